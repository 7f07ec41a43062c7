"""The ranges over which each shipped case must converge, and seeded samples of them."""

import math
from dataclasses import dataclass

from scipy.stats import qmc

TRACE, TRACE_SHARE = 1e-4, 1 / 8  # that share of the points has this much of its key reactant


@dataclass(frozen=True)
class Span:
    low: float
    high: float
    unit: str = ""
    is_log: bool = False

    def number(self, share):
        if self.is_log:
            return self.low * (self.high / self.low) ** share
        return self.low + (self.high - self.low) * share

    def text(self, number):
        return f"{number:.7g} {self.unit}".strip()


# Table 1 of Huang et al., Processes 2022, 10, 688.
ADIABATIC = {
    "feed.temperature": Span(433, 483, "K"),
    "pressure": Span(1, 5, "MPa"),
    "feed.space_velocity": Span(0.1, 0.5, "1/h"),
    "feed.ratio.H2": Span(80, 200),
}
COOLED = ADIABATIC | {"coolant.temperature": Span(423, 463, "K")}
TABLE_1 = {"ec-adiabatic": ADIABATIC, "ec-water": COOLED, "ec-oil": COOLED}
PELLETS = [{"pellet.diameter": f"{mm} mm"} for mm in (3, 5, 7)] + [
    {"pellet.shape": "cylinder", "pellet.diameter": f"{mm} mm", "pellet.height": f"{mm} mm"}
    for mm in (3, 5, 7)
]

# The first of each is what makes a trace feed. The slowest flows use up the key reactant.
WIDE = {
    "ec-pilot": {
        "feed.ratio.H2": Span(20, 400),
        "feed.temperature": Span(420, 510, "K"),
        "coolant.temperature": Span(420, 500, "K"),
        "pressure": Span(0.5, 6, "MPa"),
        "feed.space_velocity": Span(0.01, 2, "1/h", is_log=True),
    },
    "deo-bench": {
        "feed.mole_fractions.EN": Span(0.01, 0.3),
        "feed.mole_fractions.CO": Span(0.01, 0.5),
        "feed.temperature": Span(350, 470, "K"),
        "feed.flow": Span(0.002, 10, "mol/h", is_log=True),
    },
    "deo-pilot": {
        "feed.mole_fractions.EN": Span(0.01, 0.2),
        "feed.mole_fractions.CO": Span(0.05, 0.45),
        "feed.temperature": Span(360, 410, "K"),
        "coolant.temperature": Span(355, 405, "K"),
        "feed.flow": Span(10, 400, "mol/h", is_log=True),
    },
    "o-xylene": {
        "feed.mole_fractions.OX": Span(0.001, 0.012),
        "feed.temperature": Span(590, 660, "K"),
        "coolant.temperature": Span(590, 655, "K"),
        "feed.mass_flux": Span(300, 10000, "kg/m2/h", is_log=True),
    },
    "methanol": {
        "feed.mole_fractions.CO2": Span(0.005, 0.15),
        "feed.mole_fractions.CO": Span(0, 0.15),
        "feed.mole_fractions.H2": Span(0.3, 0.7),
        "feed.temperature": Span(430, 600, "K"),
        "pressure": Span(5, 120, "bar"),
        "feed.mass_flow": Span(1e-7, 1e-3, "kg/s", is_log=True),
    },
    "ethanol-rings": {
        "feed.mole_fractions.EtOH": Span(0.1, 0.99),
        "feed.temperature": Span(320, 460, "degC"),
        "coolant.temperature": Span(340, 480, "degC"),
        "feed.mass_flow": Span(200, 5000, "kg/h", is_log=True),
        "pellet.diameter": Span(3, 8, "mm"),
    },
    "methanation": {
        "feed.ratio.H2": Span(3, 8),
        "feed.temperature": Span(150, 300, "degC"),
        "coolant.temperature": Span(160, 300, "degC"),
        "pressure": Span(2, 15, "bar"),
        "feed.gas_space_velocity": Span(300, 10000, "1/h", is_log=True),
    },
    "reformer": {
        "feed.ratio.H2O": Span(2, 6),
        "feed.temperature": Span(720, 920, "K"),
        "coolant.temperature": Span(950, 1250, "K"),
        "pressure": Span(20, 40, "bar"),
        "feed.flow": Span(3, 35, "kmol/h", is_log=True),
    },
}


def sobol(dimensions, count, seed):
    return qmc.Sobol(dimensions, rng=seed).random_base2(math.ceil(math.log2(count)))[:count]


def sample(name, count, seed=0):
    """Each point as the values that ``--set`` would take."""
    spans, points = TABLE_1.get(name) or WIDE[name], []
    for *shares, last in sobol(len(spans) + 1, count, seed):
        numbers = {
            key: x.number(share) for (key, x), share in zip(spans.items(), shares, strict=True)
        }
        if name in WIDE and last < TRACE_SHARE:
            key = next(iter(spans))
            numbers[key] *= 1 / TRACE if key.startswith("feed.ratio.") else TRACE
            if "feed.space_velocity" in numbers:  # it is the key reactant's, and the rest stays
                numbers["feed.space_velocity"] *= TRACE
        pellet = PELLETS[int(last * len(PELLETS))] if name in TABLE_1 else {}
        points.append({key: spans[key].text(x) for key, x in numbers.items()} | pellet)
    return points
