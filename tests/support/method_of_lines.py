"""An independent solution of the ethylene carbonate reactor.

It shares only the case's numbers with the product. Finite volumes replace collocation across the
tube, a stiff integrator replaces it along the tube, the energy balance is in temperature and not
enthalpy, and the correlations are written as the paper prints them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

R = 8.31446261815324
SPECIES = ["EC", "H2", "EG", "MeOH", "CO", "EtOH", "H2O"]
NU = np.array([[-1, -3, 1, 1, 0, 0, 0], [-1, -1, 1, 0, 1, 0, 0], [0, -1, -1, 0, 0, 1, 1]], float)


def coefficients(inputs, species, curve):
    return [inputs.get(f"species.{species}.{curve}.{letter}", 0.0) for letter in "abcde"]


def vapor_pressure(inputs, species, t):
    if species == "EC":
        curve = "measured" if "species.EC.vapor_pressure.measured.a" in inputs else "paper"
        a, b, c, _, _ = coefficients(inputs, "EC", f"vapor_pressure.{curve}")
        return np.exp(a - b / (t + c))
    a, b, c, d, e = coefficients(inputs, species, "vapor_pressure.perry")
    return np.exp(a + b / t + c * np.log(t) + d * t**e)


def dew_point(inputs, partial_pressures):
    def excess(t):
        wet = [name for name in partial_pressures if name not in ("H2", "CO")]
        return sum(partial_pressures[name] / vapor_pressure(inputs, name, t) for name in wet) - 1

    return brentq(excess, 150, 700, xtol=1e-10)


def sutherland_constants(inputs, names):
    """A column: 1.5 boiling points, or for a gas that has none the product's rule."""

    def constant(name):
        start = f"species.{name}.vapor_pressure."
        curves = {key.split(".")[3] for key in inputs if key.startswith(start)}
        if not curves:
            return 1760 * inputs.get(f"species.{name}.molar_mass", 0.0) ** 0.5
        a, b, c, d, e = coefficients(inputs, name, f"vapor_pressure.{curves.pop()}")

        def excess(t):  # Antoine's b is positive, and DIPPR's negative
            log = a - b / (t + c) if b > 0 else a + b / t + c * np.log(t) + d * t**e
            return log - np.log(101325)

        return 1.5 * brentq(excess, 150, 700)

    return np.array([[constant(each)] for each in names])


def gas_conductivity(curves, mass, s, y, t):
    """Lindsay and Bromley's rule pair by pair, with viscosities by Eucken's relation."""
    a, b, c, d, _ = curves["conductivity"]
    k = a * t**b / (1 + c / t + d / t**2)
    cp = sum(each * t**n for n, each in enumerate(curves["heat_capacity"]))
    mu, i, j = k * mass / (cp + 1.25 * R), np.s_[:, None], np.s_[None]
    ratio = mu[i] / mu[j] * (mass[j] / mass[i]) ** 0.75 * (t + s[i]) / (t + s[j])
    pairs = (1 + np.sqrt(ratio)) ** 2 / 4 * (t + np.sqrt(s[i] * s[j])) / (t + s[i])
    return (y * k / (y[j] * pairs).sum(1)).sum(0)


@dataclass
class Answer:
    metrics: dict
    z: np.ndarray
    axis_temperature: np.ndarray


class Tube:
    """``inputs`` are SI numbers by case key. The wall and the shape follow from the keys."""

    film_steps = 20  # a contraction, by a factor of 0.35 at worst

    def __init__(self, inputs, cells=48):
        v = self.v = dict(inputs)
        self.cells = cells if "coolant.temperature" in v else 1
        self.mass = self.column("molar_mass")
        self.formation = self.column("formation_enthalpy")
        self.sutherland = sutherland_constants(v, SPECIES)
        self.curves = {
            name: np.array([coefficients(v, each, name) for each in SPECIES]).T[:, :, None]
            for name in ("heat_capacity", "viscosity", "conductivity")
        }
        d, h = v["pellet.diameter"], v.get("pellet.height")
        volume = np.pi * d**3 / 6 if h is None else np.pi * d**2 * h / 4
        surface = np.pi * d**2 if h is None else np.pi * d * h + np.pi * d**2 / 2
        self.dp, self.depth, self.is_sphere = (
            (6 * volume / np.pi) ** (1 / 3),
            volume / surface,
            h is None,
        )
        self.radius, self.voidage = v["tube.diameter"] / 2, v["bed.voidage"]
        self.ratio = v["tube.diameter"] / self.dp
        self.dispersion_length = 6 * self.depth / (8.65 * (1 + 19.4 / self.ratio**2))
        self.area = np.pi * self.radius**2 * v["tube.count"]
        self.bulk_density = v["pellet.density"] * (1 - self.voidage)
        ec = v["feed.space_velocity"] * self.bulk_density * v["tube.length"] / self.mass[0, 0]
        self.feed = ec * np.array([1, v["feed.ratio.H2"], 0, 0, 0, 0, 0])  # mol/m2/s
        self.mass_flux = self.feed @ self.mass[:, 0]
        even = np.linspace(0, 1, self.cells + 1)
        self.faces = self.radius * (0.5 * even + 0.5 * np.sin(np.pi / 2 * even))
        self.centres = (self.faces[1:] + self.faces[:-1]) / 2
        self.rings = np.diff(self.faces**2) / 2
        self.shares = self.rings / self.rings.sum()

    def column(self, name):
        return np.array([[self.v[f"species.{each}.{name}"]] for each in SPECIES])

    def viscosity(self, y, t):
        a, b, c, d, _ = self.curves["viscosity"]
        weights = y * np.sqrt(self.mass)
        return (weights * a * t**b / (1 + c / t + d / t**2)).sum(0) / weights.sum(0)

    def rates(self, y, t, p, viscosity):
        """mol/kg/s of the three reactions."""
        v, grams, size = self.v, 1e3 * self.mass, self.column("diffusion_volume") ** (1 / 3)
        pair = 2 / (1 / grams[0] + 1 / grams[1:])
        binary = 1e-4 * 0.00143 * t**1.75 / (p / 1e5 * np.sqrt(pair) * (size[0] + size[1:]) ** 2)
        bulk = (1 - y[0]) / (y[1:] / binary).sum(0)
        knudsen = v["pellet.pore_diameter"] / 3 * np.sqrt(8 * R * t / (np.pi * self.mass[0]))
        effective = v["pellet.porosity_over_tortuosity"] / (1 / bulk + 1 / knudsen)
        density = p / (R * t) * (y * self.mass).sum(0)
        term = (self.mass_flux * self.dp / viscosity) ** 0.5 * np.cbrt(viscosity / density / bulk)
        film = (2 + 0.6 * term if self.is_sphere else 0.61 * term) * bulk / self.dp
        k = [
            v[f"reactions.{n}.multiplier"]
            * v[f"reactions.{n}.pre_exponential"]
            * np.exp(-v[f"reactions.{n}.activation_energy"] / (R * t))
            for n in ("R1", "R2", "R3")
        ]
        n1, n2 = v["reactions.R1.orders.EC"], v["reactions.R2.orders.EC"]

        def observed(c):
            r1, r2 = k[0] * c**n1, k[1] * c**n2
            integral = (r1 / (n1 + 1) + r2 / (n2 + 1)) * c
            phi = self.depth * (r1 + r2) * np.sqrt(v["pellet.density"] / (2 * effective * integral))
            return np.tanh(phi) / phi * np.array([r1, r2])

        gas = np.maximum(y[0], 1e-30) * p / (R * t)
        surface = gas
        for _ in range(self.film_steps):
            uptake = observed(surface).sum(0) * v["pellet.density"] * self.depth / surface
            surface = gas * film / (film + uptake)
        return np.vstack([observed(surface), k[2] * np.tanh(y[2] / 1e-8)])

    def conductivity(self, y, t, heat_flux_capacity):
        gas, e = gas_conductivity(self.curves, self.mass, self.sutherland, y, t), self.voidage
        kappa = self.v["pellet.conductivity"] / gas
        b = (1.25 if self.is_sphere else 2.5) * ((1 - e) / e) ** 1.11
        n = 1 - b / kappa
        core = b * (1 - 1 / kappa) / n**2 * np.log(kappa / b) - (b - 1) / n - (b + 1) / 2
        stagnant = 1 - np.sqrt(1 - e) + 2 * np.sqrt(1 - e) / n * core
        return gas * stagnant + heat_flux_capacity * self.dp / (8 * (2 - (1 - 2 / self.ratio) ** 2))

    def wall(self, t, conductivity, coolant):
        """The heat flux into the gas, and the wall's temperature."""
        if "coolant.temperature" not in self.v:
            return 0.0, t[-1]
        inside = (self.radius - self.centres[-1]) / conductivity[-1]
        flux = (coolant - t[-1]) / (inside + 1 / self.v.get("coolant.film_coefficient", np.inf))
        return flux, t[-1] + flux * inside

    def inward(self, flux, _):
        """Each species' molar flux towards the axis, through the faces between cells."""
        return self.dispersion_length * np.diff(flux) / np.diff(self.centres)

    def unpack(self, state):
        cells = state[:-2].reshape(self.cells, 8).T
        return cells[:7], cells[7], state[-2], state[-1]

    def slopes(self, _, state, want_wall=False):
        flux, t, p, coolant = self.unpack(state)
        y, e = flux / flux.sum(0), self.voidage
        c = self.curves["heat_capacity"]
        cp = sum(c[i] * t**i for i in range(5))
        h = self.formation + sum(
            c[i] * (t ** (i + 1) - 298.15 ** (i + 1)) / (i + 1) for i in range(5)
        )
        capacity = (flux * cp).sum(0)
        k = self.conductivity(y, t, capacity)
        wall_flux, wall_temperature = self.wall(t, k, coolant)
        if want_wall:
            return wall_temperature
        viscosity = self.viscosity(y, t)
        made = self.bulk_density * NU.T @ self.rates(y, t, p, viscosity)

        def inflow(through_faces, at_wall=0.0):
            padded = np.pad(through_faces, [(0, 0)] * (through_faces.ndim - 1) + [(1, 1)])
            padded[..., -1] = at_wall
            return np.diff(padded * self.faces) / self.rings

        gaps = np.diff(self.centres)
        inward = self.inward(flux, t)
        flux_slope = inflow(inward) + made
        heat = (k[1:] + k[:-1]) / 2 * np.diff(t) / gaps + ((h[:, 1:] + h[:, :-1]) / 2 * inward).sum(
            0
        )
        t_slope = (inflow(heat, wall_flux) - (h * flux_slope).sum(0)) / capacity
        u = flux.sum(0) * R * t / p
        ergun = 150 * viscosity * u * (1 - e) ** 2 / (e**3 * self.dp**2)
        ergun += 1.75 * self.mass_flux * u * (1 - e) / (e**3 * self.dp)
        oil = self.v.get("coolant.mass_flow", np.inf) * self.v.get("coolant.heat_capacity", 1.0)
        coolant_slope = -wall_flux * 2 * self.area / self.radius / oil
        return np.append(np.vstack([flux_slope, t_slope]).T, [-ergun @ self.shares, coolant_slope])

    def integrate(self, inlet_pressure):
        v, length = self.v, self.v["tube.length"]
        cell = np.append(self.feed, v["feed.temperature"])
        start = np.append(
            np.tile(cell, self.cells), [inlet_pressure, v.get("coolant.temperature", 0.0)]
        )
        index = np.append(np.repeat(np.arange(self.cells), 8), [-9, self.cells - 1])
        scale = np.append(np.tile([*[self.feed[0]] * 7, 100], self.cells), [1e6, 100])
        pattern = abs(index[:, None] - index) <= 1
        pattern[:, -2] = True  # the pressure reaches every cell
        banded = {"method": "BDF", "jac_sparsity": pattern}
        method = banded if self.cells > 1 else {"method": "LSODA"}
        solution = solve_ivp(
            self.slopes,
            (0, length),
            start,
            rtol=1e-8,
            atol=1e-9 * scale,
            dense_output=True,
            **method,
        )
        assert solution.success, solution.message
        z = np.union1d(np.geomspace(1e-6, 1, 150) * length, np.linspace(0, length, 200))
        return self.summarise(z, solution.sol(z).T)

    def summarise(self, z, states):
        v, margins, hottest, axis = self.v, [], [], []
        for position, state in zip(z, states, strict=True):
            flux, t, p, _ = self.unpack(state)
            wall = self.slopes(position, state, want_wall=True)
            if position == 0 and "coolant.film_coefficient" in v:
                wall = t[-1]
            hottest.append(max(t.max(), wall))
            axis.append(t[0])
            for cell, temperature in ((0, t[0]), (-1, wall)):
                partial = np.maximum(flux[:, cell], 0) / flux[:, cell].sum() * p
                margins.append(temperature - dew_point(v, dict(zip(SPECIES, partial, strict=True))))
        flux, t, p, _ = self.unpack(states[-1])
        out = flux @ self.shares
        converted = self.feed[0] - out[0]
        metrics = {
            "conversion.EC": converted / self.feed[0],
            "selectivity.EG": out[2] / converted,
            "selectivity.MeOH": out[3] / converted,
            "hot_spot_temperature": max(hottest),
            "outlet.temperature": t @ self.shares,
            "dew_margin": min(margins),
            "pressure_drop": states[0][-2] - p,
        }
        return Answer(metrics, z, np.array(axis))


def solve(inputs, pressure_drop_guess=0.0, cells=48):
    """Shoot on the inlet pressure until the outlet's is ``inputs["pressure"]``."""
    tube, outlet = Tube(inputs, cells), inputs["pressure"]
    inlet = outlet + pressure_drop_guess
    for _ in range(8):
        answer = tube.integrate(inlet)
        reached = inlet - answer.metrics["pressure_drop"]
        if abs(reached / outlet - 1) < 1e-5:
            return answer
        inlet = np.sqrt(inlet**2 + outlet**2 - reached**2)
    raise AssertionError("the shooting did not converge")
