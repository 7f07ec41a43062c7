"""How the axial flow varies across the tube as the gas changes, and the radial flow that feeds it.

A node's state block always has the feed's mass flow. ``mass_share`` is how much of that it carries.
"""

from __future__ import annotations

from pyomo.environ import Var, value

from reactor_opt.reactor.part import Magnitudes, Node, Part, Sizes
from reactor_opt.reactor.radial_grid import Profile
from reactor_opt.transport.algebra import Value


class EvenMassFlux(Part):
    """The contract of a flow profile. In this one no mass moves across the tube."""

    needs: tuple[str, ...] = ()  # the attributes of Gas that it reads
    moves_mass = False

    def mass_share(self, node: Node) -> Value:
        return 1.0

    def outward(self, node: Node) -> Value:
        """Returns the share of the feed's mass that flows out through a node's circle per metre."""
        return 0.0

    def convected(self, z: float, carried: Profile) -> Profile:
        """Returns the outflow of a species or of enthalpy, per unit of the domain."""
        return lambda _: 0


class _RadialFlow(EvenMassFlux):
    """One quantity is uniform across the tube, and continuity gives the rest (eqs. S1 and S4)."""

    moves_mass = True

    def add_variables(self) -> None:
        bed, self._off_axis = self.bed, list(self.bed.radial_points)[1:]
        self._share = bed.mass_share = Var(bed.nodes, initialize=1.0)
        self._outflow = bed.radial_mass = Var(
            bed.axial_points, self._off_axis, initialize=0.0, doc="Outward, over the feed's mass"
        )

    def add_equations(self) -> None:
        bed = self.bed

        @bed.each_node()
        def node_mass(_: object, z: float, r: int) -> Value:
            return bed.gas((z, r)).flow_mass == bed.feed_gas.flow_mass

        @bed.each_section(self._off_axis)
        def flow_profile_law(_: object, z: float, r: int) -> Value:
            return self._uniform((z, r)) == self._uniform((z, r - 1))

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield 1.0, "mass_share", "radial_mass"
        yield value(self.bed.feed_gas.flow_mass), "node_mass"

    def _uniform(self, node: Node) -> Value:
        raise NotImplementedError

    def mass_share(self, node: Node) -> Value:
        return self._share[node]

    def outward(self, node: Node) -> Value:
        return self._outflow[node] / self.bed.stretch[node[0]] if node[1] else 0.0

    def convected(self, z: float, carried: Profile) -> Profile:
        nodes = self.bed.radial_grid.node_of
        return lambda point: self._outflow[z, nodes[point]] * carried(nodes[point])


class EvenMolarFlux(_RadialFlow):
    """The velocity at standard conditions is the same at every radius (ethanol supplement)."""

    needs = ("flow_mass",)

    def _uniform(self, node: Node) -> Value:
        return self.mass_share(node) * self.bed.gas(node).flow_mol

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        return *super().typical_sizes(size), (size.all_flows, "flow_profile_law")


class EvenFriction(_RadialFlow):
    """The pressure is uniform across the tube, so its gradient is the same at every radius."""

    needs = ("flow_mass", "molar_density", "viscosity")

    def _uniform(self, node: Node) -> Value:
        return self.bed.friction[node]

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        return *super().typical_sizes(size), (size.pressure / size.length, "flow_profile_law")


FLOW_PROFILES: dict[str, type[EvenMassFlux]] = {
    "even-mass-flux": EvenMassFlux,
    "even-molar-flux": EvenMolarFlux,
    "ergun": EvenFriction,
}
