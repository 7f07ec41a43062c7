"""Following a ``DynamicPlant`` through time, by a stiff Runge-Kutta method with error control."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.message import say
from reactor_opt.errors import SolverError
from reactor_opt.numerics.continuation import homotopy
from reactor_opt.plant.dynamic import DynamicPlant
from reactor_opt.plant.state import State
from reactor_opt.solver import esdirk
from reactor_opt.solver.newton import stopping_at

MOST_STEPS = 20_000
_INSTANT = 1e-6  # of a thermal wave's time; a jump is taken in an implicit step this short
_NEWTON_STEP = 1e-4  # scaled, per K of tolerance; in a temperature it is a twentieth of that
_OF_CHANGE = 0.02  # per K of tolerance: a step may also be off by this share of what it changes
_JUMPED = 0.5  # K; a held temperature that moves this much at once is pinned to the wall's
_READ_WITHIN = (2, 3)  # the stages that are read, in a step that changes much
_MUCH = 20.0  # times the tolerance


class Stretch(NamedTuple):
    """Each input moves in a straight line between its ``values``, or in an S if it ``is_eased``."""

    start: float
    end: float
    values: Mapping[str, tuple[float, float]]
    is_eased: bool = False

    def at(self, time: float) -> dict[str, float]:
        share = (time - self.start) / (self.end - self.start)
        share = share**3 * (10 - 15 * share + 6 * share**2) if self.is_eased else share
        return {key: x + share * (y - x) for key, (x, y) in self.values.items()}


class Instant(NamedTuple):
    """``warming`` is the fastest that any held temperature is changing, in K/s."""

    time: float
    state: State
    warming: float
    is_step_end: bool


@dataclass
class Stepper:
    """``tolerance`` is a step's error in K. ``heat`` is what has entered, and what has moved.

    Just after the wall's temperature jumps, its layer is thinner than any radial grid resolves. So
    nothing is read for a ``blind`` time then.
    """

    plant: DynamicPlant
    tolerance: float
    blind: float = 0.0
    longest: float = math.inf
    most_rise: float = math.inf  # K in the next step, at the present rate
    reads_within: bool = False
    steps: int = 0
    heat: Array = field(default_factory=lambda: np.zeros(2))
    wall_jumps: list[float] = field(default_factory=list)

    def through(self, stretches: Sequence[Stretch], held: Array | None = None) -> Iterator[Instant]:
        """It starts from the plant at rest, or else with these ``held`` temperatures."""
        plant, self._blind_until, self._step = self.plant, 0.0, math.inf
        self._time, self._held, self._warming = 0.0, plant.held, 0 * plant.held
        self._for_front, self._front_until = math.inf, 0.0
        self.first = self._held if held is None else held
        if held is None:
            yield Instant(0.0, plant.read(), 0.0, True)
        # The rates of warming move far between stages, but the equations are linear in them.
        loosely = stopping_at(_NEWTON_STEP * self.tolerance, reach=math.inf)
        with progress.task("time steps") as self._task, loosely:
            for stretch in stretches:
                yield from self._begin(stretch, held)
                yield from self._along(stretch)
                held = None

    def _instant(self, time: float, *, is_step_end: bool) -> list[Instant]:
        if time < self._blind_until:
            return []
        warming = float(np.abs(self.plant.warming).max())
        return [Instant(time, self.plant.read(), warming, is_step_end)]

    def _begin(self, stretch: Stretch, held: Array | None) -> Iterator[Instant]:
        """One short implicit Euler step takes up a jump, and a second gives the rates after it."""
        plant, keys = self.plant, list(stretch.values)
        step = min(_INSTANT * plant.transit_time, (stretch.end - stretch.start) / 100)
        before, start = plant.inputs(keys), self._held
        after = np.array([each for each, _ in stretch.values.values()])
        target = start if held is None else held
        has_jumped = held is not None or not np.allclose(before, after, rtol=1e-12, atol=0)

        def move_to(share: float) -> None:
            plant.set_inputs(dict(zip(keys, before + share * (after - before), strict=True)))
            plant.set_stage(start + share * (target - start), step)

        if has_jumped:
            _reach(move_to, plant.solve)
            self._count(step * plant.heat_gain())
            if np.abs(plant.held - target).max() > _JUMPED and self.blind:
                self._blind_until = min(stretch.start + self.blind, stretch.end)
                self.wall_jumps.append(stretch.start)
            self._held, self._step = plant.held, math.inf
        self._time = stretch.start + step
        plant.set_inputs(stretch.at(self._time))
        plant.set_stage(self._held, step)
        plant.solve()
        self._held, self._warming, self._gain = plant.held, plant.warming, plant.heat_gain()
        self._count(step * self._gain)
        fastest = np.abs(self._warming).max()
        self._step = min(self._step, 10 * self.tolerance / fastest if fastest else math.inf)
        if has_jumped:
            yield from self._instant(self._time, is_step_end=True)

    def _count(self, heat: float) -> None:
        self.heat += heat, abs(heat)

    def _along(self, stretch: Stretch) -> Iterator[Instant]:
        failures = 0
        if stretch.is_eased:  # long steps would smear its front, and their estimates miss that
            self._for_front = (stretch.end - stretch.start) * self.tolerance**0.25 / 3
            self._front_until = stretch.start + 1.3 * self.plant.transit_time
        while (left := stretch.end - self._time) > 0:
            if self._blind_until > self._time:
                left = self._blind_until - self._time
            to_rise = self.most_rise / max(float(self._warming.max()), 1e-300)
            for_front = self._for_front if self._time < self._front_until else math.inf
            longest = min(self._step, self.longest, to_rise, for_front)
            count = max(math.ceil(left / longest - 0.05), 1)
            end = self._time + left / count
            if count == 1:
                end = self._blind_until if self._blind_until > self._time else stretch.end
            step = end - self._time
            try:
                error, heat, instants = self._attempt(stretch, end)
            except SolverError as cause:
                failures, self._step = failures + 1, step / 4
                if failures > 12:
                    raise Stalled(self._time, cause) from None
                continue
            self._step = step * min(esdirk.step_factor(error), 1 if failures else math.inf)
            if error <= 1:
                plant, failures, self._time = self.plant, 0, end
                self._held, self._warming, self._gain = plant.held, plant.warming, plant.heat_gain()
                self._count(heat)
                self.steps += 1
                self._task.done += 1
                yield from sorted(instants, key=lambda each: each.time)
                yield from self._instant(end, is_step_end=True)
            if self.steps > MOST_STEPS or self._step < 1e-3 * _INSTANT * self.plant.transit_time:
                raise Stalled(self._time, SolverError("Its time steps have become too many."))

    def _attempt(self, stretch: Stretch, end: float) -> tuple[float, float, list[Instant]]:
        """Returns a step's error over the tolerance, the heat gained, and its inner instants."""
        plant, step = self.plant, end - self._time
        rates, gains, instants = [self._warming], [self._gain], []
        is_read = self.reads_within and step * np.abs(self._warming).max() > _MUCH * self.tolerance
        for stage, node in enumerate(esdirk.NODES[1:], 1):
            plant.set_inputs(stretch.at(time := end - (1 - node) * step))
            plant.set_stage(
                self._held + step * (esdirk.EARLIER[stage] @ rates), esdirk.DIAGONAL * step
            )
            plant.solve()
            rates.append(plant.warming)
            gains.append(plant.heat_gain() if esdirk.WEIGHTS[stage] else 0.0)
            if is_read and stage in _READ_WITHIN:
                instants += self._instant(time, is_step_end=False)
        errors = step * np.abs((esdirk.WEIGHTS - esdirk.EMBEDDED_WEIGHTS) @ rates)
        allowed = self.tolerance * (1 + _OF_CHANGE * np.abs(plant.held - self._held))
        return float((errors / allowed).max()), float(step * esdirk.WEIGHTS @ gains), instants

    def energy_imbalance(self) -> float:
        """The heat that has entered less that which is stored, over that which has moved."""
        capacities = self.plant.capacities()
        stored = capacities * (self._held - self.first)
        size = max(self.heat[1], np.abs(stored).sum(), capacities.sum())
        return float(abs(self.heat[0] - stored.sum()) / size)

    def at_rest(self) -> State | None:
        """The steady state near the last instant, if any. The run cannot go on after it."""
        self.plant.set_rest()
        with suppress(SolverError):
            self.plant.solve()
            return self.plant.read()
        return None


def _reach(move_to: Callable[[float], None], solve: Callable[[], None]) -> None:
    try:
        move_to(1.0)
        solve()
    except SolverError:
        homotopy("the jump", move_to, solve)


class Stalled(SolverError):
    def __init__(self, time: float, cause: SolverError) -> None:
        super().__init__(say("The reactor cannot be followed past {:.4g} s. {}", time, cause))
