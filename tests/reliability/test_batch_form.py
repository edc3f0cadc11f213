import numpy as np
import pytest

from designpoint.reliability import form
from designpoint.reliability.batch_form import batch_form, one_of


def test_planes_have_their_signed_distances():
    distances = np.array([3.8, -1.0, 0.0, 8.0])
    found = batch_form(lambda rows, u: 5e6 * (distances[rows] - u @ [0.6, 0.8]), 4, 2)
    assert found.beta == pytest.approx(distances, abs=1e-6)
    assert found.u == pytest.approx(np.outer(distances, [0.6, 0.8]), abs=1e-4)
    assert found.slope == pytest.approx(5e6)


def test_curved_limit_states_agree_with_form():
    curvatures = np.linspace(-0.3, 2, 12)

    def g(rows, u):
        return 3 - u[:, 0] + curvatures[rows] * (u[:, 1] - 0.5) ** 2 + 0.2 * (1 - np.exp(0.5 * u[:, 2]))

    alone = [form(one_of(g, row), 3, search=True).beta for row in range(12)]
    assert batch_form(g, 12, 3).beta == pytest.approx(alone, abs=1e-4)


def test_a_saddle_on_a_plane_of_symmetry_is_left():
    # u0 = 4 − u1²/2 is nearest at u1² = 6, where the distance is √7.
    assert batch_form(lambda _, u: 4 - u[:, 0] - u[:, 1] ** 2 / 2, 1, 2).beta == pytest.approx(
        7**0.5, abs=1e-4
    )


def test_a_limit_state_that_cannot_fail_leaves_the_others_alone():
    found = batch_form(lambda rows, u: np.where(rows == 0, 1 + u[:, 0] ** 2, 2 - u[:, 0]), 2, 1)
    assert np.isnan(found.beta[0])
    assert found.beta[1] == pytest.approx(2)
