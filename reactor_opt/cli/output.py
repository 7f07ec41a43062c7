"""What the verbs print. Rich is imported late, so that --help and errors need not wait for it."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import click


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


def working(text: str) -> AbstractContextManager[object]:
    if not sys.stderr.isatty() or logging.getLogger("reactor_opt").handlers:
        return nullcontext()
    from reactor_opt.report.terminal import spinner

    return spinner(text)
