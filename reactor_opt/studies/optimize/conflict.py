"""Explaining an impossible problem: which requirements conflict, and how close one can get."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from reactor_opt.case.fields import Range
from reactor_opt.case.message import Amount, change, joined, say, settings
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InfeasibleError
from reactor_opt.plant import State
from reactor_opt.studies.optimize.goal import Goal
from reactor_opt.studies.optimize.polish import polish
from reactor_opt.studies.optimize.search import MET_WITHIN, Search


def smallest_conflict(search: Search, required: Sequence[int], nearest: State) -> list[int]:
    """Drop requirements, one by one, for as long as the rest still cannot be met."""
    conflict = list(required)
    for dropped in reversed(required):
        goal = Goal(soft=tuple(i for i in conflict if i != dropped))
        best = search.explore(goal, [nearest, *search.starts]) if goal.soft else None
        if best is not None and not best.obstacle and best.cost > MET_WITHIN:
            conflict.remove(dropped)
    return conflict


def raise_if_confirmed(search: Search, conflict: Sequence[int], nearest: State) -> None:
    """Find how close each requirement comes, on a checked mesh, while the others hold.

    Raises InfeasibleError, unless one of them can be met after all or no solve converges.
    """
    closest = []
    for index in conflict:
        goal = Goal(hard=tuple(i for i in conflict if i != index), soft=(index,))
        working = search.explore(goal, [nearest, *search.starts])
        if working is None or (best := polish(search, goal, working)) is None:
            continue
        if search.meets([index], best.checked):
            return
        if best.optimum:
            closest.append((search.problem.requirements[index], best.checked.fine))
    if closest:
        raise infeasible(
            search.problem.ranges, [search.problem.requirements[i] for i in conflict], closest
        )


def infeasible(
    ranges: Mapping[str, Range],
    conflict: Sequence[Requirement],
    closest: Sequence[tuple[Requirement, State]],
) -> InfeasibleError:
    """The error for a conflict, given the best point for some or all of its requirements."""
    verdict = "conflict" if len(conflict) > 1 else "cannot be met"
    lines = [say("No feasible point: {} {} in these ranges.", joined(" and ", conflict), verdict)]
    entries = []
    for wanted, state in closest:
        reached = state.read(wanted.metric)
        point = {key: low.like(state.values[key]) for key, (low, _) in ranges.items()}
        entries.append(
            {
                "requirement": str(wanted),
                "metric": wanted.name,
                **({"scenario": wanted.scenario} if wanted.scenario else {}),
                "limit": float(wanted.limit),
                "closest": reached,
                "inputs": {key: float(number) for key, number in point.items()},
            }
        )
        holding = joined(" and ", (each for each in conflict if each != wanted))
        lines.append(
            say(
                "  {} best {} is {}, {} from its limit,\n    at {}.",
                say("With {}, the", holding) if holding else "The",
                wanted.metric,
                Amount(wanted.limit.like(reached), wanted.metric),
                change(wanted.limit, -wanted.slack(reached), wanted.metric),
                settings(point),
            )
        )
    return InfeasibleError(joined("\n", lines), entries)
