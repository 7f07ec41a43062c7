"""Schema of a case file, format 1."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.annulus import check_annulus, path_length, unused_by_path
from reactor_opt.case.chemistry.deactivation import check_bounded, decay_at
from reactor_opt.case.chemistry.section import Chemistry
from reactor_opt.case.chemistry.stoichiometry import away_from
from reactor_opt.case.coolant import Coolant, Shell
from reactor_opt.case.equipment import Bed, Pellet, Tube, Zone
from reactor_opt.case.feed import FEED_RATES, Feed
from reactor_opt.case.fields import BadKey, Name, Reader, Section, one_of, reads
from reactor_opt.case.needs import check_needs
from reactor_opt.case.packing import bed_density, length_holding
from reactor_opt.case.plant_checks import check_plant
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.scenarios import MAX_SCENARIOS, StatedScenario, weights_of
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.stages import MAX_STAGES, STEADY_STATES, SideFeed, StatedStage
from reactor_opt.case.wall_checks import check_wall

FORMAT = 1
MAX_AXIAL_ELEMENTS = 200
MAX_RADIAL_POINTS = 20
MAX_PELLET_POINTS = 96
MAX_TIME_STEPS = 4000
MAX_ZONES = 20
MAX_OWN_NAMES = 200
ACROSS = ("mean", "worst")  # how an objective takes the scenarios together

# Each group has ways to state one thing, so setting one key removes the others.
BED_SIZES = ("tube.length", "bed.catalyst_mass")
ALTERNATIVES = (
    tuple(f"feed.{key}" for key in FEED_RATES),
    BED_SIZES,
    ("bed.density", "pellet.density"),
    ("pellet.hole_diameter", "pellet.hole_ratio"),
    ("coolant.temperature", "coolant.heat_flux"),
    ("coolant.heat_capacity", "coolant.fluid"),
    ("coolant.film_coefficient", "shell.pitch"),
    ("coolant.film_coefficient", "shell.baffle_spacing"),
)
_NARROWEST_WITH_PROFILE = 3.0  # assumed; its core is then far denser than spheres can pack
_NARROWEST_SHAPED = 1.5  # assumed; the correlation reaches a voidage of 1 at 1.13
_FAULTS: dict[type, str] = {ZeroDivisionError: "divides by zero", OverflowError: "overflows"}


@contextmanager
def _evaluating(key: str) -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        cause = _FAULTS.get(type(error), "takes a root or logarithm that does not exist")
        raise BadKey(key, f"at the feed's conditions the rate {cause}") from None


def _check_own_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w{0,39}", name):
        raise ValueError("a name is a letter and then up to 39 letters, digits or _")
    return name


def _read_formula(text: object) -> str:
    if isinstance(text, dict | list) or text == "":
        raise ValueError("expected a formula, such as 'production.B / catalyst_mass'")
    return str(text)


_TEXT_OR_NUMBER = {"type": ["string", "number"]}
OwnName = Annotated[str, AfterValidator(_check_own_name)]
Constant = Annotated[Quantity, Reader(q.read_any, _TEXT_OR_NUMBER)]
FormulaText = Annotated[str, Reader(_read_formula, _TEXT_OR_NUMBER)]


class MeshSize(Section):
    axial: Annotated[Quantity, reads(q.COUNT.between(1, MAX_AXIAL_ELEMENTS // 2))] = q.COUNT.of(6)
    radial: Annotated[Quantity, reads(q.COUNT.between(1, MAX_RADIAL_POINTS - 4))] = q.COUNT.of(4)
    pellet: Annotated[Quantity, reads(q.COUNT.between(1, MAX_PELLET_POINTS // 2))] = q.COUNT.of(4)
    time: Annotated[Quantity, reads(q.COUNT.between(1, MAX_TIME_STEPS // 8))] = q.COUNT.of(1)


class StatedProblem(Section):
    """The case's own optimisation problem, as text. ``problems/optimum.py`` reads it."""

    maximize: str | None = None
    minimize: str | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    adjust: dict[str, Any] = Field(default_factory=dict)
    whole: list[str] = Field(default_factory=list)
    across: Annotated[str, one_of(*ACROSS)] | None = None
    require: list[str] = Field(default_factory=list)


class StatedWindow(Section):
    """The case's own window, as text. ``problems/window.py`` reads it."""

    x: dict[str, Any] = Field(default_factory=dict)
    y: dict[str, Any] = Field(default_factory=dict)
    require: list[str] = Field(default_factory=list)
    contour: list[str] = Field(default_factory=list)


class StatedCampaign(Section):
    """The case's own campaign, as text. ``problems/campaign.py`` reads it."""

    length: str | None = None
    maximize: str | None = None
    minimize: str | None = None
    adjust: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, Any] = Field(default_factory=dict)
    require: list[str] = Field(default_factory=list)
    change_cost: str | None = None
    downtime: str | None = None


class CaseSpec(Chemistry):
    """A whole case, with the chemistry file that it names merged in.

    In a plant, the tube and what goes with it are the first bed's. ``Case.beds`` has them all.
    """

    format: str
    title: str = ""
    chemistry: str | None = None
    feed: Feed
    pressure: Annotated[Quantity, reads(q.PRESSURE)]
    pressure_at: Annotated[str, one_of("outlet", "inlet")] = "outlet"
    tube: Tube
    bed: Bed
    pellet: Pellet = Field(default_factory=lambda: Pellet(model="none"))
    zones: Annotated[dict[Name, Zone], Field(max_length=MAX_ZONES)] = Field(default_factory=dict)
    coolant: Coolant
    shell: Shell | None = None
    plant: Annotated[dict[Name, StatedStage], Field(max_length=MAX_STAGES)] = Field(
        default_factory=dict
    )
    steady_state: Annotated[str, one_of(*STEADY_STATES)] | None = None
    age: Annotated[Quantity, reads(q.TIME)] = q.TIME.of(0)
    mesh: MeshSize = Field(default_factory=MeshSize)
    constants: Annotated[dict[OwnName, Constant], Field(max_length=MAX_OWN_NAMES)] = Field(
        default_factory=dict
    )
    metrics: Annotated[dict[OwnName, FormulaText], Field(max_length=MAX_OWN_NAMES)] = Field(
        default_factory=dict
    )
    scenarios: Annotated[dict[Name, StatedScenario], Field(max_length=MAX_SCENARIOS)] = Field(
        default_factory=dict
    )
    scenario: str | None = None  # it chooses one of them, to be studied alone
    tolerance: dict[str, Any] = Field(default_factory=dict)  # uncertainty.py reads it
    optimize: StatedProblem = Field(default_factory=StatedProblem)
    window: StatedWindow = Field(default_factory=StatedWindow)
    campaign: StatedCampaign = Field(default_factory=StatedCampaign)

    @property
    def feeds(self) -> list[Feed]:
        """The feed, and then any side feeds."""
        return [self.feed, *(x for x in self.plant.values() if isinstance(x, SideFeed))]

    @property
    def is_two_dimensional(self) -> bool:
        is_conducting = self.coolant.has_wall_flux and self.bed.radial_conductivity != "infinite"
        return is_conducting or self.bed.voidage_profile != "none"

    @property
    def has_uneven_flow(self) -> bool:
        is_even = self.bed.voidage_profile == "none" and self.bed.flow_profile == "even-mass-flux"
        return self.is_two_dimensional and not is_even

    @property
    def has_tube_wall(self) -> bool:
        """Whether heat crosses a metal wall that has a thickness."""
        return self.coolant.has_wall_flux and self.tube.wall_thickness is not None

    @property
    def cooled_zones(self) -> dict[str, Quantity]:
        """The zones that have a coolant temperature of their own, with that temperature."""
        own = {name: zone.coolant_temperature for name, zone in self.zones.items()}
        return {name: x for name, x in own.items() if x and self.coolant.has_temperature}

    @property
    def coolant_temperatures(self) -> dict[str, Quantity]:
        """Every temperature of the coolant that the case states and uses, by key."""
        coolant, zones = self.coolant, self.cooled_zones
        is_replaced = bool(zones) and len(zones) == len(self.zones)
        stated = {
            "coolant.temperature": None if is_replaced else coolant.used("temperature"),
            **{
                f"coolant.profile.{k}.temperature": x.temperature for k, x in coolant.points.items()
            },
            **{f"zones.{name}.coolant_temperature": x for name, x in zones.items()},
        }
        return {key: kelvin for key, kelvin in stated.items() if kelvin}

    @property
    def unused_by_wall(self) -> dict[str, str]:
        """Keys of the tube, the coolant, the shell and the zones that this case ignores."""
        coolant, reason = self.coolant, f"coolant.type is {self.coolant.type}"
        unused = {f"coolant.{key}": why for key, why in coolant.unused.items()}
        of_metal = ("tube.conductivity", "tube.density", "tube.heat_capacity")
        if not coolant.has_wall_flux:
            unused |= dict.fromkeys(("tube.wall_thickness", *of_metal), reason)
        elif not self.has_tube_wall:
            unused |= dict.fromkeys(of_metal, "there is no tube.wall_thickness")
        if not coolant.is_stream:
            unused["shell"] = reason
        if not coolant.has_temperature:
            keys = (f"zones.{name}.coolant_temperature" for name in self.zones)
            unused |= dict.fromkeys(keys, "the coolant has no temperature")
        elif "coolant.temperature" not in self.coolant_temperatures:
            unused["coolant.temperature"] = "every zone has its own coolant_temperature"
        return unused | unused_by_path(self)

    @property
    def tube_ratio(self) -> float:
        """The tube's diameter over that of a sphere with a pellet's volume; NaN if unknown."""
        diameter, height = self.pellet.diameter or math.nan, self.pellet.height or math.nan
        if self.pellet.shape != "sphere":
            diameter = (1.5 * diameter**2 * height) ** (1 / 3)
        return self.tube.diameter / diameter

    @property
    def has_density(self) -> bool:
        """Whether the catalyst's density is given. Without it, its mass is unknown."""
        return self.bed.density is not None or self.pellet.density is not None

    @property
    def stores_heat(self) -> bool:
        """Whether the case says how much heat its catalyst holds."""
        return self.pellet.heat_capacity is not None and self.has_density

    @property
    def dispersion_in_time(self) -> str:
        """Without conduction a moving front has no width, so that is the default in a transient."""
        is_open = "axial_dispersion" not in self.bed.model_fields_set and self.stores_heat
        can_conduct = self.pellet.diameter is not None and self.coolant.type != "isothermal"
        return "conduction" if is_open and can_conduct else self.bed.axial_dispersion

    @property
    def has_heat_feedback(self) -> bool:
        """Whether heat is carried upstream within the bed itself."""
        return self.bed.axial_dispersion != "none" or self.coolant.type == "counter-current"

    @property
    def routes(self) -> list[dict[str, float]]:
        """Each reaction's coefficients, in the direction that leads away from the key reactant."""
        return away_from(self.feed.key, self.stoichiometry, self.reversible)

    @property
    def unused_by_bed(self) -> dict[str, str]:
        """Keys of the bed that this case ignores, each with the reason."""
        bed, coolant = self.bed, self.coolant
        unused: dict[str, str] = {}
        if bed.axial_dispersion != "danckwerts":
            keys = [
                "axial_mass_peclet",
                *["axial_heat_peclet"] * (self.dispersion_in_time == "none"),
            ]
            unused |= dict.fromkeys(keys, f"bed.axial_dispersion is {bed.axial_dispersion}")
        reason = f"coolant.type is {coolant.type}"
        if not coolant.has_wall_flux:
            unused["wall_coefficient"] = reason
            if coolant.type == "isothermal" or not self.is_two_dimensional:
                unused |= dict.fromkeys(("radial_conductivity", "heat_transfer_factor"), reason)
        if not self.is_two_dimensional:
            reason = "bed.radial_conductivity is infinite" if coolant.has_wall_flux else reason
            unused |= dict.fromkeys(("radial_peclet", "flow_profile"), reason)
        # Ergun's equation also divides the flow: across the tube, and between holes and gaps.
        is_uneven = bed.voidage_profile != "none" or bed.flow_profile == "ergun"
        shares_flow = self.is_two_dimensional and (is_uneven or self.pellet.has_holes)
        if bed.pressure_drop != "ergun" and not shares_flow:
            stated = "none" if bed.pressure_drop == "none" else "a number"
            unused["ergun_diameter"] = f"bed.pressure_drop is {stated}"
        return unused

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        if data.get("shell") == {}:  # setting a film coefficient has taken its keys out
            del data["shell"]
        return super()._completed(data)

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        self._check_feed()
        check_annulus(self)
        self._check_sizes()
        self._check_zones()
        check_wall(self)
        check_needs(self)
        self._check_density()
        self._derive_length()
        self._check_pressure_drop()
        shared = self.properties.molar_mass
        for feed in self.feeds:
            feed.set_molar_masses(
                {j: x.molar_mass or shared or 0.0 for j, x in self.species.items()}
            )
        check_plant(self)
        self._check_rates()
        self._check_decay()
        self._check_scenarios()
        return self

    def _check_scenarios(self) -> None:
        weights_of(self.scenarios)
        if self.scenario is None:
            return
        if (name := match(self.scenario, self.scenarios)) is None:
            advice = hint(self.scenario, self.scenarios) if self.scenarios else "The case has none."
            raise BadKey("scenario", f"unknown scenario {quoted(self.scenario)}. {advice}")
        object.__setattr__(self, "scenario", name)  # a section is frozen

    def _check_feed(self) -> None:
        feed = self.feed
        self.check_species(feed.key, "feed.key")
        if feed.balance is not None:
            self.check_species(feed.balance, "feed.balance")
        for species in feed.stated:
            self.check_species(species, f"feed.{feed.composition_key}.{species}")
        if all(each.get(feed.key, 0) >= 0 for each in self.routes):
            raise BadKey("feed.key", f"no reaction consumes {feed.key}")

    def _check_sizes(self) -> None:
        for key in ("diameter", "height"):
            size = getattr(self.pellet, key)
            if size is not None and key not in self.pellet.unused and size >= self.tube.diameter:
                raise BadKey(
                    f"pellet.{key}",
                    f"a pellet of {size.show()} does not fit in a tube of "
                    f"{self.tube.diameter.show()} (tube.diameter)",
                )
        if self.bed.voidage == "shaped":
            self._check_width("bed.voidage", "correlation", _NARROWEST_SHAPED)
        if self.bed.voidage_profile != "none":
            self._check_width("bed.voidage_profile", "profile", _NARROWEST_WITH_PROFILE)

    def _check_width(self, key: str, model: str, least: float) -> None:
        if self.tube_ratio < least - 1e-9:
            cause = f"the {model} needs a tube at least {least:g} pellets wide"
            raise BadKey(key, f"{cause}, and this one is {self.tube_ratio:.3g}")

    def _check_density(self) -> None:
        if self.bed.density is not None and self.pellet.density is not None:
            raise BadKey("bed.density", "give exactly one of bed.density and pellet.density")
        per_mass = (name for name, law in self.rate_laws.items() if not law.is_per_volume)
        users = [f"the rate of {name} is per mass of catalyst" for name in per_mass]
        if self.feed.is_per_catalyst_mass:
            users.append(f"feed.{self.feed.rate_key} is per mass of catalyst")
        if self.bed.catalyst_mass is not None:
            users.append("bed.catalyst_mass sets the tube's length")
        if users and not self.has_density:
            cause = f"missing; {users[0]}, so give exactly one of bed.density and pellet.density"
            raise BadKey("bed.density", cause)

    def _derive_length(self) -> None:
        mass, is_stated = self.bed.catalyst_mass, "length" in self.tube.model_fields_set
        if mass is None and not is_stated:
            raise BadKey("tube.length", "missing; give it, or bed.catalyst_mass")
        if mass is not None and is_stated:
            cause = "it sets the tube's length, so give only one of it and tube.length"
            raise BadKey("bed.catalyst_mass", cause)
        if mass is not None:
            density = bed_density(self.bed, self.pellet, self.tube_ratio)
            length = length_holding(mass, density, self)
            object.__setattr__(self.tube, "length", length)  # a section is frozen
        reached = 0.0
        for name, zone in self.zones.items():
            reached += zone.length or 0.0
            if zone.length is not None and reached >= path_length(self):
                raise BadKey(
                    f"zones.{name}.length",
                    f"the zones reach {zone.length.like(reached).show()} here, which leaves none "
                    f"of the {self.tube.length.show()} tube (tube.length) for {[*self.zones][-1]}",
                )

    def _check_pressure_drop(self) -> None:
        drop = self.bed.pressure_drop
        if isinstance(drop, str) or self.pressure_at == "outlet":
            return
        lost = drop * (path_length(self) if drop.kind.si == q.PRESSURE_GRADIENT.si else 1)
        if self.pressure - lost < q.PRESSURE.low:
            absolute = Quantity(self.pressure, q.PRESSURE, self.pressure.unit.of_difference)
            raise BadKey(
                "bed.pressure_drop",
                f"the bed would lose {absolute.like(lost).show()}, and the inlet has only "
                f"{absolute.show()} (pressure, absolute)",
            )

    def _check_zones(self) -> None:
        if not self.zones:
            return
        *front, last = self.zones
        if self.zones[last].length is not None:
            cause = "the last zone takes the rest of the tube; leave out its length"
            raise BadKey(f"zones.{last}.length", cause)
        for name in (each for each in front if self.zones[each].length is None):
            raise BadKey(f"zones.{name}.length", "missing; only the last zone has none")
        if all(each.dilution == 1 for each in self.zones.values()):
            raise BadKey(f"zones.{last}.dilution", "every zone is inert, so there is no catalyst")

    @property
    def _feed_gas(self) -> tuple[float, float, dict[str, float]]:
        """Each law must have a value here: in the feed, with a trace of each absent species."""
        fed = self.feed.fractions
        return self.feed.temperature, self.pressure, {j: fed.get(j) or 1e-6 for j in self.species}

    def _check_decay(self) -> None:
        if self.age and not self.deactivation:
            raise BadKey("age", "the catalyst does not age, since the case has no deactivation")
        for name in self.deactivation:
            with _evaluating(f"deactivation.{name}.rate"):
                decay_at(name, self, self._feed_gas, dict.fromkeys(self.deactivation, 1.0))
            check_bounded(name, self, self._feed_gas)

    def _check_rates(self) -> None:
        for name, law in self.rate_laws.items():
            key = f"reactions.{name}" + (".rate" if self.reactions[name].rate else "")
            with _evaluating(key):
                rate = law.at(*self._feed_gas)
            if rate < 0 and self._is_backwards(name):
                raise BadKey(
                    key,
                    "at the feed's conditions the rate is negative. It must be positive from left "
                    "to right, as -r_A is; a reaction that can run backwards is written with <=>",
                )

    def _is_backwards(self, name: str) -> bool:
        """Whether a negative rate is an error: it is irreversible, or negative with no products."""
        reaction = self.reactions[name]
        fractions = {
            j: 1e-20 if reaction.stoichiometry.get(j, 0) > 0 else 0.1 for j in self.species
        }
        try:
            rate = self.rate_laws[name].at(self.feed.temperature, self.pressure, fractions)
        except (ArithmeticError, ValueError):
            rate = 0.0
        return rate < 0 or not reaction.is_reversible
