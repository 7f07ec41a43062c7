"""What one local search is for, and what it finds. Neither depends on the method."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.metrics import HOT_SPOT_SENSITIVITY, remainder
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.scenarios import plain
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import State

NOISE = 0.01  # a derived metric rests on a search or on a grid, and repeats no more closely
_SENSITIVITY_SCALE = 0.1
_LEAST_OF_TERMS = 0.1  # a formula counts as this share of its terms' size, however they cancel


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


def usual_scale(
    case: Case, name: str, known: Sequence[State], limits: Iterable[float] = ()
) -> float:
    """The change in a metric that counts as one unit: a kelvin, or a hundredth of its size."""
    if plain(name) == HOT_SPOT_SENSITIVITY:  # it is unbounded near runaway
        return _SENSITIVITY_SCALE
    if case.kinds[plain(name)].si == "K":
        return 1.0
    sizes = [abs(x) for each in known if not math.isnan(x := each.read(name))]
    if not sizes:
        cause = "nothing is fed or converted"
        if plain(name) in case.own_metrics:
            cause = "it divides by zero, or a root, a logarithm or a metric in it has none"
        raise InputError(f"{name} has no value in this case: {cause}")
    sizes += [*map(abs, limits), *(_LEAST_OF_TERMS * each.size(name) for each in known)]
    return 0.01 * (max(sizes) or 1.0)


def scale_at_limit(wanted: Requirement, usual: float) -> float:
    """It is never more than the trace that a limit leaves of a species."""
    left = remainder(wanted.metric, wanted.limit)
    return min(usual, float(left)) if left is not None and left > 0 else usual


def term_of(wanted: Requirement, level: float, scale: float, noise: float) -> Term:
    """A requirement's slack, with ``level`` in place of its limit."""
    name, direction = wanted.metric, wanted.direction
    left, tighter = (remainder(name, wanted.limit + direction * x) for x in (0, scale))
    if left is not None and tighter is not None and left > max(tighter, 0):
        return TraceCeiling(name, direction, level, scale, left)
    if wanted.name == HOT_SPOT_SENSITIVITY and direction < 0:
        return SensitivityCeiling(name, direction, level, scale, noise=NOISE)
    return Term(name, direction, level, scale, noise=noise)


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
