"""A reactor's limits as functions on the unit square, for the tracer."""

from __future__ import annotations

import gc
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from reactor_opt.case.message import say, worded
from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InputError, SolverError
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.tolerances import KELVIN_TOLERANCE, SHARE_TOLERANCE
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.pellets.grid import more_points
from reactor_opt.studies.optimize.plateau import is_past_exhaustion
from reactor_opt.studies.steady.checks import Checked
from reactor_opt.studies.steady.refinement import confirm
from reactor_opt.studies.steady.simulator import Simulator
from reactor_opt.studies.steady.solution import Solution
from reactor_opt.tracing.plane import Array, Plane

_ADIABATIC_ELEMENTS = 27  # one radial point makes a fine mesh cheap
_PRONE = (22, 6)  # the least for a tube that can run away
_MOST_FAILURES = 60


@dataclass(frozen=True)
class Meshes:
    """The mesh that boundaries are followed on, and the one that their check starts from."""

    working: Size
    checked: Size


def sizes_to_try(simulator: Simulator, problem: WindowProblem) -> list[Meshes]:
    """The check starts from a mesh as large as any corner of the ranges would.

    Most of such a mesh serves the temperatures just inside the inlet, so unless a hot spot is
    limited, a smaller one follows the boundaries as well.
    """
    corners = list(map(problem.values, product((0, 1), repeat=2)))
    elements, radial, pellet = map(max, *(simulator.first_mesh(values).size for values in corners))
    if is_prone := any(simulator.ignition(values).can_run_away for values in corners):
        elements, radial = (
            max(elements, _PRONE[0]),
            radial if radial == 1 else max(radial, _PRONE[1]),
        )
    full = Size(elements if radial > 1 else max(elements, _ADIABATIC_ELEMENTS), radial, pellet)
    least, light = simulator.least, full
    limited = [each.metric for each in problem.requirements + problem.contours]
    if radial > 1 and HOT_SPOT not in limited and not is_prone:
        light = Size(min(elements, 2 * least.axial), min(radial, least.radial + 1), pellet)
    finer = Size(max(min(2 * full.axial, 100), full.axial), radial, pellet and more_points(pellet))
    return [Meshes(light, full), Meshes(finer, finer)]


class Surface:
    """``rough`` solves on a mesh of one size, so it is quick and continuous. ``exact`` is checked.

    Each has a room for every one of ``limits``. ``failures`` has the reason for each unknown point.
    """

    def __init__(
        self,
        simulator: Simulator,
        problem: WindowProblem,
        limits: Sequence[Requirement],
        sizes: Meshes,
    ) -> None:
        self._simulator, self._problem, self._limits, self._sizes = (
            simulator,
            problem,
            limits,
            sizes,
        )
        self._last: Solution | None = None
        self._checked: dict[tuple[float, ...], Checked] = {}
        self.failures: dict[tuple[float, ...], str] = {}
        self.runaways: list[Array] = []
        self.rough, self.exact = Plane(self._rough_rooms), Plane(self._exact_rooms)

    def checked(self, point: Array) -> Checked:
        key = tuple(point.tolist())
        if key not in self._checked:
            self.rough.at(point)  # the tracer will ask for it, and it is a good start
            self._checked[key] = confirm(self._simulator, self._solve(point, self._sizes.checked))
        return self._checked[key]

    def working(self, point: Array) -> Solution:
        return self._solve(point, self._sizes.working)

    def _solve(self, point: Array, size: Size) -> Solution:
        values = self._problem.values(point)
        gc.collect(0)
        near = self._last.profiles if self._last else None
        self._last = self._simulator.solve_afresh(values, size, near, is_even=False)
        return self._last

    def _rough_rooms(self, point: Array) -> Array:
        try:
            return self._rooms(self.working(point).metrics)
        except (SolverError, InputError) as error:
            return self._unknown(point, error)

    def _exact_rooms(self, point: Array) -> Array:
        try:
            return self._rooms(self.checked(point).fine.metrics)
        except (SolverError, InputError) as error:
            return self._unknown(point, error)

    def _unknown(self, point: Array, error: Exception) -> Array:
        if isinstance(error, Runaway) and (rooms := self._rooms_past(error)) is not None:
            self.runaways.append(point)
            return rooms
        self.failures[tuple(point.tolist())] = worded(error)
        if len(self.failures) > _MOST_FAILURES:
            where = self._problem.show(point)
            raise (InputError if isinstance(error, InputError) else SolverError)(
                say("Too much of these ranges has no answer. At {}: {}", where, error)
            )
        return np.full(len(self._limits), math.nan)

    def _rooms_past(self, runaway: Runaway) -> Array | None:
        """A tube that runs away breaks any ceiling on the hot spot below where it was last seen."""
        rooms = np.array(
            [
                room_in_units(each, runaway.kelvin)
                if each.metric == HOT_SPOT and each.direction < 0 and each.limit < runaway.kelvin
                else math.nan
                for each in self._limits
            ]
        )
        return rooms if (rooms[: len(self._problem.requirements)] < 0).any() else None

    def _rooms(self, metrics: Mapping[str, float]) -> Array:
        return np.array([room_in_units(each, metrics[each.metric]) for each in self._limits])


def room_in_units(wanted: Requirement, value: Any) -> Any:
    """In units of the error allowed.

    A metric can rest on its limit over a whole area, as a hot spot does at the feed's temperature.
    That meets the limit, so rounding error gets the benefit of the doubt.
    """
    size = abs(float(wanted.limit))
    if wanted.limit.kind.si == "K":
        unit = KELVIN_TOLERANCE
    elif wanted.limit.kind.si:
        unit = SHARE_TOLERANCE * (size or 1.0)
    else:
        unit = min(SHARE_TOLERANCE, 0.01 * (size or 1.0))
    benefit = 0.0 if is_past_exhaustion(wanted) else 1e-9 * max(size, unit)
    return (wanted.slack(value) + benefit) / unit
