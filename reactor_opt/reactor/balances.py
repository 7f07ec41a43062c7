"""Species, energy and momentum balances of the bed.

A node's flow is what all the tubes would carry if their whole cross-section were like that node,
but for channelling, which gives each node a weight. The gas at every node has the feed's mass flow,
so its flows are proportional to mass fractions, and dispersion is linear in them. Radial terms are
in the weak form of Lobatto collocation: it imposes the wall's fluxes, and conserves mass and energy
exactly on any mesh.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.environ import Constraint, Expression, Param, RangeSet, Set, TransformationFactory, Var

from reactor_opt.chemistry import si
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, radial_grid
from reactor_opt.reactor.repeating import Repeater
from reactor_opt.transport.algebra import Value, combine, total


def add_domain(bed: Any, elements: int, radial_points: int) -> None:
    """Declare what changes along the bed, and discretise it.

    The domain's elements are equal, and ``element_width`` stretches each to its share of the bed.
    So elements can move without a rebuild, and be thinner than Pyomo.DAE's rounding of nodes.
    """
    z = bed.length_domain = ContinuousSet(bounds=(0, 1))
    r = bed.radial_points = RangeSet(0, radial_points - 1)
    species = bed.config.property_package.component_list
    for name, indices, unit in (
        ("flow", (z, r, species), si.MOL_PER_S),
        ("enthalpy_flow", (z, r), si.W),
        ("pressure", (z,), si.PA),
        ("heat_added", (z,), si.W),
    ):
        state = Var(*indices, initialize=0.0, units=unit)
        bed.add_component(name, state)
        bed.add_component(f"{name}_slope", DerivativeVar(state, wrt=z, initialize=0.0, units=unit))
    TransformationFactory("dae.collocation").apply_to(
        bed, wrt=z, nfe=elements, ncp=POINTS_PER_ELEMENT, scheme="LAGRANGE-RADAU"
    )
    # Radau collocation has no equation at the inlet, so the slopes there would dangle.
    del bed.flow_slope[0, :, :], bed.enthalpy_flow_slope[0, :]
    del bed.pressure_slope[0], bed.heat_added_slope[0]

    bed.axial_points = Set(initialize=list(z)[1:])
    bed.nodes = bed.axial_points * r
    bed.element_width = Param(range(elements), initialize=1 / elements, mutable=True)
    bed.entrance = Param(initialize=0.0, mutable=True, doc="Where the untrusted core ends")
    bed.node_leeway = Param(bed.nodes, initialize=0.0, mutable=True, doc="Lifts limits there")
    spans = dict(enumerate(np.diff(z.get_finite_elements()).tolist()))
    bed.element_span = Param(range(elements), initialize=spans, mutable=True, doc="In the domain")
    bed.element_of = {point: i // POINTS_PER_ELEMENT for i, point in enumerate(bed.axial_points)}

    @bed.Expression(bed.axial_points, doc="Length of bed per unit of the domain")
    def stretch(b: Any, point: float) -> Value:
        element = b.element_of[point]
        return b.element_width[element] / b.element_span[element] * b.zones.full_length(element)

    bed.each_node, bed.each_section = Repeater(bed, bed.nodes), Repeater(bed, bed.axial_points)
    bed.wall_heat = Var(bed.axial_points, initialize=0.0, units=si.W / si.M, doc="Into the gas")


def add_node_states(bed: Any) -> None:
    """Tie each node's state block to the discretised variables."""
    moving = bed.axial_flow
    moving.add_equations()

    @bed.each_node(bed.package.species)
    def node_flow(b: Any, z: float, r: int, j: str) -> Value:
        gas = b.gas((z, r))
        return b.rates.state_flow(moving.flows[z, r, j], gas.flow_mol) == gas.flow(j)

    @bed.each_node()
    def node_enthalpy(b: Any, z: float, r: int) -> Value:
        return moving.enthalpy[z, r] == b.gas((z, r)).enthalpy_flow

    @bed.each_node()
    def node_pressure(b: Any, z: float, r: int) -> Value:
        return b.gas((z, r)).pressure == b.pressure[z]


def add_species_balances(bed: Any) -> None:
    """``dF/dz = (d/Pe) laplacian(F) + catalyst per length * sum(nu r)``, with a closed wall."""
    grid = radial_grid(len(bed.radial_points))
    stiffness = grid.derivative.T @ ((grid.weights * grid.nodes)[:, None] * grid.derivative)
    laplacian = -stiffness / grid.weights[:, None]
    undiluted = bed.activity * bed.rates.per_length
    bed.loading = Expression(bed.axial_points, rule=lambda b, z: b.zones.diluted(z, undiluted))
    _add_dispersion(bed)
    packing, across = bed.packing, list(bed.radial_points)

    bed.rate = bed.each_node.expression(
        bed.stoichiometry,
        lambda b, z, r, name: b.pellet.rate((z, r), name),
        "Per unit of the rates' basis",
    )
    _add_extents(bed)

    @bed.each_section(bed.radial_points, bed.package.species)
    def species_balance(b: Any, z: float, r: int, j: str) -> Value:
        gained = [x[j] * b.extent[z, r, name] for name, x in b.stoichiometry.items() if j in x]
        flows = [b.axial_flow.flows[z, k, j] for k in across]
        if len(laplacian) > 1:
            mixing = b.stretch[z] * b.radial_factor * b.dispersion[z]
            gained.append(mixing * combine(laplacian[r], flows))
        gained += b.radial_flow.brought((z, r), flows)
        return packing.flow_shares[r] * b.flow_slope[z, r, j] == (total(gained) if gained else 0)


def _add_extents(bed: Any) -> None:
    """Each reaction's moles per second and per unit of the domain, as the slopes are.

    A reversible one has a variable of its own. If it is fast, its slopes are so steep that they
    would drown all else in each balance that it entered, and its rounding would upset them all.
    """
    reversible = [] if bed.pellet.points else bed.rates.reversible
    bed.net_extent = Var(bed.nodes, reversible, initialize=0.0, units=si.MOL_PER_S)

    def by_law(b: Any, z: float, r: int, name: str) -> Value:
        return b.stretch[z] * b.packing.solid_shares[r] * b.loading[z] * b.rate[z, r, name]

    @bed.each_section(bed.radial_points, reversible)
    def net_extent_law(b: Any, z: float, r: int, name: str) -> Value:
        return b.net_extent[z, r, name] == by_law(b, z, r, name)

    def extent(b: Any, z: float, r: int, name: str) -> Value:
        return b.net_extent[z, r, name] if name in reversible else by_law(b, z, r, name)

    bed.extent = bed.each_node.expression(bed.stoichiometry, extent, "Per unit of the domain")


def _add_dispersion(bed: Any) -> None:
    """The radial dispersion length at each position. If it varies, it is that of the axis."""
    length, is_varying = bed.coefficients.dispersion_length, bed.coefficients.has_varying_dispersion
    varying = list(bed.axial_points) if is_varying and len(bed.radial_points) > 1 else []
    bed.local_dispersion = Var(varying, initialize=1e-3, units=si.M)
    bed.local_dispersion_law = Constraint(
        varying, rule=lambda b, z: b.local_dispersion[z] == length(b.gas((z, 0)))
    )
    if len(bed.radial_points) > 1:
        bed.dispersion = Expression(
            bed.axial_points,
            rule=lambda b, z: b.local_dispersion[z] if varying else length(b.feed_gas),
        )


def add_energy_balances(bed: Any) -> None:
    """``dH/dz = -div(q)``. Reactions need a term only for heats that H leaves out."""
    grid = radial_grid(len(bed.radial_points))
    wall = bed.radial_points.last()
    off_axis = list(bed.radial_points)[1:]
    bed.radial_heat = Var(
        bed.axial_points, off_axis, initialize=0.0, units=si.W / si.M, doc="Outward, in all tubes"
    )

    # The bed's conductivity uses the gas's a dozen times, so that has a variable of its own.
    even, uneven = (off_axis, []) if bed.has_even_temperature else ([], off_axis)
    conducting = uneven if bed.coefficients.uses_gas_conductivity else []
    bed.gas_conductivity = Var(bed.axial_points, conducting, initialize=0.1, units=si.W_PER_M_K)

    @bed.each_section(conducting)
    def gas_conductivity_law(b: Any, z: float, r: int) -> Value:
        return b.gas_conductivity[z, r] == b.gas((z, r)).conductivity

    @bed.each_section(even)
    def even_temperature(b: Any, z: float, r: int) -> Value:
        return b.gas((z, r)).temperature == b.gas((z, r - 1)).temperature

    @bed.each_section(uneven)
    def radial_heat_law(b: Any, z: float, r: int) -> Value:
        gas, across = b.gas((z, r)), b.radial_points
        temperature = combine(grid.derivative[r], [b.gas((z, k)).temperature for k in across])
        enthalpy = combine(grid.derivative[r], [b.axial_flow.enthalpy[z, k] for k in across])
        # Dispersing species carry sum(h_i grad F_i), which is grad H less its part in grad T.
        carried = b.dispersion[z] * (enthalpy - gas.heat_capacity_flow * temperature)
        of_gas = b.gas_conductivity[z, r] if conducting else None
        conducted = b.coefficients.radial_conductivity(gas, of_gas) * b.area * temperature
        return b.radial_heat[z, r] == -float(grid.nodes[r]) * b.radial_factor * (
            conducted + carried
        )

    heated = list(bed.radial_points) if bed.rates.adds_heat else []
    # Per unit of the domain, as the slopes are: per metre it has no bound in a sharp front.
    bed.reaction_heat = Var(
        bed.axial_points, heated, initialize=0.0, units=si.W, doc="Beyond the enthalpies'"
    )

    @bed.each_section(heated)
    def reaction_heat_law(b: Any, z: float, r: int) -> Value:
        extents = {name: b.extent[z, r, name] for name in b.stoichiometry}
        return b.reaction_heat[z, r] == b.rates.heat_released((z, r), extents)

    @bed.each_section(bed.radial_points)
    def energy_balance(b: Any, z: float, r: int) -> Value:
        shares = grid.gathering[r].tolist()
        gains = [shares[k] * b.radial_heat[z, k] for k in off_axis]
        if r == wall:
            gains.append(b.wall_heat[z] / float(grid.weights[r]))
        gained = [b.stretch[z] * total(gains), *([b.reaction_heat[z, r]] if heated else [])]
        enthalpies = [b.axial_flow.enthalpy[z, k] for k in b.radial_points]
        gained += b.radial_flow.brought((z, r), enthalpies)
        return b.packing.flow_shares[r] * b.enthalpy_flow_slope[z, r] == total(gained)

    @bed.each_section()
    def heat_accounting(b: Any, z: float) -> Value:
        return b.heat_added_slope[z] == b.stretch[z] * b.wall_heat[z]

    @bed.each_section()
    def wall_condition(b: Any, z: float) -> Value:
        return b.wall.imbalance(z) == 0


def add_momentum_balance(bed: Any) -> None:
    """The pressure is uniform across the tube, and falls as stated or by Ergun's mean gradient."""
    weights = radial_grid(len(bed.radial_points)).weights
    # A variable of its own keeps each row of the Jacobian to one node's state.
    bed.friction = Var(bed.nodes, initialize=0.0, units=si.PA / si.M)

    @bed.each_node()
    def friction_law(b: Any, z: float, r: int) -> Value:
        if not (b.config.has_pressure_change or "viscosity" in b.radial_flow.needs):
            return b.friction[z, r] == 0
        return b.friction[z, r] == b.drag(b.gas((z, r)), b.radial_flow.mass_share((z, r)))

    @bed.each_section()
    def momentum_balance(b: Any, z: float) -> Value:
        if b.config.stated_drop:
            return b.pressure_slope[z] == -b.stretch[z] * b.pressure_gradient(b.feed_gas)
        if not b.config.has_pressure_change:
            return b.pressure_slope[z] == 0
        mean = combine(weights, [b.friction[z, r] for r in b.radial_points])
        return b.pressure_slope[z] == -b.stretch[z] * b.packing.friction * mean


def add_end_conditions(bed: Any) -> None:
    """The feed enters evenly, and the outlet is the last cross-section, mixed."""
    weights = radial_grid(len(bed.radial_points)).weights
    feed, product, across = bed.feed_gas, bed.product_gas, bed.radial_points
    species = bed.config.property_package.component_list
    bed.inlet_flow = Constraint(
        across,
        species,
        rule=lambda b, r, j: b.flow[0, r, j] == feed.flow(j),
    )
    bed.inlet_enthalpy = Constraint(
        across, rule=lambda b, r: b.enthalpy_flow[0, r] == feed.enthalpy_flow
    )
    bed.inlet_pressure = Constraint(expr=bed.pressure[0] == feed.pressure)
    bed.inlet_heat = Constraint(expr=bed.heat_added[0] == 0)

    def mixed(flows: list[Value]) -> Value:
        return combine(weights, [bed.packing.flow_shares[r] * flows[r] for r in across])

    @bed.Constraint(species)
    def outlet_flow(b: Any, j: str) -> Value:
        leaving = mixed([b.flow[1, r, j] for r in across])
        return product.flow(j) == b.rates.outlet_flow(leaving, product.flow_mol)

    mixed_enthalpy = mixed([bed.enthalpy_flow[1, r] for r in across])
    bed.outlet_enthalpy = Constraint(expr=product.enthalpy_flow == mixed_enthalpy)
    bed.outlet_pressure = Constraint(expr=product.pressure == bed.pressure[1])
    time = bed.flowsheet().time
    bed.heat_duty = Var(time, initialize=0.0, units=si.W, doc="Into the gas; negative if cooled")
    bed.total_heat = Constraint(time, rule=lambda b, t: b.heat_duty[t] == b.heat_added[1])
