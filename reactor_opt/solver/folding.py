"""Constant folding: a tape with its parameters' values built in, as an NL file has them.

It matters to more than speed. With p = 0 the chain rule gives ``(p * x)**0.5`` a slope of infinity
times zero, and ``p * log(x)`` has no value at x = 0. Folded, both are plain zeros.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from reactor_opt.errors import SolverError
from reactor_opt.solver.tape import OPERATIONS, Tape

# A step is an operation's name and the slots of its arguments.
Steps = dict[int, tuple[str, tuple[int, ...]]]
# The slots of the conditions that must all hold for a slot to be used, the outermost first.
Conditions = tuple[int, ...]

# These have a value and a slope wherever their arguments do.
_ALWAYS_DEFINED = ("+", "negate", "<", "<=", "==", "masked")


def folded(tape: Tape, outputs: Sequence[int]) -> tuple[Tape, list[int]]:
    """Returns a tape with no parameters or unused operations, and the outputs' slots on it."""
    leaves = tape.leaves()
    numbers, steps, same_as = _fold(tape, leaves)
    outputs = [same_as.get(each, each) for each in outputs]
    needed = _needed(steps, outputs)
    new, moved = Tape(), dict[int, int]()
    for slot in sorted(needed):
        if slot not in steps:
            moved[slot] = new.record(numbers[slot] if slot in numbers else leaves[slot])
            continue
        name, arguments = steps[slot]
        taken = [moved[each] for each in arguments]
        # Both branches of an Expr_if are evaluated. Masking the arguments in the unused one keeps
        # its undefined slopes, such as a root's below zero, from reaching the variables.
        for condition in needed[slot] if name not in _ALWAYS_DEFINED else ():
            if condition in moved:
                taken = [
                    each if old in numbers else new.apply("masked", moved[condition], each)
                    for old, each in zip(arguments, taken, strict=True)
                ]
        moved[slot] = new.apply(name, *taken)
    return new, [moved[each] for each in outputs]


def _fold(tape: Tape, leaves: dict[int, Any]) -> tuple[dict[int, float], Steps, dict[int, int]]:
    """Returns the slots that are numbers, those that remain steps, and those that are aliases."""
    free = set(map(id, tape.variables))
    numbers = {slot: _value(leaf) for slot, leaf in leaves.items() if id(leaf) not in free}
    steps: Steps = {}
    same_as: dict[int, int] = {}
    with np.errstate(all="ignore"):
        for slot, name, arguments in tape.operations():
            arguments = tuple(same_as.get(each, each) for each in arguments)
            first, last = numbers.get(arguments[0]), numbers.get(arguments[-1])
            if (first == 0 and name in ("*", "/", "masked")) or (last == 0 and name == "*"):
                numbers[slot] = 0.0
            elif name == "masked" and first is not None:
                same_as[slot] = arguments[1]
            elif first is not None and last is not None:
                known = (np.float64(numbers[each]) for each in arguments)
                numbers[slot] = float(OPERATIONS[name](*known))
            elif name == "**" and 0 in (first, last):  # 0**x is 0, since x is assumed positive
                numbers[slot] = float(last == 0)
            else:
                steps[slot] = name, arguments
    return numbers, steps, same_as


def _value(leaf: Any) -> float:
    number = leaf if isinstance(leaf, float) else leaf.value
    if number is None:
        raise SolverError(f"{leaf.name} is fixed but has no value")
    return float(number)


def _needed(steps: Steps, outputs: Sequence[int]) -> dict[int, Conditions]:
    """Returns the slots that the outputs need, each with the conditions that all its uses share."""
    needed: dict[int, Conditions] = dict.fromkeys(outputs, ())
    for slot, (name, arguments) in reversed(steps.items()):
        if (outer := needed.get(slot)) is None:
            continue
        for place, argument in enumerate(arguments):
            own = (*outer, arguments[0]) if name == "masked" and place else outer
            before = needed.setdefault(argument, own)
            if before and before != own:
                needed[argument] = tuple(filter(set(own).__contains__, before))
    return needed
