"""The part of a window in which all the requirements hold with a given probability."""

from __future__ import annotations

import math
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import minimize

from reactor_opt.arrays import Array
from reactor_opt.case.message import say
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.quantities import Quantity
from reactor_opt.errors import InfeasibleError
from reactor_opt.studies.uncertainty.response import quantile
from reactor_opt.studies.window.spreads import Spreads
from reactor_opt.studies.window.surface import Surface
from reactor_opt.tracing.boundaries import middle
from reactor_opt.tracing.outline import Edge, Outline, outlines
from reactor_opt.tracing.plane import Plane
from reactor_opt.tracing.regions import Arrangement

_WELL_OUTSIDE = 20  # units of slack beyond a limit, where no spread needs solving for


class ReliableWindow:
    """It has one slack: the quantile, over the draws, of the least of the requirements' own."""

    def __init__(
        self, problem: WindowProblem, surface: Surface, spreads: Spreads, confidence: Quantity
    ) -> None:
        self._problem, self._surface = problem, surface
        self._spreads, self._confidence = spreads, confidence
        self._backoffs = np.zeros(len(problem.requirements))
        self.rough = Plane(lambda point: [self._slack(point, is_exact=False)])
        self.exact = Plane(lambda point: [self._slack(point, is_exact=True)])

    def trace(self, nominal: list[Outline]) -> list[Outline]:
        seeds = [middle(each.polygon) for each in nominal]
        if (spread := self._spreads.rough(seeds[0])) is not None:
            self._backoffs = np.array([max(-self._quantile(each), 0.0) for each in spread])
        for outline, seed in zip(nominal, seeds, strict=True):
            self._seek_inside(outline, seed)
        found = outlines(Arrangement(self.rough, [0]), [0], self.exact)
        return [Outline([self._labelled(ring) for ring in each.rings]) for each in found]

    def out_of_reach(self) -> InfeasibleError:
        points, slacks = self.rough.samples
        point = points[np.nan_to_num(slacks[:, 0], nan=-np.inf).argmax()]
        sampled = self._sampled(point, is_exact=False)
        chance = 0.0 if sampled is None else (sampled.min(axis=0) > 0).mean()
        return InfeasibleError(
            say(
                "No point meets the requirements with {} confidence. The safest that was found "
                "meets them with {:.1%}, at {}.",
                self._confidence,
                chance,
                self._problem.show(point),
            )
        )

    def _seek_inside(self, outline: Outline, seed: Array) -> None:
        """What is left of a region may be too small for the tracer's grid to find."""
        if self.rough.at(seed)[0] > 0:
            return
        low, high = np.reshape(outline.polygon.bounds, (2, 2))

        def stop_inside(point: Array) -> None:
            if self.rough.at(point)[0] > 0:
                raise StopIteration

        simplex = [seed, *(seed + np.diag((high - low) * np.where(seed < 0.5, 0.2, -0.2)))]
        minimize(
            lambda point: -np.nan_to_num(self.rough.at(point)[0], nan=-1e100),
            seed,
            method="Nelder-Mead",
            bounds=[(0, 1)] * 2,
            callback=stop_inside,
            options={"initial_simplex": simplex, "xatol": 1e-3, "fatol": np.inf, "maxfev": 80},
        )

    def _quantile(self, slacks: Array) -> float:
        return quantile(slacks, 1 - self._confidence)

    def _slack(self, point: Array, *, is_exact: bool) -> float:
        own = self._nominal(point, is_exact)
        if np.isnan(own).any() or own.min() < -_WELL_OUTSIDE:
            known = (own - self._backoffs)[own < 0]
            return float(known.min()) if known.size else math.nan
        if (slacks := self._sampled(point, is_exact=is_exact)) is None:
            return float(-_WELL_OUTSIDE - self._backoffs.max())
        return min(self._quantile(slacks.min(axis=0)), float(own.min()))

    def _sampled(self, point: Array, *, is_exact: bool) -> Array | None:
        """Each requirement's slack in each draw."""
        spread = (self._spreads.exact if is_exact else self._spreads.rough)(point)
        return None if spread is None else self._nominal(point, is_exact)[:, None] + spread

    def _nominal(self, point: Array, is_exact: bool) -> Array:
        plane = self._surface.exact if is_exact else self._surface.rough
        return plane.at(point)[: len(self._problem.requirements)]

    def _labelled(self, ring: list[Edge]) -> list[Edge]:
        """Split each edge by the requirement that is the likeliest to fail along it."""

        def likeliest(start: Array, end: Array) -> int:
            slacks = self._sampled((start + end) / 2, is_exact=False)
            slacks = self._sampled(start, is_exact=False) if slacks is None else slacks
            return 0 if slacks is None else int(np.argmin([self._quantile(x) for x in slacks]))

        chords = [
            (
                None if edge.index is None else likeliest(*ends),
                ends,
                edge.index is None and id(edge),
            )
            for edge in ring
            for ends in pairwise(edge.points)
        ]
        owners = [(index, side) for index, _, side in chords]
        first = next((k for k in range(len(owners)) if owners[k] != owners[k - 1]), 0)
        edges = []
        for (index, _), run in groupby(chords[first:] + chords[:first], lambda x: (x[0], x[2])):
            starts, ends = zip(*(each[1] for each in run), strict=True)
            edges.append(Edge(index, np.array([*starts, ends[-1]])))
        return edges
