"""Where a bed's elements lie, and where the numbers along it are kept.

An ordinary bed has Pyomo variables for every element. Without back-mixing, though, an element's
equations read only the end of the element before it. A bed can then build just one element, and
repeat it along a mesh of any length.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import Block, Constraint, SortComponents, Var, value

from reactor_opt.arrays import Array
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, Mesh
from reactor_opt.solver.chain import Chain
from reactor_opt.solver.values import read_values, write_values

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

_RELAXATION = 1e3  # K by which a limit is relaxed at a node that the entrance makes untrustworthy
# Gives some expressions at an axial point of the Pyomo model.
AtPoint = Callable[[float], Iterable[Any]]


class BuiltElements:
    """The contract of a bed's elements. In this one they are all in the Pyomo model.

    An array of variables has the model's axial points as its first axis, perhaps after the inlet.
    An array of numbers has those of the mesh. A ``row`` counts the mesh's points after the inlet.
    """

    def __init__(self, bed: Bed) -> None:
        self.bed = bed

    @property
    def chains(self) -> list[Chain]:
        return []

    @property
    def mesh(self) -> Mesh:
        """It is stored in Pyomo parameters, so that ``to_json`` saves it."""
        bed = self.bed
        ends = list(accumulate(bed.zones.widths().tolist()))
        edges, grid = (0.0, *ends[:-1], 1.0), bed.radial_grid
        others = bed.entrance.value, bed.pellet.points, bed.narrowing.value, grid.rings
        # Each step is put exactly on its boundary, which the sum of the widths has rounded.
        steps = tuple(min(edges, key=lambda edge: abs(edge - x)) for x in bed.wall.profile.steps)
        return Mesh(edges, len(grid.radii), *others, steps)

    def place(self, mesh: Mesh) -> None:
        """Takes the widths of a mesh that has a boundary at each end of a zone."""
        bed = self.bed
        if mesh.size != self.mesh.size:
            raise ValueError(f"{bed.name} has a mesh of {self.mesh.size}, not {mesh.size}")
        self.write_by_element(bed.element_width, mesh.widths)
        trusted = mesh.trusted(mesh.positions[1:], mesh.grid.radii).ravel().tolist()
        for allowance, is_trusted in zip(bed.node_leeway.values(), trusted, strict=True):
            allowance.value = 0.0 if is_trusted else _RELAXATION

    @cached_property
    def distances(self) -> Any:
        """The variables of each point's distance from the inlet, if the bed has them."""
        variables = self.bed.component("distance").values() if self.bed.tracks_distance else ()
        return np.fromiter(variables, dtype=object)

    def write_distances(self, mesh: Mesh) -> None:
        if self.bed.tracks_distance:
            self.write(self.distances, mesh.positions * value(self.bed.flow_path.length))

    def write_by_element(self, parameter: Any, numbers: Array) -> None:
        write_values(parameter.values(), numbers)

    def read(self, variables: Any) -> Array:
        return read_values(variables.flat).reshape(variables.shape)

    def write(self, variables: Any, numbers: Array) -> None:
        assert variables.size == numbers.size
        write_values(variables.flat, numbers)

    def along(self, name: str, of: AtPoint) -> Array:
        """Returns some expressions' values at each point after the inlet. ``name`` is theirs."""
        points = self.bed.axial_points
        return values_of(each for z in points for each in of(z)).reshape(len(points), -1)

    @contextmanager
    def visiting(self, row: int) -> Iterator[float]:
        """Gives the model's axial point that holds a row's numbers, inside this context."""
        yield self.bed.axial_points.at(row + 1)

    def spread(self, variables: Any) -> None:
        """Gives every element of the mesh the values that the model's variables have."""

    def saved(self) -> Saved | None:
        """Returns a copy of the solution, if there is a cheap way to put it back."""
        return None


@dataclass(frozen=True, eq=False)
class Saved:
    """All the unknowns of a bed with a repeated element. ``owner`` tells which bed that is."""

    owner: object
    table: Array
    shared: Array


class RepeatedElement(BuiltElements):
    """The model has one element, which is a link of a ``Chain``."""

    def __init__(self, bed: Bed) -> None:
        super().__init__(bed)
        self._mesh, self.owner = Mesh((0.0, 1.0), 0), object()
        self._columns: dict[int, tuple[Any, Any]] = {}
        self._evaluators: dict[str, Callable[[], Array]] = {}

    @cached_property
    def chain(self) -> Chain:
        bed, variables = self.bed, self._by_point(Var)
        joints: list[tuple[Any, Any]] = []
        distance = [bed.component("distance")] if bed.tracks_distance else []
        for state in (bed.flow, bed.enthalpy_flow, *distance, bed.pressure, bed.heat_added):
            joints += zip(*_at_points(state, [0, 1]), strict=True)
        by_element = [*bed.element_width.values(), *bed.zones.by_element, *bed.ageing.by_element]
        leaves = [*(each for at_point in variables for each in at_point), *by_element]
        return Chain((x for rows in self._by_point(Constraint) for x in rows), leaves, joints)

    def _by_point(self, kind: type) -> list[list[Any]]:
        """The variables or equations at each of the element's points, in the same order."""
        points = list(self.bed.axial_points)
        found: list[list[Any]] = [[] for _ in points]
        for component in self.bed.component_objects((kind, Block), descend_into=False):
            if not component.is_indexed() or component.is_reference():
                continue
            if (members := _at_points(component, points))[0]:  # only a point has such an index
                for among, own in zip(found, members, strict=True):
                    among += own if component.ctype is kind else _inside(own, kind)
        return found

    @property
    def chains(self) -> list[Chain]:
        return [self.chain]

    @property
    def mesh(self) -> Mesh:
        built = super().mesh
        return replace(built, boundaries=self._mesh.boundaries, steps=self._mesh.steps)

    def place(self, mesh: Mesh) -> None:
        if mesh.size.repeated != self.mesh.size.repeated:
            raise ValueError(f"{self.bed.name} cannot take a mesh of {mesh.size}")
        self._mesh = mesh
        self.chain.resize(mesh.size.axial)
        self.write_by_element(self.bed.element_width, mesh.widths)

    def write_by_element(self, parameter: Any, numbers: Array) -> None:
        self.chain.write(self.chain.columns(parameter.values()), numbers)

    def columns(self, variables: Any) -> Any:
        """Returns the chain's columns of an array of variables, less any at the inlet."""
        if id(variables) not in self._columns:
            columns = self.chain.columns(variables[-POINTS_PER_ELEMENT:].flat)
            self._columns[id(variables)] = variables, columns
        return self._columns[id(variables)][1]

    def read(self, variables: Any) -> Array:
        shape = POINTS_PER_ELEMENT * len(self.chain), *variables.shape[1:]
        along = self.chain.table()[:, self.columns(variables)].reshape(shape)
        return np.concatenate([super().read(variables[:-POINTS_PER_ELEMENT]), along])

    def write(self, variables: Any, numbers: Array) -> None:
        at_inlet = len(variables) - POINTS_PER_ELEMENT
        super().write(variables[:at_inlet], numbers[:at_inlet])
        self.chain.write(self.columns(variables), numbers[at_inlet:])

    def along(self, name: str, of: AtPoint) -> Array:
        if name not in self._evaluators:
            expressions = [each for z in self.bed.axial_points for each in of(z)]
            self._evaluators[name] = self.chain.evaluator(expressions)
        return self._evaluators[name]().reshape(POINTS_PER_ELEMENT * len(self.chain), -1)

    @contextmanager
    def visiting(self, row: int) -> Iterator[float]:
        with self.chain.visiting(row // POINTS_PER_ELEMENT):
            yield self.bed.axial_points.at(row % POINTS_PER_ELEMENT + 1)

    def spread(self, variables: Any) -> None:
        numbers = np.tile(read_values(variables.flat), len(self.chain))
        self.chain.write(self.columns(variables), numbers)

    @cached_property
    def _shared(self) -> list[Any]:
        every = [each for each in self.bed.component_data_objects(Var) if not each.fixed]
        return [x for x, column in zip(every, self.chain.columns(every), strict=True) if column < 0]

    def saved(self) -> Saved:
        return Saved(self.owner, self.chain.table(), read_values(self._shared))

    def restore(self, saved: Saved) -> None:
        self.chain.store(saved.table)
        write_values(self._shared, saved.shared)


def _at_points(component: Any, points: Sequence[float]) -> list[list[Any]]:
    """The members of a component whose index starts with each of ``points``."""
    found: dict[Any, list[Any]] = {z: [] for z in points}
    # Pyomo.DAE adds members in the order of a hash, which differs between points and between runs.
    for index, member in component.items(SortComponents.ORDERED_INDICES):
        found.get(index[0] if isinstance(index, tuple) else index, []).append(member)
    return list(found.values())


def _inside(blocks: Iterable[Any], kind: type) -> list[Any]:
    components = (each for block in blocks for each in block.component_objects(kind))
    return [x for each in components if not each.is_reference() for x in each.values()]
