"""A bed of shaped pellets, in which the gas flows both between them and through their holes.

Equation numbers are those of the supplement that docs/explanation/pellets-and-flow.md describes.
``diameter`` is that of the sphere with the pellet's volume, holes included, and ``voidage`` is the
space between the pellets. The two functions of the flow may take the Sauter diameter instead. Any
consistent units will do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from reactor_opt.transport.algebra import Value, log, positive
from reactor_opt.transport.packed_bed import ergun_gradient


@dataclass(frozen=True)
class Holes:
    """``open_share`` of the pellet's volume is in ``count`` holes. ``loss`` is C of eq. S8."""

    count: Value
    diameter: Value
    length: Value
    open_share: Value
    loss: Value


def gradient(
    mass_flux: Value,
    density: Value,
    viscosity: Value,
    diameter: Value,
    voidage: Value,
    holes: Holes | None,
) -> Value:
    """Pressure lost per length: Ergun's, for the flow that stays between the pellets (eq. S8)."""
    if holes is not None:
        in_gaps = 1 - share_through_holes(mass_flux, viscosity, diameter, voidage, holes)
        mass_flux = in_gaps * mass_flux
    return ergun_gradient(mass_flux, density, viscosity, diameter, voidage)


def share_through_holes(
    mass_flux: Value, viscosity: Value, diameter: Value, voidage: Value, holes: Holes
) -> Value:
    """The share of the flow at which holes and gaps lose the same pressure (eq. S8).

    That is the root of a quadratic, in a form that holds down to holes of no width.
    """
    solid = (1 - voidage) / voidage
    viscous, inertial = 150 * viscosity * (solid / diameter) ** 2, 1.75 * solid / diameter
    in_gaps, hole_area = mass_flux / voidage, solid * holes.open_share
    at_mouths = holes.loss * math.pi / holes.length * (1 - holes.open_share / holes.count)
    squared = holes.diameter**2
    a = (at_mouths - inertial * hole_area**2) * squared
    b = 16 * math.pi * viscosity + (viscous + 2 * inertial * in_gaps) * hole_area * squared
    per_flux = (viscous + inertial * in_gaps) * squared
    root = positive(1 + 4 * a * per_flux * in_gaps / b**2) ** 0.5
    return 2 * hole_area * per_flux / (b * (1 + root))


def mixing_length(diameter: Value, hole_length: Value, through_holes: Value) -> Value:
    """The bracket of eqs. S2 and S3, times the kinematic viscosity over the velocity."""
    return diameter + through_holes * (4 / math.pi * hole_length - diameter)


def radial_peclet(tube_ratio: Value) -> Value:
    """K of eq. S2, on the mixing length, for mass and heat alike."""
    return 8 / 1.78 * (2 - (1 - 2 / tube_ratio) ** 2)


def wall_nusselt(conductivity_ratio: Value) -> Value:
    """The Nusselt number on the channels' diameter, given the bed's conductivity over the gas's.

    The conductivity falls to the gas's in a straight line over one channel's width. The
    supplement prints the limit of this for a large ratio, which has a pole at a ratio of e.
    """
    ratio = positive(conductivity_ratio)
    return positive(ratio * (ratio - 1) / positive(ratio * log(ratio) - ratio + 1))
