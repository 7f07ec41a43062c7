"""A coolant that flows with the gas."""

from __future__ import annotations

from pyomo.environ import units, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.walls.fixed import FixedWall
from reactor_opt.transport.algebra import Value

CHOICES = {
    "co-current": {
        "part": "CocurrentWall",
        "keys": ["temperature", "mass_flow", "heat_capacity", "film_coefficient"],
    }
}


class CocurrentWall(FixedWall):
    """A liquid flows beside the gas, behind a film (Huang et al., eqs. 36 and 37)."""

    def add_variables(self) -> None:
        super().add_variables()
        bed = self.bed
        flow = bed.coolant_mass_flow = si.design_variable(units.kg / units.s)
        per_mass = bed.coolant_heat_capacity = si.design_variable(units.J / units.kg / si.K)
        self.capacity: Value = flow * per_mass
        if bed.config.has_coolant_film:
            self._film = bed.coolant_film_coefficient = si.design_variable(si.W_PER_M2_K)

    def _films(self, z: float) -> list[Value]:
        return super()._films(z) + ([self._film] if self.bed.config.has_coolant_film else [])

    def _entering(self) -> float:
        return float(self._temperature.value)

    def conductance(self) -> float:
        return float(1 / (1 / super().conductance() + 1 / value(self.capacity)))

    def coolant_temperature(self, z: float) -> Value:
        """By the coolant's energy balance, it has lost what the gas has gained so far."""
        return self._temperature - self.bed.heat_added[z] / self.capacity
