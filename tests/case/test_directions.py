"""Splitting rate formulas, and their orders near zero, against plain evaluation."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt.case.chemistry.directions import attainable, autocatalytic, directions_of
from reactor_opt.case.formula import ON_FLOATS, Term, parse

pytestmark = pytest.mark.quick

COUNTS = {"A": -1.0, "B": 1.0}


def at(term, **fractions):
    return term.fold(lambda leaf: fractions.get(leaf.value, leaf.value), ON_FLOATS)


def directions(text, counts=COUNTS):
    term = parse(text, lambda symbol: Term("y", value=symbol))
    return term, directions_of("R", term, counts, lambda part, fractions: at(part, **fractions))


positives = st.recursive(
    st.sampled_from(["A", "B", "2", "0.3"]),
    lambda parts: st.one_of(
        st.builds("({} {} {})".format, parts, st.sampled_from("+*/"), parts),
        st.builds("{}^({})".format, parts, st.sampled_from([-1, 0.5, 2])).map("({})".format),
    ),
    max_leaves=6,
)


@given(positives)
def test_the_lowest_order_is_the_slope_of_the_logarithm_near_zero(text):
    term, (forward,) = directions(text)
    slope = math.log(at(term, A=1e-14, B=0.2) / at(term, A=1e-15, B=0.2), 10)
    assert forward.order("A").lowest == pytest.approx(slope, abs=0.02)


@given(positives, st.floats(0.01, 1), st.floats(0.01, 1))
def test_the_two_directions_are_positive_and_differ_by_the_law(factor, a, b):
    for driving in ("(A - B/3)", "(1 - B/(3*A))", "(-(B/3 - A))", "(B - 3*A)/(-3)"):
        term, (forward, backward) = directions(f"{factor} * {driving}")
        ahead, back = at(forward.term, A=a, B=b), at(backward.term, A=a, B=b)
        assert min(ahead, back) > 0
        assert ahead - back == pytest.approx(at(term, A=a, B=b), abs=1e-12 * ahead)


@pytest.mark.parametrize(
    ("text", "rounded"),
    [
        ("A", ""),
        ("A^2 / (1 + 1e9*A + 5*B)^2", ""),
        ("A * (1 - B/(4*A))", ""),
        ("A * exp(-B)", ""),
        ("A^0.5", "A"),
        ("2", "A"),
        ("A / B", "B"),
        ("A / (1 + sqrt(3*B))", "B"),
        ("A - 0.1", "AB"),
        ("A * ln(2*A/B)", "B"),
    ],
)
def test_only_a_law_that_needs_it_is_rounded_off(text, rounded):
    found = {
        j
        for each in directions(text)[1]
        for j in "AB"
        if each.order(j).needs_cut_off(is_used_up=j in each.used)
    }
    assert found == set(rounded)


def test_a_product_can_be_as_large_as_its_scarcest_source():
    both = directions("A*C", {"A": -1, "C": -1, "B": 1})[1] + directions("B", {"B": -1, "D": 1})[1]
    most = attainable({"A": 0.5, "C": 1e-6, "B": 0.0, "D": 0.0}, both)
    assert most == {"A": 0.5, "C": 1e-6, "B": 1e-6, "D": 1e-6}


def test_a_species_promotes_itself_by_way_of_another():
    network = directions("A*C")[1] + directions("B", {"B": -1, "C": 1})[1]
    assert autocatalytic(network) == {"C"}
    assert autocatalytic(directions("A - B")[1]) == set()
