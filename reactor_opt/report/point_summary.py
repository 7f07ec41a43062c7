"""The summary of a steady state, an optimum or a trade-off."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from reactor_opt.case.display import Display
from reactor_opt.case.message import written
from reactor_opt.case.metrics import condenses
from reactor_opt.case.requirements import Requirement
from reactor_opt.plant import RUNAWAY
from reactor_opt.report.relevance import FRACTION, main_metrics
from reactor_opt.report.state_tables import metric_tables, operating_point, shown_result
from reactor_opt.report.summary import (
    Summary,
    Table,
    accuracy_reached,
    effort,
    in_words,
    limits_in_words,
    per_unit,
    range_in_words,
    shown_closely,
    shown_fraction,
)
from reactor_opt.report.uncertainty_summary import interval_tables, reliability_tables

if TYPE_CHECKING:
    from reactor_opt.studies.optimize.limits import Limit
    from reactor_opt.studies.optimize.pareto import Front
    from reactor_opt.studies.result import OptimizationResult, Result

_CONDITIONS = ("feed.temperature", "pressure", "coolant.temperature")
_PROOFS = {
    "ipopt": "SQP searched the free inputs, and IPOPT found this optimum on the full NLP.\n",
    "sqp": "SQP found this optimum in the free inputs. IPOPT did not optimise the full NLP.\n",
    "plateau": "SQP searched the free inputs until the objective could be no better.\n",
    None: "SQP searched the free inputs, and reached no optimum.\n",
}


def summarise_simulation(result: Result) -> Summary:
    metrics = result.metrics.to_dict()
    conditions = (_setting(result, key) for key in _CONDITIONS if key in result.inputs)
    found = (
        f"the {name} is {shown_result(result, name)}"
        for name in main_metrics(result._case.spec, [metrics])[:4]
    )
    return _summary(
        result,
        "",
        [operating_point(result, {}), *metric_tables(result), *interval_tables(result)],
        f"How does the reactor perform with {in_words(conditions)}?",
        f"At steady state {in_words(found)}.",
    )


def summarise_optimum(result: OptimizationResult) -> Summary:
    problem, display = result._problem, result._display
    name = problem.objective
    body: list[Table | str] = [operating_point(result, problem.ranges)]
    listed = [each for each in result._limits if each.is_active or not each.is_bound]
    if listed and not result.proved_optimal:
        met = [_limit_row(display, each, name)[:2] for each in listed]
        body.append(Table(("limit", "at this point"), met, (1,), "The limits, which are all met"))
    elif listed:
        headers = ("limit", "at optimum", "status", "relaxing it is worth")
        rows = [_limit_row(display, each, name) for each in listed]
        title = f"The limits, and how the {name} moves if an active one is eased"
        body.append(Table(headers, rows, (1,), title))
    sure = ""
    if result._reliability:
        sure = f", with {result._reliability.confidence.show()} confidence in the requirements"
        body += reliability_tables(display, result._reliability, name)
    body += [*metric_tables(result), *interval_tables(result)]
    best = "highest" if problem.direction > 0 else "lowest"
    reached = _closely(display, name, result.metrics[name])

    varied = (f"{key} ({range_in_words(display, key, *x)})" for key, x in problem.ranges.items())
    question = f"Which {in_words(varied)} give{'s' * (len(problem.ranges) == 1)} the {best} {name}"
    if problem.requirements:
        question += f", while keeping {limits_in_words(display, problem.requirements)}"
    question += f"{sure}?"
    found, doubt = (
        ("", "") if result.proved_optimal else (" that was found", " (not proved optimal)")
    )
    finding = (
        f"The {best} {name}{found} is {reached}{doubt}, with "
        f"{in_words(_setting(result, key) for key in problem.ranges)}."
    )
    if holding := dict.fromkeys(f"the {each.name}" for each in listed if each.is_active):
        finding += (
            f" It is held there by the limit{'s' * (len(holding) > 1)} on {in_words(holding)}."
        )
    if front := result._front:
        body = [*_front(display, front), "The problem's own optimum:", *body]
        question += f" And what does a better {front.tradeoff.metric} cost?"
        finding += f" {_price(display, front)}"
    answer = f"{best.title()} {name}{found}: {reached}{sure}{doubt}"
    summary = _summary(result, answer, body, question, finding)
    return replace(summary, checks=_PROOFS[result._proof.value] + summary.checks)


def _summary(
    result: Result, answer: str, body: list[Table | str], question: str, finding: str
) -> Summary:
    record, display = result.to_dict(), result._display
    checks = record["checks"]
    mesh = checks["mesh"]
    in_pellets = f", {mesh['pellet']} points in a pellet" if "pellet" in mesh else ""
    checked = (
        f"Checked on a finer mesh ({mesh['axial']} x {mesh['radial']}{in_pellets}). "
        f"Balances close to {max(checks['element_imbalance'], checks['energy_imbalance']):.0e}.\n"
        f"{accuracy_reached(record, display)}\n"
        f"{effort(record['solver'])}"
    )
    if any(each.startswith(RUNAWAY) for each in result.warnings):
        finding += " The reaction has run away."
    if condenses(result.metrics.to_dict()):
        finding += " But the gas condenses, so these numbers do not hold."
    warnings = list(map(display.text, result._warnings))
    title = result._case.title
    return Summary(title, answer, body, warnings, record["notes"], checked, question, finding)


def _setting(result: Result, key: str) -> str:
    return f"the {key} at {written(result._display.of(key, result.inputs[key]), '.5g')}"


def _closely(display: Display, name: str, si: float) -> str:
    is_trace = name.startswith(FRACTION) and si < 1e-4
    return shown_fraction(si) if is_trace else shown_closely(display.of(name, si))


def _limit_row(display: Display, limit: Limit, objective: str) -> tuple[str, ...]:
    name = display.text(Requirement(limit.name, limit.direction, limit.limit))
    value = display(limit.limit.like(limit.value), limit.name)
    at_optimum = written(value, ".5g") if limit.is_bound else shown_closely(value)
    if not limit.is_active:
        return name, at_optimum, "slack", ""
    worth = per_unit(display, -limit.direction * limit.slope, objective, limit.limit, limit.name)
    return name, at_optimum, "active", worth


def _price(display: Display, front: Front) -> str:
    """The trade-off from one end to the other."""
    metric, objective = front.tradeoff.metric, front.problem.objective
    solved = [(each.limit, each.state) for each in front.points if each.state]
    if not solved[1:]:
        return f"No trade-off with the {metric} was found in these ranges."
    limits = (shown_closely(display(solved[k][0], metric)) for k in (0, -1))
    reached = (_closely(display, objective, solved[k][1].metrics[objective]) for k in (0, -1))
    return (
        f"As the limit on the {metric} goes from {' to '.join(limits)}, the best {objective} "
        f"goes from {' to '.join(reached)}."
    )


def _front(display: Display, front: Front) -> list[Table | str]:
    problem, tradeoff = front.problem, front.tradeoff
    metric, objective = tradeoff.metric, problem.objective
    limit = f"{metric} {'>=' if tradeoff.direction > 0 else '<='}"
    prices, places = [], []
    for point in front.points:
        at = shown_closely(display(point.limit, metric))
        if point.state is None:
            prices.append((at, point.status, ""))
            continue
        slope, worth = tradeoff.direction * point.slope, "not proved optimal"
        if point.is_proved:
            worth = per_unit(display, slope, objective, point.limit, metric)
        prices.append((at, _closely(display, objective, point.state.metrics[objective]), worth))
        values = point.state.values
        places.append((at, *(written(display.of(x, values[x]), ".5g") for x in problem.ranges)))
    headers = (limit, *problem.ranges)
    return [
        f"The best {objective} against {metric}, and where it is:"
        if front.points[1:] or tradeoff.limits
        else front.warnings[0],
        Table((limit, objective, "tightening it is worth"), prices, (0, 1), "The trade-off"),
        Table(headers, places, range(len(headers)), "Operating points along the trade-off"),
    ]
