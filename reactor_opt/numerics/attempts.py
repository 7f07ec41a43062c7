"""Trying one method after another, and logging what came of each."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from typing import TypeVar

from reactor_opt.errors import SolverError

_log = logging.getLogger(__name__)

T = TypeVar("T")
Failures = tuple[type[SolverError], ...]


def first_success(
    task: str,
    methods: Mapping[str, Callable[[], T]],
    *,
    fatal: Failures = (),
    informative: Failures = (),
    level: int = logging.INFO,
) -> T:
    """The result of the first method that raises no SolverError.

    A ``fatal`` error ends the attempts. If every method fails, the first ``informative`` error is
    raised, since it says most about the cause; or else the first error of all.
    """
    failures: list[SolverError] = []
    for name, method in methods.items():
        # These let a handler count how often a fallback is reached, and how often it helps.
        facts = {"task": task.partition(" (")[0], "method": name, "is_fallback": bool(failures)}
        try:
            result = method()
        except SolverError as error:
            severity = level if len(methods) > 1 else min(level, logging.DEBUG)
            _log.log(
                severity, "%s: %s failed: %s", task, name, error, extra=facts | {"solved": False}
            )
            if isinstance(error, fatal):
                raise
            failures.append(error)
        else:
            severity = level if failures else min(level, logging.DEBUG)
            _log.log(severity, "%s: %s succeeded", task, name, extra=facts | {"solved": True})
            return result
    raise next((x for kind in informative for x in failures if isinstance(x, kind)), failures[0])
