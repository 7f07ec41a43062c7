"""How closely two meshes must agree before a result is trusted."""

from typing import Any

import numpy as np
from pyomo.environ import value

from reactor_opt.numerics.placement import Aim
from reactor_opt.reactor.mesh import Array
from reactor_opt.reactor.profiles import Profiles

SHARE_TOLERANCE = 1e-4
KELVIN_TOLERANCE = 0.05
# For flows inside the bed, each over its own size, and for the pressure drop, over itself.
PROFILE_TOLERANCE = 1e-3
# Profiles agree if they do once shifted by this share of the bed's length.
FRONT_LEEWAY = 1e-5
# Times the aim, for a march that only spreads a given number of elements. It takes half as many.
ROUGH_MARCH = 16
# Below this conversion, selectivity is a ratio of rounding errors.
LEAST_CONVERSION = 1e-7
# For an outlet mole fraction, over itself or over LEAST_TRACE if that is more.
TRACE_TOLERANCE, LEAST_TRACE = 3e-3, 1e-9


def traces_moved(coarse: Profiles, fine: Profiles, *, same_bed: bool = False) -> Array:
    """The change in each outlet mole fraction, over itself. Any part below zero counts too."""
    before, after = (each.product / each.product.sum() for each in (coarse, fine))
    moved = np.abs(after - before)
    below_zero = 0.0 if same_bed else np.maximum(-after, 0)
    return np.asarray((moved + below_zero) / np.maximum(after, LEAST_TRACE))


def rate_tolerance(points: int) -> float:
    """For the rates of resolved pellets, node by node, over their mean in the bed.

    Many points mean a dead core. Its edge gives each node an error of either sign, which falls
    slowly but cancels along the bed.
    """
    return 5e-4 if points < 32 else 3e-3


def aim_for(bed: Any) -> Aim:
    """The errors that a mesh aims at, so as to be well inside the tolerances."""
    sizes, growing = bed.rates.flow_sizes(), bed.rates.self_promoting
    names, fed = bed.package.species, bed.feed_gas.flows
    # An error in a trace that multiplies itself grows with it, so it is followed from the start.
    floors = [max(value(fed[j]), 1e-12 * sizes[j]) if j in growing else np.inf for j in names]
    return Aim(
        0.3 * KELVIN_TOLERANCE,
        0.2 * PROFILE_TOLERANCE,
        np.array([sizes[j] for j in names]),
        np.array(floors),
    )
