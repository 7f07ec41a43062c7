"""Which rate laws must be smoothed where a species runs out, and below what mole fraction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from reactor_opt.case.chemistry.directions import (
    Direction,
    attainable,
    autocatalytic,
    directions_of,
)
from reactor_opt.case.chemistry.rate_law import RateLaw
from reactor_opt.case.formula import Term
from reactor_opt.case.schema import CaseSpec

# This is the usual cut-off, as a share of the most that there can be of its species.
CUT_OFF = 1e-5
# A law with no cut-off sees an absent species at this mole fraction, so as not to divide by zero.
ABSENT = 1e-30
# No cut-off is below this, so that the slope of a law of order -1 stays a finite number.
NARROWEST = 1e-100
# A scarcer species is scaled, and smoothed, as if it had this mole fraction.
SCARCEST = 1e-12

Pair = tuple[str, str]  # a reaction, and a species that it uses up or depends on


def _directions(spec: CaseSpec, numbers: Mapping[str, float]) -> dict[str, Sequence[Direction]]:
    def at_feed(law: RateLaw, term: Term, fractions: Mapping[str, float]) -> float:
        inputs = {key: numbers.get(key, each) for key, each in law.inputs.items()}
        # In a real gas every species moves every rate a little, which is no autocatalysis.
        part = replace(law, term=term, inputs=inputs, gas=None)  # type: ignore[arg-type]
        try:
            return part.at(spec.feed.temperature, spec.pressure, fractions)
        except (ArithmeticError, ValueError):
            return 1.0  # the solver will say where the law has no value

    return {
        name: directions_of(name, law.term, spec.stoichiometry[name], partial(at_feed, law))
        for name, law in spec.rate_laws.items()
    }


class Kinetics:
    """The directions of a case's reactions, and their orders as each species runs out.

    ``numbers`` replace the case's own, by their keys. With no case there are no directions.
    """

    def __init__(self, spec: CaseSpec | None, numbers: Mapping[str, float]) -> None:
        self.by_reaction = _directions(spec, numbers) if spec else {}
        self.directions = [each for both in self.by_reaction.values() for each in both]
        self.pairs: list[Pair] = list(
            dict.fromkeys((x.reaction, j) for x in self.directions for j in (*x.used, *x.orders))
        )
        self.consumed = {j for each in self.directions for j in each.used}
        self._made = {j for each in self.directions for j in each.made}
        self._last_attainable: tuple[Mapping[str, float], Mapping[str, float]] = {}, {}

    @cached_property
    def rounded(self) -> set[Pair]:
        """The pairs whose law needs smoothing, since it is singular where the species is absent."""
        return {
            (x.reaction, j)
            for x in self.directions
            for j in (*x.used, *x.orders)
            if x.order(j).needs_cut_off(is_used_up=j in x.used)
        }

    @cached_property
    def concave(self) -> set[Pair]:
        """The pairs whose rate may level off as the species that it uses up grows."""
        return {(x.reaction, j) for x in self.directions for j in x.used if x.order(j).can_saturate}

    @cached_property
    def low_promoters(self) -> set[tuple[str, int, str]]:
        """Each (reaction, direction, species) where an unconsumed species has an order below 1."""
        return {
            (name, i, j)
            for name, both in self.by_reaction.items()
            for i, x in enumerate(both)
            for j in x.promoters
            if x.order(j).lowest < 1
        }

    @cached_property
    def autocatalytic(self) -> set[str]:
        return autocatalytic(self.directions)

    @cached_property
    def self_inhibiting(self) -> set[str]:
        """The species that are used up ever faster as they run out."""
        return {j for x in self.directions for j in x.used if x.order(j).lowest < 0}

    @cached_property
    def short_lived(self) -> set[str]:
        """The species that are made, and that a one-way reaction uses at a negative order."""
        one_way = (both[0] for both in self.by_reaction.values() if len(both) == 1)
        return {j for x in one_way for j in x.used if x.order(j).lowest < 0} & self._made

    @cached_property
    def only_used(self) -> set[str]:
        """The species that are never made, and that no other reaction needs or divides by.

        Smoothing can only misplace the amount of such a species that is below its cut-off.
        """
        needed = (j for x in self.directions for j in x.orders.keys() - x.used if x.order(j).lowest)
        return self.consumed.difference(self._made, needed)

    @cached_property
    def contested(self) -> set[str]:
        """The species in which reactions have different orders.

        How the reactions share such a species depends on its mole fraction, even a tiny one.
        """
        orders: dict[str, set[float]] = {}
        for x in self.directions:
            for j in {*x.used, *(j for j, each in x.orders.items() if each.lowest)}:
                orders.setdefault(j, set()).add(x.order(j).lowest)
        competing = {j for j, each in orders.items() if len(each) > 1 or j not in self.consumed}
        return competing - self.only_used

    def attainable(self, feed: Mapping[str, float]) -> Mapping[str, float]:
        """Returns the most that there can be of each species. The last answer is kept."""
        if feed != self._last_attainable[0]:
            self._last_attainable = dict(feed), attainable(feed, self.directions)
        return self._last_attainable[1]

    def scales(
        self, feed: Mapping[str, float], key: str, narrowing: float = 1.0, widening: float = 0.0
    ) -> dict[Pair, float]:
        """Returns each pair's cut-off over ``CUT_OFF``, for a feed's mole fractions. Most are zero.

        ``widening`` is a floor on them, relative to each species' size, which eases a cold start.
        """
        most = self.attainable(feed)
        usual = feed[key] or 1.0
        sizes = {j: max(most[j] or usual, SCARCEST) for j in feed}

        def scale(reaction: str, j: str) -> float:
            if j in self.short_lived and not feed[j]:  # any wider, and it could build up
                return 0.0
            # What nothing uses up never overshoots, so a narrow cut-off costs the solver nothing.
            own = max(feed[j] or sizes[j], SCARCEST) * (1 if j in self.consumed else CUT_OFF)
            # Narrowing further for a species that is only used would move nothing that is reported.
            least = min(own, SCARCEST / CUT_OFF / 2) if j in self.only_used else 0.0
            narrowed = max(narrowing * own, least) if (reaction, j) in self.rounded else 0.0
            return max(narrowed, widening * sizes[j])

        return {pair: scale(*pair) for pair in self.pairs}

    def why_unsolvable(self, feed: Mapping[str, float]) -> str | None:
        """Returns the reason that the laws give this feed no single answer, if they do not."""
        most = self.attainable(feed)
        if_started = attainable(feed, self.directions, needs_promoters=False)
        for each in self.directions:
            if not all(most[j] > 0 for j in each.used):
                continue
            absent = [j for j in each.orders if not most[j]]
            if each.vanishes_without(absent):
                for j in self.autocatalytic.intersection(absent, each.accelerants):
                    if if_started[j]:
                        return _cannot_start(each, j)
            elif divisors := [j for j in absent if each.order(j).lowest < 0]:
                return (
                    f"The rate of {each.reaction} is infinite: it divides by the amount of "
                    f"{divisors[0]}, which is neither fed nor made. Feed a little {divisors[0]}."
                )
            elif any(j in absent for j in each.promoters):
                return (
                    f"The rate of {each.reaction} is zero divided by zero, since "
                    f"{' and '.join(absent)} are neither fed nor made. Feed a little of one."
                )
        return None


def _cannot_start(direction: Direction, species: str) -> str:
    return (
        f"{direction.reaction} is autocatalytic: its rate needs {species}, which is not fed and "
        f"is made only once the reaction runs. The least trace of {species} would decide the "
        f"result, so give the feed as much {species} as it really has."
    )
