"""A catalyst's mass, a stated pressure drop, no density and other feeds, against closed forms."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.environ import value
from pyomo.util.check_units import assert_units_consistent
from scipy.optimize import brentq

from reactor_opt import InputError, add_reactor, optimize, simulate, sweep
from reactor_opt.case.case import load_case
from reactor_opt.case.conventions import convention_notes
from reactor_opt.case.problems.sweep import plan_sweep
from reactor_opt.case.uncertainty import read_uncertainty
from tests.support.flowsheets import flowsheet
from tests.support.lumped_case import LUMPED

R = 8.314462618
AREA = math.pi / 4 * 0.1**2  # the lumped case holds 1 kg in 1 m, and converts 1 - exp(-0.5 W)
BY_MASS = {"tube": {"diameter": "0.1 m"}, "bed": LUMPED["bed"] | {"catalyst_mass": "2 kg"}}
ZONES = {"front": {"length": "1 m", "dilution": "50%"}, "rest": {"dilution": "25%"}}
FEED = {"key": "A", "temperature": "500 K"}


def law(rate, **more):
    return {"R1": {"equation": "A -> B", "rate": rate, "heat_of_reaction": "0 J/mol", **more}}


@pytest.mark.parametrize(("zones", "length"), [(None, 2), (ZONES, 3)])
def test_a_catalyst_mass_sets_the_length(lumped, zones, length):
    result = simulate(lumped(**BY_MASS, zones=zones))
    assert result.metrics["conversion.A"] == pytest.approx(1 - math.exp(-1), abs=1e-6)
    assert result.metrics["catalyst_mass"] == pytest.approx(2)
    assert result.inputs["tube.length"] == result.axial["z [m]"].iloc[-1] == pytest.approx(length)


@given(
    st.floats(0.01, 100), st.sampled_from(["0.4", "shaped"]), st.sampled_from(["sphere", "ring"])
)
def test_any_packing_of_that_length_holds_the_mass(mass, voidage, shape):
    values = {"bed.catalyst_mass": f"{mass} t", "bed.voidage": voidage, "pellet.shape": shape}
    values |= {"pellet.height": "6 mm", "pellet.hole_ratio": "40%"} if shape == "ring" else {}
    spec = load_case("ec-water", values).spec
    ratio = 50 / (5 if shape == "sphere" else (1.5 * 25 * 6) ** (1 / 3))
    solid = (0.6 if voidage == "0.4" else 0.64 - 0.1 / ratio - 0.7 / ratio**2) * (
        0.84 if shape == "ring" else 1
    )
    volume = 1682 * math.pi / 4 * 0.05**2 * spec.tube.length
    assert volume * solid * spec.pellet.density == pytest.approx(1000 * mass)


def test_a_flowsheets_bed_holds_the_stated_mass():
    model = flowsheet()
    values = {"bed.catalyst_mass": "1 t", "bed.pressure_drop": "2 bar"}
    bed = add_reactor(model.fs, "ec-pilot", set=values)
    assert value(bed.catalyst_mass) == pytest.approx(1000)
    assert_units_consistent(bed.momentum_balance)


def test_the_least_mass_is_found_by_varying_it(lumped):
    result = optimize(
        lumped(),
        minimize="catalyst_mass",
        vary={"bed.catalyst_mass": "100:9000 g"},
        require=["conversion.A >= 90%"],
    )
    assert result.optimum["bed.catalyst_mass"] == pytest.approx(2 * math.log(10), rel=1e-4)
    assert result.inputs["tube.length"] == pytest.approx(2 * math.log(10), rel=1e-4)


def test_the_length_follows_a_varied_diameter_at_one_mass(lumped):
    path = lumped(**BY_MASS)
    wanted = {"minimize": "pressure_drop", "vary": {"tube.diameter": "5 cm:20 cm"}}
    result = optimize(path, set={"bed.pressure_drop": "0.1 bar/m"}, **wanted)
    assert result.inputs["tube.length"] == pytest.approx(0.5, rel=1e-5)
    assert result.metrics["pressure_drop"] == pytest.approx(5e3, rel=1e-5)


def test_a_sweep_of_the_mass_may_descend(lumped):
    table = sweep(lumped(), vary={"bed.catalyst_mass": "3:1 kg:3"}).table
    assert list(table["bed.catalyst_mass [kg]"]) == [3, 2, 1]
    assert list(table["conversion.A"]) == pytest.approx(1 - np.exp([-1.5, -1, -0.5]), abs=1e-6)


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"bed": BY_MASS["bed"]}, "only one of it and tube.length"),
        ({"tube": BY_MASS["tube"]}, "tube.length: missing; give it, or bed.catalyst_mass"),
        (BY_MASS | {"zones": {"a": {"length": "3 m"}, "b": {}}}, "already hold 3 kg"),
        (BY_MASS | {"zones": {"a": {"length": "1 m"}, "b": {"dilution": 1}}}, "last zone is inert"),
        ({"bed": {"pressure_drop": "none"}}, "bed.density: missing; the rate of R1 is per mass"),
        (
            {"bed": LUMPED["bed"] | {"pressure_drop": "3 bar/m"}, "pressure_at": "inlet"},
            "would lose 3 bar, and the inlet has only 2 bar",
        ),
        ({"feed": FEED | {"flow": {"A": "1 mol/s"}, "ratio": {"I": 9}}}, "feed.ratio: does not go"),
        ({"feed": FEED | {"flow": {"A": "1 mol/s", "Z": "1 mol/s"}}}, "feed.flow.Z"),
        ({"feed": FEED | {"flow": {"A": "1 bar"}}}, "feed.flow.A: .*wrong unit"),
        (
            {"feed": LUMPED["feed"] | {"mole_fractions": {"A": "9 wt%"}}},
            "under feed.mass_fractions",
        ),
        ({"feed": LUMPED["feed"] | {"mole_fractions": {"A": "bal"}}}, "I is the balance already"),
        (
            {"feed": FEED | {"space_velocity": "9 L/L/h", "ratio": {"I": 9}}},
            "is feed.gas_space_velocity",
        ),
        ({"units": LUMPED["units"] | {"pressure": "barg"}}, "absolute pressures"),
    ],
)
def test_a_clash_names_its_cause(lumped, sections, cause):
    with pytest.raises(InputError, match=cause):
        load_case(lumped(**sections))


def test_a_length_that_follows_from_a_mass_is_not_free(lumped):
    path = lumped(**BY_MASS)
    with pytest.raises(InputError, match=r"bed\.catalyst_mass sets it"):
        read_uncertainty(load_case(path), {"tube.length": "1 cm"})
    both = {"tube.length": "1m:2m", "bed.catalyst_mass": "1kg:2kg"}
    with pytest.raises(InputError, match="follows from the other keys"):
        optimize(path, maximize="conversion.A", vary=both)
    assert "bed.catalyst_mass" not in load_case(path, {"tube.length": "1 m"}).inputs


@pytest.mark.parametrize("zones", [None, {"a": {"length": "0.3 m"}, "b": {}}])
@pytest.mark.parametrize(
    ("drop", "end", "inlet", "outlet"),
    [("1.5 bar", "inlet", 2, 0.5), ("0.5 bar/m", "inlet", 2, 1.5), ("18 bar", "outlet", 20, 2)],
)
def test_a_stated_pressure_drop_slows_the_rate(lumped, zones, drop, end, inlet, outlet):
    path = lumped(reactions=law("0.1 * p_A"), pressure_at=end, zones=zones)
    result = simulate(path, set={"bed.pressure_drop": drop})
    assert result.metrics["pressure_drop"] == pytest.approx(1e5 * (inlet - outlet))
    along = 1e5 * (inlet + (outlet - inlet) * result.axial["z [m]"])
    assert result.axial["pressure [Pa]"].to_numpy() == pytest.approx(along)
    expected = 1 - math.exp(-0.1 * (inlet + outlet) / 2)
    assert result.metrics["conversion.A"] == pytest.approx(expected, abs=1e-6)
    assert not [each for each in result.warnings if "Ergun" in each]


def test_a_rate_per_bed_volume_needs_no_density(lumped):
    units = {"rate": "mol/m3/s"}
    path = lumped(reactions=law("100 * y_A"), units=units, bed={"pressure_drop": "none"})
    result = simulate(path)
    assert result.metrics["conversion.A"] == pytest.approx(1 - math.exp(-100 * AREA), abs=1e-6)
    assert result.to_dict()["metrics"].get("catalyst_mass") is None
    with pytest.raises(InputError, match=r"catalyst_mass needs bed\.density"):
        optimize(path, minimize="catalyst_mass", vary={"tube.length": "1m:2m"})
    with pytest.raises(InputError, match=r"feed\.space_velocity is per mass"):
        load_case(path, {"feed.space_velocity": "1 1/h"})


# 0.1 mol/s of A, at 30 g/mol, in 0.9 mol/s of I, at 10 g/mol.
@pytest.mark.parametrize(
    "feed",
    [
        {"flow": "1 mol/s", "mole_fractions": {"A": "10 vol%", "I": "balance"}},
        {"flow": "12 g/s", "ratio": {"A": 1, "I": "9:1"}},
        {"flow": "1 mol/s", "mass_fractions": {"A": "25 wt%", "I": "3/4"}},
        {"mass_flow": "12 g/s", "mass_fractions": {"A": "balance", "I": "75%"}},
        {"flow": {"A": "0.1 mol/s", "I": "9 g/s", "B": 0}},
        {"gas_space_velocity": f"{R * 273.15 / 101325 / AREA} Nm3/m3/s", "ratio": {"I": 9}},
    ],
)
def test_each_form_of_a_feed_is_the_same_gas(lumped, feed):
    species = {j: {"molar_mass": f"{x} g/mol"} for j, x in {"A": 30, "B": 30, "I": 10}.items()}
    path = lumped(feed=FEED | feed, species=species, properties={"heat_capacity": "30 J/mol/K"})
    assert load_case(path).spec.feed.fractions["A"] == pytest.approx(0.1)
    inlet = simulate(path).axial.iloc[0]
    assert list(inlet[["flow.A [mol/s]", "flow.I [mol/s]"]]) == pytest.approx([0.1, 0.9])


def test_one_species_flow_can_be_optimised(lumped):
    path = lumped(feed=FEED | {"flow": {"A": "0.1 mol/s", "I": "0.9 mol/s"}})
    wanted = {"vary": {"feed.flow.A": "0.01:5 mol/s"}, "require": ["conversion.A >= 25%"]}
    result = optimize(path, maximize="production.B", **wanted)
    assert result.optimum["feed.flow.A"] == pytest.approx(0.5 / -math.log(0.75) - 0.9, rel=1e-4)


def test_a_feed_changes_its_form_only_if_no_species_is_lost(lumped):
    flows = {"feed.flow.A": "10 sccm", "feed.flow.I": "30 sccm"}
    case = load_case(lumped(), flows | {"pressure": "1 barg"})
    assert case.spec.feed.fractions == pytest.approx({"A": 0.25, "I": 0.75})
    assert len(convention_notes(case.units)) == 2
    with pytest.raises(InputError, match=r"feed\.flow\.I too"):
        load_case(lumped(), {"feed.flow.A": "10 sccm"})
    with pytest.raises(InputError, match="a flow for each species"):
        case.with_values({"feed.flow": "1 mol/s"})
    by_mass = load_case(lumped(), {"feed.mass_fractions.A": "20%"})
    assert by_mass.spec.feed.fractions == pytest.approx({"A": 0.2, "I": 0.8})


def test_a_list_of_ratios_or_of_decimal_commas_is_swept(lumped):
    path = lumped(feed=FEED | {"flow": "1 mol/s", "ratio": {"I": 9}})
    table = sweep(path, vary={"feed.ratio.I": "9:1,3:2", "pressure": "1,5 bar;2,5 bar"}).table
    assert list(table["feed.ratio.I"]) == [9, 9, 1.5, 1.5]
    assert list(table["pressure [Pa]"]) == [1.5e5, 2.5e5] * 2


@pytest.mark.parametrize("text", ["1,2,5 bar", "1, 2, 5 bar", "1;2;5bar", "1bar,200kPa,5bar"])
def test_one_unit_may_serve_a_whole_list(lumped, text):
    assert plan_sweep(lumped(), {}, {"pressure": text}).points == [(1e5,), (2e5,), (5e5,)]


@pytest.mark.parametrize("text", ["1,5 bar", "100,200 kPa", "1,200,500 Pa"])
def test_a_list_that_could_be_one_number_is_refused(lumped, text):
    with pytest.raises(InputError, match=f"ambiguous; write {text.replace(',', ';')} for a list"):
        plan_sweep(lumped(), {}, {"pressure": text})


def test_a_mass_that_is_set_holds_the_length(lumped):
    held = {"bed.catalyst_mass": "2 kg"}
    with pytest.raises(InputError, match=r"so bed\.catalyst_mass cannot also be set"):
        plan_sweep(lumped(), held, {"tube.length": "1:2 m:2"})
    own = {"maximize": "conversion.A", "vary": {"tube.length": "1:9 m", "pressure": "1:2 bar"}}
    result = optimize(lumped(optimize=own, reactions=law("0.1 * p_A")), set=held)
    assert result.metrics["conversion.A"] == pytest.approx(1 - math.exp(-0.4), abs=1e-5)


def test_a_length_can_be_restated_as_its_mass(lumped):
    case = load_case(lumped(zones=ZONES), {"tube.length": "3 m"})
    restated = case.restated(["bed.catalyst_mass"])
    assert restated == pytest.approx({"bed.catalyst_mass": 2})
    assert case.with_values(restated).spec.tube.length == pytest.approx(3)


def test_a_textbook_in_us_units_with_an_activation_energy_in_kelvin(lumped):
    # Second order with no change in moles: X / (1 - X) = k p^2 W / F, all in the book's units.
    reaction = {"equation": "A -> B", "basis": "partial_pressure", "orders": {"A": 2}}
    reaction |= {
        "pre_exponential": "2\u00d710³ lb mol/(atm² lb_cat h)",
        "activation_energy": "5000 K",
    }
    path = lumped(
        reactions={"R1": reaction | {"heat_of_reaction": "0 Btu/lb mol"}},
        units=None,
        feed={"key": "A", "temperature": "900 R", "flow": {"A": "8 lb-mol/hr"}},
        pressure="14.696 psig",
        tube={"diameter": "1 1/2 in"},
        bed={"catalyst_mass": "30 lbm", "density": "60 lb/cu ft", "pressure_drop": "none"},
    )
    size = 2e3 * math.exp(-10) * 2**2 * 30 / 8
    result = simulate(path)
    assert result.metrics["conversion.A"] == pytest.approx(size / (1 + size), abs=1e-5)
    assert result.inputs["reactions.R1.activation_energy"] == pytest.approx(5000 * R)


def test_text_pasted_from_a_paper_is_read(lumped):
    species = {"N₂O₄": {}, "B": {}, "I": {}}
    reaction = law("5\u00d710⁻¹·y_N₂O₄²", equation="½ N₂O₄ \u2013> ½ B")
    feed = LUMPED["feed"] | {"key": "N₂O₄", "mole_fractions": {"N₂O₄": "“10 mol%”"}}
    path = lumped(species=species, reactions=reaction, feed=feed, title="N₂O₄")
    path.write_text(json.dumps(json.loads(path.read_text()), ensure_ascii=False), encoding="utf-8")
    result = simulate(path, set={"feed.mole_fractions.N₂O₄": "40 vol%"})
    expected = brentq(lambda x: x / (1 - x) - 0.25 * 0.4, 0, 0.9)
    assert result.metrics["conversion.N2O4"] == pytest.approx(expected, abs=1e-6)
    assert load_case(path).title == "N₂O₄"


def test_a_decimal_comma_between_braces_is_explained(textbook):
    textbook.write_text(textbook.read_text().replace("length: 1 m", "length: 1,5 m"))
    with pytest.raises(InputError, match=r"line 9: between braces a comma starts a new key"):
        load_case(textbook)


@pytest.mark.parametrize(("text", "number"), [("1-1/2", 0.5), ("1/2", 0.5), ("5/10^1", 0.5)])
def test_arithmetic_in_a_parameter_keeps_its_meaning(lumped, text, number):
    spec = load_case(lumped(reactions=law("k * y_A", parameters={"k": text}))).spec
    assert spec.rate_laws["R1"].at(500, 1e5, {"A": 1}) == number
