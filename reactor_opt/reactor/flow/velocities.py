"""The superficial velocities in a solved bed whose flow varies across the tube."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.reactor.part import Node
from reactor_opt.transport.algebra import Value

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed


@dataclass(frozen=True)
class Velocities:
    """Velocities in m/s, by position (z/L) and radius (r/R). ``radial`` is positive outward."""

    positions: Array
    radii: Array
    voidage: Array
    axial: Array
    radial: Array

    @classmethod
    def read(cls, bed: Bed) -> Velocities | None:
        """Reads them at the nodes past the entrance. Returns None if the mass flux is uniform."""
        channel, mesh = bed.packing.profile(), bed.mesh
        if channel is None and not bed.radial_flow.moves_mass:
            return None
        mean_voidage = value(bed.bed_voidage, exception=False) or math.nan
        radii, voidage, flux = channel or (np.linspace(0, 1, 41), np.array(mean_voidage), 1.0)
        rows = np.flatnonzero(mesh.is_developed(mesh.positions[1:]))
        to_radii = mesh.grid.interpolation(radii).T

        def sampled(name: str, of: Callable[[Node], Value]) -> Array:
            at_nodes = bed.elements.along(name, lambda z: (of((z, r)) for r in bed.radial_points))
            return np.asarray(at_nodes[rows] @ to_radii)

        whole = sampled("volume flow", lambda x: bed.gas(x).flow_mol / bed.gas(x).molar_density)
        axial = flux * sampled("mass share", bed.radial_flow.mass_share) * whole / value(bed.area)
        circumference = math.pi * value(bed.tube_diameter * bed.tube_count) * radii
        outward = sampled("outward flow", bed.radial_flow.outward) * whole
        # The closed wall is imposed only in weak form, so its velocity is set to zero here.
        is_inside = (radii > 0) & (radii < 1)
        radial = np.divide(outward, circumference, np.zeros_like(outward), where=is_inside)
        return cls(mesh.positions[1:][rows], radii, voidage, axial, radial)
