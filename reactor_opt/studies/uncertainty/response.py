"""A response surface: the metrics as cheap functions of the axes, from a few full solves."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.metrics import EXTREMES
from reactor_opt.case.scenarios import plain
from reactor_opt.errors import SolverError
from reactor_opt.plant import Values
from reactor_opt.studies.uncertainty.scatter import Scatter, draws

_MOST_HALVINGS = 4
_BAND = 0.15  # a quantile is the mean of those whose tail is within this share of its own
_FURTHEST = 2.5  # times the scatter's reach along an axis; hardly a draw is beyond


Places = dict[str, Array]  # each metric's value at each of its places
Reader = Callable[[Values], Places]


def worst(name: str, places: Array) -> Array:
    """A metric, from its values at places along the last axis."""
    return np.asarray(places.min(axis=-1) if _better(name) > 0 else places.max(axis=-1))


def _better(name: str) -> int:
    return EXTREMES[plain(name)].better if plain(name) in EXTREMES else 1


def quantile(sample: Array, share: float) -> float:
    """The mean of a few neighbours, since one draw alone has a jumpy slope."""
    count, half = len(sample), _BAND * min(share, 1 - share)
    first, last = round((share - half) * count), round((share + half) * count)
    return float(np.partition(sample, (first, last - 1))[first:last].mean())


def _slopes(changes: Array) -> Array:
    """The slope past each end: the parabola's if that steepens, or else the chord's."""
    opposite = np.roll(changes, len(changes) // 2, axis=0)
    bend = (changes + opposite) / 2 * changes / (np.square(changes) + 1e-300)
    return np.asarray(changes * (1 + bend.clip(0, 1)))


def _weights(points: Array) -> Array:
    """A column for each point: its weights on the centre, the ends' changes and their slopes."""
    along = points.T
    inside = along.clip(-1, 1)
    even, past = np.square(inside), along - inside
    parabola = (even + inside) / 2, (even - inside) / 2
    return np.vstack([np.ones(len(points)), *parabola, past.clip(0), -past.clip(max=0)])


class Response:
    """A parabola along each axis, through solves at its two ends, and a straight line beyond.

    ``correct`` adds what the axes do together. If an end has no steady state, a nearer point
    stands in for it, and ``failure`` says why.
    """

    def __init__(self, read: Reader, scatter: Scatter) -> None:
        self._read, self._scatter = read, scatter
        self.failure: SolverError | None = None
        axes = np.eye(len(scatter.keys))
        self.draws = draws(len(axes))
        self._weights_of_draws = _weights(self.draws / scatter.reach)
        self.centre = read(scatter.values(0 * axes[0]))
        self._solved = [(each, self._change_towards(each)) for each in (*axes, *-axes)]
        self._changes = {x: np.array([each[x] for _, each in self._solved]) for x in self.centre}
        self._corrections: dict[str, list[tuple[Array, float]]] = {x: [] for x in self.centre}

    def _change_towards(self, direction: Array) -> Places:
        for halvings in range(_MOST_HALVINGS + 1):
            point = direction * self._scatter.reach / 2**halvings
            try:
                reading = self._read(self._scatter.values(point))
            except SolverError as error:
                failure = self.failure = self.failure or error
                continue
            return {name: (reading[name] - x) * 2**halvings for name, x in self.centre.items()}
        raise failure

    def value(self, name: str) -> float:
        return float(worst(name, self.centre[name]))

    def spans(self, name: str) -> Array:
        """For each place, the most that it moves within the reach."""
        sides = np.abs(self._changes[name]).reshape(2, self.draws.shape[1], -1)
        return np.asarray(np.sqrt(np.square(sides.max(axis=0)).sum(axis=0)))

    def at(
        self, name: str, points: Array, places: Mask | None = None, *, is_corrected: bool = True
    ) -> Array:
        """The metric at each point; over only some ``places``, if they are given."""
        centre, changes = self.centre[name], self._changes[name]
        if places is not None:
            centre, changes = centre[places], changes[:, places]
        first = (_better(name) * centre).argmin()
        gaps = np.abs(changes - changes[:, [first]]).reshape(2, points.shape[1], -1).max(axis=0)
        can_be_worst = ~(np.abs(centre - centre[first]) > (2 * _FURTHEST - 1) * gaps.sum(axis=0))
        reach, changes = self._scatter.reach, changes[:, can_be_worst]
        weights = self._weights_of_draws if points is self.draws else _weights(points / reach)
        at_places = np.vstack([centre[can_be_worst], changes, _slopes(changes)]).T @ weights
        values = worst(name, at_places.T)
        for direction, residual in self._corrections[name] if is_corrected else ():
            values += residual * np.square((points @ (direction / reach)).clip(0, _FURTHEST))
        return values

    def towards(self, name: str, sign: int) -> Array:
        """The direction of a metric's upper tail, or with a ``sign`` of -1 its lower."""
        sample = sign * self.at(name, self.draws)
        beyond = (sample - sample.mean() - sample.std()).clip(0)
        direction = beyond @ self.draws
        return np.asarray(direction / (np.linalg.norm(direction) or 1.0))

    def correct(self, name: str, sign: int, *, shares_within: float = 1e-9) -> None:
        """Make one tail exact, by a solve in its direction or one that is nearly so."""
        direction = self.towards(name, sign)
        if len(direction) == 1 or not direction.any():
            return
        nearest, change = max(self._solved, key=lambda each: each[0] @ direction)
        if 1 - nearest @ direction > shares_within:
            self._solved.append((direction, self._change_towards(direction)))
            nearest, change = self._solved[-1]
        expected = self.at(name, self._scatter.reach * nearest[None])[0]
        found = worst(name, self.centre[name] + change[name])
        self._corrections[name].append((nearest, float(found - expected)))
