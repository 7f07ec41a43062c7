"""How many points a tube needs across its radius, and where its radial elements should meet.

One polynomial serves while the profile is smooth. A front, or a thin layer at the wall, calls for
radial elements. They stay the same all along the tube, so they suit the sharpest of its sections.
"""

from __future__ import annotations

import math

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.schema import MAX_RADIAL_POINTS
from reactor_opt.numerics.placement import ErrorTarget, equidistribute, graded
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.reactor.radial_grid import RadialGrid, radial_grid

DEGREE = 4
MOST_POINTS = 161
# Elements take over from a polynomial of this many points, unless it has all but settled.
_MANY_POINTS, _ALL_BUT_SETTLED = 10, 15
_FIRST_RINGS = (0.4, 0.7, 0.9)
_MODE_PER_ERROR = 6  # an element's highest mode is at least this many times its error
_LEAST_DENSITY = 0.4  # of the mean, so that a front which no mesh has shown yet finds elements


def finer_across(profiles: Profiles, target: ErrorTarget) -> Size:
    """The size of a mesh that is finer at every radius, and most where it has to be."""
    size = profiles.mesh.size
    is_near = size.radial < _MANY_POINTS or profiles.roughness < _ALL_BUT_SETTLED * target.kelvin
    if not size.rings and is_near and size.radial + 2 <= MAX_RADIAL_POINTS:
        return size._replace(radial=size.radial + 2)
    rings = size.rings or _FIRST_RINGS
    grid = radial_grid(DEGREE * (len(rings) + 1) + 1, rings)
    pieces = np.clip(_excess(profiles, grid, target) ** (1 / DEGREE), 1.3, 3)
    return _spread(size, grid, pieces, math.ceil(pieces.sum()), DEGREE)


def is_resolved_across(profiles: Profiles, target: ErrorTarget) -> bool:
    """Whether the highest radial modes are far inside the tolerances."""
    excess = _excess(profiles, profiles.mesh.grid, target).max()
    return bool(excess < (0.5 if profiles.mesh.rings else 0.5 / _MODE_PER_ERROR))


def first_cells(size: Size, cells: int) -> Size:
    """Linear elements, which are half as wide at the wall as they would be if all were equal."""
    steps = np.linspace(0, 1, cells + 1)[1:-1]
    radii = (steps + np.sin(np.pi / 2 * steps)) / 2
    return size._replace(radial=cells + 1, rings=tuple(radii.tolist()))


def following(profiles: Profiles, elements: int, degree: int) -> Size:
    """Elements that are closest together where the linear ones of ``profiles`` are steepest."""
    grid = profiles.mesh.grid
    steps = _modes(profiles, grid, profiles.temperature).max(axis=0)
    widths = np.diff([0, *grid.rings, 1])
    pieces = np.sqrt(steps * widths)
    pieces = np.maximum(pieces, _LEAST_DENSITY * pieces.sum() * widths) + 1e-9
    return _spread(profiles.mesh.size, grid, pieces * elements / pieces.sum(), elements, degree)


def steepness(profiles: Profiles) -> float:
    """The largest step in temperature over a linear element, as a share of the tube's range."""
    return 2 * profiles.roughness / max(float(np.ptp(profiles.temperature)), 1e-9)


def _modes(profiles: Profiles, grid: RadialGrid, field: Array) -> Array:
    """The highest mode that a field would have in each element of ``grid``, past the entrance."""
    mesh = profiles.mesh
    rows = np.moveaxis(field[1:][mesh.is_developed(mesh.positions[1:])], 1, -1)
    return grid.highest_modes(rows @ mesh.grid.interpolation(grid.radii).T)


def _excess(profiles: Profiles, grid: RadialGrid, target: ErrorTarget) -> Array:
    """Each element's largest error, over what is allowed."""
    in_heat = _modes(profiles, grid, profiles.temperature).max(axis=0) / target.kelvin
    in_flow = _modes(profiles, grid, profiles.flow / profiles.sizes).max(axis=(0, 1)) / target.share
    return np.asarray(np.maximum(in_heat, in_flow) / _MODE_PER_ERROR)


def _spread(size: Size, grid: RadialGrid, pieces: Array, elements: int, degree: int) -> Size:
    edges = np.array([0, *grid.rings, 1])
    rings = equidistribute(edges, graded(edges, pieces / np.diff(edges)), elements)[1:-1]
    return size._replace(radial=degree * elements + 1, rings=rings)
