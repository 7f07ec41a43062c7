"""The time of a warm sweep point, and the memory of a short and a long sweep. Needs Unix.

Run it from the project's root, as ``python -m benchmarks.sweep_cost``.
"""

import statistics
import tempfile
from pathlib import Path

from benchmarks.whole_process import IMPORT, measure

SHORT, LONG = 100, 1000
# The first keeps the case's default mesh. The second is the paper's ranges, which need many meshes.
SAMPLES = {
    "pressure and H2/EC": ["pressure=2MPa:4MPa", "feed.ratio.H2=160:200"],
    "all five operating inputs": [
        "feed.temperature=433K:483K",
        "coolant.temperature=423K:463K",
        "pressure=1MPa:5MPa",
        "feed.ratio.H2=80:200",
        "feed.space_velocity=0.1 1/h:0.5 1/h",
    ],
}


def sweep(ranges, count):
    flags = [word for each in ranges for word in ("--vary", each)]
    with tempfile.TemporaryDirectory() as folder:
        rows = Path(folder, "rows.csv")
        command = ["sweep", "ec-water", *flags, "--sobol", str(count), "--out", str(rows)]
        cost = measure(["-m", "reactor_opt", *command], 0)
        assert rows.read_text().count(",ok,") == count
    return cost


def main():
    print(f"| sample | seconds a point | ratio | MB for {SHORT} | MB for {LONG} |")
    print("|---|---|---|---|---|")
    for name, ranges in SAMPLES.items():
        imports = [measure(IMPORT, 0)[0] for _ in range(3)]
        (short, small), (long, large) = sweep(ranges, SHORT), sweep(ranges, LONG)
        imports += [measure(IMPORT, 0)[0] for _ in range(3)]
        # The difference leaves out the import and the building of models.
        point = (long - short) / (LONG - SHORT)
        ratio = point / statistics.median(imports)
        print(f"| {name} | {point:.3f} | 1/{1 / ratio:.0f} | {small:.0f} | {large:.0f} |")


if __name__ == "__main__":
    main()
