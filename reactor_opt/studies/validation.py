"""Recomputing the figures that the literature states."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt import progress
from reactor_opt.case import quantities as q
from reactor_opt.case.accuracy import NORMAL, AccuracyLevel
from reactor_opt.case.case import load_case
from reactor_opt.case.document import read_document
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.shipped import shipped
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.errors import InputError
from reactor_opt.plant import OnePlant, new_plant
from reactor_opt.solver.routes import Route
from reactor_opt.studies.record import largest_changes
from reactor_opt.studies.result import Result


@dataclass(frozen=True)
class Figure:
    """One entry of a file in ``data/reference``, and what that file says of its source.

    ``measure`` is a metric, or the mean of several. With ``at`` it is a column of the axial
    profiles, at that share of the length or at its ``peak``. ``less`` replaces keys to give what is
    subtracted. ``within`` is the target for the difference, and ``within_share`` a relative one.
    """

    entry: Mapping[str, Any]
    about: str

    def _read(self, key: str) -> Quantity:
        text = self.entry[key]
        return (q.SHARE if text.endswith("%") else q.TEMPERATURE_DIFFERENCE).read(text)

    @property
    def published(self) -> Quantity:
        return self._read("published")

    @property
    def target(self) -> Quantity | None:
        if "within_share" in self.entry:
            return self.published.like(self.published * self._read("within_share"))
        return self._read("within") if "within" in self.entry else None


def reference_figures(cases: Collection[str] = ()) -> list[Figure]:
    """Those of the given shipped cases, or of all."""
    files = [read_document(path).data for path in shipped("reference").values()]
    figures = [Figure(entry, each["about"]) for each in files for entry in each["figures"]]
    known = list(dict.fromkeys(each.entry["case"] for each in figures))
    for name in cases:
        if match(name, known) is None:
            raise InputError(
                f"no published figures are kept for {quoted(name)}. {hint(name, known)}"
            )
    return [each for each in figures if not cases or match(each.entry["case"], cases)]


class Recomputer:
    """Computes figures, and shares models and results between them."""

    def __init__(self, route: Route, accuracy: AccuracyLevel = NORMAL) -> None:
        self._route, self._accuracy = route, accuracy
        self._plants: dict[tuple[object, ...], OnePlant] = {}
        self._results: dict[tuple[Any, ...], Result] = {}

    def compute(self, figure: Figure, values: Mapping[str, object] | None = None) -> float:
        """The figure by this model, with ``values`` set on top of its own conditions."""
        entry = figure.entry
        number = self._measure(entry, values or {})
        return (
            number - self._measure({**entry, **entry["less"]}, values or {})
            if "less" in entry
            else number
        )

    @property
    def changes(self) -> dict[str, float]:
        return largest_changes(each._checked.to_dict() for each in self._results.values())

    def _measure(self, entry: Mapping[str, Any], values: Mapping[str, object]) -> float:
        result = self._simulate(entry["case"], {**entry.get("set", {}), **values})
        names = entry["measure"] if isinstance(entry["measure"], list) else [entry["measure"]]
        if "at" not in entry:
            return float(result.metrics[names].mean())
        if entry["at"] == "peak":
            return float(result.axial[names].mean(axis="columns").max())
        z = result.axial["z [m]"]
        where = q.SHARE.read(entry["at"]) * z.iloc[-1]
        return float(np.interp(where, z, result.axial[names].mean(axis="columns")))

    def _simulate(self, name: str, values: Mapping[str, object]) -> Result:
        key = (name, *values.items())
        if key not in self._results:
            case = load_case(name, values, self._accuracy)
            if (kind := (name, *case.structure)) not in self._plants:
                self._plants[kind] = new_plant(case, self._route)
            plant = self._plants[kind]
            self._results[key] = Result(case, plant.check(case.inputs), self._route)
        return self._results[key]


class Validation:
    """The literature's figures beside this model's. ``table`` is in SI."""

    def __init__(self, route: Route, figures: Sequence[Figure], accuracy: AccuracyLevel) -> None:
        recomputer = Recomputer(route, accuracy)
        self._figures = [
            (each, recomputer.compute(each)) for each in progress.counting("figures", figures)
        ]
        self._checks = {"accuracy": accuracy.to_dict(), "checks": recomputer.changes}
        self.table = pd.DataFrame(self.to_dict()["figures"])

    def __repr__(self) -> str:
        return str(self.table.to_string())

    def to_dict(self) -> dict[str, Any]:
        return {"status": "ok", "figures": [_row(*each) for each in self._figures]} | self._checks


def _row(figure: Figure, computed: float) -> dict[str, Any]:
    entry, target, difference = figure.entry, figure.target, computed - figure.published
    return {
        "use": entry["use"],
        "case": entry["case"],
        "figure": entry["figure"],
        "unit": figure.published.kind.si,
        "published": float(figure.published),
        "computed": computed,
        "difference": difference,
        "target": None if target is None else float(target),
        "met": None if target is None else bool(abs(difference) <= target),
    }
