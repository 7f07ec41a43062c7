"""The metrics of a case. Each is defined here once, for the NLP and for a result alike."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import cloudpickle

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.case.chemistry.rate_law import RateLaw
from reactor_opt.case.chemistry.stoichiometry import NAME, consumable, key_per_product
from reactor_opt.case.formula import Term
from reactor_opt.case.quantities import Kind
from reactor_opt.case.scenarios import plain
from reactor_opt.case.schema import CaseSpec

T = TypeVar("T")

DEW_MARGIN = "dew_margin"
HOT_SPOT = "hot_spot_temperature"
HOT_SPOT_POSITION = "hot_spot_position"
HOT_SPOT_SENSITIVITY = "hot_spot_sensitivity"
RUNAWAY_MARGIN = "runaway_margin"
EXTINCTION_MARGIN = "extinction_margin"
GROWTH_RATE = "growth_rate"
COLD_SPOT = "cold_spot_temperature"
TUBE_TEMPERATURE = "tube_temperature"
COOLANT_OUTLET = "coolant_outlet_temperature"
COOLANT_FILM = "coolant_film_coefficient"
STEAM_PRESSURE = "steam_pressure"
STEAM_RAISED = "steam_raised"
# The groups that have a metric for each species.
FRACTION = "outlet.mole_fraction"
SHARES = ("conversion", "selectivity", "yield")
FLOWS = ("inlet.flow", "outlet.flow")
_GROUPS = (*SHARES, "production", FRACTION, "inlet.mole_fraction", *FLOWS, "liquid.flow")
_OF_SPECIES = re.compile(rf"(?:{NAME}\.)?({'|'.join(_GROUPS)})\.({NAME})")  # perhaps of a stage

# The numerical errors of the margin to runaway, in K, and of a slope, over itself.
MARGIN_TOLERANCE, SLOPE_TOLERANCE = 0.25, 0.01
MARGIN_REACH = 100.0  # K; assumed. Runaway is sought no further away than this, either way.
LEAST_TRACE = 1e-9  # no smaller mole fraction is checked or reported
LEAST_CONVERSION = 1e-7  # below this, a selectivity is a ratio of rounding errors
# A margin this little below zero is an optimum on its limit, typed back in with rounded inputs. K.
CONDENSING_MARGIN = -0.005


class Stream(NamedTuple):
    flows: Mapping[str, Any]
    temperature: Any
    pressure: Any


class Overall(NamedTuple):
    """The overall balance of a stage or a plant, in SI. It holds numbers or Pyomo expressions.

    ``reported`` has the metrics that follow from no balance, such as a coolant's, by name.
    """

    feed: Stream
    product: Stream
    heat_duty: Any
    catalyst_mass: Any
    molar_masses: Mapping[str, Any]
    reported: Mapping[str, Any]
    pressure_gain: Any = 0.0  # in compressors
    stages: Mapping[str, Overall] = {}

    def made(self, species: str) -> Any:
        return self.product.flows[species] - self.feed.flows[species]


@dataclass(frozen=True)
class Metric:
    """``better`` is 1 if more of it is usually better, -1 if less is, and otherwise 0."""

    kind: Kind
    better: int = field(default=0, kw_only=True)


@dataclass(frozen=True)
class Formula(Metric):
    """A function of the overall balance. ``has_meaning`` is only ever given numbers."""

    of: Callable[[Overall], Any]
    has_meaning: Callable[[Overall], bool] = lambda _: True

    def __reduce__(self) -> tuple[Any, ...]:
        """Results pass between processes, and plain pickling cannot take these lambdas."""
        return _unpickled, (cloudpickle.dumps(vars(self)),)


def _unpickled(fields: bytes) -> Formula:
    return Formula(**cloudpickle.loads(fields))


@dataclass(frozen=True)
class Extreme(Metric):
    """The worst value of one of the bed's fields. An NLP lets it get no worse than ``bound``."""

    field: str
    bound: float
    is_on_wall: bool = False
    bed: int | None = None  # the one bed of a plant that it is of, if not of them all

    def among(self, beds: Sequence[T]) -> Sequence[T]:
        return beds if self.bed is None else [beds[self.bed]]


@dataclass(frozen=True)
class HotSpotPosition(Metric):
    """The hot spot's distance from the inlet."""


@dataclass(frozen=True)
class Approach(Metric):
    """How far the outlet is from the temperature at which this law's rate would be zero."""

    law: RateLaw
    bed: int = -1


@dataclass(frozen=True)
class Own(Metric):
    """A formula of the user's. Its leaves are numbers, inputs and built-in metrics."""

    term: Term

    @cached_property
    def metrics(self) -> frozenset[str]:
        return frozenset(x.value for x in self.term.leaves() if x.operation == "metric")

    @cached_property
    def inputs(self) -> frozenset[str]:
        return frozenset(x.value for x in self.term.leaves() if x.operation == "input")


@dataclass(frozen=True)
class Derived(Metric):
    """It takes more than one solve, and has no expression in the NLP."""


@dataclass(frozen=True)
class Margin(Derived):
    """How far the temperatures ``keys`` can rise together before the tube runs away."""

    keys: tuple[str, ...]


@dataclass(frozen=True)
class Extinction(Derived):
    """How far the gas that enters a bed can be cooled before its own heat no longer lights it."""


@dataclass(frozen=True)
class Growth(Derived):
    """How fast the least stable disturbance grows: the real part of the rightmost eigenvalue."""


@dataclass(frozen=True)
class Slope(Derived):
    """The derivative of another metric as some inputs rise together."""

    metric: str
    keys: tuple[str, ...]


EXTREMES = {
    DEW_MARGIN: Extreme(q.TEMPERATURE_DIFFERENCE, "dew_margin", -500.0, better=1),
    HOT_SPOT: Extreme(q.TEMPERATURE, "temperature", 4000.0, better=-1),
    COLD_SPOT: Extreme(q.TEMPERATURE, "temperature", 0.0, better=1),
    TUBE_TEMPERATURE: Extreme(q.TEMPERATURE, "metal_temperature", 4000.0, True, better=-1),
}
BED_METRICS = {
    "pressure_drop": Formula(
        q.PRESSURE_DIFFERENCE,
        lambda x: x.feed.pressure - x.product.pressure + x.pressure_gain,
        better=-1,
    ),
    "heat_duty": Formula(q.POWER, lambda x: x.heat_duty),
    "catalyst_mass": Formula(q.MASS, lambda x: x.catalyst_mass, better=-1),
    "outlet.temperature": Formula(q.TEMPERATURE, lambda x: x.product.temperature),
}
GROWTH = Growth(Kind("a rate of growth", "1/s", "1/h"), better=-1)
_FLOW = q.MOLAR_FLOW.between(0)


def reported(name: str, kind: Kind) -> Formula:
    return Formula(kind, lambda x: x.reported.get(name, math.nan))


COOLANT_METRICS = {
    name: reported(name, kind)
    for name, kind in {
        COOLANT_OUTLET: q.TEMPERATURE,
        COOLANT_FILM: q.FILM_COEFFICIENT,
        STEAM_PRESSURE: q.PRESSURE,
        STEAM_RAISED: q.MASS_FLOW,
    }.items()
}
_NEEDS = {
    DEW_MARGIN: "a species with a vapor_pressure",
    "heat_duty": "a coolant",
    "pressure_drop": "a bed.pressure_drop other than none",
    "catalyst_mass": "bed.density or pellet.density",
    HOT_SPOT_SENSITIVITY: "a coolant.temperature",
    RUNAWAY_MARGIN: "a bed that is not isothermal, and in a plant one with a coolant.temperature",
    EXTINCTION_MARGIN: "a plant in which the heat of reaction warms the feed",
    GROWTH_RATE: "a pellet.heat_capacity and a density, and heat that is carried upstream: by a "
    "counter-current coolant, a bed.axial_dispersion, or a plant's loop",
    COOLANT_OUTLET: "a co-current or counter-current coolant",
    COOLANT_FILM: "a shell, or boiling water at one temperature, and no coolant.film_coefficient",
    **dict.fromkeys(
        (STEAM_PRESSURE, STEAM_RAISED), "a coolant.fluid of water that boils at one temperature"
    ),
}


def why_missing(name: str) -> str | None:
    """What a case needs in order to have this built-in metric, if it is one that may be lacking."""
    if name.startswith("approach."):
        return f"{name} needs a reaction of that name that is reversible"
    if name.startswith(ACTIVITY):
        return f"{name} needs an entry of that name under deactivation"
    return f"{name} needs {_NEEDS[name]}" if name in _NEEDS else None


def group_of(name: str) -> str:
    """Such as ``conversion``, for a metric of one species. For any other it is empty."""
    return found[1] if (found := _OF_SPECIES.fullmatch(plain(name))) else ""


def species_of(name: str) -> str:
    return plain(name).rpartition(".")[2]


def shares(key: str, reactants: Iterable[str], made: Mapping[str, float]) -> dict[str, Formula]:
    """Conversions, selectivities and yields. ``made`` is as ``products`` gives it."""

    def conversion(j: str) -> Formula:
        return Formula(q.SHARE, lambda x: 1 - x.product.flows[j] / x.feed.flows[j], better=1)

    def selectivity(j: str) -> Formula:
        return Formula(
            q.SHARE,
            lambda x: made[j] * x.made(j) / -x.made(key),
            lambda x: abs(x.made(key)) >= LEAST_CONVERSION * x.feed.flows[key],
            better=1,
        )

    def product_yield(j: str) -> Formula:
        return Formula(q.SHARE, lambda x: made[j] * x.made(j) / x.feed.flows[key], better=1)

    return {
        **{f"conversion.{j}": conversion(j) for j in reactants},
        **{f"selectivity.{j}": selectivity(j) for j in made},
        **{f"yield.{j}": product_yield(j) for j in made},
    }


def stream_metrics(end: str, species: Collection[str]) -> dict[str, Formula]:
    """Those of the ``inlet`` or of the ``outlet``."""

    def of(kind: Kind, read: Callable[[Stream], Any]) -> Formula:
        return Formula(kind, lambda x: read(x.feed if end == "inlet" else x.product))

    def mole_fraction(j: str) -> Formula:
        return of(q.SHARE, lambda x: x.flows[j] / sum(x.flows.values()))

    def flow(j: str) -> Formula:
        return of(_FLOW, lambda x: x.flows[j])

    return {
        f"{end}.temperature": of(q.TEMPERATURE, lambda x: x.temperature),
        f"{end}.pressure": of(q.PRESSURE, lambda x: x.pressure),
        **{f"{end}.mole_fraction.{j}": mole_fraction(j) for j in species},
        **{f"{end}.flow.{j}": flow(j) for j in species},
    }


def built_in_metrics(spec: CaseSpec) -> dict[str, Metric]:
    """The built-in metrics that the case has, in the order that reports list them."""

    def production(j: str) -> Formula:
        return Formula(q.MASS_FLOW, lambda x: x.made(j) * x.molar_masses[j], better=1)

    fed = [j for j in spec.species if any(j in each.amounts for each in spec.feeds)]
    inlet, outlet = stream_metrics("inlet", fed), stream_metrics("outlet", spec.species)
    made, coolant, warmed = products(spec), spec.coolant, tuple(spec.coolant_temperatures)
    metrics: dict[str, Metric] = {
        **shares(spec.feed.key, fed_reactants(spec), made),
        **{f"production.{j}": production(j) for j in made},
        **{name: EXTREMES[name] for name in (DEW_MARGIN, HOT_SPOT)},
        HOT_SPOT_POSITION: HotSpotPosition(q.LENGTH.between(0)),
        HOT_SPOT_SENSITIVITY: Slope(q.NUMBER, HOT_SPOT, warmed, better=-1),
        RUNAWAY_MARGIN: Margin(q.TEMPERATURE_DIFFERENCE, warmed or ("feed.temperature",), better=1),
        GROWTH_RATE: GROWTH,
        **BED_METRICS,
        **{name: x for name, x in outlet.items() if group_of(name)},
        **{name: x for name, x in inlet.items() if group_of(name) in FLOWS},
        "inlet.pressure": inlet["inlet.pressure"],
        "outlet.pressure": outlet["outlet.pressure"],
        **{name: EXTREMES[name] for name in (COLD_SPOT, TUBE_TEMPERATURE)},
        **COOLANT_METRICS,
        **{
            ACTIVITY + name: replace(reported(ACTIVITY + name, q.SHARE), better=1)
            for name in spec.deactivation
        },
        **{
            f"approach.{name}": Approach(q.TEMPERATURE_DIFFERENCE, spec.rate_laws[name])
            for name in spec.reversible
        },
    }
    raises_steam = coolant.is_boiling_water and not (coolant.points or spec.cooled_zones)
    has_data = {
        DEW_MARGIN: any(each.vapor_pressure for each in spec.species.values()),
        HOT_SPOT_SENSITIVITY: coolant.has_temperature,
        RUNAWAY_MARGIN: coolant.type != "isothermal",
        GROWTH_RATE: spec.stores_heat and spec.has_heat_feedback,
        "catalyst_mass": spec.has_density,
        COOLANT_OUTLET: coolant.is_stream,
        COOLANT_FILM: coolant.has_film_correlation and (coolant.is_stream or raises_steam),
        **dict.fromkeys((STEAM_PRESSURE, STEAM_RAISED), raises_steam),
    }
    return {name: each for name, each in metrics.items() if has_data.get(name, True)}


def condenses(metrics: Mapping[str, float]) -> bool:
    return metrics.get(DEW_MARGIN, 0) < CONDENSING_MARGIN


def fed_reactants(spec: CaseSpec) -> list[str]:
    """Species that the feed names and a reaction consumes, the key reactant first."""
    consumed = consumable(spec.stoichiometry, spec.reversible)
    named = dict.fromkeys([spec.feed.key, *(j for each in spec.feeds for j in each.amounts)])
    return [name for name in named if name in consumed]


def products(spec: CaseSpec) -> dict[str, float]:
    """Species made from the key reactant, with the moles of it that a mole of each takes."""
    return key_per_product(spec.feed.key, spec.routes)


def remainder(metric: str, number: float) -> float | None:
    """What is left of a species at this value of a metric, if that can be a trace."""
    return {FRACTION: number, "conversion": 1 - number}.get(group_of(metric))
