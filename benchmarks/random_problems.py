"""Seeded random optimisation problems, each judged by a dense sample and a finer mesh.

A family is a case at a random point with two or three inputs freed. Its problems share one sample.
"""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

import reactor_opt
from benchmarks.envelopes import TABLE_1, Span
from reactor_opt.case.case import load_case

EC_METRICS = [
    *("conversion.EC", "selectivity.EG", "yield.EG", "production.EG", "selectivity.MeOH"),
    *("dew_margin", "hot_spot_temperature", "pressure_drop"),
]
FAMILIES = {name: (spans, EC_METRICS) for name, spans in TABLE_1.items()} | {
    "methanol": (
        {
            "feed.temperature": Span(453, 573, "K"),
            "pressure": Span(15, 80, "bar"),
            "feed.mole_fractions.CO2": Span(0.01, 0.1),
            "feed.mass_flow": Span(1e-5, 1e-4, "kg/s"),
        },
        ["production.MeOH", "outlet.mole_fraction.MeOH", "conversion.CO2", "hot_spot_temperature"],
    ),
    "deo-bench": (
        {
            "feed.temperature": Span(373, 433, "K"),
            "feed.flow": Span(0.2, 2, "mol/h"),
            "feed.mole_fractions.CO": Span(0.1, 0.45),
            "feed.mole_fractions.EN": Span(0.05, 0.2),
        },
        ["yield.DEO", "selectivity.DEO", "conversion.EN", "production.DEO", "selectivity.DEC"],
    ),
    "o-xylene": (
        {
            "feed.temperature": Span(600, 635, "K"),
            "coolant.temperature": Span(605, 640, "K"),
            "feed.mole_fractions.OX": Span(0.005, 0.0095),
        },
        ["yield.PA", "selectivity.PA", "conversion.OX", "production.PA", "hot_spot_temperature"],
    ),
}
ONE_WAY = {"dew_margin": 1, "hot_spot_temperature": -1}  # the other way is refused as input
FINER = {"mesh.axial": 24, "mesh.radial": 6}


@dataclass
class Family:
    name: str
    held: dict
    vary: dict
    metrics: pd.DataFrame


@dataclass
class Verdict:
    """``fault`` is empty if the answer stands."""

    problem: str
    seconds: float
    status: str
    fault: str = ""


def draw_family(seed, points):
    random, name = np.random.default_rng(seed), list(FAMILIES)[seed % len(FAMILIES)]
    spans, metrics = FAMILIES[name]
    freed = random.choice(list(spans), random.integers(2, 4), replace=False).tolist()
    vary = {
        key: (spans[key].text(spans[key].low), spans[key].text(spans[key].high)) for key in freed
    }
    held = {key: x.text(x.number(random.random())) for key, x in spans.items() if key not in freed}
    # A grid has the edges and corners, where most optima are.
    each_way = round(points ** (1 / len(freed)))
    grid = {key: (*ends, each_way) for key, ends in vary.items()}
    rows = reactor_opt.sweep(name, vary=grid, set=held).to_dict()["rows"]
    table = pd.DataFrame(row["metrics"] for row in rows if row["status"] == "ok")
    moving = [
        x for x in metrics if table[x].max() - table[x].min() > 100 * error_in(x, table[x].mean())
    ]
    return Family(name, held, vary, table[moving])


def error_in(metric, size):
    """What the mesh check allows."""
    if metric in ("dew_margin", "hot_spot_temperature"):
        return 0.05
    is_share = metric.startswith(("conversion.", "selectivity.", "yield."))
    return 1e-4 if is_share else 1e-3 * abs(size)


def draw_problem(family, seed):
    """The objective, its sign, and limits that lie anywhere in the sample or a little beyond."""
    random, table = np.random.default_rng(seed), family.metrics
    count = min(random.integers(2, 5), len(table.columns))
    objective, *limited = random.choice(table.columns, count, replace=False).tolist()
    limits = []

    def direction(metric):
        return ONE_WAY.get(metric, int(random.choice([-1, 1])))

    for metric in limited:
        sign, share = direction(metric), random.uniform(0.05, 1.08)
        rooms = sign * table[metric]
        beyond = max(share - 1, 0) * (rooms.max() - rooms.min())
        limits.append(
            (metric, sign, float(f"{sign * (rooms.quantile(min(share, 1)) + beyond):.6g}"))
        )
    limits = [each for each in limits if each[0] == "dew_margin" or 0 < each[2] < highest(each[0])]
    return objective, direction(objective), limits


def highest(metric):
    return 1 if metric.startswith(("conversion.", "selectivity.", "yield.")) else np.inf


def judge(family, seed):
    objective, sign, limits = draw_problem(family, seed)
    kinds, table = load_case(family.name, {}).kinds, family.metrics
    require = [
        f"{x} {'>=' if way > 0 else '<='} {at} {kinds[x].si}".strip() for x, way, at in limits
    ]
    arguments = {"maximize" if sign > 0 else "minimize": objective, "require": require}
    arguments |= {"vary": family.vary, "set": family.held}
    inside = pd.Series(True, table.index)
    for metric, way, at in limits:
        inside &= way * (table[metric] - at) >= 0
    problem, started = f"optimize({family.name!r}, **{arguments})", time.perf_counter()
    try:
        best = reactor_opt.optimize(family.name, **arguments)
    except reactor_opt.InfeasibleError:
        fault = f"{inside.sum()} points of the sample are feasible" * bool(inside.any())
        return Verdict(problem, time.perf_counter() - started, "infeasible", fault)
    except reactor_opt.ReactorOptError as error:
        return Verdict(problem, time.perf_counter() - started, "failed", str(error))
    verdict = Verdict(problem, time.perf_counter() - started, "optimum")
    fresh = reactor_opt.simulate(family.name, set=family.held | best.settings | FINER).metrics
    value = best.metrics[objective]
    if broken := [x for x, way, at in limits if way * (fresh[x] - at) < -error_in(x, at)]:
        verdict.fault = f"a finer mesh breaks the limit on {broken[0]}"
    elif abs(fresh[objective] - value) > error_in(objective, value):
        verdict.fault = f"a finer mesh has {fresh[objective]} for {value}"
    elif (gain := (sign * (table[objective][inside] - value)).max()) > error_in(objective, value):
        verdict.fault = f"a point of the sample is better than {value} by {gain:.3g}"
    return verdict
