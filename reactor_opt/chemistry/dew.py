"""The dew point of an ideal gas over an ideal liquid, on arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactor_opt.errors import SolverError

Array = NDArray[np.float64]
# The logarithm of each condensable's vapour pressure in Pa, against kelvin.
LogPressures = Mapping[str, Callable[[Array], Array]]

# The search range, K. A gas with nothing condensable in it is given the low end.
COLDEST, HOTTEST = 100.0, 1200.0
_TABLE = np.geomspace(COLDEST, HOTTEST, 2000)
_MOST_STEPS = 60
_LAST_STEP = 1e-6  # K; the secant method's next one would be a thousand times shorter, or more


def dew_point(log_pressures: LogPressures, partial_pressures: Mapping[str, ArrayLike]) -> Array:
    """The temperature at which ``sum(p_i / p_sat,i) = 1``, from partial pressures in Pa.

    In 1/T the logarithm of that sum is close to a straight line, so the secant method takes a few
    steps. SciPy's bracketing solver for arrays would cost more than a warm solve of the bed.
    """
    logs = {name: np.log(np.maximum(partial_pressures[name], 1e-300)) for name in log_pressures}

    def log_saturation(kelvin: Array) -> Array:
        terms = [log - log_pressures[name](kelvin) for name, log in logs.items()]
        largest = reduce(np.maximum, terms)
        return np.asarray(largest + np.log(sum(np.exp(term - largest) for term in terms)))

    # A mixture condenses no later than any of its species would alone.
    alone = [np.interp(log, log_pressures[name](_TABLE), _TABLE) for name, log in logs.items()]
    kelvin = np.asarray(reduce(np.maximum, alone))
    before = 1.01 * kelvin
    excess_before = log_saturation(before)
    for _ in range(_MOST_STEPS):
        if np.abs(kelvin - before).max() < _LAST_STEP:
            return kelvin
        excess = log_saturation(kelvin)
        rise = np.where(excess == excess_before, np.inf, excess - excess_before)
        coldness = 1 / kelvin - excess * (1 / kelvin - 1 / before) / rise
        before, excess_before = kelvin, excess
        kelvin = 1 / np.clip(coldness, 1 / HOTTEST, 1 / COLDEST)
    raise SolverError("No dew point was found. Each vapor_pressure must rise with temperature.")
