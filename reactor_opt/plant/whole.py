"""A plant's compiled flowsheets: those of its beds alone, and that of all its stages."""

from __future__ import annotations

import gc
import logging
import math
from collections.abc import Callable, Iterator
from typing import Any

from reactor_opt.case.case import Case
from reactor_opt.errors import InputError, SolverError
from reactor_opt.numerics.bed_solver import mesh_cost
from reactor_opt.numerics.by_ipopt import LARGEST_FOR_IPOPT
from reactor_opt.numerics.on_mesh import solve_from_here
from reactor_opt.plant.flowsheet import Flowsheet, OneBed
from reactor_opt.plant.state import HELD, PlantState, State
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
# Elements times radial points, summed over the flowsheets that a long study keeps for each bed.
_KEPT_MESH = 800  # enough for the coarse and the fine mesh of two large checks
_KEPT_WITH_PELLETS = 2000  # their check uses up to six meshes, each of which is slow to build
# A flowsheet that repeats one element counts as this many, because it keeps its meshes' factors.
_AS_ELEMENTS = 15
TANGENT_STEP = 1e-6  # a slope is read this far along a tangent, times an input's size

Key = tuple[int | None, tuple[Size, ...]]  # one bed or all the stages, and the meshes


class WholePlant:
    """With ``bounds_memory``, it lets go of the flowsheets that have been unused for longest."""

    def __init__(self, case: Case, route: Route, *, bounds_memory: bool) -> None:
        self.case, self.route = case, route
        self._specs = [each.case.spec for each in case.beds]
        kept = (_KEPT_WITH_PELLETS if x.pellet.is_resolved else _KEPT_MESH for x in self._specs)
        self._budget = sum(kept) if bounds_memory else math.inf
        self._kept: dict[Key, Flowsheet] = {}

    def new_bed(self, k: int, size: Size) -> OneBed:
        is_linked = bool(self.case.spec.plant)
        return OneBed(self.case.beds[k].case, size, self.route, is_linked=is_linked)

    def bed(self, k: int, size: Size) -> OneBed:
        found = self._get((k, (size,)))
        assert isinstance(found, OneBed)
        return found

    def _get(self, key: Key) -> Flowsheet:
        if key not in self._kept:
            # The newest stays, since a check needs its coarse mesh.
            while len(self._kept) > 1 and sum(map(self._cost, [key, *self._kept])) > self._budget:
                del self._kept[next(iter(self._kept))]
                gc.collect()
            k, sizes = key
            _log.debug("Building a model on a mesh of %s.", " and ".join(map(str, sizes)))
            if k is None:
                from reactor_opt.plant.network import Network  # IDAES's units are slow to import

                self._kept[key] = Network(self.case, sizes, self.route)
            else:
                self._kept[key] = self.new_bed(k, *sizes)
        flowsheet = self._kept[key] = self._kept.pop(key)
        return flowsheet

    def _cost(self, key: Key) -> float:
        k, sizes = key
        return sum(self.costs([x._replace(axial=x.axial or _AS_ELEMENTS) for x in sizes], k or 0))

    def costs(self, sizes: Any, first: int = 0) -> Iterator[float]:
        for size, spec in zip(sizes, self._specs[first:], strict=False):
            yield mesh_cost(size, spec.pellet.model, len(spec.species) + len(spec.reactions))

    def refuse_large(self, like: State) -> None:
        if sum(self.costs(like.resolution.sizes)) * len(self.case.spec.species) > LARGEST_FOR_IPOPT:
            raise SolverError("it is too large for that")

    def flowsheet(self, like: State, *, is_built_whole: bool = False) -> Flowsheet:
        """The flowsheet of all the stages. To free an input, it has to be built whole."""
        sizes = like.resolution.sizes
        if self.route.is_in_process and not is_built_whole:
            pairs = zip(sizes, self._specs, strict=True)
            sizes = tuple(x.repeated if y.bed.axial_dispersion == "none" else x for x, y in pairs)
        return self._get((None if self.case.spec.plant else 0, sizes))

    def variable(self, flowsheet: Flowsheet, key: str) -> Any:
        if key not in flowsheet.inputs:
            raise InputError(f"{key} has no effect in this case, so it cannot be varied")
        return flowsheet.inputs[key]

    def load(self, flowsheet: Flowsheet, state: State) -> State:
        """Put a state in a flowsheet's variables. It is solved again, unless they hold it now."""
        if (flowsheet.solved,) == state.beds:
            return state
        if isinstance(flowsheet.solved, State) and flowsheet.solved.beds is state.beds:
            flowsheet.set_inputs(state.values)  # its loop of heat may have been opened since
            return state
        flowsheet.start_from(state, state.values)
        solve_from_here(flowsheet.beds, flowsheet.session)
        found = flowsheet.read()
        return found.on_branch_of(state)

    def gap_slopes(self, state: PlantState) -> Callable[[str], float]:
        """The slope of an open loop's gap against any input, or against the held temperature."""
        flowsheet: Any = self.flowsheet(state)
        loaded = self.load(flowsheet, state)
        assert isinstance(loaded, PlantState)
        extrapolate = flowsheet.session.linearise()

        def slope(key: str) -> float:
            step = TANGENT_STEP * (abs(loaded.values[key]) or 1.0)
            flowsheet.pose(loaded, {key: loaded.values[key] + step})
            extrapolate()
            return float(flowsheet.gap - loaded.gap) / step

        assert HELD in state.values
        return slope
