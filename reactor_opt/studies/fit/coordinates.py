"""The coordinates that a fit moves in: zero at its start, and one for a large change."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.parameters import Arrhenius, Parameter

_INSIDE = 1e-9  # an end of an input's range may itself be refused


class Coordinates:
    """The coordinate of a pre-exponential factor is log k, at the runs' mean temperature.

    ``to_own`` takes a step in these to one in each parameter's own coordinate.
    """

    def __init__(self, parameters: Sequence[Parameter], arrhenius: Sequence[Arrhenius]) -> None:
        self._parameters, keys = parameters, [each.key for each in parameters]
        self._start = np.array([each.coordinate(each.start) for each in self._parameters])
        self.sizes = np.array([each.size for each in self._parameters])
        unmixing = np.eye(len(keys))
        ends = np.array(
            [
                [x.coordinate(x.start.kind.low), x.coordinate(x.start.kind.high)]
                for x in self._parameters
            ]
        )
        for group in arrhenius:
            self.sizes[keys.index(group.level)] = 1.0
            for key, slope in group.slopes.items():
                unmixing[keys.index(group.level), keys.index(key)] = -slope
        self.to_own = unmixing * self.sizes
        self.limits = (ends.T - self._start) / self.sizes
        self.bounds = self.limits + np.array([[_INSIDE], [-_INSIDE]])

    def own(self, point: Array) -> Array:
        return np.asarray(self._start + self.to_own @ point)

    def values(self, point: Array) -> dict[str, float]:
        pairs = zip(self._parameters, self.own(point).tolist(), strict=True)
        return {each.key: each.value(coordinate) for each, coordinate in pairs}
