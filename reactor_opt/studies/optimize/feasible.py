"""The best checked point that meets the requirements, for when no optimum can be proved."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from contextlib import suppress

from reactor_opt import progress
from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Checked, Runaway, State
from reactor_opt.studies.optimize.polish import Polished
from reactor_opt.studies.optimize.search import Search
from reactor_opt.studies.optimize.starts import STARTS

_log = logging.getLogger(__name__)
# A point's neighbours would fail the check as it has. So each failure rules out those within a
# distance, which starts at this share of the ranges and grows by this factor.
_FIRST_RETREAT, _GROWTH = 1e-3, 4.0


Gain = Callable[[State | Checked], float]


def best_feasible(
    search: Search, required: tuple[int, ...], by: Gain | None = None
) -> Polished | None:
    """The best of the points that the search has met, if a check finds any of them feasible.

    They are ranked ``by`` that function, or else by the objective.
    """
    gain = by or search.gain

    def best() -> Checked | None:
        return best_checked(search, required, gain)

    def is_promising(state: State) -> bool:
        known = best()
        return known is None or gain(state) > gain(known)

    def check(state: State) -> None:
        with suppress(SolverError):
            search.check(state)

    def ranked(states: list[State]) -> list[State]:
        feasible = (each for each in states if search.meets(required, each))
        return sorted((x for x in feasible if not math.isnan(gain(x))), key=gain, reverse=True)

    with progress.task("feasible points"):
        waiting, retreat = ranked(list(search.visited)), _FIRST_RETREAT
        while waiting and is_promising(tried := waiting[0]):
            check(tried)
            waiting = [x for x in waiting if search.box.distance(x.values, tried.values) > retreat]
            retreat *= _GROWTH
        for state in filter(is_promising, ranked(search.sampled)):
            check(state)
        if best() is None:
            _check_unsolved(search, required)
    return Polished(None, found) if (found := best()) else None


def best_checked(search: Search, required: tuple[int, ...], gain: Gain) -> Checked | None:
    feasible = (x for x in search.checked if search.meets(required, x))
    return max((x for x in feasible if not math.isnan(gain(x))), key=gain, default=None)


def _check_unsolved(search: Search, required: tuple[int, ...]) -> None:
    """A check resolves ignited tubes that a working mesh cannot. It is slow, so few are tried."""
    wanted = [search.problem.requirements[i] for i in required]
    hottest = min((each.limit for each in wanted if each.name == HOT_SPOT), default=math.inf)
    failures = search.sample.failures
    hopeful = [x for x, error in failures if isinstance(error, Runaway) and error.kelvin < hottest]
    for values in hopeful[:STARTS]:
        try:
            search.check_at(values)
        except (SolverError, InputError) as error:
            _log.info("That point has no checked steady state either: %s", error)
