"""One charge of catalyst in a fit. It is followed through its runs in order, ageing as it goes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.message import say
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.table.measurements import Run
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import (
    AGE,
    Accuracy,
    Course,
    History,
    Leg,
    Moment,
    Plant,
    Values,
    check_history,
    checking_course,
    follow,
)
from reactor_opt.studies.fit.run_model import RunModel, inputs_of

_STEP = 1e-6  # of a parameter's size; its slope is read this far along the exact tangent


class Charge:
    """It sets the values, slopes and corrections of ``models``. A run with none only ages it."""

    def __init__(
        self,
        runs: Sequence[Run],
        models: Sequence[RunModel | None],
        plant: Plant,
        problem: FitProblem,
    ) -> None:
        self._runs, self._plant, self._problem = runs, plant, problem
        self._models = {k: each for k, each in enumerate(models) if each}
        self._course: Course | None = None
        self._known_at: Values | None = None  # the estimates that the values and slopes are for

    @contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except (SolverError, InputError) as error:
            data, row = self._runs[0].sheet, self._runs[0].row
            raise SolverError(say("{}, the charge from row {}: {}", data, row, error)) from None

    def _legs(self, estimates: Values) -> list[Leg]:
        """Each run's conditions are taken to have held since the run before it."""
        inputs = [inputs_of(each, estimates) for each in self._runs]
        durations = np.diff([0.0, *(each[AGE] for each in inputs)]).tolist()
        return [Leg.steady(t, {**x, AGE: 0.0}) for t, x in zip(durations, inputs, strict=True)]

    def _at_runs(self, history: History[Moment | None]) -> Iterator[tuple[RunModel, Moment]]:
        ends = [each for each in history.completed().readings if each]
        for k, model in self._models.items():
            yield model, next(each for each in reversed(ends) if each.leg <= k)

    def solve(self, estimates: Values, *, with_slopes: bool) -> None:
        if estimates == self._known_at:
            return
        self._known_at, legs, variations = None, self._legs(estimates), []
        for each in self._problem.parameters if with_slopes else ():
            moved = each.value(each.coordinate(estimates[each.key]) + _STEP * each.size)
            variations.append(self._legs({**estimates, each.key: moved}))
        with self._naming():
            course = self._course or self._first_course(legs)
            history = follow(self._plant, legs, course, _at_end, variations=variations)
            for model, moment in self._at_runs(history):
                model.take(moment.state)
                for k, varied in enumerate(moment.varied):
                    change = np.nan_to_num(model.read(varied) - model.values)
                    model.slopes[:, k] = change / (_STEP * self._problem.parameters[k].size)
        if with_slopes:  # a mere trial, far from the fit, might leave needless steps
            self._course, self._known_at = history.course, estimates

    def _first_course(self, legs: Sequence[Leg]) -> Course:
        plant, points = self._plant, [each.inputs(0.0) for each in legs]
        return Course(plant.solve(points[0], plant.resolution(points, Accuracy.SEARCH)))

    def check(self, estimates: Values, allowed: Mapping[RunModel, Array]) -> None:
        """If a correction is more than is ``allowed``, it goes on with the check's own course."""
        plant, legs, exact = self._plant, self._legs(estimates), {}
        with self._naming():
            course = checking_course(plant, legs[0].inputs(0.0))
            checked = check_history(plant, legs, course, _at_end)
        for model, moment in self._at_runs(checked.fine):
            with model.naming():
                exact[model] = model.read(
                    model.note(checked.checked_state(plant, moment.state)).fine
                )
        self.solve(estimates, with_slopes=True)
        if any((np.abs(x - model.values) > allowed[model]).any() for model, x in exact.items()):
            self._course, self._known_at = checked.coarse.course, None
            self.solve(estimates, with_slopes=True)
        for model, values in exact.items():
            model.correction = values - model.values


def _at_end(moment: Moment) -> Moment | None:
    """A run that follows another at once has only a start."""
    return moment if moment.share in (0, 1) else None
