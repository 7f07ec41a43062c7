"""Independent models of a plant's stages, and of the whole ammonia converter.

``stage_errors`` takes each stage's inlets from a result, and finds its outlets again with SciPy.
If they all agree, the result is a steady state of these equations too. Only the values of the rate
laws are the product's, and those have tests of their own. A real gas is the thermo library's.
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from thermo import SRKMIX

from tests.support import method_of_lines
from tests.support.method_of_lines import R, coefficients


class Gas:
    """A stream is an array of the flows, the temperature and the pressure."""

    def __init__(self, case):
        self.v, self.names = {key: float(x) for key, x in case.inputs.items()}, [*case.spec.species]
        self.mass = self.column("molar_mass") + self.v.get("properties.molar_mass", 0)
        self.is_real = case.choices.get("properties.equation_of_state") == "srk"
        if "properties.heat_capacity" in self.v:
            cp = case.inputs["properties.heat_capacity"]
            self.cp = np.outer(cp * self.mass ** ("kg" in cp.kind.si), np.eye(5)[0])
        else:
            self.cp = np.array([coefficients(self.v, j, "heat_capacity") for j in self.names])
        self.curves = {
            j: next(x for key, x in each.curves.items() if key.startswith("vapor"))
            for j, each in case.spec.species.items()
            if each.vapor_pressure
        }

    def column(self, key):
        return np.array([self.v.get(f"species.{j}.{key}", 0.0) for j in self.names])

    def eos(self, flows, t, p):
        keys = ("critical_temperature", "critical_pressure", "acentric_factor")
        constants = [self.column(key).tolist() for key in keys]
        found = SRKMIX(*constants, zs=(flows / flows.sum()).tolist(), T=t, P=p)
        phase = "g" if hasattr(found, "V_g") else "l"
        return [getattr(found, f"{name}_{phase}") for name in ("V", "H_dep", "S_dep")]

    def enthalpies(self, t):
        n = np.arange(1, 6)
        return self.column("formation_enthalpy") + self.cp @ ((t**n - 298.15**n) / n)

    def enthalpy(self, flows, t, p):
        departure = self.eos(flows, t, p)[1] if self.is_real else 0
        return flows @ self.enthalpies(t) + flows.sum() * departure

    def entropy(self, flows, t, p):
        n = np.arange(1, 5)
        ideal = flows @ (self.cp[:, 0] * np.log(t) + self.cp[:, 1:] @ (t**n / n))
        return (
            ideal
            + flows.sum() * (self.is_real and self.eos(flows, t, p)[2])
            - flows.sum() * R * np.log(p)
        )

    def capacity(self, flows, t, p):
        return (self.enthalpy(flows, t + 0.05, p) - self.enthalpy(flows, t - 0.05, p)) / 0.1

    def density(self, flows, t, p):
        volume = self.eos(flows, t, p)[0] if self.is_real else R * t / p
        return flows @ self.mass / flows.sum() / volume

    def viscosity(self, flows, t):
        if "properties.viscosity" in self.v:
            return self.v["properties.viscosity"]
        a, b, c, d, _ = np.array([coefficients(self.v, j, "viscosity") for j in self.names]).T
        return np.average(a * t**b / (1 + c / t + d / t**2), weights=flows * self.mass**0.5)

    def vapor_pressure(self, name, t):
        a, b, c, d, e = (float(self.curves[name].coefficients.get(x, 0)) for x in "abcde")
        if self.curves[name].equation == "antoine":
            return np.exp(a - b / (t + c))
        return np.exp(a + b / t + c * np.log(t) + d * t**e)

    def at_enthalpy(self, flows, enthalpy, p, t):
        for _ in range(20):
            t -= (step := (self.enthalpy(flows, t, p) - enthalpy) / self.capacity(flows, t, p))
            if abs(step) < 1e-8:
                break
        return np.array([*flows, t, p])

    def of(self, stream):
        return self.enthalpy(stream[:-2], *stream[-2:])

    def mixed(self, main, side):
        return self.at_enthalpy((main + side)[:-2], self.of(main) + self.of(side), *main[:-3:-1])

    def compressed(self, stream, p, efficiency):
        flows, t, start = stream[:-2], *stream[-2:]
        p, entropy = max(p, start), self.entropy(flows, t, start)
        ideal = brentq(lambda x: self.entropy(flows, x, p) - entropy, t - 1, 4 * t)
        work = (self.enthalpy(flows, ideal, p) - self.of(stream)) / efficiency
        return self.at_enthalpy(flows, self.of(stream) + work, p, ideal)

    def flashed(self, flows, t, p):
        """The vapour's flows, by Rachford and Rice's equation."""
        inverse = np.array(
            [p / self.vapor_pressure(j, t) if j in self.curves else 0 for j in self.names]
        )
        z = flows / flows.sum()
        if z @ inverse <= 1:
            return flows

        def excess(liquid):
            return z @ ((inverse - 1) / (1 + liquid * (inverse - 1)))

        liquid = brentq(excess, 0, 1 - 1e-12, xtol=1e-15)
        return flows * (1 - liquid) / (1 + liquid * (inverse - 1))


def plug_flow(case, inlet):
    """The outlet of a bed in one dimension, which is adiabatic or has a wall coefficient."""
    gas, spec = Gas(case), case.spec
    v, counts = gas.v, np.array(spec.stoichiometric_matrix)
    area, heat = (
        np.pi / 4 * v["tube.diameter"] ** 2 * v["tube.count"],
        v.get("reactions.R1.heat_of_reaction"),
    )
    wall = v.get("bed.wall_coefficient", 0) * 4 * area / v["tube.diameter"]
    last = [inlet[-2]]

    def slopes(_, x):
        flows, p = np.maximum(x[:-2], 1e-12 * x[:-2].sum()), x[-1]
        t = last[0] = gas.at_enthalpy(flows, x[-2], p, last[0])[-2]
        y = dict(zip(gas.names, flows / flows.sum(), strict=True))
        rates = area * np.array(
            [
                k.at(t, p, y) * (1 if k.is_per_volume else v["bed.density"])
                for k in spec.rate_laws.values()
            ]
        )
        added = wall * (v.get("coolant.temperature", 0) - t)
        if heat is not None:
            added -= rates[0] * (heat - counts[0] @ gas.enthalpies(t))
        friction = 0.0
        if spec.bed.pressure_drop == "ergun":
            flux, e, d = flows @ gas.mass / area, v["bed.voidage"], v["pellet.diameter"]
            friction = 150 * (1 - e) * gas.viscosity(flows, t) / d + 1.75 * flux
            friction *= flux * (1 - e) / (gas.density(flows, t, p) * d * e**3)
        return [*rates @ counts, added, -friction]

    start = [*inlet[:-2], gas.of(inlet), inlet[-1]]
    sizes = np.array([*[inlet[:-2].sum()] * len(gas.names), 3e3 * inlet[:-2].sum(), inlet[-1]])
    path = solve_ivp(slopes, (0, v["tube.length"]), start, "LSODA", rtol=1e-8, atol=1e-10 * sizes)
    assert path.success, path.message
    end = path.y[:, -1]
    return gas.at_enthalpy(end[:-2], *end[-2:], last[0])


def ec_bed(case, inlet):
    """The same for a bed of the carbonate's hydrogenation, by finite volumes."""
    inputs = {key: float(x) for key, x in case.inputs.items()} | {"feed.temperature": inlet[-2]}

    class Fed(method_of_lines.Tube):
        def summarise(self, _, states):
            flux, t, p, _ = self.unpack(states[-1])
            return np.array([*self.area * flux @ self.shares, t @ self.shares, p])

    tube = Fed(inputs | {"feed.space_velocity": 1, "feed.ratio.H2": 1})
    tube.feed = inlet[:-2] / tube.area
    tube.mass_flux = tube.feed @ tube.mass[:, 0]
    return tube.integrate(inlet[-1])


def stage_errors(case, checked):
    """The largest errors in a flow, over the key reactant's or its own; in K; and in a pressure."""
    gas, beds = Gas(case), {each.name: each.case for each in case.beds}
    v, key = gas.v, gas.names.index(case.spec.feed.key)
    known = {name: np.array([*x.flows.values(), *x[1:]]) for name, x in checked.streams.items()}
    order = ["feed", *(step.label for step in case.layout.steps)]
    inlets = {name: known[before] for before, name in pairwise(order)}

    def scaled(stream, share):
        return np.array([*share * stream[:-2], *stream[-2:]])

    expected = {}
    for name, stage in case.spec.plant.items():
        inlet, outlet, drop = (
            inlets[f"{name} outlet"],
            f"{name} outlet",
            v.get(f"plant.{name}.pressure_drop", 0),
        )
        flows, pascal = inlet[:-2], inlet[-1] - drop
        if stage.type == "bed":
            expected[outlet] = (ec_bed if "EC" in gas.names else plug_flow)(beds[name], inlet)
        elif stage.type == "heater":
            expected[outlet] = [*flows, stage.temperature, pascal]
        elif stage.type == "flash":
            expected[outlet] = [
                *gas.flashed(flows, stage.temperature, pascal),
                stage.temperature,
                pascal,
            ]
        elif stage.type == "compressor":
            discharge = stage.pressure or stage.ratio * pascal
            expected[outlet] = gas.compressed(inlet, discharge, stage.efficiency)
        elif stage.type == "quench":
            source = inlets[f"{stage.bypasses} main flow"] if stage.bypasses else known["feed"]
            expected[outlet] = gas.mixed(inlet, scaled(source, stage.share))
        elif stage.type == "feed":
            moles = [stage.amounts.get(j, 0.0) for j in gas.names]
            side = np.array([*moles, stage.temperature, stage.pressure or pascal])
            expected[outlet] = gas.mixed(inlet, gas.compressed(side, pascal, stage.efficiency or 1))
        elif stage.type == "recycle":
            main, expected[outlet] = inlets[f"{name} mixed"], scaled(inlet, stage.purge)
            back = gas.compressed(scaled(inlet, 1 - stage.purge), main[-1], stage.efficiency)
            expected[f"{name} mixed"] = gas.mixed(main, back)
        else:
            sides = {outlet: 1, f"{name} hot outlet": -1}
            least, most = sorted(
                np.mean([gas.capacity(x[:-2], *x[-2:]) for x in (inlets[side], known[side])])
                for side in sides
            )
            share = stage.effectiveness or effectiveness(stage.ua / least, least / most)
            duty = share * least * (inlets[f"{name} hot outlet"][-2] - inlet[-2])
            for side, sign in sides.items():
                x = inlets[side]
                expected[side] = gas.at_enthalpy(
                    x[:-2], gas.of(x) + sign * duty, x[-1] - drop, x[-2]
                )
    errors = []
    for name, stream in expected.items():
        least = max(inlets[name][key], 1e-12 * known["feed"][key])  # it may all have reacted
        sizes = [*np.maximum(inlets[name][:-2], least), 1, inlets[name][-1]]
        error = np.abs(stream - known[name]) / sizes
        errors.append([error[:-2].max(), *error[-2:]])
    return np.max(errors, axis=0)


def effectiveness(ntu, ratio):
    """Of a counter-current exchanger, as textbooks have it."""
    if ratio > 1 - 1e-7:
        return ntu / (1 + ntu)
    return -np.expm1(-ntu * (1 - ratio)) / (1 - ratio * np.exp(-ntu * (1 - ratio)))


class Converter:
    """Morud and Skogestad's, in their own terms: mass fractions, one heat capacity, and bar."""

    def __init__(self, shares=(58 / 252, 35 / 252, 32 / 252), kelvin=523.15, bar=200.0, flow=70.0):
        self.shares, self.kelvin, self.bar, self.flow = shares, kelvin, bar, flow

    def slopes(self, _, state, flow):
        w, t = state
        moles = np.array([(1 - w) / 34, 3 * (1 - w) / 34, w / 17])
        n2, h2, nh3 = self.bar * moles / moles.sum()
        forward = 1.79e4 * np.exp(-87090 / (8.314 * t)) * n2 * h2**1.5 / nh3
        made = (
            4.75 * (forward - 2.57e16 * np.exp(-198464 / (8.314 * t)) * nh3 / h2**1.5) * 34 / 3600
        )
        return made / flow, made / flow * 2.7e6 / 3500

    def run(self, inlet):
        """How much hotter than ``inlet`` the gas reaches the first bed, and the kg/s made."""
        heated = self.flow * (1 - sum(self.shares))
        flow, state = heated + self.flow * self.shares[0], np.array([0.08, inlet])
        for volume, share in zip((6.69, 9.63, 15.2), (0, *self.shares[1:]), strict=True):
            state = (flow * state + self.flow * share * np.array([0.08, self.kelvin])) / (
                flow := flow + self.flow * share
            )
            path = solve_ivp(
                self.slopes, (0, volume), state, "LSODA", args=(flow,), rtol=1e-9, atol=1e-11
            )
            state = path.y[:, -1]
        gain = effectiveness(283 * 536 / (3500 * heated), heated / flow) * (state[1] - self.kelvin)
        arriving = self.kelvin + gain * heated / (heated + self.flow * self.shares[0])
        return arriving - inlet, flow * (state[0] - 0.08)

    def gap(self, inlet):
        return self.run(inlet)[0]

    def steady_states(self):
        """The first bed's inlet temperature and the ammonia made, from the coldest."""
        gaps = {each: self.gap(each) for each in np.arange(self.kelvin, 850, 10.0)}
        for (low, before), (_, gap), (high, after) in zip(
            *(list(gaps.items())[k:] for k in range(3)), strict=False
        ):
            if (sign := np.sign(gap - before)) != np.sign(
                after - gap
            ):  # two roots may hide in a turn
                turn = minimize_scalar(
                    lambda x, s=sign: -s * self.gap(x), bounds=(low, high), options={"xatol": 0.02}
                )
                gaps[turn.x] = -sign * turn.fun
        kelvins = sorted(gaps)
        signs = np.sign([gaps[each] for each in kelvins])
        roots = [brentq(self.gap, *kelvins[k : k + 2]) for k in np.flatnonzero(np.diff(signs))]
        return [(each, self.run(each)[1]) for each in roots]
