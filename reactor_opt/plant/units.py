"""The IDAES units of a plant's stages other than its beds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from idaes.models.unit_models import Compressor, Heater, Mixer, Separator
from idaes.models.unit_models.mixer import MomentumMixingType
from pyomo.environ import Constraint, Var, exp

from reactor_opt.case import stages
from reactor_opt.case.layout import Role, Step
from reactor_opt.case.plant_metrics import HOT_OUTLET, LIQUID_FLOW, POWER, RECYCLE_RATIO
from reactor_opt.chemistry import si
from reactor_opt.chemistry.raoult import RaoultParameterBlock
from reactor_opt.transport.algebra import Value, positive

if TYPE_CHECKING:
    from reactor_opt.plant.network import Network

_ROUNDED = 1e-7  # the relative width over which the lesser or the greater of two is rounded off
_LEAST_SHARE = 1e-12  # a branch with no flow at all would have no composition


@dataclass
class Piece:
    """One step of the gas's path: the ports of its ``unit``, and the state blocks behind them.

    ``joining`` is a stream that it takes in beside the main one, and ``leaving`` has the flows of
    one that it takes out. ``reported`` are its own metrics.
    """

    unit: Any
    inlet: Any
    outlet: Any
    before: Any
    after: Any
    heat: Value = 0.0
    work: Value = 0.0
    joining: Any = None
    leaving: Mapping[str, Value] = field(default_factory=dict)
    reported: dict[str, Value] = field(default_factory=dict)


def gas_state(block: Any, name: str, gas: Any, port: str) -> Any:
    """Adds a state block with a port to a unit. Returns the state."""
    states = gas.build_state_block(block.flowsheet().time, defined_state=True)
    block.add_component(name, states)
    block.add_port(port, states)
    return states[0]


def _through(unit: Any) -> Piece:
    volume = unit.control_volume
    return Piece(unit, unit.inlet, unit.outlet, volume.properties_in[0], volume.properties_out[0])


def _extreme(sign: int, a: Value, b: Value) -> Value:
    """The greater of two positive values, or with a ``sign`` of -1 the lesser."""
    return (a + b + sign * positive(((a - b) / b) ** 2, least=_ROUNDED**2) ** 0.5 * b) / 2


def counter_current(ua: Value, cold: Value, hot: Value) -> Value:
    """The duty of an exchanger for each kelvin between its inlets, from its two capacity rates.

    This is the effectiveness-NTU relation, in a form that holds whichever rate is the smaller.
    """
    half = (((ua / cold - ua / hot) / 2) ** 2 + _ROUNDED) ** 0.5
    return ua / ((ua / cold + ua / hot) / 2 + half * (1 + exp(-2 * half)) / (1 - exp(-2 * half)))


class Units:
    """Builds each step, and then the equations and Arcs between those that belong together."""

    def __init__(self, network: Network) -> None:
        self._net, self._layout, self._gas = network, network.case.layout, network.gas
        self._wet: Any = None
        self.sources: dict[str, Any] = {}  # the state of each side feed, as it is fed

    def build(self, step: Step) -> Piece:
        name, role = step
        if role is Role.SPLIT:
            return self._split(f"split_before_{name}" if name else "feed_split", name)
        if role is Role.RETURN:
            return self._mixer(f"{name}_mixer")
        if role is Role.JACKET:
            return self._heater(f"{name}_jacket", "")
        if role is Role.HOT_SIDE:
            return self._heater(f"{name}_hot_side", name)
        match stage := self._layout.stages[name]:
            case stages.Heater():
                piece = self._heater(name, name)
                self._net.bind(f"plant.{name}.temperature", piece.after.temperature)
                return piece
            case stages.Exchanger():
                return self._heater(name, name)
            case stages.Quench():
                return self._mixer(name)
            case stages.SideFeed():
                return self._side_feed(name, stage)
            case stages.Compressor():
                piece = self._compressor(name, name)
                known = piece.unit.ratioP[0] if stage.ratio else piece.after.pressure
                self._net.bind(f"plant.{name}.{'ratio' if stage.ratio else 'pressure'}", known)
                return piece
            case stages.Flash():
                return self._flash(name)
        return self._purge(name)

    def join(self, pieces: Mapping[Step, Piece]) -> None:
        for (name, role), piece in pieces.items():
            if role is Role.SPLIT:
                for k, each in enumerate(self._layout.quenches[name]):
                    branch = piece.unit.component(f"branch_{k}")
                    self._net.connect(branch, pieces[Step(each)].unit.side)
            elif role is Role.RETURN:
                self._recycle(name, pieces[Step(name)], piece)
            elif role is Role.HOT_SIDE:
                self._exchanger(name, pieces[Step(name)], piece)
            elif role is Role.JACKET:
                piece.unit.takes_heat = Constraint(expr=piece.heat == -pieces[Step(name)].heat)

    def _input(self, name: str, key: str) -> Any:
        return self._net.amount(f"plant.{name}.{key}")

    def _drop(self, name: str) -> Value:
        is_stated = getattr(self._layout.stages.get(name), "pressure_drop", None) is not None
        return self._input(name, "pressure_drop") if is_stated else 0.0 * si.PA

    def _heater(self, label: str, name: str) -> Piece:
        unit = self._net.add(label, Heater(property_package=self._gas, has_pressure_change=True))
        unit.loses_pressure = Constraint(expr=unit.deltaP[0] == -self._drop(name))
        piece = _through(unit)
        piece.heat = unit.heat_duty[0]
        return piece

    def _exchanger(self, name: str, cold: Piece, hot: Piece) -> None:
        """Each side's heat capacity is the mean of those at its ends."""
        rates = [
            positive(x.before.flow_mol * (x.before.cp_mol + x.after.cp_mol) / 2, si.W / si.K)
            for x in (cold, hot)
        ]
        if f"plant.{name}.ua" in self._net.case.inputs:
            per_kelvin = counter_current(self._input(name, "ua"), *rates)
        else:
            per_kelvin = self._input(name, "effectiveness") * _extreme(-1, *rates)
        apart = hot.before.temperature - cold.before.temperature
        cold.unit.heat_transfer = Constraint(expr=cold.heat == per_kelvin * apart)
        hot.unit.gives_heat = Constraint(expr=hot.heat == -cold.heat)
        cold.reported[HOT_OUTLET] = hot.after.temperature

    def _mixer(self, label: str) -> Piece:
        """The stream that joins is let down to the main one's pressure."""
        unit = self._net.add(
            label,
            Mixer(
                property_package=self._gas,
                inlet_list=["main", "side"],
                momentum_mixing_type=MomentumMixingType.none,
            ),
        )
        before, after = unit.main_state[0], unit.mixed_state[0]
        unit.keeps_pressure = Constraint(expr=after.pressure == before.pressure)
        return Piece(unit, unit.main, unit.outlet, before, after, joining=unit.side_state[0])

    def _separator(self, label: str, shares: list[Value]) -> Piece:
        branches = [f"branch_{k}" for k in range(len(shares))]
        unit = self._net.add(
            label, Separator(property_package=self._gas, outlet_list=["main", *branches])
        )
        unit.shares = Constraint(
            range(len(shares)),
            rule=lambda b, k: b.split_fraction[0, branches[k]] == shares[k],
        )
        return Piece(unit, unit.inlet, unit.main, unit.mixed_state[0], unit.main_state[0])

    def _split(self, label: str, start: str) -> Piece:
        shares = [self._input(x, "share") + _LEAST_SHARE for x in self._layout.quenches[start]]
        return self._separator(label, shares)

    def _purge(self, name: str) -> Piece:
        kept = (1 - self._input(name, "purge")) * (1 - 2 * _LEAST_SHARE) + _LEAST_SHARE
        return self._separator(name, [kept])

    def _compressor(self, label: str, name: str) -> Piece:
        unit = self._net.add(label, Compressor(property_package=self._gas))
        self._net.bind(f"plant.{name}.efficiency", unit.efficiency_isentropic[0])
        piece = _through(unit)
        piece.work = piece.reported[POWER] = unit.work_mechanical[0]
        return piece

    def _booster(self, name: str, source: Any, owner: Piece, mixer: Piece) -> None:
        """Brings a stream up to the pressure of the gas that it joins, unless it has that."""
        booster = self._compressor(f"{name}_compressor", name)
        needed = _extreme(1, booster.before.pressure, mixer.before.pressure)
        booster.unit.discharge_pressure = Constraint(expr=booster.after.pressure == needed)
        self._net.connect(source, booster.inlet)
        self._net.connect(booster.outlet, mixer.unit.side)
        owner.work = owner.reported[POWER] = booster.work

    def _recycle(self, name: str, purge: Piece, mixer: Piece) -> None:
        self._booster(name, purge.unit.branch_0, purge, mixer)
        fresh = self._net.feed.flow_mol + sum(each.flow_mol for each in self.sources.values())
        purge.reported[RECYCLE_RATIO] = mixer.joining.flow_mol / fresh

    def _side_feed(self, name: str, stated: stages.SideFeed) -> Piece:
        mixer, prefix = self._mixer(name), f"plant.{name}."
        state = mixer.joining
        if stated.pressure is None:
            mixer.unit.feed_pressure = Constraint(expr=state.pressure == mixer.before.pressure)
        else:
            source = self._net.add_block(f"{name}_supply")
            state = gas_state(source, "properties", self._gas, "outlet")
            self._net.bind(prefix + "pressure", state.pressure)
            self._booster(name, source.outlet, mixer, mixer)
        self._net.bind(prefix + "temperature", state.temperature)
        self._net.stated_flows.append((state, self._net.fed(state, stated, prefix)))
        self.sources[name] = state
        return mixer

    def _flash(self, name: str) -> Piece:
        """IDAES's Flash has one package, but here a real gas may stand over an ideal liquid."""
        net, gas = self._net, self._gas
        if self._wet is None:
            self._wet = net.fs.plant_wet_properties = RaoultParameterBlock(gas_package=gas)
        unit = net.add_block(name)
        before = gas_state(unit, "properties_in", gas, "inlet")
        after = gas_state(unit, "properties_out", gas, "outlet")
        unit.phases = self._wet.build_state_block(unit.flowsheet().time, defined_state=True)
        wet, time = unit.phases[0], unit.flowsheet().time
        net.bind(f"plant.{name}.temperature", after.temperature)
        unit.liquid_flow = Var(gas.condensables, initialize=0.0, units=si.MOL_PER_S)
        unit.heat_duty = Var(time, initialize=0.0, units=si.W)
        fed, by_phase = before.flow_mol_comp, wet.flow_mol_phase_comp
        unit.all_flow = Constraint(
            gas.component_list, rule=lambda _, j: wet.flow_mol_comp[j] == fed[j]
        )
        unit.gas_flow = Constraint(
            gas.component_list, rule=lambda _, j: after.flow_mol_comp[j] == by_phase["Vap", j]
        )
        unit.condensed_flow = Constraint(
            gas.condensables, rule=lambda b, j: b.liquid_flow[j] == by_phase["Liq", j]
        )
        unit.same_temperature = Constraint(expr=wet.temperature == after.temperature)
        unit.same_pressure = Constraint(expr=wet.pressure == after.pressure)
        unit.loses_pressure = Constraint(expr=after.pressure == before.pressure - self._drop(name))
        leaving = after.get_enthalpy_flow_terms("Vap") + wet.get_enthalpy_flow_terms("Liq")
        unit.enthalpy_balance = Constraint(
            expr=leaving == before.get_enthalpy_flow_terms("Vap") + unit.heat_duty[0]
        )
        piece = Piece(unit, unit.inlet, unit.outlet, before, after, unit.heat_duty[0])
        piece.leaving = dict(unit.liquid_flow.items())
        piece.reported = {f"{LIQUID_FLOW}.{j}": flow for j, flow in piece.leaving.items()}
        return piece
