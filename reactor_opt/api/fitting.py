"""The verb that fits a case to measured runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from reactor_opt.api.arguments import (
    check_solver,
    check_types,
    command_line,
    listed,
    reporting_errors,
    solving,
)
from reactor_opt.api.memory import explaining_lack_of_memory
from reactor_opt.case.accuracy import read_accuracy
from reactor_opt.errors import InputError
from reactor_opt.report import files

if TYPE_CHECKING:
    import pandas as pd

    from reactor_opt.studies.fit.result import FitResult


@explaining_lack_of_memory()
def fit(
    case: str | Path,
    data: str | Path | pd.DataFrame,
    *,
    estimate: Sequence[str] | str,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> FitResult:
    """Estimate inputs of a case from runs: a CSV or XLSX file, or a DataFrame, with a row for each.

    ``estimate`` lists their keys, and ``set`` can give them a start. ``columns`` maps a header to
    the key or metric that it holds, or to "ignore". ``out`` is the new case file, or a folder for
    that and a report. The rest is as in ``simulate``.
    """
    from reactor_opt.case.problems.fit import pose_fit
    from reactor_opt.case.rewriting import CaseFile

    keys = listed(estimate) or []
    check_types(case=case, estimate=keys, columns=columns, set=set, out=out)
    check_solver(solver)
    if not isinstance(data, str | PurePath) and not hasattr(data, "iloc"):
        raise InputError(
            f'data: expected a file such as "runs.csv", or a DataFrame, not {data!r:.60}'
        )
    problem = pose_fit(case, data, keys, set or {}, columns, read_accuracy(accuracy))
    with files.fit_output(out).claimed(force) as output:
        case_file = CaseFile(case, problem.held) if output else None
        with solving(solver) as route, reporting_errors(problem.display):
            from reactor_opt.studies.fit.result import FitResult
            from reactor_opt.studies.fit.search import find_fit

            result = FitResult(problem, find_fit(problem, route), route)
        if case_file:
            from reactor_opt.report.contents import fit_files

            named = data if isinstance(data, str | PurePath) else "DATA"
            flags = {"estimate": keys, "column": columns, "set": set}
            command = command_line("fit", [case, named], solver, accuracy, flags)
            output.write(fit_files(result, case_file, command))
    return result
