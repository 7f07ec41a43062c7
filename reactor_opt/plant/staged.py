"""A plant of several stages. It answers all that a plant of one bed does."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.metrics import EXTINCTION_MARGIN, MARGIN_REACH, RUNAWAY_MARGIN
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import BedSolver, set_mesh
from reactor_opt.numerics.by_ipopt import confirm_by_ipopt
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.startup import find_steady_state
from reactor_opt.numerics.working_mesh import Accuracy, solve_nearby
from reactor_opt.plant import heat_loop, plant_check
from reactor_opt.plant.circuit import BuildsUp, Circuit, SolveBed
from reactor_opt.plant.flowsheet import FEED_TEMPERATURE
from reactor_opt.plant.heat_loop import Curve, Hump, Point, Root, Turned
from reactor_opt.plant.plant import Plant
from reactor_opt.plant.state import (
    HELD,
    Checked,
    CheckedBed,
    PlantChecked,
    PlantState,
    Resolution,
    State,
    SteadyState,
)
from reactor_opt.reactor.mesh import Mesh
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
# A plant that lacks the steady state which is wanted settles in the next.
_IN_ORDER = {"lit": ("lit", "unlit"), "unlit": ("unlit", "lit"), "middle": ("middle",)}
_TIGHTENINGS = (1.0, 0.1, 0.01)  # of the beds' tolerances, where a loop amplifies their errors
_BARELY = 0.01  # K; a lit state may seem to rest on a hump that is this far below zero
_MOST_KEPT = 16


class StagedPlant(Plant):
    """A start near a known state is one Newton solve of the whole flowsheet.

    A cold start, a new mesh and the check go through the beds one at a time.
    """

    def __init__(
        self, case: Case, route: Route, *, bounds_memory: bool = False, asked: Collection[str] = ()
    ) -> None:
        super().__init__(case, route, bounds_memory=bounds_memory, asked=asked)
        self._circuit, heated = Circuit(case, self.solvers), case.layout.heated_by_feedback
        self._heated = case.layout.beds.index(heated) if heated else None
        self._wanted = case.spec.steady_state or "lit"
        self._curves: dict[tuple[float, ...], Curve] = {}
        self._latest: dict[str, PlantState] = {}  # on each branch
        self._last_hump: Hump | None = None
        self._derived.extinction = self._margin, self._margin_slopes

    def _at_inlets(self, values: Values, state: State | None = None) -> Sequence[Values]:
        return [each.values for each in state.beds] if state else self._circuit.guess(values)

    def resolution(self, points: Sequence[Values], accuracy: Accuracy) -> Resolution:
        """A loop amplifies errors, and in one dimension a fine mesh costs little."""
        found = super().resolution(points, accuracy)
        if accuracy is not Accuracy.SEARCH:
            return found
        pairs = zip(found.sizes, super().resolution(points, Accuracy.OUTLET).sizes, strict=True)
        return Resolution(tuple(fine if x.radial == 1 else x for x, fine in pairs), accuracy)

    def in_turn(self, values: Values, solve: SolveBed, near: State | None = None) -> State:
        with self._naming(values):
            start = self._start(values, near)
            return self._derived.on(self._circuit.settle(values, solve, start))

    def solve(
        self,
        values: Values,
        resolution: Resolution,
        near: State | None = None,
        *,
        stops_at_ignition: bool = False,
    ) -> State:
        if near and near.resolution.sizes == resolution.sizes:
            with suppress(SolverError):
                found = self._followed(values, near)
                if meshes := self._simple_meshes(found, resolution.accuracy):
                    is_same = all(
                        x is y.profiles.mesh for x, y in zip(meshes, found.beds, strict=True)
                    )
                    found = found if is_same else self._by_newton(values, found, meshes)
                    return self._derived.on(found)
                near = found
        return super().solve(values, resolution, near, stops_at_ignition=stops_at_ignition)

    def _simple_meshes(self, state: State, accuracy: Accuracy) -> list[Mesh] | None:
        """The beds' meshes for their inlets in ``state``, unless one needs a solve to place it."""
        meshes = []
        for own, solver, bed in zip(self.case.beds, self.solvers, state.beds, strict=True):
            mesh = bed.profiles.mesh
            if own.case.spec.coolant.has_wall_flux:  # it has a thermal entrance, or a hot spot
                if solver.has_false_states(bed.values):
                    return None
                mesh = solver.first_mesh(bed.values, mesh.size, is_even=accuracy is Accuracy.SEARCH)
            meshes.append(mesh)
        return None if accuracy is Accuracy.FINE else meshes

    def solve_nearby(self, values: Values, near: State) -> State:
        with self._naming(values):
            return self._derived.on(self._on_branch(values, near))

    def _by_newton(self, values: Values, near: State, meshes: Sequence[Mesh] = ()) -> PlantState:
        flowsheet = self._whole.flowsheet(near)
        flowsheet.start_from(near, values)
        for unit, mesh, known in zip(flowsheet.beds, meshes, near.beds, strict=False):
            set_mesh(unit, mesh)
            known.profiles.write(unit)
        session = flowsheet.session
        methods = {
            "Newton's method": lambda: session.correct().checked(),
            "Newton's method afresh": lambda: session.correct(afresh=True).checked(),
        }
        first_success("Solving the whole plant", methods, level=logging.DEBUG)
        state = flowsheet.solved = flowsheet.read().on_branch_of(near)
        assert isinstance(state, PlantState)
        for solver, before, bed in zip(self.solvers, near.beds, state.beds, strict=True):
            was_held = before.overall.heat_duty and not _has_ignited(solver, before)
            if was_held and solver.ignition(bed.values).can_run_away:
                solver.refuse_runaway(bed.values, bed.profiles)  # a mesh has false ignited states
        return state

    def _on_branch(self, values: Values, near: State) -> PlantState:
        """The steady state that ``near`` becomes at these values, on the same meshes."""
        assert isinstance(near, PlantState)

        def solve(k: int, own: Values) -> Solution:
            return solve_nearby(self.solvers[k], own, near.beds[k], near.beds[k].profiles.mesh)

        def on_same_meshes(values: Values, start: State) -> PlantState:
            methods = {
                "all its stages together": partial(self._by_newton, values, start),
                "one bed at a time": partial(self._circuit.settle, values, solve, start),
            }
            return first_success("Solving the plant", methods, level=logging.DEBUG)

        if self._heated is None or HELD in values:
            return on_same_meshes(values, near)

        def held(kelvin: float, start: PlantState | None) -> Point:
            return self._point(on_same_meshes({**values, HELD: kelvin}, start or near))

        beside = heat_loop.root_near(held, self._inlet(near), near, near.branch)
        found = replace(self._by_newton(values, beside.state), branch=near.branch)
        self._latest[near.branch] = found
        return found

    def _followed(self, values: Values, near: State) -> PlantState:
        """The wanted steady state, from ``near`` or from another that was solved lately."""
        assert isinstance(near, PlantState)
        if self._heated is None or HELD in values or not near.branch:
            return self._on_branch(values, near)
        starts = {k: x for k, x in self._latest.items() if x.resolution == near.resolution}
        starts[near.branch] = near
        for name in _IN_ORDER[self._wanted]:
            if name not in starts:
                break
            with suppress(Turned):
                return self._on_branch(values, starts[name])
        raise SolverError("The plant may have another steady state here.")

    def _start(self, values: Values, near: State | None) -> State | None:
        """A working state at these very values, if the plant has loops to close."""
        if not self._circuit.torn:
            return near
        if near is not None:
            with suppress(SolverError):
                return self._followed(values, near)
        if self._heated is None or HELD in values:
            return self._with_new_meshes(values, near)
        curve = self._curve(values)
        self._latest |= {x.name: self._closed(values, x) for x in curve.roots if x.is_stable}
        root = curve.chosen(self._wanted)
        return self._latest[root.name] if root.is_stable else self._closed(values, root)

    def _with_new_meshes(self, values: Values, near: State | None) -> PlantState:
        sizes = (near.resolution if near else self.resolution([values], Accuracy.SEARCH)).sizes
        latest = dict(enumerate(near.beds if near else ()))

        def solve(k: int, own: Values) -> Solution:
            start = latest[k].profiles if k in latest else None
            latest[k] = find_steady_state(self.solvers[k], own, sizes[k], start)
            return latest[k]

        methods = {"from its neighbour": partial(self._circuit.settle, values, solve, near)}
        if near is not None:
            methods["from cold"] = partial(self._circuit.settle, values, solve, None)
        return first_success("Closing the loops", methods, fatal=(BuildsUp,))

    def _closed(self, values: Values, root: Root) -> PlantState:
        """The steady state at a root of the open loop."""
        held = self._held(values, root.kelvin, root.beside.state).state
        return replace(self._by_newton(values, held), branch=root.name)

    def _inlet(self, state: State) -> float:
        assert self._heated is not None
        return float(state.beds[self._heated].overall.feed.temperature)

    def _held(self, values: Values, kelvin: float, near: State | None) -> Point:
        values = {**values, HELD: kelvin}
        if near is not None:
            with suppress(SolverError):
                return self._point(self._by_newton(values, near))
        return self._point(self._with_new_meshes(values, near))

    def _point(self, state: PlantState) -> Point:
        balances = (each.overall for each in state.beds)
        reacted = [
            sum(abs(x.made(j)) for j in x.feed.flows) / sum(x.feed.flows.values()) for x in balances
        ]
        slope = self._whole.gap_slopes(state)(HELD)
        return Point(state.values[HELD], state.gap, slope, np.array(reacted), state)

    def _curve(self, values: Values) -> Curve:
        key = tuple(
            values.get(x, n) for x, n in self.case.inputs.items() if x not in self.case.derived
        )
        if key not in self._curves:
            assert self._heated is not None
            coldest = self._circuit.guess(values)[self._heated][FEED_TEMPERATURE]
            self._curves[key] = heat_loop.scan(partial(self._held, values), coldest)
            if len(self._curves) > _MOST_KEPT:
                del self._curves[next(iter(self._curves))]
        self._last_hump = self._curves[key].hump
        return self._curves[key]

    def _hump(self, state: State) -> Hump | None:
        """That of a working state. The last one is a start, if it leads to one that fits."""
        assert isinstance(state, PlantState)
        if self._last_hump and state.branch:
            with suppress(SolverError):
                known, is_out = self._last_hump, state.branch == "unlit"
                start = (
                    known.beside.state
                    if known.beside.state.resolution == state.resolution
                    else state
                )
                found = heat_loop.hump_near(partial(self._held, state.values), known.kelvin, start)
                if is_out or found.height > -_BARELY:
                    self._last_hump = found
                    return found
        return self._curve(state.values).hump

    def _margin(self, state: State) -> float:
        return _within_reach(hump.height if (hump := self._hump(state)) else math.inf)

    def _margin_slopes(self, state: State) -> Callable[[str], float]:
        """The hump moves along the curve too, but at its top that changes nothing."""
        if (hump := self._hump(state)) is None or abs(hump.height) >= MARGIN_REACH:
            return lambda key: 0.0
        return self._whole.gap_slopes(
            self._held(state.values, hump.kelvin, hump.beside.state).state
        )

    def _checked(
        self, values: Values, check: Callable[[int, Values], CheckedBed], near: State | None = None
    ) -> Checked:
        with self._naming(values):
            if self._heated is None:
                found = self._confirmed(values, check, self._start(values, near))
                return self._derived.checked(found)
            curve = self._curve(values)
            root = curve.chosen(self._wanted)
            found = self._confirmed(values, check, self._closed(values, root))
            if abs(self._inlet(found.fine) - root.kelvin) > _nearest_other(curve, root) / 2:
                raise SolverError(plant_check.AT_TURNING_POINT)
            others = (
                SteadyState(x.name, x.kelvin, x.is_stable, x is root, x.beside.state)
                for x in curve.roots
            )
            found = replace(found, steady_states=tuple(others))
            is_asked = EXTINCTION_MARGIN in self.derived
            return self._derived.checked(self._with_margin(found, curve, is_checked=is_asked))

    def _with_margin(
        self, checked: PlantChecked, curve: Curve, *, is_checked: bool
    ) -> PlantChecked:
        """It costs as much to check as the steady state does, so a search may do without that."""
        margin = curve.hump.height if curve.hump else math.inf
        if curve.hump and is_checked and abs(margin) < MARGIN_REACH:
            held = self._held(checked.fine.values, curve.hump.kelvin, curve.hump.beside.state).state
            fine = self._confirmed(held.values, self._checker(held, None), held).fine
            assert isinstance(fine, PlantState)
            margin = fine.gap
        reported = _within_reach(margin)
        checked = replace(checked, fine=checked.fine.knowing(EXTINCTION_MARGIN, reported))
        ends = (reported, math.inf) if margin > 0 else (-math.inf, reported)
        return checked if reported == margin else checked.with_bounds({EXTINCTION_MARGIN: ends})

    def with_other_states(self, checked: Checked, *, keep: bool = False) -> Checked:
        """Its own steady states are solved exactly too, and its margin to extinction is checked."""
        checked = super().with_other_states(checked, keep=keep)
        if self._heated is None:
            return checked
        assert isinstance(checked, PlantChecked)
        with self._naming(values := checked.fine.values):
            others = (
                x._replace(state=self._held(values, x.kelvin, x.state).state)
                for x in checked.steady_states
            )
            checked = replace(checked, steady_states=tuple(others))
            if EXTINCTION_MARGIN in self.derived:
                return checked
            return self._with_margin(checked, self._curve(values), is_checked=True)

    def _confirmed(
        self, values: Values, check: Callable[[int, Values], CheckedBed], start: State | None
    ) -> PlantChecked:
        """Each bed passes its own check, and the plant is the same on their two sets of meshes."""
        beds: dict[int, CheckedBed] = {}

        def solve(k: int, own: Values) -> Solution:
            beds[k] = check(k, own)
            return beds[k].refined.fine

        def solve_coarsely(k: int, own: Values) -> Solution:
            known = beds[k].refined.coarse
            return solve_nearby(self.solvers[k], own, known, known.profiles.mesh)

        for factor in _TIGHTENINGS:
            with self._tightened(factor):
                start = fine = self._circuit.settle(values, solve, start)
            coarse = self._circuit.settle(values, solve_coarsely, fine)
            found = plant_check.confirmed(self._circuit, coarse, fine, list(beds.values()))
            if found.change.is_small(self.case.accuracy):
                return found
            _log.info("In the whole plant, %s.", found.change)
        if self._heated is not None and HELD not in values:
            raise SolverError(plant_check.AT_TURNING_POINT)
        raise SolverError(say("The plant does not settle on finer meshes: {}.", found.change))

    @contextmanager
    def _tightened(self, factor: float) -> Iterator[None]:
        for each in self.solvers:
            each.accuracy = self.case.accuracy.tightened(factor)
        try:
            yield
        finally:
            for each in self.solvers:
                each.accuracy = self.case.accuracy

    def with_ipopt_solve(self, checked: Checked) -> Checked:
        """``checked``, once IPOPT has solved the whole plant on its coarser meshes."""
        flowsheet = self._whole.flowsheet(coarse := checked.coarse)
        try:
            self._whole.refuse_large(coarse)
            flowsheet.pose(coarse, {})
            for bed, fine in zip(flowsheet.beds, checked.fine.beds, strict=True):
                fine.profiles.write(bed)  # so that IPOPT finds the solution for itself
            outcome = confirm_by_ipopt(flowsheet.session, len(self.case.spec.species))
            if not plant_check.moved(coarse, flowsheet.read()).is_small(self.case.accuracy):
                raise SolverError("it found another solution")
        except SolverError as error:
            _log.info("IPOPT does not solve the whole plant, so it gets each bed: %s", error)
            return super().with_ipopt_solve(checked)
        beds = (
            replace(
                x, refined=replace(x.refined, coarse=replace(x.refined.coarse, outcome=outcome))
            )
            for x in checked.beds
        )
        return replace(checked, beds=tuple(beds))

    def built_whole(self, state: State) -> Any:
        """The network with every element of its beds, holding a state."""
        self._whole.load(network := self._whole.flowsheet(state, is_built_whole=True), state)
        return network

    def with_runaway_margin(self, checked: Checked) -> Checked:
        """Each step of its search closes the loops again, so there it is sought only if asked."""
        is_asked = RUNAWAY_MARGIN in self.derived or self._derived.is_margin_used
        return (
            super().with_runaway_margin(checked) if is_asked or not self._circuit.torn else checked
        )


def _has_ignited(solver: BedSolver, bed: Solution) -> bool:
    return bool(bed.profiles.temperature.max() > solver.ignition(bed.values).ignited_above)


def _nearest_other(curve: Curve, root: Root) -> float:
    return min(
        (abs(x.kelvin - root.kelvin) for x in curve.roots if x is not root), default=math.inf
    )


def _within_reach(kelvin: float) -> float:
    return min(max(kelvin, -MARGIN_REACH), MARGIN_REACH)
