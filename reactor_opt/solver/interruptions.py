"""Passing on an exception that a signal handler raises while a solver runs."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_SIGNALS = tuple(signal.valid_signals())


@contextmanager
def raising_interruptions() -> Iterator[None]:
    """Re-raises what a signal handler raised, such as Ctrl-C or a caller's ``TimeoutError``.

    CasADi stops IPOPT for any such exception and then discards it, and Pyomo takes a
    ``TimeoutError`` for a fault of the executable.
    """
    is_main = threading.current_thread() is threading.main_thread()  # only it runs handlers
    handlers: dict[int, Any] = {
        number: handler
        for number in (_SIGNALS if is_main else ())
        if callable(handler := signal.getsignal(number))
    }
    raised: list[BaseException] = []

    def watch(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        for number in handlers:
            signal.signal(number, watch)
        yield
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is watch:  # a handler may have put another in its place
                signal.signal(number, handler)
        if raised:
            raise raised[0] from None
