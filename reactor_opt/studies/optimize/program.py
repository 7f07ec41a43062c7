"""An optimisation problem's limits and objective, laid over a plant's NLP for IPOPT."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.environ import Constraint, Objective, Param, value

from reactor_opt.case.problems.optimum import Problem
from reactor_opt.plant import PlantNlp, State
from reactor_opt.studies.optimize.goal import Optimum, Term
from reactor_opt.transport.algebra import Value


class Program:
    """It holds the ``required`` requirements. Their levels and scales can change between solves."""

    def __init__(self, nlp: PlantNlp, problem: Problem, required: tuple[int, ...]) -> None:
        self._nlp, self._keys, block, metrics = nlp, list(problem.ranges), nlp.block, nlp.metrics
        block.level = Param(required, initialize=0.0, mutable=True)
        block.scale = Param(list(metrics), initialize=1.0, mutable=True)

        def requirement(_: Any, i: int) -> Value:
            wanted = problem.requirements[i]
            slack = wanted.direction * (metrics[wanted.metric] - block.level[i])
            return slack / block.scale[wanted.metric] >= 0

        block.requirement = Constraint(required, rule=requirement)
        gain = problem.direction * metrics[problem.objective] / block.scale[problem.objective]
        block.cost = Objective(expr=-gain)

    def solve(self, objective: Term, limits: Mapping[int, Term], start: State) -> Optimum:
        """Optimise from ``start``, which is close. Raises SolverError if IPOPT fails."""
        nlp, block = self._nlp, self._nlp.block
        block.scale.store_values({x.metric: x.scale for x in (objective, *limits.values())})
        for i, limit in limits.items():
            block.level[i] = limit.level
        state = nlp.solve(start)
        prices = {i: nlp.multiplier(row) for i, row in block.requirement.items()}
        bound_prices = {key: nlp.bound_multipliers(key) for key in self._keys}
        return Optimum(state, 0.0, value(block.cost), prices, bound_prices, is_by_ipopt=True)
