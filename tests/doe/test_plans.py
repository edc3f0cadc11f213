from itertools import combinations

import numpy as np
import pytest

from designpoint.doe import PLANS, coded_plan
from designpoint.errors import InputError


@pytest.mark.parametrize("kind", ["central-composite", "face-centred", "inscribed"])
def test_four_variables_take_25_distinct_runs_with_the_centre_first(kind):
    plan = coded_plan(kind, 4)
    assert len(np.unique(plan, axis=0)) == len(plan) == 25
    assert not plan[0].any()
    assert np.abs(plan).max() == pytest.approx(2 if kind == "central-composite" else 1)


@pytest.mark.parametrize("factors", [2, 3, 4, 5, 8, 11])
def test_the_rotatable_plan_meets_the_fourth_moment_condition(factors):
    plan = coded_plan("central-composite", factors)
    for i, j in combinations(range(factors), 2):
        assert np.sum(plan[:, i] ** 4) == pytest.approx(3 * np.sum(plan[:, i] ** 2 * plan[:, j] ** 2))


@pytest.mark.parametrize(("factors", "core"), [(5, 16), (6, 32), (8, 64), (11, 128), (17, 256)])
def test_a_fractional_core_keeps_effects_and_interactions_orthogonal(factors, core):
    plan = coded_plan("face-centred", factors)
    assert len(plan) == core + 2 * factors + 1
    cube = plan[(plan != 0).all(axis=1)]
    columns = np.column_stack([*cube.T, *(a * b for a, b in combinations(cube.T, 2))])
    assert np.array_equal(columns.T @ columns, core * np.eye(columns.shape[1]))


def test_box_behnken_and_axial_sizes():
    assert len(coded_plan("box-behnken", 3)) == 13
    assert set((coded_plan("box-behnken", 4)[1:] != 0).sum(axis=1)) == {2}
    assert len(coded_plan("axial", 7)) == 15
    assert sorted(coded_plan("central-composite", 1).ravel()) == [-1, 0, 1]


@pytest.mark.parametrize("kind", ["latin-hypercube", "sobol"])
def test_space_filling_plans_put_one_point_in_each_stratum_and_follow_the_seed(kind):
    plan = coded_plan(kind, 3, runs=16, seed=4)
    for column in plan.T:
        assert sorted(np.floor((column + 2) * 4)) == list(range(16))
    assert np.array_equal(plan, coded_plan(kind, 3, runs=16, seed=4))
    assert not np.array_equal(plan, coded_plan(kind, 3, runs=16, seed=5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("centrl-composite", 3), "did you mean 'central-composite'"),
        (("box-behnken", 2), "at least 3"),
        (("axial", 3, 10), "fixed size"),
        (("sobol", 3, 10**9), "100,000"),
        ((PLANS[0], 500), "limited to 50"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        coded_plan(*arguments)


@pytest.mark.parametrize(("factors", "core", "resolution"), [(5, 16, 5), (6, 32, 6), (7, 64, 7), (9, 128, 6)])
def test_a_fraction_has_the_highest_resolution_of_its_size(factors, core, resolution):
    plan = coded_plan("face-centred", factors)
    cube = plan[(plan != 0).all(axis=1)]
    words = (word for size in range(1, factors + 1) for word in combinations(cube.T, size))
    assert len(cube) == core
    assert len(next(word for word in words if np.ptp(np.prod(word, axis=0)) == 0)) == resolution


@pytest.mark.parametrize("factors", [2, 3, 4, 6])
def test_the_orthogonal_plan_has_uncorrelated_squares(factors):
    assert np.corrcoef(coded_plan("orthogonal", factors).T ** 2) == pytest.approx(np.eye(factors))
