"""The summary of a sweep: its main metrics, by point and by range."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

from reactor_opt.case.display import Display
from reactor_opt.case.message import written
from reactor_opt.case.metrics import HOT_SPOT, condenses
from reactor_opt.case.problems.levels import Setting, Variable
from reactor_opt.errors import InfeasibleError
from reactor_opt.report.relevance import main_metrics, values_of, varies
from reactor_opt.report.summary import (
    Summary,
    Table,
    accuracy_reached,
    counted,
    effort,
    in_words,
    range_in_words,
    shown_metric,
)
from reactor_opt.studies.record import notes

if TYPE_CHECKING:
    from reactor_opt.studies.sweep.study import SweepResult
    from reactor_opt.studies.sweep.worker import Row

RUNS_AWAY, CONDENSES, NO_RESULT = "runs away", "condenses", "no result"
INFEASIBLE, NOT_PROVED = InfeasibleError.status, "not proved optimal"
_MOST_LISTED, _MOST_OPTIMISED = 40, 7


def summarise_sweep(result: SweepResult) -> Summary:
    plan, display = result._plan, result._display
    states = ranked_states(result)
    extents = {name: _extent(result, name) for name in _main(result)}
    rows = [(name, *ends) for name, ends in extents.items()]
    headers = ("over the sweep", "lowest", "highest")
    body: list[Table | str] = [Table(headers, rows, (1, 2), "Lowest and highest results")]
    if len(result._rows) <= _MOST_LISTED:
        body.insert(0, _listing(result))
    varied = (f"the {each.key} ({levels_in_words(display, each)})" for each in plan.variables)
    moves = [
        f"the {name} runs from {' to '.join(extents[name])}"
        if varies(name, states)
        else f"the {name} stays at {extents[name][0]}"
        for name in varying_metrics(result)[:3]
    ]
    trouble = _trouble(result._rows)
    return Summary(
        plan.case.title,
        f"{len(states)} of {len(result._rows)} points have a result.{trouble}",
        body,
        list(map(display.text, result._warnings)),
        notes(plan.case, display.units),
        f"Every result was checked on a finer mesh.\n"
        f"{accuracy_reached(result.to_dict(), display)}\n{effort(result._solver)}",
        f"How does the {'optimum' if plan.problem else 'reactor'} respond to {in_words(varied)}?",
        f"Over the {counted(len(states), 'point')} with a result, {in_words(moves)}.{trouble}",
    )


def _optimised(result: SweepResult) -> list[str]:
    """The objective and the optimised inputs, if each point is an optimum."""
    problem = result._plan.problem
    return list(dict.fromkeys([problem.objective, *problem.ranges])) if problem else []


def _main(result: SweepResult) -> list[str]:
    usual = main_metrics(result._case.spec, ranked_states(result))
    return list(dict.fromkeys([*_optimised(result), *usual]))


def ranked_states(result: SweepResult) -> list[dict[str, float]]:
    """The solved points' metrics, for choosing what to show. A bound counts as a finite end."""
    return [_ranked(row) for row in result._rows if row.metrics]


def _ranked(row: Row) -> dict[str, float]:
    return row.metrics | {name: min(ends, key=abs) for name, ends in row.bounds.items()}


def _extent(result: SweepResult, name: str) -> list[str]:
    rows = [row for row in result._rows if values_of([_ranked(row)], name)]
    ends = (end(rows, key=lambda row: _ranked(row)[name]) for end in (min, max))
    return [_cell(result._display, row, name) for row in ends]


def _cell(display: Display, row: Row, name: str) -> str:
    return shown_metric(display, name, row.metrics.get(name, math.nan), row.bounds)


def varying_metrics(result: SweepResult) -> list[str]:
    """The main metrics that vary over the sweep; if none does, the first of them."""
    states = ranked_states(result)
    names, kept = _main(result), _optimised(result)
    return [name for name in names if name in kept or varies(name, states)] or names[:1]


def remark(row: Row) -> str:
    """Why a point has no result, or what is wrong with the one that it has."""
    if row.runs_away:
        return RUNS_AWAY
    if not row.metrics:
        return INFEASIBLE if row.status == INFEASIBLE else NO_RESULT
    return CONDENSES if condenses(row.metrics) else NOT_PROVED * (not row.is_proved)


def levels_in_words(display: Display, variable: Variable) -> str:
    if not variable.is_number:
        return ", ".join(variable.levels)
    return range_in_words(display, variable.key, min(variable.levels), max(variable.levels))


def shown_setting(display: Display, variable: Variable, setting: Setting) -> str:
    if not variable.is_number:
        return str(setting)
    return written(display(variable.quantity(setting), variable.key))


def _trouble(rows: list[Row]) -> str:
    counts = Counter(map(remark, rows))
    counts[CONDENSES] = sum(condenses(row.metrics) for row in rows)
    sentences = {
        RUNS_AWAY: " The tube runs away at {}.",
        CONDENSES: " The gas condenses at {}, where the model does not hold.",
        INFEASIBLE: " The requirements cannot be met at {}.",
        NOT_PROVED: " The optimum is not proved at {}.",
        NO_RESULT: " The calculation gave no result at {}.",
    }
    return "".join(x.format(counted(counts[k], "point")) for k, x in sentences.items() if counts[k])


def _listing(result: SweepResult) -> Table:
    plan, display = result._plan, result._display
    spec, varying = plan.case.spec, varying_metrics(result)
    # Conversion and the hot spot are worth knowing even where they do not move.
    always = (f"conversion.{spec.feed.key}", HOT_SPOT)
    most = max(5 - len(plan.variables), 3, min(len(_optimised(result)), _MOST_OPTIMISED))
    names = [x for x in _main(result) if x in always or x in varying][:most]
    remarks = list(map(remark, result._rows))
    rows = []
    for point, row, text in zip(plan.points, result._rows, remarks, strict=True):
        cells = [shown_setting(display, *each) for each in zip(plan.variables, point, strict=True)]
        cells += [_cell(display, row, name) if row.metrics else "" for name in names]
        rows.append(cells + [text] * any(remarks))
    headers = [*(each.key for each in plan.variables), *names]
    title = "Results at each point"
    return Table(headers + ["remark"] * any(remarks), rows, range(len(headers)), title)
