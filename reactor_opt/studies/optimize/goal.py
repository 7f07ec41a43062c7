"""What one local search is for, and what it finds. Neither depends on the method."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.plant import State


@dataclass(frozen=True)
class Goal:
    """Hold the ``hard`` requirements, and miss the ``soft`` ones by as little as possible.

    With none soft, optimise the problem's objective. Requirements in neither are ignored.
    """

    hard: tuple[int, ...] = ()
    soft: tuple[int, ...] = ()


@dataclass(frozen=True)
class Term:
    """How far a metric is on the good side of ``level``, in units of ``scale``.

    ``trace`` is what a limit leaves of a species, in those units, if it allows no more than that.
    """

    metric: str
    direction: int
    level: float
    scale: float
    trace: float = math.inf

    def of(self, values: Array) -> Array:
        """A species decays exponentially, so an excess of it is nearly linear in its logarithm."""
        slacks = self.direction * (values - self.level) / self.scale
        if math.isinf(self.trace):
            return slacks
        return np.maximum(slacks, 0) - self.trace * np.log1p(np.maximum(-slacks, 0) / self.trace)


@dataclass(frozen=True)
class Optimum:
    """Where a local search on one mesh ended, and the shadow prices there.

    ``violation`` is by how much it misses the hard requirements, and ``cost`` is what it minimised.
    ``prices`` are the scaled cost of tightening each hard requirement by a scaled unit.
    ``bound_prices`` are the scaled cost of raising each range's two ends by an SI unit.
    They mean nothing unless it ``has_converged``. ``obstacle`` is the failure that stopped it.
    """

    state: State
    violation: float
    cost: float
    prices: Mapping[int, float]
    bound_prices: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    has_converged: bool = True
    obstacle: SolverError | None = None
    is_by_ipopt: bool = False


class Proof(Enum):
    """What shows a point to be a local optimum. The values are those of the JSON."""

    IPOPT = "ipopt"  # IPOPT met the optimality conditions of the full NLP
    SQP = "sqp"  # the search in the free inputs met them, with exact slopes
    PLATEAU = "plateau"  # the objective is as good as it can be
    NONE = None
