"""A validated case: its file, its chemistry and any values set on top."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.alternatives import remove_alternatives
from reactor_opt.case.chemistry.section import Chemistry
from reactor_opt.case.chemistry.species import Species
from reactor_opt.case.document import Document, read_document
from reactor_opt.case.fields import Section
from reactor_opt.case.packing import bed_density, mass_held
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.schema import FORMAT, CaseSpec
from reactor_opt.case.shipped import DATA, locate
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.units import Unit, parse_unit
from reactor_opt.errors import InputError

_NOT_OF_THE_MODEL = re.compile(
    r"(format|title|chemistry|optimize|window|kinetics|sources|tolerance)(\..*)?"
    r"|species\.[^.]*\.(name|sources\..*)|.*\.source"
)
CHEMISTRY_KEYS = ("species.", "reactions.", "parameters.", "properties.")


@dataclass(frozen=True)
class Case:
    name: str
    spec: CaseSpec
    document: Document
    accuracy: AccuracyLevel = NORMAL

    @property
    def title(self) -> str:
        return self.spec.title or self.name

    @cached_property
    def _used_leaves(self) -> list[tuple[str, Quantity | str]]:
        unused = tuple(f"{key}." for key in _unused(self.spec))
        return [each for each in _leaves(self.spec, "") if not f"{each[0]}.".startswith(unused)]

    @cached_property
    def inputs(self) -> dict[str, Quantity]:
        """Every number that the model uses, by key, with the chemistry last."""
        found = {key: leaf for key, leaf in self._used_leaves if isinstance(leaf, Quantity)}
        chemistry_last = sorted(found, key=lambda key: key.startswith(CHEMISTRY_KEYS))
        return {key: found[key] for key in chemistry_last}

    @property
    def derived(self) -> dict[str, str]:
        """The inputs that follow from others and so are not free, each with the reason."""
        is_by_mass = self.spec.bed.catalyst_mass is not None
        return {"tube.length": "bed.catalyst_mass sets it"} if is_by_mass else {}

    def restated(self, keys: Iterable[str]) -> dict[str, Quantity]:
        """Returns equivalent values for any ``keys`` that the case now states in another way."""
        spec, key = self.spec, "bed.catalyst_mass"
        if key in self.inputs or match(key, keys) is None or not spec.has_density:
            return {}
        density = bed_density(spec.bed, spec.pellet, spec.tube_ratio)
        return {key: mass_held(density, spec.tube, spec.zones)}

    @property
    def units(self) -> list[Unit]:
        """The units in which the inputs and the rate formulas were written, flags included."""
        named = (text for key, text in self.choices.items() if "units" in key.split(".")[-2:-1])
        return [*(each.unit for each in self.inputs.values()), *map(parse_unit, named)]

    @cached_property
    def choices(self) -> dict[str, str]:
        """The options that the model is built from, such as ``pellet.shape``, by key."""
        return {
            key: leaf
            for key, leaf in self._used_leaves
            if isinstance(leaf, str) and not _NOT_OF_THE_MODEL.fullmatch(key)
        }

    @property
    def structure(self) -> tuple[object, ...]:
        """Cases with an equal structure can share a compiled model."""
        units = [(key, number.kind.si) for key, number in self.inputs.items()]
        mesh = [number for key, number in self.inputs.items() if key.startswith("mesh.")]
        signs = [(x > 0, x < 0) for key, x in self.inputs.items() if ".orders." in key]
        return (*self.choices.items(), *units, *mesh, *signs)

    def unused_reason(self, key: str) -> str | None:
        """Why the model ignores a key, if it does."""
        unused = _unused(self.spec)
        parts = key.split(".")
        found = (match(".".join(parts[:depth]), unused) for depth in range(1, len(parts) + 1))
        return next((unused[each] for each in found if each), None)

    def serves_criteria(self, key: str) -> bool:
        """Whether a key that the model ignores is used by the Weisz-Prater or Mears criteria."""
        return match(key, [f"pellet.{x}" for x in self.spec.pellet.for_criteria_only]) is not None

    @property
    def ignored_in_file(self) -> list[str]:
        """A warning for each key of the equipment that the file states but the model ignores."""
        origins, sentences = self.document.origins, []
        is_switched = any(
            origin.startswith("--") and ".".join(path) in self.choices
            for path, origin in origins.items()
        )
        for key, reason in sorted(_unused(self.spec).items()):
            path = tuple(key.split("."))
            if (
                path[0] not in ("coolant", "bed", "pellet")
                or is_switched
                or self.serves_criteria(key)
            ):
                continue
            if match(path[1], self.document.get(path[0]) or ()):
                sentences.append(f"{key} is ignored while {reason} ({origins[path]}).")
        return sentences

    @property
    def draft(self) -> Draft:
        return Draft(self.name, self.document, self.accuracy)

    def with_values(self, values: Mapping[str, object], origin: str = "--set") -> Case:
        """This case with other values at the given keys, validated again."""
        return self.draft.strict_case(values, origin)


@dataclass(frozen=True)
class Draft:
    """A case file with its chemistry, not yet validated."""

    name: str
    document: Document
    accuracy: AccuracyLevel = NORMAL

    def with_values(self, values: Mapping[str, object], origin: str) -> Draft:
        document = self.document.copy()
        remove_alternatives(document, values, origin)
        for key, value in values.items():
            if isinstance(value, Mapping):
                raise InputError(
                    f"{origin}: {key}: give each value under its whole key, as {key}.NAME"
                )
            _refuse_unknown_member(document, key, origin)
            document.set(tuple(key.split(".")), value, origin)
        return Draft(self.name, document, self.accuracy)

    def case(self, values: Mapping[str, object], origin: str) -> Case:
        document = self.with_values(values, origin).document
        try:
            return Case(self.name, CaseSpec.model_validate(document.data), document, self.accuracy)
        except ValidationError as invalid:
            error = _explain(document, invalid.errors()[0])
        if values and not str(error).startswith(origin):
            # The file may be valid by itself, and conflict only with the values set on it.
            overrides = ", ".join(
                f"{key}={value.show() if isinstance(value, Quantity) else value}"
                for key, value in values.items()
            )
            error = InputError(f"{error} (with {overrides}, from {origin})")
        raise error

    def strict_case(self, values: Mapping[str, object], origin: str) -> Case:
        """Validates as ``case`` does, and also refuses a value that has no effect."""
        case = self.case(values, origin)
        for key in values:
            is_for_criteria = origin == "--set" and case.serves_criteria(key)
            if (reason := case.unused_reason(key)) and not is_for_criteria:
                raise InputError(f"{origin}: {key}: has no effect while {reason}")
        return case


def load_case(
    source: str | Path, values: Mapping[str, object] | None = None, accuracy: AccuracyLevel = NORMAL
) -> Case:
    """Read a case file or a shipped case, and set ``values`` on top."""
    return read_draft(source, values or {}, accuracy).strict_case(values or {}, "--set")


def read_draft(
    source: str | Path, values: Mapping[str, object], accuracy: AccuracyLevel = NORMAL
) -> Draft:
    """Reads a case and its chemistry. Of ``values``, it uses only a choice of chemistry."""
    path = locate(source, "cases")
    document = _read(path)
    if (chemistry_key := match("chemistry", values)) is not None:
        document.set(("chemistry",), values[chemistry_key], "--set")
    if document.get("chemistry") is not None:
        document = document.over(_read_chemistry(document, path.parent))
    return Draft(path.stem, document, accuracy)


def _read(path: Path) -> Document:
    document = read_document(path, path.name if path.is_relative_to(DATA) else None)
    version = document.get("format")
    if version is None:
        raise document.error(("format",), f"missing; start the file with 'format: {FORMAT}'")
    if version != str(FORMAT):
        raise document.error(
            ("format",), f"this release reads format {FORMAT}, not {quoted(version)}"
        )
    species = document.get("species")
    for name, entry in species.items() if isinstance(species, dict) else ():
        if isinstance(entry, str):  # a name to look up; if it is blank, the key is the name
            species[name] = {"database": entry or name}
    zones = document.get("zones")
    if isinstance(zones, dict):
        zones |= {name: {} for name, entry in zones.items() if entry == ""}
    return document


def _read_chemistry(case: Document, folder: Path) -> Document:
    try:
        path = locate(str(case.get("chemistry")), "chemistries", folder)
    except InputError as error:
        raise case.error(("chemistry",), str(error)) from None
    chemistry = _read(path)
    for key in chemistry.data:
        if match(key, ["format", *Chemistry.model_fields]) is None:
            allowed = ", ".join(Chemistry.model_fields)
            raise chemistry.error((key,), f"a chemistry file holds only {allowed}")
    return chemistry


def _refuse_unknown_member(document: Document, key: str, origin: str) -> None:
    """A misspelt species, reaction or zone would otherwise be taken for a new one."""
    section, *rest = key.split(".")
    members = document.get(section)
    if section.casefold() not in ("species", "reactions", "zones") or not isinstance(members, dict):
        return
    if len(rest) > 1 and match(rest[0], members) is None:
        raise InputError(
            f"{origin}: {key}: there is no {quoted(rest[0])}. {hint(rest[0], members)}"
        )


_EXPECTED = {
    "missing": "missing",
    "dict_type": "expected 'name: value' lines indented under it, or {} for none",
    "list_type": "expected a list, with one '- item' a line",
    "string_type": "expected one line of text",
    "too_short": "there must be at least one",
}


def _explain(document: Document, error: Mapping[str, Any]) -> InputError:
    path = tuple(str(part) for part in error["loc"] if part != "[key]")
    cause = error.get("ctx", {}).get("error")
    if error["type"] == "too_long":
        return document.error(path, f"there may be at most {error['ctx']['max_length']}")
    if cause is None:
        return document.error(path, _EXPECTED.get(error["type"], error["msg"]))
    return document.error(path + getattr(cause, "path", ()), str(cause))


def _unused(spec: CaseSpec) -> dict[str, str]:
    """Keys that the model ignores, each with the reason."""
    sections = {"bed": spec.unused_by_bed, "pellet": spec.pellet.unused}
    sections |= {"coolant": spec.coolant.unused}
    if not spec.pellet.is_resolved:
        sections["mesh"] = {"pellet": f"pellet.model is {spec.pellet.model}"}
    if spec.bed.radial_conductivity != "yagi-kunii" or "radial_conductivity" in spec.unused_by_bed:
        sections["pellet"] |= {"emissivity": "no yagi-kunii conductivity is in use"}
    sections |= {f"reactions.{name}": each.unused for name, each in spec.reactions.items()}
    replaced = {
        "diffusion_volume" if key == "diffusivity" else key: f"properties.{key} is constant"
        for key in spec.properties.given
        if key not in ("molar_mass", "density")
    }
    sections |= {f"species.{name}": replaced for name in spec.species}
    return {f"{section}.{key}": why for section, x in sections.items() for key, why in x.items()}


def _leaves(value: object, key: str) -> Iterator[tuple[str, Quantity | str]]:
    children: dict[str, object] = {}
    if isinstance(value, Quantity | str):
        yield key, value
    elif isinstance(value, dict):
        children = value
    elif isinstance(value, Section):
        children = {name: getattr(value, name) for name in type(value).model_fields}
        if isinstance(value, Species):
            del children["vapor_pressure"]
            children |= value.curves
    for name, child in children.items():
        yield from _leaves(child, f"{key}.{name}" if key else name)
