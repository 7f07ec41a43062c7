"""Whether a steady state is stable, from the eigenvalues of the plant that a transient follows."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence

import numpy as np

from reactor_opt.case.case import Case
from reactor_opt.errors import SolverError
from reactor_opt.numerics.placement import at_least_as_dense, finer_by, resized
from reactor_opt.plant.dynamic import DynamicPlant
from reactor_opt.plant.state import Stability, State
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.solver.routes import Route

_log = logging.getLogger(__name__)
_LEAST_ELEMENTS, _MOST_KEPT, _MOST_ROUNDS, _MOST_HELD = 8, 3, 4, 3000
_STEP = 1e-4  # of an input, for a slope
_LEAST_TURNING = 1e-3  # of an eigenvalue's size; with a smaller imaginary part it is real


class StabilityAnalysis:
    """Where conduction along the beds would put the plant out, it counts as unstable."""

    def __init__(self, case: Case, route: Route) -> None:
        self._case, self._route = case, route
        self._plants: dict[tuple[Size, ...], DynamicPlant] = {}

    def _plant(self, meshes: Sequence[Mesh]) -> DynamicPlant:
        if (sizes := tuple(each.size for each in meshes)) not in self._plants:
            if len(self._plants) == _MOST_KEPT:
                del self._plants[next(iter(self._plants))]
            self._plants[sizes] = DynamicPlant(self._case, sizes, self._route)
        plant = self._plants[sizes] = self._plants.pop(sizes)
        return plant

    def _rightmost(self, state: State, meshes: Sequence[Mesh]) -> tuple[complex, float]:
        """Also returns the time that a thermal wave takes. With no steady state, it is infinite."""
        plant = self._plant(meshes)
        try:
            plant.rest_near(state, meshes)
        except SolverError:
            if not self._case.layout.torn:
                raise
            return complex(math.inf), plant.transit_time
        return _rightmost(plant), plant.transit_time

    def working(self, state: State) -> float:
        found, transit = self._rightmost(state, _working_meshes(state))
        return min(found.real, 10 / transit)

    def slopes(self, state: State) -> Callable[[str], float]:
        def slope(key: str) -> float:
            meshes, here = _working_meshes(state), state.values[key]
            step, plant = _STEP * (abs(here) or 1.0), self._plant(meshes)
            if not math.isfinite(before := self._rightmost(state, meshes)[0].real):
                return 0.0
            plant.set_inputs({key: here + step})
            plant.solve()
            return (_rightmost(plant).real - before) / step

        return slope

    def checked(self, state: State) -> Stability:
        """Far inside the stable region the slowest mode may not settle, but its sign does."""
        meshes = [
            at_least_as_dense(x, lambda z: 0 * z + _LEAST_ELEMENTS) for x in _working_meshes(state)
        ]
        found, transit = self._rightmost(state, meshes)
        for count in range(_MOST_ROUNDS):
            meshes = [finer_by(x, np.full(x.size.axial, 1.5), _across(x, count)) for x in meshes]
            if sum(3 * each.size.axial * each.radial for each in meshes) > _MOST_HELD:
                break
            before, found = found, self._rightmost(state, meshes)[0]
            if math.isinf(found.real) and math.isinf(before.real):
                return Stability(math.nan, math.nan, 0.0, (0.0, math.inf))
            change = abs(found - before)
            _log.info("On a finer mesh the rightmost eigenvalue moved by %.1e 1/s.", change)
            is_turning = abs(found.imag) > _LEAST_TURNING * abs(found)
            result = Stability(
                found.real, 2 * math.pi / found.imag if is_turning else math.nan, change
            )
            if change < 10 * self._case.accuracy.profile * max(abs(found.real), 0.1 / transit):
                return result
            if count and change < abs(found.real) and math.isfinite(change):
                return result._replace(bounds=(found.real - change, found.real + change))
        raise SolverError("The rightmost eigenvalue does not settle on finer meshes.")


def _rightmost(plant: DynamicPlant) -> complex:
    found = max(plant.eigenvalues().tolist(), key=lambda each: each.real)
    return complex(found.real, abs(found.imag))


def _working_meshes(state: State) -> list[Mesh]:
    """They come in few sizes, since each size is a model to build."""
    meshes = (each.profiles.mesh for each in state.beds)
    return [resized(x, x.size._replace(axial=_usual(x.size.axial))) for x in meshes]


def _usual(elements: int) -> int:
    return max(
        _LEAST_ELEMENTS,
        round(_LEAST_ELEMENTS * 1.5 ** math.ceil(math.log(elements / _LEAST_ELEMENTS, 1.5) - 0.3)),
    )


def _across(mesh: Mesh, count: int) -> Size:
    is_refined = count == 0 and mesh.radial > 1 and not mesh.rings
    return mesh.size._replace(radial=mesh.radial + is_refined)
