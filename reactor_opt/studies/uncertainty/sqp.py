"""One local search over the margins, by sequential quadratic programming."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize, nnls

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.errors import SolverError
from reactor_opt.plant import State, Values
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.uncertainty.margins import Margins
from reactor_opt.studies.uncertainty.response import Reader

_SPAN = 20.0  # each range is scaled to this length, so that SLSQP's first step is a modest one
_TANGENT_STEP = 2e-5  # a slope is read this far along the states' exact tangents
_LEAST_SLACK = 2e-3  # the search stays this far inside each limit
_ACTIVE, _ACTIVE_PRICE = 0.03, 1e-5
_MOST_STEPS = 40
_UNSOLVED = -1e3  # every output, at a point that has no steady state


class _GoalReached(Exception):
    pass


class SqpSearch:
    """Its outputs at a point are the slacks of ``Margins``, and then its scaled objectives."""

    def __init__(self, problem: Problem, margins: Margins, start: Values) -> None:
        self._problem, self._margins = problem, margins
        self._low, self._high = np.array(list(problem.ranges.values()), dtype=float).T
        values = np.array([start[key] for key in problem.ranges])
        self.point = _SPAN * (values - self._low) / (self._high - self._low)
        slacks = margins.slacks(margins.here)
        self._count = len(slacks)
        self._known = {self.point.tobytes(): np.append(slacks, margins.objectives(margins.here))}
        self._states: dict[bytes, list[State]] = {
            self.point.tobytes(): margins.neighbourhood.solved
        }
        self._slopes: dict[bytes, Array] = {}

    @property
    def slacks(self) -> Array:
        return self._outputs(self.point)[: self._count]

    def values(self, point: Array) -> dict[str, float]:
        share = np.where(
            np.minimum(point, _SPAN - point) < 1e-6, (point / _SPAN).round(), point / _SPAN
        )
        numbers = self._low * (1 - share) + self._high * share
        return dict(zip(self._problem.ranges, numbers.tolist(), strict=True))

    def restore_feasibility(self) -> None:
        """Raise the joint slack until it is positive, or can rise no more."""
        rows = np.arange(len(self._outputs(self.point)))
        if self.slacks.min() < 0:
            self._maximise(
                rows == 0,
                (rows > 0) & (rows < self._count),
                lambda x: bool(x[: self._count].min() > 0),
                0.3,
            )

    def improve(self) -> bool:
        """Raise the objective while all the slacks hold. Returns whether that converged."""
        is_slack = np.arange(len(self._outputs(self.point))) < self._count
        return self._maximise(~is_slack, is_slack, lambda _: False, None)

    def _maximise(
        self, raised: Mask, held: Mask, is_reached: Callable[[Array], bool], most: float | None
    ) -> bool:
        """Maximise the least ``raised`` output, up to ``most``, while the ``held`` stay positive.

        That least value is one more variable, which follows the point in ``both``.
        """
        rows = raised | held

        def slacks(both: Array) -> Array:
            outputs = self._outputs(both[:-1])
            if is_reached(outputs):
                self.point = both[:-1].copy()
                raise _GoalReached
            return np.asarray((outputs - raised * both[-1] - held * _LEAST_SLACK)[rows])

        def slopes(both: Array) -> Array:
            return np.asarray(np.column_stack([self._slopes_at(both[:-1]), -1.0 * raised])[rows])

        least = self._outputs(self.point)[raised].min()
        start = np.append(self.point, least if most is None else min(least, most))
        with suppress(_GoalReached):
            found = minimize(
                lambda both: -both[-1],
                start,
                jac=lambda both: -np.eye(len(both))[-1],
                method="SLSQP",
                bounds=[(0, _SPAN)] * len(self.point) + [(None, most)],
                constraints={"type": "ineq", "fun": slacks, "jac": slopes},
                options={"ftol": 1e-4, "maxiter": _MOST_STEPS},
            )
            if self._outputs(found.x[:-1]).max() > _UNSOLVED:
                self.point = found.x[:-1].clip(0, _SPAN)
            return bool(found.success)
        return True

    def _outputs(self, point: Array) -> Array:
        if (key := point.tobytes()) not in self._known:
            self._known[key] = np.full(len(next(iter(self._known.values()))), _UNSOLVED)
            with suppress(SolverError):
                self._known[key] = self._evaluate(point)
                self._states[key] = self._margins.neighbourhood.solved
        return self._known[key]

    def _evaluate(self, point: Array, read: Reader | None = None) -> Array:
        response = self._margins.respond(self.values(point), read)
        outputs = np.append(self._margins.slacks(response), self._margins.objectives(response))
        return np.nan_to_num(outputs, nan=_UNSOLVED)

    def _slopes_at(self, point: Array) -> Array:
        if (key := point.tobytes()) not in self._slopes:
            self._slopes[key] = np.zeros((len(self._outputs(point)), len(point)))
            if key in self._states:
                read = self._margins.neighbourhood.linearised(self._states.pop(key))
                steps, here = (
                    np.where(point < _SPAN / 2, _TANGENT_STEP, -_TANGENT_STEP),
                    self._evaluate(point, read),
                )
                moved = [self._evaluate(point + each, read) - here for each in np.diag(steps)]
                self._slopes[key] = np.transpose(moved) / steps
        return self._slopes[key]

    def limits(self, metrics: Values, objective_scale: float) -> list[Limit]:
        """The limits, with slopes from the multipliers that balance the gradients here."""
        margins, problem = self._margins, self._problem
        outputs, slopes = self._outputs(self.point), self._slopes_at(self.point)
        slacks, objectives = np.split(outputs, [self._count])
        is_tight = np.append(slacks < _ACTIVE, objectives < objectives.min() + _ACTIVE)
        at_ends = np.concatenate([self.point, _SPAN - self.point]) < 1e-4 * _SPAN
        axes = np.eye(len(self.point))
        gradients = np.vstack([slopes, axes, -axes]) * np.append(is_tight, at_ends)[:, None]
        is_objective = np.pad(is_tight[self._count :], (self._count, len(at_ends)))
        matrix = np.vstack(
            [gradients.T, 1e3 * is_objective]
        )  # the objectives' multipliers sum to one
        prices = nnls(matrix, np.append(0 * self.point, 1e3))[0]
        limits = []
        for each in problem.requirements:
            step = 1e-6 * (abs(each.limit) or 1.0)
            worth = (
                prices[: self._count] @ (margins.slacks(margins.here, each, step) - slacks) / step
            )
            is_active = worth * margins.scales[each.metric] > _ACTIVE_PRICE
            slope, value = -each.direction * worth * objective_scale, metrics[each.metric]
            limits.append(
                Limit(each.metric, each.direction, each.limit, value, is_active, slope, False)
            )
        values, of_ends = self.values(self.point), prices[len(outputs) :].reshape(2, -1)
        for k, (key, ends) in enumerate(problem.ranges.items()):
            for side, direction in enumerate((1, -1)):
                slope = (
                    -direction * of_ends[side, k] * objective_scale * _SPAN / (ends[1] - ends[0])
                )
                is_active = bool(at_ends.reshape(2, -1)[side, k])
                limits.append(
                    Limit(key, direction, ends[side], values[key], is_active, slope, True)
                )
        return limits
