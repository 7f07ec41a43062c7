"""The arithmetic that floats, arrays and Pyomo expressions have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyomo.core.expr as pyomo_math

from reactor_opt.case.units import GAS_CONSTANT as GAS_CONSTANT

# A float, a NumPy array or a Pyomo expression.
Value: TypeAlias = Any


def log(x: Value) -> Value:
    return np.log(x) if isinstance(x, np.ndarray) else pyomo_math.log(x)


def exp(x: Value) -> Value:
    return np.exp(x) if isinstance(x, np.ndarray) else pyomo_math.exp(x)


def positive(x: Value, unit: Any = 1, *, least: float = 1e-30) -> Value:
    """Guards a divisor or a base that is above zero at any solution.

    This keeps it so at a solver's trial points too, in a way that IDAES's diagnostics can prove.
    """
    return abs(x) + least * unit


def clipped(x: Value, low: Value, high: Value) -> Value:
    """Returns ``x`` held between two ends, by arithmetic that every solver can read."""
    return (abs(x - low) - abs(x - high) + low + high) / 2


def total(terms: Any) -> Value:
    """Sums from the first term, so that Pyomo sees no bare zero to give units to."""
    first, *rest = terms
    return sum(rest, first)


def combine(coefficients: Any, terms: Sequence[Value]) -> Value:
    """Returns a linear combination of the terms, leaving out those with a coefficient of zero."""
    return total(float(c) * term for c, term in zip(coefficients, terms, strict=True) if c)
