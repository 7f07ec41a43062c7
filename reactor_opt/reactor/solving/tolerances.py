"""How closely two meshes must agree before a result is trusted."""

from reactor_opt.reactor.solving.placement import Aim

SHARE_TOLERANCE = 1e-4
KELVIN_TOLERANCE = 0.05
# For flows inside the bed, over the key reactant's feed, and for the pressure drop, over itself.
PROFILE_TOLERANCE = 1e-3
# Profiles agree if they do once shifted by this share of the bed's length.
FRONT_LEEWAY = 1e-5
# Times the aim, for a march that only spreads a given number of elements. It takes half as many.
ROUGH_MARCH = 16
# Below this conversion, selectivity is a ratio of rounding errors.
LEAST_CONVERSION = 1e-7
# The rate laws' cut-off as a share of the scarcest reactant's mole fraction in the feed. It moves
# conversion and selectivity by about this much, or a few times more for a reactant of order 0.
CUT_OFF = 1e-5
# Of the key reactant. A scarcer one does not lower a case's cut-off further, which keeps the
# rates solvable as a feed is varied down to zero.
SCARCEST = 1e-4


def rate_tolerance(points: int) -> float:
    """For the rates of resolved pellets, node by node, over their mean in the bed.

    Many points mean a dead core. Its edge gives each node an error of either sign, which falls
    slowly but cancels along the bed.
    """
    return 5e-4 if points < 32 else 3e-3


def aim_for(key_flow: float) -> Aim:
    """The errors that a mesh aims at, so as to be well inside the tolerances."""
    return Aim(0.3 * KELVIN_TOLERANCE, 0.2 * PROFILE_TOLERANCE * key_flow)
