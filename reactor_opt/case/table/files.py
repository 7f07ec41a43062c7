"""A data file as sheets: one for each worksheet, or for each way to split a CSV file."""

from __future__ import annotations

import csv
import io
from pathlib import Path

from reactor_opt.case.table.code_pages import read_csv_text
from reactor_opt.case.table.sheets import Sheet, sheet_from
from reactor_opt.case.table.workbooks import read_worksheets
from reactor_opt.errors import InputError

MAX_BYTES = 5 * 1024**2


def read_sheets(path: Path) -> list[Sheet]:
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:
            start = stream.read(4)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read the file: {cause}") from None
    if size > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_BYTES} bytes")
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: this is an old or a locked Excel file; save it as XLSX or CSV")
    return read_worksheets(path) if start == b"PK\x03\x04" else _splittings(path)


def _splittings(path: Path) -> list[Sheet]:
    text = read_csv_text(path, MAX_BYTES).replace("\ufeff", "").rstrip("\x1a")
    sheets = []
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            sheets.append(sheet_from(str(path), enumerate(reader, 1), separator))
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return sheets
