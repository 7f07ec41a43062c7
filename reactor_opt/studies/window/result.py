"""What ``window`` returns. Everything is in SI, with shares from 0 to 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.arrays import Array
from reactor_opt.case.display import Display
from reactor_opt.case.message import as_strings, joined, say
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.quantities import header
from reactor_opt.case.requirements import Requirement
from reactor_opt.errors import InfeasibleError
from reactor_opt.plant import JointChecked
from reactor_opt.solver.routes import Route
from reactor_opt.studies.record import (
    RESULT_FORMAT,
    bounds_record,
    heading,
    invented,
    notes,
    without_nan,
)
from reactor_opt.studies.window.study import TracedWindow
from reactor_opt.tracing.outline import Edge
from reactor_opt.tracing.plane import on_border


def contour_name(limit: Requirement) -> str:
    return str(limit).replace(">=", "=")


def display_of(problems: Sequence[WindowProblem]) -> Display:
    """Windows that share a plot share its units."""
    limits = [x for each in problems for x in (*each.requirements, *each.contours)]
    ends = [end for each in problems for pair in each.ranges.values() for end in pair]
    return Display(*(each.case for each in problems), limits=limits, ends=ends)


class WindowResult:
    """The window of one case. An empty one has no regions, and its ``status`` is ``infeasible``."""

    def __init__(self, traced: TracedWindow, route: Route) -> None:
        self._traced, self._problem, self._case = traced, traced.problem, traced.problem.case
        self.name = self._case.name
        self._solver = route.to_dict()
        self._display = display_of([self._problem])
        ranges = self._problem.ranges
        self._headers = [header(key, low.kind) for key, (low, _) in ranges.items()]
        self._spans = np.array([high - low for low, high in ranges.values()])
        self.status = "ok" if traced.outlines else InfeasibleError.status
        self.regions = [self._in_si(path) for each in traced.outlines for path in each.paths]
        self.area = float(traced.shape.area * self._spans.prod())
        self.confidence: dict[str, Any] | None = None
        if traced.chance:
            self.confidence = {
                "level": float(traced.chance.confidence),
                "uncertain": list(traced.chance.uncertainty.sources),
                "nominal": {
                    "regions": [self._in_si(x) for each in traced.nominal for x in each.paths],
                    "area": float(traced.nominal_shape.area * self._spans.prod()),
                },
            }
        self._warnings = [*invented(self._case), *traced.warnings]
        self.warnings = as_strings(self._warnings)
        at_centre = traced.at_centre.fine if traced.at_centre else None
        held = {key: number for key, number in self._case.inputs.items() if key not in ranges}
        values = {**self._case.inputs, **at_centre.values} if at_centre else held
        values = {key: x for key, x in values.items() if key in self._case.inputs}
        self.inputs = pd.Series(values, name="value", dtype=float)
        self.metrics = pd.Series(at_centre.metrics if at_centre else {}, name="value", dtype=float)

    def __repr__(self) -> str:
        answer = str(self._traced.conflict or self.variables.to_string())
        lines = [f"{self.name}: {self.status}", answer]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    @cached_property
    def variables(self) -> pd.DataFrame:
        """Each axis's range in the window, its centre, and the drift that the centre tolerates."""
        columns = ["low", "high", "center", "down", "up", "together"]
        if (centre := self._traced.centre) is None:
            return pd.DataFrame(columns=columns, dtype=float)
        places = self._in_si(
            np.array([*np.reshape(self._traced.shape.bounds, (2, 2)), centre.point])
        )
        drifts = self._spans * [centre.down, centre.up, centre.together]
        return pd.DataFrame(np.transpose([*places, *drifts]), list(self._problem.ranges), columns)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """One row a point. ``region`` counts in ``regions``, and ``set_by`` names the limit."""
        rows = [
            (each["region"], number, each["set_by"], *point)
            for number, each in enumerate(self._edges())
            for point in each["points"]
        ]
        return pd.DataFrame(rows, columns=["region", "edge", "set_by", *self._headers])

    @cached_property
    def contours(self) -> pd.DataFrame:
        """One row a point."""
        rows = [
            (each["contour"], number, *point)
            for number, each in enumerate(self._contours())
            for point in each["points"]
        ]
        return pd.DataFrame(rows, columns=["contour", "line", *self._headers])

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        conflict = self._traced.conflict
        bounds = self._traced.at_centre.bounds if self._traced.at_centre else {}
        axes = zip("xy", self._problem.ranges.items(), strict=True)
        answer = {
            "requirements": list(map(str, self._problem.requirements)),
            "regions": self.regions,
            "edges": list(self._edges()),
            "contours": list(self._contours()),
            "area": self.area,
            "area_share": self._traced.shape.area,
            **({"confidence": self.confidence} if self.confidence else {}),
            "variables": self.variables.to_dict("index"),
            "inputs": self.inputs.to_dict(),
            **({} if conflict else {"metrics": without_nan(self.metrics.to_dict())}),
            **({"bounds": bounds_record(bounds)} if bounds else {}),
            **self._scenarios_record(),
            "checks": dict(self._traced.checks),
            "warnings": list(self.warnings),
            "notes": notes(self._case, self._display.units),
            "solver": dict(self._solver),
        }
        return (
            heading(self._case)
            | (conflict.to_dict() if conflict else {})
            | {
                name: {"key": key, "low": float(a), "high": float(b)}
                for name, (key, (a, b)) in axes
            }
            | answer
        )

    def _scenarios_record(self) -> dict[str, Any]:
        """Each scenario at the window's centre."""
        if not isinstance(checked := self._traced.at_centre, JointChecked):
            return {}
        scenarios = {
            name: {"inputs": dict(each.fine.values), "metrics": without_nan(each.fine.metrics)}
            for name, each in checked.scenarios.items()
        }
        return {"scenarios": scenarios}

    def _in_si(self, points: Array) -> list[list[float]]:
        return [list(self._problem.values(point).values()) for point in points]

    def _edges(self) -> Iterator[dict[str, Any]]:
        for region, limit, edge in self._limited_edges():
            yield {
                "region": region,
                "kind": "bound" if edge.index is None else "requirement",
                "set_by": str(limit),
                "points": self._in_si(edge.points),
            }

    def _limited_edges(self) -> Iterator[tuple[int, Requirement, Edge]]:
        """Each edge, after the number of its region and the limit that sets it."""
        rings = (ring for outline in self._traced.outlines for ring in outline.rings)
        for region, ring in enumerate(rings):
            for edge in ring:
                yield region, self._limit_of(edge), edge

    def _limit_of(self, edge: Edge) -> Requirement:
        if edge.index is not None:
            return self._problem.requirements[edge.index]
        start, end = edge.points[[0, -1]]
        axis = int(np.argmax(on_border(start) & (start == end)))
        key, ends = list(self._problem.ranges.items())[axis]
        return Requirement(key, -1 if start[axis] else 1, ends[int(start[axis])])

    def _contours(self) -> Iterator[dict[str, Any]]:
        for limit, lines in self._traced.contours.items():
            for line in lines:
                yield {"contour": contour_name(limit), "points": self._in_si(line)}


class WindowComparison:
    """The windows of several cases, in ``windows``. It is ``infeasible`` if all of them are."""

    def __init__(self, windows: Sequence[WindowResult]) -> None:
        self.windows = list(windows)
        self._display = display_of([each._problem for each in windows])
        self.status = "ok" if any(each.regions for each in windows) else InfeasibleError.status

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.windows))

    def to_dict(self) -> dict[str, Any]:
        windows = [each.to_dict() for each in self.windows]
        return {"status": self.status, "format": RESULT_FORMAT, "windows": windows}


class EmptyWindow(InfeasibleError):
    """``result`` still has the contours and the warnings."""

    def __init__(self, result: WindowResult | WindowComparison) -> None:
        windows = result.windows if isinstance(result, WindowComparison) else [result]
        conflicts = [(each.name, each._traced.conflict) for each in windows]
        super().__init__(
            joined("\n", (say("{}: {}", *each) if windows[1:] else each[1] for each in conflicts)),
            [entry for _, each in conflicts if each for entry in each.conflicts],
        )
        self.result = result

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | super().to_dict()
