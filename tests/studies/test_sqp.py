"""The trust-region search, on functions that cost nothing, against closed forms and SLSQP."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pytest
from scipy.optimize import minimize

from reactor_opt.errors import SolverError
from reactor_opt.studies.optimize.quadratic import Outputs
from reactor_opt.studies.optimize.sqp import maximise

pytestmark = pytest.mark.quick


@dataclass(frozen=True)
class Analytic:
    """``function`` gives lists of gains and of slacks. Its slopes come from a complex step."""

    function: object
    position: np.ndarray

    @cached_property
    def outputs(self):
        return Outputs.of(*([np.atleast_1d(x) for x in xs] for xs in self.function(self.position)))

    def slopes(self):
        moved = (self.function(self.position + 1e-30j * x) for x in np.eye(len(self.position)))
        return np.transpose([np.hstack([*gains, *slacks]).imag for gains, slacks in moved]) / 1e-30

    def moved_to(self, position):
        moved = replace(self, position=position)
        assert len(moved.outputs.values)
        return moved


def search(function, start):
    return maximise(Analytic(function, np.array(start, dtype=float)), 0.25, 1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_convex_problem_has_the_optimum_that_slsqp_finds(seed):
    random = np.random.default_rng(seed)
    size, count = random.integers(1, 7), random.integers(1, 5)
    shape, peak = random.normal(size=(size, size)), random.uniform(-0.5, 1.5, size)
    inside, centres = random.random(size), random.uniform(-1, 2, (count, size))
    radii = np.linalg.norm(centres - inside, axis=1) + random.uniform(0.01, 0.3, count)
    weights = 10 ** random.uniform(-1, 2, count)

    def gain(x):
        return -np.sum((shape @ (x - peak)) ** 2) - np.exp(x.sum() / size)

    def slacks(x):
        return radii**2 - np.sum((x - centres) ** 2, axis=1)

    found = search(lambda x: ([gain(x)], list(weights * slacks(x))), random.random(size))
    expected = minimize(
        lambda x: -gain(x),
        inside,
        method="SLSQP",
        bounds=[(0, 1)] * size,
        constraints={"type": "ineq", "fun": slacks},
        options={"ftol": 1e-11},
    )
    assert found.is_stationary
    assert slacks(found.point.position).min() > -1e-6
    assert gain(found.point.position) == pytest.approx(-expected.fun, abs=1e-5)


def test_the_multipliers_are_the_slopes_of_the_optimum():
    """The most of x + y + 3 z in a circle of radius r is r sqrt(2) + 3."""
    found = search(lambda x: ([x @ [1, 1, 3]], [0.25 - x[:2] @ x[:2]]), [0.9, 0.1, 0.5])
    assert found.point.position == pytest.approx([0.5**1.5, 0.5**1.5, 1], abs=1e-4)
    assert found.multipliers == pytest.approx([1, 2**0.5], rel=1e-3)
    assert found.gradient == pytest.approx([0, 0, 3], abs=1e-3)


def test_it_follows_rosenbrocks_valley():
    def valley(x):
        a, b = 4 * x - 2
        return [-100 * (b - a**2) ** 2 - (1 - a) ** 2], []

    found = search(valley, [0.2, 0.75])
    assert found.is_stationary
    assert found.point.position == pytest.approx([0.75, 0.75], abs=1e-4)


def test_the_least_of_many_outputs_is_raised_to_its_kink():
    """Chebyshev's best line through t^2 on [0, 1] is t - 1/8."""
    t = np.linspace(0, 1, 201)

    def errors(x):
        error = t**2 - (2 * x[0] * t - x[1])
        return [np.append(error, -error)], []

    assert search(errors, [0.1, 0.9]).point.position == pytest.approx([0.5, 0.125], abs=1e-6)


def test_constraints_that_conflict_end_where_they_are_broken_least():
    found = search(lambda x: ([x[0]], [0.04 - x @ x, 10 * (x.sum() - 1)]), [0.9, 0.8])
    assert found.is_stationary
    assert found.point.outputs.violations == pytest.approx([0.46, 0], abs=1e-5)


@pytest.mark.parametrize(("limit", "is_blocked"), [(0.69, False), (0.9, True)])
def test_it_backs_away_from_points_that_have_no_answer(limit, is_blocked):
    def cliff(x):
        if x[0].real > 0.7:
            raise SolverError("no steady state")
        return [x[0]], [1 - np.exp(30 * (x[0] - limit))]

    found = search(cliff, [0.1])
    assert (found.obstacle is not None, found.is_stationary) == (is_blocked, not is_blocked)
    assert found.point.position[0] == pytest.approx(min(limit, 0.7), abs=1e-3)
