"""The summary of a fit, in the units that the case and the data were written in."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reactor_opt.case import quantities as q
from reactor_opt.case.message import change, written
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.summary import Summary, Table, accuracy_reached, counted, effort, in_words
from reactor_opt.studies.fit.diagnostics import SIGNIFICANCE
from reactor_opt.studies.record import largest_changes

if TYPE_CHECKING:
    from reactor_opt.studies.fit.result import FitResult
    from reactor_opt.studies.fit.rivals import FitComparison

_MOST_LISTED = 24  # residuals; of more, only the largest
_MOST_METRICS = 2  # in the table that ranks rival cases
_SOURCES = {"choice": ", as chosen", "remembered": ", as remembered"}
_UNDETERMINED = "not determined"
_CHECKED = "Every run was checked on a finer mesh."


def summarise_fit(result: FitResult) -> Summary:
    problem, record, display = result._problem, result.to_dict(), result._display
    measurements = counted(len(result.residuals), "measurement")
    data = f"{measurements} in {counted(len(problem.runs), 'run')} of {problem.data}"
    headers, rows = ("estimate", "value", f"{LEVEL:.0%} interval"), list(_estimate_rows(result))
    body: list[Table | str] = [Table(headers, rows, (1, 2), "Estimates")]
    for key, each in record["arrhenius"].items():
        ends = f" ({each['low']:.4g} to {each['high']:.4g})" if each["low"] else ""
        temperature = written(display(q.TEMPERATURE.of(each["temperature"])), ".1f")
        body.append(
            f"At {temperature}, the constant from {key} and its activation energy is "
            f"{each['ratio']:.4g} times its starting value{ends}."
        )
    body += [*_correlations(result), *_residuals(result), *_replicates(result), *_columns(result)]
    keys = in_words(f"the {key}" for key in problem.keys)
    which = "values of {} best reproduce" if problem.keys[1:] else "value of {} best reproduces"
    return Summary(
        result._case.title,
        f"{counted(len(problem.keys), 'estimate')} from {data}",
        body,
        [display.text(each) for each in result._warnings],
        result.notes,
        f"{_CHECKED}\n{accuracy_reached(record, display)}\n{effort(record['solver'])}",
        question=f"Which {which.format(keys)} the {data}?",
        finding=" ".join(_findings(result)),
    )


def units_of(result: FitResult) -> dict[str, Quantity]:
    """A value of each metric, in the unit to show it in."""
    values = {each.name: each.value for each in reversed(result._problem.measurements)}
    return {name: result._display(each, name) for name, each in values.items()}


def _estimate_rows(result: FitResult) -> Iterator[tuple[str, str, str]]:
    for each in result._problem.parameters:
        row = result.estimates.loc[each.key]
        value, low, high = (result._display.of(each.key, row[x]) for x in ("value", "low", "high"))
        interval = _UNDETERMINED if each.key in result._precision.undetermined else "unknown"
        if not math.isnan(low):
            interval = f"{_digits(low)} to {_digits(high)}"
        yield each.key, f"{_digits(value)} {value.unit.text}".strip(), interval


def _findings(result: FitResult) -> Iterator[str]:
    for key, value, interval in _estimate_rows(result):
        if interval == _UNDETERMINED:
            yield f"The data do not determine the {key}."
        else:
            yield f"The {key} is {value} ({LEVEL:.0%} interval {interval})."


def _columns(result: FitResult) -> Iterator[Table]:
    for sheet, own in result.columns.groupby("data", sort=False):
        rows = []
        for each in own.itertuples():
            read_as = f"{each.name} [{each.unit}]" if each.unit else str(each.name)
            role = f"{each.role}{_SOURCES.get(str(each.source), '')}"
            rows.append((str(each.header) or f"column {each.column}", role, read_as))
        first = f"column of {sheet}" if result._problem.sheets[1:] else "column"
        title = "How each column of the data was read"
        yield Table((first, "use", "read as"), rows, title=title, verbatim=(0,))


def _replicates(result: FitResult) -> Iterator[str]:
    if lack := result._diagnostics.lack_of_fit:
        verdict = "show a" if lack.p_value < SIGNIFICANCE else "do not show a"
        yield (
            f"The replicates {verdict} lack of fit: F is {lack.ratio:.3g} on {lack.freedom} and "
            f"{lack.replicate_freedom} degrees of freedom, and p is {lack.p_value:.2g}."
        )


def summarise_rivals(comparison: FitComparison) -> Summary:
    best = comparison.fits[comparison.best]
    display, units, data = best._display, units_of(best), best._problem.data
    metrics = list(units)[::-1][:_MOST_METRICS]
    rows = [
        (
            str(name),
            f"{row.estimates:.0f}",
            "" if math.isnan(row.delta_aicc) else f"{row.delta_aicc:.1f}",
            "" if math.isnan(row.weight) else f"{row.weight:.0%}",
            *(
                display.text(change(units[x], comparison._by_metric[str(name)][x], x, 2))
                for x in metrics
            ),
        )
        for name, row in comparison.ranking.iterrows()
    ]
    headers = (
        "case",
        "estimates",
        "AICc above best",
        "weight",
        *(f"error in {x}" for x in metrics),
    )
    body: list[Table | str] = [
        Table(headers, rows, range(1, len(headers)), "The ranking", (0,)),
        "An error is the rms of each row's, as predicted by a fit that leaves that row out.",
    ]
    for name, each in comparison.fits.items():
        headers = (f"estimate in {name}", "value", f"{LEVEL:.0%} interval")
        body.append(Table(headers, list(_estimate_rows(each)), (1, 2), f"Estimates in {name}"))
    answer = f"{comparison.best} fits {data} best"
    if comparison.contenders[1:]:
        answer += f", but not clearly better than {in_words(comparison.contenders[1:])}"
    reached = largest_changes(each.to_dict()["checks"] for each in comparison.fits.values())
    record = comparison.to_dict() | {"checks": reached}
    return Summary(
        "A comparison of rival models",
        answer,
        [*body, *_columns(best)],
        [display.text(each) for each in comparison._warnings],
        list(dict.fromkeys(note for each in comparison.fits.values() for note in each.notes)),
        f"{_CHECKED}\n{accuracy_reached(record, display)}\n{effort(record['solver'])}",
        question=f"Which of {in_words(comparison.fits)} best explains the runs of {data}?",
        finding=f"The model {answer}.",
    )


def _correlations(result: FitResult) -> Iterator[Table]:
    known = result.correlations.dropna(how="all").dropna(how="all", axis="columns")
    if (count := len(known)) > 1:
        rows = [
            (f"{k + 1} {key}", *(f"{x:.3f}" if j < k else "" for j, x in enumerate(row[:-1])))
            for k, (key, *row) in enumerate(known.itertuples())
        ]
        headers = ("correlation", *map(str, range(1, count)))
        yield Table(headers, rows, range(1, count), "Correlations between the estimates")


def _residuals(result: FitResult) -> Iterator[Table]:
    table, units, display = result.residuals, units_of(result), result._display
    measured = result._problem.measurements

    def off(name: str, si: float) -> str:
        return display.text(change(units[name], si, name, 2))

    def at(metres: float) -> str:
        return "" if math.isnan(metres) else f" at {written(display(q.LENGTH.of(metres)), '.4g')}"

    rows = [
        (
            str(name),
            str(len(own)),
            off(str(name), math.sqrt((own.residual**2).mean())),
            off(str(name), own.deviation.mean()),
        )
        for name, own in table.groupby("metric", sort=False)
    ]
    headers = ("metric", "values", "rms residual", "std. deviation")
    yield Table(headers, rows, range(1, 4), "Scatter of the measurements about the model")
    is_whole = len(table) <= _MOST_LISTED
    if not is_whole:
        table = table.loc[(table.residual / table.deviation).abs().nlargest(5).index]
    listed = [
        (
            result._problem.row_of(measured[result._order[each.Index]]),
            each.metric + at(each.position),
            *(written(units[each.metric].like(x), ".5g") for x in (each.measured, each.model)),
            off(each.metric, each.residual),
        )
        for each in table.itertuples()
    ]
    name = "residuals" if is_whole else "largest residuals"
    title = f"The {name}: measured less model"
    yield Table(("row", name, "measured", "model", "off"), listed, (0, 2, 3, 4), title)


def _digits(value: Quantity) -> str:
    return f"{value.number:#.5g}".removesuffix(".")
