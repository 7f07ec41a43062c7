"""What ``--pareto`` asks for: a second metric, which way to push it, and perhaps how far."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from reactor_opt.case.fields import read_steps
from reactor_opt.case.problems.optimum import Problem, check_direction
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import COMPARISON, direction_of, find_metric
from reactor_opt.case.source import Source

POINTS, MAX_POINTS = 7, 100


@dataclass(frozen=True)
class Tradeoff:
    """``limits`` run from loose to tight. With none, they run from the optimum to the best."""

    metric: str
    direction: int
    limits: tuple[Quantity, ...]


def pose_tradeoff(problem: Problem, text: str) -> tuple[Problem, Tradeoff]:
    """Read ``METRIC``, then perhaps ``>=``, ``<=`` or ``=``, then perhaps ``LOW:HIGH[:N]``.

    The problem gains that metric. Its limit holds in every scenario, and so in the worst.
    """
    found = Source(problem.case, "--pareto").read(_parse, problem, text)
    across = {**problem.across, found.metric: found.direction}
    return replace(problem, case=problem.case.with_formulas([found.metric]), across=across), found


def _parse(problem: Problem, text: str) -> Tradeoff:
    name, sign, steps = [*re.split(COMPARISON.pattern[:-1] + "|=)", text, maxsplit=1), "", ""][:3]
    metric, definition = find_metric(name, problem.case)
    if metric == problem.objective:
        raise ValueError(f"{metric} is the objective; name a second metric")
    required = {each.direction for each in problem.requirements if each.name == metric}
    if sign.strip("="):
        direction = direction_of(sign)
    elif len(required) == 1:
        direction = required.pop()
    elif not (direction := definition.better):
        raise ValueError(f"say which way {metric} is better, as '{metric} >=' or '{metric} <='")
    check_direction(metric, direction)
    if not steps.strip():
        return Tradeoff(metric, direction, ())
    steps += f":{POINTS}" if steps.count(":") == 1 else ""
    limits = read_steps(definition.kind, steps.strip(), MAX_POINTS)
    return Tradeoff(metric, direction, tuple(limits[::direction]))
