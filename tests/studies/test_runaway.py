import pytest

from reactor_opt import add_reactor, optimize, simulate, sweep
from tests.support import froment
from tests.support.flowsheets import flowsheet

PLUG = {"bed.radial_conductivity": "infinite", "bed.wall_coefficient": "82.7 kcal/m2/h/K"}


def at(celsius):
    return {"feed.temperature": f"{celsius} degC", "coolant.temperature": f"{celsius} degC"}


def assert_agrees(metrics, tube, kelvin=0.1):
    assert metrics["conversion.OX"] == pytest.approx(tube.conversion, abs=2e-4)
    assert metrics["yield.PA"] == pytest.approx(tube.pa_yield, abs=2e-4)
    assert metrics["hot_spot_temperature"] == pytest.approx(tube.hot_spot, abs=kelvin)


def test_from_350_to_359_c_it_matches_a_stiff_integrator():
    walls = [350, 355, 357, 359]
    table = sweep("o-xylene", vary={"coolant.temperature": [f"{x} degC" for x in walls]}).table
    table.columns = [name.split(" [")[0] for name in table.columns]
    for wall, (_, row) in zip(walls, table.iterrows(), strict=True):
        tube = froment.integrate(630.15, wall + 273.15)
        assert_agrees(row, tube)
        assert row["hot_spot_position"] == pytest.approx(tube.position, abs=0.004)


def test_past_ignition_the_outlet_settles_and_the_peak_is_a_bound():
    """Finite volumes give a peak that climbs from 2,011 K on 10 cells to 2,229 K on 160."""
    result = simulate("o-xylene", set=at(364.85))
    assert result.metrics["conversion.OX"] == pytest.approx(1, abs=1e-6)
    assert result.metrics["yield.PA"] == pytest.approx(0, abs=1e-6)
    (bound,) = (ends for name, ends in result.bounds.items() if name == "hot_spot_temperature")
    assert list(bound) == ["at_least"]
    assert 2000 < bound["at_least"] < 2229
    assert result.to_dict()["bounds"] == result.bounds
    assert result.metrics["runaway_margin"] < 0
    assert any(each.startswith("Runaway") for each in result.warnings)


@pytest.mark.quick
def test_the_sensitivity_is_the_integrators_and_warns_when_steep():
    result = simulate("o-xylene", set=at(359))
    colder, warmer = (froment.integrate(632.15, 632.15 + x).hot_spot for x in (-0.05, 0.05))
    assert result.metrics["hot_spot_sensitivity"] == pytest.approx(
        (warmer - colder) / 0.1, rel=0.03
    )
    assert any(each.startswith("Near runaway") for each in result.warnings)


def test_past_runaway_a_plug_flow_tube_has_its_true_profile():
    result = simulate("o-xylene", set=at(365) | PLUG)
    tube = froment.integrate(638.15, 638.15, cells=1, coefficient=82.7)
    assert tube.hot_spot > 1700
    assert_agrees(result.metrics, tube)
    assert result.metrics["hot_spot_position"] == pytest.approx(tube.position, abs=1e-4)
    assert any(each.startswith("Runaway") for each in result.warnings)


@pytest.mark.slow
def test_a_diluted_first_zone_gains_yield_under_the_same_true_hot_spot():
    ranges = {
        "coolant.temperature": ("340 degC", "400 degC"),
        "zones.first.length": ("0.2 m", "2 m"),
    }
    best = optimize("o-xylene", vary=ranges | {"zones.first.dilution": ("0%", "80%")})
    wall, length, dilution = best.optimum
    tube = froment.integrate(630.15, wall, first_zone=(length, 1 - dilution))
    assert_agrees(best.metrics, tube)
    assert best.metrics["hot_spot_temperature"] <= 663.15
    undiluted = froment.integrate(630.15, 628.2)  # already too hot
    assert undiluted.hot_spot > 663.15
    assert tube.pa_yield > undiluted.pa_yield + 0.025


def test_the_unit_finds_the_hot_spot_in_a_flowsheet():
    model = flowsheet()
    bed = add_reactor(model.fs, "o-xylene", set={"mesh.axial": 9})
    bed.initialize()
    assert_agrees(bed.confirm(), froment.integrate(630.15, 630.15))
