"""The tables of one steady state: its inputs, its species and its other metrics."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from reactor_opt.case import quantities as q
from reactor_opt.case.display import Display
from reactor_opt.case.fields import Range
from reactor_opt.case.message import written
from reactor_opt.case.metrics import (
    COLD_SPOT,
    FLOWS,
    FRACTION,
    HOT_SPOT,
    HOT_SPOT_POSITION,
    HOT_SPOT_SENSITIVITY,
    LEAST_TRACE,
    RUNAWAY_MARGIN,
    TUBE_TEMPERATURE,
    group_of,
)
from reactor_opt.report.plant_tables import plant_tables
from reactor_opt.report.relevance import ROUNDING, TRACE, meaningless
from reactor_opt.report.summary import Table, in_words, shown, shown_metric

if TYPE_CHECKING:
    from reactor_opt.studies.result import Result

_OPERATING = (
    *("feed.", "pressure", "coolant.temperature", "coolant.heat_flux"),
    *("bed.catalyst_mass", "age"),
)
_SET_IN_STAGE = re.compile(r"plant\.[^.]+\.(temperature|pressure|share|purge|flow(\..+)?)")
_BY_SPECIES = ("conversion", "selectivity", "yield", "production")
_CRITERIA = {
    "weisz_prater": "Weisz-Prater number",
    "mears_mass": "Mears number for mass",
    "mears_heat": "Mears number for heat",
    "prater": "Prater number",
}


def shown_result(result: Result, name: str, display: Display | None = None) -> str:
    bounds = result._checked.bounds
    return shown_metric(display or result._display, name, result.metrics[name], bounds)


def operating_point(result: Result, ranges: Mapping[str, Range]) -> Table:
    """With scenarios, it has only the values that all of them share."""
    case, columns = result._case, 3 if ranges else 2
    coolant = {x.key_of(key) for x in case.beds for key in x.case.spec.coolant_temperatures}
    stated = (
        key
        for key in case.inputs
        if key.startswith(_OPERATING) or key in coolant or _SET_IN_STAGE.fullmatch(key)
    )
    apart = case.differing
    keys = dict.fromkeys([*ranges, *(x for x in stated if x not in apart), *case.derived])
    rows = [
        (key, written(result._display.of(key, result._values[key])), "varied" * (key in ranges))
        for key in keys
    ]
    headers = ("operating point", "value", "")
    title = "The best conditions" if ranges else "The conditions"
    return Table(headers[:columns], [each[:columns] for each in rows], (1,), title)


def metric_tables(result: Result) -> list[Table | str]:
    """A metric that the study limits or optimises is shown whatever its value."""
    named = result._decisive
    return [
        *_performance(result, named),
        _streams(result),
        _others(result),
        *_own(result),
        *plant_tables(result),
        *_pellet(result),
    ]


def _performance(result: Result, named: Collection[str]) -> list[Table | str]:
    spec, metrics = result._case.spec, result.metrics.to_dict()
    hidden = meaningless(spec, metrics) - set(named)

    def cell(name: str) -> str:
        is_shown = name in metrics and name not in hidden
        return shown_result(result, name) if is_shown else ""

    rows = [(j, *(cell(f"{group}.{j}") for group in _BY_SPECIES)) for j in spec.species]
    key = spec.feed.key
    title = f"Conversion, and the products made from {key}"
    table = Table(("species", *_BY_SPECIES), [x for x in rows if any(x[1:])], range(1, 5), title)
    made = [
        j for j in spec.species if f"selectivity.{j}" in hidden and f"production.{j}" not in hidden
    ]
    remark = (
        f"No selectivity or yield is given for {in_words(made)}, since more is made than the "
        f"conversion of {key} accounts for."
    )
    return [table, remark] if made else [table]


def _streams(result: Result) -> Table:
    feed, leaving = (each.flows for each in result._state.overall[:2])

    def flow(molar: float, fraction: float = 1.0) -> str:
        """The check holds a trace to 1% of itself, and only down to 1 ppb."""
        number = result._display(q.MOLAR_FLOW.of(molar))
        if 0 < fraction < LEAST_TRACE:
            return "trace"
        return written(number, ".3g") if fraction < TRACE else shown(number)

    rows = []
    for j in result._case.spec.species:
        name = f"{FRACTION}.{j}"
        out = "not settled" if name in result.bounds else flow(leaving[j], result.metrics[name])
        rows.append((j, flow(feed[j]), out, shown_result(result, name)))
    rows.append(("total", flow(sum(feed.values())), flow(sum(leaving.values())), ""))
    headers = ("species", "feed flow", "outlet flow", "outlet mole fraction")
    return Table(headers, rows, (1, 2, 3), "What goes in and what comes out")


def other_metrics(result: Result) -> list[str]:
    """The built-in metrics that are not in the tables of species, and that are worth showing.

    Those that the model itself settles, as an adiabatic bed's duty is, are left out. So is the
    margin to runaway of a tube that cannot run away, and the sensitivity of one that has.
    """
    spec, metrics = result._case.spec, result.metrics
    settled = ["inlet.pressure", "outlet.pressure", COLD_SPOT]
    if spec.plant:  # its stages have a table of their own
        settled += [x for x in metrics.index if x.split(".")[0] in spec.plant]
        settled += [x for x in ("heat_duty", "pressure_drop") if abs(metrics[x]) < ROUNDING]
    else:
        settled += ["heat_duty"] * (spec.coolant.type == "none")
        settled += ["pressure_drop"] * (spec.bed.pressure_drop == "none")
        settled += [HOT_SPOT, HOT_SPOT_POSITION] * (spec.coolant.type == "isothermal")
    is_metal_hotter = metrics[TUBE_TEMPERATURE] > metrics[HOT_SPOT] + result._case.accuracy.kelvin
    settled += [TUBE_TEMPERATURE] * (not (spec.has_tube_wall or is_metal_hotter))
    unknown = (HOT_SPOT_SENSITIVITY, RUNAWAY_MARGIN, *(f"approach.{x}" for x in spec.reversible))
    settled += [name for name in unknown if _is_unknown(result, name)]
    named = {name for name in result._decisive if group_of(name) in ("", *FLOWS)}
    return [
        name
        for name in result._case.built_in_metrics
        if name in metrics and (name in named or not (group_of(name) or name in settled))
    ]


def _others(result: Result) -> Table:
    rows = [(name, shown_result(result, name)) for name in other_metrics(result)]
    whole = "plant" if result._case.spec.plant else "bed"
    return Table(("result", "value"), rows, (1,), f"The {whole} as a whole")


def _own(result: Result) -> list[Table]:
    case = result._case
    rows = [(x, shown_result(result, x)) for x in case.own_metrics if x not in case.inputs]
    return [Table(("own metric", "value"), rows, (1,), "The case's own metrics")] * bool(rows)


def _is_unknown(result: Result, name: str) -> bool:
    return math.isnan(result.metrics.get(name, math.nan)) and name not in result.bounds


def _pellet(result: Result) -> list[Table]:
    by_bed = {name: _pellet_numbers(x) for name, x in (result._beds or {"value": result}).items()}
    texts = dict.fromkeys(text for each in by_bed.values() for text in each)
    rows = [(text, *(each.get(text, "") for each in by_bed.values())) for text in texts]
    table = Table(("pellet", *by_bed), rows, range(1, len(by_bed) + 1), "Transport in the pellets")
    return [table] * bool(rows)


def _pellet_numbers(bed: Result) -> dict[str, str]:
    record = bed._pellet_record()
    factors = record.get("effectiveness", {})
    rows = [(f"effectiveness of {name}, whole bed", x) for name, x in factors.items()]
    # A resolved pellet has no use for the tests of a cheaper one, but for its own even temperature.
    rows += [(text, record.get(key)) for key, text in _CRITERIA.items()][-1 if factors else 0 :]
    return {text: f"{number:#.3g}".rstrip(".") for text, number in rows if number is not None}
