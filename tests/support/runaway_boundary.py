"""A plug-flow tube with one reaction, and its runaway boundary by SciPy alone.

The sensitivity comes from integrating the sensitivity equations, which the program never does.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from tests.support.lumped_case import LUMPED, PLUG, WALL_AREA, reacting, stream

FED, CAPACITY = 0.1, 30.0  # the lumped case's mole fraction, and its feed's W/K


@dataclass(frozen=True)
class Tube:
    """The lumped case, with ``k`` at 500 K. Temperatures are in K, and ``ua`` is in W/K.

    With no ``ua`` it is adiabatic. A coolant of finite ``capacity`` flows with the gas, and the
    first 0.3 m of catalyst has the given ``dilution``.
    """

    k: float = 1.0
    rise: float = 250.0
    ua: float = 600.0
    feed: float = 500.0
    coolant: float = 500.0
    energy: float = 12000.0  # over the gas constant
    order: float = 1.0
    capacity: float = math.inf
    dilution: float = 0.0

    def sections(self):
        """What the ``lumped`` fixture needs to write this tube."""
        law = f"k * exp({self.energy} * (1/500 - 1/T)) * {FED} * (y_A / {FED})^{self.order}"
        reactions = reacting(law, f"{-self.rise * CAPACITY / FED} J/mol")
        reactions["R1"]["parameters"] = {"k": self.k}
        found = {"reactions": reactions, "feed": LUMPED["feed"] | {"temperature": f"{self.feed} K"}}
        if self.dilution:
            found["zones"] = {"a": {"length": "0.3 m", "dilution": self.dilution}, "b": {}}
        if not self.ua:
            return found | {"coolant": {"type": "none"}}
        coolant = {"type": "fixed", "temperature": f"{self.coolant} K"}
        if self.capacity < math.inf:
            coolant = stream("co-current", self.capacity, self.coolant)
        bed = PLUG | {"wall_coefficient": f"{self.ua / WALL_AREA} W/m2/K"}
        return found | {"bed": bed, "coolant": coolant}

    @property
    def kelvin(self):
        return self.coolant if self.ua else self.feed

    def at(self, kelvin):
        return replace(self, **{"coolant" if self.ua else "feed": kelvin})

    def hot_spot(self):
        """Returns the hot spot, and its slope against ``kelvin``."""

        def slopes(_, state, share):
            left, gas, outside, d_left, d_gas, d_outside = state
            left = max(left, 1e-30)
            rate = share * self.k * math.exp(self.energy * (1 / 500 - 1 / gas)) * left**self.order
            d_rate = rate * (self.order * d_left / left + self.energy * d_gas / gas**2)
            lost, d_lost = self.ua * (gas - outside), self.ua * (d_gas - d_outside)
            return [
                *(-rate, self.rise * rate - lost / CAPACITY, lost / self.capacity),
                *(-d_rate, self.rise * d_rate - d_lost / CAPACITY, d_lost / self.capacity),
            ]

        def levels(z, state, share):
            return slopes(z, state, share)[1]

        def is_spent(_, state, __):
            return state[0] - 1e-7

        is_spent.terminal = True
        state = [1.0, self.feed, self.coolant, 0.0, float(not self.ua), 1.0]
        candidates = [state]
        for ends, share in (((0, 0.3), 1 - self.dilution), ((0.3, 1), 1.0)):
            options = {"events": (levels, is_spent), "args": (share,), "rtol": 1e-9, "atol": 1e-11}
            path = solve_ivp(slopes, ends, state, "DOP853", **options)
            candidates += [*path.y_events[0], state := path.y[:, -1]]
            if path.status:
                break
        return tuple(max(candidates, key=lambda each: each[1])[i] for i in (1, 4))

    def sensitivity(self):
        hottest, slope = self.hot_spot()
        return self.kelvin / hottest * slope

    def excess(self):
        """How far the hot spot is above the level at which the tube counts as ignited."""
        base = max(self.feed, self.kelvin)
        return self.hot_spot()[0] - base - 4 * base * (base + 1) / self.energy

    def margin(self):
        """The first steep peak of the sensitivity, or ignition if that comes first."""
        scan = self.kelvin + np.linspace(-100, 100, 51)
        end = next((x for x in scan if self.at(x).excess() > 0), None)
        if end == scan[0]:
            return -100.0
        if end is not None:
            end = brentq(lambda x: self.at(x).excess(), end - 4, end, xtol=1e-4)
            scan = np.r_[scan[scan < end - 0.01], end - 0.01, end]
        found = [self.at(x).sensitivity() for x in scan]
        for i in range(1, len(scan) - 1):
            if found[i - 1] < found[i] > max(found[i + 1], 2):
                ends = scan[i - 1], scan[i + 1]
                peak = minimize_scalar(lambda x: -self.at(x).sensitivity(), bounds=ends)
                if -peak.fun >= 3:
                    return peak.x - self.kelvin
        return 100.0 if end is None else end - self.kelvin
