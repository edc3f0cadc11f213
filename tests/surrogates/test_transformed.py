"""Surrogates on the scale of a logarithm or a Box–Cox transform."""

import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.linear_model import BayesianRidge, LinearRegression

from designpoint.coupling.active.transformed_learner import learner_on_its_scale
from designpoint.errors import InputError
from designpoint.surrogates import held_out_errors, make_surrogate
from designpoint.surrogates.spline import Spline
from designpoint.surrogates.warps import BoxCox

RNG = np.random.default_rng(0)
X, NEW = RNG.uniform(1, 3, (30, 2)), RNG.uniform(1, 3, (5, 2))
NOISY = (2 + X @ [1, 2] + RNG.normal(0, 0.05, 30)) ** 2.5


@pytest.mark.parametrize("choice", ["linear", "quadratic", "kriging", "pce", LinearRegression(), Spline()])
def test_an_exponential_is_exact_in_logarithms(choice):
    fitted = make_surrogate(choice, transform="log").fit(X, np.exp(X @ [3, 2]))
    assert fitted.predict(NEW) == pytest.approx(np.exp(NEW @ [3, 2]), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("power", [-2, -0.5, 0.25, 1])
def test_box_cox_finds_the_power_that_makes_a_plane(power, unit):
    def model(x):
        return unit * (1 + x @ [1, 2]) ** (1 / power)

    fitted = make_surrogate("linear", transform="box-cox").fit(X, model(X))
    assert fitted.warp_.power == power
    assert fitted.predict(NEW) / model(NEW) == pytest.approx(1)


def test_the_power_is_that_of_the_greatest_likelihood():
    def deviance(power):
        z, design = stats.boxcox(NOISY, power), np.column_stack([np.ones(30), X])
        return 15 * np.log(np.linalg.lstsq(design, z)[1][0]) - (power - 1) * np.log(NOISY).sum()

    expected = optimize.minimize_scalar(deviance, bounds=(-2, 2)).x
    found = make_surrogate("linear", transform="box-cox").fit(X, NOISY).warp_.power
    assert found == pytest.approx(expected, abs=0.006)


def test_runs_that_cannot_tell_the_power_leave_the_output_as_it_is():
    assert make_surrogate("linear", transform="box-cox").fit(X[:3], NOISY[:3]).warp_.power == 1


def test_held_out_errors_are_physical():
    design = np.column_stack([np.ones(30), X])
    without_first = np.exp(design[0] @ np.linalg.lstsq(design[1:], np.log(NOISY[1:]))[0])
    errors = held_out_errors(make_surrogate("linear", transform="log"), X, NOISY)
    assert errors[0] == pytest.approx(NOISY[0] - without_first)


@pytest.mark.parametrize("power", [-1, 0, 0.5])
def test_a_prediction_past_the_range_of_the_transform_is_finite_and_in_order(power):
    y = BoxCox(power).undo(np.array([-1e6, 0, 1e6]))
    assert 0 < y[0] < 1e-5 and y[1] == 1 and 1e5 < y[2] < np.inf


def test_the_band_of_a_learner_is_that_of_the_logarithm():
    plain, logarithmic = (
        learner_on_its_scale(make_surrogate(BayesianRidge(), transform=t)) for t in (None, "log")
    )
    plain.fit(X, X, np.log(NOISY))
    logarithmic.fit(X, X, NOISY)
    assert np.log(logarithmic.band(NEW, NEW, 2)) == pytest.approx(np.array(plain.band(NEW, NEW, 2)))


def test_an_output_with_no_logarithm_is_refused_with_its_run():
    x, y = [[1, 5], [2, 7], [3, 6], [4, 9]], [3, 0, 4, 5]
    with pytest.raises(InputError, match="the run at B = 2, t = 7 gave 0; remove transform"):
        make_surrogate("linear", names=["B", "t"], transform="box-cox").fit(x, y)
