"""Reads the worksheets of an XLSX file as a person sees them on the screen."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from reactor_opt.case.table.sheets import MAX_COLUMNS, MAX_LINES, Sheet, Stored, as_text, sheet_from
from reactor_opt.case.units import parse_unit
from reactor_opt.errors import InputError

MAX_UNPACKED_BYTES = 50 * 1024**2
_NO_VALUE = "=(a formula that was saved without its value)"

# In a number's format, a % that is quoted, escaped, or only sets a padding does not scale it.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')
_SUFFIX = re.compile(r'(?:General|[0#?,.]++(?:E[+-]0+)?)((?:"[^"]*"|\\.| )++)(?:;|$)')
_OF_ROWS = re.compile(
    r"=(?:ROUND\()?(?:_xlfn\.)?(?:AVERAGE|MEDIAN|SUM|MIN|MAX|STDEV)[A-Z.]*"
    r"\(\$?([A-Z]+)\$?[0-9]+:\$?\1\$?[0-9]+\)"
)
_RAISED = str.maketrans(
    "0123456789-abcde",
    "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b\u1d43\u1d47\u1d9c\u1d48\u1d49",
)


def read_worksheets(content: bytes, path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacked, it is over {MAX_UNPACKED_BYTES} bytes")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = load_workbook(io.BytesIO(content), read_only=True, rich_text=True)
            sheets = book.worksheets
            names = [f"{path}, sheet {each.title}" if sheets[1:] else str(path) for each in sheets]
            return [_Worksheet(*each).sheet() for each in zip(names, sheets, strict=True)]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"{path}: this is not a valid XLSX file; save it as XLSX or CSV") from None


class _Worksheet:
    """Uses openpyxl's parser directly, since its read-only mode drops the layout and rich text.

    Its full reader makes a cell of every place in a merged range, which can take minutes.
    """

    def __init__(self, name: str, worksheet: Any) -> None:
        self._name, self._worksheet = name, worksheet
        self._struck: set[tuple[int, int]] = set()
        self._summaries: set[int] = set()

    def sheet(self) -> Sheet:
        source = self._worksheet._get_source
        with source() as one, source() as other:
            values, formulas = self._parser(one, True), self._parser(other, False)
            sheet = sheet_from(self._name, self._rows(values, formulas))
        merged = values.merged_cells.mergeCell[:MAX_LINES] if values.merged_cells else []
        heights = values.row_dimensions.items()
        return replace(
            sheet,
            hidden=frozenset(int(n) for n, x in heights if x.get("hidden") in ("1", "true")),
            struck=frozenset(self._struck),
            summaries=frozenset(self._summaries),
            spans=tuple(_fill_merged(sheet, [each.ref for each in merged])),
        )

    def _parser(self, source: Any, has_values: bool) -> Any:
        from openpyxl.worksheet._reader import WorkSheetParser

        book, strings = self._worksheet.parent, self._worksheet._shared_strings
        dates = book.epoch, book._date_formats, book._timedelta_formats
        return WorkSheetParser(source, strings, has_values, *dates, rich_text=True)

    def _rows(self, values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
        from openpyxl.cell.read_only import ReadOnlyCell

        for (number, row), (_, written) in zip(values.parse(), formulas.parse(), strict=True):
            texts = {}
            for pair in zip(row, written, strict=True):
                if text := self._cell(*(ReadOnlyCell(self._worksheet, **each) for each in pair)):
                    texts[min(pair[0]["column"] - 1, MAX_COLUMNS)] = text
            yield number, [texts.get(index, "") for index in range(max(texts, default=-1) + 1)]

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
        if isinstance(text, Stored) and (unit := _shown_unit(cell.number_format or "")):
            return Stored(f"{text} {unit}")
        return text


@lru_cache(maxsize=256)
def _shown_unit(number_format: str) -> str:
    """The unit that a format such as ``0.0" barg"`` prints after the number, if it prints one."""
    found = _SUFFIX.match(re.sub("[_*].", "", number_format))
    unit = re.sub(r'["\\]', "", found[1]).strip() if found else ""
    try:
        parse_unit(unit)
    except ValueError:
        return ""
    return unit


def _rich_text(pieces: list[Any], is_struck: bool) -> tuple[str, bool]:
    """Drops text that a correction struck out, and keeps a raised footnote apart from digits."""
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
