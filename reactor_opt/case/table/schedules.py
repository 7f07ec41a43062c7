"""A sheet of inputs over time. It is read as a sheet of runs is, but has no measurements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path, PurePath
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.problems.variables import can_change_in_operation
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import quoted
from reactor_opt.case.table.choices import Choices
from reactor_opt.case.table.columns import AGE, DOSING, Column, Role
from reactor_opt.case.table.conditions import RowReader
from reactor_opt.case.table.conflicts import with_inputs_settled
from reactor_opt.case.table.files import read_sheets
from reactor_opt.case.table.layout import LayoutFinder
from reactor_opt.case.table.sheets import Sheet, sheet_of
from reactor_opt.errors import InputError

MAX_SCHEDULE_ROWS = 1000
_EXAMPLE = "such as 'time [d]' and 'coolant.temperature [K]'"


@dataclass(frozen=True)
class Schedule:
    """Each input moves in a straight line from row to row. Two rows at one time make a step."""

    name: str
    times: list[Quantity]
    values: dict[str, list[Quantity]]
    warnings: list[str]

    def legs(self, until: float) -> Iterator[tuple[float, float, dict[str, tuple[float, float]]]]:
        """Each stretch between two rows: its start, its end, and each input's values at those.

        The first row holds before its time, and the last one after it.
        """
        times = [0.0, *self.times, max(until, self.times[-1])]
        for k, (start, end) in enumerate(pairwise(times)):
            if (last := min(end, until)) > start:
                share, ends = (last - start) / (end - start), {}
                for key, each in self.values.items():
                    first, second = each[max(k - 1, 0)], each[min(k, len(each) - 1)]
                    ends[key] = float(first), first + share * (second - first)
                yield float(start), float(last), ends


def with_dosing(case: Case) -> Case:
    """The same case, with the input that feeds only a share of its key reactant."""
    return case if DOSING in case.inputs else case.with_values({DOSING: "100%"})


def read_schedule(case: Case, source: Any) -> Schedule:
    """``source`` is a file's path, or a DataFrame."""
    is_file = isinstance(source, str | PurePath)
    sheets = read_sheets(Path(source)) if is_file else [sheet_of(source)]
    layout = with_inputs_settled(LayoutFinder(case, Choices({}, {}), is_timed=True).find(sheets))
    sheet, columns = layout.sheet, layout.of(Role.INPUT)
    if not any(each.name == AGE for each in columns) or not columns[1:]:
        raise InputError(f"{sheet.name}: a schedule needs a time and an input, {_EXAMPLE}")
    if len(sheet.rows) > MAX_SCHEDULE_ROWS:
        raise InputError(f"{sheet.name}: a schedule has at most {MAX_SCHEDULE_ROWS} rows")
    unused = [x.header for x in layout.columns if x.role != Role.INPUT and x.header]
    kept = [x if x.role == Role.INPUT else replace(x, role=Role.IGNORED) for x in layout.columns]
    reader = RowReader(replace(layout, columns=kept))
    if any(each.name == DOSING for each in columns):
        case = with_dosing(case)
    rows = {row: _read_row(reader, row, case, columns) for row in _rows(reader, columns)}
    if not rows:
        raise InputError(f"{sheet.name}: no row under the header has a time")
    cases = {row: each for row, (_, each) in rows.items()}
    times, before = [time for time, _ in rows.values()], q.TIME.of(0)
    for row, time in zip(cases, times, strict=True):
        if time < before:
            raise InputError(
                f"{sheet.place(row)}: the times are out of order: {time.show()} follows "
                f"{before.show()}"
            )
        before = time
    values = _changing(case, cases, columns, sheet)
    warnings = [f"These columns of {sheet.name} were ignored: {', '.join(map(quoted, unused))}."]
    return Schedule(sheet.name, times, values, [*warnings * bool(unused), *reader.remarks])


def _rows(reader: RowReader, columns: list[Column]) -> list[int]:
    rows = (x for x in reader.layout.sheet.rows if x not in reader.non_runs)
    return [row for row in rows if any(reader.grid.text(row, each) for each in columns)]


def _read_row(
    reader: RowReader, row: int, case: Case, columns: list[Column]
) -> tuple[Quantity, Case]:
    reader.check_width(row)
    for column in (each for each in columns if not reader.grid.text(row, each)):
        raise reader.grid.error(row, column, "it is blank; every row needs all its values")
    settings = reader.settings(row, case)
    with reader.grid.naming(row, next(each for each in columns if each.name == AGE)):
        time = q.TIME.read(settings.pop(AGE))
    return time, reader.case_of(row, case.draft, settings)


def _changing(
    case: Case, cases: dict[int, Case], columns: list[Column], sheet: Sheet
) -> dict[str, list[Quantity]]:
    """The inputs that the sheet names, and any others that follow from them."""
    for row, each in cases.items():
        if each.structure != case.structure:
            other = next(iter(each.inputs.keys() - case.inputs.keys()), "an input")
            raise InputError(
                f"{sheet.place(row)}: it states {other} in another way than {case.name} does. "
                "State it that way in the case too, as with --set."
            )
    named = {each.name for each in columns}
    values = {key: [x.inputs[key] for x in cases.values()] for key in case.inputs if key != AGE}
    values = {k: x for k, x in values.items() if k in named or set(x) != {case.inputs[k]}}
    for key in (each for each in values if not can_change_in_operation(each)):
        raise InputError(
            f"{sheet.name}: {key} cannot change while the plant runs; use --set for it"
        )
    if not values:
        raise InputError(f"{sheet.name}: none of its inputs has an effect in {case.name}")
    return values
