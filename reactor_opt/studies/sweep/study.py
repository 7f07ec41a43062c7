"""Running a sweep, or what is left of one."""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from reactor_opt.case.display import Display
from reactor_opt.case.message import as_strings, joined
from reactor_opt.case.metrics import KELVIN_TOLERANCE, SHARE_TOLERANCE, condenses
from reactor_opt.case.problems.sweep import Plan
from reactor_opt.errors import InputError, SolverError
from reactor_opt.studies.record import heading, invented, notes, without_nan
from reactor_opt.studies.sweep.rowfile import RowFile, headers, rounded
from reactor_opt.studies.sweep.runners import Runner
from reactor_opt.studies.sweep.worker import Row, Task
from reactor_opt.studies.tally import Tally

# Told the number of rows that are done, and of all rows.
Progress = Callable[[int, int], None]


class SweepResult:
    """``table`` has a row for each point, in SI, with the CSV file's headers."""

    status = "ok"

    def __init__(
        self, plan: Plan, rows: list[Row], warnings: list[str], solver: dict[str, Any]
    ) -> None:
        self._plan, self._case, self._rows, self._solver = plan, plan.case, rows, solver
        varied = [each.key for each in plan.variables]
        held = {key: number for key, number in plan.case.inputs.items() if key not in varied}
        self.inputs = pd.Series(held, name="value", dtype=float)
        self._warnings = [*invented(self._case), *plan.warnings, *warnings]
        self.warnings = as_strings(self._warnings)
        levels = [x for each in plan.variables if each.is_number for x in each.levels]
        self._display = Display(self._case, ends=levels)
        cells = (
            (*point, row.status, *(row.metrics.get(name, math.nan) for name in plan.metrics))
            for point, row in zip(plan.points, rows, strict=True)
        )
        self.table = pd.DataFrame(cells, columns=headers(plan))

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {len(self._rows)} points", repr(self.table)]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        varied = [each.key for each in self._plan.variables]
        rows = [
            {"inputs": dict(zip(varied, point, strict=True)), "status": row.status}
            | ({"metrics": without_nan(row.metrics)} if row.metrics else {})
            for point, row in zip(self._plan.points, self._rows, strict=True)
        ]
        return heading(self._case) | {
            "inputs": self.inputs.to_dict(),
            "rows": rows,
            "warnings": list(self.warnings),
            "notes": notes(self._case, self._display.units),
            "solver": dict(self._solver),
        }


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

    def run(self, runner: Runner, progress: Progress) -> SweepResult:
        plan, rows, total = self._plan, self._rows, len(self._plan.points)
        progress(len(rows), total)
        self._confirm_kept_rows(runner)
        warnings, failures, cautions = list(self._kept_warnings()), Tally(), Tally()
        left = sorted((i for i in range(total) if i not in rows), key=plan.sort_key)
        for count, row in enumerate(self._solve(runner, left)):
            # An old file stands until there is something to put in its place.
            if self._file and not count:
                self._file.replace(rows.values(), self._stale)
            rows[row.index] = replace(row, remarks=(), solver={})
            if self._file:
                self._file.append(row)
            (cautions if row.metrics else failures).add(row.index, row.remarks)
            progress(len(rows), total)
        if self._file and (not left or list(rows) != sorted(rows)):
            self._file.replace(rows.values())
        which = " solved now" * (len(left) < total)
        warnings += failures.sentences(len(left), plan.show, f"{which} there is no result")
        warnings += cautions.sentences(len(left), plan.show, which)
        if not any(row.metrics for row in rows.values()):
            is_input = all(row.status == InputError.status for row in rows.values())
            raise (InputError if is_input else SolverError)(
                joined("\n", ["No point of the sweep has a result.", *warnings])
            )
        return SweepResult(plan, [rows[i] for i in range(total)], warnings, self._solver)

    def _solve(self, runner: Runner, indices: Iterable[int]) -> Iterator[Row]:
        plan = self._plan
        for row in runner(
            Task(self._name, plan.draft, self._route, i, plan.values(i)) for i in indices
        ):
            for key, x in row.solver.items():
                self._solver[key] = x if key == "name" else self._solver.get(key, 0) + x
            yield replace(row, metrics=rounded(row.metrics))

    def _confirm_kept_rows(self, runner: Runner) -> None:
        """The file does not say what case it is from, so two of its rows are solved again."""
        solved = sorted(index for index, row in self._rows.items() if row.metrics)
        for row in self._solve(runner, dict.fromkeys(solved[:1] + solved[-1:])):
            for name, kept in self._rows[row.index].metrics.items():
                now = row.metrics.get(name, math.nan)
                if not _agree(kept, now, self._plan.metrics[name].si):
                    raise InputError(
                        f"--resume: the file has {name} = {kept:g} at "
                        f"{self._plan.show(row.index)}, and this sweep gives {now:g}. "
                        "Was it written with another case, or other --set values?"
                    )

    def _kept_warnings(self) -> Iterator[str]:
        if not self._rows:
            return
        rows = self._rows.values()
        condensing = sum(condenses(row.metrics) for row in rows)
        yield (
            f"{len(rows)} rows were in the file already: {sum(not row.metrics for row in rows)} "
            f"have no result and {condensing} condense. Their other warnings, such as of "
            "extrapolated kinetics, are not kept in the file."
        )


def _agree(kept: float, now: float, unit: str) -> bool:
    """As closely as two meshes that both pass the check might."""
    if math.isnan(kept) or math.isnan(now):
        return math.isnan(kept) and math.isnan(now)
    allowed = 1e-6 + 1e-3 * abs(kept)
    return abs(kept - now) <= {"K": KELVIN_TOLERANCE, "": min(SHARE_TOLERANCE, allowed)}.get(
        unit, allowed
    )
