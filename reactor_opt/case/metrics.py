"""The metrics that a case has: their names and kinds."""

from __future__ import annotations

from collections.abc import Mapping

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.stoichiometry import consumable, key_per_product
from reactor_opt.case.quantities import Kind
from reactor_opt.case.schema import CaseSpec

DEW_MARGIN = "dew_margin"
HOT_SPOT = "hot_spot_temperature"
HOT_SPOT_POSITION = "hot_spot_position"
HOT_SPOT_SENSITIVITY = "hot_spot_sensitivity"  # K for each K of coolant.temperature
# A margin this little below zero is an optimum on its limit, typed back in with rounded inputs. K.
CONDENSING_MARGIN = -0.005


def condenses(metrics: Mapping[str, float]) -> bool:
    return metrics.get(DEW_MARGIN, 0) < CONDENSING_MARGIN


def fed_reactants(spec: CaseSpec) -> list[str]:
    """Species that the feed names and a reaction consumes, the key reactant first."""
    consumed = consumable(spec.stoichiometry, spec.reversible)
    named = dict.fromkeys([spec.feed.key, *spec.feed.amounts])
    return [name for name in named if name in consumed]


def products(spec: CaseSpec) -> dict[str, float]:
    """Species made from the key reactant, with the moles of it that a mole of each takes."""
    return key_per_product(spec.feed.key, spec.routes)


def metric_kinds(spec: CaseSpec) -> dict[str, Kind]:
    """Every metric of the case, in the order that reports list them."""
    made = products(spec)
    kinds = {f"conversion.{name}": q.SHARE for name in fed_reactants(spec)}
    for group, kind in (("selectivity", q.SHARE), ("yield", q.SHARE), ("production", q.MASS_FLOW)):
        kinds |= {f"{group}.{name}": kind for name in made}
    if any(species.vapor_pressure for species in spec.species.values()):
        kinds[DEW_MARGIN] = q.TEMPERATURE_DIFFERENCE
    kinds |= {HOT_SPOT: q.TEMPERATURE, HOT_SPOT_POSITION: q.LENGTH.between(0)}
    if spec.coolant.has_temperature:
        kinds[HOT_SPOT_SENSITIVITY] = q.NUMBER
    kinds |= {
        "pressure_drop": q.PRESSURE_DIFFERENCE,
        "heat_duty": q.POWER,
        **({"catalyst_mass": q.MASS} if spec.has_density else {}),
        "outlet.temperature": q.TEMPERATURE,
    }
    return kinds | {f"outlet.mole_fraction.{name}": q.SHARE for name in spec.species}


def remainder(metric: str, number: float) -> float | None:
    """What is left of a species at this value of a metric, if that can be a trace."""
    if metric.startswith("outlet.mole_fraction."):
        return number
    return 1 - number if metric.startswith("conversion.") else None
