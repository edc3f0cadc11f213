import math
import pickle

import numpy as np
import pytest
from scipy import stats

from designpoint.errors import InputError
from designpoint.probability import JointDistribution, marginal

NORMAL = marginal("normal", mean=0, std=1)


def normal_correlation(first, second, rho):
    return JointDistribution({"a": first, "b": second}, {("a", "b"): rho}).cholesky[1, 0]


@pytest.mark.parametrize("rho", [-0.999, -0.3, 0.5, 0.999])
def test_nataf_matches_closed_forms(rho):
    uniform, lognormal = marginal("uniform", lower=2, upper=3), marginal("lognormal", mean=5, cov=0.02)
    assert normal_correlation(NORMAL, NORMAL, rho) == pytest.approx(rho, abs=1e-12)
    assert normal_correlation(uniform, uniform, rho) == pytest.approx(
        2 * math.sin(math.pi * rho / 6), abs=1e-9
    )
    expected = math.log1p(rho * 0.02**2) / math.log1p(0.02**2)
    assert normal_correlation(lognormal, lognormal, rho) == pytest.approx(expected, abs=1e-9)


def mixed():
    dists = {
        "a": marginal("gumbel", mean=5, std=2),
        "b": stats.gamma(2),
        "c": marginal("lognormal", mean=1, cov=0.6),
    }
    return JointDistribution(dists, {("a", "b"): 0.7, ("c", "a"): -0.4})


def test_samples_have_the_stated_moments_and_correlation():
    joint = mixed()
    x = joint.to_physical(np.random.default_rng(0).standard_normal((200_000, 3)))
    assert x.mean(axis=0) == pytest.approx(joint.means, rel=0.01)
    assert x.std(axis=0) == pytest.approx(joint.stds, rel=0.01)
    assert np.corrcoef(x.T)[np.triu_indices(3, 1)] == pytest.approx([0.7, -0.4, 0], abs=0.007)


def test_the_map_inverts_is_triangular_and_survives_pickling():
    joint, u = pickle.loads(pickle.dumps(mixed())), np.random.default_rng(0).normal(0, 3, (50, 3))
    x = joint.to_physical(u)
    assert joint.to_standard(x) == pytest.approx(u, abs=1e-8)
    assert joint.to_standard(x[0]) == pytest.approx(u[0])
    assert joint.subset(["a", "b"]).to_physical(u[:, :2]) == pytest.approx(x[:, :2])
    assert joint.subset(["c", "b"]).correlation == {}


def test_an_impossible_matrix_names_the_variables_in_conflict_only():
    pairs = {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9, ("d", "e"): 0.5}
    with pytest.raises(InputError, match="among a, b, c cannot"):
        JointDistribution(dict.fromkeys("abcde", NORMAL), pairs)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({("R", "s"): 0.5}, "did you mean 'S'"),
        ({("R", "R"): 0.5}, "two different"),
        ({("R", "S"): 0.5, ("S", "R"): 0.5}, "twice"),
        ({("R", "S"): 1}, "function of the other"),
        ({("R", "S"): math.nan}, "strictly between"),
        ({"RS": 0.5}, "between two variables"),
        ({("R", "S"): 0.95}, "between -0.9032 and 0.9032"),
        ({("R", "T"): 0.1}, "T has no finite variance"),
    ],
)
def test_bad_correlations_are_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        JointDistribution({"R": NORMAL, "S": marginal("exponential", mean=1), "T": stats.cauchy()}, pairs)


def test_points_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match="shape"):
        mixed().to_physical(np.zeros((3, 2)))
