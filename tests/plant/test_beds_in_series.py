"""Every study runs on a plant of two beds."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from reactor_opt import fit, optimize, simulate, sweep, window
from tests.support.lumped_case import PLUG, reacting

SECOND = {"type": "bed", "tube": {"length": "0.5 m"}, "coolant": {"temperature": "515 K"}}
DENSITY = 400 / math.pi


@pytest.fixture
def two_beds(lumped):
    """The second bed has its own length and coolant. They share the tube's bore and the rate."""
    reactions = reacting("k * exp(4000/500 - 4000/T) * y_A", "-20 kJ/mol")
    reactions["R1"]["parameters"] = {"k": 0.5}
    coolant, plant = {"type": "boiling", "temperature": "500 K"}, {"first": {"type": "bed"}}
    return lumped(bed=PLUG, reactions=reactions, coolant=coolant, plant=plant | {"second": SECOND})


def integrated(coolant=500.0, diameter=0.1, flow=1.0, k=0.5, second=515.0):
    state, hottest, where, start = [0.1, 500.0], 0.0, 0.0, 0.0
    for length, outside in ((1.0, coolant), (0.5, second)):

        def slopes(_, x, outside=outside):
            rate = k * math.exp(8 - 4000 / x[1]) * x[0] * DENSITY * math.pi / 4 * diameter**2
            heat = 2e4 * rate + 100 * math.pi * diameter * (outside - x[1])
            return -rate / flow, heat / (30 * flow)

        z = np.linspace(0, length, 2001)
        path = solve_ivp(slopes, (0, length), state, t_eval=z, rtol=1e-11, atol=1e-13).y
        if path[1].max() > hottest:
            hottest, where = path[1].max(), start + z[path[1].argmax()]
        state, start = path[:, -1], start + length
    return {
        "conversion.A": 1 - state[0] / 0.1,
        "outlet.temperature": state[1],
        "hot_spot_temperature": hottest,
        "hot_spot_position": where,
        "catalyst_mass": 1.5 * DENSITY * math.pi / 4 * diameter**2,
        "heat_duty": flow * (30 * (state[1] - 500) - 2e4 * (0.1 - state[0])),
    }


@pytest.mark.quick
def test_simulate(two_beds):
    result, expected = simulate(two_beds, tolerance={"feed.flow": "2%"}), integrated()
    assert result.metrics[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4, abs=1e-5)
    rise = (
        integrated(500.01, second=515.01)["hot_spot_temperature"] - expected["hot_spot_temperature"]
    ) / 0.01
    assert result.metrics["hot_spot_sensitivity"] == pytest.approx(rise, abs=0.006)
    ends = [integrated(flow=x)["conversion.A"] for x in (1.02, 0.98)]
    assert result.intervals.loc["conversion.A", ["low", "high"]].tolist() == pytest.approx(
        ends, abs=2e-4
    )
    last = result.axial.iloc[-1]
    assert [last["z [m]"], last["conversion.A"]] == pytest.approx(
        [1.5, expected["conversion.A"]], abs=1e-5
    )
    assert result.inputs["plant.second.coolant.temperature"] == 515


@pytest.mark.quick
def test_optimize_holds_a_limit_in_both_beds(two_beds):
    vary = {"coolant.temperature": ("450 K", "540 K"), "tube.diameter": ("0.05 m", "0.2 m")}
    best = optimize(
        two_beds, maximize="conversion.A", vary=vary, require="hot_spot_temperature <= 530 K"
    )

    def at(x):
        return integrated(100 * x[0], x[1])

    expected = minimize(
        lambda x: -at(x)["conversion.A"],
        [5, 0.1],
        method="SLSQP",
        bounds=[(4.5, 5.4), (0.05, 0.2)],
        constraints={"type": "ineq", "fun": lambda x: 530 - at(x)["hot_spot_temperature"]},
        options={"eps": 1e-6},
    )
    assert best.metrics["conversion.A"] == pytest.approx(-expected.fun, abs=2e-4)
    assert integrated(*best.optimum)["hot_spot_temperature"] == pytest.approx(530, abs=0.01)


def test_window(two_beds):
    found = window(
        two_beds,
        x={"coolant.temperature": ("480 K", "520 K")},
        y={"feed.flow": ("0.5 mol/s", "2 mol/s")},
        require=["conversion.A >= 65%", "hot_spot_temperature <= 535 K"],
    )
    limits = {"conversion.A": (0.65, 2e-4), "hot_spot_temperature": (535, 0.05)}
    edges = [x for x in found.to_dict()["edges"] if x["kind"] == "requirement"]
    assert {each["set_by"].split()[0] for each in edges} == set(limits)
    for edge in edges:
        limit, tolerance = limits[name := edge["set_by"].split()[0]]
        on_edge = [integrated(coolant, flow=flow)[name] for coolant, flow in edge["points"]]
        assert on_edge == pytest.approx([limit] * len(on_edge), abs=tolerance)


def test_scenarios_adjust_a_stages_input(two_beds):
    best = optimize(
        two_beds,
        set={"scenarios.full.weight": "50%", "scenarios.low.feed.flow": "50%"},
        maximize="conversion.A",
        adjust={"plant.second.coolant.temperature": ("480 K", "560 K")},
        require="second.hot_spot_temperature <= 540 K",
    )
    for name, flow in (("full", 1), ("low", 0.5)):
        kelvin = best.scenarios[name].inputs["plant.second.coolant.temperature"]
        expected = integrated(flow=flow, second=kelvin)
        assert expected["outlet.temperature"] == pytest.approx(540, abs=0.05)
        assert best.scenarios[name].metrics["conversion.A"] == pytest.approx(
            expected["conversion.A"], abs=1e-5
        )


def test_sweep(two_beds):
    table = sweep(two_beds, vary={"tube.diameter": "0.06m:0.12m:3"}).table
    expected = [integrated(diameter=x)["conversion.A"] for x in (0.06, 0.09, 0.12)]
    assert table["conversion.A"].tolist() == pytest.approx(expected, abs=1e-5)


def test_fit_finds_a_constant_that_the_beds_share(two_beds):
    kelvins = [480.0, 500.0, 520.0]
    runs = pd.DataFrame({"coolant.temperature [K]": kelvins})
    runs["conversion.A [%]"] = [100 * integrated(x, k=0.8)["conversion.A"] for x in kelvins]
    found = fit(two_beds, runs, estimate="reactions.R1.parameters.k")
    assert found.estimates.value.iloc[0] == pytest.approx(0.8, rel=1e-4)


@pytest.mark.parametrize("end", ["outlet", "inlet"])
def test_two_halves_of_a_packed_bed_make_the_whole(textbook, end):
    values = {"bed.pressure_drop": "ergun", "pressure_at": end, "feed.flow": "0.1 mol/s"}
    problem = {"maximize": "conversion.A", "vary": {"pellet.diameter": ("1 mm", "4 mm")}}
    problem |= {"require": "pressure_drop <= 0.9 bar"} if end == "outlet" else {}
    whole = optimize(textbook, set=values, **problem)
    values |= {"tube.length": "0.5 m", "plant.a.type": "bed", "plant.b.type": "bed"}
    halves = optimize(textbook, set=values, **problem)
    names = ["conversion.A", "pressure_drop", "catalyst_mass"]
    assert whole.metrics["pressure_drop"] > 1e4
    assert halves.metrics[names].tolist() == pytest.approx(whole.metrics[names].tolist(), rel=1e-5)
