"""The ranges over which a case's kinetics were measured, and how far outside them is outside."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range
from reactor_opt.case.fitted import Fitted
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import match


class MeasuredRange(NamedTuple):
    """A value may be outside it by a ``share`` of itself and by ``kelvin``. Both are assumed."""

    low: Quantity
    high: Quantity
    share: float
    kelvin: float = 0.0

    def covers(self, value: float) -> bool:
        allowance = self.share * abs(value) + self.kelvin
        return self.low - allowance <= value <= self.high + allowance


def kinetics_range(ends: Range) -> MeasuredRange:
    return MeasuredRange(*ends, 0.02 if ends[0] == ends[1] else 1e-4)


def fitted_ranges(case: Case) -> Iterator[tuple[Fitted, str, MeasuredRange]]:
    """Each fit, with each input of the case whose range its runs had."""
    for fit in case.spec.fitted:
        for written, (low, high) in fit.range.items():
            key = match(written, case.inputs)
            if key and case.inputs[key].unit.dimension == low.unit.dimension:
                allowance = (0.0, 0.5) if low.kind.si == "K" else (0.02, 0.0)
                yield fit, key, MeasuredRange(low, high, *allowance)
