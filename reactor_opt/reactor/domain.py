"""The bed's Pyomo.DAE domain, and the states that are differentiated along it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.environ import Param, RangeSet, Set, TransformationFactory, Var

from reactor_opt.chemistry import si
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT
from reactor_opt.reactor.radial_grid import radial_grid
from reactor_opt.reactor.repeating import Repeater
from reactor_opt.transport.algebra import Value

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed


def add_domain(bed: Bed, elements: int, radial_points: int) -> None:
    """The domain's elements are equal, and ``element_width`` stretches each to its real length.

    So elements can move without a rebuild, and be thinner than Pyomo.DAE's rounding of nodes.
    """
    z = bed.length_domain = ContinuousSet(bounds=(0, 1))
    r = bed.radial_points = RangeSet(0, radial_points - 1)
    bed.radial_grid = radial_grid(radial_points, tuple(bed.config.radial_rings))
    species = bed.config.property_package.component_list
    # A repeated element can learn where it lies only from a state.
    distance = [("distance", (z,), si.M)] if bed.tracks_distance else []
    config = bed.config
    is_held = config.heat_storage != "none" and (config.has_tube_mass or config.has_coolant_holdup)
    optional = distance + [("heat_held_outside", (z,), si.W)] * is_held
    for name, indices, unit in (
        ("flow", (z, r, species), si.MOL_PER_S),
        ("enthalpy_flow", (z, r), si.W),
        *optional,
        ("pressure", (z,), si.PA),
        ("heat_added", (z,), si.W),
    ):
        state = Var(*indices, initialize=0.0, units=unit)
        bed.add_component(name, state)
        bed.add_component(f"{name}_slope", DerivativeVar(state, wrt=z, initialize=0.0, units=unit))
    TransformationFactory("dae.collocation").apply_to(
        bed, wrt=z, nfe=elements, ncp=POINTS_PER_ELEMENT, scheme="LAGRANGE-RADAU"
    )
    # Radau collocation has no equation at the inlet, so nothing would determine the slopes there.
    del bed.flow_slope[0, :, :], bed.enthalpy_flow_slope[0, :]
    for name in ("pressure", "heat_added", *(each[0] for each in optional)):
        del bed.component(f"{name}_slope")[0]

    bed.axial_points = Set(initialize=list(z)[1:])
    bed.nodes = bed.axial_points * r
    bed.wall_heat = Var(bed.axial_points, initialize=0.0, units=si.W / si.M, doc="Into the gas")
    bed.element_width = Param(range(elements), initialize=1 / elements, mutable=True)
    bed.entrance = Param(initialize=0.0, mutable=True, doc="The end of the entrance region, as z/L")
    bed.node_leeway = Param(bed.nodes, initialize=0.0, mutable=True, doc="Relaxes limits, in K")
    widths = dict(enumerate(np.diff(z.get_finite_elements()).tolist()))
    spans = bed.element_span = Param(range(elements), initialize=widths, mutable=True)
    bed.element_of = {point: i // POINTS_PER_ELEMENT for i, point in enumerate(bed.axial_points)}

    @bed.Expression(bed.axial_points, doc="Length of bed per unit of the domain")
    def stretch(b: Bed, point: float) -> Value:
        element = b.element_of[point]
        return b.element_width[element] / spans[element] * b.zones.full_length(element)

    bed.each_node, bed.each_section = Repeater(bed, bed.nodes), Repeater(bed, bed.axial_points)
