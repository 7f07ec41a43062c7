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

    def of(node: Any) -> Any:
        if node.__class__ in native_types:
            return node
        if (number := known.get(id(node))) is None:
            is_leaf = not node.is_expression_type()
            number = value(node) if is_leaf else node._apply_operation(list(map(of, node.args)))
            known[id(node)] = number
        return number

    roots = list(expressions)  # an id is only unique while its object lives
    return np.array([of(each) for each in roots], dtype=float)


def value_of(expression: Any) -> float:
    return float(values_of([expression])[0])
