"""Optimising one problem for any goal, and from several starts on a working mesh."""

from __future__ import annotations

import logging
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import settings, worded
from reactor_opt.case.metrics import HOT_SPOT_SENSITIVITY
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Accuracy, Checked, Resolution, State, Values, plant_of
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.goal import (
    NOISE,
    Goal,
    Optimum,
    SensitivityCeiling,
    Term,
    TooSensitive,
    scale_at_limit,
    term_of,
    usual_scale,
)
from reactor_opt.studies.optimize.program import Program
from reactor_opt.studies.optimize.reduced import Box, ReducedProblem, SolvedPoint
from reactor_opt.studies.optimize.sqp import maximise
from reactor_opt.studies.optimize.starts import STARTS, Sample

_log = logging.getLogger(__name__)
# Scaled units are kelvin, or hundredths of any other metric's size; but never more than the trace
# that a limit leaves of a species. A requirement that is missed by less than this counts as met.
MET_WITHIN = 1e-6
# A floor and a ceiling on one metric are held this far apart at least: IPOPT needs an interior.
_NARROWEST = 2e-3
# The longest first step as a share of the ranges, and the gain that is too small to search for.
_FROM_AFAR, _FROM_NEARBY = (0.25, 1e-4), (0.02, 1e-5)
# A sensitivity times the distance to runaway is a few kelvin. So this, over the check's tolerance
# on a temperature, is the sensitivity at which runaway is about that tolerance away.
_EDGE_KELVIN = 5.0
_WORKING_SENSITIVITY = 25.0  # the most on a working mesh, whose edge is less sure; found by trial
_SAME_PLACE = 0.01  # of the ranges: a search that comes this close to another's end has joined it
_AS_GOOD = 1e-3  # a search that converged is preferred, unless another gained this much more
_REMEMBERED = 200


class Search:
    """``scales`` has, for each metric in the problem, the change that counts as one unit.

    It keeps the states that it has ``sampled``, has lately ``visited``, and has ``checked``.
    """

    def __init__(
        self, problem: Problem, route: Route, scattered: Mapping[str, bool] | None = None
    ) -> None:
        self.problem, self.box = problem, Box(problem.ranges)
        highest = {key: high for key, (_, high) in problem.ranges.items()}
        asked = [problem.objective, *(each.metric for each in problem.requirements)]
        build = partial(plant_of, problem.case, route, across=problem.across, scattered=scattered)
        self.plant = build(asked=asked)
        is_limited = any(x.name == HOT_SPOT_SENSITIVITY for x in problem.requirements)
        self._can_guard = (
            not is_limited
            and HOT_SPOT_SENSITIVITY in problem.case.metrics
            and any(x.can_run_away for at in ({}, highest) for x in self.plant.ignitions(at))
        )
        if self._can_guard:
            self.plant = build(asked=[*asked, HOT_SPOT_SENSITIVITY])
        self._runaways: list[Values] = []
        self._resolution = self.plant.resolution([{}, highest], Accuracy.SEARCH)
        self._begin()
        self.starts = self.sample.take(STARTS)
        self.sampled = list(self.starts)
        known = self.starts or [self._any_checked().fine]
        for key in problem.ranges.keys() - known[0].values.keys():
            raise InputError(f"{key} has no effect in this case, so it cannot be varied")
        self._usual_scales = self._metric_scales(known)
        self.scales: dict[str, float] = {}
        self.rescale(problem.requirements)

    def _begin(self) -> None:
        self._programs: dict[tuple[Resolution, tuple[int, ...]], Program] = {}
        self.visited: deque[State] = deque(maxlen=_REMEMBERED)
        self.checked: list[Checked] = []
        self._checks: dict[tuple[float, ...], Checked | SolverError] = {}
        self.sample = Sample(self.plant, self.box, self._resolution)

    def holding(self, held: Values, near: State) -> Search:
        """A search of the other inputs with these held, on the same plant and from ``near``."""
        other = copy(self)
        ranges = {key: ends for key, ends in self.problem.ranges.items() if key not in held}
        other.problem, other.box = replace(self.problem, ranges=ranges), Box(ranges, held)
        other.scales = dict(self.scales)
        other._begin()
        start = {**other.box.on_bounds(near.values), **held}
        other.starts = [self.plant.solve(start, self._resolution, near)] if ranges else []
        other.sampled = list(other.starts)
        return other

    def _any_checked(self) -> Checked:
        """If every sampled point has ignited, only a check can give one of them a profile."""
        for values in self.sample.runaways[:STARTS]:
            with suppress(SolverError):
                return self.check_at(values)
        raise self.sample.failures[0][1]

    def rescale(self, requirements: Iterable[Requirement], objective: float = math.inf) -> None:
        """Suit the scales to these limits, and to an objective that is at most this large."""
        self.scales |= self._usual_scales
        name = self.problem.objective
        self.scales[name] = min(self.scales[name], 0.01 * objective)
        for each in requirements:
            self.scales[each.metric] = scale_at_limit(each, self.scales[each.metric])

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

    def _metric_scales(self, known: list[State]) -> dict[str, float]:
        problem, limits = self.problem, self.problem.requirements
        return {
            name: usual_scale(
                problem.case, name, known, (x.limit for x in limits if x.metric == name)
            )
            for name in (problem.objective, *(each.metric for each in limits))
        }

    def _widening(self, wanted: Requirement) -> float:
        """How far a limit is eased to keep it apart from an opposite one on the same metric."""
        gaps = [
            wanted.slack(other.limit) / self.scales[wanted.metric]
            for other in self.problem.requirements
            if other.metric == wanted.metric and other.direction != wanted.direction
        ]
        return max([0.0, *((_NARROWEST - gap) / 2 for gap in gaps if gap >= 0)])

    def slacks(self, point: State | Checked) -> Array:
        """How far each requirement is inside its limit, in scaled units."""
        return np.array([self._slack(each, point) for each in self.problem.requirements])

    def meets(self, required: Iterable[int], point: State | Checked) -> bool:
        return all(
            self._slack(self.problem.requirements[i], point) >= -MET_WITHIN for i in required
        )

    def _slack(self, wanted: Requirement, point: State | Checked) -> float:
        slack = wanted.slack(worst(point, wanted.metric, wanted.direction))
        return self._widening(wanted) + slack / self.scales[wanted.metric]

    def gain(self, point: State | Checked) -> float:
        """The objective in scaled units, with the sign that makes more of it better."""
        name, direction = self.problem.objective, self.problem.direction
        return direction * worst(point, name, direction) / self.scales[name]

    def noise(self, name: str) -> float:
        """In scaled units."""
        return NOISE * (name in self.plant.derived)

    def check(self, state: State) -> Checked:
        return self.check_at(self.box.on_bounds(state.values), state)

    def check_at(self, values: Values, near: State | None = None) -> Checked:
        """Raises SolverError if the point fails the check. No point is checked twice."""
        if (key := tuple(values.values())) not in self._checks:
            try:
                self.checked.append(self.plant.check(values, near))
                self._checks[key] = self.checked[-1]
            except SolverError as error:
                self._checks[key] = error
            except InputError as error:  # such as a feed that chokes
                self._checks[key] = SolverError(worded(error))
        if isinstance(found := self._checks[key], SolverError):
            raise found
        return found

    def explore(self, goal: Goal, starts: Sequence[State]) -> Optimum | None:
        """The best of the searches from ``starts``, on working meshes; None if none can begin."""
        if goal.soft:  # any point that meets them all will do
            starts = [x for x in starts if self.meets((*goal.hard, *goal.soft), x)][:1] or starts
        limits = self._limits(goal, {}, np.zeros(len(self.problem.requirements)))
        found: list[Optimum] = []
        for start in progress.counting("starts", starts):
            try:
                if start.resolution != self._resolution:
                    start = self.plant.solve(start.values, self._resolution, start)
                ended = self._by_sqp(goal, start, limits, found)
            except SolverError as error:
                _log.info("The search cannot start there: %s", error)
                continue
            if goal.soft and not ended.violation and ended.cost <= MET_WITHIN:
                return ended
            if ended.has_converged or not self._has_joined(ended.state, found):
                found.append(ended)
        return min(
            found, key=lambda x: (x.violation, x.cost - _AS_GOOD * x.has_converged), default=None
        )

    def _has_joined(self, state: State, ends: Iterable[Optimum]) -> bool:
        return any(self.box.distance(state.values, x.state.values) < _SAME_PLACE for x in ends)

    def finish(self, goal: Goal, start: State, checked: Checked | None, margins: Array) -> Optimum:
        """The optimum on the mesh of ``start``, which is close to it.

        Each limit is tightened by its margin, and corrected by the check at that start, if there is
        one. IPOPT finds the objective's optimum on the full NLP, wherever it can.
        """
        wanted = [self.problem.requirements[i] for i in (*goal.hard, *goal.soft)]

        def limits(working: Callable[[Requirement], float]) -> dict[int, Term]:
            corrections = {
                x: worst(checked, x.metric, x.direction) - working(x) for x in wanted if checked
            }
            if not all(map(math.isfinite, corrections.values())):
                raise SolverError("The check does not settle the metrics that are limited.")
            return self._limits(goal, corrections, margins)

        moved = start  # a search that holds a count may start from before it was held
        if any(start.values[key] != number for key, number in self.box.held.items()):
            moved = self.plant.solve_nearby(start.values | self.box.held, start)
        if not goal.soft and not self._is_at_edge(start):
            try:
                program = self._program(start, goal.hard)
                _log.info("IPOPT finishes from %s.", settings(self.plant.point(start.values)))
                found = program.solve(
                    self._objective, limits(lambda x: start.nlp_metrics[x.metric]), moved
                )
                return replace(found, state=self.plant.with_derived(found.state))
            except SolverError as error:
                _log.info("IPOPT does not finish this optimum: %s", error)

        def at_worst_place(x: Requirement) -> float:
            places = start.at_places(x.metric, start, x.direction)
            return x.direction * float((x.direction * places).min())

        return self._by_sqp(goal, moved, limits(at_worst_place), None)

    def _program(self, like: State, required: tuple[int, ...]) -> Program:
        problem = self.problem
        if (key := (like.resolution, required)) not in self._programs:
            names = [problem.objective, *(problem.requirements[i].metric for i in required)]
            nlp = self.plant.nlp(like, problem.ranges, dict.fromkeys(names))
            self._programs[key] = Program(nlp, problem, required)
        return self._programs[key]

    @property
    def _objective(self) -> Term:
        name = self.problem.objective
        return Term(name, self.problem.direction, 0.0, self.scales[name], noise=self.noise(name))

    def _limits(
        self, goal: Goal, corrections: Mapping[Requirement, float], margins: Array
    ) -> dict[int, Term]:
        """The goal's requirements as they apply on a mesh whose metrics need these corrections."""
        terms: dict[int, Term] = {}
        for i in (*goal.hard, *goal.soft):
            wanted = self.problem.requirements[i]
            name, direction, scale = wanted.metric, wanted.direction, self.scales[wanted.metric]
            tightening = direction * scale * (margins[i] - self._widening(wanted))
            level = float(wanted.limit) + tightening - corrections.get(wanted, 0.0)
            terms[i] = term_of(wanted, level, scale, self.noise(name))
        return terms

    @property
    def _is_guarded(self) -> bool:
        """Once a step has run away, a ceiling on the sensitivity shows the search that edge."""
        return self._can_guard and bool(self._runaways)

    def _is_at_edge(self, state: State) -> bool:
        """IPOPT knows nothing of the guard, and would go on from here to where no check passes."""
        return self._is_guarded and state.read(HOT_SPOT_SENSITIVITY) > _WORKING_SENSITIVITY / 2

    def _by_sqp(
        self, goal: Goal, start: State, limits: Mapping[int, Term], ends: list[Optimum] | None
    ) -> Optimum:
        """One local search. With ``ends``, where earlier ones ended, it is from afar."""
        task = "meeting the requirements" if goal.soft else f"optimising {self.problem.objective}"
        _log.info("SQP is %s from %s.", task, settings(self.plant.point(start.values)))
        is_guarded, most = self._is_guarded, _EDGE_KELVIN / self.problem.case.accuracy.kelvin
        most = most if ends is None else min(most, _WORKING_SENSITIVITY)
        guard = [
            SensitivityCeiling(HOT_SPOT_SENSITIVITY, -1, most, most / 4, noise=NOISE)
        ] * is_guarded
        reduced = ReducedProblem(
            self.plant,
            self.box,
            [limits[i] for i in goal.soft] or [self._objective],
            [*(limits[i] for i in goal.hard), *guard],
            0.0 if goal.soft else math.inf,
            None if ends is None else self._resolution,
            self.visited.append,
            self._runaways,
        )

        def is_enough(point: SolvedPoint) -> bool:
            steps.done += 1
            return self._is_guarded != is_guarded or self._has_joined(point.state, ends or ())

        radius, tolerance = _FROM_NEARBY if ends is None else _FROM_AFAR
        with progress.task("step") as steps:
            ending = maximise(SolvedPoint(reduced, start), radius, tolerance, is_enough)
        point, outputs, obstacle = ending.point, ending.point.outputs, ending.obstacle
        if self._is_guarded != is_guarded:
            return self._by_sqp(goal, point.state, limits, ends)
        _log.info("It ended at %s.", settings(self.plant.point(point.state.values)))
        if is_guarded and outputs.least[-1] < 1:
            obstacle = TooSensitive(point.state.read(HOT_SPOT_SENSITIVITY))
        prices = np.bincount(outputs.groups, ending.multipliers)[outputs.gain_count :]
        return Optimum(
            point.state,
            float(outputs.violations[: len(goal.hard)].sum()),
            float(-outputs.gains.sum()),
            dict(zip(goal.hard, prices.tolist(), strict=False)),
            self.box.bound_prices(point.position, ending.gradient),
            ending.is_stationary,
            obstacle,
        )


def worst(point: State | Checked, name: str, direction: int) -> float:
    """A metric's value; or if a check could only bound it, the worse end of that interval."""
    if isinstance(point, State):
        try:
            return point.read(name)
        except SolverError:  # a derived metric takes solves of its own
            return math.nan
    return point.bounds[name][direction < 0] if name in point.bounds else point.fine.read(name)
