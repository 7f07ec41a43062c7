"""A first-order bed in time by finite volumes, and the same bed as sections of the lumped case."""

import math

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from tests.support.lumped_case import LUMPED, reacting

TRANSIT = 30.0  # s: 1 kg at 900 J/kg/K, swept by 30 W/K
PELLET = {"diameter": "10 mm", "heat_capacity": "900 J/kg/K", "model": "none"}
_GAS_HOLDUP = 1e-5  # of the catalyst's, so that the gas is all but quasi-steady


def sections(damkoehler, *, peclet=2, cooled=False):
    """The feed would warm by 100 K, and E/R is 10,000 K."""
    bed = LUMPED["bed"] | {"axial_heat_peclet": peclet}
    across = {"radial_conductivity": "1 W/m/K", "wall_coefficient": "100 W/m2/K"}
    return {
        "reactions": reacting(f"{damkoehler} * exp(20 - 10000 / T) * y_A", "-30 kJ/mol"),
        "pellet": PELLET,
        "bed": bed | (across | {"radial_peclet": 10} if cooled else {}),
        "coolant": {"type": "fixed", "temperature": "500 K"} if cooled else {"type": "none"},
    }


def follow(damkoehler, feed, seconds, *, peclet=2, cooled=False, cells=400, rings=1):
    """After a step from 500 K to ``feed``: the hot spot and the mixed outlet at these times."""
    h, faces = 1 / cells, np.linspace(0, 1, rings + 1)
    areas, length = np.diff(faces**2), 0.01 / peclet
    # Per unit of length and of the radius squared: 1 W/m/K, and u dp / Pe.
    heat, mass, biot = math.pi / 30 * cooled, 0.01 / 10 / 0.05**2, 100 * 0.05
    wall = 2 / (1 / biot + 0.5 / rings)

    def across(u, outside=None):
        flows = np.zeros((cells, rings + 1))
        flows[:, 1:-1] = 2 * faces[1:-1] * np.diff(u) * rings
        flows[:, -1] = 0 if outside is None else wall * (outside - u[:, -1])
        return np.diff(flows) / areas

    def slopes(_, x, inlet):
        t, y = x.reshape(2, cells, rings)
        entering = np.ones((1, rings))
        carried = np.vstack([inlet * entering, (t[1:] + t[:-1]) / 2, t[-1:]])
        carried[1:-1] -= length * np.diff(t, axis=0) / h
        flowing = np.vstack([entering, 2 * y[:1] - 1, 1.5 * y[1:] - 0.5 * y[:-1]])
        rate = damkoehler * np.exp(20 - 10000 / t) * y
        warming = -np.diff(carried, axis=0) / h + heat * across(t, 500) + 100 * rate
        gain = -np.diff(flowing, axis=0) / h + mass * across(y) - rate
        return np.ravel([warming, gain / _GAS_HOLDUP])

    def band(n, offsets):
        return sum(sparse.eye(n, k=k) for k in offsets)

    near = sparse.kron(band(cells, (-2, -1, 0, 1)), sparse.eye(rings))
    near += sparse.kron(sparse.eye(cells), band(rings, (-1, 0, 1)))
    options = {"method": "BDF", "jac_sparsity": sparse.kron(np.ones((2, 2)), near), "rtol": 1e-6}
    start = np.repeat([500.0, 1.0], cells * rings)
    start = solve_ivp(slopes, (0, 12), start, args=(500,), **options).y[:, -1]
    times = np.asarray(seconds) / TRANSIT
    found = solve_ivp(slopes, (0, times[-1]), start, t_eval=times, args=(feed,), **options)
    t = found.y.T.reshape(len(times), 2, cells, rings)[:, 0]
    on_axis = t[..., 0] if rings == 1 else (9 * t[..., 0] - t[..., 1]) / 8
    return on_axis.max(axis=1), t[:, -1] @ areas
