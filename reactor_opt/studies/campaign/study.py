"""A campaign from its posing to its checked result."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from reactor_opt import progress
from reactor_opt.case.message import say
from reactor_opt.case.problems.campaign import LIFE, Campaign
from reactor_opt.case.uncertainty import Uncertainty
from reactor_opt.errors import SolverError
from reactor_opt.plant import (
    Accuracy,
    CheckedHistory,
    Course,
    Values,
    check_history,
    checking_course,
    follow,
    frozen_plant,
)
from reactor_opt.solver.routes import Route
from reactor_opt.studies.campaign.life import life_interval
from reactor_opt.studies.campaign.operation import Operation, Run, Snapshot
from reactor_opt.studies.campaign.result import CampaignResult, Outcome
from reactor_opt.studies.campaign.rule import ByRule, NoSetting, room_of
from reactor_opt.studies.campaign.search import (
    SMALL_GAIN,
    Candidate,
    Schedules,
    breaks_for,
    search,
    with_enough_pieces,
)

_SPARE = 0.3  # of a requirement's tolerance; a search aims this far inside it
_MOST_ROUNDS, _MOST_RECENTRINGS = 5, 4


def run_campaign(campaign: Campaign, route: Route, uncertainty: Uncertainty) -> CampaignResult:
    """If an objective's requirements cannot hold to the end, it is that of the longest life."""
    study = _Study(campaign, route)
    operation = study.operation
    if not campaign.is_optimised:
        outcome = study.by_rule(operation, operation.base)
    elif (best := study.optimum(operation)) is not None:
        outcome = best
    else:
        longest = study.longest_life()
        if longest.run.life < (1 - SMALL_GAIN) * campaign.length and not (
            longest.run.life and campaign.has_free_length
        ):
            return CampaignResult(longest, route, is_feasible=False)
        # The first search ended at a local infeasibility. This run is a start that is feasible.
        if (best := study.optimum(operation, longest.run)) is None:
            raise SolverError("The requirements can only just hold, and leave nothing to optimise.")
        outcome = best
    intervals = life_interval(outcome, study.working, uncertainty)
    return CampaignResult(replace(outcome, intervals=intervals), route)


@dataclass(frozen=True)
class _Found:
    """A schedule that meets the requirements in its ``run``, on meshes that have been checked."""

    candidate: Candidate
    run: Run
    is_proved: bool
    last_gain: float
    checked: CheckedHistory[Snapshot] | None = None
    obstacle: SolverError | None = None


class _Study:
    def __init__(self, campaign: Campaign, route: Route) -> None:
        plant = self._plant = frozen_plant(campaign.case, route, asked=campaign.metrics)
        ranges = campaign.adjusted | campaign.varied
        base = {"age": 0.0}
        highest = base | {key: high for key, (_, high) in ranges.items()}
        resolution = plant.resolution([base, highest], Accuracy.SEARCH)
        fresh = plant.solve(base, resolution)
        self.working = Course(fresh)
        self.operation = Operation(campaign, plant, fresh)

    def _checking(self, first: Values) -> Course:
        return checking_course(self._plant, first, self.working.fresh)

    def by_rule(self, operation: Operation, values: Values, length: float | None = None) -> Outcome:
        """Only the rule stops where a requirement fails. Any other way runs on to the end."""
        way = ByRule(operation, values, length or operation.campaign.length)
        course, margin = self._checking(way.legs[0].inputs(0.0)), room_of if way.rule else None
        checked = check_history(
            self._plant, way.legs, course, way.reader(is_whole=True), margin=margin
        )
        run = Run(operation, checked.fine)
        if (failure := checked.fine.failure) and not (
            run.failures or isinstance(failure, NoSetting)
        ):
            raise failure
        method = "rule" if way.rule else "replay" if operation.campaign.given else "constant"
        return Outcome(method, run, checked)

    def optimum(self, operation: Operation, first: Run | None = None) -> Outcome | None:
        """None if no schedule keeps the requirements."""
        campaign = operation.campaign
        with progress.task("a first run"):
            way = ByRule(operation, operation.base, campaign.length)
            first = first or way.until_failure(self.working)
        if (found := self._best(operation, first, is_constant=False)) is None:
            return None
        assert found.checked
        design, others = found.candidate.schedules.design(found.candidate.position), {}
        course, ruled_for = replace(found.checked.coarse.course, grid=()), float(campaign.length)
        if campaign.adjusted and campaign.requirements:
            with progress.task("the operators' rule"):
                rule = ByRule(operation, design, campaign.length).until_failure(course)
                is_cut = campaign.is_averaged and campaign.has_free_length and rule.life
                if is_cut and rule.best_length < rule.life:
                    ruled_for = rule.best_length
                    rule = ByRule(operation, design, ruled_for).until_failure(course)
                others["rule"] = rule
        if campaign.adjusted:
            with progress.task("constant conditions"):
                constant = self._constant(operation, found.run, design, course)
            others |= {"constant": constant} if constant else {}
            if constant and _beats(constant, found.run):  # it is a start in a better valley
                again = self._best(operation, constant, is_constant=False)
                found = again if again and _beats(again.run, found.run) else found
        assert found.checked
        outcome = Outcome(
            "optimum", found.run, found.checked, others, found.is_proved, found.last_gain
        )
        # A spline can only come close to the rule, where that is itself the best.
        if "rule" in others and _beats(others["rule"], found.run):
            ruled = self.by_rule(operation, design, ruled_for)
            if _beats(ruled.run, found.run):
                return replace(
                    outcome,
                    run=ruled.run,
                    checked=ruled.checked,
                    others=others | {"rule": ruled.run},
                )
        return replace(outcome, obstacle=found.obstacle)

    def longest_life(self) -> Outcome:
        operation = _for_life(self.operation)
        if self.operation.campaign.objective != LIFE and (found := self.optimum(operation)):
            return found
        return self.by_rule(operation, operation.base)

    def _constant(
        self, operation: Operation, near: Run, design: Values, course: Course
    ) -> Run | None:
        """The best constant conditions; or if none last, those that last longest."""
        for each in (operation, *[_for_life(operation)] * (not operation.campaign.has_free_length)):
            try:
                found = self._best(each, near, is_constant=True, design=design, course=course)
            except SolverError:
                return None
            if found and each is operation:
                return found.run
            if found:
                history = follow(self._plant, found.candidate.legs, course, operation.reader())
                return Run(operation, replace(history, is_stopped=True))
        return None

    def _best(
        self,
        operation: Operation,
        near: Run,
        *,
        is_constant: bool,
        design: Values | None = None,
        course: Course | None = None,
    ) -> _Found | None:
        """A ``design`` is held as it is. With a ``course``, no finer one is followed."""
        campaign = operation.campaign
        length = float(campaign.length)
        if campaign.has_free_length:
            length = near.life or length / 30
        for _ in range(_MOST_RECENTRINGS):
            breaks = () if is_constant or not campaign.adjusted else breaks_for(near, length)
            schedules = Schedules(
                operation, design or operation.base, list(breaks), length, holds_design=bool(design)
            )
            ending = search(Candidate.at(schedules, schedules.nearest(near, length), self.working))
            point, moved = ending.point, abs(math.log(ending.point.length / length))
            # The pieces were placed for the length that the search began with.
            if moved < math.log(3) or (is_constant and moved < math.log(29)):
                break
            near, length = self._run(point, point.sampled.course), point.length
        ending, gained = with_enough_pieces(ending)
        if (point := ending.point).outputs.violations.any():
            if ending.is_stationary:
                return None
            cause = "The search found no schedule that keeps the requirements, but one may exist."
            raise SolverError(say("{} {}", cause, ending.obstacle or ""))
        found = _Found(point, near, ending.is_stationary, gained, obstacle=ending.obstacle)
        return self._polished(found, course)

    def _run(self, candidate: Candidate, course: Course) -> Run:
        operation = candidate.schedules.operation
        history = follow(self._plant, candidate.legs, course, operation.reader())
        return Run(operation, history.completed())

    def _polished(self, found: _Found, last: Course | None) -> _Found | None:
        """The search again, with its slacks corrected by finer runs, until one of those holds."""
        point, operation = found.candidate, found.candidate.schedules.operation
        course = last or self._checking(point.legs[0].inputs(0.0))
        for count in range(_MOST_ROUNDS):
            if last or (count == 0 and operation.terms):
                found = replace(found, candidate=point, run=self._run(point, course))
                course = found.run.history.course
            else:
                reader = operation.reader(is_whole=True)
                checked = check_history(self._plant, point.legs, course, reader)
                run, course = Run(operation, checked.fine.completed()), checked.coarse.course
                found = replace(found, candidate=point, run=run, checked=checked)
            if not operation.terms:
                return found
            noise = np.array([each.noise for each in operation.terms])
            if count and (found.run.between_moments()[1] >= -noise - 1e-6).all():
                return found
            spare = _SPARE * 2 ** max(count - 1, 0) * operation.tolerances
            for aim in (spare, 0 * spare):  # the requirements may leave nothing to spare
                ending = search(point.corrected_by(found.run, aim), is_nearby=True)
                if not ending.point.outputs.violations.any():
                    break
            else:
                if count and not found.run.failures:
                    return found
                if count and ending.is_stationary:
                    return None
            point = ending.point
            found = replace(found, is_proved=ending.is_stationary, obstacle=ending.obstacle)
        if found.run.failures:
            raise SolverError("The best schedule does not keep the requirements on finer meshes.")
        return found


def _for_life(operation: Operation) -> Operation:
    other = copy(operation)
    other.campaign = operation.campaign.for_life
    return other


def _beats(run: Run, other: Run) -> bool:
    campaign = other.operation.campaign
    is_allowed = run.lasts or (campaign.has_free_length and not run.failures)
    gain = campaign.direction * (run.value - other.value)
    return is_allowed and gain > SMALL_GAIN * abs(other.value)
