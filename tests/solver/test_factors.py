import numpy as np
import pytest
from scipy.sparse import csc_array

from reactor_opt.solver import factors
from reactor_opt.solver.factors import Factoriser, StaticPivots

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("seed", range(3))
def test_unknowns_taken_in_turn_are_solved_as_by_a_dense_factorisation(seed):
    random = np.random.default_rng(seed)
    turns = np.repeat(range(9), [*[20] * 8, 2])
    is_near = (np.abs(turns[:, None] - turns) <= 1) | (turns == 8)
    matrix = random.normal(size=is_near.shape) * is_near * (random.random(is_near.shape) < 0.2)
    matrix += 10 * np.eye(len(turns))
    rows, columns = random.permutation(len(turns)), random.permutation(len(turns))
    matrix, pivots = matrix[rows][:, columns], StaticPivots(is_dense=True, turns=turns[columns])
    for factor in (1.0, random.uniform(0.9, 1.1, matrix.shape)):  # the second reuses the order
        wanted = random.normal(size=len(matrix))
        found = pivots(csc_array(matrix * factor))(wanted)
        assert found == pytest.approx(np.linalg.solve(matrix * factor, wanted), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("is_careful", [False, True])
@pytest.mark.parametrize("entries", [[0.0] * 3, [1e36] * 6], ids=["emptied", "swamped"])
def test_a_singular_matrix_is_kept_from_the_factors_that_crash(entries, is_careful, monkeypatch):
    factorise = Factoriser(lambda _: None, has_dense_blocks=False, turns=None)
    matrix = csc_array(np.ones((3, 3)) + np.eye(3))
    assert factorise(matrix, is_careful=False)(np.full(3, 4.0)) == pytest.approx([1, 1, 1])
    monkeypatch.setattr(factors, "splu", lambda *_, **__: pytest.fail("SuperLU could crash on it"))
    matrix.data[: len(entries)] = entries
    assert factorise(matrix, is_careful=is_careful) is None
