"""The flags that several verbs share."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from reactor_opt import api
from reactor_opt.case.accuracy import LEVELS, NORMAL
from reactor_opt.case.spelling import folded

Command = Callable[..., None]


def _pairs(
    _: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not key or not equals:
            raise click.BadParameter(f"expected {option.metavar}, found {text!r}")
        if folded(key) in map(folded, pairs):
            raise click.BadParameter(f"{key} is given twice")
        pairs[key] = value
    return pairs or None


def _column_choices(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    """A header may have an equals sign of its own, so the last one counts."""
    choices: dict[str, str] = {}
    for text in texts:
        header, _equals, choice = (part.strip() for part in text.rpartition("="))
        if not header or not choice:
            raise click.BadParameter(f'expected "HEADER=KEY" or "HEADER=ignore", found {text!r}')
        if choices.setdefault(header, choice) != choice:
            raise click.BadParameter(f"{header} is given twice; put a comma between its keys")
    return choices or None


def _log_to_standard_error(context: click.Context, _: click.Parameter, count: int) -> None:
    if not count:
        return
    logger, handler = logging.getLogger("reactor_opt"), logging.StreamHandler()
    context.call_on_close(partial(logger.setLevel, logger.level))
    context.call_on_close(partial(logger.removeHandler, handler))
    logger.setLevel(logging.INFO if count == 1 else logging.DEBUG)
    logger.addHandler(handler)


verbose_option = click.option(
    "--verbose",
    "-v",
    count=True,
    expose_value=False,
    callback=_log_to_standard_error,
    help="Say what the solver tries, on standard error. Give it twice for every solve.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, in SI.")
solver_option = click.option(
    "--solver",
    type=click.Choice(api.SOLVERS),
    default=api.SOLVERS[0],
    help="IPOPT in this process (the default), or the executable from IDAES or on PATH.",
)
accuracy_option = click.option(
    "--accuracy",
    type=click.Choice(list(LEVELS), case_sensitive=False),
    default=NORMAL.name,
    help="How closely two meshes must agree. Each is ten times tighter; normal is the default.",
)

out_option = click.option("--out", metavar="DIR", help="Write a report, tables and plots here.")
require_option = click.option(
    "--require",
    multiple=True,
    metavar='"METRIC >= VALUE"',
    help="Or <=. Either side may be a formula.",
)


def ranges_option(
    name: str, help: str, metavar: str = "KEY=LOW:HIGH"
) -> Callable[[Command], Command]:
    return click.option(name, multiple=True, metavar=metavar, callback=_pairs, help=help)


tolerance_option = ranges_option(
    "--tolerance", "An input is held within this, as in coolant.temperature=2K.", "KEY=VALUE"
)
confidence_option = click.option(
    "--confidence", metavar="95%", help="Meet all the requirements with this probability."
)
estimate_option = click.option(
    "--estimate",
    multiple=True,
    metavar="KEY",
    help="Such as reactions.R1.multiplier. By default, those of the case's last fit.",
)
column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar='"HEADER=KEY"',
    callback=_column_choices,
    help='What a column holds, as in "TC1 (K)=feed.temperature"; or "HEADER=ignore".',
)


def objective_options(command: Command) -> Command:
    for option in (
        click.option("--within-data", is_flag=True, help="Stay where the kinetics were measured."),
        require_option,
        click.option("--minimize", metavar="METRIC", help="Such as pressure_drop, or tube.length."),
        click.option("--maximize", metavar="METRIC", help="Such as selectivity.EG, or a formula."),
    ):
        command = option(command)
    return command


def study_options(command: Command) -> Command:
    for option in (
        click.option("--force", is_flag=True, help="Replace the results already in --out."),
        json_option,
        verbose_option,
        solver_option,
        accuracy_option,
        click.option(
            "--set",
            multiple=True,
            metavar="KEY=VALUE",
            callback=_pairs,
            help="Change a value of the case, such as coolant.temperature=455K.",
        ),
    ):
        command = option(command)
    return command
