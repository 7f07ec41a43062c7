"""Standard output and error that may be on a full disk, or a pipe that nobody reads any more."""

from __future__ import annotations

import io
import sys
from typing import Any


class _Sink(io.FileIO):
    """Remembers a failure to write, which would otherwise surface anywhere, and again at exit."""

    failure: OSError | None = None

    def write(self, content: Any) -> int:
        if self.failure is None:
            try:
                return super().write(content)
            except OSError as error:
                self.failure = error
        return len(content)


def guard_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if not stream.isatty():
            sink = io.BufferedWriter(_Sink(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(sink, stream.encoding, line_buffering=True)
            setattr(sys, name, stream)
        stream.reconfigure(errors="replace")


def why_output_was_lost() -> str | None:
    """A reader that has stopped, as ``head`` does, has lost nothing."""
    if sys.stdout is None:
        return None
    sys.stdout.flush()
    failure = getattr(getattr(sys.stdout.buffer, "raw", None), "failure", None)
    return None if failure is None or isinstance(failure, BrokenPipeError) else failure.strerror
