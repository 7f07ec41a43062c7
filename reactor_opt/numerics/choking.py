"""Flows that a bed cannot pass."""

from __future__ import annotations

from functools import partial
from typing import Any

from pyomo.environ import value

from reactor_opt.case.message import say
from reactor_opt.case.quantities import PRESSURE
from reactor_opt.errors import InputError
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.evaluating import value_of


class Choked(InputError):
    def __init__(self, reason: str) -> None:
        self.cause = say(
            "the bed cannot pass this flow {}. Raise the pressure, or lower the flow.", reason
        )
        super().__init__(say("pressure: {}", self.cause))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def pressure_squared_lost(bed: Bed) -> float:
    """The square of the inlet's pressure less that of the outlet's."""
    feed = bed.feed_gas
    if bed.config.stated_drop:
        lost = value_of(bed.pressure_gradient(feed) * bed.flow_path.length)
        is_outlet_known = bed.product.pressure.fixed
        inlet = value(bed.product_gas.pressure) + lost if is_outlet_known else value(feed.pressure)
        return float(inlet**2 - (inlet - lost) * abs(inlet - lost))
    # By Ergun, an ideal gas's p dp/dz does not depend on p, so the feed's value serves at any.
    at_feeds_density = bed.flow_path.integral(partial(bed.pressure_gradient, feed))
    return 2 * value_of(feed.pressure * at_feeds_density)


def refuse_choked_feed(bed: Bed, allowance: float = 1.0) -> None:
    """Judge by the feed alone. A gas that cools or shrinks may need ``allowance`` times less."""
    if bed.product.pressure.fixed:
        return
    needed, given = pressure_squared_lost(bed) ** 0.5, value(bed.feed_gas.pressure)
    if needed > allowance * given:
        both = PRESSURE.of(given), PRESSURE.of(needed)
        raise Choked(say("from an inlet at {:.4g}; it takes about {:.4g}", *both))


def refuse_sonic_outlet(bed: Bed) -> None:
    """Ergun's equation knows no speed of sound, and would pass any flow to a given outlet."""
    if not bed.config.has_pressure_change:
        return
    # Even in outward flow, friction speeds up a gas that is near sonic more than the area slows it.
    gas = bed.product_gas
    in_voids = value(gas.flow_mass / (gas.area * (1 - bed.solid_share)))
    if (mach := in_voids / value_of(gas.pressure * gas.density) ** 0.5) > 1:
        raise Choked(
            say(
                "to an outlet at {:.4g}; between the pellets it would take {:.3g} times the "
                "isothermal speed of sound",
                PRESSURE.of(value(gas.pressure)),
                mach,
            )
        )
