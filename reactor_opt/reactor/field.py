"""A solved bed on a dense grid, where extremes between the nodes show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.metrics import Extreme
from reactor_opt.chemistry.dew import LogPressures, dew_point
from reactor_opt.reactor.profiles import Profiles

_STEPS_PER_ELEMENT = 12
_RADII = np.linspace(0, 1, 21)
_PLATEAU = 1e-6  # K
# At their nodes, radial polynomials overshoot the entrance's step by far less than this share of
# it. Between them it is up to 13%.
_BEYOND_OVERSHOOT = 0.05


@dataclass(frozen=True)
class Field:
    """The axes of each array are position (z/L), radius (r/R) and species.

    Points in the core of the thermal entrance are not ``trusted``.
    """

    profiles: Profiles
    vapor_pressures: LogPressures
    positions: Array
    radii: Array
    temperature: Array
    trusted: Mask

    @classmethod
    def dense(cls, profiles: Profiles, curves: LogPressures) -> Field:
        mesh = profiles.mesh
        steps = np.linspace(0, 1, _STEPS_PER_ELEMENT + 1)[1:]
        positions = np.union1d(mesh.subdivided(steps), np.add([0.0, *mesh.steps], mesh.entrance))
        positions = np.minimum(positions, 1.0)
        radii = _RADII
        if mesh.rings:  # their nodes are close together wherever the profile is steep
            is_curved = mesh.grid.degree > 1
            steps = np.arange(0, mesh.radial - 0.9, 1 / (1 + is_curved))
            radii = np.interp(steps, np.arange(mesh.radial), mesh.grid.radii)
        positions = np.union1d(positions, _peak(profiles, positions, radii))
        return cls._sample(profiles, curves, positions, radii)

    @classmethod
    def fixed(cls, profiles: Profiles, curves: LogPressures) -> Field:
        """A lighter grid that depends on the mesh alone, so that solutions can be compared."""
        positions = np.minimum(profiles.mesh.subdivided(np.linspace(0, 1, 9)[1:]), 1.0)
        return cls._sample(profiles, curves, positions, _RADII[::4])

    @classmethod
    def at_nodes(cls, profiles: Profiles, curves: LogPressures) -> Field:
        return cls._sample(
            profiles, curves, profiles.mesh.positions, np.sqrt(profiles.mesh.grid.nodes)
        )

    @classmethod
    def _sample(
        cls, profiles: Profiles, curves: LogPressures, positions: Array, radii: Array
    ) -> Field:
        return cls(profiles, curves, positions, radii, *_temperatures(profiles, positions, radii))

    @cached_property
    def tube_temperature(self) -> Array:
        return self.profiles.mesh.interpolate(self.profiles.tube_temperature, self.positions)

    @property
    def metal_temperature(self) -> Array:
        """The hotter of the tube's two faces, repeated for every radius."""
        inner = np.where(
            np.isnan(self.tube_temperature), self.temperature[:, -1], self.tube_temperature
        )
        outer = self.profiles.mesh.interpolate(self.profiles.outer_temperature, self.positions)
        return np.repeat(np.fmax(inner, outer)[:, None], len(self.radii), axis=1)

    @cached_property
    def partial_pressure(self) -> Array:
        profiles = self.profiles
        flow = profiles.sample(profiles.gas_flow, self.positions, self.radii)
        flow = profiles.without_noise(flow)
        flow[0] = profiles.flow[0, 0]
        pressure = profiles.mesh.interpolate(profiles.pressure, self.positions)
        return np.asarray(flow / flow.sum(axis=-1, keepdims=True) * pressure[:, None, None])

    @cached_property
    def dew_point(self) -> Array:
        """It is NaN if no species has a vapour pressure."""
        if not self.vapor_pressures:
            return np.full_like(self.temperature, np.nan)
        by_species = np.moveaxis(self.partial_pressure, -1, 0)
        pressures = dict(zip(self.profiles.species, by_species, strict=True))
        return dew_point(self.vapor_pressures, pressures)

    @cached_property
    def condensing_species(self) -> str | None:
        """The species that makes up most of the first drop, where the dew margin is least."""
        worst = self.lowest(self.dew_margin)
        gas = dict(zip(self.profiles.species, self.partial_pressure[worst], strict=True))
        curves, kelvin = self.vapor_pressures, self.dew_point[worst]
        return max(curves, key=lambda j: gas[j] * np.exp(-curves[j](kelvin)), default=None)

    @property
    def dew_margin(self) -> Array:
        """At the wall, the tube's inner face counts if it is colder than the gas."""
        coldest = self.temperature.copy()
        coldest[:, -1] = np.fmin(coldest[:, -1], self.tube_temperature)
        return coldest - self.dew_point

    @property
    def whole_rows(self) -> Mask:
        """The positions at which the whole cross-section is trusted."""
        return np.asarray(self.trusted.all(axis=1))

    def lowest(self, values: Array) -> tuple[int, int]:
        """The index of the lowest trusted value."""
        z, r = np.unravel_index(np.argmin(np.where(self.trusted, values, np.inf)), values.shape)
        return int(z), int(r)

    def values(self, metric: Extreme) -> Array:
        """The field that ``metric`` is an extreme of."""
        return np.asarray(getattr(self, metric.field))

    def worst(self, metric: Extreme) -> float:
        values = self.values(metric)
        return float(values[self.lowest(metric.better * values)])

    @property
    def hot_spot(self) -> float:
        return float(self.temperature[self.trusted].max())

    @property
    def hot_spot_position(self) -> float:
        """Its fraction of the length. On a plateau, it is where the plateau begins."""
        is_hottest = self.trusted & (self.temperature > self.hot_spot - _PLATEAU)
        return float(self.positions[is_hottest.any(axis=1).argmax()])

    @property
    def inlet_ripple(self) -> float:
        """By how many kelvin the wall's first two cubics turn back, if an extreme lies on them.

        Behind a thin film the wall all but jumps at the inlet. A cubic overshoots that by the same
        share on any mesh that is too coarse for it, so two such meshes would agree.
        """
        if not (mesh := self.profiles.mesh).entrance:
            return 0.0
        rows = int(np.searchsorted(self.positions, mesh.boundaries[:3][-1], side="right"))
        extremes = self.lowest(-self.temperature), self.lowest(self.dew_margin)
        if not any(0 < z < rows and self.radii[r] == 1 for z, r in extremes):
            return 0.0
        changes = np.diff(self.temperature[:rows, -1])
        return float(np.abs(changes).sum() - abs(changes.sum())) / 2


def _temperatures(profiles: Profiles, positions: Array, radii: Array) -> tuple[Array, Mask]:
    """The temperatures on a grid that starts at the inlet, and which of them are trusted."""
    temperature = profiles.sample(profiles.temperature, positions, radii)
    # The inlet's step from the feed to the wall is not a polynomial.
    temperature[0] = np.where(radii == 1, *profiles.inlet_temperature[[-1, 0]])
    trusted = profiles.mesh.trusted(positions, radii)
    # A fast reaction can make a true peak inside the entrance.
    highest = temperature[trusted].max() + _BEYOND_OVERSHOOT * profiles.step
    is_hot = profiles.mesh.interpolate(profiles.temperature, positions).max(axis=1) > highest
    return temperature, trusted | (is_hot[:, None] & (temperature > highest))


def _peak(profiles: Profiles, positions: Array, radii: Array) -> Array:
    """The position of a hot spot that lies between two of ``positions``, if there is one."""
    temperature, trusted = _temperatures(profiles, positions, radii)
    z, r = divmod(int(np.where(trusted, temperature, 0).argmax()), len(radii))
    if z == 0 or not trusted[z - 1, r]:
        return np.zeros(0)
    between = np.linspace(positions[z - 1], positions[min(z + 1, len(positions) - 1)], 81)
    line = profiles.sample(profiles.temperature, between, radii[[r]])[:, 0]
    return between[[line.argmax()]] if line.max() > temperature[z, r] + _PLATEAU else np.zeros(0)
