"""The verbs. Each passes its flags to the function of the same name and prints the result."""

from __future__ import annotations

from typing import Any

import click

from reactor_opt import __version__, api
from reactor_opt.cli.options import (
    accuracy_option,
    column_option,
    confidence_option,
    estimate_option,
    json_option,
    objective_options,
    out_option,
    ranges_option,
    require_option,
    solver_option,
    study_options,
    tolerance_option,
    verbose_option,
)
from reactor_opt.cli.output import print_json, print_result, print_table, working
from reactor_opt.errors import Interrupted, SolverError


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def cli() -> None:
    """Simulate and optimise fixed-bed catalytic reactors.

    CASE is a YAML file or the name of a shipped case. Values carry units: 463K, "190 degC",
    30bar, "0.3 1/h", 98%.

    Exit status: 0 done, 2 bad input, 3 no feasible point, 4 the solver failed.
    """


@cli.command()
@click.argument("case")
@tolerance_option
@out_option
@study_options
def simulate(as_json: bool, **arguments: Any) -> None:
    """Compute one steady state."""
    with working("Solving"):
        result = api.simulate(**arguments)
    from reactor_opt.report.point_summary import summarise_simulation

    print_result(result, summarise_simulation, as_json)


@cli.command()
@click.argument("case")
@objective_options
@ranges_option("--vary", "Such as pressure=1MPa:5MPa.")
@ranges_option("--adjust", "As --vary, but each scenario gets a value of its own.")
@click.option("--whole", multiple=True, metavar="KEY", help="Such as tube.count.")
@click.option("--across", metavar="mean|worst", help="Which of the scenarios' objectives counts.")
@click.option(
    "--pareto",
    metavar="METRIC[=LOW:HIGH:N]",
    help="Also trace the best objective against a limit on this metric.",
)
@confidence_option
@tolerance_option
@out_option
@study_options
def optimize(
    as_json: bool, require: tuple[str, ...], whole: tuple[str, ...], **arguments: Any
) -> None:
    """Find the best operating point.

    With no flags this solves the case's own problem. The objective, the --vary flags and the
    --require flags each replace that whole part of it.
    """
    with working("Optimising"):
        result = api.optimize(require=require or None, whole=whole or None, **arguments)
    from reactor_opt.report.point_summary import summarise_optimum

    print_result(result, summarise_optimum, as_json)


@cli.command()
@click.argument("cases", metavar="CASE...", nargs=-1, required=True)
@ranges_option("--x", "The horizontal axis, such as pressure=1MPa:5MPa.")
@ranges_option("--y", "The vertical axis.")
@require_option
@click.option("--contour", multiple=True, metavar='"METRIC = VALUE"', help="Add this line.")
@confidence_option
@tolerance_option
@out_option
@study_options
def window(
    cases: tuple[str, ...],
    as_json: bool,
    require: tuple[str, ...],
    contour: tuple[str, ...],
    **arguments: Any,
) -> None:
    """Trace the region of two inputs where all the requirements hold.

    With no flags this is the case's own window. Several cases share one plot.
    """
    with working("Tracing"):
        case = cases if cases[1:] else cases[0]
        result = api.window(case, require=require or None, contour=contour or None, **arguments)
    from reactor_opt.report.window_summary import summarise_comparison, summarise_window

    print_result(result, summarise_comparison if cases[1:] else summarise_window, as_json)


@cli.command()
@click.argument("case")
@ranges_option(
    "--vary",
    "N values, up or down, as in pressure=1:5MPa:9; or a list, as in feed.ratio.H2=80,120,200.",
    "KEY=LOW:HIGH:N",
)
@click.option("--sobol", type=int, metavar="N", help="Sample N points of ranges that have no :N.")
@click.option("--seed", type=int, help="Which Sobol sample; 0 by default.")
@click.option("--optimize", is_flag=True, help="Solve the case's own problem at each point.")
@ranges_option("--adjust", "With --optimize, optimise only these inputs.")
@objective_options
@click.option("--out", metavar="FILE.csv|DIR", help="Write the rows here. A folder gets a report.")
@click.option("--resume", is_flag=True, help="Keep the rows in --out, and solve the rest.")
@click.option("--jobs", type=int, default=1, metavar="N", help="Use N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster.")
@study_options
def sweep(as_json: bool, require: tuple[str, ...], **arguments: Any) -> None:
    """Compute a steady state, or an optimum, at each point of a grid or a sample."""
    try:
        with working("Sweeping"):
            result = api.sweep(require=require or None, **arguments)
    except KeyboardInterrupt:
        if arguments["out"] is None:
            raise
        raise Interrupted(
            f"Interrupted. The finished rows are in {arguments['out']}; --resume solves the rest."
        ) from None
    from reactor_opt.report.sweep_summary import summarise_sweep

    print_result(result, summarise_sweep, as_json)


@cli.command()
@click.argument("case")
@click.option("--length", metavar="TIME", help="Of the run, or the most that it may be.")
@ranges_option("--adjust", "An input that follows a schedule, as in coolant.temperature=450K:480K.")
@require_option
@click.option("--maximize", metavar="METRIC|life", help="Its average over the run, or the life.")
@click.option("--minimize", metavar="METRIC", help="Its average over the run.")
@ranges_option("--vary", "An input that keeps one value, such as tube.length.")
@click.option("--change-cost", metavar="FORMULA", help="What a change of catalyst costs.")
@click.option("--downtime", metavar="TIME", help="How long a change of catalyst takes.")
@click.option("--rule", is_flag=True, help="Follow the operators' rule, and optimise nothing.")
@click.option("--schedule", metavar="FILE", help="Replay the inputs in this CSV or XLSX file.")
@tolerance_option
@out_option
@study_options
def campaign(as_json: bool, require: tuple[str, ...], **arguments: Any) -> None:
    """Run a catalyst that ages, and find its schedule and its life.

    With no flags this is the case's own campaign. With no objective, one input is moved just
    enough to keep the requirements, as operators would.
    """
    with working("Ageing"):
        result = api.campaign(require=require or None, **arguments)
    from reactor_opt.report.campaign_summary import summarise_campaign

    print_result(result, summarise_campaign, as_json)


@cli.command()
@click.argument("case")
@click.option(
    "--change",
    multiple=True,
    metavar='"KEY=VALUE[@TIME[:TIME]]"',
    help="A step at the start, a step at a time, or a ramp between two times.",
)
@click.option("--until", metavar="TIME", help="How long to follow the reactor.")
@click.option("--schedule", metavar="FILE", help="Take the inputs from this CSV or XLSX file.")
@click.option("--cold", metavar="TEMPERATURE", help="Start from a bed at this temperature.")
@click.option("--stop-above", metavar="TEMPERATURE", help="Stop where the hot spot passes this.")
@require_option
@click.option("--fastest", is_flag=True, help="Make the changes as fast as the limits allow.")
@out_option
@study_options
def transient(as_json: bool, **arguments: Any) -> None:
    """Follow the reactor through an upset or a start-up.

    It starts from the case's steady state, and needs pellet.heat_capacity. A value such as 50% is
    a share of the input's first value.
    """
    with working("Following"):
        result = api.transient(**arguments)
    from reactor_opt.report.transient_summary import summarise_transient

    print_result(result, summarise_transient, as_json)


@cli.command()
@click.argument("case")
@click.argument("data", metavar="[CASE]... DATA...", nargs=-1, required=True)
@estimate_option
@column_option
@click.option("--out", metavar="FILE.yaml|DIR", help="Write the fitted case, and its report.")
@study_options
def fit(case: str, data: tuple[str, ...], as_json: bool, **arguments: Any) -> None:
    """Estimate inputs of a case from measured runs.

    DATA is a CSV or XLSX file with a row for each run. Its columns are inputs and measured
    metrics, with headers such as "Inlet T (degC)" and "X CO2 (%)", or with the case's own keys.
    How each column was read is printed. Several cases are rivals, and are ranked.
    """
    cases, sheets = _cases_and_sheets(case, data[:-1])
    with working("Fitting"):
        result = api.fit(cases, [*sheets, data[-1]], **arguments)
    from reactor_opt.report.fit_summary import summarise_fit, summarise_rivals

    print_result(result, summarise_rivals if cases[1:] else summarise_fit, as_json)


@cli.command()
@click.argument("case")
@click.argument("data", metavar="[CASE]... [DATA]...", nargs=-1)
@click.option("--runs", type=int, required=True, metavar="N", help="How many runs to plan.")
@estimate_option
@ranges_option(
    "--vary", "A range, as in pressure=1:5bar; or a list, as in pellet.diameter=1,3,5mm."
)
@ranges_option("--measure", "With its standard deviation, as in conversion.EC=0.5%.", '"METRIC=SD"')
@require_option
@click.option("--criterion", metavar="D|A|E", help="What is made least; D by default.")
@click.option("--for", "for_", metavar="CASE", help="Plan for this reactor's optimum.")
@click.option("--predict", multiple=True, metavar="METRIC", help="Plan for this metric there.")
@click.option("--robust", is_flag=True, help="Plan across the uncertainty of the constants.")
@ranges_option("--tolerance", 'How roughly a constant is known: 30%, or "x5".', "KEY=VALUE")
@column_option
@click.option("--out", metavar="FILE.csv|FILE.xlsx|DIR", help="Write a sheet to fill in.")
@study_options
def plan(case: str, data: tuple[str, ...], as_json: bool, **arguments: Any) -> None:
    """Choose the next runs of an experiment.

    They add the most to what DATA, or else the case's stored fit, says of the estimates. Given
    several cases, it chooses the runs that best tell them apart.
    """
    cases, sheets = _cases_and_sheets(case, data)
    with working("Planning"):
        result = api.plan(cases, sheets or None, **arguments)
    from reactor_opt.report.plan_summary import summarise_plan

    print_result(result, summarise_plan, as_json)


def _cases_and_sheets(case: str, others: tuple[str, ...]) -> tuple[list[str], list[str]]:
    from reactor_opt.case.shipped import is_named_as_case

    rivals = [each for each in others if is_named_as_case(each)]
    return [case, *rivals], [each for each in others if each not in rivals]


@cli.command()
@click.argument("cases", metavar="[CASE]...", nargs=-1)
@accuracy_option
@solver_option
@verbose_option
@json_option
def validate(cases: tuple[str, ...], accuracy: str, solver: str, as_json: bool) -> None:
    """Recompute the literature's figures, for some shipped cases or all."""
    with working("Solving"):
        validation = api.validate(*cases, accuracy=accuracy, solver=solver)
    from reactor_opt.report.validation_summary import summarise_validation

    print_result(validation, summarise_validation, as_json)


@cli.command()
@json_option
def cases(as_json: bool) -> None:
    """List the shipped cases."""
    table = api.cases()
    if as_json:
        return print_json({"status": "ok", "cases": table.to_dict("records")})
    print_table(("case", "title"), table.itertuples(index=False))


@cli.command()
@click.argument("case")
@click.argument("file")
def new(case: str, file: str) -> None:
    """Copy CASE, with its chemistry, to a new FILE to edit."""
    click.echo(f"Wrote {api.new(case, file)}")


@cli.command()
def schema() -> None:
    """Print the JSON Schema of case files, for an editor."""
    print_json(api.schema())


@cli.command()
@json_option
@click.pass_context
def doctor(context: click.Context, as_json: bool) -> None:
    """Check the installation and the two routes to IPOPT."""
    table = api.doctor()
    works = bool(table.set_index("item").ok[f"solver {api.SOLVERS[0]}"])
    if as_json:
        print_json({"status": "ok" if works else "failed", "checks": table.to_dict("records")})
    else:
        rows = (
            (item, "ok" if ok else "no", detail)
            for item, ok, detail in table.itertuples(index=False)
        )
        print_table(("item", "", "detail"), rows)
    context.exit(0 if works else SolverError.exit_code)
