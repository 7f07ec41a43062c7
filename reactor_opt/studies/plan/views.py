"""The information that runs give, under each assumption or about each pair of rival models."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from scipy.linalg import block_diag

from reactor_opt.arrays import Array
from reactor_opt.studies.fit.search import RIDGE
from reactor_opt.studies.plan.laboratory import Candidate, Laboratory

# Assumed: a relative deviation is never less than that of this share of the largest value seen.
_DETECTED = 0.01
_ROUNDING = 1e-12  # of the largest information; a smaller ridge would be lost beside it


class Views:
    """A view of one model has its slopes over the deviations, as features of each measurement.

    A view of a pair, in which one model is true, has its rival's slopes and then the difference
    between the two. What the rival's constants cannot take up of that difference is its misfit.
    """

    def __init__(self, laboratory: Laboratory) -> None:
        problem, solved = laboratory.problem, list(laboratory.solved.values())
        self._known = [each.known for each in laboratory.assumptions]
        self.pairs = list(permutations(range(len(problem.models)), 2))
        self._deviations = np.array([float(each.deviation) for each in problem.measures])
        self._is_relative = np.array([each.is_relative for each in problem.measures])
        self._least = _DETECTED * np.abs([x.values for x in solved]).max(axis=(0, 1)) + 1e-300
        self._width = solved[0].slopes.shape[-1]
        largest = max(
            self.of(solved).max() * problem.runs, *(x.information.max() for x in self._known)
        )
        self.ridge = max(RIDGE**2, _ROUNDING * largest)

    def deviations(self, values: Array) -> Array:
        sizes = np.where(self._is_relative, np.maximum(np.abs(values), self._least), 1.0)
        return np.asarray(self._deviations * sizes)

    def information(self, values: Array, slopes: Array) -> Array:
        """The arrays have an axis in front of those of a candidate's."""
        deviations = self.deviations(values)[..., None]
        if self.pairs:
            true, rival = np.transpose(self.pairs)
            differences = (values[:, true] - values[:, rival])[..., None]
            slopes = np.concatenate([slopes[:, rival], differences], axis=-1)
            deviations = deviations[:, true]
        return np.asarray((features := slopes / deviations).mT @ features)

    def of(self, runs: Sequence[Candidate]) -> Array:
        return self.information(
            np.array([x.values for x in runs]), np.array([x.slopes for x in runs])
        )

    def features(self, run: Candidate, k: int) -> Array:
        """Those of one model by itself."""
        return np.asarray(
            run.slopes[k, :, : len(self._known[k].keys)] / self.deviations(run.values[k])[:, None]
        )

    def before(self) -> Array:
        """Each view's information from the earlier runs or the stored fit."""
        if not self.pairs:
            return np.array([each.information for each in self._known])
        return np.array([self._of_pair(*each) for each in self.pairs])

    def _of_pair(self, true: int, rival: int) -> Array:
        known, spare = self._known[rival], self._width - len(self._known[rival].keys)
        if not (known.earlier and (of_true := self._known[true].earlier)):
            return np.asarray(block_diag(known.information, np.zeros((spare + 1, spare + 1))))
        difference = of_true.predicted - known.earlier.predicted
        features = np.column_stack([np.pad(known.earlier.slopes, ((0, 0), (0, spare))), difference])
        features /= np.minimum(of_true.deviations, known.earlier.deviations)[:, None]
        return np.asarray(features.T @ features)
