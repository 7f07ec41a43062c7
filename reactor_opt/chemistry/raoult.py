"""An IDAES package of the gas over an ideal liquid, for the cold parts of a flowsheet.

It has the gas package's state variables and enthalpies, so their ports connect directly. A species
with no vapour pressure does not dissolve. Heats of vaporisation follow from the vapour pressures,
by Clausius and Clapeyron. A real gas's vapour has its departure of enthalpy, but the phases still
obey Raoult's law on partial pressures.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from idaes.core import (
    Component,
    LiquidPhase,
    PhysicalParameterBlock,
    VaporPhase,
    declare_process_block_class,
)
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Var, exp, value
from scipy.optimize import brentq

from reactor_opt.chemistry import si
from reactor_opt.chemistry.properties import IdealGasParametersData
from reactor_opt.chemistry.state_base import StateData, States
from reactor_opt.transport.algebra import GAS_CONSTANT, Value, positive, total

RaoultParameterBlock: Any  # made by the decorators below
RaoultState: Any

_SMOOTHING = 1e-7  # of the Fischer-Burmeister complementarity, as a share of the flow


@declare_process_block_class("RaoultParameterBlock")
class RaoultParameterBlockData(PhysicalParameterBlock):
    """Takes all its data from ``gas_package``, the property package of a reactor from a case."""

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("gas_package", ConfigValue(description="A reactor's property package"))

    def build(self) -> None:
        super().build()
        gas = self.config.gas_package
        if not isinstance(gas, IdealGasParametersData) or not gas.condensables:
            raise ConfigurationError(
                f"{self.name}: gas_package must come from add_reactor, with a vapour pressure"
            )
        self._state_block_class = RaoultState  # noqa: F821
        self.Liq, self.Vap = LiquidPhase(), VaporPhase()
        for name in gas.component_list:
            self.add_component(name, Component())

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        metadata.add_default_units(si.BASE_UNITS)
        built = ("flow_mol_comp", "temperature", "pressure", "flow_mol", "flow_mol_phase_comp")
        metadata.add_properties({name: {"method": None} for name in (*built, "phase_frac")})


@declare_process_block_class("RaoultState", block_class=States)
class RaoultStateData(StateData):
    """The phases are at equilibrium, unless ``hold_as`` says that there is only one."""

    def build(self) -> None:
        super().build()
        gas, kelvin = self.params.config.gas_package, self.temperature / si.K
        self.liquid_fraction = Var(initialize=0.0)
        liquid = self.liquid_fraction
        self.phase_frac = Expression(self.phase_list, initialize={"Liq": liquid, "Vap": 1 - liquid})
        # This is each condensable's mole fraction in the liquid, over that in the whole stream.
        self._x_over_z = {}
        for name in gas.condensables:
            ratio = exp(gas.pure(name, "vapor_pressure", kelvin)) * si.PA / self.pressure
            self._x_over_z[name] = 1 / positive(liquid + (1 - liquid) * ratio)

        @self.Expression(self.phase_component_set)
        def flow_mol_phase_comp(b: Any, phase: str, name: str) -> Value:
            share = liquid * b._x_over_z[name] if name in b._x_over_z else 0.0
            return b.flow_mol_comp[name] * (share if phase == "Liq" else 1 - share)

        if gas.real_gas:
            vapor = {j: self.flow_mol_phase_comp["Vap", j] for j in self.component_list}
            moles = total(vapor.values())
            reduced = gas.mixture(self, vapor, moles).enthalpy_departure
            self._departure = moles * si.GAS_CONSTANT * self.temperature * reduced
            self.enthalpy_flow_departure = Expression(expr=self._departure)

        # Either there is no liquid and its mole fractions sum to less than 1, or they sum to 1.
        in_liquid = total(self.flow_mol_comp[name] * each for name, each in self._x_over_z.items())
        self._slack = 1 - in_liquid / positive(self.flow_mol, si.MOL_PER_S)
        self.equilibrium = Constraint(
            expr=liquid + self._slack == (liquid**2 + self._slack**2 + _SMOOTHING**2) ** 0.5
        )

    def hold_as(self, phase: str) -> None:
        """Takes the stream to be all ``Liq`` or all ``Vap``, and drops its equilibrium.

        A stream with no gas in it needs this, and so does one that may sit on its dew point.
        """
        self.equilibrium.deactivate()
        self.liquid_fraction.fix({"Liq": 1.0, "Vap": 0.0}[phase])
        if self.params.config.gas_package.real_gas:  # a vapour of no flow has no composition
            self.enthalpy_flow_departure.set_value(self._departure if phase == "Vap" else 0 * si.W)

    def estimate(self) -> None:
        if self.liquid_fraction.fixed:
            return

        def slack(liquid: float) -> float:
            self.liquid_fraction.value = liquid
            return float(value(self._slack))

        # With enough gas the liquid's fractions pass 1 once, on the way from none to all of it.
        bracket = next((x for x in np.linspace(0, 1, 201).tolist() if slack(x) > 0), None)
        if bracket is None:
            raise ConfigurationError(f"{self.name} has no vapour; call its hold_as('Liq')")
        self.liquid_fraction.value = bracket and brentq(slack, bracket - 0.005, bracket, xtol=1e-15)

    def get_material_flow_terms(self, phase: str, name: str) -> Value:
        return self.flow_mol_phase_comp[phase, name]

    def get_enthalpy_flow_terms(self, phase: str) -> Value:
        gas, kelvin = self.params.config.gas_package, self.temperature / si.K

        def molar(name: str) -> Value:
            as_gas = gas.enthalpy(name, kelvin)
            if phase == "Vap" or name not in gas.condensables:
                return as_gas
            above, below = (gas.pure(name, "vapor_pressure", kelvin + x) for x in (0.5, -0.5))
            return as_gas - GAS_CONSTANT * kelvin**2 * (above - below)

        flows = self.flow_mol_phase_comp
        ideal = total(flows[phase, j] * molar(j) for j in self.component_list) * si.J_PER_MOL
        return ideal + self.enthalpy_flow_departure if gas.real_gas and phase == "Vap" else ideal
