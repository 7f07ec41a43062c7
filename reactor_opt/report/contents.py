"""Each study's files, by name: its record, tables, plots and page."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure

from reactor_opt.case.display import Display
from reactor_opt.case.fields import Range
from reactor_opt.case.message import written
from reactor_opt.case.quantities import header
from reactor_opt.report.campaign_summary import schedule_table, summarise_campaign
from reactor_opt.report.case_tables import Inputs
from reactor_opt.report.figures import as_png
from reactor_opt.report.files import CASE, PAGE, RECORD, plots_of_bed
from reactor_opt.report.fit_summary import summarise_fit, summarise_rivals
from reactor_opt.report.page import render_page
from reactor_opt.report.plan_sheet import as_workbook, plan_sheet
from reactor_opt.report.plan_summary import summarise_plan
from reactor_opt.report.point_summary import summarise_optimum, summarise_simulation
from reactor_opt.report.summary import Summary, range_in_words
from reactor_opt.report.sweep_summary import levels_in_words, summarise_sweep
from reactor_opt.report.transient_summary import summarise_transient
from reactor_opt.report.window_summary import summarise_comparison, summarise_window
from reactor_opt.studies.sweep.rowfile import as_text

if TYPE_CHECKING:
    from reactor_opt.case.rewriting import CaseFile
    from reactor_opt.studies.campaign.result import CampaignResult
    from reactor_opt.studies.fit.result import FitResult
    from reactor_opt.studies.fit.rivals import FitComparison
    from reactor_opt.studies.plan.result import PlanResult
    from reactor_opt.studies.result import OptimizationResult, Result
    from reactor_opt.studies.sweep.study import SweepResult
    from reactor_opt.studies.transient.result import TransientResult
    from reactor_opt.studies.window.result import WindowComparison, WindowResult

Plots = Mapping[str, tuple[Figure, str]]
_CAMPAIGN = "The schedule, and the results over the run. Shaded values would break a limit."
_TRANSIENT = "The inputs that change, and the results over time. Shaded values break a limit."
_PLAN = "The planned runs among all that were tried, and how the intervals shrink with more runs."
_PARITY = "The model against the measurements, and below it their differences. Outliers are ringed."
_FLOW = "The stages in the order of flow, with the gas that leaves each. Dashed lines carry heat."
_CONVERSION = (
    "The conversion in one pass through the beds, against the gas's mean temperature. Dashed lines "
    "are the stages between them."
)
_PELLETS = (
    "The pellets, and the gas inside them. An effectiveness factor is a reaction's rate over what "
    "it would be if the whole pellet saw the gas around it."
)


def simulation_files(result: Result, command: str) -> dict[str, bytes]:
    inputs = Inputs(result._case, result._display, result.inputs.to_dict(), {})
    return _files(result, summarise_simulation(result), *_profiles(result), [inputs], command)


def optimum_files(result: OptimizationResult, command: str) -> dict[str, bytes]:
    from reactor_opt.report.point_plots import front_figure

    tables, plots = _profiles(result)
    if result._front:
        tables["pareto"] = result._front.table
        caption = (
            "The trade-off, and the inputs along it. Dotted lines are the ends of their ranges."
        )
        plots = {"pareto": (front_figure(result._front, result), caption), **plots}
    display = result._display
    varied = {
        key: f"{written(display.of(key, result.optimum[key]))}, the best of "
        + range_in_words(display, key, *ends)
        for key, ends in result._problem.ranges.items()
    }
    inputs = Inputs(result._case, display, result.inputs.to_dict(), varied)
    return _files(result, summarise_optimum(result), tables, plots, [inputs], command)


def window_files(result: WindowResult | WindowComparison, command: str) -> dict[str, bytes]:
    from reactor_opt.report.window_plot import window_figure
    from reactor_opt.studies.window.result import WindowComparison

    if isinstance(result, WindowComparison):
        windows, summary = result.windows, summarise_comparison(result)
    else:
        windows, summary = [result], summarise_window(result)
    tables = {
        name: pd.concat([getattr(each, name).assign(case=each.name) for each in windows])
        for name in ("edges", "contours")
    }
    caption = (
        "All the requirements hold in the shaded window, and thick lines are its edges. Each "
        "requirement is written on the side of its line where it is met."
    )
    inputs = [
        Inputs.over(each._case, result._display, _ranges(result._display, each._problem.ranges))
        for each in windows
    ]
    plots = {"window": (window_figure(windows), caption)}
    return _files(result, summary, tables, plots, inputs, command)


def sweep_files(result: SweepResult, command: str) -> dict[str, bytes]:
    """The table of rows is not among these files, since it was written as the sweep ran."""
    from reactor_opt.report.sweep_plot import sweep_figure

    varied = {each.key: levels_in_words(result._display, each) for each in result._plan.variables}
    plots = {"sweep": (sweep_figure(result), "The main results that change over the sweep.")}
    inputs = Inputs.over(result._case, result._display, varied)
    return _files(result, summarise_sweep(result), {}, plots, [inputs], command)


def campaign_files(result: CampaignResult, command: str) -> dict[str, bytes]:
    """The schedule is in the user's units, for an operator. The other tables are in SI."""
    from reactor_opt.report.campaign_plots import campaign_figure, profiles_figure

    kinds = result._case.kinds
    history = result.history.rename(columns=lambda name: header(name, kinds[name]))
    tables = {"schedule": schedule_table(result), "history": history.reset_index()}
    tables["profiles"] = result.profiles
    plots = {
        "campaign": (campaign_figure(result), _CAMPAIGN),
        "profiles": (profiles_figure(result), "The bed over its length, and over the run."),
    }
    inputs = [_scheduled_inputs(result)]
    return _files(result, summarise_campaign(result), tables, plots, inputs, command)


def transient_files(result: TransientResult, command: str) -> dict[str, bytes]:
    from reactor_opt.report.transient_plots import history_figure, temperature_figure

    kinds = result._case.kinds | {key: x.kind for key, x in result._case.inputs.items()}
    history = result.schedule.join(result.history.drop(columns=result.schedule, errors="ignore"))
    history = history.rename(columns=lambda name: header(name, kinds[name]))
    tables = {"history": history.reset_index(), "profiles": result.profiles}
    plots = {
        "history": (history_figure(result), _TRANSIENT),
        "profiles": (temperature_figure(result), "The bed over its length, and over time."),
    }
    inputs = [_scheduled_inputs(result)]
    return _files(result, summarise_transient(result), tables, plots, inputs, command)


def _scheduled_inputs(result: CampaignResult | TransientResult) -> Inputs:
    display = result._display
    moved = {
        key: range_in_words(display, key, *(display.of(key, x) for x in (own.min(), own.max())))
        for key, own in ((str(name), column) for name, column in result.schedule.items())
    }
    return Inputs(result._case, display, result.inputs.to_dict(), moved)


def fit_files(result: FitResult, case_file: CaseFile, command: str) -> dict[str, bytes]:
    from reactor_opt.report.fit_plot import parity_figure

    plots, tables = {"parity": (parity_figure(result), _PARITY)}, {"residuals": result.residuals}
    files = _files(result, summarise_fit(result), tables, plots, [_fitted_inputs(result)], command)
    return {CASE: _fitted_case(result, case_file)} | files


def rival_files(
    comparison: FitComparison, case_files: Mapping[str, CaseFile], command: str
) -> dict[str, bytes]:
    from reactor_opt.report.fit_plot import parity_figure

    fits = comparison.fits
    plots = {f"parity-{x}": (parity_figure(fits[x], x), f"For {x}: {_PARITY}") for x in fits}
    residuals = pd.concat(each.residuals.assign(case=name) for name, each in fits.items())
    tables = {"ranking": comparison.ranking.reset_index(), "residuals": residuals}
    inputs = list(map(_fitted_inputs, fits.values()))
    cases = {f"{name}.yaml": _fitted_case(each, case_files[name]) for name, each in fits.items()}
    return cases | _files(comparison, summarise_rivals(comparison), tables, plots, inputs, command)


def plan_files(result: PlanResult, command: str) -> dict[str, bytes]:
    from reactor_opt.report.plan_plot import plan_figure

    display, sheet, problem = result._display, plan_sheet(result), result._problem
    varied = {
        key: levels_in_words(display, replace(each.variable, key=key))
        for each in problem.factors
        for key in each.keys
    }
    inputs = [
        replace(Inputs.over(x.model.case, display, varied), numbers=x.model.case.inputs | x.values)
        for x in result._outcome.known
    ]
    plots = {"plan": (plan_figure(result), _PLAN)}
    files = _files(result, summarise_plan(result), {"runs": sheet}, plots, inputs, command)
    return files | {"runs.xlsx": as_workbook(sheet)}


def _fitted_case(result: FitResult, case_file: CaseFile) -> bytes:
    remarks = {each.key: f"fitted, from {each.start.show()}" for each in result._problem.parameters}
    return case_file.rewritten(result._changes, remarks).encode()


def _fitted_inputs(result: FitResult) -> Inputs:
    by_run, mass = result._problem.covered, "bed.catalyst_mass"
    if masses := [x.case.inputs[mass] for x in result._problem.runs if mass in x.case.inputs]:
        by_run |= {mass: (min(masses), max(masses))}
    inputs = Inputs.over(result._case, result._display, _ranges(result._display, by_run))
    return replace(inputs, numbers=result.inputs.to_dict())


def _profiles(result: Result) -> tuple[dict[str, pd.DataFrame], Plots]:
    from reactor_opt.report.detail_plots import pellet_figure, radial_figure
    from reactor_opt.report.plant_plots import conversion_figure, flow_diagram
    from reactor_opt.report.point_plots import axial_figure, field_figure
    from reactor_opt.report.scenario_plot import scenario_figure

    along = scenario_figure if result.scenarios else axial_figure
    plots = {"axial": (along(result), "How the gas changes from the inlet to the outlet.")}
    of_bed: dict[str, tuple[Callable[[Result], Figure], str]] = {
        "field": (field_figure, "The gas over the length and the radius of a tube."),
        "pellets": (lambda x: pellet_figure(x, x.pellets), _PELLETS),
        "radial": (lambda x: radial_figure(x, x.radial), "The flow across a tube."),
    }
    intervals = []
    for label, one in result.scenarios.items() or [("", result)]:
        ending, whose = (f"-{label}", f"In {label}: ") if label else ("", "")
        if one._beds:
            plots = {f"flow{ending}": (flow_diagram(one), whose + _FLOW), **plots}
            plots[f"conversion{ending}"] = conversion_figure(one), whose + _CONVERSION
        for name, bed in one._beds.items() or [("", one)]:
            for part in plots_of_bed(bed._case.spec, is_alone=not name):
                draw, caption = of_bed[part]
                plots[part + ending + f"-{name}" * bool(name)] = draw(bed), whose + caption
        if one.intervals is not None:
            rows = one.intervals.join(one.contributions).reset_index(names="metric")
            intervals.append(rows.assign(scenario=label) if label else rows)
    tables = {
        name: getattr(result, name) for name in ("axial", "field", "pellets", "radial", "streams")
    }
    tables["intervals"] = pd.concat(intervals) if intervals else None
    return {name: each for name, each in tables.items() if each is not None}, plots


def _ranges(display: Display, ranges: Mapping[str, Range]) -> dict[str, str]:
    return {key: range_in_words(display, key, *ends) for key, ends in ranges.items()}


def _files(
    result: Any,
    summary: Summary,
    tables: Mapping[str, pd.DataFrame],
    plots: Plots,
    inputs: Sequence[Inputs],
    command: str,
) -> dict[str, bytes]:
    pictures = {name: (as_png(figure), caption) for name, (figure, caption) in plots.items()}
    return {
        RECORD: (json.dumps(result.to_dict(), indent=2) + "\n").encode(),
        **{f"{name}.csv": _csv(table) for name, table in tables.items()},
        **{f"{name}.png": png for name, (png, _) in pictures.items()},
        PAGE: render_page(summary, pictures.values(), inputs, command).encode(),
    }


def _csv(table: pd.DataFrame) -> bytes:
    words = table.select_dtypes(exclude="number")
    words = words.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    safe = table.assign(**{name: words[name].to_numpy() for name in words})
    return (
        safe.rename(columns=as_text)
        .to_csv(index=False, float_format="%.10g")
        .encode(errors="replace")
    )
