"""What the model gives for each measurement, and its slopes against the estimates."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.metrics import DEW_MARGIN, HOT_SPOT
from reactor_opt.case.parameters import Parameter
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.table.measurements import Measurement
from reactor_opt.case.table.runs import Run
from reactor_opt.errors import InputError, SolverError
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.mesh import Array, Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.solver.routes import Route
from reactor_opt.studies.cautions import cautions
from reactor_opt.studies.steady.mesh_solver import Values
from reactor_opt.studies.steady.model import Model
from reactor_opt.studies.steady.multiplicity import with_other_states
from reactor_opt.studies.steady.simulator import Simulator
from reactor_opt.studies.steady.solution import end_metrics

_WORKING, _PRONE = Size(8, 4), Size(18, 5)
# The solution's derivatives are exact. Metrics are read this far along them, in a parameter's size.
_ALONG = 1e-6


class Predictor:
    """Each run is solved on a light mesh, plus what a checked one added when it was last asked."""

    def __init__(self, problem: FitProblem, route: Route) -> None:
        self._problem = problem
        self._route = route
        self._simulators: dict[object, Simulator] = {}
        self._tracks = [
            _Track(x, self._simulator(x.case), problem.parameters) for x in problem.runs
        ]
        # Runs that need the same models come together, and each is a start for the next.
        self._turns = sorted(self._tracks, key=lambda each: each.turn)

    def _simulator(self, case: Case) -> Simulator:
        if (kind := case.structure) not in self._simulators:
            self._simulators[kind] = Simulator(case, self._route, is_frugal=True)
        return self._simulators[kind]

    def own_metrics(self, estimates: Values) -> dict[str, float]:
        """Those of the case itself, which need not be one of the runs."""
        case = self._problem.case
        simulator = self._simulator(case)
        checked = simulator.check({**case.inputs, **estimates})
        return with_other_states(simulator, checked).fine.metrics

    def predict(self, estimates: Values, *, with_slopes: bool = True) -> tuple[Array, Array]:
        """The values, and their slopes against each parameter's coordinate."""
        before = None
        for track in self._turns:
            gc.collect(0)
            with track.naming(self._problem.data):
                track.solve(estimates, before, with_slopes)
            before = track
        return (
            np.concatenate([each.values + each.offsets for each in self._tracks]),
            np.concatenate([each.slopes for each in self._tracks]),
        )

    def check(self, estimates: Values, scales: Array) -> None:
        """Bring the offsets up to date. A run whose offset passes ``scales`` gets a finer mesh."""
        ends = np.cumsum([len(each.run.measurements) for each in self._tracks])
        allowed = dict(zip(self._tracks, np.split(scales, ends[:-1]), strict=True))
        for track in self._turns:
            gc.collect(0)
            with track.naming(self._problem.data):
                track.check(estimates, allowed[track])

    @property
    def cautions(self) -> list[list[str]]:
        """Each run's, as it was last checked."""
        return [each.cautions for each in self._tracks]


class _Track:
    def __init__(self, run: Run, simulator: Simulator, parameters: Sequence[Parameter]) -> None:
        self.run, self._simulator, self._parameters = run, simulator, parameters
        self._near: Profiles | None = None
        self._known_at: Values | None = None  # where the values and the slopes both are
        self.offsets = self.values = np.zeros(len(run.measurements))
        self.slopes = np.zeros((len(run.measurements), len(parameters)))
        self.cautions: list[str] = []
        self._names = {each.name for each in run.measurements}
        spec = run.case.spec
        step = abs(run.case.inputs.get("coolant.temperature", 0) - spec.feed.temperature)
        self.turn = id(simulator), step

    @contextmanager
    def naming(self, data: str) -> Iterator[None]:
        try:
            yield
        except (SolverError, InputError) as error:
            raise SolverError(say("{}, row {}: {}", data, self.run.row, error)) from None

    def _inputs(self, estimates: Values) -> dict[str, float]:
        return {key: estimates.get(key, number) for key, number in self.run.case.inputs.items()}

    def solve(self, estimates: Values, before: _Track | None, with_slopes: bool) -> None:
        if estimates == self._known_at:
            return
        self._known_at = None
        model = self._solved(self._inputs(estimates), before)
        self.values = self._read(model)
        if not np.isfinite(self.values).all():
            raise SolverError("The model converts nothing, so it has no selectivity.")
        self._near = Profiles.read(model.bed)
        if not with_slopes:
            return
        own = {k: x for k, x in enumerate(self._parameters) if x.key in model.inputs}
        tangents = model.session.tangents([model.inputs[each.key] for each in own.values()])
        for index, (k, parameter) in enumerate(own.items()):
            step = _ALONG * parameter.size
            change = step * (estimates[parameter.key] if parameter.is_logarithmic else 1.0)
            with tangents.moved(index, change):
                self.slopes[:, k] = np.nan_to_num(self._read(model) - self.values) / step
        self._known_at = estimates

    def _solved(self, values: Values, before: _Track | None) -> Model:
        simulator, near = self._simulator, self._near
        if near is not None:
            with suppress(SolverError):
                model = simulator.solved(values, near.mesh, near, is_patient=False)
                is_prone = simulator.ignition(values).can_run_away
                if not (is_prone and simulator.runaway(values, Profiles.read(model.bed))):
                    return model
            size = near.mesh.size
        else:
            least = _PRONE if simulator.ignition(values).can_run_away else _WORKING
            size = Size(*map(max, least, simulator.least))
            size = size._replace(pellet=simulator.first_mesh(values).pellet)
            near = before._near if before and before._simulator is simulator else None
        found = simulator.solve_afresh(values, size, near).profiles
        return simulator.solved(values, found.mesh, found)

    def check(self, estimates: Values, allowed: Array) -> None:
        simulator, values = self._simulator, self._inputs(estimates)
        try:
            checked = simulator.check(values, self._near)
        except SolverError:
            checked = simulator.check(values)
        checked = with_other_states(simulator, checked, keep=True)
        self.cautions = cautions(self.run.case, checked, is_being_fitted=True)
        exact = self._measure(checked.fine.metrics, checked.fine.profiles)
        self.solve(estimates, None, with_slopes=False)
        if (np.abs(exact - self.values) > allowed).any():
            self._near, self._known_at = checked.coarse.profiles, None
            self.solve(estimates, None, with_slopes=False)
        self.offsets = exact - self.values

    def _read(self, model: Model) -> Array:
        bed, profiles = model.bed, Profiles.read(model.bed)
        metrics = end_metrics(model, profiles)
        if DEW_MARGIN in self._names:
            field = Field.dense(profiles, bed.package.log_vapor_pressures(bed.feed_gas))
            metrics |= {HOT_SPOT: field.hot_spot, DEW_MARGIN: field.least_dew_margin}
        elif HOT_SPOT in self._names:
            metrics[HOT_SPOT] = Field.dense(profiles, {}).hot_spot
        return self._measure(metrics, profiles)

    def _measure(self, metrics: Mapping[str, float], profiles: Profiles) -> Array:
        return np.array(
            [
                metrics[each.name] if each.position is None else _along_bed(each, profiles)
                for each in self.run.measurements
            ]
        )


def _along_bed(measurement: Measurement, profiles: Profiles) -> float:
    where = np.array([measurement.position])
    group, _, member = measurement.name.partition(".")
    if group == "conversion":
        flow = profiles.mean(profiles.flow, where)[0, profiles.species.index(member)]
        return float(1 - max(flow, 0) / profiles.feed[member])
    if member == "mean":
        return float(profiles.mean(profiles.temperature, where)[0])
    line = {
        "axis": profiles.temperature[:, 0],
        "wall": profiles.temperature[:, -1],
        "coolant": profiles.coolant_temperature,
    }[member]
    return float(profiles.mesh.interpolate(line, where)[0])
