"""What each option of the pellet and the flow changes, and what it costs. Prints three tables."""

import time

import numpy as np

import reactor_opt

EVERY = {
    "pellet.model": "dusty-gas",
    "bed.voidage_profile": "exponential",
    "bed.flow_profile": "ergun",
    "bed.axial_dispersion": "danckwerts",
}
SHAPED = dict.fromkeys(
    ("bed.radial_conductivity", "bed.radial_peclet", "bed.wall_coefficient"), "shaped"
)
OPTIONS = {
    "as shipped": {},
    "`fickian`": {"pellet.model": "fickian"},
    "`dusty-gas`": {"pellet.model": "dusty-gas"},
    "`shaped` transport": SHAPED,
    "`even-molar-flux`": {"bed.flow_profile": "even-molar-flux"},
    "`flow_profile: ergun`": {"bed.flow_profile": "ergun"},
    "`exponential`": {"bed.voidage_profile": "exponential"},
    "`danckwerts`": {"bed.axial_dispersion": "danckwerts"},
    "`dusty-gas` and the last three": EVERY,
}
# Froment's case has none of these. All are assumed: air at 630 K, and a coarse-pored support.
FOR_XYLENE = {
    "bed.voidage": 0.4,
    "properties.viscosity": "3.2e-5 Pa*s",
    "properties.conductivity": "0.048 W/m/K",
    "properties.diffusivity": "2.6e-5 m2/s",
}
PORES = {"pellet.pore_diameter": "1 um", "pellet.porosity_over_tortuosity": 0.1}
CASES = {"ec-water": ("EC", "EG"), "o-xylene": ("OX", "PA")}


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def timed(case, values):
    if case == "o-xylene":
        values = FOR_XYLENE | values | (PORES if "pellet.model" in values else {})
        values |= {"pellet.conductivity": "1 W/m/K"} if SHAPED.keys() & values.keys() else {}
    started = time.perf_counter()
    result = reactor_opt.simulate(case, set=values)
    metrics = result.metrics
    if metrics.get("runaway_margin", 0) < 0:
        return "ignites", "", "", ""
    fed, made = CASES[case]
    return (
        f"{100 * metrics[f'conversion.{fed}']:.2f}",
        f"{100 * metrics[f'selectivity.{made}']:.2f}",
        f"{metrics['hot_spot_temperature']:.2f}",
        f"{time.perf_counter() - started:.1f}",
    )


def options():
    reactor_opt.simulate("ec-adiabatic")  # so that no row pays for the imports
    columns = ("conversion, %", "{1} selectivity, %", "hot spot, K", "s")
    header(
        "option",
        *(
            f"`{case}`: " * (i == 0) + each.format(*species)
            for case, species in CASES.items()
            for i, each in enumerate(columns)
        ),
    )
    for name, values in OPTIONS.items():
        row(name, *(cell for case in CASES for cell in timed(case, values)))


def optima():
    header("pellet", "EG selectivity", "feed, K", "coolant, K", "MPa", "H2/EC", "s", "at Thiele's")
    first = None
    for model in ("thiele", "fickian", "dusty-gas"):
        values, started = {"pellet.model": model}, time.perf_counter()
        best = reactor_opt.optimize("ec-water", set=values)
        seconds, first = time.perf_counter() - started, first or best
        there = reactor_opt.simulate("ec-water", set=values | first.settings).metrics
        feed, coolant, pascal, ratio = best.optimum
        row(
            f"`{model}`",
            f"{best.metrics['selectivity.EG']:.2%}",
            *(f"{feed:.1f}", f"{coolant:.1f}", f"{pascal / 1e6:.2f}", f"{ratio:.0f}"),
            f"{seconds:.0f}",
            f"conversion {there['conversion.EC']:.2%}",
        )


def condensing():
    header("`ec-water` with a wall at 443 K", "dew margin, K", "zone's length, m", "volume, %")
    for profile in ("none", "exponential"):
        values = {"coolant.temperature": "443 K", "bed.voidage_profile": profile}
        result = reactor_opt.simulate("ec-water", set=values)
        margins = result.field.pivot(index="z [m]", columns="r [m]", values="dew_margin [K]")
        z, r = margins.index.to_numpy(), margins.columns.to_numpy()
        even_area = np.sqrt((np.arange(2000) + 0.5) / 2000) * r[-1]
        wet = [np.mean(np.interp(even_area, r, each) < 0) for each in margins.to_numpy()]
        at_wall = margins.to_numpy()[:, -1]
        last = np.flatnonzero(at_wall < 0)[-1]
        length = np.interp(0, at_wall[last : last + 2], z[last : last + 2])
        volume = 100 * np.trapezoid(wet, z) / z[-1]
        row(f"`{profile}`", f"{result.metrics['dew_margin']:.2f}", f"{length:.2f}", f"{volume:.1f}")


if __name__ == "__main__":
    options()
    optima()
    condensing()
