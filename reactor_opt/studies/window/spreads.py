"""How far the uncertain inputs move each requirement's slack, anywhere in a window's plane."""

from __future__ import annotations

import gc
import math
from itertools import product

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.problems.window import WindowProblem
from reactor_opt.case.uncertainty import ChanceConstraint
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import AnyPlant
from reactor_opt.studies.uncertainty.neighbourhood import Neighbourhood
from reactor_opt.studies.uncertainty.response import Response
from reactor_opt.studies.uncertainty.scatter import Scatter
from reactor_opt.studies.window.surface import Surface

_NEAR = 0.1  # of a cell; points this close share a spread


class Spreads:
    """A spread has a row for each requirement, and a column for each draw.

    It is None where some likely inputs have no answer. Each takes a dozen solves but changes
    slowly, so ``rough`` interpolates between the corners of a grid's ``cells``.
    """

    def __init__(
        self,
        plant: AnyPlant,
        problem: WindowProblem,
        surface: Surface,
        chance: ChanceConstraint,
        cells: int,
    ) -> None:
        self._plant, self._problem, self._surface = plant, problem, surface
        self._chance, self._cells = chance, cells
        self._known: dict[tuple[float, ...], Array | None] = {}

    def rough(self, point: Array) -> Array | None:
        first = np.minimum(np.floor(point * self._cells), self._cells - 1)
        within, parts = point * self._cells - first, []
        for corner in product((0, 1), repeat=2):
            if weight := np.where(corner, within, 1 - within).prod():
                if (spread := self._at((first + corner) / self._cells)) is None:
                    return self._at(point)
                parts.append(weight * spread)
        return np.asarray(sum(parts))

    def exact(self, point: Array) -> Array | None:
        near = (each for each in self._known if math.dist(each, point) < _NEAR / self._cells)
        return self._at(np.array(next(near, point)))

    def _at(self, point: Array) -> Array | None:
        if (key := tuple(point.tolist())) not in self._known:
            gc.collect(0)
            try:
                self._known[key] = self._solve(point)
            except (SolverError, InputError):
                self._known[key] = None
        return self._known[key]

    def _solve(self, point: Array) -> Array:
        required, case, chance = self._problem.requirements, self._problem.case, self._chance
        known, names = self._surface.working(point), {each.metric for each in required}
        scatter = Scatter(chance.uncertainty, case, known.values, chance.confidence)
        around = Neighbourhood(self._plant, known, scatter, names, keeps_size=True)
        response = Response(around.read, scatter)
        for each in required:
            response.correct(each.metric, -each.direction)
        if response.failure is not None:
            raise response.failure
        slack = self._surface.slack_in_units
        rows = [
            slack(each, response.at(each.metric, response.draws))
            - slack(each, response.value(each.metric))
            for each in required
        ]
        return np.array(rows, dtype=np.float32)
