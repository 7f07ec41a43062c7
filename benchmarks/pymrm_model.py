"""The water-cooled EC tube as a user of pymrm would solve it, starting where it left off."""

import numpy as np
import pymrm

from benchmarks.peer_models import MethodOfLines, QuickTube, on_axis
from tests.support.method_of_lines import NU, R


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
