"""The verb that runs a catalyst through its life."""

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

    from reactor_opt.studies.campaign.result import CampaignResult


@explaining_lack_of_memory()
def campaign(
    case: str | Path,
    *,
    length: str | None = None,
    adjust: Mapping[str, object] | None = None,
    require: Sequence[str] | str | None = None,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Mapping[str, object] | None = None,
    change_cost: str | None = None,
    downtime: str | None = None,
    rule: bool = False,
    schedule: str | Path | pd.DataFrame | None = None,
    set: Mapping[str, object] | None = None,
    tolerance: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> CampaignResult:
    """The schedule of the inputs in ``adjust`` over a run of this ``length``, and the life.

    The objective is a metric's average over the run, or ``"life"``. The inputs in ``vary`` keep one
    value, which is optimised too. With a ``change_cost`` or a ``downtime``, so is the length.

    With no objective, or with ``rule``, one input moves just enough to keep the requirements.
    ``schedule`` replays a sheet of inputs over time. Each argument replaces that part of the case's
    own campaign, and the rest are as in ``simulate``. Raises InfeasibleError if no schedule keeps
    an objective's requirements to the end; its ``result`` is then that of the longest life.
    """
    from reactor_opt.case.case import load_case
    from reactor_opt.case.problems.campaign import pose_campaign
    from reactor_opt.case.uncertainty import read_uncertainty

    parts: dict[str, Any] = {"length": length, "adjust": adjust, "require": listed(require)}
    parts |= {"maximize": maximize, "minimize": minimize, "vary": vary}
    parts |= {"change_cost": change_cost, "downtime": downtime, "rule": rule}
    flags: dict[str, Any] = {"set": set, "tolerance": tolerance}
    check_types(case=case, out=out, **flags, **parts)
    loaded = load_case(case, set, read_accuracy(accuracy))
    posed = pose_campaign(loaded, held=set or (), schedule=schedule, **parts)
    uncertainty = read_uncertainty(posed.case, tolerance)
    if schedule is not None:
        flags["schedule"] = schedule if isinstance(schedule, str | PurePath) else "SCHEDULE.csv"
    with files.in_folder(out, files.CAMPAIGN_FILES).claimed(force) as output:
        with solving(solver) as route:
            from reactor_opt.studies.campaign.result import ShortLife, display_of
            from reactor_opt.studies.campaign.study import run_campaign

            with reporting_errors(display_of(posed)):
                result = run_campaign(posed, route, uncertainty)
        if output:
            from reactor_opt.report.contents import campaign_files

            command = command_line("campaign", [case], solver, accuracy, parts | flags)
            output.write(campaign_files(result, command))
    if result.status != "ok":
        with result._display.for_errors():
            raise ShortLife(result)
    return result
