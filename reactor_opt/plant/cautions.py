"""The warnings that go with a result: condensation, runaway, and models out of their range."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.measured import fitted_ranges, kinetics_range
from reactor_opt.case.message import Amount, Message, say, span
from reactor_opt.case.metrics import (
    CONDENSING_MARGIN,
    DEW_MARGIN,
    GROWTH_RATE,
    HOT_SPOT,
    HOT_SPOT_SENSITIVITY,
    RUNAWAY_MARGIN,
)
from reactor_opt.case.schema import CaseSpec
from reactor_opt.chemistry.cut_offs import Kinetics
from reactor_opt.numerics.ignition import STEEP
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.plant.data_cautions import data_cautions
from reactor_opt.plant.joint import JointChecked
from reactor_opt.plant.plant_cautions import plant_cautions
from reactor_opt.plant.state import Checked, CheckedBed, PlantChecked
from reactor_opt.transport.ranges import range_warnings

# How these warnings start.
CONDENSATION, RUNAWAY, NEAR_RUNAWAY = "Condensation: the gas", "Runaway", "Near runaway"
_EXTRAPOLATED, _RUNS_HAD = "The kinetics are extrapolated", ", and the runs had"
# In Frank-Kamenetskii temperature scales; assumed. Above this rise, a low sensitivity only means
# that the reactant is used up.
_HELD = 2.5
_UNSEEN_BY_MARGIN = (
    f" The {RUNAWAY_MARGIN} does not show this, because the hot spot has climbed there too "
    f"gradually for its criterion. Limit the {HOT_SPOT} as well."
)
_TURBULENT = {"zehner-schlunder", "fahien-smith", "ranz-marshall", "danckwerts"}


def cautions(
    case: Case, checked: Checked, *, is_being_fitted: bool = False, decisive: Collection[str] = ()
) -> list[str]:
    """``decisive`` are the metrics that the study limits or optimises.

    A warning that only some scenarios or beds have says which they are.
    """
    if isinstance(checked, JointChecked):
        return _of_scenarios(case, checked, decisive)
    decisive = {each for name in decisive for each in case.uses(name)}
    metrics = checked.fine.metrics
    of_beds = {
        own.name: _of_bed(own.case, bed, metrics, is_being_fitted, decisive, bed is checked.beds[0])
        for own, bed in zip(case.beds, checked.beds, strict=True)
    }
    # The beds share one gas, so the last of them that finds it not ideal speaks for all.
    for name in [x for x, own in of_beds.items() if any(map(_is_about_gas, own))][:-1]:
        of_beds[name] = [each for each in of_beds[name] if not _is_about_gas(each)]
    of_plant = plant_cautions(case, checked) if isinstance(checked, PlantChecked) else ()
    return [
        *_instability(checked),
        *of_plant,
        *_by_place(of_beds),
        *case.ignored_in_file,
        *_unknown_margin(checked),
        *_unsettled_traces(case, checked),
    ]


def _instability(checked: Checked) -> Iterator[str]:
    if (found := checked.stability) is None or found.is_stable:
        return
    advice = f"Require {GROWTH_RATE} <= 0 1/h to keep out of that."
    if found.is_stable is None:
        yield "It is not known whether this steady state is stable: its eigenvalues did not settle."
    elif math.isnan(found.growth_rate):
        yield f"Unstable: with the conduction along its beds, the plant has no such state. {advice}"
    elif found.growth_rate <= found.change:
        yield f"This state is on the edge of stability. Keep {GROWTH_RATE} below zero for a margin."
    else:
        doubling, period = (f"{x:.3g} s" for x in (math.log(2) / found.growth_rate, found.period))
        form = "" if math.isnan(found.period) else f", as an oscillation with a period of {period}"
        yield f"Unstable: a disturbance doubles in {doubling}{form}. {advice}"


def _unsettled_traces(case: Case, checked: Checked) -> list[str]:
    change = checked.ageing.change.trace if checked.ageing else 0.0
    warning = (
        f"A trace at the outlet is not settled: it moves by {change:.1%} with half the time steps. "
        "It may be breaking through just now."
    )
    return [warning] * (change >= case.accuracy.trace)


def is_about_data(warning: str) -> bool:
    """Whether it says that the kinetics are used outside the conditions of their measurements."""
    return warning.startswith(_EXTRAPOLATED) or _RUNS_HAD in warning


def _is_about_gas(warning: str) -> bool:
    return warning.startswith(("The gas is not ideal", "The gas may not be ideal"))


def _of_scenarios(case: Case, checked: JointChecked, decisive: Collection[str]) -> list[str]:
    return _by_place(
        {
            x.name: cautions(x.case, checked.scenarios[x.name], decisive=decisive)
            for x in case.scenarios
        }
    )


def _by_place(warnings: Mapping[str, list[str]]) -> list[str]:
    """Each warning once. One that only some of the places have says which they are."""
    places: dict[str, dict[str, None]] = {}
    for name, own in warnings.items():
        for warning in own:
            places.setdefault(warning, {})[name] = None
    return [
        warning if len(names) == len(warnings) else _placed(warning, " and ".join(names))
        for warning, names in places.items()
    ]


def _placed(warning: str, where: str) -> str:
    """Names the place at the end of the first sentence, so that the heading stays as it is."""
    first, rest = Message(warning, " ").cut(". ")
    return say("{} (in {}). {}", first, where, rest).trimmed()


def _unknown_margin(checked: Checked) -> Iterator[str]:
    if checked.margin and math.isnan(checked.margin.kelvin):
        yield (
            f"The {RUNAWAY_MARGIN} is not known: this tube can run away, but the search for the "
            "temperature at which it does found no steady states to follow."
        )


def _of_bed(
    case: Case,
    bed: CheckedBed,
    of_plant: Values,
    is_being_fitted: bool,
    decisive: Collection[str],
    is_first: bool,
) -> list[str]:
    spec, solution = case.spec, bed.refined.fine
    values = {**case.inputs, **solution.values}
    return [
        *_condensation(solution),
        *_runaway(spec, bed, of_plant),
        *bed.refined.warnings,
        *_infinite_rates(spec, solution, values),
        *_hidden_states(spec, bed),
        *(bed.criteria.warnings(spec.pellet.choice) if bed.criteria else ()),
        *(
            x
            for form in bed.standard_forms
            for x in form.warnings(spec, solution.metrics, decisive)
        ),
        *_kinetics_range(spec, solution, values["pressure"], is_first),
        *(() if is_being_fitted else _fitted_range(case, values)),
        *data_cautions(case, solution),
        *bed.wall_warnings,
        *range_warnings(
            bed.reynolds,
            bed.voidage,
            bed.tube_ratio,
            has_pressure_drop=spec.bed.pressure_drop == "ergun",
            has_mixing_correlations=not _TURBULENT.isdisjoint(case.choices.values()),
            wall_correlation=case.choices.get("bed.wall_coefficient", ""),
            has_channelling=spec.bed.voidage_profile != "none",
        ),
    ]


def _infinite_rates(spec: CaseSpec, solution: Solution, values: Values) -> Iterator[str]:
    for name in sorted(Kinetics(spec, values).short_lived):
        if not solution.overall.feed.flows[name]:
            yield (
                f"{name} is not fed, and its negative order makes a rate infinite where there is "
                f"none. So {name} is used as fast as it is made, for as long as that reaction can "
                "run. A law with an adsorption term would let it build up."
            )


def _runaway(spec: CaseSpec, bed: CheckedBed, of_plant: Values) -> Iterator[str]:
    slope, margin = of_plant.get(HOT_SPOT_SENSITIVITY, 0.0), of_plant.get(RUNAWAY_MARGIN, math.nan)
    metrics, ignition = bed.refined.fine.metrics, bed.ignition
    is_steep, rise = not abs(slope) < STEEP, metrics[HOT_SPOT] - ignition.base
    # Where the margin was not sought, a tall hot spot that is no longer steep shows the same.
    is_beyond_peak = not is_steep if math.isnan(margin) else margin < 0
    least = _HELD if math.isnan(margin) else 1.0  # which picks the bed, among several
    is_burnt_out = (
        ignition.can_run_away and is_beyond_peak and rise > least * ignition.temperature_scale
    )
    is_past = metrics[HOT_SPOT] > ignition.ignited_above or is_burnt_out
    if metrics[HOT_SPOT] > q.TEMPERATURE.high:
        hottest = q.TEMPERATURE.of(q.TEMPERATURE.high)
        yield say("The gas is above {:.0f}, where it would dissociate.", hottest)
    if spec.coolant.has_temperature and is_past:
        yield say(
            "{}: the hot spot is {:.0f} above the feed and the coolant, so the wall no longer "
            "holds the reaction.{}",
            RUNAWAY,
            q.TEMPERATURE_DIFFERENCE.of(rise),
            _UNSEEN_BY_MARGIN * (margin > 0),
        )
    elif is_steep:
        how_far = "without limit" if math.isnan(slope) else f"by {slope:.3g} degrees"
        yield (
            f"{NEAR_RUNAWAY}: the hot spot is moved {how_far} for each degree of "
            "coolant.temperature."
        )


def _hidden_states(spec: CaseSpec, bed: CheckedBed) -> Iterator[str]:
    """Heat that is fed back, upstream or behind a film, can keep a reaction ignited."""
    causes = ["heat disperses upstream"] * (spec.bed.axial_dispersion != "none")
    if spec.pellet.is_resolved and spec.pellet.heat_film_coefficient != "infinite":
        causes.append("a film keeps heat in the pellets")
    if causes and bed.ignition.can_run_away:
        yield (
            f"The reaction can run away, and {' and '.join(causes)}, so there may be another "
            "steady state, ignited or not. None was sought."
        )


def _condensation(solution: Solution) -> Iterator[str]:
    field = solution.field
    is_wet = field.trusted & (field.dew_margin < CONDENSING_MARGIN)
    if not is_wet.any():
        return
    length = solution.length
    along = field.positions * length
    rows = np.flatnonzero(is_wet.any(axis=1))
    radii = field.radii[is_wet.any(axis=0)]
    across = (
        "across the whole radius"
        if len(radii) == len(field.radii)
        else (
            "at the wall"
            if radii[0] == 1
            else f"from {radii[0]:.0%} to {radii[-1]:.0%} of the radius"
        )
    )
    z, r = field.lowest(field.dew_margin)
    worst = "at the inlet" if z == 0 else say("at {:.3g}", q.LENGTH.of(along[z]))
    is_on_wall = field.radii[r] == 1 and solution.profiles.mesh.radial > 1
    least = np.where(field.trusted, field.dew_margin, np.inf).min(axis=1)

    def edge(inside: int, outside: int) -> float:
        """Where the margin crosses zero between two rows."""
        if not 0 <= outside < len(along):
            return float(along[inside])
        return float(np.interp(0, least[[inside, outside]], along[[inside, outside]]))

    first, last = int(rows[0]), int(rows[-1])
    start, end = edge(first, first - 1), edge(last, last + 1)
    yield say(
        "{} is below its dew point from {:.3g} to {:.3g} of the {:.3g} bed, {}; by most, {:.3g}, "
        "{}{}. The model has no liquid, so these results do not hold.",
        CONDENSATION,
        *map(q.LENGTH.of, (start, end, length)),
        across,
        Amount(q.TEMPERATURE_DIFFERENCE.of(-field.dew_margin[z, r]), DEW_MARGIN),
        worst,
        ", on the wall" * bool(is_on_wall),
    )


def _kinetics_range(
    spec: CaseSpec, solution: Solution, pressure: float, is_first: bool
) -> Iterator[str]:
    kinetics, field, feed = spec.kinetics, solution.field, solution.profiles.feed
    temperatures = field.temperature[field.trusted]
    seen = [
        ("the bed's temperature", kinetics.temperature, (temperatures.min(), temperatures.max())),
        ("the pressure", kinetics.pressure, (pressure, pressure)),
    ]
    # The data's ratios are of a fresh feed, which a later bed of a plant does not get.
    for name, ends in kinetics.ratio.items() if is_first else ():
        ratio = feed[name] / (feed[spec.feed.key] or math.nan)
        seen.append((f"{name}/{spec.feed.key}", ends, (ratio, ratio)))
    for what, measured, (least, most) in seen:
        if measured is None:
            continue
        low, high = measured
        if not all(map(kinetics_range(measured).covers, (least, most))):
            yield say(
                "{}: {} is {}, and the data are for {}.",
                _EXTRAPOLATED,
                what,
                span(low.like(least), low.like(most), ".4g"),
                span(low, high, ".4g"),
            )


def _fitted_range(case: Case, values: Values) -> Iterator[str]:
    for fit, key, measured in fitted_ranges(case):
        if not measured.covers(values[key]):
            yield say(
                "{} is extrapolated: {} is {:.4g}{} {}.",
                fit.name[0].upper() + fit.name[1:],
                key,
                Amount(case.inputs[key].like(values[key]), key),
                _RUNS_HAD,
                span(measured.low, measured.high, ".4g", key),
            )
