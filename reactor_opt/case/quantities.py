"""Numbers with units: what kinds there are, how they are read, and how they are shown."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from reactor_opt.case.numerals import split_number
from reactor_opt.case.spelling import quoted
from reactor_opt.case.typography import plain, unquoted
from reactor_opt.case.unit_symbols import GAS_CONSTANT, Dimension
from reactor_opt.case.units import MAX_UNIT_LENGTH, Fits, Unit, UnknownSymbol, parse_unit, read_unit

_KELVIN, _VOLUME_FLOW = (parse_unit(each).dimension for each in ("K", "m3/s"))


@dataclass(frozen=True)
class Kind:
    """What a number means: its SI unit, the unit to show it in, and its allowed values.

    A ratio with a ``basis``, ``mass`` or ``mole``, refuses the other basis, and ``advice`` says
    where that belongs. ``takes_kelvin`` allows an energy as E/R; ``takes_ratio`` allows 200:1.
    """

    name: str
    si: str
    usual: str
    low: float = -math.inf
    high: float = math.inf
    ends_allowed: bool = True
    is_difference: bool = False
    is_whole: bool = False
    basis: str = ""
    advice: str = ""
    takes_kelvin: bool = False
    takes_ratio: bool = False

    def positive(self) -> Kind:
        return replace(self, low=0.0, ends_allowed=False)

    def between(self, low: float, high: float = math.inf) -> Kind:
        return replace(self, low=low, high=high, ends_allowed=True)

    @property
    def dimension(self) -> Dimension:
        return parse_unit(self.si).dimension

    def read(self, value: object) -> Quantity:
        """Read text such as ``190 degC``. Raises ValueError with what was expected."""
        return read_either([self], value)

    def of(self, si_value: float) -> Quantity:
        """An SI value of this kind, to be shown in the usual unit."""
        return Quantity(si_value, self, parse_unit(self.usual))

    def takes(self, dimension: Dimension) -> bool:
        return dimension == self.dimension or (self.takes_kelvin and dimension == _KELVIN)

    def _offset(self, unit: Unit) -> float:
        return 0.0 if self.is_difference else unit.offset

    def _quantity(self, number: float, unit: Unit, written: object) -> Quantity:
        if unit.dimension != self.dimension:
            unit = _over_gas_constant(unit, written)
        if self.basis and unit.basis not in ("", self.basis):
            wanted = "mass" if self.basis == "mass" else "moles or volume"
            raise ValueError(
                f"{quoted(written)} is by {unit.basis.replace('mole', 'moles or volume')}; "
                f"expected {self.name}, by {wanted}{self.advice}"
            )
        if self.usual == "%" and not unit.text and abs(number) > 1:
            raise ValueError(
                f"{quoted(written)} is above 1; write {number:g}% or {number / 100:g} for a share"
            )
        unit = unit.of_difference if self.is_difference else unit
        quantity = Quantity(number * unit.factor + self._offset(unit), self, unit)
        self._check_value(quantity, written)
        return quantity

    @property
    def expectation(self) -> str:
        if not self.si:
            return f"{self.name}, with no unit"
        return f"{self.name} with a unit such as {self.usual}"

    def _check_value(self, quantity: Quantity, written: object) -> None:
        if not math.isfinite(quantity):
            raise ValueError(f"{quoted(written)} is too large")
        if self.is_whole and quantity != round(quantity):
            raise ValueError(f"expected a whole number, found {quoted(written)}")
        at_an_end = quantity in (self.low, self.high)
        if self.low <= quantity <= self.high and (self.ends_allowed or not at_an_end):
            return
        words = ("at least", "at most") if self.ends_allowed else ("above", "below")
        limits = [
            f"{word} {quantity.like(end).show()}"
            for word, end in zip(words, (self.low, self.high), strict=True)
            if math.isfinite(end)
        ]
        raise ValueError(f"must be {' and '.join(limits)}, found {quoted(written)}")


class Quantity(float):
    """A value in SI that remembers its kind and the unit it was written in."""

    kind: Kind
    unit: Unit

    def __new__(cls, si_value: float, kind: Kind, unit: Unit) -> Quantity:
        quantity = super().__new__(cls, si_value)
        quantity.kind, quantity.unit = kind, unit
        return quantity

    def __reduce__(self) -> tuple[Any, ...]:
        return Quantity, (float(self), self.kind, self.unit)

    def like(self, si_value: float) -> Quantity:
        """Another value of the same kind, to be shown in the same unit."""
        return Quantity(si_value, self.kind, self.unit)

    @property
    def number(self) -> float:
        """The value in the unit it was written in."""
        return (self - self.kind._offset(self.unit)) / self.unit.factor

    def show(self, digits: int = 6) -> str:
        space = "" if self.unit.text in ("", "%") else " "
        return f"{self.number:.{digits}g}{space}{self.unit.text}"


def read_any(value: object, fits: Fits = lambda _: False) -> Quantity:
    """A number with any unit or none, such as a rate constant. Its kind follows from that unit.

    ``fits`` chooses among the readings of a unit that has several.
    """
    if isinstance(value, Quantity):
        return value
    if re.match(r"\s*[$\u20ac\u00a3\u00a5]", str(value)):
        raise ValueError("write the number first and then its unit, as in 700 USD/t")
    number, text = _split([NUMBER], value)
    unit = read_unit(text, fits)
    return Kind("a number", unit.si, unit.text)._quantity(number, unit, value)


def read_either(kinds: Sequence[Kind], value: object) -> Quantity:
    """A quantity of whichever of ``kinds`` its unit suits."""
    if isinstance(value, Quantity):
        for kind in (each for each in kinds if each.dimension == value.unit.dimension):
            quantity = Quantity(value, kind, value.unit)
            kind._check_value(quantity, value.show())
            return quantity
        value = value.show(17)
    number, text = _split(kinds, value)
    try:
        unit = read_unit(text, lambda dimension: any(each.takes(dimension) for each in kinds))
    except UnknownSymbol as error:
        raise ValueError(f"{error}; expected {_expected(kinds)}") from None
    for kind in kinds:
        if kind.takes(unit.dimension):
            return kind._quantity(number, unit, value)
    if unit.dimension == _VOLUME_FLOW and any(each.si == MOLAR_FLOW.si for each in kinds):
        raise ValueError(
            f"{quoted(value)} is ambiguous: it may be a normal volume, or the actual one. For the "
            "first write NmL/min or Nm3/h (0 \u00b0C and 1 atm) or Sm3/h (15 \u00b0C); for the "
            "second, convert it to mol/s"
        )
    found = "has the wrong unit" if unit.text else "has no unit"
    advice = kinds[0].advice if unit.text and kinds[0].si else ""
    raise ValueError(f"{quoted(value)} {found}; expected {_expected(kinds)}{advice}")


def _expected(kinds: Sequence[Kind]) -> str:
    return ", or ".join(each.expectation for each in kinds)


def _split(kinds: Sequence[Kind], value: object) -> tuple[float, str]:
    is_scalar = not isinstance(value, bool | dict | list | tuple)
    found = split_number(str(value)) if is_scalar else None
    if found and kinds[0].takes_ratio and found[1].startswith(":"):
        below = split_number(found[1][1:])
        found = (found[0] / below[0], below[1]) if below and below[0] > 0 else None
    if not found:
        raise ValueError(f"expected {_expected(kinds)}, found {quoted(value)}")
    found = found[0], re.sub("^-(?=[A-Za-z])", "", found[1])  # as in 2-inch
    if re.match(r"[-+\u00b1~:,].|to ", found[1]):
        raise ValueError(f"expected one value, {_expected(kinds)}, found {quoted(value)}")
    if found[1].startswith("/") and plain(str(value)).endswith(f"1{found[1]}"):
        raise ValueError(
            f"{quoted(value)} is ambiguous, since the 1 may end the number or start the unit; "
            "put a space after the number"
        )
    # The unit is shown as it was written, so it is cut from the text itself if it can be.
    written = unquoted(str(value))
    ends = (written[-size:] for size in range(1, min(len(written), MAX_UNIT_LENGTH) + 1))
    return found[0], next((end for end in ends if found[1] and plain(end) == found[1]), found[1])


def _over_gas_constant(unit: Unit, written: object) -> Unit:
    """The unit of an energy that is stated as E/R, a temperature."""
    if unit.offset:
        raise ValueError(f"{quoted(written)} is not on an absolute scale; give E/R in K or degR")
    if unit.text == "R":
        raise ValueError(
            f"{quoted(written)} is ambiguous; write K if R is the gas constant, or degR if it is "
            "degrees Rankine"
        )
    energy = parse_unit(MOLAR_ENERGY.si)
    return replace(energy, text=unit.text, factor=unit.factor * GAS_CONSTANT)


def header(name: str, kind: Kind) -> str:
    """A column's name, with its SI unit."""
    return f"{name} [{kind.si}]" if kind.si else name


NUMBER = Kind("a number", "", "")
COUNT = replace(NUMBER, name="a whole number", is_whole=True)
SHARE = Kind("a share such as 0.98 or 98%", "", "%", basis="mole")
RATIO = Kind("a ratio such as 3 or 3:1", "", "", basis="mole", takes_ratio=True).between(0)
TEMPERATURE = Kind("a temperature", "K", "K").between(150, 2500)
TEMPERATURE_DIFFERENCE = Kind("a temperature difference", "K", "K", is_difference=True)
PRESSURE = Kind("a pressure", "Pa", "MPa").between(100, 1e9)
PRESSURE_DIFFERENCE = Kind("a pressure difference", "Pa", "kPa", is_difference=True)
PRESSURE_GRADIENT = Kind("a pressure drop per length", "Pa/m", "kPa/m")
LENGTH = Kind("a length", "m", "m").positive()
TIME = Kind("a time", "s", "d").between(0)
POWER = Kind("a heat flow", "W", "kW")
MASS = Kind("a mass", "kg", "kg")
MASS_FLOW = Kind("a mass flow", "kg/s", "kg/h")
MOLAR_FLOW = Kind("a molar flow", "mol/s", "kmol/h").positive()
SPACE_VELOCITY = Kind("a space velocity", "1/s", "1/h").positive()
DENSITY = Kind("a density", "kg/m3", "kg/m3").positive()
CONDUCTIVITY = Kind("a thermal conductivity", "W/m/K", "W/m/K").positive()
FILM_COEFFICIENT = Kind("a heat transfer coefficient", "W/m2/K", "W/m2/K").positive()
FOULING = Kind("a fouling resistance", "m2 K/W", "m2 K/W").between(0)
SPECIFIC_HEAT = Kind("a specific heat capacity", "J/kg/K", "kJ/kg/K").positive()
MOLAR_MASS = Kind("a molar mass", "kg/mol", "g/mol").positive()
MOLAR_ENERGY = Kind("an energy per mole", "J/mol", "kJ/mol")
ACTIVATION_ENERGY = replace(MOLAR_ENERGY, takes_kelvin=True)
CONCENTRATION = Kind("a concentration", "mol/m3", "mol/m3").positive()
MASS_FLUX = Kind("a mass flux", "kg/m2/s", "kg/m2/h").positive()
HEAT_FLUX = Kind("a heat flux", "W/m2", "kW/m2")
MOLAR_HEAT = Kind("a molar heat capacity", "J/mol/K", "J/mol/K").positive()
VISCOSITY = Kind("a viscosity", "Pa s", "Pa s").positive()
DIFFUSIVITY = Kind("a diffusivity", "m2/s", "m2/s").positive()
VELOCITY = Kind("a mass transfer coefficient", "m/s", "m/s").positive()
VOLUME_PER_MASS_TIME = Kind("a gas flow per mass", "m3/kg/s", "mL/g/h").positive()
RATE_PER_MASS = Kind("a rate per mass of catalyst", "mol/kg/s", "mol/kg/s").between(0)
RATE_PER_VOLUME = Kind("a rate per volume of bed", "mol/m3/s", "mol/m3/s").between(0)
