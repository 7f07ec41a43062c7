"""Newton's method for a square NLP that starts close to its solution.

IPOPT factorises a matrix of twice the size at every iteration. Near a solution, one sparse LU can
serve many steps and many solves (the chord method), if Anderson acceleration makes up for its age.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any, cast

import casadi
import numpy as np
from scipy.sparse import csc_array

from reactor_opt.arrays import Array
from reactor_opt.solver.anderson import Anderson
from reactor_opt.solver.factors import Factoriser, Solve
from reactor_opt.solver.nlp import Nlp
from reactor_opt.solver.predictor import Predictor
from reactor_opt.solver.substitution import Substitution
from reactor_opt.solver.triangular import Stage, stages

# These are scaled, and so close to rounding error that the answer does not depend on the start.
_STEP_TOLERANCE, _RESIDUAL_TOLERANCE = 1e-11, 1e-9
# Many radial points amplify rounding, so a solve that stalls below these has converged too.
_STALLED_STEP, _STALLED_RESIDUAL = 1e-9, 1e-8
# This is an equation's rounding error, relative to the sum of its terms' sizes. A fast reversible
# rate is a small difference of large terms, so no step brings its residual below that.
_ROUNDING = 1e-15
_NOISY_STEP = 1e-5  # the longest step that is put down to rounding, if every residual is at it
_SIGNIFICANT_ENTRY = 1e-2  # an unknown's step counts in full if its column has an entry this large
_BACKWARD_ERROR = 1e-12  # of a linear solve that gives slopes
_TINY = 1e-120  # stands for an unknown that is zero
_MOST_FACTORISATIONS, _MOST_AT_KINKS, _MOST_FOR_A_GROUP, _MOST_IN_A_MARCH = 12, 30, 3, 5
_STEPS_PER_FACTORISATION = 20  # which cost about as much as the factorisation does
_NEARLY_THERE = 1e-7  # from a step this short, a few more cost less than a factorisation
_NEAR = 0.1  # a scaled distance over which old factors serve as well as new ones; found by trial
_VECTORISED_AFTER = 60  # evaluations, which by then have cost about what vectorising does
_DIVERGED = 1e30  # a longer step would overflow in the acceleration
_WHOLE = Stage(slice(None), slice(None))
_LOOSENESS: ContextVar[float] = ContextVar("looseness", default=1.0)
_REACH: ContextVar[float] = ContextVar("reach", default=_NEAR)


@contextmanager
def stopping_at(step: float, *, reach: float = _NEAR) -> Iterator[None]:
    """Lets the enclosed solves end at a scaled step this long, and keep factors within ``reach``.

    They must not become steady results. A solve that is ``afresh`` still goes on to rounding error.
    """
    tokens = _LOOSENESS.set(max(step / _STEP_TOLERANCE, 1.0)), _REACH.set(reach)
    try:
        yield
    finally:
        for each in tokens:
            each.var.reset(each)


class Evaluator:
    """A CasADi function of ``x``, ``p`` and any ``more`` that uses NumPy's own memory."""

    def __init__(self, nlp: Nlp, output: Any, *more: Any) -> None:
        self._function = casadi.Function("f", [nlp.symbols["x"], nlp.symbols["p"], *more], [output])
        self._buffer, self._run = self._function.buffer()

    def __call__(self, *arguments: Array) -> Array:
        nonzeros = np.empty(self._function.nnz_out(0))
        for k, each in enumerate(arguments):
            self._buffer.set_arg(k, each.data)
        self._buffer.set_res(0, nonzeros.data)
        self._run()
        return nonzeros


class Newton:
    """Solves one NLP's equations repeatedly. ``steps`` counts the steps of the last solve.

    ``kinked`` variables enter like a power below one, so full steps would oscillate across zero.
    In a solve that struggles, a step stops them at zero, and they then converge from one side.

    ``in_turn`` are groups of variables that are best eliminated in that order, before any others.

    A solve starts from an interpolation of earlier solutions, if that is closer. With
    ``is_marching`` they are of other places, and a solve gives up early for a shorter step.
    """

    def __init__(
        self,
        nlp: Nlp,
        *,
        has_dense_blocks: bool = False,
        kinked: Iterable[Any] = (),
        in_turn: Sequence[Iterable[Any]] = (),
        is_marching: bool = False,
    ) -> None:
        wanted = set(map(id, kinked))
        self._is_kinked = np.array([id(each) in wanted for each in nlp.variables], dtype=bool)
        smooth = _MOST_IN_A_MARCH if is_marching else _MOST_FACTORISATIONS
        self._most = _MOST_AT_KINKS if self._is_kinked.any() else smooth
        by_links = partial(Substitution.of, links=nlp.links, is_dense=has_dense_blocks)
        turn_of = {id(each): k for k, group in enumerate(in_turn) for each in group}
        turns = (
            np.array([turn_of.get(id(x), len(in_turn)) for x in nlp.variables]) if in_turn else None
        )
        self._factoriser = Factoriser(by_links, has_dense_blocks=has_dense_blocks, turns=turns)
        equations, jacobian = casadi.densify(nlp.symbols["g"]), nlp.jacobian
        self._equations, self._jacobian = Evaluator(nlp, equations), Evaluator(nlp, jacobian)
        columns, rows = jacobian.sparsity().get_ccs()
        self._pattern = np.array(rows, dtype=np.int32), np.array(columns, dtype=np.int32)
        self._columns = np.repeat(np.arange(len(columns) - 1), np.diff(columns))  # of each entry
        self._bounds = nlp.current_bounds()
        self._nlp, self._evaluations, self.steps = nlp, 0, 0
        self._factors: Any = None
        self._is_afresh, self._stage = False, _WHOLE
        # Each equation's rounding error, and each unknown's weight in the norm of a step.
        self._rounding = self._weights = np.zeros(0)
        self._solved, self._is_marching = Predictor(), is_marching

    def solve(self, x: Array, p: Array, *, afresh: bool = False) -> Array | None:
        """Returns the solution, or None if full steps do not reach one inside the bounds.

        ``afresh`` is for equations that can amplify a small error, or have other solutions nearby.
        Nothing of earlier solves is used, and each row is scaled by its own terms before pivoting
        (Skeel's scaling), so that large unknowns leave no rounding error in tiny ones.
        """
        self.steps, self._is_afresh = 0, afresh
        with np.errstate(all="ignore"):
            if not afresh:
                return self._converge(self._start(x, p), p, careful=False)
            self._forget()
            found = self._converge(x, p, careful=True)
            return self._by_stages(x, p) if found is None else found

    def _forget(self) -> None:
        self._stage, self._factors, self._solved = _WHOLE, None, Predictor()

    def _by_stages(self, x: Array, p: Array) -> Array | None:
        """Solves the blocks of the block triangular form one after another.

        A step on the whole system carries each element's error through the linearised equations of
        all later ones, and a front can amplify it beyond recovery. Here it is removed first.
        """
        if len(self._stages) < 2:
            return None
        done, count = 0, 1
        try:
            # Each evaluation is of the whole model, so easy stages are taken several at a time.
            while group := self._stages[done : done + count]:
                self._stage = Stage(*map(np.concatenate, zip(*group, strict=True)))
                self._factors = None
                found = self._converge(x, p, True, _MOST_FOR_A_GROUP if count > 1 else None)
                if found is not None:
                    x, done, count = found, done + count, 2 * count
                elif count == 1:
                    return None
                else:
                    count = max(count // 4, 1)
            return x
        finally:
            self._forget()

    @cached_property
    def _stages(self) -> list[Stage]:
        return stages(self._matrix(np.ones(len(self._pattern[0]))))

    def _converge(self, x: Array, p: Array, careful: bool, most: int | None = None) -> Array | None:
        """Factorises again whenever progress stops, at ``most`` that many times.

        A ``careful`` attempt tests its pivots and stops at kinks. One that fails becomes careful.
        """
        visited: list[Array] = []
        for _ in range(most or self._most):
            is_fresh = self._factors is None
            if is_fresh and not (self._factorise(x, p, careful) or self._factorise(x, p, True)):
                return None
            x, converged = self._iterate(x, p, is_fresh, careful)
            if converged:
                if not self._is_marching:
                    self._solved.add(x, p)
                inside = (self._bounds["lbx"] <= x) & (x <= self._bounds["ubx"])
                return x if inside.all() else None
            self._factors, careful = None, careful or is_fresh
            visited.append(x)
            if len(visited) > 2 and self._norm(x - visited[-3]) < 0.1 * self._norm(x - visited[-2]):
                # The iterates alternate, as they do about the zero of a square root.
                x, visited = (visited[-2] + x) / 2, []
        return None

    def _norm(self, change: Array) -> float:
        return float(np.abs(change[self._stage.columns] * self._weights).max())

    @property
    def factors(self) -> Solve | None:
        """Those of the Jacobian at some earlier point, if any are kept."""
        return cast(Solve | None, self._factors)

    def jacobian(self, x: Array, p: Array) -> Any:
        return self._matrix(self._jacobian(x, p))

    def linear_solver(self, x: Array, p: Array) -> Solve | None:
        """Returns a linear solver for the Jacobian at this point, or None if that is singular."""
        matrix, self._is_afresh = self.jacobian(x, p), False
        trial = matrix @ np.cos(np.arange(len(x)))
        # Static pivots are the cheaper, and serve if one refinement makes up for their lost digits.
        for careful in (False, True):
            if not self._factorise(x, p, careful, pivots_freely=True):
                continue

            def refined(wanted: Array, rough: Solve = self._factors) -> Array:
                found = rough(wanted)
                return np.asarray(found + rough(wanted - matrix @ found))

            error = np.abs(matrix @ refined(trial) - trial) / (abs(matrix) @ np.ones(len(x)))
            if careful or error.max() < _BACKWARD_ERROR:
                return refined
        return None

    def _matrix(self, entries: Array) -> Any:
        size = len(self._bounds["lbx"])
        return csc_array((entries, *self._pattern), shape=(size, size), copy=True)

    def _residual(self, x: Array, p: Array) -> Array:
        self._evaluations += 1
        if self._evaluations == _VECTORISED_AFTER:
            self._equations = Evaluator(self._nlp, casadi.densify(self._nlp.vectorised_rows()))
        return (self._equations(x, p) - self._bounds["lbg"])[self._stage.rows]

    def _start(self, x: Array, p: Array) -> Array:
        """Returns a better start than ``x``, or else lets go of factors that are too far from it.

        An interpolation of earlier solutions is a short cut only if a step from ``x`` leads to the
        same place. Otherwise it may be near another solution than the one that ``x`` is near.
        """
        if not self._solved or self._factors is None:
            return x
        stepped = self._stepped(x, p)
        if (length := self._norm(stepped - x)) < _STALLED_STEP:
            return x
        predicted = self._solved.at(p)
        if (apart := self._norm(stepped - predicted)) < _REACH.get():
            improved = self._stepped(predicted, p)
            return improved if self._norm(improved - predicted) < apart / 2 else stepped
        if length < _NEAR:
            return stepped
        self._factors = None
        return x

    def _stepped(self, x: Array, p: Array) -> Array:
        self.steps += 1
        return np.asarray(x - self._factors(self._residual(x, p)))

    def _factorise(self, x: Array, p: Array, careful: bool, *, pivots_freely: bool = False) -> bool:
        """Factorises the present stage's block of the Jacobian. Returns whether it could."""
        entries, rows, self._factors = self._jacobian(x, p), self._pattern[0], None
        sizes = np.abs(entries) * (np.abs(x) + _TINY)[self._columns]
        terms = np.bincount(rows, sizes, len(x))[self._stage.rows]
        if not np.isfinite(terms).all():
            return False
        block = self._matrix(entries)
        if self._stage is not _WHOLE:
            block = block[self._stage.rows][:, self._stage.columns]
        self._rounding = _ROUNDING * terms
        # An unknown that hardly enters any equation, such as a flux in a very thin element, is
        # poorly determined. So its steps are weighted by its largest entry in the Jacobian.
        largest = np.maximum.reduceat(np.abs(block.data), block.indptr[:-1])
        self._weights = np.minimum(largest / _SIGNIFICANT_ENTRY, 1.0)
        self._weights /= np.maximum(np.abs(x[self._stage.columns]), 1)
        if not self._is_afresh or self._factoriser.is_dense:
            if careful and not (self._is_afresh or pivots_freely):
                self._factors = self._factoriser.verified(block)
            else:
                self._factors = self._factoriser(block, is_careful=careful)
            return self._factors is not None
        scale = terms + np.abs(self._residual(x, p))
        block.data /= scale[block.indices]
        solve = self._factoriser(block, is_careful=careful)
        self._factors = solve and (lambda residual: solve(residual / scale))
        return solve is not None

    def _iterate(self, x: Array, p: Array, is_fresh: bool, careful: bool) -> tuple[Array, bool]:
        """Steps with one LU while the steps shrink. Returns the best point, and if it converged."""
        columns, loose = self._stage.columns, 1.0 if self._is_afresh else _LOOSENESS.get()

        def with_unknowns(unknowns: Array) -> Array:
            whole = x.copy()
            whole[columns] = unknowns
            return whole

        anderson, best, shortest = Anderson(len(self._weights)), x, np.inf
        for count in range(2 * _STEPS_PER_FACTORISATION):
            residual = self._residual(x, p)
            step = -self._factors(residual)
            self.steps += 1
            length = np.abs(step * self._weights).max()
            is_exact = is_fresh and count == 0  # the Jacobian is that of this very point
            error = (np.abs(residual) - (self._rounding if is_exact else 0)).max()
            noise = _STALLED_STEP if error > _ROUNDING else _NOISY_STEP
            is_noise = (is_exact or shortest <= length) and length < noise
            is_tiny = length < loose * _STEP_TOLERANCE and error < loose * _RESIDUAL_TOLERANCE
            if is_tiny or (is_noise and error < _STALLED_RESIDUAL):
                return with_unknowns(x[columns] + step), True
            # An exact Newton step is kept even if it looks worse, as one that passes a kink does.
            if length < shortest or (is_fresh and count == 1):
                best = x
            if not length < min(shortest * (1 if is_fresh or count > 2 else 3), _DIVERGED):
                break
            if count >= _STEPS_PER_FACTORISATION - 1 and length > _NEARLY_THERE:
                break
            shortest = min(shortest, length)
            before, x = x, with_unknowns(anderson.next(x[columns] + step, step * self._weights))
            if careful and count == 0:
                x = np.where(self._is_kinked & (before * x < 0), 0.0, x)
        return best, False
