"""Reading the user's constants and formulas. Nothing is solved here."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from reactor_opt import InputError
from reactor_opt.case.case import load_case
from reactor_opt.case.problems.optimum import pose_problem
from reactor_opt.case.quantities import read_any
from reactor_opt.case.requirements import parse_requirement
from reactor_opt.plant import formulas

pytestmark = pytest.mark.quick
DESIGN = load_case("ec-design")
YEAR = 8766 * 3600
LEAVES = {"a": "conversion.EC", "b": "selectivity.EG", "c": "yield.EG"}
# Each is a formula in a, b and c, which Python can evaluate too.
FORMULAS = st.recursive(
    st.sampled_from([*LEAVES, "2", "0.5"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("abs({})".format, inner),
        st.builds("-{}".format, inner),
    ),
    max_leaves=8,
)
NUMBERS = st.floats(-3, 3).filter(lambda x: abs(x) > 0.01)


def term_of(text):
    words = text.replace("abs", "ABS").replace("max", "MAX")
    return DESIGN.compiler.unnamed("".join(LEAVES.get(x, x) for x in words)).term


def by_python(text, numbers):
    try:
        return eval(text, dict(zip(LEAVES, numbers, strict=True)))
    except ZeroDivisionError:
        assume(False)


def reading(numbers):
    return dict(zip(LEAVES.values(), numbers, strict=True)).__getitem__


@given(FORMULAS, st.tuples(NUMBERS, NUMBERS, NUMBERS))
def test_a_formula_has_the_value_that_python_gives_it(text, numbers):
    expected = by_python(text, numbers)
    assert formulas.number(term_of(text), {}, reading(numbers)) == pytest.approx(expected)


@given(FORMULAS, st.lists(st.tuples(NUMBERS, NUMBERS, NUMBERS), min_size=2, max_size=2))
def test_a_formula_is_the_worst_of_its_pieces_and_their_number_is_fixed(text, points):
    for direction in (1, -1):
        sizes = set()
        for numbers in points:
            read = reading(numbers)
            found = formulas.pieces(
                term_of(text), direction, {}, lambda name, _, read=read: np.array([read(name)])
            )
            worst = direction * (direction * found).min()
            assert worst == pytest.approx(by_python(text, numbers), abs=1e-9)
            sizes.add(len(found))
        assert len(sizes) == 1


@given(FORMULAS, st.tuples(NUMBERS, NUMBERS, NUMBERS), st.floats(0, 1))
def test_a_formulas_bounds_hold_its_value(text, numbers, share):
    read = reading([(x - 0.3 * share, x + 0.3 * (1 - share)) for x in numbers])
    low, high = formulas.bounds(term_of(text), {}, read)
    assert low - 1e-9 <= by_python(text, numbers) <= high + 1e-9


@pytest.mark.parametrize(
    ("text", "si", "shown_in"),
    [
        ("cost", "USD/s", "USD/year"),
        ("cost / production.EG", "USD/kg", "USD/t"),
        ("700 EUR/t * production.EG", "EUR/s", "EUR/year"),
        ("catalyst_price * catalyst_mass / cost", "s", "year"),
        ("(selectivity.EG+selectivity.MeOH)/2", "", "%"),
        ("TUBE.diameter/pellet.diameter", "", ""),
        ("production.EG / catalyst_mass", "1/s", "1/h"),
        ("max(0, -heat_duty - 2 MW)", "W", "kW"),
        ("tube.length-tube.diameter", "m", "m"),
    ],
)
def test_a_formula_has_the_unit_of_its_terms(text, si, shown_in):
    kind = DESIGN.compiler.unnamed(text).kind
    assert (kind.si, kind.usual) == (si, shown_in)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("hot_spot_temperature - coolant.temperature <= 20 degC", 20),
        ("(hot_spot_temperature + outlet.temperature) / 2 <= 200 degC", 473.15),
        ("hot_spot_temperature + 5 K <= 200 degC", 473.15),
        ("max(feed.temperature, coolant.temperature) <= 392 degF", 473.15),
        ("inlet.pressure - outlet.pressure <= 1 bar", 1e5),
        ("inlet.pressure <= 30 barg", 31.01325e5),
        ("cost <= 5 MUSD/year", 5e6 / YEAR),
        ("feed.temperature >= coolant.temperature + 5 K", 0),
    ],
)
def test_a_limit_is_read_as_a_level_or_a_difference_and_reads_back(text, limit):
    wanted = parse_requirement(text, DESIGN)
    again = parse_requirement(str(wanted), DESIGN)
    assert (again.metric, [wanted.limit, again.limit]) == (
        wanted.metric,
        pytest.approx([limit] * 2),
    )


@pytest.mark.parametrize(
    ("text", "si"),
    [("0.7 kUSD/t", 0.7), ("700 usd/tonne", 0.7), ("3 \u20ac/g", 3e3), ("2 million CHF", 2e6)],
)
def test_money_is_a_unit(text, si):
    assert read_any(text) == pytest.approx(si)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("a: pressure_drop + catalyst_mass", "in 'pressure_drop + catalyst_mass'"),
        ("a: 2 * (usd + eur) * catalyst_mass", "in 'constants.usd + constants.eur'.*never mix"),
        ("a: usd / eur", "both USD and EUR"),
        ("a: min(tube.length, 2)", r"in 'min\(tube.length, 2\)'"),
        ("a: selectivty.EG", "'selectivty.EG'. Did you mean 'selectivity.EG'"),
        ("a: b\n  b: 2 * a", "a uses b uses a"),
        ("a: exp(tube.length)", "must have no unit"),
        ("a: coolant.temperature + 10 degC", "write a difference in K"),
        ("a: 700 $/t * production.EG", "such as USD"),
        ("a: __import__('os').system('true')", "unknown function"),
        ("a: steam_raised", "needs a coolant.fluid of water"),
        ("a: min(1)", "another value of min"),
        ("heat_duty: 2", "a built-in metric or an input has this name"),
    ],
)
def test_a_mistake_names_its_line_and_its_term(water_file, lines, said):
    text = water_file.read_text().replace("metrics:\n", f"metrics:\n  {lines}\n")
    water_file.write_text(text + "constants: {usd: 4 USD/kg, eur: 3 EUR/kg}\n")
    line = text.split("\n").index("metrics:") + 2
    with pytest.raises(
        InputError, match=rf"line {line}: metrics\.\w+: .*{said}".replace("+ ", r"\+ ")
    ):
        load_case(water_file)


def test_metrics_that_each_double_the_last_are_refused_quickly():
    doubling = {f"metrics.m{k + 1}": f"m{k} * m{k}" for k in range(18)}
    with pytest.raises(InputError, match="at most 5000 terms"):
        load_case("ec-water", {"metrics.m0": "conversion.EC"} | doubling)


def test_a_misspelt_constant_is_not_taken_for_a_new_one():
    assert (
        load_case("ec-design", {"constants.EC_price": "1 USD/g"}).inputs["constants.ec_price"]
        == 1e3
    )
    with pytest.raises(InputError, match="Did you mean 'ec_price'"):
        load_case("ec-design", {"constants.ec_prize": "1 USD/g"})


def test_a_hyphen_in_a_species_is_not_a_minus(lumped):
    path = lumped(species={"A": {}, "B": {}, "I": {}, "n-C4": {}})
    own = load_case(path).compiler.unnamed("outlet.flow.n-C4-outlet.flow.B")
    assert own.metrics == {"outlet.flow.n-C4", "outlet.flow.B"}


def test_a_formula_that_starts_with_a_conversion_is_not_taken_for_one():
    problem = pose_problem(DESIGN, maximize="conversion.EC-alcohols")
    assert problem.objective == "(conversion.EC-alcohols)"


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ((None, None, None), [1 / 3] * 3),
        (("70%", None, None), [0.7, 0.15, 0.15]),
        ((6000, 1500, 500), [0.75, 0.1875, 0.0625]),
    ],
)
def test_the_scenarios_weights_are_shares_of_the_whole(weights, expected):
    keys = [f"scenarios.{each.name}.weight" for each in DESIGN.scenarios]
    case = load_case("ec-design", dict(zip(keys, weights, strict=True)))
    assert [each.weight for each in case.scenarios] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"scenarios.design.weight": "70%"}, "add up to 110%"),
        ({"scenarios.design.bed.activty": 0.5}, "in design.*Did you mean 'activity'"),
        ({"scenarios.design.feed.temperature": "90%"}, "not a percentage"),
        ({"scenarios.design.optimize.minimize": "cost"}, "all the scenarios share this"),
        ({"scenarios.desing.bed.activity": 0.5}, "Did you mean 'design'"),
        ({"scenario": "startup"}, "unknown scenario 'startup'"),
    ],
)
def test_a_mistake_in_a_scenario_is_reported_at_once(values, said):
    with pytest.raises(InputError, match=said):
        load_case("ec-design", values)


def test_one_scenario_can_be_studied_alone():
    alone = load_case("ec-design", {"scenario": "Turndown"})
    assert alone.inputs["feed.flow"] == pytest.approx(0.6 * DESIGN.inputs["feed.flow"])
    assert not [each for each in pose_problem(alone).requirements if "production" in each.metric]
    assert (
        load_case("ec-design", {"scenario": "turndown", "feed.flow": "9 mol/s"}).inputs["feed.flow"]
        == 9
    )
    assert math.isclose(load_case("ec-design", {"scenario": "design"}).inputs["bed.activity"], 1)
