"""How a wall's temperature or heat flux changes along the tube."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.transport.algebra import Value, clipped, total

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed


class Uniform:
    """The contract of a profile. In this one the value is the same all along the tube.

    ``kinks`` and ``steps`` are the shares of the tube's length at which it bends and jumps.
    """

    variables: tuple[Any, ...] = ()  # its design variables that have an index

    def __init__(self, stated: Any) -> None:
        self._stated = stated

    def at(self, z: float) -> Value:
        return self._stated

    @property
    def levels(self) -> list[float]:
        """Its value at each of its points or zones, from the inlet on."""
        return [value(self._stated)]

    @property
    def kinks(self) -> list[float]:
        return []

    @property
    def steps(self) -> list[float]:
        return []


class Piecewise(Uniform):
    """Straight lines join the inlet's value and the points. After the last it is constant."""

    def __init__(self, bed: Bed, stated: Any, name: str) -> None:
        super().__init__(stated)
        self._bed, names = bed, bed.config.profile_points
        self._is_by_share = bed.config.profile_position_as == "share"
        positions = Var(names, bounds=(1e-12, None), units=None if self._is_by_share else si.M)
        bed.add_component("profile_position", positions)
        bed.add_component(f"profile_{name}", values := Var(names, units=stated.get_units()))
        self._positions, self._values = list(positions.values()), [stated, *values.values()]
        self.variables = (*self._positions, *self._values[1:])

    def at(self, z: float) -> Value:
        if z == 0:
            return self._stated
        bed = self._bed
        x = (
            bed.component("distance")[z] / bed.tube_length
            if self._is_by_share
            else bed.component("distance")[z] / si.M
        )
        places = [0.0, *(each if self._is_by_share else each / si.M for each in self._positions)]
        ramps = (
            (after - before) * (clipped(x, start, end) - start) / (end - start)
            for (start, end), (before, after) in zip(
                pairwise(places), pairwise(self._values), strict=True
            )
        )
        return total([self._stated, *ramps])

    @property
    def levels(self) -> list[float]:
        return [value(each) for each in self._values]

    @property
    def kinks(self) -> list[float]:
        length = 1.0 if self._is_by_share else value(self._bed.tube_length)
        return [value(each) / length for each in self._positions]


class ByZone(Uniform):
    """Some zones have a coolant temperature of their own, and the rest have the stated one."""

    def __init__(self, bed: Bed, stated: Any) -> None:
        super().__init__(stated)
        self._bed, config = bed, bed.config
        if unknown := set(config.cooled_zones) - set(config.zones):
            raise ConfigurationError(f"{bed.name}: cooled_zones {sorted(unknown)} are not zones")
        own = Var(config.cooled_zones, units=si.K)
        bed.add_component("zone_coolant_temperature", own)
        self.variables = tuple(own.values())
        self._by_zone = dict.fromkeys(config.zones, stated) | dict(own.items())
        self._by_element = bed.zones.by_zone("element_coolant_temperature", self._by_zone)

    def at(self, z: float) -> Value:
        if z == 0:
            return next(iter(self._by_zone.values()))
        return self._by_element[self._bed.element_of[z]]

    @property
    def levels(self) -> list[float]:
        return [value(each) for each in self._by_zone.values()]

    @property
    def steps(self) -> list[float]:
        pairs = zip(self._bed.zones.breaks, pairwise(self._by_zone.values()), strict=True)
        return [float(where) for where, (before, after) in pairs if before is not after]


def axial_profile(bed: Bed, stated: Any, name: str) -> Uniform:
    """The profile that the bed's options ask for. ``name`` is that of the quantity."""
    config = bed.config
    if config.profile_points and config.cooled_zones:
        raise ConfigurationError(f"{bed.name}: give profile_points or cooled_zones, not both")
    if config.profile_points:
        return Piecewise(bed, stated, name)
    return ByZone(bed, stated) if config.cooled_zones else Uniform(stated)
