"""Steady states of one case at any values, with no mesh given and perhaps no start."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from reactor_opt.errors import SolverError
from reactor_opt.numerics.choking import refuse_choked_feed
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.marching import Stalled
from reactor_opt.numerics.placement import padded, resized
from reactor_opt.numerics.tolerances import ROUGH_MARCH
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.studies.steady.branch import reach_inlet_temperature
from reactor_opt.studies.steady.checks import Checked
from reactor_opt.studies.steady.mesh_solver import MeshSolver, Values
from reactor_opt.studies.steady.refinement import confirm
from reactor_opt.studies.steady.solution import Solution

# A march takes the first of these radial points whose highest mode is below the smaller of these
# two temperatures. Above the larger at the last, a lit tube has run away.
_MARCHING_POINTS, _SMOOTH, _ROUGH = (5, 7, 10, 14), 0.15, 2.0


class Simulator(MeshSolver):
    """Chooses the mesh, and tries one way to a solution after another."""

    def check(self, values: Values, near: Profiles | None = None) -> Checked:
        """A steady state that a finer mesh confirms and whose balances close."""
        coarse = self.solve_afresh(values, None, near)
        try:
            return confirm(self, coarse)
        except SolverError as error:
            if isinstance(error, Runaway) or not self.is_countercurrent:
                raise
        # Just past a turning point, a coarse mesh has a state that finer ones lack.
        return confirm(self, reach_inlet_temperature(self, values, self.first_mesh(values), None))

    def solve_afresh(
        self,
        values: Values,
        size: Size | None = None,
        near: Profiles | None = None,
        *,
        is_even: bool = True,
    ) -> Solution:
        """``solve``, on a mesh that is made for these values: of ``size``, or as they call for."""
        mesh = self.first_mesh(values, size, is_even=is_even)
        with self._naming_the_line():
            refuse_choked_feed(self.probe.bed, benefit=1.5)
        if reason := self.probe.bed.rates.why_unsolvable():
            raise SolverError(reason)
        directly = partial(self.solve, values, mesh, near)
        marching = partial(self._solve_by_marching, values, mesh, size is not None)
        is_prone = self.has_false_states(values)
        is_counter = self.is_countercurrent
        # With resolved pellets each of IPOPT's steps from a flat start costs a whole march.
        is_dear = bool(mesh.pellet) and near is None and not is_counter
        ways: list[Callable[[], Solution]] = (
            [marching, directly] if is_prone or is_dear else [directly, marching]
        )
        if is_counter:
            ways[1:] = [partial(reach_inlet_temperature, self, values, mesh, size)]
        elif size is None and mesh.size.axial < 40:  # a mesh can be too coarse to have a solution
            roomy = mesh.size._replace(axial=40)
            ways.append(lambda: self.solve(values, self.first_mesh(values, roomy)))
        failures: list[SolverError] = []
        for way in ways:
            try:
                return way()
            except Runaway as error:
                if not self.looks_ahead:
                    raise
                failures.insert(0, error)
            except Stalled as error:  # it says where, and IPOPT does not
                failures.insert(len(failures) if is_counter else 0, error)
            except SolverError as error:
                failures.append(error)
        if is_counter and not isinstance(failures[0], Runaway):
            raise SolverError(
                "No steady state was found on the way from other coolant temperatures. "
                f"{failures[-1]} A larger coolant.mass_flow is easier to solve."
            )
        raise failures[0]

    def _solve_by_marching(self, values: Values, first: Mesh, keeps_size: bool) -> Solution:
        if keeps_size:
            marched = self.march(values, first.size, self.aim(values).scaled(ROUGH_MARCH))
            mesh = resized(marched.mesh, first.size)
            try:
                return self.solve(values, mesh, marched, is_patient=False)
            except SolverError:
                self._refuse_if_lit(values, marched)
                raise
        counts = [n for n in _MARCHING_POINTS if n >= first.radial] if first.radial > 1 else []
        for radial in counts or [first.radial]:
            marched = self.march(values, first.size._replace(radial=radial))
            if marched.roughness < _SMOOTH:
                break
        if marched.roughness > _ROUGH:
            self._refuse_if_lit(values, marched)
        with suppress(SolverError):
            return self.solve_marched(values, marched)
        self._refuse_if_lit(values, marched)
        return self.solve(values, padded(marched.mesh), marched)

    def _refuse_if_lit(self, values: Values, profiles: Profiles) -> None:
        if (runaway := self.runaway(values, profiles)) is not None:
            raise runaway
