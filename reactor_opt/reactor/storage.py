"""The heat that the catalyst, the tube and the coolant hold. The gas holds none.

Each cross-section has slots, whose ``held_temperature`` rises at the rate ``warming``. They are the
radial nodes, then the middle of the tube's wall, and last the coolant. At rest every ``warming`` is
zero, and the bed's equations are those of its steady state.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Constraint, Param, Var, units, value

from reactor_opt.arrays import Array
from reactor_opt.chemistry import si
from reactor_opt.reactor.evaluating import value_of, values_of
from reactor_opt.reactor.mesh import AGAINST_FLOW, ELEMENT_WEIGHTS, POINTS_PER_ELEMENT
from reactor_opt.reactor.part import Magnitudes, Node, Part, Sizes
from reactor_opt.solver.values import read_values
from reactor_opt.transport.algebra import Value, combine, total

SPECIFIC_HEAT = units.J / units.kg / si.K


class NoStorage(Part):
    """The contract of the storage of heat. In this one the bed is at a steady state."""

    def into_catalyst(self, node: Node) -> list[Value]:
        """Returns any heat that is stored there, per metre of a section that is all like it."""
        return []

    def into_metal(self, z: float) -> list[Value]:
        """Returns any heat that the tubes store, per metre."""
        return []

    def from_outside(self, z: float) -> Value:
        """Returns the heat that the coolant has given up between the inlet and ``z``."""
        return self.bed.heat_added[z]

    def against_flow(self, z: float) -> list[Value]:
        """Returns any heat to add to that at a node, if the coolant flows against the gas."""
        return []


class HeatStorage(NoStorage):
    """Something outside the bed must relate each ``warming`` to its temperature's change in time.

    Inert pellets are taken to hold as much heat as the catalyst that they replace.
    """

    def add_variables(self) -> None:
        bed, config, count = self.bed, self.bed.config, len(self.bed.radial_points)
        if config.density_of == "none":
            raise ConfigurationError(f"{bed.name}: a bed with no density can hold no heat")
        self._specific_heat = bed.pellet_heat_capacity = si.design_variable(SPECIFIC_HEAT)
        self._metal = count if config.has_tube_mass else None
        self._coolant = count + config.has_tube_mass if config.has_coolant_holdup else None
        self.slots = range(count + config.has_tube_mass + config.has_coolant_holdup)
        places = bed.axial_points, self.slots
        self.held = bed.held_temperature = Var(*places, initialize=500.0, units=si.K)
        self.warming = bed.warming = Var(*places, initialize=0.0, units=si.K / units.s)
        self._outside = bed.component("heat_held_outside")
        self._per_metre = dict(self._beside_bed())
        self._against: Any = None
        if config.has_coolant_holdup and bed.wall.flows_against_gas:
            self._against = bed.heat_against_flow = Var(places[0], initialize=0.0, units=si.W)

    def _beside_bed(self) -> list[tuple[int, Value]]:
        bed, found = self.bed, []
        if self._metal is not None:
            if (thickness := bed.component("tube_wall_thickness")) is None:
                raise ConfigurationError(f"{bed.name}: has_tube_mass needs has_tube_wall")
            density = bed.tube_density = si.design_variable(si.KG_PER_M3)
            specific_heat = bed.tube_heat_capacity = si.design_variable(SPECIFIC_HEAT)
            section = math.pi * thickness * (bed.tube_diameter + thickness) * bed.tube_count
            found.append((self._metal, section * density * specific_heat))
        if self._coolant is not None:
            if bed.component("coolant_mass_flow") is None:
                raise ConfigurationError(f"{bed.name}: has_coolant_holdup needs a coolant stream")
            holdup = bed.coolant_holdup = si.design_variable(units.kg)
            found.append((self._coolant, holdup * bed.wall.held_specific_heat / bed.tube_length))
        return found

    def _capacity(self, z: float, slot: int) -> Value:
        if slot in self._per_metre:
            return self._per_metre[slot]
        bed = self.bed
        mass = bed.flow_path.area(z) * bed.bed_density * bed.packing.solid_shares[slot]
        return mass * self._specific_heat

    def _stored(self, z: float, slot: int) -> Value:
        return self._capacity(z, slot) * self.warming[z, slot]

    def into_catalyst(self, node: Node) -> list[Value]:
        return [self._stored(*node)]

    def into_metal(self, z: float) -> list[Value]:
        return [] if self._metal is None else [self._stored(z, self._metal)]

    def from_outside(self, z: float) -> Value:
        passed = self.bed.heat_added[z]
        return passed if self._outside is None else passed + self._outside[z]

    def against_flow(self, z: float) -> list[Value]:
        return [self._against[z]] if self._against is not None and z else []

    def _against_flow_law(self, _: object, z: float) -> Value:
        bed, points = self.bed, list(self.bed.axial_points)
        own = points[POINTS_PER_ELEMENT * bed.element_of[z] :][:POINTS_PER_ELEMENT]
        stored = [bed.stretch[x] * self._stored(x, self.slots[-1]) for x in own]
        weights = AGAINST_FLOW[own.index(z)] * POINTS_PER_ELEMENT / len(points)
        return self._against[z] == combine(weights, stored)

    def add_equations(self) -> None:
        bed = self.bed

        @bed.each_section(self.slots)
        def held_temperature_law(_: object, z: float, slot: int) -> Value:
            if slot == self._metal:
                return self.held[z, slot] == bed.wall.metal_temperature(z)
            if slot == self._coolant:
                return self.held[z, slot] == bed.wall.as_held(bed.wall.coolant_temperature(z))
            return self.held[z, slot] == bed.gas((z, slot)).temperature

        if self._outside is None:
            return

        @bed.each_section()
        def heat_held_law(_: object, z: float) -> Value:
            stored = total(self._stored(z, slot) for slot in self._per_metre)
            return bed.component("heat_held_outside_slope")[z] == bed.stretch[z] * stored

        bed.inlet_heat_held = Constraint(expr=self._outside[0] == 0)
        if self._against is not None:
            bed.against_flow_law = Constraint(bed.axial_points, rule=self._against_flow_law)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield size.temperature, "held_temperature", "held_temperature_law"
        yield size.temperature / self.transit_time, "warming"
        if self._outside is not None:
            slope = "heat_held_outside_slope"
            yield size.enthalpy, "heat_held_outside", slope, f"{slope}_disc_eq"
            yield size.enthalpy, "heat_held_law", "inlet_heat_held"
        if self._against is not None:
            yield size.enthalpy, "heat_against_flow", "against_flow_law"

    @property
    def transit_time(self) -> float:
        """The time that a thermal wave takes to cross the catalyst."""
        held = value(self.bed.volume * self.bed.bed_density * self._specific_heat)
        return float(held * Magnitudes.temperature / Magnitudes(self.bed).enthalpy)

    def capacities(self) -> Array:
        """Returns the heat that each slot of each section takes for one kelvin."""
        bed = self.bed
        per_metre = bed.elements.along(
            "capacity", lambda z: (self._capacity(z, k) for k in self.slots)
        )
        along = np.outer(bed.mesh.widths, ELEMENT_WEIGHTS).reshape(-1, 1) * value(
            bed.flow_path.length
        )
        across = np.append(bed.radial_grid.weights, np.ones(len(self._per_metre)))
        return np.asarray(per_metre * along * across)

    def at_one_temperature(self, kelvin: float) -> Array:
        """Returns the held temperatures of a catalyst, tube and coolant that are all at this."""
        held = np.full((len(self.bed.axial_points), len(self.slots)), kelvin)
        if self._coolant is not None:
            held[:, self._coolant] = value_of(self.bed.wall.as_held(kelvin * si.K))
        return held

    def heat_gain(self) -> float:
        """Returns what the gas, the reactions and the coolant bring, less what they take away."""
        bed, (variables, weights) = self.bed, self._released
        ends = bed.feed_gas.enthalpy_flow, bed.product_gas.enthalpy_flow, self.from_outside(1)
        return float(values_of(ends) @ [1, -1, 1] + read_values(variables) @ weights)

    @cached_property
    def _released(self) -> tuple[list[Any], Array]:
        bed = self.bed
        along = np.outer(np.diff(bed.length_domain.get_finite_elements()), ELEMENT_WEIGHTS)
        variables = [bed.reaction_heat[node] for node in bed.nodes if bed.rates.adds_heat]
        return variables, np.outer(along, bed.radial_grid.weights).ravel()[: len(variables)]


class TimeStep(HeatStorage):
    """The bed holds one implicit stage of a time step, ``held = start + step * warming``.

    While ``is_moving`` is 0, it is at rest instead.
    """

    def add_variables(self) -> None:
        super().add_variables()
        bed, places = self.bed, (self.bed.axial_points, self.slots)
        self.start = bed.held_at_start = Param(*places, initialize=0.0, mutable=True, units=si.K)
        self.step = bed.heat_step = Param(initialize=1.0, mutable=True, units=units.s)
        self.is_moving = bed.is_moving = Param(initialize=0.0, mutable=True)

    def add_equations(self) -> None:
        super().add_equations()

        @self.bed.each_section(self.slots)
        def time_step_law(_: object, z: float, k: int) -> Value:
            moved = self.is_moving * (self.held[z, k] - self.start[z, k])
            return moved == self.step * self.warming[z, k]

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield from super().typical_sizes(size)
        yield size.temperature, "time_step_law"


STORAGES: dict[str, type[NoStorage]] = {"none": NoStorage, "rates": HeatStorage, "step": TimeStep}
