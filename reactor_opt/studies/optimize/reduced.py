"""A problem in the space of its few free inputs. Each point of it is a solved steady state."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.fields import Range
from reactor_opt.case.message import worded
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import AnyPlant, Resolution, Runaway, State, Values
from reactor_opt.studies.optimize.goal import Term
from reactor_opt.studies.optimize.quadratic import Outputs

_log = logging.getLogger(__name__)
# These are shares of an input's range.
_AT_BOUND = 1e-6
_TANGENT_STEP = 1e-6  # a slope is read this far along the exact tangent
_SAME_MESH = 0.05  # a longer step gets a mesh of its own


class Box:
    """The ranges of the free inputs, each mapped onto the interval from 0 to 1.

    Every point of it also has the values that are ``held``.
    """

    def __init__(self, ranges: Mapping[str, Range], held: Values | None = None) -> None:
        self.keys, self.held = list(ranges), dict(held or {})
        self._low, self._high = np.array(list(ranges.values()), dtype=float).reshape(-1, 2).T
        self.spans = self._high - self._low

    def position(self, values: Values) -> Array:
        return np.asarray(([values[key] for key in self.keys] - self._low) / self.spans).clip(0, 1)

    def values(self, position: Array) -> dict[str, float]:
        numbers = self._low * (1 - position) + self._high * position
        return self.held | dict(zip(self.keys, numbers.tolist(), strict=True))

    def on_bounds(self, values: Values) -> dict[str, float]:
        """The free inputs, put exactly on the bounds that a search only approaches."""
        position = self.position(values)
        ends = self.values(position.round())
        is_at_end = np.abs(position - position.round()) < _AT_BOUND
        pairs = zip(self.keys, is_at_end, strict=True)
        return self.held | {key: (ends if at_end else values)[key] for key, at_end in pairs}

    def distance(self, one: Values, other: Values) -> float:
        return float(np.abs(self.position(one) - self.position(other)).max())

    @staticmethod
    def tangent_steps(position: Array) -> Array:
        """A short step in each coordinate that stays inside the box."""
        return np.where(position < 0.5, _TANGENT_STEP, -_TANGENT_STEP)

    def bound_prices(self, position: Array, gradient: Array) -> dict[str, tuple[float, float]]:
        """The cost of raising each range's ends by an SI unit, from the Lagrangian's gradient."""
        costs = -gradient / self.spans
        low, high = costs * (position < _AT_BOUND), costs * (position > 1 - _AT_BOUND)
        return {key: (float(low[k]), float(high[k])) for k, key in enumerate(self.keys)}


@dataclass(frozen=True)
class ReducedProblem:
    """The sum of the ``gains``, each up to ``ceiling``, is raised while the ``slacks`` hold.

    With no ``resolution`` every point is solved on the mesh of the first. ``visit`` is told of
    each. The points that run away are added to ``runaways``.
    """

    plant: AnyPlant
    box: Box
    gains: Sequence[Term]
    slacks: Sequence[Term]
    ceiling: float
    resolution: Resolution | None
    visit: Callable[[State], None]
    runaways: list[Values]

    def outputs(self, state: State, like: State) -> Outputs:
        wanted = {(each.metric, each.direction) for each in (*self.gains, *self.slacks)}
        places = {(name, sign): state.at_places(name, like, sign) for name, sign in wanted}
        for (name, _), values in places.items():
            if not np.isfinite(values).all():
                raise SolverError(f"{name} has no value here.").at(self.plant.point(state.values))
        gains, slacks = (
            [x.of(places[x.metric, x.direction]) for x in xs] for xs in (self.gains, self.slacks)
        )
        noise = [each.noise for each in (*self.gains, *self.slacks)]
        return Outputs.of(gains, slacks, self.ceiling, noise)


class SolvedPoint:
    """A ``Point`` of the search. ``like`` is the state that its mesh was made for."""

    def __init__(self, problem: ReducedProblem, state: State, like: State | None = None) -> None:
        self._problem, self.state, self._like = problem, state, like or state
        self.position = problem.box.position(state.values)
        self.outputs = problem.outputs(state, self._like)

    def slopes(self) -> Array:
        return self._slopes

    @cached_property
    def _slopes(self) -> Array:
        problem, steps = self._problem, Box.tangent_steps(self.position)
        tangent = problem.plant.tangent(self.state)
        moved = (tangent.at(problem.box.values(self.position + x)) for x in np.diag(steps))
        here = self._outputs(tangent.state)
        return np.asarray(
            np.transpose([self._outputs(x).values - here.values for x in moved]) / steps
        )

    def _outputs(self, state: State) -> Outputs:
        return self._problem.outputs(state, self._like)

    def moved_to(self, position: Array) -> SolvedPoint:
        try:
            point = self._solve(position)
        except Runaway:
            self._problem.runaways.append(self._problem.box.values(position))
            raise
        except InputError as error:  # such as a feed that chokes
            raise SolverError(worded(error)) from None
        self._problem.visit(point.state)
        return point

    def _solve(self, position: Array) -> SolvedPoint:
        """Short steps keep their mesh, so that its error does not hide what they gain.

        But a kept mesh takes long to fail past runaway, so a step towards that gets a new one.
        """
        problem, values = self._problem, self._problem.box.values(position)
        length = problem.box.distance(values, self.state.values)
        to_runaway = min((problem.box.distance(values, x) for x in problem.runaways), default=1.0)
        if problem.resolution is None or length <= min(_SAME_MESH, to_runaway / 3):
            try:
                state = problem.plant.solve_nearby(values, self.state)
                return SolvedPoint(problem, state, self._like)
            except SolverError as error:
                if problem.resolution is None:
                    raise
                _log.debug("The last point's mesh does not serve the next: %s", error)
        return SolvedPoint(problem, problem.plant.solve(values, problem.resolution, self.state))
