"""The species, energy and momentum balances, each with its inlet and outlet conditions.

A node's flow is what all the tubes would carry if their whole cross-section were like that node.
Channelling then gives each node a weight. The gas at every node has the feed's mass flow, so its
flows are proportional to mass fractions, and dispersion is linear in them.

Slopes and sources are per unit of the domain, which is ``stretch`` metres long. Per metre they
would have no bound in a sharp front.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyomo.environ import Constraint, Expression, Var

from reactor_opt.chemistry import si
from reactor_opt.reactor.part import Magnitudes, Part, Sizes
from reactor_opt.reactor.radial_grid import across
from reactor_opt.transport.algebra import Value, total

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

_KELVIN_PER_FLUX = 1.0 * si.K * si.M / si.W  # it gives an equation the unit of its fellows


class ReactionExtents(Part):
    """``extent`` is the moles of each reaction per second, which the balances take as sources.

    A reversible reaction's is a variable of its own. If the reaction is fast, its derivatives and
    its rounding error would otherwise swamp every balance that it enters.
    """

    def add_variables(self) -> None:
        bed = self.bed
        self._reversible = [] if bed.pellet.points else bed.rates.reversible
        self._net = Var(bed.nodes, self._reversible, initialize=0.0, units=si.MOL_PER_S)
        bed.net_extent = self._net

    def add_equations(self) -> None:
        bed, reversible = self.bed, self._reversible

        def per_metre(b: Bed, z: float) -> Value:
            return b.zones.diluted(z, b.activity * (b.flow_path.area(z) * b.rates.per_bed_volume))

        loading = bed.loading = Expression(bed.axial_points, rule=per_metre)
        bed.rate = bed.each_node.expression(
            bed.stoichiometry, lambda b, z, r, x: b.pellet.rate((z, r), x), "Per unit of rate basis"
        )

        def by_law(b: Bed, z: float, r: int, name: str) -> Value:
            return b.stretch[z] * b.packing.solid_shares[r] * loading[z] * b.rate[z, r, name]

        @bed.each_section(bed.radial_points, reversible)
        def net_extent_law(b: Bed, z: float, r: int, name: str) -> Value:
            return self._net[z, r, name] == by_law(b, z, r, name)

        def extent(b: Bed, z: float, r: int, name: str) -> Value:
            return self._net[z, r, name] if name in reversible else by_law(b, z, r, name)

        bed.extent = bed.each_node.expression(bed.stoichiometry, extent, "Per unit of the domain")

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        scarcest = {x: min(size.flow[j] for j in nu) for x, nu in self.bed.stoichiometry.items()}
        yield scarcest, "net_extent", "net_extent_law"


class SpeciesBalance(Part):
    """``dF/dz = (d/Pe) laplacian(F) - div(m F) + sum(nu r)``, with m the radial mass flux."""

    def add_equations(self) -> None:
        bed, grid, feed = self.bed, self.bed.radial_grid, self.bed.feed_gas
        species, product = bed.config.property_package.component_list, bed.product_gas

        def mixing(z: float) -> Value:
            return bed.stretch[z] * bed.dispersion[z] / (bed.tube_diameter / 2) ** 2

        @bed.each_node(bed.package.species)
        def node_flow(b: Bed, z: float, r: int, j: str) -> Value:
            gas = b.gas((z, r))
            return b.rates.state_flow(b.axial_flow.flows[z, r, j], gas.flow_mol) == gas.flow(j)

        @bed.each_section(bed.radial_points, bed.package.species)
        def species_balance(b: Bed, z: float, r: int, j: str) -> Value:
            flow = across(b.axial_flow.flows, z, j)
            dispersed = mixing(z) * grid.laplacian(flow, r) if len(b.radial_points) > 1 else 0
            source = sum(nu[j] * b.extent[z, r, x] for x, nu in b.stoichiometry.items() if j in nu)
            gain = dispersed - grid.divergence(b.radial_flow.convected(z, flow), r) + source
            return b.packing.flow_shares[r] * b.flow_slope[z, r, j] == gain

        @bed.Constraint(bed.radial_points, species)
        def inlet_flow(b: Bed, r: int, j: str) -> Value:
            return b.flow[0, r, j] == feed.flow(j)

        @bed.Constraint(species)
        def outlet_flow(b: Bed, j: str) -> Value:
            leaving = b.packing.mixing_cup(across(b.flow, 1, j))
            return product.flow(j) == b.rates.outlet_flow(leaving, product.flow_mol)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield size.flow, "flow", "flow_slope", "flow_slope_disc_eq", "node_flow"
        yield size.flow, "species_balance", "inlet_flow", "outlet_flow"


class EnergyBalance(Part):
    """``dH/dz = -div(q + m H) + source - stored``. The source is the heat that H leaves out."""

    def add_variables(self) -> None:
        bed, z = self.bed, self.bed.axial_points
        self._off_axis = list(range(1, len(bed.radial_grid.node_of)))  # the points of a flux
        self._heated = list(bed.radial_points) if bed.rates.adds_heat else []
        bed.radial_heat = Var(z, self._off_axis, initialize=0.0, units=si.W / si.M, doc="Outward")
        bed.reaction_heat = Var(z, self._heated, initialize=0.0, units=si.W)
        bed.heat_duty = Var(bed.flowsheet().time, initialize=0.0, units=si.W, doc="Into the gas")

    def add_equations(self) -> None:
        bed, grid, feed = self.bed, self.bed.radial_grid, self.bed.feed_gas

        @bed.each_node()
        def node_enthalpy(b: Bed, z: float, r: int) -> Value:
            return b.axial_flow.enthalpy[z, r] == b.gas((z, r)).enthalpy_flow

        @bed.each_section(self._off_axis if bed.has_even_temperature else [])
        def even_temperature(b: Bed, z: float, point: int) -> Value:
            if (r := grid.node_of[point]) == grid.node_of[point - 1]:  # the two sides of a ring
                return (
                    b.radial_heat[z, point] - b.radial_heat[z, point - 1]
                ) * _KELVIN_PER_FLUX == 0
            return b.gas((z, r)).temperature == b.gas((z, r - 1)).temperature

        @bed.each_section([] if bed.has_even_temperature else self._off_axis)
        def radial_heat_law(b: Bed, z: float, point: int) -> Value:
            node = z, grid.node_of[point]
            grad_t = grid.gradient(lambda k: b.gas((z, k)).temperature, point)
            grad_h = grid.gradient(across(b.axial_flow.enthalpy, z), point)
            conducted = b.coefficients.conductivity_at(node) * b.area * grad_t
            # Dispersing species carry sum(h_i grad F_i), which is grad H less its part in grad T.
            dispersed = b.dispersion[z] * (grad_h - b.gas(node).heat_capacity_flow * grad_t)
            flux = -(conducted + dispersed) / (b.tube_diameter / 2) ** 2
            return b.radial_heat[z, point] == grid.outflow(flux, point)

        @bed.each_section(self._heated)
        def reaction_heat_law(b: Bed, z: float, r: int) -> Value:
            extents = {name: b.extent[z, r, name] for name in b.stoichiometry}
            return b.reaction_heat[z, r] == b.rates.heat_released((z, r), extents)

        @bed.each_section(bed.radial_points)
        def energy_balance(b: Bed, z: float, r: int) -> Value:
            convected = b.radial_flow.convected(z, across(b.axial_flow.enthalpy, z))
            heat = grid.divergence(across(b.radial_heat, z), r, wall_inflow=b.wall_heat[z])
            source = b.reaction_heat[z, r] if self._heated else 0
            heat = total([heat, *b.storage.into_catalyst((z, r))])
            gain = -(b.stretch[z] * heat + grid.divergence(convected, r)) + source
            return b.packing.flow_shares[r] * b.enthalpy_flow_slope[z, r] == gain

        @bed.each_section()
        def heat_accounting(b: Bed, z: float) -> Value:
            return b.heat_added_slope[z] == b.stretch[z] * b.wall_heat[z]

        @bed.each_section()
        def wall_condition(b: Bed, z: float) -> Value:
            return b.wall.imbalance(z) == 0

        @bed.Constraint(bed.radial_points)
        def inlet_enthalpy(b: Bed, r: int) -> Value:
            return b.enthalpy_flow[0, r] == feed.enthalpy_flow

        @bed.Constraint(bed.flowsheet().time)
        def total_heat(b: Bed, t: float) -> Value:
            return b.heat_duty[t] == b.heat_added[1]

        leaving = bed.packing.mixing_cup(across(bed.enthalpy_flow, 1))
        bed.outlet_enthalpy = Constraint(expr=bed.product_gas.enthalpy_flow == leaving)
        bed.inlet_heat = Constraint(expr=bed.heat_added[0] == 0)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        watts = size.enthalpy
        yield watts, "enthalpy_flow", "enthalpy_flow_slope", "enthalpy_flow_slope_disc_eq"
        yield watts, "node_enthalpy", "energy_balance", "inlet_enthalpy", "outlet_enthalpy"
        yield watts, "heat_added", "heat_added_slope", "heat_added_slope_disc_eq", "heat_accounting"
        yield watts, "inlet_heat", "heat_duty", "total_heat", "reaction_heat", "reaction_heat_law"
        yield watts / size.length, "wall_heat", "radial_heat", "radial_heat_law"
        yield size.temperature, "wall_condition", "even_temperature"


class MomentumBalance(Part):
    """The pressure is uniform across the tube, and falls as stated or by Ergun's mean gradient."""

    def add_variables(self) -> None:
        # A variable of its own keeps each row of the Jacobian to one node's state.
        self.bed.friction = Var(self.bed.nodes, initialize=0.0, units=si.PA / si.M)

    def add_equations(self) -> None:
        bed, config = self.bed, self.bed.config

        @bed.each_node()
        def node_pressure(b: Bed, z: float, r: int) -> Value:
            return b.gas((z, r)).pressure == b.pressure[z]

        @bed.each_node()
        def friction_law(b: Bed, z: float, r: int) -> Value:
            if not (config.has_pressure_change or "viscosity" in b.radial_flow.needs):
                return b.friction[z, r] == 0
            return b.friction[z, r] == b.drag(b.gas((z, r)), b.radial_flow.mass_share((z, r)))

        @bed.each_section()
        def momentum_balance(b: Bed, z: float) -> Value:
            if config.stated_drop:
                return b.pressure_slope[z] == -b.stretch[z] * b.pressure_gradient(b.feed_gas)
            if not config.has_pressure_change:
                return b.pressure_slope[z] == 0
            mean = b.radial_grid.mean(across(b.friction, z))
            return b.pressure_slope[z] == -b.stretch[z] * b.packing.friction * mean

        bed.inlet_pressure = Constraint(expr=bed.pressure[0] == bed.feed_gas.pressure)
        bed.outlet_pressure = Constraint(expr=bed.product_gas.pressure == bed.pressure[1])

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield size.pressure, "pressure", "pressure_slope", "pressure_slope_disc_eq", "node_pressure"
        yield size.pressure, "momentum_balance", "inlet_pressure", "outlet_pressure"
        yield size.pressure / size.length, "friction", "friction_law"


class Distance(Part):
    """Each point's distance from the inlet, for a wall's profile or the area of an annulus."""

    def add_equations(self) -> None:
        bed = self.bed
        if not bed.tracks_distance:
            return

        @bed.each_section()
        def distance_law(b: Bed, z: float) -> Value:
            return b.component("distance_slope")[z] == b.stretch[z]

        bed.inlet_distance = Constraint(expr=bed.component("distance")[0] == 0)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        if self.bed.tracks_distance:
            yield size.length, "distance", "distance_slope", "distance_slope_disc_eq"
            yield size.length, "distance_law", "inlet_distance"


BALANCES = (ReactionExtents, SpeciesBalance, EnergyBalance, MomentumBalance, Distance)
