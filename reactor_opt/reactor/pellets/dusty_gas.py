"""The dusty gas: friction between species, friction on the pores' walls, and viscous flow.

    -dp_i/dx = RT [sum_j (y_j N_i - y_i N_j)/D_ij + N_i/D_K,i] + p_i B_0/(mu D_K,i) dp/dx

Both diffusivities and B_0 = d^2/32, which is Poiseuille's, are a straight pore's times
``porosity_over_tortuosity``: the permeability coefficient of eq. S6 in the ethanol supplement.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Expression

from reactor_opt.chemistry import si
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.part import Node
from reactor_opt.reactor.pellets.resistances import INFINITE
from reactor_opt.reactor.pellets.resolved import BySpecies, ResolvedPellet
from reactor_opt.transport.algebra import Value, positive, total
from reactor_opt.transport.pellet import maxwell_stefan_drag, viscous_relief

if TYPE_CHECKING:
    from reactor_opt.reactor.options import Options

CHOICES = {
    "dusty-gas": {
        "part": "DustyGasPellet",
        "keys": ["pore_diameter", "porosity_over_tortuosity"],
        "needs": ["bed.voidage", "pellet.diameter", "diffusivity", "viscosity"],
        "ignores": ["diffusivity"],
        "has_mesh": True,
        "cost": 0.035,
    }
}

_CONDUCTANCE = si.MOL_PER_S / si.M


class DustyGasPellet(ResolvedPellet):
    """Its coefficients are the key reactant's, and constant ratios give every other species'."""

    has_pores = True

    @staticmethod
    def needs(config: Options) -> list[str]:
        if not hasattr(config.property_package, "pair_resistance"):
            raise ConfigurationError(
                f"the dusty gas needs binary diffusivities, which {config.property_package.name} "
                "does not have. Use pellet_model='fickian'."
            )
        return [*ResolvedPellet.needs(config), "viscosity", "diffusivities"]

    def add_variables(self) -> None:
        bed, gas, key = self.bed, self.bed.package.params, self.bed.key_reactant
        names = self.species = bed.package.species
        walls = bed.wall_friction = Expression(
            names, rule=lambda _, j: gas.root_mass[j] / gas.root_mass[key]
        )
        pairs = bed.pair_friction = Expression(
            names,
            names,
            rule=lambda _, i, j: gas.pair_resistance(i, j) / gas.pair_resistance(key, key),
        )
        self._walls, self._pairs = list(walls.values()), self._matrix(lambda i, j: pairs[i, j])
        super().add_variables()

    def _matrix(self, of_pair: Callable[[str, str], Value]) -> list[list[Value]]:
        names = self.species
        pairs = {(i, j): of_pair(i, j) for k, i in enumerate(names) for j in names[:k]}
        return [[pairs.get((i, j), pairs.get((j, i))) for j in names] for i in names]

    def _coefficients(self, gas: Gas) -> dict[str, Value]:
        pores, key = self._resistances, self.bed.key_reactant
        knudsen = positive(pores.knudsen(gas, key), si.M2_PER_S)
        open_density = pores.porosity_over_tortuosity * gas.molar_density
        return {
            "pairs": _CONDUCTANCE / (open_density * gas.diffusivity(key, key)),
            "walls": _CONDUCTANCE / (open_density * knudsen),
            "viscous": pores.pore_diameter**2 / 32 * gas.pressure / (gas.viscosity * knudsen),
        }

    def _gradients(self, node: Node, fractions: BySpecies, fluxes: BySpecies) -> BySpecies:
        pairs, walls, viscous = (
            self._coefficient[(*node, name)] for name in ("pairs", "walls", "viscous")
        )
        shares, moving = list(fractions.values()), [fluxes.get(j) for j in self.species]
        # A pair's diffusivity falls as the pressure rises, so partial pressures stand for y.
        in_gas = maxwell_stefan_drag(shares, moving, self._pairs)
        on_walls = [x if x is None else x * w for x, w in zip(moving, self._walls, strict=True)]
        reliefs = viscous_relief(shares, on_walls, [viscous * each for each in self._walls])
        return {
            j: (walls * (relief if wall is None else relief - wall) - pairs * drag) / _CONDUCTANCE
            for j, drag, wall, relief in zip(self.species, in_gas, on_walls, reliefs, strict=True)
        }

    def _film_excess(self, node: Node, fractions: BySpecies, fluxes: BySpecies) -> BySpecies:
        """The film obeys Maxwell-Stefan at its mean composition, so no pressure drops across it."""
        if self.bed.config.pellet_film_coefficient == INFINITE:
            return dict.fromkeys(self.species, 0.0)
        gas = self.bed.gas(node)
        means = [(fractions[j] + gas.fraction(j)) / 2 for j in self.species]
        films = self._matrix(lambda i, j: self._resistances.of_film(gas, i, j))
        drags = maxwell_stefan_drag(means, [fluxes.get(j) for j in self.species], films)
        return {j: drag / gas.molar_density for j, drag in zip(self.species, drags, strict=True)}

    def _pressure_ratio(self, fractions: BySpecies) -> Value:
        return positive(total(fractions.values()))
