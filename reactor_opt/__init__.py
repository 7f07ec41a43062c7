"""Simulate and optimise fixed-bed catalytic reactors with Pyomo, IDAES and IPOPT.

The names in ``__all__`` are the public interface; the subpackages are not.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

from reactor_opt.api import (
    add_plant,
    add_reactor,
    campaign,
    cases,
    doctor,
    fit,
    new,
    optimize,
    plan,
    schema,
    simulate,
    sweep,
    transient,
    use_builtin_ipopt,
    validate,
    window,
)
from reactor_opt.errors import InfeasibleError, InputError, ReactorOptError, SolverError

__all__ = [
    "FixedBedReactor",
    "InfeasibleError",
    "InputError",
    "RaoultParameterBlock",
    "ReactorOptError",
    "SolverError",
    "add_plant",
    "add_reactor",
    "campaign",
    "cases",
    "doctor",
    "fit",
    "new",
    "optimize",
    "plan",
    "schema",
    "simulate",
    "sweep",
    "transient",
    "use_builtin_ipopt",
    "validate",
    "window",
]

# IDAES takes seconds to import, so these wait until they are needed.
_BLOCKS = {"FixedBedReactor": "numerics.unit", "RaoultParameterBlock": "chemistry.raoult"}


def __getattr__(name: str) -> Any:
    if name in _BLOCKS:
        return getattr(import_module(f"reactor_opt.{_BLOCKS[name]}"), name)
    raise AttributeError(f"module 'reactor_opt' has no attribute {name!r}")
