"""The verbs that are not studies of a case."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reactor_opt.api.arguments import solving
from reactor_opt.api.memory import explaining_lack_of_memory
from reactor_opt.case.accuracy import read_accuracy
from reactor_opt.errors import InputError
from reactor_opt.storage.locks import locked
from reactor_opt.storage.writing import replace_files

if TYPE_CHECKING:
    import pandas as pd

    from reactor_opt.studies.validation import Validation


@explaining_lack_of_memory()
def validate(*cases: str, accuracy: str = "normal", solver: str = "builtin") -> Validation:
    """Recompute the literature's figures for some shipped cases, or for all.

    The result's ``table`` has one row a figure.
    """
    level = read_accuracy(accuracy)
    with solving(solver) as route:
        from reactor_opt.studies.validation import Validation, reference_figures

        return Validation(route, reference_figures([str(each) for each in cases]), level)


def schema() -> dict[str, Any]:
    """The JSON Schema of case and chemistry files, for an editor to check them by."""
    from reactor_opt.case.json_schema import json_schema

    return json_schema()


def cases() -> pd.DataFrame:
    """The shipped cases, with their titles."""
    import pandas as pd

    from reactor_opt.case.shipped import case_titles

    return pd.DataFrame(case_titles().items(), columns=["name", "title"])


def new(case: str | Path, file: str | Path) -> Path:
    """Copy a case, with its chemistry, to one new file to edit. Never overwrites."""
    from reactor_opt.case.case import load_case
    from reactor_opt.case.copying import standing_alone

    load_case(case)
    with locked(target := Path(file)):
        if os.path.lexists(target):
            raise InputError(f"{target} exists already; choose another name, or remove it")
        replace_files({target: standing_alone(case).encode()})
    return target


def doctor() -> pd.DataFrame:
    """What is installed, and whether each route to IPOPT solves a test problem."""
    from reactor_opt.studies.doctor import examine

    return examine()
