"""The walls and pellet models that a case can choose.

Each declares itself in its own file, as a literal ``CHOICES``. That is parsed and not imported,
since a case is validated without loading Pyomo.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import create_model

from reactor_opt.case import quantities as q
from reactor_opt.case.fields import Section, reads


@dataclass(frozen=True)
class Choice:
    """``part`` names a class in ``module``. ``keys`` are what its section must give.

    ``new_keys`` adds numbers to the section, each with the name of its kind in ``quantities``.
    """

    module: str
    part: str
    keys: Sequence[str] = ()
    new_keys: Mapping[str, str] = field(default_factory=dict)
    is_in_cases: bool = True


@dataclass(frozen=True)
class WallChoice(Choice):
    """``has_flux_law`` if a heat-transfer law sets its flux, so that the gas can vary radially.

    ``optional`` are the keys that it reads if they are given.
    """

    has_flux_law: bool = True
    optional: Sequence[str] = ()


@dataclass(frozen=True)
class PelletChoice(Choice):
    """It ``needs`` keys of other sections or gas properties, and ``ignores`` keys of its own.

    ``slows_key`` if film and pore diffusion slow the key reactant. A model with a mesh has them for
    all species and heat. Its ``cost`` is that of one unknown, relative to the rest of a node.
    """

    needs: Sequence[str] = ()
    ignores: Sequence[str] = ()
    slows_key: bool = False
    has_mesh: bool = False
    cost: float = 0.02


def _declared(folder: str) -> Iterator[tuple[str, dict[str, Any]]]:
    owners: dict[str, Path] = {}
    for path in sorted((Path(__file__).parent.parent / "reactor" / folder).glob("*.py")):
        for name, each in _choices_in(path).items():
            if owners.setdefault(name, path) != path:
                raise ImportError(f"{path.name} and {owners[name].name} both declare {name!r}")
            yield name, each | {"module": path.stem}


def _choices_in(path: Path) -> Any:
    for statement in ast.parse(path.read_bytes()).body:
        match statement:
            case ast.Assign([ast.Name("CHOICES")]) | ast.AnnAssign(ast.Name("CHOICES")):
                return ast.literal_eval(statement.value or "{}")
    return {}


WALL_CHOICES = {name: WallChoice(**each) for name, each in _declared("walls")}
PELLET_CHOICES = {name: PelletChoice(**each) for name, each in _declared("pellets")}


def offered(choices: Mapping[str, Choice]) -> list[str]:
    return [name for name, each in choices.items() if each.is_in_cases]


def with_new_keys(choices: Mapping[str, Choice]) -> Any:
    """Returns a base class for the section, with the keys that these choices add to it."""
    fields: dict[str, Any] = {
        key: (Annotated[q.Quantity, reads(getattr(q, kind))] | None, None)
        for each in choices.values()
        for key, kind in each.new_keys.items()
    }
    return create_model("NewKeys", __base__=Section, **fields)
