"""Whether 95% means 95%: for a fit's intervals, a metric's interval and a confident optimum.

Every figure is counted in checked simulations, which share no approximation with what they test.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from reactor_opt.studies.steady.plant import Plant

import reactor_opt
from reactor_opt.case.case import load_case
from reactor_opt.solver.routes import Route
from reactor_opt.studies.garbage import paused_collector

KEYS = [f"reactions.R{k}.multiplier" for k in (1, 2, 3)]
TRUTH = dict(zip(KEYS, (1.2, 0.8, 1.5), strict=True))
NOISE = {"conversion.EC": 0.005, "selectivity.EG": 0.002, "selectivity.MeOH": 0.01}
RANGES = {"feed.temperature": ("453 K", "478 K"), "feed.space_velocity": ("0.3 1/h", "0.9 1/h")}
TOLERANCES = {"coolant.temperature": 2.0, "feed.temperature": 1.0}


def noisy(exact, seed):
    table, random = exact.copy(), np.random.default_rng(seed)
    for name, deviation in NOISE.items():
        table[name] += random.normal(0, deviation, len(table))
    return table


def holds_truth(exact, seed):
    found = reactor_opt.fit("ec-adiabatic", noisy(exact, seed), estimate=KEYS).estimates
    return (found.low <= pd.Series(TRUTH)) & (pd.Series(TRUTH) <= found.high)


def sampled_metrics(name, settings, tolerances, seed, count):
    """With the case's stored covariance, and each tolerance as 1.96 standard deviations."""
    case, random = load_case(name, settings), np.random.default_rng(seed)
    (fit,) = case.spec.fitted
    plant, near, rows = Plant(case, Route("builtin"), bounds_memory=True), None, []
    for _ in range(count):
        logs = random.multivariate_normal(np.zeros(len(fit.estimates)), fit.covariance)
        values = {
            key: case.inputs[key] * np.exp(x) for key, x in zip(fit.estimates, logs, strict=True)
        }
        values |= {key: random.normal(case.inputs[key], x / 1.96) for key, x in tolerances.items()}
        with paused_collector():
            checked = plant.check(values, near)
        near = checked.coarse
        rows.append(checked.fine.metrics)
    return pd.DataFrame(rows)


def verdict(share, low, high):
    word = "met" if low <= share <= high else "MISSED"
    return f"{share:.1%} (target {low:.0%} to {high:.0%}, {word})"


def check_optimum(pool, name, tolerances, count):
    stated = {key: f"{x} K" for key, x in tolerances.items()}
    best = reactor_opt.optimize(name, confidence="95%", tolerance=stated)
    parts = [
        pool.submit(sampled_metrics, name, best.settings, tolerances, k, count // 2) for k in (0, 1)
    ]
    sample = pd.concat(each.result() for each in parts)
    met = (sample["conversion.EC"] >= 0.98) & (sample["dew_margin"] >= 0)
    print(f"{Path(name).name} {stated}: the optimum holds in {verdict(met.mean(), 0.93, 0.98)}")
    wide = best.intervals[
        best.intervals.high - best.intervals.low > 1e-6 * best.intervals.value.abs()
    ]
    inside = (sample[wide.index].ge(wide.low) & sample[wide.index].le(wide.high)).mean()
    print(f"  its {len(wide)} intervals hold {inside.min():.1%} to {inside.max():.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200, help="noisy data sets")
    parser.add_argument("--simulations", type=int, default=1000)
    arguments = parser.parse_args()
    pool = get_reusable_executor(2)
    runs = reactor_opt.sweep("ec-adiabatic", vary=RANGES, sobol=12, set=TRUTH).table
    exact = runs[[*runs.columns[: len(RANGES)], *NOISE]]
    if arguments.sets:
        held = pd.DataFrame(pool.map(holds_truth, [exact] * arguments.sets, range(arguments.sets)))
        for key, share in held.mean().items():
            print(
                f"{key}: {arguments.sets} intervals hold the truth in {verdict(share, 0.9, 0.99)}"
            )
    with tempfile.TemporaryDirectory() as folder:
        fitted = str(Path(folder, "fitted.yaml"))
        reactor_opt.fit("ec-adiabatic", noisy(exact, 0), estimate=KEYS, out=fitted)
        for name, tolerances in ((fitted, {}), ("ec-water", {}), ("ec-water", TOLERANCES)):
            check_optimum(pool, name, tolerances, arguments.simulations)


if __name__ == "__main__":
    main()
