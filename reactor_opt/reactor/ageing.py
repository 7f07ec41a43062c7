"""The catalyst's activities, as fields over the bed that fall with time on stream.

The bed holds one implicit stage of a time step, ``a = start - step * decay(a, gas)``, which is
solved together with the gas. With a step of zero the activities are simply given.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import Expr_if, Param, Var

from reactor_opt.arrays import Array
from reactor_opt.case.chemistry.deactivation import ACTIVITY, RATE
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.mesh import ELEMENT_NODES, ELEMENT_WEIGHTS, Mesh
from reactor_opt.reactor.part import Magnitudes, Node, Part, Sizes
from reactor_opt.transport.algebra import Value, positive

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

AGE = "age"
_AMOUNT = "catalyst_amount"  # what a bed's mean activities are weighted by, in a plant's
_DEAD = 1e-9  # the least activity that a rate sees; decay stops within about this much of zero


@dataclass(frozen=True, eq=False)
class Activities:
    """``values`` are by collocation point, radial point and activity. They may jump at elements."""

    mesh: Mesh
    values: Array

    def at(self, positions: Array, radii: Array) -> Array:
        along = self.mesh.interpolate_rates(self.values, positions)
        return np.asarray(self.mesh.grid.interpolation(radii) @ along)

    def on(self, mesh: Mesh) -> Array:
        return self.values if self.is_on(mesh) else self.at(mesh.positions[1:], mesh.grid.radii)

    def is_on(self, mesh: Mesh) -> bool:
        own = self.mesh
        if (own.size.axial, own.radial, own.rings) != (mesh.size.axial, mesh.radial, mesh.rings):
            return False
        return bool(np.abs(own.widths / mesh.widths - 1).max() < 1e-7)


@dataclass(frozen=True, eq=False)
class Catalyst(Activities):
    """That of a solved bed. ``decay`` is ``-da/dt``, and ``amounts`` is each node's catalyst."""

    names: Sequence[str]
    decay: Array
    amounts: Array

    def mean(self, field: Array) -> Array:
        """Returns a mean over the catalyst for each activity, of a field like ``values``."""
        return np.asarray(np.tensordot(self.amounts, field, 2) / self.amounts.sum())

    @property
    def reported(self) -> dict[str, float]:
        means = zip(self.names, self.mean(self.values.clip(0)).tolist(), strict=True)
        return {ACTIVITY + name: x for name, x in means} | {_AMOUNT: float(self.amounts.sum())}


def mean_activities(beds: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """Returns those of a whole plant, from what each of its beds has reported."""
    amounts = [each.get(_AMOUNT, 0.0) for each in beds]
    names = (name for name in beds[0] if name.startswith(ACTIVITY))
    return {x: float(np.average([each[x] for each in beds], weights=amounts)) for x in names}


class Age(float):
    """A time on stream that carries the catalyst of that time: each bed's ``start``, and a step.

    It stands among a plant's inputs, and so reaches every model that they are set on. A plain
    number there leaves the catalyst fresh. ``origin`` is for whoever made it.
    """

    start: Sequence[Activities]
    step: float
    origin: Any

    def __new__(
        cls, seconds: float, start: Sequence[Activities], step: float = 0.0, origin: Any = None
    ) -> Age:
        age = super().__new__(cls, seconds)
        age.start, age.step, age.origin = start, step, origin
        return age

    def __eq__(self, other: object) -> bool:
        """Whatever is cached by the inputs must tell two catalysts of the same age apart."""
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    def __hash__(self) -> int:
        return id(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return float, (float(self),)

    @cached_property
    def by_bed(self) -> list[Age]:
        return [Age(self, [each], self.step) for each in self.start]


def in_bed(values: Mapping[str, float], k: int) -> Mapping[str, float]:
    """Returns a plant's inputs with the catalyst of one bed only."""
    age = values.get(AGE)
    return {**values, AGE: age.by_bed[k]} if isinstance(age, Age) else values


class LastingCatalyst(Part):
    """The contract of the catalyst's ageing. This one keeps its activity for ever."""

    by_element: tuple[Any, ...] = ()  # the parameters that differ from element to element

    @property
    def is_stepping(self) -> bool:
        """Whether the bed holds a stage of a time step."""
        return False

    def slowed(self, node: Node, reaction: str, rate: Value) -> Value:
        return rate

    def take(self, age: float | None) -> None:
        """Takes the catalyst of an age. It reaches the nodes when the elements are next placed."""

    def place(self, asked: Mesh, mesh: Mesh) -> None:
        """``mesh`` is the one that was ``asked`` for, after the zones have stretched it."""

    def in_element(self, start: float, width: float) -> Array:
        """Returns the values of ``by_element`` for an element anywhere in the bed."""
        return np.zeros(0)

    def read(self, mesh: Mesh) -> Catalyst | None:
        return None


class Ageing(LastingCatalyst):
    """An activity multiplies the intrinsic rates, so diffusion in the pellet masks its loss."""

    def add_variables(self) -> None:
        bed = self.bed
        self._stated = bed.config.reaction_package.deactivation
        names = self._names = list(self._stated)
        self._activity = bed.activity_left = Var(bed.nodes, names, initialize=1.0)
        self._start = bed.activity_at_start = Param(bed.nodes, names, initialize=1.0, mutable=True)
        self._step = bed.time_step = Param(initialize=0.0, mutable=True, doc="In seconds")
        shape = len(bed.axial_points), len(bed.radial_points), len(names)
        self._variables, self._parameters = (
            np.fromiter((each[(*x, name)] for x in bed.nodes for name in names), object).reshape(
                shape
            )
            for each in (self._activity, self._start)
        )
        self.by_element = tuple(self._parameters.flat)
        self._given: Activities | None = None

    @property
    def is_stepping(self) -> bool:
        return bool(self._step.value)

    def _in_rates(self, node: Node, name: str) -> Value:
        """A time step may overshoot zero, where a fractional power has no value."""
        own = self._activity[(*node, name)]
        return positive((((own + abs(own)) / 2) ** 2 + _DEAD**2) ** 0.5, least=_DEAD / 100)

    def slowed(self, node: Node, reaction: str, rate: Value) -> Value:
        slowing = (name for name, each in self._stated.items() if each.affects(reaction))
        return prod((self._in_rates(node, name) for name in slowing), start=rate)

    def _decay(self, node: Node, name: str) -> Value:
        """Below zero a loss turns into a gain, which returns an overshoot to zero."""
        bed = self.bed

        @cache
        def local(key: str) -> Value:
            if key.startswith(RATE):
                return bed.rates.as_stated(node, key.removeprefix(RATE))
            return self._in_rates(node, key.removeprefix(ACTIVITY))

        law = bed.reactions[node].decay_at(name, bed.pellet.surroundings(node), local)
        left = self._activity[(*node, name)] / local(ACTIVITY + name)
        return law * Expr_if(law >= 0, left, 1)

    def add_equations(self) -> None:
        @self.bed.each_node(self._names)
        def activity_law(_: Bed, z: float, r: int, name: str) -> Value:
            lost = self._step * self._decay((z, r), name)
            return self._activity[z, r, name] == self._start[z, r, name] - lost

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield 1.0, "activity_left", "activity_law"

    def take(self, age: float | None) -> None:
        self._given, self._step.value = (
            (age.start[0], age.step) if isinstance(age, Age) else (None, 0.0)
        )

    def place(self, asked: Mesh, mesh: Mesh) -> None:
        given = self._given  # on its own mesh, the catalyst moves with the elements
        numbers = given.values if given and given.is_on(asked) else self._at(mesh.positions[1:])
        self.bed.elements.write(self._parameters, numbers)
        self.bed.elements.write(self._variables, numbers)

    def in_element(self, start: float, width: float) -> Array:
        return self._at(start + width * ELEMENT_NODES[1:]).ravel()

    def _at(self, positions: Array) -> Array:
        if self._given is None:
            return np.ones((len(positions), *self._variables.shape[1:]))
        return self._given.at(positions, self.bed.radial_grid.radii)

    def read(self, mesh: Mesh) -> Catalyst:
        bed, step = self.bed, self._step.value
        values = bed.elements.read(self._variables)
        if step:  # a stiff law would magnify the solver's error, which this does not
            decay = (bed.elements.read(self._parameters) - values) / step
        else:
            decay = bed.elements.along("decay", self._decay_across).reshape(values.shape)
        per_length = bed.elements.along(
            "loading", lambda z: [bed.component("loading")[z] * bed.flow_path.length]
        )
        along = np.outer(mesh.widths, ELEMENT_WEIGHTS).reshape(-1, 1) * per_length
        across = mesh.grid.weights * values_of(bed.packing.solid_shares)
        return Catalyst(mesh, values, self._names, decay, along * across)

    def _decay_across(self, z: float) -> list[Value]:
        return [self._decay((z, r), name) for r in self.bed.radial_points for name in self._names]
