"""A reversible reaction's approach to equilibrium at the outlet, in kelvin."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from reactor_opt.case.chemistry.rate_law import RateLaw
from reactor_opt.case.metrics import Stream
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.numerics.solution import Values

_DISTANCES = np.geomspace(1, TEMPERATURE.high, 14).tolist()  # K, at which a root is sought


def approach(law: RateLaw, outlet: Stream, values: Values) -> float:
    """The distance to the nearest temperature at which the outlet's gas would be in equilibrium.

    It is negative if the reaction would run backwards, and NaN if there is no such temperature.
    """
    law = replace(law, inputs={key: x.like(values.get(key, x)) for key, x in law.inputs.items()})
    leaving, here = sum(outlet.flows.values()), float(outlet.temperature)
    fractions = {name: float(flow / leaving) for name, flow in outlet.flows.items()}

    def rate(kelvin: float) -> float:
        try:
            return law.at(kelvin, float(outlet.pressure), fractions)
        except (ArithmeticError, ValueError):
            return math.nan

    sign = np.sign(rate(here))
    if sign == 0 and all(fractions.values()):
        return 0.0
    for distance in _DISTANCES:
        ends = np.clip([here - distance, here + distance], TEMPERATURE.low, TEMPERATURE.high)
        beyond = (each for each in ends.tolist() if sign * rate(each) < 0)
        if roots := [brentq(rate, here, each, xtol=1e-12) for each in beyond]:
            return float(sign * min(abs(each - here) for each in roots))
    return math.nan
