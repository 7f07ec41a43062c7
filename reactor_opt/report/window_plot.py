"""The plot of one window, or of several on the same axes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from reactor_opt.arrays import Array
from reactor_opt.case.requirements import Requirement
from reactor_opt.report.figures import COLOURS, WET, in_units, label, new_figure, plain
from reactor_opt.report.line_labels import Line, label_lines
from reactor_opt.report.names import Names
from reactor_opt.studies.window.result import WindowResult, display_of

_OPEN, _GREY = "#2ca25f", "#666666"
_HATCHES = ("//", "\\\\", "||", "--")
_SMALL = 0.015  # a window with less of the ranges than this gets a close-up


def window_figure(windows: Sequence[WindowResult]) -> Figure:
    title = "Operating windows" if windows[1:] else windows[0]._case.title
    is_small = 0 < max(each._traced.nominal_shape.area for each in windows) < _SMALL
    figure = new_figure(title, 6, 13 if is_small else 9)
    whole = figure.add_subplot(1, 1 + is_small, 1)
    keys = draw_windows(whole, windows)
    if is_small:
        draw_windows(figure.add_subplot(1, 2, 2, title="Close-up"), windows, close_up=True)
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return figure


def draw_windows(axes: Any, windows: Sequence[WindowResult], close_up: bool = False) -> list[Any]:
    """Returns the handles for a legend. One window is coloured by limit, and several by case."""
    display = display_of([each._problem for each in windows])
    names = Names(*(each._case for each in windows))
    units = [display.of(key) for key in windows[0]._problem.ranges]

    def in_print(limit: Requirement) -> str:
        return plain(names.in_text(display.text(limit)))

    drawings = [_Drawing(axes, each, units, in_print) for each in windows]
    corners = np.concatenate([each.extent(close_up) for each in drawings])
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    for k, set_label in enumerate((axes.set_xlabel, axes.set_ylabel)):
        keys = dict.fromkeys(list(each._problem.ranges)[k] for each in windows)
        set_label(label(" or ".join(map(names, keys)), units[k], 70))
    axes.ticklabel_format(useOffset=False)

    handles: list[Any] = []
    lines: list[Line] = []
    for drawing, colour, hatch in zip(drawings, cycle(COLOURS), cycle(_HATCHES)):
        if windows[1:]:
            handles += drawing.shade(colour, colour, hatch, f" of {plain(drawing.window.name)}")
            lines += drawing.outline(cycle([colour]), colour)
        else:
            handles += drawing.shade(_OPEN, WET, hatch, "")
            lines += drawing.outline(cycle(COLOURS), _GREY)
        drawing.mark_centre()
        if not close_up and not np.allclose(drawing.extent(False), [(left, bottom), (right, top)]):
            handles.append(drawing.mark_ranges(colour))
        whose = f" by {plain(drawing.window.name)}" * (len(windows) > 1)
        handles += [
            Line2D([], [], linestyle="none", label=f"{in_print(each)} is met nowhere{whose}")
            for each in drawing.window._traced.never_met
        ]
    if any(each.regions for each in windows):
        handles.append(Line2D([], [], color="black", marker="o", label="centre, and its drift"))
    label_lines(axes, lines, [each.centre for each in drawings if each.centre is not None])
    return handles


class _Drawing:
    def __init__(
        self,
        axes: Any,
        window: WindowResult,
        units: Sequence[Any],
        in_print: Callable[[Requirement], str],
    ) -> None:
        self._in_print = in_print
        self._axes, self._units, self.window, self._traced = axes, units, window, window._traced
        centre = self._traced.centre
        self.centre = self._placed(centre.point[None])[0] if centre else None

    def _placed(self, points: Array) -> Array:
        """From the unit square to the units of the axes."""
        si = np.reshape(self.window._in_si(points), (-1, 2)).T
        return np.transpose([in_units(*each) for each in zip(self._units, si, strict=True)])

    def extent(self, close_up: bool) -> Array:
        if not close_up:
            return self._placed(np.array([[0.0, 0.0], [1.0, 1.0]]))
        if not self._traced.nominal:
            return np.zeros((0, 2))
        low, high = np.reshape(self._traced.nominal_shape.bounds, (2, 2))
        return self._placed(np.clip([1.4 * low - 0.4 * high, 1.4 * high - 0.4 * low], 0, 1))

    def shade(self, inside: str, wet: str, hatch: str, whose: str) -> list[Patch]:
        traced = self._traced
        window = {"facecolor": (inside, 0.35), "edgecolor": "none"}
        condensing = {"facecolor": (wet, 0.06), "edgecolor": (wet, 0.3), "hatch": hatch, "lw": 0}
        nominal: list[tuple[Any, Any, str]] = []
        handles, sure = [], ""
        if traced.chance:
            sure = f" with {traced.chance.confidence.show()} confidence"
            faint = {"facecolor": (inside, 0.13), "edgecolor": "none"}
            nominal = [(traced.nominal_shape, faint, f"nominal window{whose}")]
        for shape, style, name in (
            *nominal,
            (traced.shape, window, f"window{whose}{sure}" + " (empty)" * (not traced.outlines)),
            (traced.condensing, condensing, f"condensing region{whose}"),
        ):
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
            paths = [Path(self._placed(np.array(each.coords)), closed=True) for each in rings]
            if paths:
                self._axes.add_patch(PathPatch(Path.make_compound_path(*paths), **style))
            if paths or style is window:
                handles.append(Patch(label=name, **style))
        return handles

    def outline(self, colours: Iterator[str], contour_colour: str) -> Iterator[Line]:
        """Each boundary is thin, and thick where it is an edge of the window."""
        traced = self._traced
        edges = [edge for each in traced.outlines for ring in each.rings for edge in ring]
        for index, (limit, curves) in enumerate(traced.boundaries.items()):
            colour = next(colours)
            for curve in map(self._placed, curves):
                self._axes.plot(*curve.T, color=colour, linewidth=0.9)
                yield Line(self._in_print(limit), colour, curve)
            for edge in edges:
                if edge.index == index:
                    self._axes.plot(*self._placed(edge.points).T, color=colour, linewidth=2.6)
        for limit, curves in traced.contours.items():
            for curve in map(self._placed, [] if limit in traced.boundaries else curves):
                self._axes.plot(*curve.T, color=contour_colour, linewidth=1, linestyle="--")
                yield Line(self._in_print(limit).replace("\u2265", "="), contour_colour, curve)

    def mark_ranges(self, colour: str) -> Any:
        frame = self._placed(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], dtype=float))
        name = f"ranges of {plain(self.window.name)}"
        return self._axes.plot(*frame.T, color=colour, linestyle=":", label=name)[0]

    def mark_centre(self) -> None:
        if (centre := self._traced.centre) is None:
            return
        for axis in np.eye(2):
            reach = np.array([centre.point - axis * centre.down, centre.point + axis * centre.up])
            self._axes.plot(*self._placed(reach).T, color="black", linewidth=0.9)
        self._axes.plot(*self._placed(centre.point[None]).T, "ko", markersize=5)
