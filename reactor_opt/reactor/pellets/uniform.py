"""The pellet with no resistance, which is also the contract of the others."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reactor_opt.arrays import Array
from reactor_opt.chemistry.reactions import Place
from reactor_opt.reactor.part import Node, Part
from reactor_opt.transport.algebra import Value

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
    """The whole pellet sees the gas. Another model overrides ``rate``, and perhaps no more."""

    points = 0  # the size of its own mesh, if it has one

    @staticmethod
    def needs(config: Options) -> list[str]:
        """Returns the attributes of ``Gas`` that the model reads, given the bed's options."""
        return []

    def rate(self, node: Node, reaction: str) -> Value:
        """Returns the observed rate: moles of reaction per second and unit of the rates' basis."""
        return self.bed.rates.rate(node, reaction, {})

    def surroundings(self, node: Node) -> Place:
        """Returns the conditions at which the catalyst decays: the gas, at its own temperature."""
        return {}

    def unknowns(self, node: Node) -> list[Any]:
        return []

    def kinked_variables(self, species: str) -> Iterable[Any]:
        """Returns the variables through which a species enters the rates, where they have kinks."""
        bed = self.bed
        return bed.states.node_flow[..., bed.package.species.index(species)].ravel().tolist()

    def least_fraction(self, species: str, unknowns: Array) -> float:
        """Returns a species' lowest mole fraction in any pellet, from values of ``unknowns``."""
        return math.inf

    def interpolated(self, unknowns: Array, points: int) -> Array:
        """Interpolates values of ``unknowns``, along the last axis, from a mesh of ``points``."""
        return unknowns

    def observed_rates(self, unknowns: Array) -> Array:
        """Picks the rates that depend on the pellet's mesh from values of ``unknowns``."""
        return unknowns[..., :0]

    def guess(self, node: Node) -> None:
        """Initialises the unknowns at a node from its gas. It is called for the nodes in order."""

    def points_needed(self) -> int:
        """Estimates how many points the pellet's mesh needs, from the gas at the first node."""
        return 0
