import numpy as np
import pytest
from scipy.sparse import csc_array

from reactor_opt.solver.triangular import stages

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("seed", range(10))
def test_forward_substitution_through_the_stages_solves_a_shuffled_system(seed):
    random = np.random.default_rng(seed)
    block_of = np.repeat(np.arange(6), random.integers(2, 5, 6))
    size, behind = len(block_of), block_of[:, None] - block_of
    matrix = random.normal(size=(size, size)) * np.isin(behind, (0, 1))
    matrix = matrix[random.permutation(size)][:, random.permutation(size)]
    right, found = random.normal(size=size), np.zeros(size)
    order = stages(csc_array(matrix))
    for rows, columns in order:
        found[columns] = np.linalg.solve(matrix[rows][:, columns], (right - matrix @ found)[rows])
    assert len(order) == 6
    assert found == pytest.approx(np.linalg.solve(matrix, right), rel=1e-6)


def test_a_singular_pattern_has_no_stages():
    assert stages(csc_array(np.array([[1.0, 0.0], [1.0, 0.0]]))) == []
