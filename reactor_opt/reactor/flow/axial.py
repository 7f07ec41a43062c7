"""How the flows through a cross-section, which the balances follow, relate to the gas there."""

from __future__ import annotations

from collections.abc import Callable

from pyomo.environ import Var

from reactor_opt.case.equipment import AXIAL_PECLET
from reactor_opt.chemistry import si
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.mesh import ELEMENT_SLOPES, ELEMENT_WEIGHTS, POINTS_PER_ELEMENT, TO_START
from reactor_opt.reactor.part import Magnitudes, Node, Part, Sizes
from reactor_opt.transport.algebra import Value, combine, positive, total


class PlugFlow(Part):
    """The contract of an axial flow model. In this one nothing mixes back.

    ``flows`` and ``enthalpy`` are those of the gas at each node. Where they differ from what
    crosses the section, they are variables of their own, and ``has_gas_variables`` is true.
    """

    needs: tuple[str, ...] = ()  # the attributes of Gas that it reads
    disperses = False

    def add_variables(self) -> None:
        bed, species = self.bed, self.bed.package.species
        self.flows, self.enthalpy = bed.flow, bed.enthalpy_flow
        self.has_gas_variables = self.disperses or bed.radial_flow.moves_mass
        if self.has_gas_variables:
            self.flows = bed.gas_flow = Var(bed.nodes, species, initialize=0.0, units=si.MOL_PER_S)
            self.enthalpy = bed.gas_enthalpy = Var(bed.nodes, initialize=0.0, units=si.W)

    def add_equations(self) -> None:
        if not self.has_gas_variables:
            return
        bed, share = self.bed, self.bed.radial_flow.mass_share

        @bed.Constraint(bed.nodes, bed.package.species)
        def net_flow(_: object, z: float, r: int, j: str) -> Value:
            return bed.flow[z, r, j] == share((z, r)) * self._net_flow((z, r), j)

        @bed.Constraint(bed.nodes)
        def net_enthalpy(_: object, z: float, r: int) -> Value:
            return bed.enthalpy_flow[z, r] == share((z, r)) * self._net_enthalpy((z, r))

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        if self.has_gas_variables:
            yield size.flow, "gas_flow", "net_flow"
            yield size.enthalpy, "gas_enthalpy", "net_enthalpy"

    def _net_flow(self, node: Node, species: str) -> Value:
        return self.flows[(*node, species)]

    def _net_enthalpy(self, node: Node) -> Value:
        return self.enthalpy[node]

    def just_inside(self, at_feed: Value, along: list[Value]) -> Value:
        """Returns a property just inside the bed, from its values in the feed and along the bed."""
        return at_feed

    def outlet_jump(self) -> tuple[float, float]:
        """Returns how far the last nodes are from the gas that leaves, in K and in scaled flow."""
        return 0.0, 0.0


class Conduction(PlugFlow):
    """Heat disperses along the tube (Huang et al., eq. 16), but not past its ends.

    The scheme is local discontinuous Galerkin. The balances take each element's inflow from the
    element before it, or from the feed. The gradients take their boundary value from the element
    after it, or from the gas that leaves. The model thus tends to plug flow as dispersion vanishes,
    even if the boundary layer at the outlet is not resolved.
    """

    needs: tuple[str, ...] = ("heat_capacity_flow",)
    disperses = True

    def add_variables(self) -> None:
        super().add_variables()
        self._heat_peclet = self.bed.bed_axial_heat_peclet = si.design_variable(
            fixed_at=AXIAL_PECLET
        )
        self._points = list(self.bed.axial_points)

    def _gradient(self, z: float, of: Callable[[float], Value], outlet_jump: Value) -> Value:
        """Returns an axial gradient per pellet diameter, given the jump past the last node."""
        bed, element = self.bed, self.bed.element_of[z]
        near = self._points[POINTS_PER_ELEMENT * element : POINTS_PER_ELEMENT * (element + 2)]
        own, ahead = [of(x) for x in near[:POINTS_PER_ELEMENT]], near[POINTS_PER_ELEMENT:]
        slope = combine(ELEMENT_SLOPES[near.index(z)], own)
        if near.index(z) == POINTS_PER_ELEMENT - 1:
            jump = combine(TO_START, [of(x) for x in ahead]) - own[-1] if ahead else outlet_jump
            slope += jump / float(ELEMENT_WEIGHTS[-1])
        length = bed.element_width[element] * bed.zones.full_length(element)
        return bed.shape.diameter / length * slope

    def _excess(self, crossing: Value, of_gas: Value, node: Node) -> Value:
        """Returns by how much the flow through the section exceeds that of the gas at a node."""
        return crossing / positive(self.bed.radial_flow.mass_share(node)) - of_gas

    def _excess_flow(self, node: Node, species: str) -> Value:
        return self._excess(self.bed.flow[(*node, species)], self.flows[(*node, species)], node)

    def _excess_enthalpy(self, node: Node) -> Value:
        return self._excess(self.bed.enthalpy_flow[node], self.enthalpy[node], node)

    def _excess_temperature(self, node: Node) -> Value:
        capacity = positive(self.bed.gas(node).heat_capacity_flow, si.W / si.K)
        return self._excess_sensible_heat(node) / capacity

    def _excess_sensible_heat(self, node: Node) -> Value:
        return self._excess_enthalpy(node)

    def _sensible_gradient(self, node: Node) -> Value:
        bed, (z, r) = self.bed, node
        warmer = self._excess_temperature(node) if z == self._points[-1] else None
        grad_t = self._gradient(z, lambda x: bed.gas((x, r)).temperature, warmer)
        return bed.gas(node).heat_capacity_flow * grad_t

    def _net_enthalpy(self, node: Node) -> Value:
        return self.enthalpy[node] - self._sensible_gradient(node) / self._heat_peclet

    def just_inside(self, at_feed: Value, along: list[Value]) -> Value:
        return combine(TO_START, along[:POINTS_PER_ELEMENT])

    def outlet_jump(self) -> tuple[float, float]:
        bed, sizes = self.bed, self.bed.rates.flow_sizes()
        last = [(self._points[-1], r) for r in bed.radial_points]
        flows = [values_of(self._excess_flow(x, j) for x in last) / sizes[j] for j in sizes]
        kelvin = values_of(map(self._excess_temperature, last))
        return float(abs(kelvin).max()), float(abs(flows @ bed.radial_grid.weights).max())


class Danckwerts(Conduction):
    """Mass disperses too (Huang et al., eq. 21)."""

    needs = ("heat_capacity_flow", "enthalpies")

    def add_variables(self) -> None:
        super().add_variables()
        self._mass_peclet = self.bed.bed_axial_mass_peclet = si.design_variable(
            fixed_at=AXIAL_PECLET
        )

    def _excess_sensible_heat(self, node: Node) -> Value:
        enthalpies = self.bed.gas(node).enthalpies
        in_species = total(h * self._excess_flow(node, j) for j, h in enthalpies.items())
        return self._excess_enthalpy(node) - in_species

    def _net_flow(self, node: Node, species: str) -> Value:
        (z, r), excess = node, self._excess_flow(node, species)
        gradient = self._gradient(z, lambda x: self.flows[x, r, species], excess)
        return self.flows[z, r, species] - gradient / self._mass_peclet

    def _net_enthalpy(self, node: Node) -> Value:
        (z, r), sensible = node, self._sensible_gradient(node)
        grad_h = self._gradient(z, lambda x: self.enthalpy[x, r], self._excess_enthalpy(node))
        # Dispersing species carry sum(h_i dF_i), which is dH less its part in dT.
        dispersed = (grad_h - sensible) / self._mass_peclet + sensible / self._heat_peclet
        return self.enthalpy[node] - dispersed


AXIAL_DISPERSIONS: dict[str, type[PlugFlow]] = {
    "none": PlugFlow,
    "conduction": Conduction,
    "danckwerts": Danckwerts,
}
