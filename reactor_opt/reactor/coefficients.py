"""The bed's transport coefficients, each from a correlation or a variable of the user's."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from pyomo.environ import Expression, Var

from reactor_opt.case.parts import WALL_CHOICES
from reactor_opt.chemistry import si
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.part import Magnitudes, Node, Part, Sizes
from reactor_opt.transport import packed_bed, shaped_bed
from reactor_opt.transport.algebra import Value, positive

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

GIVEN = "given"
_CONDUCTIVITY, _DISPERSION = 0.1, 1e-3  # W/m/K and m; assumed, and only used to start and scale


class Correlation(NamedTuple):
    """``formula`` takes the bed and a gas. ``needs`` are the attributes of Gas that it reads."""

    formula: Callable[..., Value]
    needs: tuple[str, ...] = ()


def _at_rest(bed: Bed, gas: Gas, of_gas: Value) -> Value:
    """Returns the conductivity of the bed without flow, over that of the gas."""
    shape, of_pellet = bed.shape, bed.pellet_conductivity
    voids = bed.bed_voidage if shape.holes is None else 1 - bed.solid_share
    if bed.config.radial_conductivity != "yagi-kunii":
        return packed_bed.zehner_schlunder(of_pellet / of_gas, voids, shape.conduction_factor)
    radiated = 4 * packed_bed.STEFAN_BOLTZMANN * (gas.temperature / si.K) ** 3 * si.W_PER_M2_K
    emissivity = bed.component("pellet_emissivity")
    return packed_bed.yagi_kunii(of_gas, of_pellet, voids, radiated * shape.diameter, emissivity)


def _shaped_mixing(bed: Bed, gas: Gas) -> Value:
    """Returns the length of radial mixing by the flow (ethanol supplement, eqs. S2 and S3)."""
    length = bed.shape.diameter
    if (holes := bed.shape.holes) is not None:
        flux = gas.flow_mass / bed.area
        inside = shaped_bed.share_through_holes(
            flux, gas.viscosity, bed.ergun_diameter, bed.bed_voidage, holes
        )
        length = shaped_bed.mixing_length(length, holes.length, inside)
    return length / shaped_bed.radial_peclet(bed.tube_ratio)


def _conductivity(bed: Bed, gas: Gas, of_gas: Value, mixing_length: Value) -> Value:
    """``k_r0 + G c_p d / Pe``: eqs. 17 and 18 of Huang et al., with a misprint in 17 corrected."""
    return of_gas * _at_rest(bed, gas, of_gas) + mixing_length * (gas.heat_capacity_flow / bed.area)


def _zehner_schlunder(bed: Bed, gas: Gas, of_gas: Value) -> Value:
    length = bed.shape.diameter / packed_bed.radial_heat_peclet(bed.tube_ratio)
    return _conductivity(bed, gas, of_gas, length)


def _yagi_kunii(bed: Bed, gas: Gas, of_gas: Value) -> Value:
    return _conductivity(bed, gas, of_gas, packed_bed.YAGI_KUNII_MIXING * bed.shape.diameter)


def _shaped_conductivity(bed: Bed, gas: Gas, of_gas: Value) -> Value:
    return _conductivity(bed, gas, of_gas, _shaped_mixing(bed, gas))


def _fahien_smith(bed: Bed, _: Gas | None) -> Value:
    return bed.shape.diameter / packed_bed.radial_mass_peclet(bed.tube_ratio, bed.shape.sphericity)


def _shaped_dispersion(bed: Bed, gas: Gas) -> Value:
    # This is Zehner and Schlunder's bed at rest, for pellets that let nothing through.
    at_rest = (1 - positive(bed.solid_share) ** 0.5) * gas.key_diffusivity
    return _shaped_mixing(bed, gas) + at_rest * gas.density * bed.area / gas.flow_mass


def _li_finlayson(bed: Bed, gas: Gas) -> Value:
    return packed_bed.li_finlayson(bed.reynolds(gas)) * gas.conductivity / bed.shape.diameter


def _martin_nilles(bed: Bed, gas: Gas) -> Value:
    at_rest = _at_rest(bed, gas, gas.conductivity)
    nusselt = packed_bed.martin_nilles(bed.reynolds(gas), gas.prandtl, bed.tube_ratio, at_rest)
    return nusselt * gas.conductivity / bed.shape.diameter


def _shaped_wall(bed: Bed, gas: Gas) -> Value:
    # The channel's diameter is inferred to be the hydraulic diameter between the pellets.
    channel = 4 * bed.shape.outline_per_area * bed.bed_voidage / (1 - bed.bed_voidage)
    in_core = _shaped_conductivity(bed, gas, gas.conductivity)
    return shaped_bed.wall_nusselt(in_core / gas.conductivity) * gas.conductivity / channel


_CONDUCTION = ("heat_capacity_flow", "conductivity")
_FLOW = ("flow_mass", "viscosity")
# These formulas also take the gas's conductivity, for which the bed has a variable.
CONDUCTIVITIES = {
    "zehner-schlunder": Correlation(_zehner_schlunder, _CONDUCTION),
    "yagi-kunii": Correlation(_yagi_kunii, _CONDUCTION),
    "shaped": Correlation(_shaped_conductivity, _CONDUCTION + _FLOW),
    "infinite": Correlation(lambda *_: math.inf),
    GIVEN: Correlation(lambda bed, *_: bed.bed_radial_conductivity, ("heat_capacity_flow",)),
}
# These formulas give the pellet's diameter over the radial Peclet number.
DISPERSIONS = {
    "fahien-smith": Correlation(_fahien_smith),
    "shaped": Correlation(_shaped_dispersion, (*_FLOW, "molar_density", "key_diffusivity")),
    GIVEN: Correlation(lambda bed, _: bed.shape.diameter / bed.bed_radial_peclet),
}
WALL_COEFFICIENTS = {
    "none": Correlation(lambda *_: None),
    "li-finlayson": Correlation(_li_finlayson, (*_FLOW, "conductivity")),
    "martin-nilles": Correlation(_martin_nilles, _FLOW + _CONDUCTION),
    "shaped": Correlation(_shaped_wall, _CONDUCTION + _FLOW),
    GIVEN: Correlation(lambda bed, _: bed.bed_wall_coefficient),
}


class Coefficients(Part):
    """``bed_heat_transfer_factor`` multiplies the radial conductivity and wall coefficient."""

    def add_variables(self) -> None:
        bed, config = self.bed, self.bed.config
        self._radial = CONDUCTIVITIES[config.radial_conductivity]
        self._mixing = DISPERSIONS[config.radial_peclet]
        self._wall = WALL_COEFFICIENTS[config.wall_coefficient]
        conduction = () if bed.has_even_temperature else self._radial.needs
        self.radial_needs = (conduction + self._mixing.needs) * (len(bed.radial_points) > 1)
        self.wall_needs = self._wall.needs * WALL_CHOICES[config.coolant].has_flux_law
        self._factor = bed.bed_heat_transfer_factor = si.design_variable(fixed_at=1.0)
        for name, unit in (
            ("radial_conductivity", si.W_PER_M_K),
            ("radial_peclet", None),
            ("wall_coefficient", si.W_PER_M2_K),
        ):
            if getattr(config, name) == GIVEN:
                bed.add_component(f"bed_{name}", si.design_variable(unit))
        if config.radial_conductivity == "yagi-kunii":
            bed.pellet_emissivity = si.design_variable()
        if not self._mixing.needs:
            bed.dispersion_length = Expression(expr=self._mixing.formula(bed, None), doc="D_r / u")

        # Many equations use these two long expressions, so each has a variable of its own.
        self.uses_gas_conductivity = "conductivity" in self._radial.needs
        self._conducting = list(bed.radial_points)[1:] if "conductivity" in conduction else []
        self._of_gas = bed.gas_conductivity = Var(
            bed.axial_points, self._conducting, initialize=_CONDUCTIVITY, units=si.W_PER_M_K
        )
        varies = self._mixing.needs and len(bed.radial_points) > 1
        self._varying = list(bed.axial_points) if varies else []
        self._local = bed.local_dispersion = Var(self._varying, initialize=_DISPERSION, units=si.M)

    def add_equations(self) -> None:
        bed = self.bed

        @bed.each_section(self._conducting)
        def gas_conductivity_law(b: Bed, z: float, r: int) -> Value:
            return self._of_gas[z, r] == b.gas((z, r)).conductivity

        @bed.Constraint(self._varying)
        def local_dispersion_law(b: Bed, z: float) -> Value:
            return self._local[z] == self.dispersion_length(b.gas((z, 0)))

        def dispersion(b: Bed, z: float) -> Value:
            return self._local[z] if self._varying else self.dispersion_length(b.feed_gas)

        if len(bed.radial_points) > 1:
            bed.dispersion = Expression(bed.axial_points, rule=dispersion, doc="D_r / u on axis")

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield _CONDUCTIVITY, "gas_conductivity", "gas_conductivity_law"
        yield _DISPERSION, "local_dispersion", "local_dispersion_law"

    def dispersion_length(self, gas: Gas) -> Value:
        """Returns the coefficient of radial dispersion over the superficial velocity."""
        bed, mixing = self.bed, self._mixing
        return mixing.formula(bed, gas) if mixing.needs else bed.component("dispersion_length")

    def conductivity_at(self, node: Node) -> Value:
        of_gas = self._of_gas[node] if self._conducting else None
        return self.radial_conductivity(self.bed.gas(node), of_gas)

    def radial_conductivity(self, gas: Gas, of_gas: Value | None = None) -> Value:
        """Returns the bed's effective conductivity. ``of_gas`` replaces the gas's own."""
        if self.uses_gas_conductivity:
            of_gas = gas.conductivity if of_gas is None else positive(of_gas, si.W_PER_M_K)
        return self._factor * self._radial.formula(self.bed, gas, of_gas)

    def wall_coefficient(self, gas: Gas) -> Value | None:
        """Returns the coefficient between the tube and the gas, or None if it is infinite."""
        if (film := self._wall.formula(self.bed, gas)) is None:
            return None
        film = self._factor * film
        return positive(film, si.W_PER_M2_K) if self._wall.needs else film
