"""Where the runs are in a data file: which sheet, and which rows make up the header."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

from reactor_opt.case.case import Case
from reactor_opt.case.spelling import match, quoted
from reactor_opt.case.table.cells import has_number, is_blank
from reactor_opt.case.table.choices import Choices, by_letter
from reactor_opt.case.table.columns import AGE, NUMERIC, Column, Role, Source
from reactor_opt.case.table.headers import LONGEST, Header
from reactor_opt.case.table.names import Names
from reactor_opt.case.table.sheets import Sheet
from reactor_opt.case.table.words import SPECIES
from reactor_opt.errors import InputError

_HEADER_WITHIN = 50  # rows with anything in them
_MOST_UNITS = 20  # cells of a row that are tried as units
_MOST_SCORED = 2000  # different cells; so that a large file with no header is refused quickly
# How much a cell looks like a header.
_UNCLEAR, _INPUT, _MEASUREMENT = 1, 2, 3


@dataclass(frozen=True)
class Layout:
    """``sheet`` has only the rows under the header, which is in ``row``. ``titles`` are above."""

    sheet: Sheet
    row: int
    columns: list[Column]
    titles: list[list[str]]
    choices: Choices

    def of(self, *roles: Role) -> list[Column]:
        return [each for each in self.columns if each.role in roles]


class LayoutFinder:
    def __init__(self, case: Case, choices: Choices, *, is_timed: bool = False) -> None:
        """In a sheet that ``is_timed``, a time is an input even if the catalyst does not age."""
        self._case, self._choices, self._names = case, choices, Names(case, is_timed=is_timed)
        self._weigh = cache(self._weight)

    def find(self, sheets: Sequence[Sheet]) -> Layout:
        found = [(*self._header_row(each), each) for each in sheets]
        score, number, sheet = max(found, key=lambda each: each[0])
        first = [row[0] for row in islice(sheet.rows.values(), _HEADER_WITHIN) if row[2:]]
        if (down := self._score(first)) > max(score, 6) and down > 2 * score:
            raise InputError(
                f"{sheet.name}: the names run down the first column, so each run seems to be a "
                "column. Transpose the sheet, so that each run is a row."
            )
        if not score:
            raise InputError(
                f"{sheet.name}: no header was found. Name the columns with their units, such as "
                f"'feed.temperature [K]' and '{self._names.metrics[0]} [%]', and separate them "
                "with commas, semicolons or tabs. Or say what each holds, with "
                '--column "HEADER=KEY".'
            )
        with_runs = [(n, x) for _, n, x in found if not x.separator and self._has_runs(x, n)]
        if with_runs[1:]:
            first_name, other = (each.name for _, each in with_runs[:2])
            raise InputError(f"{first_name} and {other} both hold runs; put them on one sheet")
        number, sheet = with_runs[0] if with_runs else (number, sheet)
        return self._layout(sheet, number)

    def _weight(self, cell: str) -> int:
        if not cell or len(cell) > LONGEST or self._weigh.cache_info().currsize > _MOST_SCORED:
            return 0
        header = self._names.split(cell)
        choice = self._choices.of(cell, header.name)
        try:
            column = self._names.interpret(self._names.split(choice[0]) if choice else header)
        except ValueError:
            return _INPUT
        if column.role == Role.IGNORED:
            return _UNCLEAR * bool(column.doubt or choice or (header.unit and header.name))
        return _MEASUREMENT if column.role == Role.MEASURED else _INPUT

    def _score(self, cells: Sequence[str]) -> int:
        return sum(self._weigh(x) for x in cells if not has_number(x) or self._choices.of(x))

    def _header_row(self, sheet: Sheet) -> tuple[int, int]:
        """The best score that a row has as a header, and the first row that has it."""
        rows = islice(sheet.rows, _HEADER_WITHIN)
        scores = ((self._score(self._headers(sheet, number)[0]), number) for number in rows)
        return max(scores, key=lambda each: each[0], default=(0, 0))

    def _has_runs(self, sheet: Sheet, number: int) -> bool:
        weights = [self._weigh(x) for x in self._headers(sheet, number)[0]] if number else []
        return _MEASUREMENT in weights and sum(each >= _INPUT for each in weights) > 1

    def _headers(self, sheet: Sheet, number: int) -> tuple[list[str], list[int]]:
        """Each column's whole header, if its name is in this row; and all the header's rows."""
        headers, rows = list(sheet.rows[number]), [number]
        if sum(map(has_number, headers)) > len(headers) / 2:
            return headers, rows
        if number > next(iter(sheet.rows)) and self._is_units_row(headers):
            return [], rows
        if groups := self._groups(sheet, number):
            headers, rows = groups, [number - 1, number]
        below = next((n for n in sheet.rows if n > number), 0)
        if self._is_units_row(units := sheet.rows.get(below, []), headers):
            for index, unit in enumerate(map(_unbracketed, units[: len(headers)])):
                is_new = unit != sheet.cell(number, index) and not is_blank(unit)
                if is_new and not self._names.split(headers[index]).unit:
                    headers[index] = f"{headers[index]} ({unit})"
            rows.append(below)
        return headers, rows

    def _is_units_row(self, cells: Sequence[str], headers: Sequence[str] = ()) -> bool:
        """Whether most of the cells are units. Under a label or a date there may be anything."""
        own = [x for k, x in enumerate(cells) if x not in headers[k : k + 1] and not is_blank(x)]
        if any(has_number(each) and not each.startswith("1/") for each in own):
            return False
        # As a header, the species C is no degree.
        units = [x for x in own if headers or not self._names.is_known(x)]
        units = [_unbracketed(each) for each in units if not re.fullmatch("[A-Z][0-9]", each)]
        count = sum(Header("").with_unit(each) is not None for each in units[:_MOST_UNITS])
        return count > min(len(own), _MOST_UNITS) / 2

    def _groups(self, sheet: Sheet, number: int) -> list[str]:
        """The headers with those of the row above, where "Feed (vol%)" spans several species."""
        upper, lower = sheet.rows.get(number - 1, []), sheet.rows[number]
        spans = {
            k: x for row, x, last in sheet.spans if row == number - 1 for k in range(x, last + 1)
        }
        is_title = not any(upper[1:]) and (0 not in spans or len(spans) >= len(lower))
        if is_title or any(map(has_number, upper)):
            return []
        headers, group = [], ""
        labels = self._distinguishing_labels(upper, lower)
        for index in range(max(len(upper), len(lower))):
            above, own = sheet.cell(number - 1, spans.get(index, index)), sheet.cell(number, index)
            # A CSV file keeps no merged cells, so a group goes on for as long as it makes sense.
            group = above or group * bool(own and not sheet.spans)
            joined = f"{group} {own}" if own and own != group else group
            if own and not (self._weigh(joined) >= _INPUT or self._is_under_outlet(group, own)):
                joined, group = own, group * (self._weigh(own) < _INPUT)
            if joined == own and index in labels:
                joined = f"{labels[index]} {own}"
            headers.append(joined.strip())
        return headers

    def _distinguishing_labels(self, upper: Sequence[str], lower: Sequence[str]) -> dict[int, str]:
        """By column, the labels above that set two of one metric apart, as "Calculated" does.

        Those that differ only in a number, as "Rep 1" and "Rep 2" do, are of repeats.
        """
        by_metric: dict[object, dict[int, str]] = defaultdict(dict)
        label = ""
        for index, own in enumerate(lower):
            label = "".join(upper[index : index + 1]) or label
            if self._weigh(own) == _MEASUREMENT:
                with suppress(ValueError):
                    column = self._names.interpret(self._names.split(own))
                    if column.source == Source.WORDS:
                        by_metric[column.subject][index] = label
        return {
            index: label
            for labels in by_metric.values()
            if len({each.rstrip("0123456789 ") for each in labels.values()}) > 1
            for index, label in labels.items()
            if label
        }

    def _is_under_outlet(self, group: str, own: str) -> bool:
        """Under "Product gas (dry)", a species is not to be taken for the feed's."""
        is_species = any(each.startswith(SPECIES) for each in self._names.meanings_in(own))
        is_bare = self._weigh(own) < _MEASUREMENT and "inlet" not in self._names.meanings_in(own)
        is_outlet = bool(self._names.meanings_in(group) & {"outlet", "elsewhere"})
        return is_species and is_bare and is_outlet

    def _layout(self, sheet: Sheet, number: int) -> Layout:
        texts, rows = self._headers(sheet, number)
        repeats = [sheet.rows[each] for each in rows]
        body = {n: row for n, row in sheet.rows.items() if n > rows[-1] and row not in repeats}
        titles = [row for n, row in sheet.rows.items() if n < rows[0]]
        under = replace(sheet, rows=body)
        if not sheet.separator:
            texts += [""] * (max(map(len, body.values()), default=0) - len(texts))
        headers = [self._names.split(each) for each in texts]
        short = [x.name * (not x.is_deviation and not x.position) for x in headers]
        matched = self._choices.matched(texts, short, sheet.name)
        choices = [matched.of(by_letter(index), text) for index, text in enumerate(texts)]
        said = [x[0] if x else header.name for x, header in zip(choices, headers, strict=True)]
        is_mixed = any(match(each, ("case", "coolant.type")) for each in said)
        names = Names(self._case, is_mixed=True) if is_mixed else self._names
        firsts = [_first_cell(under, index) for index in range(len(texts))]
        headers = list(map(_with_unit_of, headers, firsts))
        has_positions = any(
            match(name, ("z", "position")) and x.unit for name, x in zip(said, headers, strict=True)
        )
        columns: list[Column] = []
        for index, (header, choice) in enumerate(zip(headers, choices, strict=True)):
            try:
                if choice:
                    chosen = names.chosen(choice[0], header, has_positions=has_positions)
                    own = [replace(each, source=choice[1]) for each in chosen]
                elif (number, index) in sheet.struck:
                    own = [Column(Role.IGNORED)]
                else:
                    column = names.read(header, has_positions=has_positions)
                    is_words = not (header.name or firsts[index])  # as under "error"
                    deviation = None if is_words else _deviation(header, headers, columns)
                    own = [deviation or _if_numeric(column, firsts[index])]
            except ValueError as error:
                where = f"--column {quoted(texts[index])}" if choice else sheet.place(number, index)
                raise InputError(f"{where}: {error}") from None
            if header.is_unit_in_cells:  # a cell that lacks it is then refused
                own = [replace(x, unit="") if x.unit == header.unit else x for x in own]
            columns += [replace(each, index=index, header=texts[index]) for each in own]
        return Layout(under, number, columns, titles, matched)


def _unbracketed(unit: str) -> str:
    return unit[1:-1] if unit[:1] + unit[-1:] in ("[]", "()") else unit.removeprefix("in ")


def _first_cell(sheet: Sheet, index: int) -> str:
    """The column's first number, if it has any."""
    return next(filter(has_number, (sheet.cell(row, index) for row in sheet.rows)), "")


def _with_unit_of(header: Header, cell: str) -> Header:
    """A header with no unit takes that of a cell, which tells what kind of number it holds."""
    unit = cell.lstrip("-+0123456789.,").strip()
    is_unit = unit and not (header.unit or header.odd_unit) and unit not in ("a", "b", "c", "d")
    found = header.with_unit(unit) if is_unit else None
    return replace(found, is_unit_in_cells=True) if found else header


def _if_numeric(column: Column, first: str) -> Column:
    """A column of words, such as "Flow meter", is no condition."""
    is_guess = column.source == Source.WORDS and column.role in NUMERIC and not column.unit
    is_guess |= column.name == AGE and column.source == Source.WORDS
    if (column.doubt or column.name == AGE) and re.match(
        "[0-9]+[:/.-][0-9]{2}[:/.-]|[0-9]+:[0-9]{2}$", first
    ):
        first = ""  # a date, or the time of day
    return Column(Role.IGNORED) if (is_guess or column.doubt) and not first else column


def _deviation(
    header: Header, headers: Sequence[Header], before: Sequence[Column]
) -> Column | None:
    """A bare "SD" is of the column to its left, and any other is of the one whose name it has."""
    if not header.is_deviation:
        return None
    own = header.name, header.position
    of = [x for x in before if (headers[x.index].name, headers[x.index].position) == own]
    of = [x for x in (of if header.name else before[-1:]) if x.role == Role.MEASURED]
    return replace(of[-1], role=Role.DEVIATION, unit=header.unit) if of else None
