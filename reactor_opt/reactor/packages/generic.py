"""What the bed knows of IDAES's modular ("generic") packages beyond the standard property names."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from idaes.core import PhaseType
from pyomo.environ import Param, value
from scipy.interpolate import make_interp_spline

from reactor_opt.arrays import Array
from reactor_opt.chemistry.dew import COLDEST, HOTTEST, up_to_critical
from reactor_opt.transport.algebra import Value

_LIQUIDS = {PhaseType.liquidPhase, PhaseType.aqueousPhase}


def condensables(params: Any) -> dict[str, float]:
    """Returns the critical temperature, in the package's units, of each condensable component."""
    found = {}
    for name in params.component_list:
        component = params.get_component(name)
        config = component.config
        phases = config.valid_phase_types or _LIQUIDS
        if config.pressure_sat_comp and config.has_vapor_pressure and _LIQUIDS.intersection(phases):
            found[name] = value(getattr(component, "temperature_crit", math.inf))
    return found


def vapor_pressure(state: Any, name: str, temperature: Value) -> Value:
    from idaes.models.properties.modular_properties.base.utility import get_method

    method = get_method(state, "pressure_sat_comp", name)
    return method(state, state.params.get_component(name), temperature)


def tabulated(log_pressure: Callable[[Value], Value], critical: float) -> Callable[[Array], Array]:
    """Tabulates a Pyomo expression for a vapour pressure's logarithm, so that it takes arrays.

    Correlations may fail when hot, and turn back when cold. Beyond the longest stretch that rises,
    the table goes on as a straight line in 1/T.
    """
    kelvin = Param(initialize=300.0, mutable=True)
    kelvin.construct()
    hottest = min(HOTTEST, critical)
    expression, inverse = log_pressure(kelvin), np.linspace(1 / hottest, 1 / COLDEST, 1500)[::-1]
    logs = np.full(len(inverse), np.nan)
    for i, each in enumerate(inverse):
        kelvin.value = 1 / each
        with suppress(ArithmeticError, ValueError, TypeError):
            logs[i] = value(expression, exception=False)
    stretches = np.split(np.arange(len(logs)), np.flatnonzero(~(np.diff(logs) > 0)) + 1)
    rising = max(stretches, key=len)
    line = make_interp_spline(-inverse[rising], logs[rising], k=1)
    return partial(up_to_critical, lambda temperature: line(-1 / temperature), critical)


def formation_heats(
    state: Any, phase: str, reactions: Mapping[str, Mapping[str, float]]
) -> list[float] | None:
    """Returns the heats of reaction that a modular package's enthalpies imply, or else None."""
    if "include_enthalpy_of_formation" not in state.params.config:
        return None
    before = state.temperature.value
    try:
        # At the reference temperature there is no sensible heat.
        state.temperature.set_value(value(state.params.temperature_ref), skip_validation=True)
        pure = {j: value(state.enth_mol_phase_comp[phase, j]) for j in state.component_list}
    finally:
        state.temperature.set_value(before, skip_validation=True)
    is_included = state.params.config.include_enthalpy_of_formation
    return [is_included * sum(n * pure[j] for j, n in each.items()) for each in reactions.values()]


def power_law_orders(params: Any, reaction: str) -> Any | None:
    """Returns a reaction's orders by phase and species, if its rate is IDAES's own power law."""
    from idaes.models.properties.modular_properties.reactions.rate_forms import power_law_rate

    reactions = getattr(params.config, "rate_reactions", None)
    if reactions is None or reactions[reaction].rate_form is not power_law_rate:
        return None
    return params.component(f"reaction_{reaction}").reaction_order
