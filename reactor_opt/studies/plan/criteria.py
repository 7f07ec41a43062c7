"""How good a plan is, as a concave function of its information matrices. More is better.

A plan has one matrix for each view: a draw of the constants, or a pair of rival models. Each
criterion is minus the logarithm of a size of the intervals, and is averaged over the views.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from reactor_opt.arrays import Array

_POWER = 40  # of the norm that stands in for the largest eigenvalue, which has kinks
_TINY = 1e-300


class Size(Protocol):
    """A size of covariance matrices, which are along the last two axes."""

    def logarithm(self, covariances: Array, *, is_exact: bool) -> Array: ...

    def tangent(self, covariances: Array) -> tuple[Array, Array]:
        """The value and the slopes of a smooth logarithm that is nowhere above the exact one."""


class Volume:
    """D: the geometric mean of the axes of the estimates' confidence ellipsoid."""

    def logarithm(self, covariances: Array, *, is_exact: bool = True) -> Array:
        sign, logarithm = np.linalg.slogdet(covariances)
        return np.where(sign > 0, logarithm / (2 * covariances.shape[-1]), np.inf)

    def tangent(self, covariances: Array) -> tuple[Array, Array]:
        return self.logarithm(covariances), np.linalg.inv(covariances) / (2 * covariances.shape[-1])


class LongestAxis:
    """E: the longest axis of that ellipsoid."""

    def logarithm(self, covariances: Array, *, is_exact: bool) -> Array:
        variances = np.linalg.eigvalsh(covariances).clip(_TINY)
        norm = 1 if is_exact else ((variances / variances[..., -1:]) ** _POWER).sum(axis=-1)
        return np.asarray(np.log(variances[..., -1]) + np.log(norm) / _POWER) / 2

    def tangent(self, covariances: Array) -> tuple[Array, Array]:
        variances, axes = np.linalg.eigh(covariances)
        weights = (variances / variances[..., -1:]).clip(0) ** (_POWER - 1)
        weights /= weights.sum(axis=-1, keepdims=True)
        mean = (weights * variances).sum(axis=-1, keepdims=True)
        return np.log(mean[..., 0]) / 2, axes * (weights / mean / 2)[..., None, :] @ axes.mT


@dataclass(frozen=True)
class Sum:
    """The sum of terms, each a power of the sum of the variances that its row of ``members`` marks.

    A is one term with a power of a half. A back-off has that power too, and an expected loss has 1.
    """

    members: Array
    powers: Array

    def _sums(self, covariances: Array) -> Array:
        return np.asarray(np.abs(covariances.diagonal(0, -2, -1)) @ self.members.T).clip(_TINY)

    def logarithm(self, covariances: Array, *, is_exact: bool = True) -> Array:
        return np.asarray(np.log((self._sums(covariances) ** self.powers).sum(axis=-1)))

    def tangent(self, covariances: Array) -> tuple[Array, Array]:
        sums, logarithm = self._sums(covariances), self.logarithm(covariances)
        slopes = self.powers * sums ** (self.powers - 1) @ self.members / np.exp(logarithm)[:, None]
        return logarithm, slopes[..., None] * np.eye(slopes.shape[-1])


@dataclass(frozen=True)
class Aim:
    """The ``size`` of the covariance of some combinations of the constants, which are its rows."""

    rows: Array
    size: Size = field(default_factory=Volume)
    weight: float = 1.0


class Criterion:
    """``prior`` is the information that each view has before any planned run."""

    def __init__(self, prior: Array, aims: Sequence[Aim]) -> None:
        self.prior, self._aims = prior, aims

    def of_view(self, k: int) -> Criterion:
        return Criterion(self.prior[[k]], self._aims)

    def value(self, added: Array, *, is_exact: bool = False) -> Array:
        """``added`` has the runs' information for each view, and may have more axes in front."""
        total = np.zeros(added.shape[:-3])
        covariances = np.linalg.inv(self.prior + added)
        for aim in self._aims:
            own = aim.rows @ covariances @ aim.rows.T
            total -= aim.weight * aim.size.logarithm(own, is_exact=is_exact).mean(axis=-1)
        return np.asarray(np.nan_to_num(total, nan=-1e3, neginf=-1e3))

    def tangent(self, added: Array) -> tuple[float, Array]:
        """The value and the slopes of a plane that is nowhere below the exact criterion."""
        value, slopes = 0.0, np.zeros_like(added)
        covariances = np.linalg.inv(self.prior + added)
        for aim in self._aims:
            influence = aim.rows @ covariances
            logarithm, by_covariance = aim.size.tangent(influence @ aim.rows.T)
            value -= aim.weight * float(logarithm.mean())
            slopes += aim.weight / len(added) * influence.mT @ by_covariance @ influence
        return value, slopes
