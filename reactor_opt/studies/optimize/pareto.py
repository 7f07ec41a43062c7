"""The best objective as a limit on a second metric tightens, one optimum for each limit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt import progress
from reactor_opt.case.message import Amount, say
from reactor_opt.case.metrics import group_of
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.problems.tradeoff import POINTS, Tradeoff
from reactor_opt.case.quantities import Quantity, header
from reactor_opt.case.requirements import Requirement
from reactor_opt.plant import CONDENSATION, Checked, State, cautions
from reactor_opt.studies.optimize.feasible import best_feasible
from reactor_opt.studies.optimize.goal import Goal
from reactor_opt.studies.optimize.limits import limits_at
from reactor_opt.studies.optimize.plateau import plateau
from reactor_opt.studies.optimize.polish import Polished, meet_all, polish
from reactor_opt.studies.optimize.search import Search, worst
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
    """``slope`` is the objective's change per unit rise of the limit. Both may be missing.

    A feasible point that is not proved optimal has no slope.
    """

    limit: Quantity
    status: str
    checked: Checked | None = None
    slope: float = math.nan

    @property
    def state(self) -> State | None:
        return self.checked.fine if self.checked else None

    @property
    def is_proved(self) -> bool:
        return not math.isnan(self.slope)


@dataclass(frozen=True)
class Front:
    problem: Problem
    tradeoff: Tradeoff
    points: list[FrontPoint]
    warnings: list[str]

    @cached_property
    def table(self) -> pd.DataFrame:
        kinds = self.problem.case.kinds
        varied = {key: low.kind for key, (low, _) in self.problem.ranges.items()}
        names = {"limit": kinds[self.tradeoff.metric]} | varied | kinds
        rows = [
            {"limit": float(each.limit), "status": each.status, "slope": each.slope}
            | (each.state.values | each.state.metrics if each.state else {})
            for each in self.points
        ]
        table = pd.DataFrame(rows, columns=["limit", "status", "slope", *(varied | kinds)])
        return table.rename(columns={name: header(name, kind) for name, kind in names.items()})

    def to_dict(self) -> dict[str, Any]:
        points = []
        for each in self.points:
            points.append({"limit": float(each.limit), "status": each.status})
            if each.state:
                points[-1] |= {
                    "slope": None if math.isnan(each.slope) else each.slope,
                    "proved_optimal": each.is_proved,
                    "inputs": {key: each.state.values[key] for key in self.problem.ranges},
                    "metrics": without_nan(each.state.metrics),
                }
        relation = ">=" if self.tradeoff.direction > 0 else "<="
        return {"metric": self.tradeoff.metric, "relation": relation, "points": points}


def moving_limit(problem: Problem, tradeoff: Tradeoff) -> Requirement:
    """The requirement that the search must have last, for ``trace_front`` to move."""
    written = [each.limit for each in problem.requirements if each.name == tradeoff.metric]
    usual = problem.case.kinds[tradeoff.metric].of(0.0)
    return Requirement(tradeoff.metric, tradeoff.direction, [*tradeoff.limits, *written, usual][0])


def trace_front(search: Search, problem: Problem, tradeoff: Tradeoff, optimum: Polished) -> Front:
    tracer = _Tracer(search, problem, tradeoff)
    start = optimum.checked.fine
    far_end, is_best = tracer.far_end(optimum.checked)
    first, last = (tracer.unit.like(each.metrics[tradeoff.metric]) for each in (start, far_end))
    warnings, limits = [], list(tradeoff.limits)
    if not limits and abs(last - first) < _NO_RANGE * search.scales[tradeoff.metric]:
        limits = [tracer.own_limit_near(first)]
        where = "in these ranges" if is_best else "that was found"
        warnings.append(
            f"There is no trade-off: no point {where} has a better {tradeoff.metric}."
            + " To price production, vary the feed rate too."
            * (group_of(tradeoff.metric) == "production")
        )
    elif not limits:
        ends = tracer.own_limit_near(first), last - _SHORT_OF_BEST * (last - first)
        limits = [first.like(each) for each in np.linspace(*ends, POINTS).tolist()]

    points: list[FrontPoint] = []
    for limit in progress.counting("trade-off", limits):
        if tradeoff.direction * (limit - last) > 0:
            points.append(FrontPoint(limit, "infeasible" if is_best else "failed"))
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
    best = Amount(last, tradeoff.metric)
    if not is_best:
        template = "The best {} that was found is {:.5g}, and the trade-off may go on beyond it."
        warnings.append(say(template, tradeoff.metric, best))
    elif any(each.status == "infeasible" for each in points):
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
        if point.checked and not point.is_proved:
            tally.add(index, ["Not proved optimal on the trade-off: a better point may exist."])
        elif point.status == "failed":
            tally.add(index, ["The search found no checked point that meets the limit."])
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
            if (each.name, each.direction) == (tradeoff.metric, tradeoff.direction)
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
        return self._search.gain(point.checked) if point.checked else -math.inf

    def far_end(self, optimum: Checked) -> tuple[State, bool]:
        """The point with the best second metric, whatever the objective; and if that is proved."""
        search, metric, direction = self._search, self._tradeoff.metric, self._tradeoff.direction
        level = plateau(self._problem.case.spec, metric, direction)
        far = optimum.fine.metrics[metric] + direction * _OUT_OF_REACH * search.scales[metric]
        search.move_limit(self._moving, level.limit if level else self.unit.like(far))
        goal = Goal(hard=self._others, soft=(self._moving,))

        def gain(point: State | Checked) -> float:
            return direction * worst(point, metric, direction)

        with search.scaled_for((*self._others, self._moving)):
            working = search.explore(goal, [optimum.fine, *search.starts])
            polished = polish(search, goal, working) if working else None
            found = polished or best_feasible(search, self._others, gain)
        return max(found.checked if found else optimum, optimum, key=gain).fine, bool(
            polished and polished.optimum
        )

    def best_at(self, limit: Quantity, starts: list[State]) -> FrontPoint:
        search, problem = self._search, self._problem
        search.move_limit(self._moving, limit)
        goal = Goal(hard=(*self._others, self._moving))
        has_plateau = plateau(problem.case.spec, problem.objective, problem.direction)
        towards = replace(goal, soft=(len(problem.requirements),) if has_plateau else ())
        with search.scaled_for((*towards.hard, *towards.soft)):
            working = search.explore(towards, starts)
            if working and has_plateau and (on_top := meet_all(search, towards, working)):
                return FrontPoint(limit, "ok", on_top.checked, 0.0)
        with search.scaled_for(goal.hard):
            polished = polish(search, goal, working) if working else None
            if (polished := polished or best_feasible(search, goal.hard)) is None:
                return FrontPoint(limit, "failed")
            slope = limits_at(search, search.problem, polished)[self._moving].to_dict()["slope"]
        return FrontPoint(limit, "ok", polished.checked, slope if polished.optimum else math.nan)
