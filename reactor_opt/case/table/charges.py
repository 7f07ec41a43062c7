"""The runs of a sheet that were made, one after another, on the same charge of catalyst."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reactor_opt.case.problems.variables import can_change_in_operation
from reactor_opt.case.table.columns import AGE
from reactor_opt.case.table.measurements import Run
from reactor_opt.case.table.sheets import Sheet
from reactor_opt.errors import InputError


class Charges:
    """A column may name each run's charge. Otherwise the rows are in the order of the runs, and a
    new charge begins where the time on stream falls back, or where the bed is another.
    """

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._runs: list[list[Run]] = []
        self._named: dict[str, int] = {}
        self._latest = -1

    def add(self, run: Run, name: str) -> int:
        """Returns the number of its charge. A blank name is that of the row above."""
        if name:
            k = self._named.setdefault(name.casefold(), len(self._runs))
        elif self._runs and _follows(run, self._runs[self._latest][-1]):
            k = self._latest
        else:
            k = len(self._runs)
        self._runs += [[]] * (k == len(self._runs))
        for before in self._runs[k][-1:]:
            if _bed(run) != _bed(before) or run.case.structure != before.case.structure:
                raise InputError(
                    f"{self._sheet.place(run.row)}: it is of the same charge as row {before.row}, "
                    "but it has another bed, or states its conditions in another way"
                )
        self._runs[k].append(run)
        self._latest = k
        return k

    def __iter__(self) -> Iterator[list[Run]]:
        """Each charge's runs in the order of time, up to the last that was measured."""
        for runs in (sorted(each, key=lambda run: run.case.spec.age) for each in self._runs):
            if measured := [k for k, each in enumerate(runs) if each.measurements]:
                yield runs[: measured[-1] + 1]


def _bed(run: Run) -> dict[str, float]:
    inputs = run.case.inputs.items()
    return {key: x for key, x in inputs if key != AGE and not can_change_in_operation(key)}


def _follows(run: Run, before: Run) -> bool:
    return run.case.spec.age >= before.case.spec.age and _bed(run) == _bed(before)


def charges_in_words(charges: Sequence[Sequence[Run]]) -> str:
    spans = [
        "row " + " to ".join(dict.fromkeys(str(x.row) for x in (each[0], each[-1])))
        for each in charges[:8]
    ]
    count = f"{len(charges)} charges" if charges[1:] else "one charge"
    return (
        f"The runs were followed as {count} of catalyst ({'; '.join(spans)}"
        f"{'; ...' * bool(charges[8:])}). Each run's conditions held since the run before it."
    )
