"""One run of a fit: its values and slopes on a working mesh, and its correction."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.message import say
from reactor_opt.case.parameters import Parameter
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.table.measurements import Run
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Accuracy, Checked, Plant, Reading, State, Tangent, Values, cautions


def inputs_of(run: Run, estimates: Values) -> dict[str, float]:
    return {key: estimates.get(key, number) for key, number in run.case.inputs.items()}


def slopes_of(
    tangent: Tangent, parameters: Sequence[Parameter], read: Callable[[State], Array]
) -> Array:
    """A row for each value that is read, and a column for each parameter's own coordinate."""
    values = tangent.state.values
    slopes = np.zeros((len(read(tangent.state)), len(parameters)))
    for k, each in enumerate(parameters):
        if each.key in values:
            per_coordinate = values[each.key] if each.is_logarithmic else 1.0
            found = tangent.slope(each.key, each.size * per_coordinate, read)
            slopes[:, k] = np.nan_to_num(found) * per_coordinate
    return slopes


class RunModel:
    def __init__(self, run: Run, plant: Plant, problem: FitProblem) -> None:
        self.run, self._plant = run, plant
        parameters = self._parameters = problem.parameters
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
    def naming(self) -> Iterator[None]:
        try:
            yield
        except (SolverError, InputError) as error:
            raise SolverError(say("{}, row {}: {}", self.run.sheet, self.run.row, error)) from None

    def solve(self, estimates: Values, before: RunModel | None, with_slopes: bool) -> None:
        if estimates == self._known_at:
            return
        self._known_at = None
        state = self._solved(inputs_of(self.run, estimates), before)
        self.take(state)
        self._near = state
        if not with_slopes:
            return
        self.slopes = slopes_of(self._plant.tangent(state), self._parameters, self.read)
        self._known_at = estimates

    def _solved(self, values: Values, before: RunModel | None) -> State:
        plant = self._plant
        if self._near is None:
            near = before._near if before and before._plant is plant else None
            return plant.solve(values, plant.resolution([values], Accuracy.SEARCH), near)
        with suppress(SolverError):
            return plant.solve_nearby(values, self._near)
        return plant.solve(values, self._near.resolution, self._near)

    def check(self, estimates: Values, allowed: Array) -> None:
        checked = self._plant.check(inputs_of(self.run, estimates), self._near)
        checked = self.note(self._plant.with_other_states(checked, keep=True))

        def correction() -> Array:
            self.solve(estimates, None, with_slopes=False)
            found = checked.correction(dict(zip(self._readings, self.values, strict=True)))
            return np.array([found[each] for each in self._readings])

        if (np.abs(found := correction()) > allowed).any():
            self._near, self._known_at = checked.coarse, None
            found = correction()
        self.correction = found

    def note(self, checked: Checked) -> Checked:
        self.cautions = cautions(self.run.case, checked, is_being_fitted=True)
        self.checks = checked.to_dict()
        return checked

    def take(self, state: State) -> None:
        self.values = self.read(state)
        if not np.isfinite(self.values).all():
            raise SolverError("The model converts nothing, so it has no selectivity.")

    def read(self, state: State) -> Array:
        return np.array([state.read(each) for each in self._readings])
