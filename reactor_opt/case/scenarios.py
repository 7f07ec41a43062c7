"""The operating cases that one design must meet, and the names of their inputs and metrics."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.stoichiometry import NAME
from reactor_opt.case.fields import BadKey, Section, reads
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import folded, match

if TYPE_CHECKING:
    from reactor_opt.case.case import Case

MAX_SCENARIOS = 20
# A scenario changes how the plant is run, and not what is asked of it.
NOT_SET_BY_SCENARIOS = (
    *("scenario", "scenarios", "optimize", "window", "campaign"),
    *("metrics", "chemistry"),
)
_METRIC = re.compile(rf"(.+) in ({NAME})")
_KEY = re.compile(rf"scenarios\.({NAME})\.(?:set\.)?(?!weight$|set$)(.+)", re.IGNORECASE)


class StatedScenario(Section):
    weight: Annotated[Quantity, reads(q.NUMBER.between(0))] | None = None
    set: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    """``own`` are the keys to which it gives a value, and ``shares`` those that it scales."""

    name: str
    weight: float
    case: Case
    own: frozenset[str]
    shares: Mapping[str, float]

    def follows(self, key: str) -> bool:
        """Whether its value of an input moves with the case's own."""
        return key in self.case.inputs and key not in self.own and key not in self.case.derived


def in_scenario(metric: str, scenario: str) -> str:
    """The name of a metric's value in one scenario."""
    return f"{metric} in {scenario}" if scenario else metric


def split_metric(name: str) -> tuple[str, str]:
    """A metric's own name, and the scenario that it is of, if any."""
    found = _METRIC.fullmatch(name)
    return (found[1], found[2]) if found else (name, "")


def key_in(key: str, scenario: str) -> str:
    """The key of one scenario's own value of an input."""
    return f"scenarios.{scenario}.{key}"


def split_key(key: str) -> tuple[str, str]:
    """An input's own key, and the scenario that it is of, if any."""
    found = _KEY.fullmatch(key)
    return (found[2], found[1]) if found else (key, "")


def plain(name: str) -> str:
    """A metric's name or an input's key, without its scenario."""
    return split_key(split_metric(name)[0])[0]


def dotted(section: Mapping[str, Any]) -> dict[str, Any]:
    """The values of nested sections by their whole keys. A key that is written whole wins."""

    def leaves(section: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, each in sorted(section.items(), key=lambda item: not isinstance(item[1], dict)):
            if isinstance(each, dict):
                yield from leaves(each, f"{prefix}{key}.")
            else:
                yield prefix + key, each

    return dict({folded(key): (key, each) for key, each in leaves(section, "")}.values())


def weights_of(stated: Mapping[str, StatedScenario]) -> dict[str, float]:
    """Each scenario's share of the whole. Those with no weight divide what the others leave."""
    given = {name: each.weight for name, each in stated.items() if each.weight is not None}
    whole, others = sum(given.values()), len(stated) - len(given)
    is_in_percent = any(each.unit.text for each in given.values())
    if others and whole > 1 + 1e-9:
        name = next(each for each in stated if each not in given)
        raise BadKey(f"scenarios.{name}.weight", "missing; the other weights leave nothing for it")
    if stated and not others and (abs(whole - 1) > 0.011 if is_in_percent else not whole):
        raise BadKey(f"scenarios.{[*given][-1]}.weight", f"the weights add up to {whole:.0%}")
    if others:
        return {name: float(given.get(name, max(1 - whole, 0) / others)) for name in stated}
    return {name: each / whole for name, each in given.items()}


def shares_in(values: Mapping[str, Any], inputs: Mapping[str, Quantity]) -> dict[str, float]:
    """The values that are percentages of the case's own, as a flow of 60% is. Raises BadKey."""
    shares = {}
    for written, text in values.items():
        key = match(written, inputs)
        if key and str(text).rstrip().endswith("%") and inputs[key].kind.usual != "%":
            if inputs[key].kind.si == "K":
                raise BadKey(written, "give a temperature itself, and not a percentage")
            try:
                shares[key] = float(q.SHARE.between(0).read(text))
            except ValueError as error:
                raise BadKey(written, str(error)) from None
    return shares
