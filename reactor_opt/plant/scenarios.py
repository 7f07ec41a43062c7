"""A case's scenarios as one plant: copies of it that share all but a few of their inputs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range
from reactor_opt.case.message import say
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.scenarios import Scenario, in_scenario, key_in, plain
from reactor_opt.errors import InputError, SolverError
from reactor_opt.numerics.ignition import Ignition
from reactor_opt.numerics.solution import Values
from reactor_opt.numerics.working_mesh import Accuracy
from reactor_opt.plant.aged import AgeingPlant
from reactor_opt.plant.joint import JointChecked, JointState, Pooling
from reactor_opt.plant.nlp import PlantNlp
from reactor_opt.plant.plant import Plant, Tangent
from reactor_opt.plant.state import Checked, PeakAhead, Resolution, State
from reactor_opt.solver.routes import Route

T = TypeVar("T")
OnePlant = Plant | AgeingPlant


class Scenarios:
    """It answers all that a ``Plant`` does. Scenarios with one structure share compiled models.

    A key in ``values`` is an input that the scenarios share, or one scenario's own. The keys in
    ``scattered`` are uncertain: when the shared value moves, every scenario's own moves too, by the
    same factor if the key maps to True, and otherwise by the same amount.
    """

    def __init__(
        self,
        case: Case,
        route: Route,
        *,
        bounds_memory: bool = False,
        asked: Collection[str] = (),
        across: Mapping[str, int] | None = None,
        scattered: Mapping[str, bool] | None = None,
    ) -> None:
        self.case, self.route, self._scattered = case, route, scattered or {}
        self._scenarios = {each.name: each for each in case.scenarios}
        self._pooling = Pooling({x.name: x.weight for x in case.scenarios}, across or {})
        by_structure: dict[object, OnePlant] = {}
        for each in (x.case for x in case.scenarios):
            if each.structure not in by_structure:
                by_structure[each.structure] = new_plant(
                    each, route, bounds_memory=bounds_memory, asked=set(map(plain, asked))
                )
        self.plants = {x.name: by_structure[x.case.structure] for x in case.scenarios}
        self.derived = tuple(
            in_scenario(name, each)
            for label, plant in self.plants.items()
            for name in plant.derived
            for each in ("", label)
        )
        self._definitions = {k: x for s in case.scenarios for k, x in s.case.metrics.items()}
        self._defaults = dict(case.inputs)
        for one in case.scenarios:
            own = (item for item in one.case.inputs.items() if item[0] in one.own)
            self._defaults |= {key_in(key, one.name): number for key, number in own}

    def values_in(self, label: str, values: Values) -> dict[str, float]:
        """All the inputs of one scenario, under their own keys."""
        scenario = self._scenarios[label]
        return {
            key: self._value(scenario, key, values) if key in values or key in scenario.own else x
            for key, x in scenario.case.inputs.items()
            if key not in scenario.case.derived
        }

    def _value(self, scenario: Scenario, key: str, values: Values) -> float:
        if key not in scenario.own:
            return scenario.shares.get(key, 1.0) * values[key]
        own = values.get(key_in(key, scenario.name), scenario.case.inputs[key])
        if key not in self._scattered or key not in values:
            return own
        moved, stated = values[key], self.case.inputs[key]
        return own * moved / stated if self._scattered[key] else own + (moved - stated)

    def _each(self, values: Values, work: Callable[[str, OnePlant, Values], T]) -> dict[str, T]:
        found = {}
        for label, plant in self.plants.items():
            with _naming(label):
                found[label] = work(label, plant, self.values_in(label, values))
        return found

    def joined(self, values: Values, states: Mapping[str, State]) -> JointState:
        first = next(iter(states.values())).values
        numbers = {key: float(values.get(key, x)) for key, x in self._defaults.items()}
        numbers |= {key: first[key] for key in self.case.derived if key in first}
        return JointState(numbers, self._definitions, (), scenarios=states, pooling=self._pooling)

    def resolution(self, points: Sequence[Values], accuracy: Accuracy) -> Resolution:
        """Scenarios that share a model get one size of mesh, so that it is compiled once."""
        by_plant: dict[OnePlant, list[Values]] = {}
        for label, plant in self.plants.items():
            by_plant.setdefault(plant, []).extend(self.values_in(label, x) for x in points)
        sizes = {plant: plant.resolution(own, accuracy).sizes for plant, own in by_plant.items()}
        return Resolution(tuple(x for each in self.plants.values() for x in sizes[each]), accuracy)

    def _part(self, resolution: Resolution, label: str) -> Resolution:
        count = len(resolution.sizes) // len(self.plants)
        start = count * list(self.plants).index(label)
        return Resolution(resolution.sizes[start : start + count], resolution.accuracy)

    def solve(self, values: Values, resolution: Resolution, near: State | None = None) -> State:
        solved: list[tuple[OnePlant, State]] = []

        def solve(label: str, plant: OnePlant, own: Values) -> State:
            start = _of(near, label) if near else None
            start = start or next((x for other, x in reversed(solved) if other is plant), None)
            solved.append((plant, plant.solve(own, self._part(resolution, label), start)))
            return solved[-1][1]

        return self.joined(values, self._each(values, solve))

    def solve_nearby(self, values: Values, near: State) -> State:
        def solve(label: str, plant: OnePlant, own: Values) -> State:
            is_same = own == self.values_in(label, near.values)
            return _of(near, label) if is_same else plant.solve_nearby(own, _of(near, label))

        return self.joined(values, self._each(values, solve))

    def widened(self, state: State, spans: Values, *, keeps_size: bool) -> State:
        def widened(label: str, plant: OnePlant, _: Values) -> State:
            return plant.widened(_of(state, label), spans, keeps_size=keeps_size)

        return self.joined(state.values, self._each(state.values, widened))

    def check(
        self, values: Values, near: State | None = None, resolution: Resolution | None = None
    ) -> Checked:
        def check(label: str, plant: OnePlant, own: Values) -> Checked:
            size = self._part(resolution, label) if resolution else None
            return plant.check(own, _of(near, label) if near else None, size)

        return self._checked(values, self._each(values, check))

    def _checked(self, values: Values, each: Mapping[str, Checked]) -> Checked:
        coarse = self.joined(values, {label: x.coarse for label, x in each.items()})
        fine = self.joined(values, {label: x.fine for label, x in each.items()})
        return JointChecked.joining(coarse, fine, each)

    def _amended(self, checked: Checked, amend: Callable[[OnePlant, Checked], Checked]) -> Checked:
        assert isinstance(checked, JointChecked)
        values, known = checked.fine.values, checked.scenarios
        return self._checked(values, self._each(values, lambda k, x, _: amend(x, known[k])))

    def with_other_states(self, checked: Checked, *, keep: bool = False) -> Checked:
        return self._amended(checked, lambda plant, x: plant.with_other_states(x, keep=keep))

    def with_ipopt_solve(self, checked: Checked) -> Checked:
        return self._amended(checked, lambda plant, x: plant.with_ipopt_solve(x))

    def with_safety(self, checked: Checked) -> Checked:
        return self._amended(checked, lambda plant, x: plant.with_safety(x))

    def runaway_margin(self, values: Values, scenario: str = "") -> float:
        labels = [scenario] if scenario else self.plants
        return min(self.plants[x].runaway_margin(self.values_in(x, values)) for x in labels)

    def peak_ahead(self, values: Values, scenario: str = "") -> PeakAhead | None:
        own = self.plants.get(scenario)
        return own.peak_ahead(self.values_in(scenario, values)) if own else None

    def with_derived(self, state: State) -> State:
        return state

    def ignitions(self, values: Values) -> list[Ignition]:
        found = self._each(values, lambda _, plant, own: plant.ignitions(own))
        return [each for beds in found.values() for each in beds]

    def tangent(self, state: State) -> Tangent:
        tangents = self._each(state.values, lambda k, plant, _: plant.tangent(_of(state, k)))
        return _JointTangent(self, state.values, tangents)

    def nlp(self, like: State, ranges: Mapping[str, Range], names: Collection[str]) -> PlantNlp:
        raise SolverError("The scenarios are solved one by one, and have no NLP together.")

    def point(self, values: Values) -> dict[str, Quantity]:
        """The inputs that have moved, and those that a scenario has a value of its own for."""
        return {
            key: own.like(values.get(key, own))
            for key, own in self._defaults.items()
            if values.get(key, own) != own or key not in self.case.inputs
        }


class _JointTangent(Tangent):
    """A change of one scenario's own input leaves the other scenarios' states as they are."""

    def __init__(self, plant: Scenarios, values: Values, tangents: Mapping[str, Tangent]) -> None:
        self._plant, self._tangents = plant, tangents
        self._own = {label: plant.values_in(label, values) for label in tangents}
        self.state = plant.joined(values, {label: x.state for label, x in tangents.items()})

    def at(self, values: Values) -> State:
        values, states = {**self.state.values, **values}, {}
        for label, tangent in self._tangents.items():
            own = self._plant.values_in(label, values)
            states[label] = tangent.state if own == self._own[label] else tangent.at(own)
        return self._plant.joined(values, states)


def _of(state: State, label: str) -> State:
    assert isinstance(state, JointState)
    return state.scenarios[label]


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except (SolverError, InputError) as error:
        error.args, error.scenario = (say("In {}: {}", label, error),), label
        raise


AnyPlant = OnePlant | Scenarios


def new_plant(
    case: Case, route: Route, *, bounds_memory: bool = False, asked: Collection[str] = ()
) -> OnePlant:
    """The plant of a case as it stands, without any scenario."""
    return with_ageing(frozen_plant(case, route, bounds_memory=bounds_memory, asked=asked))


def with_ageing(plant: Plant) -> OnePlant:
    return AgeingPlant(plant) if plant.case.spec.deactivation else plant


def frozen_plant(
    case: Case, route: Route, *, bounds_memory: bool = False, asked: Collection[str] = ()
) -> Plant:
    """The same, with a fresh catalyst or with one that a history has given it."""
    if not case.spec.plant:
        return Plant(case, route, bounds_memory=bounds_memory, asked=asked)
    from reactor_opt.plant.staged import StagedPlant  # IDAES's units are slow to import

    return StagedPlant(case, route, bounds_memory=bounds_memory, asked=asked)


def plant_of(
    case: Case,
    route: Route,
    *,
    bounds_memory: bool = False,
    asked: Collection[str] = (),
    across: Mapping[str, int] | None = None,
    scattered: Mapping[str, bool] | None = None,
) -> AnyPlant:
    """The plant that a study works on. The last two arguments matter only with scenarios."""
    if not case.scenarios:
        return new_plant(case, route, bounds_memory=bounds_memory, asked=asked)
    return Scenarios(
        case, route, bounds_memory=bounds_memory, asked=asked, across=across, scattered=scattered
    )
