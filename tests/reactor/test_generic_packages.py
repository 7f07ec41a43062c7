"""The unit on a user's own IDAES packages."""

import io
import math

import pyomo.environ as pyo
import pytest
from idaes.core.util.exceptions import ConfigurationError, InitializationError
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples.BT_ideal import configuration
from idaes.models.properties.modular_properties.state_definitions import FcTP, FPhx, FTPx
from pyomo.util.check_units import assert_units_consistent

from reactor_opt import FixedBedReactor, simulate, use_builtin_ipopt
from tests.support import generic_packages as packages
from tests.support.flowsheets import add_pfr, solve
from tests.support.generic_beds import FEED, KILO, PELLETS, TUBE, add_bed, fix_feed, flowsheet


@pytest.mark.quick
@pytest.mark.parametrize(
    ("state", "formation", "order"), [(FcTP, True, 1), (FTPx, False, 1), (FTPx, True, 0.5)]
)
def test_it_matches_the_pfr_of_idaes(state, formation, order):
    m = flowsheet(state, formation=formation, transport=False, order=order, factor=4e3 / order**2)
    feed = FEED | {"B": 1e-4, "X": 1e-4}
    bed = add_bed(m, feed=feed, has_heat_of_reaction=not formation)
    bed.default_initializer().initialize(bed)
    pfr = add_pfr(m, m.fs.gas, m.fs.rates, has_heat_of_reaction=not formation)
    fix_feed(pfr.inlet, feed)
    pfr.length.fix(1)
    pfr.area.fix(pyo.value(bed.area))
    with use_builtin_ipopt():
        pfr.initialize()
    ours, theirs = bed.properties_out[0], pfr.control_volume.properties[0, 1]
    assert 0.3 < pyo.value(bed.conversion["A"]) < 0.95
    assert ours.temperature.value == pytest.approx(theirs.temperature.value, rel=1e-5)
    for name in feed:
        expected = pyo.value(theirs.flow_mol_comp[name])
        assert pyo.value(ours.flow_mol_comp[name]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("state", "base_units"), [(FTPx, packages.SI), (FcTP, KILO)])
def test_a_cooled_tube_with_pellets_matches_the_same_tube_as_a_case(state, base_units, textbook):
    """The species are alike in transport, so that mixing rules hardly matter."""
    m = flowsheet(state, base_units)
    pores = {"pellet_pore_diameter": 2e-9, "pellet_porosity_over_tortuosity": 0.1}
    design = TUBE | PELLETS | pores | {"coolant_temperature": 498}
    options = {"coolant": "boiling", "pellet_model": "thiele", "has_pressure_change": True}
    bed = add_bed(m, design, axial_elements=8, radial_points=4, **options)
    bed.initialize()

    values = {"coolant.type": "boiling", "coolant.temperature": "498 K", "pressure_at": "inlet"}
    values |= {
        "bed.pressure_drop": "ergun",
        "pellet.model": "thiele",
        "pellet.pore_diameter": "2 nm",
    }
    values |= {"pellet.porosity_over_tortuosity": 0.1, "reactions.R1.equation": "A -> 2 B"}
    values |= {"reactions.R1.activation_energy": "40 kJ/mol"}
    values |= {"reactions.R1.pre_exponential": f"{1e4 / 600} mol/kg/s", "species.A.formula": "N4"}
    values |= {"species.A.molar_mass": "56 g/mol", "species.A.heat_capacity.a": 80}
    values |= {"species.B.formation_enthalpy": "-20 kJ/mol", "species.B.heat_capacity.a": 40}
    expected = simulate(textbook, set=values).metrics
    assert pyo.value(bed.conversion["A"]) == pytest.approx(expected["conversion.A"], abs=1e-3)
    assert pyo.value(bed.pressure_drop) == pytest.approx(expected["pressure_drop"], rel=1e-3)
    assert bed.heat_duty[0].value == pytest.approx(expected["heat_duty"], rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("order", [0.5, 1])
def test_exact_zeros_and_a_reactant_that_runs_out(order):
    m = flowsheet(transport=False, order=order, factor=3e5)
    bed = add_bed(m, axial_elements=20)
    bed.initialize()
    solve(m)
    flows = {name: bed.outlet.flow_mol_comp[0, name].value for name in FEED}
    assert flows == pytest.approx({"A": 0, "B": 0.01, "I": 0.045, "X": 0}, abs=1e-7)
    assert bed.outlet.temperature[0].value == pytest.approx(500 + 200 / 1.75, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [3e5, 3e6, pytest.param(3e7, marks=pytest.mark.slow)])
def test_a_reaction_too_fast_for_equal_elements_makes_no_matter(factor):
    m = flowsheet(transport=False, factor=factor)
    bed = add_bed(m)
    bed.initialize()
    assert bed.outlet.flow_mol_comp[0, "B"].value == pytest.approx(0.01, rel=1e-5)
    assert bed.confirm()["hot_spot_temperature"] == pytest.approx(500 + 200 / 1.75, abs=0.05)


def test_an_overshoot_is_not_hidden_from_the_outlet():
    m = flowsheet(transport=False)
    bed = add_bed(m, axial_elements=1)
    assert pyo.value(bed.rates.outlet_flow(-0.01, 1.0)) == pytest.approx(-0.01, rel=1e-4)


class Reversible:
    """``k (c_A - c_B^2 / K)``."""

    build_parameters = staticmethod(lambda *_: None)

    @staticmethod
    def return_expression(block, parameters, name, temperature):
        c, constant = block.state_ref.conc_mol_phase_comp, 20 * pyo.units.mol / pyo.units.m**3
        return block.k_rxn[name] * (c["Vap", "A"] - c["Vap", "B"] ** 2 / constant)


@pytest.mark.parametrize("trace", [0, 1e-9])
def test_a_reversible_reaction_runs_backwards_to_equilibrium(trace):
    m = flowsheet(transport=False, factor=3e5, form=Reversible)
    bed = add_bed(m, feed=FEED | {"A": trace, "B": 0.01})
    bed.initialize()
    c = bed.properties_out[0].conc_mol_phase_comp
    assert pyo.value(c["Vap", "B"] ** 2 / c["Vap", "A"]) == pytest.approx(20, rel=1e-3)
    assert "yield.B" not in bed.confirm()


def test_its_limits_hold_an_optimum_where_hand_calculation_puts_it():
    m = flowsheet(FTPx, transport=False)
    bed = add_bed(m)
    bed.initialize()
    bed.inlet.temperature.unfix()
    m.fs.dry = bed.dew_margin_above(5)
    m.fs.cool = bed.hot_spot_below(520)
    m.gain = pyo.Objective(expr=100 * bed.conversion["A"], sense=pyo.maximize)
    solver = pyo.SolverFactory("ipopt_in_process")
    pyo.assert_optimal_termination(solver.solve(m))
    assert bed.confirm()["hot_spot_temperature"] == pytest.approx(520, abs=1e-3)
    m.gain.set_value(-bed.inlet.temperature[0])
    pyo.assert_optimal_termination(solver.solve(m))
    a, b, c = packages.ANTOINE
    assert bed.inlet.temperature[0].value == pytest.approx(
        b / (a - math.log10(0.2)) - c + 5, abs=1e-3
    )
    assert bed.confirm()["dew_margin"] == pytest.approx(5, abs=2e-3)


@pytest.mark.parametrize("base_units", [packages.SI, KILO])
def test_units_are_consistent_and_it_reports(base_units):
    m = flowsheet(FTPx, base_units, formation=False)
    options = {"coolant": "co-current", "pellet_model": "thiele", "has_pressure_change": True}
    bed = add_bed(m, axial_elements=1, radial_points=2, has_heat_of_reaction=True, **options)
    m.fs.dry, m.fs.cool = bed.dew_margin_above(), bed.hot_spot_below(600)
    assert_units_consistent(m)
    bed.report(ostream=(report := io.StringIO()))
    assert "Volume" in report.getvalue()


def test_a_state_in_enthalpy_gives_the_same_outlet():
    outlets = []
    for state in (FTPx, FPhx):
        m = flowsheet(state, transport=False)
        bed = m.fs.bed = FixedBedReactor(
            property_package=m.fs.gas, reaction_package=m.fs.rates, has_pressure_change=False
        )
        for name, number in TUBE.items():
            bed.component(name).fix(number)
        for name, flow in FEED.items():
            bed.inlet.mole_frac_comp[0, name].fix(flow / 0.05)
        bed.inlet.flow_mol.fix(0.05)
        bed.inlet.pressure.fix(2e5)
        bed.inlet.enth_mol.fix(35 * (500 - 298.15)) if state is FPhx else bed.inlet.temperature.fix(
            500
        )
        bed.initialize()
        outlets.append(bed.properties_out[0].temperature.value)
    assert outlets[0] == pytest.approx(outlets[1], abs=1e-4)
    assert outlets[0] > 550


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (
            {"has_pressure_change": True},
            "visc_d_phase, for has_pressure_change=True.*ViscosityWilke",
        ),
        ({"coolant": "boiling"}, "therm_cond_phase, for radial_points"),
        ({"pellet_model": "thiele"}, "diffus_phase_comp, for pellet_model='thiele'"),
        ({"has_heat_of_reaction": True}, "count each heat twice"),
        ({"rate_basis": "catalyst_mass"}, "does not suit a rate_basis"),
        ({"key_reactant": "I"}, "no reaction consumes"),
    ],
)
def test_what_a_package_lacks_is_named(options, phrase):
    with pytest.raises(ConfigurationError, match=phrase):
        add_bed(flowsheet(transport=False), **options)


def test_a_package_with_a_liquid_is_refused():
    m = flowsheet(transport=False)
    m.fs.wet = GenericParameterBlock(**configuration)
    with pytest.raises(ConfigurationError, match="one vapour phase"):
        m.fs.bed = FixedBedReactor(property_package=m.fs.wet, reaction_package=m.fs.rates)


def test_geometry_that_was_not_given_is_named():
    bed = add_bed(m := flowsheet(), has_pressure_change=True)
    with pytest.raises(InitializationError, match="fix pellet_diameter, bed_voidage first"):
        bed.initialize()
    assert not m.fs.bed.bed_voidage.fixed
