"""A coolant that flows against the gas."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo.environ import Constraint, Param, Var

from reactor_opt.case.metrics import COOLANT_OUTLET
from reactor_opt.chemistry import si
from reactor_opt.reactor.part import Magnitudes, Sizes
from reactor_opt.reactor.walls.cocurrent import CocurrentWall
from reactor_opt.transport.algebra import Value, total

CHOICES = {
    "counter-current": {
        "part": "CountercurrentWall",
        "keys": ["temperature", "mass_flow"],
        "optional": ["heat_capacity", "fluid", "film_coefficient", "fouling", "holdup"],
    }
}


@dataclass(frozen=True)
class Closure:
    """The coolant's boundary condition, as a line in its inlet and outlet temperatures.

    It is ``entering * (T_in - coolant_temperature) + leaving * T_out = kelvin``. The default is the
    true condition. Continuation uses others, to follow the steady states round a turning point.
    """

    entering: float = 1.0
    leaving: float = 0.0
    kelvin: float = 0.0


class CountercurrentWall(CocurrentWall):
    """The coolant enters where the gas leaves."""

    flows_against_gas = True

    def add_variables(self) -> None:
        super().add_variables()
        bed, time, real = self.bed, self.bed.flowsheet().time, vars(Closure())
        leaving = bed.coolant_outlet_temperature = Var(time, initialize=500.0, units=si.K)
        self._leaving = leaving[time.first()]
        self._closure = bed.closure = Param(list(real), initialize=real, mutable=True)

    def add_equations(self) -> None:
        super().add_equations()
        jump = [-each / self.capacity for each in self.bed.storage.against_flow(1)]
        line, excess = (
            self._closure,
            total([self.coolant_temperature(1), *jump]) - self._temperature,
        )
        combined = line["entering"] * excess + line["leaving"] * self._leaving
        self.bed.coolant_inlet = Constraint(expr=combined == line["kelvin"] * si.K)

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield from super().typical_sizes(size)
        yield size.temperature, "coolant_outlet_temperature", "coolant_inlet"

    @property
    def has_true_closure(self) -> bool:
        return bool(self._closure.extract_values() == vars(Closure()))

    def close_with(self, closure: Closure) -> None:
        self._closure.store_values(vars(closure))

    @property
    def _beside_feed(self) -> Value:
        return self._leaving

    def _heat_gained(self, z: float) -> Value:
        return total([self.bed.storage.from_outside(z), *self.bed.storage.against_flow(z)])

    def results(self) -> dict[str, Value]:
        return super().results() | {COOLANT_OUTLET: self._leaving}
