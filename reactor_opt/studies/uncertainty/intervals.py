"""An interval for each metric of a steady state, and what contributes to it."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.metrics import FLOWS, FRACTION, HOT_SPOT, RUNAWAY_MARGIN, Derived, group_of
from reactor_opt.case.requirements import ONLY_REPORTED
from reactor_opt.case.uncertainty import LEVEL, Uncertainty
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import AnyPlant, Checked, JointChecked, Scenarios
from reactor_opt.studies.uncertainty.neighbourhood import Neighbourhood
from reactor_opt.studies.uncertainty.response import Response, quantile
from reactor_opt.studies.uncertainty.scatter import Scatter

TAIL = (1 - LEVEL) / 2
_ALIKE = 0.03  # one less the cosine between two tails that can share a solve
_NO_WIDTH = 1e-9  # of a metric's value; less is rounding error
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


@dataclass(frozen=True)
class Interval:
    """``contributions`` are each input's share of the variance, the largest first."""

    low: float
    high: float
    contributions: dict[str, float]


@dataclass(frozen=True)
class Intervals:
    by_metric: dict[str, Interval] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        if not self.by_metric:
            return {}
        intervals = {name: asdict(each) for name, each in self.by_metric.items()}
        return {"intervals": intervals, "uncertain": list(self.sources)}


def intervals_of(
    plant: AnyPlant, checked: Checked, uncertainty: Uncertainty
) -> dict[str, Intervals]:
    """Each scenario's intervals, by its name; or those of a case with none, by an empty name."""
    if not isinstance(checked, JointChecked):
        return {"": _find_intervals(plant, plant.case, checked, uncertainty)}
    assert isinstance(plant, Scenarios)
    return {
        each.name: _find_intervals(
            plant.plants[each.name],
            each.case,
            checked.scenarios[each.name],
            uncertainty.within(each.case),
        )
        for each in plant.case.scenarios
    }


def _find_intervals(
    plant: AnyPlant, case: Case, checked: Checked, uncertainty: Uncertainty
) -> Intervals:
    if not uncertainty:
        return Intervals(warnings=uncertainty.warnings)
    if checked.bounds.keys() - {RUNAWAY_MARGIN, *case.own_metrics}:
        warning = "There are no intervals, since the tube has ignited and some results are bounds."
        return Intervals(warnings=[*uncertainty.warnings, warning])
    try:
        found = _intervals(plant, case, checked, uncertainty)
    except (SolverError, InputError) as error:
        warning = say(
            "There are no intervals, since within the inputs' {:.0%} range there is a point with "
            "no answer like this one. {}",
            LEVEL,
            error,
        )
        return Intervals(warnings=[*uncertainty.warnings, warning])
    return Intervals(found, uncertainty.sources, uncertainty.warnings)


def _intervals(
    plant: AnyPlant, case: Case, checked: Checked, uncertainty: Uncertainty
) -> dict[str, Interval]:
    metrics = checked.fine.metrics
    derived = {x for x, each in checked.fine.definitions.items() if isinstance(each, Derived)}
    left_out = {*ONLY_REPORTED, *checked.bounds, *derived.difference(plant.derived)}
    names = [x for x in metrics if left_out.isdisjoint(case.uses(x)) and not math.isnan(metrics[x])]
    scatter = Scatter(uncertainty, case, checked.fine.values, 1 - TAIL)
    response = Response(Neighbourhood(plant, checked.coarse, scatter, names).read, scatter)
    correction = checked.correction({name: response.value(name) for name in names})
    found = {}
    for name in names:
        if not np.isfinite(response.spans(name)).all():
            continue
        if response.spans(name).max() <= _NO_WIDTH * (abs(metrics[name]) + (name == "heat_duty")):
            found[name] = Interval(metrics[name], metrics[name], {})
            continue
        found[name] = interval_of(response, name, scatter, correction[name])
    if response.failure is not None:
        raise response.failure
    if checked.can_run_away:
        _check_hottest(plant, response, scatter, metrics[HOT_SPOT])
    return found


def interval_of(response: Response, name: str, scatter: Scatter, correction: float) -> Interval:
    for sign in (-1, 1):
        response.correct(name, sign, shares_within=_ALIKE)
    sample = response.at(name, response.draws) + correction
    low, high = np.clip([quantile(sample, x) for x in (TAIL, 1 - TAIL)], *_possible(name))
    return Interval(float(low), float(high), _contributions(response, name, scatter))


def _possible(name: str) -> tuple[float, float]:
    if group_of(name) == "conversion":
        return -math.inf, 1.0
    lowest = 0.0 if group_of(name) in (FRACTION, *FLOWS) else -math.inf
    return lowest, 1.0 if group_of(name) == FRACTION else math.inf


def _contributions(response: Response, name: str, scatter: Scatter) -> dict[str, float]:
    """Each input's share is that of the variance along its axis alone."""
    weights, variances = _WEIGHTS / _WEIGHTS.sum(), defaultdict[str, float](float)
    for key, axis in zip(scatter.owners, np.eye(len(scatter.keys)), strict=True):
        line = response.at(name, np.outer(_NODES, axis), is_corrected=False)
        variances[key] += float(weights @ np.square(line - weights @ line))
    whole = sum(variances.values())
    ranked = sorted(variances, key=variances.__getitem__, reverse=True)
    has_width = math.sqrt(whole) > _NO_WIDTH * abs(response.value(name))
    return {key: variances[key] / whole for key in ranked} if has_width else {}


def _check_hottest(plant: AnyPlant, response: Response, scatter: Scatter, nominal: float) -> None:
    """A hotter tube may need a finer mesh than the one that these solves share."""
    point = scatter.reach * response.towards(HOT_SPOT, 1)
    expected = response.at(HOT_SPOT, point[None])[0] - response.value(HOT_SPOT)
    rise = plant.check(scatter.values(point)).fine.metrics[HOT_SPOT] - nominal
    if abs(rise - expected) > 0.05 * abs(rise) + 2 * plant.case.accuracy.kelvin:
        raise SolverError(say("Its hot spot is {:.3g} higher.", q.TEMPERATURE_DIFFERENCE.of(rise)))
