"""The limits at an optimum: which are active, and what each is worth."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from reactor_opt.case.message import change, say
from reactor_opt.case.metrics import remainder
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.scenarios import plain, split_key, split_metric
from reactor_opt.plant import Checked, State, Values
from reactor_opt.studies.optimize.polish import Polished
from reactor_opt.studies.optimize.search import Search

# In scaled units. An active limit is this close, and has a price above an interior point's noise.
_ACTIVE_SLACK, _ACTIVE_PRICE = 0.01, 1e-5


@dataclass(frozen=True)
class Limit:
    """A requirement, or one end of a range. ``direction`` is 1 for a floor.

    ``slope`` is the objective's change per unit rise of the limit, in SI. A limit that
    ``sets_count`` is active until a count is rounded, and keeps the slope that it had then.
    """

    name: str
    direction: int
    limit: Quantity
    value: float
    is_active: bool
    slope: float
    is_bound: bool
    sets_count: bool = False

    @property
    def scenario(self) -> str:
        return (split_key if self.is_bound else split_metric)(self.name)[1]

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": plain(self.name),
            **({"scenario": self.scenario} if self.scenario else {}),
            "kind": "bound" if self.is_bound else "requirement",
            "relation": ">=" if self.direction > 0 else "<=",
            "limit": float(self.limit),
            "value": self.value,
            "active": bool(self.is_active),
            "slope": float(self.slope) if self.is_active else 0.0,
        }


def limits_at(search: Search, problem: Problem, polished: Polished) -> list[Limit]:
    """``problem`` is the user's, whose requirements are the first of the search's.

    At a point that is not proved optimal, no limit is known to hold the objective back.
    """
    state, slacks = polished.checked.fine, search.slacks(polished.checked)
    optimum, limits = polished.optimum, []
    per_cost = -problem.direction * search.scales[problem.objective]
    for i, each in enumerate(problem.requirements):
        price = optimum.prices.get(i, 0.0) if optimum else 0.0
        is_active = (
            slacks[i] < _ACTIVE_SLACK + 4 * search.noise(each.metric) and price > _ACTIVE_PRICE
        )
        slope = per_cost * price * each.direction / search.scales[each.metric]
        number = state.read(each.metric)
        limits.append(
            Limit(each.metric, each.direction, each.limit, number, is_active, slope, False)
        )
    if optimum is None:
        ends = bound_limits(problem, state.values, dict.fromkeys(problem.ranges, (0.0, 0.0)), 0.0)
        return limits + [replace(each, is_active=False) for each in ends]
    return limits + bound_limits(problem, state.values, optimum.bound_prices, per_cost)


def after_rounding(fractional: list[Limit], whole: list[Limit], state: State) -> list[Limit]:
    """The limits of a design with whole counts, whose steady state is ``state``.

    Rounding leaves a little slack in the limits that set a count, and they would seem to be free.
    """
    rounded, limits = {(x.name, x.direction, x.limit, x.is_bound): x for x in whole}, []
    for before in fractional:
        after = rounded.get((before.name, before.direction, before.limit, before.is_bound))
        if after is None:  # an end of the count's own range
            limits.append(replace(before, value=state.values[before.name]))
        elif before.is_active and not before.is_bound:
            limits.append(replace(before, value=after.value, sets_count=not after.is_active))
        else:
            limits.append(after)
    return limits


def bound_limits(
    problem: Problem, values: Values, prices: Mapping[str, tuple[float, float]], per_cost: float
) -> list[Limit]:
    """Both ends of each range. ``per_cost`` is the objective's change for a scaled unit of cost."""
    limits = []
    for key, ends in problem.ranges.items():
        number, span = values[key], ends[1] - ends[0]
        for direction, end, price in zip((1, -1), ends, prices[key], strict=True):
            is_active = abs(number - end) < 1e-4 * span
            limits.append(Limit(key, direction, end, number, is_active, per_cost * price, True))
    return limits


def steep_limit_warnings(problem: Problem, limits: list[Limit], checked: Checked) -> Iterator[str]:
    """Warn where a limit is so steep that numerical error in its metric spoils the objective."""
    fine, tolerance = checked.fine, problem.case.accuracy.share
    objective = problem.case.kinds[problem.objective].of(fine.metrics[problem.objective])
    for limit in limits:
        if limit.is_bound or not limit.is_active:
            continue
        error = abs(limit.value - checked.coarse.read(limit.name))
        if (left := remainder(limit.name, limit.value)) is not None and left < tolerance:
            error = max(error, checked.trace_error * left)  # which counts the rates' cut-offs too
        effect = abs(limit.slope) * error
        if effect > tolerance * max(abs(objective), 1.0 if objective.unit.text == "%" else 0):
            yield say(
                "The optimum is so sensitive to the limit on {} that numerical error may move {} "
                "by up to {}.",
                limit.name,
                problem.objective,
                change(objective, effect, problem.objective, 1),
            )
