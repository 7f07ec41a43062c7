"""Schema of what lies outside the tubes: the coolant, its profile along them, and the shell."""

from __future__ import annotations

import re
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.fields import BadKey, Name, Reader, Section, one_of, reads
from reactor_opt.case.parts import WALL_CHOICES, offered, with_new_keys
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import quoted

MAX_PROFILE_POINTS = 20
WATER = "water"
WATER_CRITICAL_TEMPERATURE = 647.096  # K; published, IAPWS-95 as CoolProp 8 has it
# Each fluid's name in CoolProp. Its "NaK" is a sodium and potassium nitrate salt, not the metal.
FLUIDS = {
    WATER: "Water",
    "therminol-66": "T66",
    "therminol-vp1": "TVP1",
    "therminol-d12": "TD12",
    "dowtherm-j": "DowJ",
    "dowtherm-q": "DowQ",
    "syltherm-800": "S800",
    "syltherm-xlt": "XLT",
    "nitrate-salt": "NaK",
}
_OTHER_NAMES = {"h2o": WATER, "solarsalt": "nitrate-salt", "moltensalt": "nitrate-salt"}
_PITCH_RATIO = q.Kind("a multiple of the tube's outer diameter", "", "", low=1, ends_allowed=False)
_CoolantKeys: Any = with_new_keys(WALL_CHOICES)

Temperature = Annotated[Quantity, reads(q.TEMPERATURE)]
HeatFlux = Annotated[Quantity, reads(q.HEAT_FLUX.between(0))]


def read_fluid(text: object) -> str:
    """Spaces, hyphens and letter case do not matter, and CoolProp's own names are accepted."""

    def squashed(name: object) -> str:
        return re.sub(r"^incomp::|[\W_]", "", str(name).casefold())

    known = {squashed(x): name for name, own in FLUIDS.items() for x in (name, own)} | _OTHER_NAMES
    if squashed(text) not in known:
        # The nearest name is no help, since it is another fluid's.
        raise ValueError(f"unknown fluid {quoted(text)}. Expected one of: {', '.join(FLUIDS)}.")
    return known[squashed(text)]


class ProfilePoint(Section):
    """``position`` is a distance from the inlet, or a share of the tube's length."""

    position: Annotated[Quantity, reads(q.LENGTH.between(0), q.SHARE.between(0, 1))]
    temperature: Temperature | None = None
    heat_flux: HeatFlux | None = None


class Shell(Section):
    """A baffled shell that just holds the tubes, which stand on a triangular pitch."""

    pitch: Annotated[Quantity, reads(q.LENGTH, _PITCH_RATIO)]
    baffle_spacing: Annotated[Quantity, reads(q.LENGTH)]


class Coolant(_CoolantKeys):
    type: Annotated[str, one_of(*offered(WALL_CHOICES))]
    fluid: Annotated[str, Reader(read_fluid, {"type": "string", "examples": [*FLUIDS]})] | None = (
        None
    )
    temperature: Temperature | None = None
    mass_flow: Annotated[Quantity, reads(q.MASS_FLOW.positive())] | None = None
    heat_capacity: Annotated[Quantity, reads(q.SPECIFIC_HEAT)] | None = None
    holdup: Annotated[Quantity, reads(q.MASS.positive())] | None = None
    film_coefficient: (
        Annotated[Quantity | str, one_of("infinite", or_else=q.FILM_COEFFICIENT)] | None
    ) = None
    fouling: Annotated[Quantity, reads(q.FOULING)] | None = None
    heat_flux: HeatFlux | None = None
    profile: Annotated[dict[Name, ProfilePoint], Field(max_length=MAX_PROFILE_POINTS)] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type == "heating":
            self.exactly_one("temperature", "heat_flux")
        else:
            self.need(f"a {self.type} coolant", *WALL_CHOICES[self.type].keys)
        if self.is_stream:
            self.exactly_one("heat_capacity", "fluid")
        if self.type == "boiling" and self.fluid not in (None, WATER):
            raise BadKey("fluid", f"only {WATER} can boil here; leave the fluid out for another")
        if self.points:
            self._check_profile()
        return self

    def _check_profile(self) -> None:
        given = "temperature" if self.has_temperature else "heat_flux"
        other = "heat_flux" if self.has_temperature else "temperature"
        before = next(iter(self.points.values())).position.like(0.0)
        for name, point in self.points.items():
            key = f"profile.{name}"
            if getattr(point, given) is None or getattr(point, other) is not None:
                raise BadKey(key, f"the coolant has a {given}, so give each point a {given} only")
            if point.position == 0:
                cause = f"the value at the inlet is coolant.{given}; list only the later points"
                raise BadKey(f"{key}.position", cause)
            if point.position.kind.si != before.kind.si:
                cause = "give all the positions as lengths, or all as shares of the tube"
                raise BadKey(f"{key}.position", cause)
            if point.position <= before:
                cause = f"{point.position.show()} is not beyond the point before, {before.show()}"
                raise BadKey(f"{key}.position", cause)
            before = point.position

    @property
    def unused(self) -> dict[str, str]:
        """Keys that this coolant ignores, each with the reason."""
        choice = WALL_CHOICES[self.type]
        others = set(type(self).model_fields) - {"type", *choice.keys, *choice.optional}
        unused = dict.fromkeys(others, f"coolant.type is {self.type}")
        if self.type == "boiling" and self.fluid is None:
            unused["film_coefficient"] = "coolant.type is boiling, with no coolant.fluid"
        if self.type == "heating" and self.temperature is None:
            unused["fouling"] = "coolant.heat_flux is given"
        return unused

    def used(self, key: str) -> Any:
        """A key's value, or None if this coolant ignores it."""
        return None if key in self.unused else getattr(self, key)

    @property
    def points(self) -> dict[str, ProfilePoint]:
        return self.used("profile") or {}

    @property
    def is_stream(self) -> bool:
        return "mass_flow" not in self.unused

    @property
    def is_boiling_water(self) -> bool:
        return self.type == "boiling" and self.fluid == WATER

    @property
    def has_temperature(self) -> bool:
        return self.used("temperature") is not None

    @property
    def has_film(self) -> bool:
        return "film_coefficient" not in self.unused and self.film_coefficient != "infinite"

    @property
    def has_film_correlation(self) -> bool:
        return self.has_film and self.film_coefficient is None

    @property
    def has_wall_flux(self) -> bool:
        """Whether a heat-transfer law sets the wall's flux, so that the gas can vary radially."""
        return WALL_CHOICES[self.type].has_flux_law
