"""A cheap stand-in for the reactor, which proposes runs. A plan never rests on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import minimize
from scipy.spatial import KDTree

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.problems.levels import Point
from reactor_opt.studies.plan.laboratory import Laboratory
from reactor_opt.studies.plan.views import Views

Merit = Callable[[Array], Array]  # of each of several runs, from their information
_SMOOTHING = 1e-10  # it keeps the equations regular where two runs nearly coincide
_STEP = 1e-5
_MOST_HALVINGS = 8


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

    def improved(self, start: Array, merit: Merit) -> Array:
        """The best position near ``start`` that meets the requirements. Lists keep their values."""
        free = self._region.is_range
        if not free.any():
            return start
        steps = _STEP * np.vstack([np.zeros(len(start)), np.eye(len(start))[free]])

        def placed(moved: Array) -> Array:
            position = start.copy()
            position[free] = np.clip(moved, 0, 1)
            return position

        @lru_cache(maxsize=1)
        def outputs(*moved: float) -> tuple[Array, Array]:
            information, slacks = self.predict(placed(np.array(moved)) + steps)
            both = np.column_stack([-merit(information), slacks / 100])
            return both[0], (both[1:] - both[0]).T / _STEP

        limits = {
            "type": "ineq",
            "fun": lambda x: outputs(*x)[0][1:],
            "jac": lambda x: outputs(*x)[1][1:],
        }
        found = minimize(
            lambda x: (outputs(*x)[0][0], outputs(*x)[1][0].copy()),
            start[free],
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * free.sum(),
            constraints=[limits] * bool(self._spare.size),
            options={"ftol": 1e-9, "maxiter": 30},
        )
        end, before = placed(np.nan_to_num(found.x)), outputs(*start[free])[0]
        for _ in range(_MOST_HALVINGS):
            after = outputs(*end[free])[0]
            is_better = after[0] <= before[0] or (before[1:] < 0).any()
            if is_better and (after[1:] > -1e-6).all() and self.is_solvable(end):
                return end
            end = (start + end) / 2
        return start

    def round_point(self, position: Array, merit: Merit) -> Point:
        """The best of the round settings around a position."""
        points = self._region.round_points(position)
        information, slacks = self.predict(np.array([self._region.position(x) for x in points]))
        return points[np.lexsort([merit(information), slacks.min(axis=1, initial=0.0)])[-1]]
