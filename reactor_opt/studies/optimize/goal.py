"""What one local search is for, and what it finds. Neither depends on the method."""

from __future__ import annotations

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

    Some metrics are far from linear in the inputs. Their slack is bent so that it is more nearly
    linear, and keeps its zero and its slope there. ``noise`` is how closely the metric repeats.
    """

    metric: str
    direction: int
    level: float
    scale: float
    noise: float = field(default=0.0, kw_only=True)

    def of(self, values: Array) -> Array:
        return self.direction * (values - self.level) / self.scale


@dataclass(frozen=True)
class TraceCeiling(Term):
    """A species decays exponentially, so an excess of it is nearly linear in its logarithm.

    ``left`` is what the limit leaves of the species.
    """

    left: float

    def of(self, values: Array) -> Array:
        slacks, left = super().of(values), self.left / self.scale
        return np.maximum(slacks, 0) - left * np.log1p(np.maximum(-slacks, 0) / left)


@dataclass(frozen=True)
class SensitivityCeiling(Term):
    """The hot spot's sensitivity is about inversely proportional to the distance from runaway."""

    def of(self, values: Array) -> Array:
        return super().of(values) * (1 + max(self.level, 0)) / (1 + np.maximum(values, 0))


class TooSensitive(SolverError):
    """The search is held back by its own guard against runaway, and by no limit of the user's."""

    def __init__(self, sensitivity: float) -> None:
        super().__init__(
            "The search stopped at the edge of runaway, where one degree on the coolant moves the "
            f"hot spot by about {sensitivity:.0f}. Any closer, the numerical error could decide "
            "whether the tube ignites. A better point may lie nearer to that edge, or past it."
        )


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
