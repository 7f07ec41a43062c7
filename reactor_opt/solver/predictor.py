"""Predicting a model's solution at new parameters, from its solutions at others."""

from __future__ import annotations

import numpy as np

from reactor_opt.arrays import Array

_MOST_SOLUTIONS, _MOST_NUMBERS = 128, 600_000  # that are kept
_NEIGHBOURS = 12
# The variances of the quadratic terms and of the higher ones, over that of the linear terms. They
# were found by trial, and hardly matter within a factor of ten.
_QUADRATIC, _HIGHER = 0.1, 1e-4


class Predictor:
    """Kriging with a quadratic kernel, on the nearest of the solutions that it has kept."""

    def __init__(self) -> None:
        self._solutions: list[Array] = []
        self._parameters: list[Array] = []

    def __len__(self) -> int:
        return len(self._solutions)

    def add(self, x: Array, p: Array) -> None:
        self._solutions.append(x)
        self._parameters.append(p)
        most = min(max(_MOST_NUMBERS // max(len(x), 1), _NEIGHBOURS), _MOST_SOLUTIONS)
        del self._solutions[:-most], self._parameters[:-most]

    def at(self, p: Array) -> Array:
        # Each parameter counts by how far it has ranged. Of equally near solutions, the latest win.
        offsets = np.array(self._parameters[::-1]) - p
        offsets /= np.abs(offsets).max(axis=0) + 1e-9 * np.abs(p) + 1e-300
        nearest = np.argsort(np.square(offsets).sum(axis=1), kind="stable")[:_NEIGHBOURS]
        gram = np.einsum("ik,jk->ij", offsets[nearest], offsets[nearest])
        squares = gram.diagonal()
        noise = np.diag(_HIGHER * squares**3 + 1e-12 * squares + 1e-30)
        weights = np.linalg.solve(gram + _QUADRATIC * gram**2 + noise, np.ones(len(nearest)))
        solutions = np.array([self._solutions[-1 - k] for k in nearest])
        return np.asarray(np.einsum("i,ik->k", weights / weights.sum(), solutions))
