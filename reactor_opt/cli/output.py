"""What the verbs print. Rich is imported late, so that --help and errors need not wait for it."""

from __future__ import annotations

import json
import logging
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import click

from reactor_opt import progress


def print_json(content: dict[str, Any]) -> None:
    click.echo(json.dumps(content, indent=2, allow_nan=False))


def print_result(result: Any, summarise: Callable[[Any], Any], as_json: bool) -> None:
    if as_json:
        return print_json(result.to_dict())
    from reactor_opt.report.terminal import print_summary

    print_summary(summarise(result))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from reactor_opt.report import terminal
    from reactor_opt.report.summary import Table

    terminal.print_table(Table(headers, list(rows)))


def working(title: str) -> AbstractContextManager[object]:
    """Shows progress on standard error, unless that would mix it with a log or with the result."""
    try:
        is_terminal = sys.stderr.isatty()
        is_mixed = not is_terminal and os.path.sameopenfile(
            sys.stderr.fileno(), sys.stdout.fileno()
        )
    except (AttributeError, OSError, ValueError):  # closed, or not a file at all
        return nullcontext()
    if is_mixed or logging.getLogger("reactor_opt").handlers:
        return nullcontext()
    return progress.shown(
        title, sys.stderr, progress.ON_TERMINAL if is_terminal else progress.IN_LOG
    )
