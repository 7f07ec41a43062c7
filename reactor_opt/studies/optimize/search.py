"""Optimising one problem for any goal, and from several starts on a coarse mesh."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from reactor_opt.case.metrics import metric_kinds, remainder
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InputError, SolverError
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.placement import resized
from reactor_opt.reactor.mesh import Array, Mesh, Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.program import Goal, Optimum, Program
from reactor_opt.studies.steady.mesh_solver import Values
from reactor_opt.studies.steady.simulator import Simulator
from reactor_opt.studies.steady.solution import Solution

# Scaled units are kelvin, or hundredths of any other metric's size; but never more than the trace
# that a limit leaves of a species. A requirement that is missed by less than this counts as met.
MISSED = 1e-6
# A floor and a ceiling on one metric are held this far apart at least: IPOPT needs an interior.
_NARROWEST = 2e-3
_PRONE = Size(15, 5)  # the least coarse mesh for a tube that can run away
_STARTS, _MOST_TRIED = 3, 16


class Search:
    def __init__(self, problem: Problem, route: Route) -> None:
        self.problem = problem
        self.simulator = Simulator(problem.case, route)
        self._programs: dict[Size, Program] = {}
        least = self.simulator.least
        size = Size(least.axial + 2, least.radial, self.simulator.first_mesh({}).pellet)
        highest = {key: high for key, (_, high) in problem.ranges.items()}
        if any(self.simulator.ignition(each).can_run_away for each in ({}, highest)):
            size = Size(*map(max, size, _PRONE))
        self._coarse_size = self.simulator.first_mesh({}, size).size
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
        """With the scales of these requirements for a while. The objective's never grows."""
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

    def _simulate_starts(self) -> Iterator[Solution]:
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
                yield self.simulator.solve_afresh(values, self._coarse_size)
                found += 1
            except (SolverError, InputError) as error:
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

    def _coarse_mesh(self, start: Solution) -> Mesh:
        if self.simulator.ignition(start.values).can_run_away:
            return resized(start.profiles.mesh, self._coarse_size)
        return self.simulator.first_mesh(start.values, self._coarse_size)

    def _widening(self, wanted: Requirement) -> float:
        gaps = [
            wanted.slack(other.limit) / self.scales[wanted.metric]
            for other in self.problem.requirements
            if other.metric == wanted.metric and other.direction != wanted.direction
        ]
        return max([0.0, *((_NARROWEST - gap) / 2 for gap in gaps if gap >= 0)])

    def rooms(self, metrics: Values) -> Array:
        """How far each requirement is inside its limit, in scaled units."""
        wanted = self.problem.requirements
        return self._widenings + [
            each.slack(metrics[each.metric]) / self.scales[each.metric] for each in wanted
        ]

    def shortfall(self, goal: Goal, metrics: Values) -> float:
        """By how much the goal's soft requirements are missed, all together."""
        return float(-np.minimum(self.rooms(metrics)[list(goal.soft)], 0).sum())

    def cost(self, goal: Goal, solution: Solution) -> float:
        """What the NLP minimises for ``goal``."""
        metrics, name = solution.nodal_metrics, self.problem.objective
        if goal.soft:
            return self.shortfall(goal, metrics)
        return -self.problem.direction * metrics[name] / self.scales[name]

    def explore(self, goal: Goal, starts: list[Solution]) -> Solution | None:
        """The best local optimum from ``starts`` on the coarse mesh; None if every solve fails."""
        for start in starts:
            if goal.soft and self.cost(goal, start) == 0:
                return start
        found = []
        for start in starts:
            mesh = self._coarse_mesh(start)
            if optimum := self.optimize(goal, start.values, mesh, start.profiles):
                found.append(optimum.solution)
                if goal.soft and self.cost(goal, optimum.solution) <= MISSED:
                    break
        return min(found, key=lambda each: self.cost(goal, each), default=None)

    def optimize(
        self,
        goal: Goal,
        values: Values,
        mesh: Mesh,
        near: Profiles,
        shifts: Array | None = None,
    ) -> Optimum | None:
        """One local optimum. ``shifts`` loosen the requirements, for a start close to it."""
        try:
            start = self.simulator.solve(values, mesh, near)
        except SolverError:
            return None
        if mesh.size not in self._programs:
            self._programs[mesh.size] = Program(
                self.simulator.model(mesh.size), self.problem, self.scales
            )
        loosened = self._widenings + (0.0 if shifts is None else shifts)
        program = self._programs[mesh.size]
        return program.solve(self.problem, goal, start, loosened, is_close=shifts is not None)
