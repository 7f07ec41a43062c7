"""What the walls share whose heat follows a law."""

from __future__ import annotations

import math

from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.walls.base import Wall
from reactor_opt.transport.algebra import Value


class ConductingWall(Wall):
    def _gas(self, z: float) -> Gas:
        return self.bed.feed_gas if z == 0 else self.bed.gas_at_wall(z)

    def _flux(self, z: float) -> Value:
        """Into the gas, per area of the tubes' inner face."""
        bed = self.bed
        return bed.wall_heat[z] / (math.pi * bed.tube_diameter * bed.tube_count)

    def _flux_at_inlet(self) -> Value:
        raise NotImplementedError

    def tube_temperature(self, z: float) -> Value | None:
        gas = self._gas(z)
        if (coefficient := self.bed.coefficients.wall_coefficient(gas)) is None:
            return None
        return gas.temperature + (self._flux(z) if z else self._flux_at_inlet()) / coefficient
