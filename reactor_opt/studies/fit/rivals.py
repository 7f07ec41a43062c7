"""Several cases fitted to the same runs, and ranked by AICc and by leave-one-out error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import as_strings, say
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.errors import SolverError
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.diagnostics import RESOLVED, SIGNIFICANCE
from reactor_opt.studies.fit.noise import STATED, NoiseModel
from reactor_opt.studies.fit.result import FitResult
from reactor_opt.studies.fit.search import FitSearch, find_fit
from reactor_opt.studies.record import heading, without_nan

CLEAR = 6.0  # a difference in AICc, which makes odds of 20 to 1


def compare_fits(problems: Sequence[FitProblem], route: Route) -> FitComparison:
    """A rival whose fit fails is left out of the ranking, unless all do."""
    fits, left_out, failures = {}, {}, {}
    for problem in progress.counting("cases", problems):
        try:
            result = FitResult(problem, find_fit(problem, route), route)
            left_out[problem.case.name] = _left_out_errors(result)
            fits[problem.case.name] = result
        except SolverError as error:
            failures[problem.case.name] = error
    if not fits:
        raise SolverError(say("None of the fits has an answer. {}: {}", *failures.popitem()))
    return FitComparison(fits, left_out, failures, route)


def _left_out_errors(result: FitResult) -> Array:
    """Each measurement less what a fit without its row predicts, in the order of the sheets."""
    problem, fit = result._problem, result._fit
    search, errors = FitSearch(problem, fit.predictor), np.zeros(len(fit.scales))
    rows = np.array([problem.row_of(each) for each in problem.measurements])
    measured = np.array([each.value for each in problem.measurements])
    for row in progress.counting("rows left out", np.unique(rows).tolist()):
        errors[rows == row] = measured[rows == row] - search.predicted_without(fit, rows == row)
    return np.asarray(errors[result._order])


class FitComparison:
    """``fits`` has each rival's own result by its name, and ``ranking`` has the best first.

    ``contenders`` are the best and all that the data cannot tell from it.
    """

    status = "ok"

    def __init__(
        self,
        fits: dict[str, FitResult],
        left_out: dict[str, Array],
        failures: dict[str, SolverError],
        route: Route,
    ) -> None:
        self._failures, self._solver = failures, route.to_dict()
        table = pd.DataFrame(dict(_criteria(fits))).T
        table = table.sort_values(["aicc", "estimates"]).astype({"estimates": int})
        table["delta_aicc"] = table.aicc - table.aicc.min()
        table["weight"] = (odds := np.exp(-table.delta_aicc / 2)) / odds.sum(skipna=False)
        deviations = fits[table.index[0]].residuals.deviation.to_numpy()
        table["leave_one_out"] = [_rms(left_out[name] / deviations) for name in table.index]
        if table.aicc.isna().any():  # too few measurements for some, so none is ranked by it
            table = table.sort_values("leave_one_out")
        self.ranking = table.rename_axis("case")
        self.best: str = table.index[0]
        self.fits = {name: fits[name] for name in table.index}
        metrics = fits[self.best].residuals.metric
        self._by_metric = {
            name: pd.Series(left_out[name]).groupby(metrics, sort=False).agg(_rms).to_dict()
            for name in self.fits
        }
        is_worse = (table.delta_aicc >= CLEAR) & (table.leave_one_out > table.leave_one_out.iloc[0])
        self.contenders: list[str] = table.index[~is_worse | table.aicc.isna().any()].tolist()
        self._warnings = list(self._all_warnings())
        self.warnings = as_strings(self._warnings)

    def _all_warnings(self) -> Iterator[str]:
        table, (*others, last) = self.ranking, self.contenders
        if table.aicc.isna().any():
            yield "There are too few measurements for AICc, so only the errors rank the cases."
        if others:
            is_split = (table.delta_aicc[self.contenders] >= CLEAR).any()
            yield (
                f"The data cannot tell {', '.join(others)} and {last} apart"
                f"{', since AICc and the leave-one-out error disagree' * bool(is_split)}. Use "
                "plan with the same cases to choose runs that would."
            )
        for name, error in self._failures.items():
            yield say("{} is not ranked, since its fit has no answer. {}", name, error)
        told = {name: each._warnings for name, each in self.fits.items()}
        shared = [x for x in told[self.best] if all(x in each for each in told.values())]
        for name, own in told.items():
            yield from (say("For {}: {}", name, each) for each in own if each not in shared)
        yield from shared

    def __repr__(self) -> str:
        return "\n".join([self.ranking.to_string(), *(f"Warning: {x}" for x in self.warnings)])

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        ranking = [
            {"case": name, **without_nan(row), "leave_one_out_by_metric": self._by_metric[name]}
            for name, row in zip(self.fits, self.ranking.to_dict("records"), strict=True)
        ]
        return heading(self.fits[self.best]._case) | {
            "best": self.best,
            "contenders": self.contenders,
            "ranking": ranking,
            "fits": [each.to_dict() for each in self.fits.values()],
            "warnings": list(self.warnings),
            "solver": dict(self._solver),
        }


def _criteria(fits: dict[str, FitResult]) -> Iterator[tuple[str, dict[str, float]]]:
    """All the rivals have one model of the noise, whose unknown variances count as estimates."""
    first = next(iter(fits.values()))
    noise = NoiseModel(first._problem, max(len(each.estimates) for each in fits.values()))
    groups, usual, scales = (x[first._order] for x in (noise.groups, noise.first, noise.scales))
    squares = {name: np.square(x.residuals.residual.to_numpy() / usual) for name, x in fits.items()}
    ranks = {name: each._diagnostics.basis.shape[1] for name, each in fits.items()}
    is_stated = groups == STATED
    # Stated deviations stand unless every rival refutes them.
    do_stand = any(
        not chdtrc(is_stated.sum() - ranks[name], each[is_stated].sum()) < SIGNIFICANCE
        for name, each in squares.items()
    )
    for name, own in squares.items():
        deviance, unknowns = float(np.log(2 * math.pi * np.square(usual)).sum()), ranks[name]
        for rows in (groups == each for each in np.unique(groups)):
            if is_stated[rows].all() and do_stand:
                deviance += own[rows].sum()
            else:
                least = np.square(RESOLVED * scales / usual)[rows].mean()
                deviance += rows.sum() * (1 + math.log(max(own[rows].mean(), least)))
                unknowns += 1
        spare = len(own) - unknowns - 1
        aicc = deviance + 2 * unknowns * len(own) / spare if spare > 0 else math.nan
        yield name, {"estimates": ranks[name], "aicc": aicc}


def _rms(numbers: Any) -> float:
    return math.sqrt(np.square(numbers).mean())
