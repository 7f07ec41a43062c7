"""Names that are one substance, and data that other tables and physics bear out."""

import json
import math
import random

import chemicals
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import reactor_opt
from reactor_opt.case.chemistry.database import look_up, substance
from reactor_opt.case.chemistry.nomenclature import split_name
from reactor_opt.case.shipped import species_names
from reactor_opt.cli.main import run
from tests.support.species import at


def kilojoules(name):
    return float(look_up(name)["formation_enthalpy"].split()[0])


def boiling_point(name):
    curve = look_up(name)["vapor_pressure"]["database"]
    return brentq(lambda t: at(curve, t) - math.log(101325), 120, 1100)


def reacting(lumped, species, equation, fraction=0.02, **sections):
    """A goes to the end in an adiabatic bed of the gas I."""
    feed = {"key": "A", "temperature": "450 K", "flow": "1 mol/s", "balance": "I"}
    return lumped(
        properties=None,
        species=species,
        reactions={"R1": {"equation": equation, "rate": "20 * y_A"}},
        feed=feed | {"mole_fractions": {"A": fraction}},
        coolant={"type": "none"},
        **sections,
    )


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("butane", "106-97-8"),
        ("Toluene", "108-88-3"),
        ("ortho-xylene", "95-47-6"),
        ("n-propanol", "71-23-8"),
        ("propyl alcohol", "71-23-8"),
        ("isopropyl alcohol", "67-63-0"),
        ("methyl propionate", "554-12-1"),
        ("methylcyclohexane", "108-87-2"),
        ("butanone", "78-93-3"),
        ("1,2-dichloroethane", "107-06-2"),
        ("propylene oxide", "75-56-9"),
        ("MTBE", "1634-04-4"),
        ("steam", "7732-18-5"),
        ("CO2", "124-38-9"),
        ("107-01-7", "107-01-7"),
    ],
)
def test_ordinary_names_resolve(name, cas):
    assert substance(name).cas == cas


@pytest.mark.parametrize(
    ("name", "candidates"),
    [
        ("dichloroethylene", "75-35-4 156-59-2 156-60-5"),
        ("chlorotoluene", "95-49-8 108-41-8 106-43-4"),
        ("dichlorobenzene", "95-50-1 541-73-1 106-46-7"),
        ("picoline", "109-06-8 108-99-6 108-89-4"),
        ("trichloroethane", "71-55-6 79-00-5"),
        ("methylnaphthalene", "90-12-0 91-57-6"),
        ("propanol", "71-23-8 67-63-0"),
        ("2-butene", "590-18-1 624-64-6"),
        ("xylenes", "95-47-6 108-38-3 106-42-3"),
        ("petroleum ether", "71-43-2"),
        ("natural gas", "74-82-8"),
        ("formalin", "50-00-0"),
        ("hexanes", "107-83-5"),
        ("dibromoethylene", "106-93-4"),  # the library's dibromoethane
        ("2-phenyl-2-methylpropane", "538-93-2"),  # the library's isobutylbenzene; it is tert-butyl
    ],
)
def test_a_name_that_is_not_one_substance_is_refused_with_candidates(name, candidates):
    with pytest.raises(ValueError, match=name) as refusal:
        substance(name)
    assert [each for each in candidates.split() if f"CAS {each}" not in str(refusal.value)] == []


def test_a_mixture_is_refused_even_by_its_number():
    with pytest.raises(ValueError, match=r"is a mixture.*biphenyl"):
        substance("8004-13-5")


def test_no_name_that_isomers_share_but_for_their_locants_is_accepted():
    table = chemicals.miscdata.CRC_organic_data
    stems = table.Name.str.lower().str.extract(r"^[0-9,]+-([a-z]+(?:benzene|phenol|pyridine))$")[0]
    counts = stems.value_counts()
    shared = sorted(counts.index[counts > 1])
    assert len(shared) > 40
    for name in random.Random(1).sample(shared, 40):
        with pytest.raises(ValueError, match=r"isomers|has no|may be a mixture"):
            substance(name)


def test_everyday_names_mean_what_the_library_means_by_them():
    library = chemicals.identifiers.get_pubchem_db()
    for cas, name in species_names("everyday-names"):
        formula = library.search_CAS(cas).formula
        if not name.islower():
            assert chemicals.serialize_formula(name) == formula
        elif len(name) > 8 and (found := library.search_name(name)):
            assert found.formula == formula, name


def test_an_index_name_is_read_as_the_usual_one():
    assert split_name("Benzene, 1,2-dichloro-") == split_name("1,2-dichlorobenzene")
    assert split_name("2-methyl-1-butanol") != split_name("1-methyl-2-butanol")


@pytest.mark.parametrize(
    ("name", "shorter", "longer"),
    [
        ("hexanal", "pentanal", "heptanal"),  # TRC's value is for 0 K
        ("octylbenzene", "heptylbenzene", "nonylbenzene"),  # API's is +539 kJ/mol
        ("2-octanone", "2-heptanone", "2-nonanone"),  # the WebBook's is 23 kJ/mol low
        ("propyl formate", "ethyl formate", "butyl formate"),  # CRC's is 55 kJ/mol low
    ],
)
def test_a_formation_enthalpy_lies_midway_between_its_homologues(name, shorter, longer):
    assert kilojoules(name) == pytest.approx((kilojoules(shorter) + kilojoules(longer)) / 2, abs=4)


def test_a_gas_holds_more_enthalpy_than_its_liquid():
    # ATcT's row for cyclopentadiene is below CRC's for the liquid.
    vaporisation = 1e3 * kilojoules("cyclopentadiene") - chemicals.Hfl("542-92-7", method="CRC")
    assert vaporisation == pytest.approx(88 * chemicals.Tb("542-92-7"), rel=0.15)  # Trouton's rule


@pytest.mark.parametrize("name", ["pyridine", "isobutyraldehyde", "3-ethyltoluene", "diallylamine"])
def test_a_curve_that_misses_the_boiling_point_is_passed_over(name):
    expected = chemicals.Tb(substance(name).cas, method="CRC_ORG")
    assert boiling_point(name) == pytest.approx(expected, abs=2.5)


def test_a_sample_of_substances_is_physical_or_flagged():
    numbers = sorted(
        set(chemicals.heat_capacity.TRC_gas_data.index)
        & set(chemicals.miscdata.CRC_organic_data.Tb.dropna().index)
        & set(chemicals.vapor_pressure.Psat_data_Landolt_Antoine.index)
    )
    numbers = list(filter(chemicals.identifiers.get_pubchem_db().search_CAS, numbers))
    kelvin = np.linspace(300, 900, 7)
    for cas in [*random.Random(2).sample(numbers, 80), "1134-62-9", "877-44-1"]:
        found = substance(cas)
        atoms = sum(chemicals.simple_formula_parser(found.formula).values())
        over_r = at(found.keys["heat_capacity"], kelvin) / 8.314
        assert (np.diff(over_r) > 0).all(), found.name
        assert 3.4 < over_r[0] < over_r[-1] < 3 * atoms, found.name
        is_in_doubt = any(key == "vapor_pressure" for key, _ in found.doubts)
        if "vapor_pressure" in found.keys and not is_in_doubt:
            points = [chemicals.Tb(cas, method=each) for each in chemicals.Tb_methods(cas)]
            assert min(abs(boiling_point(cas) / x - 1) for x in points) < 0.02, found.name


def test_an_aldehydes_hydrogenation_warms_the_gas_by_its_heat_at_298_k(lumped):
    species = {"A": "hexanal", "B": "1-hexanol", "I": "H2"}
    result = reactor_opt.simulate(reacting(lumped, species, "A + I -> B"))

    def enthalpy(cas, formation, kelvin):
        row = chemicals.heat_capacity.TRC_gas_data.loc[cas, [f"a{i}" for i in range(8)]]
        return formation + quad(chemicals.TRCCp, 298.15, kelvin, args=tuple(row))[0]

    def total(moles, kelvin):
        data = ("66-25-1", -248.6e3), ("111-27-3", -315.9e3), ("1333-74-0", 0.0)
        return sum(n * enthalpy(*each, kelvin) for n, each in zip(moles, data, strict=True))

    outlet = brentq(lambda t: total((0, 0.02, 0.96), t) - total((0.02, 0, 0.98), 450), 450, 600)
    assert result.metrics["outlet.temperature"] == pytest.approx(outlet, abs=0.2)
    assert not [each for each in result.warnings if "estimated" in each or "disagree" in each]


def test_a_disputed_enthalpy_is_warned_of_until_the_user_gives_one(lumped):
    species = {"A": "octylbenzene", "B": "benzene", "C": "1-octene", "I": "N2"}
    path = reacting(lumped, species, "A -> B + C")
    (warning,) = (each for each in reactor_opt.simulate(path).warnings if "disagree" in each)
    assert "species.A.formation_enthalpy: -96.1 kJ/mol is used" in warning
    assert "against 538.8 kJ/mol" in warning
    own = reactor_opt.simulate(path, set={"species.A.formation_enthalpy": "-96 kJ/mol"})
    assert not [each for each in own.warnings if "disagree" in each]


@pytest.mark.parametrize(("fraction", "is_warned"), [(0.02, True), (0.001, False)])
def test_a_small_dispute_is_warned_of_only_if_it_moves_the_gas(lumped, fraction, is_warned):
    species = {"A": "benzaldehyde", "B": "benzyl alcohol", "I": "H2"}
    warnings = reactor_opt.simulate(reacting(lumped, species, "A + I -> B", fraction)).warnings
    assert any("disagree on species.B.formation_enthalpy" in x for x in warnings) == is_warned


def test_the_staples_of_the_industry_are_in_no_doubt():
    names = "H2 N2 O2 CO CO2 H2O NH3 NO SO2 SO3 H2S HCl CH4 C2H2 C2H4 C2H6 propylene propane butane"
    names += " isobutene butadiene benzene toluene o-xylene ethylbenzene styrene cyclohexane phenol"
    names += " methanol ethanol formaldehyde acetaldehyde acetone acrolein aniline pyridine MTBE"
    assert [name for name in names.split() if substance(name).doubts] == []


def test_every_report_says_what_a_name_resolved_to(lumped, tmp_path, capsys):
    path = reacting(lumped, {"A": "n-butane", "B": "75-28-5", "I": "steam"}, "A -> B")
    assert run(["simulate", str(path), "--out", str(tmp_path / "out")]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "out" / "report.html").read_text()):
        assert "B is isobutane (C4H10, CAS 75-28-5); I is water (H2O, CAS 7732-18-5)" in text
    record = json.loads((tmp_path / "out" / "result.json").read_text())
    butane = {"given": "n-butane", "name": "butane", "formula": "C4H10", "cas": "106-97-8"}
    assert record["substances"]["A"] == butane
