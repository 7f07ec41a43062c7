"""What each unit symbol means: the usual ones, those of industry, and the ambiguous ones.

The usual ones are in a table, so that most cases never load Pint. The tests compare it with Pint.
"""

from __future__ import annotations

from typing import NamedTuple

from reactor_opt.case import currencies, pint_units
from reactor_opt.case.conventions import Convention

# Exponents of kg, m, s, mol and K, and then of each currency up to the last that is in it. A rate
# constant's may be fractions.
Dimension = tuple[float, ...]
NO_DIMENSION = (0, 0, 0, 0, 0)
MASS, VOLUME, AMOUNT = (1, 0, 0, 0, 0), (0, 3, 0, 0, 0), (0, 0, 0, 1, 0)
TEMPERATURE, PRESSURE = (0, 0, 0, 0, 1), (1, -1, -2, 0, 0)
_TIME, _MOLAR_ENERGY = (0, 0, 1, 0, 0), (1, 2, -2, -1, 0)

GAS_CONSTANT = 8.31446261815324  # J/mol/K; published, exact in the SI
ATMOSPHERE = 101325.0  # Pa; published, exact by definition
_AVOGADRO = 6.02214076e23  # 1/mol; published, exact in the SI
_ELECTRON_VOLT = 1.602176634e-19  # J; published, exact in the SI
_POUND, _FOOT = 0.45359237, 0.3048  # kg and m; published, exact by definition
_ICE_POINT, _ZERO_FAHRENHEIT = 273.15, 459.67 * 5 / 9  # K; published, exact by definition
_YEAR = 8766 * 3600.0  # s; assumed, as Convention.YEAR says


def _moles_in_cubic_metre(kelvin: float) -> float:
    return ATMOSPHERE / (GAS_CONSTANT * kelvin)


NORMAL_CUBIC_METRE = _moles_in_cubic_metre(_ICE_POINT)


class Symbol(NamedTuple):
    """``offset`` is the SI value of its zero, which counts only where the symbol stands alone."""

    factor: float
    dimension: Dimension
    convention: Convention | None = None
    offset: float = 0.0


_PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "h": 1e2, "k": 1e3}
_PREFIXES |= {"M": 1e6, "G": 1e9}


def _prefixed(symbol: str, factor: float, prefixes: str) -> dict[str, float]:
    return {symbol: factor} | {each + symbol: _PREFIXES[each] * factor for each in prefixes}


_FACTORS: dict[Dimension, dict[str, float]] = {
    NO_DIMENSION: {"%": 0.01, "permille": 1e-3, "ppm": 1e-6, "ppb": 1e-9},
    MASS: _prefixed("g", 1e-3, "mk") | {"t": 1e3, "tonne": 1e3, "lb": _POUND},
    (0, 1, 0, 0, 0): _prefixed("m", 1.0, "numcd") | {"in": 0.0254, "inch": 0.0254, "ft": _FOOT},
    VOLUME: _prefixed("L", 1e-3, "m") | _prefixed("l", 1e-3, "m"),
    _TIME: {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0, "hr": 3600.0}
    | {"hour": 3600.0, "d": 86400.0, "day": 86400.0},
    AMOUNT: _prefixed("mol", 1.0, "umk"),
    TEMPERATURE: {"K": 1.0, "kelvin": 1.0, "degR": 5 / 9},
    PRESSURE: _prefixed("Pa", 1.0, "hkM")
    | _prefixed("bar", 1e5, "m")
    | {"atm": ATMOSPHERE, "psi": 6894.757293168364, "torr": ATMOSPHERE / 760},
    (1, -1, -1, 0, 0): {"cP": 1e-3},
    (1, 2, -2, 0, 0): _prefixed("J", 1.0, "kMG") | _prefixed("cal", 4.184, "k") | {"Btu": 1055.056},
    (1, 2, -3, 0, 0): _prefixed("W", 1.0, "mkM"),
}
USUAL = {
    symbol: Symbol(factor, dimension)
    for dimension, factors in _FACTORS.items()
    for symbol, factor in factors.items()
}

_SM3 = _moles_in_cubic_metre(_ICE_POINT + 15)
_SCF = _moles_in_cubic_metre(_ZERO_FAHRENHEIT + 60 * 5 / 9) * _FOOT**3
# Pint lacks these, or takes them otherwise: its kt is a knot, and its eV is not per molecule.
_INDUSTRIAL = {
    "degC": Symbol(1.0, TEMPERATURE, offset=_ICE_POINT),
    "degF": Symbol(5 / 9, TEMPERATURE, offset=_ZERO_FAHRENHEIT),
    "kt": Symbol(1e6, MASS),
    "Mt": Symbol(1e9, MASS),
    "lbmol": Symbol(1e3 * _POUND, AMOUNT),
    "molecule": Symbol(1 / _AVOGADRO, AMOUNT),
    "eV": Symbol(_ELECTRON_VOLT * _AVOGADRO, _MOLAR_ENERGY),
    "meV": Symbol(_ELECTRON_VOLT * _AVOGADRO / 1e3, _MOLAR_ENERGY),
    "year": Symbol(_YEAR, _TIME, Convention.YEAR),
    "Nm3": Symbol(NORMAL_CUBIC_METRE, AMOUNT),
    "NL": Symbol(NORMAL_CUBIC_METRE / 1e3, AMOUNT),
    "NmL": Symbol(NORMAL_CUBIC_METRE / 1e6, AMOUNT),
    "SL": Symbol(NORMAL_CUBIC_METRE / 1e3, AMOUNT, Convention.STANDARD_LITRE),
    "scc": Symbol(NORMAL_CUBIC_METRE / 1e6, AMOUNT, Convention.STANDARD_LITRE),
    "Sm3": Symbol(_SM3, AMOUNT, Convention.STANDARD_CUBIC_METRE),
    "scf": Symbol(_SCF, AMOUNT, Convention.STANDARD_CUBIC_FOOT),
    "thousand": Symbol(1e3, NO_DIMENSION),
    "million": Symbol(1e6, NO_DIMENSION),
}
SYMBOLS = USUAL | _INDUSTRIAL

_PER = {"m": "min", "h": "h", "d": "d"}
# Other spellings, in any letter case, each with the unit that it stands for.
_SPELLINGS = {
    "degC": "oc celsius centigrade degcelsius degcentigrade",
    "degF": "of fahrenheit degfahrenheit",
    "degR": "rankine degrankine degra",
    "K": "degk kelvins degkelvin",
    "%": "percent pct",
    "ppm": "vpm",
    "g": "gm gms",
    "lb": "lbm lbs",
    "t": "te tonnes metricton metrictons",
    "kt": "ktonne ktonnes",
    "Mt": "mmt",
    "short_ton": "shortton shorttons uston ustons",
    "long_ton": "longton longtons",
    "US_liquid_gallon": "usgal",
    "imperial_gallon": "impgal ukgal",
    "L": "lt ltr",
    "h": "hrs hours",
    "s": "secs",
    "min": "mins",
    "year": "y yr yrs years annum",
    "mol": "mole moles gmol gmole gmols gmoles",
    "kmol": "kmole kmoles kgmol kgmole kgmols kgmoles",
    "lbmol": "lbmole lbmols lbmoles",
    "molecule": "molecules molec",
    "g/mol": "da dalton daltons amu",
    "cP": "cps",
    "Btu": "btus",
    "million Btu": "mmbtu",
    "million kcal": "mmkcal",
    "million lb": "mmlb",
    "lb/ft3": "pcf",
    "mmHg": "mmhg",
    "inHg": "inhg",
    "mmH2O": "mmh2o mmwc mmwg mmws mmaq",
    "inH2O": "inh2o inwc inwg",
    "kgf": "kgf kp",
    "kgf/cm2": "ksc",
    "lbf/ft2": "psf",
    "cm3": "cc",
    "NL": "ndm3 ln",
    "NmL": "ncm3 ncc mln",
    "scc": "sml scm3",
    "Sm3": "scm",
    "thousand Nm3": "knm3",
    "thousand Sm3": "ksm3",
    "million Sm3": "mmsm3 mmscm",
    "thousand scf": "kscf",
    "million scf": "mmscf",
    "scc/min": "sccm smlm",
    "SL/min": "slm slpm",
    "SL/h": "slph",
    "NmL/min": "nccm",
    "NL/min": "nlm nlpm",
    "NL/h": "nlph",
    "Nm3/h": "ncmh",
    "cm3/min": "ccm",
    "L/min": "lpm",
    "L/h": "lph",
    "ft3/min": "cfm acfm",
    "lb/h": "pph",
    "t/year": "tpa",
    "kt/year": "kta ktpa ktpy",
    "Mt/year": "mmtpa",
    "t/d": "mtpd",
    "t/h": "mtph",
    **{f"scf/{time}": f"scf{x}" for x, time in _PER.items()},
    **{f"thousand scf/{time}": f"kscf{x}" for x, time in _PER.items()},
    **{f"million scf/{time}": f"mmscf{x}" for x, time in _PER.items()},
    **{f"Sm3/{time}": f"scm{x}" for x, time in _PER.items()},
    **{f"million Sm3/{time}": f"mmscm{x}" for x, time in _PER.items()},
}
_ANY_CASE = {each: unit for unit, spellings in _SPELLINGS.items() for each in spellings.split()}
_EXACT = {"C": "degC", "F": "degF", "R": "degR", "mTorr": "mtorr", "Mpa": "MPa", "MPA": "MPa"}
_EXACT |= {"M": "mol/L", "mM": "mmol/L", "uM": "umol/L", "ev": "eV", "EV": "eV"}

_SHORT_OR_METRIC = "t{0} for metric tonnes, or short_ton{0} for US tons of 2,000 lb"
_ROMAN_M = "k{0} if M is a thousand, as in US practice, or {1} if it is a million"
# Each ambiguous symbol, in any letter case, with what to write instead.
_AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons"), _SHORT_OR_METRIC.format("")),
    **{f"tp{time[0]}": _SHORT_OR_METRIC.format(f"/{time}") for time in ("h", "d", "yr")},
    **dict.fromkeys(
        ("kton", "ktons", "kiloton", "kilotons"),
        "kt for 1,000 metric tonnes, or give it in short_ton",
    ),
    "mt": "t for metric tonnes, or Mt for millions of them",
    **dict.fromkeys(("mtpa", "mtpy", "mta"), "t/a for metric tonnes, or Mt/a for millions of them"),
    **{f"mscf{x}": _ROMAN_M.format(f"scf{x}", f"MMscf{x}") for x in ("", *_PER)},
    **{f"mcf{x}": _ROMAN_M.format(f"scf{x}", f"MMscf{x}") for x in ("", *_PER)},
    **dict.fromkeys(("msm3", "mscm", "mscmd"), _ROMAN_M.format("Sm3", "MMSm3")),
    "mbtu": _ROMAN_M.format("Btu", "MMBtu"),
    "mlb": _ROMAN_M.format("lb", "MMlb"),
    "mpa": "MPa for megapascals, or for millipascals give it in Pa, or a viscosity in mPa s",
    "mg": "mg for milligrams, or t for megagrams",
    "ml": "mL for millilitres, or for megalitres give it in m3",
    "mj": "MJ for megajoules, or for millijoules give it in J",
    "mw": "MW for megawatts, or mW for milliwatts",
    "mmol": "mmol for millimoles, or for megamoles give it in kmol",
    "mbar": "mbar for millibars, or for megabars give it in bar",
    "mm": "mm for millimetres, or mM for mmol/L",
    "nm": "nm for nanometres, or Nm3 for normal cubic metres",
    **dict.fromkeys(("mil", "mils"), "thou for thousandths of an inch, or mm or mL"),
    **dict.fromkeys(("gal", "gals", "gallon", "gallons", "gpm"), "USgal or impgal for gallons"),
    **dict.fromkeys(("ppt", "pptv"), "permille for parts per thousand, or for trillion give ppb"),
    **dict.fromkeys(("dollar", "dollars"), "the currency's code, such as USD or CAD"),
    "gr": "g for grams, or for grains give it in lb",
    "mph": "mol/h for moles per hour, or m/h for metres per hour",
    "ntp": "NmL, NL or Nm3 if it is at 0 \u00b0C, or if it is at 20 \u00b0C give it in mol",
    **dict.fromkeys(("deg", "degs"), "degC for Celsius, or degF for Fahrenheit"),
}
_FOLDED = {each.lower(): each for each in reversed(SYMBOLS)}
VOCABULARY = (*SYMBOLS, *pint_units.COMMON, "sccm", "SLPM", "Celsius", "Fahrenheit", "barg", "psig")


def own_meaning(symbol: str) -> Symbol | str | None:
    """Returns a symbol's value, or the unit that it is short for. Raises if it is ambiguous."""
    if symbol in SYMBOLS:
        return SYMBOLS[symbol]
    if symbol in _EXACT:
        return _EXACT[symbol]
    folded = symbol.lower()
    if folded in _AMBIGUOUS:
        raise ValueError(f"'{symbol}' is ambiguous; write {_AMBIGUOUS[folded]}")
    if folded in ("cat", "lcat", "mlcat", "l_cat", "ml_cat"):
        raise ValueError(
            "a volume of catalyst is ambiguous; write m3_bed or L_bed if it is the bed's. If it is "
            "the pellets', multiply a rate by 1 - voidage to put it per volume of bed"
        )
    if folded == "mev":  # the only other pair of milli and mega
        return None
    spelled = _FOLDED.get(folded) or _ANY_CASE.get(folded)
    if spelled is None and (money := currencies.look_up(symbol)):
        before = len(NO_DIMENSION) + currencies.CURRENCIES.index(money[1])
        return Symbol(money[0], (*[0] * before, 1))
    return None if spelled == symbol else spelled


def pints_meaning(symbol: str) -> Symbol | None:
    """Looks a unit up in Pint. A whole word may be in any letter case, but a symbol may not."""
    found = pint_units.look_up(symbol)
    if found is None and len(symbol) > 3 and symbol[1:] in (symbol[1:].lower(), symbol[1:].upper()):
        is_mega = symbol[0] == "M" and not symbol.lower().startswith(("me", "mi"))
        found = None if is_mega else pint_units.look_up(symbol.lower())
    return Symbol(*found) if found else None
