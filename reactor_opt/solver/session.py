"""What the two routes to IPOPT have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

from pyomo.opt import SolverResults, TerminationCondition

from reactor_opt.errors import SolverError
from reactor_opt.solver.sensitivity import Extrapolate


@dataclass(frozen=True)
class Outcome:
    """How one solve ended. ``message`` is the solver's own word for it."""

    condition: TerminationCondition
    message: str
    iterations: int
    seconds: float
    is_by_ipopt: bool = True

    @property
    def converged(self) -> bool:
        return bool(self.condition == TerminationCondition.optimal)

    def checked(self) -> Outcome:
        """This outcome, if the solve converged. Otherwise it raises SolverError."""
        if not self.converged:
            raise SolverError(self.message)
        return self

    def without_ipopt(self) -> Outcome:
        """This outcome, as that of a solve in which IPOPT never had the whole problem."""
        return replace(self, is_by_ipopt=False)

    def as_pyomo_results(self) -> Any:
        results = SolverResults()
        results.solver.termination_condition = self.condition
        results.solver.status = TerminationCondition.to_solver_status(self.condition)
        results.solver.message = self.message
        results.solver.iterations = self.iterations
        results.solver.time = self.seconds
        return results


class Session(Protocol):
    """One Pyomo model, solved again and again.

    Between solves, values, bounds and mutable parameters may change, but not which constraints
    are active or which variables are fixed. Each solve starts from the variables' values, and
    changes them only if it converges. It then also fills the model's ``dual``, ``ipopt_zL_out``
    and ``ipopt_zU_out`` suffixes, where it has them, with the objective's slope against each
    constraint's limit and each variable's lower and upper bound.
    """

    def solve(self, options: Mapping[str, Any]) -> Outcome: ...

    def correct(self, *, afresh: bool = False) -> Outcome:
        """A quick try at a square problem whose start is close. It may decline.

        It draws on earlier solves, unless ``afresh``: they may have been on another branch. The
        variables' bounds must not change after the first call.
        """

    def linearise(self) -> Extrapolate:
        """The exact tangent of the solution that a square problem holds."""
