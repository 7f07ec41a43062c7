"""The cells of the runs, by row and column. It keeps track of those that it leaves out."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from reactor_opt.case.spelling import quoted
from reactor_opt.case.table.cells import Notation, Reading, is_blank, is_bound, is_unmeasured
from reactor_opt.case.table.columns import NUMERIC, Column, Role, Source
from reactor_opt.case.table.layout import Layout
from reactor_opt.case.table.sheets import letters, listed
from reactor_opt.case.table.words import row_words, simplified
from reactor_opt.errors import InputError

_BOUND = "These cells give only a bound, which least squares cannot use, so they were left out"
_UNMEASURED = "These cells have no number, and were left out"
_STRUCK = "These cells are struck out, and were left out"
_FOOTNOTE = "These cells have a footnote, and were used like any other"


class Grid:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._sheet = layout, layout.sheet
        numeric = layout.of(*NUMERIC)
        cells = (self._sheet.cell(row, x.index) for row in self._sheet.rows for x in numeric)
        self.notation = Notation(cells, self._sheet.separator)
        self._remarks: dict[str, dict[str, None]] = defaultdict(dict)

    def text(self, row: int, column: Column) -> str:
        """Returns a cell's text, which is empty if the cell has no value."""
        cell = self._sheet.cell(row, column.index)
        if column.role != Role.MEASURED and simplified(cell) in row_words("ditto"):
            rows = (n for n in reversed(self._sheet.rows) if n < row)
            above = (self._sheet.cell(n, column.index) for n in rows)
            cell = next((x for x in above if x and simplified(x) not in row_words("ditto")), cell)
        # "none" is also a choice, as of a coolant.
        if is_blank(cell) and (column.role, cell.lower()) != (Role.INPUT, "none"):
            return ""
        if column.role not in (Role.MEASURED, Role.DEVIATION):
            return cell
        is_struck = (row, column.index) in self._sheet.struck
        tests = ((is_struck, _STRUCK), (is_bound(cell), _BOUND), (is_unmeasured(cell), _UNMEASURED))
        for _, remark in filter(lambda each: each[0], tests):
            self._remark(remark, row, column)
            return ""
        return cell

    def first(self, row: int, role: Role) -> str:
        return next((self.text(row, each) for each in self._layout.of(role)), "")

    def reading(self, row: int, column: Column) -> Reading:
        """Raises ValueError."""
        if is_bound(cell := self.text(row, column)):
            raise ValueError(f"{quoted(cell)} is only a bound, and a condition needs a value")
        reading = self.notation.read(cell, column.unit)
        if reading.has_footnote:
            self._remark(_FOOTNOTE, row, column)
        return reading

    def _remark(self, remark: str, row: int, column: Column) -> None:
        cell = quoted(self._sheet.cell(row, column.index))
        self._remarks[remark][f"{letters(column.index)}{row} ({cell})"] = None

    @property
    def warnings(self) -> list[str]:
        return [f"{remark}: {listed(list(cells))}." for remark, cells in self._remarks.items()]

    def error(self, row: int, column: Column, cause: object) -> InputError:
        text = f"{self._sheet.place(row, column.index)} ({column.header}): {cause}"
        is_guess = column.source != Source.KEY and column.role in (Role.INPUT, Role.MEASURED)
        if is_guess and re.search("unit|%|must be", str(cause)):
            text += f"{'.' * (text[-1] not in '.?')} The column was read as {column.name}; "
            text += f'--column "{column.header}=KEY [UNIT]" reads it otherwise.'
        return InputError(text)

    @contextmanager
    def naming(self, row: int, column: Column) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise self.error(row, column, error) from None
