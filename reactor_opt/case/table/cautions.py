"""Warnings about what a sheet holds that the fit does not use, or may have misread."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice, pairwise

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.spelling import match, quoted
from reactor_opt.case.table import columns as c
from reactor_opt.case.table.cells import has_number
from reactor_opt.case.table.choices import by_letter
from reactor_opt.case.table.columns import Column, Role, Source
from reactor_opt.case.table.grid import Grid
from reactor_opt.case.table.headers import Header
from reactor_opt.case.table.layout import Layout
from reactor_opt.case.table.measurements import Run
from reactor_opt.case.table.names import Names
from reactor_opt.case.table.sheets import Stored, listed
from reactor_opt.case.table.words import mentions
from reactor_opt.case.units import parse_unit

_MOST_TITLES = 200  # cells
_VALUE = re.compile(r"(?<![\w.,-])[0-9]+(?:[.,][0-9]+)? ?(?:\u00b0 ?)?[A-Za-z\u2103][\w/]*")
# The inputs that a title such as "100 mg at 5 bar" states, by their SI units.
_IN_TITLES = {
    "K": "feed.temperature",
    "Pa": "pressure",
    "kg": c.CATALYST_MASS,
    "mol/s": "feed.flow",
}


def sheet_cautions(case: Case, layout: Layout, grid: Grid, runs: Sequence[Run]) -> Iterator[str]:
    names = Names(case)
    used = sorted({each.row for run in runs for each in run.measurements})
    yield from _ignored_columns(layout, names, used)
    yield from _conditions_in_titles(case, layout, names, used)
    yield from _gauge_in_titles(layout, names, used)
    yield from _repeated_columns(layout)
    if hidden := [row for row in used if row in layout.sheet.hidden]:
        yield f"Rows that the worksheet hides were used too: {listed(hidden)}."
    yield from _doubted_runs(layout, used)
    for column in layout.of(Role.INPUT):
        yield from _unused_cells(column, grid, runs)
    for column in layout.of(Role.MEASURED):
        values = [x.value for run in runs for x in run.measurements if x.name == column.name]
        is_percent = parse_unit(column.unit).text == "%"
        if is_percent and column.name.startswith("conv") and 0 < max(values, default=0) <= 0.01:
            yield f"Every {column.name} is 1% or less. If they are fractions, take out the [%]."


def _ignored_columns(layout: Layout, names: Names, used: Sequence[int]) -> Iterator[str]:
    others = []
    for column in layout.of(Role.IGNORED, Role.STATUS):
        cells = {layout.sheet.cell(row, column.index) for row in used} - {""}
        name = quoted(column.header) if column.header else by_letter(column.index)
        is_chosen = column.source in (Source.CHOICE, Source.REMEMBERED)
        if is_chosen or not (column.header or cells):
            continue
        if column.role == Role.STATUS:
            if column.name == "status" and not all(match(each, ["ok"]) for each in cells):
                others.append(name)
        elif column.doubt:
            yield f"The column {name} was not used. It {column.doubt.reason}."
        elif len(cells) > 1 and names.names_catalyst(column.header) and len(used) > len(cells):
            yield (
                f"The column {name} names {len(cells)} catalysts, and the fit takes them for one. "
                "Fit each by itself if they differ."
            )
        else:
            others.append(name)
    if others:
        yield f"These columns were ignored: {', '.join(others)}."


def _titles(layout: Layout, used: Sequence[int]) -> Iterator[tuple[str, str]]:
    """Each cell of the titles and the comments, with the cell after it."""
    unused = (row for n, row in layout.sheet.rows.items() if n not in used)
    rows = [*layout.titles, *(row for row in unused if sum(map(has_number, row)) < 2)]
    return islice((pair for row in rows for pair in pairwise([*row, ""]) if pair[0]), _MOST_TITLES)


def _gauge_in_titles(layout: Layout, names: Names, used: Sequence[int]) -> Iterator[str]:
    for column in (each for each in layout.of(Role.INPUT) if each.name == "pressure"):
        gauge = Header("", column.unit).gauge_unit
        if gauge and any(names.speaks_of_gauge(cell) for cell, _ in _titles(layout, used)):
            yield (
                f"The column {quoted(column.header)} was taken as absolute, though a title or a "
                f"comment speaks of gauge pressure. If it is gauge, write {gauge} in its header."
            )


def _repeated_columns(layout: Layout) -> Iterator[str]:
    """Warns of columns taken as repeats, since they may be of other catalysts or calculated."""
    measured = layout.of(Role.MEASURED)
    for column in measured:
        same = [each for each in measured if each.subject == column.subject]
        if same[1:] and same[0] is column and any(x.source == Source.WORDS for x in same):
            letters = ", ".join(by_letter(each.index) for each in same)
            yield (
                f"These all hold {column.full_name}, and were fitted as repeats of each run: "
                f"{letters}. If they are not repeats, leave the others out."
            )


def _conditions_in_titles(
    case: Case, layout: Layout, names: Names, used: Sequence[int]
) -> Iterator[str]:
    """Warns of a condition in a title or a comment that neither a column nor the case has."""
    given = {each.condition for each in layout.of(Role.INPUT)}
    stated: dict[str, str] = {}
    for cell, after in _titles(layout, used):
        for key, text in _stated(cell[:200], after, names):
            is_new = Column(Role.INPUT, key).condition not in given
            if is_new and not _matches_case(case, key, text):
                stated.setdefault(key, text)
    for key, text in stated.items():
        yield (
            f"In a title or a comment, {key} was ignored{f' ({quoted(text)})' * bool(text)}, "
            "so the runs have the case's. Use a column, or --set."
        )


def _stated(cell: str, after: str, names: Names) -> Iterator[tuple[str, str]]:
    label, _, value = (each.strip() for each in re.split("([:=]|$)", cell, maxsplit=1))
    value = value or after
    with suppress(ValueError):
        column = names.interpret(names.split(label))
        if column.role == Role.INPUT and (column.source == Source.KEY or has_number(value)):
            has_unit = re.search(r"[^0-9., ]", value)
            yield column.name, value if has_unit else f"{value} {column.unit}".strip()
            return
    for text in _VALUE.findall(cell):
        with suppress(ValueError):
            if key := _IN_TITLES.get(q.read_any(text).kind.si):
                yield key, text


def _matches_case(case: Case, key: str, text: str) -> bool:
    with suppress(ValueError, KeyError):
        return math.isclose(q.read_any(text), case.inputs[key], rel_tol=1e-3)
    return False


def _doubted_runs(layout: Layout, used: Sequence[int]) -> Iterator[str]:
    columns = [each for each in layout.of(Role.IGNORED, Role.STATUS) if not each.doubt]
    casts_doubt = cache(lambda cell: mentions(cell, "excluded") or mentions(cell, "suspect"))
    cells = ((row, layout.sheet.cell(row, each.index)) for row in used for each in columns)
    remarks = [
        f"row {row} ({quoted(cell)})"
        for row, cell in cells
        if cell and not isinstance(cell, Stored) and casts_doubt(cell)
    ]
    if remarks:
        yield (
            f"These runs were used, though a remark casts doubt on them: {listed(remarks)}. "
            "Write 'excluded' in a column named 'status' to leave one out."
        )


def _unused_cells(column: Column, grid: Grid, runs: Sequence[Run]) -> Iterator[str]:
    def is_in(run: Run) -> bool:
        if column.species:
            return run.case.spec.feed.fractions.get(column.species, 0) > 0
        if column.condition in (c.FEED_RATE, c.BED_SIZE):
            return True
        return match(column.name, run.case.inputs) is not None

    is_of_feed = column.species or column.condition == c.FEED_RATE
    if blank := [run.row for run in runs if not grid.text(run.row, column) and is_in(run)]:
        advice = " If a blank means the value above, fill it in." * (column.source != Source.KEY)
        yield f"{column.name} is blank in rows {listed(blank)}, so it is the case's.{advice}"
    elif not is_of_feed and not any(match(column.name, run.settings) for run in runs):
        yield f"The column {quoted(column.header)} was ignored: it has no effect here."
