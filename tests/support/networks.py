"""Seeded random reaction networks, and their outlets by a stiff integrator.

A network is written twice from the same numbers: as a case file, and as differential equations
that share no code with the product.
"""

import json
import math
from dataclasses import dataclass, field

import casadi
import numpy as np

from tests.support.stiff import integrate

R, KELVIN, BAR = 8.314462618, 500.0, 2.0  # the bed holds 1 kg of catalyst and is fed 1 mol/s
HEAT_CAPACITY = 1.0  # J/g/K for every species, so that no heat of reaction varies
# The integrator's laws are as stated down to the first of these mole fractions that it can follow.
STRAIGHT_BELOW = 1e-100, 1e-60, 1e-30, 1e-25, 1e-20
ORDERS = (-1, -0.5, 0, 0, 0.5, 0.5, 1, 1, 1, 1, 1.5, 2, 2)


@dataclass
class Reaction:
    """``k prod(p^order) (1 - Q/K) / (1 + sum(K_i p_i))^sites``, with pressures in bar."""

    counts: dict
    orders: dict
    energy: float
    constant: float = 1.0
    equilibrium: float | None = None
    adsorption: dict = field(default_factory=dict)
    sites: int = 0
    is_formula: bool = False


@dataclass
class Network:
    is_adiabatic: bool
    feed: dict = field(default_factory=dict)
    mass: dict = field(default_factory=dict)
    enthalpy: dict = field(default_factory=dict)
    reactions: list = field(default_factory=list)

    def heat(self, reaction):
        return sum(count * self.enthalpy[j] for j, count in reaction.counts.items())

    def write(self, path):
        species = {
            j: {
                "molar_mass": f"{mass!r} g/mol",
                "heat_capacity": {"equation": "polynomial", "a": HEAT_CAPACITY * mass},
            }
            for j, mass in self.mass.items()
        }
        case = {
            "format": 1,
            "species": species,
            "reactions": {f"R{i}": self._stated(x) for i, x in enumerate(self.reactions, 1)},
            "feed": {"key": "A", "temperature": f"{KELVIN} K", "flow": "1 mol/s"}
            | {"mole_fractions": self.feed},
            "pressure": f"{BAR} bar",
            "tube": {"diameter": "0.1 m", "length": "1 m"},
            "bed": {"density": f"{400 / math.pi} kg/m3", "pressure_drop": "none"},
            "coolant": {"type": "none" if self.is_adiabatic else "isothermal"},
        }
        path.write_text(json.dumps(case, indent=1))
        return path

    def _stated(self, x):
        sides = [[f"{abs(n):g} {j}" for j, n in x.counts.items() if n * s > 0] for s in (-1, 1)]
        heat = self.heat(x)
        stated = {
            "equation": (" <=> " if x.equilibrium else " -> ").join(map(" + ".join, sides)),
            "heat_of_reaction": f"{heat!r} J/mol",
        }
        if x.is_formula:
            return stated | {
                "rate": self._formula(x),
                "units": {"rate": "mol/kg/s", "pressure": "bar"},
            }
        stated |= {
            "basis": "partial_pressure",
            "reference_pressure": "1 bar",
            "reference_temperature": f"{KELVIN} K",
            "pre_exponential": f"{x.constant!r} mol/kg/s",
            "activation_energy": f"{x.energy!r} J/mol",
            "orders": x.orders,
        }
        if x.equilibrium:
            stated["equilibrium"] = {
                "constant": x.equilibrium,
                "enthalpy": f"{heat!r} J/mol",
                "reference_temperature": f"{KELVIN} K",
            }
        if x.adsorption:
            stated["adsorption"] = {j: {"constant": each} for j, each in x.adsorption.items()}
            stated["sites"] = x.sites
        return stated

    def _formula(self, x):
        def warmed(constant, energy):
            return f"({constant!r} * exp({-energy / R!r} * (1/T - 1/{KELVIN})))"

        def powers(exponents):
            return " * ".join(f"p_{j}^({n!r})" for j, n in exponents.items())

        text = f"{warmed(x.constant, x.energy)} * {powers(x.orders)}"
        if x.equilibrium:
            text += f" * (1 - {powers(x.counts)} / {warmed(x.equilibrium, self.heat(x))})"
        if x.adsorption:
            covered = " + ".join(f"{each!r} * p_{j}" for j, each in x.adsorption.items())
            text += f" / (1 + {covered})^{x.sites}"
        return text

    def equations(self, straight_below=STRAIGHT_BELOW[0]):
        """The state at the inlet, what a mole of each reaction adds to it, and the rates in it.

        The state is each species' flow in mol/s, and the temperature.
        """
        names = list(self.mass)
        start = np.array([*(self.feed.get(j, 0.0) for j in names), KELVIN])
        counts = [[x.counts.get(j, 0) for j in names] + [self._rise(x)] for x in self.reactions]
        state = casadi.SX.sym("state", len(start))
        return start, np.array(counts).T, state, self._rates(names, state, straight_below)

    def outlet(self):
        """Each species' flow, and the temperature; None if the integrator runs out of steps."""
        for least in STRAIGHT_BELOW:
            if (end := integrate(*self.equations(least), floor=least / 100)) is not None:
                return dict(zip(self.mass, end[:-1].tolist(), strict=True)), float(end[-1])
        return None

    def _rise(self, reaction):
        """The warming by 1 mol/s of it."""
        capacity = HEAT_CAPACITY * sum(y * self.mass[j] for j, y in self.feed.items())
        return -self.is_adiabatic * self.heat(reaction) / capacity

    def _rates(self, names, state, straight_below):
        flows, kelvin = state[:-1], state[-1]
        p = {j: BAR * flows[i] / casadi.sum1(flows) for i, j in enumerate(names)}
        size = {j: (each**2 + (BAR * straight_below) ** 2) ** 0.5 for j, each in p.items()}
        rates = []
        for x in self.reactions:
            cooler = (1 / kelvin - 1 / KELVIN) / R

            def one_way(side, orders, x=x):
                used = [j for j, count in x.counts.items() if count * side > 0]
                shares = [p[j] / size[j] for j in used]
                shares += [casadi.fabs(p[j]) / size[j] for j, n in orders.items() if 0 < n < 1]
                present = casadi.mmin(casadi.vertcat(*shares))
                return present * math.prod(size[j] ** n for j, n in orders.items() if n)

            rate = one_way(-1, x.orders)
            if x.equilibrium:
                orders = {j: x.orders.get(j, 0) + x.counts.get(j, 0) for j in names}
                rate -= one_way(1, orders) / x.equilibrium * casadi.exp(self.heat(x) * cooler)
            rate *= x.constant * casadi.exp(-x.energy * cooler)
            rate /= (1 + sum(each * size[j] for j, each in x.adsorption.items())) ** x.sites
            rates.append(rate)
        return casadi.vertcat(*rates)


def random_network(seed):
    rng = np.random.default_rng(seed)
    network = Network(is_adiabatic=bool(rng.random() < 0.4))
    names = iter("ABCDEFGHJKLMQSUVW")
    level = {}  # about the most of each species that there can be

    def pick(options):
        return options[rng.integers(len(options))]

    def decades(low, high):
        return float(10 ** rng.uniform(low, high))

    def add(mass, enthalpy, most):
        j = next(names)
        network.mass[j], network.enthalpy[j], level[j] = mass, enthalpy, most
        return j

    def add_fed(fraction):
        j = add(30.0, 0.0, fraction)
        network.feed[j] = fraction
        return j

    key = add_fed(1.0 if rng.random() < 0.1 else decades(pick([-9, -2]), -0.4))
    is_pure = level[key] == 1
    sources, partner = [key], None
    if not is_pure and rng.random() < 0.3:
        sources.append(add_fed(decades(-9, -0.7)))
    if not is_pure and rng.random() < 0.5:
        partner = add_fed(min(level[key] * decades(-1, pick([1, 4])), 0.35))

    for index in range(rng.integers(1, 6)):
        source = key if index == 0 else pick(sources)
        counts = {source: -pick([1, 1, 1, 2])}
        if partner and rng.random() < 0.5:
            counts[partner] = -pick([0.5, 1, 1, 3])
        extent = min(level[j] for j in counts)
        mass = -sum(n * network.mass[j] for j, n in counts.items())
        twins = [j for j in sources if network.mass[j] == mass and j not in counts]
        if twins and not network.is_adiabatic and rng.random() < 0.4:
            counts[pick(twins)] = 1
        else:
            heat = float(rng.uniform(-1, 0.3)) * min(2e5, 3e3 / extent)
            enthalpy = heat - sum(n * network.enthalpy[j] for j, n in counts.items())
            made = pick([[1], [1], [2], [1, 1]])
            for count in made:
                sources.append(add(mass / sum(made), enthalpy / sum(made), extent))
                counts[sources[-1]] = count

        is_reversible = rng.random() < 0.3
        orders = {
            j: round(float(rng.uniform(-1, 2)), 2) if rng.random() < 0.2 else pick(ORDERS)
            for j, n in counts.items()
            if n < 0
        }
        if is_reversible and rng.random() < 0.6:
            orders = {j: -counts[j] for j in orders}
        else:  # a negative order in what is not fed would be an infinite rate at the inlet
            orders = {j: n if j in network.feed else abs(n) for j, n in orders.items()}
        x = Reaction(counts, orders, float(rng.uniform(0, 1e5)), is_formula=rng.random() < 0.4)
        typical = {j: BAR * level[j] for j in level}
        if is_reversible:
            quotient = math.prod(typical[j] ** n for j, n in counts.items())
            x.equilibrium = quotient * decades(*pick([(-1, 1), (-6, 6)]))
        if rng.random() < 0.3:
            adsorbed = [j for j in counts if rng.random() < 0.6] or [source]
            x.adsorption = {j: decades(-1, 3) / typical[j] for j in adsorbed}
            x.sites = pick([1, 2])
        damkoehler = decades(*pick([(-1, 1.3), (-3, 9)]))
        covered = 1 + sum(each * typical[j] for j, each in x.adsorption.items())
        x.constant = damkoehler * extent * covered**x.sites
        x.constant /= math.prod(typical[j] ** n for j, n in orders.items())
        network.reactions.append(x)

    if not is_pure:
        network.mass["N"], network.feed["N"] = 30.0, 1 - sum(network.feed.values())
    return network


def errors(network, metrics, outlet):
    """The errors of a result that are too large: 1% of a mole fraction down to 1 ppb, and more."""
    flows, kelvin = outlet
    right = {"outlet.temperature": (kelvin, 0.05)}
    for j, flow in flows.items():
        fraction = flow / sum(flows.values())
        right[f"outlet.mole_fraction.{j}"] = fraction, 0.01 * max(fraction, 1e-9)
        if f"conversion.{j}" in metrics:
            conversion = 1 - flow / network.feed[j]
            right[f"conversion.{j}"] = conversion, 1e-4 * max(1, -conversion)
    return {
        name: (metrics[name], number)
        for name, (number, allowed) in right.items()
        if not abs(metrics[name] - number) <= allowed
    }
