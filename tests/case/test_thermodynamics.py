"""The keys of a real gas, and equilibrium constants from Gibbs energies."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from reactor_opt.case.case import load_case
from reactor_opt.case.chemistry.database import look_up
from reactor_opt.case.chemistry.rate_law import gibbs_constant
from reactor_opt.errors import InputError
from tests.support import ammonia
from tests.support.ammonia import BY_KEYS, COUNTS, CRITICAL, IDEAL, R, formula, of_vapor

pytestmark = pytest.mark.quick

SRK = {"properties.equation_of_state": "srk"}
GAS = {"N2": 0.2, "H2": 0.6, "NH3": 0.2}
ENTROPY = COUNTS @ [each[2] for each in IDEAL.values()]
GIBBS_ENERGIES = {
    f"species.{j}.formation_gibbs_energy": f"{(-45900 - 298.15 * ENTROPY) * (j == 'NH3')} J/mol"
    for j in IDEAL
}
RATE = {"pre_exponential": "1 mol/kg/s"}


def by_van_t_hoff(kelvin, heat=lambda x: COUNTS @ ammonia.ideal_enthalpies(x)):
    """K in 1/Pa."""
    warming = quad(lambda x: heat(x) / (R * x**2), 298.15, kelvin)[0]
    return math.exp((ENTROPY + 45900 / 298.15) / R + warming) / 1e5


@pytest.mark.parametrize("values", [{}, GIBBS_ENERGIES], ids=["entropies", "Gibbs energies"])
@pytest.mark.parametrize("kelvin", [298.15, 700, 1200])
def test_the_constant_obeys_van_t_hoff(tmp_path, values, kelvin):
    spec = load_case(ammonia.write(tmp_path, formula("K_gibbs")), values).spec
    assert gibbs_constant("R1", spec).at(kelvin, 0, {}) == pytest.approx(by_van_t_hoff(kelvin))


def test_a_constant_heat_capacity_serves_the_equilibrium_too(tmp_path):
    values = {"properties.heat_capacity": "30 J/mol/K"}
    spec = load_case(ammonia.write(tmp_path, formula("K_gibbs")), values).spec
    expected = by_van_t_hoff(700, lambda x: -45900 - 30 * (x - 298.15))
    assert gibbs_constant("R1", spec).at(700, 0, {}) == pytest.approx(expected)


def test_the_database_gives_the_measured_constant_of_ammonia(tmp_path):
    names = {"N2": "nitrogen", "H2": "hydrogen", "NH3": "ammonia"}
    spec = load_case(ammonia.write(tmp_path, formula("K_gibbs"), species=names)).spec
    measured = 700**-2.691122 * 10 ** (-0.038634855 + 0.090594287 + 2001.6 / 700 + 2.6899)
    # 1 kJ/mol in the Gibbs energy is 19% here.
    assert gibbs_constant("R1", spec).at(700, 0, {}) * 101325 == pytest.approx(measured, rel=0.1)
    for name, (kelvin, pascal, omega) in CRITICAL.items():
        found = spec.species[name]
        assert found.critical_temperature == pytest.approx(kelvin, rel=0.002)
        assert found.critical_pressure == pytest.approx(pascal, rel=0.02)
        assert found.acentric_factor == pytest.approx(omega, abs=0.005)
    assert "CRC" in look_up("ammonia")["sources"]["standard_entropy"]


WITH_UNITS = {
    "rate": "k * f_N2 * (1 - f[NH3] / (K_gibbs * f_N2^0.5 * f_H2^1.5))",
    "parameters": {"k": "1 mol/kg/s/Pa"},
}


@pytest.mark.parametrize(
    ("law", "forward"),
    [
        (BY_KEYS | RATE | {"basis": "concentration"}, "c"),
        (BY_KEYS | RATE | {"basis": "partial_pressure", "reference_pressure": "1 bar"}, "p"),
        (BY_KEYS | RATE | {"basis": "fugacity", "reference_pressure": "1 bar"}, "f"),
        (ammonia.REACTION | WITH_UNITS, "f in Pa"),
    ],
)
def test_each_basis_is_that_of_the_real_gas_and_stops_at_its_equilibrium(tmp_path, law, forward):
    law = law if "rate" in law else law | {"equilibrium": "gibbs"}
    rate = load_case(ammonia.write(tmp_path, law), SRK).spec.rate_laws["R1"].at(700, 3e7, GAS)
    gas = ammonia.reference("srk", 700, 3e7, list(GAS.values()))
    f = np.array(of_vapor(gas, "fugacities_*"))
    amount = {"c": 0.2 / of_vapor(gas, "V_*"), "p": 60, "f": f[0] / 1e5, "f in Pa": f[0]}[forward]
    assert rate == pytest.approx(amount * (1 - np.prod(f**COUNTS) / by_van_t_hoff(700)))


def test_in_an_ideal_gas_a_fugacity_is_a_partial_pressure_and_the_new_data_are_no_inputs(tmp_path):
    by_f, by_p = (load_case(ammonia.write(tmp_path, formula(symbol=x))) for x in "fp")
    assert len({x.spec.rate_laws["R1"].at(700, 3e7, GAS) for x in (by_f, by_p)}) == 1
    keys = " ".join([*by_f.inputs, *by_f.choices])
    assert not [x for x in ("critical", "acentric", "entropy", "equation_of_state") if x in keys]


def lacking(key):
    species = {name: ammonia.species(name) for name in CRITICAL}
    del species["H2"][key]
    return {"species": species}


PAIR = "properties.binary_interaction"
ONE_WAY = formula("K_gibbs") | {"equation": "0.5 N2 + 1.5 H2 -> NH3"}
SHARED = {"parameters": {"K0": "K_gibbs"}}


@pytest.mark.parametrize(
    ("law", "sections", "values", "message"),
    [
        (None, lacking("acentric_factor"), SRK, "H2.acentric_factor: missing; the srk equation"),
        (None, {}, {"properties.equation_of_state": "peng"}, "peng-robinson"),
        (None, {}, SRK | {"properties.density": "1 kg/m3"}, "srk gives the density"),
        (None, {}, SRK | {f"{PAIR}.H2.NH4": 0.1}, "unknown species 'NH4'"),
        (None, {}, SRK | {f"{PAIR}.H2.H2": 0.1}, "two different species"),
        (None, {}, SRK | {f"{PAIR}.H2.N2": 0.1, f"{PAIR}.N2.H2": 0.1}, "serves both ways"),
        (None, {}, SRK | {f"{PAIR}.H2.N2": 10}, "H2.N2"),
        (None, {}, {f"{PAIR}.H2.N2": 0.1}, "no effect while properties.equation_of_state is ideal"),
        (None, {}, SRK | {"species.H2.critical_pressure": 13}, "has no unit"),
        (formula("K_gibbs"), lacking("standard_entropy"), {}, "H2.standard_entropy: missing; R1"),
        (
            formula("K_gibbs"),
            {},
            {"species.NH3.formation_gibbs_energy": "-16.4 kJ/mol"},
            "N2.formation_gibbs_energy: missing.*all of them",
        ),
        (formula("gibbs"), {}, {}, "is K_gibbs"),
        (formula("K0"), SHARED, {}, "each reaction has its own"),
        (ONE_WAY, {}, {}, "goes with a reversible equation"),
        (BY_KEYS | RATE | {"equilibrium": "5"}, {}, {}, "expected gibbs, or keys"),
    ],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, law, sections, values, message):
    with pytest.raises(InputError, match=message):
        load_case(ammonia.write(tmp_path, law, **sections), values)
