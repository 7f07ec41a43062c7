"""A reactor's limits as functions on the unit square, for the tracer."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.message import say, worded
from reactor_opt.case.metrics import HOT_SPOT, KELVIN_TOLERANCE, SHARE_TOLERANCE
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Accuracy, Checked, Plant, Resolution, Runaway, State
from reactor_opt.studies.optimize.plateau import is_past_exhaustion
from reactor_opt.tracing.plane import Plane

_MOST_FAILURES = 60


class Resolutions(NamedTuple):
    """The resolution that boundaries are followed on, and the one that their check starts from."""

    working: Resolution
    checked: Resolution


def resolutions_to_try(plant: Plant, problem: WindowProblem) -> Iterator[Resolutions]:
    corners = list(map(problem.values, product((0, 1), repeat=2)))
    limits_hot_spot = any(x.metric == HOT_SPOT for x in problem.requirements + problem.contours)
    working = Accuracy.FULL if limits_hot_spot else Accuracy.OUTLET
    for pair in ((working, Accuracy.FULL), (Accuracy.FINE, Accuracy.FINE)):
        yield Resolutions(*(plant.resolution(corners, each) for each in pair))


class Surface:
    """``rough`` solves on a working mesh, so it is quick and continuous. ``exact`` is checked.

    Each has a slack for every one of ``limits``. ``failures`` says why a point has none.
    """

    def __init__(
        self,
        plant: Plant,
        problem: WindowProblem,
        limits: Sequence[Requirement],
        resolutions: Resolutions,
    ) -> None:
        self._plant, self._problem = plant, problem
        self._limits, self._resolutions = limits, resolutions
        self._last: State | None = None
        self._checked: dict[tuple[float, ...], Checked] = {}
        self.failures: dict[tuple[float, ...], str] = {}
        self.runaways: list[Array] = []
        self.rough, self.exact = Plane(self._rough_slacks), Plane(self._exact_slacks)

    def checked(self, point: Array) -> Checked:
        key = tuple(point.tolist())
        if key not in self._checked:
            self.rough.at(point)  # the tracer will ask for it, and it is a good start
            values, resolution = self._problem.values(point), self._resolutions.checked
            self._checked[key] = self._plant.check(values, self._last, resolution)
            self._last = self._checked[key].coarse
        return self._checked[key]

    def working(self, point: Array) -> State:
        gc.collect(0)
        values = self._problem.values(point)
        self._last = self._plant.solve(values, self._resolutions.working, self._last)
        return self._last

    def _rough_slacks(self, point: Array) -> Array:
        try:
            return self._slacks(self.working(point))
        except (SolverError, InputError) as error:
            return self._unknown(point, error)

    def _exact_slacks(self, point: Array) -> Array:
        try:
            return self._slacks(self.checked(point).fine)
        except (SolverError, InputError) as error:
            return self._unknown(point, error)

    def _unknown(self, point: Array, error: Exception) -> Array:
        if isinstance(error, Runaway) and (slacks := self._slacks_past(error)) is not None:
            self.runaways.append(point)
            return slacks
        self.failures[tuple(point.tolist())] = worded(error)
        if len(self.failures) > _MOST_FAILURES:
            where = self._problem.show(point)
            raise (InputError if isinstance(error, InputError) else SolverError)(
                say("Too much of these ranges has no answer. At {}: {}", where, error)
            )
        return np.full(len(self._limits), math.nan)

    def _slacks_past(self, runaway: Runaway) -> Array | None:
        """A tube that runs away breaks any ceiling on the hot spot below where it was last seen."""
        slacks = np.array(
            [
                slack_in_units(each, runaway.kelvin)
                if each.metric == HOT_SPOT and each.direction < 0 and each.limit < runaway.kelvin
                else math.nan
                for each in self._limits
            ]
        )
        return slacks if (slacks[: len(self._problem.requirements)] < 0).any() else None

    def _slacks(self, state: State) -> Array:
        return np.array([slack_in_units(each, state.read(each.metric)) for each in self._limits])


def slack_in_units(wanted: Requirement, value: Any) -> Any:
    """A requirement's slack, in units of the numerical error that is allowed.

    A metric can rest on its limit over a whole area, as a hot spot does at the feed's temperature.
    That meets the limit, so rounding error gets the benefit of the doubt.
    """
    size = abs(float(wanted.limit))
    if wanted.limit.kind.si == "K":
        unit = KELVIN_TOLERANCE
    elif wanted.limit.kind.si:
        unit = SHARE_TOLERANCE * (size or 1.0)
    else:
        unit = min(SHARE_TOLERANCE, 0.01 * (size or 1.0))
    benefit = 0.0 if is_past_exhaustion(wanted) else 1e-9 * max(size, unit)
    return (wanted.slack(value) + benefit) / unit
