"""The units that are left to Pint, which takes most of a second to load.

Pint only looks one symbol up: its parser would evaluate arithmetic. It also knows hundreds of units
that no engineer means, such as ``ppt`` for a picopint, so only those listed here count.
"""

from __future__ import annotations

from functools import cache
from typing import Any

_BASES = ("[mass]", "[length]", "[time]", "[substance]", "[temperature]")
# The accepted units by Pint's name, with the prefixes that each may have.
_ACCEPTED = {
    **{"meter": "pico nano micro milli centi deci kilo", "gram": "nano micro milli kilo"},
    **{"liter": "micro milli centi deci kilo", "mole": "pico nano micro milli kilo"},
    **{"second": "micro milli", "pascal": "micro hecto kilo mega giga", "bar": "micro milli kilo"},
    **{"joule": "kilo mega giga tera", "watt": "micro milli kilo mega giga"},
    **{"watt_hour": "kilo mega giga", "calorie": "kilo mega giga", "metric_ton": "kilo"},
    **{"newton": "milli kilo mega", "poise": "micro milli centi", "stokes": "centi"},
    **{"meter_Hg": "milli centi", "meter_H2O": "milli centi", "torr": "milli"},
    **{"british_thermal_unit": "kilo", "pound": "kilo"},
    **dict.fromkeys(("angstrom", "micron", "thou", "inch", "foot", "yard", "cubic_centimeter"), ""),
    **dict.fromkeys(("minute", "hour", "day", "week", "ounce", "ton", "long_ton", "slug"), ""),
    **dict.fromkeys(("dyne", "force_gram", "force_kilogram", "force_pound", "erg", "therm"), ""),
    **dict.fromkeys(("standard_atmosphere", "technical_atmosphere", "kip_per_square_inch"), ""),
    **dict.fromkeys(("inch_Hg", "inch_H2O", "foot_H2O", "gallon", "imperial_gallon"), ""),
}
# Their usual spellings, from which a misspelt unit gets its hint.
COMMON = (
    *("mmHg", "inHg", "mmH2O", "inH2O", "kgf", "lbf", "micron", "angstrom", "cc", "kWh"),
    *("meter", "feet", "liter", "gram", "pound", "mole", "second", "minute", "week", "pascal"),
    *("joule", "watt", "calorie", "poise", "atmosphere"),
)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def look_up(symbol: str) -> tuple[float, tuple[float, ...]] | None:
    """The SI factor and the dimension of a symbol or a name, if it is one that engineers use."""
    registry = _registry()
    for prefix, name, _ in registry.parse_unit_name(symbol):
        if name in _ACCEPTED and prefix in ("", *_ACCEPTED[name].split()):
            unit = registry.Quantity(1.0, prefix + name).to_base_units()
            return unit.magnitude, tuple(unit.dimensionality.get(base, 0) for base in _BASES)
    return None
