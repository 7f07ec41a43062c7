"""The rows of a data file as runs: each a case, and what was measured in it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from reactor_opt.case.case import Case, Draft, read_draft
from reactor_opt.case.shipped import locate
from reactor_opt.case.spelling import match
from reactor_opt.case.table.charges import Charges
from reactor_opt.case.table.choices import Choices
from reactor_opt.case.table.columns import AGE, Role
from reactor_opt.case.table.conditions import RowReader
from reactor_opt.case.table.conflicts import is_sweep, settled
from reactor_opt.case.table.layout import LayoutFinder
from reactor_opt.case.table.measurements import MeasurementReader, Run
from reactor_opt.case.table.rows import RAN
from reactor_opt.case.table.sheets import Sheet, listed
from reactor_opt.errors import InputError

MAX_ROWS, MAX_MEASUREMENTS = 2000, 100_000


class RunReader(RowReader):
    """``held`` is set on every case that the rows name, and those lie beside ``path``."""

    def __init__(
        self,
        case: Case,
        sheets: Sequence[Sheet],
        choices: Choices,
        estimates: Sequence[str],
        held: Mapping[str, object],
        path: Path,
    ) -> None:
        self._case, self._held, self._folder = case, held, path.parent
        self._name = path.name
        layout = LayoutFinder(case, choices).find(sheets)
        sheet = layout.sheet
        if len(sheet.rows) > MAX_ROWS:
            raise InputError(f"{sheet.name}: more than {MAX_ROWS} rows of runs")
        if len(sheet.rows) * len(layout.of(Role.MEASURED)) > MAX_MEASUREMENTS:
            raise InputError(f"{sheet.name}: more than {MAX_MEASUREMENTS} measurements")
        super().__init__(settled(layout, estimates))
        self._drafts = {"": (case.draft, case)}
        self._cases: dict[object, tuple[Case, list[str]]] = {}
        is_timed = any(each.name == AGE for each in self.layout.of(Role.INPUT))
        # A sweep's rows were each aged by themselves, at their own conditions.
        self._has_charges = is_timed and not is_sweep(self.layout)
        self.charges = Charges(sheet)
        self.warnings: list[str] = []

    def runs(self) -> list[Run]:
        runs: dict[object, Run] = {}
        skipped = defaultdict(list)
        reader = MeasurementReader(self._name, self.layout, self.grid)
        measured = self.layout.of(Role.MEASURED)
        for row in self._sheet.rows:
            if kind := self.non_runs.get(row):
                skipped[f"{kind} were skipped: rows"].append(row)
                self._age_through(row, is_run=kind in RAN)
                continue
            self.check_width(row)
            if not (filled := [each for each in measured if self.grid.text(row, each)]):
                skipped["Rows with no measurement were skipped:"].append(row)
                self._age_through(row, is_run=True)
                continue
            run = self._run(row)
            key = id(run.case), self._add_to_charge(run)
            run = runs.setdefault(key, run)
            run.measurements += [reader.read(row, x, run.case) for x in filled]
        self.warnings += [f"{sentence} {listed(rows)}." for sentence, rows in skipped.items()]
        self.warnings += self.remarks
        if not runs:
            cause = f"{self._sheet.name}: no row under the header has a measurement."
            raise InputError(" ".join([cause, *self.warnings]))
        return list(runs.values())

    def _run(self, row: int) -> Run:
        """Rows with the same inputs share one case."""
        name = self.grid.first(row, Role.CASE)
        draft, base = self._draft(row, name)
        settings = self.settings(row, base)
        if (key := (name.casefold(), *settings.items())) not in self._cases:
            case = self.case_of(row, draft, settings)
            known = [*case.inputs, *case.choices]
            self._cases[key] = case, [x for each in settings if (x := match(each, known))]
        return Run(self._name, row, *self._cases[key])

    def _add_to_charge(self, run: Run) -> int | None:
        if not (self._has_charges and run.case.spec.deactivation):
            return None
        if AGE not in run.settings:
            column = next(each for each in self.layout.of(Role.INPUT) if each.name == AGE)
            raise self.grid.error(run.row, column, "it is blank; the run needs its time on stream")
        return self.charges.add(run, self.grid.first(run.row, Role.CHARGE))

    def _age_through(self, row: int, *, is_run: bool) -> None:
        """A run whose analysis failed has still aged the catalyst, if it states its conditions."""
        columns = self.layout.of(Role.INPUT)
        if is_run and self._has_charges and all(self.grid.text(row, each) for each in columns):
            with suppress(InputError):
                self._add_to_charge(self._run(row))

    def _draft(self, row: int, name: str) -> tuple[Draft, Case]:
        if match(name, [self._case.name, f"{self._case.name}.yaml"]):
            name = ""
        if name not in self._drafts:
            column = self.layout.of(Role.CASE)[0]
            beside = self._folder / f"{name}.yaml"
            try:
                path = beside if len(name) < 200 and beside.is_file() else None
                path = path or locate(name, "cases", self._folder)
            except InputError as error:
                advice = f'If these are mere labels, use --column "{column.header}=ignore".'
                raise self.grid.error(row, column, f"{error} {advice}") from None
            draft = read_draft(path, self._held, self._case.accuracy).with_values(
                self._held, "--set"
            )
            case = draft.case({}, "")
            if case.spec.stoichiometry != self._case.spec.stoichiometry:
                cause = f"{name} has other reactions than {self._case.name}"
                raise self.grid.error(row, column, cause)
            self._drafts[name] = draft, case
        return self._drafts[name]
