import numpy as np
import pytest
import shapely
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm, t

import reactor_opt
from reactor_opt import InfeasibleError, InputError
from reactor_opt.case.case import load_case
from reactor_opt.cli.main import run
from reactor_opt.plant import Plant
from reactor_opt.solver.routes import Route

Z = norm.ppf(0.975)
K1, K2 = "parameters.k1", "parameters.k2"
FLOW = {"feed.flow": ("0.1 mol/s", "2 mol/s")}


def reaction(equation, rate):
    return {"equation": equation, "rate": rate, "heat_of_reaction": "0 J/mol"}


def fitted(estimates, covariance, **more):
    return [
        {"estimates": estimates, "logarithmic": list(estimates), "covariance": covariance} | more
    ]


@pytest.fixture
def first_order(lumped):
    """The conversion is 1 - exp(-k1 / flow), and k1 has a standard error of 20%."""
    return lambda **more: lumped(
        reactions={"R1": reaction("A -> B", "k1 * y_A")},
        parameters={"k1": 2},
        fitted=fitted({K1: 2}, [[0.04]], **more),
    )


@pytest.fixture
def two_reactants(lumped):
    """A and C react apart, with independent errors of 20% and 10%."""
    return lumped(
        species={name: {} for name in "ABCDI"},
        feed={"key": "A", "temperature": "500 K", "flow": "1 mol/s", "ratio": {"C": 1, "I": 8}},
        reactions={"R1": reaction("A -> B", "k1 * y_A"), "R2": reaction("C -> D", "k2 * y_C")},
        parameters={"k1": 2, "k2": 1},
        fitted=fitted({K1: 2, K2: 1}, [[0.04, 0], [0, 0.01]]),
    )


def chance(k, error, conversion, flow):
    return norm.cdf(np.log(k / flow / -np.log(1 - conversion)) / error)


@pytest.mark.parametrize(
    ("more", "widths"), [({}, Z), ({"degrees_of_freedom": 4}, t(4).ppf(0.975))]
)
def test_an_interval_is_as_skewed_as_the_closed_form(first_order, more, widths):
    found = reactor_opt.simulate(first_order(**more)).intervals.loc["conversion.A"]
    expected = 1 - np.exp(-2 * np.exp(0.2 * widths * np.array([-1, 1])))
    assert [found.low, found.high] == pytest.approx(expected, abs=5e-4)


@pytest.mark.quick
def test_a_tolerance_and_a_covariance_add_up_and_are_ranked(first_order):
    result = reactor_opt.simulate(first_order(), tolerance={"feed.flow": "20%"})
    random = np.random.default_rng(0).normal(size=(2, 10**6))
    sample = 1 - np.exp(-2 * np.exp(0.2 * random[0]) / (1 + 0.2 / Z * random[1]))
    found = result.to_dict()["intervals"]["conversion.A"]
    assert [found["low"], found["high"]] == pytest.approx(
        np.quantile(sample, [0.025, 0.975]), abs=2e-3
    )
    assert list(found["contributions"]) == [K1, "feed.flow"]
    assert found["contributions"][K1] == pytest.approx(0.04 / (0.04 + (0.2 / Z) ** 2), abs=0.02)


def test_correlated_estimates_can_cancel(lumped):
    case = lumped(
        reactions={"R1": reaction("A -> B", "k1 * k2 * y_A")},
        parameters={"k1": 1, "k2": 1},
        fitted=fitted({K1: 1, K2: 1}, [[4, -3.9998], [-3.9998, 4]]),
    )
    result = reactor_opt.simulate(case)
    assert list(result.contributions) == [f"{K1} and {K2}"]
    found = result.intervals.loc["conversion.A"]
    expected = 1 - np.exp(-np.exp(0.02 * Z * np.array([-1, 1])))
    assert [found.low, found.high] == pytest.approx(expected, abs=1e-4)


def test_a_metric_at_its_peak_still_has_an_interval(lumped):
    case = lumped(
        reactions={"R1": reaction("A -> B", "exp(-((T - 500) / 50)^2) * y_A")},
        tolerance={"feed.temperature": "10 K"},
    )
    found = reactor_opt.simulate(case).intervals.loc["conversion.A"]
    furthest = 10 / Z * norm.ppf(1 - 0.025 / 2)
    width = found.value - (1 - np.exp(-np.exp(-((furthest / 50) ** 2))))
    assert found.high == pytest.approx(found.value, abs=1e-4)
    assert found.value - found.low == pytest.approx(width, rel=0.15)


def test_the_least_of_two_uncertain_temperatures_is_not_normal():
    """With the feed and the wall alike, the colder of the two sets the dew margin."""
    tolerance = {"feed.temperature": "2 K", "coolant.temperature": "2 K"}
    found = reactor_opt.simulate("ec-water", tolerance=tolerance).intervals.loc["dew_margin"]
    expected = 2 / Z * norm.ppf(1 - np.sqrt([0.975, 0.025]))
    assert [found.low - found.value, found.high - found.value] == pytest.approx(expected, abs=0.04)


def test_there_is_no_interval_across_runaway():
    result = reactor_opt.simulate("o-xylene", tolerance={"coolant.temperature": "15 K"})
    assert result.intervals is None
    assert "There are no intervals" in result.warnings[-1]


@pytest.mark.quick
def test_the_confident_optimum_its_cost_and_its_slope_are_the_closed_form(first_order):
    best = reactor_opt.optimize(
        first_order(),
        maximize="production.B",
        vary=FLOW,
        require="conversion.A >= 90%",
        confidence="95%",
    )

    def production(limit, k):
        flow = k / -np.log(1 - limit)
        return 0.003 * flow * (1 - np.exp(-2 / flow))

    slow = 2 * np.exp(-0.2 * norm.ppf(0.95))
    assert best.optimum["feed.flow"] == pytest.approx(slow / np.log(10), rel=2e-3)
    assert best.confidence["cost"] == pytest.approx(
        production(0.9, 2) - production(0.9, slow), rel=5e-3
    )
    assert best.confidence["nominal"]["probability"] == pytest.approx(0.5, abs=0.01)
    slope = (production(0.9001, slow) - production(0.8999, slow)) / 2e-4
    assert best.limits.slope[0] == pytest.approx(slope, rel=0.1)


def test_the_confidence_is_in_all_the_requirements_together(two_reactants):
    best = reactor_opt.optimize(
        two_reactants,
        maximize="production.B",
        vary=FLOW,
        require=["conversion.A >= 90%", "conversion.C >= 72%"],
        confidence=0.9,
    )
    flow = brentq(lambda x: chance(2, 0.2, 0.9, x) * chance(1, 0.1, 0.72, x) - 0.9, 0.1, 2)
    assert best.optimum["feed.flow"] == pytest.approx(flow, rel=3e-3)
    assert best.limits.active[:2].all()


def test_it_moves_to_where_the_constants_are_better_known(lumped):
    """The nominal rate is highest at 520 K, and the least uncertain at 500 K."""
    case = lumped(
        reactions={"R1": reaction("A -> B", "exp(s * (T - 500) / 20 - ((T - 520) / 40)^2) * y_A")},
        parameters={"s": 0},
        fitted=[{"estimates": {"parameters.s": 0}, "covariance": [[0.01]]}],
    )
    best = reactor_opt.optimize(
        case,
        minimize="catalyst_mass",
        vary={"tube.length": ("1 m", "6 m"), "feed.temperature": ("501 K", "540 K")},
        require="conversion.A >= 90%",
        confidence="95%",
    )
    slowest = minimize_scalar(
        lambda x: 0.1 * norm.ppf(0.95) * (x - 500) / 20 + ((x - 520) / 40) ** 2
    )
    assert best.optimum["feed.temperature"] == pytest.approx(slowest.x, abs=0.5)
    assert best.metrics["catalyst_mass"] == pytest.approx(
        np.log(10) * np.exp(slowest.fun), rel=2e-3
    )


@pytest.mark.slow
def test_the_flagship_meets_its_requirements_as_often_as_it_says():
    best = reactor_opt.optimize(
        "ec-adiabatic", confidence="90%", tolerance={"feed.temperature": "1 K"}
    )
    case, random = load_case("ec-adiabatic", best.settings), np.random.default_rng(0)
    (fit,), plant, met = case.spec.fitted, Plant(case, Route("builtin")), []
    found = plant.check({}).coarse
    for logs in random.multivariate_normal(np.zeros(3), fit.covariance, 500):
        values = dict(zip(fit.estimates, np.exp(logs) * list(fit.estimates.values()), strict=True))
        values["feed.temperature"] = random.normal(case.spec.feed.temperature, 1 / Z)
        found = plant.solve_nearby(values, found)
        met.append(found.metrics["conversion.EC"] >= 0.98 and found.metrics["dew_margin"] >= 0)
    assert np.mean(met) == pytest.approx(0.9, abs=0.03)


def test_too_much_confidence_is_infeasible_and_says_how_much_can_be_had(first_order):
    with pytest.raises(InfeasibleError, match="The safest meets them with") as raised:
        reactor_opt.optimize(
            first_order(),
            maximize="production.B",
            vary={"feed.flow": ("0.75 mol/s", "2 mol/s")},
            require="conversion.A >= 90%",
            confidence="95%",
        )
    reached = raised.value.conflicts[0]["probability"]
    assert reached == pytest.approx(chance(2, 0.2, 0.9, 0.75), abs=0.02)


def test_the_confident_window_is_where_the_joint_probability_says(two_reactants, tmp_path):
    found = reactor_opt.window(
        two_reactants,
        x={"feed.flow": ("0.2 mol/s", "1 mol/s")},
        y={"reactions.R2.multiplier": (0.3, 2)},
        require=["conversion.A >= 90%", "conversion.C >= 72%"],
        confidence="95%",
        out=tmp_path,
    )
    edges = [each for each in found.to_dict()["edges"] if each["kind"] == "requirement"]
    assert {each["set_by"] for each in edges} == {"conversion.A >= 90%", "conversion.C >= 72%"}
    flow, k2 = np.concatenate([each["points"] for each in edges]).T
    assert chance(2, 0.2, 0.9, flow) * chance(k2, 0.1, 0.72, flow) == pytest.approx(0.95, abs=0.003)
    (inner,), (outer,) = found.regions, found.confidence["nominal"]["regions"]
    assert shapely.Polygon(outer).buffer(1e-9).contains(shapely.Polygon(inner))
    assert "95% confidence" in (tmp_path / "report.html").read_text()


def test_a_window_can_be_empty_at_a_confidence(first_order):
    with pytest.raises(InfeasibleError, match="No point meets the requirements with 99%") as raised:
        reactor_opt.window(
            first_order(),
            x={"feed.flow": ("0.7 mol/s", "1 mol/s")},
            y={"pressure": ("1 bar", "2 bar")},
            require="conversion.A >= 90%",
            confidence="99%",
        )
    assert raised.value.to_dict()["confidence"]["nominal"]["regions"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("optimize ec-water --confidence 95", "from 50% to 99.9%"),
        ("optimize ec-water --confidence 100%", "from 50% to 99.9%"),
        ("optimize o-xylene --confidence 95%", "nothing in o-xylene is uncertain"),
        ("optimize ec-water --confidence 95% --pareto dew_margin", "does not go with"),
        ("simulate ec-water --tolerance coolant.temprature=2K", "Did you mean"),
        ("simulate ec-water --tolerance coolant.temperature=2", "has no unit"),
        ("simulate ec-water --tolerance coolant.temperature=-2K", "at least 0"),
        ("simulate ec-water --tolerance tube.length=9m", "more than the value itself"),
        ("simulate ec-adiabatic --tolerance coolant.temperature=2K", "has no effect"),
        ("window ec-water --tolerance coolant.temperature=2K", "only with --confidence"),
    ],
)
def test_bad_flags_are_refused(command, message, capsys):
    assert run(command.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ([[1, 0]], "2 rows of 2"),
        ([[1, 0.5], [0, 1]], "not symmetric"),
        ([[1, 2], [2, 1]], "negative"),
    ],
)
def test_an_invalid_covariance_is_refused(lumped, covariance, message):
    with pytest.raises(InputError, match=message):
        reactor_opt.simulate(lumped(fitted=fitted({K1: 1, K2: 1}, covariance)))
