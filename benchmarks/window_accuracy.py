"""A window against fresh simulations: of each point of its edges, and of a 30 x 30 grid."""

import argparse

import numpy as np
import shapely

import reactor_opt
from reactor_opt.case.quantities import header
from reactor_opt.case.requirements import parse_requirement

TICKS, CLEARANCE = 30, 0.01


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="ec-water")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    window = reactor_opt.window(arguments.case)
    record = window.to_dict()
    limits = {text: parse_requirement(text, window._case) for text in record["requirements"]}
    axes = [record["x"], record["y"]]
    keys = [each["key"] for each in axes]
    units = [window._case.inputs[key].kind.si for key in keys]

    for edge in (each for each in record["edges"] if each["kind"] == "requirement"):
        wanted, misses = limits[edge["set_by"]], []
        for point in edge["points"]:
            values = {key: f"{x} {unit}" for key, x, unit in zip(keys, point, units, strict=True)}
            metrics = reactor_opt.simulate(arguments.case, set=values).metrics
            misses.append(abs(wanted.slack(metrics[wanted.metric])))
        print(f"{wanted}: {len(misses)} points, off by at most {max(misses):.1e}")

    vary = {
        each["key"]: (f"{each['low']} {unit}", f"{each['high']} {unit}", TICKS)
        for each, unit in zip(axes, units, strict=True)
    }
    grid = reactor_opt.sweep(arguments.case, vary=vary, jobs=arguments.jobs).table
    rooms = [x.slack(grid[header(x.metric, window._case.kinds[x.metric])]) for x in limits.values()]
    holds = np.min(rooms, axis=0) >= 0
    low, high = (np.array([each[end] for each in axes]) for end in ("low", "high"))
    rings = [shapely.Polygon((each - low) / (high - low)) for each in record["regions"]]
    points = shapely.points((grid.iloc[:, :2] - low) / (high - low))
    inside = sum(shapely.intersects(each, points) for each in rings) % 2 == 1
    clear = np.min([shapely.distance(each.exterior, points) for each in rings], axis=0) > CLEARANCE
    print(
        f"Grid: {(grid.status == 'ok').sum()} of {len(grid)} solved, and {holds.sum()} meet the "
        f"requirements. Misplaced: {(inside != holds)[clear].sum()} of the {clear.sum()} clear of "
        f"the edges, {(inside != holds).sum()} of all."
    )


if __name__ == "__main__":
    main()
