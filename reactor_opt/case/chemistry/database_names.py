"""Which substance a name means, if it means one.

The chemicals library's synonyms hold mixtures, trade names and mistakes. So a synonym counts only
if a handbook prints it for that substance, or OPSIN derived that structure from it. No name counts
if locants added to it give another substance.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from chemicals import critical, heat_capacity, identifiers, miscdata, reaction, safety
from chemicals import vapor_pressure as pressures

from reactor_opt.case.chemistry.nomenclature import (
    GEOMETRY,
    Locants,
    added_locants,
    is_placed_by_custom,
    split_name,
)
from reactor_opt.case.shipped import species_names
from reactor_opt.case.spelling import quoted

Record = Any  # the library's ChemicalMetadata

_MOST_CANDIDATES = 6


class _Usage(NamedTuple):
    """One name that is attested for one substance."""

    name: str
    locants: Locants
    record: Record


def find(identifier: str) -> Record:
    """The library's record for a name or a CAS number. Raises ValueError with the cause."""
    is_number = re.fullmatch(r"[0-9]{2,7}-[0-9]{2}-[0-9]", identifier)
    if not (found := _by_number(identifier) if is_number else _by_name(identifier)):
        raise ValueError(
            f"the chemicals database has no {quoted(identifier)}. Check the number, which may be "
            "a mixture's, or give the species' own data"
        )
    # Salts and metals' compounds are written in pieces too, but have atoms in brackets.
    molecules = {each for each in found.smiles.split(".") if len(each) > 2}
    if len(molecules) > 1 and not re.search(r"\[(?!C@)", found.smiles):
        raise ValueError(
            f"{quoted(identifier)} is a mixture or an adduct: {found.iupac_name}. Give each of "
            "its substances as a species, or give the species' own data"
        )
    return found


@cache
def _common_library() -> Any:
    """The few thousand common substances. The whole library takes seconds to load."""
    return identifiers.ChemicalMetadataDB(main_db=None)


def whole_library() -> Any:
    library = identifiers.get_pubchem_db()
    library.finish_loading()
    return library


def _by_number(cas: str) -> Record:
    return _common_library().search_CAS(cas) or whole_library().search_CAS(cas)


def _by_name(name: str) -> Record:
    found = _common_library().search_name(name.lower()) or whole_library().search_name(name.lower())
    if not found:
        raise ValueError(_unknown(name))
    letters, locants = split = split_name(name)
    is_systematic = split_name(found.iupac_name) == split
    # Such a name fixes the position of every group, and can leave only cis and trans open.
    is_placed = is_systematic or is_placed_by_custom(name)

    def is_fuller(other: Locants) -> bool:
        added = added_locants(locants, other)
        return bool(added) and (added <= GEOMETRY or not is_placed)

    names = _attested_names().get(letters, [])
    fuller = _usages(each for each in names if is_fuller(each[1]))
    if any(_structure(each.record) != _structure(found) for each in fuller):
        is_isomer = any(each.record.formula == found.formula for each in fuller)
        raise ValueError(_isomers(name, fuller + [_own(found)] * is_isomer))
    if is_systematic or split_name(found.common_name) == split:
        return found
    if any(other == locants and cas == found.CASs for _, other, cas in names):
        return found
    alike = _usages(each for each in names if each[1] == locants)
    if any(_structure(each.record) == _structure(found) for each in alike):
        return found
    if alike:
        candidates = [_own(each) for each in (found, *(x.record for x in alike))]
        raise ValueError(
            f"the chemicals database gives {quoted(name)} to more than one substance; name one, "
            f"such as {_listed(candidates)}"
        )
    raise ValueError(
        f"{quoted(name)} may be a mixture, a trade name or a mistake: the chemicals database lists "
        f"it under {_listed([_own(found)])}, but nothing confirms that. If you mean that "
        "substance, give its CAS number; otherwise name each substance, or give the species' own "
        "data"
    )


def _isomers(name: str, candidates: Iterable[_Usage]) -> str:
    return f"{quoted(name)} has isomers; name one, such as {_listed(candidates)}"


def _unknown(name: str) -> str:
    letters, locants = split_name(name)
    names = [
        x for each in (letters, letters.removesuffix("s")) for x in _attested_names().get(each, ())
    ]
    near = _usages(x for x in names if x[1] == locants or added_locants(locants, x[1]))
    if len({_structure(each.record) for each in near}) > 1:
        return _isomers(name, near)
    advice = f"Did you mean {_listed(_own(each.record) for each in near)}? " if near else ""
    return (
        f"the chemicals database has no {quoted(name)}. {advice}Try its CAS number, or give the "
        "species' own data"
    )


def handbook_names() -> list[tuple[str, str]]:
    """Each CAS number and name that the library's tables print side by side."""
    columns = (
        miscdata.CRC_organic_data["Name"],
        miscdata.CRC_inorganic_data["Chemical"],
        miscdata.heos_data["name"],
        heat_capacity.CRC_standard_data["Chemical"],
        heat_capacity.TRC_gas_data["Chemical"],
        heat_capacity.Cp_data_Poling["Chemical"],
        reaction.Hfg_S0g_YAWS_data["name"],
        reaction.Hfg_API_TDB_data["Compound"],
        critical.critical_data_Yaws["Chemical"],
        critical.critical_data_PSRKR4["Chemical"],
        pressures.Psat_data_Perrys2_8["Chemical"],
        pressures.Psat_data_VDI_PPDS_3["Chemical"],
        safety.DIPPR_SERAT_data["Name"],
    )
    rows = [row for x in columns for row in zip(x.index.tolist(), x.tolist(), strict=True)]
    rows += [(each.CASs, each.common_name) for each in _common_library().CAS_index.values()]
    return list(dict.fromkeys((cas, str(name).strip().lower()) for cas, name in rows))


@cache
def _attested_names() -> dict[str, list[tuple[str, Locants, str]]]:
    """Returns each name with its locants and CAS number, grouped by the name's letters."""
    names = defaultdict(list)
    for cas, name in handbook_names() + species_names("confirmed-synonyms"):
        letters, locants = split_name(name)
        names[letters].append((name, locants, cas))
    return {letters: each for letters, each in names.items() if letters}


def _usages(names: Iterable[tuple[str, Locants, str]]) -> list[_Usage]:
    return [_Usage(name, where, found) for name, where, cas in names if (found := _by_number(cas))]


def _own(record: Record) -> _Usage:
    return _Usage(record.common_name, (), record)


def _structure(record: Record) -> str:
    """Returns its InChI, without the layers that tell mirror images apart."""
    return re.sub(r"/[ms][0-9.]+|/t[0-9]+[-+?](?=/|$)", "", record.InChI) or str(record.CAS)


def _listed(usages: Iterable[_Usage]) -> str:
    """Lists one name for each substance, by CAS number, since common substances have low ones."""
    distinct: dict[str, _Usage] = {}
    for each in sorted(usages, key=lambda x: (x.record.CAS, ", " in x.name)):
        distinct.setdefault(_structure(each.record), each)
    first = list(distinct.values())[:_MOST_CANDIDATES]
    return " or ".join(f"{each.name} (CAS {each.record.CASs})" for each in first)
