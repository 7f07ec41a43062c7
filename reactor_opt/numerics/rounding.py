"""Narrowing the rates' cut-offs, where a species comes near one, until a solution stops moving."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from reactor_opt.chemistry.cut_offs import NARROWEST
from reactor_opt.errors import SolverError
from reactor_opt.reactor.mesh import POINTS_PER_ELEMENT, Array
from reactor_opt.reactor.profiles import Profiles

NARROWER = 0.01  # each check's cut-offs, over those before
# Above this many cut-offs, a rate is within about 1e-6 of its stated law.
_CLEAR = 1000
# Reactions that move no flow by this share of its size, or by this mole fraction, do not matter.
_LEAST_SHARE, _LEAST_FRACTION = 1e-6, 1e-12
_NEGLIGIBLE = 0.01  # of the change that is allowed

Solved = TypeVar("Solved")


def narrow_until_settled(
    bed: Any,
    start: Solved,
    profiles_of: Callable[[Solved], Profiles],
    narrowed: Callable[[Solved], Solved],
    moved: Callable[[Solved, Solved], float],
) -> tuple[Solved, Solved]:
    """The solution with the widest cut-offs that do not move it, and that with the narrowest tried.

    ``bed`` has the feed, and ``narrowed`` solves again with cut-offs ``NARROWER`` times as wide.
    ``moved`` is the change between two solutions, over the most that the cut-offs may cause.
    """
    ladder, changes = [start], [0.0]
    while rounded := rounded_species(bed, wide := profiles_of(ladder[-1])):
        if max(rounded.values()) * NARROWER < NARROWEST:
            if changes[-1] >= 1 and _still_to_come(*changes[-2:]) - changes[-1] >= 1:
                raise SolverError(
                    f"The result depends on the rate laws where {' or '.join(rounded)} has a mole "
                    f"fraction below {NARROWEST:g}, which is far less than one molecule. Give "
                    "its reactions adsorption terms in place of low orders."
                )
            break
        ladder.append(narrowed(ladder[-1]))
        contested = {j: cut_off for j, cut_off in rounded.items() if j in bed.rates.contested}
        changes.append(moved(*ladder[-2:]))
        left = _still_to_come(*changes[-2:]) if contested else changes[-1]
        if left < 1 and not _is_emerging(wide, profiles_of(ladder[-1]), contested):
            break
    return next((x for x in ladder[:-1] if moved(x, ladder[-1]) < 1), ladder[-1]), ladder[-1]


def _still_to_come(before: float, change: float) -> float:
    """This change and all later ones, as a geometric series. Rival orders can make them grow."""
    if change < _NEGLIGIBLE:
        return change
    return change / (1 - change / before) if change < before else math.inf


def rounded_species(bed: Any, profiles: Profiles) -> dict[str, float]:
    """The cut-off of each species that comes near it, in the gas or in a pellet."""
    bed.narrowing.value, fractions = profiles.mesh.narrowing, _fractions(profiles)
    bed.rates.suit_feed()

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
