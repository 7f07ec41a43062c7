"""What a report says, in a form that the terminal and the page both lay out.

Its quantities are in the user's units. It names inputs and metrics by their keys, which is what
one types; the page puts readable names in their place.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.display import Display
from reactor_opt.case.message import change, span, written
from reactor_opt.case.metrics import FRACTION, LEAST_TRACE, group_of
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.scenarios import in_scenario

Bounds = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Table:
    """``right`` has the columns that hold numbers, and ``verbatim`` those of the user's own text.

    The page shows the ``title`` above it.
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    right: Sequence[int] = ()
    title: str = ""
    verbatim: Sequence[int] = ()


@dataclass
class Summary:
    """``answer`` is one line for the terminal, and ``body`` the tables and sentences behind it.

    The page opens with ``question`` and ``finding``, which are for a reader new to the study.
    """

    title: str
    answer: str
    body: list[Table | str]
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    checks: str = ""
    question: str = ""
    finding: str = ""


def accuracy_reached(record: Mapping[str, Any], display: Display | None = None) -> str:
    """The accuracy that a study's JSON says was asked for, and the error that its checks found."""

    def amounts(share: float, kelvin: float, outlet: float) -> str:
        degrees = q.TEMPERATURE_DIFFERENCE.of(kelvin)
        return (
            f"{share:.0e} in conversion and selectivity, "
            f"{written(display(degrees) if display else degrees, '.1g')} in temperatures and "
            f"{outlet:.0e} of each outlet mole fraction"
        )

    asked, checks, names = (
        record["accuracy"],
        record.get("checks"),
        ("share", "temperature", "outlet"),
    )
    allowed = (
        f"The accuracy is {asked['name']}, which allows {amounts(*(asked[x] for x in names))}."
    )
    if not checks:
        return allowed
    reached = amounts(*(checks[f"{x}_change"] for x in names))
    is_bounded = any(each.get("bounds") for each in record.get("rows", [record]))
    return f"{allowed}\nThe error reached{', in what has settled,' * is_bounded} is {reached}."


def effort(solver: Mapping[str, Any]) -> str:
    of_ipopt = (
        f"{counted(solver['iterations'], 'iteration')} in {counted(solver['solves'], 'solve')}"
    )
    return (
        f"{solver['name']}: {of_ipopt if solver['solves'] else 'no solve'}.\n"
        f"Outside it: {counted(solver['newton_steps'], 'Newton step')} and "
        f"{counted(solver['marching_steps'], 'marching step')}. "
        f"All solving took {solver['seconds']:.1f} s."
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def in_words(texts: Iterable[str]) -> str:
    """``a, b and c``."""
    *others, last = list(texts) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def limits_in_words(display: Display, limits: Iterable[Requirement]) -> str:
    return in_words(
        f"the {each.name} {'at least' if each.direction > 0 else 'at most'} "
        + in_scenario(display.typed(each.limit, each.name), each.scenario)
        for each in limits
    )


def range_in_words(display: Display, key: str, low: Quantity, high: Quantity) -> str:
    return display.text(span(low, high, key=key))


def rests_on(sources: Sequence[str]) -> str:
    return f"Uncertain: {'; '.join(sources)}. All else counts as exact, the model too."


def printable(text: str) -> str:
    return "".join(each for each in text if each.isprintable() or each == "\n")


def shown(number: Quantity) -> str:
    """Formats a number with no more digits than the mesh check supports."""
    if math.isnan(number):
        return "undefined"
    if number.kind.si == "K" or number.unit.text == "%":
        return written(number, ".2f")
    return written(number, ".5g" if abs(number.number) >= 1e4 else ".4g")


def shown_metric(display: Display, name: str, si: float, bounds: Bounds | None = None) -> str:
    """If the metric is among the ``bounds``, they stand in place of its number."""
    if bounds and name in bounds:
        return shown_bounds(display, name, *bounds[name])
    return shown_fraction(si) if group_of(name) == FRACTION else shown(display.of(name, si))


def shown_bounds(display: Display, name: str, low: float, high: float) -> str:
    """Such as ``at least 2100 K`` or ``3.10% to 3.42%``, rounded outwards so that it is true."""
    known = [(x, way) for x, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING)) if math.isfinite(x)]
    if not known:
        return "unknown"
    unit, largest = display.of(name), known[-1][0]
    if group_of(name) == FRACTION:
        unit = q.SHARE.read("1%" if largest >= 1e-4 else "1 ppm" if largest >= 1e-6 else "1 ppb")
    numbers = [Decimal(f"{unit.like(x).number:.12g}") for x, _ in known]
    width = numbers[-1] - numbers[0]
    place = Decimal(1).scaleb(width.adjusted() - 1 if width else numbers[0].adjusted() - 3)
    rounded = (x.quantize(place, way) for x, (_, way) in zip(numbers, known, strict=True))
    symbol = " " * (unit.unit.text not in ("", "%")) + unit.unit.text
    ends = [f"{x if width else x.normalize():zf}{symbol}" for x in rounded]
    if ends[1:]:
        return " to ".join(ends)
    return f"at {'least' if math.isfinite(low) else 'most'} {ends[0]}"


def shown_closely(number: Quantity) -> str:
    """Formats an objective or a limit, so that 99.999% does not read as 100%, nor a trace as 0."""
    from_end = min(abs(number), abs(1 - number))
    if number.unit.text != "%" or not 0 < from_end < 0.01:
        return shown(number)
    return f"{number.number:.{min(-math.floor(math.log10(from_end)), 9)}f}%"


def shown_against(display: Display, limit: Requirement, si: float, bounds: Bounds) -> str:
    """The value of a metric that has this limit, or else its bounds."""
    if limit.metric in bounds:
        return shown_bounds(display, limit.metric, *bounds[limit.metric])
    return shown_closely(display(limit.limit.like(si), limit.metric))


def shown_fraction(fraction: float) -> str:
    """A mole fraction. Below 1 ppb the check holds it to 0.01 ppb, and not to 1% of itself."""
    if math.isnan(fraction):
        return "undefined"
    if fraction >= 1e-4 or not fraction:
        return f"{100 * fraction:#.4g}%"
    if fraction >= 1e-6:
        return f"{1e6 * fraction:#.3g}".rstrip(".") + " ppm"
    is_known = fraction >= LEAST_TRACE
    return f"{1e9 * fraction:#.3g}".rstrip(".") + " ppb" if is_known else "< 1 ppb"


def per_unit(display: Display, slope: float, objective: str, limit: Quantity, key: str) -> str:
    """Formats the objective's change per unit of a limit on ``key``, in the display's units."""
    step = display.change(limit, 1.0, key).unit
    gain = change(display.of(objective), slope * step.factor, objective)
    unit = {"%": "point", "": "unit"}.get(step.text, step.text)
    return f"{'+' if slope > 0 else ''}{display.text(gain)} per {unit}"
