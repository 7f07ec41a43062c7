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
_PLAINLY = 100  # times that


def flat_input_warnings(
    search: Search, problem: Problem, limits: list[Limit], best: State
) -> Iterator[str]:
    """An input counts if it moves the objective, or a requirement that holds the optimum.

    A value at which another requirement fails is not as good, although the objective is.
    """
    names = [problem.objective, *(x.name for x in limits if x.is_active and not x.is_bound)]
    slack = [k for k, x in enumerate(limits) if not (x.is_active or x.is_bound)]
    sloping = _sloping_inputs(search, problem, best)

    def is_same_at(key: str, number: float) -> bool:
        try:
            there = search.plant.solve_nearby(best.values | {key: number}, best)
        except (SolverError, InputError):
            return False
        moves = (abs(there.read(x) - best.read(x)) / search.scales[x] for x in names)
        return all(each < _UNMOVED for each in moves) and search.meets(slack, there)

    for key, (low, high) in problem.ranges.items():
        here, step = best.values[key], _STEP * (high - low)
        if key in sloping:
            continue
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


def _sloping_inputs(search: Search, problem: Problem, best: State) -> list[str]:
    """Those that plainly move the objective, which the tangent shows without a solve."""
    name, spans = problem.objective, dict(zip(search.box.keys, search.box.spans, strict=True))
    try:
        tangent = search.plant.tangent(best)
        slopes = {x: tangent.slope(x, span, lambda at: at.read(name)) for x, span in spans.items()}
    except SolverError:
        return []
    least = _PLAINLY * _UNMOVED * search.scales[name] / _STEP
    return [key for key, slope in slopes.items() if abs(slope) * spans[key] > least]
