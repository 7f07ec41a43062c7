"""What a fit changes in its case: the estimates, and a record of how well they are known."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from reactor_opt.case.fitted import MAX_FITS, Fitted, same_constant
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.rewriting import DIGITS
from reactor_opt.case.spelling import match
from reactor_opt.studies.fit.precision import Precision
from reactor_opt.studies.fit.search import Fit

_KINETICS = ("reactions.", "parameters.")
_BEFORE = " Before that: "


def fitted_values(problem: FitProblem, fit: Fit, precision: Precision) -> dict[str, Any]:
    """To set on the case's file."""
    found = fit.coordinates.values(fit.best.theta)
    estimates = {x.key: x.start.like(found[x.key]).show(DIGITS) for x in problem.parameters}
    record: dict[str, Any] = {"data": problem.data}
    if problem.choices:
        record["columns"] = problem.choices
    record["estimates"] = estimates
    if precision.freedom:
        to_own = fit.coordinates.to_own
        covariance = to_own @ precision.bounded @ to_own.T
        record["logarithmic"] = [x.key for x in problem.parameters if x.is_logarithmic]
        record["covariance"] = [
            [f"{x:.12g}" for x in row] for row in np.asarray(covariance + covariance.T) / 2
        ]
    if 0 < precision.freedom < math.inf:
        record["degrees_of_freedom"] = f"{precision.freedom:.4g}"
    if precision.undetermined:
        record["undetermined"] = precision.undetermined
    record["range"] = {key: [x.show(DIGITS) for x in ends] for key, ends in problem.covered.items()}
    earlier = zip(problem.case.spec.fitted, problem.case.document.get("fitted") or [], strict=True)
    kept = [rest for each in earlier if (rest := _not_refitted(*each, problem.keys))]
    values = {key: each for key, each in problem.held.items() if not match(key, estimates)}
    values |= estimates | {"fitted": [*kept[1 - MAX_FITS :], record]}
    note, kinetic = problem.case.spec.kinetics.note, _of_kinetics(problem.keys)
    if note and kinetic:
        old = note.rpartition(_BEFORE)[2]
        values["kinetics.note"] = f"Fitted to {problem.data}: {', '.join(kinetic)}.{_BEFORE}{old}"
    return values


def _of_kinetics(keys: list[str]) -> list[str]:
    return [key for key in keys if key.casefold().startswith(_KINETICS)]


def _not_refitted(earlier: Fitted, written: Any, keys: list[str]) -> Any:
    """What is left of an earlier fit's record, so that its other estimates stay uncertain."""
    refitted, names = set(map(same_constant, keys)), list(earlier.estimates)
    rest = [k for k, key in enumerate(names) if not match(same_constant(key), refitted)]
    if len(rest) in (0, len(names)):
        return written if rest else None
    estimates = {names[k]: earlier.estimates[names[k]].show(DIGITS) for k in rest}
    record: dict[str, Any] = {key.casefold(): each for key, each in written.items()}
    record["estimates"] = estimates
    for section in ("logarithmic", "undetermined"):
        record[section] = [key for key in getattr(earlier, section) if match(key, estimates)]
    if earlier.covariance:
        record["covariance"] = [[record["covariance"][i][j] for j in rest] for i in rest]
    return {key: each for key, each in record.items() if each}
