"""Solving a bed that repeats one element, by taking its elements in turn.

Each element needs only the end of the one before it, so time and memory grow in proportion to
their number. What is stated at the far end of the bed is met by shooting.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from pyomo.environ import value

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.on_mesh import NEWTON_OPTIONS, from_wide_cut_offs, solve_by_ipopt
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.elements import RepeatedElement
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, Mesh
from reactor_opt.reactor.profiles import set_states
from reactor_opt.reactor.walls.countercurrent import CountercurrentWall
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Outcome, Session
from reactor_opt.solver.values import read_values, write_values

_MOST_PASSES = 8
_PRESSURE_TOLERANCE = 1e-7  # of a stated outlet pressure, on a mesh that stays as it is


class Nodes(NamedTuple):
    """The gas at an element's three points. The axes are those of ``Profiles``."""

    flow: Array
    temperature: Array
    pressure: Array


class Element:
    """The one element of a bed whose inputs are set. A ``row`` holds all its numbers.

    A ``start`` holds the flows, enthalpy flows, pressure and heat with which an element begins.
    If the bed tracks the distance from the inlet, that stands before the pressure.
    """

    def __init__(self, bed: Bed, session: Session, route: Route) -> None:
        elements, states = bed.elements, bed.states
        assert isinstance(elements, RepeatedElement)
        self.bed, self.chain = bed, elements.chain
        self._starts = [start for start, _ in self.chain.joints]
        self._ends = self.chain.columns(end for _, end in self.chain.joints)
        # The rates hold the state blocks' flows to their last digit, however small they are.
        is_exact = bed.package.is_own and bed.rates.is_own and not bed.axial_flow.has_gas_variables
        self._flow = elements.columns(states.node_flow if is_exact else states.flow).reshape(
            POINTS_PER_ELEMENT, *states.flow.shape[1:]
        )
        self._ends[: self._flow[-1].size] = self._flow[-1].ravel()
        self._temperature = elements.columns(states.node_temperature).reshape(self._flow.shape[:2])
        self._pressure = elements.columns(states.pressure)
        self._to_kelvin = value(bed.package.to_si(1.0, "temperature"))
        (self.width,) = self.chain.columns([bed.element_width[0]])  # the parameters start here
        self._session, self._route = session, route
        self.outcome: Outcome | None = None

    def open(self) -> None:
        """Shortens the bed to one element, which starts from given values and ends where it may."""
        bed, held = self.bed, list(self._starts)
        names = ["inlet_flow", "inlet_enthalpy", "inlet_pressure", "inlet_heat"]
        names += ["inlet_distance"] * bed.tracks_distance
        if bed.product.pressure.fixed:
            held.append(bed.feed.pressure)
            names.append("outlet_pressure")
        if isinstance(bed.wall, CountercurrentWall):
            held += bed.component("coolant_outlet_temperature").values()
            names.append("coolant_inlet")
        rows = [row for name in names for row in bed.component(name).values()]
        self.chain.resize(1)
        self._link = self._route.for_marching(self._session, held, rows)

    def inlet(self, pascal: float) -> Array:
        """The start of the first element, with the feed at this pressure."""
        bed, across = self.bed, len(self.bed.radial_points)
        if not bed.feed.pressure.fixed:
            at_inlet = value(bed.package.from_si(pascal, "pressure"))
            bed.feed.pressure.set_value(at_inlet, skip_validation=True)
        flows = [value(each) for each in bed.feed_gas.flows.values()]
        enthalpy = [value_of(bed.feed_gas.enthalpy_flow)]
        distance = [0.0] * bed.tracks_distance
        return np.array([*flows * across, *enthalpy * across, *distance, pascal, 0])

    def end_of(self, row: Array) -> Array:
        return np.asarray(row[self._ends])

    def nodes(self, row: Array) -> Nodes:
        return Nodes(row[self._flow], row[self._temperature] * self._to_kelvin, row[self._pressure])

    def first_guess(self, start: Array, parameters: Array) -> Array:
        """The feed at every node, with a little of each absent species to clear its cut-off."""
        bed, seeds = self.bed, self.bed.rates.seeds()
        flow = np.array([start[: self._flow[0].size].reshape(self._flow[0].shape)] * 4)
        seeded = 0.1 * parameters[0] * np.array([seeds[name] for name in bed.package.species])
        flow[1:] = np.where(flow[1:] > 0, flow[1:], seeded)
        write_values(self.chain.leaves[self.width :], parameters)
        temperature = np.full(flow.shape[:2], value(bed.feed_gas.temperature))
        set_states(bed, flow, temperature, np.full(4, start[-2]))
        for variable in bed.elements.distances:
            variable.value = 0.0
        for (_, r), variable in bed.enthalpy_flow.items():
            variable.value = start[flow[0].size + r]
        for node in bed.nodes:
            bed.pellet.guess(node)
        return read_values(self.chain.leaves)

    def flat_guess(self, before: Array, parameters: Array) -> Array:
        """Every node as the element ``before`` ended."""
        last = before[: self.width].reshape(POINTS_PER_ELEMENT, -1)[-1]
        return np.concatenate([*[last] * POINTS_PER_ELEMENT, parameters])

    def solve(self, start: Array, guess: Array, *, by_any_means: bool = False) -> Array | None:
        """The element's row, or None if it is not found."""
        bed, session = self.bed, self._link
        write_values(self._starts, start)
        write_values(self.chain.leaves, guess)
        by_ipopt = partial(solve_by_ipopt, session, NEWTON_OPTIONS | {"max_iter": 15})
        afresh = bed.rates.amplifies_rounding
        methods = {"Newton's method": lambda: session.correct(afresh=afresh).checked()}
        if by_any_means:
            methods["IPOPT"] = by_ipopt
            if guess[self.width] < 1e-4:
                methods["continuation"] = lambda: from_wide_cut_offs([bed], by_ipopt, by_ipopt, 3)
        try:
            self.outcome = first_success("One element", methods, level=logging.NOTSET + 1)
        except SolverError:
            return None
        return read_values(self.chain.leaves)

    def close(self, mesh: Mesh, inlet: Array, rows: Sequence[Array] | Array) -> None:
        """Makes the bed whole again, on a mesh whose elements have these rows."""
        self.bed.move_elements(mesh)
        self.chain.store(np.array(rows))
        write_values(self._starts, inlet)


def shooting(bed: Bed, pascal: float, one_pass: Callable[[float], float]) -> Iterator[float]:
    """Makes pass after pass, and after each gives the relative error in the outlet's pressure.

    ``one_pass`` takes the inlet's pressure, and returns the square of the outlet's. By Ergun's
    equation the two squares are nearly linear in each other.
    """
    before: tuple[float, float] | None = None
    for _ in range(_MOST_PASSES):
        squared = one_pass(pascal)
        known = value(bed.product_gas.pressure) ** 2 if bed.product.pressure.fixed else squared
        yield abs(squared / known - 1) / 2
        slope = 1.0
        if before is not None and before[0] != pascal**2:
            slope = float(np.clip((squared - before[1]) / (pascal**2 - before[0]), 0.3, 3))
        before = pascal**2, squared
        pascal = max(pascal**2 - (squared - known) / slope, 0.25 * pascal**2) ** 0.5


def solve_elementwise(element: Element) -> Outcome:
    """Solves a bed on the mesh that it has, from the values that it holds."""
    bed, mesh = element.bed, element.bed.mesh
    rows, given = element.chain.table(), element.chain.table()
    inlet = element.inlet(first := value(bed.feed_gas.pressure))

    def one_pass(pascal: float) -> float:
        nonlocal inlet
        start = inlet = element.inlet(pascal)
        for k in progress.counting("elements", range(len(rows))):
            if (row := element.solve(start, rows[k])) is None:
                own = rows[k, element.width :]
                flat = (
                    element.flat_guess(rows[k - 1], own) if k else element.first_guess(start, own)
                )
                row = element.solve(start, flat, by_any_means=True)
            if row is None:
                raise SolverError(f"Element {k + 1} of {len(rows)} has no solution.")
            rows[k], start = row, element.end_of(row)
        return float(start[-2] * abs(start[-2]))

    element.open()
    try:
        if not any(error < _PRESSURE_TOLERANCE for error in shooting(bed, first, one_pass)):
            raise SolverError("No inlet pressure gives the outlet's.")
    except SolverError:
        element.close(mesh, element.inlet(first), given)
        raise
    element.close(mesh, inlet, rows)
    assert element.outcome is not None
    return element.outcome.without_ipopt()
