"""A plant's compiled flowsheets, and its states in the one that holds all its stages."""

from __future__ import annotations

import gc
import logging
import math
from collections.abc import Sequence
from typing import Any

from reactor_opt.errors import InputError
from reactor_opt.numerics.bed_solver import mesh_cost, set_mesh
from reactor_opt.numerics.on_mesh import solve_from_here
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.plant.flowsheet import Flowsheet
from reactor_opt.plant.stages import Stage
from reactor_opt.plant.state import State
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
# Elements times radial points, summed over the flowsheets that a long study keeps for each stage.
_KEPT_MESH = 800  # enough for the coarse and the fine mesh of two large checks
_KEPT_WITH_PELLETS = 2000  # their check uses up to six meshes, each of which is slow to build
# A flowsheet that repeats one element counts as this many, because it keeps its meshes' factors.
_AS_ELEMENTS = 15


class WholePlant:
    """With ``bounds_memory``, it lets go of the flowsheets that have been unused for longest."""

    def __init__(self, stages: Sequence[Stage], route: Route, *, bounds_memory: bool) -> None:
        self.stages, self.route = stages, route
        self.definitions = stages[0].case.metrics
        kept = (
            _KEPT_WITH_PELLETS if x.case.spec.pellet.is_resolved else _KEPT_MESH for x in stages
        )
        self._budget = sum(kept) if bounds_memory else math.inf
        self._kept: dict[tuple[int, tuple[Size, ...]], Flowsheet] = {}

    def kept(self, first: int, *sizes: Size) -> Flowsheet:
        """The flowsheet of the stages from ``first`` on, one for each size."""
        if (key := (first, sizes)) not in self._kept:
            # The newest stays, since a check needs its coarse mesh.
            while len(self._kept) > 1 and sum(map(self._cost, [key, *self._kept])) > self._budget:
                del self._kept[next(iter(self._kept))]
                gc.collect()
            _log.debug("Building a model on a mesh of %s.", " and ".join(map(str, sizes)))
            self._kept[key] = Flowsheet(self.stages, first, sizes, self.route)
        flowsheet = self._kept[key] = self._kept.pop(key)
        return flowsheet

    def _cost(self, key: tuple[int, tuple[Size, ...]]) -> float:
        first, sizes = key
        specs = (each.case.spec for each in self.stages[first:])
        return sum(
            mesh_cost(
                size._replace(axial=size.axial or _AS_ELEMENTS),
                x.pellet.model,
                len(x.species) + len(x.reactions),
            )
            for size, x in zip(sizes, specs, strict=False)
        )

    def flowsheet(self, like: State, *, is_built_whole: bool = False) -> Flowsheet:
        """The flowsheet of all the stages. To free an input, it has to be built whole."""
        sizes = like.resolution.sizes
        if is_built_whole or not self.route.is_in_process:
            return self.kept(0, *sizes)
        disperses = (each.case.spec.bed.axial_dispersion != "none" for each in self.stages)
        return self.kept(
            0, *(x if d else x.repeated for x, d in zip(sizes, disperses, strict=True))
        )

    def variable(self, flowsheet: Flowsheet, key: str) -> Any:
        if key not in flowsheet.inputs:
            raise InputError(f"{key} has no effect in this case, so it cannot be varied")
        return flowsheet.inputs[key]

    def pose(self, flowsheet: Flowsheet, like: State, values: Values) -> None:
        """Set a flowsheet to the meshes and inputs of a state, with ``values`` on top."""
        numbers = {**like.values, **values}
        for stage, solution in zip(self.stages, like.beds, strict=True):
            numbers |= stage.links(solution.overall.feed, numbers["pressure"])
        flowsheet.set_inputs(numbers)
        for bed, solution in zip(flowsheet.beds, like.beds, strict=True):
            set_mesh(bed, solution.profiles.mesh)

    def load(self, flowsheet: Flowsheet, state: State) -> State:
        """Put a state in a flowsheet's variables. It is solved again, unless they hold it now."""
        if (flowsheet.solved,) == state.beds:
            return state
        self.pose(flowsheet, state, {})
        for bed, solution in zip(flowsheet.beds, state.beds, strict=True):
            solution.profiles.write(bed)
        solve_from_here(flowsheet.beds, flowsheet.session)
        return self.read(flowsheet)

    def read(self, flowsheet: Flowsheet) -> State:
        """The state that a flowsheet of all the stages holds."""
        values = flowsheet.values
        built_in = self.stages[0].case.built_in_metrics
        beds = (Solution.read(bed, values, built_in) for bed in flowsheet.beds)
        return State(values, self.definitions, tuple(beds))

    def state_of(self, beds: Sequence[Solution]) -> State:
        """The state of stages that were solved one by one."""
        links = tuple(each.link("") for each in self.stages)
        values = {k: x for bed in beds for k, x in bed.values.items() if not k.startswith(links)}
        return State(values, self.definitions, tuple(beds))
