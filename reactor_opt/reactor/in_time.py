"""FixedBedReactor in a flowsheet with several times: a whole bed at each, joined by their heat.

Pyomo.DAE adds the later beds as it discretises the time. Each starts as the first one then is.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from idaes.core import FlowsheetBlock
from pyomo.dae import DerivativeVar
from pyomo.environ import Block, Constraint, ConstraintList, Expression, Reference, Set, Var, units
from pyomo.network import Port

from reactor_opt.chemistry import si
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.storage import HeatStorage

# Each time has its own value of these. Every other design variable is the same at all times.
OPERATED = ("coolant_temperature", "coolant_mass_flow", "coolant_heat_flux")
_BY_TIME = ("conversion", "selectivity", "product_yield")


def moments_of(unit: Any) -> list[Bed]:
    """The beds of a unit in the order of time. A steady unit is its own only one."""
    moments = unit.component("moments")
    return [unit] if moments is None else [moments[t].fs.bed for t in sorted(moments)]


def follows_first(bed: Bed, variable: Any) -> bool:
    return id(variable) in vars(bed).get("_followers", ())


def _shared(first: Bed, later: Bed) -> Iterator[tuple[Any, Any]]:
    for own, other in zip(first.design_variables, later.design_variables, strict=True):
        if own.parent_component().local_name not in OPERATED:
            yield own, other


def share_design(unit: Any) -> None:
    """Gives every later bed the first one's design, as a start for the equations that join them."""
    first, *others = moments_of(unit)
    for own, other in (pair for each in others for pair in _shared(first, each)):
        other.set_value(own.value, skip_validation=True)


def build_in_time(unit: Any) -> None:
    time, is_dynamic = unit.flowsheet().time, unit.config.dynamic
    options = {name: each for name, each in unit.config.items() if each is not None}
    options |= {
        "dynamic": False,
        "has_holdup": False,
        "heat_storage": "rates" if is_dynamic else "none",
    }
    unit_class, beds = unit.parent_component().process_block_class(), list[Bed]()

    def add_moment(block: Any, _: float) -> None:
        block.now = Set(initialize=[0.0])
        block.fs = FlowsheetBlock(dynamic=False, time=block.now)
        beds.append(bed := unit_class(**options))
        block.fs.bed = bed
        bed.length_domain.set_changed(False)  # or discretising the time would extend it again
        block.same_design = ConstraintList()
        if beds[1:]:
            _follow(beds[0], bed, block.same_design)

    unit.moments = Block(time, rule=add_moment)
    _add_members(unit, beds[0])
    if is_dynamic:
        _add_accumulation(unit, beds[0])


def _follow(first: Bed, bed: Bed, same_design: Any) -> None:
    vars(bed)["_followers"] = {id(other) for _, other in _shared(first, bed)}
    for own, other in _shared(first, bed):
        other.unfix()
        other.set_value(own.value, skip_validation=True)
        same_design.add(other == own)
    for own, other in zip(_operated(first), _operated(bed), strict=True):
        other.set_value(own.value, skip_validation=True)
        other.fixed = own.fixed


def _operated(bed: Bed) -> list[Any]:
    ports = (x for port in (bed.inlet, bed.outlet) for x in port.iter_vars())
    return [*ports, *(each for name in OPERATED if (each := bed.component(name)) is not None)]


def _add_members(unit: Any, first: Bed) -> None:
    def every() -> Any:
        return unit.moments[:].fs.bed

    for name, block in (("inlet", "properties_in"), ("outlet", "properties_out")):
        unit.add_component(block, Reference(every().component(block)[0.0]))
        unit.add_component(name, port := Port())
        for member, variable in first.component(block)[0.0].define_port_members().items():
            own = every().component(block)[0.0].component(variable.local_name)
            unit.add_component(
                f"_{name}_{member}", joined := Reference(own[...] if variable.is_indexed() else own)
            )
            port.add(joined, member)
    for each in {
        x.parent_component().local_name: x.parent_component() for x in first.design_variables
    }.items():
        if each[0] in OPERATED:
            unit.add_component(each[0], Reference(every().component(each[0])))
        else:
            vars(unit)[each[0]] = each[1]
    unit.heat_duty = Reference(every().heat_duty[0.0])
    time = unit.flowsheet().time
    for name in _BY_TIME:

        def of_moment(_: Any, t: float, j: str, name: str = name) -> Any:
            return unit.moments[t].fs.bed.component(name)[j]

        unit.add_component(name, Expression(time, list(first.component(name)), rule=of_moment))


def _add_accumulation(unit: Any, first: Bed) -> None:
    assert isinstance(first.storage, HeatStorage)
    flowsheet = unit.flowsheet()
    places = flowsheet.time, list(first.axial_points), list(first.storage.slots)
    held = unit.temperature = Var(*places, initialize=500.0, units=si.K)
    per_time = si.K / flowsheet.time_units
    rate = unit.warming = DerivativeVar(held, wrt=flowsheet.time, initialize=0.0, units=per_time)

    def same_temperature(_: Any, t: float, z: float, k: int) -> Any:
        return held[t, z, k] == unit.moments[t].fs.bed.held_temperature[z, k]

    def accumulation(_: Any, t: float, z: float, k: int) -> Any:
        return units.convert(rate[t, z, k], si.K / units.s) == unit.moments[t].fs.bed.warming[z, k]

    unit.same_temperature = Constraint(*places, rule=same_temperature)
    unit.accumulation = Constraint(*places, rule=accumulation)
