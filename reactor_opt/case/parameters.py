"""The inputs that a fit estimates, and the transformation that suits each."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.chemistry.rate_law import RateLaw
from reactor_opt.case.formula import Term
from reactor_opt.case.quantities import Quantity

# Assumed scales: a change this large would mean a different catalyst. A logarithm's scale is 1.
_LARGE_CHANGE = {"J/mol": 5e4, "K": 100.0}


@dataclass(frozen=True)
class Parameter:
    """The fit varies its coordinate, which is the value or its logarithm. ``size`` is its scale.

    ``is_rate_factor`` is whether a whole rate is proportional to it.
    """

    key: str
    start: Quantity
    is_logarithmic: bool
    size: float
    is_rate_factor: bool
    least_size: float | None = None  # if it is given, the size is otherwise the value's own

    def size_at(self, value: float) -> float:
        return self.size if self.least_size is None else max(abs(value), self.least_size) or 1.0

    def coordinate(self, value: float) -> float:
        if self.is_logarithmic:
            return math.log(value) if value > 0 else -math.inf
        return float(value)

    def value(self, coordinate: float) -> float:
        if self.is_logarithmic:
            return math.exp(min(max(coordinate, -700), 700))
        return float(coordinate)


@dataclass(frozen=True)
class Arrhenius:
    """A rate constant, with ln k = the coordinate of ``level`` + sum(``slopes`` * the others)."""

    level: str
    slopes: dict[str, float]


def describe(key: str, case: Case) -> Parameter:
    start, laws = case.inputs[key], case.spec.laws
    is_named = re.search(r"(^|\.)parameters\.", key)
    is_positive = start.kind.low == 0 and not key.endswith((".sites", ".dilution"))
    if is_named:
        is_positive = any(key in _factors(each) for law in laws for each in _products(law.term))
    is_logarithmic = start > 0 and bool(is_positive or start.kind.si == "Pa")
    rates = case.spec.rate_laws.values()
    is_rate_factor = is_logarithmic and any(key in _factors(law.term, True) for law in rates)
    if is_logarithmic or (start.kind.si == "K" and not is_named):
        size = 1.0 if is_logarithmic else _LARGE_CHANGE["K"]
        return Parameter(key, start, is_logarithmic, size, is_rate_factor)
    least = _LARGE_CHANGE.get(start.kind.si, 0.0 if is_named else 1.0)
    return Parameter(key, start, False, max(abs(start), least) or 1.0, is_rate_factor, least)


def arrhenius_groups(case: Case, estimates: Sequence[Parameter], kelvin: float) -> list[Arrhenius]:
    """Finds the estimates that multiply into one rate constant at ``kelvin``."""
    groups: dict[str, Arrhenius] = {}
    parameters = {each.key: each for each in estimates}
    for law in case.spec.laws:
        for product in _products(law.term):
            levels = [x for x in _factors(product, True) if x in parameters]
            levels = [key for key in levels if parameters[key].is_logarithmic]
            slopes: dict[str, float] = {}
            for term, sign in _multiplied(product):
                if term.operation != "exp":
                    continue
                for key, slope in _exponent_slopes(law, term, parameters, kelvin).items():
                    hotter = _exponent_slopes(law, term, [key], 2 * kelvin).get(key, 0.0)
                    if math.isclose(sign * slope, 1) and math.isclose(sign * hotter, 1):
                        levels.append(key)  # as b is in exp(b - E/RT)
                    elif not parameters[key].is_logarithmic:
                        slopes[key] = sign * slope
            if levels and slopes:
                groups.setdefault(levels[0], Arrhenius(levels[0], slopes))
    return [each for each in groups.values() if not groups.keys() & each.slopes.keys()]


def _exponent_slopes(
    law: RateLaw, term: Term, keys: Collection[str], kelvin: float
) -> dict[str, float]:
    """Returns an exponent's derivatives by ``keys``, unless it depends on more than T."""
    leaves = term.leaves()
    is_local = any(x.operation == "input" and x.value not in law.inputs for x in leaves)
    if is_local or any(each.operation in ("P", "y", "p", "f", "c") for each in leaves):
        return {}

    def exponent(key: str, change: float) -> float:
        inputs = law.inputs | {key: law.inputs[key].like(law.inputs[key] + change)}
        return replace(law, term=term.parts[0], inputs=inputs).at(kelvin, 0.0, {})

    steps = {x.value: 1e-3 * abs(law.inputs[x.value]) or 1.0 for x in leaves if x.value in keys}
    return {key: (exponent(key, step) - exponent(key, 0)) / step for key, step in steps.items()}


def _multiplied(term: Term, sign: int = 1) -> Iterator[tuple[Term, int]]:
    """Yields the factors of a product, each with 1 if it multiplies and -1 if it divides."""
    if term.operation not in ("*", "/"):
        yield term, sign
        return
    yield from _multiplied(term.parts[0], sign)
    yield from _multiplied(term.parts[1], sign if term.operation == "*" else -sign)


def _products(term: Term) -> Iterator[Term]:
    """Yields each whole product in a rate law, except those in an exponent."""
    yield term
    for factor, _ in _multiplied(term):
        if factor.operation != "exp":
            for part in factor.parts[: 1 if factor.operation == "^" else None]:
                if part.parts:
                    yield from _products(part)


def _factors(product: Term, only_above: bool = False) -> list[str]:
    return [
        term.value
        for term, sign in _multiplied(product)
        if term.operation == "input" and (sign > 0 or not only_above)
    ]


def unit_free_constants(case: Case, keys: Collection[str]) -> dict[str, Quantity]:
    """The same power laws, with constants whose units do not change with the orders in ``keys``."""
    values = {}
    for name, reaction in case.spec.reactions.items():
        prefix, constant = f"reactions.{name}.", reaction.pre_exponential
        if constant is None or not any(key.startswith(f"{prefix}orders.") for key in keys):
            continue
        kind = q.RATE_PER_VOLUME if case.spec.rate_laws[name].is_per_volume else q.RATE_PER_MASS
        if constant.unit.dimension == kind.of(1).unit.dimension:
            continue
        reference = reaction.reference_concentration
        if reaction.basis == "partial_pressure":
            reference = reaction.reference_pressure or q.PRESSURE.read("1 bar")
            values[f"{prefix}reference_pressure"] = reference
        total = sum((reaction.orders or {}).values())
        values[f"{prefix}pre_exponential"] = kind.of(constant * reference**total)
    return values
