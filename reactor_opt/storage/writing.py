"""Writes files atomically: each changes whole or not at all. The caller holds their locks."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from reactor_opt.errors import InputError


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced until all the new ones are safely on the disk beside them."""
    drafts = {path: beside(path, "part") for path in contents}
    try:
        for path, draft in drafts.items():
            with naming(path, " No file was changed."):
                check_replaceable(path)
                draft.unlink(missing_ok=True)  # a killed run may have left one
                with draft.open("xb") as stream:
                    stream.write(contents[path])
                    stream.flush()
                    os.fsync(stream.fileno())
                with suppress(OSError):  # there is no old file, or the disk has no permissions
                    shutil.copymode(path, draft)
        for path, draft in drafts.items():
            with naming(path):
                draft.replace(os.path.realpath(path))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def append_to_file(path: Path, content: bytes, remedy: str) -> None:
    """If the write fails, whatever part of it reached the file is removed again."""
    with naming(path, f" {remedy}"), path.open("r+b", buffering=0) as stream:
        end = stream.seek(0, os.SEEK_END)
        try:
            while content:
                content = content[stream.write(content) :]
        except OSError:
            stream.truncate(end)
            raise


def check_replaceable(path: Path) -> None:
    """Refuses a write-protected file or a device, since a rename would replace even those."""
    with naming(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file should go")
        if path.is_file():
            path.open("r+b").close()  # on Windows this also fails while a spreadsheet has it open
        elif path.exists():
            raise InputError(f"{path} is a device or a pipe, where a file should go")


def beside(path: Path, ending: str) -> Path:
    """Returns a hidden name next to a file, or next to the one that it links to."""
    real = Path(os.path.realpath(path))
    return real.with_name(f".{real.name}.{ending}")


@contextmanager
def naming(path: Path, remedy: str = "") -> Iterator[None]:
    """Turns the system's error into one that names the user's file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.{remedy}") from None
