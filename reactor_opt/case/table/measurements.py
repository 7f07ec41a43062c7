"""A measured cell, with its position along the bed and its standard deviation."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import hint, match
from reactor_opt.case.table.cells import Reading
from reactor_opt.case.table.columns import TEMPERATURES, Column, Role, Source
from reactor_opt.case.table.grid import Grid
from reactor_opt.case.table.headers import read_position
from reactor_opt.case.table.layout import Layout

_MOST_SHARE = 1.1  # noise may take a measured conversion past 1, but not past this


@dataclass(frozen=True)
class Measurement:
    """``position`` is a fraction of the tube's length. ``deviation`` is in SI, if it is stated."""

    sheet: str
    row: int
    name: str
    value: Quantity
    position: float | None
    deviation: float | None


@dataclass
class Run:
    """Rows with the same inputs are one run. ``row`` is the first, and ``settings`` its keys."""

    sheet: str
    row: int
    case: Case
    settings: list[str]
    measurements: list[Measurement] = field(default_factory=list)


class MeasurementReader:
    def __init__(self, sheet: str, layout: Layout, grid: Grid) -> None:
        self._sheet, self._layout, self._grid = sheet, layout, grid
        self._has_status = any(each.name == "status" for each in layout.of(Role.STATUS))
        self._deviations = layout.of(Role.DEVIATION)

    def read(self, row: int, column: Column, case: Case) -> Measurement:
        kinds = case.kinds | dict.fromkeys(TEMPERATURES, q.TEMPERATURE)
        with self._grid.naming(row, column):
            if (name := match(column.name, kinds)) is None:
                raise ValueError(f"{case.name} has no such metric. {hint(column.name, kinds)}")
            if name == "temperature.coolant" and not case.spec.coolant.has_temperature:
                raise ValueError(f"{case.name} has no coolant with a temperature")
            reading = self._grid.reading(row, column)
            text = reading.text(column.unit)
            is_share = kinds[name].usual == "%"
            value = self._share(name, text) if is_share else kinds[name].read(text)
        position = self._position(row, column, case)
        deviation = self._deviation(row, column, reading, value)
        return Measurement(self._sheet, row, name, value, position, deviation)

    def _share(self, name: str, text: str) -> Quantity:
        number = replace(q.SHARE, usual="").read(text)
        # Other reactants can make a product too, and a sweep's own file has no percentages.
        is_open = name.startswith(("selectivity.", "yield."))
        if not number.unit.text and number > _MOST_SHARE:
            if not (is_open and self._has_status):
                raise ValueError(
                    f"{text} with no % is ambiguous; put [%] in the header, or write "
                    f"{text}% or {number / 100:g}"
                )
        elif number > _MOST_SHARE and not is_open:
            raise ValueError(f"{number.show()} is above 100%")
        is_trace = number.unit.factor < 0.01
        return q.SHARE.read(number) if is_trace else q.SHARE.of(number)

    def _position(self, row: int, column: Column, case: Case) -> float | None:
        position, length, grid = column.position, case.length, self._grid
        if position is None and column.name in TEMPERATURES:
            column = self._layout.of(Role.POSITION)[0]
            with grid.naming(row, column):
                position = read_position(grid.reading(row, column).text(column.unit))
        with grid.naming(row, column):
            if position is None:
                if column.name.startswith("conversion.") and grid.first(row, Role.POSITION):
                    raise ValueError(
                        "is this at the row's position, or at the outlet? Leave the position "
                        f"blank for the outlet, or name a column '{column.name} at 0.5 m'"
                    )
                return None
            if position.kind.si and position > length * (1 + 1e-9):
                bed = "thickness of the annulus" if case.spec.bed.is_radial else "tube"
                bed = "of all the beds" if case.beds[1:] else bed
                end = case.spec.tube.length.like(length).show()
                raise ValueError(f"{position.show()} is beyond the {end} {bed}")
        return min(position / length if position.kind.si else float(position), 1.0)

    def _deviation(self, row: int, of: Column, reading: Reading, value: Quantity) -> float | None:
        """Reads it from the nearest such column to the right, or else after a plus-minus sign."""
        own = [each for each in self._deviations if each.subject == of.subject]
        column = min(own, key=lambda x: (x.index < of.index, x.index), default=of)
        with self._grid.naming(row, column):
            if own and self._grid.text(row, column):
                error = self._grid.reading(row, column)
            elif reading.error:
                error, column = reading.error, of
            elif own and column.source == Source.KEY:
                raise ValueError("a value is given with no standard deviation")
            else:
                return None
            # Repeats that agree in every typed digit say nothing of the scatter.
            if not error.number and (column is of or column.source != Source.KEY):
                return None
            text = error.text(column.unit * (column is not of) or reading.unit or of.unit)
            if text.endswith("%") and value.kind.usual != "%":
                return float(q.SHARE.positive().read(text) * abs(value)) or None
            return float(replace(value.kind, is_difference=True).positive().read(text))
