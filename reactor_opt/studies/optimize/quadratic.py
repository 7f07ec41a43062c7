"""The quadratic programme that gives one step of sequential quadratic programming."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import block_diag
from scipy.optimize import nnls

from reactor_opt.arrays import Array, Mask

# The method needs a strictly convex programme. These curvatures, for the step and for the gains,
# are too small beside the programme's own terms to change the step, and vanish with it.
_LEAST_CURVATURE, _GAINS_CURVATURE = 1e-7, 1e-3
_INCOMPATIBLE = 1e-9  # a squared residual below this means that no step meets the constraints
_ROUNDING = 1e-7  # a constraint that is broken by less than this is met


@dataclass(frozen=True)
class Outputs:
    """The values of smooth functions, of which ``groups`` says which group each belongs to.

    A group stands for its least value, as an extreme over the places of a bed does. The first
    ``gain_count`` groups are gains, each counted up to ``ceiling``, and their sum is maximised.
    The others are slacks, which must not be negative by more than that group's ``noise``.
    """

    values: Array
    groups: NDArray[np.intp]
    gain_count: int
    ceiling: float
    noise: Array

    @classmethod
    def of(
        cls,
        gains: list[Array],
        slacks: list[Array],
        ceiling: float = np.inf,
        noise: ArrayLike = 0.0,
    ) -> Outputs:
        both = [*gains, *slacks]
        groups = np.repeat(np.arange(len(both)), list(map(len, both)))
        noises = np.maximum(noise, np.full(len(both), _ROUNDING))
        return cls(np.concatenate(both), groups, len(gains), ceiling, noises)

    @property
    def is_noisy(self) -> bool:
        return bool(self.noise.max() > _ROUNDING)

    @cached_property
    def least(self) -> Array:
        return np.minimum.reduceat(self.values, np.unique(self.groups, return_index=True)[1])

    @property
    def is_gain(self) -> Mask:
        return self.groups < self.gain_count

    @property
    def gains(self) -> Array:
        return np.minimum(self.least[: self.gain_count], self.ceiling)

    @property
    def violations(self) -> Array:
        slacks = self.least[self.gain_count :]
        return np.where(slacks < -self.noise[self.gain_count :], -slacks, 0.0)


@dataclass(frozen=True)
class Step:
    """``gain`` is what the quadratic model expects, and there is a multiplier for each output."""

    change: Array
    gain: float
    multipliers: Array


def best_step(
    outputs: Outputs, slopes: Array, hessian: Array, low: Array, high: Array
) -> Step | None:
    """The best step between ``low`` and ``high``, or None if none meets the linearised slacks.

    Each gain's rise is one more unknown, which none of that group's outputs may fall short of.
    """
    count, size, is_gain = outputs.gain_count, len(low), outputs.is_gain
    radius = float(np.maximum(-low, high).max())
    # How far each output is above the level that it must keep, and how far a step can move it.
    levels = np.pad(outputs.gains, (0, len(outputs.least) - count))
    excess = outputs.values - levels[outputs.groups]
    excess[(excess < 0) & (excess >= -outputs.noise[outputs.groups])] = 0
    least_moves, most_moves = (
        f(slopes * low, slopes * high).sum(axis=1) for f in (np.minimum, np.maximum)
    )
    if (excess + most_moves < 0).any():
        return None
    most = np.where(np.arange(len(levels)) < count, outputs.ceiling - levels, 0.0)
    np.minimum.at(most, outputs.groups, excess + most_moves)
    rows = np.flatnonzero(
        excess + least_moves <= most[outputs.groups]
    )  # the others cannot come to matter

    curvatures, axes = np.linalg.eigh(hessian * radius**2)
    unit = max(
        (most_moves - least_moves)[rows[is_gain[rows]]].max(initial=0), curvatures.max(), 1e-12
    )
    of_gains = -1.0 * (outputs.groups[rows, None] == np.arange(count))
    capped = np.flatnonzero(outputs.ceiling - levels[:count] <= most[:count])
    identity = np.eye(size + count)
    matrix = np.vstack(
        [
            np.hstack([slopes[rows] * radius / unit, of_gains]),
            identity[:size],
            -identity[:size],
            -identity[size + capped],
        ]
    )
    limits = np.concatenate(
        [-excess[rows] / unit, low / radius, -high / radius, -most[capped] / unit]
    )
    inverse_root = block_diag(
        axes / np.sqrt(np.maximum(curvatures / unit, _LEAST_CURVATURE)),
        np.eye(count) / np.sqrt(_GAINS_CURVATURE),
    )
    unconstrained = np.append(np.zeros(size), np.full(count, 1 / _GAINS_CURVATURE))
    found = _least_distance(matrix @ inverse_root, limits - matrix @ unconstrained)
    if found is None:
        return None
    change = (radius * (inverse_root @ found[0])[:size]).clip(low, high)
    multipliers = np.zeros(len(excess))
    multipliers[rows] = found[1][: len(rows)]
    after = replace(outputs, values=outputs.values + slopes @ change)
    gain = (after.gains - outputs.gains).sum() - change @ hessian @ change / 2
    return Step(change, float(gain), multipliers)


def _least_distance(matrix: Array, limits: Array) -> tuple[Array, Array] | None:
    """The shortest ``z`` with ``matrix @ z >= limits``, and its multipliers; None if none exists.

    This is Lawson and Hanson's reduction to non-negative least squares, which SLSQP also uses.
    """
    norms = np.linalg.norm(matrix, axis=1) + 1e-300
    system = np.vstack([matrix.T, limits]) / norms
    wanted = np.eye(len(system))[-1]
    try:
        weights, residual = nnls(system, wanted, maxiter=30 * len(limits))
    except RuntimeError:
        return None
    if residual**2 < _INCOMPATIBLE:
        return None
    # Solving the active rows again recovers the digits that the reduction loses.
    is_active = weights > 0
    shortest = np.linalg.lstsq(system[:-1, is_active].T, system[-1, is_active])[0]
    return shortest, weights / norms / residual**2
