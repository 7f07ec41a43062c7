"""Factors of a chain's Jacobian, one link at a time.

A link reads only the end of the link before it, so forward substitution needs the factors of the
diagonal blocks alone. Those have no fill-in between links, which is most of it if links are large.
A condition at the chain's far end, such as a stated outlet pressure, spoils that order. Its
equation and the unknown that it settles are taken out, and put back by a Schur complement.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from reactor_opt.arrays import Array
from reactor_opt.solver.factors import Solve, StaticPivots
from reactor_opt.solver.triangular import stages

# Smaller links gain little time, and the space that SuperLU reserves for each costs much memory.
_LEAST_ENTRIES = 12_000


class Links(NamedTuple):
    """The link that each equation and each unknown belongs to. Those outside have -1."""

    rows: Any
    columns: Any


class _Part:
    """Some of a matrix's entries. It is quick to take from any matrix with the same pattern."""

    def __init__(self, numbered: Any) -> None:
        self._numbered = numbered

    def of(self, matrix: Any) -> Any:
        like = self._numbered
        return type(like)((matrix.data[like.data], like.indices, like.indptr), shape=like.shape)


class Substitution:
    """It stands in for ``StaticPivots``. ``edges`` part the reordered unknowns into blocks.

    Those after the last edge are the ones that were taken out.
    """

    def __init__(self, pattern: Any, rows: Any, columns: Any, edges: Any, is_dense: bool) -> None:
        self._rows, self._inverse, self._size = rows, np.argsort(columns), int(edges[-1])
        numbered = csc_array(
            (np.arange(pattern.nnz), pattern.indices, pattern.indptr), pattern.shape
        )
        ordered = numbered[:, columns].tocsr()[rows]
        self._spans = [slice(*pair) for pair in pairwise(edges)]
        bands = [ordered[each] for each in self._spans]
        pairs = list(zip(bands, self._spans, strict=True))
        self._own = [_Part(band[:, span].tocsc()) for band, span in pairs]
        self._earlier = [_Part(band[:, : span.start]) for band, span in pairs]
        self._side = _Part(ordered[: self._size, self._size :])
        self._bottom = _Part(ordered[self._size :])
        self._pivots = [StaticPivots(is_dense=is_dense) for _ in self._spans]

    @classmethod
    def of(cls, pattern: Any, links: Links | None, *, is_dense: bool) -> Substitution | None:
        """It is None if the links are too few or too small to gain by it."""
        if links is None:
            return None
        count = int(links.columns.max()) + 1
        if count < 3 or pattern.nnz < _LEAST_ENTRIES * count:
            return None
        if (links.rows < 0).sum() != (links.columns < 0).sum():
            return None
        rows, columns, last = _stage_numbers(pattern, links)
        sizes = np.bincount(columns, minlength=last + 1)[:last]
        if last < 4 or not np.array_equal(np.bincount(rows), np.bincount(columns)):
            return None
        order = (np.argsort(each, kind="stable") for each in (rows, columns))
        return cls(pattern, next(order), next(order), np.cumsum(sizes), is_dense)

    def __call__(self, matrix: Any) -> Solve:
        blocks = [
            (span, pivots(own.of(matrix)), earlier.of(matrix))
            for span, pivots, own, earlier in zip(
                self._spans, self._pivots, self._own, self._earlier, strict=True
            )
        ]

        def forward(wanted: Array) -> Array:
            found = wanted.copy()
            for span, solve, earlier in blocks:
                found[span] = solve(wanted[span] - earlier @ found[: span.start])
            return found

        size, side, bottom = self._size, self._side.of(matrix).toarray(), self._bottom.of(matrix)
        # How all the unknowns move with each of those that were taken out.
        moves = np.eye(matrix.shape[0], side.shape[1], -size)
        for k, column in enumerate(side.T):
            moves[:size, k] = -forward(column)
        inverse = np.linalg.inv(bottom @ moves)

        def solve(residual: Array) -> Array:
            wanted, found = residual[self._rows], np.zeros(len(residual))
            found[:size] = forward(wanted[:size])
            found += np.einsum("ik,k->i", moves, inverse @ (wanted[size:] - bottom @ found))
            return np.asarray(found[self._inverse])

        return solve


def _stage_numbers(pattern: Any, links: Links) -> tuple[Any, Any, int]:
    """Returns each equation's stage and each unknown's, from 1; and that of those taken out.

    The stages are found on a small pattern, in which two unknowns stand for each link.
    """
    outside = [np.flatnonzero(each < 0) for each in links]
    shared, count = len(outside[0]), 2 * (int(links.columns.max()) + 1)
    rows, columns = (shared + 2 * each for each in links)
    for nodes, places in zip((rows, columns), outside, strict=True):
        nodes[places] = np.arange(len(places))
    entries = pattern.tocoo()
    small = coo_array(
        (np.ones(entries.nnz), (rows[entries.row], columns[entries.col])), (shared + count,) * 2
    ).toarray()
    small[shared:, shared:] += np.kron(np.eye(count // 2), np.ones((2, 2)))
    column_of = maximum_bipartite_matching(csc_array(small[:shared, :shared]).tocsr(), "column")
    linked, is_matched = np.arange(shared, shared + count), column_of >= 0
    kept = np.append(np.flatnonzero(is_matched), linked), np.append(column_of[is_matched], linked)
    found = stages(csc_array(small[np.ix_(*kept)]))
    numbers = np.full((2, shared + count), len(found) + 1)
    for number, stage in enumerate(found, 1):
        numbers[0, kept[0][stage.rows]] = numbers[1, kept[1][stage.columns]] = number
    return numbers[0, rows], numbers[1, columns], len(found) + 1
