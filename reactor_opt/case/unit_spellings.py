"""The many ways to write a unit, rewritten as symbols, powers, slashes and brackets."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from reactor_opt.case.typography import plain

_Rule = tuple[str, str | Callable[[re.Match[str]], str]]

_START, _END = r"(?<![A-Za-z_])", r"(?![A-Za-z_])"
_GAS_VOLUME = r"(m\^?3|cm\^?3|dm\^?3|cc|ml|l)"
_NOT_RAISED = r"(?![A-Za-z]|\^|-?[0-9])"
_OF_CATALYST = (
    r"(?:(?<=g)|(?<=lb)|(?<=lbm))(?: of)?[ _,-]?(?:\(cat(?:alyst|\.)?\)|cat(?:alyst|\.)?+)"
)
_SIGNS = str.maketrans(
    {"\u03bc": "u", "\u00b0": "deg", "\u2030": "permille", "\u2113": "L", "[": "(", "]": ")"}
    | {"\u00c5": "angstrom", "\u00e5": "angstrom", "{": "(", "}": ")"}
    | {"\u20ac": "EUR", "\u00a3": "GBP", "$": "dollar"}
)


def _joined(text: str) -> str:
    return re.sub("[ ^]", "", text)


def _at_stp(found: re.Match[str]) -> str:
    return {"m3": "(thousand SL)", "dm3": "SL", "l": "SL"}.get(_joined(found[1]).lower(), "scc")


# These rewriting rules are applied in order, and in any letter case.
_RULES: list[_Rule] = [
    # Signs and words that stand for a symbol.
    (r"^\(([^()]*)\)$", r"\1"),
    (r"^(\"|''|in\.)$", "in"),
    (r"^'$", "ft"),
    (r"^(-|frac(?:tion|\.)?)$", ""),
    (r"^per cent$", "%"),
    (r"^parts per ([mb])illion$", r"pp\1"),
    (r"angstromngstr.m", "angstrom"),  # the word, once its first letter is taken for the symbol
    (r"electron[ -]?volts?", "eV"),
    (r"[ /]p\.a\.?$", "/year"),
    (rf"{_START}pounds?{_END}", "lb"),
    (rf"{_START}MM (?=scf|btu)", "MM"),
    (r"USdollar", "USD"),
    # Powers, with a decimal comma too.
    (r"\*\*", "^"),
    (r"\^\+", "^"),
    (r"(\^\(?-?[0-9]+),([0-9])", r"\1.\2"),
    # Names of several words. A raised zero is typed for a degree sign.
    (r"(^| )per ", "/"),
    (r"^\^0 ?(?=[CF]$)", "deg"),
    (rf"{_START}deg(?:rees?|s)?\.?[ _]?(?=[CFKR])", "deg"),
    (rf"{_START}degrees?{_END}", "deg"),
    (rf"{_START}(?:cubic |cu\.? ?)(ft|feet|foot|in|[a-z]*met(?:er|re)s?|c?m){_END}", r"\1^3"),
    (
        rf"{_START}(?:square |sq\.? ?)(ft|feet|foot|in(?:ch)?|[a-z]*met(?:er|re)s?|c?m){_END}",
        r"\1^2",
    ),
    (rf"{_START}(metric|short|long|US)[ _-](tons?|gal){_END}", r"\1\2"),
    (rf"{_START}(mm|cm|in)[ .]*(Hg|H2O|WC|WG){_END}", r"\1\2"),
    # A suffix such as "cat" or "bed" does not change a mass or a volume.
    (rf"{_OF_CATALYST}(?=[a-z])", " "),
    (_OF_CATALYST, ""),
    (rf"(?<=[3l])[ _-]?(?:bed|reactor){_END}", ""),
    (r"(?<=eV) ?/ ?(?:molecule|atom|particle)", ""),
    # Normal and standard volumes of gas.
    (rf"{_START}{_GAS_VOLUME}[ _,]?(?:\(STP\)|STP)", _at_stp),
    (rf"^{_GAS_VOLUME}([ /].*?),? ?(?:at |@ ?)?(?:\(STP\)|STP)$", lambda x: _at_stp(x) + x[2]),
    (rf"{_START}(?:met(?:er|re)s?)(?=\^3)", "m"),
    (rf"{_START}(?:feet|foot)(?=\^3)", "ft"),
    (rf"{_START}lit(?:er|re)s?{_END}", "L"),
    (rf"^{_GAS_VOLUME}(/\w+) ?(\((?:n|s|std)\))$", r"\1\3\2"),
    (rf"{_START}{_GAS_VOLUME} ?\((?:(?-i:S)|std)\)", r"S\1"),
    (rf"{_START}(?:N|normal)[ *-]?{_GAS_VOLUME}{_END}", lambda x: "N" + _joined(x[1])),
    (rf"{_START}{_GAS_VOLUME}(?:_?n{_END}| ?\(n\))", lambda x: "N" + _joined(x[1])),
    (rf"{_START}(?:S|std\.? ?|standard ){_GAS_VOLUME}{_END}", lambda x: "S" + _joined(x[1])),
    (r"(?<=[NS]m)\^3", "3"),
    (rf"{_START}(?:s|std\.? ?|standard )ft\^?3", "scf"),
    # A pound-mole. Among brackets, "kg mol" may well be the product that a rate constant has.
    (rf"{_START}(lb|kg|g)m?[_-](mol(?:e?s?)){_END}", r"\1\2"),
    (rf"(^|/ ?)(lb|kg|g)m?[ .*](mol(?:e?s?)){_NOT_RAISED}", r"\1\2\3"),
    # A hyphen between symbols is a product, as in Btu/hr-ft2-F.
    (r"(?<=[a-z0-9)])-(?=[a-z(])", " "),
    # Symbols that are safe only in this context: mPa in a viscosity, and a as in t/a.
    (rf"{_START}(?-i:mPa)[ .*]*s(?:ec)?{_NOT_RAISED}", "cP"),
    (r"^Pas$", "Pa s"),
    (rf"(?<=/) ?(?-i:a){_END}|(?<=[ .*])(?-i:a)(?=\^?-1)", "year"),
]
# These are tried in turn if the first reading does not have the wanted dimension.
_OTHER_READINGS: list[_Rule] = [
    # A weight per area is a pressure.
    (r"^(kg|lb)s?(?= ?/ ?(?:cm|m|in|inch|ft)\^?2)", lambda x: x[1].lower() + "f"),
    # Two symbols that were taken for one, or one that was taken for two.
    (r"(?<=/)S(m3|L)", r"s \1"),
    (r"^Nm(?=\^?-2)", "N m"),
    (rf"{_START}(lb|kg|g)[ .*](mol(?:e?s?)){_END}", r"\1\2"),
    (rf"(?<=/)(lb|kg|g)(mol){_END}", r"\1 \2"),
    (rf"{_START}(kg|k?mol)s{_END}", r"\1"),
    (rf"{_START}ms{_END}", "m s"),
    # Single letters are so ambiguous that they are accepted only if the dimension confirms them.
    (rf"{_START}(?-i:MM?){_END}", lambda x: x[0].lower()),
    (r"^u$", "um"),
    (r"^(?-i:A)$", "angstrom"),
    (r"^[cf]$", lambda x: "deg" + x[0].upper()),
    (r"^(?-i:a)$", "year"),
]

_PRESSURE = (
    r"[hkm]?(?:bars?|pa)|psi|atm?|torr|(?:mm|cm|in) ?(?:hg|h2o)|ksc|(?:kg|lb)f? ?/ ?(?:cm|in)\^?2"
)
_DATUM = re.compile(
    rf"({_PRESSURE})[ _,.-]?(\()?(?:(g|gauge|gage|rel|e|\u00fc)|a|abs|absolute)\.?(?(2)\))",
    re.IGNORECASE,
)
_BY_MOLE = r"mol[e]?|molar|vol(?:ume)?|v/v|mol/mol|v"
_BY_MASS = r"wt|weight|mass|w/w|m/m|w"
_SHARE = r"%|percent|pct|permille|ppm|ppb"
_BASIS = rf"(?:(?P<mole>{_BY_MOLE})|(?P<mass>{_BY_MASS}))\.?"
_SHARES = [
    re.compile(rf"{_BASIS}[ _-]*(?P<share>{_SHARE})", re.IGNORECASE),
    re.compile(rf"(?P<share>{_SHARE})[ _-]*(?:by )?\(?{_BASIS}\)?", re.IGNORECASE),
    re.compile(rf"(?P<share>){_BASIS} frac(?:tion|\.)?", re.IGNORECASE),
    re.compile(r"(?P<share>)(?:(?P<mole>v/v)|(?P<mass>w/w))", re.IGNORECASE),
]


def keyboard(text: str) -> str:
    return plain(text).translate(_SIGNS)


def split_datum(text: str) -> tuple[str, bool]:
    """A unit of pressure without its mark of gauge or absolute, and whether it is gauge."""
    found = _DATUM.fullmatch(text)
    return (found[1], bool(found[3])) if found else (text, False)


def has_datum(text: str) -> bool:
    """Whether a unit of pressure says that it is gauge, or that it is absolute."""
    return bool(_DATUM.fullmatch(keyboard(text)))


def split_share(text: str) -> tuple[str, str] | None:
    """Splits ``vol%`` into ``%`` and ``mole``; in an ideal gas, volume and mole fractions agree."""
    for pattern in _SHARES:
        if found := pattern.fullmatch(text):
            share = found["share"].lower()
            basis = "mass" if found["mass"] else "mole"
            return "%" if share in ("percent", "pct") else share, basis
    return None


def first_reading(text: str) -> str:
    for pattern, replacement in _RULES:
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE)
    return text


def other_readings(first: str) -> Iterator[str]:
    for pattern, replacement in _OTHER_READINGS:
        if (other := re.sub(pattern, replacement, first, flags=re.IGNORECASE)) != first:
            yield other
