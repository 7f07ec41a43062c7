"""An optimisation problem laid over one model: its free variables, limits and objective."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, Objective, Param, Suffix, Var
from pyomo.opt import TerminationCondition

from reactor_opt.case.metrics import DEW_MARGIN, HOT_SPOT, remainder
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.chemistry import si
from reactor_opt.numerics.startup import WITH_FAST_RATES, solve_boldly, through_wide_cut_off
from reactor_opt.reactor.mesh import Array
from reactor_opt.solver.nlp import SLOPES
from reactor_opt.solver.session import Session
from reactor_opt.studies.optimize.strides import solve_in_strides
from reactor_opt.studies.steady.model import Model
from reactor_opt.studies.steady.solution import Solution
from reactor_opt.transport.algebra import Value

_OPTIONS = {
    **WITH_FAST_RATES,
    "nlp_scaling_method": "user-scaling",
    "tol": 1e-8,
    "acceptable_iter": 0,
    "bound_relax_factor": 0,
    "max_iter": 100,
    "mumps_pivot_order": 5,  # METIS; each of the others is over ten times slower on some problem
}
# Far from the optimum, estimated multipliers cost a factorisation and lead to more steps than none.
_FROM_AFAR = _OPTIONS | {"mu_init": 1e-3, "constr_mult_init_max": 0}
_FROM_NEARBY = _OPTIONS | {"mu_init": 1e-6, "bound_push": 1e-5, "bound_frac": 1e-5}
_BRIEFLY = _FROM_NEARBY | {"max_iter": 30}
_FAR = 1e3  # scaled units by which a limit is moved to switch it off


@dataclass(frozen=True)
class Goal:
    """Hold the ``hard`` requirements, and miss the ``soft`` ones by as little as possible.

    With none soft, optimise the problem's objective. Requirements in neither are ignored.
    """

    hard: tuple[int, ...] = ()
    soft: tuple[int, ...] = ()


@dataclass(frozen=True)
class Optimum:
    """A local optimum on one mesh, and the NLP's duals there.

    ``prices`` are the scaled cost of tightening each requirement by a scaled unit.
    ``bound_prices`` are the scaled cost of raising each range's two ends by an SI unit.
    """

    solution: Solution
    prices: Array
    bound_prices: dict[str, tuple[float, float]]


class Program:
    """``scales`` gives, for each metric in the problem, a change that counts as one unit.

    Its numbers may change between solves.
    """

    def __init__(self, model: Model, problem: Problem, scales: Mapping[str, float]) -> None:
        self._model, self._problem, self._scales = model, problem, scales
        self._session: Session | None = None
        top = model.block
        block = self._block = top.program = Block()
        metrics = model.end_metrics(
            *(dict(gas.flow_mol_comp.items()) for gas in (model.bed.feed, model.bed.product))
        )
        # Each extreme is a variable that no point of the bed is beyond.
        if DEW_MARGIN in scales:
            metrics[DEW_MARGIN] = block.dew_margin = Var(bounds=(-500, None), units=si.K)
            block.no_condensation = model.bed.dew_margin_above(block.dew_margin)
        if HOT_SPOT in scales:
            metrics[HOT_SPOT] = block.hot_spot = Var(bounds=(None, 4000), units=si.K)
            block.no_hotter = model.bed.hot_spot_below(block.hot_spot)
        self._add_goal(metrics)
        for key, (low, high) in problem.ranges.items():
            top.scaling_factor[model.inputs[key]] = 1 / (high - low)
        for name in SLOPES:
            top.add_component(name, Suffix(direction=Suffix.IMPORT))
        self._switch(on=False)

    def _add_goal(self, metrics: Mapping[str, Value]) -> None:
        block, problem = self._block, self._problem
        each = range(len(problem.requirements))
        block.limit = Param(each, initialize=0.0, mutable=True)
        block.scale = Param(list(self._scales), initialize=1.0, mutable=True)
        block.shift = Param(each, initialize=0.0, mutable=True)
        block.shortfall = Var(each, initialize=0.0, bounds=(0, 0))
        block.weight = Param(["objective", *each], initialize=0.0, mutable=True)

        def requirement(_: Any, i: int) -> Value:
            wanted = problem.requirements[i]
            room = wanted.direction * (metrics[wanted.metric] - block.limit[i])
            return room / block.scale[wanted.metric] + block.shift[i] + block.shortfall[i] >= 0

        block.requirement = Constraint(each, rule=requirement)
        gain = problem.direction * metrics[problem.objective] / block.scale[problem.objective]
        missed = sum(block.weight[i] * block.shortfall[i] for i in each)
        block.cost = Objective(expr=missed - block.weight["objective"] * gain)

    def _switch(self, *, on: bool) -> None:
        for component in (self._block, *map(self._model.block.component, SLOPES)):
            component.activate() if on else component.deactivate()

    @contextmanager
    def _freed(self) -> Iterator[None]:
        """Outside this the model is square, as its own session needs it."""
        variables = {key: self._model.inputs[key] for key in self._problem.ranges}
        own_bounds = {key: variable.bounds for key, variable in variables.items()}
        self._switch(on=True)
        for key, variable in variables.items():
            variable.unfix()
            variable.bounds = tuple(map(float, self._problem.ranges[key]))
        try:
            yield
        finally:
            self._switch(on=False)
            for key, variable in variables.items():
                variable.fix()
                variable.bounds = own_bounds[key]

    def solve(
        self, problem: Problem, goal: Goal, start: Solution, shifts: Array, *, is_close: bool
    ) -> Optimum | None:
        """Optimise from ``start``, the solution that the model holds now. None if IPOPT fails.

        ``problem`` may differ from the program's first in its limits alone. ``shifts`` loosen
        each requirement, in scaled units.
        """
        self._problem = problem
        self._aim(goal, start, shifts.tolist())
        with self._freed():
            self._session = self._session or self._model.route.open(self._model.block)
            first = partial(self._session.solve, _FROM_NEARBY if is_close else _FROM_AFAR)
            briefly = partial(self._session.solve, _BRIEFLY)
            outcome = first()
            inputs = [self._model.inputs[key] for key in problem.ranges]
            if outcome.converged or solve_in_strides(inputs, briefly):
                return self._read()
            if outcome.condition == TerminationCondition.infeasible:
                return None
            # The usual cause that is left is the kink where a reactant runs out.
            again = partial(solve_boldly, self._session, _BRIEFLY)
            outcome = through_wide_cut_off(self._model.bed, first, again, most_failures=3)
            return self._read() if outcome.converged else None

    def _aim(self, goal: Goal, start: Solution, shifts: list[float]) -> None:
        block = self._block
        if DEW_MARGIN in self._scales:
            block.dew_margin.set_value(start.nodal_metrics[DEW_MARGIN], skip_validation=True)
        if HOT_SPOT in self._scales:
            block.hot_spot.value = start.nodal_metrics[HOT_SPOT]
        block.scale.store_values(dict(self._scales))
        block.weight["objective"] = float(not goal.soft)
        for i, wanted in enumerate(self._problem.requirements):
            room = wanted.slack(start.nodal_metrics[wanted.metric]) / self._scales[wanted.metric]
            is_soft = i in goal.soft
            block.limit[i], block.weight[i] = float(wanted.limit), float(is_soft)
            is_trace = remainder(wanted.metric, wanted.limit) is not None
            far = max(_FAR, is_trace / self._scales[wanted.metric])
            block.shift[i] = shifts[i] if is_soft or i in goal.hard else far + abs(room)
            block.shortfall[i].bounds = (0, None if is_soft else 0)
            block.shortfall[i].value = max(-room, 0.0) if is_soft else 0.0

    def _read(self) -> Optimum:
        top = self._model.block
        prices = np.array([top.dual.get(row, 0.0) for row in self._block.requirement.values()])
        varied = {key: self._model.inputs[key] for key in self._problem.ranges}
        bound_prices = {
            key: (top.ipopt_zL_out.get(variable, 0.0), top.ipopt_zU_out.get(variable, 0.0))
            for key, variable in varied.items()
        }
        return Optimum(Solution.read(self._model), prices, bound_prices)
