"""Slack functions on the unit square, with a cache of every value that has been computed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from reactor_opt.arrays import Array, Mask

Level = Callable[[Array], float]  # a level-set function: the curve is where it is zero

# The largest distance allowed between a traced chord and the curve that it stands for.
SAGITTA = 1e-3
# A point this far from every chord is on the same side of the curves as of the chords.
CLEARANCE = 5 * SAGITTA
NEGLIGIBLE = 1e-4  # a slack that is only rounding error
_DIFFERENCE_STEP = 1e-5


class TracingError(Exception):
    """The regions cannot be determined reliably. The trouble is near ``point``."""

    def __init__(self, cause: str, point: ArrayLike) -> None:
        super().__init__(cause)
        self.point = np.asarray(point, dtype=float)


class Plane:
    """``slacks`` returns each requirement's slack: positive where it holds, and NaN if unknown.

    A slack of 1 is the error that a point on a boundary may have. ``slacks`` is never called
    outside the square, and never twice at one point.
    """

    def __init__(self, slacks: Callable[[Array], ArrayLike]) -> None:
        self._slacks = slacks
        self._cache: dict[tuple[float, ...], Array] = {}

    def at(self, point: ArrayLike) -> Array:
        inside = np.clip(np.asarray(point, dtype=float), 0, 1)
        key = tuple(inside.tolist())
        if key not in self._cache:
            self._cache[key] = np.array(self._slacks(inside), dtype=float)
        return self._cache[key]

    def level(self, index: int) -> Level:
        return lambda point: float(self.at(point)[index])

    def gradients(self, point: Array) -> Array:
        """Returns each slack's gradient as a row, by finite differences towards the middle."""
        here, steps = self.at(point), np.where(point < 0.5, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)
        return np.transpose([self.at(point + each) - here for each in np.diag(steps)]) / steps

    def steepness(self, point: Array) -> Array:
        """Returns a lower bound on the norm of each slack's gradient, from cached points nearby."""
        points, slacks = self.samples
        distances = np.hypot(*(points - point).T)
        near = (distances > 0) & (distances < CLEARANCE)
        slopes = np.abs(slacks[near] - self.at(point)) / distances[near, None]
        return np.asarray(np.nan_to_num(slopes).max(axis=0, initial=0.0))

    @property
    def samples(self) -> tuple[Array, Array]:
        """Every point that has been evaluated so far, and the slacks at each."""
        return np.array(list(self._cache)), np.array(list(self._cache.values()))


def signed(level: Level, sign: int) -> Level:
    return lambda point: sign * level(point)


def cross(a: Array, b: Array) -> Array:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def chords(points: Array) -> Any:
    """Returns each segment of a path as a line of its own."""
    return shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))


def on_border(point: Array) -> Mask:
    """Returns, for each coordinate, whether it is at an end of its range."""
    return np.asarray((point == 0) | (point == 1))
