"""Exit codes and error output. Whatever happens, the user sees no traceback."""

from __future__ import annotations

import gc
import json
import logging
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from reactor_opt.cli.commands import cli
from reactor_opt.cli.imports import trim_imports
from reactor_opt.cli.streams import guard_streams, why_output_was_lost
from reactor_opt.errors import InputError, Interrupted, ReactorOptError


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit code."""
    try:
        return cli.main(list(arguments), prog_name="reactor-opt", standalone_mode=False) or 0
    except click.Abort:
        error: ReactorOptError = Interrupted("Interrupted.")
        click.echo(error, err=True)
    except click.ClickException as usage:
        usage.show()
        error = InputError(usage.format_message())
    except ReactorOptError as expected:
        error = expected
        prefix = "" if isinstance(error, Interrupted) else "Error: "
        click.echo(f"{prefix}{error.shown or error}", err=True)
    except Exception as unexpected:
        if os.environ.get("REACTOR_OPT_DEBUG"):
            raise
        error = ReactorOptError(
            f"the calculation stopped: {type(unexpected).__name__}: {unexpected}. "
            "Set REACTOR_OPT_DEBUG=1 to see where."
        )
        click.echo(f"Error: {error}", err=True)
    if "--json" in arguments:
        click.echo(json.dumps(error.to_dict(), indent=2))
    return error.exit_code


def _silence_libraries() -> None:
    """Pyomo and IDAES log to standard output, and set up their own loggers as they are imported."""
    make_record = logging.getLogRecordFactory()

    def quiet_unless_ours(name: str, level: int, *arguments: Any, **options: Any) -> Any:
        is_ours = name.startswith("reactor_opt")
        return make_record(name, level if is_ours else -1, *arguments, **options)

    logging.setLogRecordFactory(quiet_unless_ours)  # no handler takes a level below zero


def main() -> NoReturn:
    if not os.environ.get("REACTOR_OPT_DEBUG"):
        _silence_libraries()
    guard_streams()
    trim_imports(needs_dask=any(each.startswith("--scheduler") for each in sys.argv))
    # The process is short, and scanning the model for garbage, even at exit, takes seconds.
    gc.disable()
    code = run(sys.argv[1:])
    if cause := why_output_was_lost():
        click.echo(f"Error: cannot write the standard output: {cause}.", err=True)
        code = code or InputError.exit_code
    gc.freeze()
    sys.exit(code)
