"""How the solution of a square NLP moves with its parameters: exactly, by differentiating it.

Pyomo's sensitivity toolbox does the same through k_aug, sIPOPT or PyNumero, and pip brings none
of their binaries.
"""

from __future__ import annotations

from collections.abc import Callable

import casadi
import numpy as np

from reactor_opt.errors import SolverError
from reactor_opt.solver.newton import Newton
from reactor_opt.solver.nlp import Nlp

# Puts a model's variables on the tangent of a solution, at the parameters that the model has now.
Extrapolate = Callable[[], None]


class Sensitivity:
    """Solves ``dg/dx dx/dp = -dg/dp``, where ``g(x, p) = 0`` are the model's equations."""

    def __init__(self, nlp: Nlp, newton: Newton) -> None:
        self._nlp, self._newton = nlp, newton
        x, p, g = (nlp.symbols[name] for name in "xpg")
        direction = casadi.MX.sym("direction", p.numel())
        self._along = casadi.Function("along", [x, p, direction], [casadi.jtimes(g, p, direction)])

    def linearise(self) -> Extrapolate:
        """Factorise the Jacobian at the solution that the model holds."""
        point = self._nlp.current_values()
        x, p = point["x0"], point["p"]
        if (solve := self._newton.linear_solver(x, p)) is None:
            raise SolverError("The solution has no derivatives: its Jacobian is singular.")

        def extrapolate() -> None:
            step = solve(self._along(x, p, self._nlp.current_values()["p"] - p).full().ravel())
            if not np.isfinite(step).all():
                raise SolverError("The solution's derivatives are not finite.")
            self._nlp.set_variables(x - step)

        return extrapolate
