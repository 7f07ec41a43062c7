"""A packed bed's transport coefficients on arrays, as the manual states them.

Three long correlations are the product's, and have tests of their own. Arrays are indexed by
species first, where they have one.
"""

from functools import cached_property

import numpy as np

from reactor_opt.transport.packed_bed import yagi_kunii, zehner_schlunder
from reactor_opt.transport.shaped_bed import Holes, share_through_holes
from tests.support.method_of_lines import R, coefficients, gas_conductivity, sutherland_constants


class Packing:
    """What is the same all along the tube. ``mass_flux`` is set once the feed is known."""

    def __init__(self, case):
        v = self.v = {key: float(x) for key, x in case.inputs.items()}
        self.choices, names = case.choices, list(case.spec.species)
        self.curves = {
            name: np.array([coefficients(v, j, name) for j in names]).T[:, :, None, None]
            for name in ("heat_capacity", "conductivity", "viscosity")
        }
        self.formation, self.mass, self.volume = (
            np.array([[[v.get(f"properties.{x}", v.get(f"species.{j}.{x}", 0.0))]] for j in names])
            for x in ("formation_enthalpy", "molar_mass", "diffusion_volume")
        )
        if "properties.heat_capacity" in v:
            self.curves["heat_capacity"][0] = v["properties.heat_capacity"] * self.mass
        self.sutherland = sutherland_constants(v, names)[..., None]
        self.key = names.index(case.spec.feed.key)
        self._measure_pellet(v.get("pellet.diameter", np.nan), v.get("pellet.height"))
        self.ratio = v["tube.diameter"] / self.dp
        self.voidage = v.get("bed.voidage", 0.36 + 0.1 / self.ratio + 0.7 / self.ratio**2)
        self.solid = (1 - self.voidage) * (1 - self.open_share)
        self.density = v.get("bed.density") or v["pellet.density"] * self.solid
        self.mass_flux = np.nan

    def _measure_pellet(self, d, height):
        """``outline`` is the volume over the area with any hole filled, and ``depth`` without."""
        self.is_sphere, self.holes, self.open_share = height is None, None, 0.0
        self.dp, self.outline, self.depth = d, d / 6, d / 6
        if height is None:
            return
        hole = self.v.get("pellet.hole_diameter", d * self.v.get("pellet.hole_ratio", 0.0))
        face = (d**2 - hole**2) / 4
        self.dp, self.outline = (1.5 * height * d**2) ** (1 / 3), d * height / (4 * height + 2 * d)
        self.depth = face * height / (2 * face + (d + hole) * height)
        if hole:
            self.open_share = (hole / d) ** 2
            self.holes = Holes(1, hole, height, self.open_share, self.v["pellet.hole_loss"])


class Gas:
    """The gas in some cells, from its molar fluxes, and what the packing does to it there."""

    def __init__(self, packing, flux, t, p):
        self.bed, self.v, self.choices = packing, packing.v, packing.choices
        self.y, self.t, self.p = flux / flux.sum(0), t, p
        c = packing.curves["heat_capacity"]
        self.capacity = (flux * sum(c[i] * t**i for i in range(5))).sum(0)
        self.sensible = sum(c[i] * (t ** (i + 1) - 298.15 ** (i + 1)) / (i + 1) for i in range(5))

    @cached_property
    def density(self):
        return self.p / (R * self.t) * (self.y * self.bed.mass).sum(0)

    @cached_property
    def viscosity(self):
        (a, b, c, d, _), t = self.bed.curves["viscosity"], self.t
        weights = self.y * np.sqrt(self.bed.mass)
        return (weights * a * t**b / (1 + c / t + d / t**2)).sum(0) / weights.sum(0)

    @cached_property
    def conductivity(self):
        return gas_conductivity(self.bed.curves, self.bed.mass, self.bed.sutherland, self.y, self.t)

    @cached_property
    def diffusivities(self):
        """Fuller's for each pair, mixed by Wilke's rule."""
        grams, size, y = 1e3 * self.bed.mass, np.cbrt(self.bed.volume), self.y
        pairs = np.sqrt(2 / (1 / grams[:, None] + 1 / grams)) * (size[:, None] + size) ** 2
        others = y * (1 - np.eye(len(y)))[..., None, None]
        return 0.0143 * self.t**1.75 / self.p * others.sum(1) / (others * pairs).sum(1)

    @cached_property
    def reynolds(self):
        return self.bed.mass_flux * self.bed.dp / self.viscosity

    @cached_property
    def prandtl(self):
        return self.viscosity * self.capacity / (self.bed.mass_flux * self.conductivity)

    @cached_property
    def through_holes(self):
        bed = self.bed
        if bed.holes is None:
            return 0.0
        return share_through_holes(bed.mass_flux, self.viscosity, bed.dp, bed.voidage, bed.holes)

    @cached_property
    def shaped_mixing(self):
        bed, inside = self.bed, self.through_holes
        length = (1 - inside) * bed.dp + inside * 4 / np.pi * self.v.get("pellet.height", 0.0)
        return length / (8 / 1.78 * (2 - (1 - 2 / bed.ratio) ** 2))

    @cached_property
    def at_rest(self):
        """The bed's conductivity with no flow, over the gas's."""
        bed, of_pellet = self.bed, self.v["pellet.conductivity"]
        if self.choices["bed.radial_conductivity"] == "yagi-kunii":
            radiated, emissivity = (
                4 * 5.670374419e-8 * self.t**3 * bed.dp,
                self.v["pellet.emissivity"],
            )
            return yagi_kunii(self.conductivity, of_pellet, bed.voidage, radiated, emissivity)
        shape = 1.25 if bed.is_sphere else 2.5
        return zehner_schlunder(of_pellet / self.conductivity, 1 - bed.solid, shape)

    @cached_property
    def radial_conductivity(self):
        bed = self.bed
        match self.choices.get("bed.radial_conductivity"):
            case None:
                return np.full_like(self.t, self.v["bed.radial_conductivity"])
            case "yagi-kunii":
                mixing = 0.1 * bed.dp
            case "zehner-schlunder":
                mixing = bed.dp / (8 * (2 - (1 - 2 / bed.ratio) ** 2))
            case "shaped":
                mixing = self.shaped_mixing
        return self.conductivity * self.at_rest + mixing * self.capacity

    @property
    def dispersion_length(self):
        bed = self.bed
        match self.choices.get("bed.radial_peclet"):
            case None:
                return bed.dp / self.v["bed.radial_peclet"]
            case "fahien-smith":
                return 6 * bed.outline / (8.65 * (1 + 19.4 / bed.ratio**2))
            case "shaped":
                at_rest = (1 - np.sqrt(bed.solid)) * self.diffusivities[bed.key]
                return self.shaped_mixing + at_rest * self.density / bed.mass_flux

    @property
    def wall_coefficient(self):
        bed = self.bed
        match self.choices.get("bed.wall_coefficient"):
            case None | "none":
                return self.v.get("bed.wall_coefficient", np.inf)
            case "martin-nilles":
                flowing = 0.19 * self.reynolds**0.75 * np.cbrt(self.prandtl)
                return ((1.3 + 5 / bed.ratio) * self.at_rest + flowing) * self.conductivity / bed.dp
            case "shaped":
                core, gas = self.radial_conductivity, self.conductivity
                channel = 4 * bed.outline * bed.voidage / (1 - bed.voidage)
                return 1 / (channel * (np.log(core / gas) / (core - gas) - 1 / core))

    @property
    def friction(self):
        if self.choices["bed.pressure_drop"] == "none":
            return np.zeros_like(self.t)
        e, d, flux = self.bed.voidage, self.bed.dp, self.bed.mass_flux * (1 - self.through_holes)
        drag = 150 * self.viscosity * (1 - e) / d + 1.75 * flux
        return drag * flux / self.density * (1 - e) / (e**3 * d)

    @property
    def pore_diffusivities(self):
        knudsen = (
            self.v["pellet.pore_diameter"] / 3 * np.sqrt(8 * R * self.t / np.pi / self.bed.mass)
        )
        return self.v["pellet.porosity_over_tortuosity"] / (1 / self.diffusivities + 1 / knudsen)

    @property
    def film_coefficients(self):
        term = np.sqrt(self.reynolds) * np.cbrt(self.viscosity / self.density / self.diffusivities)
        sherwood = 2 + 0.6 * term if self.bed.is_sphere else 0.61 * term
        return sherwood * self.diffusivities / self.bed.dp

    @property
    def heat_film_coefficient(self):
        nusselt = 2 + 1.1 * self.reynolds**0.6 * np.cbrt(self.prandtl)
        return nusselt * self.conductivity / self.bed.dp
