"""An optimisation problem: the case's own, with the parts that flags replace."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from reactor_opt.case.alternatives import holder_of
from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range
from reactor_opt.case.metrics import EXTREMES
from reactor_opt.case.problems.variables import check_corners, growing_feed_warnings, read_variables
from reactor_opt.case.quantities import Kind
from reactor_opt.case.requirements import (
    Requirement,
    dropped_warnings,
    find_metric,
    limitable_metrics,
    parse_requirement,
    read_limits,
)
from reactor_opt.case.source import Source
from reactor_opt.errors import InputError


@dataclass(frozen=True)
class Problem:
    """``case`` holds a starting value for every key in ``ranges``."""

    case: Case
    objective: str
    direction: int
    ranges: dict[str, Range]
    requirements: tuple[Requirement, ...]
    warnings: tuple[str, ...] = ()


def pose_problem(
    case: Case,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Mapping[str, object] | None = None,
    require: Sequence[str] | None = None,
    held: Iterable[str] = (),
) -> Problem:
    """Each argument that is given replaces that part of the case's own problem.

    Keys in ``held`` were set by the user, so the case's own problem does not vary them.
    """
    stated, warnings = case.spec.optimize, []
    if vary is None:
        pinned = [key for key in stated.vary if holder_of(key, held)]
        warnings += [f"{key} is held at the value that was set, not varied." for key in pinned]
        wanted = {key: ends for key, ends in stated.vary.items() if key not in pinned}
    else:
        wanted = dict(vary)
    if not wanted:
        raise InputError(f"{case.name}: nothing to vary; give --vary KEY=LOW:HIGH")
    source = Source(case, "--vary" if vary else None, ("optimize", "vary"))
    case, ranges = read_variables(case, [(*each, source.item(each[0])) for each in wanted.items()])
    check_corners(case, ranges)
    warnings += growing_feed_warnings(case.inputs, ranges)

    objective, direction = _read_objective(case, maximize, minimize)
    own = Source(case, None, ("optimize", "require")), stated.require, _parse_safe_requirement
    if require is None:
        requirements = read_limits(*own)
    else:
        requirements = read_limits(Source(case, "--require"), require, _parse_safe_requirement)
        covered = [objective, *(each.metric for each in requirements)]
        warnings += dropped_warnings(read_limits(*own), covered)
    return Problem(case, objective, direction, ranges, requirements, tuple(warnings))


def check_direction(metric: str, direction: int) -> None:
    """An NLP limits an extreme by limiting every point, which works in one direction only."""
    if metric in EXTREMES and EXTREMES[metric].better != direction:
        allowed = "minimised or held below" if direction > 0 else "maximised or held above"
        raise ValueError(f"{metric} is the worst value in the bed; it can be {allowed} a limit")


def _parse_safe_requirement(text: str, kinds: Mapping[str, Kind]) -> Requirement:
    requirement = parse_requirement(text, kinds)
    check_direction(requirement.metric, requirement.direction)
    return requirement


def _read_objective(case: Case, maximize: str | None, minimize: str | None) -> tuple[str, int]:
    from_flags = maximize is not None or minimize is not None
    if not from_flags:
        maximize, minimize = case.spec.optimize.maximize, case.spec.optimize.minimize
    word, name, direction = (
        ("minimize", minimize, -1) if maximize is None else ("maximize", maximize, 1)
    )
    source = Source(case, f"--{word}" if from_flags else None, ("optimize", word))
    if name is None:
        raise InputError(f"{case.name}: no objective; give --maximize METRIC or --minimize METRIC")
    if maximize is not None and minimize is not None:
        raise source.error("give one objective, to maximize or to minimize, not both")
    metric = source.read(find_metric, name, limitable_metrics(case.spec))
    source.read(check_direction, metric, direction)
    return metric, direction
