"""Runs that might be made, solved with each set of constants that a plan allows for."""

from __future__ import annotations

import gc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.metrics import HOT_SPOT_SENSITIVITY, RUNAWAY_MARGIN
from reactor_opt.case.problems.levels import Point
from reactor_opt.case.problems.plan import Model, PlanProblem
from reactor_opt.case.requirements import Requirement, parse_requirement
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import (
    RUNAWAY,
    Accuracy,
    Checked,
    OnePlant,
    Reading,
    State,
    Values,
    cautions,
    new_plant,
)
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.run_model import slopes_of
from reactor_opt.studies.optimize.goal import Term, scale_at_limit, term_of, usual_scale
from reactor_opt.studies.plan.knowledge import Knowledge
from reactor_opt.studies.plan.region import Region

# A run beside runaway seems to tell the most, but a slight error in a constant would ignite it.
_STEADY = f"{HOT_SPOT_SENSITIVITY} <= 3"
_NEARBY = 0.05  # of the ranges; runs this close share a mesh, so that they differ smoothly
_WORST_SLACK = 1e3


class Assumption(NamedTuple):
    """One model, with one value for each of its constants."""

    known: Knowledge
    constants: Values


@dataclass(frozen=True)
class Candidate:
    """Each array has a row for each assumption. ``slopes`` are in the fit's coordinates."""

    point: Point
    position: Array
    values: Array
    slopes: Array
    slacks: Array
    states: Sequence[State]


class CheckedRun(NamedTuple):
    """A candidate whose first rows, one for each model, have passed the check."""

    candidate: Candidate
    checks: list[Checked]
    cautions: list[str]


class Laboratory:
    """It keeps each point that it has ``solved``, and why each of the others ``failed``."""

    def __init__(self, problem: PlanProblem, region: Region, route: Route) -> None:
        self.problem, self.region, self._route = problem, region, route
        self.assumptions: list[Assumption] = []
        self.solved: dict[Point, Candidate] = {}
        self.failed: dict[Point, SolverError | InputError] = {}
        self.requirements: tuple[Requirement, ...] = problem.requirements
        self._plants: dict[object, OnePlant] = {}
        self._terms: list[Term] = []
        if self._needs_guard():
            self.requirements += (parse_requirement(_STEADY, problem.case),)
            self._plants.clear()

    def _needs_guard(self) -> bool:
        case, guards = self.problem.case, (HOT_SPOT_SENSITIVITY, RUNAWAY_MARGIN)
        if HOT_SPOT_SENSITIVITY not in case.metrics or any(
            x.name in guards for x in self.requirements
        ):
            return False
        corners = map(self.problem.values, self.region.factorial(8))
        numbers = ({k: x for k, x in each.items() if k in case.inputs} for each in corners)
        return any(x.can_run_away for each in numbers for x in self._plant(case).ignitions(each))

    def _plant(self, case: Case) -> OnePlant:
        if (kind := case.structure) not in self._plants:
            asked = [x.metric for x in self.requirements] + [x.name for x in self.problem.measures]
            self._plants[kind] = new_plant(case, self._route, bounds_memory=True, asked=asked)
        return self._plants[kind]

    def case_at(self, model: Model, point: Point, changes: Mapping[str, Any] | None = None) -> Case:
        return model.case.draft.case({**self.problem.values(point), **(changes or {})}, "--vary")

    def readings(self, case: Case) -> list[Reading]:
        readings = [Reading(x.name, x.position_in(case)) for x in self.problem.measures]
        for each in (x for x in readings if (x.position or 0) > 1 + 1e-9):
            raise InputError(f"--measure: {each.name} is measured beyond the end of the bed")
        return readings

    def solve(
        self, case: Case, constants: Values, near: State | None, *, is_nearby: bool = False
    ) -> State:
        plant, values = self._plant(case), {**case.inputs, **constants}
        if near and is_nearby:
            try:
                return plant.solve_nearby(values, near)
            except SolverError:
                pass
        resolution = plant.resolution([values], Accuracy.SEARCH)
        return plant.solve(values, resolution, near, stops_at_ignition=True)

    def slopes(self, case: Case, known: Knowledge, state: State, readings: list[Reading]) -> Array:
        tangent, read = self._plant(case).tangent(state), partial(read_all, readings)
        return np.asarray(slopes_of(tangent, known.model.parameters, read) @ known.to_own)

    def try_run(self, point: Point) -> Candidate | None:
        if point not in self.solved and point not in self.failed:
            gc.collect(0)
            try:
                self.solved[point] = self._candidate(point)
            except (SolverError, InputError) as error:
                self.failed[point] = error.with_traceback(None)
        return self.solved.get(point)

    def _candidate(self, point: Point) -> Candidate:
        position, choices = self.region.position(point), _choices(point)
        alike = (each for each in self.solved.values() if _choices(each.point) == choices)
        near = min(alike, key=lambda x: np.abs(x.position - position).max(), default=None)
        is_nearby = near is not None and bool(np.abs(near.position - position).max() < _NEARBY)
        cases = {id(each): self.case_at(each, point) for each in self.problem.models}
        width = max(len(each.known.keys) for each in self.assumptions)
        slopes = np.zeros((len(self.assumptions), len(self.problem.measures), width))
        states, values = [], []
        for k, (known, constants) in enumerate(self.assumptions):
            case, start = cases[id(known.model)], near.states[k] if near else None
            readings = self.readings(case)
            states.append(self.solve(case, constants, start, is_nearby=is_nearby))
            values.append(read_all(readings, states[-1]))
            if not np.isfinite(values[-1]).all():
                raise SolverError("A measured metric has no value, as where nothing is converted.")
            slopes[k, :, : len(known.keys)] = self.slopes(case, known, states[-1], readings)
        slacks = np.array(list(map(self._slacks, states)))
        return Candidate(point, position, np.array(values), slopes, slacks, states)

    def _slacks(self, state: State) -> Array:
        """A metric that has no value breaks its limit."""
        for each in self.requirements[len(self._terms) :]:
            usual = usual_scale(self.problem.case, each.metric, [state], [each.limit])
            self._terms.append(term_of(each, float(each.limit), scale_at_limit(each, usual), 0.0))
        found = np.array([x.of(np.array(state.read(x.metric))) for x in self._terms], dtype=float)
        return np.nan_to_num(found, nan=-_WORST_SLACK).clip(-_WORST_SLACK, _WORST_SLACK)

    def check(self, run: Candidate) -> CheckedRun | None:
        """A run that fails its check, or runs away in it, is no longer a candidate."""
        values, slopes, slacks = run.values.copy(), run.slopes.copy(), run.slacks.copy()
        checks, told = [], []
        try:
            for k, (known, constants) in enumerate(self.assumptions[: len(self.problem.models)]):
                case = self.case_at(known.model, run.point)
                plant, readings = self._plant(case), self.readings(case)
                checked = plant.check({**case.inputs, **constants}, run.states[k])
                checked = plant.with_other_states(checked, keep=True)
                told += cautions(case, checked, is_being_fitted=True)
                for each in (x for x in told if x.startswith(RUNAWAY)):
                    raise SolverError(say("{}", each))
                values[k], slacks[k] = read_all(readings, checked.fine), self._slacks(checked.fine)
                slopes[k, :, : len(known.keys)] = self.slopes(case, known, checked.coarse, readings)
                checks.append(checked)
        except (SolverError, InputError) as error:
            self.failed[run.point] = error
            del self.solved[run.point]
            return None
        return CheckedRun(replace(run, values=values, slopes=slopes, slacks=slacks), checks, told)


def read_all(readings: Sequence[Reading], state: State) -> Array:
    return np.array([state.read(each) for each in readings])


def _choices(point: Point) -> list[str]:
    return [each for each in point if isinstance(each, str)]
