"""The best runs in the laboratory's ranges.

They are always chosen from runs that have been solved. In each round a surrogate proposes better
ones, which are then solved too. When that gains nothing, the runs beside the plan's are solved, so
that the surrogate has the right slopes there.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import joined, say, settings
from reactor_opt.case.problems.levels import Point
from reactor_opt.errors import InfeasibleError, InputError, ReactorOptError, SolverError
from reactor_opt.plant import Runaway
from reactor_opt.studies.plan import exchange
from reactor_opt.studies.plan.criteria import Criterion
from reactor_opt.studies.plan.laboratory import Candidate, CheckedRun, Laboratory
from reactor_opt.studies.plan.surrogate import Surrogate
from reactor_opt.studies.plan.views import Views

_log = logging.getLogger(__name__)
_FIRST_PER_RANGE, _MOST_FIRST, _MOST_CORNERS, _DENSE = 8, 128, 32, 1024
_MOST_ROUNDS, _MOST_CHECKS, _MOST_TRIES_AT_FEASIBLE = 14, 6, 8
_SMALL_GAIN = 3e-4  # in the criterion, and so nearly a share of the intervals' size
_POLISHED = 4  # of the designs that an exchange finds on the surrogate
_PROBE = 0.02  # of a range
_SPARE = (
    0.03  # scaled units by which a working mesh must meet a requirement, until a check says more
)
_TOLERANCE = 0.01  # and by which a checked run may miss one, which is the check's own error


@dataclass(frozen=True)
class Design:
    """``counts`` says how often each run is made. No design exceeds the criterion by ``gap``."""

    runs: list[CheckedRun]
    counts: Array
    gap: float


class PlanSearch:
    """It starts with a sample of the ranges. Raises an error if nothing in them is feasible."""

    def __init__(self, laboratory: Laboratory) -> None:
        self.laboratory, self._region = laboratory, laboratory.region
        self._runs, case = laboratory.problem.runs, laboratory.problem.case
        self._spare = _SPARE * np.array(
            [bool(case.uses(x.metric)) for x in laboratory.requirements]
        )
        self._probed: list[Array] = []
        self._chosen: dict[Point, float] = {}
        self._solve(self._first_points())
        if len(laboratory.solved) < len(laboratory.failed):
            self._solve(map(self._region.point, self._region.sample(_MOST_FIRST // 2, 1, 0.1)))
        if not laboratory.solved:
            raise _nothing_solved(laboratory)
        self.views = Views(laboratory)
        self._dense = self._region.sample(_DENSE, 2, 0.25)
        self._find_feasible()

    def _first_points(self) -> list[Point]:
        region = self._region
        count = _FIRST_PER_RANGE * (1 + int(region.is_range.sum()))
        count = min(max(count, 4 * region.combinations), _MOST_FIRST)
        corners = region.factorial(min(2 ** len(region.axes), _MOST_CORNERS))
        lists = ([0.5] if x.is_range else np.linspace(0, 1, len(x.levels)) for x in region.axes)
        middles = product(*lists) if region.combinations <= 4 * _MOST_FIRST else ()
        positions = [*map(np.array, middles), *region.sample(count, 0)]
        return [*map(region.point, positions), *corners, *region.factorial(self._runs)]

    def _solve(self, points: Iterable[Point]) -> int:
        """Returns how many were new."""
        known = self.laboratory.solved.keys() | self.laboratory.failed.keys()
        new = [each for each in dict.fromkeys(points) if each not in known]
        for point in progress.counting("trial runs", new):
            self.laboratory.try_run(point)
        return len(new)

    def _least_slack(self, run: Candidate) -> float:
        return float((run.slacks - self._spare).min(initial=0.0))

    @property
    def feasible(self) -> list[Candidate]:
        return [x for x in self.laboratory.solved.values() if self._least_slack(x) >= -1e-9]

    def _surrogate(self) -> Surrogate | None:
        try:
            return Surrogate(self.laboratory, self.views, self._spare)
        except ValueError:
            return None

    def _find_feasible(self) -> None:
        """The feasible part may be small, so it is sought until it has a few runs."""
        wanted = max(len(each.keys) for each in self.laboratory.problem.models) + 2
        for _ in range(_MOST_TRIES_AT_FEASIBLE):
            if len(self.feasible) >= wanted or not (surrogate := self._surrogate()):
                break
            dense = self._dense[surrogate.is_solvable(self._dense)]
            best = dense[
                np.argsort(-surrogate.predict(dense)[1].min(axis=1, initial=0.0), kind="stable")[
                    :wanted
                ]
            ]
            nearest = (
                surrogate.improved(x[None], np.ones(1), lambda y: (0.0, 0 * y))[0] for x in best
            )
            if not self._solve(map(self._region.point, nearest)):
                break
        if not self.feasible:
            self._spare = 0 * self._spare - _TOLERANCE / 2
        if not self.feasible:
            raise _nothing_feasible(self.laboratory)

    def best(self, criterion: Criterion) -> Design:
        """Where a check finds a requirement broken, the search goes on with more to spare."""
        checked: dict[Point, CheckedRun | None] = {}
        for _ in range(_MOST_CHECKS):
            self._improve(criterion)
            runs, counts, relaxed = self._among_solved(criterion)
            information = self.views.of(runs)
            counts = exchange.with_replicates(criterion, information, counts, _SMALL_GAIN)
            value = float(criterion.value(exchange.total(counts, information), is_exact=True))
            gap = max(relaxed.bound(information, self._runs) - value, 0.0)
            chosen, passed = [runs[k] for k in np.flatnonzero(counts)], []
            for run in progress.counting("checks", chosen):
                if run.point not in checked:
                    checked[run.point] = self.laboratory.check(run)
                if found := checked[run.point]:
                    slacks = found.candidate.slacks
                    lost = np.where(slacks < -_TOLERANCE, run.slacks - slacks, -np.inf).max(axis=0)
                    self._spare = np.maximum(self._spare, 1.2 * lost + _SPARE)
                    passed += [found] * bool(np.isinf(lost).all())
            if len(passed) == len(chosen):
                return Design(passed, counts[counts > 0], gap)
            self._find_feasible()
        last = next(reversed(self.laboratory.failed.values()), "")
        raise SolverError(say("The best runs do not pass their checks on finer meshes. {}", last))

    def _among_solved(
        self, criterion: Criterion
    ) -> tuple[list[Candidate], Array, exchange.Relaxed]:
        runs = self.feasible
        information = self.views.of(runs)
        relaxed = exchange.relaxed_design(criterion, information, self._runs)
        starts = [exchange.rounded_design(relaxed.shares, self._runs)]
        before = np.array([self._chosen.get(each.point, 0.0) for each in runs])
        starts += [before] * bool(before.sum() == self._runs)
        counts = exchange.local_designs(criterion, information, starts)[0]
        self._chosen = {runs[k].point: counts[k] for k in np.flatnonzero(counts)}
        return runs, counts, relaxed

    def _improve(self, criterion: Criterion) -> None:
        value = -math.inf
        for count in range(_MOST_ROUNDS):
            runs, counts, relaxed = self._among_solved(criterion)
            before, value = (
                value,
                float(criterion.value(exchange.total(counts, self.views.of(runs)))),
            )
            _log.info("Of %d runs, the best plan has %.6f.", len(self.laboratory.solved), value)
            is_stalled = value - before < _SMALL_GAIN
            if is_stalled and not self._solve(self._probes()) and value - before < _SMALL_GAIN / 10:
                break
            if surrogate := self._surrogate():
                self._solve(
                    self._proposals(
                        surrogate, criterion, runs, counts, relaxed, count < 2 or is_stalled
                    )
                )

    def _probes(self) -> Iterator[Point]:
        for centre in map(self._region.position, self._chosen):
            if all(np.abs(centre - each).max() > _PROBE for each in self._probed):
                self._probed.append(centre)
                for step in _PROBE * np.eye(len(centre))[self._region.is_range]:
                    yield from (self._region.point((centre + x).clip(0, 1)) for x in (step, -step))

    def _proposals(
        self,
        surrogate: Surrogate,
        criterion: Criterion,
        runs: list[Candidate],
        counts: Array,
        relaxed: exchange.Relaxed,
        is_thorough: bool,
    ) -> list[Point]:
        """The surrogate's best plan, and the run that would most loosen the bound."""
        predicted, slacks = surrogate.predict(self._dense)
        is_open = (slacks >= 0).all(axis=1) & surrogate.is_solvable(self._dense)
        positions = np.vstack([[each.position for each in runs], self._dense[is_open]])
        information = np.concatenate([self.views.of(runs), predicted[is_open]])
        start = np.pad(counts, (0, len(positions) - len(counts)))
        designs = exchange.local_designs(criterion, information, [start], is_thorough=is_thorough)

        def merit(added: Array) -> tuple[float, Array]:
            return float(criterion.value(added)), criterion.tangent(added)[1]

        def polished(counts: Array) -> tuple[float, Array, Array]:
            counts = exchange.with_replicates(criterion, information, counts, _SMALL_GAIN / 10)
            moved = surrogate.improved(positions[counts > 0], counts[counts > 0], merit)
            return *merit(exchange.total(counts[counts > 0], surrogate.predict(moved)[0])), moved

        def gain(added: Array) -> tuple[float, Array]:
            return float(np.vdot(relaxed.slopes, added)), relaxed.slopes

        _, slopes, best = max(map(polished, designs[:_POLISHED]), key=lambda each: each[0])
        highest = positions[[relaxed.gains(information).argmax()]]
        highest = surrogate.improved(highest, np.array([self._runs], dtype=float), gain)[0]
        return [
            *(surrogate.round_point(each, slopes) for each in best),
            surrogate.round_point(highest, relaxed.slopes),
        ]

    def nearest_feasible(self, point: Point) -> Candidate:
        """The run itself, if it meets the requirements."""
        self.laboratory.try_run(point)
        position = self._region.position(point)
        return min(self.feasible, key=lambda each: np.linalg.norm(each.position - position))


def _nothing_solved(laboratory: Laboratory) -> ReactorOptError:
    errors = list(laboratory.failed.values())
    if all(isinstance(each, InputError) for each in errors):
        return errors[0]
    if any(isinstance(each, Runaway) for each in errors):
        return InfeasibleError(
            "No run in these ranges is feasible: the tube runs away in all that have an answer. "
            "Allow a colder or a more dilute feed.",
            [],
        )
    first = next(each for each in errors if isinstance(each, SolverError))
    return SolverError(say("None of the runs that were tried has an answer. {}", first))


def _nothing_feasible(laboratory: Laboratory) -> InfeasibleError:
    """It names the requirements that no run meets, or else those that the closest run misses."""
    runs, problem = list(laboratory.solved.values()), laboratory.problem
    slacks = np.array([each.slacks.min(axis=0) for each in runs])
    impossible = np.flatnonzero(slacks.max(axis=0) < 0)[:1]
    closest = runs[int((slacks[:, impossible] if impossible.size else slacks).min(axis=1).argmax())]
    missed = impossible if impossible.size else np.flatnonzero(closest.slacks.min(axis=0) < 0)
    point, conflicts, findings = problem.values(closest.point), [], []
    for i, wanted in ((i, laboratory.requirements[i]) for i in missed):
        value = closest.states[int(closest.slacks[:, i].argmin())].read(wanted.metric)
        findings.append(say("{} fails, with {:.4g}", wanted, wanted.limit.like(value)))
        conflicts.append(
            {"requirement": str(wanted), "metric": wanted.name, "limit": float(wanted.limit)}
            | {"closest": None if math.isnan(value) else value, "inputs": point}
        )
    return InfeasibleError(
        say(
            "No run in these ranges meets {}{}. The closest is at {}, where {}.",
            laboratory.requirements[missed[0]]
            if impossible.size
            else "all the requirements at once",
            " for every likely value of the constants" * problem.is_robust,
            settings(point),
            joined("; ", findings),
        ),
        conflicts,
    )
