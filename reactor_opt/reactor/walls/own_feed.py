"""Tubes that their own feed cools, on its way from their outlet end to their inlet."""

from __future__ import annotations

from pyomo.core.expr import replace_expressions
from pyomo.environ import Var, value

from reactor_opt.chemistry import si
from reactor_opt.reactor.part import Magnitudes, Sizes
from reactor_opt.reactor.walls.base import ConductingWall
from reactor_opt.reactor.walls.fixed import FixedWall
from reactor_opt.transport.algebra import Value

CHOICES = {
    "own-feed": {"part": "OwnFeedWall", "keys": ["film_coefficient"], "optional": ["fouling"]}
}


class OwnFeedWall(FixedWall):
    """The bed's inlet is the gas once it has been warmed, so the coolant is known at that end.

    What it must have been at the other end follows from the heat duty. A plant closes that loop.
    """

    def add_variables(self) -> None:
        ConductingWall.add_variables(self)
        bed = self.bed
        self._add_fouling()
        self._warming = bed.coolant_warming = Var(bed.axial_points, initialize=0.0, units=si.K)
        if bed.config.has_coolant_film:
            self._film = bed.coolant_film_coefficient = si.design_variable(si.W_PER_M2_K)

    def add_equations(self) -> None:
        bed, at_inlet = self.bed, self.bed.feed_gas.enthalpy_flow

        @bed.each_section()
        def coolant_balance(_: object, z: float) -> Value:
            cooler = {id(bed.feed.temperature): bed.feed.temperature + self._in_own_units(z)}
            here = replace_expressions(at_inlet, cooler, remove_named_expressions=True)
            return here - at_inlet == bed.storage.from_outside(z)

    def _in_own_units(self, z: float) -> Value:
        return self.bed.package.from_si(self._warming[z], "temperature")

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield size.temperature, "coolant_warming"
        yield size.enthalpy, "coolant_balance"

    def coolant_temperature(self, z: float) -> Value:
        entering = self.bed.feed_gas.temperature
        return entering if z == 0 else entering + self._warming[z]

    def _outer_film(self, z: float) -> Value | None:
        return self._film if self.bed.config.has_coolant_film else None

    def hottest(self) -> float:
        return float(value(self.bed.feed_gas.temperature))
