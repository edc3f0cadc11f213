"""Regressors as their users have them: with columns, with logarithms, and from SMT."""

import pickle

import numpy as np
import pytest
from sklearn.compose import TransformedTargetRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, PowerTransformer

from designpoint.errors import InputError
from designpoint.surrogates import QuadraticSurface, Unscaled, make_surrogate
from designpoint.surrogates.catalogue import gives_deviation, surrogate_name

X, NEW = np.split(np.random.default_rng(0).normal([300, 30], [20, 1], (25, 2)), [20])


def capacity(x):
    return x[:, 0] * 0.785 * x[:, 1] ** 2 / 1000


def in_logs(regressor):
    return TransformedTargetRegressor(regressor, func=np.log, inverse_func=np.exp)


POWER_LAW = in_logs(make_pipeline(FunctionTransformer(np.log), LinearRegression()))


class Columns:
    def __init__(self, width=1):
        self.width = width

    def fit(self, X, y):
        self.process = GaussianProcessRegressor(optimizer=None).fit(X, y)

    def predict(self, X, return_std=False):
        mean, std = (np.tile(each[:, None], self.width) for each in self.process.predict(X, return_std=True))
        return (mean, std) if return_std else mean


class YieldFormula:
    def fit(self, X, y):
        self.factor = np.mean(y / (X[:, 0] * X[:, 1] ** 2))

    def predict(self, X):
        return self.factor * X[:, 0] * X[:, 1] ** 2


def test_a_regressor_may_predict_columns():
    columns, flat = (
        make_surrogate(r).fit(X, capacity(X)) for r in (Columns(), GaussianProcessRegressor(optimizer=None))
    )
    assert np.array_equal(columns.predict(NEW, return_std=True), flat.predict(NEW, return_std=True))
    with pytest.raises(InputError, match=r"Columns cannot be fitted.*one value per point.*\(20, 2\)"):
        make_surrogate(Columns(2)).fit(X, capacity(X))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("regressor", "error"),
    [
        (in_logs(QuadraticSurface()), 1e-3),
        (TransformedTargetRegressor(QuadraticSurface(), transformer=PowerTransformer("box-cox")), 1e-2),
        (POWER_LAW, 1e-10),
        (Unscaled(YieldFormula()), 1e-10),
    ],
)
def test_a_regressor_that_needs_physical_values_sees_them(regressor, error):
    assert make_surrogate(regressor).fit(X, capacity(X)).predict(NEW) == pytest.approx(
        capacity(NEW), rel=error
    )


def test_only_a_logarithmic_input_is_kept_positive():
    far = np.array([[-300.0, 30]])
    assert make_surrogate(POWER_LAW).fit(X, capacity(X)).predict(far) == pytest.approx(0, abs=1e-3)
    assert Unscaled(YieldFormula()).fit(X, capacity(X)).predict(far) == pytest.approx(capacity(far))


def test_the_models_of_smt_are_taken_as_they_are(capsys):
    smt = pytest.importorskip("smt.surrogate_models")
    limits = np.array([[200.0, 400], [25, 35]])
    x = np.vstack([X, X[:2]])  # with replicates
    for model in (smt.QP(), smt.RBF(d0=3, poly_degree=1), smt.RMTB(xlimits=limits, num_ctrl_pts=5)):
        fitted = pickle.loads(pickle.dumps(make_surrogate(model).fit(x, capacity(x))))
        assert fitted.predict(NEW) == pytest.approx(capacity(NEW), rel=0.01)
        assert not gives_deviation(fitted)
        assert model.options["print_global"] and not model.training_points
    assert surrogate_name(Unscaled(model)) == "RMTB"
    assert capsys.readouterr().out == ""
    with pytest.raises(InputError, match="QP cannot be fitted to 4 runs"):
        make_surrogate(smt.QP()).fit(X[:4], capacity(X[:4]))


def test_the_deviation_of_smt_is_the_root_of_its_variance():
    smt = pytest.importorskip("smt.surrogate_models")
    model = smt.KRG(hyper_opt="NoOp", theta0=[0.5], print_global=False)
    surrogate = make_surrogate(model)
    model.set_training_values(X, capacity(X))
    model.train()
    assert gives_deviation(surrogate)
    deviation = surrogate.fit(X, capacity(X)).predict(NEW, return_std=True)[1]
    assert deviation**2 == pytest.approx(model.predict_variances(NEW).ravel(), rel=1e-4)
