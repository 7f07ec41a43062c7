"""The points of a sweep: a grid, or a Sobol sample."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.alternatives import holder_of, refuse_held
from reactor_opt.case.case import Case, Draft, read_draft
from reactor_opt.case.fields import read_ends, read_steps, with_shared_unit
from reactor_opt.case.message import settings
from reactor_opt.case.problems.optimum import Problem, pose_problem
from reactor_opt.case.problems.variables import variation_warnings
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import match, quoted
from reactor_opt.case.typography import unquoted
from reactor_opt.errors import InputError

MAX_POINTS = 100_000
MAX_VARIANTS = 100
# Inputs are rounded to the digits that the table has, so that a row says exactly what was solved.
INPUT_DIGITS = 12

_RATIOS = re.compile(r"[0-9.]+:[0-9.]+(?: *, *[0-9.]+:[0-9.]+)+")
_ONE_NUMBER = re.compile(r"[-+]?[0-9]+(?:,[0-9]+|(?:,[0-9]{3})+(?:\.[0-9]+)?)(?![0-9.])[^,;]*")

Setting = float | str
Point = tuple[Setting, ...]


@dataclass(frozen=True)
class Variable:
    """``levels`` are the values to take, or with ``is_range`` the two ends to sample between."""

    key: str
    levels: Sequence[Any]
    is_range: bool = False

    @property
    def is_number(self) -> bool:
        return isinstance(self.levels[0], Quantity)

    def quantity(self, setting: Setting) -> Any:
        """A setting as the case takes it."""
        return self.levels[0].like(setting) if self.is_number else setting

    def at(self, share: float) -> Setting:
        if self.is_range:
            return _rounded(self.levels[0] * (1 - share) + self.levels[1] * share)
        return _rounded(self.levels[int(share * len(self.levels))])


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
    written = {key: _split(key, text, sobol is not None) for key, text in vary.items()}
    scenarios = draft.document.get("scenarios")
    is_chosen = draft.document.get("scenario") is not None or match("scenario", vary)
    has_each = isinstance(scenarios, dict) and scenarios and not is_chosen and optimizing is None
    if has_each:
        written["scenario"] = _Written(list(scenarios), False)
    samples = _sample_cases(draft, written)
    for origin, keys in (("--set", held), ("--vary", vary)):
        for key in keys:
            if all(reasons := [each.unused_reason(key) for each in samples]):
                raise InputError(f"{origin}: {key}: has no effect while {reasons[0]}")
    variables = tuple(_variable(key, each, samples, sobol) for key, each in written.items())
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


@dataclass(frozen=True)
class _Written:
    """A range's ends and count, or else a list of values."""

    parts: Sequence[object]
    is_range: bool

    @property
    def values(self) -> Sequence[object]:
        is_pair = self.is_range and len(self.parts) > 1
        return with_shared_unit(*self.parts[:2]) if is_pair else self.parts

    @property
    def is_words(self) -> bool:
        return str(self.parts[0])[:1].isalpha()


def _split(key: str, given: object, is_sample: bool) -> _Written:
    if isinstance(given, str):
        given = unquoted(given)
        # Semicolons allow decimal commas. A list of ratios has colons, but is no range.
        is_ratios = ".ratio." in key.casefold() and _RATIOS.fullmatch(given)
        mark = ";" if ";" in given else ":" if ":" in given and not is_ratios else ","
        parts = [each.strip() for each in given.split(mark)]
        return _Written(parts, True) if mark == ":" else _Written(_listed(key, given, parts), False)
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"--vary: {key}: expected a range or a list, found {quoted(given)}")
    listed = _Written(given, False)
    is_range = isinstance(given, tuple) or (is_sample and len(given) == 2)
    return _Written(given, is_range and not listed.is_words)


def _listed(key: str, text: str, parts: list[str]) -> list[object]:
    """Returns a list's values. A unit after only the last is for all, as in ``1,2,5 MPa``."""
    shared = [with_shared_unit(each, parts[-1])[0] for each in parts]
    if any(new == old for new, old in zip(shared[:-1], parts, strict=False)):
        return list(parts)
    if _ONE_NUMBER.fullmatch(text):
        raise InputError(
            f"--vary: {key}: {quoted(text)} is ambiguous; write {';'.join(parts)} for a list, or "
            "a single value with no comma"
        )
    return shared


def _sample_cases(draft: Draft, written: Mapping[str, _Written]) -> list[Case]:
    """Returns a valid case for each combination of options, which finds unknown keys early."""
    words = {key: each.values for key, each in written.items() if each.is_words}
    if math.prod(map(len, words.values())) > MAX_VARIANTS:
        raise InputError(f"--vary: more than {MAX_VARIANTS} combinations of choices")
    firsts, lasts = ({key: each.values[k] for key, each in written.items()} for k in (0, -1))
    # Values may clash at one end of the ranges, as a large pellet does with a narrow tube.
    tries = [firsts, lasts, *(firsts | {key: lasts[key]} for key in written)]

    def first_valid(options: dict[str, object]) -> Case:
        errors = []
        for values in tries:
            try:
                return draft.case(values | options, "--vary")
            except InputError as error:
                errors.append(error)
        raise errors[0]

    return [first_valid(dict(zip(words, x, strict=True))) for x in product(*words.values())]


def _variable(name: str, written: _Written, samples: list[Case], sobol: int | None) -> Variable:
    source = Source(samples[0], "--vary")
    numbers = {key: number for each in samples for key, number in each.inputs.items()}
    levels: Sequence[Any]
    if key := match(name, numbers):
        kind = numbers[key].kind
        if not written.is_range:
            levels = [source.read(kind.read, each, about=key) for each in written.parts]
        elif sobol is None:
            levels = source.read(read_steps, kind, _joined(written), MAX_POINTS, about=key)
        elif kind.is_whole or len(written.parts) == 3:
            raise source.error(
                f"{key}: with --sobol give {'A,B,C' if kind.is_whole else 'LOW:HIGH'}"
            )
        else:
            levels = sorted(source.read(read_ends, kind, _joined(written), about=key))
    elif (key := match(name, {each for case in samples for each in case.choices})) is None:
        raise source.error(f"{name} is not an input of the model, so it cannot be varied")
    elif written.is_range:
        raise source.error(f"{key} is a choice; list its values, as A,B")
    else:
        spelled = {case.choices[key] for case in samples if key in case.choices}
        levels = [match(str(each), spelled) or str(each) for each in written.parts]
    if len(set(map(_rounded, levels))) < len(levels):
        raise source.error(f"{key}: a value is given twice")
    return Variable(key, levels, written.is_range and sobol is not None)


def _joined(written: _Written) -> object:
    """Returns the range as typed, for an error to quote, unless a part is a ratio like 200:1."""
    texts = [each.show(17) if isinstance(each, Quantity) else str(each) for each in written.parts]
    return texts if any(":" in each for each in texts) else ":".join(texts)


def _rounded(setting: Setting) -> Setting:
    return setting if isinstance(setting, str) else float(f"{setting:.{INPUT_DIGITS}g}")


def _grid(variables: Sequence[Variable]) -> list[Point]:
    if (count := math.prod(len(each.levels) for each in variables)) > MAX_POINTS:
        raise InputError(f"--vary: the grid has {count} points, and the limit is {MAX_POINTS}")
    return list(product(*(map(_rounded, each.levels) for each in variables)))


def _sobol(variables: Sequence[Variable], count: int, seed: int) -> list[Point]:
    if not any(each.is_range for each in variables):
        raise InputError("--sobol: there is no range to sample; give --vary KEY=LOW:HIGH")
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # SciPy prefers a power of two
        shares = qmc.Sobol(len(variables), rng=seed).random(count).tolist()
    return [tuple(map(Variable.at, variables, row)) for row in shares]
