"""The number at the start of a value, however it is written. No arithmetic is evaluated."""

from __future__ import annotations

import math
import re

from reactor_opt.case.spelling import quoted
from reactor_opt.case.typography import plain

_DECIMAL = r"(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)"
_EXPONENT = r"[+-]?[0-9]{1,3}+(?:\.[0-9]++)?+"
_POWER_OF_TEN = rf"10 ?(?:\^|\*\*) ?(?P<open>[({{])?(?P<power>{_EXPONENT})(?(open)[)}}])"
_SIGN = re.compile(r"^[+-]? ?")
_FRACTION = re.compile(rf"(?:([0-9]++)[ -](?=[0-9]+/))?({_DECIMAL}) ?/ ?({_DECIMAL})(?![eE,^])")
_DIGITS = re.compile(r"(?:[1-9][0-9]{0,2}(?:[ '_][0-9]{3}(?![0-9]))++|[0-9]*+)(?:[.,][0-9]++)*+\.?")
# Fortran's D exponent must have two digits, because 3D-1 can mean three per day.
# Text from a PDF loses its superscripts. 3x10-7 is still unambiguous, but 3x107 is not.
_SCALE = re.compile(
    rf" ?[eE](?P<e>[+-]?[0-9]+)|[dD](?P<d>[+-][0-9]{{2}})| ?[xX*] ?{_POWER_OF_TEN}"
    r"| ?[xX*] ?10(?P<flat>-[0-9]{1,2}+)(?![0-9.,])"
)
_BARE_POWER = re.compile(_POWER_OF_TEN)
_THOUSANDS = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ".,"}


def split_number(written: str) -> tuple[float, str] | None:
    """The leading number and the text after it, or None if there is no such number.

    Raises ValueError if the number has two meanings.
    """
    text = plain(written)
    if (found := _magnitude(_SIGN.sub("", text), written)) is None:
        return None
    return -found[0] if text.startswith("-") else found[0], found[1].strip()


def _magnitude(text: str, written: str) -> tuple[float, str] | None:
    if found := _BARE_POWER.match(text):
        return _scaled("1", found["power"]), text[found.end() :]
    if found := _FRACTION.match(text):
        whole, above, below = (float(each or 0) for each in found.groups())
        rest = text[found.end() :]
        # 1-1/2 is a size in inches, but with no unit it is a subtraction.
        if not below or (found[1] and (above >= below or ("-" in found[0] and not rest))):
            return None
        return whole + above / below, rest
    found = _DIGITS.match(text)
    if found is None or not re.search("[0-9]", found[0]):
        return None
    scale = _SCALE.match(text, found.end())
    digits = _with_decimal_point(re.sub("[ '_]", "", found[0]), written)
    end = (scale or found).end()
    if digits is None:
        return None
    exponent = scale["e"] or scale["d"] or scale["power"] or scale["flat"] if scale else "0"
    return _scaled(digits, exponent), text[end:]


def _with_decimal_point(digits: str, written: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if marks == [","] and _THOUSANDS[","].fullmatch(digits):
        raise ValueError(
            f"{quoted(written)} is ambiguous; write {digits.replace(',', '')} if the comma marks "
            f"thousands, or {digits.replace(',', '.')} if it is a decimal comma"
        )
    if len(marks) < 2:
        return digits.replace(",", ".")
    whole, decimals = (digits, "") if len(set(marks)) == 1 else digits.rsplit(marks[-1], 1)
    if not _THOUSANDS[marks[0]].fullmatch(whole):
        return None
    return f"{whole.replace(marks[0], '')}.{decimals}"


def _scaled(digits: str, exponent: str) -> float:
    whole, _, decimals = exponent.partition(".")
    if not decimals:
        return float(f"{digits}e{whole}")  # rounded once, so 3 x 10^-7 is exactly 3e-7
    return float(digits) * 10 ** float(exponent) if float(exponent) < 308 else math.inf
