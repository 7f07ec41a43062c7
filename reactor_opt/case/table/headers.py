"""A column's header taken apart: its name, its unit, and its position along the bed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from reactor_opt.case import quantities as q
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.table.cells import FOOTNOTE, is_blank
from reactor_opt.case.table.words import SPECIES, Vocabulary, table
from reactor_opt.case.unit_spellings import has_datum
from reactor_opt.case.units import parse_unit, read_unit

LONGEST = 200  # characters
FLOWS = ("mol/s", "kg/s", "m3/s")
SPACE_VELOCITIES = ("1/s", "m3/kg/s", "mol/kg/s", "mol/m3/s")
VELOCITIES = ("m/s", "kg/m2/s")
CONTACT_TIMES = ("s", "kg s/m3", "kg s/mol")
# The SI units that each of the vocabulary's quantities can have.
UNITS = {"temperature": ("K",), "pressure": ("Pa",), "flow": FLOWS, "mass": ("kg",), "time": ("s",)}
UNITS |= dict.fromkeys(("whsv", "ghsv", "lhsv", "space_velocity"), SPACE_VELOCITIES)
UNITS |= dict.fromkeys(("conversion", "selectivity", "yield", "fraction", "ratio"), ("",))
UNITS |= {"length": ("m",), "diameter": ("m",), "contact_time": CONTACT_TIMES}
_SI = {
    parse_unit(each).dimension: each
    for units in (*UNITS.values(), VELOCITIES, ["m3"])
    for each in units
}

_SD = (
    r"(?:sd|s\.d\.?|std|stdev|std\.? ?dev\.?|sigma|\u03c3|standard deviation|\u00b1|\+/-"
    r"|err\.?|error|uncertainty|stabw\.?|fehler|\u00e9cart[- ]type)"
)
_DEVIATION = re.compile(
    rf"{_SD}(?: ?\((.+)\)|(?: of)?[ ._](.+))?|(.+?)(?:[ ._,]+\(?{_SD}\)?| ?\u00b1)", re.I
)
_WITH_DEVIATION = re.compile(rf" ?(?:\u00b1|\+/-) ?{_SD}", re.I)
_POSITION = re.compile(r"(.+?)(?:(?: at | ?@ ?)(?:z ?= ?)?|[ ,(]+z ?= ?)([-0-9.,].*?)\)?", re.I)
_SQUARE = re.compile(r"\[([^][]*)\]")
_ROUND = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)")
_SHARE = re.compile(
    r"(?:(?<![a-z])(?:vol|mole?|v|wt|mass|gew)[-. _]*)?(?:%|(?<![a-z])(?:pct|percent|ppmv?)\b)",
    re.I,
)
# With no brackets, a word is seldom a unit. These are, even after a name that is not known.
_PLAINLY_A_UNIT = re.compile(r"[\u00b0\u00ba\u2103].*|deg.*|bar.?|[km]pa|psi.?|sccm|mg|ppm.?", re.I)


@dataclass(frozen=True)
class Header:
    """``basis`` is "mole" or "mass" if the unit of a fraction says which.

    ``odd_unit`` is text in brackets that is not a unit. It is still in the ``name``.
    """

    name: str
    unit: str = ""
    basis: str = ""
    odd_unit: str = ""
    is_deviation: bool = False
    is_unit_in_cells: bool = False
    position: str = ""

    @property
    def si(self) -> str | None:
        """Its unit in SI, if that is of a kind that ``UNITS`` has."""
        return _SI.get(parse_unit(self.unit).dimension)

    @property
    def is_trace(self) -> bool:
        return self.unit.lower().startswith("pp")

    @property
    def gauge_unit(self) -> str:
        """Its unit as a gauge pressure; empty if the unit already says gauge or absolute."""
        is_open = self.si == "Pa" and not has_datum(self.unit)
        return f"{self.unit}(g)" if is_open and self.with_unit(f"{self.unit}(g)") else ""

    def with_unit(self, text: str) -> Header | None:
        """Returns the header with this unit, or None if ``text`` is not a unit."""
        text = re.sub(r"\u00b0?[^\W\d_]+", lambda x: table("units").get(x[0], x[0]), text.strip())
        if is_blank(text) or text == "1":
            return self
        # In a header that is all capitals, MG is no megagram.
        for written in (text, *[text.lower()] * (text.isupper() and len(text) > 1)):
            with suppress(ValueError):
                unit = read_unit(written, _SI.__contains__)
                shown = unit.text if any(unit.dimension) else written  # vol% says more than %
                return replace(self, unit=shown, basis=unit.basis)
        return None


def read_position(text: str) -> Quantity:
    if not text.rstrip().endswith("%"):
        return q.LENGTH.between(0).read(text)
    return q.SHARE.between(0, 1).read(text)


def split_header(text: str, vocabulary: Vocabulary) -> Header:
    text = _WITH_DEVIATION.sub("", FOOTNOTE.sub("", text[:LONGEST])).lstrip("#' ")
    header = next(_with_units(text, vocabulary), None)
    if header is None:
        odd = (_SQUARE.findall(text) or _ROUND.findall(text) or [""])[-1]
        header = Header(text, odd_unit=odd)
    name = header.name.strip(" _,/")
    if deviation := _DEVIATION.fullmatch(name):
        name = next(filter(None, deviation.groups()), "")
    name, position = found.groups() if (found := _POSITION.fullmatch(name)) else (name, "")
    return replace(header, name=name.strip(), is_deviation=bool(deviation), position=position)


def _with_units(text: str, vocabulary: Vocabulary) -> Iterator[Header]:
    """Each way to take a unit out of the text, the likeliest first."""
    for name, unit, is_marked in _cuts(text):
        header = Header(" ".join(name.split())).with_unit(unit)
        if header is None or not (header.unit or is_marked) or name.isdigit():
            continue
        own = vocabulary.words(unit)
        is_word = len(own) == 1 and own[0].meanings and not re.fullmatch(_SD, header.name, re.I)
        if is_marked and ("%" in unit or not is_word):
            yield header
            continue
        # In T_in and X (C) the last word is no inch and no degree, but in T_C it is a degree.
        meanings = {meaning for each in vocabulary.words(name) for meaning in each.meanings}
        units = {unit for each in meanings for unit in UNITS.get(each, ())}
        if any(each.startswith(SPECIES) for each in meanings):
            units |= {"", "Pa", *FLOWS}
        if "catalyst" in meanings:
            units.add("kg")
        if header.si in units or (is_marked and not units):
            yield header


def _cuts(text: str) -> Iterator[tuple[str, str, bool]]:
    """Yields a name, what may be its unit, and whether the header marks that as a unit."""
    for brackets in (_SQUARE, _ROUND):
        for found in reversed(list(brackets.finditer(text))):
            before, after = text[: found.start()], text[found.end() :]
            yield f"{before} {after}", found[1], True
            parts = re.split("[,;] ?", found[1])
            for k, part in enumerate(parts if parts[1:] else ()):
                yield " ".join([before, *parts[:k], *parts[k + 1 :], after]), part, True
    if place := _POSITION.fullmatch(text):
        with suppress(ValueError):
            read_position(place[2])
            return  # the only unit is the position's
    for found in re.finditer(r"(?<=.)(?: ?/ ?|, | in |[ _]|(?=[\u00b0\u2103]))", text):
        unit = text[found.end() :].replace("_per_", "_").replace("per_", "1_").replace("_", "/")
        is_marked = found[0].strip(" _") in (",", "/", "in") or _PLAINLY_A_UNIT.fullmatch(unit)
        yield text[: found.start()], unit, bool(is_marked)
    if share := _SHARE.search(text):
        yield f"{text[: share.start()]} {text[share.end() :]}", share[0], True
