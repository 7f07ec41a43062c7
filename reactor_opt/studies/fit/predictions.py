"""What the model gives for each measurement, and its slopes against the estimates."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.parameters import Parameter
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.table.runs import Run
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Accuracy, Checked, Plant, Reading, State, Values, cautions, new_plant
from reactor_opt.solver.routes import Route
from reactor_opt.studies.record import largest_changes


class Predictor:
    """Each run is solved on a working mesh, and corrected by its last check."""

    def __init__(self, problem: FitProblem, route: Route) -> None:
        self._problem = problem
        self._route = route
        self._plants: dict[object, Plant] = {}
        self._runs = [_RunModel(x, self._plant(x.case), problem.parameters) for x in problem.runs]
        # Runs that need the same models come together, and each is a start for the next.
        self._in_order = sorted(self._runs, key=lambda each: each.order)

    def _plant(self, case: Case) -> Plant:
        if (kind := case.structure) not in self._plants:
            measured = {each.name for each in self._problem.measurements}
            self._plants[kind] = new_plant(case, self._route, bounds_memory=True, asked=measured)
        return self._plants[kind]

    def own_state(self, estimates: Values) -> Checked:
        """The steady state of the case itself, which need not be one of the runs."""
        case = self._problem.case
        plant = self._plant(case)
        return plant.with_other_states(plant.check({**case.inputs, **estimates}))

    def predict(self, estimates: Values, *, with_slopes: bool = True) -> tuple[Array, Array]:
        """The values, and their slopes against each parameter's coordinate."""
        before = None
        for run in progress.counting("runs", self._in_order):
            gc.collect(0)
            with run.naming(self._problem.data):
                run.solve(estimates, before, with_slopes)
            before = run
        return (
            np.concatenate([each.values + each.correction for each in self._runs]),
            np.concatenate([each.slopes for each in self._runs]),
        )

    def check(self, estimates: Values, scales: Array) -> None:
        """Check each run. One whose correction is above ``scales`` gets a finer working mesh."""
        ends = np.cumsum([len(each.run.measurements) for each in self._runs])
        allowed = dict(zip(self._runs, np.split(scales, ends[:-1]), strict=True))
        for run in progress.counting("checks", self._in_order):
            gc.collect(0)
            with run.naming(self._problem.data):
                run.check(estimates, allowed[run])

    @property
    def changes(self) -> dict[str, float]:
        return largest_changes(each.checks for each in self._runs)

    @property
    def cautions(self) -> list[list[str]]:
        """Each run's warnings, from its last check."""
        return [each.cautions for each in self._runs]


class _RunModel:
    def __init__(self, run: Run, plant: Plant, parameters: Sequence[Parameter]) -> None:
        self.run, self._plant, self._parameters = run, plant, parameters
        self._near: State | None = None
        self._known_at: Values | None = None  # the estimates that the values and slopes are for
        self.correction = self.values = np.zeros(len(run.measurements))
        self.slopes = np.zeros((len(run.measurements), len(parameters)))
        self.cautions: list[str] = []
        self.checks: dict[str, Any] = {}
        self._readings = [Reading(each.name, each.position) for each in run.measurements]
        spec = run.case.spec
        step = abs(run.case.inputs.get("coolant.temperature", 0) - spec.feed.temperature)
        self.order = id(plant), step

    @contextmanager
    def naming(self, data: str) -> Iterator[None]:
        try:
            yield
        except (SolverError, InputError) as error:
            raise SolverError(say("{}, row {}: {}", data, self.run.row, error)) from None

    def _inputs(self, estimates: Values) -> dict[str, float]:
        return {key: estimates.get(key, number) for key, number in self.run.case.inputs.items()}

    def solve(self, estimates: Values, before: _RunModel | None, with_slopes: bool) -> None:
        if estimates == self._known_at:
            return
        self._known_at = None
        state = self._solved(self._inputs(estimates), before)
        self.values = self._read(state)
        if not np.isfinite(self.values).all():
            raise SolverError("The model converts nothing, so it has no selectivity.")
        self._near = state
        if not with_slopes:
            return
        tangent = self._plant.tangent(state)
        for k, each in enumerate(self._parameters):
            if each.key in state.values:
                per_coordinate = estimates[each.key] if each.is_logarithmic else 1.0
                slopes = tangent.slope(each.key, each.size * per_coordinate, self._read)
                self.slopes[:, k] = np.nan_to_num(slopes) * per_coordinate
        self._known_at = estimates

    def _solved(self, values: Values, before: _RunModel | None) -> State:
        plant = self._plant
        if self._near is None:
            near = before._near if before and before._plant is plant else None
            return plant.solve(values, plant.resolution([values], Accuracy.SEARCH), near)
        with suppress(SolverError):
            return plant.solve_nearby(values, self._near)
        return plant.solve(values, self._near.resolution, self._near)

    def check(self, estimates: Values, allowed: Array) -> None:
        checked = self._plant.check(self._inputs(estimates), self._near)
        checked = self._plant.with_other_states(checked, keep=True)
        self.cautions = cautions(self.run.case, checked, is_being_fitted=True)
        self.checks = checked.to_dict()

        def correction() -> Array:
            self.solve(estimates, None, with_slopes=False)
            found = checked.correction(dict(zip(self._readings, self.values, strict=True)))
            return np.array([found[each] for each in self._readings])

        if (np.abs(found := correction()) > allowed).any():
            self._near, self._known_at = checked.coarse, None
            found = correction()
        self.correction = found

    def _read(self, state: State) -> Array:
        return np.array([state.read(each) for each in self._readings])
