"""One reactor alone on a flowsheet, with a variable for every number of its case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Suffix, Var, value

from reactor_opt.case.case import Case
from reactor_opt.case.metrics import fed_reactants
from reactor_opt.chemistry import si
from reactor_opt.errors import InputError
from reactor_opt.plant.from_case import build_reactor, feed_flows, input_variables, set_feed
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.performance import shares
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Session
from reactor_opt.solver.values import write_values
from reactor_opt.transport.algebra import Value

_RESCALING_LOG_RATIO = np.log(100)
_MASS = "bed.catalyst_mass"


class _Inputs(dict[str, Any]):
    def __missing__(self, key: str) -> Any:
        raise InputError(f"{key} has no effect in this case, so it cannot be varied")


class Model:
    """A square problem on a mesh of one size.

    ``inputs`` maps case keys to variables, which are fixed but for those of ``Case.derived``.
    """

    def __init__(self, case: Case, size: Size, route: Route) -> None:
        self.case, self.route = case, route
        self.block = ConcreteModel()
        self.block.scaling_factor = Suffix(direction=Suffix.EXPORT)
        self.block.fs = FlowsheetBlock(dynamic=False)
        self.bed = build_reactor(self.block.fs, case, "reactor", size, maps_equations=True)
        self.inputs = _Inputs(input_variables(self.bed, case))
        self._add_amounts()
        self._session: Session | None = None
        self._scaled_at = np.zeros(0)
        self.is_solved_by_ipopt = False

    def _add_amounts(self) -> None:
        """Let the inlet's flows and the tube's length follow the case's numbers, which can vary."""
        flowsheet, inlet = self.block.fs, self.bed.feed.flow_mol_comp
        for key, number in self.case.inputs.items():
            if key.startswith(("feed.", _MASS)) and key not in self.inputs:
                variable = self.inputs[key] = Var(units=si.unit_of(number))
                flowsheet.add_component(key.replace(".", "_"), variable)
                variable.fix(float(number))
        flows = feed_flows(self.bed, self.case.spec.feed, self.inputs)
        for name in flows:
            inlet[name].unfix()

        @flowsheet.Constraint(list(flows))
        def feed_rate(_: Any, name: str) -> Value:
            return inlet[name] == flows[name]

        if _MASS in self.inputs:
            self.bed.tube_length.unfix()
            flowsheet.charge = Constraint(expr=self.bed.catalyst_mass == self.inputs[_MASS])

    def _fill_tube(self) -> None:
        """Give the tube the length that holds the catalyst. The mass is linear in it."""
        length, held = self.bed.tube_length, []
        for metres in (0.0, 1.0):
            length.set_value(metres, skip_validation=True)
            held.append(value(self.bed.catalyst_mass))
        metres = (self.inputs[_MASS].value - held[0]) / (held[1] - held[0])
        length.set_value(metres, skip_validation=True)

    def set_point(self, values: Mapping[str, float], mesh: Mesh | None = None) -> None:
        """Go to the case's numbers with ``values`` on top."""
        numbers = {**self.case.inputs, **values}
        write_values(self.inputs.values(), np.array([numbers[key] for key in self.inputs], float))
        self.bed.feed.pressure.value = float(numbers["pressure"])
        if _MASS in self.inputs:
            self._fill_tube()
        if mesh is not None:
            self.bed.move_elements(mesh)
        set_feed(self.bed, self.case.spec.feed, numbers)

    @property
    def session(self) -> Session:
        """The square problem. It is scaled anew at a point far from where it last was."""
        bed = self.bed
        flows = bed.rates.flow_sizes().values()
        sizes = np.log([*flows, bed.reacting_flow(), bed.feed.pressure.value, bed.tube_length()])
        if self._session is None or np.abs(sizes - self._scaled_at).max() > _RESCALING_LOG_RATIO:
            self.bed.default_scaler(overwrite=True).scale_model(self.bed)
            for name, row in self.block.fs.feed_rate.items():
                inlet_row = self.bed.inlet_flow[0, name]
                self.block.scaling_factor[row] = self.bed.scaling_factor[inlet_row]
            if _MASS in self.inputs:
                self.block.scaling_factor[self.block.fs.charge] = 1 / self.inputs[_MASS].value
            self._session, self._scaled_at = self.route.open(self.block), sizes
        return self._session

    def end_metrics(
        self, before: Mapping[str, Value], after: Mapping[str, Value]
    ) -> dict[str, Value]:
        """The metrics that follow from the flows at the bed's two ends, as expressions."""
        spec, feed, product = self.case.spec, self.bed.feed, self.bed.product
        groups = shares(self.bed, fed_reactants(spec), before, after)
        mass, leaving = feed.params.own_mass, sum(after.values())
        groups["production"] = {j: (after[j] - before[j]) * mass(j) for j in groups["yield"]}
        metrics = {f"{name}.{j}": x for name, group in groups.items() for j, x in group.items()}
        has_drop = spec.bed.pressure_drop != "none"
        metrics["pressure_drop"] = feed.pressure - product.pressure if has_drop else 0.0
        metrics["heat_duty"] = self.bed.heat_added[1] if self.bed.wall.exchanges_heat else 0.0
        if spec.has_density:
            metrics["catalyst_mass"] = self.bed.catalyst_mass
        metrics["outlet.temperature"] = product.temperature
        return metrics | {f"outlet.mole_fraction.{j}": flow / leaving for j, flow in after.items()}
