"""A wall that is given its temperature."""

from __future__ import annotations

import math
from itertools import pairwise

from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.walls.axial_profile import axial_profile
from reactor_opt.reactor.walls.base import ConductingWall
from reactor_opt.transport.algebra import Value, total

CHOICES = {
    "fixed": {"part": "FixedWall", "keys": ["temperature"], "optional": ["fouling", "profile"]},
    "heating": {
        "part": "FixedWall",
        "keys": ["temperature", "heat_flux"],
        "optional": ["fouling", "profile"],
    },
}


class FixedWall(ConductingWall):
    """The coolant's temperature does not depend on the heat that it takes (Huang et al., eq. 34).

    Between it and the gas lie, in series, its own film, fouling, the metal and the bed's film.
    """

    def add_variables(self) -> None:
        super().add_variables()
        bed = self.bed
        self._temperature = bed.coolant_temperature = Var(units=si.K, doc="At its inlet")
        self.profile = axial_profile(bed, self._temperature, "temperature")
        self._add_fouling()

    def _add_fouling(self) -> None:
        bed = self.bed
        if bed.config.has_fouling:
            self._fouling = bed.coolant_fouling = Var(bounds=(0, None), units=1 / si.W_PER_M2_K)

    def _outer_film(self, z: float) -> Value | None:
        """Returns the coolant's own coefficient, per area of the tubes' outer face."""
        return None

    def _resistances(self, z: float, outer_film: Value | None) -> list[Value]:
        """Returns those between the coolant and the gas, per area of the tubes' inner face."""
        inner = self.bed.coefficients.wall_coefficient(self._gas(z))
        return [*([] if inner is None else [1 / inner]), *self._metal, *self._outside(outer_film)]

    def _outside(self, outer_film: Value | None) -> list[Value]:
        outside = [] if outer_film is None else [1 / outer_film]
        outside += [self._fouling] if self.bed.config.has_fouling else []
        return [each / self._area_ratio for each in outside]

    def imbalance(self, z: float) -> Value:
        film = self._outer_film(z)
        drops = [self._flux(z) * each for each in self._resistances(z, film)]
        drops += [
            x * total([self._metal[0] / 2, *self._outside(film)]) for x in self._stored_flux(z)
        ]
        return total([self._gas(z).temperature - self.coolant_temperature(z), *drops])

    def coolant_temperature(self, z: float) -> Value:
        return self.profile.at(z)

    def temperature_at_inlet(self) -> Value | None:
        resistances = self._resistances(0, self._outer_film(0))
        is_clean = self.bed.config.has_fouling and not self._fouling.value
        return None if len(resistances) > is_clean else self.coolant_temperature(0)

    def _flux_at_inlet(self) -> Value:
        return self._inlet_flux_behind(self._outer_film(0))

    def _inlet_flux_behind(self, outer_film: Value | None) -> Value:
        driving_force = self.coolant_temperature(0) - self._gas(0).temperature
        return driving_force / total(self._resistances(0, outer_film))

    def inlet_step(self) -> float:
        jumps = pairwise(self.profile.levels if self.profile.steps else ())
        at_inlet = self._entering() - float(value(self._gas(0).temperature))
        return max(abs(each) for each in (at_inlet, *(b - a for a, b in jumps)))

    def hottest(self) -> float:
        return max(self._entering(), *self.profile.levels, super().hottest())

    def _entering(self) -> float:
        """Returns the coolant's temperature before the bed has changed it."""
        return float(value(self.coolant_temperature(0)))

    def conductance(self) -> float:
        bed, resistances = self.bed, self._resistances(0, self._outer_film(0))
        if not bed.has_even_temperature:
            conductivity = bed.coefficients.radial_conductivity(self._gas(0))
            resistances.append(bed.tube_diameter / (8 * conductivity))
        area, resistance = value(4 * bed.volume / bed.tube_diameter), sum(values_of(resistances))
        return float(area / resistance) if resistance else math.inf
