"""What ``plan`` returns. Everything is in SI, with shares from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reactor_opt.arrays import Array
from reactor_opt.case.message import as_strings, say, settings
from reactor_opt.case.parameters import Parameter
from reactor_opt.case.problems.levels import Point
from reactor_opt.case.problems.plan import PlanProblem, Z
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import ReactorOptError, SolverError
from reactor_opt.plant import Runaway, cautions
from reactor_opt.solver.routes import Route
from reactor_opt.studies.plan.decision import Decision
from reactor_opt.studies.plan.discrimination import Misfit
from reactor_opt.studies.plan.knowledge import Knowledge
from reactor_opt.studies.plan.search import Design
from reactor_opt.studies.record import heading, invented, largest_changes, notes, without_nan
from reactor_opt.studies.tally import Tally, merged_from

TOLD_APART = 15.0  # a misfit; noise then leaves AICc's odds of 20 to 1 about nine times in ten
_UNKNOWN_SHARE = 0.5  # of a metric's variance; with more from undetermined constants it is unknown


class Forecast(NamedTuple):
    """For each model: the covariance in the fit's coordinates, and the groups with no interval."""

    covariances: list[Array]
    undetermined: list[list[list[str]]]


class Doubt(NamedTuple):
    """Keys of one model that this plan will not determine, or that no plan in the ranges would."""

    model: int
    keys: list[str]
    is_inseparable: bool
    remedies: list[str]


@dataclass(frozen=True)
class Outcome:
    """``growth`` has, for each number of runs, the forecasts of the best plan and of a factorial.

    ``information`` is what the planned runs add for the first model.
    """

    problem: PlanProblem
    known: list[Knowledge]
    requirements: tuple[Requirement, ...]
    design: Design
    deviations: list[Array]
    information: Array
    before: Forecast
    growth: dict[int, tuple[Forecast, Forecast]]
    solved: list[Point]
    feasible: list[Point]
    failed: dict[Point, ReactorOptError]
    doubts: list[Doubt]
    decision: Decision | None
    back_offs: list[float]
    misfits: list[Misfit]
    robustness: tuple[float, float] | None


@dataclass(frozen=True)
class Tracked:
    """An estimate, or a metric of the reactor that the runs are for.

    ``row`` has the slopes of its own coordinate, which is a logarithm for some estimates.
    """

    name: str
    key: str
    value: float
    model: int
    row: Array
    parameter: Parameter | None = None

    @property
    def is_logarithmic(self) -> bool:
        return self.parameter is not None and self.parameter.is_logarithmic

    def error(self, forecast: Forecast) -> float:
        """The standard error of its coordinate, or NaN if it would not be determined."""
        covariance = forecast.covariances[self.model]
        variance = float(self.row @ covariance @ self.row)
        if self.parameter:
            is_known = all(self.key not in each for each in forecast.undetermined[self.model])
        else:
            variances, axes = np.linalg.eigh(covariance)
            unknown = np.square(self.row @ axes) @ (variances * (variances > 1))
            is_known = unknown <= _UNKNOWN_SHARE * variance
        return math.sqrt(variance) if is_known else math.nan

    def interval(self, forecast: Forecast) -> dict[str, float]:
        error = self.error(forecast)
        if self.is_logarithmic:
            low, high, error = self.value * np.array([*np.exp([-Z * error, Z * error]), error])
        else:
            low, high = self.value - Z * error, self.value + Z * error
        return {"low": float(low), "high": float(high), "standard_error": float(error)}


class PlanResult:
    """``runs`` has a row for each run, in a random order. ``predicted`` is what they should give.

    ``estimates`` has each one's interval before the runs, after them, and after a factorial.
    """

    status = "ok"

    def __init__(self, outcome: Outcome, route: Route) -> None:
        problem, design = outcome.problem, outcome.design
        self._outcome, self._problem, self._case = outcome, problem, problem.case
        self._display, self.criterion = problem.display, problem.criterion
        # In a random order, a drift of the catalyst is not taken for the effect of an input.
        each_run = np.repeat(np.arange(len(design.runs)), design.counts.astype(int))
        self._order = np.random.default_rng(0).permutation(each_run).tolist()
        made = [design.runs[k].candidate for k in self._order]
        keys = [key for each in problem.factors for key in each.keys]
        self._settings = [problem.values(each.point) for each in made]
        self.runs = pd.DataFrame([_plain(each) for each in self._settings], columns=keys)
        measured = [each.column.full_name for each in problem.measures]
        self.predicted = pd.DataFrame([each.values[0] for each in made], columns=measured)
        self.efficiency = math.exp(-2 * design.gap)
        self._forecasts = dict(
            zip(("after", "factorial"), outcome.growth[problem.runs], strict=True)
        )
        self._forecasts = {"before": outcome.before, **self._forecasts}
        self._estimates, self._metrics = list(self._of_models()), list(self._of_decision())
        self.estimates = self._table(self._estimates)
        self.predictions = self._table(self._metrics) if self._metrics else None
        self.information = self._in_si(outcome.information)
        fixed = {**self._case.inputs, **outcome.known[0].values}
        self.inputs = pd.Series(fixed, name="value", dtype=float).drop(keys, errors="ignore")
        self._warnings = list(dict.fromkeys(self._all_warnings()))
        self.warnings, self._solver = as_strings(self._warnings), route.to_dict()

    def _named(self, k: int, key: str) -> str:
        models = self._problem.models
        return f"{models[k].case.name}:{key}" if models[1:] else key

    def _of_models(self) -> Iterator[Tracked]:
        for k, known in enumerate(self._outcome.known):
            for each, row in zip(known.model.parameters, known.to_own, strict=True):
                yield Tracked(
                    self._named(k, each.key), each.key, known.values[each.key], k, row, each
                )

    def _of_decision(self) -> Iterator[Tracked]:
        if decision := self._outcome.decision:
            for name, row in zip(decision.metrics, decision.slopes, strict=True):
                if decision.is_worth_showing(name):
                    yield Tracked(name, name, decision.checked.fine.read(name), 0, row)

    def _table(self, tracked: list[Tracked]) -> pd.DataFrame:
        rows = {
            each.name: {"value": each.value}
            | {
                part if when == "after" else f"{part}_{when}": number
                for when, forecast in self._forecasts.items()
                for part, number in each.interval(forecast).items()
            }
            for each in tracked
        }
        return pd.DataFrame(rows).T

    def _in_si(self, information: Array) -> pd.DataFrame:
        known = self._outcome.known[0]
        units = [known.values[x.key] if x.is_logarithmic else 1.0 for x in known.model.parameters]
        per_value = np.linalg.inv(known.to_own) / units
        return pd.DataFrame(per_value.T @ information @ per_value, known.keys, known.keys)

    def _all_warnings(self) -> Iterator[str]:
        outcome, problem = self._outcome, self._problem
        yield from map(self._doubt, outcome.doubts)
        yield from self._about_rivals()
        earlier = [each.earlier.widened for each in outcome.known if each.earlier]
        if (widened := min(earlier, default=1.0)) > 1:
            yield (
                f"The earlier runs miss the model by {widened:.2g} times their standard "
                "deviations, and count for less. If the new ones do too, the intervals will be "
                "that much wider."
            )
        yield from problem.warnings
        yield from invented(self._case)
        unsolved = [x for x in outcome.failed.items() if isinstance(x[1], SolverError)]
        if unsolved := [each for each in unsolved if not isinstance(each[1], Runaway)]:
            yield say(
                "{} of the runs that were tried have no answer, and were passed over. The first is "
                "at {}: {}",
                len(unsolved),
                settings(problem.values(unsolved[0][0])),
                unsolved[0][1],
            )
        tally = Tally()
        for index, k in enumerate(self._order):
            tally.add(index, outcome.design.runs[k].cautions)
        yield from tally.sentences(problem.runs, lambda index: f"number {index + 1}", noun="runs")
        if decision := outcome.decision:
            told = cautions(decision.case, decision.checked, decisive=decision.metrics)
            place = (
                f"the optimum of {decision.case.name}" if decision.problem else decision.case.name
            )
            yield from merged_from((place, each) for each in told)

    def _doubt(self, doubt: Doubt) -> str:
        *others, last = (self._named(doubt.model, key) for key in doubt.keys)
        aim = f"tell {', '.join(others)} and {last} apart" if others else f"determine {last}"
        finding = "No run in these ranges can" if doubt.is_inseparable else "These runs will not"
        if doubt.remedies:
            return f"{finding} {aim}. Try {', or '.join(doubt.remedies)}."
        advice = "Estimate fewer constants" + ", or plan more runs" * (not doubt.is_inseparable)
        return f"{finding} {aim}, and no other input or metric that was tried helps. {advice}."

    def _about_rivals(self) -> Iterator[str]:
        for each in (x for x in self._outcome.misfits if x.after < TOLD_APART):
            cause = "More runs, wider ranges or other measurements may."
            if each.after < 0.1:
                cause = f"It can imitate {each.true} there, as a more general form of it would."
            yield f"If {each.true} is true, these runs will not rule out {each.rival}. {cause}"

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {self.status}", self.runs.to_string()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def _intervals(self, tracked: list[Tracked]) -> dict[str, Any]:
        return {
            each.name: {"value": each.value}
            | {when: without_nan(each.interval(x)) for when, x in self._forecasts.items()}
            for each in tracked
        }

    def _for(self, decision: Decision) -> dict[str, Any]:
        state, ranges = decision.checked.fine, decision.problem.ranges if decision.problem else {}
        losses = {
            when: math.nan
            if x.undetermined[0]
            else float(np.trace(decision.regret @ x.covariances[0] @ decision.regret.T))
            for when, x in self._forecasts.items()
        }
        back_offs = dict(zip(("before", "after"), self._outcome.back_offs, strict=True))
        of_optimum = {"back_off": without_nan(back_offs), "expected_loss": without_nan(losses)}
        if self._problem.target and self._problem.target.metrics:
            del of_optimum["expected_loss"]
        return {
            "case": decision.case.name,
            "optimum": {key: state.values[key] for key in ranges},
            "metrics": self._intervals(self._metrics),
        } | (of_optimum if decision.problem else {})

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        outcome, tracked = self._outcome, [*self._estimates, *self._metrics]

        def errors(forecast: Forecast) -> dict[str, float | None]:
            return without_nan({x.name: x.interval(forecast)["standard_error"] for x in tracked})

        extra: dict[str, Any] = {"for": self._for(outcome.decision)} if outcome.decision else {}
        if outcome.misfits:
            extra["rivals"] = [each._asdict() for each in outcome.misfits]
        if outcome.robustness:
            extra["robust"] = dict(zip(("mean", "most"), outcome.robustness, strict=True))
        return heading(self._case) | {
            "runs": self.runs.to_dict("records"),
            "predicted": self.predicted.to_dict("records"),
            "criterion": self.criterion,
            "efficiency": self.efficiency,
            "requirements": list(map(str, outcome.requirements)),
            "estimates": self._intervals(self._estimates),
            "information": self.information.to_dict(),
            "undetermined": [
                {"keys": [self._named(x.model, key) for key in x.keys]}
                | {"inseparable": x.is_inseparable, "remedies": x.remedies}
                for x in outcome.doubts
            ],
            "by_runs": [
                {"runs": count, "plan": errors(best), "factorial": errors(factorial)}
                for count, (best, factorial) in outcome.growth.items()
            ],
            **extra,
            "inputs": self.inputs.to_dict(),
            "checks": largest_changes(
                x.to_dict() for run in outcome.design.runs for x in run.checks
            ),
            "notes": notes(self._case, self._display.units),
            "warnings": list(self.warnings),
            "solver": dict(self._solver),
        }


def _plain(values: dict[str, Any]) -> dict[str, float | str]:
    return {key: x if isinstance(x, str) else float(x) for key, x in values.items()}
