import chemicals
import numpy as np
import pyomo.environ as pyo
import pytest
from chemicals import heat_capacity, thermal_conductivity, vapor_pressure, viscosity
from hypothesis import given
from hypothesis import strategies as st
from pyomo.util.check_units import assert_units_consistent, assert_units_equivalent
from scipy.integrate import quad

from reactor_opt.case.case import load_case
from reactor_opt.chemistry.dew import COLDEST, dew_point
from reactor_opt.chemistry.properties import IdealGasParameters
from reactor_opt.chemistry.reactions import RateParameters
from reactor_opt.chemistry.state import BUILT_ON_DEMAND
from reactor_opt.solver.routes import Route
from tests.support import method_of_lines
from tests.support.species import CAS

pytestmark = pytest.mark.quick

CASE = load_case("ec-water")


def gas(flows, temperature=463.0, pressure=3e6, case=CASE):
    m = pyo.ConcreteModel()
    m.params = IdealGasParameters(species=case.spec.species)
    m.rates = RateParameters(property_package=m.params, chemistry=case.spec)
    m.state = m.params.build_state_block([0])
    m.reactions = m.rates.build_reaction_block([0], state_block=m.state)
    for name, flow in m.state[0].flow_mol_comp.items():
        flow.fix(flows.get(name, 0.0))
    m.state[0].temperature.fix(temperature)
    m.state[0].pressure.fix(pressure)
    return m


@pytest.mark.parametrize("name", CAS)
def test_pure_species_match_chemicals(name):
    m, cas = gas({name: 1}, 480), CAS[name]
    state = m.state[0]
    trc = heat_capacity.TRC_gas_data.loc[cas, [f"a{i}" for i in range(8)]]
    formation = chemicals.Hfg(cas, method="WEBBOOK" if name == "EC" else "ATCT_G")
    sensible, _ = quad(heat_capacity.TRCCp, 298.15, 480, args=tuple(trc))
    assert pyo.value(state.cp_mol) == pytest.approx(heat_capacity.TRCCp(480, *trc), rel=0.004)
    assert pyo.value(state.enth_mol) - formation == pytest.approx(sensible, rel=0.004)
    assert pyo.value(state.dens_mass) == pytest.approx(3e3 * chemicals.MW(cas) / (8.314463 * 480))
    assert pyo.value(state.diffusivity(name)) > 0
    if name == "EC":
        return
    for found, table in (
        (state.visc_d_phase["Vap"], viscosity.mu_data_Perrys_8E_2_312),
        (state.therm_cond_phase["Vap"], thermal_conductivity.k_data_Perrys_8E_2_314),
    ):
        assert pyo.value(found) == pytest.approx(chemicals.EQ102(480, *table.loc[cas, "C1":"C4"]))
    if name in m.params.condensables:
        expected = chemicals.EQ101(480, *vapor_pressure.Psat_data_Perrys2_8.loc[cas, "C1":"C5"])
        assert pyo.value(state.pressure_sat_comp[name]) == pytest.approx(expected)


@pytest.mark.parametrize(("other", "theory"), [("CO2", 0.1601), ("N2", 0.1693)])
def test_hydrogen_rich_gas_conducts_as_kinetic_theory_says(other, theory):
    # From benchmarks/gas_conductivity.py. Its pure gases differ from ours by a few percent.
    # Herning and Zipperer's rule is 17 to 23% low.
    case = load_case("methanol")
    m = gas({"H2": 3, other: 1}, 500, case=case)
    assert pyo.value(m.state[0].therm_cond_phase["Vap"]) == pytest.approx(theory, rel=0.05)


@pytest.mark.parametrize(
    ("curve", "kilopascals"),
    [
        ("measured", {451.58: 15.19, 460.15: 19.94, 466.22: 24.23, 487.10: 44.69, 505.50: 73.45}),
        ("paper", {448.5: 14.9, 463: 24.4}),
    ],
)
def test_both_vapor_pressure_curves_pass_through_their_data(curve, kilopascals):
    m = gas({"EC": 1}, case=load_case("ec-water", {"species.EC.vapor_pressure_curve": curve}))
    found = dew_point(
        m.params.log_vapor_pressures,
        dict.fromkeys(CAS, 0.0) | {"EC": 1e3 * np.array([*kilopascals.values()])},
    )
    assert found == pytest.approx(list(kilopascals), abs=0.2)


PARAMETERS = gas({})


@given(st.lists(st.floats(1, 1e5), min_size=5, max_size=5))
def test_dew_point_matches_root_finding(pressures):
    partial = dict(zip(PARAMETERS.params.condensables, pressures, strict=True))
    expected = method_of_lines.dew_point(CASE.inputs, partial)
    assert dew_point(PARAMETERS.params.log_vapor_pressures, partial) == pytest.approx(
        expected, abs=1e-6
    )


def test_a_gas_with_nothing_condensable_has_the_lowest_dew_point():
    assert dew_point(PARAMETERS.params.log_vapor_pressures, dict.fromkeys(CAS, 0.0)) == COLDEST


def test_the_state_block_solves_for_the_nominal_feeds_dew_point():
    m = gas({"EC": 1, "H2": 200})
    m.state[0].temperature_dew.value = 400
    assert Route("builtin").open(m).solve({}).converged
    assert m.state[0].temperature_dew.value == pytest.approx(451.2, abs=0.05)


def test_every_property_has_consistent_units():
    m, units = gas({"EC": 1, "H2": 200}), pyo.units
    for name in BUILT_ON_DEMAND:
        getattr(m.state[0], name)
    assert_units_equivalent(m.state[0].diffus_phase_comp["Vap", "EG"], units.m**2 / units.s)
    assert_units_equivalent(m.reactions[0].reaction_rate["R1"], units.mol / units.kg / units.s)
    assert_units_consistent(m)


def test_rates_follow_the_power_law_and_stop_without_a_reactant():
    def rates(**flows):
        m = gas(flows)
        m.rates.smoothing = 1e-10  # the stated law is the limit of a narrow cut-off
        return [pyo.value(each) for each in m.reactions[0].reaction_rate.values()]

    c, rt = 3e6 / (8.314462618 * 463) / 202, 8.314462618 * 463
    a = [each.pre_exponential for each in CASE.spec.reactions.values()]
    expected = a * np.exp(-np.array([30.1e3, 28.1e3, 113.8e3]) / rt) * [c**0.65, c, 1]
    assert rates(EC=1, EG=1, H2=200) == pytest.approx(expected)
    assert rates(H2=1) == rates(EC=1, EG=1) == [0, 0, 0]
    assert max(rates(EC=-1e-3, EG=-1e-3, H2=-1e-3, CO=1)) < 0
