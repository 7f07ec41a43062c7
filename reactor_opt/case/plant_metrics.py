"""The metrics of a plant of several stages: those of the whole, and each stage's own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from reactor_opt.case import quantities as q
from reactor_opt.case import stages
from reactor_opt.case.beds import BedCase
from reactor_opt.case.chemistry.stoichiometry import consumable
from reactor_opt.case.layout import Layout
from reactor_opt.case.metrics import (
    BED_METRICS,
    COOLANT_METRICS,
    EXTINCTION_MARGIN,
    GROWTH,
    GROWTH_RATE,
    HOT_SPOT,
    HOT_SPOT_SENSITIVITY,
    RUNAWAY_MARGIN,
    Approach,
    Derived,
    Extinction,
    Extreme,
    Formula,
    Margin,
    Metric,
    Slope,
    built_in_metrics,
    reported,
    shares,
    stream_metrics,
)
from reactor_opt.case.schema import CaseSpec

if TYPE_CHECKING:
    from reactor_opt.case.case import Case

POWER, RECYCLE_RATIO = "power", "recycle_ratio"
HOT_OUTLET, LIQUID_FLOW = "hot_outlet.temperature", "liquid.flow"
_POWER = replace(reported(POWER, q.POWER), better=-1)


def plant_metrics(spec: CaseSpec, beds: Sequence[BedCase], layout: Layout) -> dict[str, Metric]:
    whole = {
        name: each
        for name, each in built_in_metrics(spec).items()
        if not (isinstance(each, Derived | Approach) or name in COOLANT_METRICS)
    }
    if not all(each.case.spec.has_density for each in beds):
        whole.pop("catalyst_mass", None)
    last = beds[-1].case.built_in_metrics
    whole |= {name: each for name, each in last.items() if isinstance(each, Approach)}
    cooled = (x.key_of(key) for x in beds for key in x.case.spec.coolant_temperatures)
    if keys := tuple(dict.fromkeys(cooled)):
        whole[HOT_SPOT_SENSITIVITY] = Slope(q.NUMBER, HOT_SPOT, keys, better=-1)
        whole[RUNAWAY_MARGIN] = Margin(q.TEMPERATURE_DIFFERENCE, keys, better=1)
    if layout.heated_by_feedback:
        whole[EXTINCTION_MARGIN] = Extinction(q.TEMPERATURE_DIFFERENCE, better=1)
    specs = [each.case.spec for each in beds]
    has_feedback = (
        layout.torn or layout.heated_by_feedback or any(x.has_heat_feedback for x in specs)
    )
    if has_feedback and all(each.stores_heat for each in specs):
        whole[GROWTH_RATE] = GROWTH
    if any(map(_compresses, spec.plant.values())):
        whole[POWER] = _POWER
    for name, stage in spec.plant.items():
        index = layout.beds.index(name) if name in layout.beds else None
        own = _of_unit(spec, stage) if index is None else _of_bed(beds[index].case, index)
        whole |= {f"{name}.{key}": _in_stage(name, each) for key, each in own}
    return whole


def _compresses(stage: stages.AnyStage) -> bool:
    return getattr(stage, "efficiency", None) is not None


def _in_stage(name: str, metric: Metric) -> Metric:
    if not isinstance(metric, Formula):
        return metric
    return replace(
        metric,
        of=lambda x: metric.of(x.stages[name]),
        has_meaning=lambda x: metric.has_meaning(x.stages[name]),
    )


def _of_bed(case: Case, index: int) -> Iterator[tuple[str, Metric]]:
    spec = case.spec
    yield from shares(spec.feed.key, consumable(spec.stoichiometry, ()), {}).items()
    for name, metric in case.built_in_metrics.items():
        if isinstance(metric, Formula):
            yield name, metric
        elif isinstance(metric, Extreme | Approach):
            yield name, replace(metric, bed=index)
    for end in ("inlet", "outlet"):
        yield from stream_metrics(end, spec.species).items()


def _of_unit(spec: CaseSpec, stage: stages.AnyStage) -> Iterator[tuple[str, Metric]]:
    if isinstance(stage, stages.Heater | stages.Exchanger | stages.Flash):
        yield "heat_duty", BED_METRICS["heat_duty"]
    if _compresses(stage):
        yield POWER, _POWER
    if isinstance(stage, stages.Exchanger):
        yield HOT_OUTLET, reported(HOT_OUTLET, q.TEMPERATURE)
    if isinstance(stage, stages.Recycle):
        yield RECYCLE_RATIO, reported(RECYCLE_RATIO, q.NUMBER)
    if isinstance(stage, stages.Flash):
        for name in (f"{LIQUID_FLOW}.{j}" for j, x in spec.species.items() if x.vapor_pressure):
            yield name, reported(name, q.MOLAR_FLOW.between(0))
    yield from stream_metrics("inlet", ()).items()
    divides = isinstance(stage, stages.Flash | stages.Recycle)
    yield from stream_metrics("outlet", spec.species if divides else ()).items()
