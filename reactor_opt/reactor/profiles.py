"""A solved bed as arrays, and a bed's variables set from them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import Var, value

from reactor_opt.arrays import Array
from reactor_opt.reactor.elements import RepeatedElement, Saved
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, TO_START, Mesh

_NOISE = 1e-15  # of a flow's size


@dataclass(frozen=True)
class Profiles:
    """Values at the mesh's positions. Axes are axial, then radial, then species or unknown.

    ``flow`` is what crosses a section, and ``gas_flow`` has the composition that is there. They
    differ where the gas disperses along the tube or flows across it. With dispersion the gas's
    profiles also start with a jump from ``inlet_temperature`` and the feed.
    """

    mesh: Mesh
    species: list[str]
    inlet_temperature: Array
    weights: Array  # each radial node's share of the flow
    flow: Array
    gas_flow: Array
    temperature: Array
    pressure: Array
    coolant_temperature: Array
    tube_temperature: Array  # of its inner face; NaN where that is the gas's at the wall
    outer_temperature: Array  # of its outer face; NaN if it has no thickness
    pellet_unknowns: Array
    sizes: Array  # how large each species' flow can be
    saved: Saved | None = None
    # Of a layer that the mesh misses: in K, and in any species' flow over its size.
    outlet_jump: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def read(cls, bed: Any) -> Profiles:
        states, read, mesh = bed.states, bed.elements.read, bed.mesh
        at_inlet = np.full(len(bed.radial_points), value(bed.feed_gas.temperature))
        if len(at_inlet) > 1 and (at_wall := bed.wall.temperature_at_inlet()) is not None:
            at_inlet[-1] = value(at_wall)
        kelvin = read(states.node_temperature) * value(bed.package.to_si(1.0, "temperature"))
        flow, pellet = read(states.flow), read(states.pellet)
        moving, gas_flow, is_own = bed.axial_flow, flow, bed.package.is_own and bed.rates.is_own
        if moving.has_gas_variables:
            along = read(states.node_flow if is_own else states.gas_flow)
            gas_flow = np.array([moving.just_inside(flow[0], along), *along])
        elif is_own:
            # The rates hold the state blocks' flows to their last digit, however small they are.
            flow[1:] = read(states.node_flow)
        species, sizes = list(bed.config.property_package.component_list), bed.rates.flow_sizes()
        noise = np.isin(species, bed.rates.absent()) * 1e-12 * flow[0, 0].sum()
        for each in (flow, gas_flow):  # the solver leaves rounding errors in an absent species
            each[np.abs(each) < noise] = 0.0
        coolant, tube, outer = _beside_tube(bed).T
        return cls(
            mesh,
            species,
            at_inlet,
            mesh.grid.weights * [value(each) for each in bed.packing.flow_shares],
            flow,
            gas_flow,
            np.array([moving.just_inside(at_inlet, kelvin), *kelvin]),
            read(states.pressure),
            coolant,
            tube,
            outer,
            np.array([pellet[0], *pellet]),
            np.array([sizes[name] for name in species]),
            bed.elements.saved(),
            moving.outlet_jump(),
        )

    def write(self, bed: Any) -> None:
        """Start ``bed``, whose mesh may differ, from these profiles."""
        self._write_auxiliaries(bed)
        where, radii = bed.mesh.positions, bed.radial_grid.radii
        flow = self.sample(self.flow, where, radii)
        temperature = self.sample(self.temperature, where, radii)
        gas_flow = (
            self.sample(self.gas_flow, where, radii) if bed.axial_flow.has_gas_variables else flow
        )
        set_states(bed, flow, temperature, self.mesh.interpolate(self.pressure, where), gas_flow)
        pellet = self.sample(self.pellet_unknowns, where[1:], radii)
        bed.elements.write(bed.states.pellet, bed.pellet.interpolated(pellet, self.mesh.pellet))

    def _write_auxiliaries(self, bed: Any) -> None:
        """Give each element all the variables of the one that lay there, if they are this bed's."""
        elements, saved = bed.elements, self.saved
        if saved and isinstance(elements, RepeatedElement) and saved.owner is elements.owner:
            mesh, table = elements.mesh, elements.chain.table()
            middles = np.array(mesh.boundaries[1:]) - mesh.widths / 2
            rows = np.searchsorted(self.mesh.boundaries[1:-1], middles)
            (count,) = elements.chain.columns([bed.element_width[0]])  # the parameters start here
            table[:, :count] = saved.table[rows, :count]
            elements.chain.store(table)
            elements.write_distances(mesh)  # the old ones may lie outside a bed that has shrunk

    @property
    def feed(self) -> dict[str, float]:
        """Each species' flow into the bed."""
        return dict(zip(self.species, self.flow[0, 0].tolist(), strict=True))

    @property
    def product(self) -> Array:
        """Each species' flow out of it."""
        return np.asarray(self.weights @ self.flow[-1])

    def without_noise(self, flow: Array) -> Array:
        """Flows to report. One that is used up ends a rounding error either side of zero."""
        return np.where(flow > _NOISE * self.sizes, flow, 0.0)

    @property
    def step(self) -> float:
        """The largest jump in the coolant's temperature: from the feed's, or at a step."""
        coolant = self.mesh.by_element(self.coolant_temperature)
        before = np.append(self.inlet_temperature[0], coolant[:-1, -1])
        return float(np.nan_to_num(np.abs(coolant[:, 0] - before).max()))

    @property
    def roughness(self) -> float:
        """The temperature's highest radial mode beyond the entrance, in K."""
        mesh = self.mesh
        modes = mesh.grid.highest_mode(self.temperature[1:][mesh.is_developed(mesh.positions[1:])])
        return float(modes.max())

    def sample(self, field: Array, positions: Array, radii: Array) -> Array:
        """A field between the nodes, at fractions of the length and of the radius."""
        along, across = self.mesh.interpolate(field, positions), self.mesh.grid.interpolation(radii)
        columns = along.reshape(*along.shape[:2], math.prod(along.shape[2:]))
        return np.reshape(across @ columns, (len(along), len(across), *along.shape[2:]))

    def mean(self, field: Array, positions: Array) -> Array:
        """A field averaged over the cross-section, by the flow."""
        return np.einsum("k,zk...->z...", self.weights, self.mesh.interpolate(field, positions))


def set_states(
    bed: Any, flow: Array, temperature: Array, pressure: Array, gas_flow: Array | None = None
) -> None:
    """Set the gas at every position and at the outlet.

    The remaining variables enter the equations linearly, so the first Newton step finds them.
    """
    states, write = bed.states, bed.elements.write
    write(states.flow, flow)
    write(states.pressure, pressure)
    flow = flow if gas_flow is None else gas_flow
    if bed.axial_flow.has_gas_variables:
        write(states.gas_flow, flow[1:])
    if bed.package.is_own:
        write(states.node_flow, flow[1:])
        write(states.node_temperature, temperature[1:])
        write(states.node_pressure, np.repeat(pressure[1:], flow.shape[1]))
    else:
        for row in range(1, len(pressure)):
            with bed.elements.visiting(row - 1) as z:
                for r in bed.radial_points:
                    bed.gas((z, r)).start_at(flow[row, r], temperature[row, r], pressure[row])
    bed.product_gas.start_at(flow[-1, 0], temperature[-1, 0], pressure[-1])
    if not bed.feed.pressure.fixed:
        at_inlet = value(bed.package.from_si(float(pressure[0]), "pressure"))
        bed.feed.pressure.set_value(at_inlet, skip_validation=True)


def copy_inputs(bed: Any, twin: Any) -> None:
    """Fix a twin at a bed's inlet, and at those of its design variables that both have."""
    for variable in bed.design_variables:
        own = twin.component(variable.parent_component().local_name)
        if variable.value is not None and own is not None and variable.index() in own:
            own[variable.index()].fix(variable.value, skip_validation=True)
    for variable in twin.feed.component_objects(Var, descend_into=False):
        theirs = bed.feed.component(variable.local_name)
        for index, member in variable.items() if theirs is not None else ():
            member.set_value(theirs[index].value, skip_validation=True)
    twin.fix_initialization_states()


class StateVariables:
    """A bed's variables in arrays shaped as its profiles are: Pyomo's own indexing is slow."""

    def __init__(self, bed: Any) -> None:
        species = bed.config.property_package.component_list
        along, across = len(bed.axial_points), len(bed.radial_points)
        gases = [bed.properties[node] for node in bed.nodes]
        self.flow = _arrange(
            (
                bed.flow[z, r, j]
                for z in bed.length_domain
                for r in bed.radial_points
                for j in species
            ),
            (along + 1, across, len(species)),
        )
        self.pressure = _arrange((bed.pressure[z] for z in bed.length_domain), (along + 1,))
        if bed.axial_flow.has_gas_variables:
            flows = (bed.gas_flow[(*node, j)] for node in bed.nodes for j in species)
            self.gas_flow = _arrange(flows, (along, across, len(species)))
        if bed.package.is_own:
            flows = (gas.flow_mol_comp[j] for gas in gases for j in species)
            self.node_flow = _arrange(flows, (along, across, len(species)))
        self.node_temperature = _arrange((gas.temperature for gas in gases), (along, across))
        self.node_pressure = _arrange((gas.pressure for gas in gases), (along, across))
        each_node = len(bed.pellet.unknowns(bed.nodes.first()))
        unknowns = (each for node in bed.nodes for each in bed.pellet.unknowns(node))
        self.pellet = _arrange(unknowns, (along, across, each_node))


def _arrange(variables: Iterable[Any], shape: tuple[int, ...]) -> Any:
    return np.fromiter(variables, dtype=object).reshape(shape)


def _beside_tube(bed: Any) -> Array:
    """The temperatures of the coolant and of the tube's two faces, at every position."""

    def at(z: float) -> list[Any]:
        faces = bed.wall.tube_temperature(z), bed.wall.outer_temperature(z)
        return [bed.wall.coolant_temperature(z), *(math.nan if x is None else x for x in faces)]

    inlet, along = values_of(at(0)), bed.elements.along("beside the tube", at)
    if bed.storage.into_metal(bed.axial_points.first()):  # its faces lag behind the inlet's laws
        inlet[1:] = TO_START @ along[:POINTS_PER_ELEMENT, 1:]
    return np.vstack([inlet, along])
