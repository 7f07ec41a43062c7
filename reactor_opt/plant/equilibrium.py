"""Equilibrium as the rate laws have it: a bed's approach to it, and its line over temperature."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from reactor_opt.arrays import Array
from reactor_opt.case.chemistry.rate_law import RateLaw
from reactor_opt.case.metrics import Stream
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.case.schema import CaseSpec
from reactor_opt.numerics.solution import Values

if TYPE_CHECKING:
    from reactor_opt.plant.state import State

_MOST_ROUNDS, _SETTLED = 200, 1e-5
_DISTANCES = np.geomspace(1, TEMPERATURE.high, 14).tolist()  # K, at which a root is sought


def _with_values(law: RateLaw, values: Values) -> RateLaw:
    return replace(law, inputs={key: x.like(values.get(key, x)) for key, x in law.inputs.items()})


def _rate(law: RateLaw, flows: Values, pascal: float, kelvin: float) -> float:
    whole = sum(flows.values())
    try:
        return law.at(kelvin, pascal, {name: float(x / whole) for name, x in flows.items()})
    except (ArithmeticError, ValueError):
        return math.nan


def approach(law: RateLaw, outlet: Stream, values: Values) -> float:
    """The distance to the nearest temperature at which the outlet's gas would be in equilibrium.

    It is negative if the reaction would run backwards, and NaN if there is no such temperature.
    """
    law, here = _with_values(law, values), float(outlet.temperature)
    rate = partial(_rate, law, outlet.flows, float(outlet.pressure))
    sign = np.sign(rate(here))
    if sign == 0 and all(outlet.flows.values()):
        return 0.0
    for distance in _DISTANCES:
        ends = np.clip([here - distance, here + distance], TEMPERATURE.low, TEMPERATURE.high)
        beyond = (each for each in ends.tolist() if sign * rate(each) < 0)
        if roots := [brentq(rate, here, each, xtol=1e-12) for each in beyond]:
            return float(sign * min(abs(each - here) for each in roots))
    return math.nan


def equilibrium_line(spec: CaseSpec, state: State, kelvins: Array) -> Array:
    """The key reactant's conversion if the last bed's gas were at equilibrium at each temperature.

    It is NaN where there is none, and all along if a reaction that uses that reactant is one-way.
    """
    key, last, line = spec.feed.key, state.beds[-1], np.full(len(kelvins), math.nan)
    if any(key in x for name, x in spec.stoichiometry.items() if name not in spec.reversible):
        return line
    laws = {name: _with_values(spec.rate_laws[name], last.values) for name in spec.reversible}
    flows, pascal = dict(last.overall.product.flows), float(last.overall.product.pressure)
    unreacted = flows[key] + state.used_before(len(state.beds), key)
    for k, kelvin in enumerate(kelvins.tolist()):
        with suppress(ValueError):
            for _ in range(_MOST_ROUNDS):  # each reaction in turn, until none moves
                moves = [
                    _equilibrate(law, spec.stoichiometry[name], flows, pascal, kelvin)
                    for name, law in laws.items()
                ]
                if max(map(abs, moves)) < _SETTLED * unreacted:
                    line[k] = 1 - flows[key] / unreacted
                    break
    return line


def _equilibrate(
    law: RateLaw, counts: Values, flows: dict[str, float], pascal: float, kelvin: float
) -> float:
    """Move ``flows`` to where one rate is zero. Returns the extent, or raises ValueError."""

    def after(extent: float) -> dict[str, float]:
        return {j: flow + counts.get(j, 0.0) * extent for j, flow in flows.items()}

    low = max((-flows[j] / n for j, n in counts.items() if n > 0), default=math.nan)
    high = min((-flows[j] / n for j, n in counts.items() if n < 0), default=math.nan)
    inside = 1e-12 * (high - low)
    ends = low + inside, high - inside
    rates = [_rate(law, after(each), pascal, kelvin) for each in ends]
    if not any(rates):  # this bed has no catalyst for it
        return 0.0
    extent = float(brentq(lambda x: _rate(law, after(x), pascal, kelvin), *ends))
    flows |= after(extent)
    return extent
