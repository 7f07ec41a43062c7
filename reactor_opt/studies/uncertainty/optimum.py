"""From the nominal optimum to the best point that meets all its requirements with a confidence."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import bdtr

from reactor_opt import progress
from reactor_opt.case.message import joined, say, settings
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.uncertainty import ChanceConstraint
from reactor_opt.errors import InfeasibleError, SolverError
from reactor_opt.plant import Checked
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.optimize.search import Search
from reactor_opt.studies.uncertainty.margins import Margins
from reactor_opt.studies.uncertainty.search import ConfidentSearch

_MOST_ROUNDS = 6
_SETTLED = 0.02  # the search has settled if a new mesh adds less than this to the least slack
SIMULATIONS = 128
_REFUTED = 0.005  # the significance level at which those simulations refute the confidence


@dataclass(frozen=True)
class Reliability:
    """``cost`` is what the objective loses. ``met`` of the ``SIMULATIONS`` met every limit.

    The point has the confidence even where it is not proved to be the best such, by ``is_optimal``.
    """

    confidence: Quantity
    probability: float
    chances: dict[Requirement, float]
    met: int
    nominal_objective: float
    nominal_probability: float
    nominal_inputs: dict[str, float]
    cost: float
    is_optimal: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "level": float(self.confidence),
            "probability": self.probability,
            "requirements": {str(each): chance for each, chance in self.chances.items()},
            "cost": self.cost,
            "nominal": {
                "objective": self.nominal_objective,
                "probability": self.nominal_probability,
                "inputs": dict(self.nominal_inputs),
            },
            "simulations": {"count": SIMULATIONS, "met": self.met},
        }


def optimize_with_confidence(
    search: Search, problem: Problem, nominal: Checked, chance: ChanceConstraint
) -> tuple[Checked, list[Limit], Reliability]:
    """Each round searches on the mesh of the last checked point, and then checks its own."""
    plant, confidence = search.plant, chance.confidence

    def around(checked: Checked) -> tuple[Margins, ConfidentSearch]:
        try:
            margins = Margins(plant, problem, search.scales, chance, checked)
        except SolverError as error:
            raise SolverError(
                say(
                    "The optimum is too close to conditions that have no answer. {} A tighter "
                    "limit on hot_spot_temperature, or narrower ranges, may help.",
                    error,
                )
            ).at(plant.point(checked.fine.values)) from None
        return margins, ConfidentSearch(problem, search.box, margins, checked.fine.values)

    checked, (margins, sqp) = nominal, around(nominal)
    nominal_probability = margins.chances(margins.here)[0]
    is_best = bool(sqp.slacks.min() >= 0)
    if not (is_best or problem.ranges):  # every input is a count that is held
        raise _out_of_reach(problem, margins, checked, confidence)
    safe: tuple[Checked, Margins, ConfidentSearch] | None = None
    for count in range(_MOST_ROUNDS):
        if is_best:
            break
        with progress.task("confidence"):
            sqp.restore_feasibility()
            is_out_of_reach = sqp.slacks.min() < 0
            has_converged = not is_out_of_reach and sqp.improve()
        expected = sqp.slacks.min()
        checked = plant.check(sqp.values, margins.neighbourhood.centre)
        margins, sqp = around(checked)
        least = sqp.slacks.min()
        if least >= 0:
            safe = checked, margins, copy(sqp)
        if is_out_of_reach and not safe and count > 0 and least < min(expected + _SETTLED, 0):
            raise _out_of_reach(problem, margins, checked, confidence)
        is_best = has_converged and bool(0 <= least < expected + _SETTLED)
    if safe:
        checked, margins, sqp = safe
    elif not is_best:
        failure = SolverError(
            f"The search for an optimum with {confidence.show()} confidence did not converge."
        )
        raise failure.at(plant.point(checked.fine.values))

    probability, chances = margins.chances(margins.here)
    met = margins.count_met(SIMULATIONS)
    if bdtr(met, SIMULATIONS, confidence) < _REFUTED:
        raise SolverError(
            f"The point that was found for {confidence.show()} confidence met its requirements in "
            f"only {met} of {SIMULATIONS} full simulations. The response is too far from smooth "
            "over the inputs' uncertainty, as it is near runaway."
        ).at(plant.point(checked.fine.values))
    before, after = (each.fine.metrics[problem.objective] for each in (nominal, checked))
    inputs = {key: nominal.fine.values[key] for key in problem.ranges}
    cost = problem.direction * (before - after) + 0.0
    scale = problem.direction * search.scales[problem.objective]
    limits = sqp.limits(checked.fine, scale) if problem.ranges else []
    return (
        checked,
        limits if is_best else [replace(each, is_active=False) for each in limits],
        Reliability(
            confidence,
            probability,
            chances,
            met,
            before,
            nominal_probability,
            inputs,
            cost,
            is_best,
        ),
    )


def _out_of_reach(
    problem: Problem, margins: Margins, checked: Checked, confidence: Quantity
) -> InfeasibleError:
    probability, chances = margins.chances(margins.here)
    point = {key: low.like(checked.fine.values[key]) for key, (low, _) in problem.ranges.items()}
    conflicts = [
        {
            "requirement": str(each),
            "metric": each.name,
            "limit": float(each.limit),
            "closest": margins.attainable_limit(margins.here, each),
            "probability": chance,
            "inputs": {key: float(number) for key, number in point.items()},
        }
        for each, chance in chances.items()
    ]
    return InfeasibleError(
        say(
            "No point was found that meets the requirements with {} confidence. The safest meets "
            "them with {:.1%},\n    at {}.\n  There {}.",
            confidence,
            probability,
            settings(point),
            joined("; ", (say("{} holds with {:.1%}", *each) for each in chances.items())),
        ),
        conflicts,
    )
