"""The tables that set a case's scenarios side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from reactor_opt.case.message import written
from reactor_opt.case.scenarios import plain
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.relevance import main_metrics
from reactor_opt.report.state_tables import other_metrics, shown_result
from reactor_opt.report.summary import Table, shown_metric

if TYPE_CHECKING:
    from reactor_opt.studies.result import Result

_MOST_COLUMNS = 4  # more would break the names and the numbers on a terminal
Cell = Callable[["Result"], str]


def scenario_tables(result: Result) -> list[Table | str]:
    """The inputs that differ between the scenarios, and then their results."""
    case, each = result._case, list(result.scenarios.values())
    weights = {id(result.scenarios[x.name]): f"{100 * x.weight:.3g}%" for x in case.scenarios}
    stated = case.differing
    inputs: list[tuple[str, Cell]] = [("weight", lambda one: weights[id(one)])]
    inputs += [(key, partial(_input, result, key)) for key in stated]
    choices = (key for x in each for key, word in x._case.choices.items() if key != "scenario")
    inputs += [
        (key, partial(_choice, key))
        for key in dict.fromkeys(choices)
        if len({_choice(key, x) for x in each}) > 1
    ]
    names = [
        *main_metrics(case.spec, [x.metrics.to_dict() for x in each]),
        *(name for one in each for name in other_metrics(one)),
        *(name for name in result._decisive if name not in case.inputs),
        *case.own_metrics.keys() - case.inputs.keys(),
        *(name for own in case.own_metrics.values() for name in own.metrics),
    ]
    order = {name: k for k, name in enumerate(case.metrics)}
    metrics: list[tuple[str, Cell]] = [
        (name, partial(_metric, result, name))
        for name in sorted(set(names), key=lambda name: order.get(name, -1))
    ]
    return [
        *_side_by_side(result, "scenario", inputs, "What differs between the scenarios"),
        *_side_by_side(result, "result", metrics, "The results in each scenario"),
    ]


def scenario_intervals(result: Result) -> list[Table | str]:
    """The intervals of the main metrics, if anything is uncertain."""
    each = [x for x in result.scenarios.values() if x.intervals is not None]
    main = main_metrics(result._case.spec, [x.metrics.to_dict() for x in each])
    rows: list[tuple[str, Cell]] = [
        (name, partial(_interval, result, name))
        for name in dict.fromkeys([*main, *map(plain, result._decisive)])
        if any(_interval(result, name, one) for one in each)
    ]
    if not rows:
        return []
    tables = _side_by_side(result, f"{LEVEL:.0%} interval", rows, "How uncertain the results are")
    return [*tables, "--json and --out give every metric's, and what each is due to."]


def _interval(whole: Result, name: str, one: Result) -> str:
    if (found := one._intervals.by_metric.get(name)) is None:
        return ""
    low, high = (shown_metric(whole._display, name, x) for x in (found.low, found.high))
    return f"{low} to {high}" * (low != high)


def _side_by_side(
    result: Result, heading: str, rows: Sequence[tuple[str, Cell]], title: str
) -> Iterable[Table]:
    for start in range(0, len(result.scenarios), _MOST_COLUMNS):
        names = list(result.scenarios)[start : start + _MOST_COLUMNS]
        cells = [(name, *(cell(result.scenarios[x]) for x in names)) for name, cell in rows]
        yield Table((heading, *names), cells, range(1, len(names) + 1), title)


def _input(whole: Result, key: str, one: Result) -> str:
    if key not in one.inputs:
        return ""
    return written(whole._display(one._case.inputs[key].like(one.inputs[key]), key), ".5g")


def _choice(key: str, one: Result) -> str:
    return one._case.choices.get(key, "")


def _metric(whole: Result, name: str, one: Result) -> str:
    return shown_result(one, name, whole._display) if name in one.metrics else ""
