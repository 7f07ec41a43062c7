"""The conditions in one row of a sheet, as values to set on a case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case, Draft
from reactor_opt.case.conventions import Convention
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.table.cells import Reading
from reactor_opt.case.table.columns import Column, Role, Source
from reactor_opt.case.table.composition import RunFeed, needs_restating, read_amount
from reactor_opt.case.table.grid import Grid
from reactor_opt.case.table.layout import Layout
from reactor_opt.case.table.rows import non_runs
from reactor_opt.case.unit_spellings import has_datum
from reactor_opt.case.units import parse_unit
from reactor_opt.errors import InputError

# The SI units of W/F, and of the space velocity that is its reciprocal.
_RECIPROCALS = {q.read_any(f"1 kg s/{x}").unit.dimension: f"{x}/kg/s" for x in ("mol", "m3")}
_MOLES_PER_MASS = q.RATE_PER_MASS.dimension


def _with_datum(reading: Reading, unit: str) -> Reading:
    """Under a header in barg, "2 bar" is gauge too. But "1 atm" there may well be absolute."""
    column = parse_unit(unit)
    if Convention.GAUGE not in column.conventions or not reading.unit or has_datum(reading.unit):
        return reading
    if q.PRESSURE_DIFFERENCE.read(reading.text()).unit.factor == column.factor:
        return replace(reading, unit="")
    raise ValueError(
        f"'{reading.text()}' is ambiguous in a column of gauge pressures; write "
        f"{reading.unit}(g) if it is gauge too, or {reading.unit}(a) if it is absolute"
    )


class RowReader:
    """``non_runs`` are the rows that hold something else, such as a comment."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self._sheet, self.grid = layout, layout.sheet, Grid(layout)
        self.non_runs = non_runs(layout, self.grid.notation)
        self._assumed: dict[str, None] = {}

    @property
    def remarks(self) -> list[str]:
        """What was left out of the rows that have been read, or assumed about them."""
        return [*self.grid.warnings, *self._assumed]

    def check_width(self, row: int) -> None:
        cells, sheet, width = self._sheet.rows[row], self._sheet, self.layout.columns[-1].index + 1
        if sheet.separator and len(cells) > width:
            advice = " With decimal commas, separate the columns with semicolons."
            raise InputError(
                f"{sheet.place(row)}: it has {len(cells)} cells, and the header "
                f"{width}.{advice * (sheet.separator == ',')}"
            )

    def settings(self, row: int, base: Case) -> dict[str, str]:
        settings: dict[str, str] = {}
        amounts: dict[Column, Quantity] = {}
        columns = [each for each in self.layout.of(Role.INPUT) if self.grid.text(row, each)]
        is_restated = needs_restating(base, columns)
        for column in columns:
            with self.grid.naming(row, column):
                text = self._value(row, column, base)
                if column.name == "pressure":
                    q.PRESSURE.read(text)  # a partial pressure will be divided by it
                if column.species and is_restated:
                    amounts[column] = read_amount(column, text)
                else:
                    settings[column.name] = text
            if column.end:
                settings["pressure_at"] = column.end
        if is_restated:
            try:
                feed = RunFeed(base, amounts, settings)
                settings = feed.settings()
            except ValueError as error:
                raise InputError(f"{self._sheet.place(row)}: {error}") from None
            if feed.assumed:
                sentence = f"A ratio does not say how dilute the feed is, so {feed.assumed}."
                self._assumed[sentence] = None
        return settings

    def _value(self, row: int, column: Column, base: Case) -> str:
        cell = self.grid.text(row, column)
        is_number = column.source == Source.WORDS or column.unit or column.species
        if cell[0].isalpha() and not is_number:
            return cell
        reading = self.grid.reading(row, column)
        if column.name == "pressure":
            reading = _with_datum(reading, column.unit)
        text = reading.text(column.unit)
        if not column.name.endswith("space_velocity"):
            return text
        number = q.read_any(text)
        mass = base.spec.species[base.spec.feed.key].molar_mass
        if column.name == "feed.space_velocity" and mass and number.kind.takes(_MOLES_PER_MASS):
            return f"{3600 * mass * number!r} 1/h"
        if (si := _RECIPROCALS.get(number.unit.dimension)) is None or number <= 0:
            return text
        if column.name == "feed.gas_space_velocity":
            return f"{1 / number!r} {si}"
        return f"{3600 * mass / number!r} 1/h" if mass and "mol" in si else text

    def case_of(self, row: int, draft: Draft, settings: Mapping[str, str]) -> Case:
        origin = self._sheet.place(row)
        try:
            return draft.case(settings, origin)
        except InputError as error:
            for column in self.layout.of(Role.INPUT):
                start = f"{origin}: {column.name}: "
                if str(error).casefold().startswith(start.casefold()):
                    raise self.grid.error(row, column, str(error)[len(start) :]) from None
            raise
