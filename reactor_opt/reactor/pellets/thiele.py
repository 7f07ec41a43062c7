"""The generalised Thiele modulus: a short cut for one reactant in power laws."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.alternatives import Alternative
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.magnitudes import Magnitudes, Sized, all_of
from reactor_opt.reactor.mesh import Array
from reactor_opt.reactor.packages.rates import Node
from reactor_opt.reactor.pellets.grid import GEOMETRIES
from reactor_opt.reactor.pellets.resistances import Resistances, is_correlation
from reactor_opt.reactor.pellets.uniform import Pellet
from reactor_opt.transport.algebra import Value, positive, total
from reactor_opt.transport.pellet import thiele_effectiveness, thiele_modulus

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
    def needs(config: Any) -> list[str]:
        film = ["viscosity", "key_diffusivity"] * is_correlation(config.pellet_film_coefficient)
        pores = ["key_diffusivity"] * is_correlation(config.pellet_diffusivity)
        return list(dict.fromkeys(["flow_mass", "molar_density", *film, *pores]))

    def __init__(self, reactor: Any) -> None:
        super().__init__(reactor)
        self._key = reactor.key_reactant
        counts = {name: each.get(self._key, 0) for name, each in reactor.stoichiometry.items()}
        self._consumption = {name: -count for name, count in counts.items() if count < 0}
        self._orders = [reactor.rates.order_in(name, self._key) for name in self._consumption]
        self._resistances = Resistances.added_to(reactor, has_heat_film=False)
        stated, own = reactor.config.pellet_geometry, reactor.shape.geometry
        self._geometry, self._alternative = stated or "slab", None
        if reactor.config.maps_equations and not stated and own != "slab":
            self._alternative = Alternative.added_to(reactor, "pellet.geometry", own)
        reactor.surface_fraction = Var(reactor.nodes, initialize=0.0, doc="Of the key reactant")
        # As an expression this would be copied into every balance, and slow IDAES's tools tenfold.
        reactor.effectiveness = Var(reactor.nodes, initialize=1.0)
        reactor.hindered_rate = reactor.each_node.expression(
            self._consumption, self._hindered_rate, "Of those that consume the key reactant"
        )
        # Named, so that Pyomo writes it once for all the terms of a continued fraction.
        reactor.generalised_modulus = reactor.each_node.expression(
            [self._key], lambda _, z, r, __: self._modulus((z, r)), "Generalised, on V/S"
        )

        @reactor.each_node()
        def effectiveness_law(b: Any, z: float, r: int) -> Value:
            return b.effectiveness[z, r] == self._effectiveness((z, r))

        @reactor.each_node()
        def film_balance(_: Any, z: float, r: int) -> Value:
            return self._film_balance((z, r))

    def unknowns(self, node: Node) -> list[Any]:
        return [self._reactor.surface_fraction[node], self._reactor.effectiveness[node]]

    def seen_by_rates(self, species: str) -> Iterable[Any]:
        if species == self._key:
            return list(self._reactor.surface_fraction.values())
        return super().seen_by_rates(species)

    def least_fraction(self, species: str, unknowns: Array) -> float:
        if species != self._key:
            return super().least_fraction(species, unknowns)
        return float(unknowns[..., 0].min())

    def sized(self, size: Magnitudes) -> Iterable[Sized]:
        bed = self._reactor
        yield all_of(size.key_fraction, bed.surface_fraction, bed.film_balance)
        yield all_of(1.0, bed.effectiveness, bed.effectiveness_law)

    def _surface(self, node: Node) -> dict[str, Value]:
        return {self._key: self._reactor.surface_fraction[node]}

    def _effectiveness(self, node: Node) -> Value:
        modulus = positive(self._reactor.generalised_modulus[(*node, self._key)])
        stated = thiele_effectiveness(modulus, GEOMETRIES[self._geometry] + 1)
        if (other := self._alternative) is None:
            return stated
        return other.blend(stated, thiele_effectiveness(modulus, GEOMETRIES[other.choice] + 1))

    def _modulus(self, node: Node) -> Value:
        bed, gas = self._reactor, self._reactor.gas(node)
        in_pores = self._resistances.in_pores(gas, self._key)
        conductance = positive(in_pores * gas.molar_density, si.MOL_PER_S / si.M)
        resistance = bed.shape.volume_per_area**2 * bed.rates.per_pellet_volume / conductance
        moduli = [
            count
            * resistance
            * bed.rates.rate_per_fraction(node, name, self._key, self._surface(node))
            for name, count in self._consumption.items()
        ]
        return thiele_modulus(moduli, self._orders)

    def _hindered_rate(self, bed: Any, z: float, r: int, reaction: str) -> Value:
        return bed.effectiveness[z, r] * bed.rates.rate((z, r), reaction, self._surface((z, r)))

    def _film_balance(self, node: Node) -> Value:
        bed, gas, shape = self._reactor, self._reactor.gas(node), self._reactor.shape
        film = self._resistances.of_film(gas, self._key) / gas.molar_density
        consumed = total(count * self.rate(node, name) for name, count in self._consumption.items())
        flux = shape.volume_per_area * bed.rates.per_pellet_volume * consumed
        return gas.fraction(self._key) - bed.surface_fraction[node] == flux * film

    def rate(self, node: Node, reaction: str) -> Value:
        if reaction in self._consumption:
            return self._reactor.hindered_rate[(*node, reaction)]
        return super().rate(node, reaction)

    def guess(self, node: Node) -> None:
        bed, first = self._reactor, self._reactor.nodes.first()
        bed.surface_fraction[node].value = 0.9 * value(bed.gas(node).fraction(self._key))
        if node == first:  # the others start from nearly the same gas
            bed.effectiveness[node].value = value_of(self._effectiveness(node))
        bed.effectiveness[node].value = bed.effectiveness[first].value
