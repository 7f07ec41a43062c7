"""The bed's metrics as Pyomo expressions and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Constraint, Expression, log

from reactor_opt.case.chemistry.stoichiometry import key_per_product
from reactor_opt.chemistry import si
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, TO_POWERS
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.transport.algebra import Value, positive, total

# From an element's nodes to points that, with the nodes, are about a tenth of it apart.
_BETWEEN_NODES = np.vander([0.08, 0.25, 0.35, 0.45, 0.55, 0.76, 0.88], 4, True) @ TO_POWERS


def shares(
    bed: Any, reactants: Iterable[str], before: Mapping[str, Value], after: Mapping[str, Value]
) -> dict[str, dict[str, Value]]:
    """Conversions, selectivities and yields by species, from the flows at the two ends."""
    key = bed.key_reactant
    per_mole = key_per_product(key, bed.routes)
    made = {j: count * (after[j] - before[j]) for j, count in per_mole.items()}
    return {
        "conversion": {j: 1 - after[j] / before[j] for j in reactants},
        "selectivity": {j: each / (before[key] - after[key]) for j, each in made.items()},
        "yield": {j: each / before[key] for j, each in made.items()},
    }


def metrics(bed: Any) -> dict[str, Any]:
    """By the name that each has on the bed: an expression, or a dictionary of them."""
    feed, product = bed.feed_gas, bed.product_gas
    found: dict[str, Any] = shares(bed, bed.reactants, feed.flows, product.flows)
    found["product_yield"] = found.pop("yield")  # a keyword of Python
    if bed.config.density_of != "none":
        found["catalyst_mass"] = bed.area * bed.zones.catalyst_length * bed.bed_density
    return found | {
        "pressure_drop": feed.pressure - product.pressure,
        "deltaP": dict.fromkeys(bed.flowsheet().time, product.pressure - feed.pressure),
    }


def add_expressions(bed: Any) -> None:
    for name, each in metrics(bed).items():
        indices = [list(each)] if isinstance(each, dict) else []
        bed.add_component(name, Expression(*indices, initialize=each))


def _places(bed: Any) -> list[tuple[Gas, Value, Value]]:
    """The gas, the temperature and the leeway at the inlet, its wall and every node."""
    feed = bed.feed_gas
    at_wall = bed.wall.temperature_at_inlet()
    at_inlet = [feed.temperature] + ([] if at_wall is None else [at_wall])
    inside = ((bed.gas(node), bed.node_leeway[node]) for node in bed.nodes)
    return [(feed, each, 0.0) for each in at_inlet] + [
        (gas, gas.temperature, x) for gas, x in inside
    ]


def _on_tube(bed: Any) -> list[tuple[Gas, Value, Value]]:
    """The tube's inner face, where a wall coefficient parts it from the gas."""
    return [
        (bed.gas_at_wall(z) if z else bed.feed_gas, temperature, 0.0)
        for z in bed.length_domain
        if (temperature := bed.wall.tube_temperature(z)) is not None
    ]


def _along_axis(bed: Any) -> list[tuple[Value, Value]]:
    """Temperatures between the nodes of the axis, where a peak would otherwise slip through."""
    points = list(bed.axial_points)
    kelvin = [bed.gas((z, 0)).temperature for z in points]
    kelvin.insert(0, bed.axial_flow.just_inside(bed.feed_gas.temperature, kelvin))
    return [
        (
            total(weight * kelvin[start + k] for k, weight in enumerate(weights)),
            bed.node_leeway[points[start], 0],
        )
        for start in range(0, len(points), POINTS_PER_ELEMENT)
        for weights in _BETWEEN_NODES.tolist()
    ]


def _kelvin(number: Value) -> Value:
    return number * si.K if isinstance(number, int | float) else number


def dew_margin_above(bed: Any, margin: Value) -> Any:
    if not bed.package.condensables:
        raise ConfigurationError(
            f"{bed.name}: {bed.package.params.name} lacks pressure_sat_comp, for the dew point. "
            "Give each component that can condense a method for it. One that is declared to be "
            "vapour only, by its valid_phase_types, does not count."
        )
    # The logarithm tames the exponential, and the 1 allows a gas with no condensables.
    # Near the limit the left side moves by about 1 for 1 K.
    rows = [
        50 * log(positive(1 + gas.saturation(temperature - _kelvin(margin))) / 2) - leeway <= 0
        for gas, temperature, leeway in _places(bed) + _on_tube(bed)
    ]
    return Constraint(range(len(rows)), rule=dict(enumerate(rows)))


def hot_spot_below(bed: Any, limit: Value) -> Any:
    places = [(each, leeway) for _, each, leeway in _places(bed)] + _along_axis(bed)
    rows = [(each - _kelvin(limit)) / si.K - leeway <= 0 for each, leeway in places]
    return Constraint(range(len(rows)), rule=dict(enumerate(rows)))


def held_hot_spot(field: Field, profiles: Profiles) -> float:
    """The highest temperature that ``hot_spot_below`` sees, given the field at the nodes."""
    mesh = profiles.mesh
    between = mesh.by_element(profiles.temperature[:, 0]) @ _BETWEEN_NODES.T
    is_held = mesh.positions[1::POINTS_PER_ELEMENT] >= mesh.entrance
    at_nodes = field.temperature[mesh.trusted(field.positions, field.radii)]
    return float(max(at_nodes.max(), between[is_held].max(initial=0.0)))
