"""Beds of a real gas, and the warnings on a gas's thermodynamics."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from reactor_opt import simulate
from reactor_opt.case.case import load_case
from reactor_opt.case.chemistry.rate_law import gibbs_constant
from tests.support import ammonia
from tests.support.ammonia import ATM, COUNTS, CRITICAL, enthalpy_flow, formula, of_vapor

EQUATION = "properties.equation_of_state"
FED = np.array([1.0, 3.0, 0.0])


def warning(result, start):
    return next((each for each in result.warnings if each.startswith(start)), None)


def outlet(result):
    return np.array([result.metrics[f"outlet.flow.{j}"] for j in CRITICAL])


@pytest.mark.parametrize(
    ("celsius", "atm", "percentages"),
    [
        (450, 100, (15.37, 16.02, 15.98)),
        (450, 300, (30.81, 34.16, 34.14)),
        (400, 300, (41.66, 46.58, 46.64)),
    ],
)
def test_ammonia_reaches_the_equilibria_of_a_separate_solution(tmp_path, celsius, atm, percentages):
    path = ammonia.write(tmp_path)
    values = {"feed.temperature": f"{celsius} degC", "pressure": f"{atm} atm"}
    for equation, expected in zip(("ideal", "peng-robinson", "srk"), percentages, strict=True):
        result = simulate(path, set=values | {EQUATION: equation})
        assert 100 * result.metrics["outlet.mole_fraction.NH3"] == pytest.approx(
            expected, abs=0.005
        )
        assert result.metrics["approach.R1"] == pytest.approx(0, abs=0.01)
        if equation == "ideal":
            (only,) = result.warnings
            assert f"{percentages[1]:.1f}% of NH3 and not {expected:.1f}%" in only
        else:
            assert result.warnings == []


def test_an_adiabatic_bed_follows_an_integration_with_thermo(tmp_path):
    """Its concentration, its fugacities and its enthalpy are all those of the real gas."""
    law = ammonia.BY_KEYS | {"pre_exponential": "1.5e-6 m3/kg/s", "equilibrium": "gibbs"}
    values = {EQUATION: "srk", "properties.binary_interaction.H2.NH3": 0.2}
    path = ammonia.write(tmp_path, law, coolant={"type": "none"})
    pascal, constant = 300 * ATM, gibbs_constant("R1", load_case(path).spec)
    fed = enthalpy_flow("srk", 723.15, pascal, FED, 0.2)

    def temperature(flows):
        return brentq(lambda x: enthalpy_flow("srk", x, pascal, flows, 0.2) - fed, 700, 1000)

    def rate(_, extent):
        kelvin = temperature(flows := FED + COUNTS * extent)
        gas = ammonia.reference("srk", kelvin, pascal, flows, 0.2)
        quotient = np.prod(np.array(of_vapor(gas, "fugacities_*")) ** COUNTS)
        concentration = gas.zs[0] / of_vapor(gas, "V_*")
        return 1.5e-6 * concentration * (1 - quotient / constant.at(kelvin, 0, {}))

    extent = solve_ivp(rate, (0, 2000 * np.pi * 0.15**2 * 2), [0.0], rtol=1e-8, atol=1e-10).y[0, -1]
    result = simulate(path, set=values)
    assert outlet(result) == pytest.approx(FED + COUNTS * extent, abs=1e-5)
    kelvin = temperature(FED + COUNTS * extent)
    assert result.metrics["outlet.temperature"] == pytest.approx(kelvin, abs=0.01)


def test_the_duty_of_a_cooled_tube_is_the_change_in_the_enthalpy_of_thermo(tmp_path):
    bed = {"density": "2000 kg/m3", "pressure_drop": "20 bar", "radial_peclet": 10}
    bed |= {"radial_conductivity": "20 W/m/K", "wall_coefficient": "300 W/m2/K"}
    path = ammonia.write(
        tmp_path,
        bed=bed,
        tube={"diameter": "0.1 m", "length": "2 m"},
        pellet={"model": "none", "diameter": "5 mm"},
        coolant={"type": "fixed", "temperature": "700 K"},
    )
    result = simulate(path, set={EQUATION: "peng-robinson"})
    kelvin, pascal = (result.metrics[f"outlet.{x}"] for x in ("temperature", "pressure"))
    fed = enthalpy_flow("peng-robinson", 723.15, result.metrics["inlet.pressure"], FED)
    left = enthalpy_flow("peng-robinson", kelvin, pascal, outlet(result))
    assert result.metrics["heat_duty"] == pytest.approx(left - fed, rel=1e-6)


def test_a_gas_that_is_nearly_ideal_gets_no_warning(tmp_path):
    assert simulate(ammonia.write(tmp_path), set={"pressure": "20 atm"}).warnings == []


def test_a_dense_gas_with_no_critical_constants_gets_one(lumped):
    result = simulate(lumped(pressure="200 bar"))
    assert "no critical constants for A, B, I" in warning(result, "The gas may not be ideal")


def test_a_fluid_with_no_vapor_root_gets_one(tmp_path):
    feed = {"key": "NH3", "temperature": "380 K", "flow": {"NH3": "1 mol/s"}}
    law = {"equation": "NH3 -> 0.5 N2 + 1.5 H2", "rate": "1e-6 * y_NH3"}
    path = ammonia.write(tmp_path, law | {"units": {"rate": "mol/kg/s"}}, feed=feed)
    result = simulate(path, set={EQUATION: "srk", "pressure": "150 bar"})
    assert "no vapour root" in warning(result, "The gas is as dense as a liquid")


def test_a_constant_in_the_wrong_unit_is_noticed(tmp_path):
    in_megapascals = formula(f"{ammonia.K} / 0.101325")
    result = simulate(ammonia.write(tmp_path, in_megapascals), set={"pressure": "10 atm"})
    words = warning(result, "The equilibrium constant of R1 looks wrong").split(" times larger")
    assert float(words[0].split()[-1]) == pytest.approx(1 / 0.101325, rel=0.1)


def test_the_shipped_methanol_takes_an_equation_of_state_and_keeps_its_own_equilibrium():
    result = simulate("methanol", set={EQUATION: "srk"})
    axial = result.axial.iloc[-1]
    flows = axial.filter(like="flow.").rename(lambda name: name[5:-8])
    bar = 50 * flows / flows.sum()
    constant = 10 ** (3066 / axial["temperature.mean [K]"] - 10.592)
    assert bar.MeOH * bar.H2O / (bar.CO2 * bar.H2**3) == pytest.approx(constant, rel=1e-3)
    assert result.warnings == []
