"""Converts text from a paper or a word processor to what a keyboard would give."""

from __future__ import annotations

import re
import unicodedata

_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074-\u2079"
# A raised zero by itself after a letter is part of a name.
_SUPERSCRIPT = re.compile(
    rf"(?!(?<=[^\W\d])\u2070(?![\u00b7\u22c5\u02d9.][{_RAISED}]))"
    rf"[\u207a\u207b]?[{_RAISED}]+(?:[\u00b7\u22c5\u02d9.][{_RAISED}]+)?"
)
_VULGAR_FRACTION = re.compile("(?<=[0-9])(?=[\u00bc-\u00be\u2150-\u215e])")
_NARROW = str.maketrans(
    {chr(0x2080 + digit): str(digit) for digit in range(10)}
    | {chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1)}
)
# After a digit a closing quote is the mark for inches or feet, unless one was opened.
_OPENING, _CLOSING = "\u2018\u2019\u201a\u201c\u201d\u201e\u00ab", "\u2018\u2019\u201c\u201d\u00bb"
# These go first, since Unicode's own normal form would make letters or spaces of them.
_DEGREE_SIGNS = str.maketrans(dict.fromkeys("\u00ba\u02da\u1d52\u25e6", "\u00b0"))
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2044\u2215", "/")
    | dict.fromkeys("\u00b7\u22c5\u2219\u2022\u00d7\u2217\u30fb", "*")
    | dict.fromkeys("\u2018\u2019\u2032", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
)


def unquoted(text: str) -> str:
    """Removes curly quotes around the text, which neither YAML nor a shell does."""
    text = text.strip()
    inner = text.lstrip(_OPENING)
    if inner != text or not text.rstrip(_CLOSING).rstrip()[-1:].isnumeric():
        inner = inner.rstrip(_CLOSING)
    return inner.strip() or text


def with_ascii_letters(text: str) -> str:
    """Replaces subscript digits and full-width characters with ordinary ones."""
    return text if text.isascii() else text.translate(_NARROW)


def with_ascii_operators(text: str) -> str:
    """Writes dashes as ``-``, superscripts as ``^2``, and multiplication signs as ``*``."""

    def power(found: re.Match[str]) -> str:
        digits = re.sub("[\u00b7\u22c5\u02d9]", ".", found[0])
        return "^" + unicodedata.normalize("NFKC", digits)

    return _SUPERSCRIPT.sub(power, text).translate(_LOOKALIKES)


def plain(text: str) -> str:
    """Normalises operators, and removes quotes, full-width signs and repeated spaces."""
    text = _VULGAR_FRACTION.sub(" ", with_ascii_operators(unquoted(text)))
    text = unicodedata.normalize("NFKC", text.translate(_DEGREE_SIGNS))
    return " ".join(text.translate(_LOOKALIKES).split())
