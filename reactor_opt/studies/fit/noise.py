"""How far each measurement may be off: as it is stated, or as the residuals show."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from reactor_opt.arrays import Array
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.table.measurements import Measurement

STATED, POOLED = "stated", "the others"
_SPARE = 3  # a metric has a scatter of its own if it has this many more values than there are keys
FLOOR = 1e-3  # of the usual scale; the model itself is no more exact
_MISFIT = 0.01  # a chi-square less likely than this refutes the stated deviations
_SMALLEST = 1e-8  # a sweep rounds to 1e-11, and that must be below the floor


@dataclass(frozen=True)
class Noise:
    """Each measurement's standard deviation and group, and each group's degrees of freedom.

    Those are infinite for deviations that are stated, and zero if nothing shows the scatter.
    ``widened`` is the factor on the stated ones.
    """

    deviations: Array
    groups: Array
    freedom: dict[str, float]
    widened: float = 1.0


class NoiseModel:
    """``scales`` are usual errors, which are assumed: 1 point, 1 K, or 1% of a metric's largest."""

    def __init__(self, problem: FitProblem, estimates: int = 0) -> None:
        """Rival fits share their groups if each gives the most ``estimates`` that any has."""
        measured = problem.measurements
        self.scales = _usual_scales(problem)
        stated = np.array([each.deviation or math.nan for each in measured])
        self.first = np.where(np.isnan(stated), self.scales, stated)
        self._least = (estimates or len(problem.parameters)) + _SPARE
        names = [STATED if each.deviation else _kind_of(each) for each in measured]
        counts = Counter(names)
        self.groups = np.array(
            [x if x == STATED or counts[x] >= self._least else POOLED for x in names]
        )

    def settle(self, residuals: Array, slopes: Array) -> Noise:
        """Weights and estimates depend on each other, so both are iterated on the tangent plane."""
        deviations = np.maximum(self.first, FLOOR * self.scales)
        for _ in range(100):
            basis = column_basis(slopes / deviations[:, None])
            weighted = residuals / deviations
            left = (weighted - basis @ (basis.T @ weighted)) * deviations / self.first
            noise = self._from_scatter(left, np.square(basis).sum(axis=1))
            if np.allclose(noise.deviations, deviations, rtol=1e-6, atol=0):
                break
            deviations = noise.deviations
        return noise

    def _from_scatter(self, left: Array, leverage: Array) -> Noise:
        factors, freedom = {}, {}
        members = {str(name): self.groups == name for name in np.unique(self.groups)}
        for name, rows in members.items():
            squares, spare = np.square(left[rows]).sum(), float((1 - leverage[rows]).sum())
            factors[name], freedom[name] = 1.0, math.inf if name == STATED else 0.0
            if spare > 0.5 and (name != STATED or chdtrc(spare, squares) < _MISFIT):
                factors[name], freedom[name] = math.sqrt(squares / spare), spare
        if POOLED in members and len(members) > 1 and members[POOLED].sum() < self._least:
            # So few could be fitted exactly, and would then outweigh all the rest.
            others = [name for name in members if name not in (STATED, POOLED)]
            worst = max(others, key=factors.__getitem__, default=None)
            own = math.sqrt(np.square(left[members[POOLED]]).mean())
            factors[POOLED] = max(own, factors[worst] if worst else 1.0)
            freedom[POOLED] = freedom[worst] if worst else math.inf
        scaled = self.first * [factors[name] for name in self.groups]
        deviations = np.maximum(scaled, FLOOR * self.scales)
        return Noise(deviations, self.groups, freedom, factors.get(STATED, 1.0))


def _kind_of(measurement: Measurement) -> str:
    return "temperature" if measurement.name.startswith("temperature.") else measurement.name


def _usual_scales(problem: FitProblem) -> Array:
    largest: dict[str, float] = {}
    for each in problem.measurements:
        largest[each.name] = max(largest.get(each.name, 0.0), abs(each.value))
    feed = problem.case.spec.feed

    def scale(each: Measurement) -> float:
        if each.value.kind.si == "K":
            return 1.0
        if each.name.startswith("outlet.mole_fraction."):  # a trace is no more exact for it
            return 0.01 * max(largest[each.name], 0.01 * feed.fractions[feed.key])
        is_share = each.value.kind.usual == "%"
        return 0.01 if is_share else max(0.01 * largest[each.name], _SMALLEST)

    return np.array([scale(each) for each in problem.measurements])


def column_basis(matrix: Array) -> Array:
    basis, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(basis[:, sizes > max(1e-6 * sizes[0], 1e-3)])
