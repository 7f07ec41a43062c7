"""A transient, from its posing to its checked result."""

from __future__ import annotations

import math

from reactor_opt.case.problems.transient import Transient
from reactor_opt.errors import SolverError
from reactor_opt.plant import TransientPlant, new_plant
from reactor_opt.solver.routes import Route
from reactor_opt.studies.transient.events import breach
from reactor_opt.studies.transient.fastest import CLOSE, RampSearch
from reactor_opt.studies.transient.result import TransientResult

_LENGTHENINGS = (0, 1, 3, 8, 20)  # times the search's precision


def run_transient(posed: Transient, route: Route) -> TransientResult:
    plant = TransientPlant(new_plant(posed.case, route), posed.cold)
    ceiling = float(posed.ceiling or plant.ignited_above)
    if not posed.seeks_fastest:
        assert posed.until
        checked = plant.checked(posed.schedule(), posed.until, ceiling)
        return TransientResult(posed, plant, checked, route)
    search = RampSearch(posed, plant, ceiling)
    ramp = search.fastest()
    for times in _LENGTHENINGS:  # the search's mesh may be a little too hopeful
        duration = ramp.duration * (1 + times * CLOSE) or times * CLOSE * plant.transit_time
        changes = search.changes(ramp.pattern, duration)
        until = max(posed.until or 0.0, ramp.quiet + duration - ramp.duration)
        checked = plant.checked(posed.schedule(changes), until, ceiling)
        run = checked.trajectory
        if not run.is_stopped and all(math.isnan(breach(run, x).first) for x in posed.requirements):
            return TransientResult(posed, plant, checked, route, (duration, changes))
    raise SolverError("The fastest ramp does not keep the requirements on finer meshes.")
