"""A case's plant in the user's own flowsheet, and the example scripts."""

import math

import pyomo.environ as pyo
import pytest
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Heater
from pyomo.network import Arc

from flowsheets import ec_control, ec_loop, ec_staged
from reactor_opt import InputError, SolverError, add_plant, add_reactor, optimize, simulate
from tests.support.lumped_case import PLUG, WALL_AREA, reacting


def flowsheet():
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    return m


def test_a_plant_is_fed_by_a_unit_of_the_users(lumped):
    stages = {
        "a": {"type": "bed"},
        "shot": {"type": "quench", "share": "50%"},
        "b": {"type": "bed"},
    }
    path = lumped(plant=stages, reactions=reacting("exp(8 - 4000 / T) * y_A"))
    m = flowsheet()
    plant = add_plant(m.fs, path, fix_feed=False)
    heater = m.fs.heater = Heater(property_package=plant.a.config.property_package)
    m.fs.warmed = Arc(source=heater.outlet, destination=plant.inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    for name, flow in {"A": 0.2, "B": 0, "I": 1.8}.items():
        heater.inlet.flow_mol_comp[0, name].fix(flow)
    heater.inlet.temperature.fix(400)
    heater.inlet.pressure.fix(3e5)
    heater.heat_duty.fix(60 * 120)
    plant.inputs["tube.length"].fix(0.8)
    with pytest.raises(SolverError, match="does not hold the checked"):
        plant.confirm()
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m))
    k = 0.8 * math.exp(8 - 4000 / 520)
    expected = 1 - (math.exp(-k) + 1) / 2 * math.exp(-k / 2)
    assert pyo.value(plant.metrics["conversion.A"]) == pytest.approx(expected, abs=1e-6)
    assert plant.confirm()["conversion.A"] == pytest.approx(expected, abs=1e-5)
    with pytest.raises(InputError, match="add_plant"):
        add_reactor(m.fs, path)


def test_two_beds_reach_what_one_cannot(capsys):
    ec_staged.main()
    last = capsys.readouterr().out.splitlines()[-1].split()
    assert last[0] == "selectivity.EG"
    assert [float(each) for each in last[1:]] == pytest.approx([0.9277, 0.9669], abs=2e-4)


@pytest.mark.slow
def test_the_scripts_and_the_cases_have_the_same_optima():
    m = ec_loop.build()
    ec_loop.optimize(m, "margin")
    found, best = ec_loop.summary(m), optimize("ec-loop")
    assert found["margin [USD/h]"] == pytest.approx(3600 * best.metrics["margin"], abs=0.5)
    assert found["margin [USD/h]"] == pytest.approx(157, abs=1)  # from IDAES's own two-phase units
    assert optimize("ec-staged").metrics["selectivity.EG"] == pytest.approx(0.9669, abs=1e-4)


def test_a_bed_in_a_dynamic_flowsheet_lags_behind_its_coolant(lumped):
    """So slow a flow leaves the outlet to the wall, and each Euler step has an exact result."""
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=True, time_set=[0, 30], time_units=pyo.units.s)
    path = lumped(bed=PLUG, coolant={"type": "fixed", "temperature": "500 K"})
    with pytest.raises(InputError, match="heat_capacity"):
        add_reactor(m.fs, path)
    changed = {
        "pellet.heat_capacity": "900 J/kg/K",
        "pellet.model": "none",
        "feed.flow": "0.02 mol/s",
    }
    bed = add_reactor(m.fs, path, set=changed)
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, wrt=m.fs.time, nfe=3)
    bed.fix_initial_conditions()
    bed.initialize()
    for time in (10, 20, 30):
        bed.coolant_temperature[time].fix(520)
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m))
    expected = [520 - 20 / (1 + 10 * 100 * WALL_AREA / 900) ** k for k in range(4)]
    found = [bed.outlet.temperature[time].value for time in m.fs.time]
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
def test_the_controller_finds_the_steady_state_that_holds_the_conversion():
    first, *_, last = ec_control.simulate(ec_control.build()).to_dict("records")
    moved = {"coolant.temperature": f"{last['coolant [K]']} K", "feed.space_velocity": "0.315 1/h"}
    assert last["conversion"] == pytest.approx(first["conversion"], abs=5e-4)
    for row, values in ((first, {}), (last, moved)):
        steady = simulate("ec-water", set=values).metrics["conversion.EC"]
        assert row["conversion"] == pytest.approx(steady, abs=1e-3)
