"""The settings that a laboratory can choose, as a unit cube."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
from scipy.stats import qmc

from reactor_opt.arrays import Array
from reactor_opt.case.problems.levels import Point, Setting, Variable, rounded

_WIDE = 4.0  # a range whose ends have a greater ratio than this is searched on a logarithmic scale
# A setting is rounded to this share of its range, or on a logarithmic scale of itself.
_OF_RANGE, _OF_VALUE = 3e-3, 2e-3
_MOST_LEVELS = 5  # of a factorial


class Axis:
    """A list's values are evenly spaced along it, numbers in order."""

    def __init__(self, variable: Variable) -> None:
        self.is_range = variable.is_range
        self.levels = sorted(variable.levels) if variable.is_number else list(variable.levels)
        low, high = self.levels[0], self.levels[-1]
        self.is_logarithmic = self.is_range and 0 < _WIDE * low < high and low.kind.si != "K"

    def position(self, setting: Setting) -> float:
        if not self.is_range:
            return list(map(rounded, self.levels)).index(setting) / max(len(self.levels) - 1, 1)
        low, here, high = self._scaled([self.levels[0], setting, self.levels[1]])
        return float((here - low) / (high - low))

    def _scaled(self, numbers: Sequence[Setting]) -> Array:
        values = np.array(numbers, dtype=float)
        return np.log(values) if self.is_logarithmic else values

    def settings(self, position: float) -> list[Setting]:
        """The round values on each side of a position, the nearer first."""
        if not self.is_range:
            return [rounded(self.levels[round(position * (len(self.levels) - 1))])]
        low, high = self.levels
        if min(position, 1 - position) < _OF_RANGE / 3:
            return [rounded(low if position < 0.5 else high)]
        value = float(np.interp(position, (0, 1), self._scaled(self.levels)))
        value = math.exp(value) if self.is_logarithmic else value
        longest = _OF_VALUE * value if self.is_logarithmic else _OF_RANGE * (high - low)
        longest /= low.unit.factor
        decade = 10 ** math.floor(math.log10(longest))
        step = max(each * decade for each in (1, 2, 5) if each * decade <= longest * 1.000001)
        count, zero = low.like(value).number / step, low.like(0).number
        sides = sorted({math.floor(count), math.ceil(count)}, key=lambda each: abs(each - count))
        return [rounded(min(max((x * step - zero) * low.unit.factor, low), high)) for x in sides]


class Region:
    def __init__(self, variables: Sequence[Variable]) -> None:
        self.axes = list(map(Axis, variables))
        self.is_range = np.array([each.is_range for each in self.axes])
        self._steps = np.array([len(each.levels) - 1 for each in self.axes])
        self.is_free = self._steps > 0

    def position(self, point: Point) -> Array:
        return np.array([axis.position(x) for axis, x in zip(self.axes, point, strict=True)])

    def point(self, position: Array) -> Point:
        return tuple(axis.settings(x)[0] for axis, x in zip(self.axes, position, strict=True))

    def round_points(self, position: Array) -> list[Point]:
        return list(
            product(*(axis.settings(x) for axis, x in zip(self.axes, position, strict=True)))
        )

    def sample(self, count: int, seed: int, beyond: float = 0.0) -> Array:
        """A Sobol sample. The part that would lie ``beyond`` a range lies at its end."""
        shares = qmc.Sobol(len(self.axes), rng=seed).random_base2(math.ceil(math.log2(count)))[
            :count
        ]
        of_lists = np.floor(shares * (self._steps + 1)) / np.maximum(self._steps, 1)
        return np.where(self.is_range, (shares * (1 + 2 * beyond) - beyond).clip(0, 1), of_lists)

    @property
    def combinations(self) -> int:
        """How many the lists have."""
        return math.prod(len(each.levels) for each in self.axes if not each.is_range)

    def factorial(self, runs: int) -> list[Point]:
        """The full factorial with the most levels that fit, or else a fraction at two levels.

        It is repeated as often as it fits, and any runs that are left are at the centre.
        """
        count = max(int(self.is_free.sum()), 1)
        if (levels := min(int(runs ** (1 / count) + 1e-9), _MOST_LEVELS)) > 1:
            grid = np.array([*product(np.linspace(0, 1, levels).tolist(), repeat=count)])
        else:
            grid = _fraction(count, max(runs.bit_length() - 1, count.bit_length()))[:runs]
        positions = np.full((runs, len(self.axes)), 0.5)
        used = runs - runs % len(grid)
        positions[:used, self.is_free] = np.tile(grid, (runs // len(grid), 1))[
            :, : self.is_free.sum()
        ]
        return list(map(self.point, positions))


def _fraction(factors: int, basic: int) -> Array:
    """The factors beyond the ``basic`` ones follow the highest interactions of those."""
    signs = np.array(list(product((-1, 1), repeat=basic)))
    words = [x for size in (1, *range(basic, 1, -1)) for x in combinations(range(basic), size)]
    return (np.column_stack([signs[:, x].prod(axis=1) for x in words[:factors]]) + 1) / 2
