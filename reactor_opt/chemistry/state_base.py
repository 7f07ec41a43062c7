"""What the project's state blocks share: their state variables, and how IDAES initialises them."""

from __future__ import annotations

from typing import Any

from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlock,
    StateBlockData,
)
from idaes.core.initialization.initializer_base import InitializerBase
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.environ import Expression, Var

from reactor_opt.chemistry import si
from reactor_opt.transport.algebra import total


class StateInitializer(InitializerBase):
    """These states' other variables follow from their state variables, with no solver."""

    def initialization_routine(self, model: Any) -> None:
        for state in model.values():
            state.estimate()


class States(StateBlock):
    default_initializer = StateInitializer

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)

    def initialize(self, state_args: Any = None, hold_state: bool = False, **_: Any) -> Any:
        """The ``initialize()`` of IDAES's own units calls this."""
        flags = fix_state_vars(self, state_args)
        for state in self.values():
            state.estimate()
        return flags if hold_state else self.release_state(flags)

    def release_state(self, flags: Any, **_: Any) -> None:
        if flags:
            revert_state_vars(self, flags)


class StateData(StateBlockData):
    def build(self) -> None:
        super().build()
        # Flows have no lower bound: an absent species would sit on it, which IPOPT cannot do.
        self.flow_mol_comp = Var(self.params.component_list, initialize=1.0, units=si.MOL_PER_S)
        self.temperature = Var(initialize=300.0, bounds=(100, 4000), units=si.K)
        self.pressure = Var(initialize=1e5, bounds=(10, None), units=si.PA)
        self.flow_mol = Expression(expr=total(self.flow_mol_comp.values()))

    def estimate(self) -> None:
        """Sets the variables that follow from the flows, temperature and pressure."""
        raise NotImplementedError

    def default_material_balance_type(self) -> Any:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> Any:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_basis(self) -> Any:
        return MaterialFlowBasis.molar

    def define_state_vars(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("flow_mol_comp", "temperature", "pressure")}
