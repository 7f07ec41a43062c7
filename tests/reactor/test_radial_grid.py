"""The radial operators against calculus, on a tube of radius 1."""

import numpy as np
import pytest
from pyomo.environ import ConcreteModel, Var, value
from scipy.special import j0, j1, jn_zeros

from reactor_opt.reactor.radial_grid import Lobatto, across, radial_grid

GRID = radial_grid(12)
R = GRID.radii
NODES = range(len(R))


def everywhere(operator, values, **keywords):
    return np.array([operator(values.__getitem__, node, **keywords) for node in NODES])


def outflows(flux):
    return np.array([GRID.outflow(flux[node], node) for node in NODES])


def test_the_gradient_of_a_bessel_function():
    assert everywhere(GRID.gradient, j0(3 * R)) == pytest.approx(-3 * j1(3 * R), abs=1e-9)


def test_a_mode_of_a_closed_tube_is_an_eigenfunction_of_the_laplacian():
    k = jn_zeros(1, 1)[0]
    assert everywhere(GRID.laplacian, j0(k * R)) == pytest.approx(-(k**2) * j0(k * R), abs=1e-7)


def test_the_divergence_of_a_flux_that_leaves_through_the_wall():
    leaving = outflows(j1(3 * R))
    found = everywhere(GRID.divergence, leaving, wall_inflow=-leaving[-1])
    assert found == pytest.approx(3 * j0(3 * R), abs=1e-8)


def test_the_laplacian_is_the_divergence_of_the_gradient():
    values = np.random.default_rng(0).random(len(R))
    composed = everywhere(GRID.divergence, outflows(everywhere(GRID.gradient, values)))
    assert everywhere(GRID.laplacian, values) == pytest.approx(composed)


@pytest.mark.parametrize("points", [1, 2, 3, 7])
def test_any_flux_conserves_what_comes_through_the_wall(points):
    grid, rough = radial_grid(points), np.random.default_rng(points).random(points).__getitem__
    assert grid.mean(lambda r: grid.divergence(rough, r, wall_inflow=5.0)) == pytest.approx(-5)
    assert grid.mean(lambda r: grid.laplacian(rough, r)) == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(("degree", "elements", "error"), [(1, 200, 1e-3), (4, 5, 1e-5)])
def test_uneven_elements_solve_a_heated_tube(degree, elements, error):
    """A source of 9 J0(3r) under a cooled wall gives the profile J0(3r)."""
    rings = tuple(np.linspace(0, 1, elements + 1)[1:-1] ** 0.8)
    grid = radial_grid(degree * elements + 1, rings)
    size = len(grid.radii)
    matrix = np.array([grid.laplacian(np.eye(size).__getitem__, node) for node in range(size)])
    source = -9 * j0(3 * grid.radii)
    matrix[-1], source[-1] = np.eye(size)[-1], j0(3)
    between = np.linspace(0, 1, 41)
    found = grid.interpolation(between) @ np.linalg.solve(matrix, source)
    assert found == pytest.approx(j0(3 * between), abs=error)
    rough = np.random.default_rng(degree).random(size).__getitem__
    assert grid.mean(lambda r: grid.laplacian(rough, r)) == pytest.approx(0, abs=1e-9)


def test_the_mean_is_over_the_area():
    assert GRID.mean(j0(3 * R).__getitem__) == pytest.approx(2 * j1(3) / 3, rel=1e-12)


def test_interpolation_between_the_nodes():
    radii = np.linspace(0, 1, 17)
    assert GRID.interpolation(radii) @ j0(3 * R) == pytest.approx(j0(3 * radii), abs=1e-11)


def test_a_projection_keeps_a_smooth_profile_and_the_total_of_a_thin_layer():
    rule, grid = Lobatto(40), radial_grid(5)
    radii, areas = rule.nodes, 2 * rule.nodes * rule.weights
    assert grid.projection(radii, areas * (1 - radii**4)) == pytest.approx(1 - grid.radii**4)
    layer = areas * np.exp(50 * (radii - 1))
    assert grid.weights @ grid.projection(radii, layer) == pytest.approx(2 / 50 - 2 / 50**2)


def test_the_highest_mode_ignores_what_a_coarser_grid_would_hold():
    grid = radial_grid(3)
    fields = np.array([5 + grid.radii**2, -(grid.radii**4)])  # u^2 holds a sixth of P_2(2u - 1)
    assert grid.highest_mode(fields) == pytest.approx([0, 1 / 6])
    assert grid.highest_mode(fields.T, axis=0) == pytest.approx([0, 1 / 6])
    assert radial_grid(1).highest_mode(np.array([[500.0]])) == [0]


def test_the_operators_build_expressions_and_read_no_flux_on_the_axis():
    grid, m = radial_grid(4), ConcreteModel()
    m.outflow = Var([0.5], [1, 2, 3], initialize=lambda _, z, r: grid.outflow(grid.radii[r], r))
    found = [grid.divergence(across(m.outflow, 0.5), r, wall_inflow=-2) for r in range(4)]
    assert [value(each) for each in found] == pytest.approx([2] * 4)
