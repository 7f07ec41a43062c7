"""Which of a case's metrics mean something, and which of those a reader wants first."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.case.chemistry.stoichiometry import parse_formula
from reactor_opt.case.metrics import (
    DEW_MARGIN,
    EXTINCTION_MARGIN,
    FRACTION,
    GROWTH_RATE,
    HOT_SPOT,
    LEAST_TRACE,
    MARGIN_REACH,
    MARGIN_TOLERANCE,
    RUNAWAY_MARGIN,
    SHARES,
    fed_reactants,
    group_of,
    products,
)
from reactor_opt.case.requirements import COMPARISON
from reactor_opt.case.schema import CaseSpec
from reactor_opt.case.spelling import match

Metrics = Mapping[str, float]

TRACE = 1e-3  # a mole fraction below this is read in ppm, and on a logarithmic axis
ROUNDING = 1e-3  # Pa or W. A plant's pressure drop or duty that is below this is nil.
_MARGINS = (RUNAWAY_MARGIN, EXTINCTION_MARGIN)
_NEAR_DEW = 30.0  # K; assumed. With a wider margin, condensation is not the reader's concern.
# A few times what the mesh check allows: in a conversion or a selectivity, in K, and relatively.
_SHARE, _KELVIN, _RELATIVE = 3e-4, 0.1, 0.02


def meaningless(spec: CaseSpec, metrics: Metrics) -> set[str]:
    """The metrics that say nothing at this steady state.

    A selectivity or a yield is a share of the key reactant. A species that is used up on balance
    has no such share, nor has one that is made from more than the key reactant that was converted.
    """
    key = spec.feed.key
    found = {f"conversion.{j}" for j in spec.species if j != key}
    found = {name for name in found if metrics.get(name, 0) < 0}
    is_reversed = metrics.get(f"conversion.{key}", 0) < -_SHARE
    for j in products(spec):
        share, made = metrics.get(f"selectivity.{j}", 0), metrics.get(f"production.{j}", 0)
        if is_reversed or share < -_SHARE / 10 or share > 1 + _SHARE:
            found |= {f"selectivity.{j}", f"yield.{j}"}
        if made < 0:
            found.add(f"production.{j}")
    return found


def named_metrics(spec: CaseSpec, metrics: Metrics) -> list[str]:
    """Returns the metrics that the case's own problem and window name, the objective first."""
    problems = spec.optimize, spec.campaign
    texts = [text for x in problems for text in (x.maximize, x.minimize, *x.require)]
    texts += spec.window.require
    names = (match(COMPARISON.split(each)[0].strip(), metrics) for each in texts if each)
    return [name for name in dict.fromkeys(names) if name]


def main_metrics(spec: CaseSpec, states: Sequence[Metrics]) -> list[str]:
    """Returns the metrics that matter at these steady states, the most important first."""
    every = {name: x for each in states for name, x in each.items()}
    named = named_metrics(spec, every)
    hidden = {name for each in states for name in meaningless(spec, each)} - set(named)
    by_size = sorted(
        (j for j in products(spec) if f"production.{j}" not in hidden),
        key=lambda j: (_lacks_carbon(spec, j), -round(_most(states, f"yield.{j}"), 3)),
    )
    # One product, or those of one reaction, cannot have any selectivity but 100%.
    selectivities = [
        name
        for name in (f"selectivity.{j}" for j in by_size)
        if name not in hidden and any(x < 1 - _SHARE for x in values_of(states, name))
    ]
    traces = [j for j in fed_reactants(spec) if 0 < spec.feed.fractions.get(j, 0) < TRACE]
    is_warmed = spec.coolant.type != "isothermal" or bool(spec.plant)
    outlet = "outlet.temperature"
    is_hottest_inside = any(x.get(HOT_SPOT, 0) - x.get(outlet, 0) > _KELVIN for x in states)
    names = [
        f"conversion.{spec.feed.key}",
        *named[:1],
        *[HOT_SPOT] * is_warmed,
        *named[1:],
        *spec.metrics,
        *(ACTIVITY + name for name in spec.deactivation),
        *(x for x in _MARGINS if any(abs(n) < MARGIN_REACH for n in values_of(states, x))),
        GROWTH_RATE,
        *(f"{FRACTION}.{j}" for j in traces),
        *selectivities[:1],
        *[DEW_MARGIN] * is_near_dew_point(states),
        *(f"production.{j}" for j in by_size[:1]),
        *selectivities[1:2],
        *["pressure_drop"] * (_most(states, "pressure_drop") > ROUNDING),
        *[outlet] * is_hottest_inside,
    ]
    return [name for name in dict.fromkeys(names) if values_of(states, name)]


def is_near_dew_point(states: Sequence[Metrics]) -> bool:
    return any(each < _NEAR_DEW for each in values_of(states, DEW_MARGIN))


def varies(name: str, states: Sequence[Metrics]) -> bool:
    """Whether a metric differs between the states by more than their numerical error."""
    numbers = values_of(states, name)
    low, high = min(numbers), max(numbers)
    if group_of(name) in SHARES:
        return high - low > _SHARE
    if name in _MARGINS:
        return high - low > MARGIN_TOLERANCE
    if name.endswith((DEW_MARGIN, "temperature")):
        return high - low > _KELVIN
    if group_of(name) == FRACTION:
        return high > LEAST_TRACE and high - low > min(_SHARE, _RELATIVE * high)
    return high - low > 10 * _SHARE * max(abs(low), abs(high))


def values_of(states: Sequence[Metrics], name: str) -> list[float]:
    return [x for each in states if math.isfinite(x := each.get(name, math.nan))]


def _most(states: Sequence[Metrics], name: str) -> float:
    return max(values_of(states, name), default=0.0)


def _lacks_carbon(spec: CaseSpec, name: str) -> bool:
    """Water, say, is seldom what an organic reaction is run for."""
    formula = spec.species[name].formula
    return formula is not None and "C" not in parse_formula(formula)
