"""How the constants' uncertainty carries over to the reactor that the runs are for.

An optimum loses to it in three ways, all in the objective's unit: its objective is uncertain, it
must back off from its active requirements, and the best settings are not quite known.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtri

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case import quantities as q
from reactor_opt.case.fitted import same_constant
from reactor_opt.case.message import say
from reactor_opt.case.problems.plan import Target
from reactor_opt.case.scenarios import plain
from reactor_opt.case.uncertainty import LEVEL, Block, ChanceConstraint, read_uncertainty
from reactor_opt.errors import InfeasibleError, InputError, SolverError
from reactor_opt.plant import AnyPlant, Checked, State, Tangent, plant_of
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.run_model import slopes_of
from reactor_opt.studies.optimize.goal import usual_scale
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.optimize.study import nominal_optimum
from reactor_opt.studies.plan.criteria import Aim, Sum
from reactor_opt.studies.plan.knowledge import Knowledge
from reactor_opt.studies.uncertainty.optimum import optimize_with_confidence

_ONE_SIDED = float(ndtri(LEVEL))
_STEP = 0.02  # of the ranges, for the optimum's curvature
_UNMOVED = 0.02  # scaled units, for a large change of a constant
_FLAT = 1e-2  # a curvature in scaled units; along a flatter direction every setting is as good


class Decision:
    """``slopes`` has a row for each of the ``metrics`` at the ``checked`` point.

    They are the named ones, or else the objective and the requirements that are active.
    """

    def __init__(self, target: Target, known: Knowledge, route: Route) -> None:
        self._known, self._shared, self._named = known, target.shared, target.metrics
        self._is_shared = np.isin(known.keys, target.shared)
        self._others = read_uncertainty(target.case)
        values = {key: target.case.inputs[key].like(known.values[key]) for key in target.shared}
        self.case = target.case.with_values(values, "--for")
        self.problem = replace(target.problem, case=self.case) if target.problem else None
        self._active: list[Limit] = []
        self.checked: Checked
        if self.problem:
            scattered = self._others.scattered | {
                x.key: x.is_logarithmic for x in known.model.parameters if x.key in target.shared
            }
            with progress.task("the optimum"):
                try:
                    found = nominal_optimum(self.problem, route, scattered)
                except InfeasibleError as error:
                    error.args = (say("--for {}: {}", self.case.name, error),)
                    raise
            self._search, self.checked, limits = found
            self._active = [each for each in limits if each.is_active]
            self._plant: AnyPlant = self._search.plant
        else:
            self._plant = plant_of(self.case, route, asked=target.metrics)
            self.checked = self._plant.check({})
        self._limits = [each for each in self._active if not each.is_bound]
        decisive = [self.problem.objective, *(x.name for x in self._limits)] if self.problem else []
        self.metrics = list(dict.fromkeys(target.metrics or decisive))
        self._tangent = self._plant.tangent(self.checked.coarse)
        self.slopes = self._slopes(self._tangent, self.metrics)
        self.regret = self._regret() if not target.metrics else np.zeros((0, len(known.keys)))
        self.aim = self._of_named() if target.metrics else self._of_optimum()
        if not np.abs(self.aim.rows).max() > 1e-7:
            raise InputError(
                f"{', '.join(self.metrics)} in {self.case.name} does not depend on the estimates, "
                "so no run could make it more certain"
            )

    def _slopes(self, tangent: Tangent, names: Sequence[str]) -> Array:
        parameters = self._known.model.parameters
        own = slopes_of(tangent, parameters, lambda state: np.array([*map(state.read, names)]))
        return np.asarray(own * self._is_shared @ self._known.to_own)

    def _scale(self, name: str) -> float:
        is_share = self.case.kinds[plain(name)].usual == "%" and not name.startswith("outlet.")
        return 0.01 if is_share else usual_scale(self.case, name, [self.checked.fine])

    def is_worth_showing(self, name: str) -> bool:
        """An active limit may hardly depend on the constants, as a dew point at the inlet does."""
        moves = np.abs(self.slopes[self.metrics.index(name)]).max() / self._scale(name)
        return bool(moves > _UNMOVED or name in self._named or name == self.metrics[0])

    def _of_named(self) -> Aim:
        rows = self.slopes / np.array([[self._scale(name)] for name in self.metrics])
        return Aim(rows, Sum(np.eye(len(rows)), np.full(len(rows), 0.5)))

    def _of_optimum(self) -> Aim:
        scale = self._scale(self.metrics[0])
        priced = (x.slope * self.slopes[self.metrics.index(x.name)] for x in self._limits)
        linear = _ONE_SIDED / scale * np.array([self.slopes[0], *priced])
        rows = np.vstack([linear, self.regret / math.sqrt(scale)])
        powers = np.where(np.arange(len(rows)) < len(linear), 0.5, 1.0)
        return Aim(rows, Sum(np.eye(len(rows)), powers))

    def _regret(self) -> Array:
        """Rows whose variances add up to the mean loss from not knowing the best settings."""
        assert self.problem
        held = {each.name for each in self._active if each.is_bound}
        spans = {
            key: high - low for key, (low, high) in self.problem.ranges.items() if key not in held
        }
        names = [self.problem.objective, *(each.name for each in self._limits)]
        prices = self.problem.direction * np.array([1, *(-each.slope for each in self._limits)])
        centre, nothing = self.checked.coarse, np.zeros((0, len(self._known.keys)))

        def read(state: State) -> Array:
            return np.array([state.read(name) for name in names])

        def by_inputs(tangent: Tangent) -> Array:
            return np.array(
                [span * tangent.slope(key, span, read) for key, span in spans.items()]
            ).T

        def gradient(step: Array) -> Array:
            """The Lagrangian's, against the inputs and then the constants."""
            moved = {x: centre.values[x] + y * spans[x] for x, y in zip(spans, step, strict=True)}
            tangent = self._plant.tangent(
                self._plant.solve_nearby({**centre.values, **moved}, centre)
            )
            return np.asarray(
                prices @ np.hstack([by_inputs(tangent), self._slopes(tangent, names)])
            )

        if not spans:
            return nothing
        normals = by_inputs(self._tangent)[1:]
        free = null_space(normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)).T
        with suppress(SolverError, InputError):
            if free.size:
                second = np.array([gradient(x) - gradient(-x) for x in _STEP * free]) / (2 * _STEP)
                hessian, mixed = -second[:, : len(spans)] @ free.T, second[:, len(spans) :]
                curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
                is_curved = curvatures > _FLAT * self._scale(names[0])
                return np.asarray(
                    (axes[:, is_curved] / np.sqrt(2 * curvatures[is_curved])).T @ mixed
                )
        return nothing

    def back_off(self, covariance: Array) -> float:
        """What ``optimize --confidence 95%`` costs with this covariance, or NaN if it fails."""
        assert self.problem
        to_own, parameters = self._known.to_own[self._is_shared], self._known.model.parameters
        logarithmic = frozenset(each.key for each in parameters if each.is_logarithmic)
        block = Block(self._shared, (to_own @ covariance @ to_own.T).tolist(), logarithmic)
        fits = [block, *filter(None, map(self._not_estimated, self._others.fits))]
        tolerances = {k: x for k, x in self._others.tolerances.items() if k not in self._shared}
        uncertainty = replace(self._others, fits=fits, tolerances=tolerances)
        chance = ChanceConstraint(uncertainty, q.SHARE.of(LEVEL))
        with suppress(SolverError, InfeasibleError), progress.task("the back-off"):
            return optimize_with_confidence(self._search, self.problem, self.checked, chance)[
                2
            ].cost
        return math.nan

    def _not_estimated(self, block: Block) -> Block | None:
        estimated = set(map(same_constant, self._shared))
        rest = [k for k, key in enumerate(block.keys) if same_constant(key) not in estimated]
        covariance = [[block.covariance[i][j] for j in rest] for i in rest]
        return (
            replace(block, keys=[block.keys[k] for k in rest], covariance=covariance)
            if rest
            else None
        )
