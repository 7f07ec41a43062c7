"""What each planned run will measure, and how closely."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.table.columns import TEMPERATURES, Column, Role
from reactor_opt.case.table.names import Names
from reactor_opt.case.typography import unquoted

_RELATIVE = re.compile(r"(.*%) ?(rel\.?|relative)", re.IGNORECASE)
_POINTS = re.compile(r" ?(percentage )?points?$", re.IGNORECASE)
_LARGEST_BARE_SHARE = 0.1  # a larger deviation with no unit was probably meant in points


@dataclass(frozen=True)
class Measure:
    """``column`` is as ``fit`` will read it. A relative ``deviation`` is a share of the value."""

    column: Column
    kind: q.Kind
    deviation: Quantity
    is_relative: bool

    @property
    def name(self) -> str:
        return self.column.name

    def position_in(self, case: Case) -> float | None:
        """As a share of the bed's length. It is over 1 if the bed is too short."""
        if (position := self.column.position) is None:
            return None
        return position / case.length if position.kind.si else float(position)


def read_measure(written: str, deviation: object, case: Case) -> Measure:
    """Raises ValueError with the cause."""
    names = Names(case)
    column = names.read(names.split(written))
    kinds = case.kinds | dict.fromkeys(TEMPERATURES, q.TEMPERATURE)
    if column.role != Role.MEASURED or (name := match(column.name, kinds)) is None:
        raise ValueError(f"it is no metric that a run can measure. {hint(written, kinds)}")
    if name in TEMPERATURES and column.position is None:
        raise ValueError(f"say where it is measured, as in '{name} at 0.5 m'")
    if name == "temperature.coolant" and not case.spec.coolant.has_temperature:
        raise ValueError(f"{case.name} has no coolant with a temperature")
    column, kind = replace(column, name=name), kinds[name]
    text, is_share = _POINTS.sub("%", unquoted(str(deviation)).strip()), kind.usual == "%"
    if (relative := _RELATIVE.fullmatch(text)) or (text.endswith("%") and not is_share):
        return Measure(
            column, kind, q.SHARE.positive().read(relative[1] if relative else text), True
        )
    if not is_share:
        return Measure(column, kind, replace(kind, is_difference=True).positive().read(text), False)
    size = replace(q.SHARE, usual="").positive().read(text)
    if not size.unit.text and size > _LARGEST_BARE_SHARE:
        raise ValueError(
            f"{quoted(text)} with no % is ambiguous; write {text}% for that many points"
        )
    return Measure(column, kind, size if size.unit.text else q.SHARE.of(size), False)
