"""A grid of text: a worksheet, a DataFrame, or one way to split a CSV file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from reactor_opt.errors import InputError

MAX_LINES, MAX_COLUMNS = 20_000, 500
# Full-width letters, digits and brackets, as East Asian keyboards type them.
_NARROW: dict[int, int | None] = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NARROW |= {0x3010: ord("["), 0x3011: ord("]"), 0x3014: ord("("), 0x3015: ord(")")}
_NARROW |= dict.fromkeys((0x200B, 0xFEFF))  # invisible


class Stored(str):
    """A cell that the file stored as a number, so that its decimal mark is not in doubt."""


@dataclass(frozen=True)
class Sheet:
    """``rows`` are those with anything in them, by their number. ``separator`` is a CSV file's.

    The rest is a worksheet's: its ``hidden`` rows, the cells that are ``struck`` out, the rows that
    a formula makes ``summaries`` of others, and the first cell of each merged one that ``spans``
    columns. A cell is a row's number and a column's index.
    """

    name: str
    rows: dict[int, list[str]]
    separator: str = ""
    hidden: frozenset[int] = frozenset()
    struck: frozenset[tuple[int, int]] = frozenset()
    summaries: frozenset[int] = frozenset()
    spans: tuple[tuple[int, int, int], ...] = ()

    def cell(self, row: int, column: int) -> str:
        cells = self.rows.get(row, ())
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.name}, row {row}"
        return where if column is None else f"{where}, column {letters(column)}"


def letters(column: int) -> str:
    """Returns a column's letters, as a spreadsheet shows them."""
    whole, rest = divmod(column, 26)
    return (letters(whole - 1) if whole else "") + chr(ord("A") + rest)


def listed(places: Sequence[object]) -> str:
    return ", ".join(map(str, places[:10])) + ", ..." * (len(places) > 10)


def tidied(text: str) -> str:
    return " ".join(text.translate(_NARROW).split())


def as_text(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return Stored(value if isinstance(value, Integral) else repr(float(value)))
    return "" if value is None else str(value)


def sheet_from(name: str, rows: Iterable[tuple[int, Sequence[str]]], separator: str = "") -> Sheet:
    kept = {}
    for number, row in rows:
        cells = [x if isinstance(x, Stored) else tidied(x) for x in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{name}, row {number}: more than {MAX_COLUMNS} columns")
        if cells:
            kept[number] = cells
        if len(kept) > MAX_LINES:
            raise InputError(f"{name}: more than {MAX_LINES} rows")
    return Sheet(name, kept, separator)


def sheet_of(table: Any) -> Sheet:
    """Converts a DataFrame or a Series. Its index is data too, unless it only numbers the rows."""
    table = table if hasattr(table, "columns") else table.to_frame()
    own = [(_label(label), table.iloc[:, k].to_list()) for k, label in enumerate(table.columns)]
    columns = []
    for k, name in enumerate(table.index.names):
        level = table.index.get_level_values(k)
        column = _label(name), level.to_list()
        if column not in own and (name is not None or level.dtype.kind not in "iu"):
            columns.append(column)
    rows = zip(*([label, *cells] for label, cells in columns + own), strict=True)
    return sheet_from("the table", enumerate(([_frame_cell(x) for x in row] for row in rows), 1))


def _label(label: object) -> str:
    """The levels of a column's label together, as ``agg(["mean", "std"])`` makes them."""
    parts = map(as_text, label if isinstance(label, tuple) else [label])
    return " ".join(each for each in parts if not each.startswith("Unnamed: ")).strip()


def _frame_cell(value: object) -> str:
    return "" if (text := as_text(value)) in ("nan", "<NA>", "NaT") else text
