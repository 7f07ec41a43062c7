"""How many elements a bed needs, and where: from its inlet at first, then from a solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from reactor_opt.arrays import Array, Mask
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import TO_POWERS, Mesh, Size, since_step
from reactor_opt.reactor.profiles import Profiles

# At this Fourier number a wall's cooling has changed the axis by 1e-5 of its step, so a hot or
# cold spot in the core cannot yet have passed its peak.
ENTRANCE_FOURIER = 0.02
_LONGEST_ENTRANCE = 0.05
# Radial polynomials overshoot a step by about 1% of it, which for a smaller step is harmless. K.
_HARMLESS_STEP = 0.5
# The largest step, K, that each number of points follows within 0.03 K beyond the entrance.
_POINTS_FOR_STEP = ((1.0, 1), (6.0, 5), (70.0, 7), (math.inf, 9))
# Meshes come in these sizes, so that nearby operating points can share a compiled model.
_SIZES = (*range(1, 9), 10, 12, 15, 18, 22, 27, 33, 40, 50, 60, 75, 90, 110, 135, 165, 200)
_SIZES += (245, 300, 365, 450)
_FEWEST_ELEMENTS = 6  # merging stops at the width of this many equal ones
_LEAST_DROP = 1.0  # Pa; the bends of a smaller one may be rounding errors
_FOR_OUTLET_LAYER = 4  # pieces of the last element; no polynomial shows that it misses the layer
_LOOSER_IN_TRACES = 5
_GRID = np.union1d(np.geomspace(1e-8, 1, 240), np.linspace(0, 1, 101))


@dataclass(frozen=True)
class Entrance:
    """The thermal entrance of a bed.

    ``length`` is the fraction of the bed over which the Fourier number grows by one, and ``step``
    is how far the coolant is from the feed's temperature, in K. Errors may be ``looseness`` times
    the usual ones. Another entrance begins at each of the ``steps``, and ``step`` is the largest.
    """

    length: float
    step: float
    looseness: float = 1.0
    steps: tuple[float, ...] = ()

    @classmethod
    def of(cls, bed: Bed, looseness: float = 1.0) -> Entrance | None:
        """There is none if nothing varies across the tube."""
        if len(bed.radial_points) == 1:
            return None
        feed = bed.feed_gas
        if bed.has_even_temperature:  # only the composition has a layer, and that has no step
            mixing = bed.coefficients.dispersion_length(feed) * bed.radial_factor / 4
            return cls(value_of(1 / mixing / bed.tube_length), 0.0, looseness)
        of_gas = value_of(feed.conductivity) if bed.coefficients.uses_gas_conductivity else None
        conductivity = bed.coefficients.radial_conductivity(feed, of_gas)
        conductance = conductivity * bed.area * bed.radial_factor / 4
        length = feed.heat_capacity_flow / conductance / bed.tube_length
        steps = tuple(bed.wall.profile.steps)
        return cls(value_of(length), bed.wall.inlet_step(), looseness, steps)

    def since(self, z: ArrayLike) -> Array:
        """How far into an entrance the element that starts at ``z`` is."""
        return np.asarray(np.where(np.isin(z, self.steps), 0.0, since_step(z, self.steps)))

    @property
    def end(self) -> float:
        return min(ENTRANCE_FOURIER * self.length, _LONGEST_ENTRANCE)

    @property
    def untrusted(self) -> float:
        return self.end if self.step > _HARMLESS_STEP * min(self.looseness, 1) else 0.0

    def density(self, z: Array) -> Array:
        """Elements per unit length that follow the step as it dies away.

        Its fast radial modes call for a geometric grading, and the slowest, which decays by 5.78
        per unit of Fourier number, for de Boor's density. The factors were found by trial.
        """
        z = self.since(z)
        strength = (max(self.step, 0.1) / self.looseness / 10) ** 0.25
        fast = 1.4 / (z + self.end / 2) * np.exp(-z / (0.2 * self.length))
        slow = 5.78 / self.length * np.exp(-5.78 * z / (4 * self.length))
        return np.asarray(strength * np.maximum(fast, slow))


@dataclass(frozen=True)
class ErrorTarget:
    """The errors that a mesh may make: in temperature, K, and in each flow, over its size.

    A species with a finite floor is followed as a trace: its error is also held to a share of its
    local flow, down to that floor. Sizes and floors are in mol/s. In a steep front the errors may
    be ``in_fronts`` times as large. With ``follows_pressure``, ``share`` is of its drop as well.
    """

    kelvin: float
    share: float
    sizes: Array
    floors: Array
    in_fronts: float = 100.0
    follows_pressure: bool = False

    def scaled(self, factor: float) -> ErrorTarget:
        return replace(self, kelvin=factor * self.kelvin, share=factor * self.share)

    @property
    def far_end(self) -> float:
        """The relative error with which a march may meet what is stated at the bed's outlet."""
        return self.share / 50

    def following(self, floors: Array) -> ErrorTarget:
        return replace(self, floors=np.minimum(self.floors, floors))

    def in_pressure(self, drop: float) -> float:
        """The error in Pa, for a bed that loses this much."""
        return self.share * max(drop, _LEAST_DROP)

    def in_flows(self, flows: Array) -> Array:
        """The errors in mol/s for an element, from its flows by node and species."""
        local = np.abs(flows).max(axis=-2)
        as_trace = _LOOSER_IN_TRACES * np.maximum(local, self.floors)
        return np.asarray(self.share * np.minimum(np.maximum(self.sizes, local), as_trace))


def first_mesh(entrance: Entrance | None, least: Size, size: Size | None) -> Mesh:
    """A mesh from the inlet conditions alone: of ``size``, or else ``least`` or more."""
    elements, pellet = (size or least).axial, (size or least).pellet
    if entrance is None:
        return Mesh(tuple(np.linspace(0, 1, elements + 1).tolist()), 1, 0.0, pellet)
    grid = np.unique(np.add.outer([0.0, *entrance.steps], _GRID).clip(0, 1))
    density = graded(grid, np.maximum(least.axial, entrance.density(_midpoints(grid))))
    for_step = next(n for step, n in _POINTS_FOR_STEP if entrance.step <= step * entrance.looseness)
    size = size or Size(_size_for(grid, density), max(least.radial, for_step))
    boundaries = equidistribute(grid, density, size.axial)
    return Mesh(boundaries, size.radial, entrance.untrusted, pellet, rings=size.rings)


def graded_by_area(mesh: Mesh, relative_areas: Callable[[Array], Array]) -> Mesh:
    """A mesh of the same size, with more of its elements where the flow area changes fastest."""
    edges = np.linspace(0, 1, 401)
    density = 1 + np.abs(np.diff(np.log(relative_areas(edges)))) / np.diff(edges)
    return replace(mesh, boundaries=equidistribute(edges, density, mesh.size.axial))


def finer_mesh(profiles: Profiles, across: Size, target: ErrorTarget) -> Mesh:
    """A mesh that is finer all along, and most where ``profiles`` are least resolved.

    It has the radial points of ``across``.
    """
    return finer_by(profiles.mesh, pieces_needed(profiles, target), across)


def finer_by(mesh: Mesh, pieces: Array, across: Size) -> Mesh:
    """The same, where each element needs cutting into so many ``pieces``."""
    mesh = replace(mesh, radial=across.radial, rings=across.rings)
    return _split(mesh, np.clip(pieces, 1.3, 5), mesh.size.axial + 2)


def at_least_as_dense(mesh: Mesh, density: Callable[[Array], Array]) -> Mesh:
    """``mesh``, with more elements wherever it has fewer per unit length than this."""
    edges = np.union1d(mesh.boundaries, _GRID)
    middles = _midpoints(edges)
    present, needed = 1 / mesh.width_at(middles), density(middles)
    if (needed <= present).all():
        return mesh
    wanted = graded(edges, np.maximum(present, needed))
    return replace(mesh, boundaries=equidistribute(edges, wanted, _size_for(edges, wanted)))


def adapted_mesh(profiles: Profiles, target: ErrorTarget) -> Mesh | None:
    """A mesh with its elements moved to where they are needed; None if they are there already.

    At the kink where a reactant of low order runs out, the error falls only with the first power
    of the width, so elements that fall short are split by more than a smooth profile would need.
    """
    mesh, pieces = profiles.mesh, pieces_needed(profiles, target)
    if pieces.max() < 1.2:
        return None
    least = np.where(_near_entrance(mesh), 1.0, np.maximum(0.4, _FEWEST_ELEMENTS * mesh.widths))
    return _split(mesh, np.clip(np.maximum(1.5 * pieces, pieces**2), least, 8), 1)


def moved_mesh(profiles: Profiles, target: ErrorTarget) -> Mesh | None:
    """``adapted_mesh`` for a bed that cannot gain elements. None if they would hardly move."""
    mesh, pieces = profiles.mesh, pieces_needed(profiles, target)
    if pieces.max() < 1.2:
        return None
    least = np.where(_near_entrance(mesh), pieces.mean(), 0.3 * pieces.sum() * mesh.widths)
    edges = np.array(mesh.boundaries)
    density = graded(edges, np.maximum(pieces, least) / mesh.widths)
    moved = replace(mesh, boundaries=equidistribute(edges, density, mesh.size.axial))
    return moved if np.abs(np.log(moved.widths / mesh.widths)).max() > 0.2 else None


def extended_mesh(profiles: Profiles, target: ErrorTarget, allowed: float, most: float) -> Mesh:
    """The same mesh, unless an element needs cutting into over ``most`` pieces.

    Then it gains elements wherever one needs over ``allowed``, and loses none. A front that moves
    would soon need more, so the gain is generous.
    """
    mesh, pieces = profiles.mesh, pieces_needed(profiles, target)
    if pieces.max() <= most:
        return mesh
    return _split(mesh, np.clip(2 * pieces / allowed, 1, 8), mesh.size.axial + 2)


def covering(mesh: Mesh, other: Mesh) -> Mesh:
    """``mesh``, made at least as fine as the other along the bed, and given its entrance."""
    edges = np.union1d(mesh.boundaries, other.boundaries)
    density = 1 / np.minimum(*(each.width_at(_midpoints(edges)) for each in (mesh, other)))
    boundaries = equidistribute(edges, density, _size_for(edges, density))
    return replace(mesh, boundaries=boundaries, entrance=max(mesh.entrance, other.entrance))


def padded(mesh: Mesh) -> Mesh:
    """A mesh of one of the usual sizes, with its widest elements halved and no other moved."""
    boundaries = np.array(mesh.boundaries)
    for _ in range(_size_for(boundaries, 1 / mesh.widths) - mesh.size.axial):
        widest = np.diff(boundaries).argmax()
        boundaries = np.insert(boundaries, widest + 1, boundaries[widest : widest + 2].mean())
    return replace(mesh, boundaries=tuple(boundaries.tolist()))


def graded_at_inlet(mesh: Mesh) -> Mesh:
    """The mesh with its first element cut into three, which shrink towards the inlet."""
    _, first, *rest = mesh.boundaries
    return padded(replace(mesh, boundaries=(0.0, first / 16, first / 4, first, *rest)))


def resized(mesh: Mesh, size: Size) -> Mesh:
    """A mesh of ``size`` whose elements are spread as those of ``mesh`` are."""
    boundaries = equidistribute(np.array(mesh.boundaries), 1 / mesh.widths, size.axial)
    return replace(
        mesh, boundaries=boundaries, radial=size.radial, pellet=size.pellet, rings=size.rings
    )


def _near_entrance(mesh: Mesh) -> Mask:
    """The entrance's elements and the next one, whose error estimate the entrance spoils too."""
    starts = np.array(mesh.boundaries[:-1])
    is_in = ~mesh.is_developed(starts) | (np.isin(starts, mesh.steps) & (mesh.entrance > 0))
    return np.asarray(is_in | np.append(False, is_in[:-1]))


def pieces_needed(profiles: Profiles, target: ErrorTarget) -> Array:
    """How many elements each one should become."""
    mesh = profiles.mesh
    for_heat = np.where(
        _near_entrance(mesh), 0, _density_needed(mesh, profiles.temperature, target.kelvin)
    )
    flows = profiles.mean(profiles.flow, mesh.positions)
    allowed = target.in_flows(mesh.by_element(flows))
    for_flow = _density_needed(mesh, flows, np.maximum(allowed[1:], allowed[:-1]))
    pieces = np.maximum(for_heat, for_flow) * mesh.widths
    if target.follows_pressure:
        pascal = target.in_pressure(float(np.ptp(profiles.pressure)))
        for_pressure = _density_needed(mesh, profiles.pressure[:, None], pascal)
        pieces = np.maximum(pieces, for_pressure * mesh.widths)
    kelvin, flow = profiles.outlet_jump
    if kelvin > 2 * target.kelvin or flow > 2 * target.share:
        pieces[-1] = max(pieces[-1], _FOR_OUTLET_LAYER)
    return np.asarray(pieces)


def _split(mesh: Mesh, pieces: Array, at_least: int) -> Mesh:
    edges = np.array(mesh.boundaries)
    density = graded(edges, pieces / mesh.widths)
    elements = _size_for(edges, density, at_least)
    return replace(mesh, boundaries=equidistribute(edges, density, elements))


def graded(edges: Array, density: Array) -> Array:
    """Raise a density until neighbouring elements differ by about a factor of two at most."""
    z = _midpoints(edges)
    return np.asarray(1 / (1 / density + 0.7 * np.abs(z[:, None] - z)).min(axis=1))


def _density_needed(mesh: Mesh, fields: Array, allowed: Array | float) -> Array:
    """Elements per unit length that bring each field's interpolation error down to ``allowed``.

    De Boor's estimate: jumps in the third derivative between elements give the fourth.
    """
    widths = mesh.widths
    third = (
        6 * np.einsum("n,enf->ef", TO_POWERS[-1], mesh.by_element(fields)) / widths[:, None] ** 3
    )
    fourth = np.abs(np.diff(third, axis=0) / allowed).max(axis=1) / _midpoints(widths)
    around = np.maximum(np.append(fourth, 0), np.append(0, fourth))
    return (1e-3 * around) ** 0.25  # a cubic through Radau points is off by about h^4 f''''/1000


def _midpoints(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _size_for(edges: Array, density: Array, at_least: int = 1) -> int:
    needed = max(math.ceil(density @ np.diff(edges) - 1e-6), at_least)
    return next((size for size in _SIZES if size >= needed), needed)


def equidistribute(edges: Array, density: Array, elements: int) -> tuple[float, ...]:
    counted = np.append(0, np.cumsum(density * np.diff(edges)))
    return tuple(np.interp(np.linspace(0, counted[-1], elements + 1), counted, edges).tolist())
