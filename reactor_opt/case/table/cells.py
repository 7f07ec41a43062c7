"""A cell as it is typed: a number with its error or its footnote, a bound, or a blank."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from reactor_opt.case.numerals import split_number
from reactor_opt.case.spelling import quoted
from reactor_opt.case.table.sheets import Stored
from reactor_opt.case.table.words import row_words, simplified
from reactor_opt.case.units import parse_unit

_BLANKS = {"", "-", "--", "---", "\u2013", "\u2014", "\u2212", "/", "?"}
_BLANKS |= {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
_RAISED_DIGIT = "[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]"
_SIGNS = "[*\u2020\u2021\u00a7\u203b\u00aa\u1d43\u1d47\u1d9c\u1d48\u1d49]+"
# Marks that are no part of a unit, as the square in m2 is.
FOOTNOTE = re.compile(
    rf"{_SIGNS}\)?(?=$| ?[(\[])|(?<=[)\]%])(?: ?{_RAISED_DIGIT}\)?| ?[(\[]?[a-e][)\]]|[a-e])$"
)
_AFTER_NUMBER = re.compile(
    rf"(?<=[0-9%])(?:(?<![^0-9.,]10)(?<!^10){_RAISED_DIGIT}\)?| ?[(\[](?:[a-e*]|[0-9])[)\]]"
    r"| ?[a-e]\)| ?[#!?]|\*[0-9]| ?(?P<letter>[a-e])(?:,[a-e])?)$"
)
_ABOUT = re.compile("^(?:[~\u2248\u223c]|ca\\.?|approx\\.?|about) ?", re.I)
_BOUND = re.compile("(?:[<>]=?|[\u2264\u2265\u2266\u2267\u2a7d\u2a7e]) ?\\w.*")
_PLUS_MINUS = re.compile(" ?(?:\u00b1|\\+ ?/? ?[-\u2212]) ?")
_BRACKETED = re.compile(r"\((.*)\)(.*)")
_DIGITS = re.compile("[-+\u2212]?([0-9]*[.,][0-9.,]*)([eE][+-]?[0-9])?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(r"(?:[0-9]{4}-[0-9-]{5} |[0-9]+ days?, )?[0-9]+:[0-9]{2}:00")
_OTHER_MARK = {".": ",", ",": "."}


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def is_bound(cell: str) -> bool:
    return bool(_BOUND.fullmatch(cell))


def is_unmeasured(cell: str) -> bool:
    """Whether the cell says that there is no value, as "n.d." does."""
    return simplified(FOOTNOTE.sub("", cell)) in row_words("unmeasured")


def has_number(cell: str) -> bool:
    return bool(re.match("['(]?[-+\u2212\u2013]? ?[.,]?[0-9]", _ABOUT.sub("", cell)))


@dataclass(frozen=True)
class Reading:
    """A number and the unit after it, if any. ``error`` is what followed a plus-minus sign."""

    number: float
    unit: str
    error: Reading | None = None
    has_footnote: bool = False

    def text(self, unit: str = "") -> str:
        """Formats it as a case file would. ``unit`` is for a cell with none of its own."""
        return f"{repr(self.number).removesuffix('.0')} {self.unit or unit}".strip()


def _decimal_mark(cell: str) -> str | None:
    """Returns the decimal mark, if this cell shows by itself which it is."""
    found = _DIGITS.match(cell.removeprefix("'"))
    if not found or (_GROUPED.fullmatch(found[1]) and not found[2]):
        return None
    marks = re.findall("[.,]", found[1])
    return _OTHER_MARK[marks[0]] if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]


class Notation:
    """Reads 1,234 and 1.234 as the file's other numbers show, or else refuses them.

    If no number shows it, a point is decimal, unless the ``separator`` allows decimal commas.
    """

    def __init__(self, cells: Iterable[str], separator: str = "") -> None:
        typed = (each for each in cells if not isinstance(each, Stored))
        self._marks = {_decimal_mark(x) for each in typed for x in _PLUS_MINUS.split(each)} - {None}
        if not self._marks and separator in ("", ","):
            self._marks = {"."}

    def read(self, cell: str, unit: str = "") -> Reading:
        """``unit`` is the column's. Raises ValueError."""
        if isinstance(cell, Stored):
            return _stored(cell, unit)
        if _CLOCK.fullmatch(cell):
            raise ValueError(
                f"{quoted(cell)} is a date or a time, which a spreadsheet makes of 2:1 or 1/2. "
                "Type it as a decimal number"
            )
        text = _without_footnote(cell, unit)
        value, *errors = _PLUS_MINUS.split(text, maxsplit=1)
        if errors and (found := _BRACKETED.fullmatch(text)):
            value, *errors = (each + found[2] for each in _PLUS_MINUS.split(found[1], maxsplit=1))
        number, own = self._split(_ABOUT.sub("", value.removeprefix("'")), cell)
        error = Reading(*self._split(errors[0], cell)) if errors else None
        # In 190 +- 2 degC the unit is of both, but in 190 +- 2% it is of the error alone.
        if error and not own and (error.unit != "%" or not unit):
            own = error.unit
            if own == "%" and 0 < number <= 1:
                raise ValueError(
                    f"{quoted(cell)} is ambiguous, since {number:g} may be a fraction or a "
                    "percentage; give the value and its error in one unit, and put that in the "
                    "header"
                )
        return Reading(number, own, error, text != cell)

    def _split(self, text: str, cell: str) -> tuple[float, str]:
        digits = _DIGITS.match(text)
        if digits and _decimal_mark(text) is None:
            mark = "," if "," in digits[1] else "."
            if self._marks != {mark}:
                raise ValueError(
                    f"{quoted(cell)} is ambiguous: its {mark!r} may mark decimals or thousands. "
                    "Write it with one more decimal, or with no thousands separator"
                )
        if digits and re.fullmatch("[0-9]*,[0-9]+", digits[1]):
            text = text.replace(",", ".", 1)
        if (found := split_number(text)) is None:
            raise ValueError(f"expected a number, found {quoted(cell)}")
        if re.match(r"[-(;,]|to |[0-9]", found[1]) and not found[1].startswith("1/"):
            raise ValueError(f"expected one number, found {quoted(cell)}")
        return found


def _stored(cell: Stored, unit: str) -> Reading:
    digits, _, shown = cell.partition(" ")
    if not shown:
        return Reading(float(cell.removesuffix("%")), "%" * cell.endswith("%"))
    # A format's mL/min is only short for the header's NmL/min.
    is_alike = not unit or parse_unit(shown).dimension == parse_unit(unit).dimension
    return Reading(float(digits), shown * is_alike)


def _without_footnote(cell: str, unit: str) -> str:
    text = FOOTNOTE.sub("", cell).strip()
    found = _AFTER_NUMBER.search(text)
    if found and found["letter"]:
        with suppress(ValueError):  # in a column of times, 3 d is three days
            if parse_unit(found["letter"]).dimension == parse_unit(unit).dimension:
                return text
    return text[: found.start()] if found else text
