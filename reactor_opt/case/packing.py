"""Converts between a tube's length and the mass of catalyst that it holds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reactor_opt.case.annulus import catalyst_cross_section
from reactor_opt.case.equipment import Bed, Pellet, Tube, Zone
from reactor_opt.case.fields import BadKey
from reactor_opt.case.quantities import LENGTH, MASS, Quantity
from reactor_opt.case.units import parse_unit

if TYPE_CHECKING:
    from reactor_opt.case.schema import CaseSpec


def voidage_between(tube_ratio: Any) -> Any:
    """``0.36 + 0.1/N + 0.7/N^2``, with N the tube's width in pellets; a number or an expression."""
    return 0.36 + 0.1 / tube_ratio + 0.7 / tube_ratio**2


def bed_density(bed: Bed, pellet: Pellet, tube_ratio: float) -> float:
    """Returns the bulk density of undiluted catalyst, in kg/m3."""
    if pellet.density is None:
        assert bed.density is not None
        return bed.density
    voidage = bed.voidage if isinstance(bed.voidage, Quantity) else voidage_between(tube_ratio)
    return pellet.density * (1 - voidage) * (1 - pellet.open_share)


def mass_held(density: float, spec: CaseSpec) -> Quantity:
    """Returns the mass of catalyst in tubes of a known length."""
    tube = spec.tube
    if spec.bed.is_radial:
        mass = density * catalyst_cross_section(spec) * tube.length
    else:
        *front, last = spec.zones.values() or [Zone()]
        rest = tube.length - sum(each.length or 0 for each in front)
        mass = _per_length(density, tube) * (_undiluted(front) + rest * (1 - last.dilution))
    return Quantity(mass, MASS, parse_unit("g" if mass < 1 else "kg"))


def _per_length(density: float, tube: Tube) -> float:
    return math.pi / 4 * tube.diameter**2 * tube.count * density


def _undiluted(zones: Iterable[Zone]) -> float:
    return sum((each.length or 0) * (1 - each.dilution) for each in zones)


def length_holding(mass: Quantity, density: float, spec: CaseSpec) -> Quantity:
    """Returns the ``tube.length`` that holds ``mass``. In an annulus, every zone grows with it."""
    if spec.bed.is_radial:
        length = mass / density / catalyst_cross_section(spec)
    else:
        length = _length_of_tube(mass, density, spec)
    is_long = length >= 1 and spec.tube.diameter.unit.text in ("mm", "cm")
    return LENGTH.of(length) if is_long else spec.tube.diameter.like(length)


def _length_of_tube(mass: Quantity, density: float, spec: CaseSpec) -> float:
    """The last zone takes what the others leave."""
    per_length = _per_length(density, spec.tube)
    *front, last = spec.zones.values() or [Zone()]
    in_front = per_length * _undiluted(front)
    if last.dilution == 1:
        raise BadKey(
            "bed.catalyst_mass",
            "cannot set the tube's length, since the last zone is inert; give tube.length",
        )
    if in_front >= mass:
        raise BadKey(
            "bed.catalyst_mass",
            f"the zones before the last already hold {mass.like(in_front).show()}, which leaves "
            f"none of the {mass.show()} for it",
        )
    rest = (mass - in_front) / per_length / (1 - last.dilution)
    return sum(each.length or 0 for each in front) + rest
