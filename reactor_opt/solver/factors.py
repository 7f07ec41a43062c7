"""Sparse LU factors of a square model's Jacobian, for Newton's method."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching, structural_rank
from scipy.sparse.linalg import spilu, splu

from reactor_opt.arrays import Array
from reactor_opt.errors import is_out_of_memory

Solve = Callable[[Array], Array]
Pivots = Callable[[Any], Solve]

_BACKWARD_ERROR = 1e-9  # in any row, over the sum of its terms
_SWAMPING = 1e14  # a scaled entry this large can round away the rest of each equation that it is in
_MOST_GROWTH = 1.5  # of the fill-in; past it the entries have changed, and need a new order


class Factoriser:
    """Factorises one matrix after another, all with the same pattern. A singular one gives None.

    It uses static pivots, block by block if ``by_blocks`` gives a way, or else on the whole matrix.

    With ``is_careful`` it uses threshold partial pivoting instead. On dense blocks the fill-in of
    that can take a minute, so there it only chooses the static pivots again.
    """

    def __init__(
        self, by_blocks: Callable[[Any], Pivots | None], *, has_dense_blocks: bool, turns: Any
    ) -> None:
        self.is_dense, self._by_blocks = has_dense_blocks, by_blocks
        self._static = partial(StaticPivots, is_dense=has_dense_blocks, turns=turns)
        self._pivots: Pivots | None = None

    def __call__(self, matrix: Any, *, is_careful: bool) -> Solve | None:
        try:
            if not is_careful:
                self._pivots = self._pivots or self._by_blocks(matrix) or self._static()
                return self._pivots(matrix)
            self._pivots = None
            if self.is_dense:
                return self._static()(matrix)
            matrix.eliminate_zeros()
            solve: Solve = _factors(matrix, diag_pivot_thresh=0.1, panel_size=1).solve
            return solve
        except (RuntimeError, ValueError) as error:
            if is_out_of_memory(error):
                raise MemoryError from None
            return None

    def verified(self, matrix: Any) -> Solve | None:
        """Static pivots if they solve a trial system accurately, and otherwise careful ones."""
        for _ in range(2 if self._pivots else 1):  # even new static pivots are the cheaper
            if (solve := self(matrix, is_careful=False)) is not None:
                found = solve(wanted := matrix @ np.cos(np.arange(matrix.shape[0])))
                terms = abs(matrix) @ np.maximum(np.abs(found), 1)
                if (np.abs(matrix @ found - wanted) < _BACKWARD_ERROR * terms).all():
                    return solve
            self._pivots = None
        return self(matrix, is_careful=True)


class StaticPivots:
    """Each equation is matched with an unknown that is large in it, in the first matrix given.

    That halves the fill-in and lets one ordering be reused. Newton's steps make up for the lost
    digits. If ``turns`` has a number for each unknown, those with the lowest are eliminated first.
    """

    def __init__(self, *, is_dense: bool, turns: Any = None) -> None:
        self._is_dense, self._turns = is_dense, turns
        self._order: _Order | None = None
        self._fill = 0

    def __call__(self, matrix: Any) -> Solve:
        is_new = self._order is None
        # The turns are those of the whole model, so they do not fit a solve of one of its blocks.
        has_turns = self._turns is not None and len(self._turns) == matrix.shape[0]
        order = self._order or _first_order(matrix, self._turns if has_turns else None)
        # SuperLU solves with the transpose of its matrix a third faster.
        factors = _factors(
            order.permuted(matrix).T,
            permc_spec="MMD_AT_PLUS_A" if is_new and not has_turns else "NATURAL",
            diag_pivot_thresh=1e-6,
            panel_size=4 if self._is_dense else 1,
            options={"SymmetricMode": True},
        )
        if is_new:
            chosen = np.argsort(factors.perm_c)
            self._order = _Order(matrix, order.rows[chosen], order.columns[chosen])
            self._fill = factors.nnz
        elif factors.nnz > _MOST_GROWTH * self._fill:
            self._order = None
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


def _factors(matrix: Any, **options: Any) -> Any:
    """SuperLU's complete factors go on past a pivot of zero, and can then crash.

    Its incomplete ones replace and report it. They are slower, but as exact if they drop nothing.
    """
    if not matrix.diagonal().all() and structural_rank(matrix) < matrix.shape[0]:
        raise ValueError("The matrix is singular.")
    could_cancel = np.abs(matrix.data).max() > _SWAMPING
    factorise = partial(spilu, drop_tol=0, drop_rule="basic") if could_cancel else splu
    return factorise(matrix, relax=1, **options)  # supernodes only slow it


def _first_order(matrix: Any, turns: Any) -> _Order:
    """The matched entries are on the diagonal. Within one turn, the order is by minimum degree."""
    size, columns = matrix.shape[0], _matching(matrix)
    if turns is None:
        return _Order(matrix, np.arange(size), columns)
    # SciPy gives an ordering only with factors, and incomplete ones that keep nothing are cheapest.
    pattern = (matrix[:, columns] != 0) + size * eye_array(size, format="csc")
    by_degree = spilu(
        pattern,
        drop_tol=1,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        options={"SymmetricMode": True},
    ).perm_c
    rows = np.lexsort((by_degree, turns[columns]))
    return _Order(matrix, rows, columns[rows])


def _matching(matrix: Any) -> Any:
    """Returns a column for each row, chosen to about maximise the product of those entries."""
    costs = abs(matrix).tocsr()
    costs.eliminate_zeros()
    # The costs are whole numbers, since rounding errors can keep the matching from ending.
    costs.data = np.round(4 * (np.log(costs.data.max()) - np.log(costs.data))) + 1
    return min_weight_full_bipartite_matching(costs)[1]
