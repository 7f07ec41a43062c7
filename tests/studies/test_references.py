"""The finite-volume references, against figures that owe nothing to them or to the product."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from benchmarks.cold_points import Verdict
from reactor_opt.case.case import load_case
from tests.support import any_chemistry
from tests.support.any_chemistry import Estimate
from tests.support.finlayson import FINLAYSON

# A trace reacts at 50 1/s in the pellets, so that nothing else changes along the tube.
SPHERES = """
format: 1
species: {A: butane, B: isobutane, I: nitrogen}
reactions:
  R1: {equation: A -> B, rate: 0.05 * c_A, units: {rate: mol/kg/s, concentration: mol/m3}}
feed: {key: A, temperature: 600 K, mass_flux: 1 kg/m2/s, mole_fractions: {A: 1 ppm}, balance: I}
pressure: 1 bar
tube: {diameter: 0.05 m, length: 0.1 m}
bed: {voidage: 0.4, pressure_drop: none}
pellet:
  diameter: 5 mm
  density: 1000 kg/m3
  model: fickian
  pore_diameter: 20 nm
  porosity_over_tortuosity: 0.15
coolant: {type: none}
"""


def test_finlaysons_benchmark(tmp_path):
    (path := tmp_path / "finlayson.yaml").write_text(FINLAYSON)
    found = any_chemistry.reference(load_case(path), 80)
    assert found["conversion.A"].value == pytest.approx(0.7548, abs=1e-4)
    assert found["hot_spot_temperature"].value == pytest.approx(795.0, abs=0.1)


def test_an_ignited_methanation_tube_burns_at_its_adiabatic_equilibrium():
    hot = {"feed.temperature": "280 degC", "coolant.temperature": "280 degC"}
    case = load_case("methanation", hot | {"bed.pressure_drop": "none"})
    found = any_chemistry.solve(case, 8)

    def at_equilibrium(t):
        constant = 137 * t**-3.998 * math.exp(158700 / (8.314 * t)) * 8**2
        return brentq(lambda x: 4 * x**3 * (5 - 2 * x) ** 2 - constant * 256 * (1 - x) ** 5, 0, 1)

    def enthalpy(x, t):
        v, total = case.inputs, 0.0
        for j, moles in {"CO2": 1 - x, "H2": 4 - 4 * x, "CH4": x, "H2O": 2 * x}.items():
            heat = np.polynomial.Polynomial([v[f"species.{j}.heat_capacity.{k}"] for k in "abcde"])
            total += moles * (v[f"species.{j}.formation_enthalpy"] + heat.integ(lbnd=298.15)(t))
        return total

    flame = brentq(lambda t: enthalpy(at_equilibrium(t), t) - enthalpy(0, 553.15), 600, 1300)
    assert found["hot_spot_temperature"] == pytest.approx(flame, abs=0.5)
    assert found["conversion.CO2"] == pytest.approx(at_equilibrium(553.15), abs=1e-5)


def test_fickian_spheres_have_thieles_effectiveness(tmp_path):
    (path := tmp_path / "spheres.yaml").write_text(SPHERES)
    case = load_case(path)
    tube = any_chemistry.FickianTube(case, None, 1)
    gas = any_chemistry.Gas(tube.bed, tube.feed[:, None, None], np.array([[600.0]]), 1e5)
    pores, film = gas.pore_diffusivities.flat[0], gas.film_coefficients.flat[0]
    modulus = 0.0025 * math.sqrt(50 / pores)
    inside = 50 * 3 * (1 / math.tanh(modulus) - 1 / modulus) / modulus
    per_metre = 0.6 / (1 / inside + 0.005 / 6 / film) * gas.density.item()
    found = any_chemistry.reference(case, 32)["conversion.A"].value
    assert modulus > 5
    assert found == pytest.approx(1 - math.exp(-0.1 * per_metre), abs=1e-4)


def test_a_slow_reformer_ends_at_equilibrium_with_its_wall():
    case = load_case("reformer", {"feed.flow": "2 kmol/h", "bed.pressure_drop": "none"})

    def unbalanced(extents):
        x, s = extents
        flows = np.array([1 - x, 3.358 - x - s, 0.122 + 3 * x + s, x - s, 0.056 + s, 0.164])
        ch4, h2o, h2, co, co2, _ = 29 * flows / flows.sum()
        reforming = co * h2**3 / (ch4 * h2o) - math.exp(30.114 - 26830 / 1150)
        return reforming, co2 * h2 / (co * h2o) - math.exp(4400 / 1150 - 4.036)

    found = any_chemistry.solve(case, 3)
    assert found["conversion.CH4"] == pytest.approx(fsolve(unbalanced, [0.8, 0.3])[0], abs=1e-4)


@pytest.mark.parametrize(
    ("bounds", "reference", "is_wrong", "is_undecided"),
    [
        ({}, Estimate(2100.1, 0), False, False),
        ({}, Estimate(2110, 1), True, False),
        ({}, Estimate(2110, 50), False, True),
        ({"hot_spot_temperature": (2100, math.inf)}, Estimate(2400, 1), False, False),
        ({"hot_spot_temperature": (2100, math.inf)}, Estimate(2090, 50), False, False),
        ({"hot_spot_temperature": (2100, math.inf)}, Estimate(2090, 1), True, False),
        ({"hot_spot_temperature": (2000, 2200)}, Estimate(2400, 50), True, False),
    ],
)
def test_a_result_is_judged_with_its_bounds(bounds, reference, is_wrong, is_undecided):
    verdict = Verdict({}, bounds=bounds)
    verdict.compare({"hot_spot_temperature": 2100}, {"hot_spot_temperature": reference})
    assert (verdict.is_wrong, verdict.is_undecided) == (is_wrong, is_undecided)
