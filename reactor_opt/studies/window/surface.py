"""A reactor's limits as functions on the unit square, for the tracer."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import say, worded
from reactor_opt.case.metrics import (
    COLD_SPOT,
    HOT_SPOT,
    HOT_SPOT_SENSITIVITY,
    MARGIN_TOLERANCE,
    RUNAWAY_MARGIN,
    SLOPE_TOLERANCE,
    TUBE_TEMPERATURE,
    remainder,
)
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.scenarios import in_scenario, plain
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import (
    Accuracy,
    AnyPlant,
    Checked,
    JointChecked,
    PeakAhead,
    Resolution,
    Runaway,
    State,
)
from reactor_opt.solver.newton import stopping_at
from reactor_opt.studies.optimize.plateau import is_past_exhaustion
from reactor_opt.tracing.plane import Plane

_MOST_FAILURES = 60
_NOISE = 1e-6  # of the unit square; far less than the least sagitta
_STATES_KEPT = 200  # as starts for later solves
# An ignited tube has no slope to speak of. It counts as steeper than any limit that makes sense.
_IGNITED_SLOPE = 1e3, math.inf
_PEAK_TOLERANCE = 0.03  # of the height of the sensitivity's peak, which comes from differences

Key = tuple[float, ...]  # a point


class Resolutions(NamedTuple):
    """The resolution that boundaries are followed on, and the one that their check starts from.

    A working solve may end at a Newton step of ``last_step``.
    """

    working: Resolution
    checked: Resolution
    last_step: float


def resolutions_to_try(plant: AnyPlant, problem: WindowProblem) -> Iterator[Resolutions]:
    corners = list(map(problem.values, product((0, 1), repeat=2)))
    used = {each for name in problem.metrics for each in problem.case.uses(name)}
    limits_hot_spot = not used.isdisjoint(
        (HOT_SPOT, HOT_SPOT_SENSITIVITY, COLD_SPOT, TUBE_TEMPERATURE)
    )
    working = Accuracy.FULL if limits_hot_spot else Accuracy.OUTLET
    sized = partial(plant.resolution, corners)
    yield Resolutions(sized(working), sized(Accuracy.FULL), _harmless_step(problem))
    yield Resolutions(sized(Accuracy.FINE), sized(Accuracy.FINE), 0.0)


def _harmless_step(problem: WindowProblem) -> float:
    """An error that is lost in the ranges, however narrow, and in any trace that is limited."""
    widths = (abs(b - a) / max(abs(a), abs(b)) for a, b in problem.ranges.values())
    left = (remainder(x.metric, x.limit) for x in (*problem.requirements, *problem.contours))
    return _NOISE * min(widths) * min([1.0, *(100 * abs(x) for x in left if x is not None)])


class Surface:
    """``rough`` solves on a working mesh, so it is quick and continuous. ``exact`` is checked.

    Each has a slack for every one of ``limits``. ``failures`` says why a point has none.
    """

    def __init__(
        self,
        plant: AnyPlant,
        problem: WindowProblem,
        limits: Sequence[Requirement],
        resolutions: Resolutions,
    ) -> None:
        self._plant, self._problem = plant, problem
        self._limits, self._resolutions = limits, resolutions
        self._states: dict[Key, State] = {}
        self._checked: dict[Key, Checked] = {}
        self._task, self._solves = progress.Task(""), 0
        self.failures: dict[Key, str] = {}
        self.runaways: list[Array] = []
        self.branches: dict[Key, tuple[str, ...]] = {}  # each scenario's, at each working point
        self._sizes: dict[str, float] = {}  # of the user's own metrics, at the first point
        self._too_hot_to_check: set[Key] = set()
        self.rough, self.exact = Plane(self._rough_slacks), Plane(self._exact_slacks)

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        with progress.task("scanning") as self._task:
            yield

    @property
    def checked_points(self) -> list[Checked]:
        return list(self._checked.values())

    def checked(self, point: Array) -> Checked:
        if (key := _key(point)) not in self._checked:
            self.rough.at(point)  # the tracer will ask for it, and it is a good start
            values, resolution = self._problem.values(point), self._resolutions.checked
            self._checked[key] = self._plant.check(values, self._nearest(key), resolution)
            self._report_progress()
        return self._checked[key]

    def working(self, point: Array) -> State:
        if (key := _key(point)) not in self._states:
            gc.collect(0)
            self._solves += 1
            self._report_progress()
            values, resolution = self._problem.values(point), self._resolutions.working
            with stopping_at(self._resolutions.last_step):
                self._states[key] = self._plant.solve(values, resolution, self._nearest(key))
            self.branches[key] = self._states[key].branches
            if len(self._states) > _STATES_KEPT:
                del self._states[next(iter(self._states))]
        return self._states[key]

    def _report_progress(self) -> None:
        self._task.name = f"points: {self._solves} tried, {len(self._checked)} checked"

    def _nearest(self, key: Key) -> State | None:
        """Of equally near states it is the latest, which the solver's factors suit best."""
        nearest = min(reversed(self._states), key=partial(math.dist, key), default=None)
        return None if nearest is None else self._states[nearest]

    def _rough_slacks(self, point: Array) -> Array:
        try:
            slacks, values = self._slacks(self.working(point), {}), self._problem.values(point)
            return self._across_jump(slacks, partial(self._plant.peak_ahead, values))
        except (SolverError, InputError) as error:
            if isinstance(error, Runaway):
                self._too_hot_to_check.add(_key(point))
            return self._unknown(point, error)

    def _exact_slacks(self, point: Array) -> Array:
        # An ignited tube is slow to check, and no edge can be followed there anyway.
        rough = self.rough.at(point)
        if _key(point) in self._too_hot_to_check:
            return rough
        try:
            checked = self.checked(point)
            slacks = self._slacks(checked.fine, checked.bounds)
            return self._across_jump(slacks, partial(_checked_peak, checked))
        except (SolverError, InputError) as error:
            return self._unknown(point, error)

    def _across_jump(self, slacks: Array, peak_in: Callable[[str], PeakAhead | None]) -> Array:
        """The same signs, with no jump in the margin where the peak becomes too low to count."""
        for k, wanted in enumerate(self._limits):
            if wanted.name == RUNAWAY_MARGIN and (peak := peak_in(wanted.scenario)):
                ahead = (peak.kelvin - wanted.limit) / MARGIN_TOLERANCE
                slacks[k] = wanted.direction * max(ahead, peak.too_low / _PEAK_TOLERANCE)
        return slacks

    def _unknown(self, point: Array, error: Exception) -> Array:
        if isinstance(error, Runaway):
            slacks = self._slacks_past(point, error)
            if (slacks[: len(self._problem.requirements)] < 0).any():
                self.runaways.append(point)
                return slacks
        self.failures[_key(point)] = worded(error)
        if len(self.failures) > _MOST_FAILURES:
            where = self._problem.show(point)
            raise (InputError if isinstance(error, InputError) else SolverError)(
                say("Too much of these ranges has no answer. At {}: {}", where, error)
            )
        return np.full(len(self._limits), math.nan)

    def _slacks_past(self, point: Array, runaway: Runaway) -> Array:
        """The slacks of a tube that runs away. Only its hot spot and its margin can be told."""
        bounds = {HOT_SPOT: (runaway.kelvin, math.inf), HOT_SPOT_SENSITIVITY: _IGNITED_SLOPE}
        bounds |= {in_scenario(name, runaway.scenario): ends for name, ends in bounds.items()}
        for wanted in (each for each in self._limits if each.name == RUNAWAY_MARGIN):
            with suppress(SolverError, InputError):
                margin = self._plant.runaway_margin(self._problem.values(point), wanted.scenario)
                bounds[wanted.metric] = margin, margin
        unknown = -math.inf, math.inf
        return np.array(
            [self._slack_within(x, bounds.get(x.metric, unknown)) for x in self._limits]
        )

    def _slacks(self, state: State, bounds: Mapping[str, tuple[float, float]]) -> Array:
        def ends(name: str) -> tuple[float, float]:
            value = state.read(name)
            if plain(name) in self._problem.case.own_metrics and not self._sizes.get(name):
                self._sizes[name] = state.size(name)
            if plain(name) == HOT_SPOT_SENSITIVITY and math.isnan(value):
                return _IGNITED_SLOPE
            return bounds.get(name, (value, value))

        return np.array([self._slack_within(each, ends(each.metric)) for each in self._limits])

    def _slack_within(self, wanted: Requirement, ends: tuple[float, float]) -> float:
        """The slack of a metric that lies between two values. It is NaN if its limit does too."""
        low, high = sorted(self.slack_in_units(wanted, x) for x in ends)
        return float(low if low > 0 else high if high <= 0 else math.nan)

    def slack_in_units(self, wanted: Requirement, value: Any) -> Any:
        """A requirement's slack, in units of the numerical error that is allowed.

        A metric can rest on its limit over a whole area, as a hot spot does at the feed's
        temperature. That meets the limit, so rounding error gets the benefit of the doubt.
        """
        accuracy, kind = self._problem.case.accuracy, wanted.limit.kind
        size = max(abs(float(wanted.limit)), self._sizes.get(wanted.metric, 0.0))
        used = self._problem.case.uses(wanted.metric)
        if RUNAWAY_MARGIN in used and kind.si == "K":
            unit = MARGIN_TOLERANCE
        elif not used.isdisjoint((HOT_SPOT_SENSITIVITY, RUNAWAY_MARGIN)):
            unit = SLOPE_TOLERANCE * (size if kind.si and size else max(size, 1.0))
        elif kind.si == "K":
            unit = accuracy.kelvin
        elif kind.usual != "%":
            unit = accuracy.share * (size or 1.0)
        else:
            unit = accuracy.share * min(1.0, 100 * (size or 1.0))
        benefit = 0.0 if is_past_exhaustion(wanted) else 1e-9 * max(size, unit)
        return (wanted.slack(value) + benefit) / unit


def _key(point: Array) -> Key:
    return tuple(point.tolist())


def _checked_peak(checked: Checked, scenario: str) -> PeakAhead | None:
    own = checked.scenarios.get(scenario, checked) if isinstance(checked, JointChecked) else checked
    return own.margin.peak if own.margin else None
