"""The generalised Thiele modulus: a short cut for one reactant in power laws."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pyomo.environ import Var, value

from reactor_opt.arrays import Array
from reactor_opt.chemistry import si
from reactor_opt.reactor.alternatives import Alternative
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.part import Magnitudes, Node, Sizes
from reactor_opt.reactor.pellets.grid import GEOMETRIES
from reactor_opt.reactor.pellets.resistances import Resistances, is_correlation
from reactor_opt.reactor.pellets.uniform import Pellet
from reactor_opt.transport.algebra import Value, positive, total
from reactor_opt.transport.pellet import thiele_effectiveness, thiele_modulus

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed
    from reactor_opt.reactor.options import Options

CHOICES = {
    "thiele": {
        "part": "ThielePellet",
        "needs": ["bed.voidage", "pellet.diameter"],
        "ignores": ["heat_film_coefficient"],
        "slows_key": True,
    }
}


class ThielePellet(Pellet):
    """The key reactant crosses a film and diffuses in pores (Huang et al., eqs. 28-33, 39, 40).

    The reactions that consume it share one effectiveness factor. The others, and all other
    species, meet no resistance. The pellet is at the gas's temperature, and is the paper's slab
    unless ``pellet_geometry`` says otherwise.
    """

    @staticmethod
    def needs(config: Options) -> list[str]:
        film = ["viscosity", "key_diffusivity"] * is_correlation(config.pellet_film_coefficient)
        pores = ["key_diffusivity"] * is_correlation(config.pellet_diffusivity)
        return list(dict.fromkeys(["flow_mass", "molar_density", *film, *pores]))

    def add_variables(self) -> None:
        bed, self._key = self.bed, self.bed.key_reactant
        counts = {name: each.get(self._key, 0) for name, each in bed.stoichiometry.items()}
        self._consumption = {name: -count for name, count in counts.items() if count < 0}
        self._orders = [bed.rates.order_in(name, self._key) for name in self._consumption]
        self._resistances = Resistances.added_to(bed, has_heat_film=False)
        stated, own = bed.config.pellet_geometry, bed.shape.geometry
        self._geometry, self._alternative = stated or "slab", None
        if bed.config.maps_equations and not stated and own != "slab":
            self._alternative = Alternative.added_to(bed, "pellet.geometry", own)
        self._surface = bed.surface_fraction = Var(bed.nodes, initialize=0.0, doc="Key reactant's")
        # As an expression this would be copied into every balance, and slow IDAES's tools tenfold.
        self._factor = bed.effectiveness = Var(bed.nodes, initialize=1.0)

    def add_equations(self) -> None:
        bed, key = self.bed, self._key
        self._hindered = bed.hindered_rate = bed.each_node.expression(
            self._consumption, self._hindered_rate, "Rates that consume the key reactant"
        )
        # It is named so that Pyomo writes it once for all the terms of a continued fraction.
        self._moduli = bed.generalised_modulus = bed.each_node.expression(
            [key], lambda _, z, r, __: self._modulus((z, r)), "Thiele's, on volume over area"
        )

        @bed.each_node()
        def effectiveness_law(_: Bed, z: float, r: int) -> Value:
            return self._factor[z, r] == self._effectiveness((z, r))

        @bed.each_node()
        def film_balance(b: Bed, z: float, r: int) -> Value:
            gas = b.gas((z, r))
            film = self._resistances.of_film(gas, key) / gas.molar_density
            consumed = total(n * self.rate((z, r), name) for name, n in self._consumption.items())
            flux = b.shape.volume_per_area * b.rates.per_pellet_volume * consumed
            return gas.fraction(key) - self._surface[z, r] == flux * film

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield size.key_fraction, "surface_fraction", "film_balance"
        yield 1.0, "effectiveness", "effectiveness_law"

    def unknowns(self, node: Node) -> list[Any]:
        return [self._surface[node], self._factor[node]]

    def kinked_variables(self, species: str) -> Iterable[Any]:
        if species == self._key:
            return list(self._surface.values())
        return super().kinked_variables(species)

    def least_fraction(self, species: str, unknowns: Array) -> float:
        if species != self._key:
            return super().least_fraction(species, unknowns)
        return float(unknowns[..., 0].min())

    def _effectiveness(self, node: Node) -> Value:
        modulus = positive(self._moduli[(*node, self._key)])
        stated = thiele_effectiveness(modulus, GEOMETRIES[self._geometry] + 1)
        if (other := self._alternative) is None:
            return stated
        return other.select(stated, thiele_effectiveness(modulus, GEOMETRIES[other.choice] + 1))

    def _modulus(self, node: Node) -> Value:
        bed, gas = self.bed, self.bed.gas(node)
        in_pores = self._resistances.in_pores(gas, self._key)
        conductance = positive(in_pores * gas.molar_density, si.MOL_PER_S / si.M)
        resistance = bed.shape.volume_per_area**2 * bed.rates.per_pellet_volume / conductance
        surface = {self._key: self._surface[node]}
        moduli = [
            count * resistance * bed.rates.rate_per_fraction(node, name, self._key, surface)
            for name, count in self._consumption.items()
        ]
        return thiele_modulus(moduli, self._orders)

    def _hindered_rate(self, bed: Bed, z: float, r: int, name: str) -> Value:
        return self._factor[z, r] * bed.rates.rate((z, r), name, {self._key: self._surface[z, r]})

    def rate(self, node: Node, reaction: str) -> Value:
        if reaction in self._consumption:
            return self._hindered[(*node, reaction)]
        return super().rate(node, reaction)

    def guess(self, node: Node) -> None:
        bed, first = self.bed, self.bed.nodes.first()
        self._surface[node].value = 0.9 * value(bed.gas(node).fraction(self._key))
        if node == first:  # the others start from nearly the same gas
            self._factor[node].value = value_of(self._effectiveness(node))
        self._factor[node].value = self._factor[first].value
