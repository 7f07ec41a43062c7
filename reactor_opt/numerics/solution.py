"""One converged solve of one bed on one mesh, copied out of its model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.case.metrics import (
    DEW_MARGIN,
    Extreme,
    Formula,
    HotSpotPosition,
    Metric,
    Overall,
    Stream,
)
from reactor_opt.chemistry.dew import LogPressures
from reactor_opt.reactor import performance
from reactor_opt.reactor.ageing import Catalyst
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.solver.session import Outcome

Values = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Solution:
    """``values`` are the inputs that it was solved at. ``outcome`` says what solved it, if known.

    ``definitions`` are the metrics that its mesh check compares.
    """

    values: Values
    definitions: Mapping[str, Metric]
    outcome: Outcome | None
    profiles: Profiles
    overall: Overall
    length: float  # of the gas's path
    coolant_temperature: float
    outlet_fractions: Array  # not clipped at zero, so that a mesh's overshoot shows
    pellet_rates: Array  # at each node, if they depend on the pellet's mesh
    vapor_pressures: LogPressures
    catalyst: Catalyst | None = None  # if it can decay

    @classmethod
    def read(
        cls,
        bed: Bed,
        values: Values,
        definitions: Mapping[str, Metric],
        outcome: Outcome | None = None,
    ) -> Solution:
        profiles = Profiles.read(bed)
        # Another package's reactant ends one cut-off below zero, which its outlet port leaves out.
        leaving = profiles.product if bed.rates.is_own else np.maximum(profiles.product, 0)
        catalyst = bed.ageing.read(profiles.mesh)
        return cls(
            values,
            definitions,
            outcome,
            profiles,
            _overall(bed, profiles, catalyst.reported if catalyst else {}),
            value(bed.flow_path.length),
            stated_coolant_temperature(bed),
            leaving / leaving.sum(),
            bed.pellet.observed_rates(profiles.pellet_unknowns[1:]),
            bed.package.log_vapor_pressures(bed.feed_gas) if DEW_MARGIN in definitions else {},
            catalyst,
        )

    @cached_property
    def field(self) -> Field:
        return Field.dense(self.profiles, self.vapor_pressures)

    @cached_property
    def metrics(self) -> dict[str, float]:
        return {
            name: evaluate(each, [self], self.overall) for name, each in self.definitions.items()
        }


def stated_coolant_temperature(bed: Bed) -> float:
    """The coolant's temperature as the case states it, or NaN if the bed has no coolant."""
    return getattr(bed.component("coolant_temperature"), "value", None) or math.nan


def evaluate(metric: Metric, beds: Sequence[Solution], overall: Overall) -> float:
    """A metric of a bed or a plant. It is NaN if it has no meaning, or takes more than a solve."""
    if isinstance(metric, Extreme):
        return worst(metric, (each.field.worst(metric) for each in metric.among(beds)))
    if isinstance(metric, HotSpotPosition):
        k = int(np.argmax([each.field.hot_spot for each in beds]))
        return sum(x.length for x in beds[:k]) + beds[k].length * beds[k].field.hot_spot_position
    if not (isinstance(metric, Formula) and metric.has_meaning(overall)):
        return math.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        number = float(metric.of(overall))
    return number if math.isfinite(number) else math.nan


def worst(metric: Extreme, numbers: Iterable[float]) -> float:
    return min(numbers, key=lambda each: metric.better * each)


def _overall(bed: Bed, profiles: Profiles, of_catalyst: Mapping[str, float]) -> Overall:
    def numbers(stream: Stream, flows: Array) -> Stream:
        by_species = dict(zip(profiles.species, flows, strict=True))
        return Stream(by_species, value(stream.temperature), value(stream.pressure))

    stated = performance.overall(bed)
    reported = zip(stated.reported, values_of(stated.reported.values()).tolist(), strict=True)
    return Overall(
        numbers(stated.feed, profiles.without_noise(profiles.flow[0, 0])),
        # The mesh check refuses a flow that is below zero by more than rounding error.
        numbers(stated.product, profiles.without_noise(profiles.product)),
        value(stated.heat_duty),
        value(stated.catalyst_mass, exception=False) or 0.0,
        {j: value(mass) for j, mass in stated.molar_masses.items()},
        {**dict(reported), **of_catalyst},
    )
