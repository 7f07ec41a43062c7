"""Pyomo units and constants that the packages and the reactor share."""

from __future__ import annotations

import math
from typing import Any

from pyomo.environ import Var, units

from reactor_opt.case.quantities import Quantity
from reactor_opt.transport import algebra

K, M, PA, W = units.K, units.m, units.Pa, units.W
MOL_PER_S = units.mol / units.s
MOL_PER_M3 = units.mol / M**3
KG_PER_M3 = units.kg / M**3
KG_PER_MOL = units.kg / units.mol
J_PER_MOL = units.J / units.mol
J_PER_MOL_K = J_PER_MOL / K
PA_S = PA * units.s
W_PER_M_K = W / M / K
W_PER_M2_K = W_PER_M_K / M
M2_PER_S = M**2 / units.s
MOL_PER_KG_S = MOL_PER_S / units.kg

GAS_CONSTANT = algebra.GAS_CONSTANT * J_PER_MOL_K
BASE_UNITS = {"time": units.s, "length": M, "mass": units.kg, "amount": units.mol, "temperature": K}


def unit_of(quantity: Quantity) -> Any:
    """Returns the SI unit of a case's number, or None if it has none. Money counts as none."""
    bases = units.kg, M, units.s, units.mol, K
    powers = [base**n for base, n in zip(bases, quantity.unit.dimension, strict=False) if n]
    return math.prod(powers[1:], start=powers[0]) if powers else None


def design_variable(unit: Any = None, *, below: float | None = None, fixed_at: Any = None) -> Any:
    """Returns a variable that is above zero. Without ``fixed_at`` the user must give it a value."""
    variable = Var(bounds=(1e-12, below), units=unit)
    if fixed_at is not None:
        variable.construct()
        variable.fix(fixed_at)
    return variable


def add_fixed(block: Any, name: str, values: dict[Any, float], unit: Any = None) -> Any:
    """Adds constants to a block as fixed variables, so that a study can free any of them."""
    numbers = {key: float(number) for key, number in values.items()}
    variable = Var(list(numbers), initialize=numbers, units=unit)
    block.add_component(name, variable)
    variable.fix()
    return variable
