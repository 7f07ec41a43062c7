"""From an optimum on a working mesh to one whose checked result meets the requirements.

Each limit is shifted by the check's correction to its metric. All sizes are in scaled units.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from reactor_opt import progress
from reactor_opt.case.metrics import RUNAWAY_MARGIN, remainder
from reactor_opt.case.scenarios import plain
from reactor_opt.errors import SolverError
from reactor_opt.plant import Checked, Runaway, State
from reactor_opt.studies.optimize.goal import Goal, Optimum, TooSensitive
from reactor_opt.studies.optimize.search import MET_WITHIN, Search

_log = logging.getLogger(__name__)
_MOST_ROUNDS = 8
_MARGIN = 5e-4  # kept inside each limit, so that a reported optimum does not break one
_MOST_LOST = 2e-3  # of the objective, to all such margins together
_NEAR = 0.05  # of each range: a check's mesh also suits the points this close to its own
# A mesh's slopes are good to about 1% if its errors are below these: in a temperature, in another
# metric, and as a share of what is left of a species.
_CLOSE_KELVIN, _CLOSE, _CLOSE_TRACE = 0.5, 0.1, 0.01
_SAME_STATE, _SAME_TRACE = 1e-3, 1e-2  # of a metric's size, and of a mole fraction's


@dataclass(frozen=True)
class Polished:
    """A checked steady state. If it is a proved local optimum, ``optimum`` has its prices."""

    optimum: Optimum | None
    checked: Checked


def polish(
    search: Search, goal: Goal, working: Optimum, checked: Checked | None = None
) -> Polished | None:
    """It is None if the search or a check fails, or if the corrections do not settle.

    ``checked`` is the check of ``working``, if that is known already.
    """
    if isinstance(working.obstacle, Runaway):
        return None
    try:
        with progress.task("polishing"):
            return _rounds(search, goal, working, checked)
    except SolverError as error:
        _log.info("The optimum did not pass the check: %s", error)
        return None


def _rounds(
    search: Search, goal: Goal, working: Optimum, checked: Checked | None
) -> Polished | None:
    hard, soft = list(goal.hard), list(goal.soft)
    # A noisy metric keeps a further margin, for the search and for the check.
    noise = 2 * np.array([search.noise(each.metric) for each in search.problem.requirements])
    margins = np.full(len(noise), _MARGIN)
    latest, remeshed = working.state, None
    # An optimum that no limit holds needs no correction, and so only one check.
    is_held = soft or working.violation or working.obstacle or any(working.prices.values())
    checked = checked or (search.check(latest) if is_held else None)
    if checked and working.obstacle:  # the mesh may be what stopped it
        latest = remeshed = checked.coarse

    def is_suited(state: State, checked: Checked) -> bool:
        is_near = remeshed and search.box.distance(remeshed.values, state.values) < _NEAR
        return is_near or _is_close(search, goal, state, checked)

    for _ in range(_MOST_ROUNDS):
        if checked and not is_suited(latest, checked):
            latest = remeshed = checked.coarse
        optimum = search.finish(goal, latest, checked, margins + noise)
        if optimum.violation and margins.max() > 0:
            # The feasible region may be thinner than the margins.
            margins[:], noise[:] = -MET_WITHIN / 2, 0.0
            continue
        is_at_edge = isinstance(optimum.obstacle, TooSensitive)
        if optimum.violation or not (optimum.has_converged or is_at_edge):
            if checked is None or remeshed or optimum.obstacle:
                return None
            latest = remeshed = checked.coarse  # a coarse mesh's kinks can stall a search
            continue
        latest, checked = optimum.state, search.check(optimum.state)
        slacks = search.slacks(checked)
        # A shortfall is only real if it is more than the margins cost, and the search expects it.
        shortfall = float(-np.minimum(slacks[soft], 0).sum())
        allowed = min(_MOST_LOST, shortfall / 2) if shortfall > MET_WITHIN else _MOST_LOST
        expected_met = hard + (
            soft if optimum.cost <= (margins + noise)[soft].sum() + MET_WITHIN else []
        )
        prices = np.maximum([optimum.prices[i] for i in hard], 1e-12)
        if is_at_edge and search.meets(hard, checked):
            return Polished(None, checked)
        if (
            (slacks[expected_met] >= -MET_WITHIN).all()
            and prices @ np.minimum(slacks - 2 * noise, 1e6)[hard] <= allowed
            and (is_suited(latest, checked) or (soft and shortfall <= MET_WITHIN))
            and (soft or _is_confirmed(search, latest, checked))
        ):
            return Polished(optimum, checked)
        margins[hard] = np.minimum(margins[hard], allowed / (2 * len(hard) * prices))
    return None


def meet_all(search: Search, goal: Goal, working: Optimum) -> Polished | None:
    """A checked point that meets all the goal's requirements, if ``working`` does on its mesh."""
    if working.violation or working.cost > MET_WITHIN:
        return None
    polished = polish(search, goal, working)
    return polished if polished and search.meets(goal.soft, polished.checked) else None


def _is_close(search: Search, goal: Goal, state: State, checked: Checked) -> bool:
    """Whether the mesh of ``state`` has small errors in the objective and in the near limits."""
    problem, slacks = search.problem, search.slacks(checked)
    watched = [(problem.requirements[i].metric, slacks[i]) for i in goal.hard]
    watched += [(problem.requirements[i].metric, 0.0) for i in goal.soft] or [
        (problem.objective, 0)
    ]
    for name, slack in watched:
        if RUNAWAY_MARGIN in problem.case.uses(name):  # its search makes meshes of its own
            continue
        value, scale = checked.fine.read(name), search.scales[name]
        most = _CLOSE_KELVIN if problem.case.kinds[plain(name)].si == "K" else _CLOSE
        if (left := remainder(name, value)) is not None:
            most = min(most, _CLOSE_TRACE * left / scale)
        if not abs(state.read(name) - value) / scale <= max(most, slack / 2):
            return False
    return True


def _is_confirmed(search: Search, claimed: State, checked: Checked) -> bool:
    """Near runaway a mesh has false steady states, and the best of them is no optimum."""
    if (name := search.problem.objective) in search.plant.derived:  # no NLP has seen it
        return name not in checked.bounds
    value, share = (
        checked.fine.metrics[name],
        _SAME_TRACE if "mole_fraction" in name else _SAME_STATE,
    )
    is_same = abs(claimed.read(name) - value) <= share * max(abs(value), 100 * search.scales[name])
    return is_same and name not in checked.bounds
