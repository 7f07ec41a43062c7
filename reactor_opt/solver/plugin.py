"""The in-process IPOPT as a Pyomo solver: under a name of its own, and on request as IDAES's."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import cache
from itertools import zip_longest
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.common.errors import ApplicationError
from pyomo.common.tee import capture_output
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.environ import ConcreteModel, Objective, SolverFactory, Var
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn.plugins.nl_writer import NLWriter

from reactor_opt.errors import SolverError
from reactor_opt.solver.in_process import InProcessSession
from reactor_opt.solver.nlp import Nlp

NAME = "ipopt_in_process"
_DOC = "IPOPT from the CasADi wheel, called in this process"
# IDAES's units ask for the first, and its Initializers for the second.
_STOCK_NAMES = ("ipopt", "ipopt_v2")
_HSL = ("ma27", "ma57", "ma77", "ma86", "ma97")
_FILE_KEYWORDS = {*NLWriter.CONFIG, "keepfiles", "use_signal_handling", "writer_config"}
# The executable has these options from AMPL. Some are other names for IPOPT's own.
_AMPL_ONLY = ("solver", "halt_on_ampl_error", "wantsol")
_AMPL_NAMES = {"maxit": "max_iter", "outlev": "print_level"}
_DEFAULTS = {
    # The model may not be scaled, so MUMPS scales its rows and columns. The scaling that it
    # chooses by itself miscounts the inertia of a train of beds.
    "mumps_scaling": 8,
    # IPOPT's own push would move a trace of a species far from a start that is solved.
    "bound_push": 1e-8,
    # IPOPT relaxes the scaled bounds, and since 3.14 may end outside the true ones.
    "honor_original_bounds": "yes",
    # An unscaled balance in watts rounds at more than "tol". Whether IPOPT then ends at its
    # acceptable level or gives up over a tiny step would be a matter of luck.
    "tiny_step_tol": 0.0,
}
# The executable's result code and message for each of IPOPT's statuses. It gives no code if it
# stops before its first iteration.
_RESULTS: dict[str, tuple[int | None, str]] = {
    "Solve_Succeeded": (0, "Optimal Solution Found"),
    "Solved_To_Acceptable_Level": (1, "Solved To Acceptable Level."),
    "Feasible_Point_Found": (2, "Found feasible point for square problem."),
    "Infeasible_Problem_Detected": (
        200,
        "Converged to a locally infeasible point. Problem may be infeasible.",
    ),
    "Diverging_Iterates": (300, "Iterates diverging; problem might be unbounded."),
    "Maximum_Iterations_Exceeded": (400, "Maximum Number of Iterations Exceeded."),
    "Maximum_CpuTime_Exceeded": (401, "Maximum CPU Time Exceeded."),
    "Maximum_WallTime_Exceeded": (402, "Maximum Wallclock Time Exceeded."),
    "Search_Direction_Becomes_Too_Small": (500, "Search Direction becomes Too Small."),
    "Restoration_Failed": (501, "Restoration Phase Failed."),
    "Not_Enough_Degrees_Of_Freedom": (None, "Too few degrees of freedom."),
    "Invalid_Option": (None, "It cannot run with these options."),
    "Invalid_Number_Detected": (550, "Invalid number in NLP function or derivative detected."),
}
_OTHER_FAILURE = 502
# Pyomo reads a result code by its hundreds digit. Only some codes come with a point to load.
_READINGS = {
    None: (SolverStatus.warning, TerminationCondition.other, None),
    0: (SolverStatus.ok, TerminationCondition.optimal, SolutionStatus.optimal),
    2: (SolverStatus.warning, TerminationCondition.infeasible, SolutionStatus.infeasible),
    3: (SolverStatus.warning, TerminationCondition.unbounded, None),
    4: (SolverStatus.warning, TerminationCondition.maxIterations, SolutionStatus.stoppedByLimit),
    5: (SolverStatus.error, TerminationCondition.internalSolverError, None),
}


class _Refused(SolverError, ApplicationError):
    """IPOPT would not start. Pyomo's users expect an ApplicationError for that."""


@SolverFactory.register(NAME, doc=_DOC)
class InProcessIpopt(OptSolver):
    """Fills Pyomo's results as the executable does, and leaves it to Pyomo to load, warn or raise.

    It translates the model afresh at each solve, so that may change in any way between them. It
    writes no NL file, so it accepts and ignores the settings for one.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings | {"type": NAME})
        self.config = Bunch(writer_config=Bunch())
        self._capabilities = Bunch(linear=True, quadratic_objective=True, quadratic_constraint=True)

    def has_linear_solver(self, linear_solver: str) -> bool:
        return f"running with linear solver {linear_solver}" in _banner(linear_solver).lower()

    def _get_version(self) -> tuple[int, ...]:
        return (*map(int, _version().split(".")), 0)

    def _presolve(self, model: Any, **keywords: Any) -> None:
        self.options.update(keywords.pop("solver_options", {}))  # as ipopt_v2 names them
        super()._presolve(**{key: x for key, x in keywords.items() if key not in _FILE_KEYWORDS})
        self._model = model

    def _apply_solver(self) -> Any:
        model, self._model = self._model, None
        nlp, options = Nlp(model, is_frozen=True), self._ipopt_options()
        point = nlp.current_values() | nlp.current_bounds()
        results, labels = SolverResults(), SymbolMap()
        results.solver.iterations, results.solver.time, results.solver.error_rc = 0, 0.0, 0
        results.problem.number_of_variables = len(nlp.variables)
        results.problem.number_of_constraints = len(nlp.constraints)
        results.problem.number_of_objectives = 1
        if (row := nlp.violated_constant_row()) is not None:
            _describe(results, 200, f"{row.name} cannot hold, whatever the free variables are.")
        elif any((point[f"lb{each}"] > point[f"ub{each}"]).any() for each in "xg"):
            _describe(results, None, "A lower bound is above its upper bound.")
        elif not nlp.variables:
            _describe(results, 0, "Nothing is free.")
        else:
            if options.get("warm_start_init_point") == "yes":
                point |= nlp.starting_multipliers(model)
            try:
                last, outcome = InProcessSession(model, nlp).run(options, point)
            except SolverError as error:
                raise _Refused(str(error)) from None
            results.solver.iterations, results.solver.time = outcome.iterations, outcome.seconds
            code, message = _RESULTS.get(outcome.message, (_OTHER_FAILURE, outcome.message))
            if (status := _describe(results, code, message)) is not None:
                self._add_solution(results, status, labels, nlp, last)
        if not hasattr(model, "solutions"):  # a block that is not a whole model has none
            model.solutions = ModelSolutions(model)
        if len(results.solution) or not self._load_solutions:
            model.solutions.add_symbol_map(labels)
        self._smap_id, self.results = id(labels), results
        return Bunch(rc=0)

    def _ipopt_options(self) -> dict[str, Any]:
        chosen = _DEFAULTS | _supported(self.options)
        level = chosen.get("print_level", 5)
        chosen["print_level"] = level if self._tee else 0
        if self._timelimit:
            chosen.setdefault("max_wall_time", float(self._timelimit))
        if self._log_file:
            chosen = {"output_file": str(self._log_file), "file_print_level": level} | chosen
        return chosen

    def _add_solution(
        self, results: Any, status: Any, labels: Any, nlp: Nlp, last: dict[str, Any]
    ) -> None:
        solution = results.solution.add()
        solution.status, solution.message = status, results.solver.message
        values, multipliers = nlp.unscaled(last)
        wanted = {
            name: numbers
            for name, numbers in multipliers.items()
            if any(re.match(pattern, name) for pattern in self._suffixes)
        }
        duals = wanted.pop("dual", None)
        for k, variable in enumerate(nlp.variables):
            labels.addSymbol(variable, f"v{k}")
            # A variable has a multiplier only for a bound that it has.
            own = {name: float(numbers[k]) for name, numbers in wanted.items()}
            if own and not variable.has_lb():
                own.pop("ipopt_zL_out", None)
            if own and not variable.has_ub():
                own.pop("ipopt_zU_out", None)
            solution.variable[f"v{k}"] = {"Value": float(values[k]), **own}
        if duals is not None:
            rows = zip_longest([*nlp.constraints, *nlp.constant_rows], duals, fillvalue=0.0)
            for k, (row, dual) in enumerate(rows):
                labels.addSymbol(row, f"c{k}")
                solution.constraint[f"c{k}"] = {"Dual": float(dual)}


def _describe(results: Any, code: int | None, message: str) -> Any:
    """Records in ``results`` how the solve ended. Returns its point's status, if it has one."""
    solver = results.solver
    solver.status, solver.termination_condition, status = _READINGS[code and code // 100]
    solver.id, solver.message = code, f"Ipopt {_version()}: {message}"
    return status


def _supported(options: Mapping[str, Any]) -> dict[str, Any]:
    """Drops the options of AMPL and of HSL's linear solvers, since this IPOPT has only MUMPS."""
    named = {name.removeprefix("OF_"): _typed(each) for name, each in options.items()}
    return {
        _AMPL_NAMES.get(name, name): each
        for name, each in named.items()
        if not name.startswith(_HSL) and each not in _HSL and name not in _AMPL_ONLY
    }


def _typed(setting: object) -> int | float | str:
    """The executable is given every option as text, and reads the numbers from that."""
    text = str(setting)
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text.lower().replace("d", "e"))  # Fortran's exponent, as in 1d-8
    return text


@cache
def _banner(linear_solver: str) -> str:
    """Returns IPOPT's log for a trivial problem, which is the only way to learn its version."""
    model = ConcreteModel()
    model.x = Var()
    model.cost = Objective(expr=(model.x - 2) ** 2)
    with capture_output() as printed, suppress(SolverError):
        InProcessSession(model).solve({"print_level": 5, "linear_solver": linear_solver})
    return str(printed.getvalue())


def _version() -> str:
    return str(re.findall(r"Ipopt version (\d+\.\d+\.\d+)", _banner("mumps"))[0])


def stand_in() -> AbstractContextManager[object]:
    """Registers this solver under IPOPT's usual names. Leaving the returned context undoes that."""
    undo = ExitStack()
    for name in _STOCK_NAMES:
        if name in SolverFactory:
            before = SolverFactory.register(name, SolverFactory.doc(name))
            undo.callback(before, SolverFactory.get_class(name))
        SolverFactory.register(name, _DOC)(InProcessIpopt)
    return undo
