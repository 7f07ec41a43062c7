"""The contract of a wall, and what the conducting walls share."""

from __future__ import annotations

import math

from pyomo.environ import value

from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.part import Part
from reactor_opt.transport.algebra import Value


class Wall(Part):
    """A wall closes the energy balance with ``imbalance``. All its other methods have defaults.

    ``z`` is an index into the bed's variables, not a distance: elements move, and a march builds
    only one element. So a wall obeys one law all along the tube.
    """

    exchanges_heat = True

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

    def inlet_step(self) -> float:
        """Estimates the step in temperature that the wall imposes on the feed, in K."""
        return 0.0

    def conductance(self) -> float:
        """Estimates the overall UA between the whole bed and the coolant, in W/K."""
        return 0.0


class ConductingWall(Wall):
    """A wall whose heat flux follows a law, so that the gas can vary across the tube."""

    def _gas(self, z: float) -> Gas:
        return self.bed.feed_gas if z == 0 else self.bed.gas_at_wall(z)

    def _flux(self, z: float) -> Value:
        """Returns the heat flux into the gas, per area of the tubes' inner face."""
        return self.bed.wall_heat[z] / (math.pi * self.bed.tube_diameter * self.bed.tube_count)

    def _flux_at_inlet(self) -> Value:
        raise NotImplementedError

    def tube_temperature(self, z: float) -> Value | None:
        gas = self._gas(z)
        if (coefficient := self.bed.coefficients.wall_coefficient(gas)) is None:
            return None
        return gas.temperature + (self._flux(z) if z else self._flux_at_inlet()) / coefficient
