"""Mass transfer to and inside a catalyst pellet.

Equation numbers are those of Huang et al., Processes 2022, 10, 688. Reynolds and Sherwood numbers
are on the superficial velocity and the diameter of the sphere with the pellet's volume.
"""

from __future__ import annotations

from collections.abc import Sequence

from pyomo.core.expr import tanh

from reactor_opt.transport.algebra import Value, positive, total

_PERRON_TERMS = 14  # within 2e-6 of SciPy's Bessel functions at any modulus


def sherwood_sphere(reynolds: Value, schmidt: Value) -> Value:
    """``2 + 0.6 Re^0.5 Sc^(1/3)`` (eq. 29)."""
    return 2 + 0.6 * reynolds**0.5 * schmidt ** (1 / 3)


def sherwood_cylinder(reynolds: Value, schmidt: Value) -> Value:
    """``0.61 Re^0.5 Sc^(1/3)`` (eq. 30)."""
    return 0.61 * reynolds**0.5 * schmidt ** (1 / 3)


def sherwood_wakao_funazkri(reynolds: Value, schmidt: Value) -> Value:
    """``2 + 1.1 Re^0.6 Sc^(1/3)``, for a bed. Source: its analogue ``Nu_Wakao_Kagei`` in ht."""
    return 2 + 1.1 * reynolds**0.6 * schmidt ** (1 / 3)


nusselt_wakao_kagei = sherwood_wakao_funazkri  # eq. 24, with Pr for Sc


def bosanquet_diffusivity(bulk: Value, knudsen: Value, porosity_over_tortuosity: Value) -> Value:
    """Effective diffusivity in a pellet, with bulk and Knudsen diffusion in series."""
    return porosity_over_tortuosity * knudsen / positive(1 + knudsen / bulk)


def thiele_modulus(first_order_moduli: Sequence[Value], orders: Sequence[Value]) -> Value:
    """The generalised modulus of a reactant that parallel power-law reactions consume.

    Each reaction brings its order n and ``m = (V/S)^2 R / (c D_eff)``, R being its consumption
    per pellet volume at the surface concentration c. The generalised modulus of their sum is
    ``phi^2 = (sum m)^2 / (2 sum(m / (n + 1)))``, which is eq. 32 for one reaction.
    """
    floor = 1e-12  # keeps the modulus and its slope defined when nothing reacts
    integral = total(m / (n + 1) for m, n in zip(first_order_moduli, orders, strict=True))
    return (total(first_order_moduli) + floor) / positive(2 * integral + floor) ** 0.5


def thiele_effectiveness(modulus: Value, dimensions: int) -> Value:
    """The effectiveness factor of a first-order reaction in a slab (eq. 33), cylinder or sphere.

    These have m = 1, 2 and 3 ``dimensions``, and the modulus is on V/S. All three factors are
    ``I_(m/2)(m phi) / (phi I_(m/2 - 1)(m phi))``, in modified Bessel functions. With the
    generalised modulus that is exact at any order for small and large moduli.
    """
    if dimensions == 1:
        return tanh(modulus) / modulus
    # This is Perron's continued fraction for that ratio. Pyomo has no Bessel functions, and the
    # sphere's form in coth loses all its digits at a small modulus.
    x, tail = dimensions * modulus, 0.0
    for k in range(_PERRON_TERMS, 0, -1):
        tail = (dimensions + 2 * k - 1) * x / positive(dimensions + k + 2 * x - tail)
    return dimensions / positive(dimensions + x - tail)


def maxwell_stefan_drag(
    fractions: Sequence[Value], fluxes: Sequence[Value], resistances: Sequence[Sequence[Value]]
) -> list[Value]:
    """``sum_j (y_j N_i - y_i N_j) R_ij`` for each species i. An inert's flux is None."""
    drags = []
    for i, row in enumerate(resistances):
        others = [j for j in range(len(row)) if j != i]
        moving = [j for j in others if fluxes[j] is not None]
        terms = [-fractions[i] * total(row[j] * fluxes[j] for j in moving)] if moving else []
        if fluxes[i] is not None:
            terms.append(fluxes[i] * total(row[j] * fractions[j] for j in others))
        drags.append(total(terms))
    return drags


def viscous_relief(
    pressures: Sequence[Value], wall_drags: Sequence[Value], permeances: Sequence[Value]
) -> list[Value]:
    """The viscous-flow term of the dusty gas, which offsets each species' drag on the pore walls.

    In the dusty gas, ``-dp_i/dx`` is the gas's drag, plus ``wall_drags`` (from ``N_i/D_K,i``), less
    this. ``permeances`` are ``B_0/(mu D_K,i)``. The sum over species gives ``dp/dx``.
    """
    carried = [p * each for p, each in zip(pressures, permeances, strict=True)]
    drop = total(each for each in wall_drags if each is not None) / positive(1 + total(carried))
    return [each * drop for each in carried]
