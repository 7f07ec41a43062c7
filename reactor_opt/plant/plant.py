"""What a study can ask of a plant: a steady state, its check, its slopes, and its NLP."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range
from reactor_opt.case.message import settings
from reactor_opt.case.metrics import Stream
from reactor_opt.case.quantities import Quantity
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.by_ipopt import with_ipopt_solve
from reactor_opt.numerics.choking import Choked
from reactor_opt.numerics.ignition import Ignition
from reactor_opt.numerics.multiplicity import with_other_states
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.startup import find_checked_state, find_steady_state
from reactor_opt.numerics.working_mesh import (
    Accuracy,
    solve_nearby,
    with_entrance_of,
    with_moved_elements,
    working_size,
)
from reactor_opt.plant import stages
from reactor_opt.plant.derived import DerivedMetrics
from reactor_opt.plant.details import checked_bed
from reactor_opt.plant.flowsheet import Flowsheet
from reactor_opt.plant.nlp import PlantNlp
from reactor_opt.plant.state import Checked, CheckedBed, PeakAhead, Resolution, State
from reactor_opt.plant.whole import WholePlant
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
_FEED, _COOLANT = "feed.temperature", "coolant.temperature"
# A solution's tangent is exact. A metric's slope is read this far along it, times an input's size.
_TANGENT_STEP = 1e-6
_NO_STREAM = Stream({}, 0.0, 0.0)  # before the first stage, which takes the case's feed
_MOST_PASSES = 30


class Tangent:
    """A steady state's exact first derivatives with respect to all the inputs."""

    def __init__(self, whole: WholePlant, state: State, derived: DerivedMetrics) -> None:
        self._whole, self._flowsheet = whole, whole.flowsheet(state)
        loaded = whole.load(self._flowsheet, state)
        self.state = derived.on(replace(loaded, derived=state.derived))
        self._with_derived = derived.along_tangent(self.state)
        self._extrapolate = self._flowsheet.session.linearise()

    def at(self, values: Values) -> State:
        """The state at other values, to first order. Nothing is solved."""
        self._whole.pose(self._flowsheet, self.state, values)
        self._extrapolate()
        return self._with_derived(self._whole.read(self._flowsheet))

    def slope(self, key: str, size: float, read: Callable[[State], ArrayLike]) -> Array:
        """The slope of what ``read`` gives against an input. ``size`` is a large change of it."""
        step = _TANGENT_STEP * size
        moved = self.at({key: self.state.values[key] + step})
        return np.asarray(np.subtract(read(moved), read(self.state)) / step)


class Plant:
    """A case's stages. In every method, ``values`` override the case's own inputs.

    Each stage is started and checked by itself, from what leaves the one before. Slopes and optima
    come from one flowsheet of them all. A method raises SolverError if it has no answer.

    A study names the metrics that it limits or optimises as ``asked``. Those that take more than a
    solve are ``derived``, and only then do working states and tangents have them.
    """

    def __init__(
        self, case: Case, route: Route, *, bounds_memory: bool = False, asked: Collection[str] = ()
    ) -> None:
        self.case, self.route, self._stages = case, route, stages.stages_of(case)
        self._whole = WholePlant(self._stages, route, bounds_memory=bounds_memory)
        self.solvers = [self._solver(k) for k in range(len(self._stages))]
        self._derived = DerivedMetrics(self, self._stages, self._whole.definitions, asked)
        self.derived = (*self._derived.names, *self._derived.formulas)

    def _solver(self, k: int) -> BedSolver:
        stage, probe = self._stages[k], Flowsheet(self._stages, k, [Size(1, 2, 1)], self.route)
        metrics = stage.case.built_in_metrics
        model = partial(self._whole.kept, k)
        solver = BedSolver(model, probe, stage.least_mesh, metrics, self.route, self.case.accuracy)
        if not solver.can_check(solver.least):
            raise self.case.document.error(
                ("mesh",),
                f"a mesh of {solver.least} is too large for this bed to be checked on a finer one. "
                "State a smaller one, or none: the check adds points wherever they are needed.",
            )
        return solver

    def resolution(self, points: Sequence[Values], accuracy: Accuracy) -> Resolution:
        """Working meshes that suit all of ``points``. Later stages are sized for the feed."""
        sizes = []
        for stage, solver in zip(self._stages, self.solvers, strict=True):
            fed = [{**x, **self._as_if_first(stage, x)} for x in points]
            sizes.append(working_size(solver, fed, accuracy))
        return Resolution(tuple(sizes), accuracy)

    def solve(
        self,
        values: Values,
        resolution: Resolution,
        near: State | None = None,
        *,
        stops_at_ignition: bool = False,
    ) -> State:
        """A steady state on working meshes whose elements are placed for these values.

        A study that has no use for an ignited tube saves time with ``stops_at_ignition``.
        """

        def solve(k: int, own: Values) -> Solution:
            size, start = resolution.sizes[k], near.beds[k].profiles if near else None
            solver, accuracy = self.solvers[k], resolution.accuracy
            found = find_steady_state(
                solver,
                own,
                size,
                start,
                is_even=accuracy is Accuracy.SEARCH,
                stops_at_ignition=stops_at_ignition,
            )
            return with_moved_elements(solver, found) if accuracy is Accuracy.FINE else found

        return self.in_turn(values, solve)

    def solve_nearby(self, values: Values, near: State) -> State:
        """A steady state on the very meshes of ``near``, so that the two differ smoothly."""

        def solve(k: int, own: Values) -> Solution:
            return solve_nearby(self.solvers[k], own, near.beds[k], near.beds[k].profiles.mesh)

        return self.in_turn(values, solve)

    def widened(self, state: State, spans: Values, *, keeps_size: bool) -> State:
        """The same state, on meshes that also suit inputs which are up to ``spans`` away."""

        def solve(k: int, own: Values) -> Solution:
            solver, known, key = self.solvers[k], state.beds[k], self._stages[k].key_of(_COOLANT)
            mesh, step = known.profiles.mesh, spans.get(_FEED, 0.0) + spans.get(key, 0.0)
            if step and key in own and mesh.radial > 1:  # a step at the inlet needs an entrance
                apart = own[key] + (step if own[key] > known.overall.feed.temperature else -step)
                size = mesh.size if keeps_size else None
                mesh = with_entrance_of(solver, known, {**own, key: apart}, size)
            return solve_nearby(solver, own, known, mesh)

        return self.in_turn(state.values, solve)

    def check(
        self, values: Values, near: State | None = None, resolution: Resolution | None = None
    ) -> Checked:
        """A steady state that finer meshes confirm, and whose balances close."""
        _log.info("Checking the steady state at %s.", settings(self.point(values)))

        def check(k: int, own: Values) -> CheckedBed:
            solver, start = self.solvers[k], near.beds[k].profiles if near else None
            size = resolution.sizes[k] if resolution else None
            return checked_bed(
                solver, self._stages[k], find_checked_state(solver, own, size, start)
            )

        return self._checked(values, check)

    def with_other_states(self, checked: Checked, *, keep: bool = False) -> Checked:
        """``checked`` with a warning of any others. Unless ``keep``, the coldest replaces it."""
        if not any(each.is_countercurrent for each in self.solvers):
            return checked

        def check(k: int, own: Values) -> CheckedBed:
            solver, bed = self.solvers[k], checked.beds[k]
            refined, known = bed.refined, bed.refined.fine.values
            if any(known.get(key, x) != x for key, x in own.items()):  # its inlet has changed
                refined = find_checked_state(solver, own)
            refined = with_other_states(solver, refined, keep=keep)
            if refined.fine is bed.refined.fine:
                return replace(bed, refined=refined)
            return checked_bed(solver, self._stages[k], refined)

        return self._checked(checked.fine.values, check)

    def with_ipopt_solve(self, checked: Checked) -> Checked:
        """``checked``, once IPOPT has solved one of each bed's two meshes."""
        pairs = zip(self.solvers, checked.beds, strict=True)
        beds = (replace(x, refined=with_ipopt_solve(solver, x.refined)) for solver, x in pairs)
        return replace(checked, beds=tuple(beds))

    def with_runaway_margin(self, checked: Checked) -> Checked:
        """``checked`` as a result reports it: with the margin, if the tube can run away."""
        is_wanted = checked.can_run_away or self._derived.is_margin_used
        return self._derived.with_margin(checked) if is_wanted else checked

    def runaway_margin(self, values: Values, scenario: str = "") -> float:
        """The margin on working meshes. It needs no steady state at ``values`` themselves."""
        assert self._derived.margin, "an isothermal bed has no such metric"
        return self._derived.margin.working(values)

    def peak_ahead(self, values: Values, scenario: str = "") -> PeakAhead | None:
        """The peak of the sensitivity that the working margin rests on, or has passed over."""
        assert self._derived.margin
        return self._derived.margin.working_peak(values)

    def with_derived(self, state: State) -> State:
        """A state from the NLP, with the derived metrics that the plant's own states have."""
        return self._derived.on(state)

    def ignitions(self, values: Values, state: State | None = None) -> list[Ignition]:
        """Each bed's, judged from its inlet in ``state``, or else from the plant's feed."""
        found = []
        for k, stage in enumerate(self._stages):
            inlet = state.beds[k].overall.feed if state else None
            links = (
                stage.links(inlet, inlet.pressure) if inlet else self._as_if_first(stage, values)
            )
            found.append(self.solvers[k].ignition({**values, **links}))
        return found

    def tangent(self, state: State) -> Tangent:
        with self._naming(state.values):
            return Tangent(self._whole, state, self._derived)

    def nlp(self, like: State, ranges: Mapping[str, Range], names: Collection[str]) -> PlantNlp:
        """The NLP with the inputs in ``ranges`` freed, and expressions for the metrics named."""
        return PlantNlp(self._whole, like, ranges, names)

    def point(self, values: Values) -> dict[str, Quantity]:
        """The feed, the pressure, the coolant's temperature, and any input that has moved."""
        return {
            key: own.like(values.get(key, own))
            for key, own in self.case.inputs.items()
            if key.startswith("feed.")
            or key in ("pressure", _COOLANT)
            or values.get(key, own) != own
        }

    def _as_if_first(self, stage: stages.Stage, values: Values) -> Values:
        """The links that would feed a stage with the plant's own feed."""
        pressure = values.get("pressure", self.case.inputs["pressure"])
        links = self._stages[0].links(_NO_STREAM, pressure)
        gas = self.solvers[0].probe({**values, **links}).feed_gas
        flows = {name: value(flow) for name, flow in gas.flows.items()}
        return stage.links(Stream(flows, value(gas.temperature), pressure), pressure)

    def in_turn(self, values: Values, solve: Callable[[int, Values], Solution]) -> State:
        """Solve each stage in the order of flow.

        If the pressure is stated at the outlet, each bed's is that at the inlet of the next, and
        is found by successive substitution.
        """
        stated = float(values.get("pressure", self.case.inputs["pressure"]))
        is_at_outlet = self.case.spec.pressure_at == "outlet"
        pressures = [stated] * len(self._stages)
        with self._naming(values):
            for _ in range(_MOST_PASSES):
                beds: list[Solution] = []
                for k, stage in enumerate(self._stages):
                    inlet = beds[-1].overall.product if beds else _NO_STREAM
                    pressure = pressures[k] if is_at_outlet else inlet.pressure
                    beds.append(solve(k, {**values, **stage.links(inlet, pressure)}))
                before = pressures
                pressures = [*(each.overall.feed.pressure for each in beds[1:]), stated]
                if not is_at_outlet or np.allclose(before, pressures, rtol=1e-7):
                    return self._derived.on(self._whole.state_of(beds))
            raise SolverError("The pressures between the beds do not settle.")

    def _checked(self, values: Values, check: Callable[[int, Values], CheckedBed]) -> Checked:
        beds: dict[int, CheckedBed] = {}

        def solve(k: int, own: Values) -> Solution:
            beds[k] = check(k, own)
            return beds[k].refined.fine

        def solve_coarsely(k: int, own: Values) -> Solution:
            """Each bed was checked between its neighbours' fine solutions, not the coarse ones."""
            known = beds[k].refined.coarse
            if len(beds) == 1:
                return known
            return solve_nearby(self.solvers[k], own, known, known.profiles.mesh)

        fine = self.in_turn(values, solve)
        coarse = self.in_turn(values, solve_coarsely)
        return self._derived.checked(Checked.of(coarse, fine, tuple(beds.values())))

    @contextmanager
    def _naming(self, values: Values) -> Iterator[None]:
        """Make an error name its inputs, or the line of the case that is at fault."""
        try:
            yield
        except Choked as choked:
            raise self.case.document.error(("pressure",), choked.cause) from None
        except SolverError as error:
            error.at(self.point(values))
            raise
