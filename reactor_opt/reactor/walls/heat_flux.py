"""A wall that is given its heat."""

from __future__ import annotations

from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.walls.base import ConductingWall
from reactor_opt.transport.algebra import Value

# A case chooses this wall by giving a "heating" coolant a heat_flux.
CHOICES = {"heat-flux": {"part": "HeatFluxWall", "is_in_cases": False}}


class HeatFluxWall(ConductingWall):
    """The heat flux is uniform, as from an electric heater."""

    def add_variables(self) -> None:
        self._given = self.bed.coolant_heat_flux = Var(units=si.W / si.M**2)

    def imbalance(self, z: float) -> Value:
        return (self._flux(z) - self._flux_at_inlet()) / (100 * si.W_PER_M2_K)

    def _flux_at_inlet(self) -> Value:
        return self._given

    def hottest(self) -> float:
        bed, feed = self.bed, self.bed.feed_gas
        if not feed.has("heat_capacity_flow"):
            return super().hottest()
        duty = self._given * 4 * bed.volume / bed.tube_diameter
        return super().hottest() + float(value(duty / feed.heat_capacity_flow))

    def inlet_step(self) -> float:
        bed = self.bed
        conductivity = bed.coefficients.radial_conductivity(bed.feed_gas)
        return abs(float(value(self._given * bed.tube_diameter / (4 * conductivity))))
