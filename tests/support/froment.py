"""Froment's o-xylene tube by finite volumes and a stiff integrator. It shares no code with the bed.

Units are the paper's: kcal, kmol, m and h.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

FLUX, MOLAR_MASS, HEAT_CAPACITY, FED, RADIUS = 4684.0, 29.48, 0.25, 0.00924, 0.0125
ENERGIES, LOGS = np.array([[27000], [31400], [28600]]), np.array([[19.837], [20.86], [18.97]])
HEATS = np.array([307e3, 783e3, 1090e3])
BURNT = 1100.0  # K; the integration stops here unless the tube has one cell


@dataclass
class Tube:
    conversion: float
    pa_yield: float
    hot_spot: float
    position: float


def integrate(feed, wall, cells=60, coefficient=134.0, first_zone=(0.0, 1.0)):
    """``first_zone`` is a length and the share of catalyst in it."""
    faces = np.linspace(0, RADIUS, cells + 1)
    volumes, step = np.diff(faces**2) / 2, RADIUS / cells
    through_wall = coefficient if cells == 1 else 1 / (1 / coefficient + step / 2 / 0.67)

    def spread(values, conductance, out=0.0):
        flows = np.r_[0, conductance * faces[1:-1] * np.diff(values) / step, -out * RADIUS]
        return np.diff(flows) / volumes

    def slopes(z, state):
        ox, pa, t = state.reshape(3, -1)
        density = 1300 * (first_zone[1] if z < first_zone[0] else 1)
        r = density * 0.208 * np.exp(LOGS - ENERGIES / (1.98 * t)) * [ox, pa, ox]
        per_mole = MOLAR_MASS / FLUX
        heat = HEATS @ r + spread(t, 0.67, through_wall * (t[-1] - wall))
        return np.r_[
            spread(ox, 3e-4) - per_mole * (r[0] + r[2]),
            spread(pa, 3e-4) + per_mole * (r[0] - r[1]),
            heat / (FLUX * HEAT_CAPACITY),
        ]

    def burns(_, state):
        return 1.0 if cells == 1 else state[2 * cells] - BURNT

    burns.terminal = True
    near = sum(np.eye(cells, k=k) for k in (-1, 0, 1))
    found = solve_ivp(
        slopes,
        (0, 3),
        np.repeat([FED, 0, feed], cells),
        "BDF",
        events=burns,
        rtol=1e-9,
        atol=1e-12,
        max_step=0.004,
        jac_sparsity=np.tile(near, (3, 3)),
    )
    ox, pa, t = found.y.reshape(3, cells, -1)
    axis = t[0] if cells == 1 else t[0] + (t[0] - t[1]) / 8
    left, made = (volumes @ each[:, -1] / volumes.sum() / FED for each in (ox, pa))
    return Tube(1 - left, made, axis.max(), found.t[axis.argmax()])
