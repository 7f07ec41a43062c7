"""A plant's flowsheet with a linear model in each bed's place. It is cheap to solve."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Constraint, Param, Var

from reactor_opt.arrays import Array
from reactor_opt.case.beds import BedCase
from reactor_opt.case.case import Case
from reactor_opt.chemistry import si
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.on_mesh import NEWTON_OPTIONS, solve_by_ipopt
from reactor_opt.plant.network import Network, PlantPart
from reactor_opt.plant.units import Piece, gas_state
from reactor_opt.solver.routes import Route
from reactor_opt.solver.values import read_values, write_values


@dataclass(frozen=True)
class Linear:
    """A bed's outputs, which are ``there`` for the inputs ``at``, and have these ``slopes``.

    Its inputs are the inlet's flows and temperature, and the pressure at the end where the case
    states it. Its outputs are the same at the other ends, and then the heat duty.
    """

    at: Array
    there: Array
    slopes: Array

    @classmethod
    def passing(cls, species: int, share: float) -> Linear:
        """A bed that does nothing but use up all but a ``share`` of each species."""
        slopes = np.eye(species + 3, species + 2)
        slopes[:species] *= share
        return cls(np.zeros(species + 2), np.zeros(species + 3), slopes)

    def damped(self, share: float) -> Linear:
        """With a share of its slopes. A change of pressure still passes through it whole."""
        slopes = share * self.slopes
        slopes[-2, -1] = self.slopes[-2, -1]
        return Linear(self.at, self.there, slopes)


def ends_of(feed: Any, product: Any, duty: Any, *, is_at_outlet: bool) -> tuple[list[Any], ...]:
    """The variables of a bed that are the inputs and the outputs of its ``Linear``."""
    known, other = (product, feed) if is_at_outlet else (feed, product)
    return (
        [*feed.flow_mol_comp.values(), feed.temperature, known.pressure],
        [*product.flow_mol_comp.values(), product.temperature, other.pressure, duty],
    )


class Skeleton(Network):
    """It only leads the way to a solution, so the work of its solves is not counted."""

    def __init__(self, case: Case) -> None:
        self._inputs_of: list[list[Any]] = []
        super().__init__(case, (), Route("builtin"))

    def _bed_piece(self, own: BedCase) -> Piece:
        unit, gas = PlantPart(), self.gas
        self.fs.add_component(self.free_name(own.name), unit)
        before = gas_state(unit, "properties_in", gas, "inlet")
        after = gas_state(unit, "properties_out", gas, "outlet")
        unit.heat_duty = Var(initialize=0.0, units=si.W)
        is_at_outlet = self.case.spec.pressure_at == "outlet"
        inputs, outputs = ends_of(before, after, unit.heat_duty, is_at_outlet=is_at_outlet)
        number = partial(Param, initialize=0.0, mutable=True)
        rows, columns = range(len(outputs)), range(len(inputs))
        unit.at, unit.there, unit.slopes = number(columns), number(rows), number(rows, columns)
        unit.catalyst_mass, unit.volume, unit.area = number(), number(), number()

        def law(i: int) -> Any:
            change = sum(unit.slopes[i, k] * (inputs[k] - unit.at[k]) for k in columns)
            return outputs[i] == unit.there[i] + change

        species = list(gas.component_list)
        unit.flow_law = Constraint(species, rule=lambda _, j: law(species.index(j)))
        for i, name in enumerate(("temperature", "pressure", "heat"), len(species)):
            unit.add_component(f"{name}_law", Constraint(expr=law(i)))
        self._inputs_of.append(inputs)
        return Piece(unit, unit.inlet, unit.outlet, before, after, unit.heat_duty)

    @property
    def _stand_ins(self) -> list[Any]:
        return [each.unit for each in self.bed_pieces]

    def set_bed(self, k: int, model: Linear) -> None:
        unit = self.bed_pieces[k].unit
        for name, numbers in vars(model).items():
            write_values(unit.component(name).values(), numbers)

    def inputs_of(self, k: int) -> Array:
        return read_values(self._inputs_of[k])

    def solve(self) -> None:
        session, start = self.session, read_values(self._variables)

        def on_true_root(method: Callable[[], object]) -> None:
            method()
            if self.has_false_temperature():
                # The flows are right by now, and with those a step stays near the true root.
                for variable, number in zip(self._variables, start.tolist(), strict=True):
                    if "temperature" in variable.local_name:
                        variable.value = number
                raise SolverError("a stream has a negative heat capacity")

        ways = {
            "Newton's method": lambda: session.correct().checked(),
            "Newton's method afresh": self._afresh,
            "IPOPT": lambda: solve_by_ipopt(session, NEWTON_OPTIONS),
        }
        methods = {name: partial(on_true_root, each) for name, each in ways.items()}
        try:
            first_success("Solving the stages between the beds", methods, level=logging.DEBUG)
        except SolverError:
            write_values(self._variables, start)
            raise SolverError(
                "The stages between the beds have no solution. A flash may condense all of its "
                "gas, or the pressure drops may add up to more than the feed's pressure."
            ) from None

    def _afresh(self) -> Any:
        for piece in (each for each in self.pieces.values() if each.leaving):
            wet = piece.unit.phases[0]
            wet.temperature.value = piece.after.temperature.value
            with suppress(ConfigurationError):  # that all of it condenses here may be the start's
                wet.estimate()
        return self.session.correct(afresh=True).checked()
