"""How badly each rival would fit, if another were true and the planned runs had no noise."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.errors import InputError, SolverError
from reactor_opt.studies.plan.laboratory import Candidate, Laboratory, read_all
from reactor_opt.studies.plan.views import Views


class Misfit(NamedTuple):
    """The ``rival``'s least chi-square on the ``true`` model's results, in three sets of runs."""

    true: str
    rival: str
    before: float
    after: float
    factorial: float


def misfits(
    laboratory: Laboratory, views: Views, plan: list[Candidate], factorial: list[Candidate]
) -> Iterator[Misfit]:
    """The plan's search took the rivals as linear in their constants, but these are real fits."""
    names = [each.case.name for each in laboratory.problem.models]
    for pair, earlier in progress.counting(
        "pairs", list(zip(views.pairs, views.before(), strict=True))
    ):
        found = (
            _refitted(laboratory, views, pair, earlier, each) for each in ([], plan, factorial)
        )
        yield Misfit(names[pair[0]], names[pair[1]], *found)


def _refitted(
    laboratory: Laboratory,
    views: Views,
    pair: tuple[int, int],
    earlier: Array,
    runs: list[Candidate],
) -> float:
    true, rival = pair
    known = laboratory.assumptions[rival].known
    count, distinct = len(known.keys), {each.point: each for each in runs}
    cases = {point: laboratory.case_at(known.model, point) for point in distinct}
    variances, axes = np.linalg.eigh(earlier)
    root = (axes * np.sqrt(variances.clip(0))).T
    fixed = np.vstack([root[:, :count], np.sqrt(views.ridge) * np.eye(count)])
    wanted = np.append(root[:, -1], np.zeros(count))

    @lru_cache(maxsize=1)
    def linearised(*theta: float) -> tuple[Array, Array]:
        residuals, slopes, constants = (
            [fixed @ theta - wanted],
            [fixed],
            known.values_at(np.array(theta)),
        )
        for point, run in distinct.items():
            case, readings = cases[point], laboratory.readings(cases[point])
            weights = np.sqrt(sum(x.point == point for x in runs)) / views.deviations(
                run.values[true]
            )
            try:
                state = laboratory.solve(case, constants, run.states[rival], is_nearby=True)
                slopes.append(laboratory.slopes(case, known, state, readings) * weights[:, None])
                residuals.append((read_all(readings, state) - run.values[true]) * weights)
            except (SolverError, InputError):
                residuals.append(np.inf * weights)
        return np.concatenate(residuals), np.vstack(slopes)

    found = least_squares(
        lambda x: linearised(*x)[0],
        np.zeros(count),
        lambda x: linearised(*x)[1],
        ftol=1e-3,
        max_nfev=40,
    )
    return float(2 * found.cost)
