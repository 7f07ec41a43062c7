"""A plan as a sheet for the laboratory, which ``fit`` reads once it is filled in."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import pandas as pd

from reactor_opt.case import quantities as q
from reactor_opt.case.case import CHEMISTRY_KEYS
from reactor_opt.case.problems.measures import Measure
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import match
from reactor_opt.case.table.columns import AGE
from reactor_opt.studies.sweep.rowfile import as_text

if TYPE_CHECKING:
    from reactor_opt.studies.plan.result import PlanResult


def unit_of(result: PlanResult, measure: Measure) -> Quantity:
    """A value of a measured metric, in the unit to write it in."""
    if measure.kind.usual == "%":
        return q.SHARE.of(0) if measure.is_relative else measure.deviation
    return result._display(measure.kind.of(0), measure.name)


def plan_sheet(result: PlanResult) -> pd.DataFrame:
    """It also has the conditions that were set for all the runs, which the case's file lacks."""
    problem, case, columns = result._problem, result._case, dict[str, list[Any]]()
    stated = case.inputs | case.choices
    held = (match(key, stated) for key in problem.models[0].estimation.held)
    fixed = {
        key: stated[key]
        for key in held
        if key
        and not key.startswith((*CHEMISTRY_KEYS, "mesh."))
        and key not in problem.models[0].keys
    }
    rows = [each | fixed for each in result._settings]
    if AGE in rows[0]:  # each run ages a catalyst of its own
        columns["Charge"] = list(range(1, len(rows) + 1))
    for key, first in rows[0].items():
        cells: list[Any] = [each[key] for each in rows]
        if isinstance(first, str):
            columns[key] = cells
        else:
            columns[_header(key, first)] = [float(f"{each.number:.10g}") for each in cells]
    for k, measure in enumerate(problem.measures):
        unit, name = unit_of(result, measure), measure.column.full_name
        deviations = [
            result._outcome.deviations[each][k] / unit.unit.factor for each in result._order
        ]
        columns[_header(name, unit)] = [None] * len(rows)
        spread = result._display.change(unit, 0.0, measure.name) if unit.unit.offset else unit
        columns[_header(f"{name} sd", spread)] = [float(f"{each:.3g}") for each in deviations]
    return pd.DataFrame(columns)


def _header(name: str, unit: Quantity) -> str:
    return f"{name} [{unit.unit.text}]" if unit.unit.text else name


def as_workbook(sheet: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, stream = Workbook(), io.BytesIO()
    page = book.worksheets[0]
    page.title, page.freeze_panes = "runs", "A2"
    for row in [list(sheet.columns), *sheet.itertuples(index=False)]:
        page.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    for cell in page[1]:
        cell.font = Font(bold=True)
        page.column_dimensions[cell.column_letter].width = len(cell.value) + 3
    book.save(stream)
    return stream.getvalue()
