"""What lies between the gas and the catalyst: a film for mass and for heat, and the pores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reactor_opt.chemistry import si
from reactor_opt.reactor.coefficients import GIVEN
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.transport.algebra import Value, positive
from reactor_opt.transport.gas import knudsen_diffusivity
from reactor_opt.transport.pellet import (
    bosanquet_diffusivity,
    nusselt_wakao_kagei,
    sherwood_wakao_funazkri,
)

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

INFINITE = "infinite"
# Each correlation takes the pellet's shape, and the Reynolds and Schmidt numbers.
SHERWOODS: dict[str, Callable[..., Value]] = {
    "ranz-marshall": lambda shape, *numbers: shape.sherwood(*numbers),
    "wakao-funazkri": lambda _, *numbers: sherwood_wakao_funazkri(*numbers),
}
NUSSELTS = {"wakao-kagei": nusselt_wakao_kagei}
MASS_FILMS = (*SHERWOODS, INFINITE, GIVEN)
HEAT_FILMS = (*NUSSELTS, INFINITE, GIVEN)
DIFFUSIVITIES = ("bosanquet", GIVEN)
_PER_VELOCITY = si.M / si.M2_PER_S
_PER_FILM = si.M / si.W_PER_M_K


def is_correlation(choice: str) -> bool:
    return choice not in (INFINITE, GIVEN)


@dataclass(frozen=True)
class Resistances:
    """Each of the three coefficients is the name of a correlation, or else a value."""

    bed: Bed
    film_coefficient: Value
    heat_film_coefficient: Value
    diffusivity: Value
    pore_diameter: Value = None
    porosity_over_tortuosity: Value = None

    @classmethod
    def added_to(cls, bed: Bed, *, has_heat_film: bool, has_pores: bool = False) -> Resistances:
        """Follows the bed's options, and adds a design variable for each number that they need."""

        def chosen(name: str, unit: Any) -> Value:
            if (choice := getattr(bed.config, name)) == GIVEN:
                bed.add_component(name, choice := si.design_variable(unit))
            return choice

        diffusivity = "bosanquet" if has_pores else chosen("pellet_diffusivity", si.M2_PER_S)
        pores = []
        if isinstance(diffusivity, str):
            pores = [si.design_variable(si.M), si.design_variable()]
            bed.pellet_pore_diameter, bed.pellet_porosity_over_tortuosity = pores
        film = chosen("pellet_film_coefficient", 1 / _PER_VELOCITY)
        heat = chosen("pellet_heat_film_coefficient", 1 / _PER_FILM) if has_heat_film else INFINITE
        return cls(bed, film, heat, diffusivity, *pores)

    def knudsen(self, gas: Gas, species: str) -> Value:
        """Returns the Knudsen diffusivity in a straight pore."""
        thermal = si.GAS_CONSTANT * gas.temperature
        return knudsen_diffusivity(self.pore_diameter, thermal, gas.molar_mass(species))

    def in_pores(self, gas: Gas, species: str) -> Value:
        """Returns the effective diffusivity."""
        if not isinstance(self.diffusivity, str):
            return self.diffusivity
        return bosanquet_diffusivity(
            gas.diffusivity(species), self.knudsen(gas, species), self.porosity_over_tortuosity
        )

    def of_film(self, gas: Gas, species: str, other: str | None = None) -> Value:
        """Returns the film's resistance, 1/k_g, for a species in the mixture or in a binary."""
        choice, shape = self.film_coefficient, self.bed.shape
        if not isinstance(choice, str):
            return 1 / choice
        if choice == INFINITE:
            return 0.0 * _PER_VELOCITY
        diffusivity = gas.diffusivity(species, other)
        schmidt = positive(gas.viscosity / (gas.density * diffusivity))
        sherwood = SHERWOODS[choice](shape, self.bed.reynolds(gas), schmidt)
        return shape.diameter / (positive(sherwood) * diffusivity)

    def of_heat_film(self, gas: Gas) -> Value:
        choice = self.heat_film_coefficient
        if not isinstance(choice, str):
            return 1 / choice
        if choice == INFINITE:
            return 0.0 * _PER_FILM
        nusselt = NUSSELTS[choice](self.bed.reynolds(gas), gas.prandtl)
        return self.bed.shape.diameter / (positive(nusselt) * gas.conductivity)
