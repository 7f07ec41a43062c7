import chemicals
import jsonschema
import pytest
from ruamel.yaml import YAML

import reactor_opt
from reactor_opt import InputError
from reactor_opt.case.case import load_case
from reactor_opt.case.chemistry import database_tables
from reactor_opt.case.chemistry.database import look_up
from reactor_opt.case.provenance import provenance
from reactor_opt.case.shipped import shipped
from tests.support.species import at

pytestmark = pytest.mark.quick

ISOMERS = {"A": "n-butane", "B": "75-28-5", "I": "N2"}
REAL = {"properties": None, "reactions": {"R1": {"equation": "A -> B", "rate": "y_A"}}}


def test_the_database_gives_handbook_values():
    # Steam tables and JANAF, for the dilute gas at 500 K; and the normal boiling point.
    water = look_up("Water")
    assert at(water["heat_capacity"], 500.0) == pytest.approx(35.23, rel=0.003)
    assert at(water["viscosity"], 500.0) == pytest.approx(17.3e-6, rel=0.02)
    assert at(water["conductivity"], 500.0) == pytest.approx(0.036, rel=0.03)
    assert at(water["vapor_pressure"]["database"], 373.12) == pytest.approx(11.526, abs=0.005)
    assert look_up("hydrogen")["formula"] == "H2"
    assert "vapor_pressure" not in look_up("NO")


def test_estimates_are_near_the_data_of_a_known_species():
    cas, known = "110-54-3", look_up("hexane")
    drag = database_tables.lucas_viscosity(cas, 86.18, chemicals.Tc(cas), chemicals.Pc(cas))
    conduction = database_tables.eucken_conductivity(86.18, known["heat_capacity"], drag)
    assert at(drag, 500.0) == pytest.approx(at(known["viscosity"], 500.0), rel=0.05)
    assert at(conduction, 500.0) == pytest.approx(at(known["conductivity"], 500.0), rel=0.1)


def test_own_keys_override_the_database_and_each_source_is_told(lumped):
    own = {"database": "isobutane", "formation_enthalpy": "-135 kJ/mol"}
    case = load_case(lumped(**REAL, species=ISOMERS | {"B": own}), {"species.A.heat_capacity.a": 9})
    sources = {(each.species, each.key): each.source for each in provenance(case)}
    assert case.inputs["species.B.formation_enthalpy"] == -135e3
    assert sources["B", "formation_enthalpy"].startswith("given in")
    assert "CAS 106-97-8" in sources["A", "formation_enthalpy"]
    assert sources["A", "heat_capacity"].startswith("changed from: TRC")
    assert ("I", "formation_enthalpy") not in sources
    assert ("A", "viscosity") not in sources


def test_estimates_extrapolations_and_a_wrong_sign_are_warned_of(lumped):
    species = {"A": "diethyl oxalate", "B": "dimethyl succinate", "I": "argon"}
    reaction = {"equation": "A -> B", "rate": "y_A", "heat_of_reaction": "400 kJ/mol"}
    path = lumped(properties=None, species=species, reactions={"R1": reaction})
    result = reactor_opt.simulate(path, set={"feed.temperature": "1100 K"})
    warnings = "\n".join(result.warnings)
    assert "Data of A are estimated, not measured: heat_capacity" in warnings
    assert "species.A.heat_capacity is extrapolated to 1100 K" in warnings
    assert "The heat of R1 is stated as 400 kJ/mol" in warnings
    assert result.sources.set_index(["species", "property"]).estimated["A", "heat_capacity"]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (REAL | {"species": ISOMERS | {"B": "C4H10"}}, "species.B.database: .*several substances"),
        (REAL | {"species": ISOMERS | {"B": "DEC"}}, "several substances"),
        (REAL | {"species": ISOMERS | {"B": "xylene"}}, "has isomers"),
        (REAL | {"species": ISOMERS | {"B": "sulfur"}}, "free atoms"),
        (REAL | {"species": ISOMERS | {"B": "ethane"}}, "not balanced: 2 more C on the left"),
        (REAL | {"species": ISOMERS | {"B": {}}}, "species.B.molar_mass: missing; every bed"),
        ({"reactions": REAL["reactions"]}, "species.A.formation_enthalpy: missing; R1, which has"),
        ({"bed": {"density": "1 g/cm3"}}, "bed.voidage: missing; bed.pressure_drop 'ergun' needs"),
        ({"bed": {"pressure_drop": "none"}}, "exactly one of bed.density and pellet.density"),
        ({"species": {f"S{i}": "water" for i in range(101)}}, "species: there may be at most 100"),
        ({"zones": {"a": {"length": "1 m"}, "b": {}}}, "zones.a.length: the zones reach 1 m"),
        ({"zones": {"a": {"length": "0.5 m"}}}, "last zone takes the rest"),
        ({"coolant": {"type": "fixed", "temperature": "500 K"}}, "bed.wall_coefficient: missing"),
        (
            {
                "feed": {
                    "key": "A",
                    "temperature": "500 K",
                    "flow": "1 mol/s",
                    "mole_fractions": {"A": 0.5},
                }
            },
            "feed.mole_fractions: they sum to 0.5",
        ),
    ],
    ids=range(14),
)
def test_what_is_missing_or_clashes_is_named(lumped, sections, message):
    with pytest.raises(InputError, match=r"lumped.yaml, line \d+: .*" + message):
        load_case(lumped(**sections))


def test_the_json_schema_passes_the_shipped_files_and_finds_mistakes():
    schema = reactor_opt.schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    check, read = jsonschema.Draft202012Validator(schema), YAML(typ="safe").load
    for path in [*shipped("cases").values(), *shipped("chemistries").values()]:
        check.validate(read(path))
    case = read(shipped("cases")["o-xylene"])
    assert check.is_valid(case | {"species": {"N2": "nitrogen"}})
    for mistake in (
        {"presure": "1 bar"},
        {"pressure": 3},
        {"coolant": {"type": "ice"}},
        {"tube": {}},
    ):
        assert not check.is_valid(case | mistake)
