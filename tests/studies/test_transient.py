"""Transients against exact solutions and finite volumes, and stability against transients."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline
from scipy.linalg import expm
from scipy.optimize import brentq

from reactor_opt import InfeasibleError, InputError, optimize, simulate, transient
from tests.support import thermal_waves
from tests.support.lumped_case import LUMPED, PLUG, WALL_AREA, reacting, stream
from tests.support.thermal_waves import PELLET, TRANSIT, sections

HOT, OUTLET = "hot_spot_temperature", "outlet.temperature"
WALL = 100 * WALL_AREA  # W/K
INERT = {"pellet": PELLET, "reactions": reacting("1e-3 * y_A")}
COOLED = INERT | {"bed": PLUG, "coolant": {"type": "fixed", "temperature": "500 K"}}
# A slow flow leaves the far end of the tube to the wall alone, with this time constant.
LONG, LAG = COOLED | {"feed": LUMPED["feed"] | {"flow": "0.02 mol/s"}}, 900 / WALL


@pytest.mark.quick
def test_a_thermal_wave_moves_at_the_ratio_of_the_heat_capacities(lumped):
    path = lumped(**INERT, coolant={"type": "none"})
    result = transient(path, change="feed.temperature=510 K", until="60 s")
    left = (510 - result.history[OUTLET]) / 10
    assert CubicSpline(result.times, left).integrate(0, 60) == pytest.approx(TRANSIT, rel=1e-3)
    assert np.interp(-0.5, -left, result.times) == pytest.approx(TRANSIT, rel=0.01)
    assert result.to_dict()["checks"]["energy_imbalance"] < 1e-5
    assert TRANSIT < result.settling_time < 1.3 * TRANSIT


@pytest.mark.parametrize(
    ("damkoehler", "bed"),
    [
        (0.2, {}),
        pytest.param(0.4, {"peclet": 1}, marks=pytest.mark.slow),
        pytest.param(0.3, {"peclet": 0.5, "cooled": True}, marks=pytest.mark.slow),
    ],
)
def test_a_wrong_way_peak_is_that_of_finite_volumes(lumped, damkoehler, bed):
    path = lumped(**sections(damkoehler, **bed))
    result = transient(path, change={"feed.temperature": "480 K"}, until="70 s")
    grid = {"cells": 120, "rings": 12} if "cooled" in bed else {"cells": 800}
    times = np.linspace(0, 70, 701)
    hottest, outlet = thermal_waves.follow(damkoehler, 480, times, **bed, **grid)
    assert hottest.max() > hottest[0] + 1
    assert result.worst.value[HOT] == pytest.approx(hottest.max(), abs=0.3)
    assert result.worst.time[HOT] == pytest.approx(times[hottest.argmax()], abs=1)
    expected = np.interp(result.times, times, outlet)
    assert result.history[OUTLET].to_numpy() == pytest.approx(expected, abs=0.3)


@pytest.mark.slow
def test_with_no_conduction_the_peak_is_that_of_the_characteristics(lumped):
    bed = LUMPED["bed"] | {"axial_dispersion": "none"}
    path = lumped(**sections(0.2) | {"bed": bed})
    result = transient(path, change="feed.temperature=480 K", until="40 s")
    outlet = result.history[OUTLET]
    assert [outlet.iloc[0], outlet.iloc[-1]] == pytest.approx([529.07, 490.21], abs=0.02)
    assert outlet.max() == pytest.approx(534.24, abs=0.3)
    assert any("conducts no heat" in each for each in result.warnings)


@pytest.mark.quick
def test_at_rest_it_is_the_steady_state(lumped):
    path, conducting = lumped(**sections(0.2)), {"bed.axial_dispersion": "conduction"}
    result, steady = transient(path, until="1 h"), simulate(path, set=conducting)
    for name in (OUTLET, "conversion.A"):
        assert result.history[name].to_numpy() == pytest.approx(steady.metrics[name], rel=2e-5)
        assert np.ptp(result.history[name]) < 1e-7
    assert result.settling_time == 0


def test_it_says_when_a_limit_breaks_and_for_how_long(lumped, tmp_path):
    changes = ["coolant.temperature=520 K@10 s", "coolant.temperature=500 K@70 s"]
    arguments = {"change": changes, "until": "3 min", "require": f"{OUTLET} <= 510 K"}
    result = transient(lumped(**LONG), **arguments, out=tmp_path / "run")
    highest = 20 * (1 - math.exp(-60 / LAG))
    (found,) = json.loads((tmp_path / "run" / "result.json").read_text())["requirements"]
    first, last = 10 + LAG * math.log(2), 70 + LAG * math.log(highest / 10)
    assert found["first_broken"] == pytest.approx(first, abs=0.1)
    assert found["duration"] == pytest.approx(last - first, abs=0.2)
    assert result.worst.loc[HOT, ["value", "time"]].tolist() == pytest.approx(
        [500 + highest, 70], abs=0.02
    )
    table = pd.read_csv(tmp_path / "run" / "history.csv")
    assert table["coolant.temperature [K]"].max() == 520
    assert table[f"{OUTLET} [K]"].to_numpy() == pytest.approx(result.history[OUTLET].to_numpy())


def test_a_sheet_gives_a_ramp_and_a_cold_bed_warms_up(lumped, tmp_path):
    sheet = tmp_path / "ramp.csv"
    sheet.write_text("Time (min);coolant.temperature (K)\n0;500\n\n2;524\n")
    result = transient(lumped(**LONG), schedule=sheet, cold="490 K")
    t = result.times
    expected = 500 + 0.2 * (t - LAG) + (0.2 * LAG - 10) * np.exp(-t / LAG)
    assert t[-1] == 120
    assert result.history[OUTLET].to_numpy() == pytest.approx(expected, abs=0.02)


def test_the_tube_holds_heat_between_the_coolant_and_the_bed(lumped):
    metal = {"wall_thickness": "2 mm", "conductivity": "1e5 W/m/K"}
    metal |= {"density": "8000 kg/m3", "heat_capacity": "500 J/kg/K"}
    coolant = stream("co-current", 1e7, 500) | {"film_coefficient": "200 W/m2/K"}
    path = lumped(**LONG | {"tube": LUMPED["tube"] | metal, "coolant": coolant})
    result = transient(path, change="coolant.temperature=520 K", until="200 s")
    held, outer = math.pi * 0.002 * 0.102 * 8000 * 500, 200 * math.pi * 0.104
    rates = np.array([[-WALL, WALL], [WALL, -WALL - outer]]) / [[900], [held]]
    expected = [520 - 20 * expm(rates * t)[0].sum() for t in result.times]
    assert result.history[OUTLET].to_numpy() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("kind", ["co-current", "counter-current"])
def test_the_heat_that_comes_in_is_that_which_the_coolant_and_the_bed_store(lumped, kind):
    path = lumped(**COOLED | {"coolant": stream(kind, 60, 500) | {"holdup": "0.5 kg"}})
    changes = [f"{key}.temperature=510 K@0:20 s" for key in ("feed", "coolant")]
    result = transient(path, change=changes, until="150 s")
    inlet, history = result.schedule["feed.temperature"], result.history
    gain = 30 * (inlet - history[OUTLET]) + 60 * (inlet - history["coolant_outlet_temperature"])
    assert trapezoid(gain, result.times) == pytest.approx(10 * (900 + 500), rel=0.02)


WARMER = ["coolant.temperature=510 K", "feed.temperature=510 K@0:20 s"]


@pytest.mark.parametrize("start", [{"change": WARMER}, {"cold": "490 K"}])
def test_a_step_in_a_coolant_that_the_bed_hardly_damps_crosses_the_shell(lumped, start):
    """What the two streams leave behind is the heat that the shell and the bed take up."""
    coolant = stream("counter-current", 60, 500) | {"holdup": "3 kg"}
    result = transient(lumped(**COOLED | {"coolant": coolant}), **start, until="300 s")
    inlets, history = result.schedule, result.history
    gain = 30 * (inlets.get("feed.temperature", 500) - history[OUTLET])
    gain += 60 * (inlets.get("coolant.temperature", 500) - history["coolant_outlet_temperature"])
    assert trapezoid(gain, result.times) == pytest.approx(10 * (900 + 3000), rel=0.02)
    assert any(x.startswith("coolant_outlet_temperature is not settled") for x in result.warnings)


def test_a_run_stops_where_the_hot_spot_passes_a_temperature(lumped):
    arguments = {"change": "coolant.temperature=600 K", "stop_above": "560 K", "until": "1 h"}
    result = transient(lumped(**LONG), **arguments)
    assert result.to_dict()["stopped"]
    assert result.times[-1] == pytest.approx(LAG * math.log(100 / 40), rel=2e-3)


def test_the_fastest_ramp_is_that_whose_lag_just_meets_the_limit(lumped):
    """Behind a ramp, the bed's lag tends to the ramp's slope times its time constant."""
    path = lumped(**LONG, metrics={"lag": f"coolant.temperature - {OUTLET}"})
    change = "coolant.temperature=540 K"
    result = transient(path, change=change, require="lag <= 10 K", fastest=True)
    exact = brentq(lambda t: 40 / t * LAG * (1 - math.exp(-t / LAG)) - 10, 1, 1e3)
    assert 0.998 * exact < result.duration < 1.025 * exact
    with pytest.raises(InfeasibleError, match="No ramp"):
        transient(path, change=change, require=f"{OUTLET} <= 530 K", fastest=True)


def test_a_reactant_that_is_dosed_into_an_inert_feed_reaches_the_steady_state(lumped):
    path = lumped(**sections(0.2))
    dosing = {"set": {"feed.dosing": 0}, "change": "feed.dosing=100%@0:10 s"}
    result = transient(path, **dosing, until="3 min")
    steady = simulate(path, set={"bed.axial_dispersion": "conduction"})
    assert result.history[OUTLET].iloc[0] == pytest.approx(500, abs=1e-6)
    assert result.metrics[OUTLET] == pytest.approx(steady.metrics[OUTLET], abs=0.02)


def test_an_exchanger_returns_heat_at_the_rate_that_its_delay_gives(lumped):
    """With no reaction, a disturbance comes back after each transit, times the effectiveness."""
    exchanger = {"type": "exchanger", "hot": "bed", "effectiveness": "50%"}
    plant = {"preheat": exchanger, "bed": {"type": "bed"}}
    path = lumped(**INERT, coolant={"type": "none"}, plant=plant)

    def returned(s, peclet=200):  # the transfer function of a closed vessel with dispersion
        a = math.sqrt(1 + 4 * s / peclet)
        return 4 * a / (1 + a) ** 2 * math.exp(peclet * (1 - a) / 2)

    expected = brentq(lambda s: 0.5 * returned(s) - 1, -2, 0) / TRANSIT
    result = simulate(path)
    assert result.metrics["growth_rate"] == pytest.approx(expected, rel=1e-3)
    assert result.to_dict()["stability"]["stable"]


@pytest.mark.slow
def test_the_converter_oscillates_as_its_eigenvalues_say():
    at = {"pressure": "171 bar"}
    steady = simulate("ammonia-quench", set=at)
    found = steady.to_dict()["stability"]
    assert found["stable"] is False
    assert any(each.startswith("Unstable") for each in steady.warnings)
    kick = ["pressure=171.2 bar", "pressure=171 bar@1 min"]
    result = transient("ammonia-quench", set=at, change=kick, until="45 min")
    late = result.times > 900
    curve = CubicSpline(result.times[late], result.history[OUTLET][late])
    turns = curve.derivative().roots(extrapolate=False)
    swings = np.abs(np.diff(curve(turns)))
    assert 2 * np.diff(turns).mean() == pytest.approx(found["period"], rel=0.02)
    growth = np.polyfit(turns[1:], np.log(swings), 1)[0]
    assert growth == pytest.approx(found["growth_rate"], abs=3e-5)
    assert found["period"] == pytest.approx(420, rel=0.1)  # published


@pytest.mark.slow
def test_the_lowest_stable_pressure_is_near_the_published_onset():
    problem = {"minimize": "pressure", "vary": {"pressure": "160:200 bar"}}
    result = optimize("ammonia-quench", **problem, require="growth_rate <= 0 1/h")
    assert result.optimum["pressure"] == pytest.approx(172e5, rel=0.02)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("case", "arguments", "cause"),
    [
        ("deo-pilot", {}, "pellet.heat_capacity is missing"),
        ("ec-water", {"change": "tube.length=4 m"}, "cannot change while the plant runs"),
        ("ec-water", {"change": "pressure=2 MPa@5:2 min"}, "out of order"),
        ("ec-water", {"change": ["pressure=2MPa@5min", "pressure=1MPa@1min"]}, "out of order"),
        ("ec-water", {"change": "pressure"}, "KEY=VALUE@TIME"),
        ("ec-water", {"change": "presure=2 MPa"}, "pressure"),
        ("ec-water", {"change": "feed.temperature=90%"}, "not a share"),
        ("ec-water", {"until": None}, "how long"),
        ("ec-water", {"until": "-1 h"}, "--until"),
        ("ec-water", {"fastest": True}, "--fastest"),
        ("ec-water", {"require": "runaway_margin >= 5 K"}, "steady state"),
        ("ec-water", {"schedule": pd.DataFrame({"time (s)": [5, 1], "P (MPa)": [3, 2]})}, "order"),
    ],
)
def test_a_mistake_is_named(case, arguments, cause):
    with pytest.raises(InputError, match=cause):
        transient(case, **{"until": "1 h"} | arguments)
