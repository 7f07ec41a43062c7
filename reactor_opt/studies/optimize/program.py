"""An optimisation problem's limits and objective, laid over a plant's NLP."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import Constraint, Objective, Param, Var

from reactor_opt.arrays import Array
from reactor_opt.case.metrics import remainder
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.plant import PlantNlp, State
from reactor_opt.transport.algebra import Value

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
    """A local optimum on a working mesh, and its shadow prices.

    ``prices`` are the scaled cost of tightening each requirement by a scaled unit.
    ``bound_prices`` are the scaled cost of raising each range's two ends by an SI unit.
    """

    state: State
    prices: Array
    bound_prices: dict[str, tuple[float, float]]


class Program:
    """One compiled NLP serves every goal, since goals differ only in its parameters."""

    def __init__(self, nlp: PlantNlp, problem: Problem) -> None:
        self._nlp, block, metrics = nlp, nlp.block, nlp.metrics
        each = range(len(problem.requirements))
        block.limit = Param(each, initialize=0.0, mutable=True)
        block.scale = Param(list(metrics), initialize=1.0, mutable=True)
        block.shift = Param(each, initialize=0.0, mutable=True)
        block.shortfall = Var(each, initialize=0.0, bounds=(0, 0))
        block.weight = Param(["objective", *each], initialize=0.0, mutable=True)

        def requirement(_: Any, i: int) -> Value:
            wanted = problem.requirements[i]
            slack = wanted.direction * (metrics[wanted.metric] - block.limit[i])
            return slack / block.scale[wanted.metric] + block.shift[i] + block.shortfall[i] >= 0

        block.requirement = Constraint(each, rule=requirement)
        gain = problem.direction * metrics[problem.objective] / block.scale[problem.objective]
        missed = sum(block.weight[i] * block.shortfall[i] for i in each)
        block.cost = Objective(expr=missed - block.weight["objective"] * gain)

    def solve(
        self,
        problem: Problem,
        scales: Mapping[str, float],
        goal: Goal,
        start: State,
        shifts: Array,
        *,
        is_close: bool,
    ) -> Optimum:
        """Optimise from ``start``. Raises SolverError if IPOPT fails.

        ``problem`` may differ from the program's first in its limits alone. ``shifts`` loosen
        each requirement, in scaled units.
        """
        nlp, block = self._nlp, self._nlp.block
        block.scale.store_values(dict(scales))
        block.weight["objective"] = float(not goal.soft)
        for i, wanted in enumerate(problem.requirements):
            scale, is_soft = scales[wanted.metric], i in goal.soft
            slack = wanted.slack(start.nlp_metrics[wanted.metric]) / scale
            block.limit[i], block.weight[i] = float(wanted.limit), float(is_soft)
            is_trace = remainder(wanted.metric, wanted.limit) is not None
            switched_off = max(_FAR, is_trace / scale) + abs(slack)
            block.shift[i] = float(shifts[i]) if is_soft or i in goal.hard else switched_off
            block.shortfall[i].bounds = (0, None if is_soft else 0)
            block.shortfall[i].value = max(-slack, 0.0) if is_soft else 0.0
        state = nlp.solve(start, is_close=is_close)
        prices = np.array([nlp.multiplier(row) for row in block.requirement.values()])
        return Optimum(state, prices, {key: nlp.bound_multipliers(key) for key in problem.ranges})
