"""The check of a whole plant, once each of its beds has passed its own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reactor_opt.case.metrics import (
    FRACTION,
    LEAST_TRACE,
    SHARES,
    Extreme,
    Formula,
    Stream,
    group_of,
)
from reactor_opt.case.plant_metrics import POWER
from reactor_opt.chemistry.dew import dew_point
from reactor_opt.errors import SolverError
from reactor_opt.numerics.audit import Imbalances, element_imbalance, refuse_open
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.numerics.solution import worst
from reactor_opt.plant.circuit import Circuit
from reactor_opt.plant.state import HELD, CheckedBed, PlantChecked, PlantState, State
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.solver.values import write_values

AT_TURNING_POINT = (
    "The plant is so close to lighting or going out that finer meshes do not agree on its steady "
    "state. Move a little away from that edge, or require an extinction_margin."
)


def confirmed(
    circuit: Circuit, coarse: PlantState, fine: PlantState, beds: Sequence[CheckedBed]
) -> PlantChecked:
    """Raises SolverError if a balance does not close. The caller judges the meshes' change."""
    spec, (feed, product) = circuit.case.spec, fine.overall[:2]
    circuit.skeleton.restore(fine)
    streams = circuit.skeleton.streams()
    imbalances = Imbalances(
        element_imbalance(
            feed.flows, product.flows, spec.formulas, spec.stoichiometry, feed.flows[spec.feed.key]
        ),
        _energy_imbalance(circuit, fine),
    )
    refuse_open(imbalances)
    # A bed's inlet may have moved since its check, though by too little to need another mesh.
    moved_on = (
        replace(x, refined=replace(x.refined, fine=bed))
        for x, bed in zip(beds, fine.beds, strict=True)
    )
    found = PlantChecked(
        coarse,
        fine,
        tuple(moved_on),
        whole_change=moved(coarse, fine),
        imbalances=imbalances,
        streams=streams,
        dew_points=_dew_points(circuit, streams),
    )
    return found.with_bounds(dict(_bounds(circuit, fine, beds)))


def moved(coarse: State, fine: State) -> MeshChange:
    """How far the plant's own metrics and its streams' temperatures differ between two states."""
    pairs = zip(coarse.overall.stages.values(), fine.overall.stages.values(), strict=True)
    changes = [
        MeshChange(kelvin=abs(x.product.temperature - y.product.temperature)) for x, y in pairs
    ]
    for name, metric in fine.definitions.items():
        if not isinstance(metric, Formula) or name.partition(".")[0] in fine.overall.stages:
            continue
        before, after = coarse.read(name), fine.read(name)
        if group_of(name) in SHARES and np.isfinite(change := abs(after - before)):
            changes.append(MeshChange(share=change / max(abs(after), 1.0)))
        elif group_of(name) == FRACTION:
            changes.append(MeshChange(trace=abs(after - before) / max(after, 1e3 * LEAST_TRACE)))
    return MeshChange.largest(changes)


def _energy_imbalance(circuit: Circuit, state: PlantState) -> float:
    """The enthalpy gained less the heat and the work put in, over all the heat that is moved.

    Each bed's own audit has matched the enthalpy that it adds to its reactions and its wall.
    """
    skeleton, overall = circuit.skeleton, state.overall
    pieces, sources = list(skeleton.pieces.values()), skeleton.units.sources.values()

    def enthalpy(block: Any, phase: str = "Vap") -> float:
        return value_of(block.get_enthalpy_flow_terms(phase))

    gained = enthalpy(pieces[-1].after) - sum(map(enthalpy, (skeleton.feed, *sources)))
    gained += sum(enthalpy(x.unit.phases[0], "Liq") for x in pieces if x.leaving)
    for_one_kelvin = max(value_of(x.after.flow_mol * x.after.cp_mol) for x in pieces)
    added = overall.heat_duty + overall.reported[POWER]
    if HELD in state.values:  # the heat that holds an open loop
        arriving, entering = skeleton.ends_of_gap
        added += enthalpy(entering) - enthalpy(arriving)
    gas = skeleton.bed_pieces[0].after  # every solve sets its flows and temperature anew
    for bed in (each.overall for each in state.beds):
        added -= bed.heat_duty
        for sign, stream in ((1, bed.product), (-1, bed.feed)):
            variables = [*gas.flow_mol_comp.values(), gas.temperature, gas.pressure]
            write_values(variables, np.array([*stream.flows.values(), *stream[1:]]))
            added += sign * enthalpy(gas)
    moved_heat = sum(abs(each.heat_duty) for each in overall.stages.values())
    return float(abs(gained - added) / max(moved_heat, 100 * for_one_kelvin))


def _dew_points(circuit: Circuit, by_name: Mapping[str, Stream]) -> dict[str, float]:
    if not (curves := circuit.skeleton.gas.log_vapor_pressures):
        return {}
    streams = by_name.values()
    partial = {
        j: np.array([x.pressure * x.flows[j] / (sum(x.flows.values()) or 1.0) for x in streams])
        for j in curves
    }
    return dict(zip(by_name, dew_point(curves, partial).tolist(), strict=True))


def _bounds(
    circuit: Circuit, fine: PlantState, beds: Sequence[CheckedBed]
) -> Iterator[tuple[str, tuple[float, float]]]:
    """An ignited bed's peak may be only bounded. Its outlet must settle, since it goes on."""
    for name, bed in zip(circuit.case.layout.beds, beds, strict=True):
        for metric, (low, high) in bed.refined.bounds.items():
            if group_of(metric) in SHARES or metric == "outlet.temperature":
                raise SolverError(f"{name} has ignited, and no mesh settles its {metric}.")
            if f"{name}.{metric}" in fine.definitions:
                yield f"{name}.{metric}", (low, high)
            if isinstance(whole := fine.definitions.get(metric), Extreme):
                others = (
                    x.refined.bounds.get(metric, (x.refined.fine.metrics[metric],) * 2)
                    for x in beds
                )
                lows, highs = zip(*others, strict=True)
                yield metric, (worst(whole, lows), worst(whole, highs))
            elif whole is not None:
                own, there = bed.refined.fine.metrics[metric], fine.read(metric)
                yield metric, (there + low - own, there + high - own)
