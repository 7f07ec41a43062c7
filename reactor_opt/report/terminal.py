"""A summary on a terminal."""

from __future__ import annotations

import re
from collections.abc import Sequence

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod

from reactor_opt.report.summary import Summary, Table, printable


def _console() -> Console:
    # Users' names and titles are text, not markup.
    return Console(markup=False, emoji=False, highlight=False)


def _say(text: str, style: str | None = None) -> None:
    _console().print(printable(text), style=style, soft_wrap=True)


def _between_words(columns: list[list[str]], room: int) -> list[int] | None:
    """Widths with which the lines break at spaces only, if there are any. rich would cut names."""
    widths = [max(map(cell_len, "\n".join(each).split("\n"))) for each in columns]
    words = [max(map(cell_len, " ".join(each).split()), default=0) for each in columns]
    if sum(words) > room:
        return None
    while sum(widths) > room:
        widths[max(range(len(widths)), key=lambda k: widths[k] - words[k])] -= 1
    return widths


def print_table(content: Table) -> None:
    table = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    console = _console()
    columns = [list(each) for each in zip(content.headers, *content.rows, strict=True)]
    room = console.width - 2 * (len(columns) - 1)
    widths: Sequence[int | None] = [None] * len(columns)
    if sum(max(map(cell_len, each)) for each in columns) > room:
        for each in columns:
            each[0] = re.sub(r"(\.|_(?=\w{6}))", r"\1\n", each[0])
        widths = _between_words(columns, room) or widths
    for index, (column, width) in enumerate(zip(columns, widths, strict=True)):
        justify: JustifyMethod = "right" if index in content.right else "left"
        table.add_column(column[0], justify=justify, overflow="fold", width=width)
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
