"""The uncertain inputs as a function of independent standard normal variables, the axes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri, stdtrit

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.uncertainty import Block, Uncertainty

_DRAWS = 2**14
_INSEPARABLE = 0.9  # a correlation


@cache
def draws(axes: int) -> Array:
    """Always the same Sobol sample, so that what follows from it varies smoothly."""
    from scipy.stats import qmc

    return np.asarray(ndtri(qmc.Sobol(axes, rng=0).random(_DRAWS).clip(1e-9, 1 - 1e-9)))


class Scatter:
    """The inputs' scatter about ``values``. Their quantile at ``level`` is ``reach`` from zero.

    Each axis belongs to one of ``keys``, and moves those that are correlated with it too. Its
    ``owners`` entry names all that are too closely correlated to be told apart.
    """

    def __init__(
        self, uncertainty: Uncertainty, case: Case, values: Mapping[str, float], level: float
    ) -> None:
        self._case, self._centre = case, {**case.inputs, **values}
        self._blocks = uncertainty.blocks(self._centre)
        level = max(level, 0.84)  # a shorter reach would say little of the curvature
        self.reach = float(ndtri(level))
        self._roots = [_root(each) * self._widening(each, level) for each in self._blocks]
        self.keys = [key for each in self._blocks for key in each.keys]
        self.owners = [name for each in self._blocks for name in _owners(each)]

    def _widening(self, block: Block, level: float) -> float:
        """The factor that gives a normal variable the quantile of Student's t at ``level``."""
        freedom = block.degrees_of_freedom
        return float(stdtrit(freedom, level) / self.reach) if freedom < 1e6 else 1.0

    def values(self, point: Array) -> dict[str, float]:
        values, first = dict(self._centre), 0
        for block, root in zip(self._blocks, self._roots, strict=True):
            changes, first = root @ point[first : first + len(root)], first + len(root)
            for key, change in zip(block.keys, changes.tolist(), strict=True):
                is_log, kind = key in block.logarithmic, self._case.inputs[key].kind
                moved = values[key] * math.exp(min(change, 50)) if is_log else values[key] + change
                edge = 0.0 if kind.ends_allowed else 1e-3 * abs(values[key])
                values[key] = min(max(moved, kind.low + edge), kind.high - edge)
        return values

    def span(self, key: str) -> float:
        """About the most that an input moves within the reach."""
        moved = (self.values(each)[key] for each in self.reach * np.eye(len(self.keys)))
        return math.hypot(*(each - self._centre[key] for each in moved))


def _errors_and_correlations(block: Block) -> tuple[Array, Array]:
    covariance = np.array(block.covariance)
    errors = np.sqrt(covariance.diagonal())
    safe = np.where(errors > 0, errors, 1.0)
    return errors, covariance / np.outer(safe, safe)


def _owners(block: Block) -> list[str]:
    is_linked = np.abs(_errors_and_correlations(block)[1]) > _INSEPARABLE
    labels = connected_components(is_linked, directed=False)[1]
    return [" and ".join(np.array(block.keys)[labels == each]) for each in labels]


def _root(block: Block) -> Array:
    """A square root of the covariance. The symmetric one keeps each axis nearest to its input."""
    errors, correlations = _errors_and_correlations(block)
    variances, axes = np.linalg.eigh(correlations)
    return np.asarray(errors[:, None] * (axes * np.sqrt(variances.clip(0)) @ axes.T))
