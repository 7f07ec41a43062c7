"""One local search for the best point whose margins give the confidence."""

from __future__ import annotations

from copy import copy

import numpy as np
from scipy.optimize import nnls

from reactor_opt.arrays import Array
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.errors import SolverError
from reactor_opt.plant import State, Values
from reactor_opt.studies.optimize.limits import Limit, bound_limits
from reactor_opt.studies.optimize.quadratic import Outputs
from reactor_opt.studies.optimize.reduced import Box
from reactor_opt.studies.optimize.sqp import maximise
from reactor_opt.studies.uncertainty.margins import Margins
from reactor_opt.studies.uncertainty.response import Response

_LEAST_SLACK = 2e-3  # the search stays this far inside each limit
_SAFE_ENOUGH = 0.3  # standard deviations of joint slack, beyond which more is no gain
_ACTIVE, _ACTIVE_PRICE = 0.03, 1e-5
# The longest first step, as a share of the ranges. The tolerance allows for the sampled quantile,
# whose slope is slightly rough.
_RADIUS, _TOLERANCE = 0.05, 1e-3


class _ScatteredPoint:
    """A ``Point`` of the search, with the solves around it that show its scatter.

    While it ``seeks_safety``, the joint slack stands in for the objective.
    """

    def __init__(self, margins: Margins, box: Box, position: Array, response: Response) -> None:
        self._margins, self._box, self.position = margins, box, position
        self._states, self.seeks_safety = margins.neighbourhood.solved, False
        self._values, self._slopes = self._read(response), np.zeros(0)
        self._count = len(margins.objectives(response))
        if not np.isfinite(self._values).all():
            raise SolverError("A metric has no value here.")

    def _read(self, response: Response) -> Array:
        return np.append(self._margins.objectives(response), self._margins.slacks(response))

    @property
    def slacks(self) -> Array:
        return self._values[self._count :]

    @property
    def outputs(self) -> Outputs:
        joint, certain = np.split(self.slacks - _LEAST_SLACK, [1])
        held = [certain] if certain.size else []
        if self.seeks_safety:
            return Outputs.of([joint], held, _SAFE_ENOUGH)
        return Outputs.of([self._values[: self._count]], [joint, *held])

    def slopes(self) -> Array:
        if not self._slopes.size:
            read = self._margins.neighbourhood.linearised(self._states)
            steps = Box.tangent_steps(self.position)
            here, *moved = (
                self._read(self._margins.respond(self._box.values(self.position + step), read))
                for step in (0, *np.diag(steps))
            )
            self._slopes = np.transpose(moved - here) / steps
        return self._slopes[self._count * self.seeks_safety :]

    def moved_to(self, position: Array) -> _ScatteredPoint:
        response = self._margins.respond(self._box.values(position))
        moved = _ScatteredPoint(self._margins, self._box, position, response)
        return moved.seeking(safety=self.seeks_safety)

    def seeking(self, *, safety: bool) -> _ScatteredPoint:
        same = copy(self)
        same.seeks_safety = safety
        return same


class ConfidentSearch:
    """It starts from the checked point that ``margins`` are corrected to."""

    def __init__(self, problem: Problem, box: Box, margins: Margins, start: Values) -> None:
        self._problem, self._margins, self._box = problem, margins, box
        self._point = _ScatteredPoint(margins, self._box, self._box.position(start), margins.here)

    @property
    def slacks(self) -> Array:
        return self._point.slacks

    @property
    def values(self) -> dict[str, float]:
        return self._box.on_bounds(self._box.values(self._point.position))

    def restore_feasibility(self) -> None:
        """Raise the joint slack until all the slacks are positive, or it can rise no more."""
        start = self._point.seeking(safety=True)
        ending = maximise(start, _RADIUS, _TOLERANCE, lambda x: bool(x.slacks.min() > 0))
        self._point = ending.point.seeking(safety=False)

    def improve(self) -> bool:
        """Raise the objective while all the slacks hold. Returns whether that converged."""
        ending = maximise(self._point, _RADIUS, _TOLERANCE)
        self._point = ending.point
        return ending.is_stationary

    def limits(self, state: State, objective_scale: float) -> list[Limit]:
        """The limits at the start, with slopes from the multipliers that balance the gradients."""
        margins, problem, point = self._margins, self._problem, self._point
        multipliers = _balancing_multipliers(point)
        prices, limits = multipliers[~point.outputs.is_gain], []
        for each in problem.requirements:
            step = 1e-6 * (abs(each.limit) or 1.0)
            worth = float(prices @ (margins.slacks(margins.here, each, step) - self.slacks)) / step
            is_active = worth * margins.scales[each.metric] > _ACTIVE_PRICE
            slope, value = -each.direction * worth * objective_scale, state.read(each.metric)
            limits.append(
                Limit(each.metric, each.direction, each.limit, value, is_active, slope, False)
            )
        of_bounds = self._box.bound_prices(point.position, multipliers @ point.slopes())
        return limits + bound_limits(problem, self.values, of_bounds, -objective_scale)


def _balancing_multipliers(point: _ScatteredPoint) -> Array:
    """Those of the outputs that are nearly tight. A new mesh has moved them since the search."""
    outputs, size = point.outputs, len(point.position)
    is_tight = outputs.values - outputs.is_gain * outputs.gains < _ACTIVE
    at_ends = np.append(point.position, 1 - point.position) < 1e-4
    gradients = np.vstack([point.slopes(), np.eye(size), -np.eye(size)])
    weight = 1e5  # on the equation that the objective's multipliers sum to one
    matrix = np.vstack([gradients.T, weight * np.pad(outputs.is_gain, (0, 2 * size))])
    found = nnls(matrix * np.append(is_tight, at_ends), np.append(np.zeros(size), weight))[0]
    return np.asarray(found[: len(is_tight)])
