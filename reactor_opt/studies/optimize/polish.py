"""From an optimum on a working mesh to one whose checked result meets the requirements.

Each limit is shifted by the check's correction to its metric. All sizes are in scaled units.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reactor_opt.plant import Checked, State
from reactor_opt.studies.optimize.program import Goal, Optimum
from reactor_opt.studies.optimize.search import MET_WITHIN, Search

_MOST_ROUNDS, _REMESHED_ROUNDS = 8, 3
_MARGIN = 5e-4  # kept inside each limit, so that a reported optimum does not break one
_MOST_LOST = 2e-3  # of the objective, to all such margins together
_AT_BOUND = 1e-6  # of the range
_SAME_STATE, _SAME_TRACE = 1e-3, 1e-2  # of a metric's size, and of a mole fraction's


@dataclass(frozen=True)
class Polished:
    """An optimum's slopes, and the checked steady state at its point."""

    optimum: Optimum
    checked: Checked


def polish(search: Search, goal: Goal, start: State) -> Polished | None:
    """It is None if IPOPT fails, or if the corrections do not settle."""
    checked = at_start = _check(search, start)
    wanted = search.problem.requirements
    margins = np.full(len(wanted), _MARGIN)
    hard, soft = list(goal.hard), list(goal.soft)
    latest, keeps_mesh = start, False
    for count in range(_MOST_ROUNDS):
        # Along a flat ridge each new mesh moves the optimum, so the later rounds keep one mesh.
        is_late = count >= _REMESHED_ROUNDS and _is_near(search, latest, checked.coarse)
        coarse = latest if keeps_mesh or (is_late and latest is not start) else checked.coarse
        correction = checked.correction({x: coarse.nlp_metrics[x] for x in search.scales})
        errors = np.array(
            [x.direction * correction[x.metric] / search.scales[x.metric] for x in wanted]
        )
        optimum = search.optimize(goal, coarse, errors - margins)
        if optimum is None:
            if not keeps_mesh and coarse.resolution != start.resolution:
                # IPOPT can stall on thin elements where a reactant runs out. The correction
                # serves as well on the mesh of the start.
                latest, keeps_mesh, checked = start, True, at_start
            elif hard and margins.max() > 0:
                margins[:] = -MET_WITHIN / 2  # the feasible region may be thinner than the margins
            else:
                return None
            continue
        latest, checked = optimum.state, _check(search, optimum.state)
        slacks = search.slacks(checked.fine.metrics)
        expected = search.slacks(optimum.state.nlp_metrics) + errors
        expected_met = hard + [i for i in soft if expected[i] >= 0]
        # A shortfall is only real if it is more than the margins cost.
        shortfall = search.shortfall(goal, checked.fine.metrics)
        allowed = min(_MOST_LOST, shortfall / 2) if shortfall > MET_WITHIN else _MOST_LOST
        prices = np.maximum(optimum.prices[hard], 1e-12)
        if (
            (slacks[expected_met] >= -MET_WITHIN).all()
            and prices @ slacks[hard] <= allowed
            and (soft or _is_near(search, coarse, checked.coarse))
            and _is_confirmed(search, goal, optimum.state, checked.coarse)
        ):
            return Polished(optimum, checked)
        margins[hard] = np.minimum(margins[hard], allowed / (2 * len(hard) * prices))
    return None


def meet_all(search: Search, required: tuple[int, ...], starts: list[State]) -> Polished | None:
    """Any point that meets these requirements."""
    goal = Goal(soft=required)
    working = search.explore(goal, starts)
    if working is None or search.cost(goal, working) > MET_WITHIN:
        return None
    polished = polish(search, goal, working)
    if polished is None or search.shortfall(goal, polished.checked.fine.metrics) > MET_WITHIN:
        return None
    return polished


def _check(search: Search, state: State) -> Checked:
    """Check a point, put exactly on the bounds that IPOPT only approaches."""
    values = {}
    for key, (low, high) in search.problem.ranges.items():
        number = state.values[key]
        nearest = float(low if number - low < high - number else high)
        values[key] = nearest if abs(nearest - number) < _AT_BOUND * (high - low) else number
    return search.plant.check(values, state)


def _is_near(search: Search, before: State, after: State) -> bool:
    """Whether the mesh that was made for one point suits the other."""
    return after.resolution == before.resolution or all(
        abs(after.values[key] - before.values[key]) < 0.05 * (high - low)
        for key, (low, high) in search.problem.ranges.items()
    )


def _is_confirmed(search: Search, goal: Goal, claimed: State, checked: State) -> bool:
    """Near runaway a mesh has false steady states, and the best of them is no optimum."""
    problem = search.problem
    names = [problem.requirements[i].metric for i in goal.soft] or [problem.objective]
    return all(
        abs(claimed.nlp_metrics[name] - checked.nlp_metrics[name])
        <= (_SAME_TRACE if "mole_fraction" in name else _SAME_STATE)
        * max(abs(checked.nlp_metrics[name]), 100 * search.scales[name])
        for name in names
    )
