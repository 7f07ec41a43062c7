"""Outlet mole fractions that have not settled between two meshes, when all else may have."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.metrics import LEAST_TRACE
from reactor_opt.numerics.solution import Solution


def traces_moved(coarse: Solution, fine: Solution, *, same_bed: bool = False) -> Array:
    """The change in each outlet mole fraction, over itself. Any part below zero counts too."""
    before, after = coarse.outlet_fractions, fine.outlet_fractions
    below_zero = 0.0 if same_bed else np.maximum(-after, 0)
    return np.asarray((np.abs(after - before) + below_zero) / np.maximum(after, LEAST_TRACE))


def trace_floors(coarse: Solution, fine: Solution, tolerance: float) -> Array:
    """For each species whose outlet has not settled, the flow down to which to follow it."""
    least = np.maximum(fine.outlet_fractions, LEAST_TRACE) * fine.profiles.product.sum()
    return np.where(traces_moved(coarse, fine) < tolerance / 2, np.inf, least)


def traces_above_least(coarse: Solution, fine: Solution) -> Array:
    """``traces_moved``, but zero for a species that is well under 1 ppb on both meshes."""
    largest = np.maximum(abs(coarse.outlet_fractions), abs(fine.outlet_fractions))
    return np.asarray(traces_moved(coarse, fine) * (largest > LEAST_TRACE / 2))


def trace_warnings(
    coarse: Solution, fine: Solution, tolerance: float, in_pellets: float = 0.0
) -> Iterator[str]:
    """``in_pellets`` is how far more points in the pellets moved a trace, over itself."""
    before, after = coarse.outlet_fractions, fine.outlet_fractions
    moved = traces_above_least(coarse, fine)
    if unsettled := [
        f"outlet.mole_fraction.{fine.profiles.species[j]} is {max(after[j], 0):.3g}, and "
        f"{max(before[j], 0):.3g} on the mesh before"
        for j in np.argsort(-moved)
        if moved[j] >= tolerance
    ]:
        yield (
            f"Traces at the outlet did not settle as the mesh was refined: {'; '.join(unsettled)}. "
            "The other results did settle."
        )
    if in_pellets >= tolerance:
        yield (
            f"Traces at the outlet moved by {in_pellets:.1%} of themselves, or of 1 ppb, "
            "with more points in the pellets. The other results did settle."
        )
