"""Following a solution in steps that lengthen while they succeed, and shorten when they fail."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar

from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import Failures

_log = logging.getLogger(__name__)
_GROWTH, _CUT = 1.5, 3.0  # found by trial

T = TypeVar("T")


def continuation(
    parameter: str,
    advance: Callable[[float], T],
    step: float,
    shortest: float,
    longest: Callable[[], float],
    *,
    most_failures: int = 30,
    most_steps: int = 200,
    fatal: Failures = (),
) -> Iterator[T]:
    """Each point that ``advance`` reaches, for as long as the caller asks for more.

    ``advance`` takes a step of the given length from its last point, or raises SolverError. If no
    step succeeds, or the steps run out, this raises SolverError too.
    """
    failures = 0
    for _ in range(most_steps):
        step = min(step, longest())
        try:
            point = advance(step)
        except fatal:
            raise
        except SolverError as error:
            _log.debug("Continuation in %s: a step of %.3g failed: %s", parameter, step, error)
            step, failures = step / _CUT, failures + 1
            if step < shortest or failures >= most_failures:
                break
        else:
            _log.debug("Continuation in %s: a step of %.3g succeeded", parameter, step)
            yield point
            step *= _GROWTH
    raise SolverError(f"Continuation in {parameter} could go no further.")


def homotopy(
    parameter: str,
    move_to: Callable[[float], None],
    solve: Callable[[], T],
    most_failures: int = 30,
) -> T:
    """Take a parameter from 0, where the problem has just been solved, to 1."""
    reached = 0.0

    def advance(step: float) -> T:
        nonlocal reached
        move_to(target := 1.0 if step >= 1 - reached else reached + step)
        solved, reached = solve(), target
        return solved

    steps = continuation(
        parameter, advance, 0.125, 1e-3, lambda: 1 - reached, most_failures=most_failures
    )
    return next(solved for solved in steps if reached == 1)
