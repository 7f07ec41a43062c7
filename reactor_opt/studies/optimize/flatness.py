"""Finding the varied inputs that an optimum leaves undecided."""

from __future__ import annotations

from collections.abc import Iterator

from reactor_opt.case.message import Amount, say, span
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import State
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.optimize.search import Search

_STEP = 0.1  # of an input's range
_UNMOVED = 1e-4  # scaled units: a millionth of a metric's size, or 0.0001 K


def flat_input_warnings(
    search: Search, problem: Problem, limits: list[Limit], best: State
) -> Iterator[str]:
    """An input counts if it moves the objective, or a requirement that holds the optimum."""
    names = [problem.objective, *(x.name for x in limits if x.is_active and not x.is_bound)]

    def is_same_at(key: str, number: float) -> bool:
        try:
            there = search.plant.solve_nearby(best.values | {key: number}, best)
        except (SolverError, InputError):
            return False
        moves = (abs(there.read(x) - best.metrics[x]) / search.scales[x] for x in names)
        return all(each < _UNMOVED for each in moves)

    for key, (low, high) in problem.ranges.items():
        here, step = best.values[key], _STEP * (high - low)
        nearby = [each for each in (here - step, here + step) if low <= each <= high]
        if not any(is_same_at(key, each) for each in nearby):
            continue
        if all(is_same_at(key, float(end)) for end in (low, high)):
            where: str = say("from {}", span(low, high, key=key))
        else:
            where = "near this point"
        yield say(
            "The optimum is not unique: {} does not depend on {} {}, so {} is only one of many "
            "values that are as good.",
            problem.objective,
            key,
            where,
            Amount(low.like(here), key),
        )
