"""The user's own metrics in every study. The conversion is 1 - exp(-a N L / 2F), in SI."""

import math

import pandas as pd
import pytest
from scipy.stats import norm

from reactor_opt import InfeasibleError, InputError, fit, optimize, simulate, sweep, window
from tests.support.lumped_case import PLUG, reacting

MONEY = {
    "constants": {"price": "1000 EUR/kg", "rent": "0.3 EUR/kg/s"},
    "metrics": {"sales": "price * production.B", "profit": "sales - rent * catalyst_mass"},
}
LENGTH = {"tube.length": ("0.2 m", "9 m")}


def profit(length, count=1, rent=0.3):
    return 3 * (1 - math.exp(-count * length / 2)) - rent * count * length


@pytest.mark.quick
def test_the_most_profit_is_where_the_last_catalyst_just_pays(lumped):
    best = optimize(lumped(**MONEY), maximize="profit", vary=LENGTH)
    assert best.optimum["tube.length"] == pytest.approx(2 * math.log(5), rel=1e-4)
    record = best.to_dict()
    assert record["metrics"]["profit"] == pytest.approx(profit(2 * math.log(5)), rel=1e-5)
    assert record["objective"]["proved_by"] == "ipopt"


def test_an_input_is_an_objective_and_a_requirement_relates_two(lumped):
    best = optimize(
        lumped(),
        minimize="tube.length",
        vary=LENGTH | {"tube.diameter": ("0.05 m", "0.5 m")},
        require=["conversion.A >= 90%", "tube.length >= 20 * tube.diameter"],
    )
    length = (400 * 0.01 * 2 * math.log(10)) ** (1 / 3)
    assert best.optimum.tolist() == pytest.approx([length, length / 20], rel=1e-4)
    assert best.limits.active[:2].all()


@pytest.mark.parametrize(
    ("objective", "length"),
    [
        ({"minimize": "abs(conversion.A - 80%)"}, 2 * math.log(5)),
        ({"maximize": "min(sales, 1.5 EUR/s) - rent * catalyst_mass"}, 2 * math.log(2)),
        ({"minimize": "max(1 - conversion.A, conversion.A / 3)"}, 2 * math.log(4)),
    ],
)
def test_an_optimum_on_a_kink_is_found_and_proved(lumped, objective, length):
    best = optimize(lumped(**MONEY), vary=LENGTH, **objective)
    assert best.proved_optimal
    assert best.optimum["tube.length"] == pytest.approx(length, rel=2e-4)


def test_a_formula_limits_the_hot_spot_against_the_coolant(lumped):
    """With a rate of order zero the rise is 100 (1 - exp(-pi z / 3)) a / pi, in K."""
    path = lumped(
        bed=PLUG,
        reactions=reacting("0.02", "-50 kJ/mol"),
        coolant={"type": "boiling", "temperature": "500 K"},
    )
    best = optimize(
        path,
        maximize="conversion.A",
        vary={"bed.activity": (0.1, 3)},
        require="hot_spot_temperature - coolant.temperature <= 18 degF",
    )
    expected = 10 * math.pi / 100 / (1 - math.exp(-math.pi / 3))
    assert best.optimum["bed.activity"] == pytest.approx(expected, rel=1e-3)


def test_a_window_and_its_contour_follow_an_own_metric(lumped):
    found = window(
        lumped(**MONEY),
        x=LENGTH,
        y={"constants.rent": ("0.2 EUR/kg/s", "1 EUR/kg/s")},
        require="profit >= 0 EUR/year",
        contour="profit / catalyst_mass = 0.2 EUR/kg/s",
    ).to_dict()
    (edge,) = (each["points"] for each in found["edges"] if each["kind"] == "requirement")
    assert [profit(x, rent=y) for x, y in edge] == pytest.approx([0] * len(edge), abs=3e-4)
    (line,) = (each["points"] for each in found["contours"])
    assert [profit(x, rent=y) / x for x, y in line] == pytest.approx([0.2] * len(line), abs=2e-4)


def test_a_sweep_over_a_price_is_not_resumed_with_another(lumped, tmp_path):
    path, out = lumped(**MONEY), tmp_path / "rows.csv"
    vary = {"constants.rent": ["0.1 EUR/kg/s", "0.2 EUR/kg/s"]}
    rows = sweep(path, vary=vary, out=out).table["profit [EUR/s]"]
    assert rows.tolist() == pytest.approx([profit(1, rent=x) for x in (0.1, 0.2)], rel=1e-5)
    with pytest.raises(InputError, match="the file has sales"):
        sweep(path, vary=vary, out=out, resume=True, set={"constants.price": "900 EUR/kg"})


def test_a_trade_off_is_traced_against_a_formula(lumped):
    front = optimize(
        lumped(**MONEY), maximize="profit", vary=LENGTH, pareto="2 * tube.length <= 2m:4m:2"
    ).pareto
    assert sorted(front["profit [EUR/s]"]) == pytest.approx([profit(1), profit(2)], rel=1e-4)


def test_an_own_metric_is_fitted_to(lumped):
    runs = pd.DataFrame({"tube.length [m]": [1.0, 2.0, 4.0]})
    runs["ratio"] = [math.exp(0.35 * x) - 1 for x in runs["tube.length [m]"]]
    path = lumped(metrics={"ratio": "outlet.flow.B / outlet.flow.A"})
    assert fit(path, runs, estimate="bed.activity").estimates.value.iloc[0] == pytest.approx(
        0.7, 1e-4
    )


def test_an_uncertain_price_gives_an_interval_and_a_safer_optimum(lumped):
    path, tolerance = lumped(**MONEY), {"constants.rent": "20%"}
    ends = simulate(path, tolerance=tolerance).intervals.loc["profit", ["low", "high"]]
    assert ends.tolist() == pytest.approx([profit(1, rent=x) for x in (0.36, 0.24)], abs=1e-3)
    best = optimize(
        path,
        maximize="conversion.A",
        vary=LENGTH,
        require="profit >= 0.5 EUR/s",
        tolerance=tolerance,
        confidence="90%",
    )
    dear = 0.3 * (1 + 0.2 * norm.ppf(0.9) / norm.ppf(0.975))
    assert profit(best.optimum["tube.length"], rent=dear) == pytest.approx(0.5, abs=5e-3)


@pytest.mark.parametrize("rent", [0.27, 0.3, 0.4])
def test_the_best_whole_count_is_not_always_the_nearest(lumped, rent):
    values = {"tube.length": "1.4 m", "constants.rent": f"{rent} EUR/kg/s"}
    best = optimize(
        lumped(**MONEY),
        maximize="profit",
        vary={"tube.count": (1, 9)},
        whole="tube.count",
        set=values,
    )
    assert best.optimum["tube.count"] == max(range(1, 10), key=lambda n: profit(1.4, n, rent))
    fractional = best.to_dict()["fractional"]["inputs"]["tube.count"]
    assert fractional == pytest.approx(2 * math.log(1.5 / rent) / 1.4, rel=1e-3)


def test_the_other_inputs_are_optimised_again_for_a_whole_count(lumped):
    problem = {"minimize": "tube.count * (tube.length + 1 m)", "whole": ["tube.count"]}
    problem |= {"vary": {"tube.count": (1, 9), "tube.length": ("0.5 m", "2 m")}}
    best = optimize(lumped(), require="conversion.A >= 90%", **problem)
    assert best.optimum.tolist() == pytest.approx([3, 2 * math.log(10) / 3], rel=1e-4)
    with pytest.raises(InfeasibleError, match="No whole number"):
        optimize(
            lumped(),
            minimize="tube.count",
            vary={"tube.count": (1, 9)},
            whole="tube.count",
            require=["conversion.A >= 70%", "conversion.A <= 75%"],
        )


def test_a_limit_that_sets_a_count_keeps_its_price(lumped):
    problem = {"minimize": "tube.count", "whole": "tube.count", "require": "conversion.A >= 90%"}
    vary = {"tube.count": (1, 9), "tube.length": ("0.5 m", "2 m")}
    best = optimize(lumped(), vary=vary, **problem)
    limit = best.to_dict()["limits"][0]
    assert best.optimum["tube.count"] == 3
    assert limit["active"]
    assert limit["slope"] == pytest.approx(1 / (1 - 0.9), rel=1e-3)  # of -ln(1 - X)
    assert not any("does not depend on tube.length from" in each for each in best.warnings)


def test_an_optimum_is_kept_within_the_data(lumped, tmp_path):
    path = lumped(
        reactions=reacting("0.1 * P * exp(8 - 4000 / T) * y_A", "-3 kJ/mol"),
        coolant={"type": "none"},
        kinetics={"temperature": ["480 K", "520 K"], "pressure": ["3 bar", "3 bar"]},
    )
    problem = {"maximize": "conversion.A"}
    problem |= {"vary": {"feed.temperature": ("450 K", "550 K"), "pressure": ("1 bar", "4 bar")}}
    assert any("--within-data" in each for each in optimize(path, **problem).warnings)
    best = optimize(path, within_data=True, out=tmp_path / "out", **problem)
    assert best.inputs["pressure"] == 3e5
    assert best.inputs["feed.temperature"] + 10 * best.metrics["conversion.A"] == pytest.approx(
        520, abs=0.01
    )
    assert not any("extrapolated" in each for each in best.warnings)
    assert simulate(tmp_path / "out/optimum.yaml").metrics.tolist() == pytest.approx(
        best.metrics.tolist(), rel=1e-4, abs=1e-3, nan_ok=True
    )
    with pytest.raises(InfeasibleError, match="pressure is 2 bar"):
        optimize(path, within_data=True, maximize="conversion.A", vary=LENGTH)


@pytest.mark.quick
@pytest.mark.parametrize("slope", [3000, -3000])
def test_the_approach_is_the_distance_to_the_temperature_of_equilibrium(lumped, slope):
    law = f"2 * (y_A - y_B / exp({slope} / T - {slope / 500}))"
    metrics = simulate(lumped(reactions=reacting(law, equation="A <=> B"))).metrics
    ratio = metrics["outlet.flow.B"] / metrics["outlet.flow.A"]
    assert ratio == pytest.approx(math.tanh(2), rel=1e-4)
    at_equilibrium = 1 / (1 / 500 + math.log(ratio) / slope)
    assert metrics["approach.R1"] == pytest.approx(abs(at_equilibrium - 500), rel=1e-6)
    ends = metrics[["inlet.flow.A", "inlet.pressure", "outlet.pressure"]]
    assert ends.tolist() == pytest.approx([0.1, 2e5, 2e5])
