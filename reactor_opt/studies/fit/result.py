"""What ``fit`` returns. Everything is in SI, with shares from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.arrays import Mask
from reactor_opt.case import quantities as q
from reactor_opt.case.conventions import convention_notes
from reactor_opt.case.message import as_strings, say
from reactor_opt.case.problems.fit import FitProblem
from reactor_opt.case.rewriting import DIGITS
from reactor_opt.case.table.columns import Column, Role
from reactor_opt.case.table.sheets import letters, listed
from reactor_opt.errors import InputError, SolverError
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.diagnostics import SIGNIFICANCE, Diagnostics
from reactor_opt.studies.fit.noise import POOLED, STATED
from reactor_opt.studies.fit.precision import precision_of
from reactor_opt.studies.fit.search import Fit
from reactor_opt.studies.fit.storing import fitted_values
from reactor_opt.studies.fit.trends import Trend, find_trends
from reactor_opt.studies.record import bounds_record, heading, invented, resolved_names, without_nan
from reactor_opt.studies.tally import Tally

_FAR = 3.0  # in the fit's coordinates: a factor of 20
_POOR = 5.0  # times a measurement's usual error


class FitResult:
    """The estimates, how well the data determine them, and how well they reproduce the data."""

    status = "ok"

    def __init__(self, problem: FitProblem, fit: Fit, route: Route) -> None:
        self._problem, self._fit, self._case = problem, fit, problem.case
        self._precision = precision_of(problem, fit)
        self._changes = fitted_values(problem, fit, self._precision)
        to_own = fit.coordinates.to_own
        covariance = to_own @ self._precision.covariance @ to_own.T
        is_known = ~np.isin(problem.keys, self._precision.undetermined)
        errors = np.where(is_known, np.sqrt(covariance.diagonal()), np.nan)
        self.estimates = self._estimates(errors)
        self.correlations = pd.DataFrame(
            np.clip(covariance / np.outer(errors, errors), -1, 1), problem.keys, problem.keys
        )
        self._diagnostics = Diagnostics(problem, fit)
        self._trends = find_trends(problem, fit, self._diagnostics)
        self._order = problem.order
        self.residuals = self._residuals()
        self.columns = pd.DataFrame(
            _as_read(x) | {"data": sheet.name}
            for sheet in problem.sheets
            for x in sheet.columns
            if x.is_worth_listing
        )
        self.notes = resolved_names(problem.case) + convention_notes(problem.units)
        self.settings = {
            each.key: each.start.like(self.estimates.value[each.key]).show(DIGITS)
            for each in problem.parameters
        }
        values = self.estimates.value.to_dict()
        self.inputs = pd.Series({**self._case.inputs, **values}, name="value", dtype=float)
        self._display = problem.display
        self._warnings = [*self._misfits(), *self._doubts(), *problem.warnings]
        self._warnings += [*invented(self._case), *self._cautions()]
        metrics: dict[str, float] = {}
        self.bounds = {}
        try:
            own = fit.predictor.own_state(values)
            metrics, self.bounds = own.fine.metrics, bounds_record(own.bounds)
        except (SolverError, InputError) as error:
            unsolved = say("With these estimates the case itself has no answer: {}", error)
            self._warnings.append(unsolved)
        self.warnings = as_strings(self._warnings)
        self.metrics = pd.Series(metrics, name="value", dtype=float)
        self._solver = route.to_dict()

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {self.status}", self.estimates.to_string()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        freedom = self._precision.freedom
        return heading(self._case) | {
            "inputs": self.inputs.to_dict(),
            "metrics": without_nan(self.metrics.to_dict()),
            "bounds": self.bounds,
            "checks": self._fit.predictor.changes,
            "estimates": _by_row(self.estimates),
            "correlations": _by_row(self.correlations),
            "undetermined": self._precision.confounded + [[x] for x in self._precision.at_limit],
            "arrhenius": {key: without_nan(each) for key, each in self._at_reference().items()},
            "degrees_of_freedom": None if math.isinf(freedom) else freedom,
            "residuals": [
                each | without_nan({x: each[x] for x in ("position", "studentized")})
                for each in self.residuals.to_dict("records")
            ],
            "lack_of_fit": lack._asdict() if (lack := self._diagnostics.lack_of_fit) else None,
            "trends": [
                {"column": each.column.header, "p_value": each.p_value}
                | without_nan({"rate_change": each.rate_change})
                for each in self._trends
            ],
            "columns": self.columns.to_dict("records"),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "solver": dict(self._solver),
        }

    def _estimates(self, errors: Any) -> pd.DataFrame:
        rows, widths = [], self._precision.widths
        own = self._fit.coordinates.own(self._fit.best.theta)
        for each, centre, error in zip(self._problem.parameters, own, errors, strict=True):
            ends = [each.value(centre + sign * widths * error) for sign in (-1, 1)]
            low, high = np.clip(ends, each.start.kind.low, each.start.kind.high)
            value = each.value(centre)
            in_si = error * (value if each.is_logarithmic else 1) if widths > 0 else math.nan
            rows.append((value, low, high, in_si, float(each.start)))
        columns = ["value", "low", "high", "standard_error", "start"]
        return pd.DataFrame(rows, self._problem.keys, columns)

    def _at_reference(self) -> dict[str, dict[str, float]]:
        """Each Arrhenius constant amid the runs' temperatures, over what it was at the start."""
        found, precision = {}, self._precision
        for group in self._problem.arrhenius:
            k = self._problem.keys.index(group.level)
            half = precision.widths * math.sqrt(precision.covariance[k, k])
            logs = self._fit.best.theta[k] + np.array([0, -half, half])
            ratio, low, high = np.exp(
                np.where([0, *[precision.is_loose[k]] * 2], np.nan, logs)
            ).tolist()
            kelvin = self._problem.kelvin
            found[group.level] = {"temperature": kelvin, "ratio": ratio, "low": low, "high": high}
        return found

    def _residuals(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "row": each.row,
                "metric": each.name,
                "position": (
                    math.nan if each.position is None else each.position * run.case.length
                ),
                "measured": float(each.value),
            }
            for run in self._problem.runs
            for each in run.measurements
        )
        table["model"] = self._fit.best.predicted
        table["residual"] = table.measured - table.model
        table["deviation"] = self._fit.noise.deviations
        table["studentized"] = self._diagnostics.studentized
        table["leverage"] = self._diagnostics.leverage
        table["outlier"] = self._diagnostics.is_outlier
        table["data"] = [each.sheet for each in self._problem.measurements]
        return table.iloc[self._order].reset_index(drop=True)

    def _rows(self, among: Mask) -> str:
        measured = self._problem.measurements
        rows = dict.fromkeys(self._problem.row_of(measured[k]) for k in self._order if among[k])
        return f"row{'s' * (len(rows) > 1)} {listed(list(rows))}"

    def _misfits(self) -> Iterator[str]:
        diagnostics = self._diagnostics
        if self._trends:
            yield _trend_warning(self._trends, bool(self._case.spec.deactivation))
        if (lack := diagnostics.lack_of_fit) and lack.p_value < SIGNIFICANCE:
            yield (
                f"Lack of fit: the model misses the runs by {math.sqrt(lack.ratio):.2g} times as "
                f"much as their replicates scatter (p = {lack.p_value:.1g}). Either it leaves "
                "something out, or the replicates were not independent runs."
            )
        if diagnostics.is_outlier.any():
            yield (
                f"Outliers: the other runs cannot explain {self._rows(diagnostics.is_outlier)}. "
                "Nothing was left out of the fit. Check the sheet, or repeat the run."
            )
        if diagnostics.has_much_leverage.any():
            yield (
                f"High leverage: the estimates lean on {self._rows(diagnostics.has_much_leverage)}"
                ", where a mistake would hardly show in the residuals. A repeat would check that."
            )

    def _doubts(self) -> Iterator[str]:
        precision, noise, table = self._precision, self._fit.noise, self.residuals
        for *others, last in precision.confounded:
            yield (
                f"The data cannot tell {', '.join(others)} and {last} apart, so other values fit "
                "as well. Estimate fewer of them, or add runs in which they act differently."
                if others
                else f"The data do not determine {last}: very different values fit as well."
            )
        for key in np.array(self._problem.keys)[
            precision.is_loose & (abs(self._fit.best.theta) > _FAR)
        ]:
            yield (
                f"{key} ran far from its start, and the other intervals hold it there. If you "
                "know it better than these data do, leave it out of the estimates."
            )
        for key in precision.at_limit:
            yield f"{key} ended at the limit of its values, and the other intervals hold it there."
        if not precision.freedom:
            yield (
                "There are no intervals, since no measurement is left over to show the scatter. "
                "Add runs, or a column of standard deviations."
            )
        if noise.widened > 1:
            yield (
                f"The residuals are {noise.widened:.3g} times the stated standard deviations, so "
                "those were widened by as much. The model may not suit these data."
            )
        if STATED in noise.freedom and math.isinf(noise.freedom.get(POOLED, 0)):
            yield say(
                "A few values have no standard deviation, so 1 point, {:.2g} or 1% is assumed.",
                q.TEMPERATURE_DIFFERENCE.of(1),
            )
        is_poor = (noise.groups != STATED) & (noise.deviations > _POOR * self._fit.scales)
        if is_poor.any():
            names = np.array([each.name for each in self._problem.measurements])[is_poor]
            yield (
                f"The fit is poor in {', '.join(list(dict.fromkeys(names))[:5])}. Check the data's "
                "units, and whether the model or the choice of estimates suits them."
            )
        groups = {name.split(".")[0] for name in table.metric}
        if {"conversion", "selectivity", "yield"} <= groups:
            yield (
                "Conversion, selectivity and yield follow from each other. If they come from one "
                "analysis, the intervals are too narrow; keep two of them."
            )

    def _cautions(self) -> list[str]:
        runs, row_of, tally = self._problem.runs, self._problem.row_of, Tally()
        for index, cautions in enumerate(self._fit.predictor.cautions):
            tally.add(index, cautions)
        return tally.sentences(len(runs), lambda index: f"row {row_of(runs[index])}", noun="runs")


def _trend_warning(trends: list[Trend], does_age: bool) -> str:
    first, *others = trends
    finding = f"they follow {first.name} (p = {first.p_value:.1g})"
    if not math.isnan(change := first.rate_change):
        finding += f", as if the rates {'fell' if change < 0 else 'rose'} by {abs(change):.0%}"
        finding += " over its range"
    if others:
        finding += f", and less clearly {' and '.join(each.name for each in others[:3])}"
    if first.column.is_time and does_age:
        cause = "The law of decay may not suit this catalyst."
    elif first.column.is_time:
        cause = "The catalyst may be ageing, which a deactivation section in the case would fit."
    elif first.column.is_input:
        cause = "The model may depend on that input in the wrong way."
    else:
        cause = "Something that the model leaves out may matter."
    return (
        f"A trend in the residuals: {finding}. The estimates may be biased by more than their "
        f"intervals show. {cause}"
    )


def _as_read(column: Column) -> dict[str, str]:
    is_used = column.role != Role.IGNORED
    return {
        "column": letters(column.index),
        "header": column.header,
        "role": column.role.value,
        "name": column.full_name * is_used,
        "unit": column.unit * is_used,
        "source": column.source.value,
    }


def _by_row(table: pd.DataFrame) -> dict[Any, dict[str, float | None]]:
    return {key: without_nan(row.to_dict()) for key, row in table.iterrows()}
