"""Poses a fit: a case, the runs that were measured, and the inputs to estimate."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from statistics import harmonic_mean
from typing import Any, NamedTuple

from reactor_opt.case.case import CHEMISTRY_KEYS, Case
from reactor_opt.case.display import Display
from reactor_opt.case.fields import Range
from reactor_opt.case.message import say
from reactor_opt.case.parameters import Arrhenius, Parameter, arrhenius_groups
from reactor_opt.case.problems.estimation import Estimation
from reactor_opt.case.shipped import locate_runs
from reactor_opt.case.spelling import quoted
from reactor_opt.case.table.cautions import sheet_cautions
from reactor_opt.case.table.charges import charges_in_words
from reactor_opt.case.table.choices import Choices, is_by_letter
from reactor_opt.case.table.columns import AGE, Column, Role
from reactor_opt.case.table.covariates import Covariate, covariates
from reactor_opt.case.table.files import read_sheets
from reactor_opt.case.table.measurements import Measurement, Run
from reactor_opt.case.table.runs import RunReader
from reactor_opt.case.table.sheets import sheet_of
from reactor_opt.case.units import Unit, parse_unit
from reactor_opt.errors import InputError

MAX_SHEETS = 20
_CONDITIONS = re.compile(
    r"pressure|coolant\.temperature|feed\.(temperature|\w*space_velocity|(ratio|\w+_fractions)\..*)"
)


class DataSheet(NamedTuple):
    name: str
    columns: list[Column]
    covariates: list[Covariate]


@dataclass(frozen=True)
class FitProblem:
    """``held`` is all that was set on top of the file. ``kelvin`` is the runs' mean temperature.

    ``choices`` is what a user said that the sheets' columns hold.
    ``charges`` has the runs of each catalyst that ages, in order, with any that were not measured.
    """

    case: Case
    held: dict[str, object]
    sheets: list[DataSheet]
    choices: dict[str, str]
    runs: list[Run]
    parameters: list[Parameter]
    kelvin: float
    arrhenius: list[Arrhenius]
    warnings: list[str]
    charges: list[list[Run]]

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.parameters]

    @property
    def data(self) -> str:
        return " and ".join(each.name for each in self.sheets)

    def row_of(self, each: Run | Measurement) -> str:
        """Its row's number, and its sheet if there are several."""
        return f"{each.row} of {each.sheet}" if self.sheets[1:] else str(each.row)

    @property
    def measurements(self) -> list[Measurement]:
        return [each for run in self.runs for each in run.measurements]

    @property
    def order(self) -> list[int]:
        """The numbers of the ``measurements`` in the order of the sheets and their rows."""
        sheets = [each.name for each in self.sheets]
        places = [(sheets.index(each.sheet), each.row) for each in self.measurements]
        return sorted(range(len(places)), key=places.__getitem__)

    @property
    def units(self) -> list[Unit]:
        """The units that the case and the data were written in."""
        columns = (each for sheet in self.sheets for each in sheet.columns)
        used = [parse_unit(each.unit) for each in columns if each.role != Role.IGNORED]
        used += [each.value.unit for each in self.measurements]
        return [*self.case.units, *used, *(x for run in self.runs for x in run.case.units)]

    @cached_property
    def display(self) -> Display:
        """The data's units come before the case's."""
        inputs = ((key, run.case.inputs.get(key)) for run in self.runs for key in run.settings)
        given = {key: each for key, each in reversed(list(inputs)) if each is not None}
        given |= {each.name: each.value for each in reversed(self.measurements)}
        return Display(self.case, given=given.items())

    @property
    def covered(self) -> dict[str, Range]:
        """The runs' range of each operating condition, and of each input that they set."""
        named = {key for run in self.runs for key in run.settings if not key.startswith("mesh.")}
        ranges = {}
        for key, own in self.case.inputs.items():
            is_free = key not in self.keys and key not in self.case.derived
            if is_free and (key in named or _CONDITIONS.fullmatch(key)):
                seen = [run.case.inputs.get(key) for run in self.runs]
                if alike := [x for x in seen if x is not None and x.kind.si == own.kind.si]:
                    alike += [own.like(0)] * (key == AGE)  # every charge was fresh once
                    ranges[key] = own.like(min(alike)), own.like(max(alike))
        return ranges


def pose_fit(
    estimation: Estimation, sources: Sequence[Any], columns: Mapping[str, str] | None = None
) -> FitProblem:
    """Each source is a file's path, or a DataFrame. ``columns`` say what some headers mean."""
    case, keys, warnings = estimation.case, estimation.keys, list(estimation.warnings)
    paths = _paths(sources)
    runs, charges, sheets, choices = (
        list[Run](),
        list[list[Run]](),
        list[DataSheet](),
        dict[str, str](),
    )
    unmatched = set(columns or ()) if paths[1:] else None
    for source, path in zip(sources, paths, strict=True):
        chosen = Choices(columns or {}, _remembered(case, path.name), unmatched)
        read = read_sheets(path) if isinstance(source, str | PurePath) else [sheet_of(source)]
        reader = RunReader(case, read, chosen, keys, estimation.held, path)
        own, layout = reader.runs(), reader.layout
        _check_estimates(keys, own, path.name)
        told = [*reader.warnings, *sheet_cautions(case, layout, reader.grid, own)]
        if followed := list(reader.charges):
            told.append(charges_in_words(followed))
        warnings += [say("In {}: {}", path.name, x) if paths[1:] else x for x in told]
        # With no history, each run has been at its own conditions for all of its age.
        charges += followed or [[run] for run in own if run.case.spec.age]
        sheets.append(DataSheet(path.name, layout.columns, covariates(layout, reader.grid, own)))
        runs, choices = runs + own, choices | layout.choices.merged
    if unmatched:
        raise InputError(f"--column: none of the sheets has a column {quoted(min(unmatched))}")
    for key in (each for each in keys if all(each not in run.case.inputs for run in runs)):
        raise InputError(f"--estimate: {key} is in none of the runs' reactors")
    kelvin = round(harmonic_mean(typical_temperature(run.case) for run in runs), 1)
    return FitProblem(
        case=case,
        held=estimation.held,
        sheets=sheets,
        choices=choices,
        runs=runs,
        parameters=estimation.parameters,
        kelvin=kelvin,
        arrhenius=arrhenius_groups(case, estimation.parameters, kelvin),
        warnings=[*warnings, *_other_chemistries(case, runs, keys)],
        charges=charges,
    )


def check_enough_data(problem: FitProblem) -> None:
    if (count := len(problem.measurements)) < (wanted := len(problem.keys)):
        raise InputError(f"{problem.data}: {wanted} estimates take more measurements than {count}")


def check_same_data(rivals: Sequence[FitProblem]) -> None:
    """Fits can be ranked only on the very same measurements."""

    def measured(problem: FitProblem) -> Counter[object]:
        return Counter((x.sheet, x.row, x.name, float(x.value)) for x in problem.measurements)

    for other in (each for each in rivals[1:] if measured(each) != measured(rivals[0])):
        raise InputError(
            f"{rivals[0].case.name} and {other.case.name} read different measurements from "
            f"{other.data}, so they cannot be compared. Fit each alone to see how it reads the "
            "columns, and leave out those that differ with --column."
        )


def _paths(sources: Sequence[Any]) -> list[Path]:
    if not 0 < len(sources) <= MAX_SHEETS:
        raise InputError(f"give 1 to {MAX_SHEETS} sheets of runs, not {len(sources)}")
    tables = (f"table {k + 1}" if sources[1:] else "a table" for k in range(len(sources)))
    pairs = zip(sources, tables, strict=True)
    paths = [
        locate_runs(str(x)) if isinstance(x, str | PurePath) else Path(name) for x, name in pairs
    ]
    for name, count in Counter(each.name for each in paths).items():
        if count > 1:
            raise InputError(f"two of the sheets are named {name}; give each once, by its own name")
    return paths


def _check_estimates(keys: Sequence[str], runs: Sequence[Run], sheet: str) -> None:
    for key in keys:
        if any(key in run.settings for run in runs):
            raise InputError(f"--estimate: {key} is a column of {sheet}, so it is known")
        if reason := next((run.case.derived[key] for run in runs if key in run.case.derived), ""):
            raise InputError(f"--estimate: {key} is known, since {reason}")


def _remembered(case: Case, data: str) -> dict[str, str]:
    """A choice by a column's letter holds only for the file that it was made for."""
    return {
        header: choice
        for fit in case.spec.fitted
        for header, choice in fit.columns.items()
        if data in fit.data.split(" and ") or not is_by_letter(header)
    }


def typical_temperature(case: Case) -> float:
    return float(case.inputs.get("coolant.temperature", case.spec.feed.temperature))


def _other_chemistries(case: Case, runs: Sequence[Run], keys: Sequence[str]) -> Iterator[str]:
    for name, run in {run.case.name: run for run in runs}.items():
        differing = [
            key
            for key, number in run.case.inputs.items()
            if key.startswith(CHEMISTRY_KEYS)
            and key not in (*keys, *run.settings)
            and case.inputs.get(key, number) != number
        ]
        if differing:
            yield f"{name} keeps its own {', '.join(differing[:5])}, unlike {case.name}'s."
