"""One way of running a campaign, and what is read from its history."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from reactor_opt.arrays import Array
from reactor_opt.case.problems.campaign import LIFE, Campaign
from reactor_opt.case.table.schedules import Schedule
from reactor_opt.plant import AGE, History, Leg, Moment, Plant, State, Values, along_beds
from reactor_opt.studies.optimize.goal import NOISE, scale_at_limit, term_of, usual_scale

_BETWEEN = np.linspace(0, 1, 6, endpoint=False)  # where a slack is read from one moment to the next


class Snapshot(NamedTuple):
    """What is kept of a moment. ``slacks`` are the requirements', in scaled units.

    ``room`` is zero where the run has to end. Only a result's has all the ``metrics``, and the
    profiles ``along`` the beds.
    """

    values: Values
    metrics: Mapping[str, float]
    slacks: Array
    room: float
    along: Mapping[str, Array]


class Operation:
    """A campaign's plant, and its requirements in units that suit its ``fresh`` state.

    A requirement counts as met while it is missed by less than its entry in ``tolerances``.
    """

    def __init__(self, campaign: Campaign, plant: Plant, fresh: State) -> None:
        self.campaign, self.plant, case = campaign, plant, campaign.case
        self.base = {**case.inputs, AGE: 0.0}
        self.scales = {name: usual_scale(case, name, [fresh]) for name in campaign.metrics}
        self.terms, tolerances = [], []
        for each in campaign.requirements:
            usual = usual_scale(case, each.metric, [fresh], [each.limit])
            scale, noise = scale_at_limit(each, usual), NOISE * (each.metric in plant.derived)
            self.terms.append(term_of(each, float(each.limit), scale, noise))
            is_kelvin = case.kinds[each.metric].si == "K"
            allowed = case.accuracy.kelvin if is_kelvin else 100 * case.accuracy.share
            tolerances.append(max(allowed, 5 * noise))
        self.tolerances = np.array(tolerances)

    def slacks(self, state: State) -> Array:
        """A metric with no value, such as a dead catalyst's selectivity, breaks its limit."""
        found = np.array([x.of(np.array(state.read(x.metric))) for x in self.terms], dtype=float)
        return np.nan_to_num(found, nan=-100.0)

    def reader(
        self, room: Callable[[], float] | None = None, *, is_whole: bool = False
    ) -> Callable[[Moment], Snapshot]:
        def read(moment: Moment) -> Snapshot:
            state, campaign = moment.state, self.campaign
            slacks = self.slacks(state)
            names = [*campaign.metrics, *campaign.activities, campaign.change_cost]
            metrics = state.metrics if is_whole else {x: state.read(x) for x in names if x}
            left = room() if room else float((slacks + self.tolerances / 100).min(initial=1.0))
            values = {**state.values, AGE: moment.time}
            return Snapshot(values, metrics, slacks, left, along_beds(state) if is_whole else {})

        return read

    def after_past(self, values: Values, legs: Sequence[Leg]) -> list[Leg]:
        """These legs, after the time that the case's catalyst has spent at its own conditions."""
        past = Leg(float(self.campaign.case.spec.age), lambda _: values, is_past=True)
        return [*[past] * bool(past.duration), *legs]

    def replayed(self, schedule: Schedule, values: Values, length: float) -> list[Leg]:
        def inputs(ends: Mapping[str, tuple[float, float]], share: float) -> Values:
            return {**values, **{key: x + share * (y - x) for key, (x, y) in ends.items()}}

        legs = [Leg(end - start, partial(inputs, x)) for start, end, x in schedule.legs(length)]
        return self.after_past(values, legs)

    def value(self, total: float, cost: float, length: float) -> float:
        """The objective of a run whose metric has this integral, with one change of catalyst."""
        campaign = self.campaign
        if campaign.objective == LIFE:
            return length
        return (total - campaign.direction * cost) / (length + campaign.downtime)


@dataclass(frozen=True)
class Run:
    """A history of snapshots. Its ``times`` count from the start of the campaign."""

    operation: Operation
    history: History[Snapshot]

    @cached_property
    def times(self) -> Array:
        return np.array(self.history.times) - self.history.times[0]

    @property
    def length(self) -> float:
        return float(self.times[-1])

    @property
    def snapshots(self) -> list[Snapshot]:
        return self.history.readings

    @cached_property
    def slacks(self) -> Array:
        """A row for each moment, and a column for each requirement."""
        return np.array([each.slacks for each in self.snapshots])

    def mean(self, name: str) -> float:
        numbers = [each.metrics[name] for each in self.snapshots]
        return float(
            np.average(numbers, weights=self.history.weights) if self.length else numbers[0]
        )

    @property
    def value(self) -> float:
        """The campaign's objective, over the whole of this run."""
        campaign = self.operation.campaign
        if not campaign.is_averaged:
            return self.life
        if not self.length:
            return float("nan")
        cost = self.snapshots[0].metrics[campaign.change_cost] if campaign.change_cost else 0.0
        return self.operation.value(self.mean(campaign.objective) * self.length, cost, self.length)

    @property
    def best_length(self) -> float:
        """When to change the catalyst, for the best average with that change counted."""
        campaign, first = self.operation.campaign, self.snapshots[0].metrics
        numbers = [each.metrics[campaign.objective] for each in self.snapshots]
        times = np.linspace(0, self.life, 1001)[1:]
        totals = PchipInterpolator(self.times, numbers).antiderivative()(times)
        cost = first[campaign.change_cost] if campaign.change_cost else 0.0
        values = [self.operation.value(x, cost, t) for x, t in zip(totals, times, strict=True)]
        return float(times[np.argmax(campaign.direction * np.array(values))])

    def between_moments(self) -> tuple[Array, Array]:
        """Times six times as close as the moments, and the slacks there by a cubic spline."""
        times = np.append(
            self.times[:-1, None] + np.outer(np.diff(self.times), _BETWEEN), self.length
        )
        return times, CubicSpline(self.times, self.slacks)(times)

    @cached_property
    def failures(self) -> dict[int, float]:
        """The time at which each requirement that fails first does, the earliest first."""
        found = {}
        for i, tolerance in enumerate(self.operation.tolerances):
            if (broken := np.flatnonzero(self.slacks[:, i] < -tolerance)).size:
                found[i] = self._crossing(self.slacks[:, i], int(broken[0]), tolerance)
        return dict(sorted(found.items(), key=lambda each: each[1]))

    def _crossing(self, slacks: Array, k: int, tolerance: float) -> float:
        """A slack that falls straight through zero fails there. One that lingers fails later."""
        falling = next((j for j in range(k, 0, -1) if slacks[j - 1] > 0), 0)
        is_straight = falling and slacks[falling - 1] > tolerance / 10 and k - falling < 3
        k, level = (falling, 0.0) if is_straight else (k, -tolerance)
        if k == 0 or self.times[k] == self.times[k - 1]:
            return float(self.times[k])
        around = slice(max(k - 3, 0), k + 3)
        if np.diff(self.times[around]).min() <= 0:  # the inputs step nearby
            around = slice(k - 1, k + 1)
        roots = PchipInterpolator(self.times[around], slacks[around]).solve(
            level, extrapolate=False
        )
        return float(roots[np.nanargmin(np.abs(roots - self.times[k - 1 : k + 1].mean()))])

    @property
    def life(self) -> float:
        """The time for which all the requirements hold."""
        return min([self.length, *self.failures.values()])

    @property
    def lasts(self) -> bool:
        """Whether they hold to its end, and nothing has cut it short."""
        return not (self.failures or self.history.is_stopped or self.history.failure)
