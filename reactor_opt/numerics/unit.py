"""FixedBedReactor: the bed's equations, with the means to start and to check them."""

from __future__ import annotations

from typing import Any

from idaes.core import declare_process_block_class
from idaes.core.util.initialization import fix_state_vars, revert_state_vars

from reactor_opt.errors import SolverError
from reactor_opt.numerics.in_flowsheet import confirm
from reactor_opt.numerics.in_time import InTimeInitializer
from reactor_opt.numerics.initializer import FixedBedInitializer
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.in_time import build_in_time
from reactor_opt.solver import plugin  # noqa: F401  (a flowsheet needs its solver registered)

FixedBedReactor: Any  # made by the decorator below


@declare_process_block_class("FixedBedReactor")
class FixedBedReactorData(Bed):
    """Fix the geometry, the coolant, the inlet's flows and temperature, and one end's pressure."""

    default_initializer = FixedBedInitializer

    def _add_model(self) -> None:
        if len(self.flowsheet().time) == 1:
            return super()._add_model()
        build_in_time(self)
        vars(self)["default_initializer"] = InTimeInitializer

    def fix_initial_conditions(self, state: str = "steady-state") -> None:
        """In a dynamic flowsheet, makes the bed start from a steady state."""
        if state == "steady-state" and self.config.dynamic:
            self.component("warming")[self.flowsheet().time.first(), :, :].fix(0.0)

    def initialize_build(self, state_args: Any = None, **_: Any) -> None:
        """What ``initialize()`` calls. Its solver and options are not needed."""
        if len(self.flowsheet().time) > 1:
            return self.default_initializer().initialize(self)
        revert_state_vars(self.properties_in, fix_state_vars(self.properties_in, state_args))
        self.default_initializer().initialize(self)

    def confirm(self) -> Any:
        """The metrics of this inlet on a finer mesh. Raises SolverError if they are not these."""
        if len(self.flowsheet().time) > 1:
            raise SolverError("Only a steady bed can be confirmed; use reactor_opt.transient.")
        return confirm(self)
