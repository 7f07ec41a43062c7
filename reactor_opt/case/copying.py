"""Copies a case into one self-contained text, with its comments."""

from __future__ import annotations

from pathlib import Path

from reactor_opt.case.chemistry.section import Chemistry
from reactor_opt.case.document import read_document
from reactor_opt.case.editable import joinable
from reactor_opt.case.shipped import locate
from reactor_opt.case.spelling import match


def standing_alone(source: str | Path, chemistry: object = None) -> str:
    """The text of a case that works in any folder. ``chemistry`` replaces the one that it names."""
    path = locate(source, "cases")
    document = read_document(path)
    text, own = document.files[path.name], document.get("chemistry")
    if (name := own if chemistry is None else str(chemistry)) is None:
        return text
    chemistry_path = locate(name, "chemistries", path.parent)
    rest, lender = joinable(text, without=["chemistry"]), read_document(chemistry_path)
    overrides = any(document.get(key) is not None for key in Chemistry.model_fields)
    if not overrides and lender.get("chemistry") is None:
        others = [key for key in lender.data if not match(key, Chemistry.model_fields)]
        return f"{rest}\n{joinable(lender.files[chemistry_path.name], without=others)}"
    # One file overrides some of another's values, so they must stay separate.
    if chemistry_path == path.parent / name:
        name = str(chemistry_path.resolve())
    quoted = name.replace("'", "''")
    return text if name == own else f"{rest}chemistry: '{quoted}'\n"
