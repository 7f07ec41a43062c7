"""Plots of a plant: its flow diagram, and its conversion against temperature."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure

from reactor_opt.case import quantities as q
from reactor_opt.case.layout import Role, Step
from reactor_opt.case.message import written
from reactor_opt.plant import PlantChecked
from reactor_opt.report.figures import COLOURS, in_units, label, new_figure, plain
from reactor_opt.report.names import Names
from reactor_opt.report.state_tables import shown_result
from reactor_opt.report.summary import shown
from reactor_opt.studies.result import Result

_BOX = 1.3, 0.27  # half its width and half its height, where two steps are 1 apart
_LANE = 0.3  # between two lines that run beside the boxes
_FILLS = {"bed": "#fde0c5", "heater": "#d7e8f5", "exchanger": "#d7e8f5", "flash": "#d9f0e3"}


def flow_diagram(result: Result) -> Figure:
    """It runs down the page, so that any number of stages can be read."""
    layout, (width, height) = result._case.layout, _BOX
    figure = new_figure(result._case.title, 1.4 + 0.8 * len(layout.steps), 9)
    axes = figure.add_subplot()
    _arrow(axes, [(0, 1), (0, height)])
    _text(axes, 0.15, 0.75, f"feed: {_stream(result, 'feed')}")
    for k, step in enumerate(layout.steps):
        stage = layout.stages.get(step.stage) if step.role in (Role.OWN, Role.HOT_SIDE) else None
        fill = _FILLS.get(stage.type if stage else "", "#eeeeee")
        axes.fill_between([-width, width], -k - height, -k + height, fc=fill, ec="black", lw=0.8)
        _text(axes, 0, -k, _name(result, step), ha="center")
        _text(axes, width + 0.15, -k, "; ".join(_remarks(result, step)), color=COLOURS[2])
        _arrow(axes, [(0, -k - height), (0, -k - 1 + height)])
        _text(axes, 0.15, -k - 0.5, _stream(result, step.label))
    _text(axes, 0, 0.1 - len(layout.steps), "leaves the plant", ha="center")
    # An exchanger links its sides both ways, and one line shows that.
    links = [(a, b) for a, b in layout.links if layout.steps[b].role is not Role.HOT_SIDE]
    for lane, (first, last) in enumerate(sorted(links, key=lambda x: abs(x[0] - x[1])), 1):
        x, role = -width - lane * _LANE, layout.steps[first].role
        is_heat = role is Role.HOT_SIDE or layout.steps[last].role is Role.JACKET
        path = [(-width, -first), (x, -first), (x, -last), (-width, -last)]
        _arrow(axes, path, COLOURS[0] if is_heat else "black", "--" if is_heat else "-")
    axes.set(xlim=(-width - (len(links) + 1) * _LANE, 7), ylim=(-len(layout.steps) - 0.1, 1.1))
    axes.set_axis_off()
    return figure


def _text(axes: Any, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, plain(text), va="center", fontsize="small", **style)


def _arrow(
    axes: Any, path: Sequence[tuple[float, float]], colour: str = "black", line: str = "-"
) -> None:
    axes.plot(*zip(*path, strict=True), color=colour, linestyle=line, linewidth=1)
    (x, y), (to_x, to_y) = path[-2:]
    head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate(
        "", path[-1], (to_x + 0.01 * (x - to_x), to_y + 0.01 * (y - to_y)), arrowprops=head
    )


def _name(result: Result, step: Step) -> str:
    if step.role is Role.OWN:
        kind = result._case.spec.plant[step.stage].type
        return f"{step.stage} ({'cold side' if kind == 'exchanger' else kind})"
    return {
        Role.HOT_SIDE: f"{step.stage} (hot side)",
        Role.JACKET: f"{step.stage} (round its tubes)",
        Role.RETURN: "mixer",
        Role.SPLIT: "split",
    }[step.role]


def _stream(result: Result, name: str) -> str:
    assert isinstance(result._checked, PlantChecked)
    stream, display = result._checked.streams[name], result._display
    return (
        f"{written(display(q.TEMPERATURE.of(stream.temperature)), '.1f')}, "
        f"{written(display(q.PRESSURE.of(stream.pressure)), '.4g')}, "
        f"{shown(display(q.MOLAR_FLOW.of(sum(stream.flows.values()))))}"
    )


def _remarks(result: Result, step: Step) -> Iterator[str]:
    assert isinstance(result._checked, PlantChecked)
    key, streams = result._case.spec.feed.key, result._checked.streams
    if step.role in (Role.OWN, Role.RETURN) and step.joining_label in streams:
        yield f"takes in {_stream(result, step.joining_label)}"
    if step.role is not Role.OWN:
        return
    if step.liquid_label in streams:
        flow = q.MOLAR_FLOW.of(sum(streams[step.liquid_label].flows.values()))
        yield f"{shown(result._display(flow))} of liquid leaves"
    words = {f"conversion.{key}": f"converts {{}} of its {key}", "heat_duty": "heat {}"}
    for name, text in (words | {"power": "power {}"}).items():
        if abs(result.metrics.get(metric := f"{step.stage}.{name}", 0.0)) > 1e-9:
            yield text.format(shown_result(result, metric))


def conversion_figure(result: Result) -> Figure:
    case, unit = result._case, result._display(q.TEMPERATURE.of(0))
    name, figure = f"conversion.{case.spec.feed.key}", new_figure(case.title, 5, 8)
    axes, paths = figure.add_subplot(), []
    for k, (bed, rows) in enumerate(result.axial.groupby("bed", sort=False)):
        x, y = in_units(unit, rows["temperature.mean [K]"].to_numpy()), 100 * rows[name].to_numpy()
        axes.plot(x, y, color=COLOURS[k % len(COLOURS)], linewidth=2, label=plain(str(bed)))
        axes.plot(x[0], y[0], "o", color=COLOURS[k % len(COLOURS)], markersize=4)
        paths.append((x, y))
    for (x, y), (next_x, next_y) in pairwise(paths):
        axes.plot([x[-1], next_x[0]], [y[-1], next_y[0]], "--", color="grey", linewidth=1)
    low, high = axes.get_ylim()
    if (line := result._tables.equilibrium()) is not None:
        x, y = in_units(unit, line["temperature [K]"]), 100 * line[name]
        axes.plot(x, y, ":", color="black", label="equilibrium, at the last bed's outlet pressure")
        axes.set_ylim(low, max(high, min(y.max(), 2 * high - low) + 0.03 * (high - low)))
    axes.set_xlabel(label("temperature", unit))
    axes.set_ylabel(label(f"{Names(case)(name)} in one pass", q.SHARE.of(0)))
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
