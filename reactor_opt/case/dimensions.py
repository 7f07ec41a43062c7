"""The dimension of a formula whose parameters carry units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from reactor_opt.case.formula import KINKED, ON_FLOATS, Term
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.unit_symbols import NO_DIMENSION, Dimension
from reactor_opt.case.units import combined, in_base_units, parse_unit

# The SI unit of each symbol that stands for a state of the gas.
GAS_UNITS = {"T": "K", "P": "Pa", "y": "", "p": "Pa", "f": "Pa", "c": "mol/m3", "R": "J/mol/K"}


@dataclass(frozen=True)
class Measure:
    """``constant`` is the value of a term that cannot change."""

    dimension: Dimension
    constant: float | None = None

    def __str__(self) -> str:
        return in_base_units(self.dimension) or "no unit"


def dimension_of(
    term: Term, inputs: Mapping[str, Quantity], known: Mapping[Term, Dimension] | None = None
) -> Dimension:
    """Raises ValueError where the units do not fit together. ``known`` parts are not checked."""

    def leaf(each: Term) -> Measure:
        if each.operation == "number":
            return Measure(NO_DIMENSION, each.value)
        if each.operation == "input":
            return Measure(inputs[each.value].unit.dimension, float(inputs[each.value]))
        return Measure(parse_unit(GAS_UNITS[each.operation]).dimension)

    found = {id(part): Measure(dimension) for part, dimension in (known or {}).items()}
    measure: Measure = term.fold(leaf, {x: partial(measure_of, x) for x in ON_FLOATS}, found)
    return measure.dimension


def measure_of(operation: str, *parts: Measure) -> Measure:
    constants = [each.constant for each in parts]
    try:
        constant = None if None in constants else ON_FLOATS[operation](*constants)
    except (ArithmeticError, ValueError):
        constant = None  # the check of the rate at the feed's state reports this
    return Measure(_dimension(operation, parts[0], parts[-1]), constant)


def _dimension(operation: str, first: Measure, last: Measure) -> Dimension:
    if operation in ("+", "-", "negate", *KINKED):
        if first.dimension != last.dimension:
            verb = "compared with" if operation in KINKED else "added to"
            raise ValueError(f"a term with {first} is {verb} one with {last}")
        return first.dimension
    if operation in ("*", "/"):
        return combined((first.dimension, 1), (last.dimension, 1 if operation == "*" else -1))
    if operation == "sqrt":
        return combined((first.dimension, 0.5))
    if any(last.dimension):
        what = "an exponent" if operation == "^" else f"the argument of {operation}"
        raise ValueError(f"{what} must have no unit, but has {last}")
    if operation == "^" and any(first.dimension):
        if last.constant is None:
            raise ValueError(f"a term with {first} can only be raised to a constant power")
        return combined((first.dimension, last.constant))
    return NO_DIMENSION
