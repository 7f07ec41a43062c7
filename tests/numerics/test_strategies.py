"""The loop that tries one method after another, and the one that continues a solution."""

import logging

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.continuation import homotopy

pytestmark = pytest.mark.quick


class Informative(SolverError):
    pass


def failing(error):
    def method():
        raise error

    return method


def test_the_log_says_why_the_next_method_was_tried(caplog):
    methods = {
        "first": failing(SolverError("too far")),
        "second": lambda: 2,
        "third": lambda: 1 / 0,
    }
    with caplog.at_level(logging.INFO, "reactor_opt"):
        assert first_success("Starting", methods) == 2
    assert caplog.messages == ["Starting: first failed: too far", "Starting: second succeeded"]


def test_which_error_is_raised():
    methods = {"a": failing(SolverError("a")), "b": failing(Informative("b"))}
    with pytest.raises(SolverError, match="a"):
        first_success("", methods)
    with pytest.raises(Informative):
        first_success("", methods, informative=(Informative,))
    with pytest.raises(Informative):
        first_success("", methods | {"c": lambda: 3}, fatal=(Informative,))


@given(st.floats(0.02, 2), st.floats(0.01, 2))
def test_a_homotopy_ends_exactly_at_one_unless_a_wall_stands_before_it(longest, wall):
    asked, solved = [], [0.0]

    def solve():
        if asked[-1] - solved[-1] > longest or asked[-1] > wall:
            raise SolverError("too long a step")
        solved.append(asked[-1])
        return asked[-1]

    if wall >= 1:
        assert homotopy("x", asked.append, solve, most_failures=100) == 1.0
    else:
        with pytest.raises(SolverError, match="Continuation in x"):
            homotopy("x", asked.append, solve, most_failures=100)
        assert wall - 3e-3 < solved[-1] <= wall
