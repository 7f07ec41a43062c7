"""Poses a transient: the state that it starts from, and how its inputs change with time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.display import Display
from reactor_opt.case.fields import with_shared_unit
from reactor_opt.case.metrics import DEW_MARGIN, Derived
from reactor_opt.case.problems.variables import can_change_in_operation, variation_warnings
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement, parse_requirement, read_limits
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import match, quoted
from reactor_opt.case.table.columns import AGE, DOSING
from reactor_opt.case.table.schedules import Schedule, read_schedule, with_dosing
from reactor_opt.errors import InputError

MAX_CHANGES, MAX_UNTIMED = 100, 4
_FORM = "KEY=VALUE, KEY=VALUE@TIME for a later step, or KEY=VALUE@TIME:TIME for a ramp"


@dataclass(frozen=True)
class Change:
    """An input moves to ``value`` between two ``times``, which are alike for a step."""

    key: str
    value: Quantity
    times: tuple[float, float] | None


@dataclass(frozen=True)
class Transient:
    """A ``cold`` bed starts at that temperature. The run stops if the hot spot passes ``ceiling``.

    If it ``seeks_fastest``, changes with no times are given some, and ``until`` is optional.
    """

    case: Case
    changes: tuple[Change, ...]
    given: Schedule | None
    until: Quantity | None
    cold: Quantity | None
    ceiling: Quantity | None
    requirements: tuple[Requirement, ...]
    seeks_fastest: bool
    warnings: tuple[str, ...]

    @property
    def keys(self) -> list[str]:
        return list(self.given.values if self.given else dict.fromkeys(x.key for x in self.changes))

    @property
    def bed_names(self) -> list[str]:
        return [each.name for each in self.case.beds]

    @property
    def adds_conduction(self) -> bool:
        specs = (each.case.spec for each in self.case.beds)
        return any(each.dispersion_in_time != each.bed.axial_dispersion for each in specs)

    def schedule(self, changes: Sequence[Change] | None = None) -> Schedule:
        """That of the sheet, or of the changes. One with no times is a step at the start."""
        if self.given:
            return self.given
        changes = self.changes if changes is None else changes
        timed = [replace(each, times=each.times or (0.0, 0.0)) for each in changes]
        times = sorted({0.0, *(t for each in timed for t in each.times or ())})
        values = {
            key: [x for t in times for x in _either_side(self.case.inputs[key], key, timed, t)]
            for key in self.keys
        }
        return Schedule("--change", [q.TIME.of(t) for t in times for _ in "ab"], values, [])

    @property
    def display(self) -> Display:
        given = [(each.key, each.value) for each in self.changes]
        given += [(key, x[0]) for key, x in self.given.values.items()] if self.given else []
        given += [("feed.temperature", each) for each in (self.cold, self.ceiling) if each]
        return Display(self.case, limits=self.requirements, given=given)


def _either_side(
    value: Quantity, key: str, changes: Sequence[Change], time: float
) -> list[Quantity]:
    """An input's values just before a time, and just after it."""
    sides = [value, value]
    for each in (x for x in changes if x.key == key and x.times):
        start, end = each.times or (0.0, 0.0)
        shares = (
            [time > start, time >= start] if end == start else [(time - start) / (end - start)] * 2
        )
        sides = [
            x.like(x + min(max(n, 0), 1) * (each.value - x))
            for x, n in zip(sides, shares, strict=True)
        ]
    return sides


def pose_transient(
    case: Case,
    *,
    change: Sequence[str] = (),
    schedule: Any = None,
    until: str | None = None,
    cold: str | None = None,
    stop_above: str | None = None,
    require: Sequence[str] = (),
    fastest: bool = False,
) -> Transient:
    _check_case(case)
    if schedule is not None and (change or fastest):
        raise InputError(f"--{'change' if change else 'fastest'}: --schedule gives the inputs")
    if len(change) > MAX_CHANGES:
        raise InputError(f"--change: give at most {MAX_CHANGES}, or a sheet with --schedule")
    given = None if schedule is None else read_schedule(case, schedule)
    named = [*(each.partition("=")[0].strip() for each in change), *(given.values if given else ())]
    case = with_dosing(case) if match(DOSING, named) else case
    changes = tuple(_read_change(each, case) for each in change)
    _check_order(changes, is_untimed_free=fastest)
    requirements = _read_requirements(require, case)
    last = given.times[-1] if given and given.times[-1] else None
    posed = Transient(
        case.with_formulas(each.metric for each in requirements),
        changes,
        given,
        _flag(case, "--until", q.TIME.positive(), until) or last,
        _flag(case, "--cold", q.TEMPERATURE, cold),
        _flag(case, "--stop-above", q.TEMPERATURE, stop_above),
        requirements,
        fastest,
        (),
    )
    _check_whole(posed)
    told = [
        *(given.warnings if given else ()),
        *variation_warnings(case, posed.keys),
        *_left_out(posed),
    ]
    return replace(posed, warnings=tuple(told))


def _flag(case: Case, flag: str, kind: q.Kind, text: str | None) -> Quantity | None:
    return None if text is None else Source(case, flag).read(kind.read, text)


def _check_case(case: Case) -> None:
    if case.scenarios:
        raise InputError(
            f"{case.name}: a transient follows one plant through time, so choose a scenario, as in "
            f"--set scenario={case.scenarios[0].name}"
        )
    for bed in case.beds:
        which = f" in {bed.name}" * bool(case.spec.plant)
        if bed.case.spec.pellet.heat_capacity is None:
            raise InputError(
                f"{case.name}: pellet.heat_capacity is missing{which}. A transient needs it; most "
                'catalysts have about 1 kJ/kg/K, as in --set "pellet.heat_capacity=1 kJ/kg/K".'
            )
        if not bed.case.spec.has_density:
            raise InputError(
                f"{case.name}: bed.density or pellet.density is missing{which}. A transient needs "
                "one, for the heat that the catalyst holds."
            )


def _read_change(text: str, case: Case) -> Change:
    source = Source(case, "--change")
    written, equals, rest = (each.strip() for each in text.partition("="))
    value, at, when = (each.strip() for each in rest.partition("@"))
    if not (written and equals and value) or (at and not when) or when.count(":") > 1:
        raise source.error(f"expected {_FORM}, found {quoted(text)}")
    key = match(written, case.inputs)
    if key is None and not match(written, [AGE]):
        case.with_values({written: value}, "--change")  # it names a misspelt key
    if match(written, [AGE]) or not can_change_in_operation(key or written.casefold()):
        raise source.error(f"{key or written} cannot change while the plant runs; use --set for it")
    if key and value.endswith("%") and (own := case.inputs[key]).kind.usual != "%":
        if own.kind.si == "K":
            raise source.error(f"{key}: give a temperature, not a share of one")
        value = own.like(own * source.read(q.SHARE.positive().read, value, about=key)).show(12)
    changed = case.with_values({written: value}, "--change")
    if key is None or changed.structure != case.structure:
        raise source.error(
            f"{written} is not a number that {case.name} states in that way. State it so in the "
            "case too, as with --set."
        )
    if not when:
        return Change(key, changed.inputs[key], None)
    ends = [each.strip() for each in (when.split(":") * 2)[:2]]
    ends = ["0 s" if each == "0" else each for each in with_shared_unit(*ends)]
    start, end = (source.read(q.TIME.read, each, about=key) for each in ends)
    if end < start:
        raise source.error(
            f"{key}: the times are out of order: {end.show()} follows {start.show()}"
        )
    return Change(key, changed.inputs[key], (start, end))


def _check_order(changes: Sequence[Change], *, is_untimed_free: bool) -> None:
    for key in {each.key for each in changes}:
        own = [each.times for each in changes if each.key == key]
        if is_untimed_free and own[1:] and None in own:
            raise InputError(f"--change: with --fastest, give {key} one change, or times for all")
        for before, after in pairwise(each or (0.0, 0.0) for each in own):
            if after[0] < before[1] or after[1] == before[0]:
                raise InputError(
                    f"--change: the times of {key} are out of order: each change must begin after "
                    "the one before it has ended"
                )


def _read_requirements(texts: Sequence[str], case: Case) -> tuple[Requirement, ...]:
    """The model has no liquid, so a run that condenses is always worth telling of."""
    found = read_limits(Source(case, "--require"), texts, parse_requirement)
    full = case.with_formulas(each.metric for each in found)
    for name in (x for each in found for x in full.uses(each.metric)):
        if isinstance(case.metrics[name], Derived):
            raise InputError(
                f"--require: {name} belongs to a steady state, and has no value in time"
            )
    if DEW_MARGIN in case.metrics and all(each.name != DEW_MARGIN for each in found):
        return *found, parse_requirement(f"{DEW_MARGIN} >= 0 K", case)
    return found


def _check_whole(posed: Transient) -> None:
    if posed.seeks_fastest:
        if not 0 < sum(each.times is None for each in posed.changes) <= MAX_UNTIMED:
            raise InputError(
                f"--fastest: give 1 to {MAX_UNTIMED} of --change KEY=VALUE, with no time"
            )
        if not posed.requirements:
            raise InputError("--fastest: nothing would slow the ramp; give --require")
    elif posed.until is None:
        raise InputError("--until: say how long to follow the reactor, as in --until 1h")
    schedule = posed.schedule()
    for row in set(zip(*schedule.values.values(), strict=True)) if posed.changes[1:] else ():
        posed.case.with_values(dict(zip(schedule.values, row, strict=True)), "--change")


def _left_out(posed: Transient) -> Iterator[str]:
    if posed.until and not posed.given:
        for each in (x for x in posed.changes if x.times and x.times[0] >= posed.until):
            yield f"A change of {each.key} comes after the end of the run, and has no effect."
    specs = [each.case.spec for each in posed.case.beds]
    if any(each.coolant.is_stream and each.coolant.holdup is None for each in specs):
        yield "The coolant holds no heat, so it responds at once. Give coolant.holdup for its lag."
    if any(each.has_tube_wall and each.tube.heat_capacity is None for each in specs):
        yield "The tube holds no heat. Give tube.density and tube.heat_capacity for its lag."
    if any(x.dispersion_in_time == "none" and x.coolant.type != "isothermal" for x in specs):
        advice = "" if all(x.pellet.diameter for x in specs) else " Give a pellet.diameter for it."
        yield (
            "The bed conducts no heat along its length, so a front stays sharp and a wrong-way "
            f"peak may have no limit.{advice}"
        )
