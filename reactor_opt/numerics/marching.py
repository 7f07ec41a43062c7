"""Solving a bed one element at a time, each as long as its error allows.

A mesh that is chosen before the solution is known can step over a sharp hot spot, and Newton's
method can miss one from a flat start. Marching does neither. It gives the whole bed's equations a
mesh and a start, and finds where a tube runs away.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.case.message import say, span
from reactor_opt.case.quantities import LENGTH, PRESSURE, TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.choking import Choked, pressure_squared_lost
from reactor_opt.numerics.ignition import Ignition, Runaway
from reactor_opt.numerics.on_mesh import NEWTON_OPTIONS, from_wide_cut_offs, solve_by_ipopt
from reactor_opt.numerics.placement import Entrance, ErrorTarget
from reactor_opt.numerics.solution import stated_coolant_temperature
from reactor_opt.numerics.tolerances import FRONT_SHIFT
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.mesh import TO_POWERS, Size
from reactor_opt.reactor.profiles import Profiles, copy_inputs, set_states
from reactor_opt.reactor.walls.countercurrent import Closure, CountercurrentWall
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Session

_MOST_ELEMENTS, _MOST_TRIES, _THINNEST = 150, 600, 1e-12
_MORE_IN_ONE_DIMENSION = 2  # times the elements and the tries, which are cheap there
# A cubic through Radau points is off by this much of the mismatch in its slope at its start.
_PER_SLOPE = 0.07
# K in the highest radial mode, beyond which a flame has formed that no polynomial follows.
_FLAME = 30.0
_ZONE = "here"
_ARRAYS = (
    *("flow", "gas_flow", "temperature", "pressure"),
    *("coolant_temperature", "tube_temperature", "pellet_unknowns"),
)

Widest = Callable[[float], float]  # the most that an element may span, given where it starts


class Stalled(SolverError):
    """A march could go no further."""


class CoolantTooCold(Stalled):
    """A counter-current coolant would have to enter colder than any case can state."""


@dataclass
class _Progress:
    """How far the march has come, and the state there. ``slopes`` is None at a jump."""

    position: float
    flow: Array
    temperature: Array
    enthalpy: list[float]
    pressure: float
    heat: float = 0.0
    slopes: Array | None = None


class Marcher:
    """One element of any bed that has the options and the packages of ``like``.

    Dispersion along the tube depends on what lies ahead, so a march leaves it out.
    """

    def __init__(self, like: Bed, size: Size, route: Route) -> None:
        zones = [_ZONE] if like.config.zones else []
        twin = self._twin = like.twin(
            size._replace(axial=1), zones=zones, axial_dispersion="none", maps_equations=True
        )
        copy_inputs(like, twin)
        twin.default_scaler().scale_model(twin)
        for name in ("flow", "enthalpy", "pressure"):
            twin.component(f"inlet_{name}").deactivate()
            twin.component(f"outlet_{name}").deactivate()
        twin.component("inlet_heat").deactivate()
        twin.product.deactivate()
        for start in (twin.flow[0, :, :], twin.enthalpy_flow[0, :]):
            start.fix()
        twin.pressure[0].fix()
        twin.heat_added[0].fix()
        self._session = route.open_for_marching(twin)

    def march(
        self,
        bed: Bed,
        target: ErrorTarget,
        widest: Widest,
        leaving: float | None = None,
    ) -> Profiles:
        """The profiles of ``bed``, on elements that its errors allow. Raises SolverError or Choked.

        Where the outlet's pressure or the coolant's inlet lies ahead, they are only near the truth.
        With ``leaving``, a counter-current coolant leaves at that temperature instead.
        """
        twin = self._twin
        copy_inputs(bed, twin)
        twin.narrowing.value = bed.narrowing.value
        twin.rates.set_cut_offs()
        pascal = value(bed.feed_gas.pressure)
        known = value(bed.product_gas.pressure) if bed.product.pressure.fixed else None
        if known is not None:
            pascal = (known**2 + pressure_squared_lost(bed)) ** 0.5
        seeks_inlet = leaving is None and isinstance(twin.wall, CountercurrentWall)
        entering = stated_coolant_temperature(bed)
        leaving = entering if leaving is None else leaving
        for _ in range(6):
            if isinstance(twin.wall, CountercurrentWall):
                twin.wall.close_with(Closure(0.0, 1.0, leaving))
            profiles = _March(bed, twin, self._session, target).run(pascal, widest)
            too_warm = profiles.coolant_temperature[-1] - entering if seeks_inlet else 0.0
            too_high = 0.0 if known is None else profiles.pressure[-1] ** 2 - known**2
            if abs(too_warm) < 0.1 and abs(too_high) < 0.01 * pascal**2:
                break
            leaving, pascal = leaving - too_warm, max(pascal**2 - too_high, 0.25 * pascal**2) ** 0.5
        return profiles


class _March:
    def __init__(self, bed: Bed, twin: Bed, session: Session, target: ErrorTarget) -> None:
        self._bed, self._twin, self._session = bed, twin, session
        entrance = Entrance.of(bed)
        self._entrance, self._target, self._ignition = entrance, target, Ignition.of(bed)
        self._untrusted = entrance.untrusted if entrance else 0.0
        self._length, seeds = value(bed.tube_length), bed.rates.seeds()
        self._seeds = np.array([seeds[name] for name in bed.package.species])

    def run(self, pascal: float, widest: Widest) -> Profiles:
        feed, across = self._bed.feed_gas, len(self._twin.radial_points)
        reached = _Progress(
            0.0,
            np.tile([value(each) for each in feed.flows.values()], (across, 1)),
            np.full(across, value(feed.temperature)),
            [value(feed.enthalpy_flow)] * across,
            pascal,
        )
        ends = [*self._bed.zones.breaks, 1.0]
        boundaries, width = [0.0], widest(0.0) / 4
        pieces: list[Profiles] = []
        more = _MORE_IN_ONE_DIMENSION if across == 1 and not self._twin.pellet.points else 1
        for _ in range(more * _MOST_TRIES):
            zone = int(np.searchsorted(ends, reached.position, side="right"))
            left = ends[zone] - reached.position
            # Near the inlet, a position has digits to spare for far thinner elements.
            thinnest = _THINNEST * max(reached.position, _THINNEST)
            is_thinnest = width <= thinnest
            width = min(width, widest(reached.position), self._entrance_width(reached.position))
            width = max(width, thinnest)
            width = left if left <= 1.05 * width else min(width, left / 2)
            if width != left:  # a mesh keeps only its boundaries, and must give this very width
                width = (reached.position + width) - reached.position
            piece = self._solve(reached, width, zone)
            error = np.inf if piece is None else self._error(reached, piece, width)
            # Where a negative order uses up its species, no element is thin enough for a trace's
            # error. The thinnest steps over that point, and the mesh check judges the result.
            if piece is not None and (error < 2 or is_thinnest):
                reached = self._advanced(
                    reached, piece, width, ends[zone] if width == left else None
                )
                boundaries.append(reached.position)
                pieces.append(piece)
                if reached.position == 1:
                    return self._joined(boundaries, pieces)
                self._refuse_dead_end(reached, pascal)
                if piece.coolant_temperature[-1] < TEMPERATURE.low - 10:
                    raise CoolantTooCold("A march from the coolant's outlet found no inlet for it.")
            width *= float(np.clip(0.9 * max(error, 1e-9) ** -0.25, 0.25, 1.8))
            if (piece is None and is_thinnest) or len(pieces) == more * _MOST_ELEMENTS:
                break
        if (hottest := float(reached.temperature.max())) > self._ignition.ignited_above:
            raise Runaway(self._ignition.ignited_above, reached.position * self._length)
        raise Stalled(
            say(
                "The profiles cannot be followed past {:.3g} from the inlet, where the gas is at "
                "{}. A rate may be undefined there, or not fall as its reactant runs out; or the "
                "gas may be leaving the range of its data.",
                LENGTH.of(reached.position * self._length),
                span(TEMPERATURE.of(reached.temperature.min()), TEMPERATURE.of(hottest), ".0f"),
            )
        )

    def _entrance_width(self, position: float) -> float:
        if self._entrance is None:
            return 1.0
        return 1 / max(float(self._entrance.density(np.array(position))), 1e-9)

    def _solve(self, reached: _Progress, width: float, zone: int) -> Profiles | None:
        bed, twin, session = self._bed, self._twin, self._session
        twin.element_width[0] = width
        if bed.config.zones:
            name = bed.config.zones[zone]
            twin.zone_activity[_ZONE].value = bed.zone_activity[name].value
            twin.zone_dilution[_ZONE].value = bed.zone_dilution[name].value
        flow, temperature = (np.array([each] * 4) for each in (reached.flow, reached.temperature))
        if reached.position == 0:  # a little of each absent species clears the rates' cut-off
            flow[1:] = np.where(flow[1:] > 0, flow[1:], 0.1 * width * self._seeds)
        set_states(twin, flow, temperature, np.full(4, reached.pressure))
        for (_, r), variable in twin.enthalpy_flow.items():
            variable.value = reached.enthalpy[r]
        twin.heat_added[0].value = reached.heat
        for node in twin.nodes if reached.position == 0 else ():
            twin.pellet.guess(node)
        by_ipopt = partial(solve_by_ipopt, session, NEWTON_OPTIONS | {"max_iter": 15})
        afresh = bed.rates.amplifies_rounding
        methods = {"Newton's method": lambda: session.correct(afresh=afresh).checked()}
        if reached.temperature.max() < self._ignition.ignited_above:
            methods["IPOPT"] = by_ipopt
            if width < 1e-4:
                methods["continuation"] = lambda: from_wide_cut_offs([twin], by_ipopt, by_ipopt, 3)
        try:
            first_success("One element", methods, level=logging.NOTSET + 1)
        except SolverError:
            return None
        return Profiles.read(twin)

    def _powers(self, reached: _Progress, piece: Profiles) -> tuple[Array, Array]:
        """The cubic of each temperature and mean flow, and the error that each may have."""
        kelvin = self._target.kelvin
        if self._entrance and reached.position <= self._untrusted:
            kelvin += 0.05 * self._entrance.step
        temperature = np.vstack([reached.temperature, piece.temperature[1:]])
        flow = np.einsum("k,zkj->zj", piece.weights, piece.flow)
        return np.asarray(TO_POWERS @ np.hstack([temperature, flow])), np.append(
            np.full(temperature.shape[1], kelvin), self._target.in_flows(flow)
        )

    def _error(self, reached: _Progress, piece: Profiles, width: float) -> float:
        powers, allowed = self._powers(reached, piece)
        if reached.position == 0 and self._twin.wall.temperature_at_inlet() is not None:
            allowed[: len(reached.temperature)] += piece.step
        # In a steep front, an error is as good as a slight shift of the front.
        shift = FRONT_SHIFT / 30 * min(100 * reached.position, 1.0)
        allowed += np.minimum(np.abs(powers[1]) / width * shift, 100 * allowed)
        # With no slope to compare, the cubic term itself is a safe measure.
        mismatch = powers[3] if reached.slopes is None else powers[1] - width * reached.slopes
        return float(_PER_SLOPE * np.abs(mismatch / allowed).max())

    def _advanced(
        self, reached: _Progress, piece: Profiles, width: float, end: float | None
    ) -> _Progress:
        twin = self._twin
        return _Progress(
            reached.position + width if end is None else end,
            piece.flow[-1],
            piece.temperature[-1],
            [twin.enthalpy_flow[1, r].value for r in twin.radial_points],
            float(piece.pressure[-1]),
            twin.heat_added[1].value,
            np.arange(4) @ self._powers(reached, piece)[0] / width if end is None else None,
        )

    def _refuse_dead_end(self, reached: _Progress, pascal: float) -> None:
        metres, hottest = reached.position * self._length, float(reached.temperature.max())
        if reached.pressure < 0.03 * pascal and not self._bed.product.pressure.fixed:
            where = PRESSURE.of(pascal), LENGTH.of(metres)
            raise Choked(say("from an inlet at {:.4g}; it is spent by {:.3g}", *where))
        if len(reached.temperature) > 1 and hottest > self._ignition.ignited_above:
            highest_mode = self._twin.mesh.grid.highest_mode(reached.temperature)
            if abs(highest_mode) > _FLAME:
                raise Runaway(self._ignition.ignited_above, metres)

    def _joined(self, boundaries: list[float], pieces: list[Profiles]) -> Profiles:
        first = pieces[0]
        arrays: dict[str, Any] = {
            name: np.concatenate(
                [getattr(first, name)[:1], *(getattr(x, name)[1:] for x in pieces)]
            )
            for name in _ARRAYS
        }
        mesh = replace(first.mesh, boundaries=tuple(boundaries), entrance=self._untrusted)
        return replace(first, mesh=mesh, **arrays)
