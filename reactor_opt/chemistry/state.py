"""The state block of the gas package.

Flows, temperature and pressure are its only variables. Properties are expressions, built when
first asked for, which is what keeps hundreds of nodes cheap.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from idaes.core import declare_process_block_class
from pyomo.environ import Constraint, Expression, Var, exp, log, value

from reactor_opt.case.chemistry.cubic import Mixture
from reactor_opt.chemistry import dew, si
from reactor_opt.chemistry.state_base import StateData, States
from reactor_opt.transport.algebra import GAS_CONSTANT, Value, positive, total
from reactor_opt.transport.gas import (
    eucken_viscosity,
    herning_zipperer,
    lindsay_bromley,
    wilke_resistance,
)

IdealGasState: Any  # made by the decorator below

ALWAYS_BUILT = ("flow_mol_comp", "temperature", "pressure", "flow_mol")
BUILT_ON_DEMAND = (
    *("flow_mass", "mw", "mw_comp", "dens_mol", "dens_mass", "enth_mol", "entr_mol", "cp_mol"),
    *("mole_frac_comp", "visc_d_phase", "therm_cond_phase", "diffus_phase_comp"),
    *("pressure_sat_comp", "temperature_dew", "compress_fact", "fug_coeff_phase_comp"),
)


@declare_process_block_class("IdealGasState", block_class=States)
class IdealGasStateData(StateData):
    """An ideal gas, plus the departures of any equation of state that the package has.

    Enthalpies are measured from the elements, as ideal gases at 298.15 K.
    """

    @cached_property
    def _real(self) -> Mixture | None:
        if self.params.real_gas is None:
            return None
        return self.params.mixture(self, dict(self.flow_mol_comp.items()), self.flow_mol)

    def _compress_fact(self) -> None:
        self.compress_fact = Expression(expr=self._real.compressibility if self._real else 1.0)

    def _fug_coeff_phase_comp(self) -> None:
        real = self._real
        self.fug_coeff_phase_comp = Expression(
            self.params.get_phase_component_set(),
            rule=lambda _, __, j: exp(real.log_fugacity_coefficient(j)) if real else 1.0,
        )

    def partial_enthalpy(self, name: str) -> Value:
        """Returns a species' partial molar enthalpy."""
        molar = self.params.enthalpy(name, self._kelvin)
        if self._real:
            molar += GAS_CONSTANT * self._kelvin * self._real.partial_enthalpy_departure(name)
        return molar * si.J_PER_MOL

    @cached_property
    def _divisor(self) -> Value:
        return positive(self.flow_mol, si.MOL_PER_S)

    @cached_property
    def _kelvin(self) -> Value:
        return self.temperature / si.K

    @cached_property
    def _fractions(self) -> dict[str, Value]:
        return dict(self.mole_frac_comp.items())

    def _mole_frac_comp(self) -> None:
        names = self.params.component_list
        self.mole_frac_comp = Expression(names, rule=lambda b, j: b.flow_mol_comp[j] / b._divisor)

    def _mean(self, pure: Any) -> Value:
        return total(y * pure(name) for name, y in self._fractions.items())

    def _mw_comp(self) -> None:
        params = self.params
        self.mw_comp = Expression(params.component_list, rule=lambda _, j: params.mw_comp[j])

    def _flow_mass(self) -> None:
        masses = self.params.mw_comp
        self.flow_mass = Expression(
            expr=total(masses[j] * f for j, f in self.flow_mol_comp.items())
        )

    def _mw(self) -> None:
        self.mw = Expression(expr=self.flow_mass / self._divisor)

    def _dens_mol(self) -> None:
        if (constant := self.params.constants.get("density")) is not None:
            self.dens_mol = Expression(expr=constant * si.KG_PER_MOL * si.MOL_PER_M3 / self.mw)
        else:
            ideal = self.pressure / (si.GAS_CONSTANT * self.temperature)
            self.dens_mol = Expression(expr=ideal / self.compress_fact if self._real else ideal)

    def _dens_mass(self) -> None:
        self.dens_mass = Expression(expr=self.dens_mol * self.flow_mass / self._divisor)

    def _enth_mol(self) -> None:
        mean = self._mean(lambda j: self.params.enthalpy(j, self._kelvin))
        if self._real:
            mean += GAS_CONSTANT * self._kelvin * self._real.enthalpy_departure
        self.enth_mol = Expression(expr=mean * si.J_PER_MOL)

    def _entr_mol(self) -> None:
        """Its datum is each ideal gas at 298.15 K and 1 bar, so it suits no reacting unit."""
        params, bars = self.params, self.pressure / (1e5 * si.PA)

        def partial(j: str) -> Value:
            # This is smoothed below 1 ppm, since the curvature of y ln y has no bound at zero.
            mixing = GAS_CONSTANT * (log(self._fractions[j] ** 2 + 1e-12) / 2 + log(bars))
            return params.sensible_entropy(j, self._kelvin) - mixing

        mean = self._mean(partial)
        if self._real:
            mean += GAS_CONSTANT * self._real.entropy_departure
        self.entr_mol = Expression(expr=mean * si.J_PER_MOL_K)

    def _cp_mol(self) -> None:
        mean = self._mean(lambda j: self.params.pure(j, "heat_capacity", self._kelvin))
        if self._real:
            mean += GAS_CONSTANT * self._real.heat_capacity_departure
        self.cp_mol = Expression(expr=mean * si.J_PER_MOL_K)

    def _pure(self, key: str) -> list[Value]:
        return [self.params.pure(j, key, self._kelvin) for j in self._fractions]

    def _visc_d_phase(self) -> None:
        params = self.params
        if (mixed := params.constants.get("viscosity")) is None:
            weights = [y * params.root_mass[j] for j, y in self._fractions.items()]
            mixed = herning_zipperer(weights, self._pure("viscosity"))
        self.visc_d_phase = Expression(params.phase_list, rule={"Vap": mixed * si.PA_S})

    def _therm_cond_phase(self) -> None:
        params = self.params
        if (mixed := params.constants.get("conductivity")) is None:
            pure = self._pure("conductivity")
            masses = [params.mw_comp[j] / si.KG_PER_MOL for j in self._fractions]
            # Only their ratios count, and a case that needs a conductivity may have no viscosities.
            viscosities = list(map(eucken_viscosity, pure, self._pure("heat_capacity"), masses))
            constants = [params.sutherland_constants[j] for j in self._fractions]
            fractions = list(self._fractions.values())
            mixed = lindsay_bromley(self._kelvin, fractions, pure, viscosities, constants, masses)
        self.therm_cond_phase = Expression(params.phase_list, rule={"Vap": mixed * si.W_PER_M_K})

    def _diffus_phase_comp(self) -> None:
        self.diffus_phase_comp = Expression(
            self.params.get_phase_component_set(), rule=lambda b, _, j: b.diffusivity(j)
        )

    def diffusivity(self, name: str) -> Value:
        """Returns one species' diffusivity in the mixture, without building all the others."""
        if "diffusivity" in self.params.constants:
            return self.binary_diffusivity(name, name)
        resistance = self.params.diffusion_resistance
        others = [j for j in self._fractions if j != name]
        mean = wilke_resistance(
            [self._fractions[j] for j in others],
            [resistance[name, j] for j in others],
            resistance[name, name],
        )
        return self._kelvin**1.75 / (self.pressure / si.PA * positive(mean)) * si.M2_PER_S

    def binary_diffusivity(self, first: str, second: str) -> Value:
        if "diffusivity" in self.params.constants:
            return self.params.constants["diffusivity"] * si.M2_PER_S
        resistance = self.params.pair_resistance(first, second)
        return self._kelvin**1.75 / (self.pressure / si.PA) * si.M2_PER_S / resistance

    def _pressure_sat_comp(self) -> None:
        params = self.params
        self.pressure_sat_comp = Expression(
            params.condensables,
            rule=lambda b, j: exp(params.pure(j, "vapor_pressure", b._kelvin)) * si.PA,
        )

    def saturation(self, temperature: Value) -> Value:
        """``sum(y_i p / p_sat,i)`` if this gas were at ``temperature``: 1 at its dew point."""
        params, kelvin = self.params, temperature / si.K
        ratios = (
            self._fractions[j] * exp(-params.pure(j, "vapor_pressure", kelvin))
            for j in params.condensables
        )
        return self.pressure / si.PA * total(ratios)

    def _temperature_dew(self) -> None:
        self.temperature_dew = Var(bounds=(dew.COLDEST, None), units=si.K)
        self.dew_point_equation = Constraint(expr=log(self.saturation(self.temperature_dew)) == 0)
        self.estimate()

    def estimate(self) -> None:
        if self.is_property_constructed("temperature_dew"):
            partial = {j: value(y * self.pressure) for j, y in self._fractions.items()}
            self.temperature_dew.value = float(
                dew.dew_point(self.params.log_vapor_pressures, partial)
            )

    def get_material_flow_terms(self, phase: str, name: str) -> Value:
        return self.flow_mol_comp[name]

    def get_enthalpy_flow_terms(self, phase: str) -> Value:
        return self.flow_mol * self.enth_mol
