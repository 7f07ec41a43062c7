"""The slack that an operating point leaves to its requirements, once uncertainty is allowed for."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from reactor_opt import progress
from reactor_opt.arrays import Array
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.requirements import Requirement
from reactor_opt.case.uncertainty import ChanceConstraint
from reactor_opt.errors import SolverError
from reactor_opt.plant import AnyPlant, Checked, Values
from reactor_opt.studies.uncertainty.neighbourhood import Neighbourhood
from reactor_opt.studies.uncertainty.response import Reader, Response, quantile, worst
from reactor_opt.studies.uncertainty.scatter import Scatter

# A place that moves by less than the first, in scaled units, would make the joint probability jump.
# So it gets a slack of its own, which keeps it the second number of spans from its limit.
_NEARLY_CERTAIN, _SPANS = 4e-3, 2.5


class Margins:
    """The slacks as smooth functions of the varied inputs, corrected to one checked point.

    ``scales`` are those of the search.
    """

    def __init__(
        self,
        plant: AnyPlant,
        problem: Problem,
        scales: Mapping[str, float],
        chance: ChanceConstraint,
        checked: Checked,
    ) -> None:
        self._problem, self.scales = problem, scales
        self._uncertainty, self._confidence = chance.uncertainty, chance.confidence
        self._values = checked.fine.values
        names = {problem.objective, *(each.metric for each in problem.requirements)}
        self.neighbourhood = Neighbourhood(plant, checked.coarse, self.scatter({}), names)
        response = Response(self.neighbourhood.read, self.scatter({}))
        self._correction = checked.correction({x: response.value(x) for x in names})
        self._moving = {x: response.spans(x) > _NEARLY_CERTAIN * scales[x] for x in names}
        self._units = {x: response.spans(x).max() / self.scatter({}).reach for x in names}
        self._at_risk = [x for x in problem.requirements if self._moving[x.metric].any()]
        self.here = self._corrected(response)

    def scatter(self, values: Values) -> Scatter:
        whole = {**self._values, **values}
        return Scatter(self._uncertainty, self._problem.case, whole, self._confidence)

    def respond(self, values: Values, read: Reader | None = None) -> Response:
        """The response about another operating point: by full solves, or else by ``read``."""
        if read is None:
            self.neighbourhood.move_to({**self._values, **values})
        return self._corrected(Response(read or self.neighbourhood.read, self.scatter(values)))

    def _corrected(self, response: Response) -> Response:
        for wanted in self._at_risk:
            response.correct(wanted.metric, -wanted.direction)
        return response

    def _slack(self, wanted: Requirement, values: Array) -> Array:
        return np.asarray(
            wanted.direction * (values + self._correction[wanted.metric] - wanted.limit)
        )

    def objectives(self, response: Response) -> Array:
        """The objective at each of its places, scaled so that more is better."""
        name = self._problem.objective
        return np.asarray(self._problem.direction * response.centre[name] / self.scales[name])

    def slacks(self, response: Response, eased: Requirement | None = None, by: float = 0) -> Array:
        """First the joint slack, in standard deviations; then a scaled one for each certain place.

        All are positive where the confidence is reached. One limit may be ``eased``, in SI.
        """
        sampled, certain = [np.full(len(response.draws), 1e3)], []
        for wanted in self._problem.requirements:
            name, extra = wanted.metric, by * (wanted is eased)
            moving = self._moving[name]
            own = self._slack(wanted, response.centre[name]) - _SPANS * response.spans(name)
            certain.append((own[~moving] + extra) / self.scales[name])
            if moving.any():
                slack = self._slack(wanted, response.at(name, response.draws, moving))
                sampled.append((slack + extra) / self._units[name])
        joint = quantile(np.min(sampled, axis=0), 1 - self._confidence)
        return np.concatenate([[joint], *certain])

    def chances(self, response: Response) -> tuple[float, dict[Requirement, float]]:
        """The probability of meeting all the requirements, and each."""
        met = {
            each: self._slack(each, response.at(each.metric, response.draws)) >= 0
            for each in self._problem.requirements
        }
        together = np.all(list(met.values()), axis=0)
        return float(together.mean()), {each: float(x.mean()) for each, x in met.items()}

    def attainable_limit(self, response: Response, wanted: Requirement) -> float:
        """The limit that one requirement alone would meet with the confidence."""
        slacks = self._slack(wanted, response.at(wanted.metric, response.draws))
        return float(wanted.limit + wanted.direction * quantile(slacks, 1 - self._confidence))

    def count_met(self, count: int) -> int:
        """In how many full solves, with sampled inputs, the checked point meets all."""
        scatter, met = self.scatter({}), 0
        self.neighbourhood.move_to(self._values)
        for point in progress.counting("simulations", self.here.draws[:count]):
            try:
                reading = self.neighbourhood.read(scatter.values(point))
            except SolverError:
                continue
            met += all(
                self._slack(each, worst(each.metric, reading[each.metric])) >= 0
                for each in self._problem.requirements
            )
        return met
