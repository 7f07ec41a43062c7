"""What an operator wants to know of a transient: its extremes, its breaches, and when it ends."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from reactor_opt.arrays import Array
from reactor_opt.case.metrics import CONDENSING_MARGIN, SHARES, group_of
from reactor_opt.case.requirements import Requirement
from reactor_opt.plant import Sample, Trajectory

_BETWEEN = np.linspace(0, 1, 8, endpoint=False)
_SETTLED, _LEAST_BAND = 0.02, 0.05  # of the furthest from the final state, and in K
_PLATEAU = 1e-3  # K


class Breach(NamedTuple):
    """When a requirement first fails, or NaN if it never does, and for how long in all."""

    requirement: Requirement
    worst: float
    first: float
    duration: float
    lasts_to_end: bool


def worst_sample(run: Trajectory, name: str, better: int) -> Sample:
    """On a plateau, it is where the plateau begins."""
    numbers = np.nan_to_num(better * run.of(name), nan=math.inf)
    return run.samples[int((numbers <= numbers.min() + _PLATEAU).argmax())]


def allowance(wanted: Requirement) -> float:
    """By how much it may be missed, as an optimum on its limit is when its inputs are rounded."""
    if wanted.limit.kind.si == "K":
        return -CONDENSING_MARGIN
    return 1e-5 * (1.0 if group_of(wanted.name) in SHARES else abs(wanted.limit))


def slack(wanted: Requirement, value: Array | float) -> Array:
    """A metric with no value, such as the conversion of what is not fed, breaks no limit."""
    return np.nan_to_num(
        wanted.direction * (value - wanted.limit) + allowance(wanted), nan=math.inf
    )


def breach(run: Trajectory, wanted: Requirement) -> Breach:
    times, values = run.times, run.of(wanted.metric)
    at_samples = slack(wanted, values)
    worst = float(values[at_samples.argmin()])
    if at_samples.min() >= 0:
        return Breach(wanted, worst, math.nan, 0.0, False)
    when = np.append(times[:-1, None] + np.outer(np.diff(times), _BETWEEN), times[-1])
    slacks = (
        slack(wanted, PchipInterpolator(times, np.nan_to_num(values, nan=_safe(wanted)))(when))
        if times[1:].size
        else at_samples
    )
    lower, higher = np.minimum(slacks[:-1], slacks[1:]), np.maximum(slacks[:-1], slacks[1:])
    broken = np.diff(when) * np.where(
        higher < 0, 1.0, (-lower / (higher - lower + 1e-300)).clip(0, 1)
    )
    k = int((slacks < 0).argmax())
    first = when[k] - broken[k - 1] if k else 0.0
    return Breach(
        wanted, worst, float(first), float(broken.sum() + when[0] * (k == 0)), bool(slacks[-1] < 0)
    )


def _safe(wanted: Requirement) -> float:
    return float(wanted.limit + wanted.direction * max(abs(wanted.limit), 1.0))


def settling_time(run: Trajectory, last_change: float) -> float:
    """From when all the bed stays within 2% of its furthest from the final steady state.

    It is NaN if the run ends before that.
    """
    if run.final is None or last_change > run.times[-1]:
        return math.nan
    off = np.array([np.abs(each.mean - run.final.mean).max() for each in run.samples])
    band, times = max(_SETTLED * off.max(), _LEAST_BAND), run.times
    if not (outside := np.flatnonzero(off > band)).size:
        return last_change
    if (k := outside[-1]) == len(off) - 1:
        return math.nan
    share = math.log(off[k] / band) / math.log(off[k] / max(off[k + 1], 1e-3 * band))
    return max(float(times[k] + share * (times[k + 1] - times[k])), last_change)
