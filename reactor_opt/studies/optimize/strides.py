"""Reaching an optimum in short strides, each an NLP whose inputs may move only a little.

Where a reaction lights off, a small change of an input moves a front by more than its width.
IPOPT's own step then lands far from any steady state, and may never find its way back.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from pyomo.opt import TerminationCondition

from reactor_opt.solver.session import Outcome

# As shares of each input's range. All are by trial.
_FIRST, _LONGEST, _SHORTEST = 0.02, 0.1, 1e-3
_MOST_STRIDES = 40
_AT_END = 0.99  # of a stride


def solve_in_strides(inputs: Sequence[Any], solve: Callable[[], Outcome]) -> bool:
    """Whether ``solve`` reached a point where only the inputs' own bounds hold it."""
    ranges = [each.bounds for each in inputs]
    stride = _FIRST
    try:
        for _ in range(_MOST_STRIDES):
            starts = [each.value for each in inputs]
            reaches = [stride * (high - low) for low, high in ranges]
            for each, (low, high), reach in zip(inputs, ranges, reaches, strict=True):
                each.bounds = max(low, each.value - reach), min(high, each.value + reach)
            if not (outcome := solve()).converged:
                stride /= 4
                if stride < _SHORTEST or outcome.condition == TerminationCondition.infeasible:
                    break
                continue
            moves = zip(inputs, starts, reaches, strict=True)
            if all(abs(each.value - start) < _AT_END * reach for each, start, reach in moves):
                return True
            stride = min(1.5 * stride, _LONGEST)
        return False
    finally:
        for each, bounds in zip(inputs, ranges, strict=True):
            each.bounds = bounds
