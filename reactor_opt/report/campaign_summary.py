"""The summary of a campaign, and its schedule as an operator would read it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from reactor_opt.arrays import Array
from reactor_opt.case.message import change, written
from reactor_opt.case.metrics import MARGIN_REACH, RUNAWAY_MARGIN
from reactor_opt.case.problems.campaign import LIFE
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.relevance import main_metrics
from reactor_opt.report.summary import (
    Summary,
    Table,
    accuracy_reached,
    effort,
    in_words,
    limits_in_words,
    range_in_words,
    rests_on,
    shown_closely,
    shown_metric,
)

if TYPE_CHECKING:
    from reactor_opt.studies.campaign.operation import Run
    from reactor_opt.studies.campaign.result import CampaignResult

_UNSEEN = 2e-4  # of the objective; a smaller gain is within the error of the search
WAYS = {"optimum": "the optimum", "rule": "the operators' rule", "constant": "constant conditions"}
WAYS["replay"] = "the given schedule"
_ROWS, _MOST_SHOWN = 9, 6


def summarise_campaign(result: CampaignResult) -> Summary:
    record, display = result.to_dict(), result._display
    mesh = record["checks"]["mesh"]
    checks = _searched(result) + (
        f"Checked on a finer time grid ({record['checks']['time_steps']} steps) and a finer mesh "
        f"({mesh['axial']} x {mesh['radial']} at the end).\n"
        f"{accuracy_reached(record | {'bounds': {}}, display)}\n{effort(record['solver'])}"
    )
    body = [*_design(result), _schedule(result), _results(result), *_limits(result)]
    body += [*_comparison(result), *_interval(result)]
    return Summary(
        result._case.title,
        _answer(result),
        body,
        list(map(display.text, result._warnings)),
        record["notes"],
        checks,
        _question(result),
        " ".join(filter(None, [f"{_answer(result)}.", _ending(result)])),
    )


def _searched(result: CampaignResult) -> str:
    if result.method != "optimum":
        return ""
    gain = result._outcome.last_gain
    finer = f" A finer schedule moved the objective by {gain:.0e} of itself." * bool(gain)
    return f"SQP optimised the whole run at once, with exact slopes.{finer}\n"


def shown_metrics(result: CampaignResult) -> list[str]:
    """Those that the campaign names, its activities, and any others that matter, if they move."""
    campaign, history = result._campaign, result.history
    main = main_metrics(result._case.spec, history.iloc[[0, -1]].to_dict("records"))
    first = list(dict.fromkeys([*campaign.metrics, *campaign.activities]))
    names = dict.fromkeys([*first, *(x for x in main if x in history)])
    moving = [x for x in names if np.ptp(history[x]) > 1e-9 * abs(result.metrics[x])]
    return (moving or list(names))[: max(_MOST_SHOWN - len(result.schedule.columns), len(first))]


def schedule_table(result: CampaignResult) -> pd.DataFrame:
    """In the user's units, with straight lines between its rows. ``--schedule`` reads it back."""
    length, table = result._campaign.length, result.schedule
    times, rows = np.array([length.like(x).number for x in result.times]), table.to_numpy()
    if result.method != "replay" and rows[1:].size:  # a given schedule has its own corners
        times, rows = _at_round_times(times, rows)
    columns = {f"time [{length.unit.text}]": times.tolist()}
    for key, values in zip(table.columns, rows.T, strict=True):
        own = [result._display.of(key, each) for each in values]
        columns[f"{key} [{own[0].unit.text}]".removesuffix(" []")] = [x.number for x in own]
    shown = pd.DataFrame(columns).map(lambda x: float(f"{x:.6g}"))
    inputs = shown.iloc[:, 1:]
    is_held = (inputs.eq(inputs.shift(1)) & inputs.eq(inputs.shift(-1))).all(axis="columns")
    return shown[~is_held | shown.index.isin([0, len(shown) - 1])]


def _at_round_times(times: Array, rows: Array) -> tuple[Array, Array]:
    gaps = np.diff(times)
    units = 10 ** np.floor(np.log10(np.minimum(gaps[:-1], gaps[1:]) / 2))
    rounded = np.array([times[0], *(np.round(times[1:-1] / units) * units), times[-1]])
    return rounded, PchipInterpolator(times, rows)(rounded)


def _time(result: CampaignResult, seconds: float) -> str:
    return written(result.time(seconds), ".4g")


def _life(result: CampaignResult, run: Run, *, is_least: bool) -> str:
    return "at least " * is_least + _time(result, run.life)


def _value(result: CampaignResult, run: Run) -> str:
    return shown_closely(result._display.of(result._campaign.objective, run.value))


def _answer(result: CampaignResult) -> str:
    campaign, outcome = result._campaign, result._outcome
    run, life = outcome.run, _life(result, outcome.run, is_least=not outcome.ends_life)
    doubt = " (not proved optimal)" * (not outcome.is_proved)
    if outcome.method != "optimum":
        if not campaign.requirements:
            return f"A run of {_time(result, run.length)} with {WAYS[outcome.method]}"
        return f"Life with {WAYS[outcome.method]}: {life}"
    if campaign.objective == LIFE:
        return f"Longest life: {life}{doubt}"
    best = "Highest" if campaign.direction > 0 else "Lowest"
    net = ", with the change of catalyst counted" * campaign.has_free_length
    return (
        f"{best} average {campaign.objective}: {_value(result, run)}, over a run of "
        f"{_time(result, run.length)}{net}{doubt}"
    )


def _ending(result: CampaignResult) -> str:
    if not (result._outcome.ends_life and (limits := result._ended_by)):
        return ""
    return f"The run is ended by {in_words(map(result._display.text, limits))}."


def _question(result: CampaignResult) -> str:
    campaign, display = result._campaign, result._display
    keeping = limits_in_words(display, campaign.requirements)
    ranges = campaign.adjusted | campaign.varied
    moved = in_words(f"{key} ({range_in_words(display, key, *x)})" for key, x in ranges.items())
    if result.method != "optimum":
        way = WAYS[result.method] + f" for the {moved}" * bool(moved)
        if keeping:
            return f"With {way}, for how long does the reactor keep {keeping}?"
        return f"With {way}, how does the reactor change as its catalyst ages?"
    aim = f"{'highest' if campaign.direction > 0 else 'lowest'} average {campaign.objective}"
    aim = "longest life" if campaign.objective == LIFE else aim
    aim += f", while keeping {keeping}" * bool(keeping)
    return f"Which {moved or 'length of run'} gives the {aim}?"


def _design(result: CampaignResult) -> list[Table | str]:
    display = result._display
    rows = [(str(key), written(display.of(str(key), x))) for key, x in result.optimum.items()]
    return [Table(("for the whole run", "value"), rows, (1,), "The best design")] * bool(rows)


def _schedule(result: CampaignResult) -> Table:
    """The rows that are nearest to evenly spaced times, and both sides of a step."""
    display, times, names = result._display, result.times, shown_metrics(result)
    names = names[: max(3 - len(result.schedule.columns), 1)]
    picked = np.unique([np.abs(times - x).argmin() for x in np.linspace(0, times[-1], _ROWS)])
    steps = np.flatnonzero(np.diff(times) == 0)[:_ROWS] if result.method == "replay" else picked[:0]
    picked = np.union1d(picked, [*steps, *steps + 1]).astype(int)
    rows = [
        (
            _time(result, float(times[k])),
            *(written(display.of(str(x), y), ".5g") for x, y in result.schedule.iloc[k].items()),
            *(shown_metric(display, name, result.history[name].iloc[k]) for name in names),
        )
        for k in picked
    ]
    headers = ("time", *result.schedule.columns, *names)
    return Table(headers, rows, range(len(headers)), "The run, at some of its times")


def _results(result: CampaignResult) -> Table:
    rows = []
    for name in shown_metrics(result):
        numbers = result.history[name].iloc[0], result.metrics[name], result.history[name].iloc[-1]
        rows.append((name, *(_shown(result, name, each) for each in numbers)))
    return Table(("result", "start", "average", "end"), rows, (1, 2, 3), "The results over the run")


def _shown(result: CampaignResult, name: str, si: float) -> str:
    is_beyond = name == RUNAWAY_MARGIN and si >= MARGIN_REACH - 1e-6
    return shown_metric(result._display, name, si, {name: (si, np.inf)} if is_beyond else None)


def _limits(result: CampaignResult) -> list[Table | str]:
    run, display, rows = result._outcome.run, result._display, []
    for i, each in enumerate(result._campaign.requirements):
        slacks, tolerance = run.slacks[:, i], run.operation.tolerances[i]
        worst = display(
            each.limit.like(result.history[each.metric].iloc[slacks.argmin()]), each.metric
        )
        active = [_time(result, x) for x in run.times[slacks < 3 * tolerance]]
        status = "slack"
        if i in run.failures:
            status = f"fails at {_time(result, run.failures[i])}"
        elif active:
            status = f"active from {active[0]} to {active[-1]}"
            status = f"active at {active[0]}" if active[0] == active[-1] else status
        rows.append((display.text(each), shown_closely(worst), status))
    table = Table(("requirement", "at worst", "status"), rows, (1,), "The requirements")
    ending = _ending(result) * result._campaign.is_optimised
    return [*[table] * bool(rows), *[ending] * bool(ending)]


def _comparison(result: CampaignResult) -> list[Table | str]:
    campaign, outcome, display = result._campaign, result._outcome, result._display
    if not outcome.others:
        return []
    rows: list[tuple[str, ...]] = []
    for name, run in {"optimum": outcome.run, **outcome.others}.items():
        is_least = not outcome.ends_life if name == "optimum" else run.lasts
        is_least &= campaign.objective != LIFE or run.life > 0.999 * campaign.length
        way, gain = WAYS[name], campaign.direction * (outcome.run.value - run.value)
        gain *= abs(gain) > _UNSEEN * abs(run.value)
        if name == "constant":
            held = run.snapshots[0].values
            way = "constant, at " + ", ".join(
                written(display.of(x, held[x]), ".5g") for x in campaign.adjusted
            )
        life = _life(result, run, is_least=is_least)
        if campaign.objective == LIFE:
            gained = written(result.time(gain + 0.0), ".3g")
            rows.append((way, life, gained * (name != "optimum")))
            continue
        gained = display.text(change(display.of(campaign.objective), gain, campaign.objective))
        if not (run.lasts or campaign.has_free_length):
            gained = "it does not last"
        length = _time(result, run.life) if campaign.has_free_length else life
        rows.append((way, _value(result, run), length, gained * (name != "optimum")))
    headers = ["way of running", *["average"] * campaign.is_averaged]
    headers += [
        "run" if campaign.is_averaged and campaign.has_free_length else "life",
        "the optimum gains",
    ]
    return [Table(headers, rows, range(1, len(headers)), "The optimum beside simpler ways")]


def _interval(result: CampaignResult) -> list[Table | str]:
    intervals = result._outcome.intervals
    if (found := intervals.by_metric.get(LIFE)) is None:
        return []
    ends = dict.fromkeys(_time(result, each) for each in (found.low, found.high))
    more = " or more" * (not result._outcome.ends_life and found.high >= result.life)
    is_of_rule = result.method == "optimum" and not result._outcome.ends_life
    policy = " under the operators' rule" * (is_of_rule and bool(result._campaign.adjusted))
    return [
        f"The {LEVEL:.0%} interval of the life{policy} is {' to '.join(ends)}{more}.\n"
        f"{rests_on(intervals.sources)}"
    ]
