"""The metrics of a case. Each is defined here once, for the NLP and for a result alike."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.stoichiometry import consumable, key_per_product
from reactor_opt.case.quantities import Kind
from reactor_opt.case.schema import CaseSpec

DEW_MARGIN = "dew_margin"
HOT_SPOT = "hot_spot_temperature"
HOT_SPOT_POSITION = "hot_spot_position"
HOT_SPOT_SENSITIVITY = "hot_spot_sensitivity"
RUNAWAY_MARGIN = "runaway_margin"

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
    """The overall balance of a bed or a plant, in SI. It holds numbers or Pyomo expressions."""

    feed: Stream
    product: Stream
    heat_duty: Any
    catalyst_mass: Any
    molar_masses: Mapping[str, Any]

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


@dataclass(frozen=True)
class Extreme(Metric):
    """The worst value of one of the bed's fields. An NLP lets it get no worse than ``bound``."""

    field: str
    bound: float


@dataclass(frozen=True)
class HotSpotPosition(Metric):
    """The hot spot's distance from the inlet."""


@dataclass(frozen=True)
class Derived(Metric):
    """It takes more than one solve, and has no expression in the NLP."""


@dataclass(frozen=True)
class Margin(Derived):
    """How far the temperature ``key`` can rise before the tube runs away."""

    key: str


@dataclass(frozen=True)
class Slope(Derived):
    """The derivative of another metric with respect to an input."""

    metric: str
    key: str


EXTREMES = {
    DEW_MARGIN: Extreme(q.TEMPERATURE_DIFFERENCE, "dew_margin", -500.0, better=1),
    HOT_SPOT: Extreme(q.TEMPERATURE, "temperature", 4000.0, better=-1),
}
BED_METRICS = {
    "pressure_drop": Formula(
        q.PRESSURE_DIFFERENCE, lambda x: x.feed.pressure - x.product.pressure, better=-1
    ),
    "heat_duty": Formula(q.POWER, lambda x: x.heat_duty),
    "catalyst_mass": Formula(q.MASS, lambda x: x.catalyst_mass, better=-1),
    "outlet.temperature": Formula(q.TEMPERATURE, lambda x: x.product.temperature),
}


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


def metrics_of(spec: CaseSpec) -> dict[str, Metric]:
    """Every metric of the case, in the order that reports list them."""

    def production(j: str) -> Formula:
        return Formula(q.MASS_FLOW, lambda x: x.made(j) * x.molar_masses[j], better=1)

    def mole_fraction(j: str) -> Formula:
        return Formula(q.SHARE, lambda x: x.product.flows[j] / sum(x.product.flows.values()))

    made = products(spec)
    warmed = "coolant.temperature" if spec.coolant.has_temperature else "feed.temperature"
    metrics: dict[str, Metric] = {
        **shares(spec.feed.key, fed_reactants(spec), made),
        **{f"production.{j}": production(j) for j in made},
        **EXTREMES,
        HOT_SPOT_POSITION: HotSpotPosition(q.LENGTH.between(0)),
        HOT_SPOT_SENSITIVITY: Slope(q.NUMBER, HOT_SPOT, "coolant.temperature", better=-1),
        RUNAWAY_MARGIN: Margin(q.TEMPERATURE_DIFFERENCE, warmed, better=1),
        **BED_METRICS,
        **{f"outlet.mole_fraction.{j}": mole_fraction(j) for j in spec.species},
    }
    has_data = {
        DEW_MARGIN: any(each.vapor_pressure for each in spec.species.values()),
        HOT_SPOT_SENSITIVITY: spec.coolant.has_temperature,
        RUNAWAY_MARGIN: spec.coolant.type != "isothermal",
        "catalyst_mass": spec.has_density,
    }
    return {name: each for name, each in metrics.items() if has_data.get(name, True)}


def metric_kinds(spec: CaseSpec) -> dict[str, Kind]:
    return {name: each.kind for name, each in metrics_of(spec).items()}


def condenses(metrics: Mapping[str, float]) -> bool:
    return metrics.get(DEW_MARGIN, 0) < CONDENSING_MARGIN


def fed_reactants(spec: CaseSpec) -> list[str]:
    """Species that the feed names and a reaction consumes, the key reactant first."""
    consumed = consumable(spec.stoichiometry, spec.reversible)
    named = dict.fromkeys([spec.feed.key, *spec.feed.amounts])
    return [name for name in named if name in consumed]


def products(spec: CaseSpec) -> dict[str, float]:
    """Species made from the key reactant, with the moles of it that a mole of each takes."""
    return key_per_product(spec.feed.key, spec.routes)


def remainder(metric: str, number: float) -> float | None:
    """What is left of a species at this value of a metric, if that can be a trace."""
    if metric.startswith("outlet.mole_fraction."):
        return number
    return 1 - number if metric.startswith("conversion.") else None
