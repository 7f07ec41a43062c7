"""Modular IDAES packages as a user would write them: A -> 2 B, in an inert I, with an absent X."""

from idaes.core import Component, VaporPhase
from idaes.models.properties.modular_properties import (
    GenericParameterBlock,
    GenericReactionParameterBlock,
)
from idaes.models.properties.modular_properties.base.utility import ConcentrationForm
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.pure import NIST
from idaes.models.properties.modular_properties.pure.ConstantProperties import Constant
from idaes.models.properties.modular_properties.reactions.dh_rxn import constant_dh_rxn
from idaes.models.properties.modular_properties.reactions.rate_constant import arrhenius
from idaes.models.properties.modular_properties.reactions.rate_forms import power_law_rate
from idaes.models.properties.modular_properties.state_definitions import FcTP, FPhx
from idaes.models.properties.modular_properties.transport_properties import (
    ThermalConductivityWMS,
    ViscosityWilke,
)
from pyomo.environ import units as u

SI = {"time": u.s, "length": u.m, "mass": u.kg, "amount": u.mol, "temperature": u.K}
# Molar mass, kg/mol; heat capacity, J/mol/K; formation enthalpy, J/mol.
SPECIES = {"A": (0.056, 80, 0), "B": (0.028, 40, -2e4), "I": (0.028, 30, 0), "X": (0.04, 21, 0)}
HEAT, VISCOSITY, CONDUCTIVITY, DIFFUSIVITY = -4e4, 2e-5, 0.03, 2e-5
ANTOINE = (4.0, 1500.0, -50.0)  # of A: log10 of bar


class Diffusivity:
    @staticmethod
    def build_parameters(component, phase):
        pass

    @staticmethod
    def return_expression(state, phase, name, temperature):
        wanted = state.params.get_metadata().derived_units.DIFFUSIVITY
        return u.convert(DIFFUSIVITY * u.m**2 / u.s, wanted)


def gas(state=FcTP, base_units=SI, formation=True, transport=True, changes=None, **options):
    """``changes`` has more entries for some components, by name."""
    components = {}
    for name, (mass, capacity, enthalpy) in SPECIES.items():
        data = {
            "mw": (mass, u.kg / u.mol),
            "cp_mol_ig_comp_coeff": (capacity, u.J / u.mol / u.K),
            "enth_mol_form_ig_comp_ref": (enthalpy, u.J / u.mol),
            "visc_d_Vap_comp_coeff": (VISCOSITY, u.Pa * u.s),
            "therm_cond_Vap_comp_coeff": (CONDUCTIVITY, u.W / u.m / u.K),
        }
        methods = {"enth_mol_ig_comp": Constant, "cp_mol_ig_comp": Constant}
        if transport:
            methods |= {
                key: {"Vap": Constant} for key in ("visc_d_phase_comp", "therm_cond_phase_comp")
            }
            methods["diffus_phase_comp"] = {"Vap": Diffusivity}
        if name == "A":
            methods["pressure_sat_comp"] = NIST
            data["pressure_sat_comp_coeff"] = dict(
                zip("ABC", zip(ANTOINE, (None, u.K, u.K), strict=True), strict=True)
            )
        more = (changes or {}).get(name, {})
        data |= more.get("parameter_data", {})
        components[name] = {"type": Component, **methods, **more, "parameter_data": data}
    mixing = {"visc_d_phase": ViscosityWilke, "therm_cond_phase": ThermalConductivityWMS}
    flow = "flow_mol_comp" if state is FcTP else "flow_mol"
    return GenericParameterBlock(
        components=components,
        phases={
            "Vap": {"type": VaporPhase, "equation_of_state": Ideal, **(mixing if transport else {})}
        },
        base_units=base_units,
        state_definition=state,
        state_bounds={
            flow: (0, 1, 1000, u.mol / u.s),
            "temperature": (273, 400, 1200, u.K),
            "pressure": (1e4, 1e5, 1e7, u.Pa),
            **({"enth_mol": (-1e5, 1e3, 1e5, u.J / u.mol)} if state is FPhx else {}),
        },
        pressure_ref=(1e5, u.Pa),
        temperature_ref=(298.15, u.K),
        include_enthalpy_of_formation=formation,
        **options,
    )


def rates(properties, base_units=SI, order=1, factor=1e4, form=power_law_rate):
    """The rate is per volume: ``factor exp(-40 kJ/mol / RT) c_A^order``, in SI."""
    unit = (u.mol / u.m**3) ** (1 - order) / u.s
    reaction = {
        "stoichiometry": {("Vap", "A"): -1, ("Vap", "B"): 2},
        "heat_of_reaction": constant_dh_rxn,
        "rate_constant": arrhenius,
        "rate_form": form,
        "concentration_form": ConcentrationForm.molarity,
        "parameter_data": {
            "reaction_order": {("Vap", "A"): order},
            "dh_rxn_ref": (HEAT, u.J / u.mol),
            "arrhenius_const": (factor, unit),
            "energy_activation": (4e4, u.J / u.mol),
        },
    }
    return GenericReactionParameterBlock(
        property_package=properties, base_units=base_units, rate_reactions={"R1": reaction}
    )
