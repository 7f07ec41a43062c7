"""Scaling factors for FixedBedReactor, all from its feed and geometry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

from idaes.core.scaling import CustomScalerBase
from idaes.core.scaling.util import get_scaling_factor_suffix
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import differentiate, identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.environ import Constraint, Var, value

from reactor_opt.reactor.packages.gas import COMPOSITION, last_of
from reactor_opt.reactor.part import Magnitudes

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

_Members = Iterator[tuple[Any, float]]  # variables or equations, each with its typical size


class FixedBedScaler(CustomScalerBase):
    """Scales a FixedBedReactor from the values at its inlet, so those must be set first.

    Each part gives the sizes of its own components. Only the packages' blocks are sized here.
    """

    def variable_scaling_routine(
        self, model: Bed, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        size = Magnitudes(model)
        design = ((each, abs(each.value or 0) or 1.0) for each in model.design_variables)
        members = chain(design, _state_variables(model, size), _of_parts(model, size, Var))
        _write(model, members, overwrite)

    def constraint_scaling_routine(
        self, model: Bed, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        size = Magnitudes(model)
        members = chain(_of_parts(model, size, Constraint), _state_equations(model, size))
        _write(model, members, overwrite)


def _of_parts(bed: Bed, size: Magnitudes, kind: type) -> _Members:
    for typical, *names in chain.from_iterable(x.typical_sizes(size) for x in bed.own_parts):
        for component in (x for name in names if (x := getattr(bed, name)).ctype is kind):
            if isinstance(typical, Mapping):
                yield from ((x, typical[last_of(index)]) for index, x in component.items())
            else:
                yield from zip(component.values(), repeat(typical))


def _blocks(bed: Bed) -> list[Any]:
    return [bed.feed, bed.product, *bed.properties.values(), *bed.reactions.values()]


def _state_variables(bed: Bed, size: Magnitudes) -> _Members:
    """Sizes the variables of the packages' blocks, in the packages' own units."""
    flow, kelvin, pascal = (
        value(bed.package.from_si(1.0, each)) for each in ("flow_mole", "temperature", "pressure")
    )
    by_name = {"temperature": size.temperature * kelvin, "pressure": size.pressure * pascal}
    by_name |= dict.fromkeys(("flow_mol", "flow_mol_phase"), size.all_flows * flow)
    for block in _blocks(bed):
        for variable in block.component_objects(Var, descend_into=False):
            name = variable.local_name
            if name in COMPOSITION:
                unit = flow if name.startswith("flow") else 1 / size.all_flows
                yield from ((x, size.flow[last_of(index)] * unit) for index, x in variable.items())
            else:
                for member in variable.values():
                    yield member, by_name.get(name, max(abs(member.value or 0), 1.0))


def _state_equations(bed: Bed, size: Magnitudes) -> _Members:
    """An equation is as large as its largest term, with every variable at its typical size."""
    sizes = ComponentMap(_state_variables(bed, size))
    found: dict[tuple[str, Any], float] = {}
    for block in _blocks(bed):
        for row in block.component_data_objects(Constraint, active=True, descend_into=False):
            key = row.parent_component().local_name, row.index()
            if key not in found:
                found[key] = _largest_term(row, sizes) or 1.0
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
    return max((abs(x) * sizes[each] for x, each in zip(slopes, variables, strict=True)), default=0)


def _write(bed: Bed, members: Iterable[tuple[Any, float]], overwrite: bool) -> None:
    """Uses one suffix on the unit, since IDAES's setters would add one to each state block."""
    suffix = get_scaling_factor_suffix(bed)
    for member, size in members:
        own = member.parent_block().component("scaling_factor")
        if overwrite or not (member in suffix or (own is not None and member in own)):
            suffix[member] = 1 / size
