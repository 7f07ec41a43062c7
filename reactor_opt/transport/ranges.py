"""Where the correlations can be trusted."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from reactor_opt.transport.packed_bed import solid_near_wall
from reactor_opt.transport.shell_side import BANK_PRANDTL, BANK_REYNOLDS, BANK_ROWS

_DENSEST = 0.2595  # the voidage of close-packed spheres, 1 - pi/sqrt(18)
# Published: Re/(1 - voidage), as fluids 1.3 gives it for Ergun's equation.
ERGUN_REYNOLDS = (1.0, 2300.0)
# Published: section 2.4 of Huang et al. takes the flow as turbulent above this.
TURBULENT_REYNOLDS = 100.0
# Published: by their section 2.3 the wall effect cannot be ignored below this.
MIN_TUBE_RATIO = 10.0
# Assumed: above this share of the bed's drop, the centre pipe's velocity head skews the flow.
_MOST_HEAD = 0.5
# Published, and read second-hand: the Reynolds numbers and tube ratios of each one's data.
# docs/explanation/model.md weighs the transcriptions of Li and Finlayson's range.
WALL_RANGES = {
    "li-finlayson": ((20.0, 7600.0), (3.3, 20.0)),
    "martin-nilles": ((35.0, 500.0), (3.3, 20.0)),
}


def range_warnings(
    reynolds: tuple[float, float],
    voidage: float,
    tube_ratio: float,
    *,
    has_pressure_drop: bool,
    has_mixing_correlations: bool,
    wall_correlation: str = "",
    has_channelling: bool = False,
) -> list[str]:
    """Returns a sentence for each range that the bed leaves. A number that is not known is NaN."""
    warnings = []
    low, high = (each / (1 - voidage) for each in reynolds)
    if has_pressure_drop and (low < ERGUN_REYNOLDS[0] or high > ERGUN_REYNOLDS[1]):
        worst = low if low < ERGUN_REYNOLDS[0] else high
        warnings.append(
            f"The Ergun pressure drop is extrapolated: Re/(1 - voidage) is {worst:.4g}, "
            f"outside {ERGUN_REYNOLDS[0]:g} to {ERGUN_REYNOLDS[1]:g}."
        )
    if has_mixing_correlations and reynolds[0] < TURBULENT_REYNOLDS:
        warnings.append(
            f"The pellet Reynolds number is {reynolds[0]:.3g}; the dispersion and film "
            f"correlations are for turbulent flow, above {TURBULENT_REYNOLDS:g}."
        )
    for what, seen, (least, most) in zip(
        ("Re", "the tube's width in pellets"),
        (reynolds, (tube_ratio,)),
        WALL_RANGES.get(wall_correlation, ()),
        strict=False,
    ):
        if outside := [each for each in seen if each < least or each > most]:
            warnings.append(
                f"The {wall_correlation} wall coefficient is extrapolated: {what} is "
                f"{outside[0]:.3g}, outside {least:g} to {most:g}."
            )
    if tube_ratio < MIN_TUBE_RATIO * (1 - 1e-9) and not has_channelling:
        warnings.append(
            f"The tube is {tube_ratio:.3g} pellets wide; below {MIN_TUBE_RATIO:g}, gas channels "
            "along the wall, which the model leaves out unless bed.voidage_profile is set."
        )
    if has_channelling and (core := 1 - (1 - voidage) * solid_near_wall(1, tube_ratio)) < _DENSEST:
        warnings.append(
            f"The voidage profile is extrapolated: on the axis of this narrow tube it is "
            f"{core:.2f}, and spheres cannot pack below {_DENSEST:.2f}."
        )
    return warnings


def annulus_warnings(*, depth: float, height: float, head_over_drop: float) -> Iterator[str]:
    """``depth`` and ``height`` are in pellets. A number that is not known is NaN."""
    for size, word in ((depth, "thick"), (height, "high")):
        if size < MIN_TUBE_RATIO * (1 - 1e-9):
            yield (
                f"The annulus is small for its pellets: it is {size:.3g} pellets {word}, and below "
                f"{MIN_TUBE_RATIO:g} the looser packing at its faces matters."
            )
    if head_over_drop > _MOST_HEAD:
        yield (
            "The flow may be uneven over the bed's height: the velocity head in the centre pipe is "
            f"{head_over_drop:.3g} times the bed's pressure drop. The model takes the flow as "
            "even, which would need a wider pipe or a screen with a resistance of its own."
        )


def bank_warnings(
    reynolds: Iterable[float], prandtl: Iterable[float], *, rows: float
) -> Iterator[str]:
    start = "The shell's film coefficient is extrapolated"
    ranges = ("Re", reynolds, BANK_REYNOLDS), ("Pr", prandtl, BANK_PRANDTL)
    for what, seen, (least, most) in ranges:
        if outside := [each for each in seen if not least <= each <= most]:
            yield f"{start}: {what} is {outside[0]:.3g}, outside {least:g} to {most:g}."
    if rows < BANK_ROWS:
        yield f"{start}: the bundle is {rows:.1f} rows deep, and should be {BANK_ROWS} or more."
