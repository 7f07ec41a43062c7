"""From the nominal optimum to the best point that meets all its requirements with a confidence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from scipy.special import bdtr

from reactor_opt.case.message import joined, say, settings
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.uncertainty import Assuring
from reactor_opt.errors import InfeasibleError, SolverError
from reactor_opt.plant import Checked
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.optimize.search import Search
from reactor_opt.studies.uncertainty.ascent import Ascent
from reactor_opt.studies.uncertainty.margins import Margins

_MOST_ROUNDS = 6
_SETTLED = 0.02  # what a new mesh may add to the least slack
SIMULATIONS = 128
_REFUTED = 0.005  # so few of them would be met less often than this, if the confidence were right


@dataclass(frozen=True)
class Assurance:
    """``cost`` is what the objective loses. ``met`` counts among the ``SIMULATIONS``."""

    confidence: Quantity
    probability: float
    chances: dict[Requirement, float]
    met: int
    nominal_objective: float
    nominal_probability: float
    nominal_inputs: dict[str, float]
    cost: float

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


def assure(
    search: Search, problem: Problem, nominal: Checked, assuring: Assuring
) -> tuple[Checked, list[Limit], Assurance]:
    """Each round searches on the mesh of the last checked point, and then checks its own."""
    plant, confidence = search.plant, assuring.confidence

    def around(checked: Checked) -> tuple[Margins, Ascent]:
        try:
            margins = Margins(plant, problem, search.scales, assuring, checked)
        except SolverError as error:
            raise SolverError(
                say(
                    "The optimum is too close to conditions that have no answer. {} A tighter "
                    "limit on hot_spot_temperature, or narrower ranges, may help.",
                    error,
                )
            ).at(plant.point(checked.fine.values)) from None
        return margins, Ascent(problem, margins, checked.fine.values)

    checked, (margins, ascent) = nominal, around(nominal)
    nominal_probability = margins.chances(margins.here)[0]
    is_best = bool(ascent.slacks.min() >= 0)
    for count in range(_MOST_ROUNDS):
        if is_best:
            break
        ascent.make_safe()
        is_out_of_reach = ascent.slacks.min() < 0
        has_converged = not is_out_of_reach and ascent.improve()
        expected = ascent.slacks.min()
        checked = plant.check(ascent.values(ascent.point), margins.neighbourhood.centre)
        margins, ascent = around(checked)
        least = ascent.slacks.min()
        if is_out_of_reach and count > 0 and least < min(expected + _SETTLED, 0):
            raise _out_of_reach(problem, margins, checked, confidence)
        is_best = has_converged and bool(0 <= least < expected + _SETTLED)
    if not is_best:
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
    limits = ascent.limits(
        checked.fine.metrics, problem.direction * search.scales[problem.objective]
    )
    return (
        checked,
        limits,
        Assurance(confidence, probability, chances, met, before, nominal_probability, inputs, cost),
    )


def _out_of_reach(
    problem: Problem, margins: Margins, checked: Checked, confidence: Quantity
) -> InfeasibleError:
    probability, chances = margins.chances(margins.here)
    point = {key: low.like(checked.fine.values[key]) for key, (low, _) in problem.ranges.items()}
    conflicts = [
        {
            "requirement": str(each),
            "metric": each.metric,
            "limit": float(each.limit),
            "closest": margins.assured(margins.here, each),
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
