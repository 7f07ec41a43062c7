"""The values of expressions whose terms are shared.

Pyomo's ``value`` walks a term again wherever it is used. A correlation that uses a mixture's
viscosity dozens of times then takes a hundred times longer than it needs.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.environ import value

from reactor_opt.arrays import Array


def values_of(expressions: Iterable[Any]) -> Array:
    known: dict[int, Any] = {}
    roots = list(expressions)  # an id is only unique while its object lives
    return np.array([_value(each, known) for each in roots], dtype=float)


def _value(node: Any, known: dict[int, Any]) -> Any:
    """A closure that called itself would keep ``known`` alive while the collector is paused."""
    if node.__class__ in native_types:
        return node
    if (number := known.get(id(node))) is None:
        if node.is_expression_type():
            number = node._apply_operation([_value(each, known) for each in node.args])
        else:
            number = value(node)
        known[id(node)] = number
    return number


def value_of(expression: Any) -> float:
    return float(values_of([expression])[0])
