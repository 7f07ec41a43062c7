"""The points that a search starts from, and the rest of its sample of the ranges."""

from __future__ import annotations

import logging

import numpy as np
from scipy.stats import qmc

from reactor_opt import progress
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import AnyPlant, Resolution, Runaway, State, Values
from reactor_opt.studies.optimize.reduced import Box

_log = logging.getLogger(__name__)
STARTS, _SOBOL_POINTS = 3, 16


class Sample:
    """The case's own point, a fixed Sobol sequence, and two opposite corners, solved on demand."""

    def __init__(self, plant: AnyPlant, box: Box, resolution: Resolution) -> None:
        self._plant, self._resolution, size = plant, resolution, len(box.keys)
        inside = qmc.Sobol(size, rng=0).random(_SOBOL_POINTS) if size else ()
        spread = [*inside, np.zeros(size), np.ones(size)]
        self._waiting: list[Values] = [box.held, *map(box.values, spread)]
        self.failures: list[tuple[Values, SolverError | InputError]] = []

    @property
    def runaways(self) -> list[Values]:
        return [values for values, error in self.failures if isinstance(error, Runaway)]

    def take(self, count: int | None = None) -> list[State]:
        """The next ``count`` points that have a steady state, or else all that are left."""
        found: list[State] = []
        with progress.task("sampling", count or len(self._waiting)) as task:
            while self._waiting and len(found) != count:
                values = self._waiting.pop(0)
                try:
                    found.append(self._plant.solve(values, self._resolution))
                except (SolverError, InputError) as error:
                    _log.info("A sampled point has no steady state: %s", error)
                    self.failures.append((values, error))
                task.done = len(found) if count else task.done + 1
        return found
