"""Records where a part of a study was written, so that its errors can point there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from reactor_opt.case.case import Case
from reactor_opt.case.document import KeyPath
from reactor_opt.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Source:
    """A flag, or else a key of the case file."""

    case: Case
    flag: str | None
    path: KeyPath = ()

    @property
    def origin(self) -> str:
        return self.flag or self.case.document.origin(self.path)

    def item(self, name: object) -> Source:
        return Source(self.case, self.flag, (*self.path, str(name)))

    def error(self, cause: str) -> InputError:
        if self.flag:
            return InputError(f"{self.flag}: {cause}")
        return self.case.document.error(self.path, cause)

    def read(self, reader: Callable[..., T], *arguments: object, about: str = "") -> T:
        try:
            return reader(*arguments)
        except ValueError as error:
            raise self.error(f"{about}: {error}" if about and self.flag else str(error)) from None
