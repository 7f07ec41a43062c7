"""The parts of a summary that say how far a steady state or an optimum can be trusted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reactor_opt.case.display import Display
from reactor_opt.case.message import change
from reactor_opt.case.metrics import group_of
from reactor_opt.case.uncertainty import LEVEL
from reactor_opt.report.relevance import main_metrics, meaningless
from reactor_opt.report.scenario_tables import scenario_intervals
from reactor_opt.report.state_tables import other_metrics
from reactor_opt.report.summary import Table, rests_on, shown_closely, shown_metric

if TYPE_CHECKING:
    from reactor_opt.studies.result import Result
    from reactor_opt.studies.uncertainty.optimum import Reliability

_WORTH_NAMING = 0.05


def interval_tables(result: Result) -> list[Table | str]:
    """Shows every selectivity, but other species' metrics only if they matter or are named."""
    if result.scenarios:
        return scenario_intervals(result)
    spec, every = result._case.spec, result._intervals.by_metric
    metrics = result.metrics.to_dict()
    wanted, hidden = {*result._decisive, *main_metrics(spec, [metrics])}, meaningless(spec, metrics)
    selectivities = {name for name in every if group_of(name) == "selectivity"} - hidden
    found = {
        name: each
        for name, each in every.items()
        if name in wanted or name in other_metrics(result) or name in selectivities
    }
    keys = sorted({key for each in every.values() for key in each.contributions})
    tags = {key: f"({k})" for k, key in enumerate(keys, 1)}
    rows = []
    for name, each in found.items():
        low, high = (shown_metric(result._display, name, x) for x in (each.low, each.high))
        shares = [
            f"{tags[x]} {share:.0%}"
            for x, share in each.contributions.items()
            if share >= _WORTH_NAMING
        ]
        if low != high:
            rows.append((name, low, high, ", ".join(shares[:3])))
    if not rows:
        return ["The uncertain inputs hardly move these metrics."] if found else []
    headers = (f"{LEVEL:.0%} interval", "from", "to", "share of the variance")
    legend = ", ".join(f"{tag} {key}" for key, tag in tags.items())
    return [
        Table(headers, rows, (1, 2), "How uncertain the results are"),
        f"{legend}. --json and --out give every metric's.\n{rests_on(result._intervals.sources)}",
    ]


def reliability_tables(display: Display, reliability: Reliability, name: str) -> list[Table | str]:
    from reactor_opt.studies.uncertainty.optimum import SIMULATIONS

    rows = [(display.text(each), _chance(chance)) for each, chance in reliability.chances.items()]
    rows += [("all together", _chance(reliability.probability))] * (len(rows) > 1)
    nominal = display.of(name, reliability.nominal_objective)
    return [
        Table(("requirement", "probability"), rows, (1,), "How likely each requirement is to hold"),
        f"The safety costs {display.text(change(nominal, reliability.cost, name))} of {name}. The "
        f"nominal optimum has {shown_closely(nominal)}, and meets the requirements with a "
        f"probability of {reliability.nominal_probability:.0%}.",
        f"As a check, {reliability.met} of {SIMULATIONS} simulations with sampled inputs met all.",
    ]


def _chance(probability: float) -> str:
    return "over 99.9%" if probability > 0.9994 else f"{probability:.1%}"
