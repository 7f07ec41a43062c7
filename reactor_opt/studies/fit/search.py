"""Weighted least squares over the runs, until a checked mesh agrees.

Pyomo's parmest would solve all the runs as one NLP through an ipopt executable, with no check of
their meshes. Here each run is solved by itself, so the work grows only with their number.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.message import say, worded
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.errors import InputError, SolverError
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.coordinates import Coordinates
from reactor_opt.studies.fit.noise import Noise, NoiseModel
from reactor_opt.studies.fit.predictions import Predictor

# The decrease in chi-square that a Gauss-Newton step may still predict:
# 0.01 is a tenth of a standard error.
_ROUGHLY, _DONE, _AT_A_KINK = 1e-2, 1e-6, 0.25
_STRAIGHT = 0.05  # a step so short that the tangent plane serves in place of new solves
_LOCAL = 0.3  # the longest step whose predicted decrease is believed
# A slight ridge penalty keeps an estimate at its start if the data say nothing of it.
RIDGE = 0.01
_MOST_SOLVES, _MOST_CHECKS, _MOST_WEIGHINGS = 60, 5, 8
_CHECK_HOLDS = 0.2  # a check holds until a prediction moves by this much of its usual error
_FACTOR, _MOST_FACTORS = math.log(3), 6


@dataclass(frozen=True)
class Point:
    """``theta`` is in the fit's coordinates, and ``slopes`` is the Jacobian of ``predicted``."""

    theta: Array
    predicted: Array
    slopes: Array


@dataclass(frozen=True)
class Fit:
    coordinates: Coordinates
    best: Point
    noise: Noise
    scales: Array
    predictor: Predictor


class _Converged(Exception):
    pass


def find_fit(problem: FitProblem, route: Route, ridge: float = RIDGE) -> Fit:
    return FitSearch(problem, Predictor(problem, route), ridge).run()


class FitSearch:
    def __init__(self, problem: FitProblem, predictor: Predictor, ridge: float = RIDGE) -> None:
        self._problem, self._predictor, self._ridge = problem, predictor, ridge
        self._coordinates = Coordinates(problem.parameters, problem.arrhenius)
        self._noise = NoiseModel(problem)
        self._measured = np.array([each.value for each in problem.measurements])
        self._failure = ""

    def run(self) -> Fit:
        scales = self._noise.scales
        best = self._evaluate(self._start())
        best = self._descend(best, np.maximum(self._noise.first, scales), _ROUGHLY)
        for _ in range(_MOST_CHECKS):
            self._predictor.check(self._coordinates.values(best.theta), scales / 2)
            checked = self._evaluate(best.theta)
            best, noise = self._reweigh(checked)
            if (np.abs(best.predicted - checked.predicted) < _CHECK_HOLDS * scales).all():
                if self._predicted_decrease(best, noise.deviations) < _AT_A_KINK:
                    return Fit(self._coordinates, best, noise, scales, self._predictor)
                break
        reached = self._coordinates.values(best.theta)
        shown = (
            f"{x.key} = {x.start.like(reached[x.key]).show(4)}" for x in self._problem.parameters
        )
        raise SolverError(
            say(
                "The fit did not converge. It stopped near {}. {}"
                "Try another start, with --set, or fewer estimates.",
                ", ".join(shown),
                self._failure,
            )
        )

    def predicted_without(self, fit: Fit, rows: Mask) -> Array:
        """What a fit to all the other measurements predicts for these."""
        deviations = np.where(rows, np.inf, fit.noise.deviations)
        step = np.linalg.lstsq(
            self._jacobian(fit.best, deviations), -self._residuals(fit.best, deviations)
        )[0]
        if np.abs(step).max() < _STRAIGHT:
            return np.asarray((fit.best.predicted + fit.best.slopes @ step)[rows])
        return np.asarray(self._descend(fit.best, deviations, _ROUGHLY / 10).predicted[rows])

    def _evaluate(self, theta: Array, *, with_slopes: bool = True) -> Point:
        values = self._coordinates.values(theta)
        try:  # some limits tie inputs together, as those of mole fractions do
            quantities = {x.key: x.start.like(values[x.key]) for x in self._problem.parameters}
            self._problem.case.with_values(quantities, "the fit")
        except InputError as error:
            raise SolverError(worded(error)) from None
        predicted, slopes = self._predictor.predict(values, with_slopes=with_slopes)
        return Point(theta.copy(), predicted, slopes @ self._coordinates.to_own)

    def _start(self) -> Array:
        """The case's values, with all rates scaled alike by the power of 3 that fits best.

        Slopes lead nowhere from a start that runs away, or that converts all of the feed.
        """
        along = _FACTOR * np.array([each.is_rate_factor for each in self._problem.parameters])
        low, high = self._coordinates.bounds
        costs: dict[int, float] = {}
        failures = []

        def cost(power: int) -> float:
            if power not in costs:
                costs[power] = math.inf
                try:
                    point = self._evaluate(np.clip(power * along, low, high), with_slopes=False)
                    costs[power] = np.abs(
                        (point.predicted - self._measured) / self._noise.scales
                    ).mean()
                except SolverError as error:
                    failures.append(error)
            return costs[power]

        if cost(0) > 1 and along.any():
            for sign in (-1, 1):
                for power in range(sign, sign * (_MOST_FACTORS + 1), sign):
                    if cost(power) > 1.05 * cost(power - sign) or (sign > 0 and cost(-1) < cost(0)):
                        break
                if min(costs.values()) < 0.95 * cost(0):
                    break
        power = min(costs, key=costs.__getitem__)
        if math.isinf(costs[power]):
            raise SolverError(f"The fit cannot start. {failures[0]} Give another start with --set.")
        return np.asarray(np.clip(power * along, low, high))

    def _reweigh(self, point: Point) -> tuple[Point, Noise]:
        for _ in range(_MOST_WEIGHINGS):
            noise = self._noise.settle(point.predicted - self._measured, point.slopes)
            before, point = point, self._descend(point, noise.deviations, _DONE)
            if np.abs(point.theta - before.theta).max() < 1e-9:
                break
        return point, noise

    def _residuals(self, point: Point, deviations: Array) -> Array:
        return np.append((point.predicted - self._measured) / deviations, self._ridge * point.theta)

    def _jacobian(self, point: Point, deviations: Array) -> Array:
        ridge = self._ridge * np.eye(len(point.theta))
        return np.vstack([point.slopes / deviations[:, None], ridge])

    def _predicted_decrease(self, point: Point, deviations: Array) -> float:
        residuals = self._residuals(point, deviations)
        bounds = np.clip(self._coordinates.bounds - point.theta, -_LOCAL, _LOCAL)
        step = lsq_linear(self._jacobian(point, deviations), -residuals, tuple(bounds), "bvls")
        return float(residuals @ residuals - 2 * step.cost)

    def _descend(self, start: Point, deviations: Array, enough: float) -> Point:
        latest = best = start

        def residuals(step: Array) -> Array:
            nonlocal latest
            if np.abs(step).max() > 1e-9:
                try:
                    latest = self._evaluate(start.theta + step)
                except SolverError as error:
                    self._failure = say("Beyond it: {} ", error)
                    return np.full(len(self._measured) + len(step), np.inf)
            return self._residuals(latest, deviations)

        def jacobian(_: Array) -> Array:
            """SciPy asks for it just at the points that it accepts."""
            nonlocal best
            best = latest
            if self._predicted_decrease(best, deviations) < enough:
                raise _Converged
            return self._jacobian(best, deviations)

        bounds = self._coordinates.bounds - start.theta
        with suppress(_Converged):
            least_squares(
                residuals,
                np.zeros(len(start.theta)),
                jacobian,
                (np.minimum(bounds[0], -2e-10), np.maximum(bounds[1], 2e-10)),
                ftol=1e-9,
                gtol=None,
                max_nfev=_MOST_SOLVES,
            )
        return best
