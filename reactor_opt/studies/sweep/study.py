"""Running a sweep, or what is left of one."""

from __future__ import annotations

import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from reactor_opt import progress
from reactor_opt.case.display import Display
from reactor_opt.case.message import as_strings, joined
from reactor_opt.case.metrics import (
    HOT_SPOT_SENSITIVITY,
    MARGIN_TOLERANCE,
    RUNAWAY_MARGIN,
    SLOPE_TOLERANCE,
    condenses,
)
from reactor_opt.case.problems.levels import Point
from reactor_opt.case.problems.sweep import Plan
from reactor_opt.case.requirements import ONLY_REPORTED
from reactor_opt.case.scenarios import plain
from reactor_opt.errors import InfeasibleError, InputError, SolverError
from reactor_opt.studies.record import (
    bounds_record,
    heading,
    invented,
    largest_changes,
    notes,
    without_nan,
)
from reactor_opt.studies.sweep.rowfile import (
    Columns,
    RowFile,
    headers,
    rounded,
    text_cells,
    widened,
)
from reactor_opt.studies.sweep.runners import Runner
from reactor_opt.studies.sweep.worker import Row, Task
from reactor_opt.studies.tally import Tally


class SweepResult:
    """``table`` has a row for each point, in SI, with the CSV file's headers."""

    status = "ok"

    def __init__(
        self,
        plan: Plan,
        rows: list[Row],
        warnings: list[str],
        solver: dict[str, Any],
        checks: dict[str, float],
    ) -> None:
        self._plan, self._case, self._rows, self._solver = plan, plan.case, rows, solver
        self._checks = checks
        varied = [each.key for each in plan.variables]
        varied += map(plain, plan.problem.ranges if plan.problem else ())
        held = {key: number for key, number in plan.case.inputs.items() if key not in varied}
        self.inputs = pd.Series(held, name="value", dtype=float)
        self._warnings = [*invented(self._case), *plan.warnings, *warnings]
        self.warnings = as_strings(self._warnings)
        levels = [x for each in plan.variables if each.is_number for x in each.levels]
        limits = plan.problem.requirements if plan.problem else ()
        self._display = Display(self._case, limits=limits, ends=levels)
        columns = Columns.of(plan, rows)
        cells = (
            (
                *point,
                row.status,
                *(row.metrics.get(name, math.nan) for name in columns.metrics),
                *text_cells(plan, row, columns.texts),
            )
            for point, row in zip(plan.points, rows, strict=True)
        )
        self.table = pd.DataFrame(cells, columns=headers(plan, columns))

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {len(self._rows)} points", repr(self.table)]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        rows = [self._record(*each) for each in zip(self._plan.points, self._rows, strict=True)]
        return heading(self._case) | {
            "inputs": self.inputs.to_dict(),
            "rows": rows,
            "checks": dict(self._checks),
            "warnings": list(self.warnings),
            "notes": notes(self._case, self._display.units),
            "solver": dict(self._solver),
        }

    def _record(self, point: Point, row: Row) -> dict[str, Any]:
        plan, problem = self._plan, self._plan.problem
        inputs = dict(zip((each.key for each in plan.variables), point, strict=True))
        optimised = {key: x for key, x in row.metrics.items() if problem and key in problem.ranges}
        metrics = {
            name: x
            for name, x in row.metrics.items()
            if name in plan.case.metrics or name not in optimised
        }
        return (
            {"inputs": inputs | optimised, "status": row.status}
            | ({"metrics": without_nan(metrics)} if metrics else {})
            | ({"proved_optimal": row.is_proved} if optimised else {})
            | ({"bounds": bounds_record(row.bounds)} if row.bounds else {})
        )


class Sweep:
    """With ``resume`` it reads its file at once, so that the wrong one is refused early.

    The ``stale`` files tell of the rows that were there before, and go when those change.
    """

    def __init__(
        self, plan: Plan, solver: str, path: Path | None, resume: bool, stale: Sequence[Path] = ()
    ) -> None:
        self._stale = stale
        self._plan, self._route, self._name = plan, solver, uuid.uuid4().hex
        self._file = RowFile(path, plan) if path else None
        self._rows = self._file.read() if self._file and resume and self._file.path.exists() else {}
        self._solver: dict[str, Any] = {}
        self._checks: dict[str, float] = {}

    def run(self, runner: Runner) -> SweepResult:
        with progress.task("points", len(self._plan.points), len(self._rows)) as points:
            return self._run(runner, points)

    def _run(self, runner: Runner, points: progress.Task) -> SweepResult:
        plan, rows, total = self._plan, self._rows, len(self._plan.points)
        self._confirm_kept_rows(runner)
        warnings, failures, cautions = list(self._kept_warnings()), Tally(), Tally()
        left = sorted((i for i in range(total) if i not in rows), key=plan.sort_key)
        for count, row in enumerate(self._solve(runner, left)):
            rows[row.index] = replace(row, remarks=(), solver={}, checks={}, log=())
            # An old file stands until there is something to put in its place.
            if self._file and not (count and self._file.has_columns_for(row)):
                self._file.replace(rows.values(), self._stale)
            elif self._file:
                self._file.append(row)
            (cautions if row.metrics else failures).add(row.index, row.remarks)
            points.done = len(rows)
        if self._file and (not left or list(rows) != sorted(rows)):
            self._file.replace(rows.values())
        which = " solved now" * (len(left) < total)
        warnings += failures.sentences(len(left), plan.show, f"{which} there is no result")
        warnings += cautions.sentences(len(left), plan.show, which)
        if not any(row.metrics for row in rows.values()):
            statuses = {row.status for row in rows.values()}
            kinds = (x for x in (InputError, InfeasibleError) if statuses == {x.status})
            raise next(kinds, SolverError)(
                joined("\n", ["No point of the sweep has a result.", *warnings])
            )
        return SweepResult(
            plan, [rows[i] for i in range(total)], warnings, self._solver, self._checks
        )

    def _solve(self, runner: Runner, indices: Iterable[int]) -> Iterator[Row]:
        plan = self._plan
        for row in runner(
            Task(self._name, plan.draft, self._route, i, plan.values(i), plan.posing)
            for i in indices
        ):
            for key, x in row.solver.items():
                self._solver[key] = x if key == "name" else self._solver.get(key, 0) + x
            self._checks = largest_changes(filter(None, (self._checks, row.checks)))
            yield replace(row, metrics=rounded(row.metrics, plan), bounds=widened(row.bounds))

    def _confirm_kept_rows(self, runner: Runner) -> None:
        """The file does not say what case it is from, so two of its rows are solved again."""
        solved = sorted(index for index, row in self._rows.items() if row.metrics)
        plan = self._plan
        for row in self._solve(runner, dict.fromkeys(solved[:1] + solved[-1:])):
            for name, kept in self._rows[row.index].metrics.items():
                # Along a flat optimum only the objective repeats.
                if name in row.bounds or (plan.problem and name != plan.problem.objective):
                    continue
                now = row.metrics.get(name, math.nan)
                if not self._agree(name, kept, now):
                    raise InputError(
                        f"--resume: the file has {name} = {kept:g} at "
                        f"{self._plan.show(row.index)}, and this sweep gives {now:g}. "
                        "Was it written with another case, or other --set values?"
                    )

    def _agree(self, name: str, kept: float, now: float) -> bool:
        """As closely as two meshes that both pass the check might."""
        case, kind = self._plan.case, self._plan.metrics[name]
        accuracy, used = case.accuracy, case.uses(name)
        # A row from an earlier release has no value for a newer metric, even if it has the column.
        if not used.isdisjoint(ONLY_REPORTED) or math.isnan(kept):
            return True
        if name == RUNAWAY_MARGIN:
            allowed = 2 * MARGIN_TOLERANCE
        elif name == HOT_SPOT_SENSITIVITY:
            allowed = 0.011 + 2 * SLOPE_TOLERANCE * abs(kept)  # it is rounded to 0.01
        elif name in case.own_metrics:
            column = (abs(row.metrics.get(name, 0.0)) for row in self._rows.values())
            allowed = accuracy.profile * max(x for x in column if not math.isnan(x))
        elif kind.si == "K":
            allowed = accuracy.kelvin
        else:
            relative = accuracy.trace if name.startswith("outlet.") else accuracy.profile
            allowed = min(1e-6 + relative * abs(kept), math.inf if kind.si else accuracy.share)
        return abs(kept - now) <= allowed

    def _kept_warnings(self) -> Iterator[str]:
        if not self._rows:
            return
        rows = self._rows.values()
        failed, wet = sum(not x.metrics for x in rows), sum(condenses(x.metrics) for x in rows)
        faults = f": {failed} have no result and {wet} condense" * bool(failed or wet)
        yield (
            f"{len(rows)} rows were in the file already{faults}. Their other warnings, such as of "
            "extrapolated kinetics, are not kept in the file."
        )
