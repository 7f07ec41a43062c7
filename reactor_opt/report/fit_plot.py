"""A fit's parity plots, and its residuals run by run."""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reactor_opt.case.quantities import Quantity
from reactor_opt.report.figures import COLOURS, in_units, label, new_figure
from reactor_opt.report.fit_summary import units_of
from reactor_opt.report.names import Names
from reactor_opt.studies.fit.result import FitResult

_MOST_PANELS, _COLUMNS = 8, 4


def parity_figure(result: FitResult) -> Figure:
    table, units = result.residuals, units_of(result)
    names, readable = list(dict.fromkeys(table.metric)), Names(result._case)
    columns = min(len(names), _COLUMNS)
    rows = math.ceil(min(len(names), _MOST_PANELS) / columns)
    side = min(4.2, 11 / columns)
    title = f"Model against {result._problem.data}"
    title += f": the first {_MOST_PANELS} of {len(names)} metrics" * (len(names) > _MOST_PANELS)
    figure = new_figure(title, side * rows + 2.6, max(side * columns, 6))
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[*[side] * rows, 1.9])
    below = figure.add_subplot(grid[-1, :])
    for k, (name, colour) in enumerate(zip(names, cycle(COLOURS))):
        own, colour = table[table.metric == name], colour if k < _MOST_PANELS else "#999999"
        off = own.residual / own.deviation
        below.plot(own.row, off, "o", color=colour, markersize=4, zorder=2 + (k < _MOST_PANELS))
        if k < _MOST_PANELS:
            axes = figure.add_subplot(grid[divmod(k, columns)])
            _parity(axes, own, readable(name), units[name], colour)
    below.axhspan(-2, 2, color="#000000", alpha=0.06, linewidth=0)
    below.axhline(0, color="black", linewidth=0.8)
    below.set(xlabel="row of the data", ylabel="measured less model,\nin standard deviations")
    below.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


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
