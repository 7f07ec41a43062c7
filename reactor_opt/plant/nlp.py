"""A plant's NLP with some inputs freed. A study adds its own limits and objective."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.environ import Block, Suffix, Var

from reactor_opt.case.fields import Range
from reactor_opt.case.metrics import Extreme, Formula, Metric, Overall, Own
from reactor_opt.chemistry import si
from reactor_opt.errors import SolverError
from reactor_opt.numerics.optimum import find_optimum, refuse_large
from reactor_opt.plant import formulas
from reactor_opt.plant.flowsheet import Flowsheet
from reactor_opt.plant.state import State
from reactor_opt.plant.whole import WholePlant
from reactor_opt.reactor.performance import limit_on
from reactor_opt.solver.nlp import MULTIPLIERS
from reactor_opt.solver.session import Session


class PlantNlp:
    """``metrics`` has an expression for each of ``names``, and ``block`` takes the study's part.

    It serves every state whose ``resolution`` is that of ``like``. Making one raises SolverError if
    it would be too large for IPOPT, or if a metric has no expression.
    """

    def __init__(
        self, whole: WholePlant, like: State, ranges: Mapping[str, Range], names: Collection[str]
    ) -> None:
        _refuse_unsuitable(whole, like, names)
        self._whole, self._ranges = whole, ranges
        flowsheet = self._flowsheet = whole.flowsheet(like, is_built_whole=True)
        self._inputs = {key: whole.variable(flowsheet, key) for key in ranges}
        self._session: Session | None = None
        top = flowsheet.block
        self.block = Block()
        top.add_component(unique_component_name(top, "study"), self.block)
        balance = flowsheet.balance()
        self.metrics: dict[str, Any] = {}
        self._extremes: dict[str, Any] = {}
        for name in names:
            if isinstance(metric := like.definitions[name], Extreme):
                self.metrics[name] = self._extremes[name] = self._add_extreme(name, metric)
            else:
                self.metrics[name] = expression(name, flowsheet, balance)
        for key, (low, high) in ranges.items():
            top.scaling_factor[self._inputs[key]] = 1 / (high - low)
        for name in MULTIPLIERS:
            if top.component(name) is None:
                top.add_component(name, Suffix(direction=Suffix.IMPORT))
        self._switch(on=False)

    def _add_extreme(self, name: str, metric: Extreme) -> Any:
        """An extreme is a variable that no point of any bed is worse than."""
        limit = Var(bounds=(metric.bound, None)[:: metric.better], units=si.K)
        self.block.add_component(name := name.replace(".", "_in_"), limit)
        for k, bed in enumerate(metric.among(self._flowsheet.beds)):
            self.block.add_component(f"{name}_in_{k}", limit_on(bed, metric, limit))
        return limit

    def solve(self, start: State) -> State:
        """The optimum close to ``start``, on its meshes. Raises SolverError if IPOPT finds none."""
        flowsheet = self._flowsheet
        self._whole.load(flowsheet, start)
        for name, limit in self._extremes.items():
            limit.set_value(start.nlp_metrics[name], skip_validation=True)
        with self._freed():
            self._session = self._session or self._whole.route.open(flowsheet.block)
            find_optimum(self._session)
        return flowsheet.read().on_branch_of(start)

    def multiplier(self, row: Any) -> float:
        """The objective's slope against the limit of a constraint, at the last optimum."""
        return float(self._flowsheet.block.dual.get(row, 0.0))

    def bound_multipliers(self, key: str) -> tuple[float, float]:
        """The objective's slopes against the two ends of an input's range."""
        top, variable = self._flowsheet.block, self._inputs[key]
        return top.ipopt_zL_out.get(variable, 0.0), top.ipopt_zU_out.get(variable, 0.0)

    def _switch(self, *, on: bool) -> None:
        for component in (self.block, *map(self._flowsheet.block.component, MULTIPLIERS)):
            component.activate() if on else component.deactivate()

    @contextmanager
    def _freed(self) -> Iterator[None]:
        """Outside this the flowsheet is square, as its own session needs it to be."""
        own_bounds = {key: variable.bounds for key, variable in self._inputs.items()}
        self._switch(on=True)
        self._flowsheet.solved = None
        for key, variable in self._inputs.items():
            variable.unfix()
            variable.bounds = tuple(map(float, self._ranges[key]))
        try:
            yield
        finally:
            self._switch(on=False)
            for key, variable in self._inputs.items():
                variable.fix()
                variable.bounds = own_bounds[key]


def expression(name: str, flowsheet: Flowsheet, balance: Overall) -> Any:
    """That of a metric which is a function of the overall balance and the inputs."""
    if isinstance(metric := flowsheet.case.metrics[name], Own):
        of_balance = partial(expression, flowsheet=flowsheet, balance=balance)
        return formulas.expression(metric.term, flowsheet.inputs, of_balance)
    assert isinstance(metric, Formula)
    return metric.of(balance)


def has_expression(metric: Metric, definitions: Mapping[str, Metric]) -> bool:
    """IPOPT needs a smooth one. An extreme is only a limit, and so cannot stand in a formula."""
    if isinstance(metric, Own):
        is_smooth = all(isinstance(definitions[x], Formula) for x in metric.metrics)
        return is_smooth and not metric.term.has_kinks and bool(metric.metrics or metric.inputs)
    return isinstance(metric, Formula | Extreme)


def _refuse_unsuitable(whole: WholePlant, like: State, names: Collection[str]) -> None:
    for name in names:
        if not has_expression(like.definitions[name], like.definitions):
            raise SolverError(f"{name} has no expression in the NLP.")
    refuse_large(whole.costs(like.resolution.sizes), len(whole.case.spec.species))
