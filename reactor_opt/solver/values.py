"""Reading and writing thousands of variables at once.

These use the slots behind Pyomo's properties, whose calls would take a quarter of a warm solve.
Nothing is validated, and no variable's ``stale`` flag changes.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from reactor_opt.arrays import Array

_VALUE, _FIXED = attrgetter("_value"), attrgetter("_fixed")


def read_values(variables: Iterable[Any]) -> Array:
    """A variable that has no value gives NaN."""
    return np.array(list(map(_VALUE, variables)), dtype=float)


def write_values(variables: Iterable[Any], numbers: Array) -> None:
    deque(map(setattr, variables, repeat("_value"), numbers.ravel().tolist()), maxlen=0)


def first_fixed(variables: Iterable[Any]) -> Any | None:
    return next(filter(_FIXED, variables), None)
