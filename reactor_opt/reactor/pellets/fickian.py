"""Fick's law in the pores: each species diffuses by itself, with its own effective diffusivity."""

from __future__ import annotations

from reactor_opt.chemistry import si
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.part import Node
from reactor_opt.reactor.pellets.resolved import BySpecies, ResolvedPellet
from reactor_opt.transport.algebra import Value, positive

CHOICES = {
    "fickian": {
        "part": "FickianPellet",
        "needs": ["bed.voidage", "pellet.diameter"],
        "has_mesh": True,
    }
}

_CONDUCTANCE = si.MOL_PER_S / si.M


class FickianPellet(ResolvedPellet):
    def add_variables(self) -> None:
        reacting = {j for counts in self.bed.stoichiometry.values() for j in counts}
        self.species = [j for j in self.bed.package.species if j in reacting]
        super().add_variables()

    def _coefficients(self, gas: Gas) -> dict[str, Value]:
        """Returns each species' resistance, ``1 / (c D_eff)``."""
        in_pores, density = self._resistances.in_pores, gas.molar_density
        return {
            j: _CONDUCTANCE / positive(density * in_pores(gas, j), _CONDUCTANCE)
            for j in self.species
        }

    def _gradients(self, node: Node, fractions: BySpecies, fluxes: BySpecies) -> BySpecies:
        return {
            j: -self._coefficient[(*node, j)] * flux / _CONDUCTANCE for j, flux in fluxes.items()
        }

    def _film_excess(self, node: Node, fractions: BySpecies, fluxes: BySpecies) -> BySpecies:
        gas, of_film = self.bed.gas(node), self._resistances.of_film
        return {j: flux * of_film(gas, j) / gas.molar_density for j, flux in fluxes.items()}
