"""The summary of a fit, in the units that the case and the data were written in."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reactor_opt.case.quantities import Quantity
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.summary import Summary, Table, effort
from reactor_opt.studies.record import resolved_names

if TYPE_CHECKING:
    from reactor_opt.studies.fit.result import FitResult

_MOST_LISTED = 24  # residuals; of more, only the largest
_SOURCES = {"choice": ", as chosen", "remembered": ", as remembered"}
_CHECKED = "Every run was checked on a finer mesh."


def summarise_fit(result: FitResult) -> Summary:
    problem, record = result._problem, result.to_dict()
    answer = (
        f"{_counted(len(problem.keys), 'estimate')} from "
        f"{_counted(len(result.residuals), 'measurement')} in "
        f"{_counted(len(problem.runs), 'run')} of {problem.data}"
    )
    body: list[Table | str] = [_estimates(result)]
    for key, each in record["arrhenius"].items():
        ends = f" ({each['low']:.4g} to {each['high']:.4g})" if each["low"] else ""
        body.append(
            f"At {each['temperature']:g} K the whole constant of {key} is {each['ratio']:.4g} "
            f"times its start{ends}."
        )
    body += [*_correlations(result), *_residuals(result), _columns(result)]
    checks = f"{_CHECKED}\n{effort(record['solver'])}"
    notes = resolved_names(result._case) + result.notes
    return Summary(result._case.title, answer, body, result.warnings, notes, checks)


def units_of(result: FitResult) -> dict[str, Quantity]:
    """A value of each metric, as the data have it."""
    return {each.name: each.value for each in reversed(result._problem.measurements)}


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _estimates(result: FitResult) -> Table:
    rows = []
    for each in result._problem.parameters:
        row = result.estimates.loc[each.key]
        value, low, high = (each.start.like(row[x]) for x in ("value", "low", "high"))
        interval = "not determined" if each.key in result._precision.undetermined else "unknown"
        if not math.isnan(low):
            interval = f"{low.number:#.5g} to {high.number:#.5g}"
        rows.append((each.key, f"{value.number:#.5g} {value.unit.text}".strip(), interval))
    return Table(("estimate", "value", f"{LEVEL:.0%} interval"), rows, right=(1, 2))


def _columns(result: FitResult) -> Table:
    rows = []
    for each in result.columns.itertuples():
        read_as = f"{each.name} [{each.unit}]" if each.unit else str(each.name)
        role = f"{each.role}{_SOURCES.get(str(each.source), '')}"
        rows.append((str(each.header) or f"column {each.column}", role, read_as))
    return Table(("column", "use", "read as"), rows)


def _correlations(result: FitResult) -> Iterator[Table]:
    known = result.correlations.dropna(how="all").dropna(how="all", axis="columns")
    if (count := len(known)) > 1:
        rows = [
            (f"{k + 1} {key}", *(f"{x:.3f}" if j < k else "" for j, x in enumerate(row[:-1])))
            for k, (key, *row) in enumerate(known.itertuples())
        ]
        yield Table(("correlation", *map(str, range(1, count))), rows, right=range(1, count))


def _residuals(result: FitResult) -> Iterator[Table]:
    table, units = result.residuals, units_of(result)
    rows = [
        (
            str(name),
            str(len(own)),
            units[str(name)].show_change(math.sqrt((own.residual**2).mean()), 2),
            units[str(name)].show_change(own.deviation.mean(), 2),
        )
        for name, own in table.groupby("metric", sort=False)
    ]
    yield Table(("metric", "values", "rms residual", "std. deviation"), rows, range(1, 4))
    is_whole = len(table) <= _MOST_LISTED
    if not is_whole:
        table = table.loc[(table.residual / table.deviation).abs().nlargest(5).index]
    listed = [
        (
            str(each.row),
            each.metric + ("" if math.isnan(each.position) else f" at {each.position:.4g} m"),
            *(units[each.metric].like(x).show(5) for x in (each.measured, each.model)),
            units[each.metric].show_change(each.residual, 2),
        )
        for each in table.itertuples()
    ]
    headers = ("row", "residuals" if is_whole else "largest residuals", "measured", "model", "off")
    yield Table(headers, listed, right=(0, 2, 3, 4))
