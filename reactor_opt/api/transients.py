"""The verb that follows a reactor through an upset or a start-up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from reactor_opt.api.arguments import check_types, command_line, listed, reporting_errors, solving
from reactor_opt.api.memory import explaining_lack_of_memory
from reactor_opt.case.accuracy import read_accuracy
from reactor_opt.report import files

if TYPE_CHECKING:
    import pandas as pd

    from reactor_opt.studies.transient.result import TransientResult


@explaining_lack_of_memory()
def transient(
    case: str | Path,
    *,
    change: Mapping[str, object] | Sequence[str] | str = (),
    until: str | None = None,
    schedule: str | Path | pd.DataFrame | None = None,
    cold: str | None = None,
    stop_above: str | None = None,
    require: Sequence[str] | str | None = None,
    fastest: bool = False,
    set: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> TransientResult:
    """Follow the reactor from its steady state, or from a bed at the temperature ``cold``.

    Each ``change`` is ``"KEY=VALUE"`` for a step at the start, ``"KEY=VALUE@TIME"`` for a later
    one, or ``"KEY=VALUE@TIME:TIME"`` for a ramp. A ``schedule`` is a sheet of inputs over time. The
    run ends at ``until``, or where the hot spot passes ``stop_above``.

    The result says when each limit in ``require`` breaks. With ``fastest``, the changes that have
    no times are made as quickly as those limits allow, and InfeasibleError is raised if they cannot
    be kept. The other arguments are as in ``simulate``.
    """
    from reactor_opt.case.case import load_case
    from reactor_opt.case.problems.transient import pose_transient

    if isinstance(change, Mapping):
        change = [f"{key}={each}" for key, each in change.items()]
    parts: dict[str, Any] = {"change": listed(change), "until": until, "cold": cold}
    parts |= {"stop_above": stop_above, "require": listed(require) or (), "fastest": fastest}
    flags: dict[str, Any] = {"set": set}
    check_types(case=case, out=out, **flags, **parts)
    loaded = load_case(case, set, read_accuracy(accuracy))
    posed = pose_transient(loaded, schedule=schedule, **parts)
    if schedule is not None:
        flags["schedule"] = schedule if isinstance(schedule, str | PurePath) else "SCHEDULE.csv"
    with files.in_folder(out, files.TRANSIENT_FILES).claimed(force) as output:
        with solving(solver) as route, reporting_errors(posed.display):
            from reactor_opt.studies.transient.study import run_transient

            result = run_transient(posed, route)
        if output:
            from reactor_opt.report.contents import transient_files

            command = command_line("transient", [case], solver, accuracy, parts | flags)
            output.write(transient_files(result, command))
    return result
