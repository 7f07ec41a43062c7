"""A summary on a terminal."""

from __future__ import annotations

import re

import rich.table
from rich import box
from rich.console import Console

from reactor_opt.report.summary import Summary, Table, printable


def _console() -> Console:
    # Users' names and titles are text, not markup.
    return Console(markup=False, emoji=False, highlight=False)


def _say(text: str, style: str | None = None) -> None:
    _console().print(printable(text), style=style, soft_wrap=True)


def print_table(content: Table) -> None:
    table = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    console = _console()
    widest = (max(map(len, column)) for column in zip(content.headers, *content.rows, strict=True))
    is_crowded = sum(width + 2 for width in widest) - 2 > console.width
    for index, name in enumerate(content.headers):
        header = re.sub(r"(\.|_(?=\w{6}))", r"\1\n", name) if is_crowded else name
        is_number = index in content.right
        table.add_column(header, justify="right" if is_number else "left", overflow="fold")
    for row in content.rows:
        table.add_row(*map(printable, row))
    console.print(table)
    console.print()


def print_summary(summary: Summary) -> None:
    if heading := "\n".join(filter(None, (summary.title, summary.answer))):
        _say(heading + "\n", "bold")
    for part in summary.body:
        print_table(part) if isinstance(part, Table) else _say(part + "\n")
    for warning in summary.warnings:
        _say(f"Warning: {warning}", "yellow")
    for note in summary.notes:
        _say(f"Note: {note}")
    if summary.checks:
        _say(summary.checks, "dim")
