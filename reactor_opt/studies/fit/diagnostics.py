"""Tests of a fit's residuals: outliers, leverage, and lack of fit against replicates.

They use the model linearised at the estimates, with the fit's weights.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.studies.fit.noise import column_basis
from reactor_opt.studies.fit.search import Fit

SIGNIFICANCE = 0.01  # each kind of test raises a false alarm in at most this share of good fits
RESOLVED = 0.02  # of a usual error; a smaller residual may be the mesh's, and shows nothing
_MOST_OUTLIERS = 5
_ALONE = 0.99  # a leverage; no other measurement checks one that has this much
_LEAST_HIGH_LEVERAGE = 0.5


class LackOfFit(NamedTuple):
    """``ratio`` is F: the misfit of the runs' means over the replicates' scatter, as variances."""

    ratio: float
    freedom: int
    replicate_freedom: int
    p_value: float


class Diagnostics:
    """Its arrays have an entry for each of the problem's measurements."""

    def __init__(self, problem: FitProblem, fit: Fit) -> None:
        self._problem, self._noise = problem, fit.noise
        deviations = fit.noise.deviations
        measured = np.array([each.value for each in problem.measurements])
        self.weighted = (measured - fit.best.predicted) / deviations
        self.resolved = RESOLVED * fit.scales / deviations
        self._slopes = fit.best.slopes / deviations[:, None]
        self.basis = column_basis(self._slopes)
        self.leverage = np.square(self.basis).sum(axis=1)
        self.studentized = self._studentized(np.ones(len(measured), dtype=bool))[0]
        self.is_outlier = self._outliers()
        self.lack_of_fit = self._lack_of_fit()

    @property
    def has_much_leverage(self) -> Mask:
        """Twice the mean is the usual limit. With no measurement to spare, all are alike."""
        count, estimates = self.basis.shape
        limit = min(max(2 * estimates / count, _LEAST_HIGH_LEVERAGE), _ALONE)
        return np.asarray((self.leverage > limit + 1e-3) & (count > estimates))

    def _studentized(self, kept: Mask) -> tuple[Array, Array]:
        """Each residual over its error in a fit without it, and the chance of one so large."""
        basis = column_basis(self._slopes * kept[:, None])
        left = self.weighted * kept - basis @ (basis.T @ (self.weighted * kept))
        spare = (1 - np.square(basis).sum(axis=1)) * kept
        scores = left / np.sqrt(np.where(spare > 1 - _ALONE, spare, np.nan))
        chances = np.asarray(chdtrc(1, np.square(scores)))
        for name, freedom in self._noise.freedom.items():
            rows = self._noise.groups == name
            if math.isfinite(freedom):
                rest = spare[rows].sum() - 1
                squares = np.square(left[rows]).sum() - np.square(scores[rows])
                variances = squares / rest if rest > 0.5 else np.nan
                scores[rows] /= np.sqrt(np.maximum(variances, np.square(self.resolved[rows])))
                chances[rows] = 2 * stdtr(max(rest, 0.5), -np.abs(scores[rows]))
        return scores, np.nan_to_num(chances, nan=1.0)

    def _outliers(self) -> Mask:
        """The worst is taken out in turn, since two outliers hide each other."""
        count = len(self.weighted)
        kept, found = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
        for _ in range(min(_MOST_OUTLIERS, 1 + (count - self.basis.shape[1]) // 8)):
            chances = self._studentized(kept)[1]
            kept[chances.argmin()] = False
            if chances.min() * count < SIGNIFICANCE:
                found = ~kept
        return found

    def _lack_of_fit(self) -> LackOfFit | None:
        """None if there are no replicates that differ, or nothing is left to test them against."""
        problem, alike = self._problem, defaultdict(list)
        aged = {id(run) for charge in problem.charges if charge[1:] for run in charge}
        places = (
            (id(run) if id(run) in aged else conditions, each.name, each.position)
            for run in problem.runs
            for conditions in [(*run.case.inputs.items(), *run.case.choices.items())]
            for each in run.measurements
        )
        for k, place in enumerate(places):
            alike[place].append(k)
        pure = 0.0
        for rows in (each for each in alike.values() if each[1:]):
            weights, own = 1 / self._noise.deviations[rows], self.weighted[rows]
            pure += float(np.square(own - weights * (weights @ own) / (weights @ weights)).sum())
        freedom, of_replicates = len(alike) - self.basis.shape[1], len(self.weighted) - len(alike)
        if freedom < 1 or pure <= 1e-9 * of_replicates:
            return None
        variance = max(pure / of_replicates, float(np.square(self.resolved).mean()))
        ratio = max(float(self.weighted @ self.weighted) - pure, 0.0) / freedom / variance
        return LackOfFit(ratio, freedom, of_replicates, float(fdtrc(freedom, of_replicates, ratio)))
