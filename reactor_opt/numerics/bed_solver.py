"""Solving one bed at any inputs: on a given mesh, or by marching."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np
from pyomo.environ import value

from reactor_opt.case.metrics import Metric
from reactor_opt.case.parts import PELLET_CHOICES
from reactor_opt.errors import SolverError
from reactor_opt.numerics.choking import refuse_sonic_outlet
from reactor_opt.numerics.ignition import Ignition, Runaway
from reactor_opt.numerics.marching import Marcher
from reactor_opt.numerics.on_mesh import solve_on_mesh, start_flat
from reactor_opt.numerics.placement import Entrance, ErrorTarget, first_mesh
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.tolerances import error_target
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.reactor.walls.countercurrent import Closure, CountercurrentWall
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Session

_log = logging.getLogger(__name__)
_FRONT = 0.02  # thinner elements lie in a front, which a march finds for itself
_TRUE_CLOSURE = Closure()


class BedModel(Protocol):
    """A square problem with one bed. ``solved`` is the solution in it, until its inputs are set."""

    solved: object

    @property
    def bed(self) -> Bed: ...

    @property
    def session(self) -> Session: ...

    @property
    def values(self) -> Values:
        """All its inputs, as they are now."""

    def set_inputs(self, values: Values) -> None: ...


def set_mesh(bed: Bed, mesh: Mesh, closure: Closure = _TRUE_CLOSURE) -> None:
    """Set the elements, the cut-offs and the coolant's closure of a bed whose inlet is set."""
    bed.move_elements(mesh)
    bed.rates.set_cut_offs()
    if isinstance(bed.wall, CountercurrentWall):
        bed.wall.close_with(closure)


def mesh_cost(size: Size, pellet_model: str, unknowns: int) -> float:
    """Elements times radial points, and more if each point in a pellet has ``unknowns``."""
    per_node = 1 + PELLET_CHOICES[pellet_model].cost * size.pellet * unknowns
    return size.axial * size.radial * per_node


class BedSolver:
    """``model`` gives the bed on a mesh of any size, and ``least`` is the coarsest to be used.

    ``probe`` is a model for what follows from the inputs alone, such as the feed's flows. With
    ``allows_sonic``, a solution is returned even if its gas leaves faster than sound.
    """

    def __init__(
        self,
        model: Callable[[Size], BedModel],
        probe: BedModel,
        least: Size,
        metrics: Mapping[str, Metric],
        route: Route,
        *,
        allows_sonic: bool = False,
    ) -> None:
        self.model, self._probe, self.least = model, probe, least
        self.metrics, self._route, self._allows_sonic = metrics, route, allows_sonic
        self._marchers: dict[tuple[Size, tuple[int, ...]], Marcher] = {}
        self._probed: Values | None = None
        self._ignition: tuple[Values, Ignition] | None = None
        self.is_countercurrent = isinstance(probe.bed.wall, CountercurrentWall)
        # If the gas feels what lies downstream of it, a march can only approximate the bed.
        self.has_feedback = self.is_countercurrent or probe.bed.axial_flow.disperses

    def probe(self, values: Values) -> Bed:
        """A bed with these inputs, which is not solved."""
        if values != self._probed:
            self._probe.set_inputs(values)
            self._probed = dict(values)
        return self._probe.bed

    def ignition(self, values: Values) -> Ignition:
        if self._ignition is None or self._ignition[0] != values:
            self._ignition = dict(values), Ignition.of(self.probe(values))
        return self._ignition[1]

    def has_false_states(self, values: Values) -> bool:
        """Whether a mesh that is too coarse can have solutions that the bed does not."""
        return self.ignition(values).can_run_away or self.probe(values).rates.can_accelerate

    def target(self, values: Values) -> ErrorTarget:
        return error_target(self.probe(values))

    def cost(self, size: Size) -> float:
        bed = self._probe.bed
        unknowns = len(bed.package.species) + len(bed.stoichiometry)
        return mesh_cost(size, bed.config.pellet_model, unknowns)

    def first_mesh(self, values: Values, size: Size | None = None, *, is_even: bool = True) -> Mesh:
        """A mesh to suit the inlet conditions: of ``size``, or else as large as they call for.

        With ``is_even``, a given size favours the whole bed. Without, it favours the thermal
        entrance as much as the mesh that passes the check does.
        """
        bed, least = self.probe(values), self.least
        if least.pellet and size is None:
            start_flat(bed)
            self._probed = None  # a flat start moves the inlet's pressure, if that is free
            least = least._replace(pellet=max(least.pellet, int(bed.pellet.points_needed())))
        return first_mesh(Entrance.of(bed), size if size and is_even else least, size)

    def posed(self, values: Values, mesh: Mesh, closure: Closure = _TRUE_CLOSURE) -> BedModel:
        """The model of a mesh, set to these values and not yet solved."""
        model = self.model(mesh.size)
        model.set_inputs(values)
        set_mesh(model.bed, mesh, closure)
        return model

    def solve(
        self,
        values: Values,
        mesh: Mesh,
        near: Profiles | None = None,
        closure: Closure = _TRUE_CLOSURE,
        *,
        by_continuation: bool = False,
    ) -> Solution:
        """One steady state on one mesh, not checked."""
        model = self.posed(values, mesh, closure)
        outcome = solve_on_mesh(model.bed, model.session, near, by_continuation=by_continuation)
        if not self._allows_sonic:
            refuse_sonic_outlet(model.bed)
        model.solved = solution = Solution.read(model.bed, model.values, self.metrics, outcome)
        return solution

    def holding(self, solution: Solution) -> BedModel:
        """The model of a solution's mesh, with that solution in its variables."""
        profiles = solution.profiles
        if (model := self.model(profiles.mesh.size)).solved is not solution:
            self.solve(solution.values, profiles.mesh, profiles)
            model.solved = solution
        return model

    def march(
        self,
        values: Values,
        size: Size,
        target: ErrorTarget | None = None,
        leaving: float | None = None,
        like: Mesh | None = None,
    ) -> Profiles:
        """Profiles with the radial and pellet points of ``size``, and as many elements as needed.

        ``leaving`` is a counter-current coolant's outlet temperature, if that is given.
        The mesh ``like`` gives the cut-offs, and limits the elements' widths outside its fronts.
        """
        bed = self.probe(values)
        bed.narrowing.value = like.narrowing if like else 1.0
        wall, gas = bed.wall, bed.feed_gas
        if (
            leaving is None
            and isinstance(wall, CountercurrentWall)
            and value(wall.capacity / gas.heat_capacity_flow) < 3
        ):
            raise SolverError("The coolant's flow is too small to follow it from its outlet.")
        # A marcher is scaled for flows of one order of size.
        orders = tuple(round(math.log(each, 100)) for each in bed.rates.flow_sizes().values())
        kind = size._replace(axial=1), orders
        if kind not in self._marchers:
            self._marchers[kind] = Marcher(bed, size, self._route)

        def widest(position: float) -> float:
            of_like = max(float(like.width_at(position)), _FRONT) if like else 1.0
            return min(of_like, 1 / self.least.axial)

        marched = self._marchers[kind].march(bed, target or error_target(bed), widest, leaving)
        _log.info("A march from the inlet made a mesh of %s.", marched.mesh.size)
        return marched

    def refuse_runaway(self, values: Values, profiles: Profiles) -> None:
        """Raise Runaway if these profiles have ignited. It explains why they are not resolved."""
        kelvin = self.ignition(values).ignited_above
        if (ignited := np.flatnonzero(profiles.temperature.max(axis=1) > kelvin)).size:
            length = self.probe(values).tube_length.value
            raise Runaway(kelvin, profiles.mesh.positions[ignited[0]] * length)
