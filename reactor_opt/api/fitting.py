"""The verb that fits a case to measured runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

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

    from reactor_opt.studies.fit.result import FitResult
    from reactor_opt.studies.fit.rivals import FitComparison


@explaining_lack_of_memory()
def fit(
    case: str | Path | Sequence[str | Path],
    data: str | Path | pd.DataFrame | Sequence[str | Path | pd.DataFrame],
    *,
    estimate: Sequence[str] | str = (),
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> FitResult | FitComparison:
    """Estimate inputs of a case from runs: a CSV or XLSX file, or a DataFrame, with a row for each.

    ``estimate`` lists their keys, which by default are those of the case's last fit, and ``set``
    can give them a start. ``columns`` maps a header to the key or metric that it holds, or to
    "ignore". ``out`` is the new case file, or a folder for that and a report.
    The rest is as in ``simulate``.

    ``data`` may be a list of sheets. With a list of rival cases, each is fitted and all are ranked.
    """
    from reactor_opt.case.problems.estimation import pose_rivals
    from reactor_opt.case.problems.fit import check_enough_data, check_same_data, pose_fit
    from reactor_opt.case.rewriting import CaseFile

    keys, cases = listed(estimate) or [], several("case", case)
    check_types(estimate=keys, columns=columns, set=set, out=out)
    check_solver(solver)
    sheets = several("data", data)
    rivals = pose_rivals(cases, keys, set or {}, read_accuracy(accuracy))
    problems = [pose_fit(each, sheets, columns) for each in rivals]
    for each in problems:
        check_enough_data(each)
    check_same_data(problems)
    names, problem = [each.case.name for each in rivals], problems[0]
    wanted = files.rivals_output(out, names) if names[1:] else files.fit_output(out)
    with wanted.claimed(force) as output:
        case_files = {x.case.name: CaseFile(x.source, x.held) for x in rivals if output}
        with solving(solver) as route, reporting_errors(problem.display):
            from reactor_opt.studies.fit.result import FitResult
            from reactor_opt.studies.fit.rivals import compare_fits
            from reactor_opt.studies.fit.search import find_fit

            result = (
                compare_fits(problems, route)
                if names[1:]
                else FitResult(problem, find_fit(problem, route), route)
            )
        if output:
            from reactor_opt.report.contents import fit_files, rival_files

            flags = {"estimate": keys, "column": columns, "set": set}
            command = command_line("fit", in_command([*cases, *sheets]), solver, accuracy, flags)
            if isinstance(result, FitResult):
                output.write(fit_files(result, case_files[names[0]], command))
            else:
                output.write(rival_files(result, case_files, command))
    return result
