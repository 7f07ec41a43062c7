"""How the solution of a square NLP moves with its parameters: exactly, by differentiating it.

Pyomo's sensitivity toolbox does the same through k_aug, sIPOPT or PyNumero, and pip brings none
of their binaries.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import casadi
import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.solver.anderson import Anderson
from reactor_opt.solver.factors import Solve
from reactor_opt.solver.newton import Evaluator, Newton
from reactor_opt.solver.nlp import Nlp

# Puts a model's variables on the tangent of a solution, at the parameters that the model has now.
Extrapolate = Callable[[], None]

# Each equation must hold to this share of its own terms, so that a trace's slope is right too.
_BACKWARD_ERROR = 1e-7
_NOTHING = 1e-13  # of the largest slope; rounding leaves this much in one that is zero
_USUAL_STEPS = 6  # that old factors take for one direction
# New factors cost this many steps, times the square of the entries in a row; found by trial.
_FACTORISING = 0.3


class Sensitivity:
    """Solves ``dg/dx dx/dp = -dg/dp``, where ``g(x, p) = 0`` are the model's equations."""

    def __init__(self, nlp: Nlp, newton: Newton) -> None:
        self._nlp, self._newton = nlp, newton
        p, g = nlp.symbols["p"], nlp.symbols["g"]
        direction = casadi.MX.sym("direction", p.numel())
        self._along = Evaluator(nlp, casadi.densify(casadi.jtimes(g, p, direction)), direction)
        self._directions = 0  # how many the last tangent gave; the next is taken to need as many

    def linearise(self) -> Extrapolate:
        """The tangent at the solution that the model holds.

        It iterates on the factors that Newton's method has left, while that is the cheaper way.
        """
        point, newton = self._nlp.current_values(), self._newton
        x, p = point["x0"], point["p"]
        steps_left, old = 0, newton.factors
        if old is not None:
            matrix = newton.jacobian(x, p)
            steps_left = int(_FACTORISING * (matrix.nnz / len(x)) ** 2)
            if self._directions * _USUAL_STEPS >= steps_left:
                steps_left = 0
        self._directions = 0

        @cache
        def exact() -> Solve:
            if (found := newton.linear_solver(x, p)) is None:
                raise SolverError("The solution has no derivatives: its Jacobian is singular.")
            return found

        def solve(wanted: Array) -> Array:
            nonlocal steps_left
            self._directions += 1
            if old is not None and steps_left:
                found, steps_left = _iterated(matrix, old, wanted, steps_left)
                if found is not None:
                    return found
            return exact()(wanted)

        if not steps_left:
            exact()

        def extrapolate() -> None:
            step = solve(self._along(x, p, self._nlp.current_values()["p"] - p))
            if not np.isfinite(step).all():
                raise SolverError("The solution's derivatives are not finite.")
            self._nlp.set_variables(x - step)

        return extrapolate

    def responses(self, parameters: Sequence[Any], variables: Sequence[Any]) -> Array:
        """The slopes of some variables, by row, against some parameters that the equations use."""
        nlp, point = self._nlp, self._nlp.current_values()
        x, p = point["x0"], point["p"]
        if (solve := self._newton.linear_solver(x, p)) is None:
            raise SolverError("The solution has no derivatives: its Jacobian is singular.")
        rows, columns = _numbers(variables, nlp.variables), _numbers(parameters, nlp.parameters)
        found, direction = np.empty((len(rows), len(columns))), np.zeros(len(p))
        for k, column in enumerate(columns):
            direction[column] = 1.0
            found[:, k] = -solve(self._along(x, p, direction))[rows] / nlp.variable_scale[rows]
            direction[column] = 0.0
        return found


def _numbers(some: Sequence[Any], every: Sequence[Any]) -> list[int]:
    numbers = {id(each): k for k, each in enumerate(every)}
    return [numbers[id(each)] for each in some]


def _iterated(matrix: Any, rough: Solve, wanted: Array, steps: int) -> tuple[Array | None, int]:
    """Returns the solution, or None if it takes too many ``steps``; and how many are left."""
    found, anderson, sizes = np.zeros(len(wanted)), Anderson(len(wanted)), abs(matrix)
    least = np.inf
    with np.errstate(all="ignore"):
        for used in range(steps):
            residual = wanted - matrix @ found
            floor = _NOTHING / _BACKWARD_ERROR * np.abs(found).max()
            if (np.abs(residual) <= _BACKWARD_ERROR * (sizes @ (np.abs(found) + floor))).all():
                return found, steps - used
            step = rough(residual)
            if not (length := np.abs(step).max()) < 2 * least:
                break
            found, least = anderson.next(found + step, step), min(least, length)
    return None, 0
