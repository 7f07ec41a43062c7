"""The geometry of a bed with radial flow, and whether the rest of its case suits it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from reactor_opt.case.equipment import Zone
from reactor_opt.case.fields import BadKey
from reactor_opt.case.quantities import Quantity

if TYPE_CHECKING:
    from reactor_opt.case.schema import CaseSpec


def path_length(spec: CaseSpec) -> Quantity:
    """The distance that the gas travels: a tube's length, or the thickness of an annulus."""
    tube = spec.tube
    if not spec.bed.is_radial:
        return tube.length
    assert tube.inner_diameter is not None
    return tube.diameter.like((tube.diameter - tube.inner_diameter) / 2)


def catalyst_cross_section(spec: CaseSpec) -> float:
    """The area that undiluted catalyst would cover, seen from above, in all the annuli."""
    tube, is_inward = spec.tube, spec.bed.flow_direction == "inward"
    assert tube.inner_diameter is not None
    ends = float(tube.inner_diameter), float(tube.diameter)
    start, last = ends[::-1] if is_inward else ends
    area = 0.0
    for zone in spec.zones.values() or [Zone()]:
        end = last if zone.length is None else start + (-2 if is_inward else 2) * zone.length
        area += math.pi / 4 * abs(end**2 - start**2) * (1 - zone.dilution)
        start = end
    return area * tube.count


def unused_by_path(spec: CaseSpec) -> dict[str, str]:
    return {} if spec.bed.is_radial else {"tube.inner_diameter": "bed.flow_direction is axial"}


def check_annulus(spec: CaseSpec) -> None:
    if spec.bed.is_radial:
        _check_options(spec)
        _check_sizes(spec)


def _check_options(spec: CaseSpec) -> None:
    flow = f"{spec.bed.flow_direction} flow"
    if spec.coolant.has_wall_flux:
        raise BadKey(
            "coolant.type",
            f"a bed with {flow} has no wall along the gas's path to cool or heat it through. Use "
            "'none' or 'isothermal'",
        )
    if spec.bed.voidage_profile != "none":
        raise BadKey(
            "bed.voidage_profile",
            f"it describes channelling along a tube's wall, which a bed with {flow} does not have",
        )
    if spec.bed.voidage == "shaped":
        raise BadKey("bed.voidage", f"'shaped' is a correlation for tubes; {flow} needs a number")
    if spec.feed.mass_flux is not None:
        raise BadKey(
            "feed.mass_flux",
            f"with {flow} the mass flux changes along the gas's path. Give feed.mass_flow, "
            "feed.flow or a space velocity",
        )


def _check_sizes(spec: CaseSpec) -> None:
    outer, inner, key = spec.tube.diameter, spec.tube.inner_diameter, "tube.inner_diameter"
    if inner is None:
        cause = f"missing; {spec.bed.flow_direction} flow needs the diameter of the centre pipe"
        raise BadKey(key, cause)
    if inner >= outer:
        raise BadKey(
            key,
            f"a centre pipe of {inner.show()} leaves no room for a bed whose outer diameter is "
            f"{outer.show()} (tube.diameter)",
        )
    thickness = path_length(spec)
    annulus = f"the {thickness.show()} between tube.inner_diameter and tube.diameter"
    for name in ("diameter", "height"):
        size = getattr(spec.pellet, name)
        if size is not None and name not in spec.pellet.unused and size >= thickness:
            raise BadKey(f"pellet.{name}", f"a pellet of {size.show()} does not fit in {annulus}")
    reached = 0.0
    for name, zone in list(spec.zones.items())[:-1]:
        reached += zone.length or 0.0
        if reached >= thickness:
            raise BadKey(
                f"zones.{name}.length",
                f"with radial flow a zone's length is its thickness. The zones reach "
                f"{thickness.like(reached).show()} here, which leaves none of {annulus} for "
                f"{[*spec.zones][-1]}",
            )
