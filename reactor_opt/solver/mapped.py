"""The copies of a pattern as one CasADi function, mapped over them, with its derivatives."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.solver.repeated import Copy, Pattern
from reactor_opt.solver.tape import Tape

_FEWEST_VECTORISED = 16  # copies; with fewer, an operation on a vector costs more than it saves


class Mapped:
    """Its rows are ordered by copy. Its leaves are numbered as on the whole model's ``tape``."""

    def __init__(self, pattern: Pattern, copies: Sequence[Copy], tape: Tape) -> None:
        own = Tape()
        slots = [own.record(each) for each in pattern.bodies]
        self._x = casadi.SX.sym("x", len(own.variables))
        self._p = casadi.SX.sym("p", len(own.parameters))
        (self._g,) = own.build(self._x, self._p, slots)
        self._copies, self.size = len(copies), len(copies) * len(slots)
        order = {id(leaf): k for k, leaf in enumerate(pattern.leaves)}
        numbers = np.array([tape.number(each.leaves) for each in copies])
        self._variables, self._parameters = (
            numbers[:, [order[id(leaf)] for leaf in leaves]]
            for leaves in (own.variables, own.parameters)
        )
        self._functions: dict[str, Any] = {}  # renumbered copies share these

    def renumbered(self, variables: Any, parameters: Any) -> Mapped:
        """Returns these copies once for each row of new numbers for the model's leaves."""
        more = copy.copy(self)
        more._copies, more.size = self._copies * len(variables), self.size * len(variables)
        more._variables, more._parameters = (
            new[:, old].reshape(more._copies, -1)
            for new, old in ((variables, self._variables), (parameters, self._parameters))
        )
        return more

    def _function(self, name: str) -> tuple[Any, Any]:
        """Returns the pattern's rows or Jacobian as a function of nonzeros, and their places."""
        if name not in self._functions:
            is_rows = name == "rows"
            output = casadi.densify(self._g) if is_rows else casadi.jacobian(self._g, self._x)
            function = casadi.Function(name, [self._x, self._p], [casadi.vec(output.nz[:])])
            self._functions[name] = function, np.array(output.sparsity().get_triplet(), dtype=int)
        function, places = self._functions[name]
        return function, places

    def _over_copies(self, function: Any, x: Any, p: Any, *others: Any) -> Any:
        """Evaluates a function of the pattern for every copy, and stacks the results."""
        inputs = _gathered(x, self._variables), _gathered(p, self._parameters)
        return casadi.vec(function.map(self._copies)(*inputs, *others))

    def values(self, x: Any, p: Any) -> Any:
        return self._over_copies(self._function("rows")[0], x, p)

    def vectorised(self, x: Any, p: Any) -> Any:
        """Returns ``values``, but with each operation done for all the copies at once.

        It evaluates four times as fast, and takes as long to build as some fifty evaluations.
        """
        if self._copies < _FEWEST_VECTORISED:
            return self.values(x, p)
        function = self._function("rows")[0]
        leaves = (x, self._variables), (p, self._parameters)
        work: dict[int, Any] = {}
        rows = {}
        for k in range(function.n_instructions()):
            operation, taken = function.instruction_id(k), function.instruction_input(k)
            place = function.instruction_output(k)[-1]
            if operation == casadi.OP_OUTPUT:
                row = work[taken[0]]
                rows[place] = casadi.repmat(row, self._copies) if row.is_scalar() else row
            elif operation == casadi.OP_INPUT:
                column, numbers = leaves[taken[0]]
                own = numbers[:, taken[1]]
                work[place] = casadi.vec(column.nz[(own if np.ptp(own) else own[:1]).tolist()])
            elif operation == casadi.OP_CONST:
                work[place] = casadi.MX(function.instruction_constant(k))
            else:
                apply = casadi.MX.unary if len(taken) == 1 else casadi.MX.binary
                work[place] = apply(operation, *(work[each] for each in taken))
        return casadi.vec(casadi.horzcat(*(rows[k] for k in sorted(rows))).T)

    def jacobian(self, x: Any, p: Any, row_scale: Array, column_scale: Array) -> Any:
        local, (rows, columns) = self._function("jacobian")
        rows = rows + self._g.numel() * np.arange(self._copies)[:, None]
        columns = self._variables[:, columns]
        factors = row_scale[rows] * column_scale[columns]
        entries = self._over_copies(local, x, p)
        return _assembled(entries, factors, rows, columns, (self.size, x.numel()))

    def hessian(self, x: Any, p: Any, weights: Any, scale: Array) -> Any:
        """Returns the upper triangle of the Hessian of the rows' weighted sum."""
        own = casadi.SX.sym("weights", self._g.numel())
        local = casadi.triu(casadi.hessian(casadi.dot(own, self._g), self._x)[0])
        ends = [self._variables[:, list(each)] for each in local.sparsity().get_triplet()]
        rows, columns = np.minimum(*ends), np.maximum(*ends)
        function = casadi.Function("hessian", [self._x, self._p, own], [casadi.vec(local.nz[:])])
        entries = self._over_copies(function, x, p, casadi.reshape(weights, -1, self._copies))
        return _assembled(entries, scale[rows] * scale[columns], rows, columns, (x.numel(),) * 2)


def _gathered(column: Any, numbers: Any) -> Any:
    """Gathers the numbered entries into a matrix that has a column for each copy."""
    if not numbers.size:
        return casadi.MX(*numbers.shape[::-1])
    return casadi.reshape(column.nz[numbers.ravel().tolist()], *numbers.shape[::-1])


def _assembled(entries: Any, factors: Array, rows: Any, columns: Any, shape: Any) -> Any:
    """Returns a sparse matrix of ``entries`` times ``factors``, in which duplicates are summed."""
    if not rows.size:
        return casadi.MX(*shape)
    places, place_of = np.unique((columns * shape[0] + rows).ravel(), return_inverse=True)
    starts = np.searchsorted(places // shape[0], np.arange(shape[1] + 1))
    sparsity = casadi.Sparsity(*shape, starts.tolist(), (places % shape[0]).tolist())
    if len(places) == rows.size:
        scaled = entries * casadi.DM(factors.ravel())
        return casadi.MX(sparsity, scaled.nz[np.argsort(place_of).tolist()])
    count = np.arange(rows.size + 1)
    adding = casadi.Sparsity(len(places), rows.size, count.tolist(), place_of.tolist())
    return casadi.MX(sparsity, casadi.DM(adding, casadi.DM(factors.ravel())) @ entries)
