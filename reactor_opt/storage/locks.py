"""One run at a time for each output.

The operating system holds the lock, so it is released however the process ends. The filelock
package would leave its file among the user's results for good.
"""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reactor_opt.errors import InputError
from reactor_opt.storage.writing import beside, naming

_ATTEMPTS = 20


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Holds the right to write ``path``. It makes the folder, and removes it if it stays empty."""
    lock = beside(path, "lock")
    made = [each for each in lock.parents if not os.path.lexists(each)]
    try:
        with naming(path):
            descriptor = _acquire(lock)
        if descriptor is None:
            raise InputError(
                f"another run is writing {path}. Wait for it to end, or choose another name."
            )
        try:
            yield
        finally:
            _release(lock, descriptor)
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


def _acquire(lock: Path) -> int | None:
    """Retries, since a run that ends may remove the lock's file just as this one opens it."""
    for _ in range(_ATTEMPTS):
        with suppress(FileNotFoundError):
            lock.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
            is_free = _try_lock(descriptor)
            with suppress(FileNotFoundError):
                if is_free and os.path.samestat(os.fstat(descriptor), lock.stat()):
                    return descriptor
            os.close(descriptor)
            if not is_free:
                return None
    raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is from a network disk that has no locks, which must still be usable.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _release(lock: Path, descriptor: int) -> None:
    if sys.platform == "win32":  # an open file cannot be removed, so no other run's can be
        os.close(descriptor)
    with suppress(OSError):
        lock.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
