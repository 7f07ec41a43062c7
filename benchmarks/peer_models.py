"""The water-cooled EC tube as a user of SciPy would solve it, and again and again.

It takes its properties and rates from the tests' finite volumes, and starts where it left off.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from tests.support.method_of_lines import SPECIES, Tube, vapor_pressure


class QuickTube(Tube):
    film_steps = 2  # the film is a small resistance here

    def metrics(self, leaving, hottest):
        converted = self.feed[0] - leaving[0]
        return np.array([converted / self.feed[0], leaving[2] / converted, hottest])


class MethodOfLines:
    """``solve_ivp`` along the tube, shooting on the inlet's pressure from the last drop."""

    def __init__(self, inputs, cells, method, rtol):
        self.inputs, self.cells, self.method, self.rtol = inputs, cells, method, rtol
        self.lost = 0.0  # of the pressure's square

    def __str__(self):
        return f"{self.cells} cells, {self.method}, rtol {self.rtol:g}"

    def solve(self, values):
        tube = self.tube = QuickTube(self.inputs | values, self.cells)
        v, cells = tube.v, self.cells
        start = np.tile([*tube.feed, v["feed.temperature"]], cells)
        scale = np.append(np.tile([*[tube.feed[0]] * 7, 100], cells), [1e6, 100])
        band = {"lband": min(15, 8 * cells), "uband": min(15, 8 * cells)}
        for _ in range(8):
            inlet = np.sqrt(v["pressure"] ** 2 + self.lost)
            found = solve_ivp(
                tube.slopes,
                (0, v["tube.length"]),
                np.append(start, [inlet, v["coolant.temperature"]]),
                self.method,
                rtol=self.rtol,
                atol=self.rtol * scale,
                **(band if self.method == "LSODA" else {}),
            )
            self.lost = inlet**2 - found.y[-2, -1] ** 2
            if abs(found.y[-2, -1] / v["pressure"] - 1) < 2e-4:
                break
        self.positions, self.states = found.t, found.y
        fields = found.y[:-2].reshape(cells, 8, -1)
        return tube.metrics(tube.shares @ fields[:, :7, -1], on_axis(tube, fields[:, 7]).max())

    def dryness(self):
        """Minus the log of the saturation: of the feed, and its least along the wall."""
        v, at_wall, pascal = self.tube.v, self.states[-10:-3], self.states[-2]
        partial = dict(zip(SPECIES, at_wall / at_wall.sum(0) * pascal, strict=True))
        wet = [name for name in SPECIES if name not in ("H2", "CO")]
        feed, wall = (
            sum(partial[j] / vapor_pressure(v, j, v[f"{each}.temperature"]) for j in wet)
            for each in ("feed", "coolant")
        )
        return -np.log([feed[0], wall.max()])


def on_axis(tube, kelvin):
    """From the two innermost cells, along the first axis, by a parabola."""
    inner, outer = tube.centres[:2] ** 2
    return kelvin[0] + (kelvin[0] - kelvin[1]) * inner / (outer - inner)


def slsqp(lines, ranges):
    """The highest EG selectivity with 98% conversion and no condensation, from one start."""
    low, high = np.array(list(ranges.values())).T
    known = {}

    def at(x):
        if (key := x.tobytes()) not in known:
            conversion, selectivity, _ = lines.solve(
                dict(zip(ranges, low + x * (high - low), strict=True))
            )
            known[key] = 100 * selectivity, np.append(100 * conversion - 98, 25 * lines.dryness())
        return known[key]

    found = minimize(
        lambda x: -at(x)[0],
        (np.array([lines.inputs[key] for key in ranges]) - low) / (high - low),
        method="SLSQP",
        bounds=[(0, 1)] * len(ranges),
        constraints={"type": "ineq", "fun": lambda x: at(x)[1]},
        options={"eps": 2e-3, "ftol": 2e-3},
    )
    return (-found.fun / 100 if found.success else np.nan), len(known)
