"""Whether a solved bed conserves its elements and its energy, between its two ports."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pyomo.environ import value
from scipy.linalg import null_space

from reactor_opt.case.chemistry.stoichiometry import count_atoms
from reactor_opt.errors import SolverError
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import ELEMENT_WEIGHTS
from reactor_opt.reactor.part import Magnitudes

BALANCE_TOLERANCE = 1e-6


class Imbalances(NamedTuple):
    element: float
    energy: float


def audit(bed: Bed) -> Imbalances:
    """Raises SolverError if a balance does not close."""
    before, after = (
        {j: value(flow) for j, flow in x.flows.items()} for x in (bed.feed_gas, bed.product_gas)
    )
    formulas = bed.config.reaction_package.config.chemistry.formulas if bed.rates.is_own else {}
    element = element_imbalance(before, after, formulas, bed.stoichiometry, bed.reacting_flow())
    refuse_open(imbalances := Imbalances(element, _energy_imbalance(bed)))
    return imbalances


def refuse_open(imbalances: Imbalances) -> None:
    for name, error in imbalances._asdict().items():
        if not error <= BALANCE_TOLERANCE:
            raise SolverError(f"The {name} balance does not close to {BALANCE_TOLERANCE:g}.")


def element_imbalance(
    before: Mapping[str, float],
    after: Mapping[str, float],
    formulas: Mapping[str, dict[str, int]],
    stoichiometry: Mapping[str, Mapping[str, float]],
    key_flow: float,
) -> float:
    """The largest loss of an element, over its feed.

    If a species has no formula, every sum of flows that no reaction changes stands for an element.
    Each flow then counts over its own feed, or over the key reactant's if that is more, since a
    carrier's rounding error can be as large as a trace.
    """
    species = list(before)
    if not set(species) <= set(formulas):
        counts = np.array([[x.get(j, 0.0) for j in species] for x in stoichiometry.values()])
        sizes = np.maximum(list(before.values()), key_flow)
        lost = np.array([before[j] - after[j] for j in species]) / sizes
        return float(np.abs(lost @ null_space(counts / sizes)).max(initial=0.0))
    fed, left = count_atoms(before, formulas), count_atoms(after, formulas)
    return float(max(abs(left[name] - x) / (x or key_flow) for name, x in fed.items()))


def _energy_imbalance(bed: Bed) -> float:
    """The enthalpy gained less the heat added, over the duty or what warms the feed by 1 K."""
    feed, duty, released = bed.feed_gas, bed.heat_added[1].value, 0.0
    if bed.rates.adds_heat:
        spans, across = np.diff(bed.length_domain.get_finite_elements()), bed.radial_points
        at_nodes = bed.elements.along(
            "heat released",
            lambda z: (spans[bed.element_of[z]] * bed.reaction_heat[z, r] for r in across),
        )
        by_element = (at_nodes @ bed.radial_grid.weights).reshape(-1, len(ELEMENT_WEIGHTS))
        released = (by_element @ ELEMENT_WEIGHTS).sum()
    gained = value_of(bed.product_gas.enthalpy_flow - feed.enthalpy_flow)
    for_one_kelvin = Magnitudes(bed).enthalpy / Magnitudes.temperature
    return float(abs(gained - duty - released) / max(abs(duty), for_one_kelvin))
