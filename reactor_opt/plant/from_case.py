"""A FixedBedReactor, with its packages, from a case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.environ import value

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.feed import Feed
from reactor_opt.case.schema import CaseSpec
from reactor_opt.case.unit_symbols import NORMAL_CUBIC_METRE
from reactor_opt.chemistry import si
from reactor_opt.chemistry.properties import IdealGasParameters
from reactor_opt.chemistry.reactions import RateParameters
from reactor_opt.numerics.unit import FixedBedReactor
from reactor_opt.reactor.bed import Bed, mesh_options
from reactor_opt.reactor.coefficients import GIVEN
from reactor_opt.reactor.in_time import follows_first, moments_of, share_design
from reactor_opt.reactor.mesh import Size
from reactor_opt.transport.algebra import Value, total

_FLOW = ("voidage_profile", "flow_profile", "axial_dispersion")
_EQUIPMENT = ("tube", "bed", "pellet", "coolant", "shell")
_STATED_DROPS = {q.PRESSURE_DIFFERENCE.si: "total", q.PRESSURE_GRADIENT.si: "per_length"}


def add_properties(flowsheet: Any, case: Case, name: str) -> Any:
    spec = case.spec
    gas = IdealGasParameters(
        species=spec.species, constants=spec.properties.given, real_gas=spec.real_gas
    )
    flowsheet.add_component(f"{name}_properties", gas)
    return gas


def add_reactions(flowsheet: Any, case: Case, name: str, gas: Any) -> Any:
    rates = RateParameters(property_package=gas, chemistry=case.spec)
    flowsheet.add_component(f"{name}_reactions", rates)
    return rates


def add_bed(
    flowsheet: Any,
    case: Case,
    name: str,
    size: Size,
    packages: tuple[Any, Any],
    *,
    maps_equations: bool = False,
    steps_in_time: bool = False,
) -> Bed:
    """Add a reactor called ``name``, fixed at the case's values."""
    spec, is_dynamic = case.spec, steps_in_time or flowsheet.config.dynamic
    bed: Bed = FixedBedReactor(
        property_package=packages[0],
        reaction_package=packages[1],
        maps_equations=maps_equations,
        **mesh_options(size._replace(axial=size.axial and max(size.axial, len(spec.zones)))),
        **_options(spec) | (_options_in_time(spec) if is_dynamic else {}),
        heat_storage="step" if steps_in_time else "none",
    )
    flowsheet.add_component(name, bed)
    for each in moments_of(bed):
        for key, variable in input_variables(each, case).items():
            if not follows_first(each, variable):
                variable.fix(float(case.inputs[key]), skip_validation=True)
        share_design(bed)
        each.feed.pressure.value = float(spec.pressure)
        each.feed.flow_mol_comp.fix()
        set_feed(each, spec.feed, case.inputs)
    return bed


def _options_in_time(spec: CaseSpec) -> dict[str, Any]:
    return {
        "axial_dispersion": spec.dispersion_in_time,
        "has_tube_mass": spec.has_tube_wall and spec.tube.heat_capacity is not None,
        "has_coolant_holdup": spec.coolant.used("holdup") is not None,
    }


def _options(spec: CaseSpec) -> dict[str, Any]:
    coolant, pellet = spec.coolant, spec.pellet
    choices = {
        key: getattr(spec.bed, key)
        for key in ("radial_conductivity", "radial_peclet", "wall_coefficient", "voidage", *_FLOW)
        if key not in spec.unused_by_bed
    }
    choices |= {
        f"pellet_{key}": getattr(pellet, key)
        for key in ("film_coefficient", "heat_film_coefficient", "diffusivity")
    }
    as_fitted = spec.kinetics.thiele_geometry if pellet.model == "thiele" else None
    density_of, drop = "pellet" if spec.bed.density is None else "bed", spec.bed.pressure_drop
    has_flux = coolant.type == "heating" and coolant.heat_flux is not None
    is_by_length = any(each.position.kind.si for each in coolant.points.values())
    return {key: each if isinstance(each, str) else GIVEN for key, each in choices.items()} | {
        "key_reactant": spec.feed.key,
        "flow_direction": spec.bed.flow_direction or "axial",
        "coolant": "heat-flux" if has_flux else coolant.type,
        "has_coolant_film": coolant.has_film,
        "coolant_film_from": "correlation" if coolant.has_film_correlation else GIVEN,
        "coolant_fluid": coolant.used("fluid"),
        "pitch_as": "length" if spec.shell and spec.shell.pitch.kind.si else "ratio",
        "has_tube_wall": spec.has_tube_wall,
        "has_fouling": coolant.used("fouling") is not None,
        "profile_points": list(coolant.points),
        "profile_position_as": "length" if is_by_length else "share",
        "cooled_zones": list(spec.cooled_zones),
        "pellet_shape": pellet.shape,
        "pellet_model": pellet.model,
        "pellet_geometry": pellet.geometry or as_fitted,
        "ergun_diameter": spec.bed.ergun_diameter,
        "hole_size_as": "diameter" if pellet.hole_ratio is None else "ratio",
        "density_of": density_of if spec.has_density else "none",
        "stated_drop": None if isinstance(drop, str) else _STATED_DROPS[drop.kind.si],
        "zones": list(spec.zones),
        "has_pressure_change": spec.bed.pressure_drop == "ergun",
    }


def input_variables(bed: Bed, case: Case) -> dict[str, Any]:
    """The variable behind each of the case's numbers, but for the mesh and the amounts.

    The amounts are those of the feed and of the catalyst, from which a bed's variables follow.
    """
    known_end = bed.product if case.spec.pressure_at == "outlet" else bed.feed
    variables = {"feed.temperature": bed.feed.temperature, "pressure": known_end.pressure}
    packages = bed.config.property_package.inputs | bed.config.reaction_package.inputs
    for key in case.inputs:
        section, *rest = key.split(".")
        if section == "zones":
            variables[key] = bed.component(f"zone_{rest[1]}")[rest[0]]
        elif key.startswith("coolant.profile."):
            variables[key] = bed.component(f"profile_{rest[2]}")[rest[1]]
        elif section in _EQUIPMENT and key != "bed.catalyst_mass":
            variables[key] = bed.component(key.replace(".", "_"))
        elif key in packages:
            variables[key] = packages[key]
    # A bed that repeats its element has no dispersion, and a steady one holds no heat.
    return {key: each for key, each in variables.items() if each is not None}


def feed_flows(gas: Any, feed: Feed, inputs: Mapping[str, Value], bed: Any) -> dict[str, Value]:
    """The molar flow of each species that the feed names, from numbers or variables by key.

    A rate may be stated for the ``bed``'s catalyst, its volume or its area.
    """
    way = feed.composition_key
    numbers = {name: inputs[f"feed.{way}.{name}"] for name in feed.stated}
    amounts = feed.moles(numbers, {name: gas.own_mass(name) for name in feed.by_mass})
    flows = amounts if way == "flow" else _at_stated_rate(gas, feed, inputs, bed, amounts)
    if feed.dosing is None:
        return flows
    return flows | {feed.key: flows[feed.key] * inputs["feed.dosing"]}


def _at_stated_rate(
    gas: Any, feed: Feed, inputs: Mapping[str, Value], bed: Any, amounts: dict[str, Value]
) -> dict[str, Value]:
    rate, moles = inputs[f"feed.{feed.rate_key}"], total(amounts.values())
    match feed.rate_key:
        case "flow" if isinstance(feed.flow, q.Quantity) and feed.flow.kind.si == q.MOLAR_FLOW.si:
            per_amount = rate / moles
        case "space_velocity":
            per_amount = rate * bed.catalyst_mass / gas.own_mass(feed.key) / amounts[feed.key]
        case "gas_space_velocity":
            per_amount = rate * _per_gas_space_velocity(bed, feed) / moles
        case _:
            mass = total(amount * gas.mw_comp[name] for name, amount in amounts.items())
            per_amount = (rate * bed.area if feed.rate_key == "mass_flux" else rate) / mass
    return {name: amount * per_amount for name, amount in amounts.items()}


def _per_gas_space_velocity(bed: Bed, feed: Feed) -> Value:
    assert feed.gas_space_velocity is not None
    unit, normal = feed.gas_space_velocity.kind.si, NORMAL_CUBIC_METRE * si.MOL_PER_M3
    if unit == q.SPACE_VELOCITY.si:
        return normal * bed.volume
    if unit == q.RATE_PER_VOLUME.si:
        return bed.volume
    return bed.catalyst_mass * (normal if unit == q.VOLUME_PER_MASS_TIME.si else 1)


def set_feed(bed: Bed, feed: Feed, inputs: Mapping[str, float]) -> None:
    """Set the inlet's flows, and the rate laws' cut-offs to suit them."""
    numbers = {key: float(number) for key, number in inputs.items()}
    flows = feed_flows(bed.config.property_package, feed, numbers, bed)
    inlet = bed.feed.flow_mol_comp
    for name, variable in inlet.items():
        variable.value = value(flows.get(name, 0.0))
    bed.rates.set_cut_offs()
