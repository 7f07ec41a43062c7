"""A cheap stand-in for the reactor, which proposes runs. A plan never rests on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.spatial import KDTree

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.problems.levels import Point
from reactor_opt.studies.plan.laboratory import Laboratory
from reactor_opt.studies.plan.views import Views

Merit = Callable[[Array], tuple[float, Array]]  # its value and slopes, from the runs' information
_SMOOTHING = 1e-10  # it keeps the equations regular where two runs nearly coincide
_STEP = 1e-5
_MOST_HALVINGS = 8


class _Outputs(NamedTuple):
    cost: float
    gradient: Array
    slacks: Array
    jacobian: Array


class Surrogate:
    """Cubic radial basis functions through all that the laboratory has solved.

    A requirement counts as met if its slack is at least its entry in ``spare``. Raises ValueError
    if there are too few runs to pass through.
    """

    def __init__(self, laboratory: Laboratory, views: Views, spare: Array) -> None:
        runs, self._region = list(laboratory.solved.values()), laboratory.region
        self._views, self._spare = views, spare
        parts = [
            np.array([getattr(x, name) for x in runs]) for name in ("values", "slopes", "slacks")
        ]
        self._shapes = [each.shape[1:] for each in parts]
        positions = np.array([each.position for each in runs])
        self._varies = np.ptp(positions, axis=0) > 0
        self._interpolate = RBFInterpolator(
            positions[:, self._varies],
            np.hstack([each.reshape(len(runs), -1) for each in parts]),
            kernel="cubic",
            smoothing=_SMOOTHING,
        )
        failed = [self._region.position(each) for each in laboratory.failed]
        self._tried, self._count = KDTree([*positions, *failed]), len(runs)

    def predict(self, positions: Array) -> tuple[Array, Array]:
        """Each position's information, and its slacks less what they must have to spare."""
        ends = np.cumsum([np.prod(each) for each in self._shapes[:-1]])
        columns = np.split(self._interpolate(positions[:, self._varies]), ends, axis=1)
        values, slopes, slacks = (
            x.reshape(len(positions), *shape)
            for x, shape in zip(columns, self._shapes, strict=True)
        )
        return self._views.information(values, slopes), (slacks - self._spare).reshape(
            len(positions), -1
        )

    def is_solvable(self, positions: Array) -> Mask:
        """Whether the nearest run that was tried had an answer."""
        return np.asarray(self._tried.query(positions)[1] < self._count)

    def improved(self, starts: Array, counts: Array, merit: Merit) -> Array:
        """The best positions near ``starts`` that meet the requirements. Lists keep their values.

        They move together, since a criterion may gain from no move of one alone.
        """
        free, count = self._region.is_range, len(starts)
        if not free.any():
            return starts
        steps = _STEP * np.vstack([np.zeros(len(free)), np.eye(len(free))[free]])

        def placed(moved: Array) -> Array:
            positions = starts.copy()
            positions[:, free] = np.clip(np.nan_to_num(moved), 0, 1).reshape(count, -1)
            return positions

        @lru_cache(maxsize=1)
        def outputs(*moved: float) -> _Outputs:
            around = placed(np.array(moved)) + steps[:, None]
            information, slacks = (
                each.reshape(len(steps), count, *each.shape[1:])
                for each in self.predict(around.reshape(-1, len(free)))
            )
            value, slopes = merit(np.tensordot(counts, information[0], 1))
            gradient = counts * np.tensordot(information[1:] - information[0], slopes, 3) / _STEP
            jacobian = block_diag(*np.moveaxis(slacks[1:] - slacks[0], 0, -1)) / _STEP
            return _Outputs(-value, -gradient.T.ravel(), slacks[0] / 100, jacobian / 100)

        limits = {"type": "ineq", "fun": lambda x: outputs(*x).slacks.ravel()}
        limits["jac"] = lambda x: outputs(*x).jacobian
        found = minimize(
            lambda x: (outputs(*x).cost, outputs(*x).gradient.copy()),
            first := starts[:, free].ravel(),
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(first),
            constraints=[limits] * bool(self._spare.size),
            options={"ftol": 1e-8, "maxiter": 60},
        )
        ends = placed(found.x)
        for _ in range(_MOST_HALVINGS):
            is_met = (outputs(*ends[:, free].ravel()).slacks > -1e-5).all(axis=1)
            if (is_open := is_met & self.is_solvable(ends)).all():
                return ends
            ends[~is_open] = (starts + ends)[~is_open] / 2
        return np.where(is_open[:, None], ends, starts)

    def round_point(self, position: Array, slopes: Array) -> Point:
        """The best of the round settings around a position, by these slopes of a criterion."""
        points = self._region.round_points(position)
        information, slacks = self.predict(np.array([self._region.position(x) for x in points]))
        gains = np.tensordot(information, slopes, 3)
        return points[np.lexsort([gains, slacks.min(axis=1, initial=0.0)])[-1]]
