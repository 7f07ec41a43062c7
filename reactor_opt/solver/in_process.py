"""The IPOPT inside the CasADi wheel, called in this process."""

from __future__ import annotations

import os
import re
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import Any

import casadi
from pyomo.environ import Param, Suffix, TerminationCondition

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError, is_out_of_memory
from reactor_opt.solver.interruptions import raising_interruptions
from reactor_opt.solver.newton import Newton
from reactor_opt.solver.nlp import Nlp
from reactor_opt.solver.sensitivity import Extrapolate, Sensitivity
from reactor_opt.solver.session import Outcome

# Any other status is an error. That includes Solved_To_Acceptable_Level, which allows a
# constraint to be off by 0.01, and Feasible_Point_Found, which means a nearly consistent system.
_CONDITIONS = {
    "Solve_Succeeded": TerminationCondition.optimal,
    "Infeasible_Problem_Detected": TerminationCondition.infeasible,
    "Diverging_Iterates": TerminationCondition.unbounded,
    "Maximum_Iterations_Exceeded": TerminationCondition.maxIterations,
    "Maximum_CpuTime_Exceeded": TerminationCondition.maxTimeLimit,
    "Maximum_WallTime_Exceeded": TerminationCondition.maxTimeLimit,
}
# On collocation problems MUMPS's own scaling and automatic ordering made a solve four times slower.
_DEFAULTS = {"print_level": 0, "sb": "yes", "mumps_scaling": 0, "mumps_pivot_order": 6}
_DEFAULTS["option_file_name"] = ""  # or an ipopt.opt in the working folder would be obeyed
# A model that has a Param of this name is ordered by METIS instead, and Newton's method uses only
# static pivots on it. That is up to ten times faster.
DENSE_BLOCKS = "has_dense_blocks"
# A Suffix of this name lists the variables in which equations have a kink at zero.
KINKED = "has_kink_at_zero"
# A Suffix of this name gives variables the numbers of their elements, if each of those is coupled
# to both its neighbours. Eliminating them in turn keeps the fill-in within a band. On a large mesh
# that is ten times faster than minimum degree, which one pivot off the diagonal can spoil.
IN_ELEMENT = "is_in_element"


class InProcessSession:
    """A ``Session`` that translates and differentiates its model once."""

    def __init__(self, block: Any, nlp: Nlp | None = None, *, is_marching: bool = False) -> None:
        load_ipopt()
        self._block, self._is_marching = block, is_marching
        self._nlp = nlp or Nlp(block)
        self.variables = self._nlp.variables
        self._is_dense = any(x.local_name == DENSE_BLOCKS for x in block.component_objects(Param))
        self._defaults = _DEFAULTS | ({"mumps_pivot_order": 5} if self._is_dense else {})
        self._solvers: dict[tuple[Any, ...], Any] = {}

    def solve(self, options: Mapping[str, Any]) -> Outcome:
        point = self._nlp.current_values() | self._nlp.current_bounds()
        if (row := self._nlp.violated_constant_row()) is not None:
            return Outcome(TerminationCondition.infeasible, f"{row.name} cannot hold", 0, 0.0)
        if not self._nlp.variables:
            return Outcome(TerminationCondition.optimal, "Nothing is free", 0, 0.0)
        solution, outcome = self.run(options, point)
        if outcome.converged:
            self._nlp.load(self._block, solution)
        return outcome

    def run(
        self, options: Mapping[str, Any], point: Mapping[str, Any]
    ) -> tuple[dict[str, Any], Outcome]:
        """Returns IPOPT's last iterate from ``point``, and how it ended. The model is unchanged."""
        with raising_interruptions():
            solver = self._solver(options)
            started = time.perf_counter()
            try:
                solution = solver(**point)
            except RuntimeError as error:
                raise _failure("IPOPT refused the problem", error) from None
        stats, seconds = solver.stats(), time.perf_counter() - started
        if (status := stats["return_status"]) == "Insufficient_Memory":
            raise MemoryError
        condition = _CONDITIONS.get(status, TerminationCondition.error)
        return solution, Outcome(condition, status, stats.get("iter_count", 0), seconds)

    def correct(self, *, afresh: bool = False) -> Outcome:
        newton, started = self._newton, time.perf_counter()
        point = self._nlp.current_values()
        x = newton.solve(point["x0"], point["p"], afresh=afresh)
        condition, message = TerminationCondition.other, "No convergence"
        if x is not None and self._nlp.violated_constant_row() is None:
            self._nlp.set_variables(x)
            condition, message = TerminationCondition.optimal, "Convergence"
        seconds = time.perf_counter() - started
        return Outcome(condition, message, newton.steps, seconds, is_by_ipopt=False)

    def linearise(self) -> Extrapolate:
        return self._sensitivity.linearise()

    def responses(self, parameters: Sequence[Any], variables: Sequence[Any]) -> Array:
        return self._sensitivity.responses(parameters, variables)

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity(self._nlp, self._newton)

    @cached_property
    def _newton(self) -> Newton:
        if not self._nlp.is_square:
            raise SolverError(f"{self._block.name} is not a square problem")
        suffixes, elements = list(self._block.component_objects(Suffix)), defaultdict(list)
        for k, numbers in enumerate(x for x in suffixes if x.local_name == IN_ELEMENT):
            for variable, number in numbers.items():
                elements[k, number].append(variable)
        return Newton(
            self._nlp,
            has_dense_blocks=self._is_dense,
            kinked=chain(*(x for x in suffixes if x.local_name == KINKED)),
            in_turn=[elements[each] for each in sorted(elements)],
            is_marching=self._is_marching,
        )

    @cached_property
    def _derivatives(self) -> dict[str, Any]:
        nlp = self._nlp
        x, p, g = (nlp.symbols[name] for name in "xpg")
        multipliers = casadi.MX.sym("f"), casadi.MX.sym("g", g.numel())
        # With as many equations as unknowns the step is Newton's, whatever the Hessian.
        hessian = casadi.MX(x.numel(), x.numel()) if nlp.is_square else nlp.hessian(*multipliers)
        return {
            "jac_g": casadi.Function("jacobian", [x, p], [g, nlp.jacobian]),
            "hess_lag": casadi.Function("hessian", [x, p, *multipliers], [hessian]),
        }

    def _solver(self, options: Mapping[str, Any]) -> Any:
        # CasADi fixes IPOPT's options when it makes a solver, so each set has its own.
        key = tuple(sorted(options.items()))
        if key not in self._solvers:
            ipopt = self._defaults | dict(options)
            if ipopt.get("nlp_scaling_method") == "user-scaling":
                # The NLP is scaled already, but rows that are still too steep may be scaled down.
                is_limited = "nlp_scaling_max_gradient" in ipopt
                ipopt["nlp_scaling_method"] = "gradient-based" if is_limited else "none"
            settings = {
                "ipopt": ipopt,
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
                **self._derivatives,
            }
            first = next(iter(self._solvers.values()), None)
            problem = self._nlp.symbols if first is None else first.oracle()
            try:
                self._solvers[key] = casadi.nlpsol("nlp", "ipopt", problem, settings)
            except RuntimeError as error:
                raise _failure("IPOPT could not be set up", error) from None
        return self._solvers[key]


@cache
def load_ipopt() -> None:
    """Loads IPOPT with one BLAS thread unless the user chose a number. More would slow it down."""
    chosen = "OPENBLAS_NUM_THREADS" in os.environ
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        if not casadi.has_nlpsol("ipopt"):
            casadi.load_nlpsol("ipopt")  # only this says why
    except RuntimeError as error:
        if is_out_of_memory(error):
            raise MemoryError from None
        raise SolverError(
            "this CasADi has no IPOPT; reinstall it with pip, or use --solver idaes"
        ) from None
    finally:
        if not chosen:
            del os.environ["OPENBLAS_NUM_THREADS"]


def _failure(what: str, error: RuntimeError) -> Exception:
    """Lack of memory is no SolverError, since a fallback would only try again."""
    return MemoryError() if is_out_of_memory(error) else SolverError(f"{what}: {_last_line(error)}")


def _last_line(error: Exception) -> str:
    """Returns a CasADi error's last line, without the source location that it starts with."""
    return re.sub(r"^\S+:\d+: ", "", str(error).strip().splitlines()[-1])


def describe() -> str:
    return f"IPOPT in process (CasADi {casadi.__version__}, MUMPS)"
