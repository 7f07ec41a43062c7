"""The verb that chooses the next runs of an experiment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reactor_opt.api.arguments import (
    check_solver,
    check_types,
    command_line,
    in_command,
    listed,
    reporting_errors,
    several,
    solving,
)
from reactor_opt.api.memory import explaining_lack_of_memory
from reactor_opt.case.accuracy import read_accuracy
from reactor_opt.report import files

if TYPE_CHECKING:
    import pandas as pd

    from reactor_opt.studies.plan.result import PlanResult


@explaining_lack_of_memory()
def plan(
    case: str | Path | Sequence[str | Path],
    data: str | Path | pd.DataFrame | Sequence[str | Path | pd.DataFrame] | None = None,
    *,
    runs: int,
    vary: Mapping[str, object] | None = None,
    measure: Mapping[str, object] | None = None,
    estimate: Sequence[str] | str = (),
    require: Sequence[str] | str = (),
    criterion: str | None = None,
    for_: str | Path | None = None,
    predict: Sequence[str] | str = (),
    robust: bool = False,
    tolerance: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> PlanResult:
    """Choose the ``runs`` that add the most to what ``data``, or else the case's stored fit, says.

    ``vary`` has a range or a list for each input that a run may set, and ``measure`` has each
    measured metric's standard deviation. The runs are for the constants in ``estimate``; or for the
    optimum of the case ``for_``, or the metrics to ``predict`` there. With a list of rival cases,
    they are to tell those apart. A ``robust`` plan is good across the constants' uncertainty.

    ``out`` is a sheet to fill in, or a folder. The rest is as in ``fit``. Raises InfeasibleError if
    no run in the ranges meets the requirements.
    """
    from reactor_opt.case.problems.estimation import pose_rivals
    from reactor_opt.case.problems.plan import pose_plan

    keys, cases = listed(estimate) or [], several("case", case)
    sheets = [] if data is None else several("data", data)
    parts: dict[str, Any] = {"runs": runs, "vary": vary or {}, "measure": measure or {}}
    parts |= {"require": listed(require) or [], "predict": listed(predict) or []}
    parts |= {"criterion": criterion, "robust": robust, "tolerance": tolerance}
    check_types(estimate=keys, columns=columns, set=set, out=out, for_=for_, **parts)
    check_solver(solver)
    rivals = pose_rivals(cases, keys, set or {}, read_accuracy(accuracy))
    problem = pose_plan(rivals, sheets, for_case=for_, columns=columns, **parts)
    with files.plan_output(out).claimed(force) as output:
        with solving(solver) as route, reporting_errors(problem.display):
            from reactor_opt.studies.plan.study import plan_runs

            result = plan_runs(problem, route)
        if output:
            from reactor_opt.report.contents import plan_files

            flags = {"estimate": keys, **parts, "for": for_, "column": columns, "set": set}
            command = command_line("plan", in_command([*cases, *sheets]), solver, accuracy, flags)
            output.write(plan_files(result, command))
    return result
