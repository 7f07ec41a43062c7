"""How far long work has come. Any layer can say so, and it is shown on standard error.

    for start in progress.counting("starts", starts): ...

    with progress.task("marching", total=1.0) as march:
        march.done = position

Reporting costs no more than setting an attribute, because another thread does the drawing. Work
that ends within a moment is never shown.
"""

from __future__ import annotations

import shutil
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO, TypeVar

Item = TypeVar("Item")
_LONG_ENOUGH_TO_EXTRAPOLATE = 3.0  # s


@dataclass(eq=False)
class Task:
    """``done`` counts towards ``total``. A float total is shown as a percentage."""

    name: str
    total: float | None = None
    done: float = 0
    _start: tuple[float, float] = field(init=False)

    def __post_init__(self) -> None:
        self._start = time.monotonic(), self.done

    def __str__(self) -> str:
        if not self.total:
            return f"{self.name} {self.done}" if self.done else self.name
        if isinstance(self.total, float):
            return f"{self.name} {self.done / self.total:.0%}"
        began, done_before = self._start
        seconds, done, left = time.monotonic() - began, self.done - done_before, ""
        if done > 1 and self.done < self.total and seconds > _LONG_ENOUGH_TO_EXTRAPOLATE:
            left = f" (about {_duration(seconds / done * (self.total - self.done))} left)"
        return f"{self.name} {self.done}/{self.total}{left}"


class Pace(NamedTuple):
    """The seconds before the first report, and between the others.

    Reports ``in_place`` share one line. It is wiped at the end, unless it ``stays``.
    """

    first: float
    every: float
    in_place: bool
    stays: bool = False


ON_TERMINAL = Pace(1.0, 0.25, in_place=True)
ON_REQUEST = Pace(0.0, 0.25, in_place=True, stays=True)
IN_LOG = Pace(10.0, 15.0, in_place=False)


class _Display:
    def __init__(self, title: str, stream: TextIO, pace: Pace) -> None:
        self.tasks = [Task(title)]
        self._stream, self.pace = stream, pace
        self._began, self._width, self._ended = time.monotonic(), 0, threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)

    def start(self) -> None:
        with suppress(RuntimeError):  # the work matters more, if there is no memory for a thread
            self._thread.start()

    def stop(self) -> None:
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._width:
            self._write("\n" if self.pace.stays else f"\r{' ' * self._width}\r")

    def draw(self) -> None:
        doing = ", ".join(map(str, self.tasks.copy()))
        line = f"[{_duration(time.monotonic() - self._began)}] {doing}"
        if not self.pace.in_place:
            return self._write(f"{line}\n")
        line = line[: shutil.get_terminal_size().columns - 1]
        self._width = max(self._width, len(line))
        self._write(f"\r{line.ljust(self._width)}")

    def _keep_drawing(self) -> None:
        wait = self.pace.first
        while not self._ended.wait(wait):
            with suppress(MemoryError):
                self.draw()
            wait = self.pace.every

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):
            self._stream.write(text)
            self._stream.flush()


_DISPLAY: ContextVar[_Display | None] = ContextVar("display", default=None)


@contextmanager
def task(name: str, total: float | None = None, done: float = 0) -> Iterator[Task]:
    """Work that is under way. It is shown after the tasks that it is part of."""
    new, display = Task(name, total, done), _DISPLAY.get()
    if display is None:
        yield new
        return
    display.tasks.append(new)
    try:
        yield new
        if display.pace.stays and display.tasks[1:] == [new]:
            display.draw()
    finally:
        display.tasks.remove(new)


def counting(name: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, each of which counts as done when the next is asked for."""
    with task(name, len(items)) as counted:
        for each in items:
            yield each
            counted.done += 1


@contextmanager
def shown(title: str, stream: TextIO, pace: Pace) -> Iterator[None]:
    """Shows the tasks of the enclosed work on ``stream``."""
    display = _Display(title, stream, pace)
    token = _DISPLAY.set(display)
    display.start()
    try:
        yield
    finally:
        display.stop()
        _DISPLAY.reset(token)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
