"""The summary of a steady state, an optimum or a trade-off."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from reactor_opt.case.display import Display
from reactor_opt.case.message import change, written
from reactor_opt.case.metrics import FRACTION, condenses, group_of
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.scenarios import in_scenario, plain, split_key
from reactor_opt.plant import RUNAWAY
from reactor_opt.report.relevance import main_metrics
from reactor_opt.report.scenario_tables import scenario_tables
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
    shown_metric,
)
from reactor_opt.report.uncertainty_summary import interval_tables, reliability_tables

if TYPE_CHECKING:
    from reactor_opt.studies.optimize.limits import Limit
    from reactor_opt.studies.optimize.pareto import Front
    from reactor_opt.studies.result import OptimizationResult, Result

_CONDITIONS = ("feed.temperature", "pressure", "coolant.temperature", "age")
_PROOFS = {
    "ipopt": "SQP searched the free inputs, and IPOPT found this optimum on the full NLP.\n",
    "sqp": "SQP found this optimum in the free inputs. IPOPT did not optimise the full NLP.\n",
    "plateau": "SQP searched the free inputs until the objective could be no better.\n",
    None: "SQP searched the free inputs, and reached no optimum.\n",
}


def summarise_simulation(result: Result) -> Summary:
    if result.scenarios:
        return _summarise_scenarios(result)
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


def _summarise_scenarios(result: Result) -> Summary:
    each = result.scenarios.values()

    def extent(name: str) -> str:
        having = [one for one in each if name in one.metrics]
        ends = (end(having, key=lambda one: one.metrics[name]) for end in (min, max))
        return " to ".join(dict.fromkeys(shown_result(x, name, result._display) for x in ends))

    names = main_metrics(result._case.spec, [one.metrics.to_dict() for one in each])[:3]
    return _summary(
        result,
        "",
        [operating_point(result, {}), *scenario_tables(result), *interval_tables(result)],
        f"How does the reactor perform in the scenarios {in_words(result.scenarios)}?",
        f"Over the scenarios {in_words(f'the {name} is {extent(name)}' for name in names)}.",
    )


def summarise_optimum(result: OptimizationResult) -> Summary:
    problem, display = result._problem, result._display
    name = problem.objective
    body: list[Table | str] = [operating_point(result, problem.shared), *_limit_tables(result)]
    if fractional := result._fractional:
        counts = (f"{key} = {fractional.inputs[key]:.6g}" for key in problem.whole)
        lost = change(display.of(name), abs(result.metrics[name] - fractional.objective), name, 2)
        cost = "next to nothing" if fractional.is_as_good else f"{display.text(lost)} of {name}"
        body.append(f"With no whole numbers, {in_words(counts)}. Rounding costs {cost}.")
    sure = ""
    if result._reliability:
        sure = f", with {result._reliability.confidence.show()} confidence in the requirements"
        body += reliability_tables(display, result._reliability, name)
    body += [
        *(scenario_tables if result.scenarios else metric_tables)(result),
        *interval_tables(result),
    ]
    best = "highest" if problem.direction > 0 else "lowest"
    reached = _closely(display, name, result.metrics[name])

    ranges = problem.shared | problem.adjusted
    varied = (f"{key} ({range_in_words(display, key, *x)})" for key, x in ranges.items())
    if result.scenarios:
        name += " in the worst scenario" if problem.across[name] else " over the scenarios"
    question = f"Which {in_words(varied)} give{'s' * (len(ranges) == 1)} the {best} {name}"
    if problem.stated:
        question += f", while keeping {limits_in_words(display, problem.stated)}"
    question += f"{sure}?"
    found, doubt = (
        ("", "") if result.proved_optimal else (" that was found", " (not proved optimal)")
    )
    finding = (
        f"The {best} {name}{found} is {reached}{doubt}, with "
        f"{in_words(_setting(result, key) for key in problem.ranges)}."
    )
    if holding := dict.fromkeys(f"the {_named(x.name)}" for x in result._limits if x.is_active):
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
    in_time = f" and time grid ({checks['time_steps']} steps)" if "time_steps" in checks else ""
    checked = (
        f"Checked on a finer mesh ({mesh['axial']} x {mesh['radial']}{in_pellets}){in_time}. "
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
    return f"the {_named(key)} at {written(result._display.of(key, result._values[key]), '.5g')}"


def _named(key: str) -> str:
    """A metric or an input, and then its scenario if it has one."""
    return in_scenario(*split_key(key))


def _closely(display: Display, name: str, si: float) -> str:
    is_trace = group_of(name) == FRACTION and si < 1e-4
    return shown_fraction(si) if is_trace else shown_closely(display.of(name, si))


def _limit_tables(result: OptimizationResult) -> list[Table]:
    """One row for each limit. With scenarios it is that of the one nearest to the limit."""
    groups: dict[Requirement, list[Limit]] = {}
    for each in (x for x in result._limits if x.is_active or not x.is_bound):
        groups.setdefault(Requirement(plain(each.name), each.direction, each.limit), []).append(
            each
        )
    name, is_proved = result._problem.objective, result.proved_optimal
    headers = ["limit", "at optimum" if is_proved else "at this point"]
    headers += ["set by" if is_proved else "in"] * bool(result.scenarios)
    headers += ["status", "relaxing it is worth"] * is_proved
    rows = [_limit_row(result, *each)[: len(headers)] for each in groups.items()]
    title = f"The limits, and how the {name} moves if an active one is eased"
    title = title if is_proved else "The limits, which are all met"
    return [Table(headers, rows, (1,), title)] * bool(rows)


def _limit_row(result: OptimizationResult, wanted: Requirement, limits: list[Limit]) -> list[str]:
    display, active = result._display, [each for each in limits if each.is_active]
    nearest = min(limits, key=lambda each: wanted.slack(each.value))
    value = display(wanted.limit.like(nearest.value), wanted.name)
    cells = [
        display.text(wanted),
        written(value, ".5g") if nearest.is_bound else shown_closely(value),
    ]
    if not nearest.is_bound and nearest.name in (bounds := result._checked.bounds):
        cells[1] = shown_metric(display, nearest.name, nearest.value, bounds)
    if result.scenarios:
        names = [each.scenario for each in active or [nearest]]
        is_all = not names[0] or len(names) == len(result.scenarios) > 1
        cells.append("all" if is_all else ", ".join(names))
    if not active:
        return [*cells, "slack", ""]
    slope = -wanted.direction * sum(each.slope for each in active)
    objective = result._problem.objective
    status = "sets the count" if all(each.sets_count for each in active) else "active"
    return [*cells, status, per_unit(display, slope, objective, wanted.limit, wanted.name)]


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
