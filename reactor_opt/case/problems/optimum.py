"""An optimisation problem: the case's own, with the parts that flags replace."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from reactor_opt.case.alternatives import holder_of
from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range, one_of
from reactor_opt.case.message import Amount, say
from reactor_opt.case.metrics import EXTREMES
from reactor_opt.case.problems.variables import check_corners, read_variables, variation_warnings
from reactor_opt.case.problems.within_data import within_data as keep_within_data
from reactor_opt.case.requirements import (
    Requirement,
    dropped_warnings,
    find_metric,
    in_every_scenario,
    parse_requirement,
    read_limits,
)
from reactor_opt.case.scenarios import key_in, split_key
from reactor_opt.case.schema import ACROSS
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.errors import InputError

MAX_WHOLE = 3  # each doubles the number of neighbours that are optimised
_Wanted = list[tuple[str, object, Source]]


@dataclass(frozen=True)
class Problem:
    """``case`` holds a starting value for every key in ``ranges``.

    With scenarios, ``ranges`` has a key for each scenario's value of an adjusted input, and each of
    the ``stated`` requirements stands in ``requirements`` once for each scenario that it holds in.
    ``across`` gives, for some metrics, how the scenarios' values become one: by 0 their weighted
    mean, by 1 the lowest and by -1 the highest.
    """

    case: Case
    objective: str
    direction: int
    ranges: dict[str, Range]
    requirements: tuple[Requirement, ...]
    warnings: tuple[str, ...] = ()
    stated: tuple[Requirement, ...] = ()
    whole: tuple[str, ...] = ()
    across: Mapping[str, int] = field(default_factory=dict)

    @property
    def shared(self) -> dict[str, Range]:
        return {key: ends for key, ends in self.ranges.items() if not split_key(key)[1]}

    @property
    def adjusted(self) -> dict[str, Range]:
        """The ranges that each scenario has a value in, by the inputs' own keys."""
        own = ((split_key(key), ends) for key, ends in self.ranges.items())
        return {key: ends for (key, scenario), ends in own if scenario}


def pose_problem(
    case: Case,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Mapping[str, object] | None = None,
    adjust: Mapping[str, object] | None = None,
    require: Sequence[str] | None = None,
    whole: Sequence[str] | None = None,
    across: str | None = None,
    within_data: bool = False,
    held: Iterable[str] = (),
) -> Problem:
    """Each argument that is given replaces that part of the case's own problem.

    Keys in ``held`` were set by the user, so the case's own problem does not vary them.
    """
    warnings: list[str] = []
    shared = wanted_ranges(case, "vary", vary, list(held), adjust or (), warnings)
    own = wanted_ranges(case, "adjust", adjust, list(held), vary or (), warnings)
    if not (shared or own):
        raise InputError(f"{case.name}: nothing to vary; give --vary KEY=LOW:HIGH")
    case, ranges = read_variables(case, [*shared, *own])
    adjusted, of_data = dict(list(ranges.items())[len(shared) :]), list[Requirement]()
    counts = _read_whole(case, whole, ranges, adjusted)
    if within_data:
        case, ranges, of_data = keep_within_data(case, ranges, adjusted)
    case = _with_starts(case, {key: ranges[key] for key in adjusted})
    warnings += [
        say("{} is held at {}, which is all that the data cover.", key, Amount(low, key))
        for key, (low, high) in ranges.items()
        if low == high
    ]
    if not (ranges := {key: ends for key, ends in ranges.items() if ends[0] < ends[1]}):
        raise InputError("--within-data: the data leave nothing to vary")
    check_corners(case, ranges, adjusted)
    warnings += variation_warnings(case, ranges, adjusted)
    objective, direction = _read_objective(case, maximize, minimize)
    stated = read_requirements(case, require, objective, warnings)
    stated = tuple(dict.fromkeys([*stated, *of_data]))
    case = case.with_formulas([objective, *(each.name for each in stated)])
    return Problem(
        case,
        objective,
        direction,
        _by_scenario(case, ranges, adjusted),
        in_every_scenario(stated, case),
        tuple(warnings),
        stated,
        tuple(key for key in counts if key in ranges),
        {objective: direction * (_read_across(case, across) == "worst")},
    )


def wanted_ranges(
    case: Case,
    part: str,
    given: Mapping[str, object] | None,
    held: Collection[str],
    in_other_part: Collection[str],
    warnings: list[str],
    section: str = "optimize",
) -> _Wanted:
    """The ranges of one part. A flag that puts a key in the other part takes it from this one."""
    source = Source(case, None if given is None else f"--{part}", (section, part))
    if given is None:
        stated = getattr(getattr(case.spec, section), part)
        pinned = [key for key in stated if holder_of(key, held)]
        warnings += [f"{key} is held at the value that was set, not varied." for key in pinned]
        given = {k: x for k, x in stated.items() if not holder_of(k, [*held, *in_other_part])}
    for key in (each for each in given if split_key(each)[1]):
        raise source.item(key).error(f"{key} is one scenario's; adjust {split_key(key)[0]} instead")
    return [(key, ends, source.item(key)) for key, ends in given.items()]


def read_requirements(
    case: Case,
    given: Sequence[str] | None,
    objective: str,
    warnings: list[str],
    section: str = "optimize",
) -> tuple[Requirement, ...]:
    in_file = Source(case, None, (section, "require")), getattr(case.spec, section).require
    stated = read_limits(*in_file, _parse_safe_requirement)
    if given is None:
        return stated
    found = read_limits(Source(case, "--require"), given, _parse_safe_requirement)
    warnings += dropped_warnings(stated, [objective, *(each.metric for each in found)])
    return found


def _with_starts(case: Case, adjusted: Mapping[str, Range]) -> Case:
    """Gives each scenario its own value of each adjusted input, within the range."""
    starts = {
        key_in(key, each.name): low.like(min(max(each.case.inputs[key], low), high))
        for each in case.scenarios
        for key, (low, high) in adjusted.items()
        if key in each.case.inputs
    }
    return case.with_values(starts, "--adjust") if starts else case


def _by_scenario(
    case: Case, ranges: Mapping[str, Range], adjusted: Collection[str]
) -> dict[str, Range]:
    by_key: dict[str, Range] = {}
    for key, ends in ranges.items():
        own = [x.name for x in case.scenarios if key in adjusted and key in x.own]
        by_key |= {key_in(key, name): ends for name in own} or {key: ends}
    return by_key


def _read_whole(
    case: Case, given: Sequence[str] | None, ranges: Mapping[str, Range], adjusted: Collection[str]
) -> list[str]:
    """The case's own counts need be whole only where they are varied."""
    source = Source(case, None if given is None else "--whole", ("optimize", "whole"))
    keys = []
    for written in case.spec.optimize.whole if given is None else given:
        if (key := match(written, ranges)) is None:
            if given is None and match(written, case.inputs):
                continue
            raise source.error(f"{quoted(written)} is not varied. {hint(written, ranges)}")
        low, high = ranges[key]
        if low.kind.si or low.kind.usual == "%":
            raise source.error(f"{key} is no count, since it has a unit")
        if key in adjusted and case.scenarios:
            raise source.error(f"{key} is adjusted; only a value that all share can be whole")
        if math.ceil(low) > high:
            raise source.error(f"{key}: no whole number lies in its range")
        keys.append(key)
    if len(set(keys)) > MAX_WHOLE:
        raise source.error(f"at most {MAX_WHOLE} inputs can be whole")
    return list(dict.fromkeys(keys))


def _read_across(case: Case, given: str | None) -> str:
    if given is None:
        return case.spec.optimize.across or ACROSS[0]
    if not case.spec.scenarios:
        raise InputError(f"--across: {case.name} has no scenarios")
    return str(Source(case, "--across").read(one_of(*ACROSS).read, given))


def check_direction(metric: str, direction: int) -> None:
    """An NLP limits an extreme by limiting every point, which works in one direction only."""
    if metric in EXTREMES and EXTREMES[metric].better != direction:
        allowed = "minimised or held below" if direction > 0 else "maximised or held above"
        raise ValueError(f"{metric} is the worst value in the bed; it can be {allowed} a limit")


def _parse_safe_requirement(text: str, case: Case) -> Requirement:
    requirement = parse_requirement(text, case)
    check_direction(requirement.metric, requirement.direction)
    return requirement


def stated_objective(
    case: Case, maximize: str | None, minimize: str | None, section: str = "optimize"
) -> tuple[str | None, int, Source]:
    """Its text, its direction and where it stands: in a flag, or else in the case."""
    from_flags, own = maximize is not None or minimize is not None, getattr(case.spec, section)
    if not from_flags:
        maximize, minimize = own.maximize, own.minimize
    word, text, direction = (
        ("minimize", minimize, -1) if maximize is None else ("maximize", maximize, 1)
    )
    source = Source(case, f"--{word}" if from_flags else None, (section, word))
    if maximize is not None and minimize is not None:
        raise source.error("give one objective, to maximize or to minimize, not both")
    return text, direction, source


def _read_objective(case: Case, maximize: str | None, minimize: str | None) -> tuple[str, int]:
    text, direction, source = stated_objective(case, maximize, minimize)
    if text is None:
        raise InputError(f"{case.name}: no objective; give --maximize METRIC or --minimize METRIC")
    name, _ = source.read(find_metric, text, case)
    source.read(check_direction, name, direction)
    return name, direction
