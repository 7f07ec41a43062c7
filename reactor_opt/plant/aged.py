"""A plant whose catalyst ages. Its ``age`` is the time on stream at the inputs that are set."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.case.fields import Range
from reactor_opt.case.quantities import Quantity
from reactor_opt.errors import SolverError
from reactor_opt.numerics.ignition import Ignition
from reactor_opt.numerics.solution import Values
from reactor_opt.numerics.working_mesh import Accuracy
from reactor_opt.plant.frozen import frozen, moved_age
from reactor_opt.plant.history import Course, Leg, Moment, follow
from reactor_opt.plant.history_check import check_history, checking_course
from reactor_opt.plant.nlp import PlantNlp
from reactor_opt.plant.plant import Plant, Tangent
from reactor_opt.plant.state import Checked, PeakAhead, Resolution, State
from reactor_opt.plant.whole import TANGENT_STEP
from reactor_opt.reactor.ageing import AGE


class AgeingPlant:
    """It answers all that a ``Plant`` does. ``frozen`` is the same plant with a given catalyst."""

    def __init__(self, plant: Plant) -> None:
        self.frozen = plant
        self.case, self.route, self.derived = plant.case, plant.route, plant.derived
        self.slope_steps: dict[str, float] = {}  # of the inputs that tangents have been asked about

    def _age(self, values: Values) -> float:
        return float(values.get(AGE, self.case.spec.age))

    def legs(self, values: Values) -> list[Leg]:
        return [Leg.steady(self._age(values), self._fresh(values))]

    def _fresh(self, values: Values) -> dict[str, float]:
        return {**values, AGE: 0.0}

    def course_of(self, state: State) -> Course:
        """How the state was reached, or for a fresh one how an older one would be."""
        known = getattr(state.values[AGE], "origin", None)
        return known or Course(state)

    def _aged(self, values: Values, course: Course) -> State:
        history = follow(self.frozen, self.legs(values), course, _nothing).completed()
        return frozen(self.frozen, history.last, history.course)

    def resolution(self, points: Sequence[Values], accuracy: Accuracy) -> Resolution:
        return self.frozen.resolution(list(map(self._fresh, points)), accuracy)

    def solve(
        self,
        values: Values,
        resolution: Resolution,
        near: State | None = None,
        *,
        stops_at_ignition: bool = False,
    ) -> State:
        start = self.course_of(near).fresh if near else None
        fresh = self.frozen.solve(
            self._fresh(values), resolution, start, stops_at_ignition=stops_at_ignition
        )
        return self._aged(values, self.course_of(fresh)) if self._age(values) else fresh

    def solve_nearby(self, values: Values, near: State) -> State:
        if self._age(values):
            return self._aged(values, self.course_of(near))
        return self.frozen.solve_nearby(self._fresh(values), self.course_of(near).fresh)

    def widened(self, state: State, spans: Values, *, keeps_size: bool) -> State:
        course = self.course_of(state)
        fresh = self.frozen.widened(course.fresh, spans, keeps_size=keeps_size)
        return (
            self._aged(state.values, replace(course, fresh=fresh)) if state.values[AGE] else fresh
        )

    def check(
        self, values: Values, near: State | None = None, resolution: Resolution | None = None
    ) -> Checked:
        plant, start = self.frozen, self.course_of(near).fresh if near else None
        if not self._age(values):
            return plant.check(self._fresh(values), start, resolution)
        course = checking_course(plant, values, start)
        found = check_history(plant, self.legs(values), course, _nothing, is_wanted_whole=False)
        coarse = frozen(plant, found.coarse.last, found.coarse.course)
        return replace(found.checked_state(plant, found.fine.last), coarse=coarse)

    def with_other_states(self, checked: Checked, *, keep: bool = False) -> Checked:
        found = self.frozen.with_other_states(checked, keep=keep)
        return (
            replace(found, coarse=checked.coarse, ageing=checked.ageing)
            if checked.ageing
            else found
        )

    def with_ipopt_solve(self, checked: Checked) -> Checked:
        return self.frozen.with_ipopt_solve(checked)

    def with_safety(self, checked: Checked) -> Checked:
        return self.frozen.with_safety(checked)

    def _with_catalyst(self, values: Values) -> Values:
        """A tube that runs away before it is this old has the margin that it had when fresh."""
        with suppress(SolverError):
            return self.solve(values, self.resolution([values], Accuracy.SEARCH)).values
        return self._fresh(values)

    def runaway_margin(self, values: Values, scenario: str = "") -> float:
        return self.frozen.runaway_margin(self._with_catalyst(values))

    def peak_ahead(self, values: Values, scenario: str = "") -> PeakAhead | None:
        return self.frozen.peak_ahead(self._with_catalyst(values))

    def with_derived(self, state: State) -> State:
        return self.frozen.with_derived(state)

    def ignitions(self, values: Values) -> list[Ignition]:
        return self.frozen.ignitions(self._fresh(values))

    def tangent(self, state: State) -> Tangent:
        return _AgedTangent(self, state)

    def nlp(self, like: State, ranges: Mapping[str, Range], names: Collection[str]) -> PlantNlp:
        used = (each for name in names for each in self.case.uses(name))
        if like.values[AGE] or AGE in ranges or any(ACTIVITY in each for each in used):
            raise SolverError("The catalyst's history is followed step by step, and has no NLP.")
        return self.frozen.nlp(like, ranges, names)

    def point(self, values: Values) -> dict[str, Quantity]:
        return self.frozen.point({**values, AGE: self._age(values)})


class _AgedTangent(Tangent):
    """One pass through the history gives the slopes against all the inputs asked about so far."""

    def __init__(self, plant: AgeingPlant, state: State) -> None:
        self._plant, self._course = plant, plant.course_of(state)
        self._now = plant.frozen.tangent(state)
        self.state = self._now.state
        # By input: a slight step in it, and the last state of the history without and with that.
        self._ends: dict[str, tuple[float, State, State]] = {}

    def at(self, values: Values) -> State:
        plant, here = self._plant, self.state.values
        moves = {k: x - here[k] for k, x in values.items() if k in here and x - here[k]}
        moves = {key: x for key, x in moves.items() if key not in plant.case.derived}
        if not here[AGE] and AGE not in moves:
            return self._now.at({**values, AGE: here[AGE]})
        if moves.keys() - self._ends.keys():
            plant.slope_steps |= moves
            self._find_slopes()
        ends = [(x / self._ends[key][0], *self._ends[key][1:]) for key, x in moves.items()]
        state = self._now.at({**values, AGE: moved_age(self.state, ends)})

        def derived(name: str) -> float:
            return self.state.read(name) + sum(
                n * (y.read(name) - x.read(name)) for n, x, y in ends
            )

        return replace(state, derived={x: partial(derived, x) for x in state.derived})

    def _find_slopes(self) -> None:
        plant, here = self._plant, self.state.values
        steps = {
            key: TANGENT_STEP * abs(here[key]) or abs(asked)
            for key, asked in plant.slope_steps.items()
            if key in here and key not in self._ends
        }
        variations = [plant.legs({**here, key: here[key] + x}) for key, x in steps.items()]

        def at_end(moment: Moment) -> Moment | None:
            return moment if moment.share == 1 else None

        history = follow(
            plant.frozen, plant.legs(here), self._course, at_end, variations=variations
        )
        last = history.completed().readings[-1]
        assert last
        for (key, step), varied in zip(steps.items(), last.varied, strict=True):
            self._ends[key] = step, last.state, varied


def _nothing(_: Moment) -> None:
    """A state at an age has no use for the moments before it."""
