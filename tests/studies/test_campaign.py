"""Campaigns against exact policies, and against SciPy's optimum of the same problem."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, simpson
from scipy.optimize import brentq, minimize, minimize_scalar

from reactor_opt import InfeasibleError, campaign
from tests.support.ageing import (
    HOUR,
    R,
    arrhenius,
    breakthrough,
    cooled_tube,
    heated,
    isothermal_run,
    law,
)
from tests.support.lumped_case import PLUG, reacting

KELVIN = "feed.temperature"
HOLDING = {"adjust": {KELVIN: ("480 K", "530 K")}, "require": f"conversion.A >= {1 - math.exp(-2)}"}
FADING = {"reactions": reacting("2 * y_A"), "deactivation": {"loss": law("k * a", k="0.01 1/h")}}


def holding_policy(hours, order):
    """The temperature that keeps the rate constant times the activity as it began."""
    power = 160 / 80 + 1 - order
    return 1 / (1 / 500 + R / 80e3 * np.log(1 - power * 1e-3 * hours) / power)


def fading(hours, damkohler=2):
    return 1 - np.exp(-damkohler * np.exp(-0.01 * hours))


def schedule_of(result):
    return lambda hours: np.interp(hours, result.times / HOUR, result.schedule[KELVIN])


@pytest.mark.parametrize(
    ("order", "hours"), [pytest.param(1, 443.4, marks=pytest.mark.quick), (2, 663.5)]
)
def test_the_operators_rule_holds_the_conversion(lumped, order, hours):
    result = campaign(lumped(**heated(order=order)), length="1000 h", **HOLDING)
    assert result.life / HOUR == pytest.approx(hours, rel=5e-4)
    expected = holding_policy(result.times / HOUR, order)
    assert result.schedule[KELVIN].to_numpy() == pytest.approx(expected, abs=0.03)
    assert result.history["conversion.A"].to_numpy() == pytest.approx(1 - math.exp(-2), abs=1e-5)
    assert result.to_dict()["ended_by"][1:] == [f"{KELVIN} <= 530 K"]
    assert "hold for only 443.4 h of 1000 h" in result.warnings[0] or order == 2


def test_the_longest_life_is_at_constant_conversion(lumped):
    """Szepe and Levenspiel's result, where decay has the higher energy of activation."""
    result = campaign(lumped(**heated()), length="1000 h", maximize="life", **HOLDING)
    compared = result.to_dict()["compared"]
    assert [result.life, compared["rule"]["life"]] == pytest.approx([443.4 * HOUR] * 2, rel=1e-3)
    constant = minimize_scalar(
        lambda x: -1e3 * math.log(arrhenius(80, x)) / arrhenius(160, x), bounds=(500, 530)
    )
    assert compared["constant"]["life"] / HOUR == pytest.approx(-constant.fun, rel=2e-3)


@pytest.mark.slow
def test_the_best_average_weighs_heat_against_later_activity(lumped):
    result = campaign(
        lumped(**heated()), length="800 h", maximize="conversion.A", adjust=HOLDING["adjust"]
    )

    def average(kelvin_at):
        times, conversions, _ = isothermal_run(kelvin_at, 800)
        return simpson(conversions, x=times) / 800

    knots = np.linspace(0, 800, 41)
    best = minimize(
        lambda x: -1e4 * average(lambda t: np.interp(t, knots, x)),
        np.full(41, 500.0),
        bounds=[(480, 530)] * 41,
    )
    record = result.to_dict()
    assert record["objective"]["value"] == pytest.approx(-best.fun / 1e4, abs=2e-4)
    assert record["objective"]["value"] == pytest.approx(average(schedule_of(result)), abs=1e-4)
    constant = minimize_scalar(lambda x: -average(lambda _: x), bounds=(480, 530))
    assert record["compared"]["constant"]["value"] == pytest.approx(-constant.fun, abs=1e-4)


@pytest.mark.slow
def test_a_limit_holds_between_the_grid_points(lumped):
    coolant = {"type": "boiling", "temperature": "490 K"}
    result = campaign(
        lumped(**heated(0.8, heat="-12 kJ/mol"), bed=PLUG, coolant=coolant),
        length="300 h",
        maximize="conversion.A",
        adjust={"coolant.temperature": ("470 K", "530 K")},
        require="hot_spot_temperature <= 515 K",
    )
    hours, kelvins = result.times / HOUR, result.schedule["coolant.temperature"]
    peaks = [
        cooled_tube(
            lambda y, kelvin, a: 0.8 * arrhenius(80, kelvin) * y * a,
            lambda _, kelvin, a: 1e-3 * arrhenius(160, kelvin) * a,
            age,
            12e3,
            lambda t: np.interp(t, hours, kelvins),
        )[1]
        for age in (131, 217, 289)
    ]
    assert 514.8 < max(peaks) < 515.02


@pytest.mark.slow
def test_the_best_length_of_run_and_of_bed(lumped):
    case = lumped(
        **FADING,
        constants={"price": "1 USD/mol", "catalyst": "6000 USD/kg"},
        metrics={"sales": "price * outlet.flow.B", "reload": "catalyst * catalyst_mass"},
    )
    result = campaign(
        case,
        length="1000 h",
        maximize="sales",
        vary={"tube.length": ("0.2 m", "4 m")},
        change_cost="reload",
        downtime="24 h",
    )

    def hourly(x):
        return (360 * quad(fading, 0, x[0], (2 * x[1],))[0] - 6000 * x[1]) / (x[0] + 24)

    best = minimize(lambda x: -hourly(x), [100, 1], method="Nelder-Mead")
    found = [result.life / HOUR, result.optimum["tube.length"]]
    assert found == pytest.approx(best.x, rel=0.01)
    assert result.to_dict()["objective"]["value"] * HOUR == pytest.approx(-best.fun, rel=1e-4)


def test_it_says_when_each_requirement_fails(lumped):
    require = ["conversion.A >= 50%", "activity.loss >= 60%", "outlet.pressure >= 1 bar"]
    result = campaign(lumped(**FADING), length="200 h", require=require)
    expected = [-100 * math.log(0.6), brentq(lambda t: fading(t) - 0.5, 0, 200)]
    failures = result.to_dict()["failures"]
    assert [each["requirement"] for each in failures] == require[1::-1]
    assert [each["time"] / HOUR for each in failures] == pytest.approx(expected, rel=1e-3)
    assert result.life == failures[0]["time"]
    assert result.metrics["conversion.A"] == pytest.approx(quad(fading, 0, 200)[0] / 200, abs=1e-4)


@pytest.mark.slow
def test_an_optimum_that_cannot_last_gives_the_longest_life(lumped):
    with pytest.raises(InfeasibleError, match=r"hold for only 443\.\d h of 600 h") as caught:
        campaign(lumped(**heated()), length="600 h", maximize="conversion.A", **HOLDING)
    assert caught.value.result.life / HOUR == pytest.approx(443.4, rel=1e-3)
    hopeless = HOLDING | {"require": "conversion.A >= 99.9999%"}
    with pytest.raises(InfeasibleError, match="Even at the start"):
        campaign(lumped(**heated()), length="600 h", maximize="life", **hopeless)


def test_a_sheet_with_a_ramp_and_a_step_is_replayed(lumped):
    hours, kelvins = [0, 100, 100, 250], [500, 510, 495, 520]
    sheet = pd.DataFrame({"TOS (h)": hours, "T (°C)": np.array(kelvins) - 273.15})
    result = campaign(lumped(**heated()), schedule=sheet, length="300 h")
    _, conversions, activities = isothermal_run(
        lambda t: np.interp(t, [0, 99.99, 100.01, 250], kelvins), 300
    )
    last = result.history.iloc[-1]
    assert [last["conversion.A"], last["activity.sintering"]] == pytest.approx(
        [conversions[-1], activities[-1]], abs=2e-4
    )


def test_the_written_schedule_gives_the_same_run(lumped, tmp_path):
    case, out = lumped(**heated()), tmp_path / "run"
    first = campaign(case, length="400 h", out=out, **HOLDING)
    again = campaign(case, schedule=out / "schedule.csv")
    assert again.times[-1] == first.times[-1]
    assert again.history["conversion.A"].to_numpy() == pytest.approx(1 - math.exp(-2), abs=1e-4)
    written = pd.read_csv(out / "schedule.csv")
    assert written["feed.temperature [K]"].to_numpy() == pytest.approx(
        holding_policy(written["time [h]"], 1), abs=0.03
    )
    assert {"campaign.png", "profiles.png", "report.html"} < {x.name for x in out.iterdir()}


def test_the_life_has_an_interval(lumped):
    """It is in inverse proportion to the constant of decay."""
    tolerance = {"deactivation.sintering.parameters.k": "20%"}
    result = campaign(lumped(**heated()), length="1000 h", tolerance=tolerance, **HOLDING)
    ends = result.intervals.loc["life", ["low", "high"]] / HOUR
    assert ends.tolist() == pytest.approx([443.4 / 1.2, 443.4 / 0.8], rel=5e-3)


def test_a_used_catalyst_has_only_the_rest_of_its_life(lumped):
    result = campaign(lumped(**FADING, age="30 h"), length="200 h", require="activity.loss >= 60%")
    assert result.life / HOUR == pytest.approx(-100 * math.log(0.6) - 30, rel=1e-3)


def test_a_plant_with_a_guard_bed(lumped):
    """Two beds that coke alike are one of their whole length."""
    case = lumped(
        reactions=reacting("2 * y_A"),
        deactivation={"coke": law("k * y_A * a", k="10 1/h")},
        plant={"guard": {"type": "bed"}, "main": {"type": "bed"}},
    )
    result = campaign(
        case,
        length="20 h",
        maximize="life",
        vary={"plant.guard.tube.length": ("0.1 m", "3 m")},
        require=["conversion.A >= 90%", "catalyst_mass <= 3 kg"],
    )
    expected = brentq(lambda t: breakthrough(6, t)[0] - 0.1, 0, 20)
    assert result.optimum.iloc[0] == pytest.approx(2, rel=2e-3)
    assert result.life / HOUR == pytest.approx(expected, rel=5e-3)
    assert result.profiles["z [m]"].max() == pytest.approx(3, rel=2e-3)
