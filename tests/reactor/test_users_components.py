"""A user's own variables, equations and limits on the bed, as in IDAES's examples."""

import io
import logging
import math
import re

import pyomo.environ as pyo
import pytest
from idaes.core.scaling import get_scaling_factor, set_scaling_factor
from idaes.core.util.exceptions import ConfigurationError, InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.core.util.scaling import calculate_scaling_factors

from reactor_opt import add_reactor, simulate, use_builtin_ipopt
from tests.support import generic_beds as generic
from tests.support.flowsheets import add_pfr, flowsheet, outlet, solve
from tests.support.textbook_case import DAMKOHLER

PLAIN = 1 - math.exp(-DAMKOHLER)
COOLED = {"coolant.type": "boiling", "coolant.temperature": "500 K", "mesh.radial": 2}
COOLED |= {"species.B.formation_enthalpy": "-10 kJ/mol", "mesh.axial": 3}


def textbook_bed(path, **values):
    m = flowsheet()
    return m, add_reactor(m.fs, path, set=values)


def add_conversion(unit, **how):
    fed, left = (port.flow_mol_comp[0, "A"] for port in (unit.inlet, unit.outlet))
    unit.conversion = pyo.Var(**how)
    unit.conv_constraint = pyo.Constraint(expr=unit.conversion * fed == fed - left)


def report(unit):
    unit.report(ostream=(text := io.StringIO()))
    return text.getvalue()


def test_limits_and_an_objective_on_the_bed_are_left_to_the_flowsheets_solve(textbook):
    m, bed = textbook_bed(textbook, **{"species.B.formation_enthalpy": "-10 kJ/mol"})
    bed.tube_length.unfix()
    bed.hot = bed.hot_spot_below(520)
    bed.hot[0].deactivate()
    bed.peak = pyo.Var()
    bed.below_peak = bed.hot_spot_below(bed.peak * pyo.units.K)
    bed.gain = pyo.Objective(expr=100 * bed.conversion["A"], sense=pyo.maximize)
    bed.initialize()
    assert bed.outlet.temperature[0].value > 525
    assert (bed.tube_length.value, bed.tube_length.fixed, bed.peak.fixed) == (1, False, False)
    assert (bed.gain.active, bed.hot[0].active, bed.hot[1].active) == (True, False, True)
    bed.below_peak.deactivate()
    solve(m)
    assert pyo.value(bed.conversion["A"]) == pytest.approx(20 * 30 / 1000, abs=1e-5)


@pytest.mark.parametrize(
    "how", [{}, {"initialize": 0.8, "bounds": (0, 1)}, {"initialize": 1e-9}, {"bounds": (0.95, 1)}]
)
def test_a_free_conversion_is_found_and_the_report_keeps_the_beds_own(textbook, how, caplog):
    m, bed = textbook_bed(textbook)
    with caplog.at_level(logging.WARNING):
        add_conversion(bed, **how)
    assert caplog.text == ""
    bed.initialize()
    assert bed.conversion.value == pytest.approx(PLAIN, abs=1e-6)
    assert bed.conversion.bounds == how.get("bounds", (None, None))
    assert re.search(f"Conversion of A +: +{PLAIN:.5f}", report(bed))
    assert degrees_of_freedom(m) == 0
    assert bed.confirm()["conversion.A"] == pytest.approx(PLAIN, abs=1e-6)


@pytest.mark.parametrize("start", [None, 1e-3, 300])
@pytest.mark.parametrize("target", [0.02, 0.9, 0.9999])
def test_a_fixed_conversion_sets_the_length(textbook, start, target):
    _, bed = textbook_bed(
        textbook,
    )
    add_conversion(bed, bounds=(0, 1))
    bed.conversion.fix(target)
    bed.tube_length.unfix()
    bed.tube_length.value = start
    bed.initialize()
    assert bed.tube_length.value == pytest.approx(-math.log(1 - target) / DAMKOHLER, rel=1e-4)
    assert not bed.tube_length.fixed
    assert bed.confirm()["conversion.A"] == pytest.approx(target, abs=1e-5)


@pytest.mark.parametrize("solver", ["builtin", "idaes"])
def test_a_design_is_the_one_that_the_pfr_of_idaes_finds(solver, ipopt_on_path):
    m, feed = generic.flowsheet(transport=False, factor=4e3), generic.FEED | {"B": 1e-4, "X": 1e-4}
    bed = generic.add_bed(m, {"tube_count": 1, "tube_diameter": 0.04}, feed)
    pfr = add_pfr(m, m.fs.gas, m.fs.rates)
    generic.fix_feed(pfr.inlet, feed)
    pfr.area.fix(math.pi * 0.02**2)
    for unit in (bed, pfr):
        add_conversion(unit, initialize=0.8, bounds=(0, 1))
        unit.conversion.fix(0.6)
    bed.default_initializer(solver=solver).initialize(bed)
    with use_builtin_ipopt():
        pfr.initialize()
    assert bed.tube_length.value == pytest.approx(pfr.length.value, rel=1e-4)
    assert outlet(bed) == pytest.approx(outlet(pfr), rel=1e-4)
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt").solve(bed))
    assert bed.tube_length.value == pytest.approx(pfr.length.value, rel=1e-4)


def test_a_duty_and_a_conversion_set_the_coolant_and_the_length(textbook):
    wanted = simulate(textbook, set=COOLED | {"coolant.temperature": "490 K"}).metrics
    _, bed = textbook_bed(textbook, **COOLED | {"tube.length": "2 m", "mesh.radial": 4})
    bed.target = pyo.Constraint(expr=bed.conversion["A"] == wanted["conversion.A"])
    bed.heat_duty.fix(wanted["heat_duty"])
    bed.tube_length.unfix()
    bed.coolant_temperature.unfix()
    bed.initialize()
    assert bed.tube_length.value == pytest.approx(1, rel=1e-3)
    assert bed.coolant_temperature.value == pytest.approx(490, abs=0.02)
    assert (bed.heat_duty[0].fixed, bed.heat_duty[0].value) == (True, wanted["heat_duty"])


def test_a_specification_that_the_inlet_must_meet_is_left_to_the_flowsheet(textbook, caplog):
    m, bed = textbook_bed(textbook)
    add_conversion(bed)
    bed.conversion.fix(0.7)
    bed.inlet.temperature.unfix()
    bed.initialize()
    assert "does not meet conv_constraint" in caplog.text
    solve(m)  # a warmer gas is thinner, and this rate constant is the same at any temperature
    assert bed.inlet.temperature[0].value == pytest.approx(500 * DAMKOHLER / -math.log(0.3))


def test_specifications_that_cannot_be_met_are_named(textbook):
    _, bed = textbook_bed(textbook)
    add_conversion(bed)
    bed.conversion.fix(0.99)
    with pytest.raises(InitializationError, match=r"-1 degrees of freedom.*conv_constraint"):
        bed.initialize()
    bed.tube_length.unfix()
    bed.tube_length.setub(2)
    with pytest.raises(InitializationError, match="no tube_length was found that meets conv_con"):
        bed.initialize()
    assert (bed.tube_length.value, bed.conv_constraint.active) == (1, True)
    assert bed.component("users_equations") is None


def test_a_fixed_outlet_is_a_specification(textbook):
    _, bed = textbook_bed(textbook, **{"species.B.formation_enthalpy": "-9 kJ/mol"})
    bed.outlet.temperature.fix(515)
    with pytest.raises(InitializationError, match=r"To meet properties_out\.temperature"):
        bed.initialize()
    bed.tube_count.unfix()
    bed.initialize()
    assert pyo.value(bed.conversion["A"]) == pytest.approx(15 * 30 / 900)


def test_a_block_of_costs_is_solved_after_the_bed(textbook):
    _, bed = textbook_bed(textbook)
    costs = bed.costs = pyo.Block()
    costs.capital, costs.per_mole, costs.price = pyo.Var(), pyo.Var(), pyo.Var(initialize=3e9)
    costs.buying = pyo.Constraint(expr=costs.capital == costs.price * bed.catalyst_mass**0.6)
    costs.sharing = pyo.Constraint(expr=costs.per_mole * bed.conversion["A"] == costs.capital)
    costs.price.fix()
    bed.default_initializer().initialize(bed)
    expected = 3e9 * pyo.value(bed.catalyst_mass) ** 0.6 / PLAIN
    assert costs.per_mole.value == pytest.approx(expected, rel=1e-6)


def test_an_equation_of_the_beds_own_can_be_replaced(textbook):
    _, bed = textbook_bed(textbook)
    bed.wall_condition.deactivate()
    bed.heated = pyo.Constraint(bed.axial_points, rule=lambda b, z: b.wall_heat[z] == 15)
    bed.hot = bed.hot_spot_below(501)
    bed.initialize()
    assert bed.outlet.temperature[0].value == pytest.approx(500 + 15 / (0.05 * 30))


def test_scaling_leaves_the_users_components_to_the_user_as_the_pfr_does(textbook):
    m, bed = textbook_bed(textbook)
    add_conversion(bed, initialize=1e-9)
    bed.conversion.fix(0.5)
    bed.tube_length.unfix()
    set_scaling_factor(bed.conv_constraint, 200)
    calculate_scaling_factors(m)
    bed.initialize()
    assert get_scaling_factor(bed.conversion) is None
    assert get_scaling_factor(bed.conv_constraint) == 200
    assert get_scaling_factor(bed.tube_length) == pytest.approx(DAMKOHLER / math.log(2), rel=1e-3)


@pytest.mark.parametrize(
    "name", ["conversion", "selectivity", "product_yield", "pressure_drop", "catalyst_mass"]
)
def test_a_metric_whose_name_is_taken_still_follows_the_bed_and_its_clone(textbook, name):
    m, bed = textbook_bed(textbook, **{"bed.pressure_drop": "ergun"})
    metric = next(iter(bed.component(name).values()))
    m.fs.earlier = pyo.Expression(expr=2 * metric)
    bed.add_component(name, pyo.Var())
    bed.definition = pyo.Constraint(expr=bed.component(name) == m.fs.earlier)
    cloned = m.clone()
    copy = cloned.fs
    copy.reactor.initialize()
    before = add_reactor(m.fs, textbook, name="plain", set={"bed.pressure_drop": "ergun"})
    before.initialize()
    expected = 2 * pyo.value(next(iter(before.component(name).values())))
    assert copy.reactor.component(name).value == pytest.approx(expected)
    assert report(copy.reactor).split("Time")[1] == report(before).split("Time")[1]
    assert copy.reactor.confirm().to_dict() == pytest.approx(before.confirm().to_dict())


@pytest.mark.parametrize("name", ["activity", "volume", "heat_duty", "reynolds", "wall", "feed"])
def test_a_name_that_the_model_reads_is_refused(textbook, name):
    _, bed = textbook_bed(textbook, **{"mesh.axial": 1})
    with pytest.raises(ConfigurationError, match=f"{name} is part of the bed's own model"):
        setattr(bed, name, pyo.Var())
