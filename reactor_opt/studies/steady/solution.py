"""One converged solve on one mesh, copied out of its model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.environ import value

from reactor_opt.case.metrics import (
    DEW_MARGIN,
    HOT_SPOT,
    HOT_SPOT_POSITION,
    HOT_SPOT_SENSITIVITY,
    metric_kinds,
)
from reactor_opt.chemistry.dew import LogPressures
from reactor_opt.numerics.tolerances import LEAST_CONVERSION
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.mesh import Array
from reactor_opt.reactor.performance import held_hot_spot
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.studies.steady.model import Model


@dataclass(frozen=True)
class Solution:
    """A metric is NaN where it has no meaning, as selectivity has none with no conversion.

    ``metrics`` has the extremes between the nodes too; ``nodal_metrics`` is what the NLP sees.
    """

    values: dict[str, float]
    profiles: Profiles
    field: Field
    metrics: dict[str, float]
    pellet_rates: Array  # at each node, if they depend on the pellet's mesh
    vapor_pressures: LogPressures
    is_by_ipopt: bool

    @classmethod
    def read(cls, model: Model, *, is_by_ipopt: bool = False) -> Solution:
        bed, profiles = model.bed, Profiles.read(model.bed)
        curves = bed.package.log_vapor_pressures(bed.feed_gas)
        field = Field.dense(profiles, curves)
        every = end_metrics(model, profiles) | {
            HOT_SPOT: field.hot_spot,
            HOT_SPOT_POSITION: field.hot_spot_position * bed.tube_length.value,
            HOT_SPOT_SENSITIVITY: math.nan,  # it takes another solve, so only a check finds it
            DEW_MARGIN: field.least_dew_margin,
        }
        return cls(
            values={key: variable.value for key, variable in model.inputs.items()},
            profiles=profiles,
            field=field,
            metrics={name: every[name] for name in metric_kinds(model.case.spec)},
            pellet_rates=bed.pellet.observed(profiles.pellet_unknowns[1:]),
            vapor_pressures=curves,
            is_by_ipopt=is_by_ipopt,
        )

    @cached_property
    def nodal_metrics(self) -> dict[str, float]:
        nodes = Field.at_nodes(self.profiles, self.vapor_pressures)
        held = {HOT_SPOT: held_hot_spot(nodes, self.profiles), DEW_MARGIN: nodes.least_dew_margin}
        return {name: held.get(name, number) for name, number in self.metrics.items()}


def end_metrics(model: Model, profiles: Profiles) -> dict[str, float]:
    # The mesh check refuses a flow that is below zero by more than noise.
    ends = profiles.flow[0, 0], profiles.without_noise(profiles.product)
    before, after = (dict(zip(profiles.species, flows, strict=True)) for flows in ends)
    with np.errstate(divide="ignore", invalid="ignore"):
        numbers = {name: value(each) for name, each in model.end_metrics(before, after).items()}
    metrics = {name: float(x) if math.isfinite(x) else math.nan for name, x in numbers.items()}
    if abs(metrics[f"conversion.{model.case.spec.feed.key}"]) < LEAST_CONVERSION:
        metrics |= {name: math.nan for name in metrics if name.startswith("selectivity.")}
    return metrics
