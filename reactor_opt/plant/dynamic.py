"""A plant whose beds hold heat, on given meshes: at rest, or at one stage of a time step."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import set_mesh
from reactor_opt.numerics.continuation import homotopy
from reactor_opt.numerics.on_mesh import solve_from_here
from reactor_opt.numerics.solution import Values
from reactor_opt.plant.flowsheet import Flowsheet, OneBed
from reactor_opt.plant.state import HELD, State
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.storage import TimeStep
from reactor_opt.solver.routes import Route
from reactor_opt.solver.values import read_values, write_values

_log = logging.getLogger(__name__)
_PECLET = "bed.axial_heat_peclet"
_LEAST_CONDUCTION = 1e-3  # of the stated one, which is as good as none


class DynamicPlant:
    """``held`` are the temperatures of all that holds heat, in all the beds, as one array."""

    def __init__(self, case: Case, sizes: Sequence[Size], route: Route) -> None:
        self.case, self.sizes, self._route = case, tuple(sizes), route.in_process
        _log.info("Building a model in time, on a mesh of %s.", " and ".join(map(str, sizes)))
        self._flowsheet: Flowsheet
        if case.spec.plant:
            from reactor_opt.plant.network import Network  # IDAES's units are slow to import

            self._flowsheet = Network(case, sizes, self._route, steps_in_time=True)
        else:
            self._flowsheet = OneBed(
                case, sizes[0], self._route, is_linked=False, steps_in_time=True
            )
        stores = [each.storage for each in self._flowsheet.beds]
        self._stores = [each for each in stores if isinstance(each, TimeStep)]
        self._held, self._warming, self._start = (
            [x for store in self._stores for x in getattr(store, name).values()]
            for name in ("held", "warming", "start")
        )

    def rest_near(self, near: State, meshes: Sequence[Mesh]) -> None:
        """Finds the steady state that ``near`` becomes on these meshes, and with any conduction.

        A plant's loop could jump to another of its states, so there the conduction grows by steps.
        """
        flowsheet, values = self._flowsheet, {k: x for k, x in near.values.items() if k != HELD}
        if restore := getattr(flowsheet, "restore", None):
            restore(near)
        flowsheet.set_inputs(values)
        for bed, mesh, known in zip(flowsheet.beds, meshes, near.beds, strict=True):
            set_mesh(bed, mesh)
            known.profiles.write(bed)
        self._session, self.transit_time = (
            flowsheet.session,
            sum(x.transit_time for x in self._stores),
        )
        self._hold(self.transit_time, is_moving=False)
        added = {
            each.key_of(_PECLET): flowsheet.inputs[each.key_of(_PECLET)].value
            for each in self.case.beds
            if each.case.spec.dispersion_in_time != each.case.spec.bed.axial_dispersion
        }

        def conducting(share: float) -> None:
            self.set_inputs({key: x / max(share, _LEAST_CONDUCTION) for key, x in added.items()})

        is_gradual = bool(added and self.case.layout.torn)
        conducting(0.0 if is_gradual else 1.0)
        solve_from_here(flowsheet.beds, self._session)
        if is_gradual:
            homotopy("the conduction", conducting, self.solve)

    def _hold(self, step: float, *, is_moving: bool) -> None:
        for each in self._stores:
            each.step.value, each.is_moving.value = step, float(is_moving)

    def set_inputs(self, values: Values) -> None:
        """The feed's flows follow by their equations, and the rates' cut-offs stay as they are."""
        inputs = self._flowsheet.inputs
        write_values((inputs[key] for key in values), np.array([*values.values()], float))

    def inputs(self, keys: Sequence[str]) -> Array:
        return read_values([self._flowsheet.inputs[key] for key in keys])

    def set_rest(self) -> None:
        self._hold(self.transit_time, is_moving=False)

    def set_stage(self, start: Array, step: float) -> None:
        write_values(self._start, start)
        self._hold(step, is_moving=True)

    def solve(self) -> None:
        """The variables change only if it succeeds."""
        methods = {
            "Newton's method": lambda: self._session.correct().checked(),
            "Newton's method afresh": lambda: self._session.correct(afresh=True).checked(),
        }
        try:
            first_success("Solving a moment", methods, level=logging.DEBUG)
        except SolverError:
            raise SolverError("The gas has no state to go with those temperatures.") from None

    @property
    def held(self) -> Array:
        return read_values(self._held)

    @property
    def warming(self) -> Array:
        return read_values(self._warming)

    def at_one_temperature(self, kelvin: float) -> Array:
        return np.concatenate([each.at_one_temperature(kelvin).ravel() for each in self._stores])

    def capacities(self) -> Array:
        return np.concatenate([each.capacities().ravel() for each in self._stores])

    def heat_gain(self) -> float:
        return sum(each.heat_gain() for each in self._stores)

    def read(self) -> State:
        return self._flowsheet.read()

    def eigenvalues(self) -> Array:
        """Those of the steady state that it holds, but for any that are too fast to matter.

        An implicit Euler step multiplies the mode of an eigenvalue by 1 / (1 - step * eigenvalue).
        """
        self.set_stage(self.held, step := self.transit_time / 10)
        try:
            factors = np.linalg.eigvals(
                self._route.responses(self._session, self._start, self._held)
            )
        finally:
            self.set_rest()
        return np.asarray((1 - 1 / factors[np.abs(factors) > 1e-3]) / step)
