"""Schema of the tubes, and of what is packed in them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.fields import BadKey, Section, one_of, reads
from reactor_opt.case.parts import PELLET_CHOICES, PelletChoice, offered, with_new_keys
from reactor_opt.case.quantities import Quantity

AXIAL_PECLET = 2.0  # published, for mass and for heat: eqs. 21 and 16 of Huang et al.
HOLE_LOSS = 1.75 / 4  # inferred: 1.75 velocity heads are lost at the two mouths of a hole
ERGUN_DIAMETERS = ("volume", "sauter")
RADIAL_DIRECTIONS = ("inward", "outward")

Length = Annotated[Quantity, reads(q.LENGTH)]
Density = Annotated[Quantity, reads(q.DENSITY)]
SpecificHeat = Annotated[Quantity, reads(q.SPECIFIC_HEAT)]
_OPEN = replace(q.SHARE.positive(), high=1.0)
OpenShare = Annotated[Quantity, reads(_OPEN)]
_POSITIVE = q.NUMBER.positive()
_DROPS = (q.PRESSURE_DIFFERENCE.between(0), q.PRESSURE_GRADIENT.between(0))
_PORES = ("pore_diameter", "porosity_over_tortuosity")
_HOLES = ("hole_diameter", "hole_ratio", "hole_loss")
_TRANSPORT = (*_PORES, "film_coefficient", "heat_film_coefficient", "diffusivity")
_MOST_HOLES = 100
_PelletKeys: Any = with_new_keys(PELLET_CHOICES)


class Tube(Section):
    """With radial flow the bed lies between the two diameters, and ``length`` is its height."""

    diameter: Length
    inner_diameter: Length | None = None
    # If this is left out it is set from bed.catalyst_mass, so a valid case always has one.
    length: Length = Field(default=None, validate_default=False)  # type: ignore[assignment]
    count: Annotated[Quantity, reads(q.NUMBER.between(1))] = q.NUMBER.of(1)
    wall_thickness: Length | None = None
    conductivity: Annotated[Quantity, reads(q.CONDUCTIVITY)] | None = None
    density: Density | None = None
    heat_capacity: SpecificHeat | None = None


class Bed(Section):
    """Each transport coefficient is the name of a correlation, or a number."""

    # Left out, it is axial and is not among a case's choices, by which a stored sweep is known.
    flow_direction: Annotated[str, one_of("axial", *RADIAL_DIRECTIONS)] | None = None
    voidage: Annotated[Quantity | str, one_of("shaped", or_else=_OPEN)] | None = None
    density: Density | None = None
    catalyst_mass: Annotated[Quantity, reads(q.MASS.positive())] | None = None
    activity: Annotated[Quantity, reads(q.NUMBER.between(0))] = q.NUMBER.of(1)
    pressure_drop: Annotated[Quantity | str, one_of("ergun", "none", or_else=_DROPS)] = "ergun"
    ergun_diameter: Annotated[str, one_of(*ERGUN_DIAMETERS)] | None = None
    radial_conductivity: Annotated[
        Quantity | str,
        one_of("zehner-schlunder", "yagi-kunii", "shaped", "infinite", or_else=q.CONDUCTIVITY),
    ] = "zehner-schlunder"
    radial_peclet: Annotated[
        Quantity | str, one_of("fahien-smith", "shaped", or_else=_POSITIVE)
    ] = "fahien-smith"
    wall_coefficient: Annotated[
        Quantity | str,
        one_of("none", "li-finlayson", "martin-nilles", "shaped", or_else=q.FILM_COEFFICIENT),
    ] = "none"
    heat_transfer_factor: Annotated[Quantity, reads(_POSITIVE)] = q.NUMBER.of(1)
    voidage_profile: Annotated[str, one_of("none", "exponential")] = "none"
    flow_profile: Annotated[str, one_of("even-mass-flux", "even-molar-flux", "ergun")] = (
        "even-mass-flux"
    )
    axial_dispersion: Annotated[str, one_of("none", "conduction", "danckwerts")] = "none"
    axial_mass_peclet: Annotated[Quantity, reads(_POSITIVE)] = q.NUMBER.of(AXIAL_PECLET)
    axial_heat_peclet: Annotated[Quantity, reads(_POSITIVE)] = q.NUMBER.of(AXIAL_PECLET)

    @property
    def is_radial(self) -> bool:
        return self.flow_direction in RADIAL_DIRECTIONS


class Pellet(_PelletKeys):
    shape: Annotated[str, one_of("sphere", "cylinder", "ring", "multi-hole")] = "sphere"
    diameter: Length | None = None
    height: Length | None = None
    holes: Annotated[Quantity, reads(q.COUNT.between(1, _MOST_HOLES))] | None = None
    hole_diameter: Annotated[Quantity, reads(q.LENGTH.between(0))] | None = None
    hole_ratio: Annotated[Quantity, reads(q.SHARE.between(0, 1))] | None = None
    hole_loss: Annotated[Quantity, reads(_POSITIVE)] = q.NUMBER.of(HOLE_LOSS)
    density: Density | None = None
    conductivity: Annotated[Quantity, reads(q.CONDUCTIVITY)] | None = None
    heat_capacity: SpecificHeat | None = None
    emissivity: Annotated[Quantity, reads(q.SHARE.between(0, 1))] | None = None
    model: Annotated[str, one_of(*offered(PELLET_CHOICES))] = "thiele"
    geometry: Annotated[str, one_of("slab", "cylinder", "sphere")] | None = None
    film_coefficient: Annotated[
        Quantity | str, one_of("ranz-marshall", "wakao-funazkri", "infinite", or_else=q.VELOCITY)
    ] = "ranz-marshall"
    heat_film_coefficient: Annotated[
        Quantity | str, one_of("wakao-kagei", "infinite", or_else=q.FILM_COEFFICIENT)
    ] = "wakao-kagei"
    diffusivity: Annotated[Quantity | str, one_of("bosanquet", or_else=q.DIFFUSIVITY)] = "bosanquet"
    pore_diameter: Length | None = None
    porosity_over_tortuosity: OpenShare | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.shape != "sphere":
            self.need(f"the shape '{self.shape}'", "height")
        if self.has_holes:
            self._check_holes()
        self.need(f"the {self.model} model", *self.choice.keys)
        if self.diffusivity == "bosanquet" and "diffusivity" not in self.choice.ignores:
            for key in (each for each in _PORES if getattr(self, each) is None):
                raise BadKey(
                    key,
                    f"missing; the {self.model} model needs it, or a number for "
                    "pellet.diffusivity. 'model: none' turns the model off",
                )
        return self

    def _check_holes(self) -> None:
        self.need(f"the shape '{self.shape}'", "diameter", *["holes"] * (self.shape != "ring"))
        self.exactly_one("hole_diameter", "hole_ratio")
        assert self.diameter is not None
        count, ratio = self._holes
        widest = _widest_hole(count)
        key = "hole_ratio" if self.hole_diameter is None else "hole_diameter"
        if ratio >= widest:
            raise BadKey(
                key,
                f"{'a hole' if count == 1 else f'each of {count} holes'} must be less than "
                f"{widest:.1%} of pellet.diameter, {self.diameter.show()}, and this is {ratio:.1%}",
            )

    @property
    def _holes(self) -> tuple[int, float]:
        """The number of holes, and the diameter of each over the pellet's."""
        count = 1 if self.shape == "ring" else int(self.holes or 1)
        if self.hole_diameter is None or self.diameter is None:
            return count, float(self.hole_ratio or 0)
        return count, self.hole_diameter / self.diameter

    @property
    def open_share(self) -> float:
        """The fraction of a pellet's cross-section that its holes take up."""
        count, ratio = self._holes
        return count * ratio**2 if self.has_holes else 0.0

    @property
    def has_holes(self) -> bool:
        return self.shape in ("ring", "multi-hole")

    @property
    def choice(self) -> PelletChoice:
        return PELLET_CHOICES[self.model]

    @property
    def is_resolved(self) -> bool:
        return self.choice.has_mesh

    @property
    def unused(self) -> dict[str, str]:
        """Keys that this pellet ignores, each with the reason."""
        by_shape = [
            *["height"] * (self.shape == "sphere"),
            *_HOLES * (not self.has_holes),
            *["holes"] * (self.shape != "multi-hole"),
        ]
        of_others = (key for each in PELLET_CHOICES.values() for key in each.new_keys)
        by_model = [*self.choice.ignores, *(x for x in of_others if x not in self.choice.keys)]
        unused = dict.fromkeys(by_shape, f"pellet.shape is {self.shape}")
        if self.diffusivity != "bosanquet" and "diffusivity" not in by_model:
            unused |= dict.fromkeys(_PORES, "pellet.diffusivity is a number")
        return unused | dict.fromkeys(by_model, f"pellet.model is {self.model}")

    @property
    def for_criteria_only(self) -> list[str]:
        """The unused keys that the Weisz-Prater and Mears numbers still read."""
        if self.is_resolved:
            return []
        if not self.choice.slows_key:
            is_given = self.diffusivity != "bosanquet"
            return [key for key in _TRANSPORT if not (is_given and key in _PORES)]
        return ["heat_film_coefficient"]


def _widest_hole(count: int) -> float:
    """Returns the hole ratio at which the holes touch. For more than nine it is an estimate."""
    if count == 1:
        return 1.0
    if count > 9:
        return (0.75 / count) ** 0.5
    return 1 / (1 + 1 / math.sin(math.pi / (count if count < 7 else count - 1)))


class Zone(Section):
    """A section of the gas's path. ``dilution`` is the fraction of its pellets that are inert."""

    length: Length | None = None
    activity: Annotated[Quantity, reads(q.NUMBER.between(0))] = q.NUMBER.of(1)
    dilution: Annotated[Quantity, reads(q.SHARE.between(0, 1))] = q.SHARE.of(0)
    coolant_temperature: Annotated[Quantity, reads(q.TEMPERATURE)] | None = None
