"""Zones along the gas's path, each with its own activity and share of inert pellets.

Every element belongs to one zone and stretches with it, so a zone's length can be optimised while
the jump in activity stays on a boundary between elements.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Expression, Param, Var, value

from reactor_opt.arrays import Array
from reactor_opt.chemistry import si
from reactor_opt.reactor.mesh import Mesh
from reactor_opt.reactor.part import Part
from reactor_opt.transport.algebra import Value, total


class OneZone(Part):
    """The contract of the zones. In this one the whole tube holds the same catalyst."""

    variables: tuple[Any, ...] = ()  # those that are design variables
    by_element: tuple[Any, ...] = ()  # the parameters that differ from element to element

    @property
    def catalyst_volume(self) -> Value:
        """The volume that the catalyst would fill with no inert pellets."""
        return self.bed.volume

    @property
    def breaks(self) -> list[float]:
        """Where one zone ends and the next begins, as shares of the gas's path."""
        return []

    @property
    def highest_activity(self) -> float:
        return float(self.bed.bed_activity.value)

    def full_length(self, element: int) -> Value:
        """Returns the length of which an element's ``element_width`` is a share."""
        return self.bed.flow_path.length

    def activated(self, z: float, rate: Value) -> Value:
        return self.bed.bed_activity * rate

    def diluted(self, z: float, loading: Value) -> Value:
        return loading

    def by_zone(self, name: str, values: Mapping[str, Value]) -> Any:
        """Adds an Expression that gives each element the value of its zone."""
        raise NotImplementedError

    def catalyst_shares(self) -> Array:
        """Returns the share of the pellets that is not inert, at each axial node."""
        return self.bed.elements.along("catalyst", lambda z: [self.diluted(z, 1.0)])[:, 0]

    def assign(self, mesh: Mesh) -> None:
        """Gives each element of ``mesh``, which has a boundary at each break, to its zone."""

    def widths(self) -> Array:
        """Returns each element's present share of the tube."""
        return np.array([each.value for each in self.bed.element_width.values()])


class Zones(OneZone):
    def add_variables(self) -> None:
        bed, names, count = self.bed, self.bed.config.zones, self.bed.config.axial_elements
        is_short = count < len(names) and not bed.config.repeats_element
        if is_short or len(set(names)) < len(names):
            raise ConfigurationError(f"{bed.name}: each zone needs its own name, and an element")
        length = bed.zone_length = Var(names[:-1], bounds=(1e-12, None), units=si.M)
        activity = si.add_fixed(bed, "zone_activity", dict.fromkeys(names, 1.0))
        dilution = si.add_fixed(bed, "zone_dilution", dict.fromkeys(names, 0.0))
        self.variables = (*length.values(), *activity.values(), *dilution.values())
        self._lengths = dict(length.items())
        self._lengths[names[-1]] = total([bed.flow_path.length, *(-x for x in length.values())])
        owners = np.arange(count) * len(names) // count
        is_in = {(i, j): float(owners[i] == k) for i in range(count) for k, j in enumerate(names)}
        shares = {j: max((owners == k).mean(), 1 / count) for k, j in enumerate(names)}
        self._in_zone = bed.in_zone = Param(range(count), names, initialize=is_in, mutable=True)
        self._share = bed.zone_share = Param(names, initialize=shares, mutable=True)
        self.by_element = tuple(self._in_zone.values())

        scales = {j: self._lengths[j] / self._share[j] for j in names}
        self._scale = self.by_zone("element_scale", scales)
        self._activity = self.by_zone("element_activity", activity)
        self._dilution = self.by_zone("element_dilution", dilution)

    def by_zone(self, name: str, values: Mapping[str, Value]) -> Any:
        def rule(b: Any, element: int) -> Value:
            return total(b.in_zone[element, j] * values[j] for j in self._lengths)

        self.bed.add_component(name, Expression(range(self.bed.config.axial_elements), rule=rule))
        return self.bed.component(name)

    @property
    def catalyst_volume(self) -> Value:
        layers = ((x, 1 - self.bed.zone_dilution[j]) for j, x in self._lengths.items())
        return self.bed.flow_path.catalyst_volume(layers)

    @property
    def breaks(self) -> list[float]:
        shares = np.array([value(each) for each in self._lengths.values()])
        if shares.min() <= 0:
            raise ConfigurationError(f"{self.bed.name}: each zone needs a part of the gas's path")
        return list(np.cumsum(shares[:-1]) / shares.sum())

    @property
    def highest_activity(self) -> float:
        of_zones = max(each.value for each in self.bed.zone_activity.values())
        return float(super().highest_activity * of_zones)

    def full_length(self, element: int) -> Value:
        return self._scale[element]

    def activated(self, z: float, rate: Value) -> Value:
        return self._activity[self.bed.element_of[z]] * super().activated(z, rate)

    def diluted(self, z: float, loading: Value) -> Value:
        return (1 - self._dilution[self.bed.element_of[z]]) * loading

    def assign(self, mesh: Mesh) -> None:
        middles = mesh.boundaries[:-1] + mesh.widths / 2
        is_in = np.searchsorted(self.breaks, middles)[:, None] == np.arange(len(self._share))
        self.bed.elements.write_by_element(self._in_zone, is_in.astype(float))
        self._share.store_values(
            dict(zip(self._share, (mesh.widths @ is_in).tolist(), strict=True))
        )

    def widths(self) -> Array:
        scales = [value(each, exception=False) for each in self._scale.values()]
        if None in scales:
            return super().widths()
        return np.asarray(super().widths() * scales / value(self.bed.flow_path.length))
