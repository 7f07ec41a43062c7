"""Anderson acceleration of a fixed-point iteration."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dgesv

from reactor_opt.arrays import Array

_DEPTH = 5
_RIDGE = 1e-12 * np.eye(_DEPTH)  # for steps that are nearly parallel


class Anderson:
    """``next`` gives the combination of recent iterates that has the smallest step."""

    def __init__(self, size: int) -> None:
        # These ring buffers hold the differences between successive iterates, and between steps.
        self._iterates, self._steps = np.empty((2, _DEPTH, size))
        self._gram = np.empty((_DEPTH, _DEPTH))
        self._last: tuple[Array, Array] | None = None
        self._count = 0

    def next(self, iterate: Array, step: Array) -> Array:
        last, self._last = self._last, (iterate, step)
        if last is None:
            return iterate
        new, self._count = self._count % _DEPTH, self._count + 1
        np.subtract(iterate, last[0], out=self._iterates[new])
        np.subtract(step, last[1], out=self._steps[new])
        held = min(self._count, _DEPTH)
        changes, gram = self._steps[:held], self._gram[:held, :held]
        # With einsum, BLAS starts no threads, which would cost more than these sums do.
        gram[new] = gram[:, new] = np.einsum("ik,k->i", changes, changes[new])
        norms = np.sqrt(gram.diagonal()) + 1e-300
        wanted = np.einsum("ik,k->i", changes, step) / norms
        weights = dgesv(gram / np.outer(norms, norms) + _RIDGE[:held, :held], wanted)[2] / norms
        return np.asarray(iterate - np.einsum("i,ik->k", weights, self._iterates[:held]))
