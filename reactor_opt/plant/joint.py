"""The steady states of all of a case's scenarios, taken together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.metrics import Derived, Extreme, Margin, Metric
from reactor_opt.case.scenarios import in_scenario, split_metric
from reactor_opt.plant.state import Checked, Reading, Resolution, State


@dataclass(frozen=True)
class Pooling:
    """How the scenarios' values of a metric become one.

    ``across`` is as a ``Problem`` has it. An extreme or a margin that it leaves out is the worst of
    the scenarios', and any other metric is their weighted mean.
    """

    weights: Mapping[str, float]
    across: Mapping[str, int]

    def direction(self, name: str, metric: Metric) -> int:
        return self.across.get(name, metric.better * isinstance(metric, Extreme | Derived))

    def pooled(self, numbers: Mapping[str, float], direction: int) -> float:
        if direction:
            return float(direction * np.min(direction * np.array(list(numbers.values()))))
        return math.fsum(x * numbers.get(name, math.nan) for name, x in self.weights.items() if x)


@dataclass(frozen=True, eq=False)
class JointState(State):
    """A metric's name may say which of the ``scenarios`` it is of. Without that it is pooled."""

    scenarios: Mapping[str, State] = field(kw_only=True)
    pooling: Pooling = field(kw_only=True)

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The pooled values. ``read`` gives a scenario's own."""
        known = {name for each in self.scenarios.values() for name in each.metrics}
        return {name: self.read(name) for name in self.definitions if name in known}

    @property
    def resolution(self) -> Resolution:
        return Resolution(tuple(x for s in self.scenarios.values() for x in s.resolution.sizes))

    @property
    def branches(self) -> tuple[str, ...]:
        return tuple(x for each in self.scenarios.values() for x in each.branches)

    def read(self, key: str | Reading) -> float:
        assert isinstance(key, str), "only a single scenario has profiles"
        name, scenario = split_metric(key)
        if scenario:
            return self.scenarios[scenario].read(name)
        direction = self.pooling.direction(name, self.definitions[name])
        numbers = {label: each.read(name) for label, each in self._having(name).items()}
        return self.pooling.pooled(numbers, direction) if numbers else math.nan

    def _having(self, name: str) -> dict[str, State]:
        """A scenario has a margin to runaway only where one was sought."""
        is_margin = isinstance(self.definitions[name], Margin)
        return {
            label: each
            for label, each in self.scenarios.items()
            if name in (each.derived if is_margin else each.definitions)
        }

    def size(self, name: str) -> float:
        name, scenario = split_metric(name)
        states = [self.scenarios[scenario]] if scenario else self._having(name).values()
        return max((each.size(name) for each in states), default=0.0)

    def at_places(self, name: str, like: State, direction: int = 0) -> Array:
        assert isinstance(like, JointState)
        name, scenario = split_metric(name)
        if scenario:
            return self.scenarios[scenario].at_places(name, like.scenarios[scenario], direction)
        pooled_by = self.pooling.direction(name, self.definitions[name])
        if not direction or pooled_by == -direction:
            return np.array([self.read(name)])
        places = {
            label: each.at_places(name, like.scenarios[label], direction)
            for label, each in self._having(name).items()
            if pooled_by or self.pooling.weights[label]
        }
        if pooled_by:
            return np.concatenate(list(places.values()))
        # The mean, with one scenario at a time at another of its places.
        worst = {label: direction * (direction * x).min() for label, x in places.items()}
        moves = [self.pooling.weights[k] * (x - worst[k]) for k, x in places.items() if x.size > 1]
        return np.asarray(self.pooling.pooled(worst, 0) + np.concatenate(moves or [np.zeros(1)]))


@dataclass(frozen=True)
class JointChecked(Checked):
    scenarios: Mapping[str, Checked] = field(kw_only=True)

    @classmethod
    def joining(
        cls, coarse: JointState, fine: JointState, scenarios: Mapping[str, Checked]
    ) -> JointChecked:
        bounds = {
            in_scenario(name, label): ends
            for label, each in scenarios.items()
            for name, ends in each.bounds.items()
        }
        for name in {name for each in scenarios.values() for name in each.bounds}:
            ends = {
                label: scenarios[label].bounds.get(name, (each.read(name),) * 2)
                for label, each in fine._having(name).items()
            }
            direction = fine.pooling.direction(name, fine.definitions[name])
            low, high = (
                fine.pooling.pooled({label: x[k] for label, x in ends.items()}, direction)
                for k in (0, 1)
            )
            bounds |= {name: (low, high)} if low < high else {}
        beds = tuple(bed for each in scenarios.values() for bed in each.beds)
        aged = [each.ageing for each in scenarios.values() if each.ageing]
        ageing = max(aged, key=lambda each: each.change.share, default=None)
        return cls(coarse, fine, beds, bounds, ageing=ageing, scenarios=scenarios)

    @property
    def trace_error(self) -> float:
        return max(each.trace_error for each in self.scenarios.values())

    def to_dict(self) -> dict[str, Any]:
        """The largest mesh, and the largest of each error."""
        return _largest(each.to_dict() for each in self.scenarios.values())


def _largest(records: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    every = list(records)
    found = {}
    for key in dict.fromkeys(key for each in every for key in each):
        entries = [each[key] for each in every if key in each]
        if isinstance(entries[0], dict):
            found[key] = max(entries, key=lambda mesh: tuple(mesh.values()))
        else:
            found[key] = all(entries) if isinstance(entries[0], bool) else max(entries)
    return found
