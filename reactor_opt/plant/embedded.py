"""A case's plant as a block of the user's own flowsheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd
from idaes.core import FlowsheetBlockData, declare_process_block_class
from pyomo.environ import Constraint, Var
from pyomo.network import Port

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.metrics import DEW_MARGIN, EXTREMES, HOT_SPOT, Extreme
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import set_mesh
from reactor_opt.numerics.solution import Values
from reactor_opt.numerics.working_mesh import Accuracy
from reactor_opt.plant import plant_check
from reactor_opt.plant.flowsheet import FEED_TEMPERATURE, PRESSURE
from reactor_opt.plant.network import Network
from reactor_opt.plant.nlp import expression, has_expression
from reactor_opt.plant.staged import StagedPlant
from reactor_opt.reactor.performance import limit_on
from reactor_opt.solver.routes import Route
from reactor_opt.transport.algebra import Value

PlantBlock: Any  # made by the decorator below


class _Metrics(Mapping[str, Any]):
    """The metrics' expressions. A plant has hundreds, so each is built when it is read."""

    def __init__(self, network: Network) -> None:
        self._network, self._balance, known = network, network.balance(), network.case.metrics
        smooth = (name for name, each in known.items() if has_expression(each, known))
        self._names = [name for name in smooth if not isinstance(known[name], Extreme)]

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(f"{name} is no metric of this plant that has an expression")
        return expression(name, self._network, self._balance)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@declare_process_block_class("PlantBlock")
class PlantBlockData(FlowsheetBlockData):
    """It has a unit for each stage, under the stage's name, and an ``inlet`` and an ``outlet``.

    ``inputs`` has the variable of each of the case's numbers, and ``metrics`` their expressions.
    """

    def fill(self, case: Case, *, fix_feed: bool) -> None:
        plant = self._own_plant = StagedPlant(case, Route("builtin"))
        self._resolution = plant.resolution([{}], Accuracy.FULL)
        network = self._network = Network(case, self._resolution.sizes, plant.route, self)
        self.inlet = Port(extends=network.source.outlet)
        self.outlet = Port(extends=[*network.pieces.values()][-1].outlet)
        self.inputs = {key: x for key, x in network.inputs.items() if key not in case.derived}
        self.metrics = _Metrics(network)
        self._takes_feed = True
        self.initialize()
        if not fix_feed:
            network.free(network.feed)
            for key in (FEED_TEMPERATURE, PRESSURE):
                self.inputs[key].unfix()
            self._takes_feed = False

    def _plant_and_values(self) -> tuple[StagedPlant, Values]:
        """The same plant, for studies; and the values that its inputs have here."""
        plant, feed = self._own_plant, self._network.feed
        values = {key: float(each.value) for key, each in self.inputs.items()}
        if self._takes_feed:
            return plant, values
        flows = {
            j: q.MOLAR_FLOW.between(0).of(max(x.value, 0)) for j, x in feed.flow_mol_comp.items()
        }
        fed = {"key": plant.case.spec.feed.key, "flow": flows}
        document = plant.case.document.copy()
        # Formulas may name the feed as the case states it.
        for key in ("metrics", "scenarios", "scenario"):
            document.set((key,), None, "the inlet")
        document.set(
            ("feed",), fed | {"temperature": q.TEMPERATURE.of(feed.temperature.value)}, "the inlet"
        )
        document.set(("pressure_at",), "inlet", "the inlet")
        case = replace(plant.case.draft, document=document).case({}, "the inlet")
        own = {key: x for key, x in values.items() if key in case.inputs and key[:5] != "feed."}
        return StagedPlant(case, plant.route), own | {PRESSURE: feed.pressure.value}

    def initialize(self) -> None:
        """Solve the plant at the present values of its inputs and its inlet, with no guess."""
        plant, values = self._plant_and_values()
        state = plant.solve(values, replace(self._resolution, accuracy=Accuracy.FINE))
        solved, own = plant.built_whole(state), self._network
        for theirs, ours in zip(
            (*solved.parts, *solved.beds), (*own.parts, *own.beds), strict=True
        ):
            for variable in theirs.component_objects(Var):
                twin = cast(Any, ours).find_component(variable.getname(True, relative_to=theirs))
                for index, member in variable.items() if twin is not None else ():
                    if not twin[index].fixed:
                        twin[index].set_value(member.value, skip_validation=True)
        for bed, solution in zip(own.beds, state.beds, strict=True):
            set_mesh(bed, solution.profiles.mesh)
        own.update_followers()
        own.scale()

    def confirm(self) -> pd.Series:
        """The checked metrics at the present inputs. Raises SolverError if they are not its own."""
        plant, values = self._plant_and_values()
        checked, own = plant.check(values), self._network.read()
        change = plant_check.moved(replace(own, definitions=checked.fine.definitions), checked.fine)
        if not change.is_small_in_bulk(plant.case.accuracy):
            raise SolverError(
                f"{self.name} does not hold the checked steady state: {change}. Initialise it "
                "again, which moves its elements and finds the right state, and solve once more."
            )
        return pd.Series(checked.fine.metrics, name="value", dtype=float)

    def dew_margin_above(self, margin: Value = 0.0) -> Any:
        """Returns a Constraint that keeps the gas in every bed this far above its dew point."""
        return self._in_every_bed(DEW_MARGIN, margin)

    def hot_spot_below(self, limit: Value) -> Any:
        """Returns a Constraint that keeps the gas in every bed at or below this temperature."""
        return self._in_every_bed(HOT_SPOT, limit)

    def _in_every_bed(self, name: str, limit: Value) -> Any:
        rows = []
        for bed in self._network.beds:
            (of_bed := limit_on(bed, EXTREMES[name], limit)).construct()
            rows += [each.expr for each in of_bed.values()]
        return Constraint(range(len(rows)), rule=dict(enumerate(rows)))
