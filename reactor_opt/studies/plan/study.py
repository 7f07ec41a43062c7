"""A plan of runs, from its posing to its checked result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import harmonic_mean

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.problems.fit import typical_temperature
from reactor_opt.case.problems.plan import PlanProblem, too_few_runs
from reactor_opt.errors import InputError
from reactor_opt.solver.routes import Route
from reactor_opt.studies.plan import exchange
from reactor_opt.studies.plan.criteria import Aim, Criterion, LongestAxis, Size, Sum, Volume
from reactor_opt.studies.plan.decision import Decision
from reactor_opt.studies.plan.discrimination import misfits
from reactor_opt.studies.plan.knowledge import Knowledge
from reactor_opt.studies.plan.laboratory import Assumption, Candidate, Laboratory
from reactor_opt.studies.plan.region import Region
from reactor_opt.studies.plan.result import Doubt, Forecast, Outcome, PlanResult
from reactor_opt.studies.plan.search import PlanSearch
from reactor_opt.studies.plan.separation import (
    Remedies,
    inseparable,
    is_loose,
    undetermined,
    unseen_directions,
)

# The weight of D beside a decision, where nothing is known yet. Without it, all the runs might be
# at one point, from which no fit could find the constants.
_BESIDE_DECISION = 0.1
_SIZES_SHOWN, _LONGEST_SHOWN = 12, 3


def plan_runs(problem: PlanProblem, route: Route) -> PlanResult:
    return PlanResult(_Study(problem, route).outcome(), route)


class _Study:
    def __init__(self, problem: PlanProblem, route: Route) -> None:
        self._problem, region = problem, Region([each.variable for each in problem.factors])
        with progress.task("the earlier runs"):
            self._known = [Knowledge(x, problem, _kelvin(problem), route) for x in problem.models]
        first, laboratory = self._known[0], Laboratory(problem, region, route)
        laboratory.assumptions += [Assumption(each, each.values) for each in self._known]
        if problem.is_robust:
            laboratory.assumptions += [Assumption(first, x) for x in first.draws(problem.spreads)]
        self._decision = Decision(problem.target, first, route) if problem.target else None
        self._laboratory, self._search = laboratory, PlanSearch(laboratory)
        self._views = self._search.views
        self._unseen = [self._unseen_by(self._search.feasible, k) for k in range(len(self._known))]
        self._criterion = self._for_rivals() if problem.models[1:] else self._for_constants()

    def _features(self, runs: list[Candidate], k: int) -> Array:
        nothing = np.zeros((0, len(self._known[k].keys)))
        return np.vstack([nothing, *(self._views.features(each, k) for each in runs)])

    def _unseen_by(self, runs: list[Candidate], k: int) -> Array:
        return unseen_directions(self._known[k], self._features(runs, k))

    def _for_rivals(self) -> Criterion:
        """The last variance is one over the misfit. The 1 added to that suits a rival with none."""
        before = self._views.before()
        ridge = np.append(np.full(before.shape[-1] - 1, self._views.ridge), 1.0)
        return Criterion(before + np.diag(ridge), [Aim(np.eye(len(ridge))[-1:])])

    def _for_constants(self, name: str = "") -> Criterion:
        """A combination that no run can show is left out, or it would swamp the rest."""
        known, unseen, name = self._known[0], self._unseen[0], name or self._problem.criterion
        identity = np.eye(len(known.keys))
        seen = identity - unseen @ unseen.T
        prior = self._views.before() + self._views.ridge * identity + unseen @ unseen.T
        _, lengths, rows = np.linalg.svd(seen[: len(known.model.estimation.keys)], False)
        if not (rows := rows[lengths > 1e-3]).size:
            raise InputError(
                f"--measure: none of these metrics depends on {', '.join(known.keys)} anywhere in "
                "the ranges"
            )
        sizes: dict[str, Size] = {"D": Volume(), "E": LongestAxis()}
        sizes["A"] = Sum(np.ones((1, len(rows))), np.array([0.5]))
        if name in sizes:
            return Criterion(prior, [Aim(rows, sizes[name])])
        assert self._decision
        aim, share = self._decision.aim, _BESIDE_DECISION * is_loose(self._covariance([], 0)).any()
        aims = [Aim(aim.rows @ seen, aim.size, 1 - share), Aim(rows, weight=share)]
        return Criterion(prior, aims[: 1 + bool(share)])

    def _information(self, runs: list[Candidate], k: int) -> Array:
        known, features = self._known[k], self._features(runs, k)
        ridge = self._views.ridge * np.eye(len(known.keys))
        return np.asarray(known.information + features.T @ features + ridge)

    def _covariance(self, runs: list[Candidate], k: int) -> Array:
        return np.asarray(np.linalg.inv(self._information(runs, k)))

    def _forecast(self, runs: list[Candidate]) -> Forecast:
        covariances = [self._covariance(runs, k) for k in range(len(self._known))]
        groups = map(undetermined, self._known, covariances)
        return Forecast(covariances, list(groups))

    def _best_solved(
        self, criterion: Criterion, count: int, views: slice = slice(None)
    ) -> list[Candidate]:
        runs = self._search.feasible
        information = self._views.of(runs)[:, views]
        start = exchange.rounded_design(
            exchange.relaxed_design(criterion, information, count).shares, count
        )
        counts = exchange.local_designs(criterion, information, [start], is_thorough=False)[0]
        return _repeated(runs, counts)

    def _check_enough_runs(self) -> None:
        """Measurements may follow from one another, so their count does not settle it."""
        criterion, runs = self._for_constants("D"), self._problem.runs
        for count in range(runs, len(self._known[0].keys) + 1):
            if self._unseen_by(self._best_solved(criterion, count), 0).size <= self._unseen[0].size:
                if count > runs:
                    raise too_few_runs(self._problem.models[0], runs, count)
                return

    def _factorial(self, count: int) -> list[Candidate]:
        points = self._laboratory.region.factorial(count)
        nearest = {each: self._search.nearest_feasible(each) for each in dict.fromkeys(points)}
        return [nearest[each] for each in points]

    def outcome(self) -> Outcome:
        problem, decision = self._problem, self._decision
        if not problem.models[1:]:
            self._check_enough_runs()
        design = self._search.best(self._criterion)
        plan = _repeated([each.candidate for each in design.runs], design.counts)
        factorial = self._factorial(problem.runs)
        steps = np.linspace(0, _LONGEST_SHOWN * problem.runs, _SIZES_SHOWN + 1)
        sizes = sorted({*map(math.ceil, steps[1:])} - {problem.runs})
        growth = {
            count: (
                self._forecast(self._best_solved(self._criterion, count)),
                self._forecast(self._factorial(count)),
            )
            for count in progress.counting("other sizes", sizes)
        }
        growth[problem.runs] = after, _ = self._forecast(plan), self._forecast(factorial)
        before, back_offs = self._forecast([]), [math.nan, math.nan]
        if decision and decision.problem and decision.problem.requirements:
            back_offs = [
                math.nan if x.undetermined[0] else decision.back_off(x.covariances[0])
                for x in (before, after)
            ]
        features = self._features(plan, 0)
        return Outcome(
            problem=problem,
            known=self._known,
            requirements=self._laboratory.requirements,
            design=design,
            deviations=[self._views.deviations(x.candidate.values[0]) for x in design.runs],
            information=features.T @ features,
            before=before,
            growth=dict(sorted(growth.items())),
            solved=[each.point for each in self._laboratory.solved.values()],
            feasible=[each.point for each in self._search.feasible],
            failed=dict(self._laboratory.failed),
            doubts=list(self._doubts(plan, after)),
            decision=decision,
            back_offs=back_offs,
            misfits=list(
                misfits(self._laboratory, self._views, plan, factorial)
                if problem.models[1:]
                else ()
            ),
            robustness=self._robustness(plan) if problem.is_robust else None,
        )

    def _robustness(self, plan: list[Candidate]) -> tuple[float, float]:
        """How much wider a plan for the best values alone leaves the intervals: mean, and most."""
        of_view = self._criterion.of_view
        nominal = self._best_solved(of_view(0), self._problem.runs, slice(1))
        own, other = (self._views.of(each).sum(axis=0) for each in (plan, nominal))
        gains = [
            float(of_view(k).value(own[[k]]) - of_view(k).value(other[[k]]))
            for k in range(len(own))
        ]
        return math.expm1(np.mean(gains)), math.expm1(max(gains))

    def _doubts(self, plan: list[Candidate], after: Forecast) -> Iterator[Doubt]:
        distinct = list({each.point: each for each in plan}.values())
        for k, known in enumerate(self._known):
            never = inseparable(known, self._unseen_by(self._search.feasible, k))
            named = {key for group in never for key in group}
            loose = [group for group in after.undetermined[k] if named.isdisjoint(group)]
            if never or loose:
                remedies = Remedies(self._laboratory, self._views, k, distinct)
                for group in (*never, *loose):
                    helpful = remedies.of(group, self._information(plan, k))
                    yield Doubt(k, group, group in never, helpful)


def _repeated(runs: list[Candidate], counts: Array) -> list[Candidate]:
    return [run for run, count in zip(runs, counts, strict=True) for _ in range(round(count))]


def _kelvin(problem: PlanProblem) -> float:
    """The temperature at which rate constants are judged: the middle of the laboratory's."""
    for key in ("coolant.temperature", "feed.temperature"):
        for each in (x.variable for x in problem.factors if key in x.keys):
            return float(harmonic_mean([min(each.levels), max(each.levels)]))
        if key in problem.case.inputs:
            break
    return typical_temperature(problem.case)
