"""An own axial distance and replicated centre points, from the study to the plan and the fit."""

import numpy as np
import pytest
from scipy import stats

import designpoint as dp
from designpoint.doe import coded_plan
from designpoint.errors import InputError

CORE = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
PLAN = np.array([*CORE, (-2, 0), (2, 0), (0, -2), (0, 2), *[(0, 0)] * 5])


def capacity(a, b):
    return 9 + a + b + 0.05 * a**4


def study(**analysis):
    return dp.Study(
        variables={"a": stats.norm(), "b": stats.norm()},
        model=capacity,
        limit_states="N - 7.5",
        analysis={"axial_distance": 2, "centre_points": 5, "refine": False, "max_calls": 9} | analysis,
    )


def rows(points):
    return sorted(map(tuple, np.round(points, 9).tolist()))


def test_the_plan_lists_every_replicate():
    assert rows(dp.plan(study())[["a", "b"]].to_numpy()) == rows(PLAN)
    done = dp.plan(study(), run=True, workers=0)
    assert len(done) == 13 and done.N.to_numpy() == pytest.approx(capacity(done.a, done.b))


def test_the_centre_is_run_once_and_counts_five_times():
    def design(a, b):
        return np.column_stack([a**0, a, b, a * a, b * b, a * b])

    result = dp.run(study(), workers=0)[0]
    expected = design(*PLAN.T) @ np.linalg.lstsq(design(*PLAN.T), capacity(*PLAN.T))[0]
    assert result.model_calls == 9
    assert result.surrogate.predict({"a": PLAN[:, 0], "b": PLAN[:, 1]}) == pytest.approx(expected)


def test_other_plans_take_the_distance_in_their_own_way():
    assert rows(coded_plan("inscribed", 2, axial_distance=2, centre_points=5)) == rows(PLAN / 2)
    assert rows(coded_plan("axial", 2, axial_distance=2)) == rows(PLAN[4:9])
    assert sorted(coded_plan("central-composite", 1, axial_distance=2).ravel()) == [-2, -1, 0, 1, 2]


def test_the_orthogonal_plan_allows_for_its_centre_points():
    squares = coded_plan("orthogonal", 3, centre_points=6) ** 2
    assert np.corrcoef(squares.T) == pytest.approx(np.eye(3), abs=1e-12)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"plan": "face-centred"}, "the face-centred plan takes no axial_distance"),
        ({"plan": "sobol", "axial_distance": None}, "no centre; remove centre_points"),
        ({"centre_points": 0}, "analysis.centre_points: must be greater"),
    ],
)
def test_a_plan_that_cannot_take_a_key_refuses_it(settings, message):
    with pytest.raises(InputError, match=message):
        dp.plan(study(**settings))
