"""Any chemistry's tube by finite volumes and a stiff integrator, ignited or not.

The rate laws' trees and the feed's composition are the product's, and have tests of their own. The
balances, their discretisation and the solver are not. The pellets offer no resistance, or are
Fickian. The mass flux is even, and nothing mixes back.
"""

import operator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from reactor_opt.case.chemistry.stoichiometry import away_from, key_per_product
from reactor_opt.case.formula import ARITHMETIC
from tests.support.method_of_lines import R
from tests.support.packing import Gas, Packing

ON_ARRAYS = ARITHMETIC | {"^": operator.pow, "exp": np.exp, "ln": np.log, "sqrt": np.sqrt}


class Tube:
    """``feed`` is each species' flow in mol/s, or None for the case's own.

    The state has, for each cell, the species' fluxes, the temperature and any inner unknowns;
    then the pressure and the coolant's temperature. Arrays are (unknown, state of a batch, cell).
    """

    def __init__(self, case, feed, cells):
        spec = self.spec = case.spec
        bed = self.bed = Packing(case)
        v, self.names, self.key = bed.v, list(spec.species), bed.key
        self.v, self.cells = v, cells if spec.is_two_dimensional else 1
        self.counts = np.array(
            [[x.stoichiometry.get(j, 0) for j in self.names] for x in spec.reactions.values()]
        )
        self.radius = v["tube.diameter"] / 2
        self.area = np.pi * self.radius**2 * v["tube.count"]
        self.feed = np.array([feed[j] for j in self.names]) / self.area if feed else self.own_feed()
        bed.mass_flux = self.feed @ bed.mass.ravel()
        self.scarce = self.feed[(self.counts < 0).any(0) & (self.feed > 0)].min()
        self.tolerance = 1e-7 if self.cells > 1 else 1e-8
        even = np.linspace(0, 1, self.cells + 1)
        self.faces = self.radius * (even + np.sin(np.pi / 2 * even)) / 2
        self.centres = (self.faces[1:] + self.faces[:-1]) / 2
        self.rings = np.diff(self.faces**2) / 2
        self.shares = self.rings / self.rings.sum()

    def own_feed(self):
        feed = self.spec.feed
        y = np.array([feed.fractions.get(j, 0.0) for j in self.names])
        molar_mass, normal = y @ self.bed.mass.ravel(), 101325 / (R * 273.15)
        per_rate = {
            "flow": 1 / self.area,
            "mass_flow": 1 / (self.area * molar_mass),
            "mass_flux": 1 / molar_mass,
            "gas_space_velocity": normal * self.v["tube.length"],
        }
        return y * self.v[f"feed.{feed.rate_key}"] * per_rate[feed.rate_key]

    def rates(self, y, t, p):
        """Each fades within 1e-7 of the scarcest reactant's feed, far inside the product's."""
        size = np.hypot(y, 1e-7 * self.scarce / self.feed.sum())
        gas, present = {"T": t, "P": p, "R": R}, y / size
        per_fraction = {"y": 1.0, "p": p, "c": p / (R * t)}

        def leaf(term):
            if term.operation in per_fraction:
                return per_fraction[term.operation] * size[self.names.index(term.value)]
            if term.operation == "input":
                return float(law.inputs[term.value])
            return gas.get(term.operation, term.value)

        found = []
        for law, counts in zip(self.spec.rate_laws.values(), self.counts, strict=True):
            rate = law.term.fold(leaf, ON_ARRAYS)
            if law.is_per_volume:
                rate = rate / self.bed.density
            forward, backward = (present[x].min(0, initial=1) for x in (counts < 0, counts > 0))
            found.append(rate * np.where(rate > 0, forward, backward))
        return np.array(found)

    def sources(self, gas, _):
        """The moles and the heat that a kilogram of catalyst makes, and the inner slopes."""
        rates = self.rates(gas.y, gas.t, gas.p)
        heats = np.tensordot(self.counts, self.bed.formation + gas.sensible, 1)
        for k, (name, reaction) in enumerate(self.spec.reactions.items()):
            if (stated := self.v.get(f"reactions.{name}.heat_of_reaction")) is not None:
                heats[k] = stated * reaction.per_reaction
        return np.tensordot(self.counts.T, rates, 1), -(heats * rates).sum(0), ()

    def inflow(self, inward, at_wall=0.0):
        through = np.zeros((*inward.shape[:-1], self.cells + 1))
        through[..., 1:-1], through[..., -1] = inward, at_wall
        return np.diff(through * self.faces) / self.rings

    def unpack(self, states):
        n, batch = len(self.names), states.shape[1]
        cells = states[:-2].reshape(self.cells, -1, batch).transpose(1, 2, 0)
        return cells[:n], cells[n], cells[n + 1 :], states[-2, :, None], states[-1]

    def wall(self, gas, flux, coolant):
        """The heat flux into the gas, and the temperature of the gas at the wall."""
        last, factor = gas.t[:, -1], self.v.get("bed.heat_transfer_factor", 1.0)
        if "coolant.temperature" not in self.v:
            return np.zeros_like(last), last
        inside = 0.0
        if self.cells > 1:
            inside = (self.radius - self.centres[-1]) / gas.radial_conductivity[:, -1] / factor
        at_wall, outside = last, 1 / self.v.get("coolant.film_coefficient", np.inf)
        # A correlation is for the gas at the wall, and a pass finds that to second order.
        for _ in range(1 + (self.bed.choices.get("bed.wall_coefficient", "none") != "none")):
            beside = Gas(self.bed, flux[..., -1:], at_wall[:, None], gas.p)
            film = factor * np.ravel(beside.wall_coefficient)
            heat = (coolant - last) / (inside + 1 / film + outside)
            at_wall = last + heat * inside
        return heat, at_wall

    def slopes(self, _, states, catalyst):
        v, (flux, t, inner, p, coolant) = self.v, self.unpack(states)
        gas = Gas(self.bed, flux, t, p)
        made, heat, inner_slopes = self.sources(gas, inner)
        made, heat, (wall, _) = catalyst * made, catalyst * heat, self.wall(gas, flux, coolant)
        gaps, conducted = np.diff(self.centres), t[:, 1:]
        if self.cells > 1:
            on_axis = np.broadcast_to(gas.dispersion_length, t.shape)[:, :1]
            inward, h = on_axis * np.diff(flux) / gaps, gas.sensible
            k = v["bed.heat_transfer_factor"] * gas.radial_conductivity
            conducted = (k[:, 1:] + k[:, :-1]) / 2 * np.diff(t) / gaps
            conducted += ((h[..., 1:] + h[..., :-1]) / 2 * inward).sum(0)
            made += (mixed := self.inflow(inward))
            heat -= (h * mixed).sum(0)
        heat += self.inflow(conducted, wall)
        warming = heat / gas.capacity * (self.spec.coolant.type != "isothermal")
        stream = v.get("coolant.mass_flow", np.inf) * v.get("coolant.heat_capacity", 1.0)
        in_cells = np.array([*made, warming, *inner_slopes]).transpose(2, 0, 1)
        shared = -gas.friction @ self.shares, -wall * 2 * self.area / self.radius / stream
        return np.vstack([in_cells.reshape(-1, len(coolant)), *shared])

    def cell(self):
        """A cell's unknowns at the inlet, their typical sizes, and which depend on which."""
        n = len(self.names) + 1
        start = np.append(self.feed, self.v["feed.temperature"])
        return start, np.append(np.full(n - 1, 1e-2 * self.scarce), 100), np.ones((n, n))

    def pattern(self, within):
        """The Jacobian's. It leaves out the weak pull of the axis's dispersion, and of friction."""
        is_gas = sparse.csr_array(np.arange(within.shape[0])[:, None] <= len(self.names)) * 1.0
        beside = sparse.eye_array(self.cells, k=1) + sparse.eye_array(self.cells, k=-1)
        cells = sparse.kron(sparse.eye_array(self.cells), within)
        cells += sparse.kron(beside, is_gas @ is_gas.T)
        at_wall = sparse.kron(np.outer([0, 1], np.eye(self.cells)[-1]), is_gas.T)
        return sparse.block_array([[cells, np.ones((cells.shape[0], 2))], [at_wall, np.eye(2)]])

    def zones(self):
        """Where each starts and ends, and its catalyst per volume."""
        zones = list(self.spec.zones.values())
        ends = [0, *np.cumsum([float(x.length) for x in zones[:-1]]), self.v["tube.length"]]
        density = self.bed.density * self.v.get("bed.activity", 1.0)
        return zip(
            pairwise(ends), [density * (1 - x.dilution) for x in zones] or [density], strict=True
        )

    def integrate(self, inlet_pressure=None):
        """The metrics."""
        v, (start, sizes, within) = self.v, self.cell()
        shared = [inlet_pressure or v["pressure"], v.get("coolant.temperature", 0.0)]
        first = state = np.append(np.tile(start, self.cells), shared)
        peaks = [(v["feed.temperature"], 0.0)]
        for span, catalyst in self.zones():
            found = solve_ivp(
                self.slopes,
                span,
                state,
                "BDF",
                args=(catalyst,),
                vectorized=True,
                rtol=self.tolerance,
                atol=self.tolerance * np.append(np.tile(sizes, self.cells), [1e4, 100]),
                jac_sparsity=self.pattern(within),
                dense_output=True,
            )
            assert found.success, found.message
            state, step = found.y[:, -1], self.hottest(found.y).argmax()
            z = np.linspace(*found.t[np.clip([step - 1, step + 1], 0, len(found.t) - 1)], 41)
            peaks += zip(self.hottest(found.sol(z)), z, strict=True)
        hot_spot, position = max(peaks)
        found = {"hot_spot_temperature": hot_spot, "hot_spot_position": position}
        return self.outlet(state) | found | {"pressure_drop": first[-2] - state[-2]}

    def hottest(self, states):
        flux, t, _, p, coolant = self.unpack(states)
        if self.cells == 1:
            return t[:, 0]
        # A parabola gives the axis. The lesser of two keeps it from overshooting at a front.
        axis = t[:, 0] + np.minimum((t[:, 0] - t[:, 1]) / 8, (t[:, 1] - t[:, 2]) / 16)
        at_wall = self.wall(Gas(self.bed, flux, t, p), flux, coolant)[1]
        return np.max([t.max(1), axis, at_wall], axis=0)

    def outlet(self, state):
        spec, (flux, t, _, p, _) = self.spec, self.unpack(state[:, None])
        leaving = flux[:, 0] @ self.shares
        enthalpy = (flux * Gas(self.bed, flux, t, p).sensible).sum(0)[0] @ self.shares

        def excess(kelvin):
            return leaving @ Gas(self.bed, flux, kelvin, p).sensible.ravel() - enthalpy

        made = dict(zip(self.names, (leaving - self.feed) / self.feed[self.key], strict=True))
        key, is_even = spec.feed.key, np.ptp(t) < 1e-6
        metrics = {
            f"conversion.{key}": -made[key],
            "outlet.temperature": t.mean() if is_even else brentq(excess, t.min(), t.max()),
        }
        routes = away_from(key, spec.stoichiometry, spec.reversible)
        for j, count in key_per_product(key, routes).items():
            metrics[f"yield.{j}"] = count * made[j]
            metrics[f"selectivity.{j}"] = -count * made[j] / made[key]
        fractions = zip(self.names, leaving / leaving.sum(), strict=True)
        return metrics | {f"outlet.mole_fraction.{j}": y for j, y in fractions}


class FickianTube(Tube):
    """Each cell has a pellet of finite volumes, which shrink towards its surface.

    The pellet's balances have no slope along the tube. They are given one, with a relaxation length
    too short to matter, so that the same integrator solves them.
    """

    relaxation = 1e-8  # of the tube's length

    def __init__(self, case, feed, cells):
        super().__init__(case, feed, cells)
        shape = "sphere" if self.bed.is_sphere else "slab" if self.bed.holes else "cylinder"
        power = ("slab", "cylinder", "sphere").index(case.choices.get("pellet.geometry", shape))
        self.tolerance = 1e-6
        self.points, self.depth = 2 * cells, (power + 1) * self.bed.depth
        x = 1 - np.expm1(7 * np.linspace(1, 0, 2 * self.points + 1)) / np.expm1(7)
        self.areas = (x[::2] ** power)[:, None, None]
        self.volumes = (np.diff(x[::2] ** (power + 1)) / (power + 1))[:, None, None]
        self.spacing = np.diff([*x[1::2], 1])[:, None, None]

    def sources(self, gas, inner):
        kelvin, y = inner[0], inner[1:].reshape(len(self.names), self.points, *gas.t.shape)
        molar, pores, density = (
            gas.p / (R * gas.t),
            gas.pore_diffusivities,
            self.v["pellet.density"],
        )
        outside = self.spacing[-1] + pores / (self.depth * gas.film_coefficients)
        entering = (gas.y - y[:, -1]) / outside
        inward = [0 * y[:, :1], np.diff(y, axis=1) / self.spacing[:-1], entering[:, None]]
        gain = np.diff(self.areas * np.concatenate(inward, axis=1), axis=1) / self.volumes
        local = np.tensordot(self.counts.T, self.rates(y, kelvin, gas.p), 1)
        gain += local * (density * self.depth**2 / (molar * pores))[:, None]
        made = -entering * molar * pores / (self.depth * self.bed.depth * density)
        heat = -(made * (self.bed.formation + gas.sensible)).sum(0)
        lag = gas.t + heat * density * self.bed.depth / gas.heat_film_coefficient - kelvin
        slopes = np.array([lag, *gain.reshape(-1, *gas.t.shape)])
        return made, heat, slopes / (self.relaxation * self.v["tube.length"])

    def cell(self):
        (start, sizes, _), n, points = super().cell(), len(self.names), self.points
        fractions = np.repeat(self.feed / self.feed.sum(), points)
        chain = sparse.eye_array(points, k=1) + sparse.eye_array(points, k=-1)
        pores = sparse.kron(np.ones((n, n)), sparse.eye_array(points))
        pores += sparse.kron(sparse.eye_array(n), chain)
        surface = np.tile(np.eye(points)[-1], (n + 2, n))
        within = [[np.ones((n + 2, n + 2)), surface], [np.ones((n * points, n + 2)), pores]]
        sizes = np.r_[sizes, 100, np.full(n * points, sizes[0] / self.feed.sum())]
        return np.r_[start, start[-1], fractions], sizes, sparse.block_array(within)


def solve(case, cells, pressure_drop_guess=0.0):
    """The metrics on one mesh. If the pressure is the outlet's, it shoots on the inlet's."""
    kind = {"none": Tube, "fickian": FickianTube}[case.spec.pellet.model]
    tube, stated = kind(case, None, cells), float(case.inputs["pressure"])
    if case.spec.pressure_at == "inlet":
        return tube.integrate()
    inlet = stated + pressure_drop_guess
    for _ in range(8):
        metrics = tube.integrate(inlet)
        reached = inlet - metrics["pressure_drop"]
        if abs(reached / stated - 1) < 2e-5:
            return metrics
        inlet = np.sqrt(inlet**2 + stated**2 - reached**2)
    raise AssertionError("the shooting did not converge")


class Estimate(NamedTuple):
    value: float
    error: float


def extrapolated(ladder):
    """Each metric's limit by Richardson's rule, from meshes that each double the one before.

    The error is what would remain if the steps kept shrinking as the last one did. It is large for
    a metric that converges more slowly than the scheme's order, as the peak of a thin front does.
    """
    found = {}
    for name, last in ladder[-1].items():
        *_, before, step = np.inf, 0.0, *np.diff([each[name] for each in ladder])
        ratio = np.clip(abs(step / before), 1 / 4, 0.9) if before else 1 / 4
        found[name] = Estimate(last + step / 3, abs(step) * ratio / (1 - ratio))
    return found


def reference(case, cells):
    """An ``Estimate`` of each metric, from this many cells, half as many and a quarter."""
    ladder = [{"pressure_drop": 0.0}]
    for count in (cells // 4, cells // 2, cells):
        ladder.append(solve(case, count, ladder[-1]["pressure_drop"]))
    return extrapolated(ladder[1:])
