"""Following a plant through its time on stream, with the gas at a steady state all along.

Each stage of a time step is one solve of the plant's own equations, on meshes that stay the same
from the fresh catalyst to the last. Slopes come from each stage's exact tangent, and are carried
forward with the activities.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.chemistry.deactivation import HIGHEST_ACTIVITY, unbounded
from reactor_opt.case.message import say
from reactor_opt.case.schema import MAX_TIME_STEPS
from reactor_opt.errors import SolverError
from reactor_opt.numerics.solution import Values
from reactor_opt.numerics.working_mesh import mesh_for_later
from reactor_opt.plant.frozen import catalysts, frozen, with_slopes_of_derived, without_start
from reactor_opt.plant.plant import Plant
from reactor_opt.plant.state import State
from reactor_opt.reactor.ageing import AGE, Activities, Age, Catalyst
from reactor_opt.solver import esdirk

_log = logging.getLogger(__name__)
T = TypeVar("T")

_FIRST_LOSS = 0.3  # of the activity that decays fastest, in the first step that is tried
_LOOSER_AT_A_NODE = 2.5
_LEAST_ACTIVITY = 1e-3  # an error is a share of the mean activity, or of this if that is less
# A course is kept until its errors, or its need for elements, are this many times too large.
_LENIENT_IN_TIME, _LENIENT_IN_MESH = 30.0, 1.5
# A step's estimate of its error is several times the true one. It may be this many times the
# tolerance on a conversion: in a search, and in the first of the two histories that are compared.
_IN_SEARCH, _IN_CHECK = 10.0, 2.0
_PIECES_IN_SEARCH, _PIECES_IN_CHECK = 3.0, 1.5  # into which an element may need cutting
_CLOSE = 1e-4  # of the time on stream; the end of a history is located this closely
_BEYOND_STOP = 0.01
_MOST_FAILURES, _MOST_SURVEYS, _MOST_SECANTS = 10, 6, 16
_BESIDE_KINK = 0.03  # a kink this share of a step from its end does it no harm

# Given the time, it solves the plant with other inputs until it has found those that it wants.
# It returns numbers that change sign where its inputs have a kink.
Control = Callable[[float, Callable[[Values], State]], Array]


@dataclass(frozen=True)
class Leg:
    """A stretch of time, whose ``inputs`` are a smooth function of the share of it that has gone.

    A ``control`` changes some of them as the catalyst ages. A leg that ``is_past`` only ages it
    for the next, and leaves no readings.
    """

    duration: float
    inputs: Callable[[float], Values]
    control: Control | None = None
    is_past: bool = False

    @classmethod
    def steady(cls, duration: float, values: Values) -> Leg:
        return cls(duration, lambda _: values)


@dataclass(frozen=True)
class Course:
    """How a history is followed: on the meshes of the ``fresh`` state, for a search or a check.

    ``grid`` has the ends of each leg's steps, as shares of it, if they are known. Keeping them
    makes histories differ smoothly.
    """

    fresh: State
    is_for_check: bool = False
    grid: Sequence[Sequence[float]] = ()

    @property
    def steps(self) -> int:
        return sum(map(len, self.grid))


class Moment(NamedTuple):
    """The plant at one time, and its states in each variation. Their catalyst is frozen."""

    leg: int
    share: float
    time: float
    is_step_end: bool
    state: State
    varied: Sequence[State]


@dataclass
class History(Generic[T]):
    """``readings`` are of the moments at ``times``, and ``weights`` integrate over them.

    ``ends`` has the state after each step, by its leg and share. A history ends early if it
    ``is_stopped`` by its margin, or at a ``failure``.
    """

    course: Course
    times: list[float] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    readings: list[T] = field(default_factory=list)
    ends: dict[tuple[int, float], State] = field(default_factory=dict)
    is_stopped: bool = False
    failure: SolverError | None = None

    def completed(self) -> History[T]:
        if self.failure:
            raise self.failure
        return self

    @property
    def last(self) -> State:
        return next(reversed(self.ends.values()))


def follow(
    plant: Plant,
    legs: Sequence[Leg],
    course: Course,
    read: Callable[[Moment], T],
    *,
    variations: Sequence[Sequence[Leg]] = (),
    margin: Callable[[T], float] | None = None,
) -> History[T]:
    """The history of a fresh catalyst along the legs. It ends where ``margin`` falls to zero.

    Each of the ``variations`` is the same legs with a very slight change, which is followed to
    first order. A run that has to add elements is made again, with all of them from the start.
    """
    for _ in range(_MOST_SURVEYS):
        run = _Run(plant, [legs, *variations], course, read, margin)
        history = run.through_legs()
        if not run.has_new_meshes:
            return history
        meshes = [each.profiles.mesh for each in run.point[0].beds]
        _log.info("The ageing catalyst needs a mesh of %s.", meshes[0].size)
        fresh = plant.on_meshes(course.fresh.values, course.fresh, meshes)
        course = replace(history.course, fresh=fresh)
    raise SolverError("No mesh follows the front that moves through the bed as it ages.")


class _Step(NamedTuple, Generic[T]):
    """``point`` has the last stage's state in each track, and ``error`` is over the tolerance.

    ``switches`` are what the control returned at the start and at each stage.
    """

    end: float
    point: list[State]
    error: float
    times: list[float]
    readings: list[T]
    switches: list[Array]


class _Run(Generic[T]):
    """The first of the ``tracks`` is solved. The others are its variations."""

    def __init__(
        self,
        plant: Plant,
        tracks: Sequence[Sequence[Leg]],
        course: Course,
        read: Callable[[Moment], T],
        margin: Callable[[T], float] | None,
    ) -> None:
        self._plant, self._tracks, self._course = plant, tracks, course
        self._read, self._margin = read, margin
        self._history: History[T] = History(course)
        self._leg, self._share, self._seconds = 0, 0.0, math.inf
        self._began = np.zeros(len(tracks))  # when the present leg did, in each track
        self.point = [course.fresh] * len(tracks)
        self.has_new_meshes = False
        self._switch = self._last_switch = np.zeros(0)  # at the point, and at the latest stage

    @property
    def _durations(self) -> Array:
        return np.array([each[self._leg].duration for each in self._tracks])

    @property
    def _is_past(self) -> bool:
        return self._tracks[0][self._leg].is_past

    def _time(self, share: float) -> float:
        return float(self._began[0] + share * self._durations[0])

    def through_legs(self) -> History[T]:
        history, grid = self._history, []
        with progress.task("time steps") as self._task:
            for k in range(len(self._tracks[0])):
                self._leg, self._share = k, 0.0
                self._begin_leg()
                grid.append(self._through_leg())
                self._began += self._durations
                if history.is_stopped or history.failure:
                    break
        history.course = replace(self._course, grid=grid)
        return history

    def _begin_leg(self) -> None:
        """The gas follows a jump in the inputs at once."""
        history, k = self._history, self._leg
        ends = ((x[k - 1].inputs(1.0), x[k].inputs(0.0)) for x in self._tracks)
        if (
            history.times
            and not self._tracks[0][k].control
            and all(_is_same(*each) for each in ends)
        ):
            return
        starts = [_flat(each) if k else None for each in self.point]
        at_start = partial(self._stage, 0.0, starts, 0 * self._durations)
        try:
            self.point = at_start(self.point[0])
        except SolverError:
            self.point = at_start(self._from_cold(is_fresh=not k))
        self._switch = self._last_switch
        self._keep_resolved()
        fastest = max(np.abs(x.decay[x.amounts > 0]).max() for x in catalysts(self.point[0]))
        self._seconds = _FIRST_LOSS / fastest if fastest else math.inf
        if self._is_past:
            return
        history.times.append(self._time(0.0))
        history.weights.append(0.0)
        history.readings.append(self._reading(0.0, self.point, is_step_end=True))
        history.ends[k, 0.0] = frozen(self._plant, without_start(self.point[0]))
        history.is_stopped = self._margin is not None and self._margin(history.readings[-1]) < 0

    def _from_cold(self, *, is_fresh: bool) -> State:
        """A start for inputs that are too far from the last ones, on the meshes in use."""
        plant, known = self._plant, self.point[0]
        age = 0.0 if is_fresh else frozen(plant, known).values[AGE]
        values = {**self._tracks[0][self._leg].inputs(0.0), AGE: age}
        found = plant.solve(values, known.resolution)
        return plant.on_meshes(values, found, [each.profiles.mesh for each in known.beds])

    def _through_leg(self) -> list[float]:
        history, grid, duration = self._history, self._course.grid, self._durations[0]
        known = list(grid[self._leg]) if self._leg < len(grid) else []
        longest = sum(x.duration for x in self._tracks[0]) / self._plant.case.spec.mesh.time
        ends: list[float] = []
        failures, is_on_grid = 0, True
        while self._share < 1 and self._durations.any() and not history.is_stopped:
            ahead = next((x for x in known if x > self._share), None)
            end = ahead or 1.0
            if duration and not (ahead and is_on_grid):  # the steps that are left are made equal
                count = (end - self._share) * duration / min(self._seconds, longest)
                if (count := math.ceil(count - 0.05)) > 1:
                    end = self._share + (end - self._share) / count
            seconds = (end - self._share) * duration
            try:
                step = self._cut_at_kink(self._step(end))
                error = step.error / (_LENIENT_IN_TIME if end == ahead and is_on_grid else 1)
                step = self._cut_at_margin(step) if error <= 1 else step
            except SolverError as cause:
                failures, is_on_grid, self._seconds = failures + 1, False, seconds / 4
                if failures < _MOST_FAILURES and seconds > 2 * _CLOSE * self._time(self._share):
                    continue
                history.failure = self._stalled(cause)
                if not history.times:
                    raise history.failure from None
                break
            self._seconds = seconds * min(esdirk.step_factor(step.error), 1 if failures else np.inf)
            self._seconds = self._seconds or math.inf
            if error <= 1:
                self._accept(step)
                ends.append(step.end)
                failures = 0
            is_on_grid = self._share == ahead
        if history.is_stopped and ends:  # the next history should stop inside its last step too
            ends[-1] = min(ends[-1] * (1 + _BEYOND_STOP), 1.0)
        return ends

    def _stalled(self, cause: SolverError) -> SolverError:
        time = self._plant.case.spec.age.like(self._time(self._share))
        cause.args = (say("The plant cannot be followed past an age of {:.4g}. {}", time, cause),)
        return cause

    def _step(self, end: float) -> _Step[T]:
        width, point = end - self._share, self.point
        seconds, before = width * self._durations, list(map(_flat, point))
        decays, times, readings = [[_flat(x, "decay")] for x in point], [], []
        switches = [self._switch]
        for stage, node in enumerate(esdirk.NODES[1:], 1):
            share, earlier = end - (1 - node) * width, esdirk.EARLIER[stage]
            starts = [
                a - h * (earlier @ k) for a, h, k in zip(before, seconds, decays, strict=True)
            ]
            point = self._stage(share, starts, esdirk.DIAGONAL * seconds, point[0])
            switches.append(self._last_switch)
            for own, state in zip(decays, point, strict=True):
                own.append(_flat(state, "decay"))
            # The stage that has no weight is the least accurate.
            if esdirk.WEIGHTS[stage] and not self._is_past:
                times.append(self._time(share))
                readings.append(self._reading(share, point, is_step_end=node == 1))
        errors = seconds[0] * ((esdirk.WEIGHTS - esdirk.EMBEDDED_WEIGHTS) @ decays[0])
        error = max(map(_error_norm, catalysts(point[0]), _by_bed(errors, point[0])))
        allowed = _IN_CHECK if self._course.is_for_check else _IN_SEARCH
        error /= allowed * self._plant.case.accuracy.share
        return _Step(end, point, error, times, readings, switches)

    def _cut_at_kink(self, step: _Step[T]) -> _Step[T]:
        """A step's estimate of its error is blind to most of what a kink inside it causes."""
        order = np.argsort(esdirk.NODES)
        nodes, switches = np.array(esdirk.NODES)[order], np.array(step.switches)[order]
        k, i = np.nonzero(switches[:-1] * switches[1:] < 0)
        kinks = nodes[k] + np.diff(nodes)[k] / (1 - switches[k + 1, i] / switches[k, i])
        if not (kinks := kinks[np.abs(kinks - 0.5) < 0.5 - _BESIDE_KINK]).size:
            return step
        return self._step(self._share + float(kinks.min()) * (step.end - self._share))

    def _stage(
        self, share: float, starts: Sequence[Array | None], steps: Array, near: State
    ) -> list[State]:
        """Each track's state. A start of None is the fresh catalyst."""
        plant, legs = self._plant, [each[self._leg] for each in self._tracks]
        times = (self._began + share * self._durations).tolist()
        ages = [
            {AGE: time if start is None else Age(time, _by_bed(start, near), step)}
            for time, start, step in zip(times, starts, steps.tolist(), strict=True)
        ]
        inputs = [each.inputs(share) for each in legs]

        def solve(changes: Values) -> State:
            return plant.solve_nearby({**inputs[0], **changes, **ages[0]}, near)

        def read(changes: Values) -> State:
            solved.append(solve(changes))
            return frozen(plant, solved[-1])

        solved: list[State] = []
        self._last_switch = legs[0].control(times[0], read) if legs[0].control else np.zeros(0)
        state = solved[-1] if solved else solve({})
        has_moved = [
            (inputs[k], steps[k]) != (inputs[0], steps[0]) or bool(np.any(x != starts[0]))
            for k, x in enumerate(starts)
        ]
        if self.has_new_meshes or not any(has_moved):  # a run with new meshes is made again
            return [state] * len(legs)
        tangent = plant.tangent(state)
        return [
            tangent.at({**own, **age}) if moved else tangent.state
            for own, age, moved in zip(inputs, ages, has_moved, strict=True)
        ]

    def _reading(self, share: float, point: Sequence[State], *, is_step_end: bool) -> T:
        here = frozen(self._plant, point[0])
        varied = partial(with_slopes_of_derived, self._plant, here)
        others = [here if x is point[0] else varied(frozen(self._plant, x)) for x in point[1:]]
        return self._read(Moment(self._leg, share, self._time(share), is_step_end, here, others))

    def _cut_at_margin(self, step: _Step[T]) -> _Step[T]:
        """The same step, or else a shorter one that ends where the margin is zero."""
        history, margin = self._history, self._margin
        if margin is None or self._is_past:
            return step
        times = [history.times[-1], *step.times]
        margins = [margin(each) for each in (history.readings[-1], *step.readings)]
        if (k := next((k for k, x in enumerate(margins) if x < 0), None)) is None:
            return step
        (early, late), (above, below) = times[k - 1 : k + 1], margins[k - 1 : k + 1]
        for count in range(_MOST_SECANTS):
            # Every other late try is a bisection, in case the margin jumps.
            share = 0.5 if count > 2 and count % 2 else above / (above - below)
            time = early + (late - early) * share
            time = max(time, times[0] + _CLOSE * (times[-1] - times[0]))
            step = self._step((time - self._began[0]) / self._durations[0])
            found = margin(step.readings[-1])
            if abs(found) * (late - early) < _CLOSE * (time - history.times[0]) * (above - below):
                break
            if found < 0:
                late, below = time, found
            else:
                early, above = time, found
        history.is_stopped = True
        return step

    def _accept(self, step: _Step[T]) -> None:
        history, seconds = self._history, (step.end - self._share) * self._durations[0]
        first, *others = (seconds * esdirk.WEIGHTS[esdirk.WEIGHTS != 0]).tolist()
        self.point, self._share, self._switch = step.point, step.end, step.switches[-1]
        if not self._is_past:
            history.weights[-1] += first
            history.weights += others
            history.times += step.times
            history.readings += step.readings
            history.ends[self._leg, step.end] = frozen(self._plant, without_start(step.point[0]))
        self._task.done += 1
        self._refuse_endless()
        self._keep_resolved()

    def _refuse_endless(self) -> None:
        case = self._plant.case
        time = case.spec.age.like(self._time(self._share))
        for each in catalysts(self.point[0]):
            for name, highest in zip(each.names, each.values.max(axis=(0, 1)), strict=True):
                if highest > HIGHEST_ACTIVITY:
                    error = unbounded(name, f"by an age of {time.show(3)}")
                    raise case.document.error(error.path, str(error))
        if self._task.done > MAX_TIME_STEPS:
            raise SolverError(
                say(
                    "{} time steps reach only an age of {:.3g}. The bed may have a front that is "
                    "too sharp to follow; a slower uptake would spread it.",
                    MAX_TIME_STEPS,
                    time,
                )
            )

    def _keep_resolved(self) -> None:
        """Adds elements wherever the gas has come to need them, and takes none away."""
        plant, state = self._plant, self.point[0]
        course = self._course
        allowed = _PIECES_IN_CHECK if course.is_for_check else _PIECES_IN_SEARCH
        most = allowed * (_LENIENT_IN_MESH if course.grid else 1)
        meshes = [
            mesh_for_later(solver, bed, allowed, most, is_for_check=course.is_for_check)
            for solver, bed in zip(plant.solvers, state.beds, strict=True)
        ]
        pairs = zip(plant.solvers, meshes, state.beds, strict=True)
        if any(
            x is not bed.profiles.mesh and solver.can_afford(x.size) for solver, x, bed in pairs
        ):
            here = frozen(plant, state)
            self.point = [plant.on_meshes(here.values, here, meshes)] * len(self.point)
            self.has_new_meshes = True


def _error_norm(catalyst: Catalyst, errors: Activities) -> float:
    """The mean over the catalyst. The worst node counts too, to keep a thin front in shape."""
    sizes = np.abs(errors.values)
    worst = sizes[catalyst.amounts > 0].max(axis=0) / _LOOSER_AT_A_NODE
    means = catalyst.mean(catalyst.values).clip(_LEAST_ACTIVITY)
    return float(np.maximum(catalyst.mean(sizes) / means, worst).max())


def _is_same(one: Values, other: Values) -> bool:
    return one.keys() == other.keys() and all(
        math.isclose(x, other[key], rel_tol=1e-13) for key, x in one.items()
    )


def _flat(state: State, what: str = "values") -> Array:
    """The activities at all the nodes of all the beds, or their rates of decay."""
    return np.concatenate([getattr(each, what).ravel() for each in catalysts(state)])


def _by_bed(numbers: Array, like: State) -> list[Activities]:
    beds = catalysts(like)
    parts = np.split(numbers, np.cumsum([each.values.size for each in beds[:-1]], dtype=int))
    return [
        Activities(x.mesh, own.reshape(x.values.shape)) for x, own in zip(beds, parts, strict=True)
    ]
