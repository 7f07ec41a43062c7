"""A campaign's plots: its inputs and metrics over time, and its bed over length and time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.case.metrics import FRACTION, group_of
from reactor_opt.case.quantities import Quantity
from reactor_opt.report.campaign_summary import WAYS, shown_metrics
from reactor_opt.report.figures import ALONG, COLOURS, at_least, in_units, label, new_figure, panels
from reactor_opt.report.names import Names

if TYPE_CHECKING:
    from reactor_opt.studies.campaign.result import CampaignResult

_STYLES = {"rule": (COLOURS[0], "--"), "constant": (COLOURS[3], ":")}


def campaign_figure(result: CampaignResult) -> Figure:
    """An optimum has the simpler ways of running beside it, in the panels that they have."""
    display, campaign, outcome = result._display, result._campaign, result._outcome
    keys, names = list(result.schedule.columns), Names(result._case)
    drawn = [*keys, *(x for x in shown_metrics(result) if x not in keys)]
    figure, grid = panels(result._case.title, len(drawn), 2 if len(drawn) == 4 else 3)
    for name, axes in zip(drawn, grid, strict=True):
        is_trace = group_of(name) == FRACTION and result.history[name].max() < 1e-4
        unit = q.SHARE.read("1 ppm") if is_trace else display.of(name)
        for way, run in {outcome.method: outcome.run, **outcome.others}.items():
            known = [(x.values if name in keys else x.metrics).get(name) for x in run.snapshots]
            colour, style = (COLOURS[2], "-") if way == outcome.method else _STYLES[way]
            if None not in known:
                line = in_units(campaign.length, run.times), in_units(unit, np.array(known))
                axes.plot(
                    *line, style, color=colour, label=WAYS[way], marker="o" * (not run.length)
                )
        limits = [(x.direction, x.limit) for x in campaign.requirements if x.metric == name]
        ends = zip((1, -1), campaign.adjusted.get(name, ()), strict=False)
        draw_limits(axes, unit, limits, list(ends))
        if outcome.run.failures and result.life:
            axes.axvline(result.time(result.life).number, color="grey", linewidth=0.8)
        axes.ticklabel_format(useOffset=False)
        axes.set(xlabel=label("time", campaign.length), ylabel=label(names(name), unit, 30))
        axes.grid(alpha=0.3)
    if outcome.others:
        figure.legend(
            handles=list(grid[0].lines[: 1 + len(outcome.others)]),
            loc="outside lower center",
            ncols=3,
            frameon=False,
        )
    return figure


def draw_limits(
    axes: Any, unit: Quantity, limits: list[tuple[int, Quantity]], ends: list[tuple[int, Quantity]]
) -> None:
    """A requirement is always in view, and the end of a range only if the input comes near it."""
    for _, limit in limits:
        axes.axhline(in_units(unit, limit), color="grey", linewidth=0.8)
    axes.autoscale_view()
    at_least(axes, 1.0 if unit.kind.si == "K" else 2e-3 * np.abs(axes.get_ylim()).max())
    low, high = axes.get_ylim()
    for direction, limit in (*limits, *ends):
        if low < (level := in_units(unit, limit)) < high:
            axes.axhspan(level, low if direction > 0 else high, color="grey", alpha=0.2, lw=0)
    axes.set_ylim(low, high)


def profiles_figure(result: CampaignResult) -> Figure:
    case, display, table = result._case, result._display, result.profiles
    maps = [(ACTIVITY + x, q.SHARE.of(0), "cividis") for x in case.spec.deactivation]
    maps.append(("temperature.mean [K]", display(q.TEMPERATURE.of(0)), "YlOrRd"))
    figure = new_figure(case.title, 0.6 + 2.7 * len(maps))
    along, length, rows = display.of("tube.length"), result._campaign.length, len(result.times)
    z = in_units(along, table["z [m]"].to_numpy().reshape(rows, -1)[0])
    times = in_units(length, result.times)
    column = figure.subplots(len(maps), sharex=True, squeeze=False)[:, 0]
    for axes, (name, unit, colours) in zip(column, maps, strict=True):
        values = in_units(unit, table[name].to_numpy().reshape(rows, -1))
        title = label(Names(case)(name.removesuffix(" [K]")), unit, 30)
        if not result._outcome.run.length:  # the run failed at once, and has only its start
            axes.plot(z, values[0])
            axes.set_ylabel(title)
            continue
        low = values.min()
        levels = np.linspace(low, max(values.max(), low + 1e-4 * abs(low) + 1e-6), 25)
        filled = axes.contourf(z, times, values, levels=levels, cmap=colours)
        bar = figure.colorbar(filled, label=title, ticks=MaxNLocator(6))
        bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
        axes.set_ylabel(label("time", length))
    axes.set_xlabel(label(ALONG, along))
    return figure
