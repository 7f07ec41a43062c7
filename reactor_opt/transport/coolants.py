"""The properties of coolants, as smooth curves through CoolProp's values.

CoolProp takes seconds to import, so it is imported only when a case names a fluid.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from reactor_opt.arrays import Array
from reactor_opt.case.coolant import FLUIDS, WATER
from reactor_opt.transport.algebra import Value, clipped, exp

_DEGREE, _SAMPLES = 12, 100
# K; assumed. Nearer to its critical point, water's heat capacity rises too steeply for a curve.
_WATER_RANGE = (275.0, 625.0)
_ABOVE_BOILING = 5e6  # Pa; assumed. CoolProp refuses a liquid below its vapour pressure.


@dataclass(frozen=True)
class Curve:
    """A polynomial in temperature, in K, which goes on as a straight line beyond its range."""

    polynomial: Polynomial

    @classmethod
    def through(cls, kelvins: Array, values: Array) -> Curve:
        ends = kelvins[0], kelvins[-1]
        return cls(Chebyshev.fit(kelvins, values, _DEGREE, ends).convert(ends, Polynomial))

    def __call__(self, kelvin: Value) -> Value:
        offset, scale = map(float, self.polynomial.mapparms())
        inside = clipped(x := offset + scale * kelvin, -1.0, 1.0)
        result: Value = 0.0
        for coefficient in self.polynomial.coef[::-1].tolist():
            result = result * inside + coefficient
        low, high = (self.polynomial.deriv()(self.polynomial.domain) / scale).tolist()
        return result + (x - inside) * ((high + low) / 2 + (high - low) / 2 * inside)


@dataclass(frozen=True)
class Liquid:
    """Each function takes K and gives SI. Water is the saturated liquid."""

    kelvins: tuple[float, float]
    enthalpy: Curve
    heat_capacity: Callable[[Value], Value]
    viscosity: Callable[[Value], Value]
    conductivity: Callable[[Value], Value]


@dataclass(frozen=True)
class Steam:
    """Each function takes the boiling temperature in K, and gives SI."""

    kelvins: tuple[float, float]
    pressure: Callable[[Value], Value]
    latent_heat: Callable[[Value], Value]
    critical_pressure: float
    molar_mass: float


def _positive_curve(kelvins: Array, values: Array) -> Callable[[Value], Value]:
    logarithm = Curve.through(kelvins, np.log(values))
    return lambda kelvin: exp(logarithm(kelvin))


def _nodes(low: float, high: float) -> Array:
    """Chebyshev's points, which keep a fitted polynomial's error even."""
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2


@cache
def liquid(fluid: str) -> Liquid:
    from CoolProp.CoolProp import PropsSI

    name, state, ends = FLUIDS[fluid], ("Q", 0.0), _WATER_RANGE
    if fluid != WATER:
        name, state = f"INCOMP::{name}", ("P", _ABOVE_BOILING)
        ends = PropsSI("Tmin", name), PropsSI("Tmax", name)
    kelvins = _nodes(*ends).clip(*ends)
    capacity, viscosity, conductivity = (PropsSI(x, "T", kelvins, *state, name) for x in "CVL")
    return Liquid(
        ends,
        Curve(Curve.through(kelvins, capacity).polynomial.integ()),
        *(_positive_curve(kelvins, each) for each in (capacity, viscosity, conductivity)),
    )


@cache
def steam() -> Steam:
    from CoolProp.CoolProp import PropsSI

    name, kelvins = FLUIDS[WATER], _nodes(*_WATER_RANGE)
    of_liquid, of_vapor = (PropsSI("H", "T", kelvins, "Q", quality, name) for quality in (0, 1))
    return Steam(
        _WATER_RANGE,
        _positive_curve(kelvins, PropsSI("P", "T", kelvins, "Q", 0, name)),
        _positive_curve(kelvins, of_vapor - of_liquid),
        PropsSI("Pcrit", name),
        PropsSI("M", name),
    )
