import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from designpoint.errors import InputError
from designpoint.surrogates import Kriging, PCKriging, PolynomialChaos
from designpoint.surrogates.chaos import hermite_basis
from designpoint.surrogates.covariance import KERNELS
from designpoint.surrogates.process import Process

RNG = np.random.default_rng(0)
X, X_NEW = RNG.uniform(-2, 2, (40, 2)), RNG.uniform(-2, 2, (500, 2))
NO_DIRECTIONS = np.empty((2, 0))


def wave(x):
    return np.sin(2 * x[:, 0]) + x[:, 1] * np.cos(x[:, 0])


def process(kernel, parameters, basis=NO_DIRECTIONS):
    return Process(KERNELS[kernel], parameters, basis, X, np.ones((len(X), 1)), wave(X))


@pytest.mark.parametrize(("kernel", "nu"), [("gaussian", np.inf), ("matern-5/2", 2.5), ("matern-3/2", 1.5)])
def test_agrees_with_scikit_learn_at_fixed_parameters(kernel, nu):
    ours = process(kernel, np.log([0.7, 1.3, 0.8, 1e-30, 1e-4]))
    # An unknown mean is a constant of very large prior variance.
    prior = (
        kernels.Matern([0.7, 1.3], nu=nu) + 0.4 * kernels.DotProduct(1e-9) + kernels.WhiteKernel(1.8e-4) + 1e6
    )
    theirs = GaussianProcessRegressor(prior, alpha=0, optimizer=None).fit(X, wave(X))
    mean, covariance = theirs.predict(X_NEW, return_cov=True)
    links = ours.covariance.between(X_NEW, X), np.ones((len(X_NEW), 1))
    assert ours.mean(*links) == pytest.approx(mean, abs=1e-4)
    assert ours.deviation(X_NEW, *links) ** 2 / ours.variance == pytest.approx(
        covariance.diagonal(), rel=1e-3
    )
    assert np.allclose(ours.joint_covariance(X_NEW, *links) / ours.variance, covariance, atol=1e-5)


@pytest.mark.parametrize("kernel", KERNELS)
def test_evidence_gradient_matches_differences(kernel):
    at = np.log([0.7, 1.3, 0.8, 0.3, 1e-3])
    differences = approx_fprime(at, lambda parameters: process(kernel, parameters).log_evidence(), 1e-6)
    assert process(kernel, at).evidence_gradient() == pytest.approx(differences, rel=1e-3, abs=1e-4)


def test_leave_one_out_errors_equal_refitting():
    at, y = np.log([0.7, 1.3, 0.8, 0.3, 1e-3]), wave(X)
    rest = Process(KERNELS["gaussian"], at, NO_DIRECTIONS, X[1:], np.ones((len(X) - 1, 1)), y[1:])
    predicted = rest.mean(rest.covariance.between(X[:1], X[1:]), np.ones((1, 1)))[0]
    assert process("gaussian", at).leave_one_out_errors()[0] == pytest.approx(y[0] - predicted)


@pytest.mark.parametrize("surrogate", [Kriging(), PCKriging()])
def test_interpolates_and_its_deviation_covers_its_error(surrogate):
    surrogate.fit(X, wave(X))
    assert surrogate.predict(X) == pytest.approx(wave(X), abs=1e-3)
    mean, deviation = surrogate.predict(X_NEW, return_std=True)
    assert np.mean(np.abs(mean - wave(X_NEW)) < 3 * deviation) > 0.85
    assert np.median(deviation) < 0.05


def test_picks_a_rough_kernel_for_a_kink():
    assert Kriging().fit(X, wave(X)).kernel_ == "gaussian"
    assert Kriging().fit(X, np.abs(X[:, 0] - X[:, 1])).kernel_.startswith("matern")


def test_smooths_noise_and_takes_repeated_points():
    x = np.tile(X, (3, 1))
    noisy = wave(x) + np.random.default_rng(1).normal(0, 0.1, len(x))
    mean, deviation = Kriging().fit(x, noisy).predict(X, return_std=True)
    assert np.std(mean - wave(X)) < 0.07
    assert np.median(deviation) == pytest.approx(0.1, rel=0.3)


def test_refuses_an_unknown_kernel():
    with pytest.raises(InputError, match="did you mean 'gaussian'"):
        Kriging("gauss").fit(X, wave(X))


def test_hermite_basis_is_orthonormal():
    nodes, weights = np.polynomial.hermite_e.hermegauss(8)
    basis = hermite_basis(nodes[:, None], np.arange(6)[:, None])
    assert basis.T @ (basis * weights[:, None]) / weights.sum() == pytest.approx(np.eye(6), abs=1e-12)


def test_chaos_finds_a_sparse_polynomial_with_fewer_runs_than_candidate_terms():
    def sparse(x):
        return 2 + x[:, 0] ** 3 - 3 * x[:, 1] * x[:, 6] + x[:, 9]

    x, new = np.split(np.random.default_rng(2).normal(size=(120, 10)), 2)
    assert PolynomialChaos().fit(x, sparse(x)).predict(new) == pytest.approx(sparse(new), abs=1e-8)


def test_evidence_gradient_along_oblique_directions_matches_differences():
    basis, at = np.array([[0.6, -0.8], [0.8, 0.6]]), np.array([0.5, 0.9, 0.7, 0.2, -0.3, 0.4, -0.5, -2, -7])
    differences = approx_fprime(at, lambda p: process("matern-5/2", p, basis).log_evidence(), 1e-6)
    assert process("matern-5/2", at, basis).evidence_gradient() == pytest.approx(
        differences, rel=1e-3, abs=1e-3
    )
