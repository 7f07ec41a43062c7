"""The beds of a plant. Each is a case of its own, whose inputs have other names in the plant."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reactor_opt.case.alternatives import remove_alternatives
from reactor_opt.case.document import Document
from reactor_opt.case.scenarios import dotted
from reactor_opt.case.spelling import folded, hint, match, quoted
from reactor_opt.case.stages import BED_SECTIONS, OWN_FEED, type_of

if TYPE_CHECKING:
    from reactor_opt.case.case import Case

_OF_STAGE = re.compile(r"plant\.[^.]+\.")
ONLY_BED = "reactor"  # its name, in a case that lists no stages
# What is asked of the plant, and how it is run, is nothing to one of its beds.
_OF_THE_PLANT = (
    *("plant", "steady_state", "constants", "metrics", "scenarios", "scenario"),
    *("tolerance", "optimize", "window", "campaign"),
)


@dataclass(frozen=True, eq=False)
class BedCase:
    """``case`` describes the bed alone. It shares every input but those in ``own``."""

    name: str
    case: Case
    own: frozenset[str] = frozenset()

    def key_of(self, key: str) -> str:
        """The plant's name for one of this bed's inputs."""
        return f"plant.{self.name}.{key}" if key in self.own else key

    def own_values(self, values: Mapping[str, float]) -> dict[str, float]:
        """The bed's inputs under its case's keys, with the plant's ``values`` on top."""
        return {key: values.get(self.key_of(key), x) for key, x in self.case.inputs.items()}


def without_stage(key: str) -> str:
    """A bed's own name for one of the plant's inputs."""
    return _OF_STAGE.sub("", key)


def as_plant(document: Document) -> Document:
    """A bed that its own feed cools is a loop, so even by itself it makes a plant."""
    coolant = document.get("coolant")
    kind = coolant.get(match("type", coolant)) if isinstance(coolant, dict) else None
    if document.get("plant") or not match(str(kind), [OWN_FEED]):
        return document
    document = document.copy()
    document.set(("plant", ONLY_BED, "type"), "bed", document.origin(("coolant", "type")))
    return document


def bed_names(document: Document) -> list[str]:
    stages = document.get("plant")
    return [k for k, x in stages.items() if type_of(x) == "bed"] if isinstance(stages, dict) else []


def overrides(document: Document, name: str) -> dict[str, Any]:
    """What a bed states for itself, by the case's keys. It has no rate for a reaction it lacks."""
    stated = {folded(key): each for key, each in document.get("plant")[name].items()}
    found = dotted({key: stated[key] for key in BED_SECTIONS if isinstance(stated.get(key), dict)})
    found = {key: each for key, each in found.items() if each != "" or key.count(".") > 1}
    shared = document.get("deactivation")
    for path in (key.split(".") for key in found if key.startswith("deactivation.")):
        if not isinstance(shared, dict) or match(path[1], shared) is None:
            cause = (
                f"the case's own deactivation has no {quoted(path[1])}; a bed can only change it"
            )
            raise document.error(("plant", name, *path[:2]), cause)
    reactions, only = document.get("reactions"), stated.get("only")
    if not isinstance(reactions, dict):
        return found
    for path in (key.split(".") for key in found if key.startswith("reactions.")):
        where = ("plant", name, *path)
        if match(path[1], reactions) is None:
            cause = f"unknown reaction {quoted(path[1])}. {hint(path[1], reactions)}"
            raise document.error(where[:4], cause)
        if not path[2:] or match(path[2], ["equation"]):
            cause = "the beds share their equations; a bed may change a reaction's other keys"
            raise document.error(where, cause)
    absent = (x for x in reactions if isinstance(only, list) and not match(x, map(str, only)))
    return found | {f"reactions.{each}.multiplier": "0" for each in absent}


def laid_over(document: Document, name: str) -> Document:
    """The whole case, with a bed's own values in place of the shared ones."""
    values, merged = overrides(document, name), document.copy()
    origins = {key: f"{document.origin(('plant', name, key))}: in {name}" for key in values}
    remove_alternatives(merged, values, document.origin(("plant", name)))
    stage = document.get("plant")[name]
    zones = stage.get(match("zones", stage))
    for zone in zones if isinstance(zones, dict) else ():  # the last one may have no keys
        if not merged.has(("zones", zone)):
            merged.set(("zones", zone), {}, document.origin(("plant", name, "zones", zone)))
    for key, value in values.items():
        merged.set(tuple(key.split(".")), value, origins[key])
    for section in BED_SECTIONS[:2]:  # so that a key which is missing names the bed that lacks it
        merged.origins[(section,)] = f"{document.origin(('plant', name))}: in {name}"
    return merged


def alone(document: Document, name: str) -> Document:
    merged = laid_over(document, name)
    for section in _OF_THE_PLANT:
        merged.set((section,), None, merged.name)
    merged.set(("title",), f"{document.get('title') or 'The plant'} ({name})", merged.name)
    return merged


def own_keys(document: Document, name: str, case: Case) -> frozenset[str]:
    """Those that a bed states, that follow from its others, or that are of a zone of its own."""
    stated = set(map(folded, overrides(document, name)))

    def is_own(key: str) -> bool:
        parent = tuple(key.split(".")[:-1])
        is_in_own_part = key.startswith(("zones.", "coolant.profile.")) and not document.has(parent)
        return folded(key) in stated or key in case.derived or is_in_own_part

    return frozenset(filter(is_own, (*case.inputs, *case.choices)))
