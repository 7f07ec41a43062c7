"""The check of a history: it is followed again, on finer meshes and with half its time steps."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from reactor_opt.case.message import say
from reactor_opt.errors import SolverError
from reactor_opt.numerics import rings
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.numerics.placement import finer_mesh
from reactor_opt.numerics.solution import Values
from reactor_opt.plant import plant_check
from reactor_opt.plant.frozen import frozen
from reactor_opt.plant.history import Course, History, Leg, Moment, follow
from reactor_opt.plant.plant import Plant
from reactor_opt.plant.state import AgeingCheck, Checked, State
from reactor_opt.reactor.ageing import AGE

_log = logging.getLogger(__name__)
T = TypeVar("T")

_MOST_ROUNDS, _ROUNDS_FOR_TRACES = 5, 2
_LOOSER_IN_TIME = 3.0  # times the tolerance of a profile
_COMPARED = 8  # moments, where a whole history is the result


@dataclass(frozen=True)
class CheckedHistory(Generic[T]):
    """``fine`` is the result. ``coarse`` agrees with it, and is the cheaper one to work on."""

    coarse: History[T]
    fine: History[T]
    change: MeshChange

    def checked_state(self, plant: Plant, state: State) -> Checked:
        """A state of the fine history, checked as any steady state is."""
        state = frozen(plant, state, self.coarse.course)
        checked = plant.check(state.values, state)
        return replace(checked, ageing=AgeingCheck(self.fine.course.steps, self.change))


def checking_course(plant: Plant, values: Values, near: State | None = None) -> Course:
    """It starts on meshes that have passed the check of the fresh catalyst."""
    return Course(plant.check({**values, AGE: 0.0}, near).coarse, is_for_check=True)


def check_history(
    plant: Plant,
    legs: Sequence[Leg],
    course: Course,
    read: Callable[[Moment], T],
    *,
    margin: Callable[[T], float] | None = None,
    is_wanted_whole: bool = True,
) -> CheckedHistory[T]:
    """Unless it ``is_wanted_whole``, only its last state has to settle."""
    accuracy, coarse = plant.case.accuracy, follow(plant, legs, course, read, margin=margin)
    for count in range(1, _MOST_ROUNDS + 1):
        if not is_wanted_whole:
            coarse.completed()
        fine = follow(plant, legs, _finer(plant, coarse, is_first=count == 1), read, margin=margin)
        is_controlled = any(each.control for each in legs)
        change = MeshChange.largest(
            _changes(plant, coarse, fine, is_whole=is_wanted_whole, is_controlled=is_controlled)
        )
        steps = coarse.course.steps, fine.course.steps
        _log.info("From %d time steps to %d, and a finer mesh, %s.", *steps, change)
        is_final = change.is_small_in_bulk if count >= _ROUNDS_FOR_TRACES else change.is_small
        if is_final(accuracy):
            return CheckedHistory(coarse, fine if is_wanted_whole else fine.completed(), change)
        coarse = fine
    raise fine.failure or SolverError(
        say("The ageing does not settle with {} time steps and finer meshes: {}.", steps[1], change)
    )


def _finer(plant: Plant, history: History[T], *, is_first: bool) -> Course:
    course, meshes = history.course, []
    for solver, fresh, old in zip(plant.solvers, course.fresh.beds, history.last.beds, strict=True):
        target, across = solver.target(old.values), old.profiles.mesh.size
        rougher = max(fresh.profiles, old.profiles, key=lambda each: each.roughness)
        if across.radial > 1 and (is_first or not rings.is_resolved_across(rougher, target)):
            across = rings.finer_across(rougher, target)
        meshes.append(finer_mesh(old.profiles, across, target))
        if not solver.can_afford(meshes[-1].size):
            raise SolverError(
                f"The ageing does not settle on meshes up to {old.profiles.mesh.size}."
            )
    grid = [[x for a, b in pairwise([0, *ends]) for x in ((a + b) / 2, b)] for ends in course.grid]
    fresh_state = plant.on_meshes(course.fresh.values, course.fresh, meshes)
    return replace(course, fresh=fresh_state, grid=grid)


def _changes(
    plant: Plant, coarse: History[T], fine: History[T], *, is_whole: bool, is_controlled: bool
) -> Iterator[MeshChange]:
    """A history that ends early must end at nearly the same time."""
    ends = coarse.times[-1], fine.times[-1]
    yield MeshChange(profile=abs(ends[0] - ends[1]) / (max(ends) or 1.0) / _LOOSER_IN_TIME)
    shared = [key for key in coarse.ends if key in fine.ends]
    if coarse.failure:  # beside the end of a branch, a state is far too sensitive to the time
        shared = [x for x in shared if coarse.ends[x].values[AGE] <= 0.9 * ends[0]]
    picked = np.linspace(len(shared) - 1, 0, _COMPARED if is_whole else 1).round().astype(int)
    for key in (shared[k] for k in np.unique(picked)):
        before, after = coarse.ends[key], fine.ends[key]
        if is_controlled:  # it would turn a slight error of the gas into a large one of its input
            before = plant.solve_nearby({**after.values, AGE: before.values[AGE]}, before)
        for beds in zip(before.beds, after.beds, strict=True):
            yield MeshChange.between(*beds, plant.case.accuracy)
        if plant.case.spec.plant:
            yield plant_check.moved(before, after)
