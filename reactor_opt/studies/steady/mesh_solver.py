"""Solving one case on a given mesh, or by marching, with compiled models that are kept."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property

import numpy as np
from pyomo.environ import value

from reactor_opt.case.case import Case
from reactor_opt.errors import SolverError
from reactor_opt.numerics.choking import Choked, refuse_sonic_outlet
from reactor_opt.numerics.ignition import Ignition, Runaway
from reactor_opt.numerics.marching import Marcher
from reactor_opt.numerics.placement import Aim, Entrance, first_mesh, padded
from reactor_opt.numerics.startup import find_steady_state, start_flat
from reactor_opt.numerics.tolerances import aim_for
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.reactor.walls.countercurrent import Closure, CountercurrentWall
from reactor_opt.solver.routes import Route
from reactor_opt.studies.steady.model import Model
from reactor_opt.studies.steady.solution import Solution

# Elements times radial points, summed over the models that a long study keeps: two large pairs.
_KEPT_MESH = 800
_KEPT_WITH_PELLETS = 2000  # their check takes up to six models, and each is seconds to build again
_FRONT = 0.02  # thinner elements lie in a front, which a march finds for itself

Values = Mapping[str, float]


class MeshSolver:
    """Keeps a compiled model for each size of mesh that it has used.

    With ``is_frugal`` it lets go of those unused for longest, so that its memory is bounded.
    """

    def __init__(self, case: Case, route: Route, *, is_frugal: bool = False) -> None:
        self.case, self.route = case, route
        kept = _KEPT_WITH_PELLETS if case.spec.pellet.is_resolved else _KEPT_MESH
        self._budget = kept if is_frugal else math.inf
        self._models: dict[Size, Model] = {}
        self._marchers: dict[tuple[Size, tuple[int, ...]], Marcher] = {}
        self._judged: tuple[Values, Ignition] | None = None  # a point asks several times
        stated = case.spec.mesh
        self.least = Size(
            max(int(stated.axial), 2 * len(case.spec.zones)),
            int(stated.radial),
            int(stated.pellet) * case.spec.pellet.is_resolved,
        )

    def model(self, size: Size) -> Model:
        if size not in self._models:
            # The newest stays, since a check needs its coarse mesh.
            while (
                len(self._models) > 1
                and sum(map(self.weight, [size, *self._models])) > self._budget
            ):
                del self._models[next(iter(self._models))]
                gc.collect()
            self._models[size] = Model(self.case, size, self.route)
        model = self._models[size] = self._models.pop(size)
        return model

    def weight(self, size: Size) -> float:
        """About what a mesh costs, as elements times radial points with no resolved pellet."""
        spec = self.case.spec
        unknowns = size.pellet * (len(spec.species) + len(spec.reactions))
        return size.axial * size.radial * (1 + spec.pellet.choice.cost * unknowns)

    @cached_property
    def probe(self) -> Model:
        """A model that is never solved, for what follows from the inputs alone."""
        return Model(self.case, Size(1, 2, 1), self.route)

    @property
    def is_countercurrent(self) -> bool:
        return isinstance(self.probe.bed.wall, CountercurrentWall)

    @property
    def looks_ahead(self) -> bool:
        """Whether the gas feels what lies downstream of it, which a march can only guess."""
        return self.is_countercurrent or bool(self.probe.bed.axial_flow.disperses)

    def ignition(self, values: Values) -> Ignition:
        numbers = {**self.case.inputs, **values}
        if self._judged is None or self._judged[0] != numbers:
            self.probe.set_point(values)
            self._judged = numbers, Ignition.of(self.probe.bed)
        return self._judged[1]

    def has_false_states(self, values: Values) -> bool:
        """Whether a mesh that is too coarse can have solutions that the bed does not."""
        return self.ignition(values).can_run_away or bool(self.probe.bed.rates.can_accelerate)

    def aim(self, values: Values) -> Aim:
        self.probe.set_point(values)
        return aim_for(self.probe.bed)

    def first_mesh(self, values: Values, size: Size | None = None, *, is_even: bool = True) -> Mesh:
        """A mesh to suit the inlet conditions: of ``size``, or else as large as they call for.

        With ``is_even``, a given size favours the whole bed. Without, it favours the entrance
        as much as the mesh that passes the check does.
        """
        self.probe.set_point(values)
        entrance = Entrance.of(self.probe.bed)
        least = self.least._replace(pellet=self._pellet_points())
        return first_mesh(entrance, size if size and is_even else least, size)

    def _pellet_points(self) -> int:
        """For the feed of the probe, as it is set now."""
        if not self.least.pellet:
            return 0
        start_flat(self.probe.bed)
        return max(self.least.pellet, int(self.probe.bed.pellet.points_needed()))

    def solve(
        self,
        values: Values,
        mesh: Mesh,
        near: Profiles | None = None,
        closure: Closure | None = None,
        *,
        is_patient: bool = True,
    ) -> Solution:
        """One steady state on one mesh, not checked."""
        model = self.solved(values, mesh, near, closure, is_patient=is_patient)
        return Solution.read(model, is_by_ipopt=model.is_solved_by_ipopt)

    def posed(self, values: Values, mesh: Mesh, closure: Closure | None = None) -> Model:
        """The model of a mesh, set to these values and not yet solved."""
        model = self.model(mesh.size)
        model.set_point(values, mesh)
        if isinstance(model.bed.wall, CountercurrentWall):
            model.bed.wall.close_with(closure or Closure())
        return model

    def solved(
        self,
        values: Values,
        mesh: Mesh,
        near: Profiles | None,
        closure: Closure | None = None,
        *,
        is_patient: bool = True,
    ) -> Model:
        """The model behind ``solve``."""
        model = self.posed(values, mesh, closure)
        with self._naming_the_line():
            outcome = find_steady_state(model.bed, model.session, near, is_patient=is_patient)
            if outcome.converged:
                refuse_sonic_outlet(model.bed)
                model.is_solved_by_ipopt = outcome.is_by_ipopt
                return model
        raise SolverError(
            f"No steady state was found on a mesh of {mesh.size} (IPOPT: {outcome.message})."
        )

    def march(
        self,
        values: Values,
        size: Size,
        aim: Aim | None = None,
        leaving: float | None = None,
        like: Mesh | None = None,
    ) -> Profiles:
        """With the radial and pellet points of ``size``, and as many elements as it takes.

        ``leaving`` is a counter-current coolant's outlet temperature, if that is given.
        ``like`` gives the cut-offs, and outside its fronts no element is wider than its own.
        """
        self.probe.set_point(values)
        bed = self.probe.bed
        bed.narrowing.value = like.narrowing if like else 1.0
        if (
            self.is_countercurrent
            and leaving is None
            and (value(bed.wall.capacity) < 3 * value(bed.feed_gas.heat_capacity_flow))
        ):
            raise SolverError("The coolant's flow is too small to follow it from its outlet.")
        # A marcher is scaled for flows of one order of size.
        orders = tuple(round(math.log(each, 100)) for each in bed.rates.flow_sizes().values())
        kind = size._replace(axial=1), orders
        if kind not in self._marchers:
            self._marchers[kind] = Marcher(bed, size, self.route)
        aim = aim or aim_for(bed)

        def widest(position: float) -> float:
            of_like = max(float(like.width_at(position)), _FRONT) if like else 1.0
            return min(of_like, 1 / self.least.axial)

        with self._naming_the_line():
            return self._marchers[kind].march(bed, Entrance.of(bed), aim, widest, leaving)

    def solve_marched(self, values: Values, marched: Profiles) -> Solution:
        """The whole bed from a march: on a mesh of a usual size, or else on the march's own."""
        if (usual := padded(marched.mesh)).size != marched.mesh.size:
            with suppress(SolverError):
                return self.solve(values, usual, marched, is_patient=False)
        return self.solve(values, marched.mesh, marched, is_patient=False)

    def runaway(self, values: Values, profiles: Profiles) -> Runaway | None:
        """The error for profiles that cannot be resolved, if the reason is that they are lit."""
        ignition, hottest = self.ignition(values), profiles.temperature.max(axis=1)
        lit = np.flatnonzero(hottest > ignition.lit)
        self.probe.set_point(values)
        length = self.probe.bed.tube_length.value
        return Runaway(ignition.lit, profiles.mesh.positions[lit[0]] * length) if lit.size else None

    @contextmanager
    def _naming_the_line(self) -> Iterator[None]:
        try:
            yield
        except Choked as choked:
            raise self.case.document.error(("pressure",), choked.cause) from None
