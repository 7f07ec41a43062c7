"""Any chemistry's tube by finite volumes and a stiff integrator, with no pellet or pressure drop.

The rate laws' trees, the feed and Yagi and Kunii's correlation are the product's, and have tests of
their own. The balances, their discretisation and the solver are not.
"""

import operator

import numpy as np
from scipy.integrate import solve_ivp

from reactor_opt.case.chemistry.formula import ARITHMETIC
from reactor_opt.case.chemistry.stoichiometry import away_from, key_per_product
from reactor_opt.transport.packed_bed import yagi_kunii
from tests.support.method_of_lines import R, coefficients, gas_conductivity, sutherland_constants

ON_ARRAYS = ARITHMETIC | {"^": operator.pow, "exp": np.exp, "ln": np.log, "sqrt": np.sqrt}


class Tube:
    """``feed`` is each species' flow in mol/s."""

    def __init__(self, case, feed, cells):
        spec, v = self.spec, self.v = case.spec, {k: float(x) for k, x in case.inputs.items()}
        self.names, self.cells = list(spec.species), cells if spec.is_two_dimensional else 1
        self.counts = np.array(
            [[x.stoichiometry.get(j, 0) for j in self.names] for x in spec.reactions.values()]
        )
        self.radius = v["tube.diameter"] / 2
        self.area = np.pi * self.radius**2 * v["tube.count"]
        self.feed = np.array([feed[j] for j in self.names]) / self.area
        self.key = self.names.index(spec.feed.key)
        self.scarce = self.feed[(self.counts < 0).any(0) & (self.feed > 0)].min()
        self.faces = np.linspace(0, self.radius, self.cells + 1)
        self.rings, self.gap = np.diff(self.faces**2) / 2, self.radius / self.cells
        self.curves = {
            name: np.array([coefficients(v, j, name) for j in self.names]).T[:, :, None]
            for name in ("heat_capacity", "conductivity")
        }
        if "properties.heat_capacity" in v:
            molar = v["properties.heat_capacity"] * v["properties.molar_mass"]
            self.curves["heat_capacity"][0] = molar
        self.formation, self.mass = (
            np.array([[v.get(f"species.{j}.{name}", 0.0)] for j in self.names])
            for name in ("formation_enthalpy", "molar_mass")
        )
        self.sutherland = sutherland_constants(v, self.names)

    def rates(self, y, t):
        """Each fades within 1e-7 of the scarcest reactant's feed, far inside the product's."""
        size = np.hypot(y, 1e-7 * self.scarce / self.feed.sum())
        gas = {"T": t, "P": self.v["pressure"], "R": R}
        per_fraction = {"y": 1.0, "p": gas["P"], "c": gas["P"] / (R * t)}

        def leaf(term):
            if term.operation in per_fraction:
                return per_fraction[term.operation] * size[self.names.index(term.value)]
            if term.operation == "input":
                return float(law.inputs[term.value])
            return gas.get(term.operation, term.value)

        found = []
        for (name, law), counts in zip(self.spec.rate_laws.items(), self.counts, strict=True):
            present = 1 if name in self.spec.reversible else (y / size)[counts < 0].min(0)
            found.append(law.term.fold(leaf, ON_ARRAYS) * present)
        return self.v["bed.density"] * np.array(found)

    def conductivity(self, y, t, capacity):
        v = self.v
        if "bed.radial_conductivity" in v:
            return np.full_like(t, v["bed.radial_conductivity"])
        gas = gas_conductivity(self.curves, self.mass, self.sutherland, y, t)
        size = v["pellet.diameter"]
        radiated, voids = 4 * 5.670374419e-8 * t**3 * size, v["bed.voidage"]
        at_rest = yagi_kunii(gas, v["pellet.conductivity"], voids, radiated, v["pellet.emissivity"])
        return v["bed.heat_transfer_factor"] * (gas * at_rest + 0.1 * size * capacity)

    def inflow(self, inward, at_wall=0.0):
        padded = np.pad(inward, [(0, 0)] * (inward.ndim - 1) + [(1, 1)])
        padded[..., -1] = at_wall
        return np.diff(padded * self.faces) / self.rings

    def slopes(self, _, state):
        v, (*flux, t), coolant = self.v, state[:-1].reshape(-1, self.cells), state[-1]
        flux, c = np.array(flux), self.curves["heat_capacity"]
        y, cp = flux / flux.sum(0), sum(c[i] * t**i for i in range(5))
        rates, capacity = self.rates(y, t), (flux * cp).sum(0)
        sensible = sum(c[i] * (t ** (i + 1) - 298.15 ** (i + 1)) / (i + 1) for i in range(5))
        stated = [v.get(f"reactions.{name}.heat_of_reaction") for name in self.spec.reactions]
        heats = self.counts @ (self.formation + sensible)
        for k, reaction in enumerate(self.spec.reactions.values()):
            heats[k] = heats[k] if stated[k] is None else stated[k] * reaction.per_reaction
        flux_slope, heat, wall = self.counts.T @ rates, -(heats * rates).sum(0), 0.0
        if self.cells > 1:
            inward = v["pellet.diameter"] / v["bed.radial_peclet"] * np.diff(flux) / self.gap
            k = self.conductivity(y, t, capacity)
            film = v.get("bed.wall_coefficient", np.inf)
            wall = (coolant - t[-1]) / (self.gap / 2 / k[-1] + 1 / film)
            carried = ((sensible[:, 1:] + sensible[:, :-1]) / 2 * inward).sum(0)
            heat += self.inflow((k[1:] + k[:-1]) / 2 * np.diff(t) / self.gap + carried, wall)
            heat -= (sensible * self.inflow(inward)).sum(0)
            flux_slope += self.inflow(inward)
        stream = v.get("coolant.mass_flow", np.inf) * v.get("coolant.heat_capacity", 1.0)
        warming = heat / capacity * (self.spec.coolant.type != "isothermal")
        return np.r_[flux_slope.ravel(), warming, -wall * 2 * self.area / self.radius / stream]

    def integrate(self, ceiling=np.inf):
        """The metrics; only the hot spot if that reaches ``ceiling``."""
        v, fields = self.v, len(self.names) + 1
        start = np.repeat([*self.feed, v["feed.temperature"]], self.cells)
        near = sum(np.eye(self.cells, k=k) for k in (-1, 0, 1))
        pattern = np.pad(np.tile(near, (fields, fields)), (0, 1))
        pattern[-2:, -1] = pattern[-1, -2] = 1

        def burns(_, state):
            return state[-1 - self.cells : -1].max() - ceiling

        burns.terminal = True
        found = solve_ivp(
            self.slopes,
            (0, v["tube.length"]),
            np.append(start, v.get("coolant.temperature", 0.0)),
            "BDF",
            events=burns,
            rtol=1e-8,
            atol=np.append(np.repeat([1e-10 * self.scarce] * (fields - 1) + [1e-6], self.cells), 1),
            jac_sparsity=pattern,
            dense_output=True,
        )
        assert found.success, found.message
        if found.status == 1:
            return {"hot_spot_temperature": ceiling}
        steps = np.arange(len(found.t))
        states = found.sol(np.interp(np.linspace(0, steps[-1], 8 * len(steps)), steps, found.t))
        return self.summarise(states[:-1].reshape(fields, self.cells, -1), states[-1])

    def summarise(self, states, coolant):
        spec, shares, t = self.spec, self.rings / self.rings.sum(), states[-1]
        made = states[:-1, :, -1] @ shares - self.feed
        hottest = t.max()
        if self.cells > 1:
            wall = coolant
            if film := self.v.get("bed.wall_coefficient"):
                biot = film * self.gap / 2 / self.v["bed.radial_conductivity"]
                wall = (t[-1] + biot * coolant) / (1 + biot)
            hottest = max(hottest, wall.max(), (t[0] + (t[0] - t[1]) / 8)[1:].max())
        routes = away_from(spec.feed.key, spec.stoichiometry, spec.reversible)
        return {
            f"conversion.{spec.feed.key}": -made[self.key] / self.feed[self.key],
            "hot_spot_temperature": hottest,
        } | {
            f"selectivity.{j}": -count * made[self.names.index(j)] / made[self.key]
            for j, count in key_per_product(spec.feed.key, routes).items()
        }
