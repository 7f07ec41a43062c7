"""What the bed asks of any wall."""

from __future__ import annotations

import math

from pyomo.environ import value

from reactor_opt.reactor.part import Part
from reactor_opt.transport.algebra import Value


class Wall(Part):
    """Each adds its own variables when made.

    ``z`` is an index into the bed's variables, and no distance: elements move, and a march has only
    one. So a wall obeys one law all along the tube.
    """

    exchanges_heat = True

    def imbalance(self, z: float) -> Value:
        """Zero when the heat through the wall at ``z`` is right. In K."""
        raise NotImplementedError

    def hottest(self) -> float:
        """The most that the feed and the wall alone could make the gas's temperature."""
        return float(value(self.bed.feed_gas.temperature))

    def coolant_temperature(self, z: float) -> Value:
        return math.nan

    def temperature_at_inlet(self) -> Value | None:
        """That of the gas at the wall where the bed begins, if it is not the feed's."""
        return None

    def tube_temperature(self, z: float) -> Value | None:
        """That of the tube's inner face, if a wall coefficient parts it from the gas."""
        return None

    def step(self) -> float:
        """By about how many kelvin the wall changes the feed beside it."""
        return 0.0

    def conductance(self) -> float:
        """About the heat that it takes for each kelvin of the whole bed's warming, in W/K."""
        return 0.0
