"""The ways a study ends without an answer."""

from __future__ import annotations

import errno
from collections.abc import Mapping, Sequence
from typing import Any, Self

# What C++, SuperLU, IPOPT and the loader of shared libraries say when they get no memory.
_NO_MEMORY = ("bad_alloc", "malloc fail", "insufficient_memory", "failed to map segment")


class ReactorOptError(Exception):
    """Base of the errors that the command line reports without a traceback."""

    status = "failed"
    exit_code = 4
    shown = ""  # the message in the user's units, where they are known
    scenario = ""  # the one in which it arose, if the case has several

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {"status": self.status, "error": str(self)}


class InputError(ReactorOptError):
    """A case file, flag or argument is wrong. The message says where and why."""

    status = "bad_input"
    exit_code = 2


class InfeasibleError(ReactorOptError):
    """No point in the given ranges meets all the requirements.

    ``conflicts`` has one entry for each requirement in the conflict: its text, its ``limit``,
    the ``closest`` value that can be reached while the others hold, and the ``inputs`` there.
    """

    status = "infeasible"
    exit_code = 3

    def __init__(self, message: str, conflicts: Sequence[dict[str, Any]] = ()) -> None:
        super().__init__(message)
        self.conflicts = list(conflicts)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "conflicts": self.conflicts}


class Interrupted(ReactorOptError):
    """The command line's report of Ctrl-C."""

    status = "interrupted"
    exit_code = 130


class SolverError(ReactorOptError):
    """The solver failed, or its answer did not pass the mesh and balance checks.

    ``inputs`` are the operating conditions and varied inputs at which it did, in SI, if it was at
    one point.
    """

    inputs: Mapping[str, Any] = {}

    def at(self, inputs: Mapping[str, Any]) -> Self:
        """This error, with the inputs at which it arose."""
        self.inputs = inputs
        return self

    def to_dict(self) -> dict[str, Any]:
        inputs = {key: float(number) for key, number in self.inputs.items()}
        return super().to_dict() | ({"inputs": inputs} if inputs else {})


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether lack of memory caused this error, or the one that it was raised in place of."""
    if error is None:
        return False
    is_a_librarys = isinstance(error, RuntimeError | ImportError | SolverError)
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or (is_a_librarys and any(each in str(error).casefold() for each in _NO_MEMORY))
        or is_out_of_memory(error.__context__)
    )
