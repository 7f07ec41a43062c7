"""The contract that every part of the bed keeps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from pyomo.environ import value

from reactor_opt.reactor.evaluating import value_of

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

# An axial point and the number of a radial one.
Node = tuple[float, int]
# Each entry is a typical size in SI, and then the names of the components that have that size.
# A mapping gives each member a size by its last index, such as its species.
Sizes = Iterable[tuple[float | Mapping[str, float], *tuple[str, ...]]]

_TYPICAL_CP = 40.0  # J/mol/K; assumed, and only used for scaling


class Part:
    """A piece of the bed's model, such as its wall or one of its balances.

    Its three methods are the phases in which the bed is built and scaled. A variable with no index
    counts as a design variable, so an unknown needs an index, if only the time.
    """

    def __init__(self, bed: Bed) -> None:
        self.bed = self._reactor = bed  # other people's parts use the second name
        self.add_variables()

    def add_variables(self) -> None:
        """Runs as the part is made. It may use the parts that were made before it."""

    def add_equations(self) -> None:
        """Runs once every part has its variables."""

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        """Gives the size of each of the part's unknowns and equations, by which it is scaled."""
        return ()


class Magnitudes:
    """The typical sizes of a bed's quantities in SI, from its feed and geometry."""

    temperature = 100.0  # a typical change

    def __init__(self, bed: Bed) -> None:
        feed = bed.feed_gas
        self.flow = bed.rates.flow_sizes()
        self.all_flows: float = value(feed.flow_mol)
        self.key_fraction = bed.reacting_flow() / self.all_flows
        is_known = feed.has("heat_capacity_flow")
        capacity = value_of(feed.heat_capacity_flow) if is_known else self.all_flows * _TYPICAL_CP
        self.enthalpy: float = capacity * self.temperature
        known_end = bed.product_gas if bed.product.pressure.fixed else feed
        self.pressure: float = value(known_end.pressure)
        self.length: float = value(bed.flow_path.length)
