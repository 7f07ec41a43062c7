"""The dew point of an ideal gas over an ideal liquid, on arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.transport.algebra import Value

# The logarithm of each condensable's vapour pressure in Pa, against kelvin.
LogPressures = Mapping[str, Callable[[Array], Array]]

# This is the search range in K. A gas with nothing condensable in it is given the low end.
COLDEST, HOTTEST = 100.0, 1200.0
_TABLE = np.geomspace(COLDEST, HOTTEST, 2000)
_SECANT_STEPS, _MOST_STEPS = 20, 60
_LAST_STEP = 1e-6  # K; the secant method's next one would be a thousand times shorter, or more
_SUBCRITICAL = 1 - 1e-5  # of the critical temperature, at which Wagner's curvature is infinite
_FADING = 0.002  # of the critical temperature; assumed


def up_to_critical(log_pressure: Callable[[Value], Value], critical: float, kelvin: Value) -> Value:
    """Returns a vapour pressure's logarithm, made to rise steeply past the critical temperature.

    A correlation is undefined there, or would dissolve a permanent gas by Raoult's law. So the
    species drops out of the dew point, by a factor of e for each ``_FADING``, with no jump.
    """
    if math.isinf(critical):
        return log_pressure(kelvin)
    last = _SUBCRITICAL * critical
    excess = (kelvin - last + abs(kelvin - last)) / 2
    return log_pressure(kelvin - excess) + excess / (_FADING * critical)


def dew_point(log_pressures: LogPressures, partial_pressures: Mapping[str, ArrayLike]) -> Array:
    """Returns the temperature at which ``sum(p_i / p_sat,i) = 1``, from partial pressures in Pa.

    In 1/T the logarithm of that sum is close to a straight line, so the secant method takes a few
    steps. It bends at a critical point, so bisection takes over if they leave the bracket or stall.
    SciPy's bracketing solver for arrays would cost more than a warm solve of the bed.
    """
    logs = {name: np.log(np.maximum(partial_pressures[name], 1e-300)) for name in log_pressures}

    def log_saturation(kelvin: Array) -> Array:
        terms = [log - log_pressures[name](kelvin) for name, log in logs.items()]
        largest = reduce(np.maximum, terms)
        return np.asarray(largest + np.log(sum(np.exp(term - largest) for term in terms)))

    tables = {name: log_pressure(_TABLE) for name, log_pressure in log_pressures.items()}
    if falling := [name for name, table in tables.items() if (np.diff(table) < 0).all()]:
        raise SolverError(f"The vapor_pressure of {falling[0]} must rise with temperature.")
    # A mixture condenses no later than any of its species would alone.
    alone = [np.interp(log, tables[name], _TABLE) for name, log in logs.items()]
    kelvin = np.asarray(reduce(np.maximum, alone))
    before = 1.01 * kelvin
    excess_before = log_saturation(before)
    low, high = np.full_like(kelvin, COLDEST), np.full_like(kelvin, HOTTEST)
    for step in range(_MOST_STEPS):
        if (is_found := np.abs(kelvin - before) < _LAST_STEP).all():
            return kelvin
        excess = log_saturation(kelvin)
        low, high = np.where(excess > 0, kelvin, low), np.where(excess > 0, high, kelvin)
        rise = np.where(excess == excess_before, np.inf, excess - excess_before)
        inverse = 1 / kelvin - excess * (1 / kelvin - 1 / before) / rise
        before, excess_before = kelvin, excess
        kelvin = 1 / np.clip(inverse, 1 / HOTTEST, 1 / COLDEST)
        is_outside = (kelvin < low - _LAST_STEP) | (kelvin > high + _LAST_STEP)
        kelvin = np.where(is_outside | (step >= _SECANT_STEPS), (low + high) / 2, kelvin)
        kelvin = np.where(is_found, before, kelvin)
    raise SolverError("No dew point was found. Each vapor_pressure must rise with temperature.")
