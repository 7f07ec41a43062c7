"""One point from a cold start, and whether an independent solution agrees with it."""

import gc
import time
from dataclasses import dataclass, field, replace
from functools import cache

from pyomo.environ import Var

from reactor_opt.case.case import load_case
from reactor_opt.errors import ReactorOptError
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.placement import finer_mesh
from reactor_opt.plant import Plant
from reactor_opt.reactor.pellets.grid import more_points
from reactor_opt.solver.routes import Route
from reactor_opt.studies.garbage import paused_collector
from tests.support import any_chemistry, method_of_lines

SHARE, KELVIN = 1e-3, 0.2  # further than this from the oracle is wrong
TEMPERATURES = ("hot_spot_temperature", "outlet.temperature", "dew_margin")


@dataclass
class Verdict:
    """``share`` and ``kelvin`` are the distances from the oracle, if that was asked."""

    settings: dict
    seconds: float = 0.0
    status: int = 0
    message: str = ""
    is_true_runaway: bool = False
    share: float | None = None
    kelvin: float | None = None
    metrics: dict = field(default_factory=dict)

    @property
    def is_wrong(self):
        return self.share is not None and not (self.share <= SHARE and self.kelvin <= KELVIN)


class ColdPlant(Plant):
    """Keeps its compiled models, which saves most of the time, but none of their solutions."""

    def __init__(self, case):
        super().__init__(case, Route("builtin"), bounds_memory=True)
        self._whole._budget *= 4
        self.solvers[0].model = self._model

    def _model(self, size):
        model = self._whole.kept(0, size)
        if not hasattr(model, "as_built"):
            free = (each for each in model.bed.component_data_objects(Var) if not each.fixed)
            model.as_built = [(each, each.value) for each in free]
        return model

    def forget(self):
        for model in (models := self._whole._kept.values()):
            for variable, number in model.as_built:
                variable.set_value(number, skip_validation=True)
        sessions = [each._session for each in (*models, *self.solvers[0]._marchers.values())]
        for session in filter(None, sessions):
            if newton := vars(session._session).get("_newton"):
                newton._solved.clear()
                newton._factors = newton._factoriser._order = None


_plants = {}
shipped = cache(lambda name: load_case(name, {}))


def cold_check(case):
    if (kind := (case.name, case.structure)) not in _plants:
        _plants.clear()
        gc.collect()
        _plants[kind] = ColdPlant(case)
    _plants[kind].forget()
    gc.collect(0)
    with paused_collector():
        return _plants[kind].check(case.inputs).fine


def judge(name, settings, asks_oracle):
    case = shipped(name).with_values(settings)
    verdict, started = Verdict(settings), time.perf_counter()
    try:
        solution = cold_check(case)
    except ReactorOptError as error:
        verdict.seconds = time.perf_counter() - started
        verdict.status, verdict.message = error.exit_code, str(error)
        verdict.is_true_runaway = isinstance(error, Runaway) and reaches(case, error.kelvin)
        return verdict
    verdict.seconds, verdict.metrics = time.perf_counter() - started, solution.metrics
    # Near runaway the oracle's own error is magnified, so it gets more cells before it is believed.
    for cells in (48, 192) * asks_oracle:
        verdict.share, verdict.kelvin = distances(solution.metrics, oracle(case, solution, cells))
        if verdict.share < SHARE / 10 and verdict.kelvin < KELVIN / 4:
            break
    return verdict


def reaches(case, kelvin):
    if case.spec.pellet.model != "none":
        return False
    bed = Plant(case, Route("builtin")).solvers[0].probe({})
    feed = {name: each.value for name, each in bed.feed.flow_mol_comp.items()}
    return any_chemistry.Tube(case, feed, 48).integrate(kelvin)["hot_spot_temperature"] >= kelvin


def oracle(case, solution, cells):
    """Nothing independent solves a bed of resolved pellets, so there it is a finer mesh."""
    if case.spec.pellet.is_resolved:
        near, (solver,) = solution.beds[0].profiles, Plant(case, Route("builtin")).solvers
        mesh = finer_mesh(near, near.mesh.radial + 2, solver.target({}))
        mesh = replace(mesh, pellet=more_points(more_points(mesh.pellet)))
        with paused_collector():
            return solver.solve({}, mesh, near).metrics
    if case.spec.pellet.model == "thiele":
        inputs = {key: float(x) for key, x in case.inputs.items()}
        return method_of_lines.solve(inputs, solution.metrics["pressure_drop"], cells).metrics
    return any_chemistry.Tube(case, solution.overall.feed.flows, cells).integrate()


def distances(found, expected):
    """A selectivity above one is judged by its own size. One with no value is left out."""
    shares = [
        abs(found[name] - x) / max(abs(x), 1.0)
        for name, x in expected.items()
        if name.startswith(("conversion.", "selectivity.")) and found[name] == found[name]
    ]
    kelvins = [abs(found[name] - expected[name]) for name in TEMPERATURES if name in expected]
    return max(shares), max(kelvins)
