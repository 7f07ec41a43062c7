"""The best objective as a limit on a second metric tightens, one optimum for each limit."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.case.message import Amount, say
from reactor_opt.case.metrics import metric_kinds
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.problems.tradeoff import POINTS, Tradeoff
from reactor_opt.case.quantities import Quantity, header
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import SolverError
from reactor_opt.plant import CONDENSATION, Checked, State, cautions
from reactor_opt.studies.optimize.limits import limits_at
from reactor_opt.studies.optimize.plateau import plateau
from reactor_opt.studies.optimize.polish import Polished, meet_all, polish
from reactor_opt.studies.optimize.program import Goal
from reactor_opt.studies.optimize.search import Search
from reactor_opt.studies.record import without_nan
from reactor_opt.studies.tally import Tally, topic

# In scaled units: a limit that nothing reaches, a range too short to call a trade-off, and a
# gain in the objective that shows another optimum to be a merely local one.
_OUT_OF_REACH, _NO_RANGE, _BETTER = 1e4, 0.02, 0.01
# At the best value of the second metric the feasible region is one point, so the last
# limit stops this share short of it.
_SHORT_OF_BEST = 0.002


@dataclass(frozen=True)
class FrontPoint:
    """``slope`` is the objective's change per unit rise of the limit. Both may be missing."""

    limit: Quantity
    status: str
    checked: Checked | None = None
    slope: float = math.nan

    @property
    def state(self) -> State | None:
        return self.checked.fine if self.checked else None


@dataclass(frozen=True)
class Front:
    problem: Problem
    tradeoff: Tradeoff
    points: list[FrontPoint]
    warnings: list[str]

    @cached_property
    def table(self) -> pd.DataFrame:
        kinds = metric_kinds(self.problem.case.spec)
        varied = {key: low.kind for key, (low, _) in self.problem.ranges.items()}
        names = {"limit": kinds[self.tradeoff.metric]} | varied | kinds
        rows = [
            {"limit": float(each.limit), "status": each.status, "slope": each.slope}
            | (each.state.values | each.state.metrics if each.state else {})
            for each in self.points
        ]
        table = pd.DataFrame(rows, columns=["limit", "status", "slope", *varied, *kinds])
        return table.rename(columns={name: header(name, kind) for name, kind in names.items()})

    def to_dict(self) -> dict[str, Any]:
        points = []
        for each in self.points:
            points.append({"limit": float(each.limit), "status": each.status})
            if each.state:
                points[-1] |= {
                    "slope": each.slope,
                    "inputs": {key: each.state.values[key] for key in self.problem.ranges},
                    "metrics": without_nan(each.state.metrics),
                }
        relation = ">=" if self.tradeoff.direction > 0 else "<="
        return {"metric": self.tradeoff.metric, "relation": relation, "points": points}


def moving_limit(problem: Problem, tradeoff: Tradeoff) -> Requirement:
    """The requirement that the search must have last, for ``trace_front`` to move."""
    written = [each.limit for each in problem.requirements if each.metric == tradeoff.metric]
    usual = metric_kinds(problem.case.spec)[tradeoff.metric].of(0.0)
    return Requirement(tradeoff.metric, tradeoff.direction, [*tradeoff.limits, *written, usual][0])


def trace_front(search: Search, problem: Problem, tradeoff: Tradeoff, optimum: Polished) -> Front:
    tracer = _Tracer(search, problem, tradeoff)
    start, far_end = optimum.checked.fine, tracer.far_end(optimum.checked.fine)
    first, last = (tracer.unit.like(each.metrics[tradeoff.metric]) for each in (start, far_end))
    warnings, limits = [], list(tradeoff.limits)
    if not limits and abs(last - first) < _NO_RANGE * search.scales[tradeoff.metric]:
        limits = [tracer.own_limit_near(first)]
        warnings.append(
            f"There is no trade-off: no point in these ranges has a better {tradeoff.metric}."
            + " To price production, vary the feed rate too." * tradeoff.metric.startswith("prod")
        )
    elif not limits:
        ends = tracer.own_limit_near(first), last - _SHORT_OF_BEST * (last - first)
        limits = [first.like(each) for each in np.linspace(*ends, POINTS).tolist()]

    points: list[FrontPoint] = []
    for limit in limits:
        if tradeoff.direction * (limit - last) > 0:
            points.append(FrontPoint(limit, "infeasible"))
            continue
        points.append(tracer.best_at(limit, [start, far_end]))
        start = points[-1].state or start
    # A tighter limit cannot give a better optimum, so where one does the looser is tried from it.
    for k in reversed(range(len(points) - 1)):
        tighter = points[k + 1]
        if tighter.state and tracer.gain(tighter) > tracer.gain(points[k]) + _BETTER:
            again = tracer.best_at(points[k].limit, [tighter.state])
            points[k] = max(points[k], again, key=tracer.gain)
    points = [
        replace(x, checked=search.plant.with_other_states(x.checked, keep=True)) if x.checked else x
        for x in points
    ]
    if any(each.status == "infeasible" for each in points):
        best = Amount(last, tradeoff.metric)
        warnings.append(say("The best {} in these ranges is {:.5g}.", tradeoff.metric, best))
    return Front(
        problem, tradeoff, points, warnings + _cautions(problem, tradeoff.metric, points, optimum)
    )


def _cautions(
    problem: Problem, metric: str, points: list[FrontPoint], optimum: Polished
) -> list[str]:
    """The front's warnings that the optimum does not have too. Condensation is always told."""
    case, tally = problem.case, Tally()
    told = set(map(topic, cautions(case, optimum.checked))) - {CONDENSATION}
    for index, point in enumerate(points):
        if point.checked:
            tally.add(index, (x for x in cautions(case, point.checked) if topic(x) not in told))
        elif point.status == "failed":
            tally.add(index, ["IPOPT did not converge to an optimum."])
    return tally.sentences(
        len(points), lambda k: say("a limit of {:.5g}", Amount(points[k].limit, metric))
    )


class _Tracer:
    """The moving limit stands in for the problem's own on that metric, if it has one."""

    def __init__(self, search: Search, problem: Problem, tradeoff: Tradeoff) -> None:
        self._search, self._problem, self._tradeoff = search, problem, tradeoff
        self._moving = len(search.problem.requirements) - 1
        self._replaced = [
            each
            for each in problem.requirements
            if (each.metric, each.direction) == (tradeoff.metric, tradeoff.direction)
        ]
        self._others = tuple(
            i for i, each in enumerate(problem.requirements) if each not in self._replaced
        )
        self.unit = search.problem.requirements[-1].limit

    def own_limit_near(self, value: Quantity) -> Quantity:
        """An optimum is just inside its limit, and the limit is the tidier start."""
        close = _NO_RANGE * self._search.scales[self._tradeoff.metric]
        near = (each.limit for each in self._replaced if abs(each.limit - value) < close)
        return value.like(next(near, value))

    def gain(self, point: FrontPoint) -> float:
        return -self._search.cost(Goal(), point.state) if point.state else -math.inf

    def far_end(self, optimum: State) -> State:
        """The point with the best second metric, whatever the objective."""
        search, metric, direction = self._search, self._tradeoff.metric, self._tradeoff.direction
        level = plateau(self._problem.case.spec, metric, direction)
        far = optimum.metrics[metric] + direction * _OUT_OF_REACH * search.scales[metric]
        search.move_limit(self._moving, level.limit if level else self.unit.like(far))
        goal = Goal(hard=self._others, soft=(self._moving,))
        # A start that meets a soft limit is taken as it is, so it must meet the hard ones too.
        with search.scaled_for((*self._others, self._moving)):
            starts = [each for each in search.starts if search.cost(goal, each) > 0]
            working = search.explore(goal, [optimum, *starts])
            if working is None or (polished := polish(search, goal, working)) is None:
                raise SolverError(
                    f"IPOPT did not find the best {metric}, where the trade-off ends."
                )
        return max(
            polished.checked.fine, optimum, key=lambda each: direction * each.metrics[metric]
        )

    def best_at(self, limit: Quantity, starts: list[State]) -> FrontPoint:
        search, problem = self._search, self._problem
        search.move_limit(self._moving, limit)
        required = (*self._others, self._moving)
        with suppress(SolverError), search.scaled_for(required):
            if plateau(problem.case.spec, problem.objective, problem.direction):
                with search.scaled_for(with_top := (*required, len(problem.requirements))):
                    on_top = meet_all(search, with_top, starts)
                if on_top:
                    return FrontPoint(limit, "ok", on_top.checked, 0.0)
            goal = Goal(hard=required)
            polished = polish(search, goal, search.explore(goal, starts) or starts[-1])
            if polished:
                moving = limits_at(search, search.problem, polished)[self._moving]
                return FrontPoint(limit, "ok", polished.checked, moving.to_dict()["slope"])
        return FrontPoint(limit, "failed")
