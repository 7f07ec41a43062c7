"""Solving a square model whose chains have any lengths, from one compilation of it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import casadi
import numpy as np
from pyomo.environ import Constraint

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.solver.chain import Chain
from reactor_opt.solver.in_process import InProcessSession, load_ipopt
from reactor_opt.solver.nlp import Nlp
from reactor_opt.solver.sensitivity import Extrapolate
from reactor_opt.solver.session import Outcome
from reactor_opt.solver.substitution import Links
from reactor_opt.solver.values import read_values, write_values

_KEPT_UNKNOWNS = 120_000  # in all the lengths whose factors are kept


class _Numbering:
    """Where a compiled model's variables, or its parameters, go once its chains are drawn out.

    The shared ones come first, then each chain's links in turn, and last any that are ``held``.
    ``origin`` gives each one's number in the compiled model, and ``link`` gives its link or -1.
    ``of_links`` has a row of new numbers for each link of each chain.
    """

    def __init__(
        self, leaves: Sequence[Any], chains: Sequence[Chain], held: Collection[Any] = ()
    ) -> None:
        self._chains, numbers = chains, {id(each): k for k, each in enumerate(leaves)}
        columns = [each.columns(leaves) for each in chains]
        own = [np.flatnonzero(each >= 0) for each in columns]
        self._columns = [each[taken] for each, taken in zip(columns, own, strict=True)]
        last = np.array([numbers[id(each)] for each in held if id(each) in numbers], dtype=int)
        shared = np.setdiff1d(np.arange(len(leaves)), np.concatenate([last, *own]))
        self._shared, self.held = ([leaves[k] for k in x.tolist()] for x in (shared, last))
        linked = [np.tile(taken, len(each)) for taken, each in zip(own, chains, strict=True)]
        self.origin = np.concatenate([shared, *linked, last])
        # Outside the chains, a link's variable means that of the last link.
        self.of_shared = np.zeros(len(leaves), dtype=int)
        self.of_shared[self.origin] = np.arange(len(self.origin))
        sizes = [
            len(taken) for taken, each in zip(own, chains, strict=True) for _ in range(len(each))
        ]
        self.link = np.repeat(np.arange(-1, len(sizes)), [len(shared), *sizes])
        self.of_links = []
        for taken, each in zip(own, chains, strict=True):
            links = np.tile(self.of_shared, (len(each), 1))
            links[:, taken] -= len(taken) * np.arange(len(each))[::-1, None]
            for start, end in each.joints:
                if id(start) in numbers:
                    links[1:, numbers[id(start)]] = links[:-1, numbers[id(end)]]
            self.of_links.append(links)

    def read(self) -> Array:
        linked = zip(self._chains, self._columns, strict=True)
        return np.concatenate(
            [read_values(self._shared), *(x.table()[:, columns].ravel() for x, columns in linked)]
        )

    def write(self, numbers: Array) -> None:
        write_values(self._shared, numbers[: (done := len(self._shared))])
        for each, columns in zip(self._chains, self._columns, strict=True):
            each.write(columns, numbers[done : (done := done + len(each) * len(columns))])


class ChainedNlp(Nlp):
    """The equations of a compiled model, with each of its chains as long as it is now.

    The variables in ``held`` become parameters, and the equations in ``left_out`` are dropped.
    """

    def __init__(
        self,
        model: Nlp,
        chains: Sequence[Chain],
        held: Collection[Any] = (),
        left_out: Collection[Any] = (),
    ) -> None:
        self._model = model
        self._x = variables = _Numbering(model.variables, chains, held)
        self._p = parameters = _Numbering(model.parameters, chains)
        chain_of = {id(row): k for k, each in enumerate(chains) for row in each.rows}
        self.mapped, origins, links = [], [], []
        firsts = np.cumsum([0, *map(len, chains)])
        for each, rows in zip(model.mapped, model.mapped_rows, strict=True):
            k = chain_of.get(id(model.constraints[rows.start]))
            x, p = (
                n.of_shared[None] if k is None else n.of_links[k] for n in (variables, parameters)
            )
            self.mapped.append(each.renumbered(x, p))
            origins.append(np.tile(np.arange(rows.start, rows.stop), len(x)))
            own = [-1] if k is None else np.arange(firsts[k], firsts[k + 1])
            links.append(np.repeat(own, rows.stop - rows.start))
        if not (held or left_out):
            self.links = Links(np.concatenate(links), variables.link)
        rows_origin = np.concatenate(origins)
        self.variable_scale = model.variable_scale[variables.origin]
        self.constraint_scale = model.constraint_scale[rows_origin]
        self._origin = variables.origin[: len(variables.origin) - len(variables.held)]
        self.variables = np.fromiter(model.variables, dtype=object)[self._origin].tolist()
        dropped = set(map(id, left_out))
        is_kept = np.array([id(each) not in dropped for each in model.constraints])[rows_origin]
        self._kept = None if is_kept.all() else np.flatnonzero(is_kept).tolist()
        self._row_count = int(is_kept.sum())
        self.is_square = self._row_count == len(self.variables)

        x = casadi.MX.sym("x", len(self.variables))
        p = casadi.MX.sym("p", len(parameters.origin) + len(variables.held))
        with_held = casadi.vertcat(x, p[len(parameters.origin) :]) if variables.held else x
        self._unscaled = with_held / casadi.DM(self.variable_scale)
        self._single = casadi.MX(0, 1)
        self.symbols = {"x": x, "p": p, "f": casadi.MX(0), "g": self._of_kept(self._rows(p))}

    def _of_kept(self, rows: Any) -> Any:
        return rows if self._kept is None else rows[self._kept, :]

    @cached_property
    def jacobian(self) -> Any:
        whole = self._of_kept(casadi.vertcat(*self._mapped_jacobians()))
        return whole[:, : len(self.variables)] if self._x.held else whole

    def vectorised_rows(self) -> Any:
        return self._of_kept(super().vectorised_rows())

    def current_values(self) -> dict[str, Array]:
        parameters, free = self._p.read(), len(self.variables)
        if np.isnan(parameters).any():
            self._model.current_values()  # this names the one that has no value
        held = read_values(self._x.held) * self.variable_scale[free:]
        return {
            "x0": np.nan_to_num(self._x.read()) * self.variable_scale[:free],
            "p": np.append(parameters, held),
        }

    def current_bounds(self) -> dict[str, Array]:
        known, zeros = self._model.current_bounds(), np.zeros(self._row_count)
        return {x: known[x][self._origin] for x in ("lbx", "ubx")} | {"lbg": zeros, "ubg": zeros}

    def violated_constant_row(self) -> Any | None:
        return self._model.violated_constant_row()

    def set_variables(self, x: Array) -> None:
        self._x.write(x / self.variable_scale[: len(x)])

    def load(self, block: Any, solution: dict[str, Any]) -> None:
        self.set_variables(solution["x"].full().ravel())


class ChainedSession:
    """A ``Session`` on a square model, whose chains may change their lengths between solves."""

    def __init__(self, block: Any, chains: Sequence[Chain]) -> None:
        load_ipopt()  # a fault here must not be taken for a method that failed
        self._block, self._chains = block, chains
        every = block.component_data_objects(Constraint, active=True)
        self._model = Nlp(block, groups=[*(each.rows for each in chains), list(every)])
        if not self._model.is_square:
            raise SolverError(f"{block.name} is not a square problem")
        self._sessions: dict[tuple[int, ...], InProcessSession] = {}

    def solve(self, options: Mapping[str, Any]) -> Outcome:
        return self.holding().solve(options)

    def correct(self, *, afresh: bool = False) -> Outcome:
        return self.holding().correct(afresh=afresh)

    def linearise(self) -> Extrapolate:
        return self.holding().linearise()

    def holding(
        self, held: Collection[Any] = (), left_out: Collection[Any] = ()
    ) -> InProcessSession:
        """The session for the chains' present lengths, with any variables held at their values."""
        key, kept = (*map(len, self._chains), *map(id, held)), self._sessions
        if key not in kept:
            nlp = ChainedNlp(self._model, self._chains, held, left_out)
            kept[key] = InProcessSession(self._block, nlp, is_marching=bool(held))
        session = kept[key] = kept.pop(key)
        while len(kept) > 2 and sum(len(x.variables) for x in kept.values()) > _KEPT_UNKNOWNS:
            del kept[next(iter(kept))]
        return session
