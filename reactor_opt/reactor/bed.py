"""A two-dimensional model of a bundle of packed tubes or of an annular bed, at one moment."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from idaes.core import FlowsheetBlock, useDefault
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.gc_manager import PauseGC
from pyomo.common.modeling import unique_component_name
from pyomo.environ import (
    Component,
    ConcreteModel,
    Constraint,
    Expression,
    Param,
    Suffix,
    Var,
    value,
)

from reactor_opt.case.chemistry.stoichiometry import away_from, consumable
from reactor_opt.case.metrics import EXTREMES, HOT_SPOT, TUBE_TEMPERATURE
from reactor_opt.case.packing import voidage_between
from reactor_opt.case.parts import WALL_CHOICES
from reactor_opt.chemistry import si
from reactor_opt.reactor import performance
from reactor_opt.reactor.ageing import Ageing, LastingCatalyst
from reactor_opt.reactor.alternatives import Alternative
from reactor_opt.reactor.balances import BALANCES
from reactor_opt.reactor.coefficients import GIVEN, Coefficients
from reactor_opt.reactor.domain import add_domain
from reactor_opt.reactor.elements import BuiltElements, RepeatedElement
from reactor_opt.reactor.flow.axial import AXIAL_DISPERSIONS, PlugFlow
from reactor_opt.reactor.flow.channelling import VOIDAGE_PROFILES, EvenPacking
from reactor_opt.reactor.flow.path import FLOW_PATHS, AlongTube
from reactor_opt.reactor.flow.radial import FLOW_PROFILES, EvenMassFlux
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.options import Options
from reactor_opt.reactor.packages.gas import Gas, Package
from reactor_opt.reactor.packages.rates import Rates, rates_for, stoichiometry
from reactor_opt.reactor.part import Node, Part
from reactor_opt.reactor.pellets import PELLET_MODELS, Pellet
from reactor_opt.reactor.profiles import StateVariables
from reactor_opt.reactor.radial_grid import RadialGrid
from reactor_opt.reactor.repeating import Repeater
from reactor_opt.reactor.scaler import FixedBedScaler
from reactor_opt.reactor.shapes import SHAPES, Shape, ergun_diameter
from reactor_opt.reactor.storage import STORAGES, NoStorage
from reactor_opt.reactor.walls import WALLS, Wall
from reactor_opt.reactor.zones import OneZone, Zones
from reactor_opt.solver.in_process import DENSE_BLOCKS, IN_ELEMENT, KINKED
from reactor_opt.transport import shaped_bed
from reactor_opt.transport.algebra import Value, positive

if TYPE_CHECKING:

    class UnitModelBlockData:
        """What is used of IDAES's class, which is untyped and would let any misspelling pass."""

        CONFIG: Any
        name: str
        flowsheet: Callable[[], Any]
        parent_component: Callable[[], Any]
        component: Callable[[Any], Any]
        component_objects: Callable[..., Iterator[Any]]
        component_data_objects: Callable[..., Iterator[Any]]
        add_port: Callable[[str, Any], Any]
        Constraint: Callable[..., Any]
        Expression: Callable[..., Any]
        _get_property_package: Callable[[], None]
        _get_reaction_package: Callable[[], None]

        def build(self) -> None: ...
        def add_component(self, name: str, given: Any) -> None: ...
        def del_component(self, which: Any) -> None: ...

else:
    from idaes.core import UnitModelBlockData

# This is assumed. Rates per volume of bed are divided and multiplied by it, so it only scales them.
_NOMINAL_DENSITY = 1e3 * si.KG_PER_M3
_SAME_PLACE = 1e-6  # of the tube's length


class Bed(UnitModelBlockData):
    """The variables and equations of FixedBedReactor.

    What the parts share is declared here. A component that only one part reads is kept by that
    part, and anyone else finds it with ``component(name)``.
    """

    config: Options
    shape: Shape
    flow_path: AlongTube
    elements: BuiltElements
    zones: OneZone
    coefficients: Coefficients
    wall: Wall
    packing: EvenPacking
    radial_flow: EvenMassFlux
    axial_flow: PlugFlow
    rates: Rates
    ageing: LastingCatalyst
    pellet: Pellet
    storage: NoStorage

    inlet: Any
    outlet: Any
    length_domain: Any
    axial_points: Any
    radial_points: Any
    nodes: Any
    radial_grid: RadialGrid
    element_of: dict[float, int]
    each_node: Repeater
    each_section: Repeater
    element_width: Param
    entrance: Param
    node_leeway: Param
    narrowing: Param
    stretch: Expression
    flow: Var
    flow_slope: Var
    enthalpy_flow: Var
    enthalpy_flow_slope: Var
    pressure: Var
    pressure_slope: Var
    heat_added: Var
    heat_added_slope: Var
    friction: Var
    radial_heat: Var
    wall_heat: Var
    reaction_heat: Var
    heat_duty: Var
    zone_activity: Var
    zone_dilution: Var
    rate: Expression
    extent: Expression
    dispersion: Expression
    catalyst_mass: Expression
    pressure_drop: Expression

    default_scaler = FixedBedScaler

    CONFIG = UnitModelBlockData.CONFIG()
    for _name, _option in vars(Options).items():
        if isinstance(_option, ConfigValue):
            CONFIG.declare(_name, _option())
    CONFIG.declare("property_package_args", ConfigDict("For each state block", implicit=True))
    CONFIG.declare("reaction_package_args", ConfigDict("For each reaction block", implicit=True))

    def build(self) -> None:
        super().build()
        config = self.config
        if config.reaction_package is None:
            raise ConfigurationError(f"{self.name} needs a reaction_package")
        if config.stated_drop and config.has_pressure_change:
            raise ConfigurationError(f"{self.name}: a stated_drop needs has_pressure_change=False")
        if config.property_package is None:
            config.property_package = useDefault
        self._get_property_package()
        self._get_reaction_package()
        self._add_model()

    def _add_model(self) -> None:
        config = self.config
        with PauseGC():
            self.scaling_factor = Suffix(direction=Suffix.EXPORT)  # from_json needs it to exist
            self.elements = (RepeatedElement if config.repeats_element else BuiltElements)(self)
            self._read_packages()
            self._add_geometry()
            self._add_domain()
            self.coefficients = Coefficients(self)
            self._add_gas_and_ports()
            self._add_parts()
            self.each_node.finish()
            self.each_section.finish()
            performance.add_expressions(self)
            self.states = StateVariables(self)
            couples_nodes = self.axial_flow.has_gas_variables and len(self.radial_points) > 1
            if self.pellet.points or couples_nodes:
                self.add_component(DENSE_BLOCKS, Param(initialize=1))
                if self.axial_flow.disperses:
                    self._mark_elements()
            if self.each_node.is_mapped:
                self._mark_kinks()
            self.own_components = list(self.component_objects(descend_into=False))
            self._own_names = set(vars(self))

    def _add_parts(self) -> None:
        config = self.config
        self.wall = WALLS[config.coolant](self)
        self.packing = VOIDAGE_PROFILES[self._across("voidage_profile")](self)
        self.radial_flow = FLOW_PROFILES[self._across("flow_profile")](self)
        # Dispersion along the tube depends on what lies ahead, so one element cannot have it.
        dispersion = "none" if config.repeats_element else config.axial_dispersion
        self.axial_flow = AXIAL_DISPERSIONS[dispersion](self)
        self.rates = rates_for(self)
        decays = self.rates.is_own and config.reaction_package.deactivation
        self.ageing = Ageing(self) if decays else LastingCatalyst(self)
        self.pellet = PELLET_MODELS[config.pellet_model](self)
        self.storage = STORAGES[config.heat_storage](self)
        self.own_parts: list[Part] = [
            self.flow_path,  # it is first, since each node's gas needs its area
            *(self.zones, self.coefficients, self.wall, self.packing, self.rates, self.pellet),
            *(self.axial_flow, *(balance(self) for balance in BALANCES), self.radial_flow),
            *(self.ageing, self.storage),
        ]
        for part in self.own_parts:
            part.add_equations()

    def __setattr__(self, name: str, given: Any) -> None:
        if isinstance(given, Component):
            self._resolve_name_clash(name, given)
        super().__setattr__(name, given)

    def add_component(self, name: str, given: Any) -> None:
        self._resolve_name_clash(name, given)
        super().add_component(name, given)

    def _resolve_name_clash(self, name: str, given: Any) -> None:
        """A user's component may take a metric's name, but none that the model itself reads."""
        taken, present = vars(self).get("_own_names"), vars(self).get(name)
        if taken is None or present is given or isinstance(present, Constraint | Suffix):
            return
        if name not in taken and not hasattr(self.parent_component()._ComponentDataClass, name):
            return
        if name not in performance.metrics(self):
            raise ConfigurationError(
                f"{self.name}.{name} is part of the bed's own model; give yours another name"
            )
        # The metric stays on the bed, since the user's equations may hold it already.
        self.del_component(name)
        self.add_component(unique_component_name(self, f"bed_{name}"), present)

    def del_component(self, which: Any) -> None:
        if (gone := self.component(which)) is not None:
            vars(self).get("_own_names", set()).discard(gone.local_name)
        super().del_component(which)

    def _mark_kinks(self) -> None:
        """Tells Newton's method where a rate of low order turns sharply as a reactant runs out."""
        self.add_component(KINKED, marks := Suffix())
        for species in {j for _, j in self.rates.kinetics.concave}:
            marks.update((each, 1) for each in self.pellet.kinked_variables(species))

    def _mark_elements(self) -> None:
        """A variable at the inlet or of the whole bed gets no number, so it is eliminated last."""
        self.add_component(IN_ELEMENT, marks := Suffix())
        for each in self.component_data_objects(Var):
            owner = each if each.parent_block() is self else each.parent_block()
            z = index[0] if isinstance(index := owner.index(), tuple) else index
            if z and z in self.element_of:
                marks[each] = self.element_of[z]

    def _read_packages(self) -> None:
        config = self.config
        self.package = Package(config.property_package, self.name)
        if list(getattr(config.reaction_package, "equilibrium_reaction_idx", ())):
            raise ConfigurationError(f"{self.name} takes rate reactions only, not equilibrium ones")
        self.stoichiometry = stoichiometry(config.reaction_package, self.package.phase)
        reversible = getattr(config.reaction_package, "reversible", ())
        self.reactants = consumable(self.stoichiometry, reversible)
        self.key_reactant: str = config.key_reactant or next(iter(self.reactants), "")
        self.routes = away_from(self.key_reactant, self.stoichiometry, reversible)
        if self.key_reactant not in self.reactants:
            raise ConfigurationError(
                f"{self.name}: no reaction consumes the key_reactant, {self.key_reactant!r}"
            )

    def _add_geometry(self) -> None:
        config = self.config
        self.tube_count = si.design_variable()
        self.tube_diameter = si.design_variable(si.M)
        self.tube_length = si.design_variable(si.M)
        self.flow_path = FLOW_PATHS[config.flow_direction](self)
        self.pellet_diameter = si.design_variable(si.M)
        self.shape = SHAPES[config.pellet_shape](self)
        self.alternatives: list[Alternative] = []
        self.ergun_diameter = Expression(expr=ergun_diameter(self))
        self.tube_ratio = Expression(expr=self.tube_diameter / self.shape.diameter)
        if config.voidage == GIVEN:
            self.bed_voidage = si.design_variable(below=1 - 1e-12)
        else:
            self.bed_voidage = Expression(expr=voidage_between(self.tube_ratio))
        self.solid_share = Expression(expr=self.shape.solid_share(self.bed_voidage))
        if config.density_of == "pellet":
            self.pellet_density = si.design_variable(si.KG_PER_M3)
            self.bed_density = Expression(expr=self.solid_share * self.pellet_density)
        else:
            given, nominal = si.design_variable(si.KG_PER_M3), Expression(expr=_NOMINAL_DENSITY)
            self.bed_density = given if config.density_of == "bed" else nominal
            self.pellet_density = Expression(expr=self.bed_density / self.solid_share)
        if config.stated_drop:
            unit = si.PA if config.stated_drop == "total" else si.PA / si.M
            self.bed_pressure_drop = Var(bounds=(0, None), units=unit)
        self.pellet_conductivity = si.design_variable(si.W_PER_M_K)
        self.bed_activity = Var(bounds=(0, None), initialize=1.0, doc="Multiplies every rate")
        self.bed_activity.fix()
        self.activity = Param(initialize=1.0, mutable=True, doc="Below 1 only while initialising")
        self.area = Expression(expr=self.flow_path.cross_section)
        self.volume = Expression(expr=self.area * self.tube_length)
        self.zones = Zones(self) if config.zones else OneZone(self)
        self.radial_factor = Expression(expr=16 / self.tube_diameter**2, doc="4 / R^2")

    def _add_domain(self) -> None:
        config = self.config
        is_infinite = config.radial_conductivity == "infinite"
        self.has_even_temperature = is_infinite or config.coolant == "isothermal"
        is_conducting = WALL_CHOICES[config.coolant].has_flux_law and not is_infinite
        varies = is_conducting or config.voidage_profile != "none"
        add_domain(self, config.axial_elements, config.radial_points if varies else 1)

    @property
    def tracks_distance(self) -> bool:
        """Whether a part needs to know where a point lies, which the state ``distance`` tells."""
        return bool(self.config.profile_points) or self.flow_path.is_radial

    def _across(self, option: str) -> str:
        """Returns the option for a radial profile, or its default if there is one radial point."""
        return str(getattr(self.config if len(self.radial_points) > 1 else self.CONFIG, option))

    def _add_gas_and_ports(self) -> None:
        gas, time = self.config.property_package, self.flowsheet().time
        inside = {**self.config.property_package_args, "has_phase_equilibrium": False}
        inside["defined_state"] = False
        self.properties_in = gas.build_state_block(time, **inside | {"defined_state": True})
        self.package.require(self.feed_gas, self._needs())
        self.properties_out = gas.build_state_block(time, **inside)
        self.properties = gas.build_state_block(self.nodes, **inside)
        reacting = {"state_block": self.properties, "has_equilibrium": False}
        self.reactions = self.config.reaction_package.build_reaction_block(
            self.nodes, **{**self.config.reaction_package_args, **reacting}
        )
        self._gases: dict[Node, Gas] = {}
        self.add_port("inlet", self.properties_in)
        self.add_port("outlet", self.properties_out)

    @property
    def feed(self) -> Any:
        return self.properties_in[self.flowsheet().time.first()]

    @property
    def product(self) -> Any:
        return self.properties_out[self.flowsheet().time.first()]

    def _needs(self) -> dict[str, Iterable[str]]:
        """Returns the attributes of ``Gas`` that each option calls for."""
        config = self.config
        packing = VOIDAGE_PROFILES[self._across("voidage_profile")]
        radial_flow = FLOW_PROFILES[self._across("flow_profile")]
        pellet = PELLET_MODELS[config.pellet_model]
        friction = ("flow_mass", "molar_density", "viscosity")
        return {
            "the energy balance": ["enthalpy_flow"],
            "has_pressure_change=True": friction * config.has_pressure_change,
            "radial_points above 1": self.coefficients.radial_needs,
            "a voidage_profile": packing.needs,
            f"flow_profile={config.flow_profile!r}": radial_flow.needs,
            "axial_dispersion": AXIAL_DISPERSIONS[config.axial_dispersion].needs,
            f"wall_coefficient={config.wall_coefficient!r}": self.coefficients.wall_needs,
            f"pellet_model={config.pellet_model!r}": pellet.needs(config),
        }

    def gas(self, node: Node) -> Gas:
        if node not in self._gases:
            area = self.flow_path.area(node[0])
            self._gases[node] = Gas(self.properties[node], self.package, self.key_reactant, area)
        return self._gases[node]

    @property
    def feed_gas(self) -> Gas:
        return Gas(self.feed, self.package, self.key_reactant, self.flow_path.inlet_area)

    @property
    def product_gas(self) -> Gas:
        return Gas(self.product, self.package, self.key_reactant, self.flow_path.outlet_area)

    def gas_at_wall(self, z: float) -> Gas:
        return self.gas((z, self.radial_points.last()))

    def reacting_flow(self) -> float:
        """Returns the key reactant's feed in mol/s, or the whole feed if it has none of that."""
        feed = self.feed_gas
        key, all_flows = value(feed.flow(self.key_reactant)), value(feed.flow_mol)
        if self.package.is_own and key > 0:
            return float(key)
        # Users of other packages write a trace for zero.
        return float(max(key, 1e-3 * all_flows) if key > 1e-6 * all_flows else all_flows)

    def reynolds(self, gas: Gas) -> Value:
        return positive(self.shape.diameter / gas.area * gas.flow_mass / gas.viscosity)

    def drag(self, gas: Gas, mass_share: Value = 1.0) -> Value:
        """Returns the pressure that a gas loses per metre of an evenly packed bed."""
        flux, shape = mass_share * gas.flow_mass / gas.area, self.shape
        return shaped_bed.gradient(
            flux, gas.density, gas.viscosity, self.ergun_diameter, self.bed_voidage, shape.holes
        )

    def pressure_gradient(self, gas: Gas, mass_share: Value = 1.0) -> Value:
        if self.config.stated_drop:
            drop = self.bed_pressure_drop
            return drop / self.flow_path.length if self.config.stated_drop == "total" else drop
        if not self.config.has_pressure_change:
            return 0.0
        return self.packing.friction * self.drag(gas, mass_share)

    @property
    def mesh(self) -> Mesh:
        return self.elements.mesh

    @property
    def breaks(self) -> list[float]:
        """Where elements should end, as shares of the length: at zones and the wall's kinks."""
        breaks = self.zones.breaks
        for kink in self.wall.profile.kinks:
            if kink < 1 - _SAME_PLACE and all(abs(kink - x) > _SAME_PLACE for x in (0, *breaks)):
                breaks.append(kink)
        return sorted(breaks)

    def move_elements(self, mesh: Mesh) -> None:
        """Places the elements as in ``mesh``, as nearly as the zones and the wall allow."""
        asked, breaks = mesh, self.breaks
        # A kink's break is only for accuracy, so a small mesh can do without it.
        mesh = mesh.through(breaks if len(breaks) < mesh.size.axial else self.zones.breaks)
        mesh = replace(mesh, steps=tuple(self.wall.profile.steps))
        self.elements.place(mesh)
        self.elements.write_distances(mesh)
        self.zones.assign(mesh)
        self.ageing.place(asked, mesh)
        self.entrance.value, self.narrowing.value = mesh.entrance, mesh.narrowing

    @property
    def design_variables(self) -> list[Any]:
        """The variables that describe the geometry, the pellets, the zones and the coolant."""
        own = (each for each in self.own_components if each.ctype is Var)
        indexed = [*self.zones.variables, *self.wall.profile.variables]
        return [each for each in own if not each.is_indexed()] + indexed

    def dew_margin_above(self, margin: Value = 0.0) -> Any:
        """Returns a Constraint that keeps all the gas this many kelvin above its dew point."""
        return performance.dew_margin_above(self, margin)

    def hot_spot_below(self, limit: Value) -> Any:
        """Returns a Constraint that keeps all the gas at or below this temperature, in K."""
        return performance.limit_on(self, EXTREMES[HOT_SPOT], limit)

    def tube_temperature_below(self, limit: Value) -> Any:
        """Returns a Constraint that keeps the tube's metal at or below this temperature, in K."""
        return performance.limit_on(self, EXTREMES[TUBE_TEMPERATURE], limit)

    def twin(self, size: Size | None = None, **changes: Any) -> Bed:
        """Returns an unfixed copy on a model of its own, with the same packages and new options."""
        if size is not None:
            changes |= mesh_options(size)
        model = ConcreteModel()
        model.fs = FlowsheetBlock(dynamic=False)
        options = {name: each for name, each in self.config.items() if each is not None}
        unit_class = self.parent_component().process_block_class()
        twin: Bed = unit_class(**options | changes)
        model.fs.reactor = twin
        twin.keeps_alive = [model]  # a Pyomo block refers to its parent only weakly
        return twin

    def fix_initialization_states(self) -> None:
        """Fixes the inlet, but not its pressure if the outlet's is fixed."""
        for variable in self.feed.define_state_vars().values():
            if not (variable is self.feed.pressure and self.product.pressure.fixed):
                variable.fix()

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        own = performance.metrics(self)  # the user may have taken their names
        shown = {
            "Volume": self.volume,
            "Catalyst mass": own.get("catalyst_mass"),
            "Pressure drop": own["pressure_drop"],
            f"Conversion of {self.key_reactant}": own["conversion"][self.key_reactant],
            **{f"Selectivity to {name}": each for name, each in own["selectivity"].items()},
        }
        return {
            "vars": {"Heat duty": self.heat_duty[time_point]},
            "exprs": {name: each for name, each in shown.items() if _has_value(each)},
        }


def mesh_options(size: Size) -> dict[str, Any]:
    """Returns the CONFIG options that build a bed of this size."""
    return {
        "axial_elements": size.axial or 1,
        "repeats_element": not size.axial,
        "radial_points": size.radial,
        "radial_rings": size.rings,
        "pellet_points": max(size.pellet, 1),
    }


def _has_value(expression: Any) -> bool:
    try:
        return expression is not None and value(expression, exception=False) is not None
    except ZeroDivisionError:
        return False
