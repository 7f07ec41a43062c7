"""Pressure drop and radial transport in a packed tube.

Equation numbers are those of Huang et al., Processes 2022, 10, 688. Any consistent units will do.
``diameter`` is that of the sphere with the pellet's volume, and ``tube_ratio`` is the tube's
diameter over it.
"""

from __future__ import annotations

from reactor_opt.transport.algebra import Value, exp, log, positive

STEFAN_BOLTZMANN = 5.670374419e-8  # W/m2/K4; published, exact in the SI
# The product of Yagi and Kunii's two constants. Inferred: Zhu et al. do not give it, but take a
# radial Peclet number of 10, which is its inverse.
YAGI_KUNII_MIXING = 0.1
# This decay is per pellet diameter. Giese et al., 1998, published it for spheres; read second-hand.
WALL_LAYER_DECAY = 5.0


def ergun_gradient(
    mass_flux: Value, density: Value, viscosity: Value, diameter: Value, voidage: Value
) -> Value:
    """Pressure lost per length (eq. 15, with the inertial term's misprint corrected).

    ``(150 mu (1 - e)/d + 1.75 G) (G/rho) (1 - e)/(e^3 d)``, with G the superficial mass flux.
    The paper's d is the volume-equivalent diameter, and the usual one is the Sauter diameter.
    """
    solid_per_length = (1 - voidage) / diameter
    drag = 150 * solid_per_length * viscosity + 1.75 * mass_flux
    return solid_per_length / voidage**3 * drag * mass_flux / density


def zehner_schlunder(conductivity_ratio: Value, voidage: Value, shape_factor: float) -> Value:
    """Conductivity of the bed at rest over that of the gas (eq. 20).

    ``conductivity_ratio`` is the pellet's conductivity over the gas's. ``shape_factor`` is 1.25
    for spheres and 2.5 for cylinders. Radiation is left out.
    """
    b = shape_factor * ((1 - voidage) / voidage) ** 1.11
    n = 1 - b / positive(conductivity_ratio)
    # Eq. 20 is 0/0 at n = 0, which a porous pellet in hydrogen is close to. Within about 0.01 of
    # it, the weight passes smoothly to the Taylor series.
    core_times_cube = 2 * (1 - b - n) * log(positive(1 - n)) - n * (2 * (b - 1) + (b + 1) * n)
    series = (2 * b + 1) / 3 + n * ((3 * b + 1) / 6 + n * ((4 * b + 1) / 10))
    cube, switch = n**3, 1e-12
    core = (core_times_cube * cube + switch * series) / (cube**2 + switch)
    root = (1 - voidage) ** 0.5
    return 1 - root + root * core


def yagi_kunii(
    conductivity: Value,
    pellet_conductivity: Value,
    voidage: Value,
    black_body: Value,
    emissivity: Value,
) -> Value:
    """Conductivity of the bed at rest over that of the gas, with radiation.

    Eqs. A.3 to A.6 of Zhu et al., Chem. Eng. Res. Des. 2012, with 2 - emissivity for the 1 that
    eq. A.5 misprints. ``black_body`` is ``4 sigma T^3 d``, a conductivity.
    """
    ratio, radiation = pellet_conductivity / conductivity, black_body / conductivity
    half_voids = voidage / (2 * (1 - voidage))
    through_voids = radiation * emissivity / (emissivity + half_voids * (1 - emissivity))
    between_surfaces = radiation * emissivity / (2 - emissivity)
    loose, close = (_film_thickness(ratio, contacts) for contacts in (1.5, 4 * 3**0.5))
    # Beyond the two packings, at voidages of 0.26 and 0.476, each one's own value holds.
    looseness = (voidage - 0.26) / 0.216
    film = close + (loose - close) * (1 + abs(looseness) - abs(looseness - 1)) / 2
    solid = 1 / (1 / film + between_surfaces) + 2 / (3 * ratio)
    return voidage * (1 + through_voids) + (1 - voidage) / solid


def _film_thickness(ratio: Value, contacts: float) -> Value:
    """The gas film at a contact, over the diameter, which Zhu et al. do not give.

    Kunii and Smith, AIChE J. 1960, 6, 71, from a second-hand transcription.
    """
    cosine = (1 - 1 / contacts) ** 0.5
    # It is 0/0 where pellet and gas conduct alike. The offset keeps round inputs off that point.
    ratio = positive(ratio + 1.234e-4)
    share = (ratio - 1) / ratio
    gap = log(positive(ratio - (ratio - 1) * cosine)) - share * (1 - cosine)
    return positive(share**2 / (2 * contacts * positive(gap)) - 2 / (3 * ratio))


def li_finlayson(reynolds: Value) -> Value:
    """The wall's Nusselt number for spheres in air, ``0.17 Re^0.79``.

    Li and Finlayson, Chem. Eng. Sci. 1977, 32, 1055, from a second-hand transcription.
    """
    return 0.17 * reynolds**0.79


def martin_nilles(reynolds: Value, prandtl: Value, tube_ratio: Value, at_rest: Value) -> Value:
    """The wall's Nusselt number, ``(1.3 + 5/N) k_r0/k_gas + 0.19 Re^0.75 Pr^(1/3)``.

    Martin and Nilles, Chem. Ing. Tech. 1993, 65, 1468, from a second-hand transcription.
    """
    return (1.3 + 5 / tube_ratio) * at_rest + 0.19 * reynolds**0.75 * prandtl ** (1 / 3)


def radial_heat_peclet(tube_ratio: Value) -> Value:
    """Peclet number of radial heat transport in turbulent flow (eq. 19)."""
    return 8 * (2 - (1 - 2 / tube_ratio) ** 2)


def radial_mass_peclet(tube_ratio: Value, sphericity: Value) -> Value:
    """``u d / D_r`` in turbulent flow (eq. 22).

    The paper's ratio of the volume-equivalent to the specific-surface diameter is 1/sphericity.
    """
    return 8.65 / sphericity * (1 + 19.4 / tube_ratio**2)


def solid_near_wall(depth: Value, tube_ratio: Value) -> Value:
    """The solid fraction over its mean in the tube, at a depth in radii from the wall.

    Giese's profile, ``e (1 + 1.36 exp(-5 y/d))``, passes 1 at the wall if e is above 0.424. This
    profile has the same decay, but its voidage is 1 at the wall for any e.
    """
    decay = WALL_LAYER_DECAY * tube_ratio / 2
    mean = 1 - 2 / decay + 2 * (1 - exp(-decay)) / decay**2
    return (1 - exp(-decay * depth)) / mean


def giese_viscosity(reynolds: Value) -> Value:
    """The viscosity of Brinkman's term over the gas's, ``2 exp(0.002 Re)``.

    Giese et al., 1998, for spheres, from a second-hand transcription. It would grow without
    limit, so it is held, smoothly, at its value for a Reynolds number of 2,000 (assumed).
    """
    return 2 * exp(0.002 * reynolds / (1 + (reynolds / 2000) ** 8) ** 0.125)
