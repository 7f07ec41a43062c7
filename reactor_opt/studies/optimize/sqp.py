"""A local search in the unit box, by sequential quadratic programming in a trust region.

Each trial costs a steady state, and some trials have none. The trust region keeps a step as short
as the linearisation deserves, and backs away from those. SciPy's SLSQP has no such region, and
needs the same constraints at every point, which a mesh that follows a hot spot does not give.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.studies.optimize.quadratic import Outputs, Step, best_step

_log = logging.getLogger(__name__)
_MOST_TRIALS = 80
# These lengths are shares of the box's side.
_NEARBY = 0.01  # a point is stationary if its slopes promise next to no gain within this
_AT_OBSTACLE = 1e-3  # the search ends this close to a point that has no steady state
_SHORTEST = 1e-9
# The shares of its predicted gain for which a step is taken, and for which the region grows.
_ACCEPTED, _GOOD = 0.05, 0.6
_CUT, _GROWTH = 0.35, 2.0
_SLOPE_ERROR = 0.02  # of the slopes of noisy outputs
_STALLED = 100  # times the tolerance, which is enough where rounding errors stop the search


class Point(Protocol):
    """A point of the box, and the steady state there. Both methods may raise SolverError."""

    @property
    def position(self) -> Array: ...

    @property
    def outputs(self) -> Outputs: ...

    def slopes(self) -> Array:
        """A row for each output, and a column for each coordinate."""

    def moved_to(self, position: Array) -> Self: ...


P = TypeVar("P", bound=Point)


@dataclass(frozen=True)
class Ending(Generic[P]):
    """Where a search ended. ``obstacle`` is the failure that stopped it, if one did.

    A point that ``is_stationary`` is a local optimum; or if it breaks a constraint, the one that
    locally breaks them least. ``multipliers`` are the gain for each unit added to each output, and
    ``gradient`` is the Lagrangian's, which is zero except at the sides of the box.
    """

    point: P
    is_stationary: bool
    multipliers: Array
    gradient: Array
    obstacle: SolverError | None = None


class _Phase:
    """Either the problem itself, or the search for a point that meets its constraints."""

    def __init__(self, size: int, *, restores: bool) -> None:
        self.restores, self.hessian = restores, np.zeros((size, size))
        self._penalties: Array | float = 1.0

    def outputs(self, point: Point) -> Outputs:
        own = point.outputs
        if not self.restores:
            return own
        groups = own.groups[~own.is_gain] - own.gain_count
        noise = own.noise[own.gain_count :]
        return Outputs(own.values[~own.is_gain], groups, len(noise), 0.0, noise)

    def slopes(self, point: Point) -> Array:
        return point.slopes()[~point.outputs.is_gain] if self.restores else point.slopes()

    def step(self, point: Point, radius: float, errors: Array | float = 0.0) -> Step | None:
        """``errors`` are added to the linearised outputs."""
        outputs = self.outputs(point)
        outputs = replace(outputs, values=outputs.values + errors)
        return best_step(outputs, self.slopes(point), self.hessian, *_region(point, radius))

    def promise(self, point: Point) -> float:
        """What the slopes alone say can be gained nearby. It does not rest on the Hessian."""
        outputs, slopes = self.outputs(point), self.slopes(point)
        step = best_step(outputs, slopes, 0 * self.hessian, *_region(point, _NEARBY))
        return np.inf if step is None or outputs.violations.any() else step.gain

    def sway(self, point: Point, step: Step) -> float:
        """How much the outputs that matter move nearby. At an optimum their moves cancel."""
        return _NEARBY * float((step.multipliers @ np.abs(self.slopes(point))).sum())

    def weigh(self, point: Point, step: Step) -> float:
        """Set each penalty above its multiplier. Returns the rise in merit that is predicted."""
        outputs = self.outputs(point)
        prices = np.bincount(outputs.groups, step.multipliers)[outputs.gain_count :]
        self._penalties = np.maximum(1.5 * prices, self._penalties / 3)
        return step.gain + float(self._penalties @ outputs.violations)

    def merit(self, point: Point) -> float:
        outputs = self.outputs(point)
        return float(outputs.gains.sum() - (self._penalties * outputs.violations).sum())

    def learn(self, before: Point, after: Point, multipliers: Array) -> None:
        """The BFGS update, with Powell's damping. It starts from no curvature at all."""
        if not np.array_equal(before.outputs.groups, after.outputs.groups):
            return
        step = after.position - before.position
        change = multipliers @ (self.slopes(before) - self.slopes(after))
        if not self.hessian.any():
            self.hessian = np.eye(len(step)) * max(float(step @ change), 0.0) / (step @ step)
        expected = self.hessian @ step
        if (known := step @ expected) <= 0:
            return
        if step @ change < 0.2 * known:
            share = 0.8 * known / (known - step @ change)
            change = share * change + (1 - share) * expected
        self.hessian += np.outer(change, change) / (step @ change)
        self.hessian -= np.outer(expected, expected) / known


def maximise(
    start: P, radius: float, tolerance: float, is_enough: Callable[[P], bool] = lambda _: False
) -> Ending[P]:
    """Search from ``start``, with a first step of at most ``radius``.

    It ends where less than ``tolerance`` can be gained nearby, or at a point that ``is_enough``.
    """
    size = len(start.position)
    phases = _Phase(size, restores=False), _Phase(size, restores=True)
    point, has_failed, is_noise = start, False, False
    taken: tuple[_Phase, P, Array] | None = None

    def ending(*, is_stationary: bool, obstacle: SolverError | None = None) -> Ending[P]:
        """An ending with no multipliers."""
        unknown = np.zeros(len(point.outputs.values)), np.zeros(size)
        return Ending(point, is_stationary, *unknown, obstacle)

    for _ in range(_MOST_TRIALS):
        outputs = point.outputs
        if not outputs.violations.any() and (outputs.gains >= outputs.ceiling).all():
            return ending(is_stationary=True)
        if is_enough(point):
            break
        try:
            slopes = point.slopes()
        except SolverError as error:
            return ending(is_stationary=False, obstacle=error)
        if taken:
            taken[0].learn(taken[1], point, taken[2])
            taken = None

        for phase in phases:  # the second, only if the first cannot mend what is broken
            step = phase.step(point, radius)
            predicted = phase.weigh(point, step) if step else 0.0
            if not outputs.violations.any() or predicted > tolerance / 100:
                break
        if step is None:
            break
        length, promise = np.abs(step.change).max(), phase.promise(point)
        is_stalled = is_noise or length < _SHORTEST or predicted <= 1e-6 * min(tolerance, promise)
        # A shortfall that the next step would remove is never too small to bother with.
        shortfall = (phase.outputs(point).ceiling - phase.outputs(point).gains).sum()
        if is_stalled or promise < min(tolerance, shortfall / 100):
            blur = _SLOPE_ERROR * outputs.is_noisy * phase.sway(point, step)
            is_stationary = promise < min(_STALLED * tolerance + blur, shortfall / 2)
            if phase.restores:
                return ending(is_stationary=is_stationary)
            return Ending(point, is_stationary, step.multipliers, step.multipliers @ slopes)

        try:
            trial, share = _try(phase, point, step, radius, predicted)
        except SolverError as error:
            _log.debug("A step of %.3g has no steady state: %s", length, error)
            if length < _AT_OBSTACLE:
                return ending(is_stationary=False, obstacle=error)
            radius, has_failed = _CUT * length, True
            continue
        _log.debug("A step of %.3g gained %.2f of the %.3g expected.", length, share, predicted)
        if share < _ACCEPTED:
            radius = _CUT * length
            is_noise = bool(predicted < outputs.noise.max() / 2) and not outputs.violations.any()
            continue
        if share > _GOOD and not has_failed:
            radius = max(radius, _GROWTH * length)
        point, taken, has_failed = trial, (phase, point, step.multipliers), False
    return ending(is_stationary=False)


def _try(phase: _Phase, point: P, step: Step, radius: float, predicted: float) -> tuple[P, float]:
    """The point that a step leads to, and the share of the predicted merit that it gains.

    A good step along a curved constraint breaks it a little, and so looks bad (the Maratos effect).
    The second-order correction takes the step again with the linearisation's errors added.
    """

    def reached(change: Array) -> tuple[P, float]:
        trial = point.moved_to((point.position + change).clip(0, 1))
        return trial, (phase.merit(trial) - phase.merit(point)) / predicted

    trial, share = reached(step.change)
    before, after = phase.outputs(point), phase.outputs(trial)
    if share > _GOOD or not np.array_equal(before.groups, after.groups):
        return trial, share
    errors = after.values - before.values - phase.slopes(point) @ step.change
    again = phase.step(point, radius, errors)
    length = np.abs(step.change).max()
    if again is None or not 1e-6 * length < np.abs(again.change - step.change).max() < length / 2:
        return trial, share
    return max((trial, share), reached(again.change), key=lambda each: each[1])


def _region(point: Point, radius: float) -> tuple[Array, Array]:
    return np.maximum(-point.position, -radius), np.minimum(1 - point.position, radius)
