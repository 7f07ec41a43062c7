"""Ammonia synthesis with data of its own, and the thermo library's model of the same gas."""

import json

import numpy as np
from thermo import PRMIX, SRKMIX

R = 8.314462618
ATM = 101325
# K, Pa and the acentric factor.
CRITICAL = {
    "N2": (126.2, 33.98e5, 0.037),
    "H2": (33.19, 13.13e5, -0.216),
    "NH3": (405.4, 113.53e5, 0.257),
}
# Round numbers: g/mol, J/mol, J/mol/K, and a heat capacity of a + b T in J/mol/K.
IDEAL = {
    "N2": (28.0134, 0, 191.6, 27.2, 0.005),
    "H2": (2.0159, 0, 130.7, 28.6, 0.0013),
    "NH3": (17.03055, -45900, 192.8, 25.9, 0.032),
}
COUNTS = np.array([-0.5, -1.5, 1])
# In 1/atm. It is Gillespie and Beattie's, from a second-hand transcription.
K = "10^(-2.691122 * log10(T) - 5.519265e-5 * T + 1.848863e-7 * T^2 + 2001.6 / T + 2.6899)"
REACTION = {"equation": "0.5 N2 + 1.5 H2 <=> NH3"}
BY_KEYS = REACTION | {"orders": {"N2": 1}, "activation_energy": "0 J/mol"}


def formula(constant=K, symbol="f"):
    rate = f"1e-3 * (K * {symbol}_N2^0.5 * {symbol}_H2^1.5 - {symbol}_NH3)"
    units = {"rate": "mol/kg/s", "pressure": "atm"}
    return REACTION | {"rate": rate, "units": units, "parameters": {"K": constant}}


def species(name):
    (kelvin, pascal, omega), (mass, heat, entropy, a, b) = CRITICAL[name], IDEAL[name]
    return {
        "molar_mass": f"{mass} g/mol",
        "formation_enthalpy": f"{heat} J/mol",
        "standard_entropy": f"{entropy} J/mol/K",
        "heat_capacity": {"equation": "polynomial", "a": a, "b": b},
        "critical_temperature": f"{kelvin} K",
        "critical_pressure": f"{pascal} Pa",
        "acentric_factor": omega,
    }


def write(folder, reaction=None, **sections):
    """An isothermal bed that is long enough to reach equilibrium."""
    case = {
        "format": 1,
        "species": {name: species(name) for name in CRITICAL},
        "reactions": {"R1": reaction or formula()},
        "feed": {
            "key": "N2",
            "temperature": "450 degC",
            "flow": {"N2": "1 mol/s", "H2": "3 mol/s"},
        },
        "pressure": "300 atm",
        "tube": {"diameter": "0.3 m", "length": "2 m"},
        "bed": {"density": "2000 kg/m3", "pressure_drop": "none"},
        "coolant": {"type": "isothermal"},
    }
    path = folder / "ammonia.yaml"
    path.write_text(json.dumps(case | sections, indent=1))
    return path


def reference(equation, kelvin, pascal, amounts, k=0.0):
    """``k`` is the binary parameter of H2 and NH3."""
    temperatures, pressures, omegas = map(list, zip(*CRITICAL.values(), strict=True))
    return {"srk": SRKMIX, "peng-robinson": PRMIX}[equation](
        Tcs=temperatures,
        Pcs=pressures,
        omegas=omegas,
        zs=[float(each / sum(amounts)) for each in amounts],
        kijs=[[0, 0, 0], [0, 0, k], [0, k, 0]],
        T=float(kelvin),
        P=float(pascal),
    )


def of_vapor(gas, name):
    """The library calls a lone root a liquid's if it is dense, and may do so for hydrogen."""
    return getattr(gas, name.replace("*", "g" if hasattr(gas, "Z_g") else "l"))


def ideal_enthalpies(kelvin):
    return np.array(
        [
            heat + a * (kelvin - 298.15) + b * (kelvin**2 - 298.15**2) / 2
            for _, heat, _, a, b in IDEAL.values()
        ]
    )


def enthalpy_flow(equation, kelvin, pascal, flows, k=0.0):
    departure = of_vapor(reference(equation, kelvin, pascal, flows, k), "H_dep_*")
    return ideal_enthalpies(kelvin) @ flows + sum(flows) * departure
