"""The wall that passes no heat."""

from __future__ import annotations

from reactor_opt.chemistry import si
from reactor_opt.reactor.walls.base import Wall
from reactor_opt.transport.algebra import Value

CHOICES = {"none": {"part": "AdiabaticWall", "has_flux_law": False}}


class AdiabaticWall(Wall):
    exchanges_heat = False

    def imbalance(self, z: float) -> Value:
        return self.bed.wall_heat[z] / (1e6 * si.W_PER_M_K)
