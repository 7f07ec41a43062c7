"""Solving a bed one element at a time, each as long as its error allows.

A mesh that is chosen before the solution is known can step over a sharp hot spot, and Newton's
method can miss one from a flat start. Marching does neither.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from pyomo.environ import value

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import say, span
from reactor_opt.case.quantities import LENGTH, PRESSURE, TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics.choking import Choked, pressure_squared_lost
from reactor_opt.numerics.elementwise import Element, Nodes, shooting
from reactor_opt.numerics.ignition import Ignition, Runaway
from reactor_opt.numerics.placement import Entrance, ErrorTarget
from reactor_opt.numerics.solution import stated_coolant_temperature
from reactor_opt.numerics.tolerances import FRONT_SHIFT
from reactor_opt.reactor.evaluating import value_of, values_of
from reactor_opt.reactor.mesh import TO_POWERS
from reactor_opt.reactor.walls.countercurrent import CountercurrentWall

_THINNEST = 1e-12
# A march gives up after this many elements, or sooner if they hold this many unknowns in all.
_FEWEST_ALLOWED, _MOST_ELEMENTS, _MOST_UNKNOWNS = 150, 4000, 2e7
# A cubic through Radau points is off by this much of the mismatch in its slope at its start.
_PER_SLOPE = 0.07
_REJECTED = 2.0  # times the error target
# K in the highest radial mode, beyond which a flame has formed that no polynomial follows.
_FLAME = 30.0

Widest = Callable[[float], float]  # the most that an element may span, given where it starts


class Stalled(SolverError):
    """A march could go no further."""


class CoolantTooCold(Stalled):
    """A counter-current coolant would have to enter colder than any case can state."""


@dataclass
class _Reached:
    """How far the march has come, and the state there. ``slopes`` is None at a jump."""

    position: float
    start: Array
    flow: Array
    temperature: Array
    slopes: Array | None = None


class _WidthControl:
    """Gustafsson's predictive control, which keeps up as the widths shrink towards an ignition.

    ``failures`` counts the tries in a row that had no solution.
    """

    def __init__(self) -> None:
        self.failures = 0
        self._accepted: tuple[float, float] | None = None
        self._was_rejected = False

    def next(self, width: float, error: float) -> float:
        self.failures = self.failures + 1 if error == np.inf else 0
        factor = 0.9 * max(error, 1e-9) ** -0.25
        if error < _REJECTED:
            if self._accepted:
                before, its_error = self._accepted
                factor *= min(width / before * (its_error / max(error, 1e-9)) ** 0.25, 1.0)
            factor = min(factor, 1.0) if self._was_rejected else factor
            self._accepted = width, max(error, 0.01)
        self._was_rejected = error >= _REJECTED
        return width * float(np.clip(factor, 0.25, 1.8))


class March:
    """The bed starts with one element between each two of its breaks.

    ``ignition`` and ``entrance`` are its own.
    """

    def __init__(
        self,
        element: Element,
        target: ErrorTarget,
        widest: Widest,
        ignition: Ignition,
        entrance: Entrance | None,
    ) -> None:
        bed = self._bed = element.bed
        self._element, self._target, self._widest, self._ignition = (
            element,
            target,
            widest,
            ignition,
        )
        self._entrance = entrance
        self._untrusted = self._entrance.untrusted if self._entrance else 0.0
        self._length, self._ends = value(bed.flow_path.length), [*bed.breaks, 1.0]
        self.ceiling = np.inf  # K; a gas that passes it ends the march as a runaway
        self._most = int(np.clip(_MOST_UNKNOWNS / element.width, _FEWEST_ALLOWED, _MOST_ELEMENTS))
        self._mesh = replace(bed.mesh, entrance=self._untrusted)
        first, count = element.width + 1, len(bed.zones.by_element)
        self._zones = element.chain.table()[:, first : first + count]  # the parameters of each
        self._in_pressure = np.inf  # Pa; the error that it may have, if it is followed

    def passes(self, pascal: float | None, leaving: float | None) -> Iterator[float]:
        """Marches again and again, and each time gives the relative error at the bed's far end.

        That is in the outlet's pressure, or in a counter-current coolant's inlet temperature.
        The bed then holds that march. ``pascal`` is a guess of the inlet's pressure. A
        counter-current coolant leaves at ``leaving``, or else as its stated inlet calls for.
        """
        bed = self._bed
        if not bed.product.pressure.fixed:
            pascal = value(bed.feed_gas.pressure)
        elif pascal is None:
            pascal = (value(bed.product_gas.pressure) ** 2 + pressure_squared_lost(bed)) ** 0.5
        outlet, entering = (
            bed.component("coolant_outlet_temperature"),
            stated_coolant_temperature(bed),
        )
        seeks_inlet = leaving is None and isinstance(bed.wall, CountercurrentWall)
        if isinstance(bed.wall, CountercurrentWall):
            outlet[:] = entering if leaving is None else leaving
        for error in shooting(bed, pascal, self._run):
            too_warm = value_of(bed.wall.coolant_temperature(1)) - entering if seeks_inlet else 0.0
            yield max(error, abs(too_warm / entering)) if seeks_inlet else error
            for each in outlet.values() if seeks_inlet else ():
                each.value -= too_warm

    def _run(self, pascal: float) -> float:
        """Returns the square of the outlet's pressure. Raises SolverError or Choked."""
        bed, element = self._bed, self._element
        element.open()
        inlet, across = element.inlet(pascal), len(bed.radial_points)
        if self._target.follows_pressure:
            self._in_pressure = self._target.in_pressure(pressure_squared_lost(bed) / (2 * pascal))
        flow = inlet[: across * len(bed.package.species)].reshape(across, -1)
        reached = _Reached(0.0, inlet, flow, np.full(across, value(bed.feed_gas.temperature)))
        boundaries, width, control = [0.0], self._widest(0.0) / 4, _WidthControl()
        rows: list[Array] = []
        with progress.task("elements") as task:
            for _ in range(4 * self._most):
                zone = int(np.searchsorted(self._ends, reached.position, side="right"))
                left = self._ends[zone] - reached.position
                # Near the inlet, a position has digits to spare for far thinner elements.
                thinnest = _THINNEST * max(reached.position, _THINNEST)
                is_thinnest = width <= thinnest
                width = self._allowed(max(width, thinnest), reached.position, left)
                catalyst = bed.ageing.in_element(reached.position, width)
                parameters = np.array([width, *self._zones[zone], *catalyst])
                row = self._solve(reached, rows, parameters, control.failures > 0 or not rows)
                error = np.inf if row is None else self._error(reached, element.nodes(row), width)
                # Where a negative order uses up its species, no element is thin enough for a
                # trace's error. The thinnest steps over that point, and the check judges that.
                if row is not None and (error < _REJECTED or is_thinnest):
                    reached = self._advanced(
                        reached, row, self._ends[zone] if width == left else None
                    )
                    boundaries.append(reached.position)
                    rows.append(row)
                    task.done = len(rows)
                    squared = float(reached.start[-2] ** 2)
                    if reached.position == 1:
                        element.close(
                            replace(self._mesh, boundaries=tuple(boundaries)), inlet, rows
                        )
                        return squared
                    if self._is_spent(reached, pascal):
                        return pascal**2 - (pascal**2 - squared) / reached.position
                    self._refuse_dead_end(reached)
                width = control.next(width, error)
                if (row is None and is_thinnest) or len(rows) == self._most:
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

    def _allowed(self, width: float, position: float, left: float) -> float:
        """The width of the next element, with ``left`` to go to the end of its zone."""
        width = min(width, self._widest(position))
        if self._entrance is not None:
            width = min(width, 1 / max(float(self._entrance.density(np.array(position))), 1e-9))
        if left <= 1.05 * width:
            return left
        # A mesh keeps only its boundaries, and must give this very width.
        return (position + min(width, left / 2)) - position

    def _solve(
        self, reached: _Reached, rows: list[Array], parameters: Array, insists: bool
    ) -> Array | None:
        element, start = self._element, reached.start
        if rows:
            guess = element.flat_guess(rows[-1], parameters)
        else:
            guess = element.first_guess(start, parameters)
        is_ignited = reached.temperature.max() > self._ignition.ignited_above
        return element.solve(start, guess, by_any_means=insists and not is_ignited)

    def _powers(self, reached: _Reached, nodes: Nodes) -> tuple[Array, Array]:
        """The cubic of each temperature, mean flow and pressure, and the error that it may have."""
        kelvin = self._target.kelvin
        if self._entrance and self._entrance.since(reached.position) <= self._untrusted:
            kelvin += 0.05 * self._entrance.step
        weights = self._bed.radial_grid.weights * values_of(self._bed.packing.flow_shares)
        temperature = np.vstack([reached.temperature, nodes.temperature])
        flow = weights @ np.concatenate([reached.flow[None], nodes.flow])
        fields = [temperature, flow]
        allowed = [np.full(temperature.shape[1], kelvin), self._target.in_flows(flow)]
        if self._target.follows_pressure:
            fields.append(np.append(reached.start[-2], nodes.pressure)[:, None])
            allowed.append(np.array([self._in_pressure]))
        return np.asarray(TO_POWERS @ np.hstack(fields)), np.concatenate(allowed)

    def _error(self, reached: _Reached, nodes: Nodes, width: float) -> float:
        powers, allowed = self._powers(reached, nodes)
        if reached.position == 0 and self._bed.wall.temperature_at_inlet() is not None:
            step = value(self._bed.wall.coolant_temperature(0)) - reached.temperature[0]
            allowed[: len(reached.temperature)] += abs(step)
        elif self._entrance and reached.position in self._entrance.steps:
            allowed[: len(reached.temperature)] += self._entrance.step
        # In a steep front, an error is as good as a slight shift of the front.
        shift = FRONT_SHIFT / 30 * min(100 * reached.position, 1.0)
        allowed += np.minimum(np.abs(powers[1]) / width * shift, self._target.in_fronts * allowed)
        # With no slope to compare, the cubic term itself is a safe measure.
        mismatch = powers[3] if reached.slopes is None else powers[1] - width * reached.slopes
        return float(_PER_SLOPE * np.abs(mismatch / allowed).max())

    def _advanced(self, reached: _Reached, row: Array, end: float | None) -> _Reached:
        nodes, width = self._element.nodes(row), float(row[self._element.width])
        return _Reached(
            reached.position + width if end is None else end,
            self._element.end_of(row),
            nodes.flow[-1],
            nodes.temperature[-1],
            np.arange(4) @ self._powers(reached, nodes)[0] / width if end is None else None,
        )

    def _is_spent(self, reached: _Reached, pascal: float) -> bool:
        """Whether the inlet's pressure is too low. If the case states it, that is an error."""
        is_spent = bool(reached.start[-2] < 0.03 * pascal)
        if self._bed.product.pressure.fixed:
            return is_spent and reached.start[-2] < 0.5 * value(self._bed.product_gas.pressure)
        if is_spent:
            where = PRESSURE.of(pascal), LENGTH.of(reached.position * self._length)
            raise Choked(say("from an inlet at {:.4g}; it is spent by {:.3g}", *where))
        return False

    def _refuse_dead_end(self, reached: _Reached) -> None:
        grid, wall, ignited = self._bed.radial_grid, self._bed.wall, self._ignition.ignited_above
        is_ignited = grid.degree > 1 and reached.temperature.max() > ignited
        is_flame = is_ignited and grid.highest_mode(reached.temperature) > _FLAME
        if is_flame or reached.temperature.max() > self.ceiling:
            raise Runaway(ignited, reached.position * self._length)
        is_against = isinstance(wall, CountercurrentWall)
        if is_against and value_of(wall.coolant_temperature(1)) < TEMPERATURE.low - 10:
            raise CoolantTooCold("A march from the coolant's outlet found no inlet for it.")
