"""What the JSON of every study has in common."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from reactor_opt import __version__
from reactor_opt.case.case import Case
from reactor_opt.case.conventions import convention_notes
from reactor_opt.case.provenance import provenance, substances
from reactor_opt.case.units import Unit

RESULT_FORMAT = 1


def heading(case: Case) -> dict[str, Any]:
    """The keys that every study's JSON starts with."""
    resolved = {
        species: {"given": case.spec.species[species].database}
        | {"name": each.name, "formula": each.formula, "cas": each.cas}
        for species, each in substances(case).items()
    }
    keys = {"status": "ok", "format": RESULT_FORMAT, "version": __version__, "case": case.name}
    return keys | {"substances": resolved, "accuracy": case.accuracy.to_dict()}


def largest_changes(checks: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """The ``checks`` of a study of many points, from each point's own."""
    every = list(checks)
    names = ("share_change", "temperature_change", "outlet_change")
    return {name: max(each[name] for each in every) for name in names} if every else {}


def notes(case: Case, units: Iterable[Unit] = ()) -> list[str]:
    """``units`` are those that were written outside the case, as in a requirement or a range."""
    own = [case.spec.kinetics.note] * bool(case.spec.kinetics.note)
    return own + resolved_names(case) + convention_notes([*case.units, *units])


def resolved_names(case: Case) -> list[str]:
    """The note that says what the database took each name to mean."""
    meanings = [
        f"{species} is {each.name} ({each.formula}, CAS {each.cas})"
        for species, each in substances(case).items()
    ]
    return [f"In the database, {'; '.join(meanings)}."] if meanings else []


def invented(case: Case) -> list[str]:
    """The warnings that every result of made-up kinetics carries."""
    spec, warnings = case.spec, []
    if spec.kinetics.status == "illustrative":
        warnings.append(
            "The kinetics are illustrative: they describe no real catalyst. Design nothing by them."
        )
    return warnings + [
        f"The law of {name} is illustrative: its constants were measured on no catalyst. Plan no "
        "run by them."
        for name, each in spec.deactivation.items()
        if each.status == "illustrative"
    ]


def sources(case: Case) -> list[dict[str, Any]]:
    return [
        {"species": x.species, "property": x.key, "source": x.source, "estimated": x.is_estimate}
        for x in provenance(case)
    ]


def without_nan(numbers: Mapping[str, float]) -> dict[str, float | None]:
    return {name: None if math.isnan(number) else number for name, number in numbers.items()}


def bounds_record(bounds: Mapping[str, tuple[float, float]]) -> dict[str, dict[str, float]]:
    """The JSON's ``bounds``. An open end is left out."""
    return {
        name: {
            key: float(end)
            for key, end in zip(("at_least", "at_most"), ends, strict=True)
            if math.isfinite(end)
        }
        for name, ends in bounds.items()
    }
