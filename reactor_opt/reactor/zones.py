"""Zones along the tube, each with its own activity and share of inert pellets.

Every element belongs to one zone and stretches with it, so a zone's length can be optimised while
the jump in activity stays on a boundary between elements.
"""

from __future__ import annotations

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

    @property
    def catalyst_length(self) -> Value:
        """The length that the catalyst would fill with no inert pellets."""
        return self.bed.tube_length

    @property
    def breaks(self) -> list[float]:
        """Where one zone ends and the next begins, as shares of the tube's length."""
        return []

    @property
    def highest_activity(self) -> float:
        return 1.0

    def full_length(self, element: int) -> Value:
        """Returns the length of which an element's ``element_width`` is a share."""
        return self.bed.tube_length

    def activated(self, z: float, rate: Value) -> Value:
        return rate

    def diluted(self, z: float, loading: Value) -> Value:
        return loading

    def catalyst_shares(self) -> Array:
        """Returns the share of the pellets that is not inert, at each axial node."""
        return np.array([value(self.diluted(z, 1.0)) for z in self.bed.axial_points])

    def assign(self, mesh: Mesh) -> None:
        """Gives each element of ``mesh``, which has a boundary at each break, to its zone."""

    def widths(self) -> Array:
        """Returns each element's present share of the tube."""
        return np.array([each.value for each in self.bed.element_width.values()])


class Zones(OneZone):
    def add_variables(self) -> None:
        bed, names, count = self.bed, self.bed.config.zones, self.bed.config.axial_elements
        if count < len(names) or len(set(names)) < len(names):
            raise ConfigurationError(f"{bed.name}: each zone needs its own name, and an element")
        length = bed.zone_length = Var(names[:-1], bounds=(1e-12, None), units=si.M)
        activity = si.add_fixed(bed, "zone_activity", dict.fromkeys(names, 1.0))
        dilution = si.add_fixed(bed, "zone_dilution", dict.fromkeys(names, 0.0))
        self.variables = (*length.values(), *activity.values(), *dilution.values())
        self._lengths = dict(length.items())
        self._lengths[names[-1]] = total([bed.tube_length, *(-x for x in length.values())])
        self._in_zone = bed.in_zone = Param(range(count), names, initialize=0.0, mutable=True)
        self._share = bed.zone_share = Param(names, initialize=1.0, mutable=True)
        self._set_owners(np.arange(count) * len(names) // count, np.full(count, 1 / count))

        def by_element(by_zone: Any) -> Any:
            return Expression(
                range(count), rule=lambda b, i: total(b.in_zone[i, j] * by_zone[j] for j in names)
            )

        scales = {j: self._lengths[j] / self._share[j] for j in names}
        self._scale = bed.element_scale = by_element(scales)
        self._activity = bed.element_activity = by_element(activity)
        self._dilution = bed.element_dilution = by_element(dilution)

    @property
    def catalyst_length(self) -> Value:
        return total(x * (1 - self.bed.zone_dilution[j]) for j, x in self._lengths.items())

    @property
    def breaks(self) -> list[float]:
        shares = np.array([value(each) for each in self._lengths.values()])
        if shares.min() <= 0:
            raise ConfigurationError(f"{self.bed.name}: each zone needs a part of the tube")
        return list(np.cumsum(shares[:-1]) / shares.sum())

    @property
    def highest_activity(self) -> float:
        return float(max(each.value for each in self.bed.zone_activity.values()))

    def full_length(self, element: int) -> Value:
        return self._scale[element]

    def activated(self, z: float, rate: Value) -> Value:
        return self._activity[self.bed.element_of[z]] * rate

    def diluted(self, z: float, loading: Value) -> Value:
        return (1 - self._dilution[self.bed.element_of[z]]) * loading

    def assign(self, mesh: Mesh) -> None:
        middles = mesh.boundaries[:-1] + mesh.widths / 2
        self._set_owners(np.searchsorted(self.breaks, middles), mesh.widths)

    def widths(self) -> Array:
        scales = [value(each, exception=False) for each in self._scale.values()]
        if None in scales:
            return super().widths()
        return np.asarray(super().widths() * scales / value(self.bed.tube_length))

    def _set_owners(self, owners: Any, widths: Array) -> None:
        """``owners`` holds the number of each element's zone."""
        for k, name in enumerate(self.bed.config.zones):
            self._share[name] = float(widths[owners == k].sum())
            for element, owner in enumerate(owners):
                self._in_zone[element, name] = float(owner == k)
