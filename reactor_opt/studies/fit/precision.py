"""The covariance of a fit's estimates, and which of them the data do not determine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri, stdtrit

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.parameters import Arrhenius
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.errors import SolverError
from reactor_opt.studies.fit.noise import Noise
from reactor_opt.studies.fit.search import Fit

# In the fit's coordinates. Past this half-width, a factor of e, an interval is not to be believed.
WIDEST = 1.0
_SINGULAR = 1e-5  # the slopes are exact to about a tenth of this
TAKES_PART = 1e-3
_AT_LIMIT = 1e-4
# An interval wider than the first is tried at its ends, and widened if the misfit there has risen
# by less than the second share of what the tangent plane says.
_STRAIGHT, _FLATTENED = 0.1, 0.5


@dataclass(frozen=True)
class Precision:
    """``covariance`` is in the fit's coordinates, less any combination that has no effect.

    ``is_loose`` marks the coordinates that are not determined, and ``confounded`` has their keys in
    groups. With no ``freedom``, the measurements' errors are not known.
    """

    covariance: Array
    bounded: Array  # the same, with each combination that is not determined at the widest
    freedom: float
    is_loose: Mask
    confounded: list[list[str]]
    at_limit: list[str]

    @property
    def undetermined(self) -> list[str]:
        return [*(key for group in self.confounded for key in group), *self.at_limit]

    @property
    def widths(self) -> float:
        """Standard errors in half of an interval."""
        return interval_widths(self.freedom) if self.freedom else math.nan


def interval_widths(freedom: float) -> float:
    level = (1 + LEVEL) / 2
    return float(stdtrit(freedom, level) if 0 < freedom < math.inf else ndtri(level))


def precision_of(problem: FitProblem, fit: Fit) -> Precision:
    keys = np.array(problem.keys)
    is_held = (np.abs(fit.coordinates.limits - fit.best.theta) < _AT_LIMIT).any(axis=0)
    weighted = fit.best.slopes / fit.noise.deviations[:, None] * ~is_held
    covariance, null_space, norms = inverted(weighted)
    has_no_effect = np.sqrt(np.square(null_space).sum(axis=1)) > TAKES_PART
    variances = covariance.diagonal()
    # The coordinates are scaled at the start, but a verdict must not depend on that.
    found, levels = fit.coordinates.values(fit.best.theta), [x.level for x in problem.arrhenius]
    widest = WIDEST * np.array(
        [1.0 if x.key in levels else x.size_at(found[x.key]) / x.size for x in problem.parameters]
    )
    is_determined = ~has_no_effect & (interval_widths(math.inf) ** 2 * variances < widest**2)
    freedom = _freedom(
        weighted @ covariance, fit.noise, is_determined if is_determined.any() else ~is_held
    )
    most = (WIDEST / interval_widths(freedom)) ** 2
    for k in np.flatnonzero(~has_no_effect).tolist() if freedom else ():
        covariance = _widened(problem, fit, covariance, k, interval_widths(freedom), widest[k])
    is_loose = (
        has_no_effect | (covariance.diagonal() > most * np.square(widest / WIDEST))
    ) & ~is_held

    variances, directions = np.linalg.eigh(covariance)
    weak = np.hstack([null_space, directions[:, variances > most / 2]])
    confounded = confounded_groups(problem.keys, problem.arrhenius, is_loose, weak)
    largest = max(most, np.linalg.eigvalsh(covariance * np.outer(~is_loose, ~is_loose)).max())
    unknown = np.linalg.qr(null_space / norms[:, None])[0] * ~is_held[:, None]
    bounded = (
        directions * np.clip(variances, 0, largest) @ directions.T + most * unknown @ unknown.T
    )
    return Precision(covariance, bounded, freedom, is_loose, confounded, keys[is_held].tolist())


def confounded_groups(
    names: Sequence[str], arrhenius: Sequence[Arrhenius], is_loose: Mask, weak: Array
) -> list[list[str]]:
    """The keys that are not determined, grouped by the ``weak`` directions that they share."""
    keys = np.array(names)
    is_linked = (np.abs(weak @ weak.T) > TAKES_PART) & np.outer(is_loose, is_loose)
    is_named = is_loose.copy()
    for group in arrhenius:  # a factor is only as well known as its energy
        level, energies = keys == group.level, np.isin(keys, list(group.slopes)) & is_loose
        is_linked |= np.outer(level, energies)
        is_named |= level & energies.any()
    labels = connected_components(is_linked, directed=False)[1]
    return [keys[labels == each].tolist() for each in dict.fromkeys(labels[is_named])]


def _widened(
    problem: FitProblem, fit: Fit, covariance: Array, k: int, widths: float, widest: float
) -> Array:
    """A prediction can level off within an interval, as a conversion does near 100%."""
    measured, (low, high) = [each.value for each in problem.measurements], fit.coordinates.bounds

    def misfit(predicted: Array) -> float:
        return float(np.square((predicted - measured) / fit.noise.deviations).sum())

    while _STRAIGHT < widths * (error := math.sqrt(covariance[k, k])) < widest:
        along, increases = covariance[k] / error, [1.0]
        for end in (fit.best.theta + sign * widths * along for sign in (-1, 1)):
            if ((low < end) & (end < high)).all():
                with suppress(SolverError):
                    found = fit.predictor.predict(fit.coordinates.values(end), with_slopes=False)[0]
                    increases.append((misfit(found) - misfit(fit.best.predicted)) / widths**2)
        if min(increases) > _FLATTENED:
            break
        covariance = covariance + (1 / max(min(increases), 0.25) - 1) * np.outer(along, along)
    return covariance


def inverted(weighted: Array) -> tuple[Array, Array, Array]:
    """The inverse of the information, the directions for which there is none, and their units."""
    norms = np.maximum(np.sqrt(np.square(weighted).sum(axis=0)), 1e-300)
    has_effect = norms > 1e-3
    norms = np.where(has_effect, norms, 1.0)
    _, sizes, directions = np.linalg.svd(weighted / norms * has_effect, full_matrices=False)
    is_kept = sizes > _SINGULAR
    root = directions[is_kept].T / sizes[is_kept] / norms[:, None]
    return root @ root.T, directions[~is_kept].T, norms


def _freedom(influence: Array, noise: Noise, among: Mask) -> float:
    """Welch and Satterthwaite's, for the estimate that has the fewest."""
    if not all(noise.freedom.values()):
        return 0.0
    parts = np.array([np.square(influence[noise.groups == x]).sum(axis=0) for x in noise.freedom])
    shares = parts / np.maximum(parts.sum(axis=0), 1e-300)
    doubt = (np.square(shares).T / list(noise.freedom.values())).sum(axis=1)[among].max(initial=0)
    return max(1 / float(doubt), 1.0) if doubt > 1e-6 else math.inf
