"""Sparse LU factors of a square model's Jacobian, for Newton's method."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching, structural_rank
from scipy.sparse.linalg import splu

from reactor_opt.arrays import Array
from reactor_opt.errors import is_out_of_memory

Solve = Callable[[Array], Array]

_BACKWARD_ERROR = 1e-9  # in any row, over the sum of its terms


class Factoriser:
    """Factorises one matrix after another, all with the same pattern. A singular one gives None.

    It uses static pivoting: each equation is matched with an unknown that is large in it. That
    halves the fill-in and lets one ordering be reused. Newton's steps make up for the lost digits.

    With ``is_careful`` it uses threshold partial pivoting instead. On dense blocks the fill-in of
    that can take a minute, so there it only renews the matching.
    """

    def __init__(self, *, has_dense_blocks: bool) -> None:
        self.is_dense = has_dense_blocks
        self._order: _Order | None = None

    def __call__(self, matrix: Any, *, is_careful: bool) -> Solve | None:
        if is_careful:
            self._order = None
        try:
            if is_careful and not self.is_dense:
                matrix.eliminate_zeros()
                if structural_rank(matrix) < matrix.shape[0]:  # SuperLU would print errors
                    return None
                solve: Solve = splu(matrix, diag_pivot_thresh=0.1, relax=1, panel_size=1).solve
                return solve
            return self._on_matched_pivots(matrix)
        except (RuntimeError, ValueError) as error:
            if is_out_of_memory(error):
                raise MemoryError from None
            return None

    def verified(self, matrix: Any) -> Solve | None:
        """Static pivots if they solve a trial system accurately, and otherwise careful ones."""
        if self._order is not None and (solve := self(matrix, is_careful=False)) is not None:
            found = solve(wanted := matrix @ np.cos(np.arange(matrix.shape[0])))
            terms = abs(matrix) @ np.maximum(np.abs(found), 1)
            if (np.abs(matrix @ found - wanted) < _BACKWARD_ERROR * terms).all():
                return solve
        return self(matrix, is_careful=True)

    def _on_matched_pivots(self, matrix: Any) -> Solve:
        is_new = self._order is None
        order = self._order or _Order(matrix, np.arange(matrix.shape[0]), _matching(matrix))
        # SuperLU solves with the transpose of its matrix a third faster. Supernodes only slow it.
        factors = splu(
            order.permuted(matrix).T,
            permc_spec="MMD_AT_PLUS_A" if is_new else "NATURAL",
            diag_pivot_thresh=1e-6,
            relax=1,
            panel_size=4 if self.is_dense else 1,
            options={"SymmetricMode": True},
        )
        if is_new:
            chosen = np.argsort(factors.perm_c)
            self._order = _Order(matrix, order.rows[chosen], order.columns[chosen])
        return lambda residual: factors.solve(residual[order.rows], "T")[order.inverse]


class _Order:
    """A permutation of a sparsity pattern's rows and columns, which is quick to apply again."""

    def __init__(self, pattern: Any, rows: Any, columns: Any) -> None:
        self.rows, self.columns, self.inverse = rows, columns, np.argsort(columns)
        numbered = pattern.copy()
        numbered.data = np.arange(pattern.nnz)
        self._places = numbered[:, columns].tocsr()[rows].sorted_indices()

    def permuted(self, matrix: Any) -> Any:
        places = self._places
        parts = matrix.data[places.data], places.indices, places.indptr
        moved = csr_array(parts, shape=matrix.shape, copy=True)
        moved.eliminate_zeros()
        return moved


def _matching(matrix: Any) -> Any:
    """Returns a column for each row, chosen to about maximise the product of those entries."""
    costs = abs(matrix).tocsr()
    costs.eliminate_zeros()
    # The costs are whole numbers, since rounding errors can keep the matching from ending.
    costs.data = np.round(4 * (np.log(costs.data.max()) - np.log(costs.data))) + 1
    return min_weight_full_bipartite_matching(costs)[1]
