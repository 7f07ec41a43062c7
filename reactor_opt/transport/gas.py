"""Transport properties of a dilute gas mixture."""

from __future__ import annotations

import math
from collections.abc import Sequence

from reactor_opt.transport.algebra import GAS_CONSTANT, Value, positive, total

# Sutherland's constant over the root of the molar mass, K/(kg/mol)^0.5. Assumed: it gives hydrogen
# 79 K and carbon dioxide 369 K. benchmarks/gas_conductivity.py shows how the mixtures come out.
_SUTHERLAND = 1760.0


def herning_zipperer(weights: Sequence[Value], pure_values: Sequence[Value]) -> Value:
    """Mixture viscosity: ``sum(w_i x_i) / sum(w_i)``, with ``w_i = y_i sqrt(M_i)``.

    The result has the unit of ``pure_values``. Its cost grows with the number of species, where
    Wilke's rule grows with their square. Source: chemicals 1.5, ``Herning_Zipperer``.
    """
    weighted = total(w * x for w, x in zip(weights, pure_values, strict=True))
    return weighted / positive(total(weights))


def sutherland_constant(boiling_point: float | None, molar_mass: Value) -> Value:
    """Lindsay and Bromley take 1.5 times the normal boiling point. Without one it is estimated."""
    return _SUTHERLAND * molar_mass**0.5 if boiling_point is None else 1.5 * boiling_point


def eucken_viscosity(conductivity: Value, heat_capacity: Value, molar_mass: Value) -> Value:
    """``k M / (cp + 1.25 R)``, in SI per mole. Source: chemicals 1.5, ``Eucken``."""
    return conductivity * molar_mass / positive(heat_capacity + 1.25 * GAS_CONSTANT)


def lindsay_bromley(
    kelvin: Value,
    fractions: Sequence[Value],
    conductivities: Sequence[Value],
    viscosities: Sequence[Value],
    sutherland_constants: Sequence[Value],
    molar_masses: Sequence[Value],
) -> Value:
    """Mixture conductivity, ``sum(y_i k_i / sum(y_j A_ij))``, from plain SI numbers.

    ``A_ij = (1 + b_i/b_j)^2 (T + sqrt(S_i S_j)) / (4 (T + S_i))``, where S is Sutherland's constant
    and ``b^2 = viscosity (T + S) / M^0.75``. The sums are so arranged that the cost grows with the
    number of species, and not with its square. Source: chemicals 1.5, ``Lindsay_Bromley``.
    """
    roots = [each**0.5 for each in sutherland_constants]
    shifted = [kelvin + each for each in sutherland_constants]
    b = [
        positive(viscosity * t * mass**-0.75) ** 0.5
        for viscosity, t, mass in zip(viscosities, shifted, molar_masses, strict=True)
    ]

    def sum_over_pairs(weights: Sequence[Value]) -> list[Value]:
        """``sum(w_j (1 + b_i/b_j)^2)`` for each i. Expanded, all i share three sums over j."""
        once = [w / b_j for w, b_j in zip(weights, b, strict=True)]
        twice = [w / b_j for w, b_j in zip(once, b, strict=True)]
        constant, linear, square = total(weights), 2 * total(once), total(twice)
        return [constant + b_i * (linear + b_i * square) for b_i in b]

    plain = sum_over_pairs(fractions)
    by_root = sum_over_pairs([y * root for y, root in zip(fractions, roots, strict=True)])
    return 4 * total(
        y * conductivities[i] * shifted[i] / positive(kelvin * plain[i] + roots[i] * by_root[i])
        for i, y in enumerate(fractions)
    )


def fuller_resistance(mass_a: Value, mass_b: Value, volume_a: Value, volume_b: Value) -> Value:
    """The part of Fuller's binary diffusivity that depends only on the pair of species.

    ``D_ab [m2/s] = T[K]^1.75 / (p[Pa] * resistance)``, from molar masses in kg/mol and diffusion
    volumes, all as plain numbers. For low-pressure gases. Source: Poling et al., 5th ed.,
    section 11-4, from a second-hand transcription.
    """
    pair_mass = 2000 * mass_a * mass_b / (mass_a + mass_b)  # g/mol
    return pair_mass**0.5 * (volume_a ** (1 / 3) + volume_b ** (1 / 3)) ** 2 / 0.0143


def wilke_resistance(
    other_fractions: Sequence[Value], resistances: Sequence[Value], own_resistance: Value
) -> Value:
    """Resistance to one species' diffusion through the stagnant rest of a mixture.

    The mean of its binary resistances, weighted by the others' mole fractions. A trace of
    self-diffusion keeps the mean defined in the pure gas.
    """
    trace = 1e-7
    weighted = sum(y * r for y, r in zip(other_fractions, resistances, strict=True))
    return (weighted + trace * own_resistance) / positive(sum(other_fractions) + trace)


def knudsen_diffusivity(pore_diameter: Value, thermal_energy: Value, molar_mass: Value) -> Value:
    """``d/3 sqrt(8 RT / (pi M))`` in a straight pore, by kinetic theory; RT is in J/mol."""
    return pore_diameter / 3 * (8 / math.pi * thermal_energy / molar_mass) ** 0.5
