"""Whether a case's tube, coolant, shell and zones fit together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reactor_opt.case.coolant import WATER_CRITICAL_TEMPERATURE
from reactor_opt.case.fields import BadKey
from reactor_opt.case.stages import OWN_FEED

if TYPE_CHECKING:
    from reactor_opt.case.schema import CaseSpec


def check_wall(spec: CaseSpec) -> None:
    bed, coolant, key = spec.bed, spec.coolant, "bed.wall_coefficient"
    if coolant.type == "fixed" and "wall_coefficient" not in bed.model_fields_set:
        raise BadKey(key, "missing; a fixed wall needs a number, a correlation or 'none'")
    is_direct = bed.wall_coefficient == "none" and not (coolant.has_film or spec.has_tube_wall)
    has_temperature = coolant.has_temperature or coolant.type == OWN_FEED
    if has_temperature and is_direct and bed.radial_conductivity == "infinite":
        raise BadKey(key, "with an infinite radial_conductivity, the wall needs a coefficient")
    if spec.has_tube_wall and spec.tube.conductivity is None:
        raise BadKey("tube.conductivity", "missing; tube.wall_thickness needs it")
    _check_zones(spec)
    if coolant.is_stream:
        _check_shell(spec)
    for key, kelvin in spec.coolant_temperatures.items() if coolant.is_boiling_water else ():
        if kelvin >= WATER_CRITICAL_TEMPERATURE:
            critical = kelvin.like(WATER_CRITICAL_TEMPERATURE).show(4)
            raise BadKey(key, f"water does not boil above its critical point, {critical}")


def _check_zones(spec: CaseSpec) -> None:
    for name in spec.cooled_zones:
        key = f"zones.{name}.coolant_temperature"
        if spec.coolant.is_stream:
            raise BadKey(
                key,
                f"one {spec.coolant.type} stream passes all the zones. For a bath round each, use "
                "coolant.type fixed or boiling",
            )
        if spec.coolant.points:
            raise BadKey(key, "give either this or coolant.profile, not both")


def _check_shell(spec: CaseSpec) -> None:
    coolant, shell = spec.coolant, spec.shell
    if (shell is None) == (coolant.film_coefficient is None):
        raise BadKey(
            "coolant.film_coefficient",
            "the shell's pitch and baffles set it, so give only one of it and shell"
            if shell
            else f"missing; a {coolant.type} coolant needs it, or a shell to find it from",
        )
    if shell is None:
        return
    if coolant.fluid is None:
        raise BadKey("coolant.fluid", "missing; the film coefficient of a shell needs it")
    outer = spec.tube.diameter + 2 * (spec.tube.wall_thickness or 0.0)
    if shell.pitch.kind.si and shell.pitch <= outer:
        raise BadKey(
            "shell.pitch",
            f"{shell.pitch.show()} leaves no gap between tubes that are "
            f"{shell.pitch.like(outer).show()} wide outside. A multiple of that width, such as "
            "1.25, suits any tube",
        )
