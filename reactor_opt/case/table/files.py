"""Reads a data file as sheets: one for each worksheet, or for each separator of a CSV file."""

from __future__ import annotations

import csv
import io
from pathlib import Path

from reactor_opt.case.document import read_bytes
from reactor_opt.case.table.code_pages import decoded_csv
from reactor_opt.case.table.sheets import Sheet, sheet_from
from reactor_opt.case.table.workbooks import read_worksheets
from reactor_opt.errors import InputError

MAX_BYTES = 5 * 1024**2


def read_sheets(path: Path) -> list[Sheet]:
    raw = read_bytes(path, MAX_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or a locked Excel file; save it as XLSX or CSV")
    if raw.startswith(b"PK\x03\x04"):
        return read_worksheets(raw, path)
    text = decoded_csv(raw, path).replace("\ufeff", "").rstrip("\x1a")
    sheets = []
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            sheets.append(sheet_from(str(path), enumerate(reader, 1), separator))
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return sheets
