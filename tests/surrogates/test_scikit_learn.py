"""The surrogates follow the conventions of scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import BayesianRidge
from sklearn.utils.estimator_checks import parametrize_with_checks

from designpoint import surrogates
from designpoint.errors import InputError
from designpoint.surrogates import (
    Kriging,
    LinearSurface,
    PCKriging,
    PolynomialChaos,
    QuadraticSurface,
    Unscaled,
    make_surrogate,
)

# One kernel and a low degree keep the checks quick.
ESTIMATORS = [
    LinearSurface(),
    QuadraticSurface(),
    QuadraticSurface(cross_terms=False),
    PolynomialChaos(max_degree=3),
    Kriging("gaussian"),
    PCKriging("gaussian"),
    make_surrogate(BayesianRidge()),
    Unscaled(BayesianRidge()),
]

X = pd.DataFrame(np.random.default_rng(0).normal([300, 30], [20, 1], (20, 2)), columns=["fy", "d"])
Y = X.fy * 0.785 * X.d**2 / 1000


def expected_failures(estimator):
    """A polynomial refuses data that cannot determine its terms, where scikit-learn picks one solution."""
    reasons = {}
    if isinstance(estimator, LinearSurface | QuadraticSurface):
        reasons["check_sample_weight_equivalence_on_dense_data"] = "9 distinct runs for 30 variables"
    if isinstance(estimator, QuadraticSurface):
        reasons["check_sample_weights_shape"] = "4 distinct runs for at least 5 terms"
        reasons["check_sample_weights_not_overwritten"] = "4 distinct runs for at least 5 terms"
    if isinstance(estimator, QuadraticSurface) and estimator.cross_terms:
        reasons["check_estimators_dtypes"] = "20 runs for 21 terms"
        reasons["check_dtype_object"] = "56 runs for 66 terms"
        reasons["check_regressors_int"] = "50 runs for 66 terms"
        reasons["check_regressors_no_decision_function"] = "10 runs for 15 terms"
    return reasons


@parametrize_with_checks(ESTIMATORS, expected_failed_checks=expected_failures)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_every_public_surrogate_is_checked():
    public = {each for name in surrogates.__all__ if hasattr(each := getattr(surrogates, name), "predict")}
    assert public <= {type(each) for each in ESTIMATORS}


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_columns_in_another_order_or_with_other_names_are_refused(estimator):
    fitted = make_surrogate(estimator).fit(X, Y)
    assert fitted.predict(X) == pytest.approx(Y, rel=0.01)
    for method in {"predict", "error_correlation"} & set(dir(fitted)):
        with pytest.raises(InputError, match="same order"):
            getattr(fitted, method)(X[["d", "fy"]])
    with pytest.raises(InputError, match="unseen at fit time:\n- fu"):
        fitted.predict(X.rename(columns={"fy": "fu"}))
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        fitted.predict(X.to_numpy())
    assert not hasattr(fitted.fit(X.to_numpy(), Y), "feature_names_in_")


def test_coefficients_are_not_given_the_names_of_other_columns():
    plane = LinearSurface().fit(X, 2 * X.fy + 3 * X.d)
    assert plane.coefficients(["fy", "d"]) == pytest.approx({"1": 0, "fy": 2, "d": 3}, abs=1e-9)
    with pytest.raises(InputError, match="order of the fitted columns: fy, d"):
        plane.coefficients(["d", "fy"])
