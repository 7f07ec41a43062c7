"""A coolant that boils round the tubes."""

from __future__ import annotations

from collections.abc import Iterator

from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Expression, units, value

from reactor_opt.case.coolant import WATER
from reactor_opt.case.metrics import COOLANT_FILM, STEAM_PRESSURE, STEAM_RAISED
from reactor_opt.chemistry import si
from reactor_opt.reactor.walls.base import extrapolated_fluid
from reactor_opt.reactor.walls.fixed import FixedWall
from reactor_opt.transport import coolants, shell_side
from reactor_opt.transport.algebra import Value

CHOICES = {
    "boiling": {
        "part": "BoilingWall",
        "keys": ["temperature"],
        "optional": ["fluid", "film_coefficient", "fouling", "profile"],
    }
}
# The film at the inlet depends on the flux there. Each pass leaves a third of its error, or less
# where the film is not most of the resistance.
_INLET_PASSES = 4


class BoilingWall(FixedWall):
    """With no fluid named, the film is infinite. Water has a film, and raises steam."""

    def add_variables(self) -> None:
        super().add_variables()
        bed, config = self.bed, self.bed.config
        if config.coolant_fluid not in (None, WATER):
            raise ConfigurationError(f"{bed.name}: only {WATER} can be a boiling coolant_fluid")
        self._steam = coolants.steam() if config.coolant_fluid else None
        self._film_from = config.coolant_film_from if config.has_coolant_film else None
        if self._steam is None:
            self._film_from = None
        elif self._film_from == "given":
            self._given = bed.coolant_film_coefficient = si.design_variable(si.W_PER_M2_K)

    def add_equations(self) -> None:
        if self._film_from == "correlation":
            passes = self._at_inlet = Expression(range(_INLET_PASSES + 1))
            self.bed.add_component("boiling_film_at_inlet", passes)
            passes[0] = shell_side.STILL_WATER * si.W_PER_M2_K
            for k in range(_INLET_PASSES):
                passes[k + 1] = self._boiling(0, self._inlet_flux_behind(passes[k]))

    def _boiling(self, z: float, flux: Value) -> Value:
        """Returns the film coefficient for a flux into the gas, per area of the inner face."""
        assert self._steam
        pascal = self._steam.pressure(self.coolant_temperature(z) / si.K)
        into_water = -flux / self._area_ratio / (si.W / si.M**2)
        reduced = pascal / self._steam.critical_pressure
        return shell_side.boiling_water(into_water, reduced, self._steam.molar_mass) * si.W_PER_M2_K

    def _outer_film(self, z: float) -> Value | None:
        if self._film_from != "correlation":
            return self._given if self._film_from else None
        return self._at_inlet[_INLET_PASSES] if z == 0 else self._boiling(z, self._outer_flux(z))

    def results(self) -> dict[str, Value]:
        bed = self.bed
        if self._steam is None or self.profile.variables:  # then it has no one pressure
            return {}
        kelvin, duty = self._temperature / si.K, bed.storage.from_outside(1)
        found = {
            STEAM_PRESSURE: self._steam.pressure(kelvin) * si.PA,
            STEAM_RAISED: -duty / (self._steam.latent_heat(kelvin) * units.J / units.kg),
        }
        if self._film_from == "correlation":
            found[COOLANT_FILM] = self._boiling(0, duty * bed.tube_diameter / (4 * bed.volume))
        return found

    def warnings(self, coolest: float, warmest: float) -> Iterator[str]:
        if self._steam:
            yield from extrapolated_fluid(WATER, self._steam.kelvins, coolest, warmest)
            if value(self.bed.heat_added[1]) > 0:
                yield "The water heats the gas, so steam is used and none is raised."
