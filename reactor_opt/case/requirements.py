"""Limits on metrics, such as ``conversion.EC >= 98%``, and on formulas."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from reactor_opt.case.case import Case
from reactor_opt.case.chemistry.stoichiometry import NAME
from reactor_opt.case.message import Amount, joined, say
from reactor_opt.case.metrics import (
    EXTINCTION_MARGIN,
    HOT_SPOT_POSITION,
    MARGIN_REACH,
    RUNAWAY_MARGIN,
    Metric,
    Own,
    group_of,
    why_missing,
)
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.scenarios import in_scenario, plain, split_metric
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.typography import unquoted
from reactor_opt.errors import InputError

MAX_REQUIREMENTS = 50
COMPARISON = re.compile("(>=|<=|>|<|\u2265|\u2264)")
_IN_SCENARIOS = re.compile(rf" in (?!in )({NAME}(?:(?: ?, ?|,? and ){NAME})*)$")
# It jumps where one peak overtakes another, so no optimiser or tracer can follow it.
ONLY_REPORTED = (HOT_SPOT_POSITION,)


@dataclass(frozen=True)
class Requirement:
    """``metric >= limit`` where ``direction`` is 1, and ``metric <= limit`` where it is -1.

    ``metric`` may be that of one scenario, and ``name`` is then the same without the scenario.
    """

    metric: str
    direction: int
    limit: Quantity

    def __str__(self) -> str:
        return in_scenario(f"{self.name} {self._sign} {self.limit.show(10)}", self.scenario)

    @property
    def name(self) -> str:
        return split_metric(self.metric)[0]

    @property
    def scenario(self) -> str:
        return split_metric(self.metric)[1]

    @property
    def _sign(self) -> str:
        return ">=" if self.direction > 0 else "<="

    @property
    def sentence(self) -> str:
        """The same, as a message that can be shown in other units."""
        where = in_scenario("", self.scenario)
        return say("{} {} {:.10g}{}", self.name, self._sign, Amount(self.limit, self.name), where)

    def slack(self, value: float) -> float:
        """How far ``value`` is inside the limit; negative outside."""
        return self.direction * (value - self.limit)


def find_metric(text: str, case: Case) -> tuple[str, Metric]:
    """The metric that a name, an input or a formula stands for. Raises ValueError with the cause.

    One that the case does not have is named by its text, and ``Case.with_formulas`` adds it.
    """
    text = " ".join(unquoted(text).split())
    if (name := match(text, case.metrics)) is not None:
        metric = case.metrics[name]
    else:
        metric = case.compiler.unnamed(text)
        name = metric.term.value if metric.term.operation == "input" else text
        name = f"({name})" if group_of(name) else name  # as in yield.B-cost, which is no yield
    used = metric.metrics if isinstance(metric, Own) else {name}
    for each in used.intersection(ONLY_REPORTED):
        raise ValueError(f"{each} is only reported; limit hot_spot_temperature instead")
    is_zero = {"heat_duty": case.spec.coolant.type, "pressure_drop": case.spec.bed.pressure_drop}
    if is_zero.get(name) == "none" and not case.spec.plant:
        raise ValueError(why_missing(name))
    return name, metric


def direction_of(comparison: str) -> int:
    return 1 if comparison[0] in ">\u2265" else -1


def parse_requirement(text: str, case: Case) -> Requirement:
    """Raises ValueError with the cause."""
    parts = COMPARISON.split(unquoted(text))
    if len(parts) != 3:
        raise ValueError(f"expected 'METRIC >= VALUE' or 'METRIC <= VALUE', found {quoted(text)}")
    return _limit(parts[0], direction_of(parts[1]), parts[2], case)


def parse_contour(text: str, case: Case) -> Requirement:
    """``conversion.EC = 90%``, as the floor whose boundary it is."""
    parts = re.split("==?", unquoted(text))
    if len(parts) != 2 or COMPARISON.search(text):
        raise ValueError(f"expected 'METRIC = VALUE', found {quoted(text)}")
    return _limit(parts[0], 1, parts[1], case)


def _limit(left: str, direction: int, right: str, case: Case) -> Requirement:
    (name, metric), right = find_metric(left, case), right.strip()
    try:
        limit = metric.kind.read(right)
    except ValueError as error:
        if not _is_formula(right, case):
            raise ValueError(f"{name}: {error}") from None
        is_sum = case.compiler.unnamed(right).term.parts and re.search("[-+]", right)
        name, metric = find_metric(f"{name} - " + (f"({right})" if is_sum else right), case)
        limit = metric.kind.of(0.0)
    if name in (RUNAWAY_MARGIN, EXTINCTION_MARGIN) and abs(limit) >= MARGIN_REACH:
        raise ValueError(
            f"{name}: it is sought within {MARGIN_REACH:g} K, so the limit must be "
            f"between -{MARGIN_REACH:g} K and {MARGIN_REACH:g} K"
        )
    return Requirement(name, direction, limit)


def _is_formula(text: str, case: Case) -> bool:
    """Whether a limit that is no value is meant as a formula, and not as a mistyped value."""
    words = re.findall(r"[^\W\d][\w.]*", text)
    is_named = any("." in each.strip(".") or case.compiler.knows(each) for each in words)
    return is_named or (bool(case.spec.constants) and bool(re.match(r"[^\W\d]", text)))


def read_limits(
    source: Source, texts: Sequence[str], parse: Callable[[str, Case], Requirement]
) -> tuple[Requirement, ...]:
    """One for each text; or if a text ends by naming scenarios, one for each of those."""
    if len(texts) > MAX_REQUIREMENTS:
        raise source.item(MAX_REQUIREMENTS).error(f"more than {MAX_REQUIREMENTS} requirements")
    limits = (
        source.item(index).read(_in_named_scenarios, text, source.case, parse)
        for index, text in enumerate(texts)
    )
    return tuple(dict.fromkeys(each for found in limits for each in found))


def _in_named_scenarios(
    text: str, case: Case, parse: Callable[[str, Case], Requirement]
) -> list[Requirement]:
    spec, text = case.spec, " ".join(unquoted(text).split())
    if (found := _IN_SCENARIOS.search(text)) is None:
        return [parse(text, case)]
    wanted, names = parse(text[: found.start()], case), []
    for written in re.split(" ?, ?(?:and )?| and ", found[1]):
        if (name := match(written, spec.scenarios)) is None:
            advice = hint(written, spec.scenarios) if spec.scenarios else "The case has none."
            raise ValueError(f"unknown scenario {quoted(written)}. {advice}")
        names.append(name)
    if spec.scenario:
        return [wanted] * (spec.scenario in names)
    return [replace(wanted, metric=in_scenario(wanted.metric, name)) for name in names]


def in_every_scenario(requirements: Iterable[Requirement], case: Case) -> tuple[Requirement, ...]:
    """Repeats each that names no scenario, unless it is on inputs that all the scenarios share."""

    def repeated(wanted: Requirement) -> Iterator[Requirement]:
        own = case.own_metrics.get(wanted.metric)
        is_shared = own is not None and not own.metrics
        is_shared &= all(
            x.follows(key) and key not in x.shares
            for x in case.scenarios
            for key in (own.inputs if own else ())
        )
        for each in (x for x in case.scenarios if wanted.scenario in ("", x.name)):
            if wanted.name not in each.case.metrics:
                raise InputError(f"{wanted}: the scenario {each.name} has no {wanted.name}")
        if wanted.scenario or is_shared or not case.scenarios:
            yield wanted
        else:
            yield from (
                replace(wanted, metric=in_scenario(wanted.metric, x.name)) for x in case.scenarios
            )

    return tuple(dict.fromkeys(each for wanted in requirements for each in repeated(wanted)))


def dropped_warnings(own: Iterable[Requirement], covered: Iterable[str]) -> list[str]:
    metrics = set(map(plain, covered))
    dropped = [each for each in own if each.name not in metrics]
    noun, verb = ("requirements", "were") if dropped[1:] else ("requirement", "was")
    template = "The case's own {} {} {} not imposed: --require replaces the whole list."
    return [say(template, noun, joined(" and ", dropped), verb)] if dropped else []
