"""Whether a header with no plain meaning still looks like a condition or a measurement."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from reactor_opt.case.spelling import quoted
from reactor_opt.case.table import columns as c
from reactor_opt.case.table.columns import Column, Role, unclear
from reactor_opt.case.table.headers import (
    CONTACT_TIMES,
    SPACE_VELOCITIES,
    UNITS,
    VELOCITIES,
    Header,
)
from reactor_opt.case.table.words import SPECIES, Word

LIKE_RESULT = "looks like a measurement"
RESULTS = {"conversion", "selectivity", "yield"}
OF_BED = {"bed", "catalyst"}
_INSTRUMENT = re.compile("(?:[TP]|[TPF](?:I|C|T|E|IC))-?[0-9]")  # as on a flowsheet: TIC-101


def resemblance(words: list[Word], header: Header, temperatures: Sequence[str]) -> Column:
    """Returns an ignored column, with a doubt if it looks like a condition or a measurement."""
    telling = [x for x in words if len(x.text) > 1 or x.text in ("T", "P") or header.unit]
    tags = {meaning for each in telling for meaning in each.meanings}
    quantities = {x for x in tags if header.si in UNITS.get(x, ()) or not header.unit}
    unknown = " ".join(each.text for each in words if not each.meanings)
    reason = f", but the meaning of {quoted(unknown)} is not known" * bool(unknown)
    lacking = [x.text for x in words if x.meanings == {"gas"} and header.unit]
    if lacking and not unknown:
        reason = f", but the case has no species {quoted(lacking[0])}"
    if not (header.unit or unknown or quantities & RESULTS):
        reason = ", but it has no unit"
    reason = reason or " that is not plainly one of this case's"
    if tag := _INSTRUMENT.match(header.name):
        quantities.add({"T": "temperature", "P": "pressure", "F": "flow"}[tag[0][0]])
    in_order = dict.fromkeys(x for each in telling for x in sorted(each.meanings))
    species = [x.removeprefix(SPECIES) for x in in_order if x.startswith(SPECIES)]
    if not header.unit:
        species = [x for x in species if len(x) > 1 and x in (each.text for each in words)]
    is_derived = "derived" in tags and not quantities & {"flow", "temperature"}
    if is_derived or ("elsewhere" in tags and not header.unit):
        return Column(Role.IGNORED)
    # X0 may be a share of the feed, but "Initial conversion" may not.
    if quantities & RESULTS and not {"inlet", "fraction"} <= tags and not header.is_trace:
        return unclear(f"{LIKE_RESULT}{reason}")
    for looks, conditions, options in _conditions(header, quantities, tags, species, temperatures):
        if "elsewhere" in tags:
            return unclear(f"looks like {looks}, but not like the reactor's")
        is_result = "outlet" in tags and looks not in ("a pressure", "a temperature")
        return unclear(f"looks like {looks}{reason}", () if is_result else conditions, options)
    return Column(Role.IGNORED)


def _conditions(
    header: Header,
    quantities: set[str],
    tags: set[str],
    species: list[str],
    temperatures: Sequence[str],
) -> Iterator[tuple[str, Sequence[str], Sequence[str]]]:
    """What a column looks like, the conditions that it may give, and keys for those."""

    def is_like(quantity: str) -> bool:
        return header.si in UNITS[quantity] if header.unit else quantity in quantities

    shares = [c.feed_condition(each) for each in species] or [c.COMPOSITION]
    named = species[0] if species else "SPECIES"
    rates = ["feed.flow", "feed.space_velocity", "feed.gas_space_velocity"]
    if is_like("temperature"):
        is_rise = "drop" in tags or {"coolant", "outlet"} <= tags
        yield "a temperature", () if is_rise else temperatures, temperatures
    if is_like("pressure") and species:
        yield "a partial pressure", shares, [c.PARTIAL_PRESSURE + named]
    if is_like("pressure"):
        gauge = [f"pressure [{header.gauge_unit}]"] * bool(header.gauge_unit)
        yield "a pressure", ["pressure"] * ("drop" not in tags), ["pressure", *gauge]
    if is_like("flow"):
        conditions = [c.FEED_RATE, *shares * bool(species)] * ("coolant" not in tags)
        yield "a flow", conditions, ["feed.flow", c.FLOW + named]
    if header.si in SPACE_VELOCITIES or quantities & {"whsv", "ghsv", "lhsv", "space_velocity"}:
        yield "a space velocity", [c.FEED_RATE], rates[1:]
    if header.si in CONTACT_TIMES[1:] or "contact_time" in quantities:
        yield "a contact time", [c.FEED_RATE], rates[1:]
    if header.si in VELOCITIES:
        yield "a velocity", [c.FEED_RATE], ["feed.mass_flux"] * (header.si != "m/s")
    if "humidity" in tags:
        yield "a share of steam", [c.COMPOSITION], [c.MOLE_FRACTION + named]
    if "dilution" in tags:
        yield "a dilution", (), ()
    if header.si == "s":
        yield "a time", (), ()
    if header.si == "kg" or {"catalyst", "mass"} <= tags:
        yield "a mass", [c.BED_SIZE], [c.CATALYST_MASS]
    if header.si == "m3" and tags & OF_BED:
        yield "the bed's volume", [c.BED_SIZE], ()
    if header.si == "m":
        yield "a length", (), ()
    if header.si == "" and ("ratio" in tags or "/" in header.name.strip()[1:-1]):
        is_ratio = "ratio" in tags or species or len(header.name) <= 5
        yield from [("a ratio", shares, [c.RATIO + named])] * bool(is_ratio)
    is_molar = header.basis == "mole" or header.is_trace
    is_share = is_molar or species or (header.unit and tags & {"inlet", "gas"})
    if is_share and (header.si == "" or "fraction" in tags or species):
        yield "a share of the gas", shares, [c.MOLE_FRACTION + named]
    if header.basis == "mass":
        yield "a share by mass", (), ()
