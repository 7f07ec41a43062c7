"""The files that ``--out`` names, and the locks that a run takes on them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reactor_opt.errors import InputError
from reactor_opt.storage.locks import locked
from reactor_opt.storage.writing import check_replaceable, replace_files

if TYPE_CHECKING:
    from reactor_opt.case.case import Case
    from reactor_opt.case.schema import CaseSpec

RECORD, PAGE, SWEEP_TABLE = "result.json", "report.html", "sweep.csv"
WINDOW_FILES = (RECORD, "edges.csv", "contours.csv", "window.png", PAGE)
CAMPAIGN_FILES = (
    *(RECORD, "schedule.csv", "history.csv", "profiles.csv"),
    *("campaign.png", "profiles.png", PAGE),
)
TRANSIENT_FILES = (RECORD, "history.csv", "profiles.csv", "history.png", "profiles.png", PAGE)
SWEEP_REPORT = (RECORD, "sweep.png", PAGE)
CASE, OPTIMUM = "case.yaml", "optimum.yaml"
# Two runs that share any file share one of these.
_LOCKED = (RECORD, SWEEP_TABLE, CASE, OPTIMUM, "runs.csv", "runs.xlsx")


@dataclass(frozen=True)
class Output:
    """Where each of a run's files goes, by its usual name. With no ``--out`` there are none."""

    paths: Mapping[str, Path]

    def __bool__(self) -> bool:
        return bool(self.paths)

    @contextmanager
    def claimed(self, force: bool, remedy: str = "") -> Iterator[Output]:
        """Keeps other runs out. What cannot be written is refused now, before the work starts."""
        with ExitStack() as locks:
            try:
                for name, path in self.paths.items():
                    _check_folder(path.parent)
                    check_replaceable(path)
                    if name in _LOCKED:
                        locks.enter_context(locked(path))
            except InputError as error:
                raise InputError(f"--out: {error}") from None
            taken = [each for each in self.paths.values() if os.path.lexists(each)]
            if taken and not force:
                raise InputError(
                    f"--out: {', '.join(each.name for each in taken)} "
                    f"{'are' if taken[1:] else 'is'} in {taken[0].absolute().parent} already. "
                    f"Choose another name, {remedy}or give --force to overwrite."
                )
            yield self

    def write(self, contents: Mapping[str, bytes]) -> None:
        replace_files({path: contents[x] for x, path in self.paths.items() if x in contents})


def in_folder(out: str | Path | None, names: Sequence[str]) -> Output:
    return Output({} if out is None else {name: Path(out, name) for name in names})


def plots_of_bed(spec: CaseSpec, *, is_alone: bool) -> list[str]:
    """A plant's bed has a map of its gas only if that varies across it."""
    has_field = spec.is_two_dimensional or (is_alone and not spec.bed.is_radial)
    wanted = {
        "field": has_field,
        "pellets": spec.pellet.is_resolved,
        "radial": spec.has_uneven_flow,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def point_files(case: Case, *, is_uncertain: bool, has_front: bool = False) -> list[str]:
    """With scenarios, a table holds them all, and each has its own plots but for the axial one."""
    tables = ["axial", "field", *["streams"] * bool(case.spec.plant)]
    plots = ["axial"]
    for ending, each in [(f"-{x.name}", x.case) for x in case.scenarios] or [("", case)]:
        plots += [name + ending for name in ("flow", "conversion") if each.spec.plant]
        for bed in each.beds:
            parts = plots_of_bed(bed.case.spec, is_alone=not each.spec.plant)
            tables += parts
            plots += [x + ending + f"-{bed.name}" * bool(each.spec.plant) for x in parts]
    names = [f"{name}.csv" for name in dict.fromkeys(tables + ["pareto"] * has_front)]
    names += [f"{name}.png" for name in plots + ["pareto"] * has_front]
    return [RECORD, *names, *["intervals.csv"] * is_uncertain, PAGE]


def sweep_output(out: str | Path | None) -> Output:
    """The rows go to ``out`` itself if it names a CSV file, and else into that folder."""
    path = Path(out or "")
    if path.suffix.casefold() in (".xlsx", ".xls", ".json", ".txt", ".tsv", ".html"):
        raise InputError(f"--out: expected a folder or a name that ends in .csv, not {path.name}")
    if path.suffix.casefold() == ".csv":
        return Output({SWEEP_TABLE: path})
    return in_folder(out, [SWEEP_TABLE, *SWEEP_REPORT])


def fit_output(out: str | Path | None) -> Output:
    """The fitted case goes to ``out`` itself if it names a YAML file, and else into that folder."""
    path = Path(out or "")
    if path.suffix.casefold() in (".csv", ".xlsx", ".json", ".txt", ".html", ".png"):
        raise InputError(f"--out: expected a folder or a name that ends in .yaml, not {path.name}")
    if path.suffix.casefold() in (".yaml", ".yml"):
        report = {x: path.with_name(f"{path.stem}-{x}") for x in ("parity.png", PAGE)}
        return Output({CASE: path} | report)
    return in_folder(out, [CASE, RECORD, "residuals.csv", "parity.png", PAGE])


def rivals_output(out: str | Path | None, names: Sequence[str]) -> Output:
    if CASE not in (single := fit_output(out)).paths or RECORD in single.paths:
        own = [file for name in names for file in (f"{name}.yaml", f"parity-{name}.png")]
        return in_folder(out, [RECORD, *own, "ranking.csv", "residuals.csv", PAGE])
    raise InputError("--out: each rival gets a fitted case of its own, so give a folder")


def plan_output(out: str | Path | None) -> Output:
    """The runs go to ``out`` itself if it names a sheet, and else into that folder."""
    path = Path(out or "")
    if (suffix := path.suffix.casefold()) in (".xls", ".json", ".txt", ".tsv", ".html", ".yaml"):
        raise InputError(f"--out: expected a folder, a .csv or an .xlsx file, not {path.name}")
    if suffix in (".csv", ".xlsx"):
        report = {x: path.with_name(f"{path.stem}-{x}") for x in ("plan.png", PAGE)}
        return Output({f"runs{suffix}": path} | report)
    return in_folder(out, [RECORD, "runs.csv", "plan.png", PAGE])


def _check_folder(folder: Path) -> None:
    folder = folder.absolute()
    existing = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"no permission to write in {existing}")
