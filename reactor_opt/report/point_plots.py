"""Plots of one steady state, and of a trade-off."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.case.display import PARTIAL_PRESSURE
from reactor_opt.case.metrics import CONDENSING_MARGIN, DEW_MARGIN, FRACTION, HOT_SPOT, LEAST_TRACE
from reactor_opt.report.figures import (
    ACROSS,
    ALONG,
    WET,
    at_least,
    in_units,
    label,
    legend_above,
    logarithmic,
    new_figure,
    panels,
    plain,
)
from reactor_opt.report.names import Names
from reactor_opt.report.relevance import TRACE, is_near_dew_point, named_metrics
from reactor_opt.report.state_tables import shown_result
from reactor_opt.studies.optimize.pareto import Front
from reactor_opt.studies.result import Result

# Flows relative to the key reactant's feed. A large excess would flatten every other line, and a
# trace would lie flat on zero.
_EXCESS, _SCARCE = 5.0, 0.002
_MOST_LINES = 10
_NARROW = 0.08  # of the length; a hot zone that is shorter gets a panel of its own


def axial_figure(result: Result) -> Figure:
    """Plots whichever of temperature, flows, traces, dew margin and pressure change with z."""
    spec, unit = result._case.spec, result._display.of("tube.length")
    is_wanted: dict[Callable[[Any, Any, Result], None], bool] = {
        _temperatures: spec.coolant.type != "isothermal" or bool(spec.plant),
        _around_hot_spot: _hot_zone(result) is not None,
        _conversion: True,
        _flows: True,
        _traces: not _scarce(result).empty,
        _activities: bool(spec.deactivation and result.inputs["age"]),
        _dew_margin: is_near_dew_point([result.metrics.to_dict()]),
        _pressure: any(each.case.spec.bed.pressure_drop != "none" for each in result._case.beds),
    }
    drawn = [draw for draw, is_drawn in is_wanted.items() if is_drawn]
    figure, grid = panels(result._case.title, len(drawn), 2 if len(drawn) == 4 else 3)
    zones = () if spec.plant else list(spec.zones)[:-1]
    breaks = np.cumsum([result.inputs[f"zones.{name}.length"] for name in zones])
    if spec.plant:
        breaks = result.axial.groupby("bed", sort=False)["z [m]"].min().to_numpy()[1:]
    for draw, axes in zip(drawn, grid, strict=True):
        axes.ticklabel_format(useOffset=False)
        draw(axes, in_units(unit, result.axial["z [m]"]), result)
        axes.set_xlabel(label(ALONG, unit))
        axes.grid(alpha=0.3)
        limits = axes.get_xlim()
        for each in in_units(unit, breaks):
            axes.axvline(each, color="grey", linewidth=0.8)
        axes.set_xlim(limits)
    return figure


def _is_wide(result: Result) -> bool:
    return any(each.case.spec.is_two_dimensional for each in result._case.beds)


def _temperatures(axes: Any, z: Any, result: Result) -> None:
    unit, is_wide = result._display(q.TEMPERATURE.of(0)), _is_wide(result)
    lines: dict[str, tuple[str, Any]]
    lines = {"mean": ("gas, mean" if is_wide else "gas", "-"), "coolant": ("coolant", ":")}
    if is_wide:
        lines |= {"axis": ("gas on the axis", "--"), "wall": ("gas at the wall", "-.")}
    lines["tube_outside"] = "tube, outer face", (0, (4, 1, 1, 1, 1, 1))
    for place, (name, style) in lines.items():
        if (column := f"temperature.{place} [K]") in result.axial:
            axes.plot(z, in_units(unit, result.axial[column]), linestyle=style, label=name)
    at_least(axes, 0.1)
    axes.set_ylabel(label("temperature", unit))
    if axes.lines[1:]:
        legend_above(axes, 2)
    _mark_bound(axes, result, HOT_SPOT)


def _hot_zone(result: Result) -> tuple[float, float] | None:
    """The stretch around a peak that is too narrow to see, in m."""
    z, kelvin = result.axial["z [m]"], result.axial["temperature.axis [K]"]
    hot = z[kelvin >= (kelvin.max() + kelvin.iloc[[0, -1]].max()) / 2]
    start, width = hot.iloc[0], hot.iloc[-1] - hot.iloc[0]
    if (
        result._case.beds[1:]
        or kelvin.max() < kelvin.iloc[[0, -1]].max() + 1
        or not 0 < width < _NARROW * z.iloc[-1]
    ):
        return None
    return max(start - width, 0.0), start + 2 * width


def _around_hot_spot(axes: Any, z: Any, result: Result) -> None:
    _temperatures(axes, z, result)
    axes.set_xlim(in_units(result._display.of("tube.length"), np.array(_hot_zone(result))))


def _mark_bound(axes: Any, result: Result, name: str) -> None:
    """The curves are the finest mesh's, so the plot says where a finer one would differ."""
    if name in result.bounds:
        text = f"not settled; the {Names(result._case)(name)}\nis {shown_result(result, name)}"
        box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none"}
        place = {"ha": "right", "va": "top", "transform": axes.transAxes}
        axes.text(0.98, 0.96, plain(text), fontsize="small", bbox=box, **place)


def _conversion(axes: Any, z: Any, result: Result) -> None:
    name = f"conversion.{result._case.spec.feed.key}"
    axes.plot(z, 100 * result.axial[name])
    in_one_pass = " in one pass" * bool(result._case.spec.plant)
    axes.set_ylabel(label(Names(result._case)(name) + in_one_pass, q.SHARE.of(0)))
    _mark_bound(axes, result, name)


def _molar_flows(result: Result) -> pd.DataFrame:
    """Each species' flow over that of the key reactant in the feed."""
    spec = result._case.spec
    flows = pd.DataFrame({j: result.axial[f"flow.{j} [mol/s]"] for j in spec.species})
    return flows / flows[spec.feed.key].iloc[0]


def _reacting(result: Result) -> pd.DataFrame:
    """The flows of the species that react, from the one that changes most."""
    spec, flows = result._case.spec, _molar_flows(result)
    names = [j for j in flows if any(j in each for each in spec.stoichiometry.values())]
    changes = (flows.max() - flows.min())[names]
    return flows[changes.sort_values(ascending=False, kind="stable").index]


def _scarce(result: Result) -> pd.DataFrame:
    """The mole fractions of the species that matter in amounts too small for the plot of flows."""
    flows = _reacting(result)
    fractions = flows.div(_molar_flows(result).sum(axis=1), axis=0)
    asked = [*result._decisive, *named_metrics(result._case.spec, result.metrics.to_dict())]
    is_asked = (f"{FRACTION}." + flows.columns).isin(asked) & (fractions.iloc[-1] < TRACE)
    is_fed = [0 < result._case.spec.feed.fractions.get(j, 0) < TRACE for j in flows]
    is_scarce = (flows.max() < _SCARCE) | np.array(is_fed) | is_asked
    return fractions.loc[:, is_scarce & (fractions.max() > LEAST_TRACE)].iloc[:, :_MOST_LINES]


def _flows(axes: Any, z: Any, result: Result) -> None:
    flows = _reacting(result)
    _by_species(axes, z, flows.loc[:, flows.max().between(_SCARCE, _EXCESS)].iloc[:, :_MOST_LINES])
    fed = f"fed to {result._case.beds[0].name}" if result._case.spec.plant else "fed"
    axes.set_ylabel(f"mol per mol of {result._case.spec.feed.key} {fed}")


def _traces(axes: Any, z: Any, result: Result) -> None:
    fractions = _scarce(result)
    logarithmic(axes)
    _by_species(axes, z, 1e6 * fractions.where(fractions >= LEAST_TRACE))
    # A product starts from nothing, and its first decades would take most of the axis.
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e6 * fractions.iloc[-1].min() / 100))
    axes.set_ylabel("mole fraction [ppm]")


def _by_species(axes: Any, z: Any, table: pd.DataFrame) -> None:
    """Every other line is dashed, so that two equal ones both show."""
    for k, name in enumerate(table):
        axes.plot(z, table[name], "--" if k % 2 else "-", label=name, zorder=2 + k % 2)
    if not table.empty:
        legend_above(axes)


def _dew_margin(axes: Any, z: Any, result: Result) -> None:
    unit, kelvin = result._display.of(DEW_MARGIN), result.axial["dew_margin [K]"]
    margin = in_units(unit, kelvin)
    axes.plot(z, margin)
    axes.axhline(0, color="black", linewidth=0.8)
    if (wet := kelvin < CONDENSING_MARGIN).any():
        axes.fill_between(
            z, margin, where=wet, interpolate=True, color=WET, alpha=0.4, label="condensing"
        )
        axes.legend()
    axes.set_ylabel(label(f"least {Names(result._case)(DEW_MARGIN)}", unit))


def _activities(axes: Any, z: Any, result: Result) -> None:
    for name in result._case.spec.deactivation:
        axes.plot(z, 100 * result.axial[ACTIVITY + name], label=plain(name))
    axes.set_ylabel(label("activity left", q.SHARE.of(0)))
    at_least(axes, 1.0)
    legend_above(axes)


def _pressure(axes: Any, z: Any, result: Result) -> None:
    unit, pascal = result._display(q.PRESSURE.of(0)), result.axial["pressure [Pa]"]
    axes.plot(z, in_units(unit, pascal))
    axes.set_ylabel(label("pressure", unit))
    at_least(axes, 1e-4 * pascal.max() / unit.unit.factor)


def field_figure(result: Result) -> Figure:
    """Temperature, unless it is held, and the key reactant's pressure over length and radius."""
    spec, display = result._case.spec, result._display
    key, points = spec.feed.key, result.field.drop_duplicates(["z [m]", "r [m]"])
    grid = points.pivot(index="r [m]", columns="z [m]")
    along, across = display.of("tube.length"), display.of("tube.diameter")
    z, r = in_units(along, grid["temperature [K]"].columns), in_units(across, grid.index)
    maps = [
        ("temperature [K]", "temperature", q.TEMPERATURE, "YlOrRd"),
        (f"partial_pressure.{key} [Pa]", f"partial pressure of {key}", PARTIAL_PRESSURE, "viridis"),
    ][spec.coolant.type == "isothermal" :]
    for name in (ACTIVITY + each for each in spec.deactivation if result.inputs["age"]):
        maps.append((name, Names(result._case)(name), q.SHARE, "cividis"))
    figure = new_figure(result._case.title, 0.6 + 2.7 * len(maps))
    column = figure.subplots(len(maps), sharex=True, squeeze=False)[:, 0]
    for axes, (header, name, kind, colors) in zip(column, maps, strict=True):
        unit, si = display(kind.of(0)), grid[header]
        low, high = si.min(axis=None), si.max(axis=None)
        # The floor on the span keeps rounding errors in a uniform field from showing as a pattern.
        levels = in_units(unit, np.linspace(low, max(high, low + 1e-4 * abs(high)), 25))
        values = in_units(unit, si).clip(levels[0], levels[-1])
        filled = axes.contourf(z, r, values, levels=levels, cmap=colors)
        bar = figure.colorbar(filled, label=label(name, unit, 30), ticks=MaxNLocator(6))
        bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
        axes.set_ylabel(label(ACROSS, across))
        if "dew_margin [K]" in grid:
            _mark_condensation(axes, z, r, grid["dew_margin [K]"].to_numpy())
    axes.set_xlabel(label(ALONG, along))
    _mark_bound(column[0], result, HOT_SPOT)
    return figure


def _mark_condensation(axes: Any, z: Any, r: Any, margin: Any) -> None:
    if margin.min() >= CONDENSING_MARGIN:
        return
    zone = axes.contourf(z, r, margin, [margin.min() - 1, 0], colors="none", hatches=["///"])
    zone.set_edgecolor(WET)
    zone.set_linewidth(1.5)
    key = Patch(facecolor="none", edgecolor=WET, hatch="///", label="below the dew point")
    axes.legend(handles=[key], loc="lower right")


def front_figure(front: Front, optimum: Result) -> Figure:
    """The best objective against the limit, and below it each input that gives it."""
    problem, metric = front.problem, front.tradeoff.metric
    display, names = optimum._display, Names(problem.case)
    columns = min(len(problem.ranges), 4)
    rows = -(-len(problem.ranges) // columns)
    figure = new_figure(problem.case.title, 4.5 + 2.4 * rows)
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[2.1] + [1] * rows)
    unit, objective = display(front.points[0].limit, metric), display.of(problem.objective)
    limits = in_units(unit, np.array([each.limit for each in front.points]))
    solved = [each.state.values | each.state.metrics if each.state else {} for each in front.points]
    places = {problem.objective: grid[0, :]} | {
        key: grid[1 + k // columns, k % columns] for k, key in enumerate(problem.ranges)
    }
    for name, place in places.items():
        axes, shown_in = figure.add_subplot(place), display.of(name)
        numbers = in_units(shown_in, np.array([each.get(name, np.nan) for each in solved]))
        axes.plot(limits, numbers, "o-", markersize=4)
        axes.set(xlabel=label(names(metric), unit, 26), ylabel=label(names(name), shown_in, 22))
        for end in problem.ranges.get(name, ()):
            axes.axhline(in_units(shown_in, end), color="grey", linestyle=":", linewidth=1)
        axes.grid(alpha=0.3)
        axes.ticklabel_format(useOffset=False)
    top = figure.axes[0]
    x = in_units(unit, optimum.metrics[metric])
    y = in_units(objective, optimum.metrics[problem.objective])
    top.plot(x, y, "k*", markersize=12, label="the problem's own optimum")
    relation = "at least" if front.tradeoff.direction > 0 else "at most"
    top.set_xlabel(label(f"{names(metric)}, {relation}", unit, 80))
    top.set_ylabel(label(f"best {names(problem.objective)}", objective))
    at_least(top, 1e-3 * abs(top.get_ylim()[1]))
    top.legend()
    return figure
