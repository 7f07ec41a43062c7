"""What keeps an optimum inside the conditions at which the kinetics were measured."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range
from reactor_opt.case.measured import MeasuredRange, fitted_ranges, kinetics_range
from reactor_opt.case.message import Amount, say, span
from reactor_opt.case.metrics import COLD_SPOT, HOT_SPOT
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.scenarios import in_scenario
from reactor_opt.errors import InfeasibleError, InputError

_FLAG = "--within-data"
_BAND = 0.01  # either side of data that are for one value, where no input can be held at it


def within_data(
    case: Case, ranges: Mapping[str, Range], adjusted: Mapping[str, Range]
) -> tuple[Case, dict[str, Range], list[Requirement]]:
    """Returns the case, the ranges cut to the data's, and requirements for what is no input.

    Where the data are for one value, the input is held at it, and has no range.
    """
    requirements, of_inputs, cut = list(_requirements(case)), list(_of_inputs(case)), dict(ranges)
    if not (requirements or of_inputs):
        raise InputError(
            f"{_FLAG}: {case.name} does not say where its kinetics were measured. Fit them, or "
            "state kinetics.temperature, kinetics.pressure or kinetics.ratio."
        )
    for key, measured in (each for each in of_inputs if each[0] in ranges):
        low, high = cut[key]
        cut[key] = low.like(max(low, measured.low)), high.like(min(high, measured.high))
        if cut[key][0] > cut[key][1]:
            raise _outside(key, span(low, high, key=key), measured)
        start = min(max(case.inputs[key], cut[key][0]), cut[key][1])
        case = case.with_values({key: low.like(start)}, _FLAG)
    for key, measured in (each for each in of_inputs if each[0] not in adjusted):
        for name, own in [(x.name, x.case) for x in case.scenarios] or [("", case)]:
            if key in own.inputs and not measured.covers(own.inputs[key]):
                where = say("{}{}", Amount(own.inputs[key], key), in_scenario("", name))
                raise _outside(key, where, measured)
    # A scenario that scales a varied input may leave the data while the case's value is in them.
    for key, measured in (each for each in of_inputs if each[0] in ranges.keys() - adjusted.keys()):
        for share in (x.shares[key] for x in case.scenarios if key in x.shares):
            low, high = cut[key]
            if share and low < high:
                ends = max(low, measured.low / share), min(high, measured.high / share)
                cut[key] = low.like(ends[0]), high.like(ends[1])
    return case, cut, requirements


def _of_inputs(case: Case) -> Iterator[tuple[str, MeasuredRange]]:
    kinetics = case.spec.kinetics
    stated = {"pressure": kinetics.pressure}
    stated |= {f"feed.ratio.{name}": ends for name, ends in kinetics.ratio.items()}
    yield from ((key, kinetics_range(x)) for key, x in stated.items() if x and key in case.inputs)
    yield from ((key, ends) for _, key, ends in fitted_ranges(case))


def _requirements(case: Case) -> Iterator[Requirement]:
    kinetics, key = case.spec.kinetics, case.spec.feed.key
    limited = [(COLD_SPOT, HOT_SPOT, kinetics.temperature)] if kinetics.temperature else []
    for name, ends in kinetics.ratio.items():
        if f"feed.ratio.{name}" not in case.inputs and f"inlet.flow.{name}" in case.metrics:
            limited.append((ratio := f"inlet.flow.{name} / inlet.flow.{key}", ratio, ends))
    for least, most, (low, high) in limited:
        band = _BAND * (low == high)
        yield Requirement(least, 1, low.like(low * (1 - band)))
        yield Requirement(most, -1, high.like(high * (1 + band)))


def _outside(key: str, stated: str, measured: MeasuredRange) -> InfeasibleError:
    return InfeasibleError(
        say(
            "No point is within the data: {} is {}, and the data are for {}. Set it or vary it "
            "there.",
            key,
            stated,
            span(measured.low, measured.high, ".4g", key),
        )
    )
