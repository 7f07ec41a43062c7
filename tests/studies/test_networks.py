"""Random reaction networks against a stiff integrator. benchmarks/networks.py runs a thousand."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from reactor_opt import simulate
from tests.support.networks import errors, random_network
from tests.support.stiff import integrate, on_arrays

# The later seeds were once wrong or unsolved: a front that a negative order lets stand anywhere,
# a fast equilibrium whose rounding no step removes, shares that depend on the cut-off, meshes
# that agree more closely than they are right, and Newton steps that cycle about a root.
SEEDS = [
    *range(16),
    38,
    42,
    156,
    172,
    238,
    1098,
    2019,
    2270,
    2321,
    3431,
    4003,
    4084,
    4187,
    5053,
    5275,
]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_has_the_outlet_of_its_stated_laws(seed, tmp_path):
    network = random_network(seed)
    result = simulate(network.write(tmp_path / "network.yaml"))
    assert errors(network, result.metrics, network.outlet()) == {}
    assert result.to_dict()["checks"]["solved_by_ipopt"]


@pytest.mark.parametrize("seed", [3, 5, 8, 16])
def test_the_integrator_agrees_with_scipy_where_scipy_can_follow(seed):
    start, counts, state, rates = random_network(seed).equations()
    rate = on_arrays(state, rates)
    scipys = solve_ivp(
        lambda _, y: counts @ rate(y), (0, 1), start, "LSODA", rtol=1e-10, atol=1e-22
    )
    assert scipys.success
    assert np.allclose(integrate(start, counts, state, rates), scipys.y[:, -1], 1e-5, 1e-16)
