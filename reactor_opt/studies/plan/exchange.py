"""The best runs from a list of candidates, and a bound on the best that there can be.

``information`` has each candidate's matrices, and a design has how often each is run.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.studies.plan.criteria import Criterion

_WORTH_A_MOVE = 1e-9
_RANDOM_STARTS, _MOST_RUNS_AT_RANDOM = 6, 40
_MOST_WEIGHINGS, _CLOSE_BOUND = 400, 2e-4


class Relaxed(NamedTuple):
    """The best design if runs could be split: each candidate's share of them, and its tangent.

    No design is better than ``level`` plus the count of runs times the greatest ``gains``.
    """

    shares: Array
    level: float
    slopes: Array

    def gains(self, information: Array) -> Array:
        return np.asarray(np.tensordot(information, self.slopes, 3))

    def bound(self, information: Array, runs: int) -> float:
        return self.level + runs * float(self.gains(information).max())


def total(counts: Array, information: Array) -> Array:
    used = np.flatnonzero(counts)
    return np.asarray(np.tensordot(counts[used], information[used], 1))


def relaxed_design(criterion: Criterion, information: Array, runs: int) -> Relaxed:
    """The multiplicative algorithm, with the bound of the general equivalence theorem."""
    shares, power = np.full(len(information), 1 / len(information)), 1.0
    value, tightest = criterion.value(runs * total(shares, information)), None
    for _ in range(_MOST_WEIGHINGS):
        added = runs * total(shares, information)
        height, slopes = criterion.tangent(added)
        found = Relaxed(shares, height - float(np.vdot(slopes, added)), slopes)
        gains = found.gains(information).clip(1e-300)
        bound = found.level + runs * gains.max()
        if tightest is None or bound < tightest[0]:
            tightest = bound, found
        if bound - height < _CLOSE_BOUND or power < 1e-4:
            break
        trial = shares * (gains / gains.max()) ** power + 1e-14
        trial /= trial.sum()
        if (new := criterion.value(runs * total(trial, information))) >= value:
            shares, value, power = trial, new, min(1.2 * power, 20.0)
        else:
            power /= 3
    assert tightest
    return tightest[1]._replace(shares=shares)


def local_designs(
    criterion: Criterion, information: Array, starts: Sequence[Array], *, is_thorough: bool = True
) -> list[Array]:
    """What an exchange finds from these ``starts`` and perhaps random ones, the best first."""
    runs = round(starts[0].sum())
    others = _random_starts(information, runs) if is_thorough else ()
    found = (_exchanged(criterion, information, each) for each in (*starts, *others))
    by_value = {float(criterion.value(total(each, information))): each for each in found}
    return [by_value[each] for each in sorted(by_value, reverse=True)]


def rounded_design(shares: Array, runs: int) -> Array:
    """Whole runs in nearly these shares, by the largest remainders."""
    counts = np.floor(shares * runs)
    counts[np.argsort(counts - shares * runs)[: runs - round(counts.sum())]] += 1
    return counts


def _random_starts(information: Array, runs: int) -> Iterator[Array]:
    generator, count = np.random.default_rng(0), len(information)
    for _ in range(_RANDOM_STARTS * (runs <= _MOST_RUNS_AT_RANDOM)):
        yield np.bincount(generator.integers(count, size=runs), minlength=count).astype(float)


def _exchanged(criterion: Criterion, information: Array, start: Array) -> Array:
    """Each run in turn is replaced by the best candidate, as in Cook and Nachtsheim's method."""
    counts, has_moved = start.copy(), True
    value = float(criterion.value(total(start, information)))
    while has_moved:
        has_moved = False
        for k in np.flatnonzero(counts):
            counts[k] -= 1
            values = criterion.value(total(counts, information) + information)
            if values.max() > value + _WORTH_A_MOVE and values.argmax() != k:
                k, value, has_moved = values.argmax(), values.max(), True
            counts[k] += 1
    return counts


def with_replicates(criterion: Criterion, information: Array, counts: Array, loss: float) -> Array:
    """Runs that are nearly alike become repeats, which are easier to make and test the model."""
    floor = criterion.value(total(counts, information)) - loss
    while (used := np.flatnonzero(counts))[1:].size:
        moves = counts[used, None, None, None, None] * (information[used] - information[used, None])
        values = criterion.value(total(counts, information) + moves) - 1e6 * np.eye(len(used))
        source, end = used[list(np.unravel_index(values.argmax(), values.shape))]
        if values.max() < floor:
            break
        counts = counts.copy()
        counts[end], counts[source] = counts[end] + counts[source], 0
    return counts
