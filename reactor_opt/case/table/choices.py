"""What a user said that columns hold, with ``--column``: now, or in an earlier fit of the case."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reactor_opt.case.spelling import hint, quoted
from reactor_opt.case.table.columns import Source
from reactor_opt.case.table.sheets import letters, tidied
from reactor_opt.case.typography import plain
from reactor_opt.errors import InputError


def folded_header(header: str) -> str:
    """Normalises a header, so that it matches however it is typed."""
    return "".join(plain(tidied(header)).casefold().split())


def by_letter(index: int) -> str:
    """The name of a column whose header is blank, or is another's too."""
    return f"column {letters(index)}"


def is_by_letter(header: str) -> bool:
    return bool(re.fullmatch("column[a-z]{1,2}", folded_header(header)))


@dataclass(frozen=True)
class Choices:
    """Each maps a header to a key, a metric or "ignore".

    The sheet must have those ``given``, unless several sheets share them. Each of those then takes
    the ones that it has out of ``unmatched``.
    """

    given: Mapping[str, str] = field(default_factory=dict)
    remembered: Mapping[str, str] = field(default_factory=dict)
    unmatched: set[str] | None = None

    @property
    def merged(self) -> dict[str, str]:
        pairs = [*self.remembered.items(), *self.given.items()]
        return dict({folded_header(each[0]): each for each in pairs}.values())

    def of(self, *names: str) -> tuple[str, Source] | None:
        """The choice for a column that goes by these ``names``, the most exact first."""
        for choices, source in ((self.given, Source.CHOICE), (self.remembered, Source.REMEMBERED)):
            folded = {folded_header(header): choice for header, choice in choices.items()}
            for name in map(folded_header, filter(None, names)):
                if name in folded:
                    return folded[name], source
        return None

    def matched(self, headers: Sequence[str], names: Sequence[str], sheet: str) -> Choices:
        """Respells the given headers as the sheet has them. ``names`` are those without units."""
        whole = {folded_header(x): x for x in (*map(by_letter, range(len(headers))), *headers)}
        given = {}
        for written, choice in self.given.items():
            wanted = folded_header(written)
            alike = [
                x for x, name in zip(headers, names, strict=True) if folded_header(name) == wanted
            ]
            if self.unmatched is not None and wanted not in whole and not alike:
                continue
            if not wanted or (wanted not in whole and len(alike) != 1):
                advice = hint(written, alike or filter(None, headers))
                raise InputError(f"--column: {sheet} has no column {quoted(written)}. {advice}")
            given[whole.get(wanted) or alike[0]] = choice
            if self.unmatched is not None:
                self.unmatched.discard(written)
        return Choices(given, self.remembered)
