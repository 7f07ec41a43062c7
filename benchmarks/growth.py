"""How time and memory grow with ten times the elements, the species, the beds or the time steps.

Each is a ``simulate`` in a new process, less what the imports take. Needs Unix.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from ruamel.yaml import YAML

import reactor_opt

CHILD = """
import json, resource, sys, time
import reactor_opt, reactor_opt.studies.result
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
before, started = peak(), time.perf_counter()
found = reactor_opt.simulate(sys.argv[1], set=json.loads(sys.argv[2]))
megabytes = (peak() - before) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print(json.dumps([time.perf_counter() - started, megabytes, found.to_dict()["checks"]["mesh"]]))
"""


def with_more_species(folder):
    """63 more, all in the feed. Each is like CO, with a molar mass and a volume of its own."""
    path, yaml = reactor_opt.new("ec-water", Path(folder, "many.yaml")), YAML(typ="safe")
    case = yaml.load(Path(path))
    for k in range(63):
        own = {"name": f"inert {k}", "molar_mass": f"{28 + k / 100} g/mol"}
        case["species"][f"X{k}"] = case["species"]["CO"] | own | {"diffusion_volume": 18 + k / 10}
        case["feed"]["ratio"][f"X{k}"] = 0.01
    Path(path).write_text(json.dumps(case, indent=1))
    return str(path)


def in_series(count):
    """The same tubes in that many lengths, with a cooler after each."""
    stages = {}
    for k in range(count):
        stages |= {f"plant.bed{k}.type": "bed", f"plant.cooler{k}.type": "heater"}
        stages[f"plant.cooler{k}.temperature"] = "463 K"
    return stages | {"tube.length": f"{8 / count} m"}


def measure(case, settings):
    command = [sys.executable, "-c", CHILD, case, json.dumps(settings)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    seconds, megabytes, meshes = zip(*runs, strict=True)
    return statistics.median(seconds), statistics.median(megabytes), meshes[0]


def main():
    print("| case | last mesh | seconds | MB | ratios |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        found = {
            "as shipped": measure("ec-water", {}),
            "60 elements, not 6": measure("ec-water", {"mesh.axial": 60}),
            "70 species, not 7": measure(with_more_species(folder), {}),
            "a plant of one bed": measure("ec-water", in_series(1)),
            "a plant of ten beds": measure("ec-water", in_series(10)),
            "two years in 10 time steps": measure("ec-campaign", {"age": "730 d", "mesh.time": 10}),
            "in 100 time steps": measure("ec-campaign", {"age": "730 d", "mesh.time": 100}),
        }
    for name, (seconds, megabytes, mesh) in found.items():
        ratios = seconds / found["as shipped"][0], megabytes / found["as shipped"][1]
        compared = f"{ratios[0]:.1f} and {ratios[1]:.1f}"
        size = f"{mesh['axial']} x {mesh['radial']}"
        print(f"| {name} | {size} | {seconds:.1f} | {megabytes:.0f} | {compared} |")


if __name__ == "__main__":
    main()
