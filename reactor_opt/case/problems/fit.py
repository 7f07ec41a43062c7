"""Poses a fit: a case, the runs that were measured, and the inputs to estimate."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from statistics import harmonic_mean
from typing import Any

from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.alternatives import alternatives_to
from reactor_opt.case.case import CHEMISTRY_KEYS, Case, load_case
from reactor_opt.case.display import Display
from reactor_opt.case.fields import Range
from reactor_opt.case.fitted import MAX_ESTIMATES
from reactor_opt.case.parameters import (
    Arrhenius,
    Parameter,
    arrhenius_groups,
    describe,
    unit_free_constants,
)
from reactor_opt.case.shipped import locate_runs
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.table.cautions import sheet_cautions
from reactor_opt.case.table.charges import charges_in_words
from reactor_opt.case.table.choices import Choices, is_by_letter
from reactor_opt.case.table.columns import AGE, Column, Role
from reactor_opt.case.table.files import read_sheets
from reactor_opt.case.table.measurements import Measurement, Run
from reactor_opt.case.table.runs import RunReader
from reactor_opt.case.table.sheets import sheet_of
from reactor_opt.case.units import Unit, parse_unit
from reactor_opt.errors import InputError

_CONDITIONS = re.compile(
    r"pressure|coolant\.temperature|feed\.(temperature|\w*space_velocity|(ratio|\w+_fractions)\..*)"
)


@dataclass(frozen=True)
class FitProblem:
    """``held`` is all that was set on top of the file. ``kelvin`` is the runs' mean temperature.

    ``columns`` are the data's columns as read, and ``choices`` is what a user said that they hold.
    ``charges`` has the runs of each catalyst that ages, in order, with any that were not measured.
    """

    case: Case
    held: dict[str, object]
    data: str
    columns: list[Column]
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
    def measurements(self) -> list[Measurement]:
        return [each for run in self.runs for each in run.measurements]

    @property
    def units(self) -> list[Unit]:
        """The units that the case and the data were written in."""
        used = [parse_unit(each.unit) for each in self.columns if each.role != Role.IGNORED]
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
    source: str | Path,
    data: Any,
    estimate: Sequence[str],
    values: Mapping[str, object],
    columns: Mapping[str, str] | None = None,
    accuracy: AccuracyLevel = NORMAL,
) -> FitProblem:
    """``data`` is a file's path, or a DataFrame. ``columns`` say what some of its headers mean."""
    case, held, warnings = load_case(source, values, accuracy), dict(values), []
    if start := case.restated(estimate):
        replaced = [other for key in start for other in alternatives_to(key)]
        held = {key: each for key, each in held.items() if not match(key, replaced)} | start
        case = load_case(source, held, accuracy)
    keys = _read_keys(case, estimate)
    if restated := unit_free_constants(case, keys):
        held = {key: each for key, each in held.items() if not match(key, restated)} | restated
        case = load_case(source, held, accuracy)
        warnings += [
            f"{key} is restated as {each.show()}, so that its unit does not depend on the order."
            for key, each in restated.items()
            if key.endswith("pre_exponential")
        ]
    is_file = isinstance(data, str | PurePath)
    path = locate_runs(data) if is_file else Path("a table")
    choices = Choices(columns or {}, _remembered(case, path.name))
    sheets = read_sheets(path) if is_file else [sheet_of(data)]
    reader = RunReader(case, sheets, choices, keys, held, path.parent)
    runs = reader.runs()
    for key in keys:
        if any(key in run.settings for run in runs):
            raise InputError(f"--estimate: {key} is a column of {path.name}, so it is known")
        if reason := next((run.case.derived[key] for run in runs if key in run.case.derived), ""):
            raise InputError(f"--estimate: {key} is known, since {reason}")
        if all(key not in run.case.inputs for run in runs):
            raise InputError(f"--estimate: {key} is in none of the runs' reactors")
    count = sum(len(run.measurements) for run in runs)
    if count < len(keys):
        raise InputError(f"{path.name}: {len(keys)} estimates take more measurements than {count}")
    parameters = {key: describe(key, case) for key in keys}
    kelvin = round(harmonic_mean(map(_typical_temperature, runs)), 1)
    warnings += [*reader.warnings, *sheet_cautions(case, reader.layout, reader.grid, runs)]
    if charges := list(reader.charges):
        warnings.append(charges_in_words(charges))
    else:  # with no history, each run has been at its own conditions for all of its age
        charges = [[run] for run in runs if run.case.spec.age]
    warnings += _other_chemistries(case, runs, keys)
    return FitProblem(
        case=case,
        held=held,
        data=path.name,
        columns=reader.layout.columns,
        choices=reader.layout.choices.merged,
        runs=runs,
        parameters=list(parameters.values()),
        kelvin=kelvin,
        arrhenius=arrhenius_groups(case, parameters, kelvin),
        warnings=warnings,
        charges=charges,
    )


def _remembered(case: Case, data: str) -> dict[str, str]:
    """A choice by a column's letter holds only for the file that it was made for."""
    return {
        header: choice
        for fit in case.spec.fitted
        for header, choice in fit.columns.items()
        if fit.data == data or not is_by_letter(header)
    }


def _read_keys(case: Case, estimate: Sequence[str]) -> list[str]:
    if not 0 < len(estimate) <= MAX_ESTIMATES:
        raise InputError(
            f"--estimate: give 1 to {MAX_ESTIMATES} keys, such as "
            f"reactions.{next(iter(case.spec.reactions))}.multiplier"
        )
    keys: list[str] = []
    for written in map(str.strip, estimate):
        key = match(written, case.inputs)
        if key is None and (reason := case.unused_reason(written)):
            raise InputError(f"--estimate: {written} has no effect while {reason}")
        if key is None:
            raise InputError(
                f"--estimate: {quoted(written)} is not a number of {case.name}. "
                f"{hint(written, case.inputs)} To add one, or to choose its start, use --set."
            )
        if case.inputs[key].kind.is_whole:
            raise InputError(f"--estimate: {key} is a whole number, so it cannot be estimated")
        if key in keys:
            raise InputError(f"--estimate: {key} is given twice")
        keys.append(key)
    return keys


def _typical_temperature(run: Run) -> float:
    return float(run.case.inputs.get("coolant.temperature", run.case.spec.feed.temperature))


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
