"""Warnings told once each: those of many points, and several that are about one thing.

A warning reads ``Heading: finding. Closing sentences.`` Those with the same heading become one.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable

from reactor_opt.case.message import Message, joined, say


def topic(caution: str) -> str:
    """What a caution is about, without its numbers."""
    heading, colon, finding = caution.partition(": ")
    about = heading + colon + finding.split(" is ")[0] if colon else heading.split(" is ")[0]
    return re.sub(r"[-+]?\b\d[\d.e+-]*", "", about)


def merged(cautions: Iterable[str]) -> list[str]:
    """One warning for each heading."""
    return merged_from(("", each) for each in cautions)


def merged_from(placed: Iterable[tuple[str, str]]) -> list[str]:
    """The same for cautions that each come with their place, such as ``the centre``."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for place, caution in dict.fromkeys(placed):
        groups.setdefault(caution.partition(": ")[0], []).append((place, caution))
    return [_as_one(each) for each in groups.values()]


def _as_one(group: list[tuple[str, str]]) -> str:
    place, text = group[0]
    if group[1:]:
        is_one_place = all(each == place for each, _ in group)
        findings, closings = [], []
        for where, caution in group:
            heading, rest = Message(caution).cut(": ")
            finding, closing = Message(rest, " ").cut(". ")
            findings.append(finding if is_one_place else say("{} (at {})", finding, where))
            closings.append(closing)
        text = say(
            "{}: {}. {}", heading, joined("; ", findings), joined("", dict.fromkeys(closings))
        )
        text, place = text.trimmed(), place if is_one_place else ""
    return say("At {}: {}", place, text) if place else text


class Tally:
    """The cautions of many points, as one warning for each thing."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, int, str]] = {}

    def add(self, index: int, cautions: Iterable[str]) -> None:
        for order, (about, caution) in enumerate({topic(x): x for x in cautions}.items()):
            self._counts[about] += 1
            here = index, order, caution
            self._first[about] = min(self._first.get(about, here), here)

    def sentences(
        self, total: int, show: Callable[[int], str], which: str = "", noun: str = "points"
    ) -> list[str]:
        def place(about: str, index: int) -> str:
            count = self._counts[about]
            lead = "the one with" if count == 1 else "the first with"
            return say("{} of {} {}{}, {} {}", count, total, noun, which, lead, show(index))

        return merged_from(
            (place(about, index), caution)
            for about, (index, _, caution) in sorted(self._first.items(), key=lambda x: x[1])
        )
