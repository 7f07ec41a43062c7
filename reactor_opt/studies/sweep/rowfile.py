"""A sweep's CSV file: written row by row, and read again to finish it."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Collection, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path
from typing import NamedTuple

from reactor_opt.case.accuracy import NORMAL
from reactor_opt.case.document import read_text
from reactor_opt.case.metrics import FLOWS, RUNAWAY_MARGIN, group_of
from reactor_opt.case.problems.levels import INPUT_DIGITS, MAX_POINTS
from reactor_opt.case.problems.sweep import Plan
from reactor_opt.case.quantities import header
from reactor_opt.case.spelling import match, quoted
from reactor_opt.errors import InfeasibleError, InputError, SolverError
from reactor_opt.storage.writing import append_to_file, naming, replace_files
from reactor_opt.studies.sweep.worker import Bounds, Row

# Coarser than the solver's rounding error, so that a row does not depend on the one before it.
_DIGITS, _DECIMALS = 7, 11
_STATUSES = ("ok", SolverError.status, InputError.status, InfeasibleError.status)
_MAX_BYTES = 2000 * MAX_POINTS
# These columns of text come last, and only in a table that needs them.
_OPTIMUM, _BOUNDS, _ACCURACY = "optimum", "bounds", "accuracy"
_PROVED, _NOT_PROVED = "proved", "not proved"
_BOUND = re.compile(r"(.+?) *([<>])= *(\S+)")


def rounded(metrics: dict[str, float], plan: Plan) -> dict[str, float]:
    """A laboratory reactor's flows get as many more decimals as they need.

    Nothing is known of the size of the user's own metrics, and an optimised input is not rounded
    so far that it would break a limit.
    """
    largest: dict[str, float] = {}
    for name, number in metrics.items():
        if (group := group_of(name)) in ("production", *FLOWS) and not math.isnan(number):
            largest[group] = max(largest.get(group, 0.0), abs(number))

    def of(name: str, number: float) -> float:
        if plan.problem and name in plan.problem.ranges:
            return float(f"{number:.{INPUT_DIGITS}g}")
        if name not in plan.case.own_metrics:
            more = max(-2 - math.ceil(math.log10(largest.get(group_of(name)) or 1)), 0)
            number = round(number, _DECIMALS + more)
        return float(f"{number + 0.0:.{_DIGITS}g}")

    return {name: of(name, number) for name, number in metrics.items()}


def widened(bounds: Bounds) -> Bounds:
    """The bounds with as many digits as a metric has, rounded outwards so that they still hold."""
    down, up = (Context(_DIGITS, each).create_decimal for each in (ROUND_FLOOR, ROUND_CEILING))
    return {x: (float(down(str(low))), float(up(str(high)))) for x, (low, high) in bounds.items()}


class Columns(NamedTuple):
    """Those of the results. A table has the margin to runaway and the bounds only if a row does."""

    metrics: list[str]
    texts: list[str]

    @classmethod
    def of(cls, plan: Plan, rows: Collection[Row]) -> Columns:
        has_margin = any(RUNAWAY_MARGIN in row.metrics for row in rows)
        has_bounds = any(row.bounds for row in rows)
        return cls(
            [name for name in plan.metrics if has_margin or name != RUNAWAY_MARGIN],
            [_OPTIMUM] * bool(plan.problem)
            + [_BOUNDS] * has_bounds
            + [_ACCURACY] * (plan.case.accuracy != NORMAL),
        )


def text_cells(plan: Plan, row: Row, columns: Iterable[str]) -> list[str]:
    limits = (
        f"{name} {sign} {number!r}"
        for name, ends in row.bounds.items()
        for sign, number in zip((">=", "<="), ends, strict=True)
        if math.isfinite(number) or (sign == ">=" and math.isinf(ends[1]))
    )
    cells = {_BOUNDS: "; ".join(limits), _ACCURACY: plan.case.accuracy.name}
    cells[_OPTIMUM] = (_PROVED if row.is_proved else _NOT_PROVED) * bool(row.metrics)
    return [cells[each] for each in columns]


def headers(plan: Plan, columns: Columns) -> list[str]:
    varied = [
        header(each.key, each.levels[0].kind) if each.is_number else each.key
        for each in plan.variables
    ]
    return [
        *varied,
        "status",
        *(as_text(header(x, plan.metrics[x])) for x in columns.metrics),
        *columns.texts,
    ]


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
        self._columns = Columns([], [])

    def has_columns_for(self, row: Row) -> bool:
        pairs = zip(Columns.of(self._plan, [row]), self._columns, strict=True)
        return all(set(needed) <= set(present) for needed, present in pairs)

    def append(self, row: Row) -> None:
        remedy = "Its finished rows are kept; --resume solves the rest."
        append_to_file(self.path, _as_csv([self._cells(row)]), remedy)

    def replace(self, rows: Collection[Row], stale: Iterable[Path] = ()) -> None:
        """Write these rows in the plan's order. The old file stands until the new one is whole."""
        self._columns = Columns.of(self._plan, rows)
        cells = map(self._cells, sorted(rows, key=lambda row: row.index))
        replace_files({self.path: _as_csv([headers(self._plan, self._columns), *cells])})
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
        texts = [x for x in (_OPTIMUM, _BOUNDS, _ACCURACY) if x in map(str.casefold, found[-3:])]
        if (_OPTIMUM in texts) != bool(self._plan.problem):
            raise self._error(number, "give --optimize only if the first command had it")
        names = self._metric_names(number, found[: len(found) - len(texts)]) + texts
        indices = {self._key(self._settings(i)): i for i in range(len(self._plan.points))}
        rows = (self._row(line, cells, names, indices, separator != ",") for line, cells in body)
        return {row.index: row for row in rows}

    def _metric_names(self, line: int, found: list[str]) -> list[str]:
        """The metrics of a file's columns. One from an earlier release lacks the newer ones."""
        wanted = headers(self._plan, Columns(list(self._plan.metrics), []))
        count = len(self._plan.variables) + 1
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
        named = dict(zip(names, cells[count + 1 :], strict=True))
        self._refuse_other_accuracy(line, named.pop(_ACCURACY, NORMAL.name))
        is_proved = named.pop(_OPTIMUM, _PROVED).casefold() != _NOT_PROVED
        try:
            index = indices.get(self._key(cells[:count]))
            bounds = self._bounds(named.pop(_BOUNDS, ""))
            numbers = [float(each or math.nan) for each in named.values()]
        except ValueError as error:
            raise self._error(line, str(error)) from None
        if index is None:
            raise self._error(line, "this point is not in this sweep; repeat the first command")
        if (status := match(cells[count], _STATUSES)) is None:
            raise self._error(line, f"unknown status {quoted(cells[count])}")
        metrics = dict(zip(named, numbers, strict=True)) if status == "ok" else {}
        if any(map(math.isinf, numbers)) or (metrics and all(map(math.isnan, numbers))):
            raise self._error(line, "its metrics are missing; remove the line to solve it again")
        if not metrics:
            return Row(index, status)
        if math.isnan(metrics.get(RUNAWAY_MARGIN, 0.0)):  # the column is there for other rows
            del metrics[RUNAWAY_MARGIN]
        metrics |= dict.fromkeys(bounds, math.nan)
        return Row(index, status, metrics, bounds=bounds, is_proved=is_proved)

    def _refuse_other_accuracy(self, line: int, stored: str) -> None:
        if stored.casefold() != (wanted := self._plan.case.accuracy.name):
            raise self._error(
                line,
                f"its accuracy is {quoted(stored)}, and this sweep's is {quoted(wanted)}; "
                "give the same --accuracy, or --force to start afresh",
            )

    def _bounds(self, cell: str) -> Bounds:
        bounds: Bounds = {}
        for text in filter(None, map(str.strip, cell.split(";"))):
            parts = _BOUND.fullmatch(text)
            if parts is None or (name := match(parts[1], self._plan.metrics)) is None:
                raise ValueError(f"{quoted(text)} is not a bound on one of this sweep's metrics")
            (low, high), number = bounds.get(name, (-math.inf, math.inf)), float(parts[3])
            bounds[name] = (number, high) if parts[2] == ">" else (low, number)
        return bounds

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
        numbers = (row.metrics.get(name, math.nan) for name in self._columns.metrics)
        shown = ("" if math.isnan(each) else repr(each) for each in numbers)
        texts = map(as_text, text_cells(self._plan, row, self._columns.texts))
        return [*self._settings(row.index), row.status, *shown, *texts]

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"--resume: {self.path}, line {line}: {cause}")
