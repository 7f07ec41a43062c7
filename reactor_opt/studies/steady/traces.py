"""Outlet mole fractions that have not settled between two meshes, when all else may have."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reactor_opt.numerics.tolerances import LEAST_TRACE, TRACE_TOLERANCE, traces_moved
from reactor_opt.reactor.mesh import Array
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.studies.steady.checks import Checked, MeshChange


def trace_floors(coarse: Profiles, fine: Profiles) -> Array:
    """For each species whose outlet has not settled, the flow down to which to follow it."""
    least = np.maximum(fine.product, LEAST_TRACE * fine.product.sum())
    return np.where(traces_moved(coarse, fine) < TRACE_TOLERANCE / 2, np.inf, least)


def _above_least(coarse: Profiles, fine: Profiles) -> Array:
    """``traces_moved``, but for those well under 1 ppb on both meshes, and so known to be under."""
    largest = np.maximum(*(abs(each.product / each.product.sum()) for each in (coarse, fine)))
    return np.asarray(traces_moved(coarse, fine) * (largest > LEAST_TRACE / 2))


def with_trace_doubts(checked: Checked, in_pellets: MeshChange, by_cut_offs: MeshChange) -> Checked:
    if checked.change.is_small:
        return checked
    above = _above_least(checked.coarse.profiles, checked.fine.profiles).max()
    change = replace(checked.change, trace=above + in_pellets.trace + by_cut_offs.trace)
    return replace(checked, change=change, warnings=tuple(_trace_warnings(checked, in_pellets)))


def _trace_warnings(checked: Checked, in_pellets: MeshChange) -> Iterator[str]:
    coarse, fine = checked.coarse.profiles, checked.fine.profiles
    before, after = (each.product / each.product.sum() for each in (coarse, fine))
    moved = _above_least(coarse, fine)
    if unsettled := [
        f"outlet.mole_fraction.{fine.species[j]} is {max(after[j], 0):.3g}, and "
        f"{max(before[j], 0):.3g} on the mesh before"
        for j in np.argsort(-moved)
        if moved[j] >= TRACE_TOLERANCE
    ]:
        yield (
            f"Traces at the outlet did not settle as the mesh was refined: {'; '.join(unsettled)}. "
            "The other results did settle."
        )
    if in_pellets.trace >= TRACE_TOLERANCE:
        yield (
            f"Traces at the outlet moved by {in_pellets.trace:.1%} of themselves, or of 1 ppb, "
            "with more points in the pellets. The other results did settle."
        )
