"""Schema of a reaction: its equation, its heat, and its rate as the case states it."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.stoichiometry import is_reversible, parse_equation
from reactor_opt.case.fields import BadKey, Reader, Section, one_of, reads
from reactor_opt.case.formula import FUNCTIONS, SYMBOL
from reactor_opt.case.numerals import split_number
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.spelling import quoted
from reactor_opt.case.unit_symbols import Dimension
from reactor_opt.case.units import combined, read_unit

MAX_PARAMETERS = 200
GIBBS = "gibbs"  # an equilibrium constant that comes from the species' Gibbs energies
# The leaf of a rate law that each basis stands for.
BASES = {"concentration": "c", "partial_pressure": "p", "mole_fraction": "y", "fugacity": "f"}

# Text after a number that can only be a unit, unlike the /T of 3066/T.
_UNIT = re.compile(r"(?:[^\W\d]|[%(\u00b0\u2030]|1 ?/).*|", re.DOTALL)
_TEXT_OR_NUMBER = {"type": ["number", "string"]}


def _is_quantity(text: str) -> bool:
    found = split_number(text)
    return found is not None and _UNIT.fullmatch(found[1]) is not None


def _read_parameter(value: object) -> Quantity | str:
    if isinstance(value, str) and not _is_quantity(value):
        return value
    if re.search(rf"\b({'|'.join(FUNCTIONS)})\b", str(value)):
        return str(value)  # such as "2 exp(x)", which the parser will explain
    return q.read_any(value, (q.MOLAR_ENERGY.dimension, q.MOLAR_HEAT.dimension).__contains__)


def _suits_some_order(dimension: Dimension) -> bool:
    """Whether it is a rate over some power of a concentration or of a pressure."""
    for rate in (q.RATE_PER_MASS, q.RATE_PER_VOLUME):
        left = combined((dimension, 1), (rate.dimension, -1))
        per_concentration = combined((q.CONCENTRATION.dimension, left[3]))
        if left in (per_concentration, combined((q.PRESSURE.dimension, left[0]))):
            return True
    return False


def _read_constant(value: object) -> Quantity:
    constant = q.read_any(value, _suits_some_order)
    return constant.kind.between(0).read(constant)


def _check_symbol(name: str) -> str:
    if not re.fullmatch(SYMBOL, name):
        raise ValueError("a parameter's name is a letter and then up to 39 letters, digits or _")
    if name in ("T", "P"):
        raise ValueError("T and P are the gas's temperature and pressure; pick another name")
    return name


def _names_unit(*kinds: Kind) -> Reader:
    def read(text: object) -> str:
        wanted = [each.dimension for each in kinds]
        unit = read_unit(str(text), wanted.__contains__)
        if unit.offset:
            raise ValueError(f"a rate takes absolute pressures, and {quoted(text)} is gauge")
        if unit.dimension not in wanted:
            usual = " or ".join(each.usual for each in kinds)
            raise ValueError(f"expected a unit such as {usual}, found {quoted(text)}")
        return unit.text

    return Reader(read, {"type": "string", "examples": [each.usual for each in kinds]})


Parameter = Annotated[Quantity | str, Reader(_read_parameter, _TEXT_OR_NUMBER)]
Parameters = Annotated[
    dict[Annotated[str, AfterValidator(_check_symbol)], Parameter], Field(max_length=MAX_PARAMETERS)
]
Energy = Annotated[Quantity, reads(q.MOLAR_ENERGY)]
EnergyOrKelvin = Annotated[Quantity, reads(q.ACTIVATION_ENERGY)]
Order = Annotated[Quantity, reads(q.NUMBER.between(-10, 10))]


class Units(Section):
    """The units in which a rate formula's bare numbers are meant."""

    rate: Annotated[str, _names_unit(q.RATE_PER_MASS, q.RATE_PER_VOLUME)]
    pressure: Annotated[str, _names_unit(q.PRESSURE)] | None = None
    concentration: Annotated[str, _names_unit(q.CONCENTRATION)] | None = None


class Equilibrium(Section):
    """``constant * exp(-enthalpy/R (1/T - 1/reference_temperature))``, or a formula in T."""

    constant: Parameter
    enthalpy: EnergyOrKelvin | None = None
    reference_temperature: (
        Annotated[Quantity | str, one_of("none", or_else=q.TEMPERATURE)] | None
    ) = None

    @field_validator("constant")
    @classmethod
    def _check_sign(cls, constant: Quantity | str) -> Quantity | str:
        return constant if isinstance(constant, str) else _read_constant(constant)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.constant, str):
            self.refuse("a formula has its own dependence on T", "enthalpy")
        if self.enthalpy is None:
            self.refuse("has no effect without an enthalpy", "reference_temperature")
        return self


def _spelled_out(equilibrium: object) -> object:
    """Reads ``equilibrium: gibbs`` as ``equilibrium: {constant: gibbs}``."""
    if not isinstance(equilibrium, str):
        return equilibrium
    if equilibrium.casefold() != GIBBS:
        found = quoted(equilibrium)
        raise ValueError(f"expected {GIBBS}, or keys such as constant under it, found {found}")
    return {"constant": GIBBS}


class _OrGibbs:
    """Adds that word to the JSON Schema of an equilibrium."""

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"enum": [GIBBS]}]}


class Adsorption(Equilibrium):
    """One term of a Langmuir-Hinshelwood denominator. ``order`` is 0.5 for dissociation."""

    order: Order | None = None


_STRUCTURED = (
    *("pre_exponential", "activation_energy", "orders", "basis", "reference_temperature"),
    *("reference_concentration", "reference_pressure", "equilibrium", "adsorption", "sites"),
)


class Reaction(Section):
    """A rate is either a ``rate`` formula, or a power law with optional further terms."""

    equation: str
    heat_of_reaction: Energy | None = None
    rate_of: str | None = None
    multiplier: Annotated[Quantity, reads(q.NUMBER.between(0))] = q.NUMBER.of(1)
    pre_exponential: Annotated[Quantity, Reader(_read_constant, {"type": "string"})] | None = None
    activation_energy: EnergyOrKelvin | None = None
    orders: dict[str, Order] | None = None
    basis: Annotated[str, one_of(*BASES)] = "concentration"
    reference_temperature: Annotated[Quantity, reads(q.TEMPERATURE)] | None = None
    reference_concentration: Annotated[Quantity, reads(q.CONCENTRATION)] = q.CONCENTRATION.of(1)
    reference_pressure: Annotated[Quantity, reads(q.PRESSURE.positive())] | None = None
    equilibrium: Annotated[Equilibrium, BeforeValidator(_spelled_out), _OrGibbs()] | None = None
    adsorption: dict[str, Adsorption] = Field(default_factory=dict)
    sites: Annotated[Quantity, reads(q.NUMBER.between(0, 10))] | None = None
    rate: str | None = None
    units: Units | None = None
    parameters: Parameters = Field(default_factory=dict)
    source: str = ""

    @field_validator("equation")
    @classmethod
    def _check_equation(cls, equation: str) -> str:
        parse_equation(equation)
        return equation

    @cached_property
    def stoichiometry(self) -> dict[str, float]:
        return parse_equation(self.equation)

    @property
    def is_reversible(self) -> bool:
        return is_reversible(self.equation)

    @property
    def per_reaction(self) -> float:
        """The stoichiometric coefficient of the species that the rate and the heat refer to."""
        return abs(self.stoichiometry[self.rate_of]) if self.rate_of else 1.0

    @property
    def is_power_law(self) -> bool:
        return self.rate is None and self.equilibrium is None and not self.adsorption

    @property
    def unused(self) -> dict[str, str]:
        """Keys with a default that this reaction ignores, each with the reason."""
        if self.rate is not None:
            return dict.fromkeys(("basis", "reference_concentration"), "its rate is a formula")
        if self.basis != "concentration":
            return {"reference_concentration": f"its basis is {self.basis}"}
        return {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rate_of is not None and self.rate_of not in self.stoichiometry:
            raise BadKey("rate_of", f"{quoted(self.rate_of)} is not in the equation")
        if self.rate is not None:
            self.refuse("does not go with a rate formula; give one or the other", *_STRUCTURED)
            return self
        self.need("a reaction with no rate formula", *_STRUCTURED[:3])
        self.refuse("goes with a rate formula", "units", "parameters")
        if self.basis != "concentration":
            self.refuse("goes with a basis of concentration", "reference_concentration")
        if self.basis not in ("partial_pressure", "fugacity"):
            self.refuse("goes with a basis of partial_pressure or fugacity", "reference_pressure")
        if self.is_reversible:
            self.need("a reversible reaction, written with <=> or =,", "equilibrium")
        else:
            self.refuse("goes with a reversible equation, such as 'A <=> B'", "equilibrium")
        if self.adsorption:
            self.need("the power of the adsorption term", "sites")
        else:
            self.refuse("goes with adsorption", "sites")
        return self
