"""A plan's plot: where its runs lie, and how the intervals shrink with their number."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reactor_opt.case import quantities as q
from reactor_opt.case.problems.levels import Point
from reactor_opt.case.problems.plan import Z
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.figures import COLOURS, label, logarithmic, panels, plain
from reactor_opt.report.names import Names
from reactor_opt.report.plan_summary import value_of
from reactor_opt.studies.plan.region import Axis
from reactor_opt.studies.plan.result import PlanResult, Tracked

_MOST_PANELS, _MOST_MAPS = 9, 3


def plan_figure(result: PlanResult) -> Figure:
    count, names = len(result._problem.factors), Names(*(x.case for x in result._problem.models))
    pairs = [(k, k + 1 if k + 1 < count else 0) for k in range(0, count, 2)][:_MOST_MAPS]
    tracked = [*result._metrics, *result._estimates][: _MOST_PANELS - len(pairs)]
    total = len(pairs) + len(tracked)
    figure, grid = panels(result._case.title, total, 2 if total == 4 else 3)
    for axes, pair in zip(grid, pairs, strict=False):
        _draw_runs(axes, result, pair, names)
    for axes, each in zip(grid[len(pairs) :], tracked, strict=True):
        _draw_growth(axes, result, each, names)
    handles = [x for axes in (grid[0], grid[-1]) for x in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw_runs(axes: Any, result: PlanResult, pair: tuple[int, int], names: Names) -> None:
    """With one input, the vertical axis has the number of runs at each setting."""
    outcome, factors = result._outcome, result._problem.factors

    def along(k: int, points: Sequence[Point]) -> list[Any]:
        variable = factors[k].variable
        return [
            variable.quantity(x[k]).number if variable.is_number else plain(str(x[k]))
            for x in points
        ]

    chosen, counts = [x.candidate.point for x in outcome.design.runs], outcome.design.counts
    is_line = pair[0] == pair[1]
    broken = [x for x in (*outcome.solved, *outcome.failed) if x not in set(outcome.feasible)]
    for points, marker, name in (
        (outcome.feasible, ".", "tried"),
        (broken, "x", "tried, and not feasible"),
    ):
        heights = [0] * len(points) if is_line else along(pair[1], points)
        if points:
            axes.plot(along(pair[0], points), heights, marker, color="#aaaaaa", ms=4, label=name)
    totals: dict[tuple[Any, Any], int] = {}
    heights = counts.tolist() if is_line else along(pair[1], chosen)
    for place, count in zip(zip(along(pair[0], chosen), heights, strict=True), counts, strict=True):
        totals[place] = totals.get(place, 0) + round(count)
    axes.plot(
        *zip(*totals, strict=True),
        "o",
        color=COLOURS[2],
        ms=13,
        label="planned, with the number of runs",
    )
    for place, count in totals.items():
        axes.annotate(str(count), place, color="white", ha="center", va="center", fontsize=8)
    for k, axis in list(zip(pair, (axes.xaxis, axes.yaxis), strict=True))[: 2 - is_line]:
        variable = factors[k].variable
        unit = variable.levels[0] if variable.is_number else q.NUMBER.of(0)
        axis.set_label_text(label(" and ".join(map(names, factors[k].keys)), unit, 32))
        if Axis(variable).is_logarithmic:
            logarithmic(axes, axis.axis_name)
    if is_line:
        axes.set_ylabel("runs")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(0.08)


def _draw_growth(axes: Any, result: PlanResult, tracked: Tracked, names: Names) -> None:
    outcome, value = result._outcome, value_of(result, tracked)
    unit = (
        q.SHARE.of(0) if tracked.is_logarithmic else result._display.change(value, 0.0, tracked.key)
    )
    sizes = [0, *outcome.growth]
    for k, (name, style, colour) in enumerate(
        (("best plan", "-o", COLOURS[2]), ("factorial", "--s", COLOURS[0]))
    ):
        forecasts = [outcome.before, *(each[k] for each in outcome.growth.values())]
        halves = Z * np.array([tracked.error(each) for each in forecasts]) / unit.unit.factor
        axes.plot(sizes, halves, style, color=colour, markersize=3, label=name, zorder=3 - k)
    axes.axvline(result._problem.runs, color="grey", linewidth=0.8)
    owner = tracked.name.removesuffix(tracked.key).replace(":", ": ")
    axes.set_title(label(owner + names(tracked.key), q.NUMBER.of(0), 36), fontsize=10)
    is_points = unit.unit.text == "%" and not tracked.is_logarithmic
    text = f"{LEVEL:.0%} interval, \u00b1"
    axes.set(xlabel="runs", ylabel=f"{text} [points]" if is_points else label(text, unit))
    axes.set(xlim=(0, None), ylim=(0, None))
    if np.isnan([line.get_ydata() for line in axes.lines[:2]]).all():
        axes.text(0.5, 0.5, "not determined", ha="center", transform=axes.transAxes)
        axes.set(yticks=[], xlim=(0, sizes[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    axes.grid(alpha=0.3)
