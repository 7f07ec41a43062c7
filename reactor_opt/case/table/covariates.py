"""The columns of a sheet that a fit's residuals might follow: its inputs, and those it ignores."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from reactor_opt.case.table.choices import by_letter
from reactor_opt.case.table.columns import AGE, Column, Role
from reactor_opt.case.table.grid import Grid
from reactor_opt.case.table.layout import Layout
from reactor_opt.case.table.meanings import AGEING
from reactor_opt.case.table.measurements import Run
from reactor_opt.case.table.resemblance import LIKE_RESULT

_MOSTLY = 0.8  # of a column's cells must be numbers or dates for it to count as such
# The first that reads a whole column is taken, so 02/03/2026 is in March unless others differ.
_DATES = ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d")
_DAY = 86400.0


class Covariate(NamedTuple):
    """``cells`` are by row, and are all numbers or else all labels. A date is a number of days."""

    header: str
    cells: dict[int, float] | dict[int, str]
    is_input: bool
    is_time: bool


def covariates(layout: Layout, grid: Grid, runs: Sequence[Run]) -> list[Covariate]:
    rows, found = sorted({each.row for run in runs for each in run.measurements}), []
    for column in layout.of(Role.INPUT, Role.IGNORED, Role.CHARGE, Role.CASE):
        reason = column.doubt.reason if column.doubt else ""
        texts = {row: text for row in rows if (text := grid.text(row, column))}
        if len(set(texts.values())) < 2 or reason.startswith(LIKE_RESULT):
            continue
        days = _days(texts)
        labels = {row: text.casefold() for row, text in texts.items()}
        found.append(
            Covariate(
                column.header or by_letter(column.index),
                days or _numbers(texts, column, grid) or labels,
                column.role != Role.IGNORED,
                bool(days) or column.name == AGE or reason == AGEING,
            )
        )
    return found


def _numbers(texts: dict[int, str], column: Column, grid: Grid) -> dict[int, float]:
    numbers = {}
    for row, text in texts.items():
        with suppress(ValueError):
            numbers[row] = grid.notation.read(text, column.unit).number
    return numbers if len(numbers) >= _MOSTLY * len(texts) else {}


def _days(texts: dict[int, str]) -> dict[int, float]:
    def moment(text: str, form: str) -> datetime:
        if form:
            return datetime.strptime(text.split()[0], form)
        return datetime.fromisoformat(text if text[4:5] == "-" else "").replace(tzinfo=None)

    for form in ("", *_DATES):
        with suppress(ValueError):
            since = ((row, moment(text, form) - datetime.min) for row, text in texts.items())
            return {row: each.total_seconds() / _DAY for row, each in since}
    return {}
