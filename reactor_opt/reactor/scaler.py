"""Scaling factors for FixedBedReactor, all from its feed and geometry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from idaes.core.scaling import CustomScalerBase
from idaes.core.scaling.util import get_scaling_factor_suffix
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import differentiate, identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.environ import Constraint, Var, value

from reactor_opt.reactor.magnitudes import KELVIN, Magnitudes, Sized, all_of
from reactor_opt.reactor.packages.gas import COMPOSITION

_CONDUCTIVITY, _DISPERSION = 0.1, 1e-3  # W/m/K and m; assumed, and only scales


class FixedBedScaler(CustomScalerBase):
    """Scales a FixedBedReactor from the values at its inlet, so those must be set first."""

    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        size = Magnitudes.of(model)
        groups = (
            ((each, abs(each.value or 0) or 1.0) for each in model.design_variables),
            _state_variables(model, size),
            size.by_species(model.flow, model.flow_slope),
            size.by_reaction(model.net_extent),
            all_of(size.pressure, model.pressure, model.pressure_slope),
            all_of(size.pressure / size.length, model.friction),
            all_of(size.enthalpy, model.enthalpy_flow, model.enthalpy_flow_slope),
            all_of(size.enthalpy, model.heat_added, model.heat_added_slope, model.heat_duty),
            all_of(size.enthalpy / size.length, model.wall_heat, model.radial_heat),
            all_of(size.enthalpy, model.reaction_heat),
            _of_parts(model, size, Var),
            all_of(_DISPERSION, model.local_dispersion),
            all_of(_CONDUCTIVITY, model.gas_conductivity),
        )
        _write(model, groups, overwrite)

    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        size = Magnitudes.of(model)
        groups = (
            size.by_species(model.node_flow, model.species_balance, model.flow_slope_disc_eq),
            size.by_species(model.inlet_flow, model.outlet_flow),
            size.by_reaction(model.net_extent_law),
            all_of(size.pressure, model.node_pressure, model.momentum_balance),
            all_of(size.pressure, model.pressure_slope_disc_eq),
            all_of(size.pressure, model.inlet_pressure, model.outlet_pressure),
            all_of(size.pressure / size.length, model.friction_law),
            all_of(size.enthalpy, model.node_enthalpy, model.energy_balance, model.heat_accounting),
            all_of(
                size.enthalpy, model.enthalpy_flow_slope_disc_eq, model.heat_added_slope_disc_eq
            ),
            all_of(size.enthalpy, model.inlet_enthalpy, model.outlet_enthalpy),
            all_of(size.enthalpy, model.inlet_heat, model.total_heat),
            all_of(size.enthalpy / size.length, model.radial_heat_law),
            all_of(size.enthalpy, model.reaction_heat_law),
            all_of(KELVIN, model.wall_condition, model.even_temperature),
            _of_parts(model, size, Constraint),
            all_of(_DISPERSION, model.local_dispersion_law),
            all_of(_CONDUCTIVITY, model.gas_conductivity_law),
            _state_equations(model, size),
        )
        _write(model, groups, overwrite)


def _of_parts(bed: Any, size: Magnitudes, kind: type) -> Sized:
    parts = bed.wall, bed.pellet, bed.packing, bed.radial_flow, bed.axial_flow
    groups = (group for part in parts for group in part.sized(size))
    return (pair for group in groups for pair in group if pair[0].ctype is kind)


def _blocks(bed: Any) -> list[Any]:
    return [bed.feed, bed.product, *bed.properties.values(), *bed.reactions.values()]


def _state_variables(bed: Any, size: Magnitudes) -> Iterator[tuple[Any, float]]:
    """Those of the packages' blocks, in the packages' own units."""
    flow, kelvin, pascal = (
        value(bed.package.from_si(1.0, each)) for each in ("flow_mole", "temperature", "pressure")
    )
    all_flows = value(bed.feed_gas.flow_mol)
    by_name = {"temperature": KELVIN * kelvin, "pressure": size.pressure * pascal}
    by_name |= dict.fromkeys(("flow_mol", "flow_mol_phase"), all_flows * flow)
    for block in _blocks(bed):
        for variable in block.component_objects(Var, descend_into=False):
            name = variable.local_name
            if name in COMPOSITION:
                unit = flow if name.startswith("flow") else 1 / all_flows
                yield from ((member, each * unit) for member, each in size.by_species(variable))
            else:
                for member in variable.values():
                    yield member, by_name.get(name, max(abs(member.value or 0), 1.0))


def _state_equations(bed: Any, size: Magnitudes) -> Iterator[tuple[Any, float]]:
    """Each is as large as its largest term would be, with every variable at its own size."""
    sizes = ComponentMap(_state_variables(bed, size))
    found: dict[tuple[str, Any], float] = {}
    for block in _blocks(bed):
        for row in block.component_data_objects(Constraint, active=True, descend_into=False):
            key = row.parent_component().local_name, row.index()
            if key not in found:
                found[key] = _largest_term(row, sizes)
            yield row, found[key]


def _largest_term(row: Any, sizes: Any) -> float:
    variables = [each for each in identify_variables(row.body) if each in sizes]
    before = [each.value for each in variables]
    try:
        for each in variables:
            if "temperature" not in each.local_name:
                each.set_value(sizes[each], skip_validation=True)
        slopes = differentiate(row.body, wrt_list=variables)
    except (ArithmeticError, ValueError, TypeError, DifferentiationException):
        return 1.0
    finally:
        for each, number in zip(variables, before, strict=True):
            each.set_value(number, skip_validation=True)
    return (
        max((abs(x) * sizes[each] for x, each in zip(slopes, variables, strict=True)), default=0)
        or 1.0
    )


def _write(model: Any, groups: Iterable[Sized], overwrite: bool) -> None:
    """Use one suffix on the unit: IDAES's setters would add one to each of its state blocks."""
    suffix = get_scaling_factor_suffix(model)
    for group in groups:
        for component, size in group:
            own = component.parent_block().component("scaling_factor")
            if overwrite or not (component in suffix or (own is not None and component in own)):
                suffix[component] = 1 / size
