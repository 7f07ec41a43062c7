"""The shortest time in which some inputs can reach new values, with the requirements kept.

Each input steps at the start, ramps all through, or steps at the end. Every such pattern is tried,
and a slower one of the same pattern is taken to be no less safe.
"""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from reactor_opt import progress
from reactor_opt.case.message import say
from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.case.problems.transient import Change, Transient
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InfeasibleError, SolverError
from reactor_opt.plant import TransientPlant
from reactor_opt.studies.transient.events import slack

_log = logging.getLogger(__name__)
_RAMP, _FIRST, _LAST = (0.0, 1.0), (0.0, 0.0), (1.0, 1.0)
_LONGEST, _TO_SETTLE = 100.0, 50.0  # times a thermal wave's time
_QUIET = 0.02  # K, that the bed would still move in that time
CLOSE = 0.02  # of the duration

Pattern = tuple[tuple[float, float], ...]


class Ramp(NamedTuple):
    """The changes end at ``duration``, and the bed is quiet by the time ``quiet``."""

    pattern: Pattern
    duration: float
    quiet: float


class _Broken(NamedTuple):
    requirement: Requirement | None
    value: float
    time: float


class RampSearch:
    def __init__(self, posed: Transient, plant: TransientPlant, ceiling: float) -> None:
        self._posed, self._plant, self._ceiling = posed, plant, ceiling
        self._count = sum(each.times is None for each in posed.changes)
        self.longest = float(posed.until or _LONGEST * plant.transit_time)
        self._latest: _Broken | None = None

    def changes(self, pattern: Pattern, duration: float) -> list[Change]:
        shares = iter(pattern)

        def timed(each: Change) -> Change:
            start, end = next(shares)
            return replace(each, times=(start * duration, end * duration))

        return [each if each.times else timed(each) for each in self._posed.changes]

    def _try(self, pattern: Pattern, duration: float) -> Ramp | None:
        schedule, plant = self._posed.schedule(self.changes(pattern, duration)), self._plant
        last, broken, time = float(schedule.times[-1]), None, 0.0
        self._task.done += 1
        try:
            for sample, moving in plant.samples(schedule, last + _TO_SETTLE * plant.transit_time):
                time = sample.time
                if sample.metrics[HOT_SPOT] > self._ceiling:
                    broken = _Broken(None, sample.metrics[HOT_SPOT], time)
                for each in self._posed.requirements:
                    if slack(each, sample.metrics[each.metric]) < 0:
                        broken = _Broken(each, sample.metrics[each.metric], time)
                if broken or (time > last + 0.1 * plant.transit_time and moving < _QUIET):
                    break
        except SolverError as error:
            _log.info("That ramp has no answer: %s", error)
            broken = _Broken(None, math.nan, time)
        _log.info("A trial of %.4g s %s.", duration, "fails" if broken else "holds")
        if broken and (self._latest is None or broken.time >= self._latest.time):
            self._latest = broken
        return None if broken else Ramp(pattern, duration, time)

    def fastest(self) -> Ramp:
        with progress.task("trial ramps") as self._task:
            if best := self._try((_FIRST,) * self._count, 0.0):
                return best
            for pattern in product((_RAMP, _FIRST, _LAST), repeat=self._count):
                trial = best.duration * (1 - 2 * CLOSE) if best else self.longest
                if set(pattern) != {_FIRST} and (found := self._try(pattern, trial)):
                    best = self._shortest(found)
        if best is None:
            raise self._infeasible()
        return best

    def _shortest(self, safe: Ramp) -> Ramp:
        unsafe = 0.0
        while (
            unsafe < (1 - CLOSE) * safe.duration and safe.duration > 1e-4 * self._plant.transit_time
        ):
            trial = math.sqrt(unsafe * safe.duration) or min(
                safe.duration / 3, 3 * self._plant.transit_time
            )
            if found := self._try(safe.pattern, trial):
                safe = found
            else:
                unsafe = trial
        return safe

    def _infeasible(self) -> InfeasibleError:
        assert self._latest
        wanted, value, time = self._latest
        start = f"No ramp of up to {self.longest:.3g} s keeps the requirements."
        if wanted is None:
            return InfeasibleError(f"{start} The tube runs away.", [])
        where = (
            "even at the start" if time < 1e-3 * self._plant.transit_time else f"after {time:.3g} s"
        )
        conflict = {"requirement": str(wanted), "metric": wanted.name, "limit": float(wanted.limit)}
        return InfeasibleError(
            say(
                "{} The one that lasts longest breaks {} {}, with {:.4g}.",
                start,
                wanted,
                where,
                wanted.limit.like(value),
            ),
            [conflict | {"closest": value, "inputs": {}}],
        )
