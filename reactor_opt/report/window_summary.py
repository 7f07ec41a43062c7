"""The summary of a window, or of several."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reactor_opt.case.display import Display
from reactor_opt.case.message import change, written
from reactor_opt.report.summary import (
    Summary,
    Table,
    accuracy_reached,
    counted,
    effort,
    in_words,
    limits_in_words,
    range_in_words,
    rests_on,
    shown_against,
)

if TYPE_CHECKING:
    from reactor_opt.studies.window.result import WindowComparison, WindowResult

_CHECKED = "Every point of an edge or a contour was checked on a finer mesh."


def summarise_window(result: WindowResult) -> Summary:
    record, display = result.to_dict(), result._display
    return Summary(
        result._case.title,
        _answer(display, result),
        _body(display, result),
        list(map(display.text, result._warnings)),
        record["notes"],
        f"{_CHECKED}\n{accuracy_reached(record, display)}\n{effort(record['solver'])}",
        _question(display, result, "the reactor"),
        _finding(display, result),
    )


def summarise_comparison(comparison: WindowComparison) -> Summary:
    windows, display = comparison.windows, comparison._display
    rows = [(each.name, _area(display, each), f"{each._traced.shape.area:.2%}") for each in windows]
    body: list[Table | str] = [
        Table(("case", "area", "of its ranges"), rows, (1, 2), "The size of each window", (0,))
    ]
    for each in windows:
        body += [f"{each.name}:", _answer(display, each), *_body(display, each)]
    largest = max(windows, key=lambda each: each.area)
    problems = {(*each._problem.ranges, frozenset(each._problem.requirements)) for each in windows}
    answer = f"The largest window is that of {largest.name}."
    if not largest.regions:
        answer = "Every window is empty."
    elif len(problems) > 1:
        answer = "These windows differ in their inputs or their requirements."
    questions = {_question(display, each, "each reactor") for each in windows}
    shares = (f"{_share(each)} for {each.name}" for each in windows)
    return Summary(
        f"Operating windows of {', '.join(each.name for each in windows)}",
        answer,
        body,
        _warnings(display, windows),
        list(dict.fromkeys(note for each in windows for note in each.to_dict()["notes"])),
        _CHECKED,
        questions.pop()
        if len(questions) == 1
        else "Where does each reactor meet its requirements?",
        f"{answer} The share of the ranges in which all requirements hold is {in_words(shares)}.",
    )


def _warnings(display: Display, windows: Sequence[WindowResult]) -> list[str]:
    """A warning that several cases share is given once."""
    cases: dict[str, list[str]] = {}
    for each in windows:
        for warning in each._warnings:
            cases.setdefault(display.text(warning), []).append(each.name)
    return [f"{', '.join(names)}: {warning}" for warning, names in cases.items()]


def _question(display: Display, result: WindowResult, subject: str) -> str:
    problem, chance = result._problem, result._traced.chance
    axes = (f"{key} ({range_in_words(display, key, *x)})" for key, x in problem.ranges.items())
    sure = f", with {chance.confidence.show()} confidence" if chance else ""
    return (
        f"At which {in_words(axes)} does {subject} keep "
        f"{limits_in_words(display, problem.stated)}{sure}?"
    )


def _finding(display: Display, result: WindowResult) -> str:
    if not result.regions:
        return "Nowhere in these ranges do all the requirements hold."
    centre = (
        f"the {key} at {written(display.of(str(key), x), '.4g')}"
        for key, x in result.variables.center.items()
    )
    return (
        f"All the requirements hold in {_share(result)} of these ranges, which is the shaded "
        f"window in the plot. The point furthest from its edges has {in_words(centre)}."
    )


def _share(result: WindowResult) -> str:
    return f"{float(f'{100 * result._traced.shape.area:.3g}'):g}%"


def _area(display: Display, result: WindowResult) -> str:
    x, y = (display.change(low, 0, key).unit for key, (low, _) in result._problem.ranges.items())
    unit = " x ".join(each.text for each in (x, y) if each.text)
    return f"{float(f'{result.area / x.factor / y.factor:.3g}'):g} {unit}".strip()


def _answer(display: Display, result: WindowResult) -> str:
    outlines = result._traced.outlines
    chance, nominal = result._traced.chance, result._traced.nominal_shape.area
    which = f"The window with {chance.confidence.show()} confidence" if chance else "The window"
    if not outlines:
        return f"{which} is empty."
    holes = sum(len(each.rings) - 1 for each in outlines)
    parts = f", in {len(outlines)} regions" if outlines[1:] else ""
    parts += f", with {counted(holes, 'hole')}" if holes else ""
    area = _area(display, result)
    if chance:
        left = result._traced.shape.area / nominal
        return f"{which} has an area of {area}, {left:.0%} of the nominal one{parts}."
    return f"The window's area is {area}, {_share(result)} of the ranges{parts}."


def _body(display: Display, result: WindowResult) -> list[Table | str]:
    if conflict := result._traced.conflict:
        return [display.text(conflict)]
    spans, drifts = [], []
    for key, ends in result._problem.ranges.items():
        row = result.variables.loc[key]
        low, high, centre = (
            written(display.of(key, row[name]), ".5g") for name in ("low", "high", "center")
        )
        down, up, together = (
            display.text(change(display.of(key), row[x], key)) for x in ("down", "up", "together")
        )
        spans.append((key, low, high))
        reached = row.center - row.down, row.center + row.up
        stars = [
            "*" * bool(abs(x - end) < 1e-9 * (ends[1] - ends[0]))
            for x, end in zip(reached, ends, strict=True)
        ]
        drifts.append((key, centre, f"-{down}{stars[0]}, +{up}{stars[1]}", f"+/-{together}"))
    centred = result._traced.at_centre
    assert centred
    metrics = [
        (display.text(x), shown_against(display, x, centred.fine.read(x.metric), centred.bounds))
        for x in result._problem.requirements
    ]
    headers = ("furthest from the edges", "centre", "drift alone", "together")
    return [
        Table(("in the window", "lowest", "highest"), spans, (1, 2), "How far the window reaches"),
        _edges(display, result),
        Table(headers, drifts, (1, 3), "How far the inputs may drift from the window's centre"),
        *(["* to the end of the range, not to a limit"] * any("*" in each[2] for each in drifts)),
        Table(("requirement", "at the centre"), metrics, (1,), "The requirements at the centre"),
        *([rests_on(result.confidence["uncertain"])] if result.confidence else []),
    ]


def _edges(display: Display, result: WindowResult) -> Table:
    rows, is_split = [], len(result.regions) > 1
    for region, limit, edge in result._limited_edges():
        name = f"{region}: " * is_split + display.text(limit) + " (range)" * (edge.index is None)
        ends = (result._problem.values(edge.points[k]).items() for k in (0, -1))
        rows.append((name, *(", ".join(written(display.of(*x), ".5g") for x in at) for at in ends)))
    return Table(("edge set by", "from", "to"), rows, (), "What sets each edge of the window")
