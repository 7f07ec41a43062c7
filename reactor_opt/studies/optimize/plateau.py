"""Metrics that level off, as where a species is used up. Such a plateau has no single top."""

from __future__ import annotations

from reactor_opt.case.metrics import (
    FRACTION,
    LEAST_TRACE,
    MARGIN_REACH,
    RUNAWAY_MARGIN,
    group_of,
    species_of,
)
from reactor_opt.case.quantities import SHARE, TEMPERATURE_DIFFERENCE
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.schema import CaseSpec
from reactor_opt.chemistry.cut_offs import Kinetics

_USED_UP = 2e-5  # of a species' own feed, or if it has none, of the most that can be made


def plateau(spec: CaseSpec, metric: str, direction: int) -> Requirement | None:
    """A limit that is met on the plateau, if the metric has one in that direction."""
    if group_of(metric) == "conversion" and direction > 0:
        return Requirement(metric, 1, SHARE.of(1 - _USED_UP))
    if group_of(metric) == FRACTION and direction < 0:
        species = species_of(metric)
        feed = dict.fromkeys(spec.species, 0.0) | spec.feed.fractions
        most = feed[species] or Kinetics(spec, {}).attainable(feed)[species] or 1.0
        return Requirement(
            metric, -1, SHARE.read(f"{1e9 * min(_USED_UP * most, LEAST_TRACE):.1g} ppb")
        )
    if metric == RUNAWAY_MARGIN and direction > 0:  # it is sought no further
        return Requirement(metric, 1, TEMPERATURE_DIFFERENCE.of(0.999 * MARGIN_REACH))
    return None


def floor(spec: CaseSpec, metric: str, direction: int) -> Requirement | None:
    """A limit that is met on the plateau of a product which is used up in its turn.

    A by-product can be a trace with a true minimum, so this is only for when a search finds none.
    """
    group, species = group_of(metric), species_of(metric)
    is_fed = any(species in each.fractions for each in spec.feeds)
    if group in ("selectivity", "yield") and direction < 0 and not is_fed:
        return Requirement(metric, -1, SHARE.of(_USED_UP))
    return None


def is_past_exhaustion(wanted: Requirement) -> bool:
    """Rates fade out with their reactants, so the last trace always remains."""
    return group_of(wanted.metric) == "conversion" and wanted.direction > 0 and wanted.limit >= 1
