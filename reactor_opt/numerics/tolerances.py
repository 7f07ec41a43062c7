"""The errors that a mesh may make, for a result to pass the check."""

import numpy as np
from pyomo.environ import value

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.numerics.placement import ErrorTarget
from reactor_opt.reactor.bed import Bed

# Profiles agree if they do once shifted by this share of the bed's length.
FRONT_SHIFT = 1e-5
# Times the error target, for a march that only shows where to put a given number of elements.
ROUGH_MARCH = 16


def looseness(accuracy: AccuracyLevel) -> float:
    return accuracy.share / NORMAL.share


def rate_tolerance(points: int, accuracy: AccuracyLevel) -> float:
    """For the rates of resolved pellets, node by node, over their mean in the bed.

    Many points mean a dead core. Its edge gives each node an error of either sign, which falls
    slowly but cancels along the bed.
    """
    return (5e-4 if points < 32 else 3e-3) * looseness(accuracy)


def error_target(bed: Bed, accuracy: AccuracyLevel) -> ErrorTarget:
    """The errors that a mesh is made for, which are well inside the tolerances."""
    sizes, growing = bed.rates.flow_sizes(), bed.rates.kinetics.autocatalytic
    names, fed = bed.package.species, bed.feed_gas.flows
    # An error in a trace that multiplies itself grows with it, so it is followed from the start.
    floors = [max(value(fed[j]), 1e-12 * sizes[j]) if j in growing else np.inf for j in names]
    return ErrorTarget(
        0.3 * accuracy.kelvin,
        0.2 * accuracy.profile,
        np.array([sizes[j] for j in names]),
        np.array(floors),
        # In an annulus the pressure bends sharply beside the centre pipe, whatever reacts there.
        follows_pressure=bed.flow_path.is_radial and bed.config.has_pressure_change,
    )
