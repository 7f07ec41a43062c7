"""Plans of runs against a published design, and against exact models that SciPy optimises."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import differential_evolution, least_squares, minimize_scalar
from scipy.stats import qmc

from reactor_opt import InfeasibleError, InputError, fit, optimize, plan, simulate
from reactor_opt.cli.main import run
from reactor_opt.studies.plan import exchange
from reactor_opt.studies.plan.criteria import Aim, Criterion, LongestAxis, Sum, Volume
from tests.support.ageing import heated
from tests.support.laboratory import (
    FRACTION,
    KELVIN,
    KEYS,
    TRUE,
    R,
    conversion,
    power_law,
    sheet,
    slopes,
)
from tests.support.lumped_case import PLUG, reacting

SD = 0.003
RANGES = {KELVIN: ("470 K", "530 K"), FRACTION: ("5%", "18%")}
LABORATORY = {"estimate": KEYS, "vary": RANGES, "measure": {"conversion.A": "0.3%"}}
MULTIPLIERS = ["reactions.R1.multiplier", "reactions.R2.multiplier"]
SERIES = {
    "species": {name: {} for name in "ABCI"},
    "reactions": reacting("0.7 * y_A") | {"R2": reacting("0.2 * y_B", equation="B -> C")["R1"]},
}
OF_SERIES = {"estimate": MULTIPLIERS, "vary": {"tube.length": ("0.1 m", "20 m")}}


def information(runs, constants=TRUE):
    weighted = slopes(np.array(runs[KELVIN]), np.array(runs[FRACTION]), constants) / SD
    return weighted.T @ weighted


def intermediate(length, first=0.7, second=0.2):
    return first / (first - second) * (np.exp(-second * length) - np.exp(-first * length))


@pytest.mark.quick
def test_box_and_lucas_design(lumped):
    result = plan(lumped(**SERIES), measure={"yield.B": "1%"}, runs=2, **OF_SERIES)
    assert sorted(result.runs["tube.length"]) == pytest.approx([1.2295, 6.8577], rel=0.005)
    assert 0.99 < result.efficiency <= 1


@pytest.mark.parametrize("criterion", "DAE")
def test_no_plan_that_scipy_finds_is_better_than_the_bound(lumped, criterion):
    """The constants are judged as the fit moves them: ln k at the middle, and E over itself."""
    shift = (1 / 500 - (1 / 470 + 1 / 530) / 2) / R
    scaled = np.array([[1 / TRUE[0], shift, 0], [0, 1 / TRUE[1], 0], [0, 0, 1]])
    size = {"D": lambda x: np.prod(x) ** (1 / 3), "A": np.sum, "E": np.max}[criterion]

    def variance(settings):
        runs = dict(zip(RANGES, np.reshape(settings, (2, -1)), strict=True))
        excess = np.maximum(conversion(*runs.values()) - 0.7, 0).sum()
        covariance = np.linalg.inv(information(runs) + np.diag([1e-3, 1e-15, 1e-5]))
        return (
            math.log(size(np.abs(np.linalg.eigvalsh(scaled @ covariance @ scaled.T))))
            + 100 * excess
        )

    case, limit = lumped(**power_law()), "conversion.A <= 70%"
    result = plan(case, runs=4, require=limit, criterion=criterion, **LABORATORY)
    best = differential_evolution(
        variance, [(470, 530)] * 4 + [(0.05, 0.18)] * 4, rng=0, tol=1e-4, popsize=8
    )
    reached = math.exp(best.fun - variance(result.runs.to_numpy().T))
    assert reached > 0.985
    assert 0.7 < result.efficiency <= reached + 0.005
    assert conversion(result.runs[KELVIN], result.runs[FRACTION]).max() <= 0.7001
    assert result.information.to_numpy() == pytest.approx(information(result.runs), rel=1e-3)


def test_the_promised_intervals_match_the_fits_that_follow_and_beat_a_sobol_sample(lumped):
    result = plan(lumped(**power_law()), runs=8, require="conversion.A <= 70%", **LABORATORY)
    generator = np.random.default_rng(0)

    def scatter(kelvin, fraction):
        def estimates(measured):
            return least_squares(
                lambda x: conversion(kelvin, fraction, x * TRUE) - measured, [1] * 3
            ).x

        noisy = conversion(kelvin, fraction) + SD * generator.standard_normal((400, 8))
        return np.cov(np.transpose([estimates(each) * TRUE for each in noisy]))

    planned = scatter(*result.runs.to_numpy().T)
    assert np.sqrt(planned.diagonal()) == pytest.approx(result.estimates.standard_error, rel=0.1)
    sample = qmc.scale(qmc.Sobol(2, rng=0).random(32), [470, 0.05], [530, 0.18])
    sample = sample[conversion(*sample.T) <= 0.7][:8]
    assert np.linalg.det(planned) < np.linalg.det(scatter(*sample.T)) / 4


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_fit_reads_the_sheet_once_it_is_filled_in(lumped, tmp_path, suffix):
    case, out = lumped(**power_law()), tmp_path / f"runs.{suffix}"
    vary = {KELVIN: "200:250 degC", "feed.flow": "50;100;200 kmol/d", FRACTION: "5%:18%"}
    held = {"pressure": "1.5 barg"}
    result = plan(case, runs=5, out=out, set=held, **LABORATORY | {"vary": vary})
    table = pd.read_csv(out) if suffix == "csv" else pd.read_excel(out)
    assert set(table["feed.flow [kmol/d]"]) <= {50, 100, 200}
    assert table["conversion.A [%]"].isna().all()
    table["conversion.A [%]"] = 100 * result.predicted["conversion.A"]
    (table.to_csv if suffix == "csv" else table.to_excel)(out, index=False)
    found = fit(case, out, estimate=KEYS).estimates
    for part in ("value", "low", "high"):
        assert found[part].tolist() == pytest.approx(result.estimates[part].tolist(), rel=1e-3)


def test_earlier_runs_count_from_a_sheet_or_from_the_stored_fit(lumped, tmp_path):
    case = lumped(**power_law())
    earlier = sheet([480, 480, 490, 490], [0.05, 0.15] * 2, noise=0, **{"conversion.A sd": SD})
    fit(case, earlier, estimate=KEYS, out=tmp_path / "fitted.yaml")
    known = information({KELVIN: earlier.iloc[:, 0], FRACTION: earlier[FRACTION]})
    arguments = LABORATORY | {"runs": 2, "require": "conversion.A <= 70%"}
    stored = plan(tmp_path / "fitted.yaml", **arguments | {"estimate": []})
    for result in (plan(lumped(**power_law(0.2)), earlier, **arguments), stored):
        for column, matrix in (("_before", known), ("", known + information(result.runs))):
            errors = result.estimates[f"standard_error{column}"]
            assert errors.tolist() == pytest.approx(
                np.sqrt(np.linalg.inv(matrix).diagonal()), rel=0.02
            )
        assert result.runs[KELVIN].min() > 500


def test_a_stored_fit_says_nothing_of_a_constant_that_it_held(lumped, tmp_path):
    earlier = sheet([490, 490], [0.05, 0.15], noise=0, **{"conversion.A sd": SD})
    fit(lumped(**power_law()), earlier, estimate=KEYS[0], out=(fitted := tmp_path / "fitted.yaml"))
    result = plan(fitted, runs=1, **LABORATORY | {"estimate": KEYS[:2]})
    known = information({KELVIN: earlier.iloc[:, 0], FRACTION: earlier[FRACTION]})
    errors = np.sqrt(np.linalg.inv((known + information(result.runs))[:2, :2]).diagonal())
    assert result.estimates.standard_error.tolist() == pytest.approx(errors, rel=0.01)
    with pytest.raises(InputError, match="too few"):
        plan(fitted, runs=2, **LABORATORY)


def test_a_plan_for_an_optimum_promises_the_back_off_that_follows(lumped, tmp_path):
    problem = {"maximize": "selectivity.B", "vary": {"tube.length": ["1 m", "9 m"]}}
    case = lumped(**SERIES, optimize=problem | {"require": ["conversion.A >= 90%"]})
    measure = {"conversion.A": "2%", "yield.B": "2%"}

    def runs(lengths):
        lengths = np.array(lengths)
        measured = {"conversion.A": 1 - np.exp(-0.7 * lengths), "yield.B": intermediate(lengths)}
        deviations = {f"{name} sd": 0.02 for name in measure}
        return pd.DataFrame({"tube.length [m]": lengths} | measured | deviations)

    def back_off(sheets, name):
        fit(case, sheets, estimate=MULTIPLIERS, out=tmp_path / name)
        return optimize(tmp_path / name, confidence="95%").confidence["cost"]

    earlier = runs([0.5, 8.0])
    result = plan(case, earlier, measure=measure, runs=4, for_=case, **OF_SERIES)
    promised = result.to_dict()["for"]["back_off"]
    found = (
        back_off(earlier, "a.yaml"),
        back_off([earlier, runs(result.runs["tube.length"])], "b.yaml"),
    )
    assert [promised["before"], promised["after"]] == pytest.approx(found, rel=0.03)
    assert promised["after"] < promised["before"] / 2


@pytest.mark.slow
def test_the_expected_loss_of_an_optimum_that_no_limit_sets(lumped):
    problem = {"maximize": "yield.B", "vary": {"tube.length": ["1 m", "9 m"]}}
    case = lumped(**SERIES, optimize=problem)
    result = plan(case, measure={"yield.B": "1%"}, runs=6, for_=case, **OF_SERIES)
    covariance = np.linalg.inv(result.information.to_numpy())
    first, second = (
        np.random.default_rng(0).multivariate_normal([1, 1], covariance, 20000) * [0.7, 0.2]
    ).T
    chosen = np.log(first / second) / (first - second)
    loss = intermediate(math.log(3.5) / 0.5) - intermediate(chosen).mean()
    assert result.to_dict()["for"]["expected_loss"]["after"] == pytest.approx(loss, rel=0.05)


def test_a_named_metric_is_best_known_by_measuring_it(lumped, tmp_path):
    earlier = pd.DataFrame({"tube.length [m]": [1, 7], "yield.B": intermediate(np.array([1, 7]))})
    case = lumped(**SERIES, tube={"diameter": "0.1 m", "length": "3 m"})
    result = plan(case, earlier, measure={"yield.B": "1%"}, runs=20, predict="yield.B", **OF_SERIES)
    assert result.predictions.standard_error["yield.B"] < 0.01 / math.sqrt(20)


@pytest.mark.slow
def test_a_robust_plan_spreads_its_runs(lumped):
    """One run at a Damkohler number of 1 is best for a first-order constant that is known."""
    case, key = lumped(), MULTIPLIERS[0]
    arguments = {"estimate": key, "vary": {"tube.length": "0.05:80 m"}, "runs": 4}
    arguments["measure"] = {"conversion.A": "1%"}
    nominal, robust = (
        plan(case, **arguments, tolerance=x).runs["tube.length"] for x in (None, {key: "x10"})
    )
    assert nominal.tolist() == pytest.approx([2] * 4, rel=0.01)
    factors = np.exp(math.log(10) / 1.96 * np.random.default_rng(0).standard_normal((4000, 1)))

    def mean_information(lengths):
        damkohler = 0.5 * factors * np.array(lengths)
        return np.log(np.square(damkohler * np.exp(-damkohler)).sum(axis=1)).mean()

    alike = minimize_scalar(lambda x: -mean_information([x] * 4), bounds=(0.05, 5))
    assert mean_information(robust) > -alike.fun > mean_information(nominal)


def test_it_names_the_input_that_would_separate_two_constants(lumped):
    result = plan(
        lumped(**power_law()),
        runs=4,
        **LABORATORY | {"vary": {FRACTION: "5%:18%"}, "set": {KELVIN: "490 K"}},
    )
    (found,) = result.to_dict()["undetermined"]
    assert found == {"keys": KEYS[:2], "inseparable": True, "remedies": [f"varying {KELVIN}"]}
    assert result.estimates.standard_error.isna().tolist() == [True, True, False]


def test_the_runs_that_tell_two_laws_apart(lumped, tmp_path):
    cases = [
        lumped(**power_law(order=x)).rename(tmp_path / f"{name}.yaml")
        for name, x in (("half", 0.6), ("other", 0.8))
    ]
    earlier = sheet([480, 490, 500], 0.1, noise=0)
    result = plan(
        cases, earlier, runs=2, require="conversion.A <= 70%", **LABORATORY | {"estimate": KEYS[:2]}
    )
    assert sorted(result.runs[FRACTION]) == pytest.approx([0.05, 0.18])
    kelvin, fraction = np.vstack([earlier.to_numpy()[:, :2], result.runs.to_numpy()]).T

    def misfit(x):
        return (
            conversion(kelvin, fraction, (*x * TRUE[:2], 0.8)) - conversion(kelvin, fraction)
        ) / SD

    found = result.to_dict()["rivals"][0]
    assert found["before"] < 2
    assert found["after"] == pytest.approx(2 * least_squares(misfit, [1, 1]).cost, rel=0.03)


@pytest.mark.slow
def test_no_run_is_near_runaway(lumped):
    hot = heated(0.3, heat="-60 kJ/mol")["reactions"]
    coolant = {"type": "boiling", "temperature": "480 K"}
    case = lumped(reactions=hot, bed=PLUG | {"wall_coefficient": "600 W/m2/K"}, coolant=coolant)
    vary = {f"{KELVIN},coolant.temperature": "470:560 K"}
    result = plan(
        case,
        estimate=MULTIPLIERS[0],
        vary=vary,
        measure={"temperature.axis at 30%": "0.5 K"},
        runs=1,
    )
    there = simulate(case, set={key: f"{x} K" for key, x in result.runs.iloc[0].items()})
    assert 2.8 < there.metrics["hot_spot_sensitivity"] <= 3.01


@pytest.mark.slow
def test_each_run_of_an_ageing_test_has_its_own_charge(lumped, tmp_path):
    """With the rate constant known, the decay shows best where Da a ln(a) exp(-Da a) is largest."""
    key, case = "deactivation.sintering.parameters.k", lumped(**heated())
    result = plan(
        case,
        estimate=key,
        vary={"age": "0:5000 h"},
        measure={"conversion.A": "1%"},
        runs=2,
        out=tmp_path,
    )
    best = minimize_scalar(lambda x: -x * math.exp(-x - 2 * math.exp(-x)), bounds=(0, 5))
    assert result.runs["age"].tolist() == pytest.approx([3.6e6 * best.x] * 2, rel=0.02)
    assert pd.read_csv(tmp_path / "runs.csv")["Charge"].tolist() == [1, 2]


def test_measurements_that_follow_from_each_other_take_more_runs(lumped):
    twice = LABORATORY | {"measure": {"conversion.A": "0.3%", "yield.B": "0.3%"}}
    with pytest.raises(InputError, match=r"2 runs are too few.*at least 3"):
        plan(lumped(**power_law()), runs=2, **twice)


def test_ranges_in_which_nothing_is_feasible(lumped, capsys):
    flags = ["--estimate", KEYS[0], "--vary", f"{KELVIN}=470:480K", "--measure", "conversion.A=1%"]
    case = str(lumped(**power_law()))
    assert (
        run(["plan", case, *flags, "--runs", "3", "--require", "conversion.A >= 50%", "--json"])
        == 3
    )
    (conflict,) = json.loads(capsys.readouterr().out)["conflicts"]
    assert conflict["closest"] == pytest.approx(conversion(480, 0.1), abs=1e-4)
    assert conflict["inputs"] == {KELVIN: 480}
    with pytest.raises(InfeasibleError, match="all the requirements at once"):
        plan(case, runs=3, require=["conversion.A >= 60%", f"{KELVIN} <= 490 K"], **LABORATORY)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": 2}, "2 runs are too few for the 3 constants"),
        ({"runs": 10**6}, "expected 1 to 200"),
        ({"vary": None}, "--vary: give 1 to 8 inputs"),
        ({"vary": {KEYS[1]: "50:90 kJ/mol"}}, "is estimated"),
        ({"measure": {"conversion.A": "0.5"}}, "with no % is ambiguous"),
        ({"measure": {"pressure": "1 bar"}}, "no metric that a run can measure"),
        ({"measure": {"conversion.A": "0%"}}, "must be above 0"),
        ({"vary": {"feed.mole_fractions.A": "1:10%"}}, "give both ends a percent sign"),
        ({"criterion": "G"}, "expected D, A or E"),
        ({"for_": "o-xylene"}, "another chemistry"),
        ({"tolerance": {KEYS[1]: "x2"}}, "only a positive constant takes a factor"),
        ({"out": "runs.json"}, "a .csv or an .xlsx file"),
    ],
)
def test_a_mistake_names_its_cause(lumped, arguments, message):
    with pytest.raises(InputError, match=message):
        plan(lumped(**power_law()), **LABORATORY | {"runs": 4} | arguments)


@pytest.mark.quick
@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.sampled_from([Volume(), LongestAxis(), Sum(np.eye(2), np.array([0.5, 1]))]),
)
def test_the_bound_holds_for_every_design(seed, size):
    generator = np.random.default_rng(seed)
    features = generator.standard_normal((6, 2, 1, 3))
    each_run = features.mT @ features
    criterion = Criterion(
        np.tile(0.1 * np.eye(3), (2, 1, 1)), [Aim(generator.standard_normal((2, 3)), size)]
    )
    every = each_run[:, None, None] + each_run[:, None] + each_run
    best = criterion.value(every, is_exact=True).max()
    relaxed = exchange.relaxed_design(criterion, each_run, 3)
    assert best <= relaxed.bound(each_run, 3) + 1e-9
    counts = exchange.local_designs(
        criterion, each_run, [exchange.rounded_design(relaxed.shares, 3)]
    )[0]
    assert criterion.value(exchange.total(counts, each_run), is_exact=True) > best - 0.02
