"""A coolant that flows with the gas."""

from __future__ import annotations

import math
from collections.abc import Iterator

from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Var, units, value

from reactor_opt.case.metrics import COOLANT_FILM, COOLANT_OUTLET
from reactor_opt.chemistry import si
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.part import Magnitudes, Sizes
from reactor_opt.reactor.walls.base import extrapolated_fluid
from reactor_opt.reactor.walls.fixed import FixedWall
from reactor_opt.transport import coolants, shell_side
from reactor_opt.transport.algebra import Value, positive
from reactor_opt.transport.ranges import bank_warnings

CHOICES = {
    "co-current": {
        "part": "CocurrentWall",
        "keys": ["temperature", "mass_flow"],
        "optional": ["heat_capacity", "fluid", "film_coefficient", "fouling", "holdup"],
    }
}
_J_PER_KG, _KG_PER_S = units.J / units.kg, units.kg / units.s
_USUAL_SPECIFIC_HEAT = 2e3 * _J_PER_KG / si.K  # assumed, and only a scale


class CocurrentWall(FixedWall):
    """A liquid flows beside the gas, behind a film (Huang et al., eqs. 35 to 37)."""

    def add_variables(self) -> None:
        super().add_variables()
        bed, config = self.bed, self.bed.config
        self._liquid = coolants.liquid(config.coolant_fluid) if config.coolant_fluid else None
        self._has_shell = config.has_coolant_film and config.coolant_film_from == "correlation"
        if self.profile.variables or (self._has_shell and self._liquid is None):
            raise ConfigurationError(
                f"{bed.name}: a coolant stream has no profile_points or cooled_zones, and its "
                "film's correlation needs a coolant_fluid"
            )
        self._flow = bed.coolant_mass_flow = si.design_variable(_KG_PER_S)
        if self._liquid:
            per_mass = self._liquid.heat_capacity(self._temperature / si.K) * _J_PER_KG / si.K
            self._warming = bed.coolant_warming = Var(bed.axial_points, initialize=0.0, units=si.K)
        else:
            per_mass = bed.coolant_heat_capacity = si.design_variable(_J_PER_KG / si.K)
        self.capacity: Value = self._flow * per_mass  # as it enters
        if self._has_shell:
            is_ratio = config.pitch_as == "ratio"
            pitch = bed.shell_pitch = si.design_variable(None if is_ratio else si.M)
            self._pitch_ratio = pitch if is_ratio else pitch / self._outer_diameter
            self._baffle_spacing = bed.shell_baffle_spacing = si.design_variable(si.M)
        elif config.has_coolant_film:
            self._given = bed.coolant_film_coefficient = si.design_variable(si.W_PER_M2_K)

    def add_equations(self) -> None:
        if (liquid := self._liquid) is None:
            return

        @self.bed.each_section()
        def coolant_balance(_: object, z: float) -> Value:
            here, start = (liquid.enthalpy(self.coolant_temperature(x) / si.K) for x in (z, 0))
            return self._flow * (here - start) * _J_PER_KG == self._heat_gained(z)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        if self._liquid:
            yield size.temperature, "coolant_warming"
            yield size.temperature * value_of(self.capacity), "coolant_balance"

    @property
    def _beside_feed(self) -> Value:
        """The coolant's temperature where the gas enters."""
        return self._temperature

    def _heat_gained(self, z: float) -> Value:
        """Returns how much more heat the coolant holds at ``z`` than where the gas enters."""
        return -self.bed.storage.from_outside(z)

    def coolant_temperature(self, z: float) -> Value:
        if self._liquid is None:
            return self._beside_feed + self._heat_gained(z) / self.capacity
        return self._beside_feed if z == 0 else self._beside_feed + self._warming[z]

    @property
    def held_specific_heat(self) -> Value:
        return _USUAL_SPECIFIC_HEAT if self._liquid else self.bed.component("coolant_heat_capacity")

    def as_held(self, kelvin: Value) -> Value:
        """A named liquid's enthalpy is not linear in its temperature, so the enthalpy is held."""
        if self._liquid is None:
            return kelvin
        return self._liquid.enthalpy(kelvin / si.K) * _J_PER_KG / _USUAL_SPECIFIC_HEAT

    def _outer_film(self, z: float) -> Value | None:
        if self._has_shell:
            return self._in_shell(self.coolant_temperature(z) / si.K)
        return self._given if self.bed.config.has_coolant_film else None

    def _in_shell(self, kelvin: Value) -> Value:
        """Returns the film coefficient of an ideal bank, which all the coolant crosses."""
        assert self._liquid
        nusselt = shell_side.tube_bank(*self._groups(kelvin), self._pitch_ratio)
        conductivity = self._liquid.conductivity(kelvin) * si.W_PER_M_K
        return nusselt * conductivity / (math.pi / 2 * self._outer_diameter)

    def _groups(self, kelvin: Value) -> tuple[Value, Value]:
        """Returns the Reynolds and Prandtl numbers at the shell's widest, between two baffles."""
        liquid, outer, ratio = self._liquid, self._outer_diameter, self._pitch_ratio
        assert liquid
        width = shell_side.bundle_diameter(self.bed.tube_count, ratio * outer)
        flux = self._flow / (width * self._baffle_spacing * shell_side.bank_voidage(ratio))
        viscosity = liquid.viscosity(kelvin)
        reynolds = positive(flux * math.pi / 2 * outer / (viscosity * si.PA_S))
        return reynolds, viscosity * liquid.heat_capacity(kelvin) / liquid.conductivity(kelvin)

    def _entering(self) -> float:
        return float(self._temperature.value)

    def conductance(self) -> float:
        return float(1 / (1 / super().conductance() + 1 / value(self.capacity)))

    def results(self) -> dict[str, Value]:
        film = {COOLANT_FILM: self._in_shell(self._temperature / si.K)} if self._has_shell else {}
        return {COOLANT_OUTLET: self.coolant_temperature(1)} | film

    def warnings(self, coolest: float, warmest: float) -> Iterator[str]:
        if self._liquid:
            name = str(self.bed.config.coolant_fluid)
            yield from extrapolated_fluid(name, self._liquid.kelvins, coolest, warmest)
        if self._has_shell:
            rows = shell_side.bundle_diameter(self.bed.tube_count.value, 1) / shell_side.ROW_SPACING
            ends = (map(value_of, self._groups(kelvin)) for kelvin in (coolest, warmest))
            yield from bank_warnings(*zip(*ends, strict=True), rows=rows)
