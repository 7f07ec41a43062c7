"""A window to trace: the case's own, with the parts that flags replace."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from pathlib import Path
from typing import Any

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.alternatives import refuse_held
from reactor_opt.case.case import Case, load_case
from reactor_opt.case.fields import Range
from reactor_opt.case.message import settings
from reactor_opt.case.problems.variables import read_variables, variation_warnings
from reactor_opt.case.requirements import (
    Requirement,
    dropped_warnings,
    in_every_scenario,
    parse_contour,
    parse_requirement,
    read_limits,
)
from reactor_opt.case.source import Source
from reactor_opt.errors import InputError

MAX_CASES = 8

Axis = Mapping[str, object] | None


@dataclass(frozen=True)
class WindowProblem:
    """``ranges`` has the x axis and then the y axis.

    Each of the ``stated`` requirements stands in ``requirements`` once for each of its scenarios.
    """

    case: Case
    ranges: dict[str, Range]
    requirements: tuple[Requirement, ...]
    contours: tuple[Requirement, ...]
    warnings: tuple[str, ...]
    stated: tuple[Requirement, ...]

    @property
    def metrics(self) -> set[str]:
        """Those that are limited or drawn."""
        return {each.metric for each in (*self.requirements, *self.contours)}

    def values(self, point: Iterable[float]) -> dict[str, float]:
        """The two inputs at a point of the unit square."""
        return {
            key: float(low * (1 - fraction) + high * fraction)
            for (key, (low, high)), fraction in zip(self.ranges.items(), point, strict=True)
        }

    def show(self, point: Iterable[float]) -> str:
        values = self.values(point).items()
        return settings({key: self.ranges[key][0].like(x) for key, x in values}, ".5g")


def pose_windows(
    sources: Sequence[str | Path],
    held: Mapping[str, object],
    accuracy: AccuracyLevel = NORMAL,
    **parts: Any,
) -> list[WindowProblem]:
    if len(sources) > MAX_CASES:
        raise InputError(f"at most {MAX_CASES} cases can share a plot")
    cases = [load_case(each, held, accuracy) for each in sources]
    if len({each.name for each in cases}) < len(cases):
        cases = [replace(case, name=str(each)) for case, each in zip(cases, sources, strict=True)]
    problems = []
    for case in cases:
        try:
            problems.append(_pose_window(case, held=held, **parts))
        except InputError as error:
            if not cases[1:] or str(error).startswith(case.name):
                raise
            raise InputError(f"{case.name}: {error}") from None
    _check_comparable(problems)
    return problems


def _pose_window(
    case: Case,
    *,
    x: Axis = None,
    y: Axis = None,
    require: Sequence[str] | None = None,
    contour: Sequence[str] | None = None,
    held: Iterable[str] = (),
) -> WindowProblem:
    """Each argument that is given replaces that part of the case's own window."""
    stated = case.spec.window
    case, ranges = read_variables(case, [_axis(case, "x", x), _axis(case, "y", y)])
    refuse_held(ranges, held, "an axis of the window")
    for corner in product(*ranges.values()):
        case.with_values(dict(zip(ranges, corner, strict=True)), "the window's corner")
    warnings = variation_warnings(case, ranges)

    section = "window" if stated.require else "optimize"
    source = Source(case, None, (section, "require"))
    requirements = own = read_limits(source, getattr(case.spec, section).require, parse_requirement)
    if require is not None:
        source = Source(case, "--require")
        requirements = read_limits(source, require, parse_requirement)
        warnings += dropped_warnings(own, (each.metric for each in requirements))
    if not requirements:
        raise InputError(f"{case.name}: no requirements; give --require 'METRIC >= VALUE'")
    for one, other in combinations(requirements, 2):
        if (one.metric, one.limit) == (other.metric, other.limit):
            raise source.error(f"{one} and {other} leave a line, not an area; --contour draws it")

    source = Source(case, None if contour is None else "--contour", ("window", "contour"))
    contours = read_limits(source, stated.contour if contour is None else contour, parse_contour)
    case = case.with_formulas(each.name for each in (*requirements, *contours))
    repeated = in_every_scenario(requirements, case)
    return WindowProblem(case, ranges, repeated, contours, tuple(warnings), requirements)


def _check_comparable(problems: Sequence[WindowProblem]) -> None:
    """Windows share a plot if their axes measure the same things."""
    first, *others = problems
    for problem in others:
        for key, other in zip(first.ranges, problem.ranges, strict=True):
            if first.ranges[key][0].kind.si != problem.ranges[other][0].kind.si:
                raise InputError(
                    f"{first.case.name} has {key} on the axis where {problem.case.name} has "
                    f"{other}; give --x and --y, so that they can share a plot"
                )


def _axis(case: Case, name: str, given: Axis) -> tuple[str, object, Source]:
    source = Source(case, None if given is None else f"--{name}", ("window", name))
    axis = getattr(case.spec.window, name) if given is None else given
    if not axis:
        raise InputError(f"{case.name}: the window has no {name} axis; give --{name} KEY=LOW:HIGH")
    if len(axis) > 1:
        raise source.error(f"an axis has one key, not {len(axis)}")
    ((key, ends),) = axis.items()
    return key, ends, source.item(key)
