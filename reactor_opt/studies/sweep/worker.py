"""Solving a sweep's points one after another, in whichever process they arrive at."""

from __future__ import annotations

import gc
import logging
import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from reactor_opt import __version__
from reactor_opt.case.case import Case, Draft
from reactor_opt.case.message import worded
from reactor_opt.case.problems.optimum import pose_problem
from reactor_opt.case.uncertainty import Uncertainty
from reactor_opt.errors import InputError, ReactorOptError, SolverError
from reactor_opt.studies.garbage import paused_collector
from reactor_opt.studies.record import invented

if TYPE_CHECKING:
    from reactor_opt.plant import OnePlant, State

_LOG = logging.getLogger("reactor_opt")

Bounds = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Task:
    """One point, with all that another machine needs for it. ``sweep`` tells runs apart."""

    sweep: str
    draft: Draft
    solver: str
    index: int
    values: dict[str, Any]
    posing: Mapping[str, Any] | None = None  # the arguments of pose_problem, to optimise it
    version: str = field(default_factory=lambda: __version__)
    log_level: int = field(default_factory=_LOG.getEffectiveLevel)


@dataclass(frozen=True)
class Row:
    """``remarks`` are a solved point's warnings, or the reason that it has no metrics.

    A metric that did not settle is NaN, and has its lowest and highest value in ``bounds``.
    A tube that ``runs_away`` may have metrics or not. The CSV file does not record that, nor the
    ``checks``. ``log`` is what another process logged while it solved the point.
    An optimum has the optimised inputs among its ``metrics``, and may not be proved.
    """

    index: int
    status: str
    metrics: dict[str, float] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    solver: dict[str, Any] = field(default_factory=dict)
    runs_away: bool = False
    bounds: Bounds = field(default_factory=dict)
    checks: dict[str, Any] = field(default_factory=dict)
    log: tuple[logging.LogRecord, ...] = ()
    is_proved: bool = True


class Worker:
    """Keeps the models of the latest kind of case, and starts each point from the one before."""

    def __init__(self) -> None:
        self._kind: object = None
        self._plant: OnePlant | None = None
        self._near: State | None = None

    def solve(self, task: Task) -> Row:
        # These wait until here, so that a process that only hands out tasks never imports IDAES.
        from reactor_opt.plant import RUNAWAY, Runaway, cautions, new_plant
        from reactor_opt.solver.routes import Route, no_work

        try:
            case = task.draft.case(task.values, "--vary")
        except InputError as error:
            return Row(task.index, error.status, remarks=(str(error),))
        if task.posing is not None:
            return _optimised(task, case, task.posing)
        kind = task.sweep, case.structure
        if self._plant is None or kind != self._kind:
            if self._plant is not None:
                self.release()
            self._kind, self._plant = kind, new_plant(case, Route(task.solver), bounds_memory=True)
        route = self._plant.route
        route.counts = no_work()
        gc.collect(0)
        try:
            checked = self._plant.with_other_states(self._plant.check(case.inputs, self._near))
            checked = self._plant.with_safety(checked)
        except (InputError, SolverError, ArithmeticError, ValueError) as error:
            status = getattr(error, "status", SolverError.status)
            runs_away = isinstance(error, Runaway)
            return Row(task.index, status, {}, (worded(error),), route.to_dict(), runs_away)
        self._near = checked.coarse
        remarks = tuple(cautions(case, checked))
        runs_away = any(each.startswith(RUNAWAY) for each in remarks)
        bounds, checks = dict(checked.bounds), checked.to_dict()
        metrics = checked.fine.metrics | dict.fromkeys(bounds, math.nan)
        return Row(task.index, "ok", metrics, remarks, route.to_dict(), runs_away, bounds, checks)

    def release(self) -> None:
        self._kind = self._plant = self._near = None
        gc.collect()


def _optimised(task: Task, case: Case, posing: Mapping[str, Any]) -> Row:
    """Each optimum is found from the same starts, so no row depends on the one before it."""
    from reactor_opt.plant import RUNAWAY
    from reactor_opt.solver.routes import Route
    from reactor_opt.studies.optimize.study import optimize

    route = Route(task.solver)
    gc.collect()  # the models of the point before
    try:
        problem = pose_problem(case, **posing)
        best = optimize(problem, route, Uncertainty())
    except (ReactorOptError, ArithmeticError, ValueError) as error:
        status = getattr(error, "status", SolverError.status)
        return Row(task.index, status, {}, (worded(error),), route.to_dict())
    bounds = {name: best._checked.bounds[name] for name in best.bounds}
    remarks = tuple(each for each in best._warnings if each not in problem.warnings)
    return Row(
        task.index,
        "ok",
        best.optimum.to_dict() | best.metrics.to_dict() | dict.fromkeys(bounds, math.nan),
        tuple(each for each in remarks if each not in invented(case)),
        route.to_dict(),
        any(each.startswith(RUNAWAY) for each in remarks),
        bounds,
        best._checked.to_dict(),
        is_proved=best.proved_optimal,
    )


# Pyomo is not safe in threads, so a process of a pool or a cluster has one worker.
_SHARED, _TURN = Worker(), threading.Lock()


def solve_shared(task: Task) -> Row:
    if task.version != __version__:
        raise InputError(
            f"--scheduler: a worker has reactor-opt {__version__}, and this is {task.version}"
        )
    with _TURN, paused_collector(), _recording(task.log_level) as records:
        row = _SHARED.solve(task)
    return replace(row, log=tuple(records.get() for _ in range(records.qsize())))


@contextmanager
def _recording(level: int) -> Iterator[SimpleQueue[logging.LogRecord]]:
    """Collects this process's log, in a form that can be sent to the one that the user sees."""
    records: SimpleQueue[logging.LogRecord] = SimpleQueue()
    before = _LOG.level, _LOG.handlers, _LOG.propagate
    _LOG.setLevel(level)
    _LOG.handlers, _LOG.propagate = [QueueHandler(records)], False
    try:
        yield records
    finally:
        _LOG.setLevel(before[0])
        _LOG.handlers, _LOG.propagate = before[1:]


def release_shared() -> None:
    with _TURN:
        _SHARED.release()
