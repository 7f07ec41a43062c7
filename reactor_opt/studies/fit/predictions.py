"""What the model gives for each measurement, and its slopes against the estimates."""

from __future__ import annotations

import gc

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.plant import (
    Checked,
    Plant,
    Values,
    frozen_plant,
    with_ageing,
)
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.charge import Charge
from reactor_opt.studies.fit.run_model import RunModel
from reactor_opt.studies.record import largest_changes


class Predictor:
    """Each run is solved on a working mesh, and corrected by its last check."""

    def __init__(self, problem: FitProblem, route: Route) -> None:
        self._problem = problem
        self._route = route
        self._plants: dict[object, Plant] = {}
        self._runs = [RunModel(x, self._plant(x.case), problem) for x in problem.runs]
        by_run = {id(each.run): each for each in self._runs}
        self._charges = [
            Charge(
                runs, [by_run.pop(id(x), None) for x in runs], self._plant(runs[0].case), problem
            )
            for runs in problem.charges
        ]
        # Runs that need the same models come together, and each is a start for the next.
        self._in_order = sorted(by_run.values(), key=lambda each: each.order)

    def _plant(self, case: Case) -> Plant:
        if (kind := case.structure) not in self._plants:
            measured = {each.name for each in self._problem.measurements}
            self._plants[kind] = frozen_plant(case, self._route, bounds_memory=True, asked=measured)
        return self._plants[kind]

    def own_state(self, estimates: Values) -> Checked:
        """The steady state of the case itself, which need not be one of the runs."""
        case = self._problem.case
        plant = with_ageing(self._plant(case))
        return plant.with_other_states(plant.check({**case.inputs, **estimates}))

    def predict(self, estimates: Values, *, with_slopes: bool = True) -> tuple[Array, Array]:
        """The values, and their slopes against each parameter's coordinate."""
        before = None
        for run in progress.counting("runs", self._in_order):
            gc.collect(0)
            with run.naming():
                run.solve(estimates, before, with_slopes)
            before = run
        for charge in progress.counting("charges", self._charges):
            gc.collect(0)
            charge.solve(estimates, with_slopes=with_slopes)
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
            with run.naming():
                run.check(estimates, allowed[run])
        for charge in progress.counting("checks", self._charges):
            gc.collect(0)
            charge.check(estimates, allowed)

    @property
    def changes(self) -> dict[str, float]:
        return largest_changes(each.checks for each in self._runs)

    @property
    def cautions(self) -> list[list[str]]:
        """Each run's warnings, from its last check."""
        return [each.cautions for each in self._runs]
