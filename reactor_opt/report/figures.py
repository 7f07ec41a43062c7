"""What all plots share. They use no pyplot, so they need no screen."""

from __future__ import annotations

import io
import textwrap
import warnings
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from rich.cells import cell_len, set_cell_size

from reactor_opt.case.quantities import Quantity
from reactor_opt.report.fonts import choose_fonts
from reactor_opt.report.summary import printable

ALONG, ACROSS = "distance along the bed", "distance from the axis"
WET = "#0096c7"
# These differ in lightness as well as hue.
COLOURS = ("#d55e00", "#7b3294", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#000000", "#56b4e9")


def new_figure(title: str, height: float, width: float = 10) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    # A Chinese character is as wide as two letters.
    title, most_cells = " ".join(title.split()), int(10 * width)
    if cell_len(title) > most_cells:
        title = set_cell_size(title, most_cells - 1).rstrip() + "\u2026"
    figure.suptitle(plain(title or " "))
    return figure


def panels(title: str, count: int, most_columns: int = 2) -> tuple[Figure, list[Any]]:
    """A figure with this many axes, in rows that are as even as they can be."""
    rows = -(-count // most_columns)
    columns = -(-count // rows)
    figure = new_figure(title, 1.1 + 2.8 * rows, min(3 + 3 * columns, 10.5))
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def as_png(figure: Figure) -> bytes:
    choose_fonts(figure)
    for axis in (x for axes in figure.axes for x in (axes.xaxis, axes.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_powerlimits((-5, 9))  # a factor above the axis is easily overlooked
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page has the text in full
        figure.savefig(stream, format="png", dpi=130)
    return stream.getvalue()


def at_least(axes: Any, span: float) -> None:
    """Widens the vertical axis to ``span``, so that rounding errors do not look like a trend."""
    low, high = axes.get_ylim()
    spare = max(span - (high - low), 0) / 2
    axes.set_ylim(low - spare, high + spare)


def logarithmic(axes: Any, which: str = "y") -> None:
    """Makes an axis logarithmic, with plain numbers on it."""
    axis = getattr(axes, f"{which}axis")

    def minor_label(number: float, _: int) -> str:
        low, high = axis.get_view_interval()
        return f"{number:g}" if high < 200 * low and f"{number:.0e}"[0] in "25" else ""

    axes.set(**{f"{which}scale": "log"})
    axis.set(major_formatter="{x:g}", minor_formatter=minor_label)


def legend_above(axes: Any, columns: int = 3) -> None:
    """Puts the legend above the axes, where it hides no line."""
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
    axes.legend(ncols=columns, frameon=False, columnspacing=1, borderaxespad=0.1, **place)


def plain(text: str) -> str:
    """Escapes a user's text, so that Matplotlib does not read it as mathematics."""
    return printable(text).replace("$", r"\$")


def label(name: str, unit: Quantity, width: int = 40) -> str:
    """An axis's label, on as many lines as it needs."""
    text = f"{name} [{unit.unit.text}]" if unit.unit.text else name
    return plain(textwrap.fill(text, width, break_on_hyphens=False))


def in_units(unit: Quantity, si: Any) -> Any:
    """Converts SI numbers to the unit of a quantity."""
    return unit.like(0).number + si / unit.unit.factor
