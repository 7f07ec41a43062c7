"""Newton's method for a square NLP that starts close to its solution.

IPOPT factorises a matrix of twice the size at every iteration. Near a solution one sparse LU
serves many steps, and many solves, if Anderson's mixing makes up for its age.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import casadi
import numpy as np
from scipy.sparse import csc_array

from reactor_opt.solver.factors import Factoriser, Solve
from reactor_opt.solver.nlp import Array, Nlp
from reactor_opt.solver.triangular import Stage, stages

# Scaled. This is so close to rounding error that the answer does not depend on the start.
_STEP_TOLERANCE, _RESIDUAL_TOLERANCE = 1e-11, 1e-9
# Many radial points amplify rounding, so steps that stop shrinking below these are done too.
_ROUNDED_STEP, _ROUNDED_RESIDUAL = 1e-9, 1e-8
# An equation's rounding error, over the sum of its terms' sizes. A fast reversible rate is a small
# difference of large terms, so no step brings its residual below this.
_ROUNDING = 1e-15
_NOISY_STEP = 1e-5  # the most that rounding may cause, where nothing else is left in any residual
_FULL_INFLUENCE = 1e-2  # the slope in any equation from which an unknown's step counts in full
_LEAST = 1e-120  # stands for an unknown that is zero
_MOST_FACTORISATIONS, _MOST_AT_KINKS, _MOST_FOR_A_GROUP = 12, 30, 3
# A factorisation costs about as much as this many steps.
_STEPS_PER_FACTORISATION = 20
_REMEMBERED, _MIXED = 8, 5  # solutions, and steps
_VECTORISED_AFTER = 60  # evaluations, which by then have cost about what vectorising does
_WILD = 1e30  # a longer step would overflow the mixing
_WHOLE = Stage(slice(None), slice(None))


class _Evaluator:
    """A CasADi function of ``x`` and ``p`` that reads and writes NumPy's own memory."""

    def __init__(self, nlp: Nlp, output: Any) -> None:
        self._function = casadi.Function("f", [nlp.symbols["x"], nlp.symbols["p"]], [output])
        self._buffer, self._run = self._function.buffer()

    def __call__(self, x: Array, p: Array) -> Array:
        nonzeros = np.empty(self._function.nnz_out(0))
        self._buffer.set_arg(0, x.data)
        self._buffer.set_arg(1, p.data)
        self._buffer.set_res(0, nonzeros.data)
        self._run()
        return nonzeros


class Newton:
    """``steps`` counts those of the last solve.

    ``kinked`` variables enter as a power below one does, so that full steps would bounce across
    zero. Once a solve is in trouble they stop there, and then converge from one side.
    """

    def __init__(
        self, nlp: Nlp, *, has_dense_blocks: bool = False, kinked: Iterable[Any] = ()
    ) -> None:
        wanted = set(map(id, kinked))
        self._is_kinked = np.array([id(each) in wanted for each in nlp.variables], dtype=bool)
        self._factoriser = Factoriser(has_dense_blocks=has_dense_blocks)
        equations, jacobian = casadi.densify(nlp.symbols["g"]), nlp.jacobian
        self._equations, self._jacobian = _Evaluator(nlp, equations), _Evaluator(nlp, jacobian)
        columns, rows = jacobian.sparsity().get_ccs()
        self._pattern = np.array(rows, dtype=np.int32), np.array(columns, dtype=np.int32)
        self._bounds = nlp.current_bounds()
        self._nlp, self._evaluations = nlp, 0
        self._factors: Any = None
        self._is_dense, self._scales_rows = has_dense_blocks, False
        # Where the factors were made: each equation's rounding error, and each step's weight.
        self._rounding = self._weights = np.zeros(0)
        self._solved: deque[tuple[Array, Array]] = deque(maxlen=_REMEMBERED)
        self._stage = _WHOLE
        self.steps = 0

    def solve(self, x: Array, p: Array, *, afresh: bool = False) -> Array | None:
        """None if full steps do not reach a solution inside the bounds.

        ``afresh`` is for equations that can amplify a small error, or have other solutions nearby.
        Nothing of earlier solves is used, and each row is scaled by its own terms before pivoting
        (Skeel's scaling), so that large unknowns leave no rounding error in tiny ones.
        """
        self.steps, self._scales_rows = 0, afresh and not self._is_dense
        with np.errstate(all="ignore"):
            if not afresh:
                return self._from(self._better_start(x, p), p, False)
            self._factors = None
            self._solved.clear()
            if (found := self._from(x, p, True)) is not None:
                return found
            return self._by_stages(x, p)

    def _by_stages(self, x: Array, p: Array) -> Array | None:
        """Forward substitution through the block triangular form.

        A whole step carries each element's error through the linearised equations of all later
        ones, and a front can amplify it beyond recovery. Here it is removed before they are met.
        """
        if len(self._stages) < 2:
            return None
        done, count = 0, 1
        try:
            # Each evaluation is of the whole model, so easy stages are taken several at a time.
            while group := self._stages[done : done + count]:
                self._stage = Stage(*map(np.concatenate, zip(*group, strict=True)))
                self._factors = None
                found = self._from(x, p, True, _MOST_FOR_A_GROUP if count > 1 else None)
                if found is not None:
                    x, done, count = found, done + count, 2 * count
                elif count == 1:
                    return None
                else:
                    count = max(count // 4, 1)
            return x
        finally:
            self._stage, self._factors = _WHOLE, None
            self._solved.clear()

    @cached_property
    def _stages(self) -> list[Stage]:
        return stages(self._matrix(np.ones(len(self._pattern[0]))))

    def _from(self, x: Array, p: Array, careful: bool, most: int | None = None) -> Array | None:
        visited: list[Array] = []
        for _ in range(most or (_MOST_AT_KINKS if self._is_kinked.any() else _MOST_FACTORISATIONS)):
            is_fresh = self._factors is None
            if is_fresh and not (self._factorise(x, p, careful) or self._factorise(x, p, True)):
                return None
            x, converged = self._iterate(x, p, is_fresh, careful)
            if converged:
                self._solved.append((x, p))
                inside = (self._bounds["lbx"] <= x) & (x <= self._bounds["ubx"])
                return x if inside.all() else None
            self._factors, careful = None, careful or is_fresh
            visited.append(x)
            if self._is_cycling(visited[-3:]):
                x, visited = (visited[-2] + x) / 2, []
        return None

    def _is_cycling(self, points: list[Array]) -> bool:
        """Whether the steps go to and fro, as they do about the zero of a square root."""
        if len(points) < 3:
            return False
        moves = ((points[2] - each)[self._stage.columns] * self._weights for each in points[:2])
        in_two, in_one = (np.abs(each).max() for each in moves)
        return bool(in_two < 0.1 * in_one)

    def exact_factors(self, x: Array, p: Array) -> Solve | None:
        """A solver of linear systems in the Jacobian at this point; None if that is singular."""
        self._factors, self._scales_rows = None, False
        if not self._factorise(x, p, True):
            return None
        matrix, rough = self._matrix(self._jacobian(x, p)), self._factors

        def refined(wanted: Array) -> Array:
            found = rough(wanted)
            return np.asarray(found + rough(wanted - matrix @ found))

        return refined

    def _matrix(self, entries: Array) -> Any:
        size = len(self._bounds["lbx"])
        return csc_array((entries, *self._pattern), shape=(size, size), copy=True)

    def _residual(self, x: Array, p: Array) -> Array:
        self._evaluations += 1
        if self._evaluations == _VECTORISED_AFTER:
            self._equations = _Evaluator(self._nlp, casadi.densify(self._nlp.vectorised_rows()))
        return self._equations(x, p) - self._bounds["lbg"]

    def _better_start(self, x: Array, p: Array) -> Array:
        """``x``, or the blend of recent solutions whose parameters blend to ``p``."""
        if not self._solved:
            return x
        solutions, parameters = map(np.array, zip(*self._solved, strict=True))
        sizes = np.abs(parameters).max(axis=0) + 1e-300
        offsets = (parameters - p) / sizes
        products = np.einsum("ik,jk->ij", offsets, offsets)
        # What a straight line misses grows with the square of the distance.
        penalty = np.diag(0.01 * products.diagonal() ** 2 + 1e-12 * products.diagonal() + 1e-30)
        weights = np.linalg.solve(products + penalty, np.ones(len(offsets)))
        blend = np.einsum("i,ik->k", weights / weights.sum(), solutions)
        misses = [np.square(self._residual(each, p)).sum() for each in (blend, x)]
        return np.asarray(blend) if misses[0] < misses[1] else x

    def _factorise(self, x: Array, p: Array, is_careful: bool) -> bool:
        rows, columns = self._stage
        matrix, is_whole = self._matrix(self._jacobian(x, p)), self._stage is _WHOLE
        if not is_whole:
            matrix = matrix[rows]
        if not np.isfinite(matrix.data).all():
            return False
        self._rounding = _ROUNDING * (abs(matrix) @ np.abs(x))
        if self._scales_rows:
            terms = abs(matrix) @ (np.abs(x) + _LEAST) + np.abs(self._residual(x, p)[rows])
        if not is_whole:
            matrix = matrix[:, columns]
        # An unknown that hardly enters any equation, as a flux in a very thin element, is
        # known only so well. Its steps count for as much as they do there.
        influence = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
        self._weights = np.minimum(influence / _FULL_INFLUENCE, 1.0)
        self._weights /= np.maximum(np.abs(x[columns]), 1)
        if not self._scales_rows:
            self._factors = self._factoriser(matrix, is_careful=is_careful)
        else:
            matrix.data /= terms[matrix.indices]
            factoriser = self._factoriser if is_whole else Factoriser(has_dense_blocks=False)
            solve = factoriser(matrix, is_careful=is_careful)
            self._factors = solve and (lambda residual: solve(residual / terms))
        return self._factors is not None

    def _iterate(self, x: Array, p: Array, is_fresh: bool, is_careful: bool) -> tuple[Array, bool]:
        """Step with one factorisation for as long as that pays.

        Returns the best point, and whether it is converged.
        """
        rows, columns = self._stage

        def moved(unknowns: Array) -> Array:
            whole = x.copy()
            whole[columns] = unknowns
            return whole

        mixer, best, shortest = _Mixer(len(self._weights)), x, np.inf
        for count in range(_STEPS_PER_FACTORISATION):
            residual = self._residual(x, p)[rows]
            step = -self._factors(residual)
            self.steps += 1
            length = np.abs(step * self._weights).max()
            is_true_step = is_fresh and count == 0
            missed = (np.abs(residual) - (self._rounding if is_true_step else 0)).max()
            is_stalled = is_true_step or shortest <= length
            longest = _ROUNDED_STEP if missed > _ROUNDING else _NOISY_STEP
            is_rounding = is_stalled and length < longest and missed < _ROUNDED_RESIDUAL
            if is_rounding or (length < _STEP_TOLERANCE and missed < _RESIDUAL_TOLERANCE):
                return moved(x[columns] + step), True
            # A true Newton step is kept even if it looks worse: one that passes a kink does.
            if length < shortest or (is_fresh and count == 1):
                best = x
            if not length < min(shortest * (1 if is_fresh or count > 2 else 3), _WILD):
                break
            shortest = min(shortest, length)
            before, x = x, moved(mixer.mixed(x[columns] + step, step * self._weights))
            if is_careful and count == 0:
                x = np.where(self._is_kinked & (before * x < 0), 0.0, x)
        return best, False


class _Mixer:
    """Anderson's mixing: the blend of recent aims whose blend of steps is shortest."""

    def __init__(self, size: int) -> None:
        self._aims, self._steps = np.empty((2, _MIXED, size))  # from each to the next, in a ring
        self._products = np.empty((_MIXED, _MIXED))
        self._last: tuple[Array, Array] | None = None
        self._count = 0

    def mixed(self, aim: Array, step: Array) -> Array:
        last, self._last = self._last, (aim, step)
        if last is None:
            return aim
        new, self._count = self._count % _MIXED, self._count + 1
        np.subtract(aim, last[0], out=self._aims[new])
        np.subtract(step, last[1], out=self._steps[new])
        held = min(self._count, _MIXED)
        changes, products = self._steps[:held], self._products[:held, :held]
        # With einsum, BLAS starts no threads, which would cost more than these sums do.
        products[new] = products[:, new] = np.einsum("ik,k->i", changes, changes[new])
        sizes = np.sqrt(products.diagonal()) + 1e-300
        wanted = np.einsum("ik,k->i", changes, step) / sizes
        weights = np.linalg.lstsq(products / np.outer(sizes, sizes), wanted, rcond=1e-12)[0] / sizes
        return np.asarray(aim - np.einsum("i,ik->k", weights, self._aims[:held]))
