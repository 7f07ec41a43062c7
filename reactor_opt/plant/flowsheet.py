"""A plant or one of its beds as an IDAES flowsheet, with a variable for every input."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, ConstraintList, Suffix, Var, value

from reactor_opt.case.beds import BedCase
from reactor_opt.case.case import Case
from reactor_opt.case.feed import Feed
from reactor_opt.case.metrics import Overall, Stream
from reactor_opt.chemistry import si
from reactor_opt.numerics.bed_solver import set_mesh
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.plant.from_case import (
    add_bed,
    add_properties,
    add_reactions,
    feed_flows,
    input_variables,
    set_feed,
)
from reactor_opt.plant.state import State
from reactor_opt.reactor import performance
from reactor_opt.reactor.ageing import AGE, in_bed
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Session
from reactor_opt.solver.values import write_values

_RESCALING_LOG_RATIO = np.log(100)
_MASS = "bed.catalyst_mass"
FEED_TEMPERATURE, PRESSURE = "feed.temperature", "pressure"
_OF_RATES = ("reactions.", "deactivation.", "parameters.")
_ONLY_IN_TIME = (
    "pellet.heat_capacity",
    "tube.heat_capacity",
    "tube.density",
    "coolant.holdup",
    "bed.axial_heat_peclet",
)
_LINKED_FLOW = "link.flow."


def links(inlet: Stream) -> dict[str, float]:
    """The inputs by which a plant's bed is solved alone. Its pressure is at the stated end."""
    flows = {_LINKED_FLOW + name: float(flow) for name, flow in inlet.flows.items()}
    return flows | {FEED_TEMPERATURE: float(inlet.temperature), PRESSURE: float(inlet.pressure)}


class Flowsheet:
    """A square problem. Its ``inputs`` are fixed, but for those of ``Case.derived``.

    It is built in ``fs``, or else in a model of its own. With ``steps_in_time`` its beds hold heat.
    """

    def __init__(
        self, case: Case, route: Route, fs: Any = None, *, steps_in_time: bool = False
    ) -> None:
        self._steps_in_time = steps_in_time
        self.case, self._route, self.block = case, route, ConcreteModel() if fs is None else fs
        self.block.scaling_factor = Suffix(direction=Suffix.EXPORT)
        if fs is None:
            fs = self.block.fs = FlowsheetBlock(dynamic=False)
        self.fs, self.gas = fs, add_properties(fs, case, "plant")
        self.beds: list[Bed] = []
        self.inputs: dict[str, Any] = {}
        self._followers: list[tuple[str, Any]] = []  # variables that equal an input
        self._equations: list[tuple[Any, Any]] = []  # each with the variable that scales it
        self._rates: dict[str, Any] = {}
        self._session: Session | None = None
        self._scaled_at = np.zeros(0)
        self._age: dict[str, float] = {key: x for key, x in case.inputs.items() if key == AGE}
        self.solved: object = None
        fs.joins = ConstraintList()

    @property
    def values(self) -> dict[str, float]:
        return {key: variable.value for key, variable in self.inputs.items()} | self._age

    def set_inputs(self, values: Values) -> None:
        """Set the case's numbers, overridden by ``values``."""
        raise NotImplementedError

    def pose(self, like: State, values: Values) -> None:
        """Take the meshes and the inputs of a state, with ``values`` on top."""
        self.set_inputs({**like.values, **values})
        for bed, solution in zip(self.beds, like.beds, strict=True):
            set_mesh(bed, solution.profiles.mesh)

    def start_from(self, near: State, values: Values) -> None:
        """The same, with that state in the variables."""
        self.pose(near, values)
        for bed, solution in zip(self.beds, near.beds, strict=True):
            solution.profiles.write(bed)

    def read(self) -> State:
        """The state that the variables hold."""
        raise NotImplementedError

    def balance(self) -> Overall:
        """The overall balance, as expressions."""
        raise NotImplementedError

    def _add_bed(self, own: BedCase, name: str, size: Size) -> Bed:
        """A bed whose inlet and pressure are left to the caller."""
        owner = own.name * any(x.startswith(_OF_RATES) for x in own.own)
        if owner not in self._rates:
            self._rates[owner] = add_reactions(self.fs, own.case, owner or "plant", self.gas)
        packages, is_mapped = (self.gas, self._rates[owner]), self.block is not self.fs
        bed = add_bed(
            self.fs,
            own.case,
            name,
            size,
            packages,
            maps_equations=is_mapped,
            steps_in_time=self._steps_in_time,
        )
        variables = input_variables(bed, own.case)
        for key in (FEED_TEMPERATURE, PRESSURE):
            variables.pop(key).unfix()
        bed.feed.flow_mol_comp.unfix()
        for key, variable in variables.items():
            self.bind(own.key_of(key), variable)
        if _MASS in own.case.inputs:  # the tube's length follows from it
            bed.tube_length.unfix()
            self.equate(bed.catalyst_mass, mass := self.amount(own.key_of(_MASS)), like=mass)
        self.beds.append(bed)
        return bed

    def bind(self, key: str, variable: Any) -> None:
        """The first variable of a key is the input. Any later one is set equal to it."""
        if self.inputs.setdefault(key, variable) is variable:
            variable.fix(float(self.case.inputs.get(key, variable.value)), skip_validation=True)
        elif not any(variable is each for _, each in self._followers):
            variable.unfix()
            self._followers.append((key, variable))
            self.equate(variable, self.inputs[key], like=variable)

    def amount(self, key: str) -> Any:
        """The variable of an input, which is made if no unit has one."""
        if key not in self.inputs:
            variable = Var(units=si.unit_of(self.case.inputs[key]))
            self.fs.add_component(f"input_{key.replace('.', '_')}", variable)
            self.bind(key, variable)
        return self.inputs[key]

    def equate(self, left: Any, right: Any, *, like: Any) -> None:
        self._equations.append((self.fs.joins.add(left == right), like))

    def fed(self, state: Any, feed: Feed, prefix: str, bed: Any = None) -> dict[str, Any]:
        """Let a state's flows follow from a feed, whose keys start with ``prefix``."""
        keys = (x.removeprefix(prefix) for x in self.case.inputs if x.startswith(prefix))
        named = (x for x in keys if x not in ("temperature", "pressure", "efficiency"))
        flows = feed_flows(
            self.gas, feed, {f"feed.{x}": self.amount(prefix + x) for x in named}, bed
        )
        for name, variable in state.flow_mol_comp.items():
            if name in flows:
                self.equate(variable, flows[name], like=variable)
            else:
                variable.fix(0.0)
        return flows

    def update_followers(self) -> None:
        for key, variable in self._followers:
            variable.set_value(self.inputs[key].value, skip_validation=True)

    def free(self, state: Any) -> None:
        """Undo ``fed``, so that something else can set a state's flows."""
        state.flow_mol_comp.unfix()
        for row, like in self._equations:
            if like.parent_block() is state:
                row.deactivate()

    def _add_inputs_of_formulas(self) -> None:
        """These may move no unit at a steady state, but a study can still vary them."""
        used = (key for each in self.case.own_metrics.values() for key in sorted(each.inputs))
        in_time = (key for key in self.case.inputs if key.endswith(_ONLY_IN_TIME))
        for key in (*(f"constants.{name}" for name in self.case.spec.constants), *used, *in_time):
            self.amount(key)

    def _write_inputs(self, numbers: Values) -> None:
        pairs, self.solved = [*self.inputs.items(), *self._followers], None
        write_values((x for _, x in pairs), np.array([numbers[key] for key, _ in pairs], float))
        self._age = {key: numbers[key] for key in self._age}
        for k, (own, bed) in enumerate(zip(self.case.beds, self.beds, strict=False)):
            bed.ageing.take(in_bed(numbers, k).get(AGE))
            if _MASS in own.case.inputs:
                _fill_tube(bed, numbers[own.key_of(_MASS)])

    @property
    def session(self) -> Session:
        """The compiled problem. It is scaled anew at a point far from where it last was."""
        sizes = np.log(list(self._magnitudes()))
        if self._session is None or np.abs(sizes - self._scaled_at).max() > _RESCALING_LOG_RATIO:
            self.scale()
            chains = [each for bed in self.beds for each in bed.elements.chains]
            self._session, self._scaled_at = self._route.open(self.block, chains), sizes
        return self._session

    def scale(self) -> None:
        factors: dict[int, float] = {}
        for bed in self.beds:
            bed.default_scaler(overwrite=True).scale_model(bed)
            factors |= {id(each): x for each, x in bed.scaling_factor.items()}
        factors |= {id(each): x for each, x in self.block.scaling_factor.items()}
        for row, like in self._equations:
            self.block.scaling_factor[row] = factors.get(id(like)) or 1 / (like.value or 1.0)

    def _magnitudes(self) -> Iterator[float]:
        for bed in self.beds:
            yield from bed.rates.flow_sizes().values()
            yield from (bed.reacting_flow(), bed.feed.pressure.value, bed.tube_length.value)


class OneBed(Flowsheet):
    """A case's only bed. One that ``is_linked`` is a plant's, and takes ``links`` as its inlet."""

    def __init__(
        self, case: Case, size: Size, route: Route, *, is_linked: bool, steps_in_time: bool = False
    ) -> None:
        super().__init__(case, route, steps_in_time=steps_in_time)
        bed = self.bed = self._add_bed(case.beds[0], "reactor", size)
        self._is_linked, is_at_outlet = is_linked, case.spec.pressure_at == "outlet"
        self.bind(FEED_TEMPERATURE, bed.feed.temperature)
        self.bind(PRESSURE, (bed.product if is_at_outlet else bed.feed).pressure)
        if is_linked:
            for name, flow in bed.feed.flow_mol_comp.items():
                self.bind(_LINKED_FLOW + name, flow)
        else:
            self.fed(bed.feed, case.spec.feed, "feed.", bed)
        self._add_inputs_of_formulas()
        self._defaults = {**self.values, **case.inputs}

    def set_inputs(self, values: Values) -> None:
        self._write_inputs(numbers := {**self._defaults, **values})
        self.bed.feed.pressure.value = float(numbers[PRESSURE])  # only a start, if it is free
        if self._is_linked:
            self.bed.rates.set_cut_offs()
        else:
            set_feed(self.bed, self.case.spec.feed, numbers)

    def read(self) -> State:
        solution = Solution.read(self.bed, values := self.values, self.case.built_in_metrics)
        return State(values, self.case.metrics, (solution,))

    def balance(self) -> Overall:
        return performance.overall(self.bed)


def _fill_tube(bed: Bed, kilograms: float) -> None:
    """Give the tube the length that holds the catalyst. The mass is linear in that length."""
    held = []
    for metres in (0.0, 1.0):
        bed.tube_length.set_value(metres, skip_validation=True)
        held.append(value(bed.catalyst_mass))
    bed.tube_length.set_value((kilograms - held[0]) / (held[1] - held[0]), skip_validation=True)
