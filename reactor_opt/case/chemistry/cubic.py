"""Cubic equations of state, in arithmetic that floats, arrays and Pyomo expressions all have.

    P = R T / (v - b) - a(T) / ((v + d1 b) (v + d2 b))

Everything here is dimensionless, with ``A = a P / (R T)^2``, ``B = b P / (R T)`` and
``Z = P v / (R T)``. The mixing rules are van der Waals's. A departure is the real gas's property
less that of the ideal gas at the same temperature, pressure and composition.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

Value: TypeAlias = Any
BySpecies: TypeAlias = Mapping[str, Value]


class Cubic(NamedTuple):
    """``soave`` is the polynomial in the acentric factor that gives the slope of sqrt(a(T))."""

    omega_a: float
    omega_b: float
    d1: float
    d2: float
    soave: tuple[float, float, float]


# None of these has a unit. Published by Soave (1972) and by Peng and Robinson (1976), and read from
# the thermo library, version 0.6.1.
CUBICS = {
    "srk": Cubic(0.4274802335403414, 0.08664034996495772, 1.0, 0.0, (0.480, 1.574, -0.176)),
    "peng-robinson": Cubic(
        0.4572355289213822,
        0.07779607390388846,
        1 + 2**0.5,
        1 - 2**0.5,
        (0.37464, 1.54226, -0.26992),
    ),
}
# Three steps leave an error in Z below 1e-10 in a usual gas, and 1e-5 in the densest.
# Each further one would double the size of the expression, for a tool that walks it as a tree.
_NEWTON_STEPS = 3


class Critical(NamedTuple):
    temperature: Value  # K
    pressure: Value  # Pa
    acentric_factor: Value


# Assumed: they run from helium to the metals' vapours and the heaviest oils.
LIMITS = Critical((1.0, 2e4), (1e4, 1e10), (-0.5, 4.0))


def _positive(x: Value) -> Value:
    """Guards what is above zero in any gas, but may not be at a solver's trial point."""
    return abs(x) + 1e-30


def _sum(terms: Any) -> Value:
    first, *rest = terms
    return sum(rest, first)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A gas at one state. ``amounts`` are in any unit, and ``moles`` is their sum, above zero.

    ``named`` is given each term that is used many times, so that a caller can share it.
    """

    cubic: Cubic
    species: Mapping[str, Critical]
    interactions: Mapping[tuple[str, str], Value]
    kelvin: Value
    pascal: Value
    amounts: BySpecies
    moles: Value
    log: Callable[[Value], Value] = math.log
    named: Callable[[str, Value], Value] = lambda _, term: term

    @cached_property
    def compressibility(self) -> Value:
        """Z of the vapour, which is the one root above the cubic's point of inflection.

        Cardano's formula changes branch just where a near-ideal gas lies, and its slopes are
        singular there. A fixed number of Newton steps is smooth, and cannot reach a liquid's root.
        """
        inflection, p, q = self._depressed
        q = _positive(q)  # with no such root, this gives a finite Z that joins the vapour's
        # This solves t^4 + p t^2 = q t, with the last t at (4 q)^(1/3), as it is in an ideal gas.
        t = (_positive(_positive(p**2 + (4 * q) ** (4 / 3)) ** 0.5 - p) / 2) ** 0.5
        for step in range(_NEWTON_STEPS):
            t = self.named(f"root_{step}", t)
            t = (2 * t**3 + q) / _positive(3 * t**2 + p)
        return self.named("z", _positive(inflection + t))

    @property
    def has_vapor_root(self) -> Value:
        """This is for numbers only. It is false in a liquid, or a fluid that is as dense as one."""
        return self._depressed[2] > 0

    def log_fugacity_coefficient(self, name: str) -> Value:
        size = self._covolumes[name] / self._b
        attraction = 2 * self._scale * self._roots[name] * self._row(name, self._roots)
        repulsion = size * (self.compressibility - 1) - self.log(self._free)
        return repulsion - (attraction - self._a * size) * self._integral

    @property
    def enthalpy_departure(self) -> Value:
        """Over RT."""
        return self.compressibility - 1 + (self._a_slope - self._a) * self._integral

    @property
    def entropy_departure(self) -> Value:
        """Over R."""
        return self.log(self._free) + self._a_slope * self._integral

    @property
    def heat_capacity_departure(self) -> Value:
        """At constant pressure, over R."""
        curvature = 2 * self._scale * self._pairs(self._slopes, self._slopes) - self._a_slope / 2
        thermal_pressure = 1 / self._free - self._a_slope / self._quadratic
        return curvature * self._integral + thermal_pressure**2 / self._stiffness - 1

    def partial_enthalpy_departure(self, name: str) -> Value:
        """The departure of a species' partial molar enthalpy, over RT."""
        z, a, b, own_b = self.compressibility, self._a, self._b, self._covolumes[name]
        d1, d2, quadratic = self.cubic.d1, self.cubic.d2, self._quadratic
        root, row = self._scale * self._roots[name], self._row(name, self._roots)
        own_a = root * row
        own_slope = self._scale * self._slopes[name] * row + root * self._row(name, self._slopes)
        by_b = 1 / self._free**2 + a * ((d1 + d2) * z + 2 * d1 * d2 * b) / quadratic**2
        own_z = (1 / self._free + by_b * own_b - 2 * own_a / quadratic) / self._stiffness
        of_integral = (z / quadratic - self._integral) * own_b / b - own_z / quadratic
        attraction = 2 * (own_slope - own_a) * self._integral + (self._a_slope - a) * of_integral
        return own_z - 1 + attraction

    @cached_property
    def _scale(self) -> Value:
        """Turns a product of two of ``_roots`` into an A."""
        return self.cubic.omega_a * self.pascal / self.kelvin**2

    def _soave(self, each: Critical) -> tuple[Value, Value, Value]:
        """Returns the size, slope and root of T/Tc in ``sqrt(a) = size (1 + slope (1 - root))``."""
        (m0, m1, m2), omega = self.cubic.soave, each.acentric_factor
        size = each.temperature / each.pressure**0.5
        return size, m0 + omega * (m1 + m2 * omega), (self.kelvin / each.temperature) ** 0.5

    @cached_property
    def _roots(self) -> BySpecies:
        """Each species' sqrt(a), in proportion. It passes through zero, for N2 above 1,000 K.

        It keeps its sign there. Its absolute value would make a mixture's enthalpy jump.
        """
        parts = {j: self._soave(each) for j, each in self.species.items()}
        return {j: size * (1 + m * (1 - root)) for j, (size, m, root) in parts.items()}

    @cached_property
    def _slopes(self) -> BySpecies:
        """The derivatives of ``_roots`` with respect to ln T."""
        parts = {j: self._soave(each) for j, each in self.species.items()}
        return {j: -0.5 * size * m * root for j, (size, m, root) in parts.items()}

    @cached_property
    def _covolumes(self) -> BySpecies:
        """Each species' own B."""
        scale = self.cubic.omega_b * self.pascal / self.kelvin
        return {j: scale * x.temperature / x.pressure for j, x in self.species.items()}

    def _mean(self, values: BySpecies) -> Value:
        return _sum(self.amounts[j] * x for j, x in values.items()) / self.moles

    def _row(self, name: str, values: BySpecies) -> Value:
        """Returns the sum over j of ``y_j (1 - k_ij) values_j``."""
        lost = (
            k * self.amounts[j] * values[j] / self.moles
            for pair, k in self.interactions.items()
            for i, j in (pair, pair[::-1])
            if i == name
        )
        return self._mean(values) - sum(lost)

    def _pairs(self, u: BySpecies, v: BySpecies) -> Value:
        """Returns the sum over i and j of ``y_i y_j (1 - k_ij) u_i v_j``."""
        n, moles = self.amounts, self.moles
        lost = (
            k * (n[i] / moles) * (n[j] / moles) * (u[i] * v[j] + u[j] * v[i])
            for (i, j), k in self.interactions.items()
        )
        return (self._mean(u) ** 2 if u is v else self._mean(u) * self._mean(v)) - sum(lost)

    @cached_property
    def _a(self) -> Value:
        return self.named("a", self._scale * self._pairs(self._roots, self._roots))

    @cached_property
    def _a_slope(self) -> Value:
        """``T da/dT``, made dimensionless as A is."""
        return self.named("a_slope", 2 * self._scale * self._pairs(self._roots, self._slopes))

    @cached_property
    def _b(self) -> Value:
        mean = self._mean({j: x.temperature / x.pressure for j, x in self.species.items()})
        return self.named("b", _positive(self.cubic.omega_b * self.pascal / self.kelvin * mean))

    @cached_property
    def _depressed(self) -> tuple[Value, Value, Value]:
        """The cubic's point of inflection, and p and q of ``t^3 + p t = q``, with t from there."""
        a, b, u, w = self._a, self._b, self.cubic.d1 + self.cubic.d2, self.cubic.d1 * self.cubic.d2
        inflection = (1 - (u - 1) * b) / 3
        linear, constant = a + b * ((w - u) * b - u), b * (a + w * b * (1 + b))
        p, q = linear - 3 * inflection**2, inflection * (2 * inflection**2 - linear) + constant
        return inflection, self.named("p", p), self.named("q", q)

    @cached_property
    def _free(self) -> Value:
        """The free volume, ``Z - B``."""
        return _positive(self.compressibility - self._b)

    @cached_property
    def _quadratic(self) -> Value:
        """``(Z + d1 B) (Z + d2 B)``, with its square completed so that it uses Z once."""
        d1, d2, b = self.cubic.d1, self.cubic.d2, self._b
        return _positive((self.compressibility + (d1 + d2) / 2 * b) ** 2 - ((d1 - d2) / 2 * b) ** 2)

    @cached_property
    def _integral(self) -> Value:
        """That of one over ``_quadratic``, from Z to infinity."""
        gap = (self.cubic.d1 - self.cubic.d2) * self._b
        nearer = _positive(self.compressibility + self.cubic.d2 * self._b)
        return self.named("integral", self.log(_positive(1 + gap / nearer)) / gap)

    @cached_property
    def _stiffness(self) -> Value:
        """``-(dP/dv)`` at constant temperature."""
        widening = 2 * self.compressibility + (self.cubic.d1 + self.cubic.d2) * self._b
        return _positive(1 / self._free**2 - self._a * widening / self._quadratic**2)
