"""The part of the check that narrows the rates' cut-offs, until a solution stops moving."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.chemistry.cut_offs import NARROWEST
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.numerics.placement import ErrorTarget
from reactor_opt.numerics.solution import Solution
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT
from reactor_opt.reactor.profiles import Profiles

_log = logging.getLogger(__name__)
NARROWER = 0.01  # each solve's cut-offs, over those before
# Above this many cut-offs, a rate is within about 1e-6 of its stated law.
_CLEAR = 1000
# Reactions that move no flow by this share of its size, or by this mole fraction, do not matter.
_LEAST_SHARE, _LEAST_FRACTION = 1e-6, 1e-12
_NEGLIGIBLE = 0.01  # of the change that is allowed


def settle_cut_offs(
    solver: BedSolver, start: Solution, target: ErrorTarget | None
) -> tuple[Solution, MeshChange]:
    """The solution with the widest cut-offs that do not move it, and how far narrower ones do.

    With an error ``target``, a march may give it another mesh.
    """
    bed, solutions, changes = solver.probe(start.values), [start], [0.0]
    accuracy = solver.accuracy
    while rounded := rounded_species(bed, wide := solutions[-1].profiles):
        if max(rounded.values()) * NARROWER < NARROWEST:
            if changes[-1] >= 1 and _still_to_come(*changes[-2:]) - changes[-1] >= 1:
                raise SolverError(
                    f"The result depends on the rate laws where {' or '.join(rounded)} has a mole "
                    f"fraction below {NARROWEST:g}, which is far less than one molecule. Give "
                    "its reactions adsorption terms in place of low orders."
                )
            break
        solutions.append(_narrowed(solver, solutions[-1], target))
        changes.append(_moved(solutions[-2], solutions[-1], accuracy))
        _log.info(
            "Narrower cut-offs for %s moved the result by %.2g times their tolerance.",
            ", ".join(rounded),
            changes[-1],
        )
        contested = {
            j: cut_off for j, cut_off in rounded.items() if j in bed.rates.kinetics.contested
        }
        left = _still_to_come(*changes[-2:]) if contested else changes[-1]
        if left < 1 and not _is_emerging(wide, solutions[-1].profiles, contested):
            break
    *wider, narrowest = solutions
    for each in wider:
        if _moved(each, narrowest, accuracy) < 1:
            return each, MeshChange.between(each, narrowest, accuracy, same_bed=True)
    return narrowest, MeshChange()


def _moved(wide: Solution, narrow: Solution, accuracy: AccuracyLevel) -> float:
    """The change over what is allowed: the cut-offs may take a third of each tolerance."""
    return 3 * MeshChange.between(wide, narrow, accuracy, same_bed=True).over_tolerance(accuracy)


def _narrowed(solver: BedSolver, wide: Solution, target: ErrorTarget | None) -> Solution:
    values, profiles = wide.values, wide.profiles
    mesh = replace(profiles.mesh, narrowing=NARROWER * profiles.mesh.narrowing)

    def by_marching() -> Solution:
        """A front may have moved off the elements that resolve it."""
        assert target is not None
        return solver.marched(values, mesh.size, target, mesh, wide.overall.feed.pressure)

    methods = {
        "solving the whole bed": lambda: solver.solve(
            values, mesh, profiles, by_continuation=target is None
        )
    }
    return first_success(
        "Narrowing the cut-offs", methods | ({"marching": by_marching} if target else {})
    )


def _still_to_come(before: float, change: float) -> float:
    """This change and all later ones, as a geometric series. Rival orders can make them grow."""
    if change < _NEGLIGIBLE:
        return change
    return change / (1 - change / before) if change < before else math.inf


def rounded_species(bed: Bed, profiles: Profiles) -> dict[str, float]:
    """The cut-off of each species that comes near it, in the gas or in a pellet."""
    bed.narrowing.value, fractions = profiles.mesh.narrowing, _fractions(profiles)
    bed.rates.set_cut_offs()

    def least(name: str) -> float:
        in_gas = fractions[..., profiles.species.index(name)].min()
        return float(min(in_gas, bed.pellet.least_fraction(name, profiles.pellet_unknowns)))

    return {j: each for j, each in bed.rates.cut_offs().items() if least(j) < _CLEAR * each}


def _is_emerging(wide: Profiles, narrow: Profiles, cut_offs: Mapping[str, float]) -> bool:
    """Whether a species under its cut-off has gained on it by a narrowing, while reactions run.

    It then has a level of its own further down, where its reactions may share it differently.
    A species that is used up falls with its cut-off instead.
    """
    mesh = narrow.mesh
    at_ends = np.einsum("k,zkj->zj", narrow.weights, narrow.flow[::POINTS_PER_ELEMENT])
    least = np.minimum(_LEAST_SHARE * narrow.sizes, _LEAST_FRACTION * narrow.product.sum())
    progress = np.abs(np.diff(at_ends, axis=0)) / least
    before = np.einsum("k,zkj->zj", wide.weights, _fractions(wide))
    after = np.einsum("k,zkj->zj", narrow.weights, _fractions(narrow))
    if wide.mesh.boundaries != mesh.boundaries:
        before = wide.mesh.interpolate_rates(before, mesh.positions[1:])
    for name, cut_off in cut_offs.items():
        was, now = (each[:, narrow.species.index(name)] for each in (before, after))
        has_gained = (was > 0) & (was < 10 * cut_off) & (now > 1.3 * NARROWER * was)
        elements = has_gained.reshape(-1, POINTS_PER_ELEMENT).all(axis=1)
        if progress[elements].sum(axis=0).max() > 1:
            return True
    return False


def _fractions(profiles: Profiles) -> Array:
    flows = profiles.gas_flow[1:]
    return np.asarray(flows / flows.sum(axis=-1, keepdims=True))
