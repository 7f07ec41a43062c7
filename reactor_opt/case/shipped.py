"""Finding the cases, chemistries and reference figures that ship with the package."""

from __future__ import annotations

import os
from pathlib import Path

from reactor_opt.case.document import read_document
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel carries data/ inside the package; a checkout has it alongside.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def shipped(folder: str) -> dict[str, Path]:
    """The files of one folder of ``data/``, by name."""
    return {path.stem: path for path in sorted((DATA / folder).glob("*.yaml"), key=_stem)}


def _stem(path: Path) -> str:
    return path.stem


def locate_runs(name: str | Path) -> Path:
    """A data file, or else the shipped runs of that name."""
    files = {path.stem: path for path in (DATA / "runs").glob("*.csv")}
    found = match(str(name), files)
    return files[found] if found and not Path(name).is_file() else Path(name)


def is_named_as_case(name: str) -> bool:
    is_shipped = match(name, shipped("cases")) is not None and not os.path.isfile(name)
    return is_shipped or name.casefold().endswith((".yaml", ".yml", ".json"))


def species_names(file: str) -> list[tuple[str, str]]:
    """Each CAS number and name in a list of ``data/species``."""
    lines = (DATA / "species" / f"{file}.tsv").read_text(encoding="ascii").splitlines()
    return [(cas, name) for cas, *names in (line.split("\t") for line in lines) for name in names]


def case_titles() -> dict[str, str]:
    return {name: read_document(path).get("title") for name, path in shipped("cases").items()}


def locate(name: str | Path, folder: str, beside: Path = Path()) -> Path:
    """The file that ``name`` stands for: a path, or else a shipped name."""
    path, files = beside / name, shipped(folder)
    if os.path.exists(path) and not os.path.isdir(path):  # Path's methods may raise on a bad name
        return path
    if found := match(str(name), files):
        return files[found]
    raise InputError(
        f"{quoted(name)} is neither a file nor one of the shipped {folder}. "
        f"{hint(str(name), files)}"
    )
