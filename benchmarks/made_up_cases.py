"""Cases that only the benchmarks use. Every number in them is assumed."""

import json
import random

_GAS = {"molar_mass": "30 g/mol", "heat_capacity": {"equation": "polynomial", "a": 30}}


def _first_order(reactant, product, constant, energy):
    return {
        "equation": f"{reactant} -> {product}",
        "basis": "partial_pressure",
        "pre_exponential": f"{constant:.4g} mol/kg/s/bar",
        "reference_temperature": "500 K",
        "activation_energy": energy,
        "orders": {reactant: 1},
    }


def _tube(key, inert, kelvin):
    feed = {"key": key, "temperature": f"{kelvin} K", "flow": "0.05 mol/s"}
    return {
        "format": 1,
        "feed": feed | {"mole_fractions": {key: 0.1}, "balance": inert},
        "pressure": "2 bar",
        "tube": {"diameter": "50 mm", "length": "2 m"},
        "bed": {"density": "1000 kg/m3", "pressure_drop": "none"},
    }


def counter_current():
    """A small flow of coolant carries heat back to the inlet, which gives three steady states."""
    case = _tube("A", "N", 450)
    case["bed"] |= {"radial_conductivity": "infinite", "wall_coefficient": "40 W/m2/K"}
    reaction = _first_order("A", "B", 0.004, "90 kJ/mol") | {"heat_of_reaction": "-45 kJ/mol"}
    coolant = {"type": "counter-current", "temperature": "440 K", "mass_flow": "1.5 g/s"}
    coolant |= {"heat_capacity": "1 kJ/kg/K", "film_coefficient": "infinite"}
    species = dict.fromkeys("ABN", _GAS)
    return case | {"species": species, "reactions": {"R1": reaction}, "coolant": coolant}


def isomers(count):
    """A cooled tube with this many species, one of them inert, and five reactions for every three.

    Each isomer turns into the next, and some also into one that is a few places further on.
    """
    chance, last = random.Random(0), count - 2
    pairs = [(k, k + 1) for k in range(last)]
    shortcuts = [(k, j) for k in range(last) for j in range(k + 2, min(k + 6, last) + 1)]
    pairs += chance.sample(shortcuts, count * 5 // 3 - len(pairs))
    case = _tube("S0", f"S{count - 1}", 500)
    case["bed"] |= {"radial_conductivity": "0.8 W/m/K", "wall_coefficient": "150 W/m2/K"}
    case["bed"] |= {"radial_peclet": 10}
    return case | {
        "species": {
            f"S{k}": _GAS | {"formation_enthalpy": f"{-k / 3:.3f} kJ/mol"} for k in range(count)
        },
        "reactions": {
            f"R{n}": _first_order(f"S{k}", f"S{j}", 0.002 * 20 ** chance.random(), "60 kJ/mol")
            for n, (k, j) in enumerate(pairs)
        },
        "pellet": {"diameter": "3 mm", "model": "none"},
        "coolant": {"type": "fixed", "temperature": "500 K"},
        "optimize": {
            "maximize": "yield.S2",
            "vary": {"coolant.temperature": ["480 K", "520 K"], "pressure": ["1 bar", "4 bar"]},
        },
    }


def write_all(folder):
    cases = {"six-species": isomers(6), "sixty-species": isomers(60)}
    for name, case in (cases | {"counter-current": counter_current()}).items():
        (folder / f"{name}.yaml").write_text(json.dumps(case, indent=1))
