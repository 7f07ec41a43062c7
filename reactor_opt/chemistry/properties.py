"""The parameter block of a lean IDAES property package for a gas, ideal or real."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from idaes.core import Component, PhysicalParameterBlock, VaporPhase, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Expression, value

from reactor_opt.case.chemistry.cubic import Mixture
from reactor_opt.case.chemistry.real_gas import RealGas
from reactor_opt.case.quantities import MOLAR_HEAT
from reactor_opt.case.units import ATMOSPHERE
from reactor_opt.chemistry import curves, si, state
from reactor_opt.chemistry.dew import LogPressures, dew_point
from reactor_opt.errors import InputError
from reactor_opt.transport.algebra import Value, log, positive
from reactor_opt.transport.gas import fuller_resistance, sutherland_constant

IdealGasParameters: Any  # made by the decorator below


@declare_process_block_class("IdealGasParameters")
class IdealGasParametersData(PhysicalParameterBlock):
    """Species data as fixed variables. ``inputs`` maps each case key to its variable."""

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("species", ConfigValue(domain=dict, description="A case's species, by name"))
    CONFIG.declare("constants", ConfigValue({}, dict, "The case's constant properties, by key"))
    CONFIG.declare("real_gas", ConfigValue(description="The case's RealGas, or None if ideal"))

    def build(self) -> None:
        super().build()
        self._state_block_class = state.IdealGasState
        self.Vap = VaporPhase()
        self.inputs: dict[str, Any] = {}
        self._add_constants()
        self._add_curves()
        self._add_derived_constants()
        for name in self.config.species:
            if hasattr(self, name) or name == "component_list":
                raise InputError(f"species.{name}: IDAES keeps this name for itself; pick another")
            self.add_component(name, Component())

    def _add_constants(self) -> None:
        self.constants = dict(si.add_fixed(self, "constant", self.config.constants).items())
        self.inputs |= {f"properties.{key}": each for key, each in self.constants.items()}
        for key, name, unit in (
            ("molar_mass", "molar_mass", si.KG_PER_MOL),
            ("formation_enthalpy", "enth_mol_form_comp", si.J_PER_MOL),
            ("diffusion_volume", "diffusion_volume", None),
        ):
            values = {
                each: number
                for each, data in self.config.species.items()
                if (number := getattr(data, key)) is not None
            }
            for each, variable in si.add_fixed(self, name, values, unit).items():
                self.inputs[f"species.{each}.{key}"] = variable
        self.real_gas: RealGas | None = self.config.real_gas
        if self.real_gas:
            numbers = si.add_fixed(self, "real_gas_constant", dict(self.real_gas.inputs))
            for key, variable in numbers.items():
                if key.endswith((".critical_temperature", ".critical_pressure")):
                    variable.setlb(1e-12)  # so that IDAES's diagnostics can prove it positive
                self.inputs[key] = variable
        # A constant molar mass is the flow's. A species' own still weighs what is fed and made.
        shared = self.constants.get("molar_mass")
        self.mw_comp = Expression(
            list(self.config.species),
            rule=lambda _, j: self.molar_mass[j] if shared is None else shared * si.KG_PER_MOL,
        )

    def mixture(self, state: Any, flows: Mapping[str, Value], flow_mol: Value) -> Mixture:
        """Returns the real gas of these flows, at a state block's temperature and pressure.

        Its shared terms become named expressions of that block, which Pyomo writes only once.
        """

        def named(name: str, term: Value) -> Value:
            state.add_component(f"cubic_{name}", expression := Expression(expr=term))
            return expression

        assert self.real_gas is not None
        kelvin, pascal = state.temperature / si.K, state.pressure / si.PA
        moles = positive(flow_mol, si.MOL_PER_S)
        return self.real_gas.mixture(
            self.inputs, kelvin, pascal, flows, moles, log=log, named=named
        )

    def own_mass(self, name: str) -> Value:
        return self.molar_mass[name] if name in self.molar_mass else self.mw_comp[name]

    def _add_curves(self) -> None:
        keyed = {
            (name, key): curve
            for name, data in self.config.species.items()
            for key, curve in data.curves.items()
            if key not in self.constants
        }
        values = {
            f"species.{name}.{key}.{letter}": number
            for (name, key), curve in keyed.items()
            for letter, number in curve.coefficients.items()
        }
        self.inputs.update(si.add_fixed(self, "curve_coefficient", values).items())
        self.curves = {
            (name, key.split(".")[0]): (
                curve.equation,
                {each: self.inputs[f"species.{name}.{key}.{each}"] for each in curve.coefficients},
            )
            for (name, key), curve in keyed.items()
        }
        if "heat_capacity" in self.constants:
            is_molar = self.config.constants["heat_capacity"].kind.si == MOLAR_HEAT.si
            for name in self.config.species:
                per_mole = 1 if is_molar else self.mw_comp[name] / si.KG_PER_MOL
                coefficients = {"a": self.constants["heat_capacity"] * per_mole}
                self.curves[name, "heat_capacity"] = "polynomial", coefficients
        self.condensables = [name for name, key in self.curves if key == "vapor_pressure"]

    def _add_derived_constants(self) -> None:
        names = list(self.config.species)
        mass = {name: self.mw_comp[name] / si.KG_PER_MOL for name in names}
        volume = self.diffusion_volume
        self.root_mass = Expression(names, rule=lambda _, name: mass[name] ** 0.5)
        self.diffusion_resistance = Expression(
            list(volume),
            list(volume),
            rule=lambda _, a, b: fuller_resistance(mass[a], mass[b], volume[a], volume[b]),
        )
        # A species with no formation enthalpy reacts only with stated heats, so zero will do.
        formation = {name: each / si.J_PER_MOL for name, each in self.enth_mol_form_comp.items()}
        self.enthalpy_at_zero = Expression(
            names,
            rule=lambda _, name: (
                formation.get(name, 0) - self.sensible_heat(name, curves.REFERENCE_TEMPERATURE)
            ),
        )

    def provides(self, key: str) -> bool:
        """Returns whether the gas has a ``viscosity``, a ``conductivity`` or a ``diffusivity``."""
        if key in self.constants:
            return True
        if key == "diffusivity":
            return len(self.diffusion_volume) == len(self.config.species)
        return all((name, key) in self.curves for name in self.config.species)

    def pair_resistance(self, first: str, second: str) -> Value:
        """Returns the factor in 1/D_ij that depends only on the pair of species."""
        return 1.0 if "diffusivity" in self.constants else self.diffusion_resistance[first, second]

    def enthalpy(self, name: str, kelvin: Value) -> Value:
        """Returns a species' molar enthalpy as an ideal gas, as a plain SI number."""
        return self.enthalpy_at_zero[name] + self.sensible_heat(name, kelvin)

    def enthalpy_now(self, name: str, kelvin: float) -> float:
        """Evaluates ``enthalpy`` with the present values, without building an expression."""
        numbers = self._coefficients_now(name, "heat_capacity")
        integral = partial(curves.polynomial_integral, numbers)
        formation = self.enth_mol_form_comp[name].value if name in self.enth_mol_form_comp else 0
        return float(formation + integral(kelvin) - integral(curves.REFERENCE_TEMPERATURE))

    def pure(self, name: str, key: str, kelvin: Value) -> Value:
        """Returns a species' property as a plain SI number, or a vapour pressure's logarithm."""
        equation, coefficients = self.curves[name, key]
        return curves.EQUATIONS[equation](coefficients, kelvin)

    def _coefficients_now(self, name: str, key: str) -> dict[str, float]:
        return {letter: value(each) for letter, each in self.curves[name, key][1].items()}

    @property
    def log_vapor_pressures(self) -> LogPressures:
        """These functions take arrays, and keep the coefficients that the block has now."""
        key, forms = "vapor_pressure", curves.EQUATIONS
        return {
            name: partial(forms[self.curves[name, key][0]], self._coefficients_now(name, key))
            for name in self.condensables
        }

    @cached_property
    def sutherland_constants(self) -> dict[str, Value]:
        """These are in K, from the normal boiling points as they were when first read."""
        boiling = {
            name: float(dew_point({name: curve}, {name: ATMOSPHERE}))
            for name, curve in self.log_vapor_pressures.items()
        }
        return {
            name: sutherland_constant(boiling.get(name), mass / si.KG_PER_MOL)
            for name, mass in self.mw_comp.items()
        }

    def sensible_entropy(self, name: str, kelvin: Value) -> Value:
        """Returns the integral of heat capacity over temperature from 298.15 K, in J/mol/K."""
        integral = partial(curves.polynomial_integral_over_t, self.curves[name, "heat_capacity"][1])
        return integral(kelvin) - integral(curves.REFERENCE_TEMPERATURE)

    def sensible_heat(self, name: str, kelvin: Value) -> Value:
        """Returns the integral of a species' heat capacity curve from 0 K, in J/mol."""
        return curves.polynomial_integral(self.curves[name, "heat_capacity"][1], kelvin)

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        metadata.add_default_units(si.BASE_UNITS)
        always = dict.fromkeys(state.ALWAYS_BUILT)
        on_demand = {name: f"_{name}" for name in state.BUILT_ON_DEMAND}
        metadata.add_properties(
            {name: {"method": method} for name, method in (always | on_demand).items()}
        )
