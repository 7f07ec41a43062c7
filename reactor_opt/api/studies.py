"""The verbs that study a case."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from reactor_opt.progress import ON_REQUEST, shown
from reactor_opt.report import files
from reactor_opt.studies.garbage import paused_collector

if TYPE_CHECKING:
    from reactor_opt.studies.result import OptimizationResult, Result
    from reactor_opt.studies.sweep.study import SweepResult


@explaining_lack_of_memory()
def simulate(
    case: str | Path,
    *,
    set: Mapping[str, object] | None = None,
    tolerance: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> Result:
    """One steady state of a case file or a shipped case.

    ``set`` maps keys to values with units, as in ``{"coolant.temperature": "455 K"}``. ``out`` is
    a folder for a report, tables and plots, whose files are replaced only with ``force``.
    ``tolerance`` says how closely inputs are held, as in ``{"coolant.temperature": "2 K"}``.
    ``accuracy`` is "draft", "normal" or "fine", each ten times tighter than the one before.
    """
    from reactor_opt.case.case import load_case
    from reactor_opt.case.display import Display
    from reactor_opt.case.uncertainty import read_uncertainty

    check_types(case=case, set=set, tolerance=tolerance, out=out)
    loaded = load_case(case, set, read_accuracy(accuracy))
    uncertainty = read_uncertainty(loaded, tolerance)
    names = files.point_files(loaded, is_uncertain=bool(uncertainty))
    with files.in_folder(out, names).claimed(force) as output:
        with solving(solver) as route, reporting_errors(Display(loaded)):
            from reactor_opt.studies.simulate import simulate as find_steady_state

            result = find_steady_state(loaded, route, uncertainty)
        if output:
            from reactor_opt.report.contents import simulation_files

            command = command_line(
                "simulate", [case], solver, accuracy, {"set": set, "tolerance": tolerance}
            )
            output.write(simulation_files(result, command))
    return result


@explaining_lack_of_memory()
def optimize(
    case: str | Path,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Mapping[str, object] | None = None,
    adjust: Mapping[str, object] | None = None,
    require: Sequence[str] | str | None = None,
    whole: Sequence[str] | str | None = None,
    across: str | None = None,
    within_data: bool = False,
    pareto: str | None = None,
    confidence: str | float | None = None,
    set: Mapping[str, object] | None = None,
    tolerance: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> OptimizationResult:
    """The best operating point. The other arguments are those of ``simulate``.

    The objective, ``vary`` and ``require`` each replace that part of the case's own problem:
    ``vary={"pressure": ("1 MPa", "5 MPa")}, require=["dew_margin >= 5 K"]``. ``pareto`` names a
    second metric to trade the objective against. With a ``confidence`` such as ``"95%"``, all the
    requirements hold with that probability. ``out`` also gets the case at its optimum.

    If the case has scenarios, each gets its own value of the inputs in ``adjust``, and the
    objective is their weighted mean unless ``across`` is "worst". The inputs in ``whole`` are whole
    numbers. ``within_data`` keeps to the conditions at which the kinetics were measured.
    Raises InfeasibleError if no point meets the requirements.
    """
    from reactor_opt.case.case import load_case
    from reactor_opt.case.problems.optimum import pose_problem
    from reactor_opt.case.problems.tradeoff import pose_tradeoff
    from reactor_opt.case.rewriting import CaseFile
    from reactor_opt.case.uncertainty import pose_chance_constraint, read_uncertainty

    parts: dict[str, Any] = {"maximize": maximize, "minimize": minimize, "vary": vary}
    parts |= {"adjust": adjust, "require": listed(require), "whole": listed(whole)}
    parts |= {"across": across, "within_data": within_data}
    flags = {"pareto": pareto, "confidence": confidence, "set": set, "tolerance": tolerance}
    check_types(case=case, out=out, **flags, **parts)
    problem = pose_problem(load_case(case, set, read_accuracy(accuracy)), held=set or (), **parts)
    problem, tradeoff = (problem, None) if pareto is None else pose_tradeoff(problem, pareto)
    uncertainty = read_uncertainty(problem.case, tolerance)
    chance = pose_chance_constraint(problem.case, tolerance, confidence, problem.ranges)
    if chance and (tradeoff or not problem.requirements):
        cause = (
            "does not go with --pareto" if tradeoff else "needs a requirement to be confident of"
        )
        raise InputError(f"--confidence {cause}")
    names = files.point_files(
        problem.case, is_uncertain=bool(uncertainty), has_front=bool(tradeoff)
    )
    with files.in_folder(out, [*names, files.OPTIMUM]).claimed(force) as output:
        case_file = CaseFile(case, set or {}) if output else None
        with solving(solver) as route:
            from reactor_opt.studies.optimize.study import optimize as find_optimum
            from reactor_opt.studies.result import display_of

            with reporting_errors(display_of(problem, tradeoff)):
                result = find_optimum(problem, route, uncertainty, tradeoff, chance)
        if case_file:
            from reactor_opt.report.contents import optimum_files

            command = command_line("optimize", [case], solver, accuracy, parts | flags)
            at_optimum = case_file.at_optimum(problem, result.optimum.to_dict())
            output.write(optimum_files(result, command) | {files.OPTIMUM: at_optimum.encode()})
    return result


@explaining_lack_of_memory()
def window(
    case: str | Path | Sequence[str | Path],
    *,
    x: Mapping[str, object] | None = None,
    y: Mapping[str, object] | None = None,
    require: Sequence[str] | str | None = None,
    contour: Sequence[str] | str | None = None,
    confidence: str | float | None = None,
    set: Mapping[str, object] | None = None,
    tolerance: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
) -> Any:
    """Where, in the plane of two inputs, all the requirements hold.

    ``x={"pressure": ("1 MPa", "5 MPa")}``, ``y``, ``require`` and ``contour`` each replace that
    part of the case's own window. For a list of cases, the result has one each in ``windows``.
    With a ``confidence``, it is where they all hold with that probability.
    Raises InfeasibleError if every window is empty. The rest is as in ``simulate``.
    """
    from reactor_opt.case.problems.window import pose_windows
    from reactor_opt.case.uncertainty import pose_chance_constraint

    cases: Any = case if isinstance(case, list | tuple) else [case]
    parts: dict[str, Any] = {"x": x, "y": y, "require": listed(require), "contour": listed(contour)}
    flags = {"confidence": confidence, "set": set, "tolerance": tolerance}
    for each in cases or [None]:
        check_types(case=each, out=out, **flags, **parts)
    problems = pose_windows(cases, set or {}, read_accuracy(accuracy), **parts)
    if confidence is None and tolerance:
        raise InputError("--tolerance: a window uses it only with --confidence")
    chances = [
        pose_chance_constraint(each.case, tolerance, confidence, each.ranges) for each in problems
    ]
    with files.in_folder(out, files.WINDOW_FILES).claimed(force) as output:
        windows = []
        for problem, chance in zip(problems, chances, strict=True):
            with solving(solver) as route:
                from reactor_opt.studies.window.result import (
                    EmptyWindow,
                    WindowComparison,
                    WindowResult,
                    display_of,
                )
                from reactor_opt.studies.window.study import trace_window

                with reporting_errors(display_of(problems)):
                    windows.append(WindowResult(trace_window(problem, route, chance), route))
        result = WindowComparison(windows) if cases is case else windows[0]
        if output:
            from reactor_opt.report.contents import window_files

            command = command_line("window", cases, solver, accuracy, parts | flags)
            output.write(window_files(result, command))
    if result.status != "ok":
        with result._display.for_errors():
            raise EmptyWindow(result)
    return result


@explaining_lack_of_memory()
def sweep(
    case: str | Path,
    *,
    vary: Mapping[str, object],
    sobol: int | None = None,
    seed: int | None = None,
    optimize: bool = False,
    maximize: str | None = None,
    minimize: str | None = None,
    adjust: Mapping[str, object] | None = None,
    require: Sequence[str] | str | None = None,
    within_data: bool = False,
    set: Mapping[str, object] | None = None,
    accuracy: str = "normal",
    solver: str = "builtin",
    out: str | Path | None = None,
    force: bool = False,
    resume: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """A steady state at each point of a grid, or of a sample of ``sobol`` points.

    A value of ``vary`` is a tuple, ``("1 MPa", "5 MPa", 9)``, with no count for a sample, or a
    list of values. ``out`` is a CSV file or a folder, and ``resume`` finishes the rows that it
    lacks. ``jobs`` processes share the work, or the Dask cluster at ``scheduler``.

    With ``optimize``, the case's own problem is solved at each point. ``adjust`` then names all the
    inputs to optimise, and the arguments beside it are those of ``optimize``.
    """
    from reactor_opt.case.display import Display
    from reactor_opt.case.problems.sweep import plan_sweep

    flags: dict[str, Any] = {"vary": vary, "sobol": sobol, "seed": seed, "set": set}
    parts: dict[str, Any] = {"maximize": maximize, "minimize": minimize, "adjust": adjust}
    parts |= {"require": listed(require), "within_data": within_data}
    flags |= {"optimize": optimize, **parts}
    check_types(case=case, out=out, jobs=jobs, scheduler=scheduler, **flags)
    for name in (each for each in parts if parts[each] and not optimize):
        raise InputError(f"--{name.replace('_', '-')}: a sweep uses it only with --optimize")
    check_solver(solver)
    level = read_accuracy(accuracy)
    plan = plan_sweep(case, set or {}, vary, sobol, seed, level, parts if optimize else None)
    if resume and (force or out is None):
        raise InputError("--resume finishes the rows in --out, so it needs --out and no --force")
    output = files.sweep_output(out)
    table = output.paths.get(files.SWEEP_TABLE)
    reports = [each for each in output.paths.values() if each != table]
    has_rows = table is not None and os.path.exists(table)
    remedy = "give --resume to finish that sweep, " * has_rows
    with output.claimed(force or (resume and has_rows), remedy), Display(plan.case).for_errors():
        from reactor_opt.studies.sweep.runners import open_runner
        from reactor_opt.studies.sweep.study import Sweep

        study, workers = Sweep(plan, solver, table, resume, reports), open_runner(jobs, scheduler)
        watched = shown("Sweeping", sys.stderr, ON_REQUEST) if progress else nullcontext()
        with workers as runner, watched, paused_collector():
            result = study.run(runner)
        # The report of a sweep that was finished already knows more of its warnings than this run.
        if not all(each.exists() for each in reports):
            from reactor_opt.report.contents import sweep_files

            output.write(
                sweep_files(result, command_line("sweep", [case], solver, accuracy, flags))
            )
    return result
