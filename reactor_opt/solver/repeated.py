"""Equations that are the same at many places of a model, but for the variables in them.

They are built for one place. The in-process solver compiles them once and maps them over the
rest. To anything else each row is an ordinary constraint, whose rule runs when it is first read.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr import EqualityExpression


class Pattern:
    """The equations of one place. ``leaves`` are the variables and parameters in them."""

    def __init__(self, equations: Sequence[Any]) -> None:
        assert all(isinstance(each, EqualityExpression) for each in equations), "not an equation"
        self.bodies = [each.arg(0) - each.arg(1) for each in equations]
        self.leaves: list[Any] = []
        seen, waiting = set(), list(self.bodies)
        while waiting:
            node = waiting.pop()
            if node.__class__ in native_types or id(node) in seen or isinstance(node, _PyomoUnit):
                continue
            seen.add(id(node))
            if node.is_expression_type():
                waiting += node.args
            elif node.is_variable_type() or node.is_parameter_type():
                self.leaves.append(node)


@dataclass(frozen=True, eq=False)
class Copy:
    """A pattern at one place. ``leaves`` are that place's counterparts of the pattern's leaves."""

    pattern: Pattern
    leaves: list[Any]


class RepeatedRow(ConstraintData):
    """One equation of a copy. It leaves the copy if it is given an expression of its own."""

    __slots__ = ("_built", "_rule", "copy", "position")

    def __init__(
        self, constraint: Any, index: Any, rule: Callable[..., Any], copy: Copy, position: int
    ) -> None:
        super().__init__(component=constraint)
        self._index = index  # type: ignore[misc]  # a slot of Pyomo's own
        self._rule, self.position = rule, position
        self.copy: Copy | None = copy
        self._built: Any = None
        constraint._data[index] = self

    @property
    def _expr(self) -> Any:
        if self._built is None:
            index = self._index if isinstance(self._index, tuple) else (self._index,)
            self._built = self._rule(self.parent_block(), *index)
        return self._built

    @_expr.setter
    def _expr(self, expression: Any) -> None:
        self._built, self.copy = expression, None


def whole_copies(rows: Iterable[Any]) -> tuple[list[Any], dict[Pattern, dict[Copy, list[Any]]]]:
    """Splits rows into those to translate one by one, and the whole copies of each pattern.

    A copy is whole if all its rows are there, and its leaves are fixed just as the pattern's are.
    """
    single: list[Any] = []
    by_copy: dict[Copy, list[Any]] = {}
    for row in rows:
        copy = row.copy if isinstance(row, RepeatedRow) else None
        (single if copy is None else by_copy.setdefault(copy, [])).append(row)
    by_pattern: dict[Pattern, dict[Copy, list[Any]]] = {}
    fixed = {each: _fixed(each.leaves) for each in {copy.pattern for copy in by_copy}}
    for copy, own in by_copy.items():
        if len(own) == len(copy.pattern.bodies) and _fixed(copy.leaves) == fixed[copy.pattern]:
            by_pattern.setdefault(copy.pattern, {})[copy] = sorted(own, key=attrgetter("position"))
        else:
            single += own
    return single, by_pattern


def as_one_copy(
    rows: Sequence[Any], group: Iterable[Any]
) -> tuple[list[Any], dict[Pattern, dict[Copy, list[Any]]]]:
    """Splits off the rows that are in ``group`` and have a free variable, as one pattern."""
    wanted = set(map(id, group))
    # Pyomo's is_fixed() would walk a shared term, such as a real gas's Z, again at each use.
    own = [x for x in rows if id(x) in wanted and not all(_fixed(Pattern([x.expr]).leaves))]
    if not own:
        return list(rows), {}
    pattern, taken = Pattern([each.expr for each in own]), set(map(id, own))
    return [x for x in rows if id(x) not in taken], {pattern: {Copy(pattern, pattern.leaves): own}}


def _fixed(leaves: list[Any]) -> list[bool]:
    return [each.is_fixed() for each in leaves]
