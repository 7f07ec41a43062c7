"""The translation of Pyomo expressions into CasADi expressions.

A call into CasADi costs far more than the operation it builds. So expressions are first walked
into a flat tape, on which equal operations are stored once. Operations of the same shape, such as
one term at every node of a mesh, form a group, and each group is built as one vector operation.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

import casadi
import numpy as np
from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr import ExternalFunctionExpression
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational

from reactor_opt.errors import SolverError

_BINARY = (
    (numeric.ProductExpression, "*"),
    (numeric.DivisionExpression, "/"),
    (numeric.PowExpression, "**"),
    (relational.EqualityExpression, "=="),
)
_FUNCTIONS = (
    "exp log log10 sqrt ceil floor sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
)
_UNARY: dict[str, Callable[..., Any]] = {
    "negate": operator.neg,
    "abs": casadi.fabs,
    **{name: getattr(casadi, name) for name in _FUNCTIONS.split()},
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "masked": lambda condition, value: casadi.if_else(condition, value, 0),
    **_UNARY,
}


_PLUSES = repeat("+")
_CONSTANTS, _VARIABLES, _PARAMETERS = range(3)
_ONE = 0  # the first slot


class Tape:
    """Numbered slots, each a constant, a free variable, a parameter or an operation on others.

    Fixed variables and mutable parameters are parameters, so their values may change later.
    """

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.parameters: list[Any] = []
        self._constants: dict[float, int] = {}
        self._operations: dict[tuple[str, int, int], int] = {}
        # A group is an operation and the groups of its arguments; the first three are the leaves.
        self._groups: dict[tuple[str, int, int], int] = {}
        self._group_of: list[int] = []
        self._numbers: dict[int, int] = {}
        self._slots_by_id: dict[int, int] = {}
        # An id is only unique while its object lives, and Pyomo makes some roots on the fly.
        self._roots: list[Any] = []
        self._handlers: dict[type, Callable[[Any], int]] = {}
        self._binary_names: dict[type, str] = {}
        self._constant(1.0)

    def record(self, expression: Any) -> int:
        """Returns the slot that holds ``expression``."""
        self._roots.append(expression)
        try:
            return self._slot(expression)
        except RecursionError:
            return self._record_iteratively(expression)

    def operations(self) -> list[tuple[int, str, tuple[int, ...]]]:
        """Returns each operation's slot, name and arguments. An argument comes before its uses."""
        return [
            (slot, name, (a,) if name in _UNARY else (a, b))
            for (name, a, b), slot in self._operations.items()
        ]

    def leaves(self) -> dict[int, Any]:
        """Returns the number, variable or parameter in each slot that is not an operation."""
        symbols = {self._slot(each): each for each in (*self.variables, *self.parameters)}
        return {slot: number for number, slot in self._constants.items()} | symbols

    def number(self, leaves: Sequence[Any]) -> list[int]:
        """Returns each leaf's position among the variables, or else among the parameters."""
        return [self._numbers[self._slot(each)] for each in leaves]

    def are_free(self, slots: Sequence[int]) -> list[bool]:
        """Returns whether each slot depends on a free variable."""
        by_group = [False, True, False]
        for name, first, second in self._groups:
            by_group.append(by_group[first] or (name not in _UNARY and by_group[second]))
        return [by_group[self._group_of[slot]] for slot in slots]

    def build(self, variables: Any, parameters: Any, *outputs: Sequence[int]) -> list[Any]:
        """Returns each list of slots as a CasADi column, given symbols for the leaves."""
        self._handlers.clear()  # this breaks a reference cycle, so the tape is freed at once
        group_of = np.array(self._group_of)
        order = np.argsort(group_of, kind="stable")
        starts = np.searchsorted(group_of[order], np.arange(len(self._groups) + 4))
        place = np.empty_like(order)
        place[order] = np.arange(len(order)) - starts[group_of[order]]
        arguments = np.zeros((len(order), 2), dtype=int)
        if self._operations:
            arguments[list(self._operations.values())] = [key[1:] for key in self._operations]

        columns = [casadi.DM(list(self._constants)), variables, parameters]

        def gather(slots: Any) -> Any:
            column, places = columns[group_of[slots[0]]], place[slots]
            if np.array_equal(places, np.arange(column.numel())):
                return column
            return casadi.vec(column.nz[places.tolist()])

        for (name, _, _), group in self._groups.items():
            first, second = arguments[order[starts[group] : starts[group + 1]]].T
            operands = [first] if name in _UNARY else [first, second]
            columns.append(OPERATIONS[name](*map(gather, operands)))

        def assemble(slots: Any) -> Any:
            if not len(slots):
                return type(variables)(0, 1)
            by_group = np.argsort(group_of[slots], kind="stable")
            runs = np.split(slots[by_group], np.flatnonzero(np.diff(group_of[slots[by_group]])) + 1)
            stacked = type(variables)(casadi.vertcat(*map(gather, runs)))
            return casadi.vec(stacked.nz[np.argsort(by_group).tolist()])

        return [assemble(np.array(slots)) for slots in outputs]

    def _slot(self, node: Any) -> int:
        slot = self._slots_by_id.get(id(node))
        return self._new_slot(node) if slot is None else slot

    def _record_iteratively(self, root: Any) -> int:
        """Records an expression that is too deep for the faster, recursive walk."""
        waiting = [(root, False)]
        while waiting:
            node, has_arguments = waiting.pop()
            if node.__class__ in native_types or id(node) in self._slots_by_id:
                continue
            if has_arguments or not node.is_expression_type():
                self._slot(node)
            else:
                waiting += [(node, True), *zip(reversed(node.args), repeat(False))]
        return self._slot(root)

    def _new_slot(self, node: Any) -> int:
        """Millions of nodes pass through here, so binary operations are handled inline."""
        kind, known = node.__class__, self._slots_by_id
        name = self._binary_names.get(kind)
        if name is not None:
            first, second = node.args
            a, b = known.get(id(first)), known.get(id(second))
            slot = self.apply(
                name,
                self._new_slot(first) if a is None else a,
                self._new_slot(second) if b is None else b,
            )
        elif kind in native_numeric_types:
            return self._constants.get(node) or self._constant(node)
        elif (handler := self._handlers.get(kind)) is not None:
            slot = handler(node)
        else:
            self._register_type(node)
            return self._new_slot(node)
        known[id(node)] = slot
        return slot

    def _register_type(self, node: Any) -> None:
        for kind, name in _BINARY:
            if isinstance(node, kind):
                self._binary_names[node.__class__] = name
                return
        self._handlers[node.__class__] = self._choose_handler(node)

    def _leaf(self, group: int) -> int:
        self._group_of.append(group)
        return len(self._group_of) - 1

    def _constant(self, number: float) -> int:
        slot = self._constants.get(number)
        if slot is None:
            slot = self._constants[float(number)] = self._leaf(_CONSTANTS)
        return slot

    def apply(self, name: str, a: int, b: int = 0) -> int:
        """Returns the slot of an operation on one or two others."""
        # Units of measurement are recorded as 1, and this is where they drop out.
        if b == _ONE and name in ("*", "/", "**"):
            return a
        if a == _ONE and name in ("*", "**"):
            return b if name == "*" else a
        group_of, groups = self._group_of, self._groups
        fresh = len(group_of)
        slot = self._operations.setdefault((name, a, b), fresh)
        if slot == fresh:
            group_of.append(groups.setdefault((name, group_of[a], group_of[b]), len(groups) + 3))
        return slot

    def _choose_handler(self, node: Any) -> Callable[[Any], int]:
        slot, apply = self._slot, self.apply
        if isinstance(node, bool):
            return self._constant
        if isinstance(node, _PyomoUnit):
            return lambda _: _ONE
        if node.is_variable_type() or node.is_parameter_type():
            return self._symbol
        if node.is_named_expression_type():
            return lambda named: slot(named.expr)
        if not node.is_expression_type():
            return lambda constant: self._constant(constant.value)
        if isinstance(node, numeric.SumExpression | numeric.NPV_SumExpression):
            return self._sum
        if isinstance(node, numeric.NegationExpression):
            return lambda op: apply("negate", slot(op.arg(0)))
        if isinstance(node, numeric.UnaryFunctionExpression):
            return self._function
        if isinstance(node, relational.InequalityExpression):
            return lambda op: apply("<" if op.strict else "<=", slot(op.arg(0)), slot(op.arg(1)))
        if isinstance(node, relational.RangedExpression):
            return self._range
        if isinstance(node, numeric.Expr_ifExpression):
            return self._if_else
        if isinstance(node, ExternalFunctionExpression):
            raise _untranslatable(f"the external function {node.getname()}")
        raise _untranslatable(type(node).__name__)

    def _symbol(self, leaf: Any) -> int:
        is_free = leaf.is_variable_type() and not leaf.fixed
        if is_free and not leaf.is_continuous():
            raise SolverError(f"IPOPT solves continuous problems, and {leaf.name} is discrete")
        among = self.variables if is_free else self.parameters
        slot = self._leaf(_VARIABLES if is_free else _PARAMETERS)
        self._numbers[slot] = len(among)
        among.append(leaf)
        return slot

    def _sum(self, node: Any) -> int:
        terms, apply = list(map(self._slot, node.args)) or [self._constant(0.0)], self.apply
        # Adding in pairs keeps the tape shallow, so a long sum takes few layers.
        while len(terms) > 2:
            pairs = list(map(apply, _PLUSES, terms[::2], terms[1::2]))
            terms = pairs + terms[2 * len(pairs) :]
        return apply("+", *terms) if len(terms) == 2 else terms[0]

    def _function(self, node: Any) -> int:
        if node.getname() not in OPERATIONS:
            raise _untranslatable(f"the function {node.getname()}")
        return self.apply(node.getname(), self._slot(node.arg(0)))

    def _range(self, node: Any) -> int:
        low, middle, high = map(self._slot, node.args)
        above, below = ("<" if is_strict else "<=" for is_strict in node.strict)
        return self.apply("*", self.apply(above, low, middle), self.apply(below, middle, high))

    def _if_else(self, node: Any) -> int:
        condition, if_true, if_false = map(self._slot, node.args)
        opposite = self.apply("==", condition, self._constant(0.0))
        return self.apply(
            "+",
            self.apply("masked", condition, if_true),
            self.apply("masked", opposite, if_false),
        )


def _untranslatable(what: str) -> SolverError:
    return SolverError(
        f"the in-process IPOPT cannot translate {what}; use the executable: --solver idaes, "
        "or in a flowsheet IDAES's get_solver()"
    )
