"""A bed that is held at one temperature."""

from __future__ import annotations

from reactor_opt.reactor.walls.base import Wall
from reactor_opt.transport.algebra import Value

CHOICES = {"isothermal": {"part": "IsothermalBed", "has_flux_law": False}}


class IsothermalBed(Wall):
    """The wall removes whatever heat keeps the gas at the feed's temperature."""

    def imbalance(self, z: float) -> Value:
        return self.bed.gas_at_wall(z).temperature - self.bed.feed_gas.temperature
