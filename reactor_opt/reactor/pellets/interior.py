"""The solved pellets of a bed, as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.reactor.mesh import ELEMENT_WEIGHTS, Mesh
from reactor_opt.reactor.pellets.grid import PelletGrid, pellet_grid
from reactor_opt.reactor.pellets.resolved import ResolvedPellet
from reactor_opt.reactor.profiles import Profiles

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

# Below this share of a reaction's highest rate, its effectiveness is a ratio of small errors.
_LEAST_RATE = 1e-3


@dataclass(frozen=True)
class Interiors:
    """``warming`` and the rates are means over the cross-section at each axial node of ``mesh``.

    ``partial_pressure`` is on the axis, by ``positions``, point of ``grid`` and species. ``depth``
    is from the surface to the centre, in m.
    """

    mesh: Mesh
    positions: Array
    grid: PelletGrid
    depth: float
    species: list[str]
    reactions: list[str]
    warming: Array  # of the pellet over the gas, in K
    partial_pressure: Array
    rates: Array
    rates_in_gas: Array
    catalyst: Array  # per metre of the path, over the mean of an undiluted bed

    @classmethod
    def read(cls, bed: Bed, profiles: Profiles, sharper: Profiles) -> Interiors:
        """``sharper`` has more points in the pellet: profiles converge more slowly than rates."""
        pellet, reactions = bed.pellet, list(bed.stoichiometry)
        assert isinstance(pellet, ResolvedPellet)
        unknowns = profiles.pellet_unknowns[1:]
        fractions = pellet.by_point(sharper.pellet_unknowns[1:, 0])[..., : len(pellet.species)]
        observed = pellet.observed_rates(unknowns)
        in_gas = bed.elements.along(
            "rates in the gas",
            lambda z: (pellet.rate_in_gas((z, r), x) for r in bed.radial_points for x in reactions),
        )
        weights = profiles.mesh.grid.weights * [value(x) for x in bed.packing.solid_shares]
        return cls(
            profiles.mesh,
            sharper.mesh.positions[1:],
            pellet_grid(sharper.mesh.pellet, pellet.grid.power),
            value(pellet.depth),
            pellet.species,
            reactions,
            (unknowns[..., 0] - profiles.temperature[1:]) @ weights,
            fractions * sharper.pressure[1:, None, None],
            weights @ observed,
            weights @ np.reshape(in_gas, observed.shape),
            bed.zones.catalyst_shares() * bed.flow_path.relative_areas(profiles.mesh.positions[1:]),
        )

    def effectiveness(self, positions: Array) -> Array:
        """Returns each rate over what it would be in the gas, or NaN where either is negligible."""
        rates, in_gas = (
            self.mesh.interpolate_rates(each, positions) for each in (self.rates, self.rates_in_gas)
        )
        least = _LEAST_RATE * np.abs(self.rates).max(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            at_nodes = self.rates / self.rates_in_gas
            # A factor that barely changes interpolates better than the two rates are.
            grouped = at_nodes.reshape(len(self.mesh.widths), -1, len(self.reactions))
            is_even = np.ptp(grouped, axis=1) < 0.2 * np.abs(grouped).min(axis=1)
            even = np.where(is_even[:, None], grouped, np.nan).reshape(at_nodes.shape)
            smooth = self.mesh.interpolate_rates(even, positions)
            ratio = np.where(np.isnan(smooth), rates / in_gas, smooth)
        is_clear = (np.minimum(abs(rates), abs(in_gas)) > least) & (positions > 0)[:, None]
        return np.where(is_clear, ratio, np.nan)

    @property
    def overall_effectiveness(self) -> dict[str, float]:
        """Each reaction's extent in the whole bed, over that with no resistance in the same gas."""
        weights = np.outer(self.mesh.widths, ELEMENT_WEIGHTS).ravel() * self.catalyst
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = (weights @ self.rates) / (weights @ self.rates_in_gas)
        ratios[np.isinf(ratios)] = np.nan
        return dict(zip(self.reactions, ratios.tolist(), strict=True))

    def inside(self, node: int) -> Array:
        """Returns the partial pressures at ``grid.dense``, at one of ``positions``."""
        return np.maximum(self.grid.interpolation(self.grid.dense) @ self.partial_pressure[node], 0)
