"""A wall that is given its heat."""

from __future__ import annotations

import numpy as np
from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.walls.axial_profile import axial_profile
from reactor_opt.reactor.walls.base import ConductingWall
from reactor_opt.transport.algebra import Value

# A case chooses this wall by giving a "heating" coolant a heat_flux.
CHOICES = {"heat-flux": {"part": "HeatFluxWall", "is_in_cases": False}}


class HeatFluxWall(ConductingWall):
    """The heat flux is stated per area of the tubes' inner face, as for an electric heater."""

    def add_variables(self) -> None:
        super().add_variables()
        self._given = self.bed.coolant_heat_flux = Var(units=si.W / si.M**2)
        self.profile = axial_profile(self.bed, self._given, "heat_flux")

    def imbalance(self, z: float) -> Value:
        return (self._outer_flux(z) - self.profile.at(z)) / (100 * si.W_PER_M2_K)

    def _flux_at_inlet(self) -> Value:
        return self._given

    def hottest(self) -> float:
        bed, feed = self.bed, self.bed.feed_gas
        if not feed.has("heat_capacity_flow"):
            return super().hottest()
        places = [0.0, *self.profile.kinks]
        mean = np.interp(np.linspace(0, 1, 101), places, self.profile.levels).mean()
        duty = mean * 4 * bed.volume / bed.tube_diameter
        return super().hottest() + float(value_of(duty / feed.heat_capacity_flow))

    def inlet_step(self) -> float:
        bed = self.bed
        conductivity = bed.coefficients.radial_conductivity(bed.feed_gas)
        return abs(float(value(self._given * bed.tube_diameter / (4 * conductivity))))
