"""The best design in which some counts are whole, among the neighbours of a fractional one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

from reactor_opt import progress
from reactor_opt.case.message import joined, say, settings
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.errors import InfeasibleError, SolverError
from reactor_opt.plant import Checked

_ROUNDING = 1e-9  # a count that is this close to a whole number is that number
UNSEEN = 2.5e-3  # a loss that is within a search's own error, so that no neighbour is better
T = TypeVar("T")


@dataclass(frozen=True)
class Fractional:
    """The optimum in which the counts need not be whole. No whole design is better.

    ``is_as_good`` if the whole one differs from it by less than the search's own error.
    """

    objective: float
    inputs: Mapping[str, float]
    is_as_good: bool

    def to_dict(self) -> dict[str, Any]:
        return {"objective": self.objective, "inputs": dict(self.inputs)}


def best_neighbour(
    problem: Problem,
    fractional: Checked,
    solve: Callable[[dict[str, float]], T],
    loss: Callable[[T], float],
) -> tuple[T, list[str]]:
    """``solve`` optimises the other inputs with the counts held. Returns the best, and warnings.

    ``loss`` is how much worse than the fractional optimum an answer is, in the search's units.
    """
    found: list[T] = []
    errors: list[tuple[str, InfeasibleError | SolverError]] = []
    for counts in progress.counting("whole numbers", list(_neighbours(problem, fractional))):
        try:
            found.append(solve(counts))
            if loss(found[-1]) < UNSEEN:
                return found[-1], []
        except (InfeasibleError, SolverError) as error:
            where = settings({key: problem.ranges[key][0].like(x) for key, x in counts.items()})
            errors.append((where, error))
    failed = [where for where, error in errors if isinstance(error, SolverError)]
    if found:
        template = "The neighbour with {} has no checked answer, so it could not be compared."
        return min(found, key=loss), [say(template, each) for each in failed]
    lines = [say("With {}: {}", *each) for each in errors]
    text = joined("\n", ["No whole number beside the optimum meets the requirements.", *lines])
    if failed:
        raise SolverError(text)
    raise InfeasibleError(text, [x for _, e in errors for x in getattr(e, "conflicts", ())])


def _neighbours(problem: Problem, fractional: Checked) -> Iterator[dict[str, float]]:
    def either_side(key: str) -> list[float]:
        count, (low, high) = fractional.fine.values[key], problem.ranges[key]
        ends = math.floor(count + _ROUNDING), math.ceil(count - _ROUNDING)
        inside = (float(each) for each in dict.fromkeys(ends) if low <= each <= high)
        return sorted(inside, key=lambda each: abs(each - count))

    for counts in product(*map(either_side, problem.whole)):
        yield dict(zip(problem.whole, counts, strict=True))
