"""Turns curves into regions: the faces between the curves in which every requirement holds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely

from reactor_opt.arrays import Array
from reactor_opt.tracing.boundaries import Boundaries, middle
from reactor_opt.tracing.continuation import Curve, subdivide
from reactor_opt.tracing.plane import CLEARANCE, NEGLIGIBLE, Plane, TracingError, chords, on_border

SQUARE = shapely.box(0, 0, 1, 1)
# The smallest sagitta that is asked for where curves come close, and the thinnest face that counts.
_LEAST_SAGITTA, _THINNEST = 4e-5, 1e-6
_LEAST_AREA = 1e-8  # a region of less area is smaller than the chords' own error


class Arrangement:
    """The zero curves of the slacks in ``indices``, refined so that no chords cross falsely."""

    def __init__(self, plane: Plane, indices: Sequence[int]) -> None:
        self.plane = plane
        found = {index: Boundaries(plane, index) for index in indices}
        # The points that were evaluated for one slack's curves may reveal a curve of another.
        for each in found.values():
            each.add_probes(plane.samples[0])
        self.curves = [(index, curve) for index, each in found.items() for curve in each.curves]
        for k, (index, curve) in enumerate(self.curves):
            others = [each.points for _, each in self.curves if each is not curve]
            if others:
                allowed = partial(_allowed_sagittas, shapely.MultiLineString(others))
                self.curves[k] = index, Curve(subdivide(plane.level(index), curve.points, allowed))

    def curves_of(self, index: int) -> list[Curve]:
        return [curve for each, curve in self.curves if each == index]

    def regions(self, indices: Sequence[int]) -> list[shapely.Polygon]:
        """Returns where all these slacks are positive, largest first, with anticlockwise shells."""
        wanted = list(indices)
        for index in wanted:
            others = [each for each in wanted if each != index]
            for end in (end for curve in self.curves_of(index) for end in curve.loose_ends):
                if not (self.plane.at(end)[others] <= 0).any():
                    raise TracingError("a boundary cannot be followed", end)
        lines = [shapely.LineString(curve.points) for i, curve in self.curves if i in wanted]
        faces = shapely.get_parts(
            shapely.polygonize([shapely.union_all([SQUARE.exterior, *lines])])
        )
        kept = [face for face in faces if self._holds_in(face, wanted, lines)]
        joined = shapely.get_parts(shapely.orient_polygons(shapely.union_all(kept)))
        return sorted(
            (each for each in joined if each.area > _LEAST_AREA), key=lambda region: -region.area
        )

    def _holds_in(
        self, face: shapely.Polygon, wanted: list[int], lines: Sequence[shapely.LineString]
    ) -> bool:
        """Whether the requirements hold in a face. All the samples well inside it must agree."""
        if face.area < _THINNEST * face.length:
            return False
        points, slacks = self.plane.samples
        inside = shapely.intersects_xy(face, *points.T)
        # A limit that only touches the border, or runs along it, has no curve.
        inside &= ~(
            on_border(points).any(axis=1)
            & (abs(slacks[:, wanted].min(axis=1, initial=np.inf)) < NEGLIGIBLE)
        )
        if lines:
            near = shapely.dwithin(
                shapely.multilinestrings(lines), shapely.points(points), CLEARANCE
            )
            inside &= ~near
        points, slacks = points[inside], slacks[inside][:, wanted]
        if not inside.any():
            points = middle(face)[None]
            slacks = self.plane.at(points[0])[None, wanted]
        holds = (slacks > 0).all(axis=1)
        if holds.any() and not holds.all():
            rarer = holds if holds.mean() < 0.5 else ~holds
            raise TracingError("a boundary is missing", points[rarer][0])
        if not holds.any() and not (slacks <= 0).any():
            raise TracingError("nothing is known of a region", points[0])
        return bool(holds.all())


def _allowed_sagittas(others: shapely.MultiLineString, points: Array) -> Array:
    return np.asarray(np.maximum(shapely.distance(chords(points), others) / 4, _LEAST_SAGITTA))
