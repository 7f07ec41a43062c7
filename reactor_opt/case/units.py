"""Units of measurement: text such as ``kJ/(kg K)`` to an SI factor and a dimension."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import zip_longest

from reactor_opt.case import unit_spellings as spellings
from reactor_opt.case import unit_symbols as symbols
from reactor_opt.case.conventions import Convention
from reactor_opt.case.currencies import CURRENCIES
from reactor_opt.case.spelling import quoted
from reactor_opt.case.unit_symbols import ATMOSPHERE as ATMOSPHERE
from reactor_opt.case.unit_symbols import GAS_CONSTANT as GAS_CONSTANT
from reactor_opt.case.unit_symbols import Dimension, Symbol

MAX_UNIT_LENGTH = 60
_MOST_POWER = 33  # the sum of the sizes of all exponents
_BASES = ("kg", "m", "s", "mol", "K", *CURRENCIES)
_DERIVED: dict[Dimension, str] = {symbols.VOLUME: "m3", symbols.PRESSURE: "Pa"}
_DERIVED |= {(1, -1, -1, 0, 0): "Pa s", (1, 2, -2, 0, 0): "J", (1, 2, -3, 0, 0): "W"}

_POWER = r"\^-?[0-9]{1,2}(?:\.[0-9]+)?|\^\(-?[0-9]{1,2}(?:\.[0-9]+|/[1-9])?\)|-?[1-9]"
_WITH_DIGIT = r"(?i:(?:k|mm?)?[ns][cd]?m3|[a-z]+h2o)"
_TOKEN = re.compile(
    rf"({_WITH_DIGIT}|[A-Za-z%][A-Za-z%_]*|\))({_POWER})?|([(/*.])|^(1)(?=\s*[/*])|(\S)"
)
# Symbols that are typed with no space between them, as in W/mK or molg-1. Longer ones come first.
_RUN_TOGETHER = re.compile(
    r"Nm?L|lbmol|[kmu]?mol|deg[CFRK]|k?cal|bar|atm|min|sec|[kM]?Pa|m[LlW]|[kmc]?[gm]|hr|ft|lb|k?[JW]"
    r"|Btu|[LshKkCFRN]"
)

Fits = Callable[[Dimension], bool]
_Powers = list[tuple[Symbol, float]]


@dataclass(frozen=True)
class Unit:
    """A unit as written, and its place in SI: ``si = factor * number + offset``.

    ``si`` is the same unit with each of its symbols in SI, as ``mol/Pa`` is for ``kmol/bar``.
    ``basis`` is ``mass`` or ``mole`` if it is a ratio of those, as wt% and L/L/h are.
    """

    text: str
    factor: float
    dimension: Dimension
    offset: float = 0.0
    si: str = ""
    basis: str = ""
    conventions: frozenset[Convention] = frozenset()

    @property
    def of_difference(self) -> Unit:
        """The unit of a difference between two values in this one: bar for barg."""
        if Convention.GAUGE not in self.conventions:
            return self
        absolute = spellings.split_datum(spellings.keyboard(self.text))[0]
        return replace(self, text=absolute, offset=0.0, conventions=frozenset())


class UnknownSymbol(ValueError):
    def __init__(self, symbol: str) -> None:
        super().__init__(f"unknown unit {quoted(symbol)}")
        self.symbol = symbol


def combined(*parts: tuple[Dimension, float]) -> Dimension:
    """The dimension of a product of powers."""
    scaled = ([power * n for n in each] for each, power in parts)
    columns = zip_longest(symbols.NO_DIMENSION, *scaled, fillvalue=0)
    sums = [round(sum(each), 6) + 0 for each in columns]
    while len(sums) > len(symbols.NO_DIMENSION) and not sums[-1]:
        del sums[-1]
    return tuple(sums)


def currencies_in(dimension: Dimension) -> list[str]:
    powers = dimension[len(symbols.NO_DIMENSION) :]
    return [code for code, power in zip(CURRENCIES, powers, strict=False) if power]


def spelled(powers: Iterable[tuple[str, float]]) -> str:
    """A product of powers as a unit's text, such as ``mol/kg/s/Pa^0.5``."""
    totals: dict[str, float] = {}
    for symbol, power in powers:
        for part in symbol.split():
            base, times = ("m", 3) if part == "m3" else (part, 1)
            totals[base] = round(totals.get(base, 0) + times * power, 6)

    def raised(symbol: str) -> str:
        size = abs(totals[symbol])
        return symbol + ("" if size == 1 else f"{size:g}" if size in range(10) else f"^{size:.8g}")

    above = " ".join(raised(each) for each in totals if totals[each] > 0)
    above = re.sub("^kg mol(?= |$)", "mol kg", above)  # or it would read back as a kilomole
    below = "".join(f"/{raised(each)}" for each in totals if totals[each] < 0)
    return (above or "1") + below if below else above


def in_base_units(dimension: Dimension) -> str:
    return spelled(zip(_BASES, dimension, strict=False))


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit:
    """The usual reading of a product of powers of symbols. Raises ValueError with the cause."""
    return next(_readings(text))()


def read_unit(text: str, fits: Fits) -> Unit:
    """Returns the reading that ``fits``, as kg/cm2 can be a pressure, or else the usual one.

    An unknown symbol gets a hint only if that would make the unit fit.
    """
    with suppress(ValueError):
        if fits((usual := parse_unit(text)).dimension):
            return usual
    for reading in _readings(text):
        with suppress(ValueError):
            if fits((other := reading()).dimension):
                return other
    try:
        return parse_unit(text)
    except UnknownSymbol as error:
        if (nearest := _nearest(text, error.symbol, fits)) is None:
            raise
        raise ValueError(f"{error}. Did you mean '{nearest}'?") from None


def _nearest(text: str, symbol: str, fits: Fits) -> str | None:
    known = {each.lower(): each for each in reversed(symbols.VOCABULARY)}
    for close in difflib.get_close_matches(symbol.lower(), known, n=8, cutoff=0.6):
        if symbol.lower().endswith(close):
            continue  # it lacks a prefix, so it is another size
        mended = re.sub(rf"(?<![A-Za-z]){symbol}(?![A-Za-z])", known[close], text)
        with suppress(ValueError):
            if fits(parse_unit(mended).dimension):
                return mended
    return None


def _readings(text: str) -> Iterator[Callable[[], Unit]]:
    if len(text) > MAX_UNIT_LENGTH:
        raise ValueError(f"a unit may have at most {MAX_UNIT_LENGTH} characters")
    typed = spellings.keyboard(text)
    if share := spellings.split_share(typed):
        yield lambda: replace(parse_unit(share[0]), basis=share[1])
        return
    absolute, is_gauge = spellings.split_datum(typed)
    first = spellings.first_reading(absolute)
    is_percent = first.lower() in ("%", "percent", "pct")
    yield partial(_unit, first, "%" if is_percent else text if first else "", is_gauge)
    for other in spellings.other_readings(first):
        # The unit is shown as it was interpreted, so that the text reads back unambiguously.
        yield partial(_unit, other, other + "(g)" * is_gauge, is_gauge)


def _unit(reading: str, text: str, is_gauge: bool) -> Unit:
    powers = _powers(reading, text)
    decades = sum(abs(power * math.log10(each.factor)) for each, power in powers)
    if sum(abs(power) for _, power in powers) > _MOST_POWER or decades > 300:
        raise ValueError(f"the powers in the unit {quoted(text)} are too high")
    factor = math.prod(each.factor**power for each, power in powers)
    dimension = combined(*((each.dimension, power) for each, power in powers))
    conventions = {each.convention for each, _ in powers if each.convention}
    # Inside a compound such as J/kg/degC a degree is a difference, so it has no offset.
    offset = powers[0][0].offset if len(powers) == 1 and powers[0][1] == 1 else 0.0
    if is_gauge and dimension == symbols.PRESSURE:
        offset, conventions = ATMOSPHERE, {Convention.GAUGE}
    si = spelled(pair for each, power in powers for pair in _in_si(each.dimension, power))
    return Unit(text, factor, dimension, offset, si, _basis(powers), frozenset(conventions))


def _in_si(dimension: Dimension, power: float) -> list[tuple[str, float]]:
    if dimension in _DERIVED:
        return [(_DERIVED[dimension], power)]
    return [(base, n * power) for base, n in zip(_BASES, dimension, strict=False) if n]


def _basis(powers: _Powers) -> str:
    above, below = (
        {combined((each.dimension, abs(power))) for each, power in powers if power * sign > 0}
        for sign in (1, -1)
    )
    if symbols.MASS in above & below:
        return "mass"
    return "mole" if above & below & {symbols.AMOUNT, symbols.VOLUME} else ""


def _powers(reading: str, written: str) -> _Powers:
    """All that follows a slash divides, as in ``J/mol K``, unless its power is negative."""
    unreadable = ValueError(f"cannot read the unit {quoted(written)}")
    is_compound = bool(re.search(r"/|-[0-9]", reading))
    powers: _Powers = []
    groups: list[tuple[int, bool, bool]] = []  # each open bracket's start, and the flags below
    after_slash = below = False
    for symbol, power, mark, _one, other in _TOKEN.findall(reading):
        if other or (after_slash and (symbol == ")" or mark not in ("", "("))):
            raise unreadable
        exponent = float(Fraction(power.strip("^()") or 1))
        if symbol == ")":
            if not groups:
                raise unreadable
            start, after_slash, below = groups.pop()
        else:
            start = len(powers)
        if symbol:
            sign = -1 if after_slash or (below and exponent > 0) else 1
            *front, last = [powers[start:]] if symbol == ")" else _parts(symbol, is_compound)
            powers[start:] = [(x, -n if below else n) for part in front for x, n in part]
            powers += [(x, sign * exponent * n) for x, n in last]
        elif mark == "(":
            groups.append((start, after_slash, below))
            below = False
        after_slash = mark == "/"
        below = below or after_slash
    if after_slash or groups:
        raise unreadable
    return powers


def _parts(symbol: str, may_split: bool) -> list[_Powers]:
    """What a symbol stands for: one part, or several if they were run together."""
    meaning = symbols.own_meaning(symbol)
    if isinstance(meaning, str):
        return [_powers(meaning, meaning)]
    if meaning is None:
        absolute, is_gauge = spellings.split_datum(symbol)
        if is_gauge:
            raise ValueError(f"'{symbol}' is a gauge pressure, which cannot be part of a unit")
        if absolute != symbol:
            return _parts(absolute, False)
        pieces = _RUN_TOGETHER.findall(symbol) if may_split and symbol != "ms" else []
        is_prefixed = "k" in pieces[:-1]
        if "".join(pieces) == symbol and 1 < len(pieces) == len(set(pieces)) and not is_prefixed:
            return [_parts(each, False)[0] for each in pieces]
        meaning = symbols.pints_meaning(symbol)
    if meaning is None:
        raise UnknownSymbol(symbol)
    return [[(meaning, 1.0)]]
