"""The check of a steady state: its mesh is refined until it stops moving, and it is audited."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NoReturn

from reactor_opt import progress
from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.errors import SolverError
from reactor_opt.numerics import rings
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.audit import Imbalances, audit
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.mesh_change import MeshChange, rates_moved
from reactor_opt.numerics.narrowing import settle_cut_offs
from reactor_opt.numerics.placement import adapted_mesh, finer_mesh, graded_at_inlet
from reactor_opt.numerics.solution import Solution
from reactor_opt.numerics.tolerances import looseness, rate_tolerance
from reactor_opt.numerics.traces import trace_floors, trace_warnings, traces_above_least
from reactor_opt.reactor.mesh import Mesh
from reactor_opt.reactor.pellets.grid import more_points
from reactor_opt.reactor.profiles import Profiles

_log = logging.getLogger(__name__)
# The cost times the species, beyond which no mesh is refined for a trace, or for one under 1 ppb.
_FOR_TRACES, _FOR_LEAST_TRACES = 2500, 1000
# Beyond this cost, the profiles across an ignited tube are only resolved if they are within this
# many times their tolerance. Otherwise it is cheaper to settle the metrics alone.
_LARGEST_IGNITED, _ALL_BUT_SETTLED = 4000, 30
_MOST_ROUNDS, _MOST_MOVES = 10, 4
_FAR_OFF = 0.02  # of a flow's size
_MANY_POINTS = 24
_CHEAPER = " The pellets need many points, and an infinite bed.radial_conductivity leaves more."


@dataclass(frozen=True)
class Refined:
    """``fine`` is the result. ``coarse`` agrees with it, and is the cheaper one to work on.

    ``finest_pellets`` are the profiles that had the most points in their pellets. ``bounds`` has
    the lowest and highest value of each metric that did not settle, in a tube that has ignited.
    """

    coarse: Solution
    fine: Solution
    change: MeshChange
    imbalances: Imbalances
    finest_pellets: Profiles
    warnings: tuple[str, ...] = ()
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def refine(solver: BedSolver, start: Solution) -> Refined:
    """The checked steady state at the point of ``start``. Raises SolverError if there is none."""
    return Refinement(solver, start).run()


class Refinement:
    """One check. A flowsheet's bed overrides ``vet`` and ``settle_cut_offs``."""

    def __init__(self, solver: BedSolver, start: Solution) -> None:
        self._solver, self._start, self._values = solver, start, start.values
        self._accuracy = solver.accuracy
        self._first_target = self._target = solver.target(start.values)
        self._finest_pellets = start.profiles
        self._rates = solver.probe(start.values).rates
        # Where a rate grows as it runs, a front can stand anywhere on a mesh, and a start from
        # another solution would only keep it where it was.
        self._must_march = self._rates.can_accelerate and not solver.has_feedback
        self._settled_in_bulk: Refined | None = None
        self._is_all_but_settled = False

    def run(self) -> Refined:
        try:
            with progress.task("checking on finer meshes") as self._task:
                return self._rounds(self._start)
        except SolverError:
            if self._settled_in_bulk is None:
                self._solver.refuse_runaway(self._values, self._start.profiles)
                raise
        return self._settled_in_bulk  # only a trace failed to settle, and a warning says so

    def vet(self, fine: Solution) -> None:
        """It sees the finer solution of each round, and may end the check with an error."""

    def settle_cut_offs(self, coarse: Solution) -> tuple[Solution, MeshChange]:
        return settle_cut_offs(self._solver, coarse, self._target)

    def _rounds(self, coarse: Solution) -> Refined:
        needs_radial_points = coarse.profiles.mesh.radial > 1
        coarse, in_pellets = self._settle_pellets(coarse)
        with_settled_pellets = coarse
        accuracy = self._accuracy
        for self._task.done in range(_MOST_ROUNDS):
            coarse = self._settle_inlet(coarse)
            across = coarse.profiles.mesh.size
            if needs_radial_points:
                across = rings.finer_across(coarse.profiles, self._first_target)
            fine = self._move_to(finer_mesh(coarse.profiles, across, self._target), coarse)
            change = MeshChange.between(coarse, fine, accuracy)
            sizes = coarse.profiles.mesh.size, fine.profiles.mesh.size
            _log.info("From a mesh of %s to one of %s, %s.", *sizes, change)
            self.vet(fine)
            self._is_all_but_settled = change.kelvin < _ALL_BUT_SETTLED * accuracy.kelvin
            if (change + in_pellets).is_small_in_bulk(accuracy):
                imbalances = audit(self._solver.holding(fine).bed)
                if coarse is not with_settled_pellets:  # this mesh may have found steeper pellets
                    with_settled_pellets, in_pellets = self._settle_pellets(coarse)
                settled = with_settled_pellets
                if settled is coarse:
                    settled, by_cut_offs = self.settle_cut_offs(coarse)
                if settled is not coarse:
                    coarse = settled
                    continue
                if (change := change + in_pellets + by_cut_offs).is_small_in_bulk(accuracy):
                    refined = Refined(coarse, fine, change, imbalances, self._finest_pellets)
                    self._settled_in_bulk = _with_trace_warnings(
                        refined, in_pellets, by_cut_offs, accuracy
                    )
                    if self._is_final(refined, bool(self._settled_in_bulk.warnings)):
                        return self._settled_in_bulk
            self._target = self._target.following(trace_floors(coarse, fine, accuracy.trace))
            coarse = self._adapted(fine, is_far_off=change.profile > _FAR_OFF)
            self._target = self._target.scaled(1 / 4)  # the error estimate is optimistic at a kink
            needs_radial_points = across.radial > 1 and not rings.is_resolved_across(
                coarse.profiles, self._first_target
            )
        self._give_up(coarse)

    def _is_final(self, refined: Refined, has_warnings: bool) -> bool:
        """Whether a result that has settled in bulk is not worth another round.

        Where a rate has no finite slope, the error may fall only with the first power of the
        elements' width. It is then up to three times the change between two meshes.
        """
        change = refined.change
        if self._rates.cut_offs():
            change = replace(change, share=3 * change.share)
        most = _FOR_TRACES if has_warnings else _FOR_LEAST_TRACES
        return change.is_small(self._accuracy) or not self._is_cheap(refined.fine, most)

    def _adapted(self, solution: Solution, *, is_far_off: bool) -> Solution:
        """The solution on a mesh whose elements are where they are needed."""

        def by_moving() -> Solution:
            moved = solution
            for _ in range(_MOST_MOVES):
                if (adapted := adapted_mesh(moved.profiles, self._target)) is None:
                    break
                moved = self._move_to(adapted, moved)
                if moved.profiles.mesh.size != adapted.size:  # a march has placed them instead
                    break
            return moved

        if self._must_march:  # the next march is finer, and needs no start
            return solution
        mesh, methods = solution.profiles.mesh, {"moving elements": by_moving}
        # Moving elements finds a thin front only in many steps, each with a model of a new size.
        if is_far_off and mesh.radial == 1 and not self._solver.has_feedback:
            return first_success("Adapting", {"marching": lambda: self._marched(mesh), **methods})
        return by_moving()

    def _settle_inlet(self, solution: Solution) -> Solution:
        """The solution with elements at the inlet that are thin enough to follow the wall."""
        for _ in range(_MOST_MOVES):
            if not solution.field.inlet_ripple > self._first_target.kelvin:
                break
            _log.info("The wall's temperature ripples at the inlet, so elements are added there.")
            solution = self._move_to(graded_at_inlet(solution.profiles.mesh), solution)
        return solution

    def _settle_pellets(self, solution: Solution) -> tuple[Solution, MeshChange]:
        """The solution with enough points in the pellets, and how far still more would move it.

        The bed's mesh stays as it is, so the pellets are compared node by node.
        """
        while points := (mesh := solution.profiles.mesh).pellet:
            finer = replace(mesh, pellet=more_points(points))
            if finer.pellet == points or not self._is_affordable(finer):
                raise SolverError(
                    f"The pellets do not settle as their mesh is refined, up to {points} points. "
                    f"They may have a very thin active shell, or a dead core."
                    + (_CHEAPER if mesh.radial > 1 else "")
                )
            fine = self._solver.solve(self._values, finer, solution.profiles, by_continuation=True)
            change = MeshChange.between(solution, fine, self._accuracy, same_bed=True)
            _log.info("From %d to %d points in the pellets, %s.", points, finer.pellet, change)
            self._finest_pellets = fine.profiles
            twice = change + change  # the pellets may take half of each tolerance
            is_cheap = self._is_cheap(fine, _FOR_TRACES)
            is_small = (twice.is_small if is_cheap else twice.is_small_in_bulk)(self._accuracy)
            if is_small and rates_moved(solution, fine) < rate_tolerance(points, self._accuracy):
                return solution, change
            solution = fine
        return solution, MeshChange()

    def _move_to(self, mesh: Mesh, solution: Solution) -> Solution:
        """The solution on this mesh, or else on one that a march makes at least as fine."""
        solver, values, near = self._solver, self._values, solution.profiles
        is_large = solver.cost(mesh.size) > _LARGEST_IGNITED / looseness(self._accuracy) ** 0.5
        if mesh.radial > 1 and is_large and not self._is_all_but_settled:
            solver.refuse_runaway(values, near)
        methods: dict[str, Callable[[], Solution]] = {}
        if self._is_affordable(mesh) and not self._must_march:
            # Another package's rates are slow to march, so they get continuation first.
            methods["solving the whole bed"] = lambda: solver.solve(
                values, mesh, near, by_continuation=not self._rates.is_own
            )
        # A sharp front moves by more than its own width, which Newton's method cannot follow. And
        # a mesh that is far too coarse can have a solution that leads nowhere.
        methods["marching"] = lambda: self._marched(mesh)
        try:
            return first_success("Refining", methods)
        except SolverError:
            self._give_up(solution)

    def _marched(self, like: Mesh) -> Solution:
        if like.radial > rings.MOST_POINTS:
            raise SolverError("The mesh would be too large.")
        target, pascal = self._target.scaled(1 / 4), self._start.overall.feed.pressure
        return self._solver.marched(self._values, like.size, target, like, pascal)

    def _is_cheap(self, solution: Solution, most: float) -> bool:
        profiles = solution.profiles
        return self._solver.cost(profiles.mesh.size) * len(profiles.species) <= most

    def _is_affordable(self, mesh: Mesh) -> bool:
        return mesh.radial <= rings.MOST_POINTS and self._solver.can_afford(mesh.size)

    def _give_up(self, solution: Solution) -> NoReturn:
        self._solver.refuse_runaway(self._values, solution.profiles)
        size = solution.profiles.mesh.size
        causes = "a very sharp front" + ", or a wall layer too thin to follow" * (size.radial > 1)
        raise SolverError(
            f"The solution does not settle as the mesh is refined, up to {size}. "
            f"The bed may have {causes}."
            + (_CHEAPER if size.pellet >= _MANY_POINTS and size.radial > 1 else "")
        )


def _with_trace_warnings(
    refined: Refined, in_pellets: MeshChange, by_cut_offs: MeshChange, accuracy: AccuracyLevel
) -> Refined:
    if refined.change.is_small(accuracy):
        return refined
    pair = refined.coarse, refined.fine
    trace = traces_above_least(*pair).max() + in_pellets.trace + by_cut_offs.trace
    warnings = tuple(trace_warnings(*pair, accuracy.trace, in_pellets.trace))
    return replace(refined, change=replace(refined.change, trace=trace), warnings=warnings)
