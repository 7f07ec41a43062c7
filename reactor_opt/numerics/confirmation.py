"""The mesh check of a reactor in a flowsheet: the same inlet, in a twin with a finer mesh."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from idaes.logger import getModelLogger
from pyomo.environ import value

from reactor_opt.case.metrics import DEW_MARGIN, HOT_SPOT
from reactor_opt.errors import SolverError
from reactor_opt.numerics.choking import Choked, refuse_sonic_outlet
from reactor_opt.numerics.initializer import delivered, overshoot, solve_bed
from reactor_opt.numerics.placement import finer_mesh
from reactor_opt.numerics.tolerances import (
    KELVIN_TOLERANCE,
    LEAST_CONVERSION,
    PROFILE_TOLERANCE,
    SHARE_TOLERANCE,
    TRACE_TOLERANCE,
    aim_for,
    traces_moved,
)
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.packages.gas import Gas
from reactor_opt.reactor.pellets.grid import more_points
from reactor_opt.reactor.performance import shares
from reactor_opt.reactor.profiles import Profiles, copy_inputs
from reactor_opt.solver.routes import Route


def confirm(bed: Any) -> pd.Series:
    if not bed.pressure[0].value:
        raise SolverError(f"{bed.name} has not been solved")
    try:
        refuse_sonic_outlet(bed)
    except Choked as choked:
        raise SolverError(f"{bed.name}: {choked.cause}") from None
    profiles = Profiles.read(bed)
    radial = profiles.mesh.radial
    mesh = finer_mesh(profiles, radial + 2 * (radial > 1), aim_for(bed))
    mesh = replace(mesh, pellet=mesh.pellet and more_points(mesh.pellet))
    twin = bed.twin(mesh.size, maps_equations=True)
    copy_inputs(bed, twin)
    outcome = solve_bed(twin, Route("builtin"), mesh, profiles)
    if not outcome.converged:
        raise SolverError(f"{bed.name} has no steady state on a finer mesh ({outcome.message})")
    before, after = _metrics(bed), _metrics(twin)
    moved = [
        f"{name} is {before[name]:.6g}, but {number:.6g}"
        for name, number in after.items()
        if name in before and abs(number - before[name]) > _tolerance(name, number)
    ]
    fed, left, on_twin = map(_flows, (bed.feed_gas, bed.product_gas, twin.product_gas))
    if (on_twin - left).abs().max() > SHARE_TOLERANCE * max(
        bed.reacting_flow(), *(left - fed).abs()
    ):
        moved.append("the outlet's flows differ")
    finer = Profiles.read(twin)
    kelvin, flow = finer.outlet_jump
    if kelvin > KELVIN_TOLERANCE or flow > PROFILE_TOLERANCE:
        moved.append("the layer that dispersion makes at the outlet is not resolved")
    if faults := [
        *(f"{x} on a mesh of {mesh.size}" for x in moved),
        *filter(None, [overshoot(bed)]),
    ]:
        raise SolverError(
            f"{bed.name}: {faults[0]}. Give it more axial_elements"
            f"{', pellet_points' * bool(mesh.pellet)} and radial_points; or, if its "
            "inlet has changed much, initialise it again."
        )
    if (
        traces := traces_moved(delivered(bed, profiles), delivered(bed, finer))
    ).max() > TRACE_TOLERANCE:
        worst = int(traces.argmax())
        old, new = (x.product[worst] / x.product.sum() for x in (profiles, finer))
        getModelLogger(__name__).warning(
            f"{bed.name}: the outlet's mole fraction of {profiles.species[worst]} is {old:.3g}, "
            f"but {new:.3g} on a mesh of {mesh.size}. If that trace matters, give the bed more "
            "axial_elements."
        )
    return pd.Series(after, name="value", dtype=float)


def _flows(gas: Gas) -> pd.Series:
    return pd.Series({name: value(flow) for name, flow in gas.flows.items()})


def _used_reactants(bed: Any) -> list[str]:
    """Shares of a species mean nothing if it is absent, or if more is made than used."""
    before, after = _flows(bed.feed_gas), _flows(bed.product_gas)
    is_used = (before > 1e-6 * bed.reacting_flow()) & (after < (1 - LEAST_CONVERSION) * before)
    return [name for name in bed.reactants if is_used[name]]


def _metrics(bed: Any) -> dict[str, float]:
    used = _used_reactants(bed)
    with np.errstate(divide="ignore", invalid="ignore"):
        groups = shares(bed, used, _flows(bed.feed_gas), _flows(bed.product_gas))
    if bed.key_reactant not in used:
        groups = {"conversion": groups["conversion"]}
    curves = bed.package.log_vapor_pressures(bed.feed_gas)
    field = Field.dense(Profiles.read(bed), curves)
    return {
        **{f"{group}.{j}": x for group, members in groups.items() for j, x in members.items()},
        **({DEW_MARGIN: field.least_dew_margin} if curves else {}),
        HOT_SPOT: field.hot_spot,
        "pressure_drop": value(bed.feed_gas.pressure - bed.product_gas.pressure),
        "heat_duty": bed.heat_added[1].value,
        "outlet.temperature": value(bed.product_gas.temperature),
    }


def _tolerance(name: str, number: float) -> float:
    if name == "heat_duty":
        return math.inf  # it follows from the outlet's flows and temperature
    if name == "pressure_drop":
        return PROFILE_TOLERANCE * max(number, 1.0)
    return KELVIN_TOLERANCE if name == DEW_MARGIN or "temperature" in name else SHARE_TOLERANCE
