"""The best operating point of a problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from reactor_opt.case.message import say
from reactor_opt.case.metrics import (
    FRACTION,
    HOT_SPOT_SENSITIVITY,
    LEAST_TRACE,
    RUNAWAY_MARGIN,
    group_of,
)
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.problems.tradeoff import Tradeoff
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.uncertainty import ChanceConstraint, Uncertainty
from reactor_opt.errors import SolverError
from reactor_opt.plant import Checked, Runaway
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.conflict import infeasible, raise_if_confirmed, smallest_conflict
from reactor_opt.studies.optimize.feasible import best_checked, best_feasible
from reactor_opt.studies.optimize.flatness import flat_input_warnings
from reactor_opt.studies.optimize.goal import Goal, Optimum, Proof, TooSensitive
from reactor_opt.studies.optimize.limits import (
    Limit,
    after_rounding,
    limits_at,
    steep_limit_warnings,
)
from reactor_opt.studies.optimize.pareto import moving_limit, trace_front
from reactor_opt.studies.optimize.plateau import floor, is_past_exhaustion, plateau
from reactor_opt.studies.optimize.polish import Polished, meet_all, polish
from reactor_opt.studies.optimize.search import Search, worst
from reactor_opt.studies.optimize.whole import UNSEEN, Fractional, best_neighbour
from reactor_opt.studies.result import OptimizationResult
from reactor_opt.studies.tally import merged
from reactor_opt.studies.uncertainty.intervals import intervals_of
from reactor_opt.studies.uncertainty.optimum import Reliability, optimize_with_confidence

_BETTER = 0.02  # scaled units: twice the check's tolerance on a share


@dataclass(frozen=True)
class _Answer:
    """``nominal`` is the optimum with no allowance for uncertainty."""

    nominal: Polished
    checked: Checked
    limits: list[Limit]
    warnings: list[str]
    proof: Proof
    reliability: Reliability | None = None


def optimize(
    problem: Problem,
    route: Route,
    uncertainty: Uncertainty,
    tradeoff: Tradeoff | None = None,
    chance: ChanceConstraint | None = None,
) -> OptimizationResult:
    for wanted in filter(is_past_exhaustion, problem.requirements):
        highest = replace(problem, objective=wanted.name, direction=1, requirements=(), stated=())
        closest = optimize(replace(highest, across={wanted.name: 1}), route, Uncertainty())._state
        raise infeasible(problem.ranges, [wanted], [(wanted, closest)])
    ideal = plateau(problem.case.spec, problem.objective, problem.direction)
    extra = [*([ideal] if ideal else []), *([moving_limit(problem, tradeoff)] if tradeoff else [])]
    search = Search(
        replace(problem, requirements=(*problem.requirements, *extra)),
        route,
        chance.uncertainty.scattered if chance else None,
    )
    answer, fractional = _answer(search, problem, ideal, chance), None
    front = trace_front(search, problem, tradeoff, answer.nominal) if tradeoff else None
    if problem.whole:
        state, gain = answer.checked.fine, search.gain(answer.checked)
        answer = _with_whole_counts(search, problem, answer, ideal, chance)
        inputs = {key: state.values[key] for key in problem.ranges}
        is_as_good = gain - search.gain(answer.checked) < UNSEEN
        fractional = Fractional(state.read(problem.objective), inputs, is_as_good)
    plant = search.plant
    checked = plant.with_ipopt_solve(plant.with_other_states(answer.checked, keep=True))
    checked = plant.with_safety(checked)
    return OptimizationResult(
        problem,
        checked,
        route,
        intervals_of(plant, checked, uncertainty),
        answer.limits,
        answer.warnings,
        answer.proof,
        front,
        answer.reliability,
        fractional,
    )


def nominal_optimum(
    problem: Problem, route: Route, scattered: Mapping[str, bool]
) -> tuple[Search, Checked, list[Limit]]:
    """The optimum with fractional counts, and a search that can go on to one with a confidence."""
    ideal = plateau(problem.case.spec, problem.objective, problem.direction)
    with_ideal = replace(problem, requirements=(*problem.requirements, *filter(None, [ideal])))
    search = Search(with_ideal, route, scattered)
    answer = _answer(search, problem, ideal, None)
    return search, answer.checked, answer.limits


def _answer(
    search: Search,
    problem: Problem,
    ideal: Requirement | None,
    chance: ChanceConstraint | None,
    beside: Polished | None = None,
) -> _Answer:
    """``beside`` is the optimum of a problem that is nearly this one, and saves the search."""
    polished, working = None, beside.optimum if beside and not ideal else None
    if beside and working:
        goal = Goal(hard=tuple(range(len(problem.requirements))))
        polished = polish(search, goal, working, beside.checked)
    if polished is None:
        polished, working = _find_best(search, problem, ideal)
    limits, warnings, proof = _describe(search, problem, polished, ideal)
    checked, reliability = polished.checked, None
    if chance:
        checked, limits, reliability = optimize_with_confidence(search, problem, checked, chance)
        if checked is not polished.checked:
            proof = Proof.SQP if reliability.is_optimal else Proof.NONE
    if proof is Proof.NONE:
        warnings.insert(0, _not_proved(checked, working))
    return _Answer(polished, checked, limits, warnings, proof, reliability)


def _with_whole_counts(
    search: Search,
    problem: Problem,
    fractional: _Answer,
    ideal: Requirement | None,
    chance: ChanceConstraint | None,
) -> _Answer:
    def solve(counts: dict[str, float]) -> _Answer:
        held = search.holding(counts, fractional.checked.coarse)
        rest = replace(problem, ranges=held.problem.ranges)
        if rest.ranges:
            return _answer(held, rest, ideal, chance, fractional.nominal)
        checked = held.check_at(counts, fractional.checked.coarse)
        limits, reliability = limits_at(held, rest, Polished(None, checked)), None
        for k, wanted in enumerate(problem.requirements):
            if not held.meets([k], checked):
                raise infeasible(problem.ranges, [wanted], [(wanted, checked.fine)])
        if chance:
            checked, _, reliability = optimize_with_confidence(held, rest, checked, chance)
        # With nothing left to optimise, it is as sure as the fractional optimum beside it.
        proof, nominal = fractional.proof, Polished(None, checked)
        return _Answer(nominal, checked, limits, fractional.warnings, proof, reliability)

    def loss(answer: _Answer) -> float:
        return search.gain(fractional.checked) - search.gain(answer.checked)

    best, warnings = best_neighbour(problem, fractional.checked, solve, loss)
    limits = best.limits
    if best.proof is not Proof.NONE:
        limits = after_rounding(fractional.limits, limits, best.checked.fine)
    return replace(best, limits=limits, warnings=[*best.warnings, *warnings])


def _find_best(
    search: Search, problem: Problem, ideal: Requirement | None
) -> tuple[Polished, Optimum | None]:
    """A checked point that meets ``ideal`` as well, or else the best; and the search behind it."""
    own = tuple(range(len(problem.requirements)))
    # Coming as close as possible to the ideal is the same problem, and it ends on the plateau.
    goal = Goal(hard=own, soft=(len(own),) if ideal else ())
    if not ideal:
        search.rescale(problem.requirements)
    working = _explore(search, goal)
    if working and ideal and (met := meet_all(search, goal, working)):
        return met, working
    search.rescale(problem.requirements)

    if working and working.violation:
        if feasible := best_feasible(search, own):
            return _from_feasible(search, own, feasible, working), working
        raise_if_confirmed(search, smallest_conflict(search, own, working.state), working.state)
    polished = _polish_least(search, problem, working, ideal) if working else None
    known = best_checked(search, own, search.gain)
    if polished and not (known and search.gain(known) > search.gain(polished.checked) + _BETTER):
        return polished, working
    if (feasible := best_feasible(search, own)) is None and working:
        # A problem that is barely feasible on the working mesh may not be on a finer one.
        slacks = search.slacks(working.state)
        raise_if_confirmed(search, [i for i in own if slacks[i] < 1], working.state)
        feasible = best_feasible(search, own)
    if feasible is None:
        raise _nothing_feasible(search, working)
    return _from_feasible(search, own, feasible, working), working


def _from_feasible(
    search: Search, own: tuple[int, ...], feasible: Polished, working: Optimum | None
) -> Polished:
    """Beside runaway, a working mesh's optimum can ignite on a finer one. So come from inside."""
    checked = feasible.checked
    if working and not working.obstacle:
        start = Optimum(checked.coarse, 0.0, -search.gain(checked), dict.fromkeys(own, 1.0))
        polished = polish(search, Goal(hard=own), start)
        if polished and search.gain(polished.checked) > search.gain(checked) - _BETTER:
            return polished
    return Polished(None, best_checked(search, own, search.gain) or checked)


def _explore(search: Search, goal: Goal) -> Optimum | None:
    """From the starts. If that finds no feasible point, the rest of the sample may have one."""
    working = search.explore(goal, search.starts)
    if working is None or working.violation:
        search.sampled += search.sample.take()
        if feasible := [each for each in search.sampled if search.meets(goal.hard, each)]:
            return search.explore(goal, [max(feasible, key=search.gain)]) or working
    return working


def _polish_least(
    search: Search, problem: Problem, working: Optimum, ideal: Requirement | None
) -> Polished | None:
    """The optimum. A mole fraction is minimised again on its own scale for as long as it falls."""
    goal, name = Goal(hard=tuple(range(len(problem.requirements)))), problem.objective
    if not (ideal and group_of(name) == FRACTION):
        return polish(search, goal, working)
    least = working.state.read(name)
    while True:
        search.rescale(problem.requirements, max(least, ideal.limit))
        polished = polish(search, goal, working)
        if polished is None or polished.optimum is None:
            return polished
        working, least = polished.optimum, polished.checked.fine.metrics[name]
        if not ideal.limit < least < 3 * search.scales[name]:
            return polished


def _describe(
    search: Search, problem: Problem, polished: Polished, ideal: Requirement | None
) -> tuple[list[Limit], list[str], Proof]:
    """The limits and warnings of a point, and what shows it to be optimal."""
    optimum, checked = polished.optimum, polished.checked
    limits, flat = limits_at(search, problem, polished), []

    def reaches(level: Requirement | None) -> bool:
        return level is not None and level.slack(worst(checked, level.metric, level.direction)) >= 0

    if optimum and not reaches(ideal):
        flat = merged(flat_input_warnings(search, problem, limits, optimum.state))
    if flat or optimum is None or abs(checked.fine.metrics[problem.objective]) < LEAST_TRACE:
        ideal = ideal or floor(problem.case.spec, problem.objective, problem.direction)
    if reaches(ideal):
        warning = f"{ideal} is as good as can be, and many points reach it. This is one of them."
        return [replace(each, is_active=False) for each in limits], [warning], Proof.PLATEAU
    proof = Proof.NONE if optimum is None else Proof.IPOPT if optimum.is_by_ipopt else Proof.SQP
    return limits, [*steep_limit_warnings(problem, limits, checked), *flat], proof


def _not_proved(checked: Checked, working: Optimum | None) -> str:
    start = "Not proved optimal: this is the best checked point that meets the requirements."
    if working and isinstance(working.obstacle, TooSensitive):
        return say(
            "{} {} Set a floor on {} to find an optimum that can be operated.",
            start,
            TooSensitive(checked.fine.read(HOT_SPOT_SENSITIVITY)),
            RUNAWAY_MARGIN,
        )
    if working is None or isinstance(working.obstacle, Runaway):
        return (
            f"{start} The search cannot follow the tube past runaway, and a better point may lie "
            f"along its edge or beyond. Set a floor on {RUNAWAY_MARGIN} to find an optimum short "
            "of it."
        )
    if working.obstacle:
        return say(
            "{} The search stopped beside a point that has no answer. {}", start, working.obstacle
        )
    return f"{start} The search did not converge, so a better one may exist."


def _nothing_feasible(search: Search, working: Optimum | None) -> SolverError:
    start = "No checked point meets the requirements, and the search cannot show that none does."
    first_failure = next((error for _, error in search.sample.failures), None)
    obstacle = working.obstacle if working else first_failure
    if isinstance(obstacle, SolverError):
        error = SolverError(say("{} {}", start, obstacle))
        return error.at(obstacle.inputs)
    error = SolverError(
        f"{start} Narrower ranges may help, most of all if they leave out conditions at which a "
        "reactant is used up."
    )
    return error.at(search.plant.point(working.state.values if working else {}))
