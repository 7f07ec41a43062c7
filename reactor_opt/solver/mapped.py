"""The copies of a pattern as one CasADi function, mapped over them, with its derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.solver.repeated import Copy, Pattern
from reactor_opt.solver.tape import Tape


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

    def _over_copies(self, output: Any, x: Any, p: Any, *weights: tuple[Any, Any]) -> Any:
        """Evaluates an expression of the pattern for every copy, and stacks the nonzeros."""
        inputs = [
            (self._x, _gathered(x, self._variables)),
            (self._p, _gathered(p, self._parameters)),
        ]
        symbols, values = zip(*inputs, *weights, strict=True)
        function = casadi.Function("copy", list(symbols), [casadi.vec(output.nz[:])])
        return casadi.vec(function.map(self._copies)(*values))

    def values(self, x: Any, p: Any) -> Any:
        return self._over_copies(casadi.densify(self._g), x, p)

    def vectorised(self, x: Any, p: Any) -> Any:
        """Returns ``values``, but with each operation done for all the copies at once.

        It evaluates four times as fast, and takes as long to build as some fifty evaluations.
        """
        function = casadi.Function("copy", [self._x, self._p], [casadi.densify(self._g)])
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
        local = casadi.jacobian(self._g, self._x)
        rows, columns = (np.array(each, dtype=int) for each in local.sparsity().get_triplet())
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
        entries = self._over_copies(local, x, p, (own, casadi.reshape(weights, -1, self._copies)))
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
