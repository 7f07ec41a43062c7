"""The verbs' arguments: their types, the solver that one names, and the command that they spell."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from reactor_opt.case.accuracy import NORMAL
from reactor_opt.case.message import say, settings
from reactor_opt.errors import InputError, SolverError
from reactor_opt.studies.garbage import paused_collector

if TYPE_CHECKING:
    from reactor_opt.case.display import Display
    from reactor_opt.solver.routes import Route

SOLVERS = ("builtin", "idaes")
_RANGE = (Mapping, '{"pressure": ("1 MPa", "5 MPa")}')
_TYPES: dict[str, tuple[Any, str]] = {
    "case": (str | PurePath, '"ec-water"'),
    "out": (str | PurePath, '"results"'),
    "set": (Mapping, '{"pressure": "3 MPa"}'),
    **dict.fromkeys(("vary", "adjust", "x", "y"), _RANGE),
    "require": (list | tuple, '["conversion.EC >= 98%"]'),
    "whole": (list | tuple, '["tube.count"]'),
    "across": (str, '"worst"'),
    **dict.fromkeys(("within_data", "optimize", "rule", "robust", "fastest"), (bool, "True")),
    "contour": (list | tuple, '["conversion.EC = 90%"]'),
    "tolerance": (Mapping, '{"coolant.temperature": "2 K"}'),
    "confidence": (str | Real, '"95%"'),
    "estimate": (list | tuple, '["reactions.R1.multiplier"]'),
    "columns": (Mapping, '{"T1 (K)": "feed.temperature"}'),
    "measure": (Mapping, '{"conversion.EC": "0.5%"}'),
    "predict": (list | tuple, '["selectivity.EG"]'),
    "criterion": (str, '"A"'),
    "for_": (str | PurePath, '"ec-water"'),
    "maximize": (str, '"selectivity.EG"'),
    "minimize": (str, '"pressure_drop"'),
    **dict.fromkeys(("length", "downtime", "until"), (str, '"365 d"')),
    "change": (list | tuple, '["coolant.temperature=470 K"]'),
    **dict.fromkeys(("cold", "stop_above"), (str, '"150 degC"')),
    "change_cost": (str, '"200000 USD"'),
    "pareto": (str, '"production.EG"'),
    **dict.fromkeys(("sobol", "seed", "jobs", "runs"), (Integral, "4")),
    "scheduler": (str, '"tcp://127.0.0.1:8786"'),
}


def check_types(**arguments: Any) -> None:
    for name, given in arguments.items():
        kind, example = _TYPES[name]
        if given is None and name not in ("case", "jobs", "runs"):
            continue
        texts = list(given) if isinstance(given, Mapping | list | tuple) else []
        if name == "columns" and isinstance(given, Mapping):  # other mappings may hold numbers
            texts += given.values()
        if not isinstance(given, kind) or not all(isinstance(x, str) for x in texts):
            raise InputError(f"{name}: expected something like {example}, not {given!r:.60}")


def listed(texts: Sequence[str] | str | None) -> Sequence[str] | None:
    return [texts] if isinstance(texts, str) else texts


def several(name: str, given: Any) -> list[Any]:
    """The cases or the sheets of runs that one argument gives."""
    every = list(given) if isinstance(given, list | tuple) else [given]
    for each in every:
        if name == "case":
            check_types(case=each)
        elif not isinstance(each, str | PurePath) and not hasattr(each, "iloc"):
            raise InputError(
                f'{name}: expected a file such as "runs.csv", or a DataFrame, not {given!r:.60}'
            )
    return every


def in_command(sources: Sequence[Any]) -> list[object]:
    return [each if isinstance(each, str | PurePath) else "DATA" for each in sources]


def check_solver(solver: str) -> None:
    if solver not in SOLVERS:
        raise InputError(f"unknown solver {solver!r}; expected one of: {', '.join(SOLVERS)}")


@contextmanager
def solving(solver: str) -> Iterator[Route]:
    check_solver(solver)
    with paused_collector():
        from reactor_opt.solver.routes import Route

        yield Route(solver)


@contextmanager
def reporting_errors(display: Display) -> Iterator[None]:
    """An error is shown in the user's units, and a solver's ends with the inputs that it had."""
    with display.for_errors():
        try:
            yield
        except SolverError as error:
            if error.inputs:
                error.args = (say("{}\nIt failed at {}.", error, settings(error.inputs)),)
            raise


def command_line(
    verb: str, cases: Sequence[object], solver: str, accuracy: str, flags: Mapping[str, Any]
) -> str:
    """The shell command that runs the same study."""
    words = ["reactor-opt", verb, *map(str, cases)]
    # In a sweep's grid a list is its values. Everywhere else it is a range, as a tuple is.
    is_grid = verb == "sweep" and flags.get("sobol") is None

    def spelled(name: str, value: object) -> str:
        if not isinstance(value, list | tuple):
            return str(value)
        is_range = isinstance(value, tuple) or not ((is_grid and name == "vary") or len(value) != 2)
        return (":" if is_range and not str(value[0])[:1].isalpha() else ",").join(map(str, value))

    chosen = {
        "accuracy": None if accuracy == NORMAL.name else accuracy,
        "solver": None if solver == SOLVERS[0] else solver,
    }
    for name, given in {**flags, **chosen}.items():
        if isinstance(given, Mapping):
            given = [f"{key}={spelled(name, value)}" for key, value in given.items()]
        for each in given if isinstance(given, list | tuple) else [given]:
            if each is not None and each is not False:
                words += [f"--{name.replace('_', '-')}", *[str(each)] * (each is not True)]
    return shlex.join(words)
