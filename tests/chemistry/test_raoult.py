import pyomo.environ as pyo
import pytest
from chemicals.iapws import iapws95_properties, iapws95_Psat
from chemicals.rachford_rice import flash_inner_loop
from hypothesis import given
from hypothesis import strategies as st
from idaes.models.unit_models import Compressor

from reactor_opt import RaoultParameterBlock, add_reactor, use_builtin_ipopt
from reactor_opt.case.case import load_case
from tests.support.flowsheets import TINY, flowsheet
from tests.support.method_of_lines import SPECIES, R, vapor_pressure

pytestmark = pytest.mark.quick

INPUTS = load_case("ec-adiabatic").inputs


@pytest.fixture(scope="module")
def m():
    model = flowsheet()
    gas = add_reactor(model.fs, "ec-adiabatic", set=TINY).config.property_package
    model.fs.wet = RaoultParameterBlock(gas_package=gas)
    model.fs.state = model.fs.wet.build_state_block([0])
    return model


def put(state, flows, kelvin, pascal):
    for name in SPECIES:
        state.flow_mol_comp[name].value = flows.get(name, 0)
    state.temperature.value, state.pressure.value = kelvin, pascal


@given(
    st.lists(st.floats(0.01, 1), min_size=7, max_size=7), st.floats(300, 500), st.floats(1e5, 5e6)
)
def test_the_split_is_that_of_rachford_and_rice(m, amounts, kelvin, pascal):
    state = m.fs.state[0]
    put(state, dict(zip(SPECIES, amounts, strict=True)), kelvin, pascal)
    state.estimate()
    ratios = [
        1e12 if j in ("H2", "CO") else vapor_pressure(INPUTS, j, kelvin) / pascal for j in SPECIES
    ]
    fractions = [each / sum(amounts) for each in amounts]
    is_wet = sum(z / k for z, k in zip(fractions, ratios, strict=True)) > 1
    vapor, in_liquid = flash_inner_loop(fractions, ratios)[:2] if is_wet else (1, fractions)
    liquid = [pyo.value(state.flow_mol_phase_comp["Liq", j]) / sum(amounts) for j in SPECIES]
    assert liquid == pytest.approx([(1 - vapor) * x for x in in_liquid], abs=1e-7)
    assert pyo.value(state.equilibrium.body) == pytest.approx(0, abs=1e-7)


def test_water_takes_its_heat_of_vaporisation(m):
    state, enthalpy = m.fs.state[0], {}
    put(state, {"H2O": 1}, 313.15, 1e5)
    for phase, share in (("Liq", 1), ("Vap", 0)):
        state.liquid_fraction.value = share
        enthalpy[phase] = pyo.value(state.get_enthalpy_flow_terms(phase))
    boiling = iapws95_Psat(313.15)
    steam, water = (iapws95_properties(313.15, boiling * x)[3] * 0.018015 for x in (0.999, 1.001))
    assert enthalpy["Vap"] - enthalpy["Liq"] == pytest.approx(steam - water, rel=0.005)


def test_a_stock_compressor_on_the_gas_is_isentropic(textbook):
    m = flowsheet()
    gas = add_reactor(m.fs, textbook).config.property_package
    unit = m.fs.compressor = Compressor(property_package=gas)
    for name, flow in (("A", 1), ("B", 0), ("I", 2)):
        unit.inlet.flow_mol_comp[0, name].fix(flow)
    for variable, number in ((unit.inlet.temperature, 300), (unit.inlet.pressure, 1e5)):
        variable.fix(number)
    unit.ratioP.fix(3)
    unit.efficiency_isentropic.fix(1)
    with use_builtin_ipopt():
        unit.default_initializer().initialize(unit)
    assert unit.outlet.temperature[0].value == pytest.approx(300 * 3 ** (R / 30), rel=1e-6)
