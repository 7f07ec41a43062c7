"""A fit's parity plots, and its residuals run by run."""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reactor_opt.arrays import Array
from reactor_opt.case.quantities import Quantity
from reactor_opt.report.figures import COLOURS, in_units, label, new_figure, plain
from reactor_opt.report.fit_summary import units_of
from reactor_opt.report.names import Names
from reactor_opt.studies.fit.result import FitResult
from reactor_opt.studies.fit.trends import Trend

_MOST_PANELS, _COLUMNS = 8, 4
_A_DATE = 7e5  # days since the year 1


def parity_figure(result: FitResult, model: str = "Model") -> Figure:
    table, units = result.residuals, units_of(result)
    names, readable = list(dict.fromkeys(table.metric)), Names(result._case)
    columns = min(len(names), _COLUMNS)
    rows = math.ceil(min(len(names), _MOST_PANELS) / columns)
    side = min(4.2, 11 / columns)
    title = f"{model} against {result._problem.data}"
    title += f": the first {_MOST_PANELS} of {len(names)} metrics" * (len(names) > _MOST_PANELS)
    strips = [_by_row(result), *(_by_column(result, each) for each in result._trends[:1])]
    figure = new_figure(title, side * rows + 0.5 + 2.1 * len(strips), max(side * columns, 6))
    heights = [*[side] * rows, *[1.9] * len(strips)]
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    below = [figure.add_subplot(grid[rows + k, :]) for k in range(len(strips))]
    for k, (name, colour) in enumerate(zip(names, cycle(COLOURS))):
        own, colour = table[table.metric == name], colour if k < _MOST_PANELS else "#999999"
        off, layer = own.residual / own.deviation, 2 + (k < _MOST_PANELS)
        for axes, (places, _) in zip(below, strips, strict=True):
            axes.plot(places[own.index], off, "o", color=colour, markersize=4, zorder=layer)
            marks = places[own.index[own.outlier]], off[own.outlier]
            axes.plot(*marks, "o", color="black", markersize=10, fillstyle="none")
        if k < _MOST_PANELS:
            axes = figure.add_subplot(grid[divmod(k, columns)])
            _parity(axes, own, readable(name), units[name], colour)
    for axes, (_, settings) in zip(below, strips, strict=True):
        axes.axhspan(-2, 2, color="#000000", alpha=0.06, linewidth=0)
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set(ylabel="measured less model,\nin standard deviations", **settings)
    below[0].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def _by_row(result: FitResult) -> tuple[Array, dict[str, Any]]:
    table = result.residuals
    if not result._problem.sheets[1:]:
        return table.row.to_numpy(), {"xlabel": "row of the data"}
    places = table.groupby(["data", "row"], sort=False).ngroup().to_numpy() + 1
    return places, {"xlabel": "run, counted through the sheets in turn"}


def _by_column(result: FitResult, trend: Trend) -> tuple[Array, dict[str, Any]]:
    values, name = trend.values[result._order], trend.column.header
    if trend.labels:
        ticks = {"xticks": range(len(trend.labels)), "xticklabels": list(map(plain, trend.labels))}
        return values, {"xlabel": plain(name), **ticks}
    if trend.column.is_time and values.min() > _A_DATE:
        return values - values.min(), {"xlabel": plain(f"{name}, in days from the first")}
    return values, {"xlabel": plain(name)}


def _parity(axes: Any, own: Any, name: str, unit: Quantity, colour: str) -> None:
    measured, model = (in_units(unit, own[each].to_numpy()) for each in ("measured", "model"))
    errors = own.deviation.to_numpy() / unit.unit.factor
    axes.errorbar(measured, model, xerr=errors, fmt="o", color=colour, markersize=4, linewidth=0.8)
    both = np.concatenate([measured - errors, measured + errors, model])
    spare = 0.08 * np.ptp(both) or 1.0
    ends = both.min() - spare, both.max() + spare
    axes.plot(ends, ends, color="black", linewidth=0.8, zorder=0)
    axes.set(xlim=ends, ylim=ends, xlabel="measured, \u00b1 1 sd", ylabel="model", aspect="equal")
    axes.set_title(label(name, unit, 30), fontsize=10)
    axes.locator_params(nbins=4)
    axes.ticklabel_format(useOffset=False)
