"""The operators' rule: one input leaves its own value just far enough to keep the requirements."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from reactor_opt.arrays import Array
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.errors import SolverError
from reactor_opt.plant import Course, History, Leg, State, Values, follow
from reactor_opt.studies.campaign.operation import Operation, Run, Snapshot

# These are shares of the input's range.
_PROBE, _LONGEST_MOVE, _SHORTEST_SECANT = 1e-3, 0.2, 1e-7
_NO_EFFECT = 1e-3  # in scaled units, over the whole range
_CLOSELY = 0.02  # of a requirement's tolerance; the input is set this closely
_MOST_SOLVES = 25


class NoSetting(SolverError):
    """No value of the input keeps the requirements, as past the peak of a conversion."""


class OperatorsRule:
    """A ``Control``, by the secant method. ``room`` is what its last solve left to move in.

    That is the width of the interval in which the linearised requirements hold, as a share of the
    range. It passes smoothly through zero at the end of the run.
    """

    def __init__(self, operation: Operation, values: Values) -> None:
        campaign = operation.campaign
        self._operation = operation
        self.key, (self._low, high) = next(iter(campaign.adjusted.items()))
        self._span = high - self._low
        self._own = min(max((values[self.key] - self._low) / self._span, 0.0), 1.0)
        # No move brings back an activity, though within a time step it may seem to.
        uses = (campaign.case.uses(each.metric) for each in campaign.requirements)
        self._can_mend = np.array(
            [any(ACTIVITY not in x for x in each) or not each for each in uses]
        )
        self._slopes: Array | None = None
        self._known: dict[float, float] = {}
        self._side, self.room = 1.0, 1.0

    def __call__(self, time: float, solve: Callable[[Values], State]) -> Array:
        def slacks_at(place: float) -> Array:
            return self._operation.slacks(solve({self.key: self._low + place * self._span}))

        place, before = self._guess(time), None
        if self._slopes is None or time <= min(self._known, default=time):
            aside = place + (_PROBE if place < 0.5 else -_PROBE)
            before = aside, slacks_at(aside)
        for _ in range(_MOST_SOLVES):
            slacks = slacks_at(place)
            if before and abs(place - before[0]) > _SHORTEST_SECANT:
                self._slopes = (slacks - before[1]) / (place - before[0])
            assert self._slopes is not None
            move = self._wanted(place, slacks, self._slopes) - place
            is_close = (np.abs(move * self._slopes) < _CLOSELY * self._operation.tolerances).all()
            if not move or (is_close and abs(move) < _PROBE and place + move != self._own):
                self._known[time] = place
                return self._switches(place, slacks, self._slopes)
            before = place, slacks
            place = min(max(place + move, place - _LONGEST_MOVE), place + _LONGEST_MOVE)
        raise NoSetting(f"No {self.key} keeps the requirements.")

    def _guess(self, time: float) -> float:
        if not self._known:
            return self._own
        times = sorted(self._known)
        places = [self._known[each] for each in times]
        guess = np.interp(time, times, places)
        if time > times[-1] and times[1:]:
            back = max(2 * times[-1] - time, times[0])
            slope = (places[-1] - np.interp(back, times, places)) / (times[-1] - back)
            guess += np.clip(slope * (time - times[-1]), -_LONGEST_MOVE, _LONGEST_MOVE)
        return float(np.clip(guess, 0, 1))

    def _responding(self, slopes: Array) -> NDArray[np.bool_]:
        return np.asarray(self._can_mend & (np.abs(slopes) > _NO_EFFECT))

    def _switches(self, place: float, slacks: Array, slopes: Array) -> Array:
        """One changes sign when a requirement takes over from another, or from the own value."""
        zeros = place - slacks / np.where(self._responding(slopes), slopes, np.nan)
        levels = np.append(zeros, self._own)
        return np.subtract.outer(levels, levels)[np.triu_indices(len(levels), 1)]

    def _wanted(self, place: float, slacks: Array, slopes: Array) -> float:
        responds = self._responding(slopes)
        zeros = place - slacks[responds] / slopes[responds]
        floor = zeros[slopes[responds] > 0].max(initial=0.0)
        ceiling = zeros[slopes[responds] < 0].min(initial=1.0)
        others = (slacks + _CLOSELY * self._operation.tolerances)[~responds].min(initial=100.0)
        self.room = float(min(ceiling - floor + _SHORTEST_SECANT, others / 100))
        if floor > ceiling:  # it goes on as it was going, so that the end can be located
            return float(np.clip(floor if self._side > 0 else ceiling, 0, 1))
        wanted = float(np.clip(self._own, floor, ceiling))
        is_rising = wanted > self._own or (
            wanted == self._own and wanted - floor < ceiling - wanted
        )
        self._side = 1.0 if is_rising else -1.0
        return wanted


class ByRule:
    """How a campaign runs with nothing optimised: by the rule, a given schedule, or as it is."""

    def __init__(self, operation: Operation, values: Values, length: float) -> None:
        campaign, self._operation = operation.campaign, operation
        is_ruled = campaign.adjusted and campaign.requirements
        self.rule = OperatorsRule(operation, values) if is_ruled else None
        if campaign.given:
            self.legs = operation.replayed(campaign.given, values, length)
        else:
            self.legs = operation.after_past(values, [Leg(length, lambda _: values, self.rule)])

    def reader(self, *, is_whole: bool = False) -> Callable[..., Snapshot]:
        rule = self.rule
        return self._operation.reader((lambda: rule.room) if rule else None, is_whole=is_whole)

    def until_failure(self, course: Course) -> Run:
        plant = self._operation.plant
        history: History[Snapshot] = follow(plant, self.legs, course, self.reader(), margin=room_of)
        return Run(self._operation, history)


def room_of(snapshot: Snapshot) -> float:
    return snapshot.room
