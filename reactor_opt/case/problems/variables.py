"""The inputs that a study varies, with their ranges."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

from reactor_opt.case.beds import without_stage
from reactor_opt.case.case import Case
from reactor_opt.case.fields import Range, read_range, split_range
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import match
from reactor_opt.errors import InputError

_CATALYST = (
    r"tube\..*|bed\.(voidage|density|catalyst_mass)|pellet\.density|zones\..*\.(length|dilution)"
)
_OPERATED = re.compile(
    r"feed\..*|pressure|constants\..*|zones\.[^.]+\.coolant_temperature"
    r"|coolant\.(temperature|mass_flow|heat_flux|film_coefficient|fouling|profile\..*(?<!position))"
)
_BUILT = re.compile(r"\.(tube|bed|pellet|coolant|shell|zones|reactions|deactivation|parameters)\.")


def read_variables(
    case: Case, wanted: Iterable[tuple[str, object, Source]]
) -> tuple[Case, dict[str, Range]]:
    """Reads each (key, ends, source) as a range, and moves the case's value inside it."""
    ranges: dict[str, Range] = {}
    for written, ends, source in wanted:
        case, key, bounds = _read_variable(case, written, ends, source)
        if key in ranges:
            raise source.error(f"{key} is given twice")
        if missing := [each for each in ranges if each not in case.inputs or each in case.derived]:
            raise source.error(f"{missing[0]} follows from the other keys that are varied")
        ranges[key] = bounds
    return case, ranges


def variation_warnings(
    case: Case, varied: Collection[str], adjusted: Collection[str] = ()
) -> list[str]:
    """Warns of what follows the ``varied`` inputs unexpectedly, and of what does not follow them.

    The ``adjusted`` ones are among them.
    """
    warnings = _growing_feed_warnings(case.inputs, varied)
    changed = {*varied, *(key for each in case.scenarios for key in (*each.own, *each.shares))}
    film = "coolant.film_coefficient"
    if "coolant.mass_flow" in changed and film in case.inputs and film not in changed:
        warnings.append(
            f"The {film} is fixed, so it does not change with coolant.mass_flow as a real one "
            "would. Give coolant.fluid, shell.pitch and shell.baffle_spacing for one that does."
        )
    for key in (each for each in varied if each not in adjusted):
        if apart := [each.name for each in case.scenarios if not each.follows(key)]:
            can_follow = case.inputs[key].kind.si != "K" and case.inputs[key].kind.usual != "%"
            warnings.append(
                f"{key} is not varied in {' or '.join(apart)}, where it has a value of its own."
                + " Give that value as a percentage for it to follow." * can_follow
            )
    return warnings


def _growing_feed_warnings(inputs: Mapping[str, Quantity], varied: Iterable[str]) -> list[str]:
    follows = {
        "feed.space_velocity": _CATALYST,
        "feed.gas_space_velocity": _CATALYST,
        "feed.mass_flux": r"tube\.(count|diameter)",
    }
    # A pellet's size matters only through its holes, or through a voidage that follows from it.
    if "pellet.density" in inputs:
        sizes = "|diameter|height" if "bed.voidage" not in inputs else ""
        sizes = sizes or "|diameter" * ("pellet.hole_diameter" in inputs)
        catalyst = rf"{_CATALYST}|pellet\.(holes|hole_diameter|hole_ratio{sizes})"
        follows |= dict.fromkeys(("feed.space_velocity", "feed.gas_space_velocity"), catalyst)
    gas = inputs.get("feed.gas_space_velocity")
    is_per_volume = gas is not None and "kg" not in gas.kind.si
    if "bed.catalyst_mass" in inputs:  # then it is the bed's volume that follows the rest
        volume = follows["feed.gas_space_velocity"].removeprefix(r"tube\..*|")
        follows["feed.space_velocity"] = r"bed\.catalyst_mass"
        follows["feed.gas_space_velocity"] = volume if is_per_volume else r"bed\.catalyst_mass"
    elif is_per_volume:
        follows["feed.gas_space_velocity"] = r"tube\..*"
    keys = list(varied)
    return [
        f"The feed grows with the bed as {' or '.join(sizing)} varies, since it is given as "
        f"{rate}. Set feed.flow to hold it."
        for rate, pattern in follows.items()
        if rate in inputs
        and (sizing := [key for key in keys if re.fullmatch(pattern, without_stage(key))])
    ]


def can_change_in_operation(key: str) -> bool:
    """Whether an operator could move this input while the plant runs."""
    is_of_stage = key.startswith("plant.") and not _BUILT.search(key)
    return is_of_stage or bool(_OPERATED.fullmatch(without_stage(key)))


def check_corners(case: Case, ranges: Mapping[str, Range], adjusted: Collection[str] = ()) -> None:
    """Refuses ranges whose ends conflict, such as fractions that sum to more than 1."""
    for each in case.scenarios:
        shares = {key: each.shares.get(key, 1.0) for key in ranges}
        own = {
            key: (low.like(shares[key] * low), high.like(shares[key] * high))
            for key, (low, high) in ranges.items()
            if each.follows(key) or (key in adjusted and key in each.own)
        }
        check_corners(each.case, own)
    if case.spec.plant:
        for bed in case.beds:
            own = {x: ranges[bed.key_of(x)] for x in bed.case.inputs if bed.key_of(x) in ranges}
            check_corners(bed.case, own)
        # The shares are greatest at these ends, and the purges least.
        ends = {x: ranges[x][not x.endswith(".purge")] for x in ranges if x.startswith("plant.")}
        of_beds = {bed.key_of(key) for bed in case.beds for key in bed.own}
        case.with_values({x: ends[x] for x in ends.keys() - of_beds}, "the ends of the ranges")
        return
    # The tube is shortest where these inputs are least and all the others are greatest.
    short = r"bed\.(catalyst_mass|voidage)|zones\..*\.dilution" if case.derived else r"tube\..*"
    corner = {key: ends[not re.fullmatch(short, key)] for key, ends in ranges.items()}
    case.with_values(corner, "the ends of the ranges")
    if case.derived:  # the narrowest tube, and the longest
        opposite = {key: ranges[key][0] for key in ranges if key.startswith("tube.")}
        case.with_values(corner | opposite, "the ends of the ranges")
    for key in (each for each in ranges if each.endswith(".position")):  # it may pass the next
        lowest = {x: ranges[x][0] for x in ranges if x.endswith(".position")}
        case.with_values(lowest | {key: ranges[key][1]}, "the ends of the ranges")
    if "tube.inner_diameter" in case.inputs:
        sides = {"tube.diameter": 0, "tube.inner_diameter": 1}
        thinnest = {key: ranges[key][end] for key, end in sides.items() if key in ranges}
        case.with_values(corner | thinnest, "the ends of the ranges")
    if "shell.pitch" in case.inputs:
        sides = {"tube.diameter": 1, "tube.wall_thickness": 1, "shell.pitch": 0}
        tightest = {key: ranges[key][end] for key, end in sides.items() if key in ranges}
        case.with_values(tightest, "the ends of the ranges")
    if "pellet.diameter" in ranges and "pellet.hole_diameter" in case.inputs:
        narrowest = corner | {"pellet.diameter": ranges["pellet.diameter"][0]}
        try:
            case.with_values(narrowest, "the ends of the ranges")
        except InputError as error:
            raise InputError(f"{error}. With pellet.hole_ratio, any diameter will do.") from None


def _read_variable(
    case: Case, written: str, ends: object, source: Source
) -> tuple[Case, str, Range]:
    # Trying each end in the case finds unknown keys and impossible values.
    trials = [
        case.with_values({written: end}, source.origin)
        for end in source.read(split_range, ends, about=written)
    ]
    key = match(written, trials[0].inputs)
    if key is None or key.startswith("mesh."):
        raise source.error(f"{written} is not a number of the model, so it cannot be varied")
    if trials[0].inputs[key].kind.is_whole:
        raise source.error(f"{key} is a whole number; compare its values with a sweep")
    low, high = source.read(read_range, trials[0].inputs[key].kind, ends, about=key)
    if low == high:
        raise source.error(f"{key}: the range is a single value; use --set for that")
    known = case.inputs | case.restated([key])
    start = min(max(known.get(key, (low + high) / 2), low), high)
    return case.with_values({key: low.like(start)}, source.origin), key, (low, high)
