"""Every function of the user's is bound and checked by the same rules."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import designpoint as dp
from designpoint.models.user_function import ArrayFunction

VARIABLES = {"R": stats.norm(200, 20), "S1": stats.norm(100, 15), "S2": stats.norm(100, 15)}
PF = integrate.quad(lambda r: stats.norm.pdf(r, 200, 20) * (1 - stats.norm.cdf(r, 100, 15) ** 2), 50, 350)[0]


@pytest.mark.parametrize(
    "tables",
    [
        {"limit_states": lambda R, S1, S2: R - np.max([S1, S2])},
        {"limit_states": "R - S", "definitions": {"S": lambda R, S1, S2: 0 * R + np.max([S1, S2])}},
    ],
    ids=["limit state", "definition"],
)
def test_a_function_that_reduces_over_its_arguments_is_called_point_by_point(tables):
    study = dp.Study(variables=VARIABLES, analysis={"target_cov": 0.05}, **tables)
    assert dp.run(study, "importance")[0].pf == pytest.approx(PF, rel=0.15)


def test_a_reduction_that_only_a_later_batch_reaches_is_found():
    function = ArrayFunction(lambda a, b: np.minimum(a, 10 - np.max(b)))
    assert list(function({"a": np.array([1.0, 2]), "b": np.array([0.0, 1])})) == [1, 2]
    b = np.arange(20.0)
    assert function({"a": b / 10, "b": b}) == pytest.approx(np.minimum(b / 10, 10 - b))


def test_a_point_outside_the_domain_of_math_is_unknown_and_another_error_is_raised():
    values = ArrayFunction(lambda a: math.sqrt(a))({"a": np.array([4.0, -1])})
    assert values == pytest.approx([2, np.nan], nan_ok=True)
    with pytest.raises(ValueError, match="literal"):
        ArrayFunction(lambda a: int("a"))({"a": np.ones(2)})


def test_a_vectorised_function_keeps_its_whole_batches():
    sizes = []
    function = ArrayFunction(lambda a: sizes.append(len(a)) or np.sqrt(a))
    for _ in range(3):
        function({"a": np.linspace(-1, 1, 1000)})
    assert sizes.count(1000) == 3 and len(sizes) <= 12


@pytest.mark.parametrize(
    "tables",
    [
        {"limit_states": lambda R, k=1.0: R - k},
        {"limit_states": "m", "definitions": {"m": lambda R, k=1.0: R - k}},
        {"limit_states": "m", "model": lambda R, k=1.0: R - k},
        {"limit_states": lambda R, m=0.0: R - m, "model": {"type": lambda k: k, "outputs": "m"}},
    ],
    ids=["limit state", "definition", "model", "output"],
)
def test_a_parameter_with_a_default_takes_the_value_of_the_study(tables):
    study = dp.Study(variables={"R": stats.norm(5, 1)}, constants={"k": 3}, **tables)
    assert dp.run(study, "form")[0].beta == pytest.approx(2)


def test_a_cost_and_an_observation_are_bound_by_the_same_rule():
    study = dp.Study(
        variables={"R": stats.norm(5, 1)},
        constants={"k": 3},
        limit_states="R - k",
        observations={"proof": lambda R, k=0, other=1: R - k - other},
        optimize={"design": {"k": [1, 4]}, "cost": lambda k=0, price=2: price * k, "target_beta": 2},
    )
    assert study.brief.cost(study.constants) == 6
    assert study.observations["proof"].formula({"R": 5, "k": 3}) == 1
