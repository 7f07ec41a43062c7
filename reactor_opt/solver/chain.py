"""A part of a model that is built once and stands for any number of links, joined end to end.

Each link starts from where the one before it ends. The Pyomo model holds the last link's numbers,
and a table holds those of the others.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import casadi
import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.solver.tape import Tape
from reactor_opt.solver.values import read_values, write_values


class Chain:
    """``rows`` are a link's equations, and ``leaves`` its own variables and mutable parameters.

    ``joints`` pairs each variable that the first link starts from with the one that a link ends in.
    """

    def __init__(
        self, rows: Iterable[Any], leaves: Sequence[Any], joints: Sequence[tuple[Any, Any]]
    ) -> None:
        self.rows, self.leaves, self.joints = list(rows), leaves, joints
        self._columns = {id(each): k for k, each in enumerate(leaves)}
        self._earlier = np.zeros((0, len(leaves)))

    def __len__(self) -> int:
        return len(self._earlier) + 1

    def columns(self, leaves: Iterable[Any]) -> Any:
        """Returns each leaf's column of the table, or -1 if it is not a link's own."""
        return np.array([self._columns.get(id(each), -1) for each in leaves], dtype=int)

    def table(self) -> Array:
        """Returns a row of numbers for each link."""
        return np.vstack([self._earlier, read_values(self.leaves)])

    def store(self, table: Array) -> None:
        """Takes these rows as the links, however many there are."""
        self._earlier = table[:-1]
        write_values(self.leaves, table[-1])

    def write(self, columns: Any, numbers: Array) -> None:
        table = self.table()
        table[:, columns] = numbers.reshape(len(self), -1)
        self.store(table)

    def resize(self, links: int) -> None:
        if links != len(self):
            self.store(np.tile(read_values(self.leaves), (links, 1)))

    @contextmanager
    def visiting(self, link: int) -> Iterator[None]:
        """Inside this context the model holds another link, and may change it."""
        table = self.table()
        write_values(self.leaves, table[link])
        try:
            yield
        finally:
            table[link] = read_values(self.leaves)
            self.store(table)

    def evaluator(self, expressions: Sequence[Any]) -> Callable[[], Array]:
        """Compiles expressions of one link. The function gives a row of their values for each."""
        tape = Tape()
        slots = [tape.record(each) for each in expressions]
        leaves = [*tape.variables, *tape.parameters]
        symbols, free = casadi.SX.sym("leaves", len(leaves)), len(tape.variables)
        (outputs,) = tape.build(symbols[:free], symbols[free:], slots)
        function = casadi.Function("values", [symbols], [casadi.densify(outputs)])
        columns = self.columns(leaves)

        def values() -> Array:
            inputs = np.where(columns < 0, read_values(leaves), self.table()[:, columns])
            results = np.empty((len(self), len(slots)))
            buffer, run = function.map(len(self)).buffer()
            buffer.set_arg(0, (flat := inputs.ravel()).data)
            buffer.set_res(0, results.ravel().data)
            run()
            del flat
            return results

        return values
