"""The Runge-Kutta coefficients against Butcher's conditions of order."""

import numpy as np
import pytest

from reactor_opt.solver import esdirk

pytestmark = pytest.mark.quick

A = np.array([np.pad(row, (0, 6 - len(row))) for row in esdirk.EARLIER])
A += esdirk.DIAGONAL * np.diag([0, 1, 1, 1, 1, 1])
C = np.array(esdirk.NODES)
THIRD = [(C**0, 1), (C, 1 / 2), (C**2, 1 / 3), (A @ C, 1 / 6)]
FOURTH = [(C**3, 1 / 4), (C * (A @ C), 1 / 8), (A @ C**2, 1 / 12), (A @ A @ C, 1 / 24)]


def misses(weights, conditions):
    return max(abs(weights @ terms - wanted) for terms, wanted in conditions)


def test_the_step_is_of_fourth_order_and_its_estimate_of_third():
    assert A.sum(axis=1) == pytest.approx(C, abs=1e-14)
    assert misses(esdirk.WEIGHTS, THIRD + FOURTH) < 1e-14
    assert misses(esdirk.EMBEDDED_WEIGHTS, THIRD) < 1e-14
    assert misses(esdirk.EMBEDDED_WEIGHTS, FOURTH) > 1e-4


def test_it_damps_a_stiff_decay():
    def growth(z):
        return np.linalg.solve(np.eye(6) - z * A, np.ones(6))[-1]

    assert abs(growth(-1e7)) < 1e-5
    assert max(abs(growth(1j * x)) for x in np.geomspace(1e-2, 1e4, 200)) <= 1 + 1e-12
