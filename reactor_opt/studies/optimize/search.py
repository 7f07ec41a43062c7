"""Optimising one problem for any goal, and from several starts on a working mesh."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from reactor_opt.arrays import Array
from reactor_opt.case.message import settings
from reactor_opt.case.metrics import metric_kinds, remainder
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Accuracy, Plant, Resolution, Runaway, State, Values
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.program import Goal, Optimum, Program

_log = logging.getLogger(__name__)
# Scaled units are kelvin, or hundredths of any other metric's size; but never more than the trace
# that a limit leaves of a species. A requirement that is missed by less than this counts as met.
MET_WITHIN = 1e-6
# A floor and a ceiling on one metric are held this far apart at least: IPOPT needs an interior.
_NARROWEST = 2e-3
_STARTS, _MOST_TRIED = 3, 16


class Search:
    """``scales`` has, for each metric in the problem, the change that counts as one unit."""

    def __init__(self, problem: Problem, route: Route) -> None:
        self.problem = problem
        self.plant = Plant(problem.case, route)
        self._programs: dict[Resolution, Program] = {}
        highest = {key: high for key, (_, high) in problem.ranges.items()}
        self._resolution = self.plant.resolution([{}, highest], Accuracy.SEARCH)
        self.starts = list(self._simulate_starts())
        self._usual_scales = self._metric_scales()
        self.scales: dict[str, float] = {}
        self.rescale(problem.requirements)

    def rescale(self, requirements: Iterable[Requirement], objective: float = math.inf) -> None:
        """Suit the scales to these limits, and to an objective that is at most this large."""
        self.scales |= self._usual_scales
        name = self.problem.objective
        self.scales[name] = min(self.scales[name], 0.01 * objective)
        for each in requirements:
            if (left := remainder(each.metric, each.limit)) is not None and left > 0:
                self.scales[each.metric] = min(self.scales[each.metric], float(left))

    @contextmanager
    def scaled_for(self, required: Iterable[int]) -> Iterator[None]:
        """Use the scales of these requirements for a while. The objective's scale never grows."""
        before, problem = dict(self.scales), self.problem
        self.rescale([problem.requirements[i] for i in required], 100 * before[problem.objective])
        try:
            yield
        finally:
            self.scales |= before

    def move_limit(self, index: int, limit: Quantity) -> None:
        requirements = list(self.problem.requirements)
        requirements[index] = replace(requirements[index], limit=limit)
        self.problem = replace(self.problem, requirements=tuple(requirements))

    @property
    def _widenings(self) -> Array:
        return np.array([self._widening(each) for each in self.problem.requirements])

    def _simulate_starts(self) -> Iterator[State]:
        """The case's own point, and then a fixed spread over the ranges. Runaways are replaced."""
        ranges = self.problem.ranges
        lows, highs = zip(*ranges.values(), strict=True)
        spread = qmc.Sobol(len(ranges), rng=0).random(_MOST_TRIED).tolist()
        points: list[Values] = [{}]
        points += [
            dict(zip(ranges, row, strict=True)) for row in qmc.scale(spread, lows, highs).tolist()
        ]
        failures: list[Exception] = []
        found = 0
        for values in points:
            try:
                yield self.plant.solve(values, self._resolution)
                found += 1
            except (SolverError, InputError) as error:
                _log.info("A start has no steady state: %s", error)
                failures.append(error)
            if found + sum(not isinstance(each, Runaway) for each in failures) == _STARTS:
                break
        if not found:
            raise failures[0]

    def _metric_scales(self) -> dict[str, float]:
        problem, kinds = self.problem, metric_kinds(self.problem.case.spec)
        scales = {}
        for name in (problem.objective, *(each.metric for each in problem.requirements)):
            sizes = [abs(start.metrics[name]) for start in self.starts]
            if all(map(math.isnan, sizes)):
                raise InputError(f"{name} has no value in this case: nothing is fed or converted")
            sizes += [abs(each.limit) for each in problem.requirements if each.metric == name]
            largest = max(size for size in sizes if not math.isnan(size))
            scales[name] = 1.0 if kinds[name].si == "K" else 0.01 * (largest or 1.0)
        return scales

    def _widening(self, wanted: Requirement) -> float:
        """How far a limit is eased to keep it apart from an opposite one on the same metric."""
        gaps = [
            wanted.slack(other.limit) / self.scales[wanted.metric]
            for other in self.problem.requirements
            if other.metric == wanted.metric and other.direction != wanted.direction
        ]
        return max([0.0, *((_NARROWEST - gap) / 2 for gap in gaps if gap >= 0)])

    def slacks(self, metrics: Values) -> Array:
        """How far each requirement is inside its limit, in scaled units."""
        wanted = self.problem.requirements
        return self._widenings + [
            each.slack(metrics[each.metric]) / self.scales[each.metric] for each in wanted
        ]

    def shortfall(self, goal: Goal, metrics: Values) -> float:
        """By how much the goal's soft requirements are missed, all together."""
        return float(-np.minimum(self.slacks(metrics)[list(goal.soft)], 0).sum())

    def cost(self, goal: Goal, state: State) -> float:
        """What the NLP minimises for ``goal``."""
        metrics, name = state.nlp_metrics, self.problem.objective
        if goal.soft:
            return self.shortfall(goal, metrics)
        return -self.problem.direction * metrics[name] / self.scales[name]

    def explore(self, goal: Goal, starts: list[State]) -> State | None:
        """The best local optimum from ``starts`` on the working mesh; None if every solve fails."""
        for start in starts:
            if goal.soft and self.cost(goal, start) == 0:
                return start
        found = []
        for start in starts:
            if optimum := self.optimize(goal, start):
                found.append(optimum.state)
                if goal.soft and self.cost(goal, optimum.state) <= MET_WITHIN:
                    break
        return min(found, key=lambda each: self.cost(goal, each), default=None)

    def optimize(self, goal: Goal, start: State, shifts: Array | None = None) -> Optimum | None:
        """One local optimum, or None if there is none near ``start``.

        With ``shifts``, which loosen the requirements, the start is close and keeps its mesh.
        """
        problem, is_close = self.problem, shifts is not None
        shifts = self._widenings + (0.0 if shifts is None else shifts)
        task = "meeting the requirements" if goal.soft else f"optimising {problem.objective}"
        _log.info("IPOPT is %s from %s.", task, settings(self.plant.point(start.values)))
        try:
            if not is_close and start not in self.starts:
                start = self.plant.solve(start.values, self._resolution, start)
            if start.resolution not in self._programs:
                nlp = self.plant.nlp(start, problem.ranges, self.scales)
                self._programs[start.resolution] = Program(nlp, problem)
            program = self._programs[start.resolution]
            optimum = program.solve(problem, self.scales, goal, start, shifts, is_close=is_close)
        except SolverError as error:
            _log.info("It found no optimum: %s", error)
            return None
        _log.info("It ended at %s.", settings(self.plant.point(optimum.state.values)))
        return optimum
