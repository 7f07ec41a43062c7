"""A case as the page presents it: the reactor in a sentence, and its inputs in tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from reactor_opt.case.case import Case
from reactor_opt.case.display import Display
from reactor_opt.case.message import written
from reactor_opt.case.provenance import provenance
from reactor_opt.report.names import Names
from reactor_opt.report.summary import Table, in_words

_OPERATION, _BED = "Feed and operating conditions", "Tubes, bed and pellets"
_REACTIONS, _SPECIES = "Constants of the rate laws", "Properties of the species"
_TITLES = dict.fromkeys(("tube", "bed", "pellet", "zones", "shell", "mesh"), _BED)
_STAGES = _TITLES["plant"] = "The stages of the plant"
_OWN = "The case's own constants and metrics"
_TITLES |= dict.fromkeys(("constants", "metrics"), _OWN)
_TITLES |= dict.fromkeys(("reactions", "deactivation", "parameters"), _REACTIONS)
_TITLES["species"] = _SPECIES
_WALLS = {"none": "an adiabatic", "isothermal": "an isothermal", "heating": "a heated"}
_MOST_FED = 6


@dataclass(frozen=True)
class Inputs:
    """A case, and its numbers in SI. ``varied`` describes those that had no one value."""

    case: Case
    display: Display
    numbers: Mapping[str, float]
    varied: Mapping[str, str]

    @classmethod
    def over(cls, case: Case, display: Display, varied: Mapping[str, str]) -> Inputs:
        """Returns the inputs of a study of many points; what follows from a varied one varies."""
        derived = [*case.derived, *["tube.length"] * ("bed.catalyst_mass" in varied)]
        follows = dict.fromkeys(derived, "follows from the catalyst mass")
        return cls(case, display, case.inputs, {**follows, **varied})


def reactor_in_words(inputs: Inputs, names: Names, is_alone: bool) -> str:
    spec = inputs.case.spec
    held = {
        key: written(inputs.display.of(f"tube.{key}", inputs.numbers[f"tube.{key}"]))
        for key in ("count", "diameter", "length")
        if f"tube.{key}" in inputs.numbers and f"tube.{key}" not in inputs.varied
    }
    count = held.get("count", "")
    tubes = "one tube" if count == "1" else f"{count} tubes".strip()
    sizes = [
        f"{held[x]} {word}" for x, word in (("diameter", "wide"), ("length", "long")) if x in held
    ]
    if spec.bed.is_radial:
        tubes = "one annulus" if count == "1" else f"{count} annuli".strip()
        way = "radial" if "bed.flow_direction" in inputs.varied else spec.bed.flow_direction
        sizes = [*(each.replace("long", "high") for each in sizes), f"with {way} flow"]
    kind = "a" if "coolant.type" in inputs.varied else _WALLS.get(spec.coolant.type, "a cooled")
    fed = [names.species(j) for j, fraction in spec.feed.fractions.items() if fraction > 0]
    if len(fed) > _MOST_FED:
        fed[_MOST_FED - 1 :] = [f"{len(fed) - _MOST_FED + 1} other species"]
    subject = "These results are" if is_alone else f"{inputs.case.name} is"
    if spec.plant:
        stages = in_words(f"{name} ({stage.type})" for name, stage in spec.plant.items())
        return (
            f"{subject} computed from a model of a plant that is fed with {in_words(fed)}. Its "
            f"stages, in the order of flow, are {stages}."
        )
    return (
        f"{subject} computed from a model of {kind} fixed-bed reactor: {tubes} of catalyst, "
        f"{f'{in_words(sizes)}, ' * bool(sizes)}fed with {in_words(fed)}."
    )


def input_tables(inputs: Inputs, names: Names) -> tuple[list[Table], list[Table]]:
    """Returns the tables that every reader needs, and those of the chemistry, which few do."""
    case = inputs.case
    values = {
        key: inputs.display.typed(case.inputs[key].like(x), key)
        for key, x in inputs.numbers.items()
    }
    rows: dict[str, list[tuple[str, str]]] = {
        x: [] for x in (_OPERATION, _BED, _STAGES, _OWN, _REACTIONS, _SPECIES)
    }
    values |= {
        key: word.replace("_", " ") if key.endswith((".basis", ".type")) else word
        for key, word in case.choices.items()
    }
    for key, text in (values | dict(inputs.varied)).items():
        title = _TITLES.get(key.split(".")[0], _OPERATION)
        is_hidden = key in inputs.varied and title in (_REACTIONS, _SPECIES)
        rows[_OPERATION if is_hidden else title].append((names(key), text))
    tables = [Table(("Input", "Value"), each, (), title) for title, each in rows.items()]
    sources = [(each.species, names(each.key), each.source) for each in provenance(case)]
    headers = ("Species", "Property", "Source")
    tables.append(Table(headers, sources, (), "Where the species' data came from"))
    equations = [(name, names.in_text(x.equation)) for name, x in case.spec.reactions.items()]
    reactions = Table(("Name", "Equation"), equations, (), "Reactions")
    main, rest = ([each for each in part if each.rows] for part in (tables[:4], tables[4:]))
    return [reactions, *main], rest
