"""Reading a chemical name: its letters, and the locants that place its groups."""

from __future__ import annotations

import re
from collections import Counter

GEOMETRY = frozenset({"cis", "trans", "e", "z"})
_GREEK = {"\u03b1": "alpha", "\u03b2": "beta", "\u03b3": "gamma", "\u03b4": "delta"}
_LOCANT = re.compile(
    r"((?<![a-z])(?:[0-9]+[a-h]?|[nompez]|ortho|meta|para|cis|trans|sym|unsym|asym"
    r"|alpha|beta|gamma|delta|epsilon|omega)(?![a-z])|(?<= )\([a-z0-9]+\)$)"
)
_PUNCTUATION = re.compile(r"[^a-z0-9+]")
_INDEX_NAME = re.compile(r"([^ ]+(?: acid)?), ([^ ]+-)(?:, ([^ ]+-))?")
_CHAINS = "meth|eth|prop|but|pent|hex|hept|oct|non|[a-z]*dec"
_ALKYL_NAME = rf"(?:{_CHAINS})yl(?: ?amine| (?:alcohol|ether|mercaptan|[a-z]+(?:ate|ite|ide)))"

Locants = tuple[tuple[int, str], ...]


def split_name(name: str) -> tuple[str, Locants]:
    """A name's letters, and each locant with the number of letters before it.

    ``Benzene, 1,2-dichloro-`` is turned round. The end of ``nitrogen oxide (NO)`` is a locant too.
    """
    text = name.strip().lower()
    if not text.isascii():
        text = "".join(_GREEK.get(each, each) for each in text)
    if inverted := _INDEX_NAME.fullmatch(text):
        text = f"{inverted[3] or ''}{inverted[2]}{inverted[1]}"
    first, *rest = _LOCANT.split(text)
    letters, locants = _PUNCTUATION.sub("", first), []
    for locant, after in zip(rest[::2], rest[1::2], strict=True):
        locants.append((len(letters), locant))
        letters += _PUNCTUATION.sub("", after)
    return letters, tuple(locants)


def added_locants(locants: Locants, fuller: Locants) -> set[str]:
    """Returns the locants that ``fuller`` adds, or none unless it has all of ``locants``."""
    fewer, more = Counter(locants), Counter(fuller)
    return {locant for _, locant in more - fewer} if fewer < more else set()


def is_placed_by_custom(name: str) -> bool:
    """Whether custom fixes the isomer, as in ``butyl alcohol`` but not in ``butanol``."""
    return re.search(rf"^{_ALKYL_NAME}$|^n-(?:{_CHAINS})an|[0-9]-[a-z]", name.lower()) is not None
