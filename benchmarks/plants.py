"""Whether the shipped plants converge from cold over wide ranges, and are right.

Run it from the project's root, as ``python -m benchmarks.plants [CASE ...] [--points N]``. Every
point that converges is compared, stage by stage, with ``tests/support/plants.py``. The ammonia
converter's steady states are counted by an independent scan too.
"""

import argparse
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.cold_points import KELVIN, SHARE, cold_check, shipped
from benchmarks.envelopes import Span, sobol
from reactor_opt.errors import ReactorOptError
from tests.support.plants import Converter, stage_errors

SPANS = {
    "ammonia-quench": {
        "plant.shot1.share": Span(0, 0.33),
        "plant.shot2.share": Span(0, 0.3),
        "plant.shot3.share": Span(0, 0.3),
        "feed.temperature": Span(450, 600, "K"),
        "pressure": Span(120, 300, "bar"),
        "feed.mass_flow": Span(25, 120, "kg/s", is_log=True),
    },
    "so2-converter": {
        "feed.temperature": Span(650, 780, "K"),
        "plant.cooler1.temperature": Span(650, 820, "K"),
        "plant.cooler2.temperature": Span(650, 820, "K"),
        "feed.mole_fractions.SO2": Span(0.02, 0.13),
        "feed.flow": Span(500, 9000, "kmol/h", is_log=True),
        "plant.bed1.tube.length": Span(0.1, 1.5, "m"),
    },
    "methanol-loop": {
        "coolant.temperature": Span(473, 553, "K"),
        "plant.trim.temperature": Span(460, 530, "K"),
        "plant.loop.purge": Span(0.02, 0.3, is_log=True),
        "pressure": Span(40, 100, "bar"),
        "feed.flow": Span(1000, 5000, "kmol/h", is_log=True),
        "feed.mole_fractions.CO": Span(0.05, 0.2),
    },
    "ec-loop": {
        "plant.preheater.temperature": Span(433, 483, "K"),
        "coolant.temperature": Span(423, 473, "K"),
        "pressure": Span(1, 5, "MPa"),
        "plant.hydrogen.flow.H2": Span(400, 1000, "kg/h"),
        "plant.loop.purge": Span(0.015, 0.1, is_log=True),
    },
    "ec-staged": {
        "feed.temperature": Span(433, 483, "K"),
        "plant.cooler.temperature": Span(400, 483, "K"),
        "pressure": Span(1, 5, "MPa"),
        "feed.flow.H2": Span(3700, 9400, "kmol/h"),
        "plant.first.tube.length": Span(0.4, 8, "m"),
        "plant.second.tube.length": Span(0.4, 8, "m"),
    },
}


def judge(name, settings):
    """The seconds taken, the errors in a flow and in K, and what is wrong if anything is."""
    case, started = shipped(name).with_values(settings), time.process_time()
    try:
        checked = cold_check(case)
    except ReactorOptError as error:
        return time.process_time() - started, None, str(error)
    seconds, (flow, kelvin, pressure) = time.process_time() - started, stage_errors(case, checked)
    is_right = max(flow, pressure) < SHARE and kelvin < KELVIN
    if name == "ammonia-quench":
        v = case.inputs
        shares = [v[f"plant.shot{k}.share"] for k in (1, 2, 3)]
        converter = Converter(
            shares, v["feed.temperature"], v["pressure"] / 1e5, v["feed.mass_flow"]
        )
        expected = [each[0] for each in converter.steady_states()]
        is_right &= len(expected) == len(checked.steady_states)
        kelvin = max(kelvin, abs(expected[-1] - checked.fine.read("bed1.inlet.temperature")))
    fault = "" if is_right and kelvin < KELVIN else f"WRONG by {flow:.2g} and {kelvin:.2g} K"
    return seconds, (max(flow, pressure), kelvin), fault


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(SPANS))
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print("| case | converged | wrong | furthest | seconds, median and most |")
    for name in arguments.cases:
        spans = SPANS[name]
        points = [
            {key: x.text(x.number(k)) for (key, x), k in zip(spans.items(), shares, strict=True)}
            for shares in sobol(len(spans), arguments.points, 0)
        ]
        with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
            seconds, errors, faults = zip(
                *pool.map(judge, [name] * len(points), points), strict=True
            )
        for point, fault in zip(points, faults, strict=True):
            if fault:
                print(f"{name} {point}: {fault}")
        solved = [each for each in errors if each]
        flow, kelvin = np.max(solved, axis=0)
        wrong = sum(each.startswith("WRONG") for each in faults)
        print(
            f"| `{name}` | {len(solved)} of {len(points)} | {wrong} | {flow:.0e}, {kelvin:.3f} K | "
            f"{statistics.median(seconds):.1f}, {max(seconds):.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
