"""What is kept of a transient, and how far two of them differ."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from reactor_opt.arrays import Array
from reactor_opt.case.metrics import (
    DEW_MARGIN,
    EXTREMES,
    HOT_SPOT,
    HOT_SPOT_POSITION,
    SHARES,
    Derived,
    group_of,
)
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.plant.state import State

TIME_SHIFT = 2e-3  # of the time that has passed; an event may be this much early or late
FAR_FROM_DEW = 30.0  # K; a greater margin rests on a mere trace, and is not compared
_MOST_POSITIONS = 150  # in each bed


class Place(NamedTuple):
    """``distance`` is from the inlet of that bed, and ``radius`` is a share of the tube's."""

    bed: int
    distance: float
    radius: float


class Sample(NamedTuple):
    """``mean`` and ``hottest`` are temperatures across the bed, at the trajectory's positions."""

    time: float
    inputs: dict[str, float]
    metrics: dict[str, float]
    places: dict[str, Place]
    mean: Array
    hottest: Array

    @classmethod
    def of(cls, time: float, state: State, keys: Collection[str]) -> Sample:
        places, means, highest = {}, [], []
        for name in (x for x in (HOT_SPOT, DEW_MARGIN) if x in state.definitions):
            metric = EXTREMES[name]
            k = int(np.argmin([metric.better * x.field.worst(metric) for x in state.beds]))
            own = state.beds[k].field
            z, r = own.lowest(metric.better * own.values(metric))
            z_share = own.hot_spot_position if name == HOT_SPOT else own.positions[z]
            radius = own.radii[r] if own.profiles.mesh.radial > 1 else math.nan
            places[name] = Place(k, float(z_share * state.beds[k].length), float(radius))
        for bed in state.beds:
            kelvin = bed.profiles.temperature[_kept(len(bed.profiles.temperature))]
            means.append(kelvin @ bed.profiles.mesh.grid.weights)
            highest.append(kelvin.max(axis=1))
        inputs = {key: float(state.values[key]) for key in keys}
        metrics = {
            k: x for k, x in state.metrics.items() if not isinstance(state.definitions[k], Derived)
        }
        return cls(time, inputs, metrics, places, np.concatenate(means), np.concatenate(highest))

    def towards(self, other: Sample, share: float) -> Sample:
        def between(x: Mapping[str, float], y: Mapping[str, float]) -> dict[str, float]:
            return {key: x[key] + share * (y[key] - x[key]) for key in x}

        return other._replace(
            time=self.time + share * (other.time - self.time),
            inputs=between(self.inputs, other.inputs),
            metrics=between(self.metrics, other.metrics),
            mean=self.mean + share * (other.mean - self.mean),
            hottest=self.hottest + share * (other.hottest - self.hottest),
        )


def _kept(count: int) -> Any:
    return np.linspace(0, count - 1, min(count, _MOST_POSITIONS)).round().astype(int)


def positions_of(state: State) -> Array:
    """The distances along all the beds of a sample's temperatures."""
    starts = np.cumsum([0.0, *(each.length for each in state.beds)])
    nodes = (each.profiles.mesh.positions for each in state.beds)
    spans = zip(starts, np.diff(starts), nodes, strict=False)
    return np.concatenate([start + length * z[_kept(len(z))] for start, length, z in spans])


@dataclass
class Trajectory:
    """``breaks`` are the times at which an input jumps or turns. Between them it is smooth.

    ``final`` is the steady state that lies nearest to its end, if there is one.
    """

    breaks: list[float]
    samples: list[Sample] = field(default_factory=list)
    step_ends: list[int] = field(default_factory=list)
    positions: Array = field(default_factory=lambda: np.zeros(0))
    final: Sample | None = None
    is_stopped: bool = False
    wall_jumps: list[float] = field(default_factory=list)
    steps: int = 0
    energy_imbalance: float = 0.0

    @property
    def times(self) -> Array:
        return np.array([each.time for each in self.samples])

    def of(self, name: str) -> Array:
        return np.array([each.metrics[name] for each in self.samples])

    def leave_unchecked(self, duration: float) -> None:
        """Takes the time just after each jump of the wall out of any comparison."""
        self.step_ends = [
            k
            for k in self.step_ends
            if not any(0 < self.samples[k].time - jump < duration for jump in self.wall_jumps)
        ]

    def between(self, numbers: Array, when: Array) -> Array:
        """Splines through values at the samples. Each smooth stretch has its own."""
        times, found = self.times, np.full((len(when), *numbers.shape[1:]), np.nan)
        for start, end in pairwise([-1.0, *self.breaks, math.inf]):
            own, wanted = (start < times) & (times <= end), (start < when) & (when <= end)
            own &= np.isfinite(numbers.reshape(len(times), -1)).all(axis=1)
            if own.sum() > 1:
                first, second = times[own][:2]
                inside = when[wanted].clip(2 * first - second, times[own][-1])
                found[wanted] = CubicSpline(times[own], numbers[own])(inside)
            elif own.any():
                found[wanted] = numbers[own][0]
        return found


def changes_between(
    coarse: Trajectory, fine: Trajectory, kinds: Mapping[str, str], blur: float
) -> dict[str, MeshChange]:
    """The most that each metric differs, at times that may differ by the shift and ``blur``."""
    ends = coarse.times[-1], fine.times[-1]
    picked = [
        k
        for k in coarse.step_ends
        if coarse.samples[k].time <= (1 - 5 * TIME_SHIFT) * min(ends) or ends[0] == ends[1]
    ]
    times = coarse.times[picked, None]
    when = times + (TIME_SHIFT * times + blur) * np.array([-1, 0, 1])
    after = np.searchsorted(fine.breaks, times)  # a shift may not cross a jump
    breaks = np.array([-1.0, *fine.breaks, math.inf])
    when = when.clip(np.nextafter(breaks[after], math.inf), breaks[after + 1])
    changes = {"end of the run": MeshChange(profile=abs(ends[0] - ends[1]) / max(ends))}
    for name in fine.samples[0].metrics:
        is_share = group_of(name) in SHARES
        if not (is_share or kinds[name] == "K") or "approach." in name or name == HOT_SPOT_POSITION:
            continue
        before = coarse.of(name)[picked]
        around = fine.between(fine.of(name), when.ravel()).reshape(when.shape)
        if name.endswith(DEW_MARGIN):
            before, around = np.minimum(before, FAR_FROM_DEW), np.minimum(around, FAR_FROM_DEW)
        apart = np.nan_to_num(np.maximum(around.min(axis=1) - before, before - around.max(axis=1)))
        if is_share:
            most = (apart / np.fmax(np.abs(before), 1)).max(initial=0.0)
            changes[name] = MeshChange(share=float(most))
        else:
            changes[name] = MeshChange(kelvin=float(apart.max(initial=0.0)))
    return changes
