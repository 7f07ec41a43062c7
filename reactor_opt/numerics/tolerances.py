"""How closely two meshes must agree before a result is trusted."""

import numpy as np
from pyomo.environ import value

from reactor_opt.case.metrics import KELVIN_TOLERANCE
from reactor_opt.numerics.placement import ErrorTarget
from reactor_opt.reactor.bed import Bed

# For flows inside the bed, each over its own size, and for the pressure drop, over itself.
PROFILE_TOLERANCE = 1e-3
# Profiles agree if they do once shifted by this share of the bed's length.
FRONT_SHIFT = 1e-5
# Times the error target, for a march that only shows where to put a given number of elements.
ROUGH_MARCH = 16
# For an outlet mole fraction, over itself or over LEAST_TRACE if that is more.
TRACE_TOLERANCE = 3e-3


def rate_tolerance(points: int) -> float:
    """For the rates of resolved pellets, node by node, over their mean in the bed.

    Many points mean a dead core. Its edge gives each node an error of either sign, which falls
    slowly but cancels along the bed.
    """
    return 5e-4 if points < 32 else 3e-3


def error_target(bed: Bed) -> ErrorTarget:
    """The errors that a mesh is made for, which are well inside the tolerances."""
    sizes, growing = bed.rates.flow_sizes(), bed.rates.kinetics.autocatalytic
    names, fed = bed.package.species, bed.feed_gas.flows
    # An error in a trace that multiplies itself grows with it, so it is followed from the start.
    floors = [max(value(fed[j]), 1e-12 * sizes[j]) if j in growing else np.inf for j in names]
    return ErrorTarget(
        0.3 * KELVIN_TOLERANCE,
        0.2 * PROFILE_TOLERANCE,
        np.array([sizes[j] for j in names]),
        np.array(floors),
    )
