"""Each way of stating a rate, against the same law worked by hand in SI."""

import math
import re

import pytest

from reactor_opt import InputError
from reactor_opt.case.case import load_case

pytestmark = pytest.mark.quick

R, T, P = 8.31446261815324, 550.0, 3e5
Y = {"A": 0.2, "B": 0.05, "I": 0.75}
P_A, P_B, C_A = 0.6, 0.15, 0.2 * P / (R * T)  # bar, bar, mol/m3
K = math.exp(-4e4 / (R * T))
ARRHENIUS = {"activation_energy": "40 kJ/mol", "orders": {"A": 0.5}}
IN_BAR = ARRHENIUS | {"basis": "partial_pressure", "pre_exponential": "2 mol/kg/s/bar^0.5"}
ONE_WAY = 2 * K * P_A**0.5


def law(lumped, reaction, **sections):
    reaction = {"equation": "A -> B", "heat_of_reaction": "0 J/mol"} | reaction
    species = {"A": {"molar_mass": "60 g/mol"}, "I": {"molar_mass": "30 g/mol"}}
    species["B"] = {"molar_mass": "30 g/mol" if "2 B" in reaction["equation"] else "60 g/mol"}
    sections = {"units": None, "properties": {"heat_capacity": "1 kJ/kg/K"}} | sections
    return load_case(
        lumped(reactions={"R1": reaction}, species=species, **sections)
    ).spec.rate_laws["R1"]


@pytest.mark.parametrize(
    ("reaction", "expected"),
    [
        (IN_BAR, ONE_WAY),
        (IN_BAR | {"pre_exponential": "7.2 kmol/kg/h", "reference_pressure": "1 bar"}, ONE_WAY),
        (IN_BAR | {"reference_temperature": "500 K"}, ONE_WAY * math.exp(4e4 / (R * 500))),
        (IN_BAR | {"equation": "A -> 2 B", "rate_of": "B", "multiplier": 3}, 1.5 * ONE_WAY),
        (IN_BAR | {"orders": {"A": 1, "B": -0.5}}, 2 * K * P_A / P_B**0.5),
        (ARRHENIUS | {"pre_exponential": "2 mol/kg/s"}, 2 * K * C_A**0.5),
        (ARRHENIUS | {"pre_exponential": "2 (L/mol)^0.5 mol/g/s"}, 2e3 * K * (C_A / 1e3) ** 0.5),
        (ARRHENIUS | {"pre_exponential": "2 mol/kg/s", "basis": "mole_fraction"}, 2 * K * 0.2**0.5),
        (
            IN_BAR
            | {
                "equation": "A <=> 2 B",
                "equilibrium": {"constant": "3 bar", "enthalpy": "9 kJ/mol"},
            },
            ONE_WAY * (1 - P_B**2 / P_A / (3 * math.exp(-9e3 / (R * T)))),
        ),
        (
            IN_BAR | {"equation": "A = B", "equilibrium": {"constant": "10^(1100/T - 2)"}},
            ONE_WAY * (1 - P_B / P_A),
        ),
        (
            IN_BAR
            | {
                "sites": 2,
                "adsorption": {
                    "A": {"constant": "0.1 1/kPa^0.5", "order": 0.5},
                    "B": {"constant": "4 1/bar", "enthalpy": "-20 kJ/mol"}
                    | {"reference_temperature": "550 K"},
                },
            },
            ONE_WAY / (1 + 0.1 * 60**0.5 + 4 * P_B) ** 2,
        ),
        (
            {
                "rate": "k * exp(-E/(R*T)) * sqrt(p_A) / (1 + K * p[B])",
                "parameters": {"k": "2 mol/kg/s/bar^0.5", "K": "4 1/bar", "E": "40 kJ/mol"},
            },
            ONE_WAY / (1 + 4 * P_B),
        ),
        (
            {
                "rate": "k * c_A * P",
                "units": {"rate": "mmol/g/min", "pressure": "atm", "concentration": "mol/L"},
                "parameters": {"k": "exp(3 - 1000/T)"},
            },
            math.exp(3 - 1000 / T) * C_A / 1e3 * P / 101325 / 60,
        ),
    ],
    ids=range(13),
)
def test_a_rate_per_mass(lumped, reaction, expected):
    compiled = law(lumped, reaction)
    assert compiled.at(T, P, Y) == pytest.approx(expected, rel=1e-12, abs=0)
    assert not compiled.is_per_volume


def test_a_first_order_constant_in_reciprocal_time_is_per_bed_volume(lumped):
    compiled = law(lumped, ARRHENIUS | {"pre_exponential": "120 1/min", "orders": {"A": 1}})
    assert compiled.is_per_volume
    assert compiled.at(T, P, Y) == pytest.approx(2 * K * C_A)


def test_parameters_differ_by_letter_case(lumped):
    path = lumped(
        parameters={"k1": 2, "K1": 5},
        reactions={"R1": {"equation": "A -> B", "rate": "k1 / K1", "heat_of_reaction": "0 J/mol"}},
    )
    assert load_case(path, {"Parameters.K1": 8}).spec.rate_laws["R1"].at(T, P, Y) == 0.25


def test_a_shared_formula_keeps_the_shared_units(lumped):
    reaction = {"rate": "p_A / shared", "units": {"rate": "mol/kg/s", "pressure": "kPa"}}
    shared = {"parameters": {"shared": "p_A"}, "units": {"rate": "mol/g/h", "pressure": "bar"}}
    assert law(lumped, reaction, **shared).at(T, P, Y) == pytest.approx(100)


BARE = {"units": {"rate": "mol/kg/s"}}
DOUBLING = {f"a{i}": f"a{i + 1} * a{i + 1}" for i in range(15)} | {"a15": 1}


@pytest.mark.parametrize(
    ("reaction", "message"),
    [
        (IN_BAR | {"pre_exponential": "2 mol/kg/s/bar"}, "pre_exponential: .*(bar)\\)\\^-0.5"),
        (IN_BAR | {"pre_exponential": 2}, "pre_exponential: '2' has no unit"),
        (IN_BAR | {"pre_exponential": "2 mol/kg/s"}, "reference_pressure: missing"),
        (IN_BAR | {"equation": "A <=> B"}, "equilibrium: missing"),
        (IN_BAR | {"equilibrium": {"constant": 2}}, "equilibrium: goes with a reversible"),
        (IN_BAR | {"adsorption": {"A": {"constant": "1 1/bar"}}}, "sites: missing"),
        (IN_BAR | {"adsorption": {"C": {"constant": 1}}, "sites": 1}, "C: unknown species"),
        (
            IN_BAR | {"adsorption": {"A": {"constant": "1 bar"}}, "sites": 1},
            "constant: .*wrong unit",
        ),
        (IN_BAR | {"rate": "y_A"}, "does not go with a rate formula"),
        ({"rate": "k * p_A", "parameters": {"k": "2 mol/kg/s"}}, "rate: it has .*where a rate has"),
        ({"rate": "k * exp(-E/T)", "parameters": {"k": "1 mol/kg/s", "E": "9 kJ/mol"}}, "of exp"),
        ({"rate": "k / (1 + p_A)", "parameters": {"k": "1 mol/kg/s"}}, "is added to one with"),
        (
            BARE | {"rate": "kk * y_A", "parameters": {"k": 1}},
            "unknown symbol 'kk'. Did you mean 'k'",
        ),
        (BARE | {"rate": "y_C"}, "unknown species 'C'"),
        (BARE | {"rate": "p_A"}, "p_A needs units.pressure"),
        (BARE | {"rate": "exp(-9000/(R*T))"}, "give R as a parameter"),
        (BARE | {"rate": "E", "parameters": {"E": "9 kJ/mol"}}, "parameters.E: .*a bare number"),
        (BARE | {"rate": "y_A", "parameters": {"k": 1}}, "parameters.k: no formula uses it"),
        (BARE | {"rate": "a", "parameters": {"a": "b", "b": "2 * a"}}, "depends on itself"),
        (BARE | {"rate": "a0", "parameters": DOUBLING}, "at most 5000 terms"),
        (BARE | {"rate": "k", "parameters": {"k": "nan"}}, "parameters.k: unknown symbol 'nan'"),
        (
            BARE | {"rate": "1 / (T - 500)"},
            "rate: at the feed's conditions the rate divides by zero",
        ),
        (BARE | {"rate": "9^9^9"}, "overflows"),
        (BARE | {"rate": "-y_A"}, "the rate is negative"),
        (BARE | {"rate": "y_B - y_A", "equation": "A = B"}, "the rate is negative"),
        (IN_BAR | {"equation": "A = B", "equilibrium": {"constant": "9/T - 4"}}, "is negative"),
    ],
    ids=range(26),
)
def test_a_wrong_law_is_named_by_file_line_and_key(lumped, reaction, message):
    with pytest.raises(InputError, match=r"lumped.yaml, line \d+: reactions.R1") as raised:
        law(lumped, reaction)
    assert re.search(message, str(raised.value))
