"""Whether a bed can run away, judged from its feed."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.environ import value

from reactor_opt.case import quantities as q
from reactor_opt.case.message import say
from reactor_opt.errors import SolverError
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.evaluating import value_of

# These two are in Frank-Kamenetskii temperature scales, R T^2 / E. A first-order reaction needs an
# adiabatic rise of 4 to run away; the margin below that is assumed.
_LEAST_RISE = 3.0
IGNITED_RISE = 4.0  # assumed: a hot spot that the wall still holds is within about 2
# The hot spot's sensitivity from which a tube is near runaway; assumed. With no reaction it moves
# by at most 1 K for each K of coolant.
STEEP = 3.0
_SEMENOV = 0.15  # a bed ignites from a Semenov number of 1/e; the margin is assumed
_USUAL_SCALE = 30.0  # K; assumed, where the rate laws are another package's


class Runaway(SolverError):
    """The gas passes ``kelvin``, and its profile is too sharp to resolve."""

    def __init__(self, kelvin: float, metres: float) -> None:
        super().__init__(
            say(
                "The tube runs away: about {:.2g} from the inlet the gas is past {:.0f}, in a "
                "front that is too sharp to resolve. Cool the feed or the wall, dilute the feed "
                "or the catalyst, or narrow the tube.",
                q.LENGTH.of(metres),
                q.TEMPERATURE.of(kelvin),
            )
        )
        self.kelvin, self.metres = kelvin, metres

    def __reduce__(self) -> tuple[Any, ...]:
        return Runaway, (self.kelvin, self.metres), vars(self) | {"args": self.args}


@dataclass(frozen=True)
class Ignition:
    """Temperatures are in K. ``most_heat`` is what the reactions could release at most, in W.

    ``base`` is the hottest that feed and wall alone could make the gas. ``temperature_scale`` is
    Frank-Kamenetskii's: the warming that multiplies the heat release by e there.
    """

    base: float
    temperature_scale: float = _USUAL_SCALE
    adiabatic_rise: float = 0.0
    most_heat: float = 0.0

    @classmethod
    def of(cls, bed: Bed) -> Ignition:
        feed, laws = bed.feed_gas, bed.config.reaction_package
        base = bed.wall.hottest()
        if not hasattr(laws, "rate_now") or bed.config.coolant == "isothermal":
            return cls(base)
        flows = {name: value(each) for name, each in feed.flows.items()}
        capacity = value_of(feed.heat_capacity_flow)
        fractions = {name: max(each / sum(flows.values()), 1e-6) for name, each in flows.items()}
        heats = {name: -laws.heat_now(name, base) for name in bed.stoichiometry}
        key, pascal = bed.key_reactant, value(feed.pressure)
        most_heat = flows[key] * sum(
            abs(heat) if name in laws.reversible else max(heat, 0) for name, heat in heats.items()
        )

        def judged(gas: Mapping[str, float], names: Collection[str], used_up: str) -> Ignition:
            """As if these reactions alone used up a key reactant's worth of this species."""
            try:
                rates = [
                    {x: bed.rates.evaluate(x, kelvin, pascal, gas) for x in names}
                    for kelvin in (base, base + 1)
                ]
            except (ArithmeticError, ValueError):
                return cls(base, most_heat=most_heat)
            released, warmer = (sum(heats[x] * each[x] for x in names) for each in rates)
            used = -sum(bed.stoichiometry[x].get(used_up, 0) * rates[0][x] for x in names)
            if not (warmer > released > 0 and used > 0):
                return cls(base, math.inf, most_heat=most_heat)
            rise = released / used * flows[key] / capacity
            return cls(base, 1 / math.log(warmer / released), rise, most_heat)

        def outruns_cooling(later: Ignition, gas: Mapping[str, float], name: str) -> bool:
            """Semenov's test: whether its heat, were it everywhere, outruns the gas and wall."""
            kelvin = base + at_feed.adiabatic_rise
            try:
                rate = bed.rates.evaluate(name, kelvin, pascal, gas)
            except (ArithmeticError, ValueError):
                return True
            released = heats[name] * rate * bed.zones.highest_activity
            removed = (capacity + bed.wall.conductance()) * later.temperature_scale
            return bool(released * value(bed.volume * bed.bed_density) > _SEMENOV * removed)

        if (at_feed := judged(fractions, heats, key)).can_run_away:
            return at_feed
        # A reaction of a product has no rate in the feed, and may be the one that runs away.
        for name, counts in bed.stoichiometry.items():
            for species in (j for j, count in counts.items() if count < 0 and not flows[j]):
                later = judged(fractions | {species: fractions[key]}, [name], species)
                if later.can_run_away and outruns_cooling(
                    later, fractions | {species: fractions[key]}, name
                ):
                    return later
        return at_feed

    @property
    def can_run_away(self) -> bool:
        return self.adiabatic_rise > _LEAST_RISE * self.temperature_scale

    @property
    def ignited_above(self) -> float:
        """The temperature above which the tube has run away."""
        return self.base + IGNITED_RISE * self.temperature_scale
