"""The ``ipopt`` executable, from ``idaes get-extensions`` or on PATH, through IDAES."""

from __future__ import annotations

import io
import logging
import re
import subprocess
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from idaes.core.solvers import get_solver
from pyomo.common import Executable
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.environ import TerminationCondition, check_optimal_termination

from reactor_opt.errors import SolverError
from reactor_opt.solver.in_process import InProcessSession
from reactor_opt.solver.interruptions import raising_interruptions
from reactor_opt.solver.sensitivity import Extrapolate
from reactor_opt.solver.session import Outcome

HOW_TO_GET = (
    "Run 'idaes get-extensions' (it supports few platforms), or put an ipopt executable on PATH, "
    "for example with 'conda install -c conda-forge ipopt'."
)
_UNSCALED_RESIDUAL = 1.0


class ExecutableSession:
    """A ``Session`` that writes an NL file for each solve."""

    def __init__(self, block: Any) -> None:
        find_executable()
        self._block, self._is_translatable = block, True

    def solve(self, options: Mapping[str, Any]) -> Outcome:
        # Given one "OF_" option, Pyomo writes a file that IPOPT reads in place of any ipopt.opt.
        chosen = {"OF_print_level": 5, **options}
        if chosen.get("nlp_scaling_method") == "user-scaling":
            # IPOPT tests this limit on unscaled rows, where rounding in watts can exceed it.
            # "tol" holds the scaled ones.
            chosen["tol"] = min(chosen.get("tol", 1e-8), chosen.get("constr_viol_tol", 1e-4))
            chosen["constr_viol_tol"] = _UNSCALED_RESIDUAL
        # "ipopt_v2" asks for MA57, which only the IDAES build has.
        solver = get_solver("ipopt", solver_options=chosen)
        started = time.perf_counter()
        with raising_interruptions(), LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING):
            try:
                results = solver.solve(self._block, load_solutions=False)
            except (ApplicationError, OSError, ValueError) as error:
                return Outcome(
                    TerminationCondition.error, f"the executable stopped: {error}", 0, 0.0
                )
            message = str(results.solver.message).replace("\\x3a", ":")
            condition = results.solver.termination_condition
            # Pyomo also calls IPOPT's loose "acceptable level" optimal; its result code is not 0.
            if check_optimal_termination(results) and results.solver.id == 0:
                self._block.solutions.load_from(results)
            elif condition == TerminationCondition.optimal:
                condition = TerminationCondition.error
        counts = re.findall(r"Number of Iterations\.*: *(\d+)", solver._log or "")
        iterations = int(counts[-1]) if counts else 0
        return Outcome(condition, message, iterations, time.perf_counter() - started)

    def correct(self, *, afresh: bool = False) -> Outcome:
        if self._is_translatable:
            try:
                return self._translated.correct(afresh=afresh)
            except SolverError:  # such as for an external function, which only IPOPT can call
                self._is_translatable = False
        return Outcome(TerminationCondition.other, "left to the executable", 0, 0.0)

    def linearise(self) -> Extrapolate:
        return self._translated.linearise()

    @cached_property
    def _translated(self) -> InProcessSession:
        """The executable gives no derivatives, so Newton's steps and slopes are taken here."""
        return InProcessSession(self._block)


def find_executable() -> str:
    found = Executable("ipopt")
    found.rehash()
    if not found.available():
        raise SolverError(f"No ipopt executable was found. {HOW_TO_GET}")
    return str(found.path())


def describe() -> str:
    """The executable's own name for itself, since ``ipopt`` may be a port or a link."""
    path = find_executable()
    try:
        banner = subprocess.run([path, "--version"], capture_output=True, text=True, timeout=30)
    except TimeoutError:  # the caller's own, from a signal handler
        raise
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SolverError(f"{path} does not run: {error}") from None
    version = banner.stdout.strip().split("\n")[0] or "version unknown"
    return f"ipopt executable ({version})"
