"""A validated case: its file, its chemistry and any values set on top."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.alternatives import alternatives_to, remove_alternatives
from reactor_opt.case.annulus import path_length
from reactor_opt.case.beds import ONLY_BED, BedCase, alone, as_plant, bed_names, laid_over, own_keys
from reactor_opt.case.chemistry.section import Chemistry
from reactor_opt.case.chemistry.species import Species
from reactor_opt.case.document import Document, read_document
from reactor_opt.case.fields import BadKey, Section
from reactor_opt.case.layout import Layout
from reactor_opt.case.metrics import Metric, Own, built_in_metrics
from reactor_opt.case.own_metrics import CONSTANTS, BadFormula, Formulas
from reactor_opt.case.packing import bed_density, mass_held
from reactor_opt.case.plant_metrics import plant_metrics
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.scenarios import (
    NOT_SET_BY_SCENARIOS,
    Scenario,
    dotted,
    plain,
    shares_in,
    split_key,
    weights_of,
)
from reactor_opt.case.schema import FORMAT, CaseSpec
from reactor_opt.case.shipped import DATA, locate
from reactor_opt.case.spelling import folded, hint, match, quoted
from reactor_opt.case.stages import OWN_FEED, BedStage
from reactor_opt.case.units import Unit, parse_unit
from reactor_opt.errors import InputError

_NOT_OF_THE_MODEL = re.compile(
    r"(format|title|chemistry|scenarios|optimize|window|campaign|kinetics|sources|tolerance)"
    r"(\..*)?|deactivation\.[^.]*\.status"
    r"|species\.[^.]*\.(name|sources\..*)|.*\.source"
)
_SIZE = re.compile(r"feed\.flow|bed\.catalyst_mass|tube\..*|coolant\.mass_flow")
CHEMISTRY_KEYS = ("species.", "reactions.", "deactivation.", "parameters.", "properties.")
_WITH_MEMBERS = ("species", "reactions", "deactivation", "zones", "scenarios", "plant")


@dataclass(frozen=True)
class Case:
    """``formulas`` are metrics that have no name but their text, as in a requirement."""

    name: str
    spec: CaseSpec
    document: Document
    accuracy: AccuracyLevel = NORMAL
    formulas: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        scenario = f" ({self.spec.scenario})" if self.spec.scenario else ""
        return (self.spec.title or self.name) + scenario

    @property
    def beds(self) -> tuple[BedCase, ...]:
        return self._plant_beds if self.spec.plant else (BedCase(ONLY_BED, self),)

    @cached_property
    def _plant_beds(self) -> tuple[BedCase, ...]:
        document, found = as_plant(self.document), []
        for name in bed_names(document):
            own = alone(document, name)
            case = Case(self.name, _validated(own), own, self.accuracy)
            found.append(BedCase(name, case, own_keys(document, name, case)))
        return tuple(found)

    @cached_property
    def layout(self) -> Layout:
        """The path through a plant's stages. It has no steps if the case lists none."""
        jacketed = [x.name for x in self.beds if x.case.spec.coolant.type == OWN_FEED]
        return Layout(self.spec.plant, jacketed)

    @property
    def length(self) -> float:
        """That of the gas's path through all the beds."""
        return sum(path_length(each.case.spec) for each in self.beds)

    @cached_property
    def _used_leaves(self) -> list[tuple[str, Quantity | str]]:
        spec = self.spec
        if not spec.plant:
            unused = tuple(f"{key}." for key in (*_unused(spec), "scenarios"))
            return [each for each in _leaves(spec, "") if not f"{each[0]}.".startswith(unused)]
        leaves = {x.key_of(key): leaf for x in self.beds for key, leaf in x.case._used_leaves}
        for name, stage in spec.plant.items():
            stated = {"type": stage.type} if isinstance(stage, BedStage) else stage
            leaves |= {key: x for key, x in _leaves(stated, f"plant.{name}") if x != ""}
        for key in ("steady_state", "constants", "metrics", "scenario"):
            leaves |= _leaves(getattr(spec, key), key)
        order = {f"plant.{name}": k for k, name in enumerate(spec.plant)}
        return sorted(leaves.items(), key=lambda x: order.get(".".join(x[0].split(".")[:2]), -1))

    @cached_property
    def inputs(self) -> dict[str, Quantity]:
        """Every number that the model uses, by key, with the chemistry last."""
        found = {key: leaf for key, leaf in self._used_leaves if isinstance(leaf, Quantity)}
        chemistry_last = sorted(found, key=lambda key: key.startswith(CHEMISTRY_KEYS))
        return {key: found[key] for key in chemistry_last}

    @cached_property
    def built_in_metrics(self) -> dict[str, Metric]:
        spec = self.spec
        return plant_metrics(spec, self.beds, self.layout) if spec.plant else built_in_metrics(spec)

    @cached_property
    def compiler(self) -> Formulas:
        return Formulas(self.built_in_metrics, self.inputs, self.spec.metrics)

    @cached_property
    def own_metrics(self) -> dict[str, Own]:
        """Raises InputError, with the line of a formula that has a mistake."""
        spec = self.spec
        for section, names in (("constants", spec.constants), ("metrics", spec.metrics)):
            for name in names:
                if cause := self.compiler.why_taken(name, is_constant=section == "constants"):
                    raise self.document.error((section, name), cause)
        try:
            named = {name: self.compiler.named(name) for name in spec.metrics}
            return named | {text: self.compiler.unnamed(text) for text in self.formulas}
        except BadFormula as error:
            raise self.document.error(("metrics", error.name), str(error)) from None
        except ValueError as error:
            raise self.document.error((), str(error)) from None

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Every metric of the case, in the order that reports list them."""
        return {**self.built_in_metrics, **self.own_metrics}

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        return {name: each.kind for name, each in self.metrics.items()}

    def with_formulas(self, names: Iterable[str]) -> Case:
        """This case, with any of these metrics that are formulas with no name."""
        new = [name for name in dict.fromkeys(names) if name not in self.metrics]
        return replace(self, formulas=(*self.formulas, *new)) if new else self

    def uses(self, name: str) -> frozenset[str]:
        """The built-in metrics that a metric is made of."""
        own = self.own_metrics.get(name := plain(name))
        return own.metrics if own else frozenset([name])

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """They are empty for a case that has none, and for one that is a single scenario."""
        weights = {} if self.spec.scenario else weights_of(self.spec.scenarios)
        return tuple(_scenario(self, name, weight) for name, weight in weights.items())

    @property
    def differing(self) -> list[str]:
        """The inputs that some scenario sets, or states in another way."""

        def is_restated(key: str) -> bool:
            is_lacking = any(key not in each.case.inputs for each in self.scenarios)
            return is_lacking and bool(alternatives_to(key))

        keys = (key for each in (self, *(x.case for x in self.scenarios)) for key in each.inputs)
        return [
            key
            for key in dict.fromkeys(keys)
            if any(key in x.own or key in x.shares for x in self.scenarios)
            or (key in self.inputs and is_restated(key))
        ]

    @property
    def derived(self) -> dict[str, str]:
        """The inputs that follow from others and so are not free, each with the reason."""
        return {
            each.key_of("tube.length"): f"{each.key_of('bed.catalyst_mass')} sets it"
            for each in self.beds
            if each.case.spec.bed.catalyst_mass is not None
        }

    def restated(self, keys: Iterable[str]) -> dict[str, Quantity]:
        """Returns equivalent values for any ``keys`` that the case now states in another way."""
        spec, key = self.spec, "bed.catalyst_mass"
        if key in self.inputs or match(key, keys) is None or spec.plant or not spec.has_density:
            return {}
        density = bed_density(spec.bed, spec.pellet, spec.tube_ratio)
        return {key: mass_held(density, spec)}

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
        choices = [each for each in self.choices.items() if each[0] != "scenario"]
        choices += [(name, str(each.slows)) for name, each in self.spec.deactivation.items()]
        return (*choices, *units, *mesh, *signs, *self.formulas)

    def unused_reason(self, key: str) -> str | None:
        """Why the model ignores a key, if it does."""
        if self.spec.plant:
            return self._unused_by_beds(key)
        unused = _unused(self.spec)
        parts = key.split(".")
        found = (match(".".join(parts[:depth]), unused) for depth in range(1, len(parts) + 1))
        return next((unused[each] for each in found if each), None)

    def _unused_by_beds(self, key: str) -> str | None:
        reasons = []
        for bed in self.beds:
            if folded(key).startswith(prefix := folded(f"plant.{bed.name}.")):
                return bed.case.unused_reason(key[len(prefix) :])
            is_replaced = any(match(each, bed.own) for each in (key, *alternatives_to(key)))
            reasons.append("each bed has its own" if is_replaced else bed.case.unused_reason(key))
        return reasons[0] if all(reasons) else None

    def serves_criteria(self, key: str) -> bool:
        """Whether a key that the model ignores is used by the Weisz-Prater or Mears criteria."""
        return match(key, [f"pellet.{x}" for x in self.spec.pellet.for_criteria_only]) is not None

    @property
    def ignored_in_file(self) -> list[str]:
        """A warning for each key of the equipment that the file states but the model ignores."""
        if self.spec.plant:
            of_beds = (x for bed in self.beds for x in bed.case.ignored_in_file)
            return [x for x in dict.fromkeys(of_beds) if self.unused_reason(x.split()[0])]
        origins, sentences = self.document.origins, []
        is_by_zone = bool(self.spec.cooled_zones)  # the coolant must state a temperature even so
        is_switched = any(
            origin.startswith("--") and ".".join(path) in self.choices
            for path, origin in origins.items()
        )
        for key, reason in sorted(_unused(self.spec).items()):
            path = tuple(folded(key).split("."))
            is_stated = self.document.has(path) and key != "coolant.temperature" * is_by_zone
            is_equipment = path[0] in ("tube", "bed", "pellet", "zones", "coolant", "shell")
            if is_equipment and is_stated and not (is_switched or self.serves_criteria(key)):
                sentences.append(f"{key} is ignored while {reason} ({origins[path]}).")
        return sentences

    @property
    def draft(self) -> Draft:
        return Draft(self.name, self.document, self.accuracy, self.formulas)

    def with_values(self, values: Mapping[str, object], origin: str = "--set") -> Case:
        """This case with other values at the given keys, validated again."""
        return self.draft.strict_case(values, origin)


@dataclass(frozen=True)
class Draft:
    """A case file with its chemistry, not yet validated."""

    name: str
    document: Document
    accuracy: AccuracyLevel = NORMAL
    formulas: tuple[str, ...] = ()

    def with_values(self, values: Mapping[str, object], origin: str) -> Draft:
        document = self.document.copy()
        remove_alternatives(document, values, origin)
        for key, value in values.items():
            if isinstance(value, Mapping):
                raise InputError(
                    f"{origin}: {key}: give each value under its whole key, as {key}.NAME"
                )
            _refuse_unknown_member(self.document, key, origin)
            inner, scenario = split_key(key)
            path = ("scenarios", scenario, "set", inner) if scenario else tuple(key.split("."))
            document.set(path, value, origin)
        if isinstance(chosen := document.get("scenario"), str):
            for key in values:  # what is set on one scenario replaces that scenario's own value
                _remove_from_scenario(document, chosen, key)
        return replace(self, document=document)

    def case(self, values: Mapping[str, object], origin: str) -> Case:
        document = self.with_values(values, origin).document
        try:
            whole = as_plant(document)
            spec = _validated(laid_over(whole, first[0]) if (first := bed_names(whole)) else whole)
            case = Case(self.name, spec, document, self.accuracy, self.formulas)
            if spec.scenario and any(each.set for each in spec.scenarios.values()):
                return _scenario(case, spec.scenario, 1.0).case
            if spec.steady_state and not case.layout.heated_by_feedback:
                cause = "it goes with a plant in which the heat of reaction warms the feed"
                raise document.error(("steady_state",), cause)
            _ = case.own_metrics, case.beds  # so that a mistake in either is reported now
            return case
        except InputError as mistake:
            error = mistake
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
        if overridden := [key for key in values if _is_own_in_every_scenario(case, key)]:
            document = self.document.copy()  # the value would otherwise reach none of them
            for key, scenario in product(overridden, case.spec.scenarios):
                _remove_from_scenario(document, scenario, key)
            case = replace(self, document=document).case(values, origin)
        for key in values:
            is_for_criteria = origin == "--set" and case.serves_criteria(key)
            if (reason := case.unused_reason(key)) and not is_for_criteria:
                raise InputError(f"{origin}: {key}: has no effect while {reason}")
            _refuse_idle_constant(self.document, case, key, origin)
        return case


def _validated(document: Document) -> CaseSpec:
    try:
        return CaseSpec.model_validate(document.data)
    except ValidationError as invalid:
        raise _explain(document, invalid.errors()[0]) from None


def _refuse_idle_constant(before: Document, case: Case, key: str, origin: str) -> None:
    """A misspelt constant would otherwise be taken for a new one, and change nothing."""
    if folded(key).startswith(CONSTANTS) and not before.has(tuple(key.split("."))):
        used = (x for each in case.own_metrics.values() for x in each.inputs)
        if match(key, used) is None:
            name, stated = key.partition(".")[2], before.get("constants") or {}
            advice = f" {hint(name, stated)}" * bool(stated)
            raise InputError(f"{origin}: {key}: none of the case's metrics uses it.{advice}")


def _is_own_in_every_scenario(case: Case, key: str) -> bool:
    """A percentage of the case's value is no value of a scenario's own."""

    def is_own(values: Mapping[str, Any]) -> bool:
        written = next(filter(None, (match(x, values) for x in (key, *alternatives_to(key)))), None)
        with suppress(BadKey):  # which is reported with its scenario
            return bool(written and not shares_in({written: values[written]}, case.inputs))
        return False

    stated = [] if case.spec.scenario else case.spec.scenarios.values()
    return bool(stated) and all(is_own(dotted(each.set)) for each in stated)


def _remove_from_scenario(document: Document, scenario: str, key: str) -> None:
    for each in (key, *alternatives_to(key)):
        for tail in ((each,), each.split(".")):
            if document.has(path := ("scenarios", scenario, "set", *tail)):
                document.set(path, None, document.origin(path))


def _scenario(case: Case, name: str, weight: float) -> Scenario:
    path, values = ("scenarios", name, "set"), dotted(case.spec.scenarios[name].set)
    try:
        for key in values:
            if match(key.split(".")[0], NOT_SET_BY_SCENARIOS):
                raise BadKey(key, "all the scenarios share this, so none can set it")
        shares = shares_in(values, case.inputs)
    except BadKey as error:
        raise case.document.error((*path, *error.path), str(error)) from None
    own = {key: value for key, value in values.items() if match(key, shares) is None}
    scaled = {key: case.inputs[key].like(share * case.inputs[key]) for key, share in shares.items()}
    alone = case.document.copy()
    alone.set(("scenarios",), {each: {} for each in case.spec.scenarios}, alone.origin(path[:1]))
    alone.set(("scenario",), name, alone.origin(path[:2]))
    origins = {case.document.origin((*path, key)) for key in values}
    flags = [each for each in origins if each.startswith("--")]  # the file alone was valid
    blamed = flags or [*origins]
    origin = f"{blamed[0] if len(blamed) == 1 else case.document.origin(path)}: in {name}"
    found = replace(case.draft, document=alone).strict_case(own | scaled, origin)
    keys = frozenset(filter(None, (match(key, found.inputs) for key in own)))
    return Scenario(name, weight, found, keys, shares)


def load_case(
    source: str | Path, values: Mapping[str, object] | None = None, accuracy: AccuracyLevel = NORMAL
) -> Case:
    """Read a case file or a shipped case, and set ``values`` on top."""
    case = read_draft(source, values or {}, accuracy).strict_case(values or {}, "--set")
    _ = case.scenarios  # so that a mistake in one is reported now
    return case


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
    for section in (document.get("zones"), document.get("scenarios")):
        if isinstance(section, dict):
            section |= {name: {} for name, entry in section.items() if entry == ""}
    return document


def _at_any_scale(part: Any) -> Any:
    """A fit's record, less the ranges that say only how large its reactor was."""
    if isinstance(part, list):
        return list(map(_at_any_scale, part))
    if isinstance(part, dict):
        return {
            k: _at_any_scale(x) if k == "range" else x
            for k, x in part.items()
            if not _SIZE.fullmatch(k)
        }
    return part


def _read_chemistry(case: Document, folder: Path, *, may_be_case: bool = True) -> Document:
    """Another case, such as a laboratory's fitted one, lends only its chemistry."""
    try:
        path = locate(str(case.get("chemistry")), "chemistries", folder)
    except InputError as error:
        raise case.error(("chemistry",), str(error)) from None
    chemistry = _read(path)
    if may_be_case and chemistry.get("feed") is not None:
        if chemistry.get("chemistry") is not None:
            chemistry = chemistry.over(_read_chemistry(chemistry, path.parent, may_be_case=False))
        lent = {key: x for key, x in chemistry.data.items() if match(key, Chemistry.model_fields)}
        lent |= {key: _at_any_scale(x) for key, x in lent.items() if match(key, ["fitted"])}
        origins = {key: x for key, x in chemistry.origins.items() if key and match(key[0], lent)}
        return replace(chemistry, data=lent, origins=origins)
    for key in chemistry.data:
        if match(key, ["format", *Chemistry.model_fields]) is None:
            allowed = ", ".join(Chemistry.model_fields)
            raise chemistry.error((key,), f"a chemistry file holds only {allowed}")
    return chemistry


def _refuse_unknown_member(document: Document, key: str, origin: str) -> None:
    """A misspelt species, reaction or zone would otherwise be taken for a new one."""
    section, *rest = key.split(".")
    members = document.get(section)
    if section.casefold() not in _WITH_MEMBERS or not isinstance(members, dict):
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
    unused = {f"{section}.{key}": why for section, x in sections.items() for key, why in x.items()}
    if not spec.deactivation:
        unused |= dict.fromkeys(("age", "mesh.time"), "the case has no deactivation")
    return unused | spec.unused_by_wall | spec.unused_by_gas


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
