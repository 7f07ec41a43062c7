"""The mesh check that every reported result passes."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from reactor_opt.case.metrics import DEW_MARGIN, HOT_SPOT
from reactor_opt.numerics.ignition import Ignition
from reactor_opt.numerics.tolerances import (
    FRONT_LEEWAY,
    KELVIN_TOLERANCE,
    PROFILE_TOLERANCE,
    SHARE_TOLERANCE,
    TRACE_TOLERANCE,
    traces_moved,
)
from reactor_opt.reactor.flow.velocities import Velocities
from reactor_opt.reactor.mesh import ELEMENT_WEIGHTS, Array
from reactor_opt.reactor.pellets.interior import Interiors
from reactor_opt.studies.steady.audit import Audit
from reactor_opt.studies.steady.criteria import Criteria
from reactor_opt.studies.steady.solution import Solution

_SLIGHT = 1e-3  # a reaction this much slower than the fastest is judged against that

_TEMPERATURES = (HOT_SPOT, DEW_MARGIN, "outlet.temperature")


def is_share(metric: str) -> bool:
    return metric.startswith(("conversion.", "selectivity.", "yield."))


def _size(metric: str, number: float) -> float:
    """A conversion or yield can be far beyond 100% if the feed that it divides by is a trace."""
    return max(1.0, abs(number)) if is_share(metric) else 1.0


@dataclass(frozen=True)
class MeshChange:
    """The most that results moved from one mesh to a finer one.

    ``trace`` is the change in any outlet mole fraction, over itself.
    """

    share: float = 0.0
    kelvin: float = 0.0
    profile: float = 0.0
    trace: float = 0.0

    @classmethod
    def between(cls, coarse: Solution, fine: Solution, *, same_bed: bool = False) -> MeshChange:
        """With ``same_bed``, the faults of the bed's mesh itself are not counted."""
        moved = {
            name: abs(number - coarse.metrics[name]) / _size(name, number)
            for name, number in fine.metrics.items()
            if not math.isnan(number) and not math.isnan(coarse.metrics[name])
        }
        rows = fine.field.whole_rows & (fine.field.positions > 0)
        where, radii = fine.field.positions[rows], fine.field.radii
        before, after = coarse.profiles, fine.profiles
        warmed = _apart(
            lambda z: before.sample(before.temperature, z, radii),
            coarse.field.positions,
            where,
            fine.field.temperature[rows],
            KELVIN_TOLERANCE,
        )
        flows = after.mean(after.flow, where)
        sizes = np.maximum(after.sizes, flows.max(axis=0))
        flows = flows / sizes
        # A flow below zero is an error of the mesh even if both meshes make it.
        below_zero = np.zeros_like(flows) if same_bed else -flows
        jump_in_kelvin, jump_in_flow = (0.0, 0.0) if same_bed else after.outlet_jump
        ripple = 0.0 if same_bed else fine.field.inlet_ripple(after.mesh)
        overshoot = 2 * below_zero[-1].max()  # it is certain, and the mesh's other errors add to it
        return cls(
            share=max(overshoot, *(moved[name] for name in moved if is_share(name))),
            kelvin=max(
                warmed, ripple, jump_in_kelvin, *(moved.get(name, 0.0) for name in _TEMPERATURES)
            ),
            profile=max(
                _apart(
                    lambda z: before.mean(before.flow, z) / sizes,
                    coarse.field.positions,
                    where,
                    flows,
                    PROFILE_TOLERANCE,
                ),
                below_zero[after.mesh.width_at(where) > FRONT_LEEWAY].max(initial=0.0),
                jump_in_flow,
                moved["pressure_drop"] / max(fine.metrics["pressure_drop"], 1.0),
            ),
            trace=float(traces_moved(before, after, same_bed=same_bed).max()),
        )

    def __add__(self, other: MeshChange) -> MeshChange:
        return MeshChange(*map(operator.add, astuple(self), astuple(other)))

    @property
    def over_tolerance(self) -> float:
        """The largest of the changes, each over its tolerance."""
        return max(
            self.share / SHARE_TOLERANCE,
            self.kelvin / KELVIN_TOLERANCE,
            self.profile / PROFILE_TOLERANCE,
            self.trace / TRACE_TOLERANCE,
        )

    @property
    def is_small(self) -> bool:
        return self.is_small_in_bulk and self.trace < TRACE_TOLERANCE

    @property
    def is_small_in_bulk(self) -> bool:
        return bool(
            self.share < SHARE_TOLERANCE
            and self.kelvin < KELVIN_TOLERANCE
            and self.profile < PROFILE_TOLERANCE
        )


def _apart(
    coarse: Callable[[Array], Array], known: Array, where: Array, fine: Array, allowed: float
) -> float:
    """The most that two profiles differ, once a front may lie a little to either side.

    ``known`` are positions close enough to show the whole of the coarse profile.
    """
    if (most := np.abs(coarse(where) - fine).max()) < allowed:
        return float(most)
    ends = np.clip(where[:, None] + [-FRONT_LEEWAY, FRONT_LEEWAY], 0, 1)
    grid = np.union1d(np.union1d(known, where), ends)
    values, stretches = coarse(grid), np.searchsorted(grid, ends)
    lowest, highest = (
        np.array([extreme(values[start : end + 1], axis=0) for start, end in stretches])
        for extreme in (np.min, np.max)
    )
    return float(np.maximum(lowest - fine, fine - highest).max())


def rates_moved(coarse: Solution, fine: Solution) -> float:
    """The most that a reaction's rates differ between two meshes of the pellet, over their mean."""
    mesh = fine.profiles.mesh
    weights = np.einsum("e,p,r->epr", mesh.widths, ELEMENT_WEIGHTS, mesh.grid.weights).ravel()
    moved, size = (
        weights @ np.abs(each).reshape(len(weights), -1)
        for each in (fine.pellet_rates - coarse.pellet_rates, fine.pellet_rates)
    )
    return float((moved / (size + _SLIGHT * size.max() + 1e-300)).max())


@dataclass(frozen=True)
class Checked:
    """``fine`` is the result. ``coarse`` agrees with it, and is the cheaper one to work on."""

    coarse: Solution
    fine: Solution
    change: MeshChange
    ignition: Ignition
    audit: Audit
    criteria: Criteria | None
    interiors: Interiors | None
    velocities: Velocities | None
    warnings: tuple[str, ...] = ()
