"""An isothermal bed whose conversion is known exactly, with sheets of made-up runs in it."""

import numpy as np
import pandas as pd

R = 8.314462618
KEYS = ["reactions.R1.pre_exponential", "reactions.R1.activation_energy", "reactions.R1.orders.A"]
TRUE = np.array([0.1, 80e3, 0.6])
KELVIN, FRACTION = "feed.temperature", "feed.mole_fractions.A"


def power_law(factor=0.1, energy=80e3, order=0.6):
    """Sections for the ``lumped`` case, with 1 kg of catalyst and 1 mol/s of gas at 2 bar."""
    reactions = {
        "R1": {"equation": "A -> B", "basis": "partial_pressure", "heat_of_reaction": "0 J/mol"}
        | {"reference_pressure": "1 bar", "reference_temperature": "500 K"}
        | {"pre_exponential": f"{factor} mol/kg/s", "activation_energy": f"{energy} J/mol"}
        | {"orders": {"A": order}}
    }
    return {"reactions": reactions, "units": None}


def conversion(kelvin, fraction, constants=TRUE):
    factor, energy, order = constants
    rate = factor * np.exp(-energy / R * (1 / kelvin - 1 / 500)) * 2**order
    return 1 - np.maximum(1 - (1 - order) * rate * fraction ** (order - 1), 0) ** (1 / (1 - order))


def slopes(kelvin, fraction, constants=TRUE):
    """By central differences, with a column for each constant."""
    steps = 1e-5 * np.diag(constants)
    ends = ([conversion(kelvin, fraction, constants + s * x) for x in steps] for s in (1, -1))
    return np.subtract(*ends).T / (2e-5 * constants)


def sheet(kelvin, fraction, noise=0.003, seed=0, activity=1.0, **others):
    kelvin, fraction = np.broadcast_arrays(np.array(kelvin, float), np.array(fraction, float))
    exact = conversion(kelvin, fraction, (TRUE[0] * activity, *TRUE[1:]))
    measured = exact + noise * np.random.default_rng(seed).standard_normal(len(exact))
    columns = {f"{KELVIN} [K]": kelvin, FRACTION: fraction, "conversion.A": measured}
    return pd.DataFrame(columns | others)
