"""A plant of several stages. It answers all that a plant of one bed does."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.metrics import EXTINCTION_MARGIN, MARGIN_REACH, RUNAWAY_MARGIN
from reactor_opt.errors import SolverError
from reactor_opt.numerics.by_ipopt import confirm_by_ipopt
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.working_mesh import Accuracy, solve_nearby
from reactor_opt.plant import plant_check
from reactor_opt.plant.circuit import Circuit, SolveBed
from reactor_opt.plant.following import Follower
from reactor_opt.plant.heat_loop import Curve, Root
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
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
_TIGHTENINGS = (1.0, 0.1, 0.01)  # of the beds' tolerances, where a loop amplifies their errors


class StagedPlant(Plant):
    """Its working states come from a ``Follower``, and it checks them here."""

    def __init__(
        self, case: Case, route: Route, *, bounds_memory: bool = False, asked: Collection[str] = ()
    ) -> None:
        super().__init__(case, route, bounds_memory=bounds_memory, asked=asked)
        self._circuit = Circuit(case, self.solvers)
        self._follower = Follower(
            self._circuit, self._whole, lambda values: self.resolution([values], Accuracy.SEARCH)
        )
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
            start = self._follower.start(values, near)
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
                found = self._follower.followed(values, near)
                if remeshed := self._follower.remeshed(values, found, resolution.accuracy):
                    return self._derived.on(remeshed)
                near = found
        return super().solve(values, resolution, near, stops_at_ignition=stops_at_ignition)

    def solve_nearby(self, values: Values, near: State) -> State:
        with self._naming(values):
            return self._derived.on(self._follower.on_branch(values, near))

    def _margin(self, state: State) -> float:
        hump = self._follower.hump(state)
        return _within_reach(hump.height if hump else self._follower.curve(state.values).margin)

    def _margin_slopes(self, state: State) -> Callable[[str], float]:
        """The hump moves along the curve too, but at its top that changes nothing."""
        if (hump := self._follower.hump(state)) is None or abs(hump.height) >= MARGIN_REACH:
            return lambda key: 0.0
        return self._whole.gap_slopes(
            self._follower.held(state.values, hump.kelvin, hump.beside.state).state
        )

    def _checked(
        self, values: Values, check: Callable[[int, Values], CheckedBed], near: State | None = None
    ) -> Checked:
        with self._naming(values):
            if self._follower.heated is None:
                found = self._confirmed(values, check, self._follower.start(values, near))
                return self._derived.checked(found)
            curve = self._follower.curve(values)
            root = curve.chosen(self._follower.wanted)
            found = self._confirmed(values, check, self._follower.closed(values, root))
            if (
                abs(self._follower.inlet(found.fine) - root.kelvin)
                > _nearest_other(curve, root) / 2
            ):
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
        margin = curve.margin
        if curve.hump and is_checked and abs(margin) < MARGIN_REACH:
            held = self._follower.held(
                checked.fine.values, curve.hump.kelvin, curve.hump.beside.state
            ).state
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
        if self._follower.heated is None:
            return checked
        assert isinstance(checked, PlantChecked)
        with self._naming(values := checked.fine.values):
            others = (
                x._replace(state=self._follower.held(values, x.kelvin, x.state).state)
                for x in checked.steady_states
            )
            checked = replace(checked, steady_states=tuple(others))
            if EXTINCTION_MARGIN in self.derived:
                return checked
            return self._with_margin(checked, self._follower.curve(values), is_checked=True)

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
            change, accuracy = found.whole_change, self.case.accuracy
            # A bed whose traces do not settle has warned of that, or has bounded them.
            is_excused = any(x.refined.change.trace >= accuracy.trace for x in found.beds)
            if change.is_small(accuracy) or (is_excused and change.is_small_in_bulk(accuracy)):
                return found
            _log.info("In the whole plant, %s.", change)
        if self._follower.heated is not None and HELD not in values:
            raise SolverError(plant_check.AT_TURNING_POINT)
        raise SolverError(say("The plant does not settle on finer meshes: {}.", change))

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

    def _with_runaway_margin(self, checked: Checked) -> Checked:
        """Each step of its search closes the loops again, so there it is sought only if asked."""
        is_asked = RUNAWAY_MARGIN in self.derived or self._derived.is_margin_used
        return (
            super()._with_runaway_margin(checked) if is_asked or not self._circuit.torn else checked
        )


def _nearest_other(curve: Curve, root: Root) -> float:
    return min(
        (abs(x.kelvin - root.kelvin) for x in curve.roots if x is not root), default=math.inf
    )


def _within_reach(kelvin: float) -> float:
    return min(max(kelvin, -MARGIN_REACH), MARGIN_REACH)
