"""The points of a sweep: a grid, or a Sobol sample."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.alternatives import holder_of, refuse_held
from reactor_opt.case.case import Case, Draft, read_draft
from reactor_opt.case.message import settings
from reactor_opt.case.problems.levels import (
    MAX_POINTS,
    Point,
    Variable,
    Written,
    read_variable,
    rounded,
    sample_cases,
    split_levels,
)
from reactor_opt.case.problems.optimum import Problem, pose_problem
from reactor_opt.case.problems.variables import variation_warnings
from reactor_opt.case.quantities import Kind
from reactor_opt.case.spelling import match
from reactor_opt.errors import InputError


@dataclass(frozen=True)
class Plan:
    """``case`` is the case at one of the points, and serves for what all of them share.

    If each point is optimised, ``posing`` has the arguments of ``pose_problem``, and ``problem`` is
    that of ``case``. The optimised inputs then come first among the ``metrics``.
    """

    draft: Draft
    case: Case
    variables: tuple[Variable, ...]
    points: Sequence[Point]
    metrics: dict[str, Kind]
    warnings: tuple[str, ...]
    posing: Mapping[str, Any] | None = None
    problem: Problem | None = None

    def values(self, index: int) -> dict[str, Any]:
        pairs = zip(self.variables, self.points[index], strict=True)
        return {variable.key: variable.quantity(setting) for variable, setting in pairs}

    def show(self, index: int) -> str:
        return settings(self.values(index))

    def sort_key(self, index: int) -> tuple[tuple[str, ...], float]:
        """Returns a sort key that brings together the points that can share a compiled model.

        The mesh's size depends mostly on how far the coolant is from the feed's temperature.
        """
        values = self.values(index)
        choices = (x for key, x in values.items() if isinstance(x, str) or key.startswith("mesh."))
        feed = values.get("feed.temperature", self.case.spec.feed.temperature)
        coolant = values.get(
            "coolant.temperature", self.case.inputs.get("coolant.temperature", feed)
        )
        return tuple(map(str, choices)), abs(coolant - feed)


def plan_sweep(
    source: str | Path,
    held: Mapping[str, object],
    vary: Mapping[str, object],
    sobol: int | None = None,
    seed: int | None = None,
    accuracy: AccuracyLevel = NORMAL,
    optimizing: Mapping[str, Any] | None = None,
) -> Plan:
    """``optimizing`` has the parts of the case's own problem that flags replace."""
    _check_flags(held, vary, sobol, seed)
    draft = read_draft(source, held, accuracy).with_values(held, "--set")
    written = {key: split_levels(key, text, sobol is not None) for key, text in vary.items()}
    scenarios = draft.document.get("scenarios")
    is_chosen = draft.document.get("scenario") is not None or match("scenario", vary)
    has_each = isinstance(scenarios, dict) and scenarios and not is_chosen and optimizing is None
    if has_each:
        written["scenario"] = Written(list(scenarios), False)
    samples = sample_cases(draft, written)
    for origin, keys in (("--set", held), ("--vary", vary)):
        for key in keys:
            if all(reasons := [each.unused_reason(key) for each in samples]):
                raise InputError(f"{origin}: {key}: has no effect while {reasons[0]}")
    variables = tuple(
        read_variable(key, each, samples, is_sample=sobol is not None)
        for key, each in written.items()
    )
    if sobol is None:
        points = _grid(variables)
    elif has_each:  # every scenario at every point of the sample
        sample = _sobol(variables[:-1], sobol, seed or 0)
        points = [(*point, name) for point in sample for name in variables[-1].levels]
    else:
        points = _sobol(variables, sobol, seed or 0)
    metrics = {name: kind for each in samples for name, kind in each.kinds.items()}
    numbers = [each.key for each in variables if each.is_number]
    cautions = variation_warnings(samples[0], numbers)
    plan = Plan(draft, samples[0], variables, points, metrics, tuple(cautions))
    return plan if optimizing is None else _optimised(plan, optimizing, held)


def _optimised(plan: Plan, parts: Mapping[str, Any], held: Mapping[str, object]) -> Plan:
    """``adjust`` names all that is optimised, and so replaces the case's ``vary`` too."""
    swept, adjust = [each.key for each in plan.variables], parts.get("adjust")
    for key in (each for each in adjust or () if holder_of(each, swept)):
        raise InputError(f"--adjust: {key} is swept, so it cannot also be optimised")
    stated = plan.case.spec.optimize
    own = {
        part: {key: x for key, x in getattr(stated, part).items() if not holder_of(key, swept)}
        for part in ("vary", "adjust")
    }
    if not (adjust or any(own.values())):
        raise InputError("--optimize: nothing is left to optimise; give --adjust KEY=LOW:HIGH")
    posing: dict[str, Any] = {**parts, "held": [*held, *swept]} | ({"vary": {}} if adjust else {})
    problem = pose_problem(plan.case, **posing)
    optimised = {key: low.kind for key, (low, _) in problem.ranges.items()}
    told = [
        each
        for each in problem.warnings
        if not each.startswith(tuple(f"{x} is held" for x in swept))
    ]
    return replace(
        plan,
        case=problem.case,
        metrics=optimised | plan.metrics | problem.case.kinds,
        warnings=tuple(dict.fromkeys([*plan.warnings, *told])),
        posing=posing,
        problem=problem,
    )


def _check_flags(
    held: Mapping[str, object], vary: Mapping[str, object], sobol: int | None, seed: int | None
) -> None:
    if not vary:
        raise InputError("nothing to vary; give --vary KEY=LOW:HIGH:N")
    refuse_held(vary, held, "varied")
    if sobol is not None and not 1 <= sobol <= MAX_POINTS:
        raise InputError(f"--sobol: expected 1 to {MAX_POINTS} points, found {sobol}")
    if seed is not None and (sobol is None or seed < 0):
        raise InputError("--seed: expected a number from 0 up, and only with --sobol")


def _grid(variables: Sequence[Variable]) -> list[Point]:
    if (count := math.prod(len(each.levels) for each in variables)) > MAX_POINTS:
        raise InputError(f"--vary: the grid has {count} points, and the limit is {MAX_POINTS}")
    return list(product(*(map(rounded, each.levels) for each in variables)))


def _sobol(variables: Sequence[Variable], count: int, seed: int) -> list[Point]:
    if not any(each.is_range for each in variables):
        raise InputError("--sobol: there is no range to sample; give --vary KEY=LOW:HIGH")
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # SciPy prefers a power of two
        shares = qmc.Sobol(len(variables), rng=seed).random(count).tolist()
    return [tuple(map(Variable.at, variables, row)) for row in shares]
