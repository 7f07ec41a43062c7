"""Solving one bed at any inputs: on a given mesh, or by marching."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np
from pyomo.environ import value

from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.case.metrics import Metric
from reactor_opt.case.parts import PELLET_CHOICES
from reactor_opt.errors import SolverError
from reactor_opt.numerics.choking import refuse_sonic_outlet
from reactor_opt.numerics.elementwise import Element, solve_elementwise
from reactor_opt.numerics.ignition import Ignition, Runaway
from reactor_opt.numerics.marching import March
from reactor_opt.numerics.on_mesh import is_large, solve_on_mesh, start_flat
from reactor_opt.numerics.placement import Entrance, ErrorTarget, first_mesh, graded_by_area, padded
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.tolerances import error_target, looseness
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.elements import RepeatedElement
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.pellets.grid import more_points
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.reactor.walls.countercurrent import Closure, CountercurrentWall
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Outcome, Session

_log = logging.getLogger(__name__)
_FRONT = 0.02  # thinner elements lie in a front, which a march finds for itself
_TRUE_CLOSURE = Closure()
# A mesh with either cost takes a minute or so. Solved whole, it also takes over 1 GB.
_LARGEST_MESH, _LARGEST_ELEMENTWISE = 1500, 60_000
_MOST_ELEMENTS = 450
# The relative errors at a march's far end from which Newton's method can go on.
_NEAR_PRESSURE, _NEAR_COOLANT = 5e-3, 5e-4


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
    ``in_place`` the model is a user's own, and its solution is only a start for their flowsheet.
    It is then returned even if its gas leaves faster than sound.
    """

    def __init__(
        self,
        model: Callable[[Size], BedModel],
        probe: BedModel,
        least: Size,
        metrics: Mapping[str, Metric],
        route: Route,
        accuracy: AccuracyLevel,
        *,
        in_place: bool = False,
    ) -> None:
        self.model, self._probe, self.least = model, probe, least
        self.metrics, self._route, self._in_place = metrics, route, in_place
        self.accuracy = accuracy
        self.most_cost: float = _LARGEST_MESH
        self._probed: Values | None = None
        self._ignition: tuple[Values, Ignition] | None = None
        self.is_countercurrent = isinstance(probe.bed.wall, CountercurrentWall)
        self._near_enough = _NEAR_COOLANT if self.is_countercurrent else _NEAR_PRESSURE
        disperses = probe.bed.axial_flow.disperses
        # With feedback the gas feels what lies downstream of it, and one march is not enough.
        self.has_feedback = self.is_countercurrent or disperses
        # Shooting repeats a march until it meets the far end's conditions, and so solves the bed.
        self.can_shoot = not (disperses or in_place)
        self.repeats_element = route.is_in_process and self.can_shoot
        # A bed that is solved one element at a time can have a far larger mesh.
        self.is_elementwise = not (self.has_feedback or in_place)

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
        return error_target(self.probe(values), self.accuracy)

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
        mesh = first_mesh(self._entrance(bed), size if size and is_even else least, size)
        path = bed.flow_path
        return graded_by_area(mesh, path.relative_areas) if path.is_radial else mesh

    def _entrance(self, bed: Bed) -> Entrance | None:
        return Entrance.of(bed, looseness(self.accuracy))

    def _repeats(self, size: Size) -> bool:
        """An executable needs a model that is built whole, so it gets only the smaller meshes."""
        is_beyond = bool(size.rings) or not self._can_build(size)
        return self.repeats_element or (self.is_elementwise and is_beyond)

    def _model_for(self, size: Size) -> BedModel:
        return self.model(size.repeated if self._repeats(size) else size)

    def posed(self, values: Values, mesh: Mesh, closure: Closure = _TRUE_CLOSURE) -> BedModel:
        """The model of a mesh, set to these values and not yet solved."""
        model = self._model_for(mesh.size)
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
        bed, session = model.bed, model.session

        def elementwise() -> Outcome:
            return solve_elementwise(Element(bed, session, self._route))

        in_turn = elementwise if self.is_elementwise and bed.elements.chains else None
        return self._read(
            model, solve_on_mesh(bed, session, near, in_turn, by_continuation=by_continuation)
        )

    def _read(self, model: BedModel, outcome: Outcome | None) -> Solution:
        if not self._in_place:
            refuse_sonic_outlet(model.bed)
        model.solved = solution = Solution.read(model.bed, model.values, self.metrics, outcome)
        return solution

    def holding(self, solution: Solution) -> BedModel:
        """The model of a solution's mesh, with that solution in its variables."""
        profiles, size = solution.profiles, solution.profiles.mesh.size
        saved = profiles.saved
        model = self.model(size.repeated) if saved else self._model_for(size)
        if model.solved is not solution:
            elements = model.bed.elements
            if isinstance(elements, RepeatedElement) and saved and saved.owner is elements.owner:
                model.set_inputs(solution.values)
                set_mesh(model.bed, profiles.mesh)
                elements.restore(saved)
            else:
                self.solve(solution.values, profiles.mesh, profiles)
                model = self._model_for(size)
            model.solved = solution
        return model

    def march(
        self,
        values: Values,
        size: Size,
        target: ErrorTarget | None = None,
        leaving: float | None = None,
        like: Mesh | None = None,
        ceiling: float = math.inf,
    ) -> Profiles:
        """Profiles with the radial and pellet points of ``size``, and as many elements as needed.

        They are only a start, where the outlet's pressure or the coolant's inlet lies ahead.
        ``leaving`` is a counter-current coolant's outlet temperature, if that is given.
        The mesh ``like`` gives the cut-offs, and limits the elements' widths outside its fronts.
        A gas that passes the temperature ``ceiling`` has run away.
        """
        for model, error in self._marches(values, size, target, like, None, leaving, ceiling):
            profiles = Profiles.read(model.bed)
            if error < self._near_enough:
                break
        return profiles

    def marched(
        self,
        values: Values,
        size: Size,
        target: ErrorTarget,
        like: Mesh | None = None,
        pascal: float | None = None,
    ) -> Solution:
        """The steady state on the mesh that a march makes. ``pascal`` is near its inlet's."""
        is_tried = False
        for model, error in self._marches(values, size, target, like, pascal):
            if self.can_shoot and error < target.far_end:
                return self._read(model, None)
            # A change in the pressure moves a front off the elements that were made for it.
            is_sharp = self.is_elementwise and (is_large(model.bed) or is_tried)
            is_sharp |= self.can_shoot and bool(size.rings)
            if error < self._near_enough and not is_sharp:
                profiles, is_tried = Profiles.read(model.bed), True
                try:
                    return self.solve(values, self._affordable(profiles.mesh), profiles)
                except SolverError:
                    if not self.is_elementwise:
                        self.refuse_runaway(values, profiles)
                        raise
        raise SolverError("No march from the inlet meets what is stated at the outlet.")

    def _affordable(self, mesh: Mesh) -> Mesh:
        """A model that is built whole is worth keeping only in the usual sizes."""
        if not self.can_afford((mesh := mesh if self._repeats(mesh.size) else padded(mesh)).size):
            raise SolverError("The mesh would be too large.")
        return mesh

    def can_afford(self, size: Size) -> bool:
        if self.is_elementwise:
            return self.cost(size) <= max(_LARGEST_ELEMENTWISE, self.most_cost)
        return self._can_build(size)

    def can_check(self, size: Size) -> bool:
        """Whether the least meshes that would check one of this size can be afforded."""
        finer = size._replace(axial=math.ceil(1.3 * size.axial), radial=size.radial + 2)
        in_pellets = size._replace(pellet=size.pellet and more_points(size.pellet))
        return self.can_afford(finer if size.radial > 1 else size) and self.can_afford(in_pellets)

    def _can_build(self, size: Size) -> bool:
        return size.axial <= _MOST_ELEMENTS and self.cost(size) <= self.most_cost

    def _marches(
        self,
        values: Values,
        size: Size,
        target: ErrorTarget | None,
        like: Mesh | None,
        pascal: float | None = None,
        leaving: float | None = None,
        ceiling: float = math.inf,
    ) -> Iterator[tuple[BedModel, float]]:
        """The model after each pass of a march, and the error at its far end."""
        wall, gas = (probe := self.probe(values)).wall, probe.feed_gas
        if (
            leaving is None
            and isinstance(wall, CountercurrentWall)
            and value_of(wall.capacity / gas.heat_capacity_flow) < 3
        ):
            raise SolverError("The coolant's flow is too small to follow it from its outlet.")

        def widest(position: float) -> float:
            of_like = max(float(like.width_at(position)), _FRONT) if like else 1.0
            return min(of_like, 1 / self.least.axial)

        model = self.model(size.repeated)
        model.set_inputs(values)
        bed, narrowing = model.bed, like.narrowing if like else 1.0
        set_mesh(bed, replace(bed.mesh, boundaries=(0.0, *bed.breaks, 1.0), narrowing=narrowing))
        element = Element(bed, model.session, self._route)
        march = March(
            element,
            target or self.target(values),
            widest,
            self.ignition(values),
            self._entrance(bed),
        )
        march.ceiling = ceiling
        for error in march.passes(pascal, leaving):
            _log.info("A march from the inlet made a mesh of %s.", bed.mesh.size)
            yield model, error

    def refuse_runaway(self, values: Values, profiles: Profiles) -> None:
        """Raise Runaway if these profiles have ignited. It explains why they are not resolved."""
        kelvin = self.ignition(values).ignited_above
        if (ignited := np.flatnonzero(profiles.temperature.max(axis=1) > kelvin)).size:
            length = value(self.probe(values).flow_path.length)
            raise Runaway(kelvin, profiles.mesh.positions[ignited[0]] * length)
