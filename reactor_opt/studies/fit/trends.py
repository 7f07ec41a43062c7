"""Whether a fit's residuals follow a column of the data, or the order of the runs.

Each test adds a term in that column to the linearised model, and asks by an F test whether it
explains more than chance would. Bonferroni's correction allows for the number of tests.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from reactor_opt.arrays import Array
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.spelling import quoted
from reactor_opt.case.table.covariates import Covariate
from reactor_opt.studies.fit.diagnostics import SIGNIFICANCE, Diagnostics
from reactor_opt.studies.fit.search import Fit

ORDER, SHEET = "the order of the rows", "the sheet that they are in"
_MOST_METRICS, _MOST_LABELS = 8, 12
_LEAST_SPARE = 2  # degrees of freedom


@dataclass(frozen=True)
class Trend:
    """``values`` are the column's at each measurement; for labels, their numbers in ``labels``.

    ``rate_change`` is the share by which the rates would have to change over the column's range to
    explain it, or NaN if that is not its form.
    """

    column: Covariate
    values: Array
    labels: list[str]
    p_value: float = 1.0
    rate_change: float = math.nan

    @property
    def name(self) -> str:
        header = self.column.header
        return header if header in (ORDER, SHEET) else f"the column {quoted(header)}"


def find_trends(problem: FitProblem, fit: Fit, diagnostics: Diagnostics) -> list[Trend]:
    """Those that are significant, the clearest first."""
    is_rate = np.array([each.is_rate_factor for each in problem.parameters])
    # Most faults act through the rates, and so show most where a result responds to those.
    response = fit.best.slopes @ is_rate if is_rate.any() else fit.best.predicted
    response = response / fit.noise.deviations
    names = np.array([each.name for each in problem.measurements])
    common = Counter(names.tolist()).most_common(_MOST_METRICS)
    offsets = [(names == name) / fit.noise.deviations for name, _ in common]
    found, count = [], 0
    for trend in _candidates(problem):
        x = (trend.values - trend.values.mean()) / np.ptp(trend.values)
        if trend.labels:
            terms = [(response, [response * (trend.values == k) for k in range(len(trend.labels))])]
        else:
            terms = [(response, [response * x]), (response, [response * x, response * x * x])]
            terms += [(each, [each * x]) for each in offsets]
        tests = [test for each in terms if (test := _added(diagnostics, *each))]
        count += len(tests)
        if tests:
            straight = None if trend.labels or not is_rate.any() else _added(diagnostics, *terms[0])
            best = min(chance for chance, _ in tests)
            is_straight = straight is not None and straight[0] < math.sqrt(best)
            change = math.expm1(min(straight[1], 50)) if straight and is_straight else math.nan
            found.append(replace(trend, p_value=best, rate_change=change))
    corrected = [replace(each, p_value=each.p_value * count) for each in found]
    return sorted((x for x in corrected if x.p_value < SIGNIFICANCE), key=lambda x: x.p_value)


def _added(
    diagnostics: Diagnostics, level: Array, terms: list[Array]
) -> tuple[float, float] | None:
    """The chance that noise alone lets the terms explain so much, and the first one's coefficient.

    Both models have the ``level``, so that a mere offset is not taken for a trend.
    """
    basis, columns = diagnostics.basis, np.column_stack([level, *terms])
    columns = columns / (sizes := np.maximum(np.linalg.norm(columns, axis=0), 1e-300))
    columns, left = (x - basis @ (basis.T @ x) for x in (columns, diagnostics.weighted))

    def fitted(own: Array) -> tuple[float, int, Array]:
        across, lengths, along = np.linalg.svd(own, full_matrices=False)
        kept = lengths > 1e-3
        parts = across[:, kept].T @ left
        rank = int(kept.sum())
        return left @ left - parts @ parts, rank, along[kept].T @ (parts / lengths[kept])

    (before, low, _), (after, rank, coefficients) = fitted(columns[:, :1]), fitted(columns)
    spare = len(left) - basis.shape[1] - rank
    if rank == low or spare < _LEAST_SPARE:
        return None
    variance = max(after / spare, np.square(diagnostics.resolved).mean())
    ratio = max(before - after, 0.0) / (rank - low) / variance
    return float(fdtrc(rank - low, spare, ratio)), float(coefficients[1] / sizes[1])


def _candidates(problem: FitProblem) -> Iterator[Trend]:
    """Columns of several sheets are one if they have the same header."""
    places = [(each.sheet, each.row) for each in problem.measurements]
    sheets = [each.name for each in problem.sheets]
    in_order = sorted(set(places), key=lambda each: (sheets.index(each[0]), each[1]))
    columns: dict[str, Covariate] = {}
    cells: dict[str, dict[tuple[str, int], float | str]] = {}
    for sheet in problem.sheets:
        for each in sheet.covariates:
            columns.setdefault(each.header, each)
            own = {(sheet.name, row): x for row, x in each.cells.items()}
            cells[each.header] = {**cells.get(each.header, {}), **own}
    cells[ORDER] = {place: float(k + 1) for k, place in enumerate(in_order)}
    cells[SHEET] = {place: place[0] for place in in_order}
    for header, own in cells.items():
        column = columns.get(header) or Covariate(header, {}, False, header == ORDER)
        values, labels = _coded(own, places)
        if np.ptp(values) and len(labels) <= min(_MOST_LABELS, len(in_order) // 2):
            yield Trend(column, values, labels)


def _coded(
    cells: Mapping[tuple[str, int], float | str], places: list[tuple[str, int]]
) -> tuple[Array, list[str]]:
    """A blank among numbers counts as their mean, and among labels as one more label."""
    numbers = [each for each in cells.values() if not isinstance(each, str)]
    if len(numbers) == len(cells):
        mean = float(np.mean(numbers))
        return np.array([cells.get(each, mean) for each in places], dtype=float), []
    labels, codes = np.unique([str(cells.get(each, "")) for each in places], return_inverse=True)
    return codes.astype(float), labels.tolist()
