"""The contract of a wall, and what the conducting walls share."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pyomo.environ import value

from reactor_opt.case import quantities as q
from reactor_opt.case.message import say, span
from reactor_opt.chemistry import si
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.part import Part
from reactor_opt.reactor.walls.axial_profile import Uniform
from reactor_opt.transport.algebra import Value, log, total


class Wall(Part):
    """A wall closes the energy balance with ``imbalance``. All its other methods have defaults.

    ``z`` is an index into the bed's variables, not a distance: elements move, and a march builds
    only one element. So a wall obeys one law all along the tube, and only its ``profile`` knows
    where a point lies.
    """

    exchanges_heat = True
    flows_against_gas = False
    profile = Uniform(math.nan)

    def imbalance(self, z: float) -> Value:
        """Returns the residual of the wall's condition at ``z``, in K."""
        raise NotImplementedError

    def hottest(self) -> float:
        """Returns the highest temperature that the gas could reach with no reaction."""
        return float(value(self.bed.feed_gas.temperature))

    def coolant_temperature(self, z: float) -> Value:
        return math.nan

    def temperature_at_inlet(self) -> Value | None:
        """Returns the gas's temperature at the wall where the bed begins, if not the feed's."""
        return None

    def tube_temperature(self, z: float) -> Value | None:
        """Returns the temperature of the tube's inner face, if there is a wall coefficient."""
        return None

    def outer_temperature(self, z: float) -> Value | None:
        """Returns the temperature of the tube's outer face, if the tube has a thickness."""
        return None

    def metal_temperature(self, z: float) -> Value:
        """Returns the temperature halfway through the tube's wall, where its heat is held."""
        raise NotImplementedError

    @property
    def held_specific_heat(self) -> Value:
        """That of a coolant stream's holdup, against the temperature that ``as_held`` gives."""
        raise NotImplementedError

    def as_held(self, kelvin: Value) -> Value:
        return kelvin

    def results(self) -> dict[str, Value]:
        """Returns the coolant's own metrics, by name."""
        return {}

    def warnings(self, coolest: float, warmest: float) -> Iterator[str]:
        """Yields one for each range that a coolant between these temperatures leaves."""
        yield from ()

    def inlet_step(self) -> float:
        """Estimates the largest step in temperature that the wall imposes on the gas, in K."""
        return 0.0

    def conductance(self) -> float:
        """Estimates the overall UA between the whole bed and the coolant, in W/K."""
        return 0.0


class ConductingWall(Wall):
    """A wall whose heat flux follows a law, so that the gas can vary across the tube."""

    _metal: tuple[Value, ...] = ()  # its resistance per area of the inner face, if it has one
    _area_ratio: Value = 1.0  # of the outer face to the inner

    def add_variables(self) -> None:
        bed = self.bed
        if bed.config.has_tube_wall:
            thickness = bed.tube_wall_thickness = si.design_variable(si.M)
            conductivity = bed.tube_conductivity = si.design_variable(si.W_PER_M_K)
            self._area_ratio = 1 + 2 * thickness / bed.tube_diameter
            self._metal = (bed.tube_diameter * log(self._area_ratio) / (2 * conductivity),)

    @property
    def _outer_diameter(self) -> Value:
        return self._area_ratio * self.bed.tube_diameter

    def _gas(self, z: float) -> Gas:
        return self.bed.feed_gas if z == 0 else self.bed.gas_at_wall(z)

    def _flux(self, z: float) -> Value:
        """Returns the heat flux into the gas, per area of the tubes' inner face."""
        return self.bed.wall_heat[z] / self._perimeter

    @property
    def _perimeter(self) -> Value:
        return math.pi * self.bed.tube_diameter * self.bed.tube_count

    def _stored_flux(self, z: float) -> list[Value]:
        """Returns any further flux that comes from outside and stays in the metal."""
        return [each / self._perimeter for each in self.bed.storage.into_metal(z)] if z else []

    def _outer_flux(self, z: float) -> Value:
        return total([self._flux(z), *self._stored_flux(z)])

    def _flux_at_inlet(self) -> Value:
        raise NotImplementedError

    def tube_temperature(self, z: float) -> Value | None:
        gas = self._gas(z)
        if (coefficient := self.bed.coefficients.wall_coefficient(gas)) is None:
            return None
        return gas.temperature + self._flux_at(z) / coefficient

    def outer_temperature(self, z: float) -> Value | None:
        if not self._metal:
            return None
        across = total([self._flux_at(z), *(each / 2 for each in self._stored_flux(z))])
        return self._inner_face(z) + across * self._metal[0]

    def metal_temperature(self, z: float) -> Value:
        return self._inner_face(z) + self._flux(z) * self._metal[0] / 2

    def _inner_face(self, z: float) -> Value:
        inner = self.tube_temperature(z)
        return self._gas(z).temperature if inner is None else inner

    def _flux_at(self, z: float) -> Value:
        return self._flux(z) if z else self._flux_at_inlet()


def extrapolated_fluid(
    name: str, known: tuple[float, float], coolest: float, warmest: float
) -> Iterator[str]:
    if coolest < known[0] or warmest > known[1]:
        yield say(
            "The coolant leaves the range of its data: {} is at {}, and its properties are for {}.",
            name,
            span(q.TEMPERATURE.of(coolest), q.TEMPERATURE.of(warmest), ".0f"),
            span(q.TEMPERATURE.of(known[0]), q.TEMPERATURE.of(known[1]), ".0f"),
        )
