"""The case that the ``lumped`` fixture writes, and sections to put in it."""

import math

# Lumped species and constant properties: 1 mol/s and 1 kg of catalyst, so that numbers are simple.
LUMPED = {
    "format": 1,
    "species": {"A": {}, "B": {}, "I": {}},
    "properties": {"molar_mass": "30 g/mol", "heat_capacity": "30 J/mol/K"},
    "reactions": {"R1": {"equation": "A -> B", "rate": "0.5 * y_A", "heat_of_reaction": "0 J/mol"}},
    "units": {"rate": "mol/kg/s", "pressure": "bar", "concentration": "mol/L"},
    "feed": {"key": "A", "temperature": "500 K", "flow": "1 mol/s"}
    | {"mole_fractions": {"A": 0.1}, "balance": "I"},
    "pressure": "2 bar",
    "tube": {"diameter": "0.1 m", "length": "1 m"},
    "bed": {"density": f"{400 / math.pi} kg/m3", "pressure_drop": "none"},
    "coolant": {"type": "isothermal"},
}

WALL_AREA = math.pi * 0.1  # m2
PLUG = LUMPED["bed"] | {"radial_conductivity": "infinite", "wall_coefficient": "100 W/m2/K"}


def reacting(rate, heat="0 J/mol", equation="A -> B"):
    return {"R1": {"equation": equation, "rate": rate, "heat_of_reaction": heat}}


def stream(kind, watts_per_kelvin, kelvin):
    return {"type": kind, "temperature": f"{kelvin} K", "film_coefficient": "infinite"} | {
        "mass_flow": f"{watts_per_kelvin} g/s",
        "heat_capacity": "1 J/g/K",
    }
