"""The summary of a transient, in an operator's terms and in the user's units."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from reactor_opt.case import quantities as q
from reactor_opt.case.message import written
from reactor_opt.case.metrics import DEW_MARGIN, HOT_SPOT
from reactor_opt.report.relevance import main_metrics
from reactor_opt.report.summary import Summary, Table, effort, in_words, shown_metric

if TYPE_CHECKING:
    from reactor_opt.studies.transient.result import TransientResult

DRY = 100.0  # K; a greater dew margin rests on a mere trace, and is shown as a bound
_ROWS, _MOST_SHOWN, _MOST_IN_WORDS = 9, 6, 6


def summarise_transient(result: TransientResult) -> Summary:
    record, display, changes = result.to_dict(), result._display, _changes(result)
    hottest = result._worst[HOT_SPOT]
    kelvin = shown_metric(display, HOT_SPOT, hottest.metrics[HOT_SPOT])
    answer = f"The hot spot is highest at {_time(result, hottest.time)}, with {kelvin}"
    if result._run.is_stopped:
        when = _time(result, hottest.time)
        answer = f"The hot spot reaches {kelvin} after {when}, where the run stops"
    if result.duration is not None:
        answer = (
            f"The fastest change that keeps the requirements takes {_time(result, result.duration)}"
        )
    breaches = [
        f"{display.text(x.requirement)} {_status(result, k)}."
        for k, x in enumerate(result._breaches)
        if x.duration
    ]
    body: list[Table | str] = [changes, _worst(result), *_requirements(result), _history(result)]
    return Summary(
        result._case.title,
        answer,
        [*body, *_settling(result)],
        [display.text(each) for each in result._warnings],
        record["notes"],
        _checks(result, record),
        question=f"What does the reactor do over {_time(result, result.times[-1])}? {changes}",
        finding=" ".join([f"{answer}.", *breaches, *_settling(result)]),
    )


def _time(result: TransientResult, seconds: float) -> str:
    """A jump takes a short step of its own, which is no time worth showing."""
    return written(result.time(seconds * (seconds > 1e-5 * result.times[-1])), ".4g")


def _changes(result: TransientResult) -> str:
    posed, display, parts = result._posed, result._display, []
    for each in result._changes[:_MOST_IN_WORDS]:
        start, end = (_time(result, x) for x in each.times or (0.0, 0.0))
        value = display.typed(each.value, each.key)
        when = (
            f"steps to {value} at {start}"
            if start == end
            else f"ramps to {value} from {start} to {end}"
        )
        parts.append(f"{each.key} {when}")
    parts += ["more changes follow"] * (len(result._changes) > _MOST_IN_WORDS)
    parts += [f"the inputs follow {posed.given.name}"] if posed.given else []
    first = (
        f"a bed at {display.typed(posed.cold, 'feed.temperature')}"
        if posed.cold
        else "the steady state"
    )
    return f"From {first}, {in_words(parts) or 'no input changes'}."


def _worst(result: TransientResult) -> Table:
    display, rows = result._display, []
    for name, row in result.worst.iterrows():
        where = written(display(q.LENGTH.of(row.position)), ".3g") + f" into {row.get('bed')}" * (
            "bed" in row
        )
        across = {0: ", on the axis", 1: ", at the wall"}.get(
            row.radius, f", at {row.radius:.0%} of the radius"
        )
        where += across * (not math.isnan(row.radius))
        rows.append(
            (str(name), _shown(result, str(name), row.value), _time(result, row.time), where)
        )
    return Table(("at its worst", "value", "when", "where"), rows, (1, 2), "The worst of the run")


def _shown(result: TransientResult, name: str, si: float) -> str:
    is_dry = name == DEW_MARGIN and si > DRY
    return shown_metric(result._display, name, si, {name: (DRY, math.inf)} if is_dry else None)


def _status(result: TransientResult, k: int) -> str:
    found = result._breaches[k]
    if math.isnan(found.first):
        return "holds throughout"
    rest = ", and is still broken at the end" * found.lasts_to_end
    return f"breaks at {_time(result, found.first)}, for {_time(result, found.duration)}{rest}"


def _requirements(result: TransientResult) -> Iterator[Table]:
    rows = [
        (
            result._display.text(x.requirement),
            _shown(result, x.requirement.metric, x.worst),
            _status(result, k),
        )
        for k, x in enumerate(result._breaches)
    ]
    if rows:
        yield Table(("requirement", "at worst", "status"), rows, (1,), "The requirements")


def shown_metrics(result: TransientResult) -> list[str]:
    history = result.history
    main = main_metrics(result._case.spec, history.iloc[[0, -1]].to_dict("records"))
    limited = (
        x.metric
        for x in result._posed.requirements
        if x.name != DEW_MARGIN or history[DEW_MARGIN].min() < DRY
    )
    first = list(dict.fromkeys([HOT_SPOT, *limited, "outlet.temperature"]))
    others = (
        x
        for x in main
        if x in history and history[x].max() - history[x].min() > 1e-6 * history[x].abs().max()
    )
    return list(dict.fromkeys([*first, *others]))[
        : max(_MOST_SHOWN - len(result.schedule.columns), len(first) + 1)
    ]


def _history(result: TransientResult) -> Table:
    """The rows crowd towards the start, unless the bed is still moving at the end."""
    times, names = result.times, shown_metrics(result)[:3]
    end = (
        times[-1]
        if math.isnan(result.settling_time)
        else min(1.3 * result.settling_time, times[-1])
    )
    picked = np.unique(
        [np.abs(times - x).argmin() for x in (*np.linspace(0, end, _ROWS - 1), times[-1])]
    )
    rows = [
        (
            _time(result, float(times[k])),
            *(_shown(result, x, result.history[x].iloc[k]) for x in names),
        )
        for k in picked
    ]
    return Table(("time", *names), rows, range(len(names) + 1), "The run, at some of its times")


def _settling(result: TransientResult) -> Iterator[str]:
    if not math.isnan(result.settling_time):
        yield f"The bed has settled after {_time(result, result.settling_time)}."
    elif not result._run.is_stopped:
        yield "The bed has not settled by the end of the run."


def _checks(result: TransientResult, record: dict[str, Any]) -> str:
    checks, accuracy = record["checks"], record["accuracy"]

    def amounts(share: float, kelvin: float) -> str:
        degrees = written(result._display(q.TEMPERATURE_DIFFERENCE.of(kelvin)), ".1g")
        return f"{share:.0e} in conversion and selectivity, and {degrees} in temperatures"

    mesh = " x ".join(map(str, checks["mesh"].values()))
    lines = (
        f"Checked on a finer mesh ({mesh}) and with shorter time steps ({checks['time_steps']}). "
        f"Energy balances over the run to {checks['energy_imbalance']:.0e}.",
        f"The accuracy is {accuracy['name']}, which in a transient allows "
        f"{amounts(accuracy['share'], accuracy['temperature'])}.",
        f"The error reached is {amounts(checks['share_change'], checks['temperature_change'])}.",
        effort(record["solver"]),
    )
    return "\n".join(lines)
