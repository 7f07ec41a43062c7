"""Chooses a substance's data from tables that may be wrong.

A source that fails a physical check is set aside. Of the rest, the one that most others agree with
is taken, or the first in a tie. A disagreement with no clear majority is kept as a doubt.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactor_opt.case.chemistry import database_tables as tables
from reactor_opt.case.chemistry.cubic import LIMITS
from reactor_opt.case.chemistry.database_tables import Curve, at, span_of
from reactor_opt.case.chemistry.doubt import Doubt
from reactor_opt.case.message import say
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.case.units import ATMOSPHERE, GAS_CONSTANT

# All assumed, most of them from the scatter of good rows in benchmarks/species_tables.py.
SAME_HEAT = 5e3  # J/mol
SAME_TEMPERATURE = 0.01  # as a share of a boiling point or a critical point
SAME_CURVE = {"heat_capacity": 0.1, "viscosity": 0.15, "conductivity": 0.25}
_SAME_PRESSURE = 0.1
_SAME_ACENTRIC = 0.02
_SAME_ENTROPY = 5.0  # J/mol/K
_LEAST_ENTROPY_OF_VAPORISATION = 20.0  # J/mol/K
_NEAR_JOBACK = 30e3  # J/mol
_GROSS_ERROR = 0.05  # in a boiling point; below it, a measured curve still beats an estimate
_NEAR_ESTIMATE = 0.3  # for a heat capacity
_LEAST_VAPORISATION = 5e3  # J/mol between a liquid's enthalpy and its gas's
_TROUTON = (8.0, 19.0)  # the entropy of vaporisation over R; Trouton's rule has 10.5
_OVER_ESTIMATE = {"viscosity": (0.5, 2.5), "conductivity": (0.5, 2.0)}
_COMPARED = (298.15, 800.0)  # K; curves are judged here, as far as they reach
_WARMEST_GAS = 310.0  # K. With a lower critical point, a species is taken never to condense.
_DEW_POINTS = np.geomspace(100.0, 1200.0, 400)  # K; the range in which dew points are sought


@dataclass(frozen=True)
class Choice:
    """A curve or a number in SI, with its source."""

    value: Any
    source: str
    doubt: Doubt | None = None


def _consensus(numbers: Sequence[float], share: float) -> float:
    """Returns the first of the numbers that most others are within this relative distance of."""
    return max(numbers, key=lambda each: sum(abs(each / other - 1) <= share for other in numbers))


def _is_settled(backers: int, dissenters: int) -> bool:
    """``backers`` includes the chosen source. Two are not enough: one may copy the other."""
    return not dissenters or (backers >= 3 and backers > dissenters)


def formation_enthalpy(cas: str, atoms: Mapping[str, int]) -> Choice | None:
    heats, joback = tables.formation_enthalpies(cas), tables.joback_enthalpy(cas)
    trc = tables.trc_enthalpies(cas, atoms)
    if joback is not None and abs(heats.get(tables.YAWS, math.inf) - joback) < 15:
        del heats[tables.YAWS]  # it is Joback's estimate, and no second opinion
    if not heats:
        return _untabulated_enthalpy(trc, joback)
    floor = min(tables.liquid_enthalpies(cas), default=-math.inf) + _LEAST_VAPORISATION
    possible = [source for source in heats if heats[source] > floor] or list(heats)

    def backers(source: str) -> int:
        heat = heats[source]
        by_trc = any(abs(heat - each) <= SAME_HEAT for each in trc or ())
        return by_trc + sum(abs(heat - each) <= SAME_HEAT for each in heats.values())

    def is_far_from_joback(source: str) -> bool:
        return joback is not None and abs(heats[source] - joback) > _NEAR_JOBACK

    # ATcT revises the older tables, which copy one another, so they cannot outvote it.
    source = max(possible, key=lambda x: (x == tables.ATCT, backers(x), not is_far_from_joback(x)))
    heat, count = heats[source], backers(source)
    tolerance = SAME_HEAT * (2 if source == tables.ATCT else 1)
    others = {x: heats[x] for x in heats if abs(heats[x] - heat) > tolerance}
    if count == 1 and not others and source != tables.ATCT:
        if source == tables.API and joback is not None and is_far_from_joback(source):
            # Many of its rows that nothing confirms are wrong by 50 kJ/mol and more.
            return Choice(joback, tables.JOBACK, _heat_doubt(joback, tables.JOBACK, heat, source))
        if trc:
            others = {"TRC tables, brought to 298.15 K": trc[1]}
        elif joback is not None and is_far_from_joback(source):
            others = {tables.JOBACK: joback}
    if source == tables.YAWS and count == 1:
        source += ", some of whose values are estimates"
    if _is_settled(count, len(others)):
        return Choice(heat, source)
    rival = max(others, key=lambda x: sum(abs(others[x] - y) <= SAME_HEAT for y in others.values()))
    return Choice(heat, source, _heat_doubt(heat, source, others[rival], rival))


def _untabulated_enthalpy(trc: tuple[float, float] | None, joback: float | None) -> Choice | None:
    if trc is None:
        return None if joback is None else Choice(joback, tables.JOBACK)
    printed, heat = trc
    source = "estimated from TRC's value, taken to be for 0 K"
    other, rival = (printed, "as TRC prints it") if joback is None else (joback, tables.JOBACK)
    is_backed = abs(heat - other) <= SAME_HEAT
    return Choice(heat, source, None if is_backed else _heat_doubt(heat, source, other, rival))


def _heat_doubt(heat: float, source: str, other: float, rival: str) -> Doubt:
    text = f"{heat / 1e3:.1f} kJ/mol is used ({source}), against {other / 1e3:.1f} kJ/mol ({rival})"
    return Doubt(text, abs(heat - other))


def _critical(name: str, cas: str, above: float = 0.0, below: float = math.inf) -> Choice | None:
    """Returns the ``Tc`` or ``Pc`` that most tables agree on, or else the library's estimate."""
    tabulated, estimated = (
        {tables.table_name(method): x for method, x in each.items() if above < x < below}
        for each in tables.constants(name, cas)
    )
    if not tabulated:
        return next((Choice(x, source) for source, x in estimated.items()), None)
    share = _SAME_PRESSURE if name == "Pc" else SAME_TEMPERATURE
    agreed = _consensus(list(tabulated.values()), share)
    return next(Choice(x, source) for source, x in tabulated.items() if x == agreed)


def constant(name: str, cas: str, above: float = 0.0) -> float | None:
    found = _critical(name, cas, above)
    return found.value if found else None


def critical_constants(cas: str) -> tuple[Choice | None, ...]:
    """Returns the critical temperature, the critical pressure and the acentric factor."""
    kelvin, pascal = (
        _critical("Tc", cas, *LIMITS.temperature),
        _critical("Pc", cas, *LIMITS.pressure),
    )
    if factors := tables.acentric_factors(cas):
        source = _most_backed(factors, _SAME_ACENTRIC)
        return kelvin, pascal, Choice(factors[source], source)
    boiling = [x for each in tables.constants("Tb", cas) for x in each.values()]
    if not (kelvin and pascal and boiling):
        return kelvin, pascal, None
    omega = tables.lee_kesler_factor(boiling[0], kelvin.value, pascal.value)
    return kelvin, pascal, None if omega is None else Choice(omega, tables.LEE_KESLER)


def _most_backed(numbers: Mapping[str, float], within: float) -> str:
    """Returns the first of the sources that most others are this close to."""
    return max(numbers, key=lambda x: sum(abs(numbers[x] - y) <= within for y in numbers.values()))


def standard_entropy(cas: str) -> Choice | None:
    floor = min(tables.liquid_entropies(cas), default=0.0) + _LEAST_ENTROPY_OF_VAPORISATION
    possible = {source: x for source, x in tables.entropies(cas).items() if x > floor}
    if not possible:
        return None
    source = _most_backed(possible, _SAME_ENTROPY)
    entropy = possible[source]
    others = {key: x for key, x in possible.items() if abs(x - entropy) > _SAME_ENTROPY}
    if list(possible) == [tables.YAWS]:
        source += ", some of whose values are estimates"
    if _is_settled(len(possible) - len(others), len(others)):
        return Choice(entropy, source)
    rival, other = next(iter(others.items()))
    text = f"{entropy:.1f} J/mol/K is used ({source}), against {other:.1f} J/mol/K ({rival})"
    return Choice(entropy, source, Doubt(text, abs(other / entropy - 1)))


def curves(cas: str, grams_per_mole: float, atoms: int) -> dict[str, Choice]:
    """Returns those of a species' property curves that are available, by key."""
    kelvin, pascal = constant("Tc", cas), constant("Pc", cas)
    heat = _heat_capacity(cas, grams_per_mole, atoms)
    lucas = None
    if kelvin and pascal:
        lucas = tables.lucas_viscosity(cas, grams_per_mole, kelvin, pascal)
    mu = _transport("viscosity", tables.viscosities(cas), lucas)
    eucken = tables.eucken_conductivity(grams_per_mole, heat.value, mu.value) if mu else None
    found = {
        "heat_capacity": heat,
        "viscosity": mu,
        "conductivity": _transport("conductivity", tables.conductivities(cas), eucken),
        "vapor_pressure": None if kelvin and kelvin < _WARMEST_GAS else _vapor_pressure(cas),
    }
    return {key: choice for key, choice in found.items() if choice}


def _shared_span(*compared: Curve) -> Any:
    """Temperatures that all the curves cover; there may be none."""
    lows, highs = zip(_COMPARED, *map(span_of, compared), strict=True)
    return np.linspace(max(lows), min(highs), 12 * (max(lows) <= min(highs)))


def widest_gap(first: Curve, second: Curve) -> tuple[float, float]:
    """Returns the largest relative difference, and where it is; NaN if the ranges do not meet."""
    kelvin = _shared_span(first, second)
    if not kelvin.size:
        return math.nan, math.nan
    gaps = np.abs(at(second, kelvin) / at(first, kelvin) - 1)
    return float(gaps.max()), float(kelvin[gaps.argmax()])


def is_possible_heat_capacity(curve: Curve, atoms: int) -> bool:
    """Whether it rises with T, between the limits of a rigid and a fully excited molecule."""
    low, high = span_of(curve)
    over_r = at(curve, np.linspace(max(low, 250.0), max(low, min(high, 1000.0)), 12)) / GAS_CONSTANT
    never_falls = (over_r > 0.95 * np.maximum.accumulate(over_r)).all()
    return bool(never_falls and over_r.min() > 3.4 and over_r.max() < 1.15 * (3 * atoms - 1.5))


def _heat_capacity(cas: str, grams_per_mole: float, atoms: int) -> Choice:
    if atoms == 1:
        return _chosen(tables.curve("polynomial", [2.5 * GAS_CONSTANT], (), "kinetic theory"))
    listed = tables.heat_capacities(cas)
    estimates = tables.estimated_heat_capacities(cas, grams_per_mole, atoms)
    estimates = [x for x in estimates if is_possible_heat_capacity(x, atoms)] or estimates[-1:]
    possible = [each for each in listed if is_possible_heat_capacity(each, atoms)]
    points = [
        x for x in tables.standard_heat_capacities(cas) if is_possible_heat_capacity(x, atoms)
    ]
    if not possible:
        return _chosen(estimates[0], "heat_capacity", [*listed, *points])
    references, share = possible + points, SAME_CURVE["heat_capacity"]

    def backers(curve: Curve) -> int:
        return sum(widest_gap(curve, each)[0] <= share for each in references)

    def is_near_an_estimate(curve: Curve) -> bool:
        return any(not widest_gap(each, curve)[0] > _NEAR_ESTIMATE for each in estimates)

    best = max(possible, key=lambda each: (backers(each), is_near_an_estimate(each)))
    if is_near_an_estimate(best):
        references = list(filter(is_near_an_estimate, references))
    elif backers(best) <= 1:
        if any(widest_gap(estimates[0], each)[0] <= share for each in points):
            return _chosen(estimates[0], "heat_capacity", [best])
        # Lastovka and Shaw's estimate is only for organic substances, so it raises no doubt.
        references += [each for each in estimates if each["source"] == tables.JOBACK]
    return _chosen(best, "heat_capacity", references)


def is_near_estimate(key: str, curve: Curve, estimate: Curve) -> bool:
    """Whether a viscosity or a conductivity is within a polar gas's scatter of the estimate."""
    kelvin, (least, most) = _shared_span(curve), _OVER_ESTIMATE[key]
    ratios = at(curve, kelvin) / at(estimate, kelvin)
    return bool(((ratios > least) & (ratios < most)).all())


def _transport(key: str, listed: list[Curve], estimate: Curve | None) -> Choice | None:
    if estimate is None:
        return _chosen(listed[0], key, listed) if listed else None
    possible = [each for each in listed if is_near_estimate(key, each, estimate)]
    return _chosen(possible[0], key, possible) if possible else _chosen(estimate, key, listed)


def _chosen(curve: Curve, key: str = "", references: Sequence[Curve] = ()) -> Choice:
    """Returns the curve, with a doubt if too many of the reference curves disagree with it."""
    gaps = [(*widest_gap(curve, each), each) for each in references]
    dissent = [each for each in gaps if each[0] > SAME_CURVE[key]]
    if _is_settled(sum(each[0] <= SAME_CURVE[key] for each in gaps), len(dissent)):
        return Choice(curve, curve["source"])
    gap, kelvin, rival = dissent[0]
    unit = {"heat_capacity": "J/mol/K", "viscosity": "Pa s", "conductivity": "W/m/K"}[key]
    used, other = (f"{at(each, kelvin):.3g} {unit}" for each in (curve, rival))
    claim = f"{used} is used ({_table(curve)}), against {other} ({_table(rival)})"
    text = say("at {:.0f}, {}", TEMPERATURE.of(kelvin), claim)
    return Choice(curve, curve["source"], Doubt(text, gap))


def _table(curve: Curve) -> str:
    return str(curve["source"]).split(", fitted")[0]


def boiling_point(curve: Curve, pascal: float = ATMOSPHERE) -> float:
    """Returns NaN if the curve does not reach that pressure where dew points are sought."""
    logs = np.maximum.accumulate(at(curve, _DEW_POINTS))
    return float(1 / np.interp(math.log(pascal), logs, 1 / _DEW_POINTS, math.nan, math.nan))


def is_possible_vapor_pressure(curve: Curve) -> bool:
    """Whether it rises with T, and its entropy of vaporisation is near Trouton's rule."""
    kelvin = boiling_point(curve)
    if not (np.diff(at(curve, _DEW_POINTS)) > 0).all():
        return False
    entropy = kelvin * (at(curve, kelvin + 0.5) - at(curve, kelvin - 0.5))
    return math.isnan(kelvin) or bool(_TROUTON[0] < entropy < _TROUTON[1])


def _vapor_pressure(cas: str) -> Choice | None:
    listed = tables.vapor_pressures(cas)
    possible = list(filter(is_possible_vapor_pressure, listed))
    tabulated, estimated = (list(each.values()) for each in tables.constants("Tb", cas))
    boils = np.array([boiling_point(each) for each in possible])
    votes = tabulated + boils[np.isfinite(boils)].tolist()
    # Where the votes are even, the one nearest to an estimate wins.
    ranked = sorted(votes, key=lambda vote: sum(abs(vote - each) for each in estimated))
    normal = _consensus(ranked, SAME_TEMPERATURE) if votes else next(iter(estimated), None)
    if normal and possible:
        deviations = np.nan_to_num(np.abs(boils / normal - 1), nan=math.inf)
        best = int(np.maximum(deviations, SAME_TEMPERATURE).argmin())
        # A tabulated point may be one of decomposition, or of boiling under a vacuum.
        is_refuted = (
            deviations[best] > _GROSS_ERROR
            and sum(abs(normal / each - 1) <= SAME_TEMPERATURE for each in votes) > 1
            and not any(abs(each - boils[best]) < abs(each - normal) for each in estimated)
            and not possible[best]["source"].startswith(tables.PERRY)
        )
        if not is_refuted:
            return _boiling(possible[best], votes)
    kelvin, pascal = constant("Tc", cas, above=normal or 0.0), constant("Pc", cas, above=ATMOSPHERE)
    if kelvin and pascal and (estimate := tables.lee_kesler_pressure(cas, normal, kelvin, pascal)):
        return _boiling(estimate, votes)
    return _boiling((possible or listed)[0], votes) if listed else None


def _boiling(curve: Curve, votes: Sequence[float]) -> Choice:
    """Returns the curve, with a doubt if other sources' normal boiling points disagree with it."""
    kelvin = boiling_point(curve)
    dissent = [each for each in votes if abs(each / kelvin - 1) > SAME_TEMPERATURE]
    if _is_settled(len(votes) - len(dissent), len(dissent)):
        return Choice(curve, curve["source"])
    other = sorted(dissent)[len(dissent) // 2]
    text = say(
        "the curve that is used ({}) boils at {:.0f} under 1 atm, against {:.0f} in another table",
        _table(curve),
        TEMPERATURE.of(kelvin),
        TEMPERATURE.of(other),
    )
    return Choice(curve, curve["source"], Doubt(text, abs(other / kelvin - 1)))
