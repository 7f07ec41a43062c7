"""Some or all of a plant's stages as an IDAES flowsheet, with a variable for every input."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from idaes.core import FlowsheetBlock
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    ConstraintList,
    Suffix,
    TransformationFactory,
    Var,
    value,
)
from pyomo.network import Arc

from reactor_opt.chemistry import si
from reactor_opt.numerics.solution import Values
from reactor_opt.plant.from_case import add_bed, add_packages, feed_flows, input_variables, set_feed
from reactor_opt.plant.stages import Stage
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Session
from reactor_opt.solver.values import write_values

_RESCALING_LOG_RATIO = np.log(100)
_MASS = "bed.catalyst_mass"
_FEED_TEMPERATURE = "feed.temperature"


class Flowsheet:
    """A square problem: beds that Arcs join, each on a mesh of one size, with shared packages.

    ``inputs`` are fixed, but for those of ``Case.derived``. It holds a stage for each size, from
    ``first`` on. What the stages that it leaves out would decide is an input too.
    """

    def __init__(
        self, plant: Sequence[Stage], first: int, sizes: Sequence[Size], route: Route
    ) -> None:
        stages = self._stages = plant[first : first + len(sizes)]
        self._route, self._takes_feed = route, not first
        self.block = ConcreteModel()
        self.block.scaling_factor = Suffix(direction=Suffix.EXPORT)
        fs = self.block.fs = FlowsheetBlock(dynamic=False)
        packages = add_packages(fs, stages[0].case, "plant")
        self.beds: list[Bed] = []
        self.inputs: dict[str, Any] = {}
        self._followers: list[tuple[str, Any]] = []  # variables that equal an input
        self._equations: list[tuple[Any, Any]] = []  # each with the variable that scales it
        self._session: Session | None = None
        self._scaled_at = np.zeros(0)
        self.solved: object = None
        fs.joins = ConstraintList()
        for stage, size in zip(stages, sizes, strict=True):
            self._add_stage(
                stage, add_bed(fs, stage.case, stage.name, size, packages, maps_equations=True)
            )
        end = -1 if stages[0].case.spec.pressure_at == "outlet" else 0
        pressure = self.beds[end].product.pressure if end else self.beds[end].feed.pressure
        self._pressure = "pressure" if stages[end] is plant[end] else stages[end].link("pressure")
        self.inputs[self._pressure] = pressure
        pressure.fix()
        case = stages[0].case  # these inputs may move no bed, but a study can still vary them
        used = (key for each in case.own_metrics.values() for key in sorted(each.inputs))
        for key in (*(f"constants.{name}" for name in case.spec.constants), *used):
            self._amount(stages[0], key)
        self._defaults = {x.key_of(key): n for x in stages for key, n in x.case.inputs.items()}

    @property
    def bed(self) -> Bed:
        """The bed of a flowsheet of one stage."""
        return self.beds[0]

    @property
    def values(self) -> dict[str, float]:
        return {key: variable.value for key, variable in self.inputs.items()}

    def _add_stage(self, stage: Stage, bed: Bed) -> None:
        is_fed = self._takes_feed and not self.beds
        variables = input_variables(bed, stage.case)
        variables.pop("pressure").unfix()
        for key, variable in variables.items():
            if is_fed or key != _FEED_TEMPERATURE:
                self._bind(stage.key_of(key), variable, is_derived=key in stage.case.derived)
        if self.beds:
            self._join(self.beds[-1], bed, stage.name)
        elif is_fed:
            self._add_feed(stage, bed)
        else:
            self.inputs |= _inlet(stage, bed)
        if _MASS in stage.case.inputs:  # the tube's length follows from it
            bed.tube_length.unfix()
            self._equate(bed.catalyst_mass, mass := self._amount(stage, _MASS), like=mass)
        self.beds.append(bed)

    def _bind(self, key: str, variable: Any, *, is_derived: bool) -> None:
        """The first variable of a key is the input. Those of later stages are set equal to it."""
        if self.inputs.setdefault(key, variable) is not variable and not is_derived:
            variable.unfix()
            self._followers.append((key, variable))
            self._equate(variable, self.inputs[key], like=variable)

    def _amount(self, stage: Stage, key: str) -> Any:
        """The variable of an input that no unit has one for."""
        if (name := stage.key_of(key)) not in self.inputs:
            variable = self.inputs[name] = Var(units=si.unit_of(stage.case.inputs[key]))
            self.block.fs.add_component(name.replace(".", "_"), variable)
            variable.fix(float(stage.case.inputs[key]))
        return self.inputs[name]

    def _equate(self, left: Any, right: Any, *, like: Any) -> None:
        self._equations.append((self.block.fs.joins.add(left == right), like))

    def _add_feed(self, stage: Stage, bed: Bed) -> None:
        """Let the inlet's flows follow from the feed as the case states it."""
        amounts = {x: self._amount(stage, x) for x in stage.case.inputs if _is_amount_of_feed(x)}
        for name, flow in feed_flows(bed, stage.case.spec.feed, amounts).items():
            (inlet := bed.feed.flow_mol_comp[name]).unfix()
            self._equate(inlet, flow, like=inlet)

    def _join(self, before: Bed, bed: Bed, name: str) -> None:
        bed.inlet.unfix()
        self.block.fs.add_component(
            f"to_{name}", arc := Arc(source=before.outlet, destination=bed.inlet)
        )
        TransformationFactory("network.expand_arcs").apply_to(self.block)
        for row in arc.expanded_block.component_data_objects(Constraint):
            self._equations.append((row, row.expr.arg(1)))

    def set_inputs(self, values: Values) -> None:
        """Set the case's numbers, overridden by ``values``, which hold each later bed's inlet."""
        numbers, self.solved = {**self._defaults, **values}, None
        pairs = [*self.inputs.items(), *self._followers]
        for stage, bed in zip(self._stages[1:], self.beds[1:], strict=True):
            pairs += _inlet(stage, bed).items()
        write_values((x for _, x in pairs), np.array([numbers[key] for key, _ in pairs], float))
        for stage, bed in zip(self._stages, self.beds, strict=True):
            bed.feed.pressure.value = float(numbers[self._pressure])  # only a start, if it is free
            if _MASS in stage.case.inputs:
                _fill_tube(bed, numbers[stage.key_of(_MASS)])
        if self._takes_feed:
            set_feed(self.bed, self._stages[0].case.spec.feed, numbers)

    @property
    def session(self) -> Session:
        """The compiled problem. It is scaled anew at a point far from where it last was."""
        sizes = np.log([x for bed in self.beds for x in _magnitudes(bed)])
        if self._session is None or np.abs(sizes - self._scaled_at).max() > _RESCALING_LOG_RATIO:
            factors: dict[int, float] = {}
            for bed in self.beds:
                bed.default_scaler(overwrite=True).scale_model(bed)
                factors |= {id(each): x for each, x in bed.scaling_factor.items()}
            for row, like in self._equations:
                self.block.scaling_factor[row] = factors.get(id(like)) or 1 / (like.value or 1.0)
            chains = [each for bed in self.beds for each in bed.elements.chains]
            self._session, self._scaled_at = self._route.open(self.block, chains), sizes
        return self._session


def _is_amount_of_feed(key: str) -> bool:
    return key.startswith("feed.") and key != _FEED_TEMPERATURE


def _inlet(stage: Stage, bed: Bed) -> dict[str, Any]:
    named = {f"flow.{j}": flow for j, flow in bed.feed.flow_mol_comp.items()}
    named["temperature"] = bed.feed.temperature
    return {stage.link(name): variable for name, variable in named.items()}


def _magnitudes(bed: Bed) -> list[float]:
    flows = bed.rates.flow_sizes().values()
    return [*flows, bed.reacting_flow(), bed.feed.pressure.value, bed.tube_length.value]


def _fill_tube(bed: Bed, kilograms: float) -> None:
    """Give the tube the length that holds the catalyst. The mass is linear in that length."""
    held = []
    for metres in (0.0, 1.0):
        bed.tube_length.set_value(metres, skip_validation=True)
        held.append(value(bed.catalyst_mass))
    bed.tube_length.set_value((kilograms - held[0]) / (held[1] - held[0]), skip_validation=True)
