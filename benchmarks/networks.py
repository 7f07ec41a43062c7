"""Whether random reaction networks converge, and to what a stiff integrator gives.

Run it from the project's root, as ``python -m benchmarks.networks [--count N] [--first SEED]``.
It prints each network that is wrong or has no answer, and then the totals.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import reactor_opt
from tests.support.networks import errors, random_network


def judge(seed):
    """The verdict, the seconds that the simulation took, and what there is to say."""
    network, started = random_network(seed), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = reactor_opt.simulate(network.write(Path(folder) / "network.yaml"))
        except reactor_opt.SolverError as error:
            return "no answer", time.process_time() - started, str(error)
    seconds = time.process_time() - started
    if (outlet := network.outlet()) is None:
        return "not compared", seconds, "the integrator ran out of steps"
    if wrong := errors(network, result.metrics, outlet):
        return "wrong", seconds, f"{wrong} {result.warnings}"
    doubts = [each for each in result.warnings if each.startswith(("Traces", "IPOPT"))]
    return "right, with a warning" if doubts else "right", seconds, " ".join(doubts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=3000, help="the first seed")
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    seeds = range(arguments.first, arguments.first + arguments.count)
    verdicts, times = Counter(), []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for seed, (verdict, seconds, remark) in zip(seeds, pool.map(judge, seeds), strict=True):
            verdicts[verdict] += 1
            times.append(seconds)
            if len(times) % 50 == 0:
                print(f"So far: {dict(verdicts)}", flush=True)
            if remark:
                print(f"{seed}: {verdict} after {seconds:.0f} s. {remark}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    print(f"Seconds each: median {statistics.median(times):.1f}, most {max(times):.0f}")


if __name__ == "__main__":
    main()
