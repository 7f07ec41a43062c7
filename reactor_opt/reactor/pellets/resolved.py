"""A pellet whose profiles are solved by collocation at every node of the bed.

It is a slab, an endless cylinder or a sphere with the real pellet's volume over outer area. It has
one temperature, behind a film, and the transport properties of the gas outside it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import Expression, Var, value

from reactor_opt.arrays import Array
from reactor_opt.chemistry import si
from reactor_opt.chemistry.reactions import Pore
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.packages.rates import BASES
from reactor_opt.reactor.part import Magnitudes, Node, Sizes
from reactor_opt.reactor.pellets.grid import GEOMETRIES, pellet_grid, points_for
from reactor_opt.reactor.pellets.resistances import INFINITE, Resistances, is_correlation
from reactor_opt.reactor.pellets.uniform import Pellet
from reactor_opt.reactor.repeating import OnDemand
from reactor_opt.transport.algebra import Value, combine, total

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed
    from reactor_opt.reactor.options import Options

BySpecies = Mapping[str, Value]


class ResolvedPellet(Pellet):
    """A subclass gives ``species``, ``_coefficients``, ``_gradients`` and ``_film_excess``.

    ``pore_fraction`` is a partial pressure over the gas's pressure. ``mean_rate`` is the mean from
    the centre out to a point, so at the surface it is what the bed sees. Fluxes are outward.
    """

    has_pores = False  # whether it needs the pore size, whatever pellet_diffusivity is
    species: list[str]

    @staticmethod
    def needs(config: Options) -> list[str]:
        heat = config.pellet_heat_film_coefficient
        return [
            *("flow_mass", "molar_density"),
            *["viscosity", "diffusivities"] * is_correlation(config.pellet_film_coefficient),
            *["diffusivities"] * is_correlation(config.pellet_diffusivity),
            *["enthalpies"] * (heat != INFINITE),
            *["viscosity", "conductivity", "heat_capacity_flow"] * is_correlation(heat),
        ]

    def add_variables(self) -> None:
        bed, config, nodes = self.bed, self.bed.config, self.bed.nodes
        power = GEOMETRIES[config.pellet_geometry or bed.shape.geometry]
        self.points, self.grid = config.pellet_points, pellet_grid(config.pellet_points, power)
        points = self._points = range(len(self.grid.x))
        self._resistances = Resistances.added_to(bed, has_heat_film=True, has_pores=self.has_pores)
        self._coefficient_names = list(self._coefficients(bed.feed_gas))
        self._roundness = None if config.pellet_geometry else bed.shape.roundness
        dimensions = power + 1 if self._roundness is None else 1 + self._roundness
        self.depth = bed.pellet_depth = Expression(expr=dimensions * bed.shape.volume_per_area)
        self._loading = bed.pellet_loading = Expression(
            expr=bed.shape.volume_per_area * bed.rates.per_pellet_volume,
            doc="The rates' basis per outer area",
        )
        self._fraction = bed.pore_fraction = Var(nodes, points, self.species, initialize=0.0)
        self._mean_rate = bed.mean_rate = Var(
            nodes, points, list(bed.stoichiometry), initialize=0.0, units=BASES[bed.rates.basis]
        )
        self._temperature = Var(nodes, bounds=(100, 4000), initialize=500.0, units=si.K)
        bed.pellet_temperature = self._temperature
        # Variables of their own keep the gas's many terms out of every point's equations.
        self._coefficient = bed.pore_coefficient = Var(
            nodes, self._coefficient_names, initialize=1.0
        )

    def _coefficients(self, gas: Gas) -> dict[str, Value]:
        """Returns the law's coefficients that depend on the gas outside, as plain SI numbers."""
        raise NotImplementedError

    def _gradients(self, node: Node, fractions: BySpecies, fluxes: BySpecies) -> BySpecies:
        """Returns each fraction's outward gradient, per metre. Inert species have no flux."""
        raise NotImplementedError

    def _film_excess(self, node: Node, fractions: BySpecies, fluxes: BySpecies) -> BySpecies:
        """Returns each fraction at the surface, less that of the gas."""
        raise NotImplementedError

    def _pressure_ratio(self, fractions: BySpecies) -> Value | None:
        return None

    def add_equations(self) -> None:
        bed, grid, points = self.bed, self.grid, self._points
        # The rows of one node share these.
        coefficients = OnDemand(lambda z, r: self._coefficients(bed.gas((z, r))))
        pore = OnDemand(lambda z, r, k: self._pore((z, r), k))
        residuals = OnDemand(lambda z, r, k: self._residuals((z, r), k))

        @bed.each_node(self._coefficient_names)
        def pore_coefficient_law(_: Bed, z: float, r: int, name: str) -> Value:
            return self._coefficient[z, r, name] == coefficients[z, r][name]

        @bed.each_node(points, self.species)
        def pore_diffusion(_: Bed, z: float, r: int, k: int, j: str) -> Value:
            return residuals[z, r, k][j] == 0

        @bed.each_node(points, list(bed.stoichiometry))
        def pore_reaction(b: Bed, z: float, r: int, k: int, name: str) -> Value:
            local = combine(grid.to_local[k], [self._mean_rate[z, r, i, name] for i in points])
            if k not in grid.gauss:
                return local == 0
            width, rate = float(grid.width[k]), b.rates.rate((z, r), name, pore[z, r, k])
            if self._roundness is not None:  # the area grows as x to this power
                local += self._roundness * width * (self._mean_rate[z, r, k, name] - rate)
            return local == width * rate

        @bed.each_node()
        def pellet_heat_balance(b: Bed, z: float, r: int) -> Value:
            gas, warming = b.gas((z, r)), 0
            if b.config.pellet_heat_film_coefficient != INFINITE:
                rates = {name: self.rate((z, r), name) for name in b.stoichiometry}
                released = self._loading * b.rates.all_heat_released((z, r), rates)
                warming = released * self._resistances.of_heat_film(gas)
            return self._temperature[z, r] - gas.temperature == warming

    def _pore(self, node: Node, k: int) -> Pore:
        here = {j: self._fraction[(*node, k, j)] for j in self.species}
        return Pore(here, self._temperature[node], self._pressure_ratio(here))

    def _residuals(self, node: Node, k: int) -> BySpecies:
        """A point obeys the film's law, the law of diffusion, or continuity between elements."""
        bed, grid, here = self.bed, self.grid, self._pore(node, k).fractions
        means = {name: self._mean_rate[(*node, k, name)] for name in bed.stoichiometry}
        fluxes = self._fluxes(float(grid.x[k]), means)
        if k == self._points[-1]:
            excess = self._film_excess(node, here, fluxes)
            return {j: here[j] - bed.gas(node).fraction(j) - excess[j] for j in here}
        slopes = {
            j: combine(grid.slope[k], [self._fraction[(*node, i, j)] for i in self._points])
            for j in here
        }
        if k not in grid.gauss:
            return slopes
        width, gradients = float(grid.width[k]) * self.depth, self._gradients(node, here, fluxes)
        return {j: slopes[j] - width * gradients[j] for j in here}

    def _fluxes(self, x: float, means: Mapping[str, Value]) -> dict[str, Value]:
        made: dict[str, list[Value]] = {}
        for name, counts in self.bed.stoichiometry.items():
            for j, count in counts.items():
                made.setdefault(j, []).append(x * count * means[name])
        return {j: self._loading * total(terms) for j, terms in made.items()}

    def rate(self, node: Node, reaction: str) -> Value:
        return self._mean_rate[(*node, self._points[-1], reaction)]

    def surroundings(self, node: Node) -> Pore:
        return Pore({}, self._temperature[node])

    def rate_in_gas(self, node: Node, reaction: str) -> Value:
        """Returns what the rate would be with no resistance."""
        gas = self.bed.gas(node)
        pore = Pore({j: gas.fraction(j) for j in self.species}, gas.temperature)
        return self.bed.rates.rate(node, reaction, pore)

    def unknowns(self, node: Node) -> list[Any]:
        """They are the temperature, the coefficients, and each point's fractions and mean rates."""
        found = [self._temperature[node]]
        found += [self._coefficient[(*node, name)] for name in self._coefficient_names]
        for k in self._points:
            found += [self._fraction[(*node, k, j)] for j in self.species]
            found += [self._mean_rate[(*node, k, name)] for name in self.bed.stoichiometry]
        return found

    def by_point(self, unknowns: Array) -> Array:
        """Picks the points' values from ``unknowns``, as (..., point, species or reaction)."""
        each_point = len(self.species) + len(self.bed.stoichiometry)
        at_points = unknowns[..., 1 + len(self._coefficient_names) :]
        return at_points.reshape(*unknowns.shape[:-1], -1, each_point)

    def observed_rates(self, unknowns: Array) -> Array:
        return self.by_point(unknowns)[..., -1, len(self.species) :]

    def kinked_variables(self, species: str) -> Iterable[Any]:
        return []  # a rate in the pores levels off below zero

    def least_fraction(self, species: str, unknowns: Array) -> float:
        if species not in self.species:
            return super().least_fraction(species, unknowns)
        return float(self.by_point(unknowns)[..., self.species.index(species)].min())

    def interpolated(self, unknowns: Array, points: int) -> Array:
        if points == self.points:
            return unknowns
        # This is linear, since a polynomial that was too coarse would lead Newton's method astray.
        known = pellet_grid(points, self.grid.power).x
        lines = np.array([np.interp(self.grid.x, known, each) for each in np.eye(len(known))])
        moved = np.einsum("kn,...kf->...nf", lines, self.by_point(unknowns))
        shared = unknowns[..., : 1 + len(self._coefficient_names)]
        return np.concatenate([shared, moved.reshape(*unknowns.shape[:-1], -1)], axis=-1)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        bed = self.bed
        fractions = {j: flow / size.all_flows for j, flow in size.flow.items()}
        yield fractions, "pore_fraction", "pore_diffusion"
        # The typical rate would just use up the feed, or in a short bed empty the pellet's centre.
        in_bed = bed.reacting_flow() / value(bed.area * bed.rates.per_bed_volume * bed.tube_length)
        in_pellet = size.key_fraction / self._drop_per_rate(bed.feed_gas, bed.key_reactant)
        yield max(in_bed, in_pellet), "mean_rate", "pore_reaction"
        yield size.temperature, "pellet_temperature", "pellet_heat_balance"
        sizes = {name: value_of(law) for name, law in self._coefficients(bed.feed_gas).items()}
        yield sizes, "pore_coefficient", "pore_coefficient_law"

    def _drop_per_rate(self, gas: Gas, species: str) -> float:
        """Estimates the drop in a mole fraction from surface to centre, per unit of rate."""
        in_pores = self._resistances.in_pores(gas, species)
        return value_of(self.depth / (gas.molar_density * in_pores) * self._loading)

    def guess(self, node: Node) -> None:
        bed, gas, first = self.bed, self.bed.gas(node), self.bed.nodes.first()
        laws = self._coefficients(gas) if node == first else {}  # the others' gas is much the same
        shared = [
            value_of(laws.get(name, self._coefficient[(*first, name)]))
            for name in self._coefficient_names
        ]
        each_point = [value(gas.fraction(j)) for j in self.species] + [0.0] * len(bed.stoichiometry)
        numbers = [value(gas.temperature), *shared, *each_point * len(self.grid.x)]
        for variable, number in zip(self.unknowns(node), numbers, strict=True):
            variable.set_value(number, skip_validation=True)

    def points_needed(self) -> int:
        bed, node, squared = self.bed, self.bed.nodes.first(), 0.0
        gas = bed.gas(node)
        rates = {name: value_of(self.rate_in_gas(node, name)) for name in bed.stoichiometry}
        for j in bed.reactants:
            used = sum(max(-x.get(j, 0) * rates[name], 0) for name, x in bed.stoichiometry.items())
            drop = self._drop_per_rate(gas, j) * used
            squared = max(squared, (self.grid.power + 1) * drop / value(gas.fraction(j)))
        return points_for(squared**0.5)
