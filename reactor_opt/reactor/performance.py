"""The bed's metrics as Pyomo expressions and constraints."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Constraint, Expression, log

from reactor_opt.case.chemistry.stoichiometry import key_per_product
from reactor_opt.case.metrics import BED_METRICS, Extreme, Overall, Stream, shares
from reactor_opt.chemistry import si
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, TO_POWERS
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.transport.algebra import Value, positive, total

# From an element's nodes to points that, with the nodes, are about a tenth of it apart.
_BETWEEN_NODES = np.vander([0.08, 0.25, 0.35, 0.45, 0.55, 0.76, 0.88], 4, True) @ TO_POWERS


def overall(bed: Any) -> Overall:
    """The bed's overall balance, as expressions. A change that its options rule out is zero."""
    config = bed.config
    feed, product = (
        Stream(gas.flows, gas.temperature, gas.pressure) for gas in (bed.feed_gas, bed.product_gas)
    )
    if not (config.has_pressure_change or config.stated_drop):
        product = product._replace(pressure=feed.pressure)
    made = key_per_product(bed.key_reactant, bed.routes) if bed.package.is_own else {}
    return Overall(
        feed,
        product,
        bed.heat_added[1] if bed.wall.exchanges_heat else 0.0,
        bed.zones.catalyst_volume * bed.bed_density,
        {j: config.property_package.own_mass(j) for j in made},
        bed.wall.results(),
    )


def metrics(bed: Any) -> dict[str, Any]:
    """The expressions that a flowsheet's user finds on the bed, by name. Some are by species."""
    key, ends = bed.key_reactant, overall(bed)
    ends = ends._replace(product=ends.product._replace(pressure=bed.product_gas.pressure))
    found: dict[str, Any] = {"conversion": {}, "selectivity": {}, "yield": {}}
    for name, metric in shares(key, bed.reactants, key_per_product(key, bed.routes)).items():
        group, _, species = name.partition(".")
        found[group][species] = metric.of(ends)
    found["product_yield"] = found.pop("yield")  # a keyword of Python
    if bed.config.density_of != "none":
        found["catalyst_mass"] = ends.catalyst_mass
    drop = found["pressure_drop"] = BED_METRICS["pressure_drop"].of(ends)
    return found | {"deltaP": dict.fromkeys(bed.flowsheet().time, -drop)}


def add_expressions(bed: Any) -> None:
    for name, each in metrics(bed).items():
        indices = [list(each)] if isinstance(each, dict) else []
        bed.add_component(name, Expression(*indices, initialize=each))


def _places(bed: Any) -> list[tuple[Gas, Value, Value]]:
    """Where limits apply: the gas, its temperature, and the kelvin by which a limit is eased."""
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
        50 * log(positive(1 + gas.saturation(temperature - _kelvin(margin))) / 2) - allowance <= 0
        for gas, temperature, allowance in _places(bed) + _on_tube(bed)
    ]
    return Constraint(range(len(rows)), rule=dict(enumerate(rows)))


def _on_metal(bed: Any) -> list[tuple[Value, Value]]:
    """The temperatures of the tube's faces, which no entrance makes untrustworthy."""
    wall, faces = bed.wall, []
    for z in bed.length_domain:
        inner = wall.tube_temperature(z)
        if inner is None and z == 0:
            inner = wall.temperature_at_inlet()
        if inner is None:
            inner = (bed.gas_at_wall(z) if z else bed.feed_gas).temperature
        faces += [inner, wall.outer_temperature(z)]
    return [(each, 0.0) for each in faces if each is not None]


def limit_on(bed: Any, metric: Extreme, limit: Value) -> Any:
    """A Constraint that no point of the metric's field is worse than ``limit``."""
    if metric.field == "dew_margin":
        return dew_margin_above(bed, limit)
    if metric.is_on_wall:
        places = _on_metal(bed)
    else:
        places = [(each, allowance) for _, each, allowance in _places(bed)] + _along_axis(bed)
    rows = [metric.better * (_kelvin(limit) - each) / si.K - x <= 0 for each, x in places]
    return Constraint(range(len(rows)), rule=dict(enumerate(rows)))


def worst_limited(at_nodes: Field, metric: Extreme) -> float:
    """The worst value among just those points that ``limit_on`` constrains."""
    mesh = at_nodes.profiles.mesh
    values = at_nodes.values(metric)[mesh.trusted(at_nodes.positions, at_nodes.radii)]
    if metric.field == "temperature":
        on_axis = replace(mesh, steps=()).by_element(at_nodes.profiles.temperature[:, 0])
        is_limited = mesh.is_developed(mesh.positions[1::POINTS_PER_ELEMENT])
        values = np.append(values, (on_axis @ _BETWEEN_NODES.T)[is_limited])
    return float(values.min() if metric.better > 0 else values.max())
