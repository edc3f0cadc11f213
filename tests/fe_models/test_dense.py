import numpy as np
import pytest

from designpoint.fe_models.dense import factorise, is_positive_definite, substitute


def solved(matrix, vector):
    factors, pivots, solution = matrix.copy(), np.empty(len(matrix), dtype=np.intp), vector.copy()
    factorise(factors, pivots)
    substitute(factors, pivots, solution)
    return solution


@pytest.mark.parametrize("zeros", [0.0, 0.7])
def test_a_matrix_with_an_empty_diagonal_is_solved_as_numpy_solves_it(zeros):
    random = np.random.default_rng(0)
    matrix = random.normal(size=(30, 30)) * (random.random((30, 30)) > zeros) * (1 - np.eye(30))
    vector = random.normal(size=30)
    assert solved(matrix, vector) == pytest.approx(np.linalg.solve(matrix, vector), rel=1e-9)


def test_a_singular_matrix_gives_no_finite_solution():
    assert not np.isfinite(solved(np.ones((2, 2)), np.array([1.0, 2.0]))).any()


@pytest.mark.parametrize("least", [1e-6, -1e-6])
def test_the_sign_of_the_least_eigenvalue_decides_definiteness(least):
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(20, 20)))[0]
    assert is_positive_definite(axes * np.linspace(least, 1, 20) @ axes.T) == (least > 0)
