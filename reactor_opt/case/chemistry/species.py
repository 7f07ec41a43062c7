"""Schema of a species and its data, and of the properties of the whole gas."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.cubic import CUBICS, LIMITS
from reactor_opt.case.chemistry.database import look_up, molar_mass_of
from reactor_opt.case.chemistry.stoichiometry import parse_formula
from reactor_opt.case.fields import BadKey, Name, Range, Section, one_of, reads, reads_range
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import hint, match, quoted

CURVES = ("heat_capacity", "viscosity", "conductivity")
CRITICAL = ("critical_temperature", "critical_pressure", "acentric_factor")
ENTROPY, GIBBS_ENERGY = "standard_entropy", "formation_gibbs_energy"
CONSTANTS = (
    *("molar_mass", "formation_enthalpy", "diffusion_volume"),
    *(*CRITICAL, ENTROPY, GIBBS_ENERGY),
)
Sources = dict[Annotated[str, one_of(*CONSTANTS, *CURVES, "vapor_pressure")], str]

Number = Annotated[Quantity, reads(q.NUMBER)]
_ENTROPY = replace(q.MOLAR_HEAT, name="an entropy per mole")
_CRITICAL_TEMPERATURE = q.TEMPERATURE.between(*LIMITS.temperature)
_CRITICAL_PRESSURE = q.PRESSURE.between(*LIMITS.pressure)
_ACENTRIC_FACTOR = q.NUMBER.between(*LIMITS.acentric_factor)
Interaction = Annotated[Quantity, reads(q.NUMBER.between(-1, 1))]
_COEFFICIENTS = {"polynomial": "abcde", "dippr102": "abcd", "dippr101": "abcde", "antoine": "abc"}


class Curve(Section):
    """A pure-species property against temperature, in SI with T in K."""

    equation: str
    a: Number
    b: Number | None = None
    c: Number | None = None
    d: Number | None = None
    e: Number | None = None
    range: Annotated[Range, reads_range(q.TEMPERATURE.between(0))] | None = None
    source: str = ""

    @property
    def coefficients(self) -> dict[str, Quantity]:
        """The coefficients that were given; the rest are zero."""
        return {name: getattr(self, name) for name in "abcde" if getattr(self, name) is not None}

    @model_validator(mode="after")
    def _check_coefficients(self) -> Self:
        for name in self.coefficients:
            if name not in _COEFFICIENTS[self.equation]:
                raise BadKey(name, f"the {self.equation} equation has no such coefficient")
        return self


class HeatCapacity(Curve):
    equation: Annotated[str, one_of("polynomial")]


class TransportCurve(Curve):
    equation: Annotated[str, one_of("polynomial", "dippr102")]


class VaporPressure(Curve):
    equation: Annotated[str, one_of("antoine", "dippr101")]
    b: Number


class Species(Section):
    """Missing data come from the ``database``, if it is named. A lumped species has no formula."""

    name: str = ""
    database: str | None = None
    formula: str | None = None
    molar_mass: Annotated[Quantity, reads(q.MOLAR_MASS)] | None = None
    formation_enthalpy: Annotated[Quantity, reads(q.MOLAR_ENERGY)] | None = None
    formation_gibbs_energy: Annotated[Quantity, reads(q.MOLAR_ENERGY)] | None = None
    standard_entropy: Annotated[Quantity, reads(_ENTROPY)] | None = None
    critical_temperature: Annotated[Quantity, reads(_CRITICAL_TEMPERATURE)] | None = None
    critical_pressure: Annotated[Quantity, reads(_CRITICAL_PRESSURE)] | None = None
    acentric_factor: Annotated[Quantity, reads(_ACENTRIC_FACTOR)] | None = None
    diffusion_volume: Annotated[Quantity, reads(q.NUMBER.positive())] | None = None
    heat_capacity: HeatCapacity | None = None
    viscosity: TransportCurve | None = None
    conductivity: TransportCurve | None = None
    vapor_pressure: dict[Name, VaporPressure] = Field(default_factory=dict)
    vapor_pressure_curve: str | None = None
    sources: Sources = Field(default_factory=dict)

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(data.get("database"), str):
            return _with_molar_mass(data)
        try:
            found = look_up(data["database"])
        except ValueError as error:
            raise BadKey("database", str(error)) from None
        merged = found | data
        for key in CURVES:
            if key in found and _is_adjustment(data.get(key)):
                changed = {"source": f"changed from: {found[key]['source']}"}
                merged[key] = _overlaid(found[key] | changed, data[key])
        curves = data.get("vapor_pressure")
        for name, curve in found.get("vapor_pressure", {}).items():
            if isinstance(curves, dict) and _is_adjustment(curves.get(name)):
                merged["vapor_pressure"] = curves | {name: _overlaid(curve, curves[name])}
        if isinstance(own := data.get("sources", {}), dict):
            kept = {key: text for key, text in found["sources"].items() if key not in data}
            merged["sources"] = kept | own
        return merged

    @field_validator("formula")
    @classmethod
    def _check_formula(cls, formula: str | None) -> str | None:
        if formula is None or formula in ("none", "None"):
            return None
        parse_formula(formula)
        return formula

    @model_validator(mode="after")
    def _check(self) -> Self:
        wanted = self.vapor_pressure_curve
        if wanted is not None and match(wanted, self.vapor_pressure) is None:
            cause = f"no curve is called {quoted(wanted)}. {hint(wanted, self.vapor_pressure)}"
            raise BadKey("vapor_pressure_curve", cause)
        return self

    @property
    def curves(self) -> dict[str, Curve]:
        """Its property curves by key, with only the chosen one of its vapour pressures."""
        curves = {key: curve for key in CURVES if (curve := getattr(self, key)) is not None}
        if self.vapor_pressure:
            first = next(iter(self.vapor_pressure))
            chosen = match(self.vapor_pressure_curve or first, self.vapor_pressure) or first
            curves[f"vapor_pressure.{chosen}"] = self.vapor_pressure[chosen]
        return curves


def _with_molar_mass(data: dict[str, Any]) -> dict[str, Any]:
    sources = data.get("sources", {})
    if "molar_mass" in data or not isinstance(sources, dict):
        return data
    try:
        mass = molar_mass_of(parse_formula(data["formula"]))
    except (KeyError, TypeError, ValueError):
        return data  # it is lumped, or the formula's own check will report the error
    return data | {"molar_mass": mass, "sources": {"molar_mass": "from the formula"} | sources}


def _is_adjustment(curve: object) -> bool:
    """A curve with no equation changes some coefficients of the database's."""
    return isinstance(curve, dict) and match("equation", curve) is None


def _overlaid(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    return base | {key.casefold(): each for key, each in top.items()}


class Properties(Section):
    """The gas's equation of state, ideal by default, and any properties that are constant."""

    molar_mass: Annotated[Quantity, reads(q.MOLAR_MASS)] | None = None
    heat_capacity: Annotated[Quantity, reads(q.SPECIFIC_HEAT, q.MOLAR_HEAT)] | None = None
    density: Annotated[Quantity, reads(q.DENSITY)] | None = None
    viscosity: Annotated[Quantity, reads(q.VISCOSITY)] | None = None
    conductivity: Annotated[Quantity, reads(q.CONDUCTIVITY)] | None = None
    diffusivity: Annotated[Quantity, reads(q.DIFFUSIVITY)] | None = None
    equation_of_state: Annotated[str, one_of("ideal", *CUBICS)] | None = None
    binary_interaction: dict[Name, dict[Name, Interaction]] = Field(default_factory=dict)

    @property
    def cubic(self) -> str | None:
        """The name of the equation of state, unless the gas is ideal."""
        return self.equation_of_state if self.equation_of_state in CUBICS else None

    @property
    def interactions(self) -> dict[tuple[str, str], Quantity]:
        return {(i, j): k for i, row in self.binary_interaction.items() for j, k in row.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cubic and self.density is not None:
            raise BadKey("density", f"{self.cubic} gives the density, so it cannot be constant")
        for i, j in self.interactions:
            key = f"binary_interaction.{i}.{j}"
            if i == j:
                raise BadKey(key, "a binary parameter is for two different species")
            if (j, i) in self.interactions:
                raise BadKey(key, f"the pair is given as {j}.{i} too; one value serves both ways")
        return self

    @property
    def given(self) -> dict[str, Quantity]:
        """The properties that are constant, whatever the state of the gas."""
        return {key: number for key, number in self if isinstance(number, Quantity)}
