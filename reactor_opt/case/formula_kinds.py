"""What kind of quantity one of the user's formulas gives, and so how it is read and shown."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from reactor_opt.case import quantities as q
from reactor_opt.case.dimensions import Measure, measure_of
from reactor_opt.case.formula import EXTREMA, Term
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.spelling import quoted
from reactor_opt.case.units import combined, currencies_in, in_base_units, parse_unit

_SUMS = ("+", "-", *EXTREMA)
_KNOWN = (q.LENGTH, q.POWER, q.MASS, q.MASS_FLOW, q.MOLAR_FLOW, q.SPACE_VELOCITY, q.HEAT_FLUX)
_KNOWN_TOO = (q.MOLAR_ENERGY, q.PRESSURE_GRADIENT, q.FILM_COEFFICIENT, q.MASS_FLUX)
_MONEY_PER = {"s": "year", "kg": "t", "mol": "kmol", "J": "GJ"}
_ON_A_SCALE = {"K": (q.TEMPERATURE, q.TEMPERATURE_DIFFERENCE)}
_ON_A_SCALE |= {"Pa": (q.PRESSURE, q.PRESSURE_DIFFERENCE)}


@dataclass(frozen=True)
class Meaning:
    """``zeros`` is how often a scale's zero counts: once in a temperature, and not in a rise.

    That decides whether degC or barg has its offset. ``kind`` is known only for a single name.
    """

    measure: Measure
    zeros: float = 0.0
    is_share: bool = False
    has_offset_constant: bool = False
    has_money: bool = False
    kind: Kind | None = None


def of_quantity(quantity: Quantity | float, *, is_literal: bool = False) -> Meaning:
    if not isinstance(quantity, Quantity):
        return Meaning(Measure(q.NUMBER.dimension, quantity))
    kind, unit = quantity.kind, quantity.unit
    is_free = kind.name == q.NUMBER.name  # a constant has no kind but its unit's
    zeros = float(kind.name in (q.TEMPERATURE.name, q.PRESSURE.name) and not kind.is_difference)
    if is_free and (unit.offset or (kind.si == "K" and quantity >= q.TEMPERATURE.low)):
        zeros = 1.0
    elif is_free and unit.dimension == q.PRESSURE.dimension:
        zeros = math.nan  # it may be either, and a difference is shown truly in both cases
    return Meaning(
        Measure(unit.dimension, float(quantity) if is_literal else None),
        zeros,
        kind.usual == "%",
        is_free and kind.si == "K" and bool(unit.offset),
        bool(currencies_in(unit.dimension)),
        None if is_free and any(unit.dimension) else kind,
    )


def meaning_of(term: Term, of_leaf: Callable[[Term], Meaning]) -> Meaning:
    """Raises ValueError, which quotes the term whose units do not fit together."""
    if not term.parts:
        return of_leaf(term)
    parts = [meaning_of(each, of_leaf) for each in term.parts]
    measures = [each.measure for each in parts]
    if term.operation in _SUMS:  # a bare zero has any unit
        other = max((each.dimension for each in measures), key=any)
        measures = [replace(x, dimension=other) if x.constant == 0 else x for x in measures]
    try:
        measure = measure_of(term.operation, *measures)
        zeros = _zeros(term.operation, parts[0], parts[-1])
    except ValueError as error:
        monies = {x for each in measures for x in currencies_in(each.dimension)}
        advice = ". Two currencies never mix" * (len(monies) > 1)
        raise ValueError(f"in {quoted(term)}: {error}{advice}") from None
    return Meaning(
        measure,
        zeros,
        _is_share(term.operation, parts[0], parts[-1]),
        any(each.has_offset_constant for each in parts),
        any(each.has_money for each in parts),
    )


def _zeros(operation: str, first: Meaning, last: Meaning) -> float:
    if operation in ("+", "-"):
        return first.zeros + (last.zeros if operation == "+" else -last.zeros)
    if operation in EXTREMA:
        return first.zeros if first.zeros == last.zeros else math.nan
    if operation in ("*", "/") and last.measure.constant:
        return first.zeros * last.measure.constant ** (1 if operation == "*" else -1)
    if operation == "*" and first.measure.constant:
        return first.measure.constant * last.zeros
    if operation in ("abs", "negate"):
        return first.zeros if operation == "abs" else -first.zeros
    return math.nan if first.zeros or last.zeros else 0.0


def _is_share(operation: str, first: Meaning, last: Meaning) -> bool:
    """Whether it is still read in percent, as a mean of two selectivities is."""
    if operation in (*_SUMS, "abs", "negate"):
        return first.is_share or last.is_share
    if operation == "*":
        small = (x.is_share or 0 < (x.measure.constant or 0) <= 1 for x in (first, last))
        return all(small) and (first.is_share or last.is_share)
    return operation == "/" and first.is_share and (last.measure.constant or 0) >= 1


def kind_of(meaning: Meaning) -> Kind:
    """Raises ValueError if the formula's value is ambiguous, or has two currencies."""
    dimension = meaning.measure.dimension
    if meaning.kind is not None:
        return meaning.kind
    if not any(dimension):
        return q.SHARE if meaning.is_share else q.NUMBER
    for si, (absolute, difference) in _ON_A_SCALE.items():
        if dimension == parse_unit(si).dimension:
            return _unbounded(absolute) if _is_absolute(meaning) else difference
    for kind in (*_KNOWN, *_KNOWN_TOO):
        if dimension == kind.dimension:
            return _unbounded(kind)
    si = in_base_units(dimension)
    return Kind(f"a value in {si}", si, parse_unit(_usual_unit(meaning) or si).text)


def _is_absolute(meaning: Meaning) -> bool:
    zeros = round(meaning.zeros, 9)
    if meaning.has_offset_constant and zeros not in (0, 1) and not math.isnan(zeros):
        raise ValueError(
            "a value in degC or degF is a temperature, and here it seems to be meant as a "
            "difference; write a difference in K"
        )
    return zeros == 1


def _unbounded(kind: Kind) -> Kind:
    return kind.between(-math.inf)


def _usual_unit(meaning: Meaning) -> str | None:
    dimension = meaning.measure.dimension
    monies = currencies_in(dimension)
    if monies[1:]:
        raise ValueError(f"its unit has both {' and '.join(monies)}. Two currencies never mix")
    if not monies:
        is_time = dimension == parse_unit("s").dimension
        return "year" if is_time and meaning.has_money else None
    rest = combined((parse_unit(monies[0]).dimension, 1), (dimension, -1))
    per = (usual for si, usual in _MONEY_PER.items() if parse_unit(si).dimension == rest)
    return next((f"{monies[0]}/{each}" for each in per), None)
