"""States whose catalyst is held as it is, so that the gas can be solved again at other inputs.

That is how a margin to runaway is found for an old bed, which runs away long before it ages more.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from reactor_opt.plant.plant import Plant
from reactor_opt.plant.state import State
from reactor_opt.reactor.ageing import AGE, Activities, Age, Catalyst

# A derived metric's slope is a difference over this share of an input, or this much activity.
_DIFFERENCE = 1e-3


def catalysts(state: State) -> list[Catalyst]:
    return [each.catalyst for each in state.beds if each.catalyst]


def frozen(plant: Plant, state: State, origin: object = None) -> State:
    """The same solution, with inputs that give its activities as they are."""
    age = Age(state.values[AGE], catalysts(state), 0.0, origin)
    pairs = zip(state.beds, age.by_bed, strict=True)
    beds = tuple(replace(bed, values={**bed.values, AGE: own}) for bed, own in pairs)
    values = {**state.values, AGE: age}
    return plant.with_derived(replace(state, values=values, beds=beds, derived={}))


def without_start(state: State) -> State:
    """The same, without the copy of every unknown that makes it a quick start for another."""
    beds = (replace(x, profiles=replace(x.profiles, saved=None)) for x in state.beds)
    return replace(state, beds=tuple(beds))


def moved_age(here: State, moves: Sequence[tuple[float, State, State]]) -> Age:
    """The catalyst of ``here``, moved by so many times the change from one state to another."""
    time = here.values[AGE] + sum(n * (y.values[AGE] - x.values[AGE]) for n, x, y in moves)
    beds = []
    for k, own in enumerate(catalysts(here)):
        values = own.values
        for times, before, after in ((n, catalysts(x)[k], catalysts(y)[k]) for n, x, y in moves):
            change = Activities(before.mesh, after.values - before.values)
            values = values + times * change.on(own.mesh)
        beds.append(Activities(own.mesh, values))
    return Age(time, beds)


def with_slopes_of_derived(plant: Plant, here: State, moved: State) -> State:
    """A state on the tangent of ``here``, with derived metrics that follow the catalyst too."""

    @cache
    def further() -> tuple[float, State]:
        changes = {k: moved.values[k] - x for k, x in here.values.items() if k != AGE}
        pairs = zip(catalysts(here), catalysts(moved), strict=True)
        lengths = [float(np.abs(x.values - y.values).max()) for x, y in pairs]
        lengths += [abs(x) / (abs(here.values[k]) or 1.0) for k, x in changes.items()]
        times = _DIFFERENCE / (max(lengths) or 1.0)
        values = {key: here.values[key] + times * x for key, x in changes.items()}
        age = moved_age(here, [(times, here, moved)])
        return times, plant.solve_nearby({**values, AGE: age}, here)

    def value(name: str) -> float:
        times, state = further()
        return here.read(name) + (state.read(name) - here.read(name)) / times

    return replace(moved, derived={name: partial(value, name) for name in here.derived})
