"""Pellet shapes: their sizes, and the constants that correlations give them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pyomo.environ import Expression, Var

from reactor_opt.case.equipment import HOLE_LOSS
from reactor_opt.chemistry import si
from reactor_opt.reactor.alternatives import Alternative
from reactor_opt.transport.algebra import Value, exp
from reactor_opt.transport.pellet import sherwood_cylinder, sherwood_sphere
from reactor_opt.transport.shaped_bed import Holes

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

_PINHOLE = 0.05  # of the diameter; assumed. Below it a holed pellet turns into the solid one.


@dataclass(frozen=True)
class Shape:
    """The contract of a pellet shape. ``diameter`` is that of the sphere with the same volume.

    ``volume_per_area`` is the solid's volume over its area, the holes' walls included.
    ``outline_per_area`` is that ratio with the holes filled, as they are for ``diameter``.
    A resolved pellet is solved as ``geometry``; ``roundness`` makes a slab (0) a cylinder (1).
    """

    diameter: Value
    outline_per_area: Value
    volume_per_area: Value
    geometry: str
    conduction_factor: float  # published: C_f of Huang et al., eq. 20
    sherwood: Callable[[Value, Value], Value]
    holes: Holes | None = None
    roundness: Value = None

    @property
    def sphericity(self) -> Value:
        return self.sauter_diameter / self.diameter

    @property
    def sauter_diameter(self) -> Value:
        """The diameter of the sphere with the same volume over outer area, with holes filled."""
        return 6 * self.outline_per_area

    def solid_share(self, voidage: Value) -> Value:
        """Returns the bed's solid fraction, given the voidage between the pellets."""
        return (1 - voidage) * (1 if self.holes is None else 1 - self.holes.open_share)


def sphere(bed: Bed) -> Shape:
    per_area = bed.pellet_diameter / 6
    return Shape(bed.pellet_diameter, per_area, per_area, "sphere", 1.25, sherwood_sphere)


def cylinder(bed: Bed) -> Shape:
    diameter = bed.pellet_diameter
    height = bed.pellet_height = si.design_variable(si.M)
    volume = math.pi / 4 * diameter**2 * height
    area = math.pi * diameter * (height + diameter / 2)
    equivalent = diameter * (1.5 * height / diameter) ** (1 / 3)
    return Shape(equivalent, volume / area, volume / area, "cylinder", 2.5, sherwood_cylinder)


def ring(bed: Bed) -> Shape:
    return _drilled(bed, 1)


def multi_hole(bed: Bed) -> Shape:
    count = bed.pellet_holes = si.design_variable()
    return _drilled(bed, count)


def _drilled(bed: Bed, count: Value) -> Shape:
    solid, diameter, height = cylinder(bed), bed.pellet_diameter, bed.component("pellet_height")
    if bed.config.hole_size_as == "ratio":
        ratio = bed.pellet_hole_ratio = Var(bounds=(0, 1))
        hole = bed.pellet_hole_diameter = Expression(expr=ratio * diameter)
    else:
        hole = bed.pellet_hole_diameter = Var(bounds=(0, None), units=si.M)
        ratio = bed.pellet_hole_ratio = Expression(expr=hole / diameter)
    loss = bed.pellet_hole_loss = si.design_variable(fixed_at=HOLE_LOSS)
    open_share = count * ratio**2
    face = diameter**2 / 4 * (1 - open_share)  # over pi, as the area is
    return replace(
        solid,
        volume_per_area=face * height / (2 * face + (diameter + count * hole) * height),
        geometry="slab",
        roundness=exp(-((ratio / _PINHOLE) ** 2)),
        holes=Holes(count, hole, height, open_share, loss),
    )


def ergun_diameter(bed: Bed) -> Value:
    """Returns the pellet diameter in Ergun's equation. The default is Huang et al.'s eq. 4."""
    config, shape = bed.config, bed.shape
    if config.ergun_diameter == "sauter":
        return shape.sauter_diameter
    is_default = config.ergun_diameter is None and config.pellet_shape != "sphere"
    if config.maps_equations and config.has_pressure_change and is_default:
        alternative = Alternative.added_to(bed, "bed.ergun_diameter", "sauter")
        return alternative.select(shape.diameter, shape.sauter_diameter)
    return shape.diameter


SHAPES: dict[str, Callable[[Bed], Shape]] = {
    "sphere": sphere,
    "cylinder": cylinder,
    "ring": ring,
    "multi-hole": multi_hole,
}
