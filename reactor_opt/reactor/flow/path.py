"""The gas's path through the bed: along a tube, or across an annulus.

The bed's domain runs along that path, so its "axial" points lie on a radius of an annulus. The
balances are written in whole flows, and only the area that those flows cross tells the two apart.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Expression, value

from reactor_opt.arrays import Array
from reactor_opt.case.parts import WALL_CHOICES
from reactor_opt.chemistry import si
from reactor_opt.reactor.part import Part
from reactor_opt.transport.algebra import Value, positive, total
from reactor_opt.transport.ranges import annulus_warnings

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
# Each layer's thickness along the path, from the inlet on, and the share of it that is catalyst.
Layers = Iterable[tuple[Value, Value]]


class AlongTube(Part):
    """The contract of a flow path. On this one the gas crosses the same area all the way.

    Areas are those of all the tubes together, with no pellets in them.
    """

    is_radial = False

    @property
    def length(self) -> Value:
        """The distance that the gas travels."""
        return self.bed.tube_length

    @property
    def cross_section(self) -> Value:
        """The bed's area at right angles to its axis."""
        return math.pi / 4 * self.bed.tube_diameter**2 * self.bed.tube_count

    @property
    def inlet_area(self) -> Value:
        return self.bed.area

    @property
    def outlet_area(self) -> Value:
        return self.bed.area

    def area(self, z: float) -> Value:
        """Returns the area that the gas crosses at an axial point."""
        return self.bed.area

    def relative_areas(self, positions: Array) -> Array:
        """Returns the area over its mean, at shares of the path."""
        return np.ones_like(positions)

    def catalyst_volume(self, layers: Layers) -> Value:
        return self.bed.area * total(thickness * share for thickness, share in layers)

    def integral(self, per_metre: Callable[[float], Value]) -> Value:
        """Integrates a function of the mass flux over the inlet's, for the present geometry."""
        return per_metre(1.0) * self.length

    def warnings(self) -> Iterator[str]:
        """Yields one for each assumption about the path that the solved bed strains."""
        yield from ()


class AcrossAnnulus(AlongTube):
    """The gas flows between a centre pipe and the outer screen, evenly over the bed's height."""

    is_radial = True

    def add_variables(self) -> None:
        bed = self.bed
        _refuse_tube_options(bed)
        self._inner = bed.tube_inner_diameter = si.design_variable(si.M)
        self._is_inward = bed.config.flow_direction == "inward"
        self._ends = (self._inner, bed.tube_diameter)[:: -1 if self._is_inward else 1]

    def add_equations(self) -> None:
        def area(b: Bed, z: float) -> Value:
            return positive(self._area_after(b.component("distance")[z]), si.M**2)

        self._areas = self.bed.flow_area = Expression(self.bed.axial_points, rule=area)

    def _area_of(self, diameter: Value) -> Value:
        return math.pi * diameter * self.bed.tube_length * self.bed.tube_count

    def _area_after(self, distance: Value) -> Value:
        return self._area_of(self._ends[0] + (-2 if self._is_inward else 2) * distance)

    @property
    def length(self) -> Value:
        return (self.bed.tube_diameter - self._inner) / 2

    @property
    def _pipe_area(self) -> Value:
        return math.pi / 4 * self._inner**2 * self.bed.tube_count

    @property
    def cross_section(self) -> Value:
        return super().cross_section - self._pipe_area

    @property
    def inlet_area(self) -> Value:
        return self._area_of(self._ends[0])

    @property
    def outlet_area(self) -> Value:
        return self._area_of(self._ends[1])

    def area(self, z: float) -> Value:
        return self._areas[z]

    def relative_areas(self, positions: Array) -> Array:
        first, last = map(value, self._ends)
        return np.asarray((first + (last - first) * positions) / ((first + last) / 2))

    def catalyst_volume(self, layers: Layers) -> Value:
        volumes, start = [], 0.0 * si.M
        for thickness, share in layers:  # the area is linear in distance, so the middle is its mean
            volumes.append(self._area_after(start + thickness / 2) * thickness * share)
            start = start + thickness
        return total(volumes)

    def integral(self, per_metre: Callable[[float], Value]) -> Value:
        # Ergun's terms go as 1/r and 1/r^2, which a few points follow well only in ln r.
        first, last = (value(each) / 2 for each in self._ends)
        span = math.log(last / first)
        radii = first * np.exp(span * (_GAUSS_POINTS + 1) / 2)
        metres = abs(span) / 2 * _GAUSS_WEIGHTS * radii
        pairs = zip(radii.tolist(), metres.tolist(), strict=True)
        return total(per_metre(first / radius) * weight for radius, weight in pairs)

    def warnings(self) -> Iterator[str]:
        bed = self.bed
        pellet = value(bed.shape.diameter) if bed.pellet_diameter.value else math.nan
        in_pipe = bed.product_gas if self._is_inward else bed.feed_gas
        head = value((in_pipe.flow_mass / self._pipe_area) ** 2 / (2 * in_pipe.density))
        drop = value(bed.feed_gas.pressure - bed.product_gas.pressure)
        has_drop = (bed.config.has_pressure_change or bed.config.stated_drop) and drop > 0
        yield from annulus_warnings(
            depth=value(self.length) / pellet,
            height=value(bed.tube_length) / pellet,
            head_over_drop=head / drop if has_drop else math.nan,
        )


def _refuse_tube_options(bed: Bed) -> None:
    config = bed.config
    is_refused = {
        "coolant": WALL_CHOICES[config.coolant].has_flux_law,
        "voidage_profile": config.voidage_profile != "none",
        "voidage": config.voidage == "shaped",
    }
    for option in filter(is_refused.get, is_refused):
        raise ConfigurationError(
            f"{bed.name}: {option}={getattr(config, option)!r} is for flow along a tube. With "
            f"flow_direction={config.flow_direction!r} the bed is adiabatic or isothermal, and "
            "has one given voidage"
        )


FLOW_PATHS = {"axial": AlongTube, "inward": AcrossAnnulus, "outward": AcrossAnnulus}
