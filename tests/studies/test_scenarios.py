"""One design for several scenarios, on an isothermal A -> B -> C that has a closed form."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

from reactor_opt import InfeasibleError, optimize, simulate, sweep, window
from reactor_opt.case.case import load_case
from reactor_opt.cli.main import run
from tests.support.lumped_case import reacting

# By name: the weight, the flow in mol/s and the activity.
CASES = {"design": (0.5, 1.0, 1.0), "turndown": (0.3, 0.6, 1.0), "old": (0.2, 1.0, 0.5)}
HOT = {"feed.temperature": ("440 K", "560 K")}
LENGTH = {"tube.length": ("0.5 m", "12 m")}


@pytest.fixture
def plant(lumped):
    first = reacting("0.5 * exp(8 - 4000 / T) * y_A")
    second = reacting("0.05 * exp(16 - 8000 / T) * y_B", equation="B -> C")["R1"]
    return lumped(
        species={name: {} for name in "ABCI"},
        reactions=first | {"R2": second},
        metrics={"gain": "yield.B - tube.length / 50 m"},
        scenarios={
            "design": {"weight": "50%"},
            "turndown": {"weight": "30%", "set": {"feed.flow": "60%"}},
            "old": {"weight": "20%", "set": {"bed": {"activity": 0.5}}},
        },
    )


def exact(name, length, kelvin=500.0, flow=1.0):
    """The conversion and the yield."""
    _, share, activity = CASES[name]
    time = activity * length / (share * flow)
    first, second = 0.5 * np.exp(8 - 4000 / kelvin), 0.05 * np.exp(16 - 8000 / kelvin)
    left = np.exp(-first * time)
    return 1 - left, first / (second - first) * (left - np.exp(-second * time))


@pytest.mark.quick
def test_simulate_gives_each_scenario_and_their_mean(plant):
    result = simulate(plant, tolerance={"feed.flow": "2%"})
    record = result.to_dict()
    for name, each in record["scenarios"].items():
        assert each["metrics"]["yield.B"] == pytest.approx(exact(name, 1)[1], abs=1e-5)
        low = each["intervals"]["conversion.A"]["low"]
        assert low == pytest.approx(exact(name, 1, flow=1.02)[0], abs=2e-4)
    mean = sum(CASES[name][0] * exact(name, 1)[1] for name in CASES)
    assert record["metrics"]["yield.B"] == pytest.approx(mean, abs=1e-5)
    assert record["scenarios"]["turndown"]["inputs"]["feed.flow"] == 0.6
    assert set(result.axial.scenario) == set(CASES)


def best_yield(name, length):
    """By a dense sample of the temperatures that give 90% conversion."""
    lowest = brentq(lambda kelvin: exact(name, length, kelvin)[0] - 0.9, 300, 900)
    kelvins = np.linspace(max(lowest, 440), 560, 2001)
    return exact(name, length, kelvins)[1].max() if lowest <= 560 else -1.0


@pytest.mark.parametrize("across", ["mean", "worst"])
def test_the_optimum_is_that_of_a_dense_sample(plant, across):
    def gain(length):
        yields = [best_yield(name, length) for name in CASES]
        weights = [each[0] for each in CASES.values()]
        return (min(yields) if across == "worst" else np.dot(weights, yields)) - length / 50

    expected = minimize_scalar(lambda x: -gain(x), bounds=(4, 12), options={"xatol": 1e-6})
    best = optimize(
        plant,
        maximize="gain",
        vary=LENGTH,
        adjust=HOT,
        require="conversion.A >= 90%",
        across=across,
    )
    record = best.to_dict()
    assert record["objective"]["value"] == pytest.approx(-expected.fun, abs=5e-5)
    assert record["inputs"]["tube.length"] == pytest.approx(expected.x, rel=0.02)
    assert best.proved_optimal
    assert "feed.temperature" not in record["inputs"]
    for name, each in record["scenarios"].items():
        there = exact(name, each["inputs"]["tube.length"], each["inputs"]["feed.temperature"])
        assert there[0] > 0.9 - 1e-5


def test_the_report_says_which_scenario_sets_a_limit_and_what_it_costs(plant, tmp_path, capsys):
    flags = ["--minimize", "tube.length", "--vary", "tube.length=0.5m:12m"]
    flags += ["--adjust", "feed.temperature=440K:500K", "--require", "conversion.A >= 90%"]
    flags += ["--require", "selectivity.B >= 88% in turndown", "--out", str(tmp_path / "out")]
    assert run(["optimize", str(plant), *flags]) == 0
    assert "conversion.A >= 90% 90.00% old active" in " ".join(capsys.readouterr().out.split())
    record = json.loads((tmp_path / "out/result.json").read_text())
    assert record["inputs"]["tube.length"] == pytest.approx(4 * np.log(10), rel=1e-4)
    (limit,) = (x for x in record["limits"] if x["active"] and x["name"] == "conversion.A")
    assert (limit["scenario"], limit["slope"]) == ("old", pytest.approx(4 / 0.1, rel=1e-2))
    assert [x["scenario"] for x in record["limits"] if x["name"] == "selectivity.B"] == ["turndown"]
    again = simulate(tmp_path / "out/optimum.yaml").scenarios
    for name, each in record["scenarios"].items():
        assert again[name].inputs.to_dict() == pytest.approx(each["inputs"])


@pytest.mark.quick
def test_a_value_replaces_the_scenarios_own_only_if_all_have_one(plant):
    some = {f"scenarios.{name}.feed.temperature": "480 K" for name in ("turndown", "old")}
    for own, kelvins in (
        (some, [510, 480, 480]),
        (some | {"scenarios.design.feed.temperature": "480 K"}, [510] * 3),
    ):
        case = load_case(plant, own).with_values({"feed.temperature": "510 K"})
        assert [each.case.inputs["feed.temperature"] for each in case.scenarios] == kelvins


def test_a_conflict_between_scenarios_names_them(plant):
    require = ["conversion.A >= 80% in old", "conversion.A <= 95% in turndown"]
    with pytest.raises(
        InfeasibleError, match=r"80% in old and .* 95% in turndown conflict"
    ) as error:
        optimize(plant, minimize="tube.length", vary=LENGTH, require=require)
    closest = {each["scenario"]: each["closest"] for each in error.value.conflicts}
    assert closest["old"] == pytest.approx(1 - 0.05**0.3, abs=1e-4)


def test_a_window_is_where_every_scenario_holds(plant):
    require = ["conversion.A >= 80%", "selectivity.B >= 75%"]
    edges = window(plant, x=LENGTH, y=HOT, require=require).to_dict()["edges"]
    by_limit = {each["set_by"]: each["points"] for each in edges if each["kind"] == "requirement"}
    assert set(by_limit) == {f"{require[0]} in old", f"{require[1]} in turndown"}
    for point in by_limit[f"{require[0]} in old"]:
        assert exact("old", *point)[0] == pytest.approx(0.8, abs=1e-4)
    for point in by_limit[f"{require[1]} in turndown"]:
        assert np.divide(*exact("turndown", *point)[::-1]) == pytest.approx(0.75, abs=1e-4)


def test_an_uncertain_input_scatters_each_scenarios_own_value(plant):
    best = optimize(
        plant,
        minimize="feed.temperature",
        adjust={"feed.temperature": ("440 K", "650 K")},
        require="conversion.A >= 60% in old",
        tolerance={"feed.temperature": "4 K"},
        confidence="90%",
    )
    nominal = brentq(lambda kelvin: exact("old", 1, kelvin)[0] - 0.6, 400, 700)
    backed_off = nominal + 4 * norm.ppf(0.9) / norm.ppf(0.975)
    assert best.scenarios["old"].inputs["feed.temperature"] == pytest.approx(backed_off, abs=0.05)


def test_a_sweep_has_a_row_for_each_scenario(plant):
    table = sweep(plant, vary={"tube.length": ["1 m", "2 m"]}).table
    expected = [exact(name, x)[1] for x in (1, 2) for name in CASES]
    assert table["yield.B"].tolist() == pytest.approx(expected, abs=1e-5)
    assert table.scenario.tolist() == [*CASES] * 2


def test_a_sweep_optimises_again_at_each_point_and_resumes(plant, tmp_path):
    arguments = {"vary": {"feed.flow": ["0.3 mol/s", "0.5 mol/s", "5 mol/s"]}, "optimize": True}
    arguments |= {"maximize": "selectivity.B", "adjust": HOT, "require": "conversion.A >= 70%"}
    arguments |= {"set": {"scenario": "design"}, "out": tmp_path / "rows.csv"}
    rows = sweep(plant, **arguments).to_dict()["rows"]
    assert [each["status"] for each in rows] == ["ok", "ok", "infeasible"]
    for inputs in (each["inputs"] for each in rows[:2]):
        there = exact("design", 1, inputs["feed.temperature"], inputs["feed.flow"])
        assert there[0] == pytest.approx(0.7, abs=1e-4)
    whole = pd.read_csv(arguments["out"])
    whole.drop(index=1).to_csv(arguments["out"], index=False)
    sweep(plant, resume=True, **arguments)
    pd.testing.assert_frame_equal(pd.read_csv(arguments["out"]), whole)
