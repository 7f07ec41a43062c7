"""The summary of a plan of runs, in the user's units."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from reactor_opt.case.display import Display
from reactor_opt.case.message import change, settings, written
from reactor_opt.case.problems.plan import DECISION, DISCRIMINATION, Z
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.plan_sheet import unit_of
from reactor_opt.report.summary import (
    Summary,
    Table,
    accuracy_reached,
    counted,
    effort,
    in_words,
    shown,
)

if TYPE_CHECKING:
    from reactor_opt.studies.plan.result import Forecast, PlanResult, Tracked

_MOST_COLUMNS = 4
_UNKNOWN = "unknown"


def summarise_plan(result: PlanResult) -> Summary:
    record, display, problem = result.to_dict(), result._display, result._problem
    runs, aim = counted(problem.runs, "run"), _aim(result)
    limits = in_words(map(display.text, result._outcome.requirements))
    gains = list(_gains(result, record))
    body: list[Table | str] = [
        *_runs(result),
        *[f"Every run keeps {limits}."] * bool(limits),
        *gains,
    ]
    body += [
        *_rivals(result),
        _intervals(result),
        _basis(result),
        *[_growth(result)] * (result.criterion != DISCRIMINATION),
        *_robust(result),
    ]
    checks = f"{_bound(result)}\nEvery run was checked on a finer mesh.\n"
    return Summary(
        result._case.title,
        f"{runs} to {aim}",
        body,
        [display.text(each) for each in result._warnings],
        record["notes"],
        f"{checks}{accuracy_reached(record, display)}\n{effort(record['solver'])}",
        question=f"Which {runs} should be made next, to {aim}?",
        finding=" ".join(
            [
                f"The plan has {runs} at {counted(len(result._outcome.design.runs), 'setting')}.",
                *gains[1:],
            ]
        ),
    )


def _aim(result: PlanResult) -> str:
    problem, decision = result._problem, result._outcome.decision
    if result.criterion == DISCRIMINATION:
        return f"tell {in_words(each.case.name for each in problem.models)} apart"
    if not decision:
        constants = counted(len(problem.models[0].estimation.keys), "constant")
        return f"estimate {constants} ({result.criterion}-optimal)"
    if result.criterion == DECISION:
        return f"pin down the optimum of {decision.case.name}"
    return f"pin down {in_words(decision.metrics)} in {decision.case.name}"


def _runs(result: PlanResult) -> Iterator[Table]:
    """What they should give has a table of its own, if one would be too wide."""
    factors, measures = result._problem.factors, result._problem.measures[:_MOST_COLUMNS]
    given = {
        " and ".join(each.keys): [
            x if isinstance(x := values[each.keys[0]], str) else written(x)
            for values in result._settings
        ]
        for each in factors
    }
    expected = {
        f"expected {name}": [shown(unit_of(result, each).like(x)) for x in result.predicted[name]]
        for each, name in zip(measures, result.predicted, strict=False)
    }
    tables = {"The runs, in a random order": given, "What the model expects of them": expected}
    if len(given | expected) <= _MOST_COLUMNS:
        tables = {next(iter(tables)): given | expected}
    for title, columns in tables.items():
        rows = [(str(k + 1), *row) for k, row in enumerate(zip(*columns.values(), strict=True))]
        yield Table(("run", *columns), rows, range(len(columns) + 1), title)


def _display_of(result: PlanResult, tracked: Tracked) -> Display:
    decision = result._outcome.decision
    return Display(decision.case) if decision and not tracked.parameter else result._display


def value_of(result: PlanResult, tracked: Tracked) -> Quantity:
    if tracked.parameter:
        return result._display(tracked.parameter.start.like(tracked.value), tracked.key)
    return _display_of(result, tracked).of(tracked.key, tracked.value)


def _half_width(result: PlanResult, tracked: Tracked, forecast: Forecast) -> str:
    if math.isnan(half := Z * tracked.error(forecast)):
        return _UNKNOWN
    if tracked.is_logarithmic:
        return f"{float(f'{100 * half:.2g}'):g}%"
    return _display_of(result, tracked).text(
        change(value_of(result, tracked), half, tracked.key, 2)
    )


def _intervals(result: PlanResult) -> Table:
    rows = [
        (
            each.name,
            written(value_of(result, each), ".4g"),
            *(_half_width(result, each, x) for x in result._forecasts.values()),
        )
        for each in (*result._metrics, *result._estimates)
    ]
    headers = (f"{LEVEL:.0%} interval, +/-", "value", "before", "after", "a factorial")
    return Table(headers, rows, range(1, 5), "The intervals before the runs, and after them")


def _basis(result: PlanResult) -> str:
    model = result._problem.models[0]
    if model.data:
        alone = " The case's stored fit is not counted beside them." * bool(model.case.spec.fitted)
        return f"The runs of {model.data.data} are counted, at values that fit them.{alone}"
    if any(each.stored for each in result._problem.models):
        return "The stored fit is counted."
    return "No earlier runs are counted, and the values are taken from the case."


def _growth(result: PlanResult) -> Table:
    growth, runs = result._outcome.growth, result._problem.runs
    sizes = list(dict.fromkeys([math.ceil(runs / 2), runs, 2 * runs]))
    rows = [
        (name, *(_half_width(result, each, growth[count][k]) for count in sizes))
        for each in result._metrics or result._estimates
        for k, name in enumerate((each.name, "  by a factorial"))
    ]
    headers = ("with fewer or more runs", *(counted(each, "run") for each in sizes))
    return Table(headers, rows, range(1, len(headers)), "How the intervals shrink with the runs")


def _gains(result: PlanResult, record: dict[str, Any]) -> Iterator[str]:
    if not (decision := result._outcome.decision) or not (problem := decision.problem):
        return
    display, found = Display(decision.case), record["for"]
    point = {key: problem.ranges[key][0].like(x) for key, x in found["optimum"].items()}
    yield f"The optimum of {decision.case.name} is at {display.text(settings(point, '.4g'))}."

    def amount(si: float) -> str:
        return display.text(change(display.of(problem.objective), si, problem.objective, 2))

    def told(subject: str, before: float | None, after: float) -> str:
        if before is None or amount(before) == amount(after):
            return f"{subject} will be {amount(after)} of {problem.objective}."
        return f"{subject} falls from {amount(before)} to {amount(after)} of {problem.objective}."

    back_off, loss = found["back_off"], found.get("expected_loss", {})
    if back_off["after"] is not None:
        yield told(
            f"The back-off for {LEVEL:.0%} confidence", back_off["before"], back_off["after"]
        )
    elif problem.requirements:
        yield f"Even after these runs, no optimum with {LEVEL:.0%} confidence was found."
    if (loss.get("before") or loss.get("after") or 0) > 1e-5 * abs(
        result._metrics[0].value
    ) and loss["after"] is not None:
        yield told(
            "The expected loss from not knowing the best settings", loss["before"], loss["after"]
        )


def _rivals(result: PlanResult) -> Iterator[Table | str]:
    if rows := [
        (*x[:2], *(f"{y:.1f}" if y < 100 else f"{y:.0f}" for y in x[2:]))
        for x in result._outcome.misfits
    ]:
        headers = ("if this is true", "this misfits by", "before", "after", "a factorial")
        yield Table(headers, rows, (2, 3, 4), "How far the rivals can be told apart", (0, 1))
        yield "A misfit is a rise in chi-square. About 15 is enough to rule a model out."


def _robust(result: PlanResult) -> Iterator[str]:
    if result._outcome.robustness:
        mean, most = result._outcome.robustness
        other = f"leave intervals {mean:z.0%} wider on average, and up to {most:.0%} wider"
        yield (
            "The plan keeps the requirements across the uncertainty of the constants. Runs chosen "
            "for their best values, within those same limits, would "
            f"{other if most > 0.005 else 'tell as much'}."
        )


def _bound(result: PlanResult) -> str:
    gain = math.ceil(1e3 * (1 - math.sqrt(result.efficiency))) / 1e3
    tried = len(result._outcome.solved) + len(result._outcome.failed)
    return (
        f"The plan's efficiency is at least {math.floor(1e3 * result.efficiency) / 1e3:.1%}: no "
        f"other plan of this size narrows the intervals by over {gain:.1%}. The search solved "
        f"{tried} runs."
    )
