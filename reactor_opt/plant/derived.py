"""The metrics that take more than one solve: the hot spot's sensitivity and the margin to runaway.

A state has them only if its study asked for them, and finds each when it is first read.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from reactor_opt import progress
from reactor_opt.case.metrics import (
    GROWTH_RATE,
    RUNAWAY_MARGIN,
    Derived,
    Extinction,
    Growth,
    Margin,
    Own,
    Slope,
)
from reactor_opt.errors import InputError, SolverError
from reactor_opt.numerics.solution import Values
from reactor_opt.plant.runaway import RunawayMargin
from reactor_opt.plant.stability import StabilityAnalysis
from reactor_opt.plant.state import Checked, CheckedMargin, Stability, State

if TYPE_CHECKING:
    from reactor_opt.plant.plant import Plant

_log = logging.getLogger(__name__)
# A slope's own slope is a central difference over this share of an input, or over this many kelvin
# of the hot spot. A shorter step would see how the hot spot moves from one grid point to the next.
_SHARE_STEP, _KELVIN_STEP = 0.01, 0.5

Slopes = Callable[[str], float]  # a metric's slope against any input


class DerivedMetrics:
    """``names`` are the derived metrics that were ``asked`` for, or that such a formula uses.

    ``formulas`` are the user's own metrics that use one of them.
    """

    def __init__(self, plant: Plant, asked: Collection[str]) -> None:
        self._plant = plant
        definitions = self._definitions = plant.case.metrics
        own = {name: x.metrics for name, x in definitions.items() if isinstance(x, Own)}
        asked = {each for name in asked for each in own.get(name, [name])}
        self.names = tuple(
            name for name, x in definitions.items() if isinstance(x, Derived) and name in asked
        )
        self.formulas = tuple(x for x, used in own.items() if not used.isdisjoint(self.names))
        self.is_margin_used = any(RUNAWAY_MARGIN in used for used in own.values())
        # These inputs follow from the others, so a slope against those already holds their effect.
        self._following = set(plant.case.derived)
        self.margin: RunawayMargin | None = None
        if isinstance(margin := definitions.get(RUNAWAY_MARGIN), Margin):
            self.margin = RunawayMargin(plant, margin.keys)
        self._stability = StabilityAnalysis(plant.case, plant.route)
        # A plant that can go out gives the functions that find this margin, and its slopes.
        self.extinction: tuple[Callable[[State], float], Callable[[State], Slopes]]

    def on(self, state: State) -> State:
        """A working state, with the metrics that were asked for."""
        missing = {x: cache(partial(self._value, state, x)) for x in self.names}
        return replace(state, derived={**missing, **state.derived}) if missing else state

    def along_tangent(self, start: State) -> Callable[[State], State]:
        """What gives them, to first order, to the states on the tangent of ``start``."""

        @cache
        def slopes(name: str) -> Slopes:
            if isinstance(metric := self._definitions[name], Slope):
                return cache(partial(self._second_slope, start, metric))
            if isinstance(metric, Extinction):
                return cache(self.extinction[1](start))
            if isinstance(metric, Growth):
                return cache(self._stability.slopes(start))
            assert self.margin
            return cache(self.margin.slopes(start.values))

        def value(values: Values, name: str) -> float:
            moves = {key: values[key] - x for key, x in start.values.items()}
            given = (x for x in moves if moves[x] and x not in self._following)
            return start.read(name) + sum(slopes(name)(key) * moves[key] for key in given)

        def moved(state: State) -> State:
            derived = {x: partial(value, state.values, x) for x in self.names}
            return replace(state, derived=derived) if derived else state

        return moved

    def checked(self, checked: Checked) -> Checked:
        """Every check reports the slopes. Only one that is asked for needs the finer mesh."""
        fine = checked.fine
        for name, metric in self._definitions.items():
            if isinstance(metric, Slope) and name in self.names:
                fine = fine.knowing(name, self._slope(checked.fine, metric))
            elif isinstance(metric, Slope):
                fine = fine.knowing(name, round(self._slope(checked.coarse, metric), 2) + 0.0)
        checked = replace(checked, coarse=self.on(checked.coarse), fine=fine)
        checked = self.with_stability(checked) if GROWTH_RATE in self.names else checked
        return self.with_margin(checked) if RUNAWAY_MARGIN in self.names else checked

    def with_stability(self, checked: Checked) -> Checked:
        """If the analysis fails, the growth rate is NaN, unless it was asked for."""
        if GROWTH_RATE not in self._definitions or checked.stability is not None:
            return checked
        try:
            with progress.task("stability"):
                found = self._stability.checked(checked.coarse)
        except SolverError as error:
            if GROWTH_RATE in self.names:
                raise
            _log.info("The growth rate was not found: %s", error)
            found = Stability(math.nan, math.nan, 0.0)
        rate = found.growth_rate
        if math.isnan(rate) and GROWTH_RATE in self.names:  # a search needs a number
            rate = self._stability.working(checked.coarse)
        checked = replace(checked, fine=checked.fine.knowing(GROWTH_RATE, rate), stability=found)
        return checked.with_bounds({GROWTH_RATE: found.bounds} if found.bounds else {})

    def with_margin(self, checked: Checked) -> Checked:
        """If the search fails, the margin is NaN, unless it was asked for."""
        if self.margin is None or checked.margin is not None:
            return checked
        try:
            with progress.task("margin to runaway"):
                margin = self.margin.checked(checked.fine.values)
        except (SolverError, InputError) as error:
            if RUNAWAY_MARGIN in self.names:
                raise
            _log.info("The margin to runaway was not found: %s", error)
            margin = CheckedMargin(math.nan, 0.0)
        bounds = {RUNAWAY_MARGIN: margin.bounds} if margin.bounds else {}
        fine = checked.fine.knowing(RUNAWAY_MARGIN, margin.kelvin)
        return replace(checked, fine=fine, margin=margin).with_bounds(bounds)

    def _value(self, state: State, name: str) -> float:
        if isinstance(metric := self._definitions[name], Slope):
            return self._slope(state, metric)
        if isinstance(metric, Extinction):
            return self.extinction[0](state)
        if isinstance(metric, Growth):
            return self._stability.working(state)
        assert self.margin
        return self.margin.working(state.values)

    def _slope(self, state: State, metric: Slope) -> float:
        """It is NaN at a turning point, and past ignition.

        There the least change moves the front off the elements that resolve it.
        """
        pairs = zip(state.beds, self._plant.ignitions(state.values, state), strict=True)
        keys = [key for key in metric.keys if key in state.values]
        if keys and all(x.field.hot_spot <= y.ignited_above for x, y in pairs):
            with suppress(SolverError):
                read, tangent = partial(State.read, key=metric.metric), self._plant.tangent(state)
                return float(sum(tangent.slope(x, state.values[x], read) for x in keys))
        return math.nan

    def _second_slope(self, state: State, metric: Slope, key: str) -> float:
        here, tangent = state.values[key], self._plant.tangent(state)
        size = abs(here) or 1.0
        rise = float(tangent.slope(key, size, partial(State.read, key=metric.metric)))
        step = min(_SHARE_STEP * size, _KELVIN_STEP / (abs(rise) or 1e-300))
        up, down = (self._slope(tangent.at({key: here + x}), metric) for x in (step, -step))
        return (up - down) / (2 * step)
