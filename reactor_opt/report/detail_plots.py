"""Plots of what a case may choose to resolve: the pellet, and the flow across the tube."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reactor_opt.case import quantities as q
from reactor_opt.case.display import GAS_VELOCITY, PARTIAL_PRESSURE, Display
from reactor_opt.case.message import written
from reactor_opt.report.figures import (
    ACROSS,
    ALONG,
    COLOURS,
    at_least,
    in_units,
    label,
    legend_above,
    logarithmic,
    new_figure,
    plain,
)
from reactor_opt.studies.result import Result

_STYLES = ("-", "--", "-.", ":")
_HIGHEST = 2.0  # the largest effectiveness factor that the axis shows
_SMALL = 0.15  # with a usual effectiveness factor below this, the axis is logarithmic
_FAINT = 1e-3  # a species that changes less than this, over the one that changes most, is left out
_SHELL = 0.25  # of a pellet's depth; a thinner shell in which all the change lies is drawn alone


def pellet_figure(result: Result, pellets: pd.DataFrame) -> Figure:
    """Effectiveness and warming along the bed, and the gas in a pellet at two places."""
    figure, table, spec = new_figure(result._case.title, 7), result.axial, result._case.spec
    (factors, warming), insides = figure.subplots(2, 2)
    display = result._display
    along, degree = display.of("tube.length"), display(q.TEMPERATURE_DIFFERENCE.of(0))
    z = in_units(along, table["z [m]"])
    _effectiveness(factors, z, table.filter(like="effectiveness."))
    factors.set(xlabel=label(ALONG, along), ylabel="effectiveness factor", xlim=(0, z.iloc[-1]))

    warming.plot(
        z, in_units(degree, table["temperature.pellet [K]"] - table["temperature.mean [K]"])
    )
    warming.set(xlabel=label(ALONG, along), ylabel=label("pellets warmer than the gas by", degree))
    at_least(warming, 0.01)

    reacting = {j for each in spec.reactions.values() for j in each.stoichiometry}
    inerts = [f"partial_pressure.{j} [Pa]" for j in spec.species if j not in reacting]
    conversion = table[f"conversion.{spec.feed.key}"].abs()
    for axes, share in zip(insides, (0.1, 0.9), strict=True):
        where = table["z [m]"][conversion >= share * conversion.max()].iloc[0]
        rows = _nearest(pellets, where).drop(columns=inerts, errors="ignore")
        _inside(axes, display, rows, "on the tube's axis, " * (not result._case.spec.bed.is_radial))
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _effectiveness(axes: Any, z: Any, factors: pd.DataFrame) -> None:
    """An effectiveness factor is unbounded where the rate in the bulk gas is zero.

    That happens at the inlet for a product's reaction, and where a reversible reaction changes
    direction. Such curves leave the plot, and are not joined up.
    """
    if factors.empty:
        return
    shown, usual = factors.where(factors.abs() < 2 * _HIGHEST), factors.where(factors > 0).median()
    if usual.min() < _SMALL:
        shown = shown.where(shown > 0)
        logarithmic(axes)
        low = max(shown.min(axis=None), usual.min() / 10)
        axes.set_ylim(low / 1.5, 1.5 * min(shown.max(axis=None), 10 * usual.max(), _HIGHEST))
    else:
        low, high = np.clip([factors.min(axis=None), factors.max(axis=None)], -1, _HIGHEST)
        axes.set_ylim(min(0, low), 1.1 * max(high, 1e-6))
    for name, style in zip(factors, _styles(), strict=False):
        line = shown[name].mask(shown[name].diff().abs() > _HIGHEST)
        axes.plot(z, line, label=str(name).split(".", 1)[1], **style)
    legend_above(axes, 5)


def _styles() -> Iterator[dict[str, str]]:
    for colour, line in zip(cycle(COLOURS), cycle(_STYLES[:3])):
        yield {"color": colour, "linestyle": line}


def _nearest(table: pd.DataFrame, z: float) -> pd.DataFrame:
    apart = (table["z [m]"] - z).abs()
    return table[apart == apart.min()]


def _place(display: Display, rows: pd.DataFrame) -> str:
    return plain(f"{written(display.of('tube.length', rows['z [m]'].iloc[0]), '.3g')} along")


def _inside(axes: Any, display: Display, rows: pd.DataFrame, where: str) -> None:
    """A species in large excess is drawn as its change, so that it does not flatten the others."""
    unit, across = display(PARTIAL_PRESSURE.of(0)), display.of("pellet.diameter")
    pressures = in_units(unit, rows.filter(like="partial_pressure."))
    x, change = in_units(across, rows["x [m]"]), pressures.max() - pressures.min()
    for (column, pressure), style in zip(pressures.items(), _styles(), strict=False):
        name = column.split(".", 1)[1].removesuffix(" [Pa]")
        if change[column] < _FAINT * change.max():
            continue
        if pressure.min() > 20 * change.max() > 0:
            digits = -math.floor(math.log10(change.max()))
            base = round(pressure.min() - 0.6 * 10**-digits, digits)
            name, pressure = f"{name}, above {base:.12g} {unit.unit.text}", pressure - base
        axes.plot(x, pressure, label=name, **style)
    from_centre = (pressures - pressures.iloc[x.argmin()]).abs().max(axis=1)
    shell = x.max() - x[from_centre > 0.01 * change.max()].min()
    if 0 < shell < _SHELL * x.max():
        axes.set_xlim(x.max() - 2 * shell, x.max())
    axes.set_xlabel(label("distance from the pellet's centre", across, 60))
    axes.set_ylabel(label("partial pressure", unit))
    axes.set_title(f"{where}{_place(display, rows)}", fontsize="medium")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])  # space for the legend
    axes.legend(ncols=3, loc="upper center", fontsize="small")


def radial_figure(result: Result, table: pd.DataFrame) -> Figure:
    """The velocities across the tube at a few places along it, and the voidage, where they vary."""
    varies = table.columns.isin(["velocity.axial [m/s]"]) | (table.nunique() > 1)
    display = result._display
    speed, across = display(GAS_VELOCITY.of(0)), display.of("tube.diameter")
    panels = {
        "velocity.axial [m/s]": ("superficial velocity along the tube", speed),
        "velocity.radial [m/s]": ("superficial velocity outwards", speed),
        "voidage": ("voidage", q.NUMBER.of(0)),
    }
    shown = [name for name in panels if name in table.columns[varies]]
    figure = new_figure(result._case.title, 4.2)
    first, last = table["z [m]"].iloc[[0, -1]]
    sections = [_nearest(table, z) for z in np.geomspace(first, last, 4)]
    for axes, name in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        drawn, (text, unit) = sections[:1] if name == "voidage" else sections, panels[name]
        for rows, colour, line in zip(drawn, COLOURS, _STYLES, strict=False):
            r, values = in_units(across, rows["r [m]"]), in_units(unit, rows[name])
            axes.plot(r, values, line, color=colour, label=_place(display, rows))
        axes.set(xlabel=label(ACROSS, across), ylabel=label(text, unit, 45))
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    return figure
