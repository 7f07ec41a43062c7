"""How the time to optimise ec-design grows with its number of scenarios. Needs Unix.

Run it from the project's root, as ``python -m benchmarks.scenarios``. Each run is a new process.
"""

import tempfile
from pathlib import Path

import numpy as np

import reactor_opt
from benchmarks.whole_process import measure
from reactor_opt.case import editable


def with_scenarios(text, count):
    """The flows run from 100% down to 60%, and the activities from 0.7 up to 1."""
    case = editable.load(text)
    pairs = zip(np.linspace(100, 60, count), np.linspace(0.7, 1, count), strict=True)
    case["scenarios"] = {
        f"s{k}": {"set": {"feed.flow": f"{flow:.4g}%", "bed.activity": f"{activity:.4g}"}}
        for k, (flow, activity) in enumerate(pairs)
    }
    case["optimize"]["require"][0] = "production.EG >= 6250 kg/h in s0"
    return editable.dump(case)


def main():
    print("| scenarios | seconds | over one | MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        text, seconds = reactor_opt.new("ec-design", Path(folder, "case.yaml")).read_text(), {}
        for count in (1, 3, 10):
            (path := Path(folder, f"{count}.yaml")).write_text(with_scenarios(text, count))
            seconds[count], megabytes = measure(["-m", "reactor_opt", "optimize", str(path)], 0)
            ratio = seconds[count] / seconds[1]
            print(f"| {count} | {seconds[count]:.1f} | {ratio:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
