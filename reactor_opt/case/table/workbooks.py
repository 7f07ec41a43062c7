"""The worksheets of an XLSX file, as a reader of them sees them."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from reactor_opt.case.table.sheets import MAX_COLUMNS, MAX_LINES, Sheet, Stored, as_text, sheet_from
from reactor_opt.errors import InputError

MAX_UNPACKED_BYTES = 50 * 1024**2
_NO_VALUE = "=(a formula that was saved without its value)"

_MERGED = re.compile(r'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_HIDDEN = re.compile(r'row r="([0-9]+)"[^<>]* hidden="(?:1|true)"')
# In a number's format, a % that is quoted, escaped, or only sets a padding does not scale it.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')
_OF_ROWS = re.compile(
    r"=(?:ROUND\()?(?:_xlfn\.)?(?:AVERAGE|MEDIAN|SUM|MIN|MAX|STDEV)[A-Z.]*"
    r"\(\$?([A-Z]+)\$?[0-9]+:\$?\1\$?[0-9]+\)"
)
_RAISED = str.maketrans(
    "0123456789-abcde",
    "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b\u1d43\u1d47\u1d9c\u1d48\u1d49",
)


def read_worksheets(path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    content = path.read_bytes()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacked, it is over {MAX_UNPACKED_BYTES} bytes")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            values, formulas = (
                load_workbook(io.BytesIO(content), True, data_only=each, rich_text=True).worksheets
                for each in (True, False)
            )
            names = [f"{path}, sheet {each.title}" if values[1:] else str(path) for each in values]
            return [_Worksheet(*x).sheet() for x in zip(names, values, formulas, strict=True)]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"{path}: this is not a sound XLSX file; save it as XLSX or CSV") from None


class _Worksheet:
    """One worksheet, which was opened twice: for its ``values`` and for its ``formulas``."""

    def __init__(self, name: str, values: Any, formulas: Any) -> None:
        self._name, self._values, self._formulas = name, values, formulas
        self._struck: set[tuple[int, int]] = set()
        self._summaries: set[int] = set()

    def sheet(self) -> Sheet:
        sheet = sheet_from(self._name, self._rows())
        with self._values._get_source() as source:  # openpyxl's quick reader drops the layout
            xml = source.read().decode(errors="replace")
        return replace(
            sheet,
            hidden=frozenset(map(int, _HIDDEN.findall(xml))),
            struck=frozenset(self._struck),
            summaries=frozenset(self._summaries),
            spans=tuple(_fill_merged(sheet, _MERGED.findall(xml)[:MAX_LINES])),
        )

    def _rows(self) -> Iterator[list[str]]:
        for sheet in (self._values, self._formulas):
            sheet.reset_dimensions()  # some programs state a wrong size
        for row, written in zip(self._values.iter_rows(), self._formulas.iter_rows(), strict=True):
            pairs = islice(zip(row, written, strict=True), MAX_COLUMNS + 1)
            yield [self._cell(*pair) for pair in pairs]

    def _cell(self, cell: Any, written: Any) -> str:
        is_formula = written.data_type == "f"
        found = _OF_ROWS.match(str(written.value)) if is_formula else None
        if found and found[1] == written.column_letter:
            self._summaries.add(written.row)
        if cell.value is None:
            # A formula whose result is "" is stored as text, and is a blank.
            return _NO_VALUE if is_formula and cell.data_type == "n" else ""
        if isinstance(cell.value, list):
            text, is_struck = _rich_text(cell.value, bool(cell.font.strike))
        else:
            text, is_struck = as_text(cell.value), cell.font.strike
        if is_struck:
            self._struck.add((cell.row, cell.column - 1))
        if isinstance(text, Stored) and "%" in _LITERAL.sub("", cell.number_format or ""):
            return Stored(f"{100 * cell.value:.15g}%")
        return text


def _rich_text(pieces: list[Any], is_struck: bool) -> tuple[str, bool]:
    """Less what a correction struck out, and with a raised footnote kept apart from the digits."""
    kept, struck = "", ""
    for piece in pieces:
        font, text = getattr(piece, "font", None), str(piece)
        if font and font.vertAlign == "superscript":
            text = "\u00b0" if text == "o" else text.translate(_RAISED)
        if font.strike if font else is_struck:
            struck += text
        else:
            kept += text
    return (kept, False) if kept.strip() else (struck, True)


def _fill_merged(sheet: Sheet, ranges: list[str]) -> Iterator[tuple[int, int, int]]:
    """Puts a merged cell's value in each of its rows. Yields its row, first and last column."""
    from openpyxl.utils import range_boundaries

    numbers = list(sheet.rows)
    for first, top, last, bottom in map(range_boundaries, ranges):
        if not (shown := sheet.cell(top, first - 1)):
            continue
        for number in numbers[bisect(numbers, top) : bisect(numbers, bottom)]:
            row = sheet.rows[number]
            row += [""] * (first - len(row))
            row[first - 1] = shown
        if last > first:
            yield top, first - 1, last - 1
