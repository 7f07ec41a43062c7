"""The profiles of a case's scenarios, drawn over one another."""

from __future__ import annotations

from itertools import product

from matplotlib.figure import Figure

from reactor_opt.case import quantities as q
from reactor_opt.case.metrics import DEW_MARGIN
from reactor_opt.report.figures import ALONG, COLOURS, at_least, in_units, label, panels, plain
from reactor_opt.report.names import Names
from reactor_opt.report.relevance import is_near_dew_point
from reactor_opt.studies.result import Result


def scenario_figure(result: Result) -> Figure:
    spec, display, names = result._case.spec, result._display, Names(result._case)
    conversion, kelvin = f"conversion.{spec.feed.key}", display(q.TEMPERATURE.of(0))
    on_axis = "temperature on the axis" if spec.is_two_dimensional else "gas temperature"
    columns = {
        "temperature.axis [K]": (on_axis, kelvin),
        conversion: (names(conversion), q.SHARE.of(0)),
    }
    if "temperature.coolant [K]" in result.axial:
        columns["temperature.coolant [K]"] = "coolant temperature", kelvin
    if is_near_dew_point([each.metrics.to_dict() for each in result.scenarios.values()]):
        columns["dew_margin [K]"] = f"least {names(DEW_MARGIN)}", display.of(DEW_MARGIN)
    figure, grid = panels(result._case.title, len(columns), 2 if len(columns) == 4 else 3)
    along = display.of("tube.length")
    for axes, (column, (text, unit)) in zip(grid, columns.items(), strict=True):
        styles = product(("-", "--", ":"), COLOURS)
        for (name, each), (style, colour) in zip(result.scenarios.items(), styles, strict=False):
            if column in each.axial:
                z, y = in_units(along, each.axial["z [m]"]), in_units(unit, each.axial[column])
                axes.plot(z, y, style, color=colour, label=plain(name))
        axes.set(xlabel=label(ALONG, along), ylabel=label(text, unit, 30))
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
        at_least(axes, 0.1)
    figure.legend(handles=list(grid[0].lines), loc="outside lower center", ncols=5, frameon=False)
    return figure
