"""The plot of a sweep: its main metrics against what was varied."""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reactor_opt.case import quantities as q
from reactor_opt.case.metrics import FRACTION, LEAST_TRACE, condenses, group_of
from reactor_opt.case.problems.levels import Variable
from reactor_opt.report.figures import (
    WET,
    at_least,
    in_units,
    label,
    logarithmic,
    new_figure,
    panels,
    plain,
)
from reactor_opt.report.names import Names
from reactor_opt.report.relevance import TRACE, values_of
from reactor_opt.report.sweep_summary import (
    INFEASIBLE,
    NO_RESULT,
    RUNS_AWAY,
    ranked_states,
    remark,
    shown_setting,
    varying_metrics,
)
from reactor_opt.studies.sweep.study import SweepResult

_MOST_LINES, _MOST_COLUMNS, _MOST_PANELS = 12, 6, 6
_WET_MARK: dict[str, Any] = {"marker": "x", "linestyle": "none", "color": WET, "markersize": 7}
_MARKS: dict[str, dict[str, Any]] = {
    RUNS_AWAY: {"marker": "^", "linestyle": "none", "color": "red"},
    INFEASIBLE: {"marker": "o", "linestyle": "none", "color": "red", "fillstyle": "none"},
    NO_RESULT: {"marker": "s", "linestyle": "none", "color": "grey", "fillstyle": "none"},
}
_BOUND_MARKS: dict[str, dict[str, Any]] = {
    text: {"marker": f"$\\{sign}$", "linestyle": "none", "color": "red", "markersize": 9}
    for text, sign in (("at least this", "geq"), ("at most this", "leq"))
}


def sweep_figure(result: SweepResult) -> Figure:
    """A grid with few lines is drawn as lines. Any other sweep is each metric by each input."""
    variables = result._plan.variables
    along = max(variables, key=lambda each: (each.is_number, len(each.levels)))
    others = [each for each in variables if each is not along]
    is_grid = not any(each.is_range for each in variables)
    if not others or (is_grid and math.prod(len(each.levels) for each in others) <= _MOST_LINES):
        return _lines(result, along, others)
    return _scatter(result)


def draw_metric(
    axes: Any, result: SweepResult, along: Variable, name: str, rows: Any, **style: Any
) -> None:
    """Plot some rows in the order of ``along``, and mark those that condense or run away."""
    plan, display, names = result._plan, result._display, Names(result._case)
    settings = result.table.iloc[:, plan.variables.index(along)].to_numpy()[rows]
    if along.is_number:
        along_unit = display(along.levels[0], along.key)
        order, x = np.argsort(settings), in_units(along_unit, settings)
        axes.set_xlabel(label(names(along.key), along_unit, 32))
        axes.locator_params(axis="x", nbins=5)
    else:
        order, x = np.arange(len(settings)), np.array(list(map(plain, settings)))
        style = style | {"linestyle": "none", "markersize": 6}  # nothing lies between two words
        axes.set_xlabel(plain(names(along.key)))
    own = [result._rows[index] for index in rows]
    si = np.array([each.metrics.get(name, np.nan) for each in own])
    unit = display(plan.metrics[name].of(0), name)
    if group_of(name) == FRACTION:
        every = values_of(ranked_states(result), name)
        unit = q.SHARE.read("1 ppm") if max(every) < TRACE else unit
        if max(every) > 30 * min(every):
            logarithmic(axes)
            si = np.where(si >= LEAST_TRACE, si, np.nan)
    y = in_units(unit, si)
    axes.plot(x[order], y[order], **{"marker": "o", "markersize": 3.5} | style)
    ends = np.array([each.bounds.get(name, (np.nan, np.nan)) for each in own]).T
    for end, mark in zip(ends, _BOUND_MARKS.values(), strict=True):
        if (is_known := np.isfinite(end)).any():
            axes.plot(x[is_known], in_units(unit, end[is_known]), **mark)
    wet = np.array([condenses(each.metrics) for each in own])
    axes.plot(x[wet], y[wet], **_WET_MARK | {"markersize": 2 * style.get("markersize", 3.5)})
    is_solved = np.array([bool(each.metrics) for each in own])
    for text, mark in _MARKS.items():
        is_so = np.array([remark(each) == text for each in own])
        axes.plot(x[is_so & is_solved], y[is_so & is_solved], **mark)
        # With no value to stand at, the mark is on the axis itself.
        lost, on_axis = x[is_so & ~is_solved], axes.get_xaxis_transform()
        if lost.size:
            axes.plot(lost, np.zeros(lost.size), transform=on_axis, clip_on=False, **mark)
    axes.set_ylabel(label(names(name), unit, 26))
    for axis, is_linear in (("x", along.is_number), ("y", axes.get_yscale() == "linear")):
        if is_linear:
            axes.ticklabel_format(axis=axis, useOffset=False)
    axes.grid(True, alpha=0.3)


def wet_key() -> Line2D:
    return Line2D([], [], label="condenses: the model does not hold", **_WET_MARK)


def _lines(result: SweepResult, along: Variable, others: list[Variable]) -> Figure:
    plan, names = result._plan, Names(result._case)
    metrics = varying_metrics(result)[:_MOST_PANELS]
    groups: dict[str, list[int]] = {}
    for index, point in enumerate(plan.points):
        parts = (
            f"{names(each.key)} = {shown_setting(result._display, each, setting)}"
            for each, setting in zip(plan.variables, point, strict=True)
            if each in others
        )
        groups.setdefault(", ".join(parts), []).append(index)
    figure, grid = panels(plan.case.title, len(metrics), 3)
    figure.set_figheight(figure.get_figheight() + 0.1 * len(groups))
    colours = colormaps["plasma"](np.linspace(0.05, 0.8, len(groups)))
    for name, axes in zip(metrics, grid, strict=True):
        for (text, rows), colour in zip(groups.items(), cycle(colours)):
            draw_metric(axes, result, along, name, rows, color=colour, label=plain(text))
        if axes.get_yscale() == "linear":
            at_least(axes, 1e-3 * abs(axes.get_ylim()[1]))
    _add_legend(figure, result, grid[0].get_legend_handles_labels()[0])
    return figure


def _scatter(result: SweepResult) -> Figure:
    plan, metrics = result._plan, varying_metrics(result)[:4]
    variables = plan.variables[:_MOST_COLUMNS]
    figure = new_figure(plan.case.title, 2.1 * len(metrics) + 1.2, max(9, 2.6 * len(variables)))
    grid = figure.subplots(len(metrics), len(variables), sharex="col", sharey="row", squeeze=False)
    style = {
        "linestyle": "none",
        "color": "black",
        "markersize": 3 if len(plan.points) < 300 else 1,
    }
    for name, row in zip(metrics, grid, strict=True):
        for variable, axes in zip(variables, row, strict=True):
            draw_metric(axes, result, variable, name, range(len(plan.points)), **style)
            axes.label_outer()
    _add_legend(figure, result, [])
    return figure


def _add_legend(figure: Figure, result: SweepResult, handles: list[Any]) -> None:
    if any(condenses(row.metrics) for row in result._rows):
        handles.append(wet_key())
    remarks = set(map(remark, result._rows))
    handles += [Line2D([], [], label=x, **mark) for x, mark in _MARKS.items() if x in remarks]
    drawn = {line.get_marker() for axes in figure.axes for line in axes.lines}
    bounds = ((text, mark) for text, mark in _BOUND_MARKS.items() if mark["marker"] in drawn)
    handles += [Line2D([], [], label=text, **mark) for text, mark in bounds]
    if handles:
        characters = int(11 * figure.get_figwidth())
        columns = max(1, min(characters // max(len(each.get_label()) + 8 for each in handles), 4))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
