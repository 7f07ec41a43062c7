"""Warnings on species' data that are estimated, extrapolated or disputed, and on clashing heats."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.chemistry.species import ENTROPY, GIBBS_ENERGY
from reactor_opt.case.message import joined, say
from reactor_opt.case.provenance import Datum, provenance
from reactor_opt.case.schema import CaseSpec
from reactor_opt.numerics.solution import Solution
from reactor_opt.plant.gas_cautions import gas_cautions

# Extrapolating by less than this share of the temperature, or for a scarcer species, is harmless.
_CURVE_ALLOWANCE = 0.02
_SCARCE_FRACTION = 0.02
# Assumed: heats agree within this share of the largest, or this many J/mol.
_HEAT_SHARE, _HEAT_ALLOWANCE = 0.1, 10e3
# Assumed: a disputed enthalpy below that allowance matters only if it is this share of a
# reaction's heat, and there is enough of the species for it to move the gas by a kelvin.
_DISPUTED_SHARE = 0.03
_ONE_KELVIN = 30.0  # J/mol; assumed. It warms a gas of small molecules by about 1 K.


def data_cautions(case: Case, solution: Solution) -> Iterator[str]:
    field = solution.field
    fractions = field.partial_pressure / field.partial_pressure.sum(axis=-1, keepdims=True)
    most = dict(zip(solution.profiles.species, fractions.max(axis=(0, 1)), strict=True))

    def matters(datum: Datum) -> bool:
        if datum.key == "vapor_pressure":
            return datum.species == field.condensing_species and most[datum.species] > 0
        is_of_reaction = datum.key in ("formation_enthalpy", ENTROPY, GIBBS_ENERGY)
        return is_of_reaction or most[datum.species] > _SCARCE_FRACTION

    data = list(filter(matters, provenance(case)))
    for datum in data:
        yield from _extrapolated(case.spec, solution, datum)
    if disputes := [x for each in data for x in _disputed(case.spec, each, most[each.species])]:
        yield say(
            "Sources disagree on {}. Give your own if you know it.",
            joined(". They also disagree on ", disputes),
        )
    estimated = [
        (name, ", ".join(each.key for each in estimates))
        for name, estimates in groupby((x for x in data if x.is_estimate), lambda x: x.species)
    ]
    if estimated:
        (name, keys), *others = estimated
        more = ", ".join(f"{name} ({keys})" for name, keys in others)
        yield f"Data of {name} are estimated, not measured: {keys}." + (
            f" So are those of {more}." * bool(others)
        )
    yield from _clashing_heats(case.spec)
    yield from gas_cautions(case.spec, solution, most)


def _extrapolated(spec: CaseSpec, solution: Solution, datum: Datum) -> Iterator[str]:
    field = solution.field
    if datum.key == "vapor_pressure":
        used = (field.dew_point[field.lowest(field.dew_margin)],) * 2
    else:
        used = field.temperature[field.trusted].min(), field.hot_spot
    for key, curve in spec.species[datum.species].curves.items():
        if key.split(".")[0] != datum.key or curve.range is None:
            continue
        low, high = curve.range
        if used[0] < low * (1 - _CURVE_ALLOWANCE) or used[1] > high * (1 + _CURVE_ALLOWANCE):
            farthest = max(used, key=lambda kelvin: max(low - kelvin, kelvin - high))
            yield say(
                "The gas leaves the range of its data: species.{}.{} is extrapolated to {:.0f}, "
                "from data for {:.0f} to {:.0f}.",
                datum.species,
                key,
                *map(q.TEMPERATURE.of, (farthest, low, high)),
            )


def _disputed(spec: CaseSpec, datum: Datum, fraction: float) -> Iterator[str]:
    if datum.doubt is None:
        return
    if datum.key == "formation_enthalpy":
        heats = (
            abs(_formed(spec, each.stoichiometry) / each.stoichiometry[datum.species])
            for name, each in spec.reactions.items()
            if (each.heat_of_reaction is None or spec.rate_laws[name].uses_gibbs)
            and datum.species in each.stoichiometry
        )
        gap = datum.doubt.gap
        is_felt = gap > _DISPUTED_SHARE * min(heats) and gap * fraction > _ONE_KELVIN
        if gap < _HEAT_ALLOWANCE and not is_felt:
            return
    yield say("species.{}.{}: {}", datum.species, datum.key, datum.doubt.text)


def _formed(spec: CaseSpec, stoichiometry: Mapping[str, float]) -> float:
    """A reaction's heat from formation enthalpies, or NaN if one is missing."""
    parts = [(n, spec.species[j].formation_enthalpy) for j, n in stoichiometry.items()]
    return sum(n * (np.nan if each is None else each) for n, each in parts)


def _clashing_heats(spec: CaseSpec) -> Iterator[str]:
    """A wrong sign or unit in a stated heat shows against formation's, or round a cycle."""
    heats = {}
    for name, reaction in spec.reactions.items():
        formed, stated = _formed(spec, reaction.stoichiometry), reaction.heat_of_reaction
        heats[name] = formed if stated is None else stated * reaction.per_reaction
        if abs(heats[name] - formed) > max(_HEAT_SHARE * abs(formed), _HEAT_ALLOWANCE):
            yield say(
                "The heat of {} is stated as {:.4g}, but formation enthalpies give {:.4g}. "
                "A heat that is released is negative.",
                name,
                *map(q.MOLAR_ENERGY.of, (heats[name], formed)),
            )
    counts = spec.stoichiometric_matrix
    stated_heats = np.array(list(heats.values()))
    missed = np.abs(counts @ np.linalg.lstsq(counts, stated_heats)[0] - stated_heats)
    if missed.max() > max(_HEAT_SHARE / 10 * np.abs(stated_heats).max(), 1.0):
        names = ", ".join(
            name for name, x in zip(heats, missed, strict=True) if x > missed.max() / 10
        )
        yield f"The heats of {names} break Hess's law: the same change has two different heats."
