"""Copies a case into one self-contained text, with its comments."""

from __future__ import annotations

from pathlib import Path

from reactor_opt.case.chemistry.section import Chemistry
from reactor_opt.case.document import read_document
from reactor_opt.case.editable import joinable
from reactor_opt.case.shipped import locate


def standing_alone(source: str | Path, chemistry: object = None) -> str:
    """The text of a case that works in any folder. ``chemistry`` replaces the one that it names."""
    path = locate(source, "cases")
    document = read_document(path)
    text, own = document.files[path.name], document.get("chemistry")
    if (name := own if chemistry is None else str(chemistry)) is None:
        return text
    chemistry_path = locate(name, "chemistries", path.parent)
    rest = joinable(text, without="chemistry")
    if all(document.get(key) is None for key in Chemistry.model_fields):
        its_text = read_document(chemistry_path).files[chemistry_path.name]
        return f"{rest}\n{joinable(its_text, without='format')}"
    # The case overrides some of the chemistry's values, so the two files must stay separate.
    if chemistry_path == path.parent / name:
        name = str(chemistry_path.resolve())
    quoted = name.replace("'", "''")
    return text if name == own else f"{rest}chemistry: '{quoted}'\n"
