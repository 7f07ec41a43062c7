"""The cubic equations of state, against the thermo library."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from idaes.models.unit_models import Compressor
from pyomo.util.check_units import assert_units_equivalent
from scipy.optimize import brentq

from reactor_opt import RaoultParameterBlock, use_builtin_ipopt
from reactor_opt.case.case import load_case
from reactor_opt.chemistry import si
from reactor_opt.plant.from_case import add_properties, add_reactions
from reactor_opt.reactor.evaluating import value_of, values_of
from tests.support import ammonia
from tests.support.ammonia import CRITICAL, IDEAL, R, of_vapor, reference
from tests.support.flowsheets import flowsheet

pytestmark = pytest.mark.quick

PAIR = "properties.binary_interaction.H2.NH3"
BOILING = {"species.NH3.vapor_pressure.own.equation": "antoine"} | {
    f"species.NH3.vapor_pressure.own.{x}": n for x, n in zip("abc", (22, 2300, -22), strict=True)
}


@pytest.fixture(scope="module", params=["srk", "peng-robinson"])
def m(request, tmp_path_factory):
    path = ammonia.write(tmp_path_factory.mktemp("case"))
    values = {"properties.equation_of_state": request.param, PAIR: 0.1} | BOILING
    model = flowsheet()
    model.equation, model.case = request.param, load_case(path, values)
    gas = add_properties(model.fs, model.case, "real")
    rates = add_reactions(model.fs, model.case, "real", gas)
    ideal = add_properties(model.fs, load_case(path), "ideal")
    model.fs.real, model.fs.ideal = gas.build_state_block([0]), ideal.build_state_block([0])
    model.fs.rates = rates.build_reaction_block([0], state_block=model.fs.real)
    return model


def put(state, kelvin, pascal, flows):
    for variable, flow in zip(state.flow_mol_comp.values(), flows, strict=True):
        variable.value = flow
    state.temperature.value, state.pressure.value = kelvin, pascal
    return state


def at(m, kelvin, pascal, flows, k=0.1):
    m.fs.real_properties.inputs[PAIR].value = k
    return put(m.fs.real[0], kelvin, pascal, flows), put(m.fs.ideal[0], kelvin, pascal, flows)


@given(
    st.floats(250, 1000),
    st.floats(3, 8).map(lambda x: 10**x),
    st.lists(st.floats(-3, 0).map(lambda x: 10**x), min_size=3, max_size=3),
    st.floats(-0.2, 0.3),
)
def test_every_property_is_that_of_thermo(m, kelvin, pascal, flows, k):
    gas = reference(m.equation, kelvin, pascal, flows, k)
    assume(of_vapor(gas, "Z_*") > 0.5 and (kelvin > 420 or hasattr(gas, "Z_g")))
    real, ideal = at(m, kelvin, pascal, flows, k)
    assert value_of(ideal.dens_mol / real.dens_mol) == pytest.approx(of_vapor(gas, "Z_*"), rel=1e-7)
    coefficients = values_of(real.fug_coeff_phase_comp.values())
    assert coefficients == pytest.approx(of_vapor(gas, "phis_*"), rel=1e-6)
    for ours, theirs in (("enth_mol", "H_dep_*"), ("entr_mol", "S_dep_*"), ("cp_mol", "Cp_dep_*")):
        departure = value_of(getattr(real, ours) - getattr(ideal, ours))
        assert departure == pytest.approx(of_vapor(gas, theirs), rel=1e-6, abs=1e-6)
    partial = values_of(real.partial_enthalpy(j) - ideal.partial_enthalpy(j) for j in CRITICAL)
    slopes = gas.dlnphis_dT("g" if hasattr(gas, "Z_g") else "l")
    assert partial == pytest.approx(-R * kelvin**2 * np.array(slopes), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("reduced", [0.6, 0.8, 0.95, 0.999])
def test_a_saturated_vapor_stays_on_its_own_root_of_three(m, reduced):
    kelvin, pure = reduced * CRITICAL["NH3"][0], [0, 0, 1]
    pascal = reference(m.equation, kelvin, 1e5, pure).pures()[2].Psat(kelvin)
    gas = reference(m.equation, kelvin, pascal, pure)
    assert gas.Z_l < gas.Z_g
    assert value_of(at(m, kelvin, pascal, pure)[0].compress_fact) == pytest.approx(gas.Z_g, 1e-6)


@pytest.mark.parametrize(
    ("kelvin", "pascal", "flows"),
    [
        (500, 2e7, [0, 0, 0]),
        (500, 2e7, [1e-25, 3e-25, 0]),
        (500, 2e7, [1, -0.9, -0.2]),
        (150, 1e8, [0, 0, 1]),
        (4000, 10, [1, 3, 1]),
    ],
)
def test_properties_are_finite_at_any_trial_point(m, kelvin, pascal, flows):
    real, _ = at(m, kelvin, pascal, flows)
    properties = real.enth_mol, real.entr_mol, real.cp_mol, real.dens_mol
    assert np.isfinite(values_of(properties)).all()


def test_a_tiny_flow_has_the_properties_of_a_large_one(m):
    tiny, large = (value_of(at(m, 500, 2e7, [x, 3 * x, x])[0].enth_mol) for x in (1e-18, 1e3))
    assert tiny == pytest.approx(large, rel=1e-9)


def test_the_enthalpy_does_not_jump_where_nitrogen_loses_its_attraction(m):
    kelvin = np.arange(1000, 1500, 5.0)
    enthalpy = [value_of(at(m, x, 3e7, [1, 0, 1])[0].enth_mol) for x in kelvin]
    assert np.abs(np.diff(enthalpy, 3)).max() < 1e-2


def test_the_state_gains_no_variable_and_keeps_its_units(m):
    real, _ = at(m, 500, 2e7, [1, 3, 1])
    assert_units_equivalent(real.dens_mol, si.MOL_PER_M3)
    assert_units_equivalent(real.enth_mol, si.J_PER_MOL)
    names = {each.local_name for each in real.component_objects(pyo.Var)}
    assert names == {"flow_mol_comp", "temperature", "pressure"}


def test_a_law_has_the_same_rate_in_floats_as_in_the_model(m):
    fractions = [0.2, 0.6, 0.2]
    at(m, 700, 3e7, fractions)
    gas = reference(m.equation, 700, 3e7, fractions, 0.1)
    n2, h2, nh3 = np.array(of_vapor(gas, "fugacities_*")) / ammonia.ATM
    constant = 700**-2.691122 * 10 ** (-0.038634855 + 0.090594287 + 2001.6 / 700 + 2.6899)
    expected = pytest.approx(1e-3 * (constant * n2**0.5 * h2**1.5 - nh3), rel=1e-6)
    law = m.case.spec.rate_laws["R1"]
    assert law.at(700, 3e7, dict(zip(CRITICAL, fractions, strict=True))) == expected
    assert value_of(m.fs.rates[0].reaction_rate["R1"]) == expected


def test_the_two_phase_package_has_the_same_vapor_enthalpy(m):
    at(m, 300, 1e7, [1, 3, 1])
    m.fs.wet = RaoultParameterBlock(gas_package=m.fs.real_properties)
    m.fs.drum = m.fs.wet.build_state_block([0])
    drum = put(m.fs.drum[0], 300, 1e7, [1, 3, 1])
    drum.estimate()
    vapor = values_of(drum.flow_mol_phase_comp["Vap", j] for j in CRITICAL)
    assert vapor[2] < 0.9
    expected = ammonia.enthalpy_flow(m.equation, 300, 1e7, vapor, 0.1)
    assert value_of(drum.get_enthalpy_flow_terms("Vap")) == pytest.approx(expected, rel=1e-8)
    put(drum, 300, 1e7, [0, 0, 1]).hold_as("Liq")
    assert value_of(drum.get_enthalpy_flow_terms("Vap")) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("m", ["srk"], indirect=True)
def test_a_stock_compressor_is_isentropic(m):
    flows = np.array([1, 3, 0.2])
    at(m, 300, 1e7, flows)
    unit = m.fs.compressor = Compressor(property_package=m.fs.real_properties)
    put(unit.control_volume.properties_in[0], 300, 1e7, flows)
    unit.inlet.fix()
    unit.ratioP.fix(2)
    unit.efficiency_isentropic.fix(1)
    with use_builtin_ipopt():
        unit.default_initializer().initialize(unit)

    def entropy(kelvin, pascal):
        a, b = flows @ np.array(list(IDEAL.values()))[:, 3:] / flows.sum()
        departure = of_vapor(reference("srk", kelvin, pascal, flows, 0.1), "S_dep_*")
        return a * np.log(kelvin) + b * kelvin - R * np.log(pascal) + departure

    kelvin = brentq(lambda x: entropy(x, 2e7) - entropy(300, 1e7), 300, 500)
    before, after = (
        ammonia.enthalpy_flow("srk", *x, flows, 0.1) for x in ((300, 1e7), (kelvin, 2e7))
    )
    assert unit.outlet.temperature[0].value == pytest.approx(kelvin, abs=1e-4)
    assert unit.work_mechanical[0].value == pytest.approx(after - before, rel=1e-6)
