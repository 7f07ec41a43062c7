"""Species data from the chemicals library, in the form that a case file gives them.

The library takes a second or two to load, so it is imported only when a case asks for it.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from reactor_opt.case.chemistry.doubt import Doubt
from reactor_opt.case.chemistry.stoichiometry import parse_formula
from reactor_opt.case.shipped import species_names
from reactor_opt.case.spelling import quoted

# Fuller's volumes, no unit. Published: Poling et al., 5th ed., Table 11-1, from a second-hand
# transcription.
_OF_ATOMS = {"C": 15.9, "H": 2.31, "O": 6.11, "N": 4.54, "F": 14.7, "Cl": 21.0, "Br": 21.9}
_OF_ATOMS |= {"I": 29.8, "S": 22.9}
_OF_RING = -18.3
_OF_MOLECULES = {"H2": 6.12, "He": 2.67, "N2": 18.5, "O2": 16.3, "Ne": 5.98, "Ar": 16.2}
_OF_MOLECULES |= {"Kr": 24.5, "Xe": 32.7, "CO": 18.0, "CO2": 26.9, "N2O": 35.9, "H3N": 20.7}
_OF_MOLECULES |= {"H2O": 13.1, "F6S": 71.3, "Cl2": 38.4, "Br2": 69.0, "O2S": 41.8}


@dataclass(frozen=True)
class Substance:
    """What a name resolved to. ``keys`` are its species data; ``doubts`` are by key and source."""

    name: str
    formula: str
    cas: str
    keys: Mapping[str, Any]
    doubts: Mapping[tuple[str, str], Doubt]


def molar_mass_of(atoms: Mapping[str, int]) -> str:
    """Raises KeyError for an element that does not exist."""
    from chemicals.elements import periodic_table

    return f"{sum(periodic_table[each].MW * count for each, count in atoms.items()):.8g} g/mol"


def look_up(identifier: str) -> dict[str, Any]:
    """A species' keys, by its name or CAS number. Raises ValueError with the cause."""
    return copy.deepcopy(dict(substance(identifier).keys))


@lru_cache(maxsize=256)
def substance(identifier: str) -> Substance:
    identifier = " ".join(identifier.split())
    everyday = _everyday_names()
    wanted = everyday.get(identifier) or everyday.get(identifier.lower(), identifier)
    is_like_formula = re.fullmatch(r"(?:[A-Z][a-z]?[0-9]*)+", wanted)
    if len(wanted) < 4 or (is_like_formula and (len(wanted) < 6 or not wanted.isalpha())):
        raise ValueError(
            f"{quoted(identifier)} could mean several substances. Give a full name or a CAS "
            "number; or the species' own data, or {} for a lumped one"
        )
    from reactor_opt.case.chemistry.database_names import find

    found = find(wanted)
    if found.charge:
        raise ValueError(f"by {quoted(identifier)} the database means an ion, {found.formula}")
    atoms = parse_formula(found.formula)
    is_atom = sum(atoms.values()) == 1 and found.formula not in _OF_MOLECULES
    if is_atom and wanted != found.CASs:
        raise ValueError(
            f"by {quoted(identifier)} the database means a gas of free atoms. If you do too, give "
            f"its CAS number, {found.CASs}; otherwise give the species' own data"
        )
    return _with_data(found, atoms)


@cache
def _everyday_names() -> dict[str, str]:
    return {name: cas for cas, name in species_names("everyday-names")}


def _with_data(found: Any, atoms: Mapping[str, int]) -> Substance:
    from chemicals import __version__

    from reactor_opt.case.chemistry import database_choice

    via = f", by chemicals {__version__} for {found.common_name} (CAS {found.CASs})"
    heat = database_choice.formation_enthalpy(found.CASs, atoms)
    constants = {
        "molar_mass": (f"{found.MW:.8g} g/mol", "standard atomic weights"),
        "formation_enthalpy": (f"{heat.value / 1000:.8g} kJ/mol", heat.source) if heat else None,
        "diffusion_volume": _diffusion_volume(found.formula, atoms, found.smiles),
    }
    entropy = database_choice.standard_entropy(found.CASs)
    units = {"critical_temperature": " K", "critical_pressure": " Pa", "acentric_factor": ""}
    numbers = (*database_choice.critical_constants(found.CASs), entropy)
    for (key, unit), each in zip(
        (units | {"standard_entropy": " J/mol/K"}).items(), numbers, strict=True
    ):
        constants[key] = (f"{each.value:.8g}{unit}", each.source) if each else None
    chosen = database_choice.curves(found.CASs, found.MW, sum(atoms.values()))
    curves = {key: each.value | {"source": each.source + via} for key, each in chosen.items()}
    if "vapor_pressure" in curves:
        curves["vapor_pressure"] = {"database": curves["vapor_pressure"]}
    keys = {
        "name": found.common_name,
        "formula": found.formula,
        **{key: each[0] for key, each in constants.items() if each},
        **curves,
        "sources": {key: each[1] + via for key, each in constants.items() if each},
    }
    choices = {**chosen, "formation_enthalpy": heat, "standard_entropy": entropy}
    doubts = {(key, x.source + via): x.doubt for key, x in choices.items() if x and x.doubt}
    return Substance(found.common_name, found.formula, found.CASs, keys, doubts)


def _diffusion_volume(
    formula: str, atoms: Mapping[str, int], smiles: str
) -> tuple[str, str] | None:
    if formula in _OF_MOLECULES:
        return f"{_OF_MOLECULES[formula]}", "Fuller's volume"
    if not atoms.keys() <= _OF_ATOMS.keys():
        return None
    # Fuller's increment is for aromatic and heterocyclic rings. A cycloalkane has neither kind.
    rings = len(re.findall(r"[0-9]", re.sub(r"\[.*?\]", "", smiles))) // 2
    is_cycloalkane = atoms.keys() <= {"C", "H"} and not re.search("[=c]", smiles)
    volume = sum(_OF_ATOMS[each] * count for each, count in atoms.items())
    return f"{volume + _OF_RING * rings * (not is_cycloalkane):.5g}", "Fuller's increments"
