"""The water-cooled EC tube as users of SciPy and of pymrm would solve it, and again and again.

Both take their properties and rates from the tests' finite volumes, and start where they left off.
"""

import numpy as np
import pymrm
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from tests.support.method_of_lines import NU, SPECIES, R, Tube, vapor_pressure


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


class Pymrm:
    """Finite volumes both ways, with van Leer's limiter along the tube, by ``pymrm.newton``.

    The fields are the seven molar fluxes and the temperature. The pressure lags one step behind.
    """

    def __init__(self, inputs, along, cells):
        self.inputs, self.shape = inputs, (along, cells, 8)
        tube = QuickTube(inputs, cells)
        self.faces = inputs["tube.length"] * np.linspace(0, 1, along + 1) ** 2
        self.feed = np.append(tube.feed, inputs["feed.temperature"])
        # Newton's method fails from the feed everywhere. The first solve is not timed.
        (lines := MethodOfLines(inputs, cells, "BDF", 1e-4)).solve({})
        centres = (self.faces[1:] + self.faces[:-1]) / 2
        start = [np.interp(centres, lines.positions, each) for each in lines.states[:-2]]
        self.fields = np.transpose(start).reshape(self.shape)
        self.pressure = np.full(along, inputs["pressure"])
        inlet = {"a": 0, "b": 1, "d": self.feed.reshape(1, 1, 8)}
        self.convection = pymrm.ConvFluxTVD(
            self.shape, self.faces, bc=(inlet, {"outflow": True}), tvd_limiter=pymrm.vanleer
        )
        self.along = pymrm.construct_div(self.shape, self.faces)
        self.across = pymrm.construct_div(self.shape, tube.faces, nu=1, axis=1)
        is_heat = (np.arange(8) == 7).reshape(1, 1, 8) * 1.0
        ends = {"a": 1, "b": 0, "d": 0}, {"a": 1 - is_heat, "b": is_heat, "d": is_heat}
        self.gradient, wall = pymrm.construct_grad(self.shape, tube.faces, bc=ends, axis=1)
        self.per_wall_kelvin = wall.toarray().ravel()
        self.jacobian = pymrm.NumJac(self.shape, axes_diagonals=[1], axes_blocks=[2])

    def __str__(self):
        return "{} x {} cells".format(*self.shape)

    def slopes(self, fields):
        tube, (along, cells, _) = self.tube, self.shape
        *flux, t = fields.reshape(-1, 8).T
        flux, c, e = np.array(flux), tube.curves["heat_capacity"], tube.voidage
        y, p = flux / flux.sum(0), np.repeat(self.pressure, cells)
        capacity = (flux * sum(c[i] * t**i for i in range(5))).sum(0)
        h = tube.formation + sum(
            c[i] * (t ** (i + 1) - 298.15 ** (i + 1)) / (i + 1) for i in range(5)
        )
        viscosity = tube.viscosity(y, t)
        made = tube.bulk_density * NU.T @ tube.rates(y, t, p, viscosity)
        u = flux.sum(0) * R * t / p * (1 - e) / (e**3 * tube.dp)
        self.ergun = u * (150 * viscosity * (1 - e) / tube.dp + 1.75 * tube.mass_flux)

        local = np.vstack([h, tube.conductivity(y, t, capacity)]).T.reshape(self.shape)
        at_faces = pymrm.interp_cntr_to_stagg(local, tube.faces, axis=1)
        wall = self.per_wall_kelvin * tube.v["coolant.temperature"]
        inward = (self.gradient @ fields.ravel() + wall).reshape(along, cells + 1, 8)
        inward[..., :7] *= tube.dispersion_length
        inward[..., 7] = (at_faces * inward).sum(-1)
        *mixed, heat = (self.across @ inward.ravel()).reshape(-1, 8).T
        gained = np.array(mixed) + made
        return np.vstack([gained, (heat - (h * gained).sum(0)) / capacity]).T.reshape(self.shape)

    def residual(self, fields):
        slopes, of_slopes = self.jacobian(self.slopes, fields)
        falls = self.ergun.reshape(self.shape[:2]) @ self.tube.shares * np.diff(self.faces)
        self.pressure = self.inputs["pressure"] + falls[::-1].cumsum()[::-1] - falls / 2
        carried, of_carried = self.convection(fields, 1.0)
        balance = self.along @ np.ravel(carried) - slopes.ravel()
        return balance, self.along @ of_carried - of_slopes

    def solve(self, values):
        tube = self.tube = QuickTube(self.inputs | values, self.shape[1])
        scale = np.broadcast_to([*[tube.feed[0]] * 7, 100], self.shape)
        found = pymrm.newton(self.residual, self.fields, tol=1e-3, scale=scale, backward_tol=None)
        assert found.success, found.message
        self.fields = found.x.reshape(self.shape)
        hottest = on_axis(tube, self.fields[..., 7].T).max()
        return tube.metrics(tube.shares @ self.fields[-1, :, :7], hottest)
