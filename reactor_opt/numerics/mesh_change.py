"""How far a solution moves from one mesh to another."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.numerics.solution import Solution
from reactor_opt.numerics.tolerances import FRONT_SHIFT
from reactor_opt.numerics.traces import traces_moved
from reactor_opt.reactor.mesh import ELEMENT_WEIGHTS

_SLIGHT = 1e-3  # a reaction this much slower than the fastest is judged against that


@dataclass(frozen=True)
class MeshChange:
    """The most that each kind of result moved.

    ``share`` is for conversions, selectivities and yields. ``profile`` is for flows along the bed
    and for the pressure drop, and ``trace`` for outlet mole fractions; both are relative.
    """

    share: float = 0.0
    kelvin: float = 0.0
    profile: float = 0.0
    trace: float = 0.0

    @classmethod
    def between(
        cls, coarse: Solution, fine: Solution, accuracy: AccuracyLevel, *, same_bed: bool = False
    ) -> MeshChange:
        """With ``same_bed``, the two share their elements, whose own faults are not counted."""
        rows = fine.field.whole_rows & (fine.field.positions > 0)
        known, where = coarse.field.positions, fine.field.positions[rows]
        before, after = coarse.profiles, fine.profiles
        flows = after.mean(after.flow, where)
        sizes = np.maximum(after.sizes, flows.max(axis=0))
        flows = flows / sizes

        def kelvin_before(z: Array) -> Array:
            return before.sample(before.temperature, z, fine.field.radii)

        def flows_before(z: Array) -> Array:
            return np.asarray(before.mean(before.flow, z) / sizes)

        in_fields = cls(
            0.0,
            _apart(kelvin_before, known, where, fine.field.temperature[rows], accuracy.kelvin),
            _apart(flows_before, known, where, flows, accuracy.profile),
            float(traces_moved(coarse, fine, same_bed=same_bed).max()),
        )
        changes = [in_fields, *metrics_moved(coarse, fine).values()]
        if not same_bed:
            # These are errors of a mesh even if both meshes make them. A flow below zero at the
            # outlet counts twice, since it is certain and the mesh's other errors add to it.
            below_zero = -flows[after.mesh.width_at(where) > FRONT_SHIFT].min(initial=0.0)
            changes += [cls(-2 * flows[-1].min(), fine.field.inlet_ripple, below_zero)]
            changes += [cls(0.0, *after.outlet_jump)]
        return cls.largest(changes)

    @classmethod
    def largest(cls, changes: Iterable[MeshChange]) -> MeshChange:
        return cls(*np.max([list(vars(each).values()) for each in changes], axis=0).tolist())

    def __str__(self) -> str:
        return (
            f"shares moved by {self.share:.1e}, temperatures by {self.kelvin:.1e} K, profiles by "
            f"{self.profile:.1e} and traces by {self.trace:.1e}"
        )

    def __add__(self, other: MeshChange) -> MeshChange:
        return MeshChange(*map(operator.add, astuple(self), astuple(other)))

    def over_tolerance(self, accuracy: AccuracyLevel) -> float:
        """The largest of the changes, each over its tolerance."""
        return max(
            self.share / accuracy.share,
            self.kelvin / accuracy.kelvin,
            self.profile / accuracy.profile,
            self.trace / accuracy.trace,
        )

    def is_small(self, accuracy: AccuracyLevel) -> bool:
        return self.is_small_in_bulk(accuracy) and self.trace < accuracy.trace

    def is_small_in_bulk(self, accuracy: AccuracyLevel) -> bool:
        """Whether all but the traces at the outlet are within their tolerances."""
        return bool(
            self.share < accuracy.share
            and self.kelvin < accuracy.kelvin
            and self.profile < accuracy.profile
        )


def metrics_moved(coarse: Solution, fine: Solution) -> dict[str, MeshChange]:
    """The change in each metric that has a tolerance of its own."""
    changes = {}
    for name, number in fine.metrics.items():
        if math.isnan(change := abs(number - coarse.metrics[name])):
            continue
        if name.startswith(("conversion.", "selectivity.", "yield.", ACTIVITY)):
            # It can be far beyond 100% if the feed that it divides by is a trace.
            changes[name] = MeshChange(share=change / max(abs(number), 1.0))
        elif fine.definitions[name].kind.si == "K":
            changes[name] = MeshChange(kelvin=change)
        elif name == "pressure_drop":
            changes[name] = MeshChange(profile=change / max(number, 1.0))
    return changes


def _apart(
    coarse: Callable[[Array], Array], known: Array, where: Array, fine: Array, allowed: float
) -> float:
    """The most that two profiles differ, once a front may lie a little to either side.

    ``known`` are positions close enough to show the whole of the coarse profile.
    """
    if (most := np.abs(coarse(where) - fine).max()) < allowed:
        return float(most)
    ends = np.clip(where[:, None] + [-FRONT_SHIFT, FRONT_SHIFT], 0, 1)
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
