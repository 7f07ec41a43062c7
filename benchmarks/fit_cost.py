"""Time `fit` as a whole process: three constants of ec-water, from 20 runs and from 200."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import reactor_opt

KEYS = [f"reactions.R{k}.multiplier" for k in (1, 2, 3)]
STARTS = (3, 1 / 3, 3)  # the truth is 1
RANGES = {
    "coolant.temperature": ("455 K", "475 K"),
    "pressure": ("2 MPa", "4 MPa"),
    "feed.space_velocity": ("0.2 1/h", "0.6 1/h"),
}


def timed(*arguments):
    started = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - started, done.stdout


def main():
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for count in (20, 200):
            data = Path(folder, f"{count}.csv")
            reactor_opt.sweep("ec-water", vary=RANGES, sobol=count, out=data, jobs=2)
            flags = [f"--estimate={key}" for key in KEYS]
            flags += [f"--set={key}={start}" for key, start in zip(KEYS, STARTS, strict=True)]
            seconds[count], text = timed(
                "-m", "reactor_opt", "fit", "ec-water", data, "--json", *flags
            )
            off = max(abs(each["value"] - 1) for each in json.loads(text)["estimates"].values())
            print(f"{count} runs: {seconds[count]:.1f} s; the constants are within {off:.0e}")
    baseline = min(timed("-c", "import idaes.core")[0] for _ in range(3))
    print(f"20 runs over importing IDAES ({baseline:.2f} s): {seconds[20] / baseline:.1f}")
    print(f"200 runs over 20: {seconds[200] / seconds[20]:.1f}")


if __name__ == "__main__":
    main()
