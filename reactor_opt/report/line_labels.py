"""Writes labels along the lines of a plot, where there is most free space."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.patheffects import withStroke

from reactor_opt.arrays import Array

# In inches on the page.
_LETTER, _OFFSET, _HALF_HEIGHT, _ENOUGH_CLEARANCE = 0.068, 0.11, 0.07, 0.4


@dataclass(frozen=True)
class Line:
    """An inequality in ``text`` is true on the left of the points."""

    text: str
    colour: str
    points: Array


@dataclass(frozen=True)
class _Place:
    spot: Array
    ahead: Array
    is_left: bool
    outline: shapely.Polygon
    bend: float


def label_lines(axes: Any, lines: Sequence[Line], marks: Sequence[Array]) -> None:
    """An inequality stands on its true side. If that is full, it is written as an equation."""
    figure, frame = axes.get_figure(root=True), axes.get_position()
    inches = figure.get_size_inches() * [frame.width, frame.height]
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    per_inch, page = (high - low) / inches, shapely.box(0, 0, *inches)
    curves = [shapely.LineString((each.points - low) / per_inch) for each in lines]
    taken = [shapely.Point((each - low) / per_inch).buffer(0.1) for each in marks]
    for line, curve in zip(lines, curves, strict=True):
        others = [page.exterior, *(each for each in curves if not each.equals_exact(curve, 0.01))]
        scored = [
            (_merit(each, curve, others), each)
            for each in _places(curve, _LETTER * len(line.text) / 2)
            if page.contains(each.outline) and not any(map(each.outline.intersects, taken))
        ]
        if not scored:
            continue
        place = max(scored, key=lambda each: each[0])[1]
        taken.append(place.outline)
        ahead = (place.ahead if place.ahead[0] >= 0 else -place.ahead) * per_inch
        axes.text(
            *(low + place.spot * per_inch),
            line.text if place.is_left else re.sub("[\u2264\u2265]", "=", line.text),
            rotation=math.degrees(math.atan2(ahead[1], ahead[0])),
            transform_rotates_text=True,
            rotation_mode="anchor",
            ha="center",
            va="center",
            color=line.colour,
            fontsize=9,
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )


def _places(curve: shapely.LineString, half: float) -> Iterator[_Place]:
    for along in np.linspace(0, curve.length, 41)[1:-1] if curve.length else ():
        reach = min(half, along, curve.length - along) * np.array([-1, 0, 1])
        start, middle, end = shapely.get_coordinates(curve.interpolate(along + reach))
        ahead = (end - start) / (np.hypot(*(end - start)) or 1)
        for side in (1, -1):
            spot = middle + side * _OFFSET * np.array([-ahead[1], ahead[0]])
            text = shapely.LineString([spot - half * ahead, spot + half * ahead])
            bend = math.dist(middle, (start + end) / 2)
            yield _Place(spot, ahead, side > 0, text.buffer(_HALF_HEIGHT), bend)


def _merit(place: _Place, curve: shapely.LineString, others: Sequence[Any]) -> float:
    clearance = min(_ENOUGH_CLEARANCE, *map(place.outline.distance, others))
    crossings = sum(map(place.outline.intersects, [curve, *others]))
    return float(clearance - 3 * place.bend - 0.3 * crossings - 0.4 * (not place.is_left))
