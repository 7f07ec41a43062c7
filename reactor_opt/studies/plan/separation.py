"""Which constants the runs cannot tell apart, and what else would."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from reactor_opt.arrays import Array, Mask
from reactor_opt.case.case import Case
from reactor_opt.case.metrics import HOT_SPOT, group_of
from reactor_opt.case.problems.plan import Z
from reactor_opt.case.quantities import SHARE, Quantity
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Reading
from reactor_opt.studies.fit.precision import TAKES_PART, WIDEST, confounded_groups, inverted
from reactor_opt.studies.plan.knowledge import Knowledge
from reactor_opt.studies.plan.laboratory import Candidate, Laboratory
from reactor_opt.studies.plan.views import Views

_EASILY_SET = re.compile(
    r"pressure|age|(feed|coolant)\.temperature|(pellet|tube)\.diameter"
    r"|feed\.(flow|\w*space_velocity|(ratio|\w+_fractions|partial_pressures)\..*)"
)
# Assumed: what is tried of another input, and how well another metric could be measured.
_KELVIN, _FACTORS, _CO_FED, _AGED = 15.0, (0.5, 1.5), 0.02, 3.6e5
_POINT, _ONE_KELVIN = 0.01, 1.0
_HELPS, _MOST_NAMED, _MOST_RUNS_TRIED = 3.0, 3, 3


def unseen_directions(known: Knowledge, features: Array) -> Array:
    """Columns of combinations that neither the earlier runs nor those with these features show."""
    variances, axes = np.linalg.eigh(known.information)
    _, unseen, norms = inverted(np.vstack([features, (axes * np.sqrt(variances.clip(0))).T]))
    return np.asarray(np.linalg.qr(unseen / norms[:, None])[0])


def inseparable(known: Knowledge, unseen: Array) -> list[list[str]]:
    """A factor at its reference temperature moves with the energy, so it is named with that."""
    unseen = np.linalg.qr(known.to_own / known.to_own.diagonal()[:, None] @ unseen)[0]
    takes_part = np.linalg.norm(unseen, axis=1) > TAKES_PART
    return confounded_groups(known.keys, [], takes_part, unseen)


def is_loose(covariance: Array) -> Mask:
    return np.asarray(Z**2 * covariance.diagonal() > WIDEST**2)


def undetermined(known: Knowledge, covariance: Array) -> list[list[str]]:
    """The groups of keys that a fit with this covariance would give no interval."""
    variances, axes = np.linalg.eigh(covariance)
    weak = axes[:, Z**2 * variances > WIDEST**2 / 2]
    return confounded_groups(known.keys, known.arrhenius, is_loose(covariance), weak)


class Remedies:
    """Tries each other input and each other metric at a few of the planned runs, for one model."""

    def __init__(
        self, laboratory: Laboratory, views: Views, k: int, runs: Sequence[Candidate]
    ) -> None:
        self._laboratory, self._views, self._k = laboratory, views, k
        self._known, self._constants = laboratory.assumptions[k]
        self._runs = runs[:: max(len(runs) // _MOST_RUNS_TRIED, 1)][:_MOST_RUNS_TRIED]
        self._same = self._added([views.features(each, k) for each in self._runs])
        self._tried = dict(self._other_inputs()) | dict(self._other_metrics())

    def of(self, group: Sequence[str], information: Array) -> list[str]:
        """Such as "varying pressure", the best first. Each beats more of the same by far."""
        rows = np.isin(self._known.keys, group)

        def error(added: Array) -> float:
            return float(np.sqrt(np.linalg.inv(information + added).diagonal()[rows].max()))

        errors = {name: error(added) for name, added in self._tried.items()}
        enough = min(error(self._same) / _HELPS, _HELPS * WIDEST)
        return sorted((x for x in errors if errors[x] < enough), key=errors.__getitem__)[
            :_MOST_NAMED
        ]

    def _added(self, features: Sequence[Array]) -> Array:
        stacked = np.vstack(features)
        return np.asarray(self._laboratory.problem.runs / len(features) * stacked.T @ stacked)

    def _other_inputs(self) -> Iterator[tuple[str, Array]]:
        laboratory, known = self._laboratory, self._known
        taken = {*known.keys, *(key for each in laboratory.problem.factors for key in each.keys)}
        for key, values in _changes(known.model.case):
            features = []
            for run, value in ((x, y) for x in self._runs for y in values if key not in taken):
                with suppress(SolverError, InputError):
                    case = laboratory.case_at(known.model, run.point, {key: value})
                    state, readings = (
                        laboratory.solve(case, self._constants, None),
                        laboratory.readings(case),
                    )
                    deviations = self._views.deviations(np.array([state.read(x) for x in readings]))
                    features.append(
                        laboratory.slopes(case, known, state, readings) / deviations[:, None]
                    )
            if features:
                yield f"varying {key}", self._added(np.nan_to_num(features).tolist())

    def _other_metrics(self) -> Iterator[tuple[str, Array]]:
        laboratory, known = self._laboratory, self._known
        metrics = known.model.case.metrics
        errors = {x: _POINT for x in metrics if group_of(x) in ("conversion", "selectivity")}
        errors |= {x: _ONE_KELVIN for x in (HOT_SPOT, "outlet.temperature") if x in metrics}
        readings = list(map(Reading, errors))
        slopes = np.array(
            [
                laboratory.slopes(
                    laboratory.case_at(known.model, x.point), known, x.states[self._k], readings
                )
                for x in self._runs
            ]
        )
        for k, (name, error) in enumerate(errors.items()):
            yield f"measuring {name}", self._same + self._added(list(slopes[:, [k]] / error))


def _changes(case: Case) -> Iterator[tuple[str, list[Quantity]]]:
    for key, value in case.inputs.items():
        if not _EASILY_SET.fullmatch(key):
            continue
        if value.kind.si == "K":
            yield key, [value.like(value + each) for each in (-_KELVIN, _KELVIN)]
        else:
            yield key, [value.like(each * (value or _AGED * (key == "age"))) for each in _FACTORS]
    if any(key.startswith("feed.mole_fractions.") for key in case.inputs):
        for name in (x for x in case.spec.species if not case.spec.feed.fractions.get(x)):
            yield f"feed.mole_fractions.{name}", [SHARE.of(_CO_FED)]
