"""The temperature at which a tube runs away, by Morbidelli and Varma's criterion.

The critical value of a parameter is the one at which the hot spot's normalised sensitivity,
d ln T* / d ln parameter, is greatest (Chem. Eng. Sci. 1988, 43, 91, eq. 34b; read second-hand).
Here the parameter is the temperature of the coolant, or else of the feed.

The search warms a cold tube in steps. It ends at the first steep peak of the sensitivity, or where
the tube ignites if the sensitivity is steep and still rising there. The peak then lies a little
further on, so the answer errs on the safe side, and no flame has to be resolved.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from reactor_opt.errors import SolverError
from reactor_opt.numerics.ignition import IGNITED_RISE, STEEP, Runaway

T = TypeVar("T")

# These are in Frank-Kamenetskii temperature scales, and were found by trial.
_COLD_RISE = 1.5  # a peak of the sensitivity that is steep enough to count lies above this rise
_STEP = 0.6  # by which a step is meant to raise the hot spot
_PEAK_STEP = 0.25  # the same, between the four states that locate a peak
_FIRST_COOLING = 0.3  # of an ignited tube; each later step is twice the last
_PROBE = 0.03  # the cooling that gives the first slope
_SAME_MESH = 0.25  # the warming for which a mesh is kept
_CAUTION = 0.4  # added to the growth of the sensitivity, since a step too far is costly
_RESOLVED = 0.04  # K; the search ends when it is this close to ignition
_TRUSTED = 0.25  # K
_BRACKETED = 0.12  # K; or when a cold state and a jump are this close
# A tube that is still this sensitive ignites within a degree. Its peaks are the mesh's errors.
_IGNITING = 50.0
_NEARLY = 0.9  # a chord that is this share of steep may hide a peak that counts
_MOST_STEPS, _MOST_SHIFTS = 60, 12


@dataclass(frozen=True)
class Point(Generic[T]):
    """A steady state with the coolant, or the feed, at ``kelvin``.

    ``rise`` is the hot spot's height above the feed and the coolant, over the temperature
    ``scale``. It is infinite if there is no ``state``.
    """

    kelvin: float
    state: T | None = None
    hot_spot: float = math.inf
    rise: float = math.inf
    scale: float = math.nan


class Ending(Enum):
    PEAK = auto()  # of the sensitivity
    IGNITION = auto()  # or a turning point, where the sensitivity is infinite
    WARMER = auto()  # the tube has not run away at the warmest temperature that was reached
    COLDER = auto()  # it has run away at the coldest


class Peak(NamedTuple):
    """Where the sensitivity is greatest, and its value there. It may be too low to count."""

    kelvin: float
    sensitivity: float


@dataclass(frozen=True)
class Boundary(Generic[T]):
    """``points`` locate it: four around a peak, or else the last few before it.

    It has a ``peak`` if it lies at one, or if the search found only one that all but counts.
    """

    kelvin: float
    ending: Ending
    points: tuple[Point[T], ...] = ()
    peak: Peak | None = None

    @property
    def is_found(self) -> bool:
        return self.ending in (Ending.PEAK, Ending.IGNITION)


# Solves at a temperature, from a point if there is one; on that point's mesh if the flag is set.
Solve = Callable[[float, Point[T] | None, bool], Point[T]]


def peak_of(points: Sequence[Point[T]]) -> Peak:
    """The top of a parabola through the logarithm of the sensitivity on three chords.

    It lies at infinity, towards the steeper end, if the parabola has no maximum.
    """
    middles = np.array([(a.kelvin + b.kelvin) / 2 for a, b in pairwise(points)])
    logs = np.log([max(_sensitivity(a, b), 1e-9) for a, b in pairwise(points)])
    curvature, slope, _ = parabola = np.polyfit(middles - middles[1], logs, 2)
    offset = -slope / (2 * curvature) if curvature < 0 else math.copysign(math.inf, slope)
    top = np.polyval(parabola, np.clip(middles[1] + offset, middles[0], middles[2]) - middles[1])
    return Peak(float(middles[1] + offset), math.exp(top))


class Search(Generic[T]):
    """One search between two temperatures. ``scale`` is Frank-Kamenetskii's, roughly, in K."""

    def __init__(self, solve: Solve[T], lowest: float, highest: float, scale: float) -> None:
        self._solve, self._lowest, self._highest, self._scale = solve, lowest, highest, scale
        self._meshed_at = self._expected = math.nan
        self._dismissed = -math.inf  # no peak that counts lies below this temperature
        self._failure: SolverError | None = None
        self._passed: Peak | None = None

    def from_cold(self, kelvin: float) -> Boundary[T]:
        """Cool the tube from ``kelvin`` until it is well short of runaway, and then warm it."""
        point, step = self._at(kelvin, None), _FIRST_COOLING * self._scale
        warmer: list[Point[T]] = []
        while point.rise > _COLD_RISE and point.kelvin > self._lowest:
            warmer.append(point)
            is_held = point.rise < IGNITED_RISE
            kelvin = max(point.kelvin - (step / 2 if is_held else step), self._lowest)
            point, step = self._at(kelvin, point if is_held else None), 2 * step
        if point.rise < IGNITED_RISE:
            probe = self._solve(point.kelvin - _PROBE * self._scale, point, True)
            # Beside a cold state there may be a hotter one, so only a near one joins its path.
            return self._warmed([probe, point], [x for x in warmer[-1:] if _follows(point, x)])
        if self._failure:
            raise self._failure
        return Boundary(self._lowest, Ending.COLDER)

    def from_below(self, guess: float) -> Boundary[T]:
        """The same, with a guess at the boundary, which saves most of the cooling."""
        return self.from_cold(min(max(guess - 0.25 * self._scale, self._lowest), self._highest))

    def again(self, known: Boundary[T]) -> Boundary[T]:
        """The boundary near one that was found on another mesh."""
        if not known.is_found:
            return self.from_cold(known.peak.kelvin - self._scale if known.peak else known.kelvin)
        if known.ending is Ending.PEAK:
            with suppress(Runaway):
                if _counts(found := self._around_peak(known.kelvin, known.points)):
                    return found
            return self.from_cold(known.points[0].kelvin)  # the peak was the other mesh's error
        path: list[Point[T]] = []
        self._expected = known.kelvin + 0.4 * _BRACKETED
        for each in known.points:
            point = self._at(each.kelvin, path[-1] if path else each)
            if point.state is None or (path and not _follows(path[-1], point)):
                break
            path.append(point)
        return self._warmed(path, []) if path[1:] else self.from_cold(known.points[0].kelvin)

    def _at(self, kelvin: float, near: Point[T] | None) -> Point[T]:
        keeps_mesh = near is not None and abs(kelvin - self._meshed_at) < _SAME_MESH * self._scale
        try:
            point = self._solve(kelvin, near, keeps_mesh)
        except SolverError as error:
            self._failure = None if isinstance(error, Runaway) else error
            return Point(kelvin)
        if not keeps_mesh:
            self._meshed_at = kelvin if point.rise < IGNITED_RISE else math.nan
        return point

    def _warmed(self, path: list[Point[T]], ahead: list[Point[T]]) -> Boundary[T]:
        """``ahead`` are warmer points that are known already, the nearest last."""
        for _ in range(_MOST_STEPS):
            last = path[-1]
            if found := self._ending(path, ahead[-1] if ahead else None):
                return found
            if ahead and _follows(last, ahead[-1]):
                path.append(ahead.pop())
                continue
            kelvin = min(last.kelvin + min(_next_step(path), self._scale), self._highest)
            if last.kelvin < self._expected - 1e-6:
                kelvin = min(kelvin, self._expected)
            if ahead:
                kelvin = min(kelvin, 0.4 * last.kelvin + 0.6 * ahead[-1].kelvin)
            point = self._at(kelvin, last)
            (path if _follows(last, point) else ahead).append(point)
        return Boundary(path[-1].kelvin, Ending.WARMER)

    def _ending(self, path: Sequence[Point[T]], ahead: Point[T] | None) -> Boundary[T] | None:
        """The boundary, if the path so far shows it. ``ahead`` is the nearest warmer point."""
        last, tail = path[-1], tuple(path[-3:])
        slope, left = _sensitivity(*path[-2:]), math.inf
        if slope >= STEEP:  # a hot spot that only creeps up to the level of ignition is no runaway
            left = max(_warming(path, IGNITED_RISE), path[-2].kelvin - last.kelvin)
        if slope < _IGNITING and (chord := self._steepest(path, is_at_end=left < _RESOLVED)):
            self._dismissed = path[-2].kelvin
            with suppress(Runaway):
                found = self._around_peak((chord[0].kelvin + chord[1].kelvin) / 2, chord)
                if _counts(found) and found.kelvin < last.kelvin + left:
                    return found
                self._passed = self._passed or found.peak
        # The estimate is only trusted if the last chord's own slope would soon get there too.
        if left < _RESOLVED and (IGNITED_RISE - last.rise) * last.scale < _TRUSTED * slope:
            return Boundary(last.kelvin + left, Ending.IGNITION, tail)
        if ahead and ahead.kelvin - last.kelvin < _BRACKETED and not _follows(last, ahead):
            # A solve that fails where the hot spot hardly moves is no sign of runaway.
            is_unknown = ahead.state is None and self._failure and slope < 3 * STEEP
            if is_unknown:
                return Boundary(last.kelvin, Ending.WARMER)
            return Boundary(
                last.kelvin + min(left, (ahead.kelvin - last.kelvin) / 2), Ending.IGNITION, tail
            )
        is_at_end = last.kelvin >= self._highest
        return Boundary(last.kelvin, Ending.WARMER, peak=self._passed) if is_at_end else None

    def _steepest(self, path: Sequence[Point[T]], *, is_at_end: bool) -> Sequence[Point[T]]:
        """The chord that may hold a peak which has not been looked at yet, if there is one."""
        chords = [each for each in pairwise(path) if each[0].kelvin >= self._dismissed]
        slopes = [_sensitivity(*each) for each in chords]
        if len(slopes) < 2 or max(slopes) < _NEARLY * STEEP:
            return ()
        best = slopes.index(max(slopes))
        if best == 0 and math.isfinite(self._dismissed):  # it is the tail of the last peak
            self._dismissed = chords[1][0].kelvin
            return ()
        # A peak just short of ignition shows only in how the chords level off.
        levels_off = is_at_end and slopes[-1] < 1.3 * slopes[-2]
        return chords[best] if best < len(chords) - 1 or levels_off else ()

    def _around_peak(self, kelvin: float, near: Sequence[Point[T]]) -> Boundary[T]:
        """Four evenly spaced states on one mesh, shifted until the peak lies in their middle."""
        first, last = near[0], near[-1]
        step = _PEAK_STEP * first.scale * (last.kelvin - first.kelvin)
        step /= last.hot_spot - first.hot_spot
        points = [self._solve(kelvin - step / 2, first, False)]
        self._meshed_at, shifted = math.nan, 0

        def extend(side: int) -> None:
            end = points[-1 if side > 0 else 0]
            new = self._solve(end.kelvin + side * step, end, True)
            points[:] = [*points[-3:], new] if side > 0 else [new, *points[:3]]

        for side in (-1, 1, 1):
            extend(side)
        for _ in range(_MOST_SHIFTS):
            (peak, height), middle = peak_of(points), (points[1].kelvin + points[2].kelvin) / 2
            side = 1 if peak > middle else -1
            if side > 0 and points[2].rise > IGNITED_RISE:
                rises, kelvins = zip(*((x.rise, x.kelvin) for x in points), strict=True)
                if (ignition := float(np.interp(IGNITED_RISE, rises, kelvins))) < peak:
                    return Boundary(ignition, Ending.IGNITION, tuple(points[:2]))
            if abs(peak - middle) < 0.7 * step or side == -shifted:
                peak = min(max(peak, middle - step), middle + step)
                return Boundary(peak, Ending.PEAK, tuple(points), Peak(peak, height))
            extend(shifted := side)
        raise SolverError("The hot spot's sensitivity has no distinct peak.")


def _counts(found: Boundary[T]) -> bool:
    return found.peak is None or found.peak.sensitivity >= STEEP


def _sensitivity(cold: Point[T], warm: Point[T]) -> float:
    return math.log(warm.hot_spot / cold.hot_spot) / math.log(warm.kelvin / cold.kelvin)


def _follows(last: Point[T], point: Point[T]) -> bool:
    """Whether a step is too short to hide a peak, or a jump to another steady state."""
    return point.rise - last.rise < 1.7 * _STEP


def _next_step(path: Sequence[Point[T]]) -> float:
    """A step into a flame takes long to fail, so a steep tube is not warmed all the way at once."""
    rise, slope = path[-1].rise, _sensitivity(*path[-2:])
    most = IGNITED_RISE + 0.05 if slope >= STEEP else math.inf
    step = _warming(path, min(rise + _STEP, 2.5 * rise + 0.2, most))
    if slope > 2 * STEEP and rise < IGNITED_RISE - _STEP:
        return min(step, 0.45 * _warming(path, IGNITED_RISE))
    return step


def _warming(path: Sequence[Point[T]], rise: float) -> float:
    """By how many kelvin to warm the last point for it to reach ``rise``. It may be negative.

    A small rise grows exponentially with the temperature. Nearer to runaway, that rate of growth
    itself increases about exponentially with the rise.
    """

    def logarithm(x: float) -> float:
        return math.log(max(x, 0.0) + 0.1)

    chords = [
        ((a.rise + b.rise) / 2, (logarithm(b.rise) - logarithm(a.rise)) / (b.kelvin - a.kelvin))
        for a, b in pairwise(path[-3:])
    ]
    (before, slower), (middle, rate) = chords[0], chords[-1]
    if rate < 1e-9:
        return math.inf
    growth = 1.2  # until there are two chords; it is more than usual, which shortens the step
    if slower > 0 and middle > before:
        growth = min(max(math.log(rate / slower) / (middle - before) + _CAUTION, -1.0), 4.0)
    rises = np.linspace(path[-1].rise, rise, 9)
    per_rise = np.exp(-growth * (rises - middle)) / (rate * (np.maximum(rises, 0) + 0.1))
    return float((per_rise[1:] + per_rise[:-1]) @ np.diff(rises) / 2)
