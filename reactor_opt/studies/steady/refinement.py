"""Refining a steady state's mesh until it stops moving, and the further checks of the result."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from reactor_opt.case.metrics import HOT_SPOT, HOT_SPOT_SENSITIVITY
from reactor_opt.case.schema import MAX_RADIAL_POINTS
from reactor_opt.errors import SolverError
from reactor_opt.numerics.placement import (
    Aim,
    adapted_mesh,
    finer_mesh,
    graded_at_inlet,
    padded,
)
from reactor_opt.numerics.tolerances import (
    PROFILE_TOLERANCE,
    SHARE_TOLERANCE,
    rate_tolerance,
)
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.flow.velocities import Velocities
from reactor_opt.reactor.mesh import Mesh
from reactor_opt.reactor.pellets.grid import more_points
from reactor_opt.reactor.pellets.interior import Interiors
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.studies.steady.audit import Audit
from reactor_opt.studies.steady.checks import (
    Checked,
    MeshChange,
    rates_moved,
)
from reactor_opt.studies.steady.criteria import Criteria
from reactor_opt.studies.steady.mesh_solver import MeshSolver
from reactor_opt.studies.steady.model import Model
from reactor_opt.studies.steady.narrowing import settle_cut_offs
from reactor_opt.studies.steady.solution import Solution
from reactor_opt.studies.steady.traces import trace_floors, with_trace_doubts

# As MeshSolver.weight counts. A mesh this large takes a minute or so, and over 1 GB.
_LARGEST_MESH = 1500
_MOST_ELEMENTS = 450
# Times the species: beyond these a mesh is not refined for a trace alone, or one under 1 ppb.
_FOR_TRACES, _FOR_LEAST_TRACES = 2500, 1000
_MOST_ROUNDS, _MOST_MOVES = 10, 4
_FAR_OFF = 20 * PROFILE_TOLERANCE
_MANY_POINTS = 24
_CHEAPER = " The pellets need many points, and an infinite bed.radial_conductivity leaves more."
_NUDGE = 0.01  # K of coolant, for the hot spot's sensitivity


def confirm(simulator: MeshSolver, coarse: Solution) -> Checked:
    """The checked steady state at the point of ``coarse``. Raises SolverError if there is none."""
    return _Refinement(simulator, coarse).run(coarse)


class _Refinement:
    def __init__(self, simulator: MeshSolver, start: Solution) -> None:
        self._simulator, self._spec = simulator, simulator.case.spec
        self._ignition = simulator.ignition(start.values)
        self._first_aim = simulator.aim(start.values)
        self._sharpest = start.profiles  # the solution with the most points in its pellets
        # Where a rate grows as it runs, a front can stand anywhere on a mesh, and a start from
        # another solution would only keep it where it was.
        self._must_march = simulator.probe.bed.rates.can_accelerate and not simulator.looks_ahead
        self._settled_in_bulk: Checked | None = None

    def run(self, coarse: Solution) -> Checked:
        """If only a trace at the outlet fails to settle, the result stands, with a warning."""
        try:
            return self._rounds(coarse)
        except SolverError:
            if self._settled_in_bulk is None:
                raise
        return self._settled_in_bulk

    def _rounds(self, coarse: Solution) -> Checked:
        more_radial, aim = self._spec.is_two_dimensional, self._first_aim
        coarse, in_pellets = self._settle_pellets(coarse)
        settled = coarse
        for _ in range(_MOST_ROUNDS):
            coarse = self._settle_inlet(coarse, aim)
            radial = coarse.profiles.mesh.radial + 2 * more_radial
            fine = self._refine(coarse, finer_mesh(coarse.profiles, radial, aim), aim)
            change = MeshChange.between(coarse, fine)
            if (change + in_pellets).is_small_in_bulk:
                model = self._simulator.model(fine.profiles.mesh.size)
                audit = Audit.of(model)
                if coarse is not settled:  # the better mesh may have found steeper pellets
                    settled, in_pellets = self._settle_pellets(coarse)
                if settled is not coarse:
                    coarse = settled
                    continue
                details = self._details(model, fine.profiles)
                narrowed, by_cut_offs = settle_cut_offs(self._simulator, coarse, aim)
                if narrowed is not coarse:
                    coarse = narrowed
                    continue
                if (change := change + in_pellets + by_cut_offs).is_small_in_bulk:
                    reported = self._with_sensitivity(coarse, fine)
                    checked = Checked(coarse, reported, change, self._ignition, audit, *details)
                    self._settled_in_bulk = with_trace_doubts(checked, in_pellets, by_cut_offs)
                    if self._is_final(checked, self._settled_in_bulk.warnings):
                        return self._settled_in_bulk
            aim = aim.following(trace_floors(coarse.profiles, fine.profiles))
            coarse = self._adapted(fine, aim, is_far_off=change.profile > _FAR_OFF)
            aim = aim.scaled(1 / 4)  # the estimate is optimistic at a kink
            more_radial = radial > 1 and not self._is_resolved_across(coarse.profiles)
        raise self._unsettled(coarse)

    def _is_final(self, checked: Checked, doubts: tuple[str, ...]) -> bool:
        """Whether a result that has settled in bulk is not worth another round.

        Where a rate has no finite slope, the error may fall only with the first power of the
        elements' width. It is then up to three times the change between two meshes.
        """
        change = checked.change
        if self._simulator.probe.bed.rates.cut_offs():
            change = replace(change, share=3 * change.share)
        return change.is_small or not self._is_cheap(
            checked.fine, _FOR_TRACES if doubts else _FOR_LEAST_TRACES
        )

    def _adapted(self, solution: Solution, aim: Aim, *, is_far_off: bool) -> Solution:
        """With elements where they are needed.

        Moving them finds a thin front only in many steps, each with a model of a new size.
        """
        simulator, mesh = self._simulator, solution.profiles.mesh
        if self._must_march:  # the next march is finer, and needs no start
            return solution
        if is_far_off and mesh.radial == 1 and not simulator.looks_ahead:
            with suppress(SolverError):
                marched = simulator.march(solution.values, mesh.size, aim.scaled(1 / 4), like=mesh)
                return simulator.solve_marched(solution.values, marched)
        for _ in range(_MOST_MOVES):
            if (adapted := adapted_mesh(solution.profiles, aim)) is None:
                break
            solution = self._refine(solution, adapted, aim)
            if solution.profiles.mesh.size != adapted.size:  # a march has placed them instead
                break
        return solution

    def _settle_inlet(self, solution: Solution, aim: Aim) -> Solution:
        """With elements at the inlet that are thin enough to follow the wall."""
        for _ in range(_MOST_MOVES):
            mesh = solution.profiles.mesh
            if not solution.field.inlet_ripple(mesh) > self._first_aim.kelvin:
                break
            solution = self._refine(solution, graded_at_inlet(mesh), aim)
        return solution

    def _settle_pellets(self, solution: Solution) -> tuple[Solution, MeshChange]:
        """With enough points in the pellets, and how far still more would move it.

        The bed's mesh stays as it is, so the pellets are compared node by node.
        """
        while points := (mesh := solution.profiles.mesh).pellet:
            finer = replace(mesh, pellet=more_points(points))
            if finer.pellet == points or not self._is_affordable(finer):
                raise self._simulator.runaway(solution.values, solution.profiles) or SolverError(
                    f"The pellets do not settle as their mesh is refined, up to {points} points. "
                    f"They may have a very thin active shell, or a dead core."
                    + (_CHEAPER if mesh.radial > 1 else "")
                )
            fine = self._simulator.solve(solution.values, finer, solution.profiles)
            change = MeshChange.between(solution, fine, same_bed=True)
            self._sharpest = fine.profiles
            # They may take half of each tolerance.
            twice = change + change
            is_small = (
                twice.is_small if self._is_cheap(fine, _FOR_TRACES) else twice.is_small_in_bulk
            )
            if is_small and rates_moved(solution, fine) < rate_tolerance(points):
                return solution, change
            solution = fine
        return solution, MeshChange()

    def _details(
        self, model: Model, profiles: Profiles
    ) -> tuple[Criteria | None, Interiors | None, Velocities | None]:
        """What only a reported result needs, from the model that has just found it."""
        interiors = None
        if profiles.mesh.pellet:
            interiors = Interiors.read(model.bed, profiles, self._sharpest)
        return Criteria.read(model, profiles), interiors, Velocities.read(model.bed)

    def _is_cheap(self, solution: Solution, most: float) -> bool:
        profiles = solution.profiles
        return self._simulator.weight(profiles.mesh.size) * len(profiles.species) <= most

    def _is_affordable(self, mesh: Mesh) -> bool:
        size = mesh.size
        is_allowed = size.axial <= _MOST_ELEMENTS and size.radial <= MAX_RADIAL_POINTS
        return is_allowed and self._simulator.weight(size) <= _LARGEST_MESH

    def _refine(self, solution: Solution, mesh: Mesh, aim: Aim) -> Solution:
        simulator, values = self._simulator, solution.values
        if self._is_affordable(mesh) and not self._must_march:
            with suppress(SolverError):
                return simulator.solve(values, mesh, solution.profiles, is_patient=False)
        # A sharp front moves by more than its own width, which Newton's method cannot follow. And
        # a mesh that is far too coarse can have a solution that leads nowhere.
        if mesh.radial <= MAX_RADIAL_POINTS:
            with suppress(SolverError):
                marched = simulator.march(values, mesh.size, aim.scaled(1 / 4), like=mesh)
                if self._is_affordable(padded(marched.mesh)):
                    return simulator.solve_marched(values, marched)
        is_lit = self._ignition.can_run_away and simulator.runaway(values, solution.profiles)
        if is_lit or self._must_march or not self._is_affordable(mesh):
            raise self._unsettled(solution)
        return simulator.solve(values, mesh, solution.profiles)

    def _is_resolved_across(self, profiles: Profiles) -> bool:
        """Whether the highest radial mode is far inside the tolerances."""
        mesh = profiles.mesh
        modes = mesh.grid.highest_mode(profiles.flow[mesh.positions > mesh.entrance], axis=1)
        flow = np.abs(modes / profiles.sizes).max()
        return bool(profiles.roughness < self._first_aim.kelvin and flow < SHARE_TOLERANCE)

    def _unsettled(self, solution: Solution) -> SolverError:
        size = solution.profiles.mesh.size
        causes = "a very sharp front" + ", or a wall layer too thin to follow" * (size.radial > 1)
        return self._simulator.runaway(solution.values, solution.profiles) or SolverError(
            f"The solution does not settle as the mesh is refined, up to {size}. "
            f"The bed may have {causes}."
            + (_CHEAPER if size.pellet >= _MANY_POINTS and size.radial > 1 else "")
        )

    def _with_sensitivity(self, coarse: Solution, fine: Solution) -> Solution:
        # Past runaway a nudge moves the front off the elements that resolve it.
        if HOT_SPOT_SENSITIVITY not in fine.metrics or fine.metrics[HOT_SPOT] > self._ignition.lit:
            return fine
        key, profiles, slope = "coolant.temperature", coarse.profiles, math.nan
        for nudge in (_NUDGE, -_NUDGE):  # at the very edge of runaway only one side has an answer
            values = coarse.values | {key: coarse.values[key] + nudge}
            try:
                model = self._simulator.solved(values, profiles.mesh, profiles, is_patient=False)
            except SolverError:
                continue
            nudged = Field.dense(Profiles.read(model.bed), {}).hot_spot
            slope = round((nudged - coarse.metrics[HOT_SPOT]) / nudge, 2) + 0
            break
        return replace(fine, metrics=fine.metrics | {HOT_SPOT_SENSITIVITY: slope})
