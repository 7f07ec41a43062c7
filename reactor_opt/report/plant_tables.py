"""The tables of a plant: its stages, its streams and its steady states."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reactor_opt.case import quantities as q
from reactor_opt.case.message import written
from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.plant import PlantChecked
from reactor_opt.report.relevance import main_metrics
from reactor_opt.report.summary import Table, shown, shown_metric

if TYPE_CHECKING:
    from reactor_opt.studies.result import Result

_MOST_SPECIES = 4  # in the table of streams; streams.csv has them all
_NO_HEAT = 1e-6  # of the largest duty


def plant_tables(result: Result) -> list[Table | str]:
    if not isinstance(checked := result._checked, PlantChecked):
        return []
    return [_stages(result), _streams(result, checked), *_steady_states(result, checked)]


def _stages(result: Result) -> Table:
    spec, metrics = result._case.spec, result.metrics
    columns = (f"conversion.{spec.feed.key}", HOT_SPOT, "heat_duty", "power")
    largest = metrics.filter(regex="heat_duty$|power$").abs().max()

    def cell(stage: str, name: str) -> str:
        number = metrics.get(key := f"{stage}.{name}")
        if number is None or (name in columns[2:] and abs(number) <= _NO_HEAT * largest):
            return ""
        return shown_metric(result._display, key, number, result._checked.bounds)

    used = [name for name in columns if any(cell(stage, name) for stage in spec.plant)]
    rows = [(stage, *(cell(stage, name) for name in used)) for stage in spec.plant]
    rows = [each for each in rows if any(each[1:])]
    return Table(("stage", *used), rows, range(1, len(used) + 1), "The stages", (0,))


def _streams(result: Result, checked: PlantChecked) -> Table:
    display, spec = result._display, result._case.spec
    totals = {name: sum(each.flows.values()) for name, each in checked.streams.items()}
    fractions = {
        j: [x.flows[j] / (totals[name] or 1.0) for name, x in checked.streams.items()]
        for j in spec.species
    }
    telling = sorted(
        fractions, key=lambda j: (j != spec.feed.key, min(fractions[j]) - max(fractions[j]))
    )
    species = [j for j in spec.species if j in telling[:_MOST_SPECIES]]
    kinds = {"T": q.TEMPERATURE, "P": q.PRESSURE, "flow": q.MOLAR_FLOW}
    units = {name: display(kind.of(0)) for name, kind in kinds.items()}
    rows = [
        (
            name,
            f"{units['T'].like(each.temperature).number:.1f}",
            f"{units['P'].like(each.pressure).number:.5g}",
            shown(units["flow"].like(totals[name])).removesuffix(units["flow"].unit.text).strip(),
            *(f"{100 * fractions[j][k]:.2f}%" for j in species),
        )
        for k, (name, each) in enumerate(checked.streams.items())
    ]
    headers = ("stream", *(f"{name} [{x.unit.text}]" for name, x in units.items()), *species)
    title = "The streams, with the mole fractions that change most"
    return Table(headers, rows, range(1, len(headers)), title, (0,))


def _steady_states(result: Result, checked: PlantChecked) -> list[Table | str]:
    if not checked.steady_states[1:]:
        return []
    case, display = result._case, result._display
    inlet = f"{case.layout.heated_by_feedback}.inlet.temperature"
    main = main_metrics(case.spec, [result.metrics.to_dict()])
    names = [inlet, main[0], *[x for x in main if x.startswith("production.")][:1]]
    rows = [
        (
            each.name + " (reported)" * each.is_reported,
            *(written(display.of(name, each.state.read(name)), ".4g") for name in names),
        )
        for each in reversed(checked.steady_states)
    ]
    table = Table(("steady state", *names), rows, range(1, len(names) + 1), "The steady states")
    return [table, "Only the reported steady state has been checked on finer meshes."]
