import numpy as np
import pytest
from scipy.sparse import csc_array

from reactor_opt.solver.substitution import Links, Substitution

pytestmark = pytest.mark.quick


def chain(random, count, size, far_conditions):
    """Three inlet unknowns, then the links, then two at the outlet."""
    link = np.repeat([-1, *range(count), -1], [3, *[size] * count, 2])
    place = np.repeat(range(count + 2), [3, *[size] * count, 2])
    behind = place[:, None] - place
    matrix = random.normal(size=behind.shape) * ((behind == 0) + 0.1 * (behind == 1))
    matrix += 10 * np.eye(len(link))
    for row in range(far_conditions):  # it reads the last link, in place of the inlet
        matrix[row] = random.normal(size=len(link)) * (link == count - 1)
        matrix[3:, row] += random.normal(size=len(link) - 3) * (link[3:] >= 0)
    rows, columns = random.permutation(len(link)), random.permutation(len(link))
    return matrix[rows][:, columns], Links(link[rows], link[columns])


@pytest.mark.parametrize("far_conditions", [0, 1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_it_solves_as_a_dense_factorisation_does(seed, far_conditions):
    random = np.random.default_rng(seed)
    matrix, links = chain(random, 5, 100, far_conditions)
    pivots = Substitution.of(csc_array(matrix), links, is_dense=False)
    for factor in (1.0, random.uniform(0.9, 1.1, matrix.shape)):  # the second reuses the pivots
        wanted = random.normal(size=len(matrix))
        found = pivots(csc_array(matrix * factor))(wanted)
        assert found == pytest.approx(np.linalg.solve(matrix * factor, wanted), rel=1e-6, abs=1e-9)


def test_a_few_small_links_are_left_whole():
    matrix, links = chain(np.random.default_rng(0), 8, 4, 0)
    assert Substitution.of(csc_array(matrix), links, is_dense=False) is None
