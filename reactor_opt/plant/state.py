"""A plant's steady state, and the same once it has passed the check."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple, Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.case import Case
from reactor_opt.case.metrics import (
    Approach,
    Extinction,
    Extreme,
    Growth,
    Margin,
    Metric,
    Overall,
    Own,
    Stream,
)
from reactor_opt.numerics.audit import Imbalances
from reactor_opt.numerics.by_ipopt import is_solved_by_ipopt
from reactor_opt.numerics.ignition import Ignition
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.numerics.refinement import Refined
from reactor_opt.numerics.solution import Solution, evaluate, worst
from reactor_opt.numerics.working_mesh import Accuracy
from reactor_opt.plant import formulas
from reactor_opt.plant.criteria import Criteria
from reactor_opt.plant.equilibrium import approach
from reactor_opt.plant.standard_forms import StandardForm
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.flow.velocities import Velocities
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.pellets.interior import Interiors
from reactor_opt.reactor.performance import worst_limited


class Reading(NamedTuple):
    """A metric; or with a ``position``, a profile at that fraction of the beds' length."""

    name: str
    position: float | None = None


@dataclass(frozen=True)
class Resolution:
    """The sizes of the working meshes that a study's points share. A study only passes it on."""

    sizes: tuple[Size, ...]
    accuracy: Accuracy = Accuracy.SEARCH


HELD = "held_temperature"  # the input that opens a plant's loop of heat
Key = TypeVar("Key", str, Reading)


@dataclass(frozen=True, eq=False)
class State:
    """One converged solve of a plant. A metric is NaN where it has no meaning.

    ``derived`` has a function for each metric that takes more than this solve, and was asked for.
    """

    values: dict[str, float]
    definitions: Mapping[str, Metric]
    beds: tuple[Solution, ...]
    derived: Mapping[str, Callable[[], float]] = field(default_factory=dict)

    @property
    def overall(self) -> Overall:
        return self.beds[0].overall

    @cached_property
    def metrics(self) -> dict[str, float]:
        """A margin or a growth rate is among them only where it has been sought."""
        return {
            name: self.read(name)
            for name, metric in self.definitions.items()
            if name in self.derived or not isinstance(metric, Margin | Extinction | Growth)
        }

    @cached_property
    def nlp_metrics(self) -> dict[str, float]:
        """The metrics as the NLP sees them: its extremes are over some points only."""
        at_nodes = [Field.at_nodes(each.profiles, each.vapor_pressures) for each in self.beds]
        return self.metrics | {
            name: worst(metric, (worst_limited(each, metric) for each in metric.among(at_nodes)))
            for name, metric in self.definitions.items()
            if isinstance(metric, Extreme)
        }

    @property
    def resolution(self) -> Resolution:
        return Resolution(tuple(each.profiles.mesh.size for each in self.beds))

    def read(self, key: str | Reading) -> float:
        """One value, which costs less than all the metrics do."""
        name, position = Reading(key) if isinstance(key, str) else key
        if position is not None:
            return self._along(name, position)
        if name in self.derived:
            return self.derived[name]()
        if isinstance(metric := self.definitions[name], Own):
            return formulas.number(metric.term, self.values, self.read)
        if isinstance(metric, Approach):
            bed = self.beds[metric.bed]
            return approach(metric.law, bed.overall.product, bed.values)
        return evaluate(metric, self.beds, self.overall)

    def size(self, name: str) -> float:
        """What a metric's numerical error is a share of. It is 0 if the metric has no value."""
        if isinstance(metric := self.definitions[name], Own):
            return formulas.size(metric.term, self.values, self.read)
        return float(np.nan_to_num(abs(self.read(name))))

    def knowing(self, name: str, number: float) -> State:
        """This state, with the value of a derived metric."""
        return replace(self, derived={**self.derived, name: partial(float, number)})

    def __getstate__(self) -> dict[str, Any]:
        """It takes along the derived metrics that it knows, but not the plant that finds others."""
        known = {k: x for k, x in self.derived.items() if getattr(x, "func", None) is float}
        return {k: x for k, x in vars(self).items() if k != "_at_places"} | {"derived": known}

    @property
    def branches(self) -> tuple[str, ...]:
        """Which of several steady states this is, in each scenario. A lone state has no name."""
        return ("",)

    def on_branch_of(self, other: State) -> State:
        """This state, known to be the same one of several as ``other`` is."""
        return self

    def at_places(self, name: str, like: State, direction: int = 0) -> Array:
        """An extreme's field at the places that ``like`` fixes. Most metrics have one place.

        Each place's value is smooth in the inputs, and their extreme is not. With a ``direction``
        of 1 the metric is the lowest of these values, and with -1 the highest. A formula of the
        user's then has a place for each side of its kinks.
        """
        known = self._at_places.setdefault(like, {})
        if (name, direction) not in known:
            known[name, direction] = self._find_at_places(name, like, direction)
        return known[name, direction]

    @cached_property
    def _at_places(self) -> WeakKeyDictionary[State, dict[tuple[str, int], Array]]:
        """A scenario's are read again for the slope against each input of every other one."""
        return WeakKeyDictionary()

    def _find_at_places(self, name: str, like: State, direction: int) -> Array:
        metric = self.definitions[name]
        if isinstance(metric, Own) and direction:

            def places(used: str, sign: int) -> Array:
                return self.at_places(used, like, sign)

            return formulas.pieces(metric.term, direction, self.values, places)
        if not isinstance(metric, Extreme):
            return np.array([self.read(name)])
        pairs = metric.among(list(zip(self._comparable_fields, like._places, strict=True)))
        found = np.concatenate(
            [x.values(metric)[places & (x.radii >= metric.is_on_wall)] for x, places in pairs]
        )
        return np.full_like(found, worst(metric, found)) if direction == -metric.better else found

    @cached_property
    def _comparable_fields(self) -> list[Field]:
        return [Field.fixed(each.profiles, each.vapor_pressures) for each in self.beds]

    @cached_property
    def _places(self) -> list[Mask]:
        """With one radial point the wall stands for all, and it also has the tube's face."""
        fields = self._comparable_fields
        return [x.trusted & ((x.radii == 1) | (x.profiles.mesh.radial > 1)) for x in fields]

    def used_before(self, k: int, species: str) -> float:
        """The flow of a species that the beds before bed ``k`` use up."""
        return -sum(each.overall.made(species) for each in self.beds[:k])

    def _along(self, name: str, position: float) -> float:
        metres = position * sum(each.length for each in self.beds)
        for bed in self.beds:
            if metres <= bed.length or bed is self.beds[-1]:
                break
            metres -= bed.length
        profiles, where = bed.profiles, np.array([metres / bed.length])
        group, _, member = name.partition(".")
        if group == "conversion":
            flow = profiles.mean(profiles.flow, where)[0, profiles.species.index(member)]
            used, fed = (
                self.used_before(self.beds.index(bed), member),
                bed.overall.feed.flows[member],
            )
            return float(1 - max(flow, 0) / (fed + used))
        if member == "mean":
            return float(profiles.mean(profiles.temperature, where)[0])
        line = {
            "axis": profiles.temperature[:, 0],
            "wall": profiles.temperature[:, -1],
            "coolant": profiles.coolant_temperature,
        }[member]
        return float(profiles.mesh.interpolate(line, where)[0])


@dataclass(frozen=True, eq=False)
class PlantState(State):
    """That of several stages. ``outside`` has the values of all the variables outside the beds.

    If the loop of heat is open, it has a ``gap``. If the
    plant can light and go out, ``branch`` says which of its steady states this is.
    """

    balance: Overall = field(kw_only=True)
    outside: Array = field(kw_only=True)
    gap: float = field(kw_only=True)
    branch: str = field(default="", kw_only=True)

    @property
    def overall(self) -> Overall:
        return self.balance

    @property
    def branches(self) -> tuple[str, ...]:
        return (self.branch,)

    def on_branch_of(self, other: State) -> PlantState:
        return replace(self, branch=getattr(other, "branch", ""))


@dataclass(frozen=True)
class CheckedBed:
    """A bed's check, and what only its report and its warnings need.

    ``reynolds``, ``tube_ratio`` and ``voidage`` are NaN if the case has no data for them.
    """

    refined: Refined
    ignition: Ignition
    reynolds: tuple[float, float]
    tube_ratio: float
    voidage: float
    standard_forms: tuple[StandardForm, ...]
    wall_warnings: tuple[str, ...]
    criteria: Criteria | None
    interiors: Interiors | None
    velocities: Velocities | None


class PeakAhead(NamedTuple):
    """The peak of the hot spot's sensitivity, which lies ``kelvin`` above the present temperature.

    Only a steep peak counts as runaway. ``too_low`` is the share by which this one falls short of
    that, and is negative if it counts. The margin jumps where that is zero, but these two do not.
    """

    kelvin: float
    too_low: float


class CheckedMargin(NamedTuple):
    """The margin to runaway, and its ``change`` between the last two meshes.

    It has ``bounds`` if it is only known to lie between them, and is NaN if its search failed.
    """

    kelvin: float
    change: float
    bounds: tuple[float, float] | None = None
    peak: PeakAhead | None = None


class Stability(NamedTuple):
    """The rightmost eigenvalue's real part, its ``period`` if it has one, and its last ``change``.

    It has ``bounds`` if it is only known to lie between them, and is NaN if it was not found.
    """

    growth_rate: float
    period: float
    change: float
    bounds: tuple[float, float] | None = None

    @property
    def is_stable(self) -> bool | None:
        highest = self.bounds[1] if self.bounds else self.growth_rate
        return None if np.isnan(highest) else bool(highest < 0)

    def to_dict(self) -> dict[str, Any]:
        numbers = {"growth_rate": self.growth_rate, "period": self.period}
        return {"stable": self.is_stable} | {
            k: None if np.isnan(x) else x for k, x in numbers.items()
        }


class AgeingCheck(NamedTuple):
    """The time steps that led to a state, and its change from half as many on a coarser mesh."""

    steps: int
    change: MeshChange


@dataclass(frozen=True)
class Checked:
    """``fine`` is the result. ``coarse`` agrees with it, and is the cheaper one to work on.

    Past ignition some metrics may not settle. ``bounds`` has the lowest and the highest value that
    each of those can have, and one of the two may be infinite.
    """

    coarse: State
    fine: State
    beds: tuple[CheckedBed, ...]
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    margin: CheckedMargin | None = None
    ageing: AgeingCheck | None = None
    stability: Stability | None = None

    def with_bounds(self, of_built_in: Mapping[str, tuple[float, float]]) -> Self:
        """This, with more bounds, and with those that follow for the user's own metrics."""
        bounds, fine = {**self.bounds, **of_built_in}, self.fine

        def ends(name: str) -> tuple[float, float]:
            return bounds.get(name, (fine.read(name),) * 2)

        for name, metric in fine.definitions.items():
            if isinstance(metric, Own) and not metric.metrics.isdisjoint(bounds):
                low, high = formulas.bounds(metric.term, fine.values, ends)
                bounds |= {name: (low, high)} if low < high else {}
        return replace(self, bounds=bounds)

    @property
    def can_run_away(self) -> bool:
        return any(each.ignition.can_run_away for each in self.beds)

    @property
    def trace_error(self) -> float:
        """How far an outlet mole fraction may be off, over itself."""
        return self.change.trace

    @property
    def change(self) -> MeshChange:
        """A history's check refines the mesh too, so the two changes do not add."""
        of_history = [self.ageing.change] if self.ageing else []
        return MeshChange.largest([self._mesh_change, *of_history])

    @property
    def _mesh_change(self) -> MeshChange:
        return reduce(operator.add, (each.refined.change for each in self.beds))

    def correction(self, working: Mapping[Key, float]) -> dict[Key, float]:
        """What to add to values from a working mesh, at this point, to make them the checked ones.

        The correction hardly changes from point to point. So a study searches on a working mesh
        with it added, checks its answer, and repeats that until the correction stands.
        """
        return {key: self.fine.read(key) - number for key, number in working.items()}

    def to_dict(self) -> dict[str, Any]:
        """The JSON's ``checks``. The mesh is the largest of any bed."""
        refined, change = [each.refined for each in self.beds], self.change
        size = max(each.fine.profiles.mesh.size for each in refined)
        return {
            "mesh": size.counts | ({"radial_elements": len(size.rings) + 1} if size.rings else {}),
            "share_change": change.share,
            "temperature_change": change.kelvin,
            "outlet_change": float(change.trace),
            **({"runaway_margin_change": self.margin.change} if self.margin else {}),
            **({"growth_rate_change": self.stability.change} if self.stability else {}),
            **({"time_steps": self.ageing.steps} if self.ageing else {}),
            "solved_by_ipopt": all(map(is_solved_by_ipopt, refined)),
            "element_imbalance": sum(each.imbalances.element for each in refined),
            "energy_imbalance": sum(each.imbalances.energy for each in refined),
        }


class SteadyState(NamedTuple):
    """One of a plant's steady states, on working meshes. ``kelvin`` is the heated bed's inlet."""

    name: str
    kelvin: float
    is_stable: bool
    is_reported: bool
    state: State


@dataclass(frozen=True)
class PlantChecked(Checked):
    """``whole_change`` and ``imbalances`` are between the plant's feeds and all that leaves it."""

    whole_change: MeshChange = field(kw_only=True)
    imbalances: Imbalances = field(kw_only=True)
    streams: dict[str, Stream] = field(kw_only=True)
    dew_points: dict[str, float] = field(kw_only=True)  # of its streams, if anything can condense
    steady_states: tuple[SteadyState, ...] = field(default=(), kw_only=True)

    @property
    def _mesh_change(self) -> MeshChange:
        return MeshChange.largest([self.whole_change, *(x.refined.change for x in self.beds)])

    def by_bed(self, case: Case) -> dict[str, tuple[Case, Checked]]:
        """Each bed's own case, and its result by itself."""
        return {x.name: (x.case, self._of_bed(k, x.case)) for k, x in enumerate(case.beds)}

    def _of_bed(self, k: int, case: Case) -> Checked:
        refined = self.beds[k].refined
        states = (State(dict(x.values), case.metrics, (x,)) for x in (refined.coarse, refined.fine))
        return Checked(next(states), next(states), (self.beds[k],), refined.bounds)

    def to_dict(self) -> dict[str, Any]:
        checks = super().to_dict()
        for name, error in self.imbalances._asdict().items():
            checks[f"{name}_imbalance"] = max(error, checks[f"{name}_imbalance"])
        return checks
