"""A disagreement among the database's tables that nothing settles."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Doubt:
    """``text`` gives both values. ``gap`` is in J/mol for an enthalpy, and otherwise relative."""

    text: str
    gap: float
