"""The forward and backward parts of a rate law, and how each behaves as a species runs out."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

from reactor_opt.case.formula import Term, number

Evaluate = Callable[[Term, Mapping[str, float]], float]  # a term's value at these mole fractions
_OF_SPECIES = ("y", "p", "f", "c")
_ROUNDING = 1e-9  # orders that differ by less are the same


@dataclass(frozen=True)
class Order:
    """Near a mole fraction y of zero, a term goes as ``y^lowest * (a + b y^gap + ...)``."""

    lowest: float = 0.0
    gap: float = math.inf

    def needs_cut_off(self, *, is_used_up: bool) -> bool:
        """Whether it needs smoothing: it has an infinite slope at zero, or uses what is gone."""
        if self.lowest > 1 - _ROUNDING:
            return False
        return is_used_up or self.lowest != 0 or self.gap < 1 - _ROUNDING

    @property
    def can_saturate(self) -> bool:
        """Whether it may be concave, as an order below one or an adsorption term makes it."""
        return self.lowest < 1 - _ROUNDING or (self.lowest < 1 + _ROUNDING and self.gap < math.inf)


Orders = Mapping[str, Order]


@dataclass(frozen=True)
class Direction:
    """One direction of a reaction. ``counts`` are its stoichiometric coefficients.

    The backward direction's ``term`` is positive too, unless the law could not be split. Then its
    ``sign`` is -1.
    """

    reaction: str
    term: Term
    counts: Mapping[str, float]
    orders: Orders
    evaluate: Evaluate
    sign: int = 1

    @cached_property
    def used(self) -> list[str]:
        return [j for j, count in self.counts.items() if count < 0]

    @cached_property
    def made(self) -> list[str]:
        return [j for j, count in self.counts.items() if count > 0]

    @cached_property
    def promoters(self) -> list[str]:
        """The species that it does not use up, and yet cannot run without."""
        return [j for j, each in self.orders.items() if each.lowest > 0 and j not in self.used]

    @cached_property
    def accelerants(self) -> list[str]:
        """The species that it does not use up, and that speed it up at some level."""

        def accelerates(j: str) -> bool:
            rates = [self._rate({j: fraction}) for fraction in (1e-12, 1e-8, 1e-4, 0.1)]
            return any(b - a > _ROUNDING * abs(a) for a, b in pairwise(rates))

        return [j for j in self.orders if j not in self.used and accelerates(j)]

    def vanishes_without(self, absent: Collection[str]) -> bool:
        """Whether its rate goes to zero as these species do, all together."""
        if not (absent := [j for j in self.orders if j in absent]):
            return False
        scarce, scarcer = (abs(self._rate(dict.fromkeys(absent, x))) for x in (1e-20, 1e-30))
        return scarcer <= 0.9 * scarce

    def _rate(self, fractions: Mapping[str, float]) -> float:
        # The others' fractions are no round numbers, at which a law might happen to be zero.
        typical = {j: 0.0123 + 0.0017 * i for i, j in enumerate(self.orders)}
        return self.sign * self.evaluate(self.term, {**typical, **fractions})

    def order(self, species: str) -> Order:
        return self.orders.get(species, Order())


def directions_of(
    reaction: str, law: Term, counts: Mapping[str, float], evaluate: Evaluate
) -> list[Direction]:
    """The forward direction, and the backward one if the law can be negative.

    A law such as ``k (p_A - p_B/K)`` is split into two terms. One whose sign is not settled by
    which species is absent, such as ``k (p_A - 2 bar)``, is whole in both directions.
    """
    reverse = {j: -count for j, count in counts.items()}
    analysis = _Analysis(evaluate)
    gain, loss = analysis.split(law) or (None, None)
    if gain is not None and loss is None:
        return [Direction(reaction, law, counts, analysis.orders(law), evaluate)]
    if gain is not None and loss is not None:
        forward = Direction(reaction, gain, counts, analysis.orders(gain), evaluate)
        backward = Direction(reaction, loss, reverse, analysis.orders(loss), evaluate)
        if all(
            n * (backward.order(j).lowest - forward.order(j).lowest) > 0 for j, n in counts.items()
        ):
            return [forward, backward]
    whole = Direction(reaction, law, counts, analysis.orders(law), evaluate)
    return [whole, replace(whole, counts=reverse, sign=-1)]


def attainable(
    feed: Mapping[str, float], directions: Iterable[Direction], *, needs_promoters: bool = True
) -> dict[str, float]:
    """Estimates the most of each species that a feed can give, from its limiting reactant."""
    most, has_grown = dict(feed), True
    directions = list(directions)
    while has_grown:
        has_grown = False
        for each in directions:
            extent = min(most[j] for j in each.used)
            growing = [j for j in each.made if extent > most[j]]
            absent = [j for j in each.orders if not most[j]]
            if growing and not (needs_promoters and each.vanishes_without(absent)):
                most, has_grown = most | dict.fromkeys(growing, extent), True
    return most


def autocatalytic(directions: Iterable[Direction]) -> set[str]:
    """Returns the autocatalytic species, which speed up their own formation, even indirectly."""
    directions = list(directions)
    found = set()
    for first in directions:
        for species in first.accelerants:
            downstream = list(first.made)
            for j in downstream:
                later = (x for x in directions if j in x.used or j in x.accelerants)
                downstream += {made for x in later for made in x.made}.difference(downstream)
            if species in downstream:
                found.add(species)
    return found


_Split = tuple[Term | None, Term | None]


class _Analysis:
    """Parts of a formula may be shared, so the results for each are cached."""

    def __init__(self, evaluate: Evaluate) -> None:
        self._evaluate = evaluate
        self.split, self.orders = cache(self._split), cache(self._orders)

    def _split(self, term: Term) -> _Split | None:
        """Returns two non-negative terms whose difference is this one, or None."""
        if not self.orders(term):
            return (None, term * -1) if self._evaluate(term, {}) < 0 else (term, None)
        if term.operation in (*_OF_SPECIES, "exp"):
            return term, None
        if term.operation in ("ln", "log10"):
            return None
        parts = term.parts[:1] if term.operation == "^" else term.parts
        splits = [each for part in parts if (each := self.split(part)) is not None]
        if len(splits) < len(parts):
            return None
        (a, b), (c, d) = splits[0], splits[-1]
        if b is None and d is None and term.operation not in ("-", "negate"):
            return term, None
        match term.operation:
            case "negate":
                return b, a
            case "+":
                return _sum(a, c), _sum(b, d)
            case "-":
                return _sum(a, d), _sum(b, c)
            case "*":
                return _sum(_times(a, c), _times(b, d)), _sum(_times(a, d), _times(b, c))
            case "/" if c is not None and d is None:
                return a and a / c, b and b / c
            case "/" if c is None and d is not None:
                return b and b / d, a and a / d
        return None

    def _orders(self, term: Term) -> Orders:
        """Returns the term's order in each species that it depends on."""
        if term.operation in _OF_SPECIES:
            return {term.value: Order(1.0)}
        parts = [self.orders(each) for each in term.parts]
        species = dict.fromkeys(j for each in parts for j in each)
        if not species or term.operation == "negate":
            return parts[0] if species else {}
        if term.operation == "sqrt" or (term.operation == "^" and not parts[1]):
            power = self._evaluate(term.parts[1] if term.operation == "^" else number(0.5), {})
            return {
                j: Order(power * each.lowest, each.gap) if power else Order()
                for j, each in parts[0].items()
            }
        return {
            j: _combined(term.operation, [each.get(j, Order()) for each in parts]) for j in species
        }


def _combined(operation: str, parts: list[Order]) -> Order:
    a, b = parts[0], parts[-1]
    if operation in ("*", "/"):
        lowest = a.lowest + (b.lowest if operation == "*" else -b.lowest)
        return Order(lowest if abs(lowest) > _ROUNDING else 0.0, min(a.gap, b.gap))
    if operation in ("+", "-"):
        lowest = min(a.lowest, b.lowest)
        powers = (each.lowest + more for each in parts for more in (0, each.gap))
        return Order(lowest, min((x - lowest for x in powers if x > lowest), default=math.inf))
    if operation == "exp" and a.lowest > 0:
        return Order(0.0, a.lowest)
    is_finite = a.lowest == 0 and b.lowest >= 0
    return Order(0.0, min(a.gap, b.lowest or b.gap) if is_finite else 0.0)


def _sum(a: Term | None, b: Term | None) -> Term | None:
    return a + b if a and b else a or b


def _times(a: Term | None, b: Term | None) -> Term | None:
    return a * b if a and b else None
