"""A plant's margin to runaway: its value on a working mesh, its check and its slopes."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING

from reactor_opt.case.metrics import MARGIN_REACH, MARGIN_TOLERANCE
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics.ignition import IGNITED_RISE, STEEP, Ignition
from reactor_opt.numerics.runaway import Boundary, Ending, Point, Search, peak_of
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.working_mesh import Accuracy
from reactor_opt.plant.state import CheckedMargin, PeakAhead, Resolution, State
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.pellets.grid import more_points

if TYPE_CHECKING:
    from reactor_opt.plant.plant import Plant

_log = logging.getLogger(__name__)
_MOST_REFINEMENTS, _MOST_KEPT = 3, 64
_JUMP = 2.0  # in temperature scales
_ELEMENTS_FOR_PEAK = 60
_IN_ONE_DIMENSION = 40  # elements from the start, since they are cheap there
_TANGENT_STEP = 1e-6  # of an input
_WIDEST_SCALE = 60.0  # K; it limits the search's steps where the rates hardly rise with temperature
_NEARBY = 0.05  # of the inputs; from this close, a working search goes straight to the known peak

Others = tuple[tuple[str, float], ...]  # the inputs, but for the temperature that is raised


class RunawayMargin:
    """``keys`` are the temperatures that are raised, all by as much."""

    def __init__(self, plant: Plant, keys: Sequence[str]) -> None:
        self._plant, self._keys = plant, list(keys)
        self._defaults = {key: float(number) for key, number in plant.case.inputs.items()}
        cooled = [bool(each.case.spec.coolant_temperatures) for each in plant.case.beds]
        self._counts = [each or not any(cooled) for each in cooled]  # an adiabatic bed is just hot
        self._found: dict[Others, Boundary[State]] = {}

    def working(self, values: Values) -> float:
        values = {**self._defaults, **values}
        return self._margin(values, self._boundary(values))

    def working_peak(self, values: Values) -> PeakAhead | None:
        values = {**self._defaults, **values}
        return self._peak(values, self._boundary(values))

    def checked(self, values: Values) -> CheckedMargin:
        """The margin on finer meshes, until two agree. It does not depend on earlier searches."""
        values = {**self._defaults, **values}
        if (sizes := self._first_sizes(values)) is None:
            return CheckedMargin(MARGIN_REACH, 0.0, (MARGIN_REACH, math.inf))
        _log.info("Raising %s to find the margin to runaway.", self._keys[0])
        found, change = self._search(values, sizes).from_cold(values[self._keys[0]]), 0.0
        for _ in range(_MOST_REFINEMENTS):
            if self._margin(values, found) >= MARGIN_REACH and not (found.is_found or found.peak):
                break
            sizes = list(map(_finer, sizes))
            before, found = found, self._search(values, sizes).again(found)
            if (change := abs(found.kelvin - before.kelvin)) < MARGIN_TOLERANCE:
                break
        margin = self._margin(values, found)
        bounds = None
        if found.ending is Ending.WARMER or margin >= MARGIN_REACH:
            bounds = margin, math.inf
        elif margin <= -MARGIN_REACH or found.ending is Ending.COLDER:
            bounds = -math.inf, margin
        elif change >= MARGIN_TOLERANCE:
            bounds = margin - change, margin + change
        return CheckedMargin(margin, change, bounds, self._peak(values, found))

    def slopes(self, values: Values) -> Callable[[str], float]:
        """The slope against any input, from the tangents of the states that locate the boundary."""
        values = {**self._defaults, **values}
        found = self._boundary(values)
        if not found.is_found or abs(self._margin(values, found)) >= MARGIN_REACH:
            return lambda key: 0.0
        points = found.points if found.ending is Ending.PEAK else found.points[-1:]
        tangents = [self._plant.tangent(x.state) for x in points if x.state]

        def moved(keys: Sequence[str], step: float) -> list[Point[State]]:
            states = (x.at({key: x.state.values[key] + step for key in keys}) for x in tangents)
            return list(map(self._point, states))

        def shift(*keys: str) -> float:
            """How the peak moves, or else the rise of the last state before ignition."""
            step = _TANGENT_STEP * (abs(values[keys[0]]) or 1.0)
            after, before = moved(keys, step), moved((), 0.0)
            if found.ending is Ending.PEAK:
                return (peak_of(after).kelvin - peak_of(before).kelvin) / step
            return (after[0].rise - before[0].rise) / step

        def slope(key: str) -> float:
            if self._keys == [key]:
                return -1.0
            if found.ending is Ending.PEAK:
                return shift(key) - (key == self._keys[0])
            return -shift(key) / shift(*self._keys)

        return slope

    def _margin(self, values: Values, found: Boundary[State]) -> float:
        margin = round(found.kelvin - values[self._keys[0]], 9)  # the search's ends are exact
        return min(max(margin, -MARGIN_REACH), MARGIN_REACH)

    def _peak(self, values: Values, found: Boundary[State]) -> PeakAhead | None:
        if (peak := found.peak) is None:
            return None
        return PeakAhead(peak.kelvin - values[self._keys[0]], 1 - peak.sensitivity / STEEP)

    def _boundary(self, values: Values) -> Boundary[State]:
        """One search serves every coolant temperature, as far as it went."""
        others, kelvin = tuple(sorted(self._warmed(values, 0.0).items())), values[self._keys[0]]
        found = self._found.get(others)
        if found is None or (
            found.ending is Ending.COLDER and found.kelvin > kelvin - MARGIN_REACH
        ):
            found = self._working_search(values)
        elif found.ending is Ending.WARMER and found.kelvin < kelvin + MARGIN_REACH:
            sizes = self._first_sizes(values)
            further = self._search(values, sizes).from_cold(found.kelvin) if sizes else None
            if further and further.is_found:
                found = self._working_search(values)
            else:
                found = replace(found, kelvin=further.kelvin if further else kelvin + MARGIN_REACH)
        if len(self._found) == _MOST_KEPT:
            del self._found[next(iter(self._found))]
        self._found[others] = found
        return found

    def _working_search(self, values: Values) -> Boundary[State]:
        if (sizes := self._first_sizes(values)) is None:
            return Boundary(values[self._keys[0]] + MARGIN_REACH, Ending.WARMER)
        # A peak is broad, so it moves with slight errors in the hot spot between the nodes. Its
        # slopes also need the states that locate it to be centred on it.
        finer = [x._replace(axial=max(x.axial, _ELEMENTS_FOR_PEAK)) for x in sizes]
        search, on_finer = self._search(values, sizes), self._search(values, finer)
        own = self._warmed(values, 0.0)
        located = (key for key, each in self._found.items() if each.is_found)
        nearest = min(located, key=partial(_distance, own), default=None)
        if nearest is None:
            found = search.from_cold(values[self._keys[0]])
        else:
            known = self._found[nearest]
            if known.ending is Ending.PEAK and _distance(own, nearest) < _NEARBY:
                with suppress(SolverError):
                    return on_finer.again(known)
            found = search.from_below(known.kelvin)
        return on_finer.again(found) if found.ending is Ending.PEAK else found

    def _first_sizes(self, values: Values) -> list[Size] | None:
        """The working meshes, or None if no bed has the heat to run away within reach."""
        for warming in (0.0, MARGIN_REACH / 2, MARGIN_REACH):
            warmer = self._warmed(values, values[self._keys[0]] + warming)
            if any(each.can_run_away for each in self._ignitions(warmer)):
                return [
                    x._replace(axial=max(x.axial, _IN_ONE_DIMENSION)) if x.radial == 1 else x
                    for x in self._plant.resolution([values, warmer], Accuracy.SEARCH).sizes
                ]
        return None

    def _search(self, values: Values, sizes: Sequence[Size]) -> Search[State]:
        kelvin = values[self._keys[0]]
        scales = [each.temperature_scale for each in self._ignitions(values)]
        return Search(
            partial(self._solve, values, Resolution(tuple(sizes))),
            max(kelvin - MARGIN_REACH, TEMPERATURE.low),
            kelvin + MARGIN_REACH,
            min(*scales, _WIDEST_SCALE),
        )

    def _solve(
        self,
        values: Values,
        resolution: Resolution,
        kelvin: float,
        near: Point[State] | None,
        keeps_mesh: bool,
    ) -> Point[State]:
        warmed, start = self._warmed(values, kelvin), near.state if near else None
        _log.debug("Looking for runaway with %s at %.6g K.", self._keys[0], kelvin)
        if near and start and keeps_mesh:
            step = partial(self._plant.in_turn, warmed, partial(self._step, start), start)
            if any(each.has_feedback for each in self._plant.solvers):
                return self._point(step())  # a new start might find a state beside the cold one
            with suppress(SolverError):
                # A mesh has false ignited states, so only a march is believed about a jump.
                if (point := self._point(step())).rise < near.rise + _JUMP:
                    return point
        is_held = near is None or near.rise < IGNITED_RISE
        return self._point(self._plant.solve(warmed, resolution, start, stops_at_ignition=is_held))

    def _step(self, near: State, k: int, values: Values) -> Solution:
        """Bed ``k`` on the mesh of ``near``.

        Past ignition IPOPT takes long to fail, and a march says more. So where a march can follow,
        only Newton's method is tried.
        """
        solver, known = self._plant.solvers[k], near.beds[k].profiles
        if solver.has_feedback:
            return solver.solve(values, known.mesh, known)
        model = solver.posed(values, known.mesh)
        known.write(model.bed)
        outcome = model.session.correct().checked()
        model.solved = found = Solution.read(model.bed, model.values, solver.metrics, outcome)
        return found

    def _warmed(self, values: Values, kelvin: float) -> dict[str, float]:
        first = values[self._keys[0]]
        return {**values, **{key: kelvin + (values[key] - first) for key in self._keys}}

    def _ignitions(self, values: Values, state: State | None = None) -> list[Ignition]:
        return list(compress(self._plant.ignitions(values, state), self._counts))

    def _point(self, state: State) -> Point[State]:
        beds = compress(state.beds, self._counts)
        pairs = zip(beds, self._ignitions(state.values, state), strict=True)
        rise, scale = max(
            ((bed.field.hot_spot - x.base) / x.temperature_scale, x.temperature_scale)
            for bed, x in pairs
        )
        kelvin = state.values[self._keys[0]]
        hot_spot = max(each.field.hot_spot for each in compress(state.beds, self._counts))
        return Point(kelvin, state, hot_spot, rise, min(scale, _WIDEST_SCALE))


def _distance(values: Values, other: Others) -> float:
    """The largest difference in any input, over its size."""
    return max(abs(values[k] - x) / (max(abs(values[k]), abs(x)) or 1.0) for k, x in other)


def _finer(size: Size) -> Size:
    return size._replace(
        axial=size.axial * 3 // 2,
        radial=size.radial + 2 * (size.radial > 1),
        pellet=size.pellet and more_points(size.pellet),
    )
