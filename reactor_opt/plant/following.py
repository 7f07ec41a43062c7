"""A plant's steady states on working meshes: from cold, or by following a known one."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import BedSolver, set_mesh
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.startup import find_steady_state
from reactor_opt.numerics.working_mesh import Accuracy, solve_nearby
from reactor_opt.plant import heat_loop
from reactor_opt.plant.circuit import BuildsUp, Circuit
from reactor_opt.plant.flowsheet import FEED_TEMPERATURE
from reactor_opt.plant.heat_loop import Curve, Hump, Point, Root, Turned
from reactor_opt.plant.network import Network
from reactor_opt.plant.state import HELD, PlantState, Resolution, State
from reactor_opt.plant.whole import WholePlant
from reactor_opt.reactor.mesh import Mesh

# A plant that lacks the steady state which is wanted settles in the next.
_IN_ORDER = {"lit": ("lit", "unlit"), "unlit": ("unlit", "lit"), "middle": ("middle",)}
_BARELY = 0.01  # K; a lit state may seem to rest on a hump that is this far below zero
_MOST_KEPT = 16
_MAY_HAVE_ANOTHER = "The plant may have another steady state here."


class Follower:
    """A start near a known state is one Newton solve of the whole flowsheet.

    A cold start and a new mesh go through the beds one at a time. ``heated`` is the bed that is
    heated by feedback, if there is one, and ``sizes_at`` gives the meshes for a cold start.
    """

    def __init__(
        self, circuit: Circuit, whole: WholePlant, sizes_at: Callable[[Values], Resolution]
    ) -> None:
        self._circuit, self._whole, self._sizes_at = circuit, whole, sizes_at
        self._case, self._solvers = circuit.case, circuit.solvers
        name = self._case.layout.heated_by_feedback
        self.heated = self._case.layout.beds.index(name) if name else None
        self.wanted = self._case.spec.steady_state or "lit"
        self._curves: dict[tuple[float, ...], Curve] = {}
        self._latest: dict[str, PlantState] = {}  # on each branch
        self._last_hump: Hump | None = None
        # By the last scan, a lit state reacts a larger share of its moles than this.
        self._divide = math.nan

    def _has_branches(self, values: Values) -> bool:
        return self.heated is not None and HELD not in values

    def start(self, values: Values, near: State | None) -> State | None:
        """A working state at these very values, if the plant has loops to close."""
        if not self._circuit.torn:
            return near
        if near is not None:
            with suppress(SolverError):
                return self.followed(values, near)
        if not self._has_branches(values):
            return self._with_new_meshes(values, near)
        curve = self.curve(values)
        chosen = curve.chosen(self.wanted)
        for other in (each for each in curve.roots if each.is_stable and each is not chosen):
            with suppress(SolverError):
                self.closed(values, other)  # a start for when the search crosses to its branch
        return self.closed(values, chosen)

    def followed(self, values: Values, near: State) -> PlantState:
        """The wanted steady state, from ``near`` or from another that was solved lately."""
        assert isinstance(near, PlantState)
        if not self._has_branches(values):
            return self.on_branch(values, near)
        if not near.branch:
            found = self.on_branch(values, near)
            # ``near`` was the only steady state, but the wanted one may since have appeared.
            if self._side(found) == self.wanted or not self.curve(values).hump:
                return found
            raise SolverError(_MAY_HAVE_ANOTHER)
        starts = {k: x for k, x in self._latest.items() if x.resolution == near.resolution}
        starts[near.branch] = near
        for name in _IN_ORDER[self.wanted]:
            if name not in starts:
                break
            with suppress(Turned):
                return self.on_branch(values, starts[name])
        raise SolverError(_MAY_HAVE_ANOTHER)

    def on_branch(self, values: Values, near: State) -> PlantState:
        """The steady state that ``near`` becomes at these values, on the same meshes."""
        assert isinstance(near, PlantState)
        if not self._has_branches(values):
            return self._on_same_meshes(values, near)

        def held(kelvin: float, start: PlantState | None) -> Point:
            return self._point(self._on_same_meshes({**values, HELD: kelvin}, start or near))

        name = near.branch
        beside = heat_loop.root_near(held, self.inlet(near), near, name)
        if name in ("lit", "unlit") and self._side(beside.state) != name:
            # It has jumped over a hump, or faded where there is none. Only a scan tells which.
            roots = [each for each in self.curve(values).roots if each.name in (name, "")]
            if not roots:
                raise Turned
            root = min(roots, key=lambda each: abs(each.kelvin - beside.kelvin))
            name = root.name
            beside = heat_loop.root_near(held, root.kelvin, beside.state, name)
        return self._closed(values, beside.state, name)

    def _side(self, state: State) -> str:
        """The branch that a stable state seems to be on, by the last scan. It is empty if none."""
        reacted = _reacted(state).sum()
        return "lit" if reacted > self._divide else "unlit" if reacted < self._divide else ""

    def remeshed(self, values: Values, state: PlantState, accuracy: Accuracy) -> PlantState | None:
        """The same state on meshes that suit it, unless a bed needs a solve to place its own."""
        meshes, is_even = [], accuracy is Accuracy.SEARCH
        for own, solver, bed in zip(self._case.beds, self._solvers, state.beds, strict=True):
            mesh, has_wall = bed.profiles.mesh, own.case.spec.coolant.has_wall_flux
            if accuracy is Accuracy.FINE or (has_wall and solver.has_false_states(bed.values)):
                return None
            meshes.append(
                solver.first_mesh(bed.values, mesh.size, is_even=is_even) if has_wall else mesh
            )
        is_same = all(x is bed.profiles.mesh for x, bed in zip(meshes, state.beds, strict=True))
        return state if is_same else self._by_newton(values, state, meshes)

    def _on_same_meshes(self, values: Values, near: State) -> PlantState:
        def solve(k: int, own: Values) -> Solution:
            return solve_nearby(self._solvers[k], own, near.beds[k], near.beds[k].profiles.mesh)

        methods = {
            "all its stages together": partial(self._by_newton, values, near),
            "one bed at a time": partial(self._circuit.settle, values, solve, near),
        }
        return first_success("Solving the plant", methods, level=logging.DEBUG)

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
        assert isinstance(flowsheet, Network)
        if flowsheet.has_false_temperature():
            raise SolverError("A stream has a negative heat capacity.")
        state = flowsheet.solved = flowsheet.read().on_branch_of(near)
        assert isinstance(state, PlantState)
        for solver, before, bed in zip(self._solvers, near.beds, state.beds, strict=True):
            was_held = before.overall.heat_duty and not _has_ignited(solver, before)
            if was_held and solver.ignition(bed.values).can_run_away:
                solver.refuse_runaway(bed.values, bed.profiles)  # a mesh has false ignited states
        return state

    def _with_new_meshes(self, values: Values, near: State | None) -> PlantState:
        sizes = (near.resolution if near else self._sizes_at(values)).sizes
        latest = dict(enumerate(near.beds if near else ()))

        def solve(k: int, own: Values) -> Solution:
            start = latest[k].profiles if k in latest else None
            latest[k] = find_steady_state(self._solvers[k], own, sizes[k], start)
            return latest[k]

        methods = {"from its neighbour": partial(self._circuit.settle, values, solve, near)}
        if near is not None:
            methods["from cold"] = partial(self._circuit.settle, values, solve, None)
        return first_success("Closing the loops", methods, fatal=(BuildsUp,))

    def closed(self, values: Values, root: Root) -> PlantState:
        """The steady state at a root of the open loop."""
        return self._closed(
            values, self.held(values, root.kelvin, root.beside.state).state, root.name
        )

    def _closed(self, values: Values, beside: PlantState, branch: str) -> PlantState:
        found = self._latest[branch] = replace(self._on_same_meshes(values, beside), branch=branch)
        return found

    def inlet(self, state: State) -> float:
        """The temperature at which the gas enters the heated bed."""
        assert self.heated is not None
        return float(state.beds[self.heated].overall.feed.temperature)

    def held(self, values: Values, kelvin: float, near: State | None) -> Point:
        """The open loop, with that temperature held."""
        values = {**values, HELD: kelvin}
        if near is not None:
            with suppress(SolverError):
                return self._point(self._by_newton(values, near))
        return self._point(self._with_new_meshes(values, near))

    def _point(self, state: PlantState) -> Point:
        slope = self._whole.gap_slopes(state)(HELD)
        return Point(state.values[HELD], state.gap, slope, _reacted(state), state)

    def curve(self, values: Values) -> Curve:
        inputs, derived = self._case.inputs, self._case.derived
        key = tuple(values.get(x, number) for x, number in inputs.items() if x not in derived)
        if key not in self._curves:
            assert self.heated is not None
            coldest = self._circuit.guess(values)[self.heated][FEED_TEMPERATURE]
            self._curves[key] = heat_loop.scan(partial(self.held, values), coldest)
            if len(self._curves) > _MOST_KEPT:
                del self._curves[next(iter(self._curves))]
        self._last_hump = self._curves[key].hump
        self._divide = self._curves[key].steepest.reacted.sum()
        return self._curves[key]

    def hump(self, state: State) -> Hump | None:
        """That of a working state. The last one is a start, if it leads to one that fits."""
        assert isinstance(state, PlantState)
        if (known := self._last_hump) and state.branch:
            start = known.beside.state
            start = start if start.resolution == state.resolution else state
            with suppress(SolverError):
                found = heat_loop.hump_near(partial(self.held, state.values), known.kelvin, start)
                if state.branch == "unlit" or found.height > -_BARELY:
                    self._last_hump = found
                    return found
        return self.curve(state.values).hump


def _reacted(state: State) -> Array:
    """The share of its moles that each bed changes."""
    beds = (each.overall for each in state.beds)
    return np.array(
        [sum(abs(x.made(j)) for j in x.feed.flows) / sum(x.feed.flows.values()) for x in beds]
    )


def _has_ignited(solver: BedSolver, bed: Solution) -> bool:
    return bool(bed.profiles.temperature.max() > solver.ignition(bed.values).ignited_above)
