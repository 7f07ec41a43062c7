"""The user's own metrics at a steady state: their values, bounds, sizes and smooth pieces."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyomo_math
from pyomo.contrib.fbbt import interval

from reactor_opt.arrays import Array
from reactor_opt.case.formula import ARITHMETIC, EXTREMA, Term

_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{"^": np.power, "exp": np.exp, "ln": np.log, "log10": np.log10, "sqrt": np.sqrt},
    **{"abs": np.abs, "min": np.minimum, "max": np.maximum},
}
_ON_EXPRESSIONS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{"^": operator.pow, "ln": pyomo_math.log},
    **{name: getattr(pyomo_math, name) for name in ("exp", "log10", "sqrt")},
}
_ON_INTERVALS: dict[str, Callable[..., tuple[float, float]]] = {
    "+": lambda a, b: interval.add(*a, *b),
    "-": lambda a, b: interval.sub(*a, *b),
    "*": lambda a, b: interval.mul(*a, *b),
    "/": lambda a, b: interval.div(*a, *b, 0.0),
    "^": lambda a, b: interval.power(*a, *b, 0.0),
    "negate": lambda a: (-a[1], -a[0]),
    "exp": lambda a: interval.exp(*a),
    "ln": lambda a: interval.log(*a),
    "log10": lambda a: interval.log10(*a),
    "sqrt": lambda a: interval.power(*a, 0.5, 0.5, 0.0),
    "abs": lambda a: interval.interval_abs(*a),
    "min": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "max": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
}
_MOST_PAIRS = 64  # of the pieces of a sum's two sides

Values = Mapping[str, Any]
Read = Callable[[str], Any]


def _leaves(values: Values, read: Read) -> Callable[[Term], Any]:
    def leaf(term: Term) -> Any:
        if term.operation == "number":
            return float(term.value)
        return values[term.value] if term.operation == "input" else read(term.value)

    return leaf


def _values(term: Term, values: Values, read: Read) -> dict[int, Any]:
    """The value of every term in a formula, by its id."""
    leaf, found = _leaves(values, read), dict[int, Any]()
    with np.errstate(all="ignore"):
        term.fold(lambda each: np.float64(leaf(each)), _ON_ARRAYS, found)
    return found


def number(term: Term, values: Values, read: Read) -> float:
    """It is NaN where the formula has no value, as where it divides by zero."""
    found = float(_values(term, values, read)[id(term)])
    return found if math.isfinite(found) else math.nan


def expression(term: Term, variables: Values, read: Read) -> Any:
    """The Pyomo expression of a formula that has no kinks."""
    return term.fold(_leaves(variables, read), _ON_EXPRESSIONS)


def bounds(
    term: Term, values: Values, read: Callable[[str], tuple[float, float]]
) -> tuple[float, float]:
    """The lowest and highest value, by interval arithmetic, if ``read`` gives each metric's."""
    leaf = _leaves(values, read)

    def ends(each: Term) -> Any:
        return leaf(each) if each.operation == "metric" else (leaf(each),) * 2

    try:
        low, high = term.fold(ends, _ON_INTERVALS)
    except (ArithmeticError, ValueError, interval.InfeasibleConstraintException):
        return -math.inf, math.inf
    return (low, high) if low <= high else (-math.inf, math.inf)


def size(term: Term, values: Values, read: Read) -> float:
    """How far the formula would move if each metric in it doubled, to first order.

    A profit near zero is still as uncertain as the revenue and the cost that it is made of.
    """
    step, here = 1e-6, number(term, values, read)

    def move(name: str) -> float:
        return abs(number(term, values, lambda x: read(x) * (1 + step * (x == name))) - here) / step

    names = {each.value for each in term.leaves() if each.operation == "metric"}
    return float(np.nanmax([abs(here), np.nansum(list(map(move, sorted(names)))), 0.0]))


def pieces(
    term: Term, direction: int, values: Values, places: Callable[[str, int], Array]
) -> Array:
    """Smooth functions, of which the formula is the lowest; or by a ``direction`` of -1 highest.

    A search that sees them all can end exactly on a kink. Where a kink bends the other way, no
    optimum lies on it, and the pieces only repeat the formula's value. ``places`` gives a metric's
    pieces, and their number does not depend on the values.
    """
    known = _values(term, values, lambda name: places(name, 1).min())

    def of(term: Term, sign: int) -> Array:
        here = known[id(term)]
        if term.operation == "metric":
            return places(term.value, sign)
        if not term.parts:
            return np.array([here])
        if term.operation == "abs":
            found = np.append(of(term.parts[0], -1), -of(term.parts[0], 1))
            return found if sign < 0 else np.full_like(found, here)
        if term.operation in EXTREMA:
            found = np.concatenate([of(each, sign) for each in term.parts])
            return found if (term.operation == "min") == (sign > 0) else np.full_like(found, here)
        numbers = [known[id(each)] for each in term.parts]
        slopes = _slope_signs(term.operation, *numbers)
        sides = [of(each, sign * x) for each, x in zip(term.parts, slopes, strict=True)]
        found = _combined(term.operation, sides, numbers)
        # Far from the worst piece, an operation need not keep the pieces in their order.
        return np.where(np.isfinite(found) & (sign * found > sign * here), found, here)

    with np.errstate(all="ignore"):
        return of(term, direction)


def _slope_signs(operation: str, a: float, b: float | None = None) -> list[int]:
    if b is None:
        return [-1 if operation == "negate" else 1]
    slopes = {"+": (1, 1), "-": (1, -1), "*": (b, a), "/": (b, -a)}.get(operation)
    return [-1 if x < 0 else 1 for x in slopes or (b * np.power(a, b - 1), a - 1)]


def _combined(operation: str, sides: list[Array], numbers: list[float]) -> Array:
    """Every pair of pieces if they are few; or else each side's, with the other at its value."""
    function = _ON_ARRAYS[operation]
    if not sides[1:]:
        return np.asarray(function(sides[0]))
    first, second = sides
    if first.size * second.size <= max(_MOST_PAIRS, first.size, second.size):
        return np.ravel(function(first[:, None], second))
    return np.append(function(first, numbers[1]), function(numbers[0], second))
