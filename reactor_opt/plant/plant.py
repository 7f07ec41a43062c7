"""What a study can ask of a plant: a steady state, its check, its slopes, and its NLP."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range
from reactor_opt.case.message import settings
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.schema import CaseSpec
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
from reactor_opt.plant.derived import DerivedMetrics
from reactor_opt.plant.details import checked_bed
from reactor_opt.plant.nlp import PlantNlp
from reactor_opt.plant.state import Checked, CheckedBed, PeakAhead, Resolution, State
from reactor_opt.plant.whole import TANGENT_STEP, WholePlant
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
_FEED, _COOLANT = "feed.temperature", "coolant.temperature"


class Tangent:
    """A steady state's exact first derivatives with respect to all the inputs."""

    def __init__(self, whole: WholePlant, state: State, derived: DerivedMetrics) -> None:
        self._flowsheet = whole.flowsheet(state)
        loaded = whole.load(self._flowsheet, state)
        self.state = derived.on(replace(loaded, derived=state.derived))
        self._with_derived = derived.along_tangent(self.state)
        self._extrapolate = self._flowsheet.session.linearise()

    def at(self, values: Values) -> State:
        """The state at other values, to first order. Nothing is solved."""
        self._flowsheet.pose(self.state, values)
        self._extrapolate()
        return self._with_derived(self._flowsheet.read().on_branch_of(self.state))

    def slope(self, key: str, size: float, read: Callable[[State], ArrayLike]) -> Array:
        """The slope of what ``read`` gives against an input. ``size`` is a large change of it."""
        step = TANGENT_STEP * size
        moved = self.at({key: self.state.values[key] + step})
        return np.asarray((np.asarray(read(moved)) - np.asarray(read(self.state))) / step)


class Plant:
    """A case's one bed. In every method, ``values`` override the case's own inputs.

    A method raises SolverError if it has no answer.

    A study names the metrics that it limits or optimises as ``asked``. Those that take more than a
    solve are ``derived``, and only then do working states and tangents have them.
    """

    def __init__(
        self, case: Case, route: Route, *, bounds_memory: bool = False, asked: Collection[str] = ()
    ) -> None:
        self.case, self.route = case, route
        self._whole = WholePlant(case, route, bounds_memory=bounds_memory)
        # Beds that differ only in their numbers share their compiled models.
        kinds = [each.case.structure for each in case.beds]
        solvers = {k: self._solver(k) for k in dict.fromkeys(map(kinds.index, kinds))}
        self.solvers = [solvers[kinds.index(each)] for each in kinds]
        self._derived = DerivedMetrics(self, asked)
        self.derived = (*self._derived.names, *self._derived.formulas)

    def _solver(self, k: int) -> BedSolver:
        case, probe = self.case.beds[k].case, self._whole.new_bed(k, Size(1, 2, 1))
        model, least = partial(self._whole.bed, k), _least_mesh(case.spec)
        solver = BedSolver(model, probe, least, case.built_in_metrics, self.route, case.accuracy)
        if not solver.can_check(solver.least):
            raise self.case.document.error(
                ("mesh",),
                f"a mesh of {solver.least} is too large for this bed to be checked on a finer one. "
                "State a smaller one, or none: the check adds points wherever they are needed.",
            )
        return solver

    def resolution(self, points: Sequence[Values], accuracy: Accuracy) -> Resolution:
        """Working meshes that suit all of ``points``."""
        by_bed = zip(self.solvers, zip(*map(self._at_inlets, points), strict=True), strict=True)
        return Resolution(tuple(working_size(x, own, accuracy) for x, own in by_bed), accuracy)

    def _at_inlets(self, values: Values, state: State | None = None) -> Sequence[Values]:
        """Each bed's own inputs: those in ``state``, or else a guess at them."""
        return [values]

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

        return self.in_turn(values, solve, near)

    def solve_nearby(self, values: Values, near: State) -> State:
        """A steady state on the very meshes of ``near``, so that the two differ smoothly."""
        return self.on_meshes(values, near, [each.profiles.mesh for each in near.beds])

    def on_meshes(self, values: Values, near: State, meshes: Sequence[Mesh]) -> State:
        def solve(k: int, own: Values) -> Solution:
            return solve_nearby(self.solvers[k], own, near.beds[k], meshes[k])

        return self.in_turn(values, solve, near)

    def widened(self, state: State, spans: Values, *, keeps_size: bool) -> State:
        """The same state, on meshes that also suit inputs which are up to ``spans`` away."""

        def solve(k: int, own: Values) -> Solution:
            solver, known, key = self.solvers[k], state.beds[k], _COOLANT
            step = spans.get(_FEED, 0.0) + spans.get(self.case.beds[k].key_of(key), 0.0)
            mesh = known.profiles.mesh
            if step and key in own and mesh.radial > 1:  # a step at the inlet needs an entrance
                apart = own[key] + (step if own[key] > known.overall.feed.temperature else -step)
                size = mesh.size if keeps_size else None
                mesh = with_entrance_of(solver, known, {**own, key: apart}, size)
            return solve_nearby(solver, own, known, mesh)

        return self.in_turn(state.values, solve, state)

    def check(
        self, values: Values, near: State | None = None, resolution: Resolution | None = None
    ) -> Checked:
        """A steady state that finer meshes confirm, and whose balances close."""
        _log.info("Checking the steady state at %s.", settings(self.point(values)))
        return self._checked(values, self._checker(near, resolution), near)

    def _checker(
        self, near: State | None, resolution: Resolution | None
    ) -> Callable[[int, Values], CheckedBed]:
        def check(k: int, own: Values) -> CheckedBed:
            solver, start = self.solvers[k], near.beds[k].profiles if near else None
            size = resolution.sizes[k] if resolution else None
            refined = find_checked_state(solver, own, size, start)
            return checked_bed(solver, self.case.beds[k].case, refined)

        return check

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
            return checked_bed(solver, self.case.beds[k].case, refined)

        return self._checked(checked.fine.values, check, checked.coarse)

    def with_ipopt_solve(self, checked: Checked) -> Checked:
        """``checked``, once IPOPT has solved one of each bed's two meshes."""
        pairs = zip(self.solvers, checked.beds, strict=True)
        beds = (replace(x, refined=with_ipopt_solve(solver, x.refined)) for solver, x in pairs)
        return replace(checked, beds=tuple(beds))

    def with_safety(self, checked: Checked) -> Checked:
        """``checked`` as a result reports it: with its margin to runaway, and its stability."""
        return self._derived.with_stability(self._with_runaway_margin(checked))

    def _with_runaway_margin(self, checked: Checked) -> Checked:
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
        """Each bed's, judged from its inlet in ``state``, or else from a guess at that."""
        pairs = zip(self.solvers, self._at_inlets(values, state), strict=True)
        return [solver.ignition(own) for solver, own in pairs]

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

    def in_turn(
        self, values: Values, solve: Callable[[int, Values], Solution], near: State | None = None
    ) -> State:
        """The state in which ``solve`` has solved each bed, from its number and its own inputs."""
        with self._naming(values):
            return self._state_of(solve(0, values))

    def _state_of(self, bed: Solution) -> State:
        return self._derived.on(State(dict(bed.values), self.case.metrics, (bed,)))

    def _checked(
        self, values: Values, check: Callable[[int, Values], CheckedBed], near: State | None = None
    ) -> Checked:
        with self._naming(values):
            bed = check(0, values)
        coarse, fine = map(self._state_of, (bed.refined.coarse, bed.refined.fine))
        return self._derived.checked(Checked(coarse, fine, (bed,)).with_bounds(bed.refined.bounds))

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


def _least_mesh(spec: CaseSpec) -> Size:
    elements = max(int(spec.mesh.axial), 2 * (len(spec.zones) + len(spec.coolant.points)))
    elements += 2 * len(spec.cooled_zones) * spec.is_two_dimensional  # for their entrances
    # The check takes a mesh with one radial point to mean that nothing varies across the tube.
    radial = max(int(spec.mesh.radial), 1 + spec.is_two_dimensional)
    return Size(elements, radial, int(spec.mesh.pellet) * spec.pellet.is_resolved)
