"""Finds the rows under the header that are not runs: comments, summaries and excluded runs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from statistics import fmean

from reactor_opt.case.spelling import match
from reactor_opt.case.table.cells import Notation, has_number
from reactor_opt.case.table.columns import NUMERIC, Column, Role
from reactor_opt.case.table.layout import Layout
from reactor_opt.case.table.words import row_words, simplified
from reactor_opt.errors import InputError, SolverError

UNSOLVED = (SolverError.status, InputError.status)  # a sweep's rows that have no metrics
RAN = _EXCLUDED, _STRUCK_OUT = "Failed or excluded runs", "Struck-out runs"
# What may follow "Mean" in a summary's label: (n = 3), of R1-R4, value, +- SD.
_REST_OF_LABEL = re.compile(
    r"(?i) ?[(:\u00b1].*| (?:of|for|over|all|aller|der|des|de|values?|r?[0-9]+ ?[-\u2013])\b.*"
)
_FOOTNOTE = re.compile(r"#\s.*|[*\u2020\u2021\u00a7\u203b]+ ?\w+ .*|\(?[a-e1-9]\) .*")


def non_runs(layout: Layout, notation: Notation) -> dict[int, str]:
    """Returns each such row, with a plural noun for its kind."""
    kinds = {row: kind for row in layout.sheet.rows if (kind := _kind(layout, row))}
    runs = [row for row in layout.sheet.rows if row not in kinds]
    return kinds | dict.fromkeys(_unlabelled_means(layout, runs, notation), "Summaries")


def _kind(layout: Layout, row: int) -> str:
    sheet = layout.sheet
    numeric = {each.index for each in layout.of(*NUMERIC)}
    cells = [(index, cell) for index, cell in enumerate(sheet.rows[row]) if cell]
    if _FOOTNOTE.fullmatch(cells[0][1]):
        return "Comments"
    # A label stands before the numbers. After them, "average" is a remark on a real run.
    first = next((k for k, x in cells if k in numeric and has_number(x)), len(sheet.rows[row]))
    labels = (simplified(_REST_OF_LABEL.sub("", cell)) for k, cell in cells if k < first)
    if row in sheet.summaries or not row_words("summary").isdisjoint(labels):
        return "Summaries"
    if any(_says_no(each, sheet.cell(row, each.index)) for each in layout.of(Role.STATUS)):
        return _EXCLUDED
    measured = [x.index for x in layout.of(Role.MEASURED) if sheet.cell(row, x.index)]
    struck = {index for index, _ in cells if (row, index) in sheet.struck}
    conditions = {each.index for each in layout.of(Role.INPUT, Role.CASE)} | {cells[0][0]}
    if struck & (conditions - set(measured)) or (measured and struck.issuperset(measured)):
        return _STRUCK_OUT
    # A sentence that stands where a number should, or with no number beside it.
    is_sentence = cells[0][1].count(" ") > 1 and not has_number(cells[0][1])
    has_numbers = any(has_number(cell) for index, cell in cells if index in numeric)
    is_misplaced = any(x.unit and x.index == cells[0][0] for x in layout.of(*NUMERIC))
    return "Comments" * (is_sentence and (is_misplaced or not has_numbers))


def _says_no(column: Column, cell: str) -> bool:
    word = simplified(cell)
    if column.name != "status":
        return word in row_words("no" if column.name == "use" else "yes")
    return bool(match(cell, UNSOLVED)) or word in row_words("excluded")


def _unlabelled_means(layout: Layout, runs: list[int], notation: Notation) -> Iterator[int]:
    """A row of means whose label is in no language that is known here, or which has none.

    The rows like it that follow, such as one of standard deviations, go with it.
    """
    sheet = layout.sheet

    def is_mean(row: int, above: list[int], column: Column) -> bool:
        try:
            cells = [cell for each in (*above, row) if (cell := sheet.cell(each, column.index))]
            *others, own = (notation.read(x, column.unit).number for x in cells if has_number(x))
        except ValueError:
            return False
        digits = len(f"{own:.12g}".partition(".")[2])
        is_varied = len(others) > 1 and max(others) - min(others) > 4 * 10.0**-digits
        return is_varied and abs(own - fmean(others)) <= 0.51 * 10.0**-digits

    def shape(row: int) -> list[bool]:
        """Which of its labels and conditions are like a run's, as R07, B and 250 are."""
        columns = layout.of(Role.INPUT) + [x for x in layout.of(Role.IGNORED) if not x.index]
        return [
            bool(re.search("[0-9]|^[A-Za-z]$", sheet.cell(row, each.index))) for each in columns
        ]

    # It comes last or nearly so, and it does not look like a run.
    for k in range(max(len(runs) - 4, 2), len(runs)):
        row, above = runs[k], runs[:k]
        measured = [x for x in layout.of(Role.MEASURED) if has_number(sheet.cell(row, x.index))]
        is_odd = all(shape(row) != shape(each) for each in above)
        if measured and is_odd and all(is_mean(row, above, each) for each in measured):
            yield from (each for each in runs[k:] if shape(each) == shape(row))
            return
