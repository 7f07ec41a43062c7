"""Choosing a route to IPOPT, and keeping count of its work."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from reactor_opt.arrays import Array
from reactor_opt.solver import executable, in_process
from reactor_opt.solver.chain import Chain
from reactor_opt.solver.chained import ChainedSession
from reactor_opt.solver.in_process import InProcessSession
from reactor_opt.solver.sensitivity import Extrapolate
from reactor_opt.solver.session import Outcome, Session

_log = logging.getLogger(__name__)
_ROUTES: dict[str, tuple[Callable[[Any], Session], Callable[[], str]]] = {
    "builtin": (in_process.InProcessSession, in_process.describe),
    "idaes": (executable.ExecutableSession, executable.describe),
}


def no_work() -> dict[str, float]:
    return {"solves": 0, "iterations": 0, "newton_steps": 0, "marching_steps": 0, "seconds": 0.0}


class Route:
    """Opens sessions on one route, and adds up what they do.

    ``iterations`` and ``solves`` are IPOPT's, on whole problems. ``newton_steps`` are those taken
    outside IPOPT. ``marching_steps`` are all that were taken on single elements, by either.
    """

    def __init__(self, name: str) -> None:
        self._open, describe = _ROUTES[name]
        self.description, self.is_in_process = describe(), name == "builtin"
        self.counts = no_work()

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.description, **self.counts}

    @property
    def in_process(self) -> Route:
        """The route for work that takes thousands of solves. It shares this one's counts."""
        if self.is_in_process:
            return self
        other = Route("builtin")
        other.counts = self.counts
        return other

    def responses(
        self, session: Session, parameters: Sequence[Any], variables: Sequence[Any]
    ) -> Array:
        """The slopes of variables against parameters, in a model that is built whole in process."""
        assert isinstance(session, _CountedSession)
        assert isinstance(session._session, InProcessSession)
        return session._session.responses(parameters, variables)

    def open(self, block: Any, chains: Sequence[Chain] = ()) -> Session:
        """A model with chains is solved in this process, since no executable could repeat them."""
        return _CountedSession(ChainedSession(block, chains) if chains else self._open(block), self)

    def for_marching(
        self, session: Session, held: Collection[Any], left_out: Collection[Any]
    ) -> Session:
        """From the session of a model with chains, one for a link that starts from ``held``."""
        assert isinstance(session, _CountedSession)
        chained = session._session
        assert isinstance(chained, ChainedSession)
        return _CountedSession(chained.holding(held, left_out), self, is_marching=True)


class _CountedSession:
    def __init__(self, session: Session, route: Route, *, is_marching: bool = False) -> None:
        self._session, self._route, self._is_marching = session, route, is_marching

    def solve(self, options: Mapping[str, Any]) -> Outcome:
        self._route.counts["solves"] += not self._is_marching
        return self._count(self._session.solve(options), "iterations")

    def correct(self, *, afresh: bool = False) -> Outcome:
        return self._count(self._session.correct(afresh=afresh), "newton_steps")

    def linearise(self) -> Extrapolate:
        return self._session.linearise()

    def _count(self, outcome: Outcome, kind: str) -> Outcome:
        self._route.counts["marching_steps" if self._is_marching else kind] += outcome.iterations
        self._route.counts["seconds"] += outcome.seconds
        if not self._is_marching:
            _log.debug(
                "%s after %d %s", outcome.message, outcome.iterations, kind.replace("_", " ")
            )
        return outcome
