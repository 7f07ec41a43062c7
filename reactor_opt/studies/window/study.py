"""Tracing one case's window."""

from __future__ import annotations

import gc
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from reactor_opt.arrays import Array
from reactor_opt.case import quantities as q
from reactor_opt.case.message import Amount, say
from reactor_opt.case.metrics import DEW_MARGIN, EXTINCTION_MARGIN, RUNAWAY_MARGIN
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.uncertainty import ChanceConstraint
from reactor_opt.errors import InfeasibleError, SolverError
from reactor_opt.plant import CONDENSATION, AnyPlant, Checked, cautions, plant_of
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.conflict import infeasible
from reactor_opt.studies.record import largest_changes
from reactor_opt.studies.tally import merged_from, topic
from reactor_opt.studies.window.reliable import ReliableWindow
from reactor_opt.studies.window.spreads import Spreads
from reactor_opt.studies.window.surface import Resolutions, Surface, resolutions_to_try
from reactor_opt.tracing.approach import closest, smallest_conflict
from reactor_opt.tracing.measures import Centre
from reactor_opt.tracing.outline import Outline, outlines, settle_line
from reactor_opt.tracing.plane import CLEARANCE, TracingError
from reactor_opt.tracing.regions import SQUARE, Arrangement

_log = logging.getLogger(__name__)
_DRY = Requirement(DEW_MARGIN, 1, q.TEMPERATURE_DIFFERENCE.of(0.0))
# An uncertain metric's spread is interpolated on a grid with this many cells a side, in each try.
_CELLS = 24, 96


@dataclass
class TracedWindow:
    """A window on the unit square. An edge's index is that of its requirement.

    ``boundaries`` and ``condensing`` are for the plot: they were not checked on a finer mesh.
    With no ``outlines`` there is a ``conflict`` and no ``centre``. With a ``chance`` constraint,
    the outlines are those of the smaller window inside the ``nominal`` one.
    """

    problem: WindowProblem
    outlines: list[Outline]
    boundaries: dict[Requirement, list[Array]]
    contours: dict[Requirement, list[Array]] = field(default_factory=dict)
    never_met: list[Requirement] = field(default_factory=list)
    condensing: shapely.Geometry = field(default_factory=shapely.Polygon)
    centre: Centre | None = None
    at_centre: Checked | None = None
    conflict: InfeasibleError | None = None
    warnings: list[str] = field(default_factory=list)
    chance: ChanceConstraint | None = None
    nominal: list[Outline] = field(default_factory=list)
    checks: dict[str, float] = field(default_factory=dict)

    @property
    def nominal_shape(self) -> shapely.MultiPolygon:
        return shapely.MultiPolygon([each.polygon for each in self.nominal])

    @property
    def shape(self) -> shapely.MultiPolygon:
        return shapely.MultiPolygon([each.polygon for each in self.outlines])


def trace_window(
    problem: WindowProblem, route: Route, chance: ChanceConstraint | None = None
) -> TracedWindow:
    """Trace on a working mesh, and once more on a finer one if checked points disagree with it."""
    gc.collect()  # the models of any window before this one
    scattered = chance.uncertainty.scattered if chance else None
    plant = plant_of(
        problem.case, route, bounds_memory=True, asked=problem.metrics, scattered=scattered
    )
    for resolutions, cells in zip(resolutions_to_try(plant, problem), _CELLS, strict=True):
        study = _Study(plant, problem, resolutions)
        try:
            with study.surface.showing_progress():
                return study.run(chance, cells)
        except TracingError as error:
            failure = study.explain(error)
            _log.info("On this working mesh: %s", failure)
            if study.advice_at_jump(error.point):
                break
    raise failure


class _Study:
    def __init__(self, plant: AnyPlant, problem: WindowProblem, resolutions: Resolutions) -> None:
        self._plant, self._problem = plant, problem
        self._required = list(range(len(problem.requirements)))
        dry = [_DRY] if DEW_MARGIN in problem.case.metrics else []
        self._limits = list(dict.fromkeys([*problem.requirements, *problem.contours, *dry]))
        self.surface = Surface(plant, problem, self._limits, resolutions)

    def run(self, chance: ChanceConstraint | None, cells: int) -> TracedWindow:
        problem, surface = self._problem, self.surface
        arrangement = Arrangement(surface.rough, range(len(self._limits)))

        def lines(limit: Requirement) -> list[Array]:
            return [each.points for each in arrangement.curves_of(self._limits.index(limit))]

        found = outlines(arrangement, self._required, surface.exact)
        traced = TracedWindow(problem, found, {each: lines(each) for each in problem.requirements})
        for limit in problem.contours:
            index = self._limits.index(limit)
            traced.contours[limit] = [
                settle_line(surface.rough, surface.exact, each, index, traced.shape)
                for each in lines(limit)
            ]
        is_met = map(any, surface.rough.samples[1].T > 0)
        traced.never_met = [
            each for each, met in zip(problem.requirements, is_met, strict=False) if not met
        ]
        traced.nominal, traced.chance = found, chance
        if chance and found:
            spreads = Spreads(self._plant, problem, surface, chance, cells)
            reliable = ReliableWindow(problem, surface, spreads, chance.confidence)
            traced.outlines = reliable.trace(found)
            traced.conflict = None if traced.outlines else reliable.out_of_reach()
            traced.warnings += chance.uncertainty.warnings
        if traced.outlines:
            traced.centre = Centre.of(traced.shape)
            if not (surface.exact.at(traced.centre.point)[self._required] > 0).all():
                raise TracingError("the centre breaks a limit", traced.centre.point)
            traced.at_centre = self._plant.with_safety(surface.checked(traced.centre.point))
            traced.warnings += merged_from(self._cautions(traced, traced.centre.point))
        elif not found:
            traced.conflict = self._conflict(arrangement)
        self._add_condensing(traced, arrangement)
        traced.warnings = [*problem.warnings, *traced.warnings, *self._omissions(traced)]
        traced.checks = largest_changes(each.to_dict() for each in surface.checked_points)
        return traced

    def advice_at_jump(self, point: Array) -> str:
        """It is empty unless the metrics jump there. A finer mesh would only move such a jump."""
        if any(math.dist(point, x) < CLEARANCE for x in self.surface.runaways):
            return (
                "The tube ignites there before it reaches any limit, so the edge is runaway "
                f"itself. Keep a distance from it, as with --require '{RUNAWAY_MARGIN} >= 5 K'."
            )
        near = (x for key, x in self.surface.branches.items() if math.dist(point, key) < CLEARANCE)
        if any({"lit", "unlit"} <= set(each) for each in zip(*near, strict=True)):
            return (
                "The plant lights or goes out there before it reaches any limit. Keep a distance "
                f"from extinction, as with --require '{EXTINCTION_MARGIN} >= 5 K'."
            )
        return ""

    def explain(self, error: TracingError) -> SolverError:
        failures = self.surface.failures
        nearest = min(failures, key=lambda each: np.hypot(*(error.point - each)), default=None)
        is_near = nearest is not None and np.hypot(*(error.point - nearest)) < 0.15
        advice = (
            say("Just beyond it: {} Choose ranges that leave this out.", failures[nearest])
            if nearest is not None and is_near
            else "Narrower ranges may help."
        )
        advice, where = self.advice_at_jump(error.point) or advice, self._problem.show(error.point)
        return SolverError(say("The window cannot be traced: {} near {}. {}", error, where, advice))

    def _conflict(self, arrangement: Arrangement) -> InfeasibleError:
        conflict, best = smallest_conflict(arrangement, self._required), []
        for index in conflict:
            held = [each for each in conflict if each != index]
            point = closest(arrangement, self.surface.exact, index, held)
            if not self.surface.exact.at(point)[index] <= 0:
                raise TracingError("there may be a region too small to outline", point)
            best.append((self._limits[index], self.surface.checked(point).fine))
        return infeasible(self._problem.ranges, [self._limits[i] for i in conflict], best)

    def _add_condensing(self, traced: TracedWindow, arrangement: Arrangement) -> None:
        if _DRY not in self._limits:
            return
        try:
            dry = arrangement.regions([self._limits.index(_DRY)])
        except TracingError:
            traced.warnings.append("The condensing region could not be traced, so it is not drawn.")
            return
        traced.condensing = SQUARE.difference(shapely.MultiPolygon(dry))
        area = traced.condensing.intersection(traced.shape).area
        if area > 0 and not any(map(_keeps_dry, self._problem.stated)):
            traced.warnings.append(
                f"The gas condenses in {area / traced.shape.area:.1%} of the window. The model has "
                f"no liquid, so it does not hold there. Add --require '{_DRY}' to leave that out."
            )

    def _cautions(self, traced: TracedWindow, centre: Array) -> Iterator[tuple[str, str]]:
        """The centre's warnings, and any others that the edges have, each with its place."""
        topics = {CONDENSATION}  # the window has its own sentence for that
        limited = [each.metric for each in self._problem.requirements]
        edge = shapely.get_coordinates(traced.shape)
        # The search for other steady states is costly, so only the window's extremes get it.
        extremes = {*edge.argmin(axis=0), *edge.argmax(axis=0)}
        for index, point in enumerate((centre, *edge), -1):
            checked = self.surface.checked(point)
            if point is centre or index in extremes:
                checked = self._plant.with_other_states(checked, keep=True)
            for caution in cautions(self._problem.case, checked, decisive=limited):
                if topic(caution) not in topics:
                    topics.add(topic(caution))
                    where = "the centre" if point is centre else self._problem.show(point)
                    yield where, caution

    def _omissions(self, traced: TracedWindow) -> Iterator[str]:
        for limit, lines in traced.contours.items():
            if not lines:
                level = Amount(limit.limit, limit.metric)
                yield say("{} is nowhere {} in these ranges.", limit.metric, level)
        if runaways := self.surface.runaways:
            nearest = min(runaways, key=lambda each: traced.shape.distance(shapely.Point(each)))
            yield say(
                "The tube runs away outside the window, as at {}.", self._problem.show(nearest)
            )
        if failures := self.surface.failures:
            point, reason = next(iter(failures.items()))
            yield say(
                "{} points outside the window have no answer, so a region among them would be "
                "missed. At {}: {}",
                len(failures),
                self._problem.show(point),
                reason,
            )


def _keeps_dry(wanted: Requirement) -> bool:
    return wanted.metric == DEW_MARGIN and wanted.direction > 0 and wanted.limit >= 0
