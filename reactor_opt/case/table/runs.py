"""The rows of a data file as runs: each a case, and what was measured in it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case, Draft, read_draft
from reactor_opt.case.conventions import Convention
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.shipped import locate
from reactor_opt.case.spelling import match
from reactor_opt.case.table.cells import Reading
from reactor_opt.case.table.choices import Choices
from reactor_opt.case.table.columns import Column, Role, Source
from reactor_opt.case.table.composition import RunFeed, needs_restating, read_amount
from reactor_opt.case.table.conflicts import settled
from reactor_opt.case.table.grid import Grid
from reactor_opt.case.table.layout import LayoutFinder
from reactor_opt.case.table.measurements import Measurement, MeasurementReader
from reactor_opt.case.table.rows import non_runs
from reactor_opt.case.table.sheets import Sheet, listed
from reactor_opt.case.unit_spellings import has_datum
from reactor_opt.case.units import parse_unit
from reactor_opt.errors import InputError

MAX_ROWS, MAX_MEASUREMENTS = 2000, 100_000
# The SI units of W/F, and of the space velocity that is its reciprocal.
_RECIPROCALS = {q.read_any(f"1 kg s/{x}").unit.dimension: f"{x}/kg/s" for x in ("mol", "m3")}
_MOLES_PER_MASS = q.RATE_PER_MASS.dimension


@dataclass
class Run:
    """Rows with the same inputs are one run. ``row`` is the first, and ``settings`` its keys."""

    row: int
    case: Case
    settings: list[str]
    measurements: list[Measurement] = field(default_factory=list)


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


class RunReader:
    """``held`` is set on every case that the rows name, and ``folder`` is where those are."""

    def __init__(
        self,
        case: Case,
        sheets: Sequence[Sheet],
        choices: Choices,
        estimates: Sequence[str],
        held: Mapping[str, object],
        folder: Path,
    ) -> None:
        self._case, self._held, self._folder = case, held, folder
        layout = LayoutFinder(case, choices).find(sheets)
        self._sheet = layout.sheet
        if len(self._sheet.rows) > MAX_ROWS:
            raise InputError(f"{self._sheet.name}: more than {MAX_ROWS} rows of runs")
        if len(self._sheet.rows) * len(layout.of(Role.MEASURED)) > MAX_MEASUREMENTS:
            raise InputError(f"{self._sheet.name}: more than {MAX_MEASUREMENTS} measurements")
        self.layout = settled(layout, estimates)
        self.grid = Grid(self.layout)
        self._drafts = {"": (case.draft, case)}
        self._assumed: dict[str, None] = {}
        self.warnings: list[str] = []

    def runs(self) -> list[Run]:
        runs: dict[object, Run] = {}
        kinds, skipped = non_runs(self.layout, self.grid.notation), defaultdict(list)
        reader, measured = MeasurementReader(self.layout, self.grid), self.layout.of(Role.MEASURED)
        for row in self._sheet.rows:
            if row in kinds:
                skipped[f"{kinds[row]} were skipped: rows"].append(row)
                continue
            self._check_width(row)
            if not (filled := [each for each in measured if self.grid.text(row, each)]):
                skipped["Rows with no measurement were skipped:"].append(row)
                continue
            name = self.grid.first(row, Role.CASE)
            draft, base = self._draft(row, name)
            settings = self._settings(row, base)
            key = name.casefold(), *settings.items()
            if key not in runs:
                case = self._case_of(row, draft, settings)
                known = [*case.inputs, *case.choices]
                runs[key] = Run(row, case, [x for each in settings if (x := match(each, known))])
            runs[key].measurements += [reader.read(row, x, runs[key].case) for x in filled]
        self.warnings += [f"{sentence} {listed(rows)}." for sentence, rows in skipped.items()]
        self.warnings += [*self.grid.warnings, *self._assumed]
        if not runs:
            cause = f"{self._sheet.name}: no row under the header has a measurement."
            raise InputError(" ".join([cause, *self.warnings]))
        return list(runs.values())

    def _check_width(self, row: int) -> None:
        cells, sheet, width = self._sheet.rows[row], self._sheet, self.layout.columns[-1].index + 1
        if sheet.separator and len(cells) > width:
            advice = " With decimal commas, separate the columns with semicolons."
            raise InputError(
                f"{sheet.place(row)}: it has {len(cells)} cells, and the header "
                f"{width}.{advice * (sheet.separator == ',')}"
            )

    def _settings(self, row: int, base: Case) -> dict[str, str]:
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

    def _case_of(self, row: int, draft: Draft, settings: Mapping[str, str]) -> Case:
        origin = self._sheet.place(row)
        try:
            return draft.case(settings, origin)
        except InputError as error:
            for column in self.layout.of(Role.INPUT):
                start = f"{origin}: {column.name}: "
                if str(error).casefold().startswith(start.casefold()):
                    raise self.grid.error(row, column, str(error)[len(start) :]) from None
            raise

    def _draft(self, row: int, name: str) -> tuple[Draft, Case]:
        if match(name, [self._case.name, f"{self._case.name}.yaml"]):
            name = ""
        if name not in self._drafts:
            column = self.layout.of(Role.CASE)[0]
            beside = self._folder / f"{name}.yaml"
            try:
                path = beside if len(name) < 200 and beside.is_file() else None
                path = path or locate(name, "cases", self._folder)
            except InputError as error:
                advice = f'If these are mere labels, use --column "{column.header}=ignore".'
                raise self.grid.error(row, column, f"{error} {advice}") from None
            draft = read_draft(path, self._held, self._case.accuracy).with_values(
                self._held, "--set"
            )
            case = draft.case({}, "")
            if case.spec.stoichiometry != self._case.spec.stoichiometry:
                cause = f"{name} has other reactions than {self._case.name}"
                raise self.grid.error(row, column, cause)
            self._drafts[name] = draft, case
        return self._drafts[name]
