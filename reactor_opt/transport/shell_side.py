"""Heat transfer outside the tubes. Every argument is in SI, and has no Pyomo unit.

Both correlations were read second-hand, in the documentation of the ht library, version 1.2.
"""

from __future__ import annotations

import math

from reactor_opt.transport.algebra import Value, log, positive

# Published: the range of the tube bank's correlation, and the fewest rows for which it holds.
BANK_REYNOLDS, BANK_PRANDTL, BANK_ROWS = (10.0, 1e5), (0.6, 1000.0), 10
ROW_SPACING = math.sqrt(3) / 2  # of the pitch, for tubes at the corners of equilateral triangles
# W/m2/K; assumed. It is typical of natural convection in water, which is all that a tube has where
# it is too cool to boil the water.
STILL_WATER = 1000.0


def bundle_diameter(count: Value, pitch: Value) -> Value:
    """The diameter of a circle with the area that the tubes take up."""
    return pitch * (4 / math.pi * ROW_SPACING * count) ** 0.5


def bank_voidage(pitch_ratio: Value) -> Value:
    """Gnielinski's void fraction. ``pitch_ratio`` is the pitch over the tubes' outer diameter."""
    rows_apart = ROW_SPACING * pitch_ratio
    at_most_one = (1 + rows_apart - abs(1 - rows_apart)) / 2
    return 1 - math.pi / (4 * pitch_ratio * at_most_one)


def tube_bank(reynolds: Value, prandtl: Value, pitch_ratio: Value) -> Value:
    """The Nusselt number of cross flow over a staggered bank (Heat Exchanger Design Handbook).

    Both numbers are on half a tube's circumference, and the velocity is that in the voids.
    """
    laminar = 0.664 * reynolds**0.5 * prandtl ** (1 / 3)
    turbulent = (
        0.037 * reynolds**0.8 * prandtl / (1 + 2.443 * reynolds**-0.1 * (prandtl ** (2 / 3) - 1))
    )
    arrangement = 1 + 2 / (3 * ROW_SPACING * pitch_ratio)
    return arrangement * (0.3 + (laminar**2 + turbulent**2) ** 0.5)


def cooper(flux: Value, reduced_pressure: Value, molar_mass: float) -> Value:
    """The coefficient of nucleate boiling on a surface with a roughness of 1 um (Cooper, 1984)."""
    return _cooper_factor(reduced_pressure, molar_mass) * flux**0.67


def _cooper_factor(reduced_pressure: Value, molar_mass: float) -> Value:
    decades = positive(log(reduced_pressure) / math.log(10))
    return 55 * reduced_pressure**0.12 * decades**-0.55 / (1e3 * molar_mass) ** 0.5


def boiling_water(flux: Value, reduced_pressure: Value, molar_mass: float) -> Value:
    """Nucleate boiling and natural convection together. ``flux`` goes into the water.

    Their cubes are added, which is assumed. The result is smooth where the flux changes sign.
    """
    boiling = positive((flux + abs(flux)) / 2, least=1e-6)
    return (STILL_WATER**3 + cooper(boiling, reduced_pressure, molar_mass) ** 3) ** (1 / 3)
