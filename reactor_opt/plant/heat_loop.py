"""The steady states of a plant whose reaction warms its own feed, after van Heerden.

The loop is opened by holding the temperature at which the gas enters a bed. The gap is how much
hotter than that the gas then arrives. A steady state has no gap, and is statically stable if the
gap falls with the temperature. A lit state lies just above a hump of that curve, and the hump's
height is its margin to extinction.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from reactor_opt.arrays import Array
from reactor_opt.case import quantities as q
from reactor_opt.case.message import say
from reactor_opt.case.metrics import MARGIN_REACH
from reactor_opt.errors import SolverError
from reactor_opt.plant.state import PlantState

_log = logging.getLogger(__name__)

# All in K, and found by trial: the scan's step, how near to a root or a hump a solved point must
# lie, and the warmer starts that are tried if the coldest one fails.
_STEP, _NEAR, _STARTS = 30.0, 1.0, (0.0, 100.0, 200.0, 300.0)
_EXACT, _SMOOTH = 0.05, 0.005  # K; the errors in the gap of a scan, and of a margin in a search
_HOTTEST = 1500.0  # K; assumed. No catalyst is run with a hotter inlet.
# A reaction that grows by less than this share in a step has stopped responding to temperature.
_LEVELLED, _RISING_SLOPE = 0.05, 0.02
_FADED = 0.5  # of the most that a bed does at any temperature; assumed
_LEAP = 0.25  # of the scan's greatest extent of reaction; assumed
_NO_REACTION = 1e-9  # a smaller change in a share of the moles is rounding error
_MOST_ADDED, _MOST_FAILURES, _MOST_TO_ROOT = 80, 4, 12


class Turned(SolverError):
    """The steady state that was followed has met another, and both have gone."""

    def __init__(self, text: str = "The plant has passed a turning point.") -> None:
        super().__init__(text)


class Point(NamedTuple):
    """``slope`` is the gap's, and ``reacted`` is the share of its moles that each bed changes."""

    kelvin: float
    gap: float
    slope: float
    reacted: Array
    state: PlantState


Solve = Callable[[float, PlantState | None], Point]


class Hump(NamedTuple):
    kelvin: float
    height: float
    curvature: float
    beside: Point


class Root(NamedTuple):
    """``name`` is empty if the curve has no hump, and the plant so cannot go out."""

    name: str
    kelvin: float
    is_stable: bool
    beside: Point


@dataclass(frozen=True)
class Curve:
    """The gap at rising temperatures."""

    points: tuple[Point, ...]

    @cached_property
    def _spline(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(*np.array([each[:3] for each in self.points]).T)

    def nearest(self, kelvin: float) -> Point:
        return min(self.points, key=lambda each: abs(each.kelvin - kelvin))

    @cached_property
    def _turns(self) -> list[float]:
        return [x for x in self._spline.derivative().roots(extrapolate=False) if math.isfinite(x)]

    @cached_property
    def hump(self) -> Hump | None:
        """The hottest one that a steady state rests on; or if none does, the highest."""
        spline = self._spline
        tops = [
            Hump(x, float(spline(x)), float(spline(x, 2)), self.nearest(x)) for x in self._turns
        ]
        tops = [each for each in tops if each.curvature < 0]
        carrying = [each for each in tops if each.height > 0]
        return carrying[-1] if carrying else max(tops, key=lambda x: x.height, default=None)

    @cached_property
    def roots(self) -> list[Root]:
        """From the coldest to the hottest."""
        found = []
        for kelvin in np.unique(self._spline.roots(extrapolate=False).round(9)).tolist():
            is_stable, name = bool(self._spline(kelvin, 1) < 0), ""
            if self.hump:
                name = "lit" if kelvin > self.hump.kelvin else "unlit" if is_stable else "middle"
            found.append(Root(name, kelvin, is_stable, self.nearest(kelvin)))
        return found

    @property
    def steepest(self) -> Point:
        """Lit states react more than the plant does here, and unlit ones react less."""
        return max(self.points, key=lambda each: each.slope)

    @property
    def margin(self) -> float:
        """With no hump a plant fades and has no edge. A cold one must still not pass for lit."""
        if self.hump:
            return self.hump.height
        steepest, root = self.steepest, self.roots[-1]
        most = np.max([each.reacted for each in self.points], axis=0)
        has_faded = (root.beside.reacted < _FADED * most).any() and root.kelvin < steepest.kelvin
        is_fed_back = steepest.slope > root.beside.slope + _RISING_SLOPE
        return -math.inf if has_faded and is_fed_back else math.inf

    def chosen(self, name: str) -> Root:
        """The state of that name. A plant that lacks a lit or an unlit one settles in the other."""
        if name != "middle":
            return self.roots[-1 if name == "lit" else 0]
        if middle := [each for each in self.roots if not each.is_stable]:
            return middle[-1]
        raise SolverError("The plant has only one steady state here, and so no middle one.")

    def unresolved(self, error: float, *, has_roots: bool) -> float | None:
        """A root or a turn that no point lies beside. A valley matters only if it may be a root."""
        spline = self._spline
        reach = {True: MARGIN_REACH + _STEP, False: _STEP / 3}  # of a hump, and of a valley
        turns = [x for x in self._turns if abs(spline(x)) < reach[bool(spline(x, 2) < 0)]]
        for kelvin in (*(each.kelvin for each in self.roots if has_roots), *turns):
            distance = abs((beside := self.nearest(kelvin)).kelvin - kelvin)
            # Across a sharp turn, the slope shows how far the curve may be from the spline.
            if distance > _NEAR or distance * abs(beside.slope - spline(kelvin, 1)) > error:
                return float(kelvin)
        return self._across_ignition() if has_roots else None

    def _across_ignition(self) -> float | None:
        """Where the beds react far more at the next point, a narrow hump may lie between."""
        most = max(each.reacted.sum() for each in self.points)
        for colder, hotter in pairwise(self.points):
            has_leapt = (hotter.reacted - colder.reacted).sum() > _LEAP * most + _NO_REACTION
            is_falling = max(colder.slope, hotter.slope) < 0
            if has_leapt and is_falling and hotter.kelvin - colder.kelvin > _NEAR:
                return (colder.kelvin + hotter.kelvin) / 2
        return None


def scan(solve: Solve, coldest: float) -> Curve:
    """The curve from ``coldest``, the inlet with no reaction, to beyond the last root."""
    points, errors = [], []
    for warmer in _STARTS:
        try:
            points.append(solve(coldest + warmer, None))
            break
        except SolverError as error:
            errors.append(error)
    else:
        raise errors[0]
    with suppress(SolverError):  # so cold a loop may carry more gas than its beds can pass
        while points[0].kelvin > coldest + _NEAR or points[0].gap <= 0:
            if (kelvin := points[0].kelvin - _STEP) < q.TEMPERATURE.low:
                break
            points.insert(0, solve(kelvin, points[0].state))
    kelvin, errors = points[-1].kelvin, []
    while not _has_ended(points) and kelvin < _HOTTEST and len(errors) < _MOST_FAILURES:
        try:
            points.append(solve(kelvin := kelvin + _STEP, points[-1].state))
        except SolverError as error:
            errors.append(error)
    if points[-1].gap > 0 or len(points) < 2:
        reached = q.TEMPERATURE.of(points[-1].kelvin)
        start = say("The heat that is fed back drives the bed's inlet past {:.0f}.", reached)
        raise SolverError(say("{} {}", start, errors[0]) if errors else start)
    curve = _resolved(solve, points, _EXACT, has_roots=True)
    if not curve.roots:
        raise SolverError(say("No steady state was found. {}", errors[0] if errors else ""))
    _log.info(
        "The plant has %d steady states, from %d solves.", len(curve.roots), len(curve.points)
    )
    return curve


def _has_ended(points: list[Point]) -> bool:
    """Whether a hotter inlet brings no more reaction, so that the gap can only go on falling."""
    if len(points) < 2:
        return False
    before, last = points[-2:]
    is_falling = last.slope < min(before.slope + _RISING_SLOPE, 0)
    has_levelled = (last.reacted <= (1 + _LEVELLED) * before.reacted).all()
    return bool(has_levelled) and last.gap < 0 and is_falling


def root_near(solve: Solve, kelvin: float, near: PlantState, name: str) -> Point:
    """A point beside the steady state of that name, by Newton's method on the gap.

    The curve bends away from a lit or an unlit state. So if the steps lead over its turn, there is
    no such state, and this raises Turned. A step can also clear a narrow hump and end at another.
    """
    point, sign, has_stepped = solve(kelvin, near), 1 if name == "middle" else -1, False
    for _ in range(_MOST_TO_ROOT):
        if sign * point.slope > 0:
            step, has_stepped = -point.gap / point.slope, True
            if abs(step) < _NEAR * min(abs(point.slope), 1.0):
                return point
        elif name in ("lit", "unlit") and not has_stepped:  # its turn has moved past this start
            step = _STEP if name == "lit" else -_STEP
        else:
            raise Turned
        point = solve(point.kelvin + min(max(step, -_STEP), _STEP), point.state)
    raise SolverError("The plant's steady state has moved far.")


def hump_near(solve: Solve, kelvin: float, near: PlantState) -> Hump:
    """The hump that lies uphill of a temperature. Raises SolverError if none is close."""
    points, step = [solve(kelvin, near)], _NEAR
    sign = math.copysign(1.0, points[0].slope)
    while sign * points[-1].slope > 0 or not points[1:]:
        if step > _STEP:
            raise SolverError("The margin to extinction is not where it was.")
        points.append(solve(points[-1].kelvin + sign * step, points[-1].state))
        step *= 3
    if (hump := _resolved(solve, points[-2:], _SMOOTH, has_roots=False).hump) is None:
        raise SolverError("The margin to extinction is not where it was.")
    return hump


def _resolved(solve: Solve, points: list[Point], error: float, *, has_roots: bool) -> Curve:
    for count in range(_MOST_ADDED):
        curve = Curve(tuple(sorted(points, key=lambda each: each.kelvin)))
        if (missing := curve.unresolved(error, has_roots=has_roots)) is None:
            return curve
        if count % 2:  # beside a sharp turn, the spline alone would creep towards it
            kelvins = [each.kelvin for each in curve.points]
            k = int(np.clip(np.searchsorted(kelvins, missing), 1, len(kelvins) - 1))
            spare = (kelvins[k] - kelvins[k - 1]) / 4
            missing = min(max(missing, kelvins[k - 1] + spare), kelvins[k] - spare)
        points = [*points, solve(missing, curve.nearest(missing).state)]
    raise SolverError("The bed ignites too sharply for the plant's steady states to be found.")
