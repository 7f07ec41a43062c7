"""What is known of a model's constants before the planned runs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from reactor_opt.arrays import Array
from reactor_opt.case.fitted import same_constant
from reactor_opt.case.parameters import Arrhenius, arrhenius_groups
from reactor_opt.case.problems.plan import Model, PlanProblem, StoredFit, Z, with_stated_deviations
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.coordinates import Coordinates
from reactor_opt.studies.fit.precision import WIDEST, interval_widths
from reactor_opt.studies.fit.search import find_fit

# It keeps a constant near the case's value where the earlier runs say little. A fit's own ridge
# would let it wander to a value for which nobody would want to plan.
_RIDGE = 1.0
# Assumed, in the fit's coordinates: a factor of 2, and 20 kJ/mol or 0.4 in an order, at 95%.
_ROUGH_LOGARITHM, _ROUGH_OTHER = 0.35, 0.2
_FEW_DRAWS, _MANY_DRAWS = 8, 16


@dataclass(frozen=True)
class EarlierRuns:
    """Each of their measurements in the order of the sheets, with its slopes."""

    predicted: Array
    slopes: Array
    deviations: Array
    widened: float


class Knowledge:
    """Matrices are in the fit's ``coordinates``, whose zero is at the best ``values`` so far."""

    def __init__(self, model: Model, problem: PlanProblem, kelvin: float, route: Route) -> None:
        self.model, self.keys, count = model, model.keys, len(model.keys)
        self.arrhenius: list[Arrhenius] = arrhenius_groups(model.case, model.parameters, kelvin)
        self._coordinates = Coordinates(model.parameters, self.arrhenius)
        self.to_own = self._coordinates.to_own
        self._origin: Array = np.zeros(count)
        self.information = sum(map(self._of_stored_fit, model.stored), np.zeros((count, count)))
        self.earlier: EarlierRuns | None = None
        if model.data:
            fit = find_fit(with_stated_deviations(model.data, problem.measures), route, _RIDGE)
            to_fit, order = np.linalg.solve(fit.coordinates.to_own, self.to_own), model.data.order
            self._origin = np.asarray(np.linalg.solve(to_fit, fit.best.theta), float)
            slopes, deviations = (fit.best.slopes @ to_fit)[order], fit.noise.deviations[order]
            self.earlier = EarlierRuns(
                fit.best.predicted[order], slopes, deviations, fit.noise.widened
            )
            self.information = slopes.T / np.square(deviations) @ slopes
        self.values = self.values_at(np.zeros(count))

    def values_at(self, theta: Array) -> dict[str, float]:
        return self._coordinates.values(np.clip(self._origin + theta, *self._coordinates.bounds))

    def _of_stored_fit(self, stored: StoredFit) -> Array:
        """Its covariance is widened to match Student's t, as it is for any interval."""
        block, groups = (
            stored.block,
            arrhenius_groups(self.model.case, self.model.parameters, stored.kelvin),
        )
        to_stored = np.zeros((len(block.keys), len(self.keys)))
        constants = list(map(same_constant, self.keys))
        for row, key in zip(to_stored, block.keys, strict=True):
            k = self.keys.index(key) if key in self.keys else constants.index(same_constant(key))
            value = float(self.model.case.inputs[key])
            per_own = value if self.model.parameters[k].is_logarithmic else 1.0
            row[:] = self.to_own[k]
            for energy, slope in (
                x for each in groups if each.level == self.keys[k] for x in each.slopes.items()
            ):
                row += slope * self.to_own[self.keys.index(energy)] * (energy not in block.keys)
            row *= per_own / (value if key in block.logarithmic else 1.0)
        basis, triangle = np.linalg.qr(to_stored.T)
        covariance = np.linalg.solve(triangle.T, np.linalg.solve(triangle.T, block.covariance).T)
        variances, axes = np.linalg.eigh(
            covariance * (interval_widths(block.degrees_of_freedom) / Z) ** 2
        )
        # A fit stores what it did not determine as if its interval were the widest that it shows.
        is_known = (Z**2 * variances < WIDEST**2 / 2) | (not block.has_undetermined)
        return np.asarray((basis @ axes * is_known / variances.clip(1e-12)) @ (basis @ axes).T)

    def draws(self, spreads: dict[str, float]) -> list[dict[str, float]]:
        """Values across the constants' uncertainty, which is taken to be at most a rough one."""
        parameters, sizes = self.model.parameters, self._coordinates.sizes
        rough = np.array(
            [_ROUGH_LOGARITHM if x.is_logarithmic else _ROUGH_OTHER for x in parameters]
        )
        stated = np.array([spreads.get(key, np.nan) for key in self.keys]) / sizes
        is_free = np.isnan(stated)
        # A stated tolerance stands as it is, whatever the earlier runs say.
        information = self.information * np.outer(is_free, is_free) + np.diag(
            np.where(is_free, rough, stated.clip(1e-9)) ** -2.0
        )
        count = _FEW_DRAWS if len(rough) <= _FEW_DRAWS // 2 else _MANY_DRAWS
        half = ndtri(qmc.Sobol(len(rough), rng=1).random(count // 2).clip(0.02, 0.98))
        # Each draw has its opposite, and they are as uncorrelated as their number allows.
        left, _, right = np.linalg.svd(half, full_matrices=False)
        normal = np.vstack([left @ right, -left @ right])
        normal /= normal.std(axis=0)
        root = np.linalg.cholesky(np.linalg.inv(information))
        return [self.values_at(root @ each) for each in normal]
