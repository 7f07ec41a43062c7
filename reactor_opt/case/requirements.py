"""Limits on metrics, such as ``conversion.EC >= 98%``."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from reactor_opt.case.message import Amount, joined, say
from reactor_opt.case.metrics import (
    DEW_MARGIN,
    HOT_SPOT_POSITION,
    HOT_SPOT_SENSITIVITY,
    MARGIN_REACH,
    RUNAWAY_MARGIN,
    metric_kinds,
)
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.schema import CaseSpec
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.typography import unquoted

MAX_REQUIREMENTS = 50

COMPARISON = re.compile("(>=|<=|>|<|\u2265|\u2264)")
_NEEDS = {DEW_MARGIN: "a species with a vapor_pressure", "heat_duty": "a coolant"}
_NEEDS |= {"pressure_drop": "a bed.pressure_drop other than none"}
_NEEDS |= {"catalyst_mass": "bed.density or pellet.density"}
_NEEDS |= {HOT_SPOT_SENSITIVITY: "a coolant.temperature"}
_NEEDS |= {RUNAWAY_MARGIN: "a bed that is not isothermal"}
# It jumps where one peak overtakes another, so no optimiser or tracer can follow it.
ONLY_REPORTED = (HOT_SPOT_POSITION,)


@dataclass(frozen=True)
class Requirement:
    """``metric >= limit`` where ``direction`` is 1, and ``metric <= limit`` where it is -1."""

    metric: str
    direction: int
    limit: Quantity

    def __str__(self) -> str:
        return f"{self.metric} {'>=' if self.direction > 0 else '<='} {self.limit.show(10)}"

    @property
    def sentence(self) -> str:
        """The same, as a message that can be shown in other units."""
        sign = ">=" if self.direction > 0 else "<="
        return say("{} {} {:.10g}", self.metric, sign, Amount(self.limit, self.metric))

    def slack(self, value: float) -> float:
        """How far ``value`` is inside the limit; negative outside."""
        return self.direction * (value - self.limit)


def limitable_metrics(spec: CaseSpec) -> dict[str, Kind]:
    kinds = {name: kind for name, kind in metric_kinds(spec).items() if name not in ONLY_REPORTED}
    if spec.coolant.type == "none":
        del kinds["heat_duty"]
    if spec.bed.pressure_drop == "none":
        del kinds["pressure_drop"]
    return kinds


def find_metric(name: str, kinds: Mapping[str, Kind]) -> str:
    metric = match(name, kinds)
    if metric is None and name in ONLY_REPORTED:
        raise ValueError(f"{name} is only reported; limit hot_spot_temperature instead")
    if metric is None and name in _NEEDS:
        raise ValueError(f"{name} needs {_NEEDS[name]}")
    if metric is None:
        raise ValueError(f"unknown metric {quoted(name)}. {hint(name, kinds)}")
    return metric


def direction_of(comparison: str) -> int:
    return 1 if comparison[0] in ">\u2265" else -1


def parse_requirement(text: str, kinds: Mapping[str, Kind]) -> Requirement:
    """Raises ValueError with the cause."""
    parts = COMPARISON.split(unquoted(text))
    if len(parts) != 3:
        raise ValueError(f"expected 'METRIC >= VALUE' or 'METRIC <= VALUE', found {quoted(text)}")
    return _limit(parts[0], direction_of(parts[1]), parts[2], kinds)


def parse_contour(text: str, kinds: Mapping[str, Kind]) -> Requirement:
    """``conversion.EC = 90%``, as the floor whose boundary it is."""
    parts = re.split("==?", unquoted(text))
    if len(parts) != 2 or COMPARISON.search(text):
        raise ValueError(f"expected 'METRIC = VALUE', found {quoted(text)}")
    return _limit(parts[0], 1, parts[1], kinds)


def _limit(name: str, direction: int, value: str, kinds: Mapping[str, Kind]) -> Requirement:
    metric = find_metric(name.strip(), kinds)
    try:
        limit = kinds[metric].read(value.strip())
    except ValueError as error:
        raise ValueError(f"{metric}: {error}") from None
    if metric == RUNAWAY_MARGIN and abs(limit) >= MARGIN_REACH:
        raise ValueError(
            f"{metric}: runaway is sought within {MARGIN_REACH:g} K, so the limit must be "
            f"between -{MARGIN_REACH:g} K and {MARGIN_REACH:g} K"
        )
    return Requirement(metric, direction, limit)


def read_limits(
    source: Source, texts: Sequence[str], parse: Callable[[str, Mapping[str, Kind]], Requirement]
) -> tuple[Requirement, ...]:
    if len(texts) > MAX_REQUIREMENTS:
        raise source.item(MAX_REQUIREMENTS).error(f"more than {MAX_REQUIREMENTS} requirements")
    kinds = limitable_metrics(source.case.spec)
    limits = (source.item(index).read(parse, text, kinds) for index, text in enumerate(texts))
    return tuple(dict.fromkeys(limits))


def dropped_warnings(own: Iterable[Requirement], covered: Iterable[str]) -> list[str]:
    metrics = set(covered)
    dropped = [each for each in own if each.metric not in metrics]
    noun, verb = ("requirements", "were") if dropped[1:] else ("requirement", "was")
    template = "The case's own {} {} {} not imposed: --require replaces the whole list."
    return [say(template, noun, joined(" and ", dropped), verb)] if dropped else []
