"""A CSV file's text, in whichever code page its spreadsheet saved it.

A sheet has only a few letters beyond ASCII, too few for a statistical detector. But they are the
laboratory's own words and symbols, so the right code page is the one that spells those.
"""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from reactor_opt.case.document import decoded
from reactor_opt.case.table.words import foreign_words
from reactor_opt.errors import InputError

# In a tie the first is taken.
_CODE_PAGES = ["cp1252", "gb18030", "cp932", "mac_roman", "cp949", "cp950", "cp1250", "cp1251"]
_CODE_PAGES += ["cp850"]
_SYMBOLS = re.compile(
    r"[\u00b0\u00ba] ?[cf\u0441]\b|\u2103|[0-9 ]\u00b1 ?[0-9]|\u03bc(?:m|mol|g|l)\b"
    r"|m[\u00b2\u00b3]|[\uff08\uff09\uff05]"
)
_SAMPLE = 20_000  # bytes


def decoded_csv(raw: bytes, path: Path) -> str:
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in raw:
            return _in_code_page(raw, path)
    return decoded(raw, path)


def _in_code_page(raw: bytes, path: Path) -> str:
    sample = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:_SAMPLE]
    for page in sorted(
        _CODE_PAGES, key=lambda x: _implausibility(sample.decode(x, errors="replace"))
    ):
        try:
            return re.sub("\r\n?", "\n", raw.decode(page))
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path}: this is not a text file; save it as UTF-8")


def _implausibility(text: str) -> tuple[int, int]:
    """Scores a decoding: first by its known words and symbols, then by its stray characters."""
    text = text.casefold()
    known = len(_SYMBOLS.findall(text)) + sum(each in text for each in foreign_words())
    stray = sum(
        not each.isascii() and (not each.isalpha() or "HALFWIDTH" in unicodedata.name(each, ""))
        for each in text
    )
    accents = len(re.findall("[\u00c0-\u024f]{3}", text))
    beside_latin = len(re.findall("[a-z][\u0400-\uffff]|[\u0400-\uffff][a-z]", text))
    return -known, stray + accents + beside_latin
