"""The best schedule, as one optimisation over the whole run.

Each adjusted input is a quadratic spline in time. Its coefficients, the shared values and perhaps
the run's length are the coordinates of one search, and each point of that is a whole history with
its exact slopes (single shooting). A spline lies between its coefficients, and so inside its range.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import worded
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Course, Leg, Moment, State, Values, follow
from reactor_opt.studies.campaign.operation import Operation, Run
from reactor_opt.studies.optimize.quadratic import Outputs
from reactor_opt.studies.optimize.reduced import Box
from reactor_opt.studies.optimize.sqp import Ending, maximise

_log = logging.getLogger(__name__)
_FIRST_PIECES, _MOST_PIECES, _DEGREE = 6, 21, 2
SMALL_GAIN = 2e-4  # a share of the objective that is not worth a further search
_MOST_HALVED = 3  # pieces, in one refinement
_REACH = 30.0  # a search moves the length of the run by at most this factor
# The longest first step as a share of the ranges, and the gain that is too small to search for.
_FROM_AFAR, _FROM_NEARBY = (0.2, 3e-4), (0.02, 3e-4)


class Schedules:
    """Those with these ``breaks``, as shares of the run. With none the inputs are constant.

    A position has each adjusted input's coefficients in turn, then the ``varied`` values, and last
    the logarithm of the length if that is free. The other inputs have their ``values``.
    """

    def __init__(
        self,
        operation: Operation,
        values: Values,
        breaks: Sequence[float],
        length: float,
        *,
        holds_design: bool = False,
    ) -> None:
        campaign, self.operation, self._values = operation.campaign, operation, values
        self._adjusted = Box(campaign.adjusted)
        self._varied = Box({} if holds_design else campaign.varied)
        self._break_at(breaks)
        longest = min(float(campaign.length), _REACH * length)
        self._lengths = (length / _REACH, longest) if campaign.has_free_length else None

    def _break_at(self, breaks: Sequence[float]) -> None:
        degree, self._edges = _DEGREE * bool(breaks), np.array([0.0, *breaks, 1.0])
        knots = np.pad(self._edges, degree, "edge")
        self._count = len(knots) - degree - 1
        self._basis = BSpline(knots, np.eye(self._count), degree)

    @property
    def pieces(self) -> int:
        return len(self._edges) - 1

    def _coefficients(self, position: Array) -> Array:
        return position[: self._count * len(self._adjusted.keys)].reshape(-1, self._count)

    def _samples(self) -> Array:
        return np.interp(np.linspace(0, self.pieces, 201), range(self.pieces + 1), self._edges)

    def refined(self, position: Array) -> tuple[Schedules, Array]:
        """The same schedule, with those pieces halved where its curvature changes most."""
        coefficients, widths = self._coefficients(position), np.diff(self._edges)
        middles = self._edges[:-1] + widths / 2
        jumps = np.abs(np.diff(self._basis(middles, 2) @ coefficients.T, axis=0)).sum(axis=1)
        # The loss in a piece goes as its width times the square of the spline's error there.
        losses = widths**5 * (np.append(jumps, 0) + np.append(0, jumps)) ** 2
        finer, halved = copy(self), np.argsort(-losses, kind="stable")[:_MOST_HALVED]
        finer._break_at(sorted([*self._edges[1:-1], *middles[halved]]))
        shares = finer._samples()
        same = np.linalg.lstsq(finer._basis(shares), self._basis(shares) @ coefficients.T)[0]
        return finer, np.append(same.T, position[coefficients.size :]).clip(0, 1)

    def length(self, position: Array) -> float:
        if self._lengths is None:
            return float(self.operation.campaign.length)
        shortest, longest = self._lengths
        return float(longest * (shortest / longest) ** (1 - position[-1]))

    def design(self, position: Array) -> dict[str, float]:
        first = self._count * len(self._adjusted.keys)
        return {**self._values, **self._varied.values(position[first:][: len(self._varied.keys)])}

    def legs(self, position: Array) -> list[Leg]:
        design, length = self.design(position), self.length(position)
        coefficients, edges = self._coefficients(position), self._edges.tolist()

        def inputs(start: float, end: float, share: float) -> Values:
            weights = self._basis(start * (1 - share) + end * share)
            return design | self._adjusted.values((coefficients @ weights).clip(0, 1))

        pieces = (Leg(length * (b - a), partial(inputs, a, b)) for a, b in pairwise(edges))
        return self.operation.after_past(design, list(pieces))

    def nearest(self, run: Run, length: float) -> Array:
        """The position that follows a run most closely, and then holds its last values."""
        shares, first = self._samples(), run.snapshots[0].values
        known = np.transpose([self._adjusted.position(each.values) for each in run.snapshots])
        fits = (np.interp(shares * length, run.times, each) for each in known)
        parts = [np.linalg.lstsq(self._basis(shares), each)[0] for each in fits]
        parts.append(self._varied.position(first))
        if self._lengths:
            shortest, longest = self._lengths
            parts.append(np.array([math.log(length / shortest) / math.log(longest / shortest)]))
        return np.concatenate(parts).clip(0, 1)


@dataclass(frozen=True)
class _Sampled:
    """A history's gain, and each requirement's slacks at every place of every moment.

    ``moments`` has, for each slack, the number of its moment, and ``shares`` their times.
    """

    course: Course
    gain: float
    slacks: list[Array]
    moments: list[NDArray[np.intp]]
    shares: Array
    slopes: Array


@dataclass(frozen=True)
class Corrections:
    """What to add to each requirement's slack on the working mesh, at some shares of the run."""

    shares: Array
    slacks: Array

    def at(self, requirement: int, shares: Array) -> Array:
        return np.asarray(np.interp(shares, self.shares, self.slacks[:, requirement]))


@dataclass(frozen=True)
class Candidate:
    """A ``Point`` of the search."""

    schedules: Schedules
    position: Array
    sampled: _Sampled
    corrections: Corrections | None = None

    @classmethod
    def at(cls, schedules: Schedules, position: Array, course: Course) -> Candidate:
        try:
            return cls(schedules, position, _sample(schedules, position, course))
        except InputError as error:  # such as a feed that chokes
            raise SolverError(worded(error)) from None

    @property
    def legs(self) -> list[Leg]:
        return self.schedules.legs(self.position)

    @property
    def length(self) -> float:
        return self.schedules.length(self.position)

    @cached_property
    def outputs(self) -> Outputs:
        own, slacks = self.sampled, list(self.sampled.slacks)
        for i, moments in enumerate(own.moments if self.corrections else ()):
            assert self.corrections
            slacks[i] = slacks[i] + self.corrections.at(i, own.shares)[moments]
        noise = [0.0, *(each.noise for each in self.schedules.operation.terms)]
        return Outputs.of([np.array([own.gain])], slacks, noise=noise)

    def slopes(self) -> Array:
        return self.sampled.slopes

    def moved_to(self, position: Array) -> Candidate:
        moved = Candidate.at(self.schedules, position, self.sampled.course)
        return replace(moved, corrections=self.corrections)

    def refined(self) -> Candidate:
        course = replace(self.sampled.course, grid=())
        return Candidate.at(*self.schedules.refined(self.position), course)

    def corrected_by(self, run: Run, spare: Array) -> Candidate:
        """With each slack as low as a finer run has it near its moment, less ``spare``."""
        own, (times, fine) = self.sampled, run.between_moments()
        corrections = np.zeros((len(own.shares), len(spare)))
        for i, (slacks, moments) in enumerate(zip(own.slacks, own.moments, strict=True)):
            taken, starts = np.unique(moments, return_index=True)
            shares = own.shares[taken]
            working = np.minimum.reduceat(slacks, starts)
            least = np.interp(shares, times / run.length, fine[:, i])
            nearest = np.searchsorted((shares[1:] + shares[:-1]) / 2, times / run.length)
            np.minimum.at(least, nearest, fine[:, i])
            corrections[:, i] = np.interp(own.shares, shares, least - working) - spare[i]
        return replace(self, corrections=Corrections(own.shares, corrections))


def _sample(schedules: Schedules, position: Array, course: Course) -> _Sampled:
    operation, campaign = schedules.operation, schedules.operation.campaign
    steps = Box.tangent_steps(position)
    positions = [position, *(position + np.diag(steps))]
    legs, *variations = map(schedules.legs, positions)
    like: list[State] = []  # the first state of the run, which fixes the places of its extremes

    def read(moment: Moment) -> list[Array]:
        if not moment.share and moment.time <= campaign.case.spec.age:
            like[:] = [moment.state]
        return _outputs(operation, moment, like[0])

    history = follow(operation.plant, legs, course, read, variations=variations).completed()
    weights, count = np.array(history.weights), len(operation.terms)
    means = weights @ [each[count] for each in history.readings] / weights.sum()
    lengths, costs = map(schedules.length, positions), history.readings[0][count + 1]
    values = np.array(
        [operation.value(m * t, c, t) for m, t, c in zip(means, lengths, costs, strict=True)]
    )
    if campaign.is_averaged:
        gains = campaign.direction * values / operation.scales[campaign.objective]
    else:
        gains = 100 * np.log(values)
    slacks = [np.hstack([each[i] for each in history.readings]) for i in range(count)]
    every = np.hstack([gains[:, None], *slacks])
    if not np.isfinite(every).all():
        raise SolverError("A metric has no value at some time, as a dead catalyst's selectivity.")
    sizes = [[each[i].shape[1] for each in history.readings] for i in range(count)]
    times = np.array(history.times) - history.times[0]
    return _Sampled(
        history.course,
        float(gains[0]),
        [each[0] for each in slacks],
        [np.repeat(np.arange(len(times)), each) for each in sizes],
        times / times[-1],
        (every[1:] - every[0]).T / steps,
    )


def _outputs(operation: Operation, moment: Moment, like: State) -> list[Array]:
    """Each requirement's slacks, then the objective and the cost. Each has a row for each track."""
    campaign, states = operation.campaign, [moment.state, *moment.varied]

    def of_tracks(read: Callable[[State], Array | float]) -> Array:
        known = {id(x): read(x) for x in {id(each): each for each in states}.values()}
        return np.array([known[id(each)] for each in states])

    found = []
    for term in operation.terms:
        if term.metric in operation.plant.derived and not moment.is_step_end:  # it is slow to find
            found.append(np.zeros((len(states), 0)))
        else:
            places = partial(State.at_places, name=term.metric, like=like, direction=term.direction)
            found.append(term.of(of_tracks(places)))
    for name in (campaign.objective * campaign.is_averaged, campaign.change_cost):
        found.append(of_tracks(partial(State.read, key=name)) if name else np.zeros(len(states)))
    return found


def search(start: Candidate, *, is_nearby: bool = False) -> Ending[Candidate]:
    def is_enough(point: Candidate) -> bool:
        steps.done += 1
        outputs = point.outputs
        _log.info(
            "The schedule gains %.6g, and misses by %.3g.", *outputs.gains, outputs.violations.sum()
        )
        return False

    with progress.task("step") as steps:
        return maximise(start, *(_FROM_NEARBY if is_nearby else _FROM_AFAR), is_enough)


def with_enough_pieces(ending: Ending[Candidate]) -> tuple[Ending[Candidate], float]:
    """Adds pieces until they gain next to nothing. Also returns the share that the last gained."""
    gained = 0.0
    while 1 < ending.point.schedules.pieces < _MOST_PIECES:
        start = ending.point.refined()
        finer = search(start, is_nearby=True)
        before, after = ending.point.outputs, finer.point.outputs
        missed, still_missed = before.violations.sum(), after.violations.sum()
        if still_missed > 0.7 * missed:
            break
        ending, gained = finer, max(after.gains[0] - start.outputs.gains[0], 0.0) / 100
        if gained < SMALL_GAIN and not missed:
            break
    return ending, gained


def breaks_for(run: Run, length: float) -> Array:
    """Pieces that are shortest where the catalyst changes fastest, and at the end of the run."""
    known = {x.values["age"] - run.history.times[0]: x for x in run.history.ends.values()}
    names = run.operation.campaign.activities
    activities = np.array([[state.read(x) for x in names] for state in known.values()])
    lost = np.append(0, np.abs(np.diff(activities, axis=0)).sum(axis=1).cumsum())
    shares = np.linspace(0, 1, 401) ** 3
    lost = np.interp(shares * length, list(known), lost)
    progressed = shares + lost / (lost[-1] or 1.0)
    return np.asarray(
        np.interp(np.linspace(0, progressed[-1], _FIRST_PIECES + 1)[1:-1], progressed, shares)
    )
