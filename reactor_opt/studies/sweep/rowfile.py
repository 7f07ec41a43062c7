"""A sweep's CSV file: written row by row, and read again to finish it."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from pathlib import Path

from reactor_opt.case.document import read_text
from reactor_opt.case.problems.sweep import INPUT_DIGITS, MAX_POINTS, Plan
from reactor_opt.case.quantities import header
from reactor_opt.case.spelling import match, quoted
from reactor_opt.errors import InputError, SolverError
from reactor_opt.storage.writing import append_to_file, naming, replace_files
from reactor_opt.studies.sweep.worker import Row

# Coarser than the solver's rounding error, so that a row does not depend on the one before it.
_DIGITS, _DECIMALS = 7, 11
_STATUSES = ("ok", SolverError.status, InputError.status)
_MAX_BYTES = 2000 * MAX_POINTS


def rounded(metrics: dict[str, float]) -> dict[str, float]:
    """A laboratory reactor's production, in kg/s, gets as many more decimals as it needs."""
    made = {name: abs(x) for name, x in metrics.items() if name.startswith("production.")}
    more = max(-2 - math.ceil(math.log10(max(made.values(), default=0) or 1)), 0)
    return {
        name: float(f"{round(x, _DECIMALS + more * (name in made)) + 0.0:.{_DIGITS}g}")
        for name, x in metrics.items()
    }


def headers(plan: Plan) -> list[str]:
    varied = [
        header(each.key, each.levels[0].kind) if each.is_number else each.key
        for each in plan.variables
    ]
    return [*varied, "status", *(header(*each) for each in plan.metrics.items())]


def as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _as_csv(lines: Iterable[Iterable[str]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(lines)
    return stream.getvalue().encode()


class RowFile:
    """Each row reaches the operating system whole, as soon as it is added."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self.path, self._plan = path, plan

    def append(self, row: Row) -> None:
        remedy = "Its finished rows are kept; --resume solves the rest."
        append_to_file(self.path, _as_csv([self._cells(row)]), remedy)

    def replace(self, rows: Iterable[Row], stale: Iterable[Path] = ()) -> None:
        """Write these rows in the plan's order. The old file stands until the new one is whole."""
        cells = map(self._cells, sorted(rows, key=lambda row: row.index))
        replace_files({self.path: _as_csv([headers(self._plan), *cells])})
        for each in stale:
            with naming(each):
                each.unlink(missing_ok=True)

    def read(self) -> dict[int, Row]:
        """The rows that are there. Any that this sweep would not have written is refused."""
        text = read_text(self.path, _MAX_BYTES)
        if not text.strip():
            return {}
        first = text.lstrip().split("\n", 1)[0]
        separator = max(",;\t", key=first.count)
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        try:
            lines = [(reader.line_num, [x.strip() for x in cells]) for cells in reader]
        except csv.Error as error:
            raise self._error(reader.line_num, str(error)) from None
        # A last line with no end may have been cut anywhere, so its point is solved again.
        whole = lines if text.endswith("\n") else lines[: max(len(lines) - 1, 1)]
        (number, found), *body = [each for each in whole if any(each[1])] or [(1, [])]
        names = self._metric_names(number, found)
        indices = {self._key(self._settings(i)): i for i in range(len(self._plan.points))}
        rows = (self._row(line, cells, names, indices, separator != ",") for line, cells in body)
        return {row.index: row for row in rows}

    def _metric_names(self, line: int, found: list[str]) -> list[str]:
        """The metrics of a file's columns. One from an earlier release lacks the newer ones."""
        wanted, count = headers(self._plan), len(self._plan.variables) + 1
        ours, theirs = ([each.casefold() for each in row] for row in (wanted, found))
        by_header = dict(zip(ours[count:], self._plan.metrics, strict=True))
        names = [by_header[each] for each in dict.fromkeys(theirs[count:]) if each in by_header]
        if theirs[:count] != ours[:count] or not 0 < len(names) == len(theirs) - count:
            raise self._error(line, f"the columns are not this sweep's: {', '.join(wanted)}")
        return names

    def _row(
        self,
        line: int,
        cells: list[str],
        names: list[str],
        indices: dict[object, int],
        has_commas: bool,
    ) -> Row:
        count = len(self._plan.variables)
        if len(cells) != count + 1 + len(names):
            raise self._error(line, f"expected {count + 1 + len(names)} cells")
        if has_commas:
            cells = [each.replace(",", ".") for each in cells]
        try:
            index = indices.get(self._key(cells[:count]))
            numbers = [float(each or math.nan) for each in cells[count + 1 :]]
        except ValueError as error:
            raise self._error(line, str(error)) from None
        if index is None:
            raise self._error(line, "this point is not in this sweep; repeat the first command")
        if (status := match(cells[count], _STATUSES)) is None:
            raise self._error(line, f"unknown status {quoted(cells[count])}")
        metrics = dict(zip(names, numbers, strict=True)) if status == "ok" else {}
        if any(map(math.isinf, numbers)) or (metrics and all(map(math.isnan, numbers))):
            raise self._error(line, "its metrics are missing; remove the line to solve it again")
        return Row(index, status, metrics)

    def _key(self, cells: list[str]) -> object:
        return tuple(
            float(cell) if variable.is_number else cell.casefold()
            for variable, cell in zip(self._plan.variables, cells, strict=True)
        )

    def _settings(self, index: int) -> list[str]:
        return [
            as_text(each) if isinstance(each, str) else f"{each:.{INPUT_DIGITS}g}"
            for each in self._plan.points[index]
        ]

    def _cells(self, row: Row) -> list[str]:
        numbers = (row.metrics.get(name, math.nan) for name in self._plan.metrics)
        shown = ("" if math.isnan(each) else repr(each) for each in numbers)
        return [*self._settings(row.index), row.status, *shown]

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"--resume: {self.path}, line {line}: {cause}")
