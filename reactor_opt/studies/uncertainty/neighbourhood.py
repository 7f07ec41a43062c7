"""Steady states near one that is known, solved so that their differences are smooth."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from reactor_opt.case.message import worded
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import AnyPlant, State, Values
from reactor_opt.studies.uncertainty.response import Places, Reader
from reactor_opt.studies.uncertainty.scatter import Scatter


class Neighbourhood:
    """Reads the metrics in ``names``. An extreme has a value at each place, or point of the bed.

    The worst place changes with the inputs, as at an optimum where the feed and the wall are both
    at the dew point. ``solved`` holds the states that were read since ``move_to``.
    """

    def __init__(
        self,
        plant: AnyPlant,
        known: State,
        scatter: Scatter,
        names: Collection[str],
        *,
        keeps_size: bool = False,
    ) -> None:
        self._plant, self._names = plant, names
        spans = {key: scatter.span(key) for key in scatter.keys}
        self.centre = self._first = plant.widened(known, spans, keeps_size=keeps_size)
        self.solved: list[State] = []

    def move_to(self, values: Values) -> None:
        """Make the state at these values the start of later solves."""
        self.centre, self.solved = self._solve(values), []

    def read(self, values: Values) -> Places:
        """Raises SolverError where there is no steady state like the known one."""
        is_centre = all(values[key] == x for key, x in self.centre.values.items() if key in values)
        self.solved.append(self.centre if is_centre else self._solve(values))
        return self._places(self.solved[-1])

    def linearised(self, states: Sequence[State]) -> Reader:
        """A ``read`` that solves nothing, but follows the tangent of the nearest of ``states``."""
        tangents = [self._plant.tangent(each) for each in states]

        def read(values: Values) -> Places:
            nearest = min(tangents, key=lambda each: _distance(each.state.values, values))
            return self._places(nearest.at(values))

        return read

    def _solve(self, values: Values) -> State:
        try:
            return self._plant.solve_nearby(values, self.centre)
        except InputError as error:
            raise SolverError(worded(error)) from None

    def _places(self, state: State) -> Places:
        return {name: state.at_places(name, self._first) for name in self._names}


def _distance(known: Values, values: Values) -> float:
    pairs = ((x, values.get(key, x)) for key, x in known.items())
    return sum(abs(a - b) / (abs(a) + abs(b)) for a, b in pairs if a != b)
