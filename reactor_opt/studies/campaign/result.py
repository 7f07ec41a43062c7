"""What ``campaign`` returns. Everything is in SI, and times count from the start of the run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.case.display import Display
from reactor_opt.case.message import Amount, as_strings, joined, say
from reactor_opt.case.metrics import EXTREMES, HOT_SPOT_POSITION
from reactor_opt.case.problems.campaign import LIFE, Campaign
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InfeasibleError, SolverError
from reactor_opt.plant import AGE, Checked, CheckedHistory, State, cautions
from reactor_opt.solver.routes import Route
from reactor_opt.studies.campaign.operation import Run, Snapshot
from reactor_opt.studies.record import heading, invented, largest_changes, notes, without_nan
from reactor_opt.studies.tally import merged_from
from reactor_opt.studies.uncertainty.intervals import Intervals

TIME = "time [s]"
_AT_LIMIT = 10.0  # times its tolerance; a requirement this near to its limit at the end has set it
_AT_BOUND = 2e-3  # of a range
_WORSE = 1.0  # K; an extreme in mid-run is checked too if it is this much worse than at both ends


@dataclass(frozen=True)
class Outcome:
    """``method`` is optimum, rule, replay or constant. An optimum has ``others`` beside it.

    ``last_gain`` is the share of its objective that the last pieces added to its schedule gained.
    """

    method: str
    run: Run
    checked: CheckedHistory[Snapshot]
    others: Mapping[str, Run] = field(default_factory=dict)
    is_proved: bool = False
    last_gain: float = 0.0
    obstacle: SolverError | None = None
    intervals: Intervals = field(default_factory=Intervals)

    @property
    def ends_life(self) -> bool:
        """Whether the requirements could hold no longer. Otherwise the life is only a least one."""
        campaign, run = self.run.operation.campaign, self.run
        is_longest = campaign.objective == LIFE and run.length < (1 - 1e-6) * campaign.length
        return not run.lasts or is_longest


def limits_at_end(run: Run) -> list[Requirement]:
    """The requirements that fail first; or else the limits and the ranges that end the run."""
    operation, campaign, last = run.operation, run.operation.campaign, run.snapshots[-1]
    if run.failures and run.length:
        return [campaign.requirements[i] for i, t in run.failures.items() if t <= 1.001 * run.life]
    is_reached = last.slacks < _AT_LIMIT * operation.tolerances
    limits = [x for x, reached in zip(campaign.requirements, is_reached, strict=True) if reached]
    for key, ends in campaign.adjusted.items():
        for direction, end in zip((1, -1), ends, strict=True):
            has_moved = not run.length or last.values[key] != run.snapshots[0].values[key]
            if has_moved and abs(last.values[key] - end) < _AT_BOUND * (ends[1] - ends[0]):
                limits.append(Requirement(key, direction, end))
    return limits


class CampaignResult:
    """A run that passed the check on finer meshes and a finer time grid.

    ``schedule`` and ``history`` have a row for each of the ``times``. ``metrics`` are the averages
    over them, and ``inputs`` are those that stay the same.
    """

    def __init__(self, outcome: Outcome, route: Route, *, is_feasible: bool = True) -> None:
        self.status = "ok" if is_feasible else InfeasibleError.status
        campaign = outcome.run.operation.campaign
        self._campaign, self._case, self._outcome = campaign, campaign.case, outcome
        run, given = outcome.run, campaign.given
        self._keys = list(given.values if given else campaign.adjusted)
        self.times, self.life, self.method = run.times, run.life, outcome.method
        index = pd.Index(self.times, name=TIME)
        inputs = [{key: float(x.values[key]) for key in self._keys} for x in run.snapshots]
        self.schedule = pd.DataFrame(inputs, index)
        history = pd.DataFrame([each.metrics for each in run.snapshots], index)
        self.history = history.dropna(axis="columns", how="all")
        self.metrics = pd.Series({x: run.mean(x) for x in self.history}, name="value", dtype=float)
        first = {**self._case.inputs, **run.snapshots[0].values}
        self.inputs = pd.Series(first, name="value", dtype=float).drop(self._keys)
        self.optimum = self.inputs[list(campaign.varied)]
        self.bounds = {} if outcome.ends_life else {LIFE: {"at_least": self.life}}
        self._ended_by = limits_at_end(run) if outcome.ends_life else []
        self._moments = dict(self._checked_moments())
        self._solver = route.to_dict()
        self._warnings = list(dict.fromkeys(self._all_warnings()))
        self.warnings = as_strings(self._warnings)

    def _checked_moments(self) -> Iterator[tuple[str, Checked]]:
        """The states at both ends of the run, and at any extreme that lies between them."""
        outcome, plant = self._outcome, self._outcome.run.operation.plant
        states = list(outcome.run.history.ends.values())
        moments: dict[str, State] = {"the start": states[0], "the end": states[-1]}
        for name in EXTREMES.keys() & self.history.keys():
            numbers = EXTREMES[name].better * np.array([each.read(name) for each in states])
            if numbers.min() < min(numbers[0], numbers[-1]) - _WORSE:
                state = states[numbers.argmin()]
                time = self.time(state.values[AGE] - states[0].values[AGE])
                moments[say("{:.3g}", time)] = state
        for place, state in [*moments.items()][: len(states)]:
            checked = outcome.checked.checked_state(plant, state)
            yield place, plant.with_ipopt_solve(checked) if state is states[-1] else checked

    def time(self, seconds: float) -> Quantity:
        return self._campaign.length.like(seconds)

    def _all_warnings(self) -> Iterator[str]:
        campaign, outcome = self._campaign, self._outcome
        yield from invented(self._case)
        if outcome.ends_life and not (campaign.is_optimised and self.status == "ok"):
            yield self._ending
        is_longest_allowed = outcome.run.length >= (1 - 1e-6) * campaign.length
        if outcome.method == "optimum" and campaign.has_free_length and is_longest_allowed:
            yield say(
                "The run is as long as it may be: a longer one than {} may be better. Give a "
                "greater --length.",
                Amount(campaign.length),
            )
        if failure := outcome.run.history.failure:
            yield say("The run ends early. {}", failure)
        if outcome.method == "optimum" and not outcome.is_proved:
            cause = outcome.obstacle or "The search did not converge, so a better one may exist."
            yield say("Not proved optimal: this is the best checked schedule. {}", cause)
        yield from campaign.warnings
        found = {
            place: cautions(self._case, checked, decisive=campaign.metrics)
            for place, checked in self._moments.items()
        }
        always = [x for x in found["the start"] if all(x in each for each in found.values())]
        placed = (("" if x in always else at, x) for at, each in found.items() for x in each)
        yield from merged_from(placed)
        yield from outcome.intervals.warnings

    @property
    def _ending(self) -> str:
        """When the requirements fail, and which do."""
        run, campaign = self._outcome.run, self._campaign
        if not self.life:
            broken = joined(" and ", (campaign.requirements[i] for i in run.failures))
            return say(
                "Even at the start of the run, {} cannot hold.", broken or "the requirements"
            )
        start = say(
            "The requirements hold for only {:.4g} of {}",
            self.time(self.life),
            Amount(campaign.length),
        )
        if run.failures:
            times = ((campaign.requirements[i], self.time(t)) for i, t in run.failures.items())
            return say(
                "{}: {}.", start, joined("; ", (say("{} fails at {:.4g}", *x) for x in times))
            )
        limits = self._ended_by
        verb = "cannot both be kept" if len(limits) == 2 else "cannot all be kept"
        verb = verb if limits[1:] else "cannot be kept"
        return say("{}. After that, {} {}.", start, joined(" and ", limits) or "they", verb)

    @cached_property
    def _display(self) -> Display:
        return display_of(self._campaign)

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {self.status}, with a life of {self.time(self.life).show(4)}"]
        lines.append(
            self.schedule.join(self.history[self._campaign.metrics]).to_string(max_rows=12)
        )
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """The mean temperature and the activities along the beds, at each time."""
        tables = (pd.DataFrame(each.along) for each in self._outcome.run.snapshots)
        joined_up = pd.concat(tables, keys=self.times.tolist(), names=[TIME])
        return joined_up.reset_index(0).reset_index(drop=True)

    @cached_property
    def intervals(self) -> pd.DataFrame | None:
        """The 95% interval of the life, if a constant of decay is uncertain."""
        found = self._outcome.intervals.by_metric.get(LIFE)
        row = {"value": self.life, "low": found.low, "high": found.high} if found else None
        return pd.DataFrame([row], [LIFE]) if row else None

    def _way(self, run: Run) -> dict[str, Any]:
        """A way of running that is set beside the optimum."""
        value = run.value if self._campaign.is_averaged else run.life
        return {
            "value": None if math.isnan(value) else value,
            LIFE: run.life,
            "lasts": run.lasts,
            "times": run.times.tolist(),
            "schedule": {x: [float(each.values[x]) for each in run.snapshots] for x in self._keys},
        }

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        campaign, outcome, run = self._campaign, self._outcome, self._outcome.run
        objective = {
            "metric": campaign.objective,
            "sense": "maximize" if campaign.direction > 0 else "minimize",
            "value": self._way(run)["value"],
            **({"proved_optimal": outcome.is_proved} if outcome.method == "optimum" else {}),
        }
        checks = [each.to_dict() for each in self._moments.values()]
        of_search = {"objective_change": outcome.last_gain} if self.method == "optimum" else {}
        return heading(self._case) | {
            "status": self.status,
            "method": self.method,
            "length": run.length,
            LIFE: self.life,
            "ended_by": list(map(str, self._ended_by)),
            "failures": [
                {"requirement": str(campaign.requirements[i]), "time": time}
                for i, time in run.failures.items()
            ],
            **({"objective": objective} if campaign.objective else {}),
            "times": self.times.tolist(),
            "schedule": self.schedule.to_dict("list"),
            "history": {
                name: [None if math.isnan(x) else x for x in column]
                for name, column in self.history.to_dict("list").items()
            },
            "inputs": self.inputs.to_dict(),
            "metrics": without_nan(self.metrics.drop(HOT_SPOT_POSITION).to_dict()),
            "bounds": self.bounds,
            "compared": {name: self._way(each) for name, each in outcome.others.items()},
            **outcome.intervals.to_dict(),
            "warnings": list(self.warnings),
            "checks": checks[min(1, len(checks) - 1)] | largest_changes(checks) | of_search,
            "notes": notes(self._case, self._display.units),
            "solver": dict(self._solver),
        }


def display_of(campaign: Campaign) -> Display:
    ends = [end for each in (campaign.adjusted | campaign.varied).values() for end in each]
    given = [(key, x[0]) for key, x in campaign.given.values.items()] if campaign.given else []
    given.append((AGE, campaign.length))
    return Display(campaign.case, limits=campaign.requirements, given=given, ends=ends)


class ShortLife(InfeasibleError):
    """No schedule keeps the requirements to the end. ``result`` is that of the longest life."""

    def __init__(self, result: CampaignResult) -> None:
        lead = "No schedule lasts the whole run. " * bool(result.life)
        advice = " Give --maximize life to see the longest run." * bool(result.life)
        super().__init__(say("{}{}{}", lead, result._ending, advice))
        self.result = result

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | super().to_dict()
