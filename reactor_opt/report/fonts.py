"""Fonts for a user's text in a script that Matplotlib's own font lacks, such as Chinese."""

from __future__ import annotations

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def choose_fonts(figure: Figure) -> None:
    """Give each text fonts that can draw it. A title that none can draw is left out."""
    for text in figure.findobj(Text):
        if (words := text.get_text()).isascii():
            continue
        own = font_manager.findfont(text.get_fontproperties())
        families, missing = _fallbacks(frozenset(map(ord, words)) - _characters(own) - {ord("\n")})
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if missing and words == figure.get_suptitle():
            text.set_visible(False)


@cache
def _fallbacks(missing: frozenset[int]) -> tuple[list[str], frozenset[int]]:
    """Families of the machine's fonts for these characters, and those that are still missing."""
    families = []
    # Matplotlib's own list may be older than the fonts, so the machine is searched again.
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if missing else ():
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            if missing & (drawn := _characters(path)):
                font_manager.fontManager.addfont(path)
                families.append(FT2Font(path).family_name)
                missing -= drawn
        if not missing:
            break
    return families, missing


def _preference(path: str) -> tuple[bool, bool, str]:
    """An upright sans-serif of ordinary weight goes best with the rest of a plot."""
    name = path.casefold()
    is_styled = any(each in name for each in ("bold", "italic", "oblique", "light", "thin"))
    return is_styled, "sans" not in name, name


def _characters(path: str) -> frozenset[int]:
    return frozenset(FT2Font(path).get_charmap())
