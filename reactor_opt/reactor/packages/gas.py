"""What the bed asks of a property package, in SI, whoever wrote the package."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from idaes.core import MaterialFlowBasis
from idaes.core.util.exceptions import ConfigurationError, IdaesError
from pyomo.common.log import LoggingIntercept
from pyomo.environ import Var, units, value

from reactor_opt.chemistry import si
from reactor_opt.chemistry.dew import COLDEST, LogPressures, up_to_critical
from reactor_opt.chemistry.properties import IdealGasParametersData
from reactor_opt.reactor.packages import generic
from reactor_opt.transport.algebra import Value, exp, log, positive, total

# IDAES's state definitions hold a composition in these variables.
COMPOSITION = ("flow_mol_comp", "flow_mol_phase_comp", "mole_frac_comp", "mole_frac_phase_comp")
_SI = {
    "temperature": si.K,
    "pressure": si.PA,
    "flow_mole": si.MOL_PER_S,
    "power": si.W,
    "energy_mole": si.J_PER_MOL,
    "heat_capacity_mole": si.J_PER_MOL_K,
    "molecular_weight": si.KG_PER_MOL,
    "density_mole": si.MOL_PER_M3,
    "dynamic_viscosity": si.PA_S,
    "thermal_conductivity": si.W_PER_M_K,
    "diffusivity": si.M2_PER_S,
}
# Each attribute of Gas has its name in IDAES, and what a GenericParameterBlock needs to provide it.
_PROPERTIES = {
    "enthalpy_flow": ("enth_mol_phase", "each component an enth_mol_ig_comp method"),
    "heat_capacity_flow": ("cp_mol", "each component a cp_mol_ig_comp method"),
    "flow_mass": ("mw_comp", "each component an mw in its parameter_data"),
    "molar_density": ("dens_mol", "the phase an equation_of_state"),
    "viscosity": (
        "visc_d_phase",
        "the phase 'visc_d_phase': ViscosityWilke, and each component a visc_d_phase_comp method",
    ),
    "conductivity": (
        "therm_cond_phase",
        "the phase 'therm_cond_phase': ThermalConductivityWMS, and each component "
        "therm_cond_phase_comp and visc_d_phase_comp methods",
    ),
    "key_diffusivity": ("diffus_phase_comp", "the key reactant a diffus_phase_comp method"),
    "diffusivities": ("diffus_phase_comp", "each component a diffus_phase_comp method"),
    "enthalpies": ("enth_mol_phase_comp", "each component an enth_mol_ig_comp method"),
}
_OWN_DATA = {"key_diffusivity": "diffusivity", "diffusivities": "diffusivity"}
_OWN_DATA |= {name: name for name in ("viscosity", "conductivity")}


class Package:
    """A property package with one vapour phase. ``is_own`` if it is this project's."""

    def __init__(self, params: Any, owner: str) -> None:
        self.params, self._owner = params, owner
        self.is_own = isinstance(params, IdealGasParametersData)
        phases = list(params.phase_list)
        if len(phases) != 1 or not params.get_phase(phases[0]).is_vapor_phase():
            raise ConfigurationError(
                f"{owner} needs a package with one vapour phase, and {params.name} has "
                f"{', '.join(phases)}. Give the reactor a package of its own, behind a Translator."
            )
        if params.has_inherent_reactions:
            names = ", ".join(map(str, getattr(params, "inherent_reaction_idx", ())))
            raise ConfigurationError(
                f"{owner} takes rate reactions only, and {params.name} has inherent reactions "
                f"({names}). Give the reactor a package without them, and write each in its "
                "reaction package as a fast, reversible rate reaction."
            )
        self.phase, self.species = phases[0], list(params.component_list)
        derived = params.get_metadata().get_derived_units
        self._factors = {
            name: None if self.is_own else si_factor(derived(name), unit)
            for name, unit in _SI.items()
        }

    def to_si(self, quantity: Value, dimension: str) -> Value:
        factor = self._factors[dimension]
        return quantity if factor is None else quantity * factor

    def from_si(self, quantity: Value, dimension: str) -> Value:
        factor = self._factors[dimension]
        return quantity if factor is None else quantity / factor

    def require(self, gas: Gas, needs: Mapping[str, Iterable[str]]) -> None:
        """Refuses a package that lacks one of the attributes of ``Gas`` that an option needs."""
        if gas.state.get_material_flow_basis() != MaterialFlowBasis.molar:
            raise ConfigurationError(f"{self._owner}: {self.params.name} must have molar flows")
        lacking: dict[str, list[str]] = {}
        for option, names in needs.items():
            for name in dict.fromkeys(names):
                if not gas.has(name):
                    lacking.setdefault(name, []).append(option)
        if lacking:
            lines = (
                f"\n  {_PROPERTIES[name][0]}, for {' and '.join(options)}. "
                f"In a GenericParameterBlock, give {_PROPERTIES[name][1]}."
                for name, options in lacking.items()
            )
            raise ConfigurationError(f"{self._owner}: {self.params.name} lacks{''.join(lines)}")

    @property
    def condensables(self) -> list[str]:
        return self.params.condensables if self.is_own else list(self.critical_temperatures)

    @property
    def critical_temperatures(self) -> dict[str, float]:
        """Those of a foreign package's condensable components, in K. Unknown ones are infinite."""
        kelvin = value(self.to_si(1.0, "temperature"))
        found = {name: kelvin * each for name, each in generic.condensables(self.params).items()}
        return {name: each for name, each in found.items() if each > COLDEST}

    def log_vapor_pressures(self, gas: Gas) -> LogPressures:
        if self.is_own:
            return self.params.log_vapor_pressures
        return {
            name: generic.tabulated(partial(gas.log_vapor_pressure, name), critical)
            for name, critical in self.critical_temperatures.items()
        }


def last_of(index: Any) -> Any:
    """Returns the last part of a Pyomo index, which in a composition is the species."""
    return index[-1] if isinstance(index, tuple) else index


def si_factor(unit: Any, wanted: Any) -> Value | None:
    """Returns the factor that converts ``unit`` to ``wanted``, or None if they are the same."""
    number = units.convert_value(1.0, unit, wanted)
    return None if abs(number - 1) < 1e-12 else number * wanted / unit


class Gas:
    """The contract of the gas: a state block's properties in SI, each built when first read.

    ``area`` is that of the empty bed which the gas crosses where it is.
    """

    def __init__(self, state: Any, package: Package, key: str, area: Value) -> None:
        self.state, self._package, self._key, self.area = state, package, key, area
        self._si, self._phase = package.to_si, package.phase
        self._diffusivities: dict[tuple[str, str | None], Value] = {}

    def has(self, name: str) -> bool:
        if self._package.is_own and name in _OWN_DATA:
            return bool(self.state.params.provides(_OWN_DATA[name]))
        try:
            with LoggingIntercept(io.StringIO()):
                getattr(self, name)
        except (IdaesError, AttributeError, KeyError, TypeError):
            return False
        return True

    @property
    def temperature(self) -> Value:
        return self._si(self.state.temperature, "temperature")

    @property
    def pressure(self) -> Value:
        return self._si(self.state.pressure, "pressure")

    def flow(self, name: str) -> Value:
        return self._si(self.state.get_material_flow_terms(self._phase, name), "flow_mole")

    @property
    def flows(self) -> dict[str, Value]:
        return {name: self.flow(name) for name in self._package.species}

    @property
    def flow_mol(self) -> Value:
        if self._package.is_own:
            return self.state.flow_mol
        return total(self.flows.values())

    def fraction(self, name: str) -> Value:
        return self.state.mole_frac_comp[name]

    def molar_mass(self, name: str) -> Value:
        source = self.state.params if self._package.is_own else self.state
        return self._si(source.mw_comp[name], "molecular_weight")

    @property
    def flow_mass(self) -> Value:
        if self._package.is_own:
            return self.state.flow_mass
        return total(flow * self.molar_mass(name) for name, flow in self.flows.items())

    @property
    def enthalpy_flow(self) -> Value:
        return self._si(self.state.get_enthalpy_flow_terms(self._phase), "power")

    @property
    def heat_capacity_flow(self) -> Value:
        return self.flow_mol * self._si(self.state.cp_mol, "heat_capacity_mole")

    @property
    def molar_density(self) -> Value:
        return self._positive(self.state.dens_mol, "density_mole")

    @cached_property
    def density(self) -> Value:
        mean_mass = self.flow_mass / positive(self.flow_mol, si.MOL_PER_S)
        return positive(self.molar_density * mean_mass, si.KG_PER_M3)

    @property
    def viscosity(self) -> Value:
        return self._positive(self.state.visc_d_phase[self._phase], "dynamic_viscosity")

    @property
    def conductivity(self) -> Value:
        return self._positive(self.state.therm_cond_phase[self._phase], "thermal_conductivity")

    @cached_property
    def prandtl(self) -> Value:
        per_mass = self.heat_capacity_flow / positive(self.flow_mass, si.KG_PER_MOL * si.MOL_PER_S)
        return positive(per_mass * self.viscosity / self.conductivity)

    def diffusivity(self, name: str, other: str | None = None) -> Value:
        """Returns a species' diffusivity in the mixture, or its binary one with ``other``."""
        if (name, other) not in self._diffusivities:
            if other is not None:
                found = self.state.binary_diffusivity(name, other)
            elif self._package.is_own:
                found = self.state.diffusivity(name)
            else:
                found = self.state.diffus_phase_comp[self._phase, name]
            self._diffusivities[name, other] = self._positive(found, "diffusivity")
        return self._diffusivities[name, other]

    @property
    def key_diffusivity(self) -> Value:
        return self.diffusivity(self._key)

    @property
    def diffusivities(self) -> dict[str, Value]:
        return {name: self.diffusivity(name) for name in self._package.species}

    @cached_property
    def enthalpies(self) -> dict[str, Value]:
        """Each species' partial molar enthalpy."""
        state, names = self.state, self._package.species
        if self._package.is_own:
            return {j: state.partial_enthalpy(j) for j in names}
        return {
            j: self._si(state.enth_mol_phase_comp[self._phase, j], "energy_mole") for j in names
        }

    def log_vapor_pressure(self, name: str, kelvin: Value) -> Value:
        """Returns ln(p_sat / Pa), by the correlation of a foreign package."""
        own_units = self._package.from_si(kelvin * si.K, "temperature")
        pressure = self._si(generic.vapor_pressure(self.state, name, own_units), "pressure")
        return log(pressure / si.PA)

    def saturation(self, temperature: Value) -> Value:
        """``sum(y_i p / p_sat,i)`` if this gas were at ``temperature``: 1 at its dew point."""
        if self._package.is_own:
            return self.state.saturation(temperature)
        logs = {
            name: up_to_critical(partial(self.log_vapor_pressure, name), each, temperature / si.K)
            for name, each in self._package.critical_temperatures.items()
        }
        return self.pressure / si.PA * total(self.fraction(j) * exp(-x) for j, x in logs.items())

    def start_at(self, flows: Any, kelvin: float, pascal: float) -> None:
        """Initialises the block's free variables from a state in SI."""
        package, state = self._package, self.state
        own_flows = np.asarray(flows) * value(package.from_si(1.0, "flow_mole"))
        if not package.is_own:
            own_flows = np.maximum(own_flows, 1e-9 * own_flows.sum())
        flow, by_species = own_flows.sum(), dict(zip(package.species, own_flows, strict=True))
        numbers = {
            "temperature": value(package.from_si(kelvin, "temperature")),
            "pressure": value(package.from_si(pascal, "pressure")),
            "phase_frac": 1.0,
            **dict.fromkeys(("flow_mol", "flow_mol_phase"), flow),
        }
        for variable in state.component_objects(Var, descend_into=False):
            name = variable.local_name
            for index, member in variable.items():
                if name in COMPOSITION:
                    share = by_species[last_of(index)]
                    numbers[name] = share if name.startswith("flow") else share / flow
                if name in numbers and not member.fixed:
                    member.set_value(float(numbers[name]), skip_validation=True)

    def _positive(self, quantity: Value, dimension: str) -> Value:
        return positive(self._si(quantity, dimension), _SI[dimension])
