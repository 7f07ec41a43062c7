"""The pellet with no resistance, which is also the contract of the others."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reactor_opt.reactor.part import Node, Part
from reactor_opt.transport.algebra import Array, Value

if TYPE_CHECKING:
    from reactor_opt.reactor.options import Options

CHOICES = {
    "none": {
        "part": "Pellet",
        "ignores": [
            "pore_diameter",
            "porosity_over_tortuosity",
            "diffusivity",
            "film_coefficient",
            "heat_film_coefficient",
            "geometry",
        ],
    }
}


class Pellet(Part):
    """The whole pellet sees the gas. A model adds its own variables and equations when made.

    ``points`` is the size of its own mesh, if it has one.
    """

    points = 0

    @staticmethod
    def needs(config: Options) -> list[str]:
        """Attributes of ``Gas``, given the reactor's options."""
        return []

    def rate(self, node: Node, reaction: str) -> Value:
        """Moles of reaction per time and unit of the rates' basis."""
        return self.bed.rates.rate(node, reaction, {})

    def unknowns(self, node: Node) -> list[Any]:
        return []

    def seen_by_rates(self, species: str) -> Iterable[Any]:
        """The variables through which a species enters the rates, and may bounce across zero."""
        bed = self.bed
        return bed.states.node_flow[..., bed.package.species.index(species)].ravel().tolist()

    def least_fraction(self, species: str, unknowns: Array) -> float:
        """Of values of ``unknowns``, a species' lowest mole fraction in any pellet."""
        return math.inf

    def adopted(self, unknowns: Array, points: int) -> Array:
        """Values of ``unknowns``, along the last axis, from those on a mesh of ``points``."""
        return unknowns

    def observed(self, unknowns: Array) -> Array:
        """Of values of ``unknowns``, the rates that depend on the pellet's mesh."""
        return unknowns[..., :0]

    def guess(self, node: Node) -> None:
        """Give the unknowns at a node a start that suits the gas there, in the nodes' order."""

    def points_needed(self) -> int:
        """About how many its mesh needs for the gas at the first node, with which it starts."""
        return 0
