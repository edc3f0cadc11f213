"""A second kind of fit, against which a response surface and its runs are checked.

It is Kriging, averaged over a grid of its parameters with their restricted likelihood as weights (Bayesian
model averaging). Nothing is optimised, so one wrong run cannot mislead the fit. The likelihood without each
run in turn has a closed form.
"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from scipy.special import gammaln, logsumexp, softmax

from designpoint.arrays import Floats
from designpoint.surrogates.scaling import Scale

MOST_RUNS = 120
"""The cost grows with the cube of the runs, so callers pass only the nearest ones of a larger table."""
_LENGTHS = 2.0 ** np.arange(7)  # standard deviations of the runs
_NUGGETS = 10.0 ** np.arange(-10, 0.1, 0.5)
# distances from the outputs to the origin of a logarithm, relative to their range
_GAPS = 0.02 * 3.0 ** np.arange(5)
_MEMBERS, _LEAST_SHARE = 12, 0.01  # only the likeliest members make the predictions


class _Axes:
    """Standardised columns. Where its sign is not 0, a column holds log(sign × (value − origin))."""

    def __init__(self, values: Floats, signs: Floats, origin: Floats | float = 0.0) -> None:
        self._signs, self._origin = signs, origin
        self._floor = np.abs(values - origin).min(axis=0) / 10
        self._scale = Scale.of(self._unscaled(values))

    def _unscaled(self, values: Floats) -> Floats:
        sizes = np.where(self._signs, np.maximum(self._signs * (values - self._origin), self._floor), 1.0)
        return np.where(self._signs, np.log(sizes), values)

    def apply(self, values: Floats) -> Floats:
        return self._scale.apply(self._unscaled(values))

    def undo(self, scaled: Floats) -> Floats:
        values = self._scale.undo(scaled)
        return np.where(self._signs, self._origin + self._signs * np.exp(np.minimum(values, 300)), values)

    def log_slopes(self, values: Floats) -> Floats:
        return -np.log(self._scale.spread * np.where(self._signs, np.abs(values - self._origin), 1.0))


def _plain_and_logarithmic(values: Floats) -> list[_Axes]:
    """Structural responses are often products of powers, which logarithms make linear."""
    signs = (values > 0).all(axis=0) * 1.0 - (values < 0).all(axis=0)
    return [_Axes(values, 0 * signs), *[_Axes(values, signs)] * bool(signs.any())]


def _output_axes(y: Floats) -> list[_Axes]:
    """The output scales to try. An output that changes sign is often such a product plus a constant."""
    if y.min() >= 0 or y.max() <= 0:
        return _plain_and_logarithmic(y)
    ends = ((1.0, y.min()), (-1.0, y.max()))
    shifted = (_Axes(y, np.array(s), end - s * gap * np.ptp(y)) for s, end in ends for gap in _GAPS)
    return [*_plain_and_logarithmic(y), *shifted]


class _Process:
    """A Gaussian process with one correlation length and one choice of axes, for every nugget at once."""

    def __init__(self, x: Floats, axes: _Axes, stretch: Floats, length: float, contrasts: Floats) -> None:
        self.axes, self.stretch, self.length = axes, stretch, length
        self.points = axes.apply(x) * stretch
        self.kernel = self.covariance(x)
        spectrum, vectors = np.linalg.eigh(contrasts.T @ self.kernel @ contrasts)
        self.basis = contrasts @ vectors
        self.variances = np.maximum(spectrum, 0) + _NUGGETS[:, None]

    def covariance(self, x: Floats) -> Floats:
        """The Gaussian kernel minus a constant, which the mean absorbs. This keeps long lengths accurate."""
        squares = cdist(self.axes.apply(x) * self.stretch, self.points, "sqeuclidean")
        return self.length**2 * np.expm1(-squares / (2 * self.length**2))

    def log_likelihoods(self, z: Floats) -> tuple[Floats, Floats]:
        """For each nugget, the log-likelihood of all the runs and without each run.

        The mean and the variance are integrated out.
        """
        parts, freedom = self.basis.T @ z, self.basis.shape[1]
        squares = (parts**2 / self.variances).sum(axis=1, keepdims=True)
        log_determinant = np.log(self.variances).sum(axis=1, keepdims=True)
        precisions = np.maximum((1 / self.variances) @ self.basis.T**2, 1e-300)
        rest = squares - ((parts / self.variances) @ self.basis.T) ** 2 / precisions
        without = _log_density(
            np.maximum(rest, 1e-13 * squares), log_determinant + np.log(precisions), freedom - 1
        )
        return _log_density(squares, log_determinant, freedom)[:, 0], without

    def predict(self, x: Floats, z: Floats, averaging: Floats, nugget: int) -> tuple[Floats, Floats]:
        """The mean and the standard deviation.

        ``averaging`` holds the weights of the runs in the overall mean.
        """
        cross, variances, parts = self.covariance(x), self.variances[nugget], self.basis.T @ z
        with_mean = self.kernel @ averaging + _NUGGETS[nugget] * averaging
        links = (cross - with_mean) @ self.basis
        unexplained = averaging @ with_mean - 2 * cross @ averaging - links**2 @ (1 / variances)
        size = (parts**2 / variances).sum() / max(len(parts) - 2, 1)
        return averaging @ z + links @ (parts / variances), np.sqrt(size * np.maximum(unexplained, 0))


def _log_density(squares: Floats, log_determinant: Floats, freedom: int) -> Floats:
    return (
        gammaln(freedom / 2) - (log_determinant + freedom * np.log(np.pi * np.maximum(squares, 1e-300))) / 2
    )


class AveragedKriging:
    """Kriging averaged over its parameters. ``blocks`` holds the contrasts of the blocks.

    For each run, ``log_odds`` holds the logarithm of a Bayes factor. It compares "this output is a gross
    error, which may lie anywhere in the range of the outputs" with "all the runs follow one smooth model".
    """

    def __init__(self, x: Floats, y: Floats, blocks: Floats) -> None:
        trend = np.column_stack([np.ones(len(y)), blocks])
        contrasts, self._trend_weights = null_space(trend.T), np.linalg.pinv(trend)
        members, whole, without = [], [], []
        outputs = [(axes, axes.apply(y), axes.log_slopes(y)) for axes in _output_axes(y)]
        for inputs in _plain_and_logarithmic(x):
            for stretch, length in product(_stretches(inputs.apply(x), y), _LENGTHS):
                process = _Process(x, inputs, stretch, length, contrasts)
                for output, z, slopes in outputs:
                    # The Jacobian, with which likelihoods on different axes can be compared.
                    jacobian = slopes.mean() * contrasts.shape[1]
                    of_all, of_rest = process.log_likelihoods(z)
                    members += [(process, output, z, nugget) for nugget in range(len(_NUGGETS))]
                    whole.append(of_all + jacobian)
                    without.append(of_rest + jacobian - slopes)
        evidence = np.concatenate(whole)
        odds = logsumexp(np.vstack(without), axis=0) - logsumexp(evidence) - np.log(np.ptp(y) or 1.0)
        # A run that is alone in its block fixes that block's effect, and nothing can contradict it.
        self.log_odds: Floats = np.where((contrasts**2).sum(axis=1) > 1e-9, odds, -np.inf)
        likeliest = np.argsort(-evidence)[:_MEMBERS]
        likeliest = likeliest[softmax(evidence[likeliest]) > _LEAST_SHARE]
        self._members, self._weights = [members[at] for at in likeliest], softmax(evidence[likeliest])

    def predict(self, x: Floats, block: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean and the total standard deviation, in one block or at the mean of the blocks."""
        averaging = self._trend_weights[0] if block is None else np.append(1, block) @ self._trend_weights
        means, deviations = [], []
        for process, output, z, nugget in self._members:
            mean, deviation = process.predict(x, z, averaging, nugget)
            means.append(output.undo(mean))
            deviations.append((output.undo(mean + deviation) - output.undo(mean - deviation)) / 2)
        mean = self._weights @ means
        return mean, np.sqrt(self._weights @ (np.square(deviations) + np.square(means - mean)))


def _stretches(scaled: Floats, y: Floats) -> list[Floats]:
    """Two scalings: equal lengths, and lengths that are shorter for the variables with larger effects."""
    slopes = np.abs(np.linalg.lstsq(scaled, y - y.mean())[0])
    return [np.ones(len(slopes)), np.maximum(slopes / (slopes.max() or 1.0), 0.1)]
