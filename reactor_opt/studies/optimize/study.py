"""The best operating point of a problem."""

from __future__ import annotations

from dataclasses import replace

from reactor_opt.case.message import say
from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.problems.tradeoff import Tradeoff
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.uncertainty import ChanceConstraint, Uncertainty
from reactor_opt.errors import SolverError
from reactor_opt.plant import Runaway, State
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.conflict import infeasible, raise_if_confirmed, smallest_conflict
from reactor_opt.studies.optimize.flatness import flat_input_warnings
from reactor_opt.studies.optimize.limits import Limit, limits_at, steep_limit_warnings
from reactor_opt.studies.optimize.pareto import moving_limit, trace_front
from reactor_opt.studies.optimize.plateau import floor, is_past_exhaustion, plateau
from reactor_opt.studies.optimize.polish import Polished, meet_all, polish
from reactor_opt.studies.optimize.program import Goal
from reactor_opt.studies.optimize.search import MET_WITHIN, Search
from reactor_opt.studies.result import OptimizationResult
from reactor_opt.studies.tally import merged
from reactor_opt.studies.uncertainty.intervals import find_intervals
from reactor_opt.studies.uncertainty.optimum import optimize_with_confidence


def optimize(
    problem: Problem,
    route: Route,
    uncertainty: Uncertainty,
    tradeoff: Tradeoff | None = None,
    chance: ChanceConstraint | None = None,
) -> OptimizationResult:
    for wanted in problem.requirements:
        if is_past_exhaustion(wanted):
            highest = replace(problem, objective=wanted.metric, direction=1, requirements=())
            closest = optimize(highest, route, uncertainty)._state
            raise infeasible(problem.ranges, [wanted], [(wanted, closest)])
    objective = problem.case.spec, problem.objective, problem.direction
    try:
        search, polished, limits, warnings = _solve(problem, route, tradeoff, plateau(*objective))
    except Runaway as runaway:
        if any(each.metric == HOT_SPOT for each in problem.requirements):
            raise
        error = SolverError(
            say(
                "The search leads to where there is no answer. {} To find the best point short "
                'of that, add --require "{} <= ..." below that temperature.',
                runaway,
                HOT_SPOT,
            )
        )
        raise error.at(runaway.inputs) from None
    except SolverError:
        if tradeoff or (lowest := floor(*objective)) is None:
            raise
        search, polished, limits, warnings = _solve(problem, route, None, lowest)
    front = trace_front(search, problem, tradeoff, polished) if tradeoff else None
    checked, reliability = polished.checked, None
    if chance:
        checked, limits, reliability = optimize_with_confidence(search, problem, checked, chance)
    checked = search.plant.with_other_states(checked, keep=True)
    checked = search.plant.with_ipopt_solve(checked)
    intervals = find_intervals(search.plant, checked, uncertainty)
    return OptimizationResult(
        problem, checked, route, intervals, limits, warnings, front, reliability
    )


def _solve(
    problem: Problem, route: Route, tradeoff: Tradeoff | None, ideal: Requirement | None
) -> tuple[Search, Polished, list[Limit], list[str]]:
    """Any point that meets ``ideal`` as well, or else the best one."""
    own = tuple(range(len(problem.requirements)))
    extra = [*([ideal] if ideal else []), *([moving_limit(problem, tradeoff)] if tradeoff else [])]
    search = Search(replace(problem, requirements=(*problem.requirements, *extra)), route)
    met = meet_all(search, (*own, len(own)), search.starts) if ideal else None
    polished = met or _find_least(search, problem, ideal)
    limits = limits_at(search, problem, polished)
    if ideal and (met or ideal.slack(polished.checked.fine.metrics[ideal.metric]) >= 0):
        limits = [replace(each, is_active=False) for each in limits]
        warnings = [f"{ideal} is as good as can be, and many points reach it. This is one of them."]
    else:
        warnings = [
            *steep_limit_warnings(problem, limits, polished.checked),
            *merged(flat_input_warnings(search, problem, limits, polished.checked.coarse)),
        ]
    return search, polished, limits, warnings


def _find_least(search: Search, problem: Problem, ideal: Requirement | None) -> Polished:
    """The optimum. A mole fraction is minimised again on its own scale for as long as it falls."""
    own, name = tuple(range(len(problem.requirements))), problem.objective
    search.rescale(problem.requirements)
    polished = _find_best(search, own)
    while ideal and name.startswith("outlet.mole_fraction."):
        least = polished.checked.fine.metrics[name]
        if not ideal.limit < least < 3 * search.scales[name]:
            break
        search.rescale(problem.requirements, least)
        again = polish(search, Goal(hard=own), polished.checked.coarse)
        if again is None:
            raise _unconverged(search, polished.checked.fine)
        polished = again
    return polished


def _find_best(search: Search, required: tuple[int, ...]) -> Polished:
    feasible, best = Goal(soft=required), Goal(hard=required)
    # Feasibility comes first, since IPOPT is slow to give up on an impossible problem.
    nearest = search.explore(feasible, search.starts) if required else None
    if nearest is not None and search.cost(feasible, nearest) > MET_WITHIN:
        raise_if_confirmed(search, smallest_conflict(search, required, nearest), nearest)

    working = search.explore(best, search.starts)
    if working is None and nearest is not None:
        working = search.explore(best, [nearest]) or nearest
    if working is not None:
        if polished := polish(search, best, working):
            return polished
        # A problem that is barely feasible on the working mesh may not be on a finer one.
        slacks = search.slacks(working.metrics)
        raise_if_confirmed(search, [i for i in required if slacks[i] < 1], working)
    raise _unconverged(search, working or search.starts[0])


def _unconverged(search: Search, start: State) -> SolverError:
    return SolverError(
        "IPOPT did not converge to an optimum. Narrower ranges may help, most of all if they "
        "leave out conditions at which a reactant is used up."
    ).at(search.plant.point(start.values))
