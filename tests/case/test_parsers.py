"""Seeded fuzzing: whatever the text, a parser gives a right answer or a ValueError."""

import contextlib
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from reactor_opt.case.case import load_case
from reactor_opt.case.chemistry.stoichiometry import NAME, is_reversible, parse_equation
from reactor_opt.case.formula import ON_FLOATS, number, parse
from reactor_opt.case.requirements import parse_requirement
from reactor_opt.case.units import parse_unit

pytestmark = pytest.mark.quick

SYMBOLS = {"a": 1.5, "k_1": 0.25, "T": 3.0}
NAMES, XYLENE = ["yield.PA", "hot_spot_temperature"], load_case("o-xylene")


def lookup(symbol):
    if symbol not in SYMBOLS:
        raise ValueError("unknown symbol")
    return number(SYMBOLS[symbol])


def calculate(text):
    return parse(text, lookup).fold(lambda leaf: leaf.value, ON_FLOATS)


def jumble(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=12).map("".join) | st.text(max_size=12)


FORMULAS = st.recursive(
    st.sampled_from([*SYMBOLS, "2.0", ".5", "1e-1"]),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from(["+", " - ", "*", "/", "^", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "exp", "ln", "sqrt"]), inner)
    ),
    max_leaves=7,
)


@given(FORMULAS)
def test_formulas_mean_what_sympy_reads(text):
    try:
        ours = calculate(text)
    except (ArithmeticError, ValueError):
        assume(False)
    assume(abs(ours) < 1e30)
    theirs = sympy.sympify(text, locals={name: sympy.Float(x) for name, x in SYMBOLS.items()})
    assert ours == pytest.approx(float(theirs), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("8/4/2", 1),
        ("log10(1e3) \u2212 2 \u2013 1", 0),
    ],
)
def test_precedence(text, expected):
    assert calculate(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 a", "expected an operator"),
        ("a (T)", "a product needs its"),
        ("log(a)", "ambiguous"),
        ("(a + 1", "closing bracket"),
        ("__import__('os')", "unknown function"),
        ("a.real", "expected an operator"),
        ("1e999", "too large"),
        ("(" * 500 + "a" + ")" * 500, "nested at most"),
        ("a+" * 300 + "a", "nested at most"),
        ("a" * 2001, "at most 2000 characters"),
    ],
    ids=range(10),
)
def test_wrong_formulas_name_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse(text, lookup)


@given(jumble(*"aT2.e+-*/^() ,[]", "exp(", "**", "p[", "\u00b2"))
def test_any_text_is_a_formula_of_numbers_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert all(math.isfinite(leaf.value) for leaf in parse(text, lookup).leaves())


SIDES = st.dictionaries(
    st.from_regex(NAME, fullmatch=True).filter(lambda name: not name.endswith("-")),
    st.sampled_from(["", "2 ", "3", "0.5 ", "1/2 ", "12.25 "]),
    min_size=2,
    max_size=6,
)


@given(SIDES, st.sampled_from(["->", "=>", "\u2192", "<=>", "=", "\u21cc"]))
def test_an_equation_reads_back(counts, arrow):
    terms = [count + name for name, count in counts.items()]
    text = f"{terms[0]} {arrow} {' + '.join(terms[1:])}"
    expected = {name: float(Fraction(count or 1)) for name, count in counts.items()}
    expected[next(iter(counts))] *= -1
    assert parse_equation(text) == expected
    assert is_reversible(text) == (arrow in ("<=>", "=", "\u21cc"))


@given(jumble("A", "NO", "2", "0", ".", "/", " ", "+", "-", ">", "<", "=", " -> "))
def test_any_text_is_an_equation_with_two_sides_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        counts = parse_equation(text).values()
        assert min(counts) < 0 < max(counts)


@given(jumble("m", "kg", "bar", "degC", "nm", *"^-0.5129/*() ", "^99", "\u00b2"))
def test_any_text_is_a_unit_with_a_form_in_si_or_a_value_error(text):
    try:
        unit = parse_unit(text)
    except ValueError:
        return
    assert 0 < unit.factor < math.inf
    assert parse_unit(unit.si).dimension == pytest.approx(unit.dimension, abs=1e-5)


@given(jumble(*NAMES, ">=", "<", "=", " ", "390", "1e999", "nan", "%", "degC", "K", "-", "."))
def test_any_text_is_a_requirement_that_reads_back_or_a_value_error(text):
    try:
        wanted = parse_requirement(text, XYLENE)
    except ValueError:
        return
    assert parse_requirement(str(wanted), XYLENE).limit == pytest.approx(wanted.limit)


@given(st.sampled_from(NAMES), st.sampled_from([">=", "<=", "\u2264"]), st.floats(0.2, 1))
def test_a_requirement_keeps_its_limit_and_direction(metric, relation, share):
    limit = f"{100 * share}%" if metric == "yield.PA" else f"{1000 * share} K"
    wanted = parse_requirement(f"{metric.upper()}{relation} {limit}", XYLENE)
    assert wanted.limit == pytest.approx(share if metric == "yield.PA" else 1000 * share)
    assert (wanted.metric, wanted.direction) == (metric, 1 if relation == ">=" else -1)
