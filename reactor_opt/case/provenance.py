"""Which substance each species is, and where its data came from."""

from __future__ import annotations

from dataclasses import dataclass

from reactor_opt.case.case import Case
from reactor_opt.case.chemistry.database import Substance, substance
from reactor_opt.case.chemistry.doubt import Doubt
from reactor_opt.case.needs import species_data_in_use


@dataclass(frozen=True)
class Datum:
    species: str
    key: str
    source: str
    doubt: Doubt | None = None

    @property
    def is_estimate(self) -> bool:
        return "estimate" in self.source.casefold()


def substances(case: Case) -> dict[str, Substance]:
    """What each species that names the database resolved to."""
    named = {name: each.database for name, each in case.spec.species.items()}
    return {name: substance(text) for name, text in named.items() if text is not None}


def provenance(case: Case) -> list[Datum]:
    """Lists each datum that the model uses. If it states no source, its file and line serve."""
    spec, data, found = case.spec, [], substances(case)
    for name, in_use in species_data_in_use(spec).items():
        species = spec.species[name]
        curves = {key.split(".")[0]: curve for key, curve in species.curves.items()}
        keys = [key for key in type(species).model_fields if key in in_use]
        for key in keys + ["vapor_pressure"] * bool(species.vapor_pressure):
            stated = (key in curves and curves[key].source) or species.sources.get(key)
            origin = case.document.origin(("species", name, key))
            source = stated or spec.sources.get(key) or f"given in {origin}"
            # A datum of the user's own has another source, and so none of the database's doubts.
            doubt = found[name].doubts.get((key, source)) if name in found else None
            data.append(Datum(name, key, source, doubt))
    return data
