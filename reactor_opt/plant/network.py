"""All of a plant's stages in one flowsheet, joined by Arcs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from idaes.core import StateBlockData, UnitModelBlockData, declare_process_block_class
from pyomo.environ import Block, Constraint, Param, TransformationFactory, Var, value
from pyomo.network import Arc

from reactor_opt.case import stages
from reactor_opt.case.beds import BedCase
from reactor_opt.case.case import Case
from reactor_opt.case.layout import Role, Step
from reactor_opt.case.metrics import Overall, Stream, products
from reactor_opt.case.plant_metrics import POWER
from reactor_opt.chemistry import si
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.plant.flowsheet import FEED_TEMPERATURE, PRESSURE, Flowsheet, links
from reactor_opt.plant.state import HELD, PlantState, State
from reactor_opt.plant.units import Piece, Units, gas_state
from reactor_opt.reactor import performance
from reactor_opt.reactor.ageing import in_bed, mean_activities
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route
from reactor_opt.solver.values import read_values, write_values

PlantPart: Any  # made by the decorator below
Read = Callable[[Any], Any]

_USUAL = 200.0, 800.0  # K; assumed. Any heat capacity is positive between these.
_USUAL_HEAT_CAPACITY, _USUAL_KELVIN = 30.0, 100.0  # J/mol/K and K; they only scale the equations


@declare_process_block_class("PlantPart")
class PlantPartData(UnitModelBlockData):
    """A part of a plant for which IDAES has no unit. Whoever adds it fills it."""


class _AllBeds(NamedTuple):
    """What a feed that is stated for an amount of bed refers to. The area is the first bed's."""

    catalyst_mass: Any
    volume: Any
    area: Any


class Network(Flowsheet):
    """With the input ``HELD``, the bed that is heated by feedback gets its gas at that temperature.

    That opens the loop of heat, whose ``gap`` is then how much hotter the gas arrives.
    """

    def __init__(
        self,
        case: Case,
        sizes: Sequence[Size],
        route: Route,
        fs: Any = None,
        *,
        steps_in_time: bool = False,
    ) -> None:
        super().__init__(case, route, fs, steps_in_time=steps_in_time)
        self._sizes, layout, self._arcs = sizes, case.layout, 0
        self.parts: list[Any] = []  # the blocks that are no beds
        self.stated_flows: list[tuple[Any, dict[str, Any]]] = []
        self.source = self.add_block("fresh_feed")
        self.feed = gas_state(self.source, "properties", self.gas, "outlet")
        self.bind(FEED_TEMPERATURE, self.feed.temperature)
        for key, variable in self.gas.inputs.items():
            self.bind(key, variable)
        self.units, own = Units(self), {Step(x.name): x for x in case.beds}
        self.pieces = {
            x: self._bed_piece(own[x]) if x in own else self.units.build(x) for x in layout.steps
        }
        self.bed_pieces = [self.pieces[step] for step in own]
        self.units.join(self.pieces)
        ends = [self.source, *self.pieces.values()]
        arcs = [self.connect(a.outlet, b.inlet) for a, b in pairwise(ends)]
        TransformationFactory("network.expand_arcs").apply_to(self.fs)
        self._add_feed()
        self._is_held = self.fs.is_held = Param(initialize=0.0, mutable=True)
        self._held = self.fs.held_temperature = Param(initialize=0.0, mutable=True, units=si.K)
        if name := layout.heated_by_feedback:
            self._open_loop(layout.place(name), arcs)
        self._add_inputs_of_formulas()
        self._numbers: Values = case.inputs

    def add(self, name: str, block: Any) -> Any:
        self.fs.add_component(self.free_name(name), block)
        self.parts.append(block)
        return block

    def add_block(self, name: str) -> Any:
        return self.add(name, PlantPart())  # noqa: F821

    def free_name(self, name: str) -> str:
        while hasattr(self.fs, name):
            name += "_stage"
        return name

    def connect(self, source: Any, destination: Any) -> Any:
        self._arcs += 1
        arc = Arc(source=source, destination=destination)
        self.fs.add_component(self.free_name(f"stream_{self._arcs}"), arc)
        return arc

    def _bed_piece(self, own: BedCase) -> Piece:
        bed = self._add_bed(own, self.free_name(own.name), self._sizes[len(self.beds)])
        return Piece(bed, bed.inlet, bed.outlet, bed.feed, bed.product, bed.heat_duty[0])

    def _add_feed(self) -> None:
        spec, beds = self.case.spec, [each.unit for each in self.bed_pieces]
        mass = sum(x.catalyst_mass for x in beds) if spec.feed.is_per_catalyst_mass else None
        whole = _AllBeds(mass, sum(each.volume for each in beds), beds[0].area)
        self.stated_flows.append((self.feed, self.fed(self.feed, spec.feed, "feed.", whole)))
        is_at_outlet = spec.pressure_at == "outlet"
        self.bind(PRESSURE, (self.bed_pieces[-1].after if is_at_outlet else self.feed).pressure)

    def _open_loop(self, place: int, arcs: Sequence[Any]) -> None:
        arriving, entering = (x.temperature for x in self.ends_of_gap)
        row = arcs[place].expanded_block.temperature_equality[0]
        row.set_value(entering == arriving + self._is_held * (self._held - arriving))

    @cached_property
    def ends_of_gap(self) -> tuple[Any, Any]:
        layout = self.case.layout
        place = layout.place(layout.heated_by_feedback or "")
        return self.pieces[layout.steps[place - 1]].after, self.pieces[layout.steps[place]].before

    def has_false_temperature(self) -> bool:
        """Far from its range a heat capacity turns negative, so an enthalpy has a second root."""
        odd = (x for x in self._states if not _USUAL[0] < x.temperature.value < _USUAL[1])
        return any(isinstance(x, type(self.feed)) and value_of(x.cp_mol) <= 0 for x in odd)

    @property
    def gap(self) -> float:
        if not self._is_held.value:
            return 0.0
        arriving, entering = (x.temperature.value for x in self.ends_of_gap)
        return float(arriving - entering)

    @cached_property
    def _states(self) -> list[Any]:
        """Every state block outside the beds, and those of their ports."""
        inside = (x for part in self.parts for x in part.component_data_objects(Block))
        ports = (x for piece in self.bed_pieces for x in (piece.before, piece.after))
        return [*(x for x in inside if isinstance(x, StateBlockData)), *ports]

    @cached_property
    def _variables(self) -> list[Any]:
        """Those outside the beds and at their ports, in an order that every network shares."""
        ports = (x for piece in self.bed_pieces for x in (piece.before, piece.after))
        every = (x for block in (*self.parts, *ports) for x in block.component_data_objects(Var))
        duties = (piece.heat for piece in self.bed_pieces)
        return list({id(each): each for each in (*every, *duties)}.values())

    @property
    def values(self) -> dict[str, float]:
        return {**self._numbers, **super().values}

    def set_inputs(self, values: Values) -> None:
        self._numbers = {**self.case.inputs, **values}
        self._write_inputs(self._numbers)
        self._is_held.value, self._held.value = float(HELD in values), values.get(HELD, 0.0)

    def restore(self, state: State) -> None:
        """Give all that is outside the beds its values in a state. Set the inputs afterwards."""
        assert isinstance(state, PlantState)
        write_values(self._variables, state.outside)

    def pose(self, like: State, values: Values) -> None:
        self.restore(like)
        super().pose(like, values)

    def start_from(self, near: State, values: Values) -> None:
        """The loop of heat is open only if ``values`` say so."""
        closed = {key: number for key, number in near.values.items() if key != HELD}
        super().start_from(replace(near, values=closed), values)

    def start_flat(self) -> None:
        """Put all the feeds together in every stream."""
        fed = dict.fromkeys(self.gas.component_list, 0.0)
        for _, flows in self.stated_flows:
            fed |= {name: fed[name] + value(flow) for name, flow in flows.items()}
        sources = {id(state) for state, _ in self.stated_flows}
        write_values((free := [x for x in self._variables if not x.fixed]), np.zeros(len(free)))
        kelvin, pascal = (self.inputs[key].value for key in (FEED_TEMPERATURE, PRESSURE))
        for state, flows in self.stated_flows:
            for name, flow in flows.items():
                state.flow_mol_comp[name].value = value(flow)
        for state in self._states:
            if id(state) not in sources:
                write_values(state.flow_mol_comp.values(), np.array(list(fed.values())))
            for variable, number in ((state.temperature, kelvin), (state.pressure, pascal)):
                variable.value = variable.value if variable.fixed else number
        for variable in free:
            if variable.parent_component().local_name in ("ratioP", "split_fraction"):
                variable.value = 1.0

    def read(self) -> PlantState:
        values, is_at_outlet = self.values, self.case.spec.pressure_at == "outlet"
        beds = []
        for k, (own, bed) in enumerate(zip(self.case.beds, self.beds, strict=True)):
            inlet = _stream(bed.feed, _number)
            inlet = inlet._replace(pressure=bed.product.pressure.value) if is_at_outlet else inlet
            known = own.own_values(in_bed(values, k)) | links(inlet)
            beds.append(Solution.read(bed, known, own.case.built_in_metrics))
        return self.state_with(beds)

    def state_with(self, beds: Sequence[Solution]) -> PlantState:
        """The state of the streams as they are now, with these solutions of the beds."""
        values = self.values
        for own, bed in zip(self.case.beds, beds, strict=True):
            values |= {own.key_of(key): bed.values[key] for key in own.case.derived}
        return PlantState(
            values,
            self.case.metrics,
            tuple(beds),
            balance=self._balance(_number, [each.overall for each in beds]),
            outside=read_values(self._variables),
            gap=self.gap,
        )

    def streams(self) -> dict[str, Stream]:
        """What leaves each step, and what joins the gas or is taken from it."""
        found = {"feed": _stream(self.feed, _number)}
        for step, piece in self.pieces.items():
            if piece.joining is not None:
                found[step.joining_label] = _stream(piece.joining, _number)
            gas = found[step.label] = _stream(piece.after, _number)
            if piece.leaving:
                flows = {j: max(_number(piece.leaving.get(j, 0.0)), 0.0) for j in gas.flows}
                found[step.liquid_label] = gas._replace(flows=flows)
        return found

    def balance(self) -> Overall:
        return self._balance(lambda each: each, list(map(performance.overall, self.beds)))

    def _balance(self, read: Read, beds: Sequence[Overall]) -> Overall:
        """From the fresh feeds to all that leaves. An exchanger's heat stays inside the plant."""
        of_stages = dict(zip(self.case.layout.beds, beds, strict=True))
        feed, product = (_stream(x, read) for x in (self.feed, [*self.pieces.values()][-1].after))
        fed, left, heat, work, gain = dict(feed.flows), dict(product.flows), 0.0, 0.0, 0.0
        for (name, role), piece in self.pieces.items():
            stage = self.case.spec.plant[name] if role is Role.OWN else None
            if role is Role.JACKET or (stage and not isinstance(stage, stages.Exchanger)):
                heat, work = heat + read(piece.heat), work + read(piece.work)
            if stage is None or name in of_stages:
                continue
            ends = _stream(piece.before, read), _stream(piece.after, read)
            own = {key: read(each) for key, each in piece.reported.items()}
            of_stages[name] = Overall(*ends, read(piece.heat), 0.0, {}, own)
            left |= {j: left[j] + read(flow) for j, flow in piece.leaving.items()}
            if isinstance(stage, stages.Compressor):
                gain = gain + ends[1].pressure - ends[0].pressure
        for state in self.units.sources.values():
            fed = {j: flow + read(state.flow_mol_comp[j]) for j, flow in fed.items()}
        return Overall(
            feed._replace(flows=fed),
            product._replace(flows=left),
            heat,
            sum(each.catalyst_mass for each in beds),
            {j: read(self.gas.own_mass(j)) for j in self._products},
            {POWER: work, **mean_activities([each.reported for each in beds])},
            gain,
            of_stages,
        )

    @cached_property
    def _products(self) -> list[str]:
        return list(products(self.case.spec))

    def scale(self) -> None:
        """IDAES's units have no sizes of their own, so each is told from its name."""
        flows = np.abs([read_values(x.flow_mol_comp.values()) for x in self._states]).max(axis=0)
        key_flow = self.feed.flow_mol_comp[self.case.spec.feed.key].value
        by_species = dict(zip(self.gas.component_list, np.maximum(flows, key_flow), strict=True))
        watts = flows.sum() * _USUAL_HEAT_CAPACITY * _USUAL_KELVIN
        by_word = {
            **dict.fromkeys(("pressure", "deltaP", "ratioP_"), self.inputs[PRESSURE].value),
            **dict.fromkeys(("enthalpy", "energy", "heat", "work"), watts),
            "temperature": _USUAL_KELVIN,
            "isentropic": _USUAL_HEAT_CAPACITY,
        }
        arcs = (x.expanded_block for x in self.fs.component_data_objects(Arc, descend_into=False))
        for block in (*self.parts, *arcs, *self._stand_ins):
            for member in block.component_data_objects((Var, Constraint)):
                name, index = member.parent_component().local_name, member.index()
                species = index[-1] if isinstance(index, tuple) else index
                if ("flow" in name or "material" in name) and species in by_species:
                    size = by_species[species]
                else:
                    size = next((x for word, x in by_word.items() if word in name), 1.0)
                if member.ctype is Constraint or not member.fixed:
                    self.block.scaling_factor[member] = 1 / size
        super().scale()

    @property
    def _stand_ins(self) -> list[Any]:
        return []

    def _magnitudes(self) -> Iterator[float]:
        yield from super()._magnitudes()
        yield self.inputs[PRESSURE].value
        yield self.feed.flow_mol_comp[self.case.spec.feed.key].value


def _number(each: Any) -> Any:
    """NumPy's floats divide by zero without raising, and a metric then has no value."""
    return np.float64(each.value if getattr(each, "ctype", None) is Var else value(each))


def _stream(state: Any, read: Read) -> Stream:
    flows = {name: read(flow) for name, flow in state.flow_mol_comp.items()}
    if read is _number:  # an absent species may have a rounding error of either sign
        flows = {name: max(flow, np.float64(0)) for name, flow in flows.items()}
    return Stream(flows, read(state.temperature), read(state.pressure))
