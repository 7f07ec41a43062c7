"""A wall that is given its temperature."""

from __future__ import annotations

import math

from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.walls.base import ConductingWall
from reactor_opt.transport.algebra import Value, total

CHOICES = {
    "boiling": {"part": "FixedWall", "keys": ["temperature"]},
    "fixed": {"part": "FixedWall", "keys": ["temperature"]},
    "heating": {"part": "FixedWall", "keys": ["temperature", "heat_flux"]},
}


class FixedWall(ConductingWall):
    """The tube is at one temperature, as in a boiling coolant (Huang et al., eq. 34)."""

    def add_variables(self) -> None:
        self._temperature = self.bed.coolant_temperature = Var(units=si.K, doc="At its inlet")

    def _films(self, z: float) -> list[Value]:
        """Returns the coefficients that lie in series between the coolant and the gas."""
        inner = self.bed.coefficients.wall_coefficient(self._gas(z))
        return [] if inner is None else [inner]

    def imbalance(self, z: float) -> Value:
        drops = [self._flux(z) / each for each in self._films(z)]
        return total([self._gas(z).temperature - self.coolant_temperature(z), *drops])

    def coolant_temperature(self, z: float) -> Value:
        return self._temperature

    def temperature_at_inlet(self) -> Value | None:
        return None if self._films(0) else self.coolant_temperature(0)

    def _flux_at_inlet(self) -> Value:
        driving_force = self.coolant_temperature(0) - self._gas(0).temperature
        return driving_force / total(1 / each for each in self._films(0))

    def inlet_step(self) -> float:
        return abs(self._entering() - float(value(self._gas(0).temperature)))

    def hottest(self) -> float:
        return max(self._entering(), super().hottest())

    def _entering(self) -> float:
        """Returns the coolant's temperature before the bed has changed it."""
        return float(value(self.coolant_temperature(0)))

    def conductance(self) -> float:
        bed, films = self.bed, self._films(0)
        if not bed.has_even_temperature:
            films.append(8 * bed.coefficients.radial_conductivity(self._gas(0)) / bed.tube_diameter)
        area = value(4 * bed.volume / bed.tube_diameter)
        return float(area / sum(1 / values_of(films))) if films else math.inf
