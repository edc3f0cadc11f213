import numpy as np
import pytest

from designpoint.fe_models.multifrontal import SparseSystem, dissect


def grid(rows, columns, per_node):
    """The equations and centres of a grid of four-node cells. The first three unknowns are fixed."""
    nodes = np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, -1)
    corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]], axis=-1)
    equations = (per_node * corners[..., None] + np.arange(per_node)).reshape(rows * columns, -1)
    return np.maximum(equations - 3, -1), np.indices((rows, columns)).reshape(2, -1)


@pytest.mark.parametrize("shape", [(1, 1, 3), (1, 30, 4), (11, 9, 2), (3, 4, 30)])
def test_an_unsymmetric_grid_of_cells_returns_the_solution_that_made_its_loads(shape):
    random = np.random.default_rng(0)
    equations, centres = grid(*shape)
    equations[-1, 0] = equations[-1, 1]  # as in a slice, where two nodes of a cell share an equation
    equations = np.unique(equations, return_inverse=True)[1].reshape(equations.shape) - 1
    cells, width = equations.shape
    units = 10 ** random.uniform(-3, 3, equations.max() + 2)
    matrices = random.normal(size=(cells, width, width)) + width * np.eye(width)
    matrices *= units[equations][:, :, None] * units[equations][:, None, :]
    dense = np.zeros((len(units), len(units)))
    np.add.at(dense, (equations[:, :, None], equations[:, None, :]), matrices)
    expected = random.normal(size=(2, len(units) - 1))
    loads = (expected / units[:-1]) @ dense[:-1, :-1].T
    system = SparseSystem(dissect(equations, centres))
    for _ in range(2):  # the second factorisation must keep nothing of the first
        system.factorise(matrices)
    assert system.solve(loads) * units[:-1] == pytest.approx(expected, abs=1e-9)
    assert system.solve(loads[0]) * units[:-1] == pytest.approx(expected[0], abs=1e-9)


def test_a_long_grid_is_cut_first_across_its_middle():
    last = dissect(*grid(4, 20, 1))[-1]
    assert (last.own + 3).tolist() == [10, 31, 52, 73, 94]
    assert not last.coupled.size


def test_a_singular_matrix_gives_no_finite_solution():
    system = SparseSystem(dissect(np.array([[0, 1]]), np.zeros((1, 1))))
    system.factorise(np.ones((1, 2, 2)))
    assert not np.isfinite(system.solve(np.ones(2))).any()
