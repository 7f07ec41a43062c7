"""A campaign: the case's own, with the parts that flags replace."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.case.fields import Range
from reactor_opt.case.metrics import EXTINCTION_MARGIN, Own
from reactor_opt.case.problems.optimum import read_requirements, stated_objective, wanted_ranges
from reactor_opt.case.problems.variables import (
    can_change_in_operation,
    check_corners,
    read_variables,
    variation_warnings,
)
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement, find_metric, parse_requirement
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import match
from reactor_opt.case.table.columns import DOSING
from reactor_opt.case.table.schedules import Schedule, read_schedule, with_dosing
from reactor_opt.case.units import combined, in_base_units
from reactor_opt.errors import InputError

LIFE = "life"
MAX_ADJUSTED, MAX_VARIED = 4, 8
_SECTION = "campaign"
# A history cannot pass the point at which a plant goes out, so the run must end just before it.
_STAYS_LIT = f"{EXTINCTION_MARGIN} >= 1 K"


@dataclass(frozen=True)
class Campaign:
    """``objective`` is a metric to average, or ``LIFE``, or empty if nothing is optimised.

    ``adjusted`` inputs follow a schedule, and ``varied`` ones keep one value. ``change_cost`` is a
    metric of the fresh bed. With a ``given`` schedule, an objective is only reported.
    """

    case: Case
    length: Quantity
    objective: str
    direction: int
    adjusted: dict[str, Range]
    varied: dict[str, Range]
    requirements: tuple[Requirement, ...]
    change_cost: str = ""
    downtime: float = 0.0
    given: Schedule | None = None
    is_optimised: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def is_averaged(self) -> bool:
        return self.objective not in ("", LIFE)

    @property
    def has_free_length(self) -> bool:
        """Whether ``length`` is only the longest that the run may be."""
        return self.objective == LIFE or bool(self.change_cost or self.downtime)

    @property
    def metrics(self) -> list[str]:
        """Those that it limits or averages."""
        limited = (each.metric for each in self.requirements)
        return list(dict.fromkeys([*[self.objective] * self.is_averaged, *limited]))

    @property
    def activities(self) -> list[str]:
        return [ACTIVITY + name for name in self.case.spec.deactivation]

    @property
    def decay_inputs(self) -> set[str]:
        """The constants in any bed's laws of decay."""
        laws = ((bed, law) for bed in self.case.beds for law in bed.case.spec.decay_laws.values())
        return {bed.key_of(key) for bed, law in laws for key in law.inputs}

    @property
    def for_life(self) -> Campaign:
        return replace(self, objective=LIFE, direction=1, change_cost="", downtime=0.0)


def pose_campaign(
    case: Case,
    *,
    length: str | None = None,
    maximize: str | None = None,
    minimize: str | None = None,
    adjust: Mapping[str, object] | None = None,
    vary: Mapping[str, object] | None = None,
    require: Sequence[str] | None = None,
    change_cost: str | None = None,
    downtime: str | None = None,
    rule: bool = False,
    schedule: Any = None,
    held: Iterable[str] = (),
) -> Campaign:
    """Each argument that is given replaces that part of the case's own campaign."""
    _check_case(case)
    flags = {"adjust": adjust, "vary": vary, "maximize": maximize, "minimize": minimize}
    if schedule is not None:
        _refuse({"adjust": adjust, "vary": vary, "rule": rule}, "--schedule gives the inputs")
    elif rule:
        _refuse({x: flags[x] for x in ("vary", "maximize", "minimize")}, "--rule optimises nothing")
    objective, direction = _read_objective(case, maximize, minimize)
    is_optimised, warnings = bool(objective) and not rule and schedule is None, list[str]()
    given = None if schedule is None else read_schedule(case, schedule)
    case = with_dosing(case) if given and DOSING in given.values else case
    if not is_optimised:
        _refuse({"vary": vary}, "only an objective can choose a design; give --maximize")
    own = wanted_ranges(
        case, "adjust", {} if given else adjust, list(held), vary or (), warnings, _SECTION
    )
    shared = wanted_ranges(
        case, "vary", vary if is_optimised else {}, list(held), adjust or (), warnings, _SECTION
    )
    case, ranges = read_variables(case, [*own, *shared])
    adjusted, varied = dict([*ranges.items()][: len(own)]), dict([*ranges.items()][len(own) :])
    for key, (*_, source) in zip(ranges, [*own, *shared], strict=True):
        if key == "age":
            raise source.error("the age rises by itself in a campaign; --length says how far")
        if key in adjusted and not can_change_in_operation(key):
            raise source.error(
                f"{key} cannot change while the plant runs; --vary gives it one value"
            )
    if len(adjusted) > MAX_ADJUSTED or len(varied) > MAX_VARIED:
        raise InputError(
            f"a campaign adjusts at most {MAX_ADJUSTED} inputs, and varies {MAX_VARIED}"
        )
    check_corners(case, ranges)
    warnings += [*variation_warnings(case, ranges), *(given.warnings if given else ())]
    requirements = read_requirements(case, require, objective, warnings, _SECTION)
    is_lit = EXTINCTION_MARGIN in case.metrics and case.spec.steady_state in (None, "lit")
    if is_lit and all(each.name != EXTINCTION_MARGIN for each in requirements):
        requirements += (parse_requirement(_STAYS_LIT, case),)
    posed = Campaign(
        case,
        _read_length(case, length, given),
        objective,
        direction,
        adjusted,
        varied,
        requirements,
        given=given,
        is_optimised=is_optimised,
        warnings=tuple(warnings),
    )
    posed = _with_change(posed, change_cost, downtime, is_own=not (maximize or minimize))
    _check_whole(posed)
    return replace(
        posed, case=case.with_formulas(filter(None, [*posed.metrics, posed.change_cost]))
    )


def _check_case(case: Case) -> None:
    if not case.spec.deactivation:
        raise InputError(
            f"{case.name}: the catalyst does not age. Give the case a deactivation section, such "
            "as that of methanol-ageing."
        )
    if case.scenarios:
        raise InputError(
            f"{case.name}: a campaign follows one plant through time, so choose a scenario, as in "
            f"--set scenario={case.scenarios[0].name}"
        )


def _refuse(flags: Mapping[str, object], reason: str) -> None:
    for name in (each for each in flags if flags[each]):
        raise InputError(f"--{name}: {reason}")


def _stated(case: Case, part: str, given: str | None) -> tuple[str | None, Source]:
    flag = None if given is None else f"--{part.replace('_', '-')}"
    text = getattr(case.spec.campaign, part) if given is None else given
    return text, Source(case, flag, (_SECTION, part))


def _read_length(case: Case, given: str | None, schedule: Schedule | None) -> Quantity:
    if given is None and schedule and schedule.times[-1]:
        return schedule.times[-1]
    text, source = _stated(case, "length", given)
    if text is None:
        raise InputError(f"{case.name}: no length of run; give one such as --length '2 year'")
    return source.read(q.TIME.positive().read, text)


def _read_objective(case: Case, maximize: str | None, minimize: str | None) -> tuple[str, int]:
    text, direction, source = stated_objective(case, maximize, minimize, _SECTION)
    if text is None:
        return "", 0
    if match(text.strip(), [LIFE]):
        if direction < 0 or LIFE in case.metrics:
            cause = "the case has its own metric of that name" if direction > 0 else "maximise it"
            raise source.error(f"life is the time for which the requirements hold; {cause}")
        return LIFE, direction
    return source.read(find_metric, text, case)[0], direction


def _with_change(
    posed: Campaign, cost: str | None, downtime: str | None, *, is_own: bool
) -> Campaign:
    """The case's own cost and downtime go with its own objective."""
    case = posed.case
    if downtime is not None or (is_own and case.spec.campaign.downtime):
        text, source = _stated(case, "downtime", downtime)
        kind = posed.is_averaged and case.with_formulas([posed.objective]).kinds[posed.objective]
        if not (kind and re.search(r"/s|W", kind.si)) or posed.direction < 0:
            raise source.error(
                "nothing is earned in it, so it goes with a rate to maximise, such as a production "
                "or a margin"
            )
        posed = replace(posed, downtime=source.read(q.TIME.read, text))
    if cost is not None or (is_own and case.spec.campaign.change_cost):
        text, source = _stated(case, "change_cost", cost)
        if not posed.is_averaged:
            raise source.error("it goes with a rate to average, such as a margin in USD/h")
        name, metric = source.read(find_metric, text, case)
        of_rate = case.with_formulas([posed.objective]).kinds[posed.objective].dimension
        if metric.kind.dimension != (wanted := combined((of_rate, 1), (q.TIME.dimension, 1))):
            raise source.error(
                f"it has {metric.kind.usual or 'no unit'}, where {posed.objective} over a time has "
                f"{in_base_units(wanted) or 'no unit'}"
            )
        if isinstance(metric, Own) and not metric.inputs.isdisjoint(posed.adjusted):
            raise source.error("it is paid once, so it cannot depend on an adjusted input")
        posed = replace(posed, change_cost=name)
    return posed


def _check_whole(posed: Campaign) -> None:
    name = posed.case.name
    if posed.objective == LIFE and not posed.requirements:
        raise InputError(f"{name}: nothing ends the catalyst's life; give --require")
    if posed.is_optimised:
        if not (posed.adjusted or posed.varied or posed.has_free_length):
            raise InputError(f"{name}: nothing to optimise; give --adjust KEY=LOW:HIGH")
    elif len(posed.adjusted) > 1:
        raise InputError(
            "--adjust: the operators' rule moves one input. Give one, or an objective such as "
            "--maximize life."
        )
    elif posed.adjusted and not posed.requirements:
        raise InputError(
            "--adjust: the operators' rule needs a requirement to keep; give --require"
        )
