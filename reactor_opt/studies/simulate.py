"""One checked steady state, with its intervals."""

from __future__ import annotations

from reactor_opt.case.case import Case
from reactor_opt.case.uncertainty import Uncertainty
from reactor_opt.plant import plant_of
from reactor_opt.solver.routes import Route
from reactor_opt.studies.result import Result
from reactor_opt.studies.uncertainty.intervals import intervals_of


def simulate(case: Case, route: Route, uncertainty: Uncertainty) -> Result:
    plant = plant_of(case, route)
    checked = plant.with_ipopt_solve(plant.with_other_states(plant.check({})))
    checked = plant.with_safety(checked)
    return Result(case, checked, route, intervals_of(plant, checked, uncertainty))
