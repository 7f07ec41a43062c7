"""A transient's plots: its inputs and metrics over time, and its bed over length and time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reactor_opt.case import quantities as q
from reactor_opt.case.metrics import DEW_MARGIN
from reactor_opt.report.campaign_plots import draw_limits
from reactor_opt.report.figures import ALONG, COLOURS, in_units, label, new_figure, panels
from reactor_opt.report.names import Names
from reactor_opt.report.transient_summary import DRY, shown_metrics

if TYPE_CHECKING:
    from reactor_opt.studies.transient.result import TransientResult

_PROFILES = 7


def history_figure(result: TransientResult) -> Figure:
    display, names, clock = result._display, Names(result._case), result.time(0)
    table = result.schedule.join(
        result.history[[x for x in shown_metrics(result) if x not in result.schedule]]
    )
    figure, grid = panels(
        result._case.title, len(table.columns), 2 if len(table.columns) == 4 else 3
    )
    for (key, column), axes in zip(table.items(), grid, strict=True):
        name, numbers = str(key), column.to_numpy()
        unit = display.of(name)
        numbers = np.where(numbers < DRY, numbers, np.nan) if name == DEW_MARGIN else numbers
        colour = COLOURS[0] if name in result.schedule else COLOURS[2]
        axes.plot(in_units(clock, result.times), in_units(unit, numbers), color=colour)
        limits = [(x.direction, x.limit) for x in result._posed.requirements if x.metric == name]
        draw_limits(axes, unit, limits, [])
        axes.ticklabel_format(useOffset=False)
        axes.set(xlabel=label("time", clock), ylabel=label(names(name), unit, 30))
        axes.set_xlim(in_units(clock, result._eventful * np.array([-0.03, 1.03])))
        axes.grid(alpha=0.3)
    return figure


def temperature_figure(result: TransientResult) -> Figure:
    """It shows the time in which the bed moves, and little of that after it has settled."""
    display, run, clock = result._display, result._run, result.time(0)
    settled = result.settling_time
    rows = max(
        int(np.searchsorted(result.times, 1.5 * settled if settled > 0 else math.inf)) + 1, 2
    )
    along, unit = display.of("tube.length"), display(q.TEMPERATURE.of(0))
    z, times = in_units(along, run.positions), in_units(clock, result.times[:rows])
    kelvin = in_units(unit, np.array([each.mean for each in run.samples[:rows]]))
    figure = new_figure(result._case.title, 6.4)
    above, below = figure.subplots(2, sharex=True)
    title = label("mean temperature", unit)
    if len(times) > 1:
        levels = np.linspace(kelvin.min(), max(kelvin.max(), kelvin.min() + 0.1), 25)
        filled = above.contourf(z, times, kelvin, levels=levels, cmap="YlOrRd")
        figure.colorbar(filled, label=title, ticks=MaxNLocator(6))
    above.set_ylabel(label("time", clock))
    # The profiles are evenly spaced in how far the bed has moved, and not in time.
    moved = np.cumsum(np.append(0, np.abs(np.diff(kelvin, axis=0)).mean(axis=1)))
    picked = np.unique([np.abs(moved - x).argmin() for x in np.linspace(0, moved[-1], _PROFILES)])
    for shade, k in zip(np.linspace(0, 0.9, len(picked)), picked, strict=True):
        name = f"{float(f'{times[k]:.3g}') * (times[k] > 1e-4 * times[-1]):g} {clock.unit.text}"
        below.plot(z, kelvin[k], color=colormaps["viridis"](shade), label=name)
    below.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    below.set(xlabel=label(ALONG, along), ylabel=title)
    below.ticklabel_format(useOffset=False)
    below.grid(alpha=0.3)
    return figure
