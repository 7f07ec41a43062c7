"""Matching a name as it was typed to the names that exist."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable

from reactor_opt.case.typography import unquoted, with_ascii_letters


def folded(key: str) -> str:
    """Case-folds a dotted key, except for a parameter's name, since k1 and K1 are different."""
    key = with_ascii_letters(unquoted(key))
    found = re.fullmatch(r"((?:.*\.)?parameters\.)([^.]*)", key, re.IGNORECASE)
    return found[1].casefold() + found[2] if found else key.casefold()


def match(name: str, known: Iterable[str]) -> str | None:
    """Returns the known name that equals ``name``, or the only one that differs just in case."""
    names = list(known)
    if name in names:
        return name
    wanted = folded(name)
    alike = [each for each in names if folded(each) == wanted]
    return alike[0] if len(alike) == 1 else None


def hint(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    lowered, wanted = {each.casefold(): each for each in names}, name.casefold()[:100]
    nearest = [each for each in lowered if each.startswith(f"{wanted}.")]
    nearest = nearest or difflib.get_close_matches(wanted, lowered, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{lowered[nearest[0]]}'?"
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"Expected one of: {', '.join(names[:20])}{more}."


def quoted(value: object) -> str:
    """A user's value for an error message, cut short and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
