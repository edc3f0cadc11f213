"""Surrogates of one output that also estimate their own error."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from sklearn.base import clone

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.gradients import leading_directions
from designpoint.probability import JointDistribution
from designpoint.reliability.normal import FARTHEST
from designpoint.surrogates import Kriging
from designpoint.surrogates.catalogue import gives_deviation
from designpoint.surrogates.classifier import BoundaryClassifier
from designpoint.surrogates.covariance import KERNELS, squared_distances
from designpoint.surrogates.scaling import Scale, in_blocks
from designpoint.surrogates.validation import fold_fits
from designpoint.surrogates.warps import Warp, warps_for

_FOLDS = 5
_SMOOTH_ERRORS = ((4, 0.1), (15, 0.02))
"""Pairs (k, e): with k (n + 4) runs, the relative error of a smooth output is seldom above e."""


type Slopes = tuple[Floats, Floats]
"""Gradients of the output, one per row, in standard normal and in physical space."""


class Learner:
    """A regressor that predicts a standard deviation. It takes points both as u and in physical units."""

    is_due = True
    """Whether the next fit should select the kernel and the scales again."""
    runs: int | None = None
    """The number of points of the next fit that are runs.

    The later points lie on the runs' tangent planes.
    """
    length = 1
    """The number of entries, if the output is an array."""

    def __init__(self, surrogate: Any) -> None:
        self.surrogate = surrogate

    def fit(self, u: Floats, x: Floats, y: Floats, slopes: Slopes | None = None) -> None:
        self.fitted = clone(self.surrogate).fit(x, y)

    def predict(self, u: Floats, x: Floats) -> Floats:
        return self.fitted.predict(x)

    def predict_kept(self, u: Floats, x: Floats) -> Floats:
        """Predict the output. For an array, predict only the entries that can govern."""
        return self.predict(u, x)

    def kept_of(self, y: Floats) -> Floats:
        """The part of the true outputs that corresponds to ``predict_kept``."""
        return y

    def band(self, u: Floats, x: Floats, deviations: float) -> tuple[Floats, Floats, Floats]:
        """The prediction, and the values that many standard deviations below and above it."""
        mean, deviation = self._with_deviation(u, x)
        return mean, mean - deviations * deviation, mean + deviations * deviation

    def error_correlation(self, u: Floats, x: Floats) -> Floats:
        """The correlation of the errors.

        Except for Kriging, it is assumed to decay with the distance in u.
        """
        if isinstance(self.fitted, Kriging):
            return self.fitted.error_correlation(x)
        return np.exp(-squared_distances(u, u) / u.shape[1])

    def noise(self, y: Floats) -> float | None:
        return None

    def misses(self) -> Floats | None:
        """The leave-one-out error at each point, relative to the output's spread.

        It is None for a surrogate that cannot use the directions of gradients.
        """
        return None

    def has_kinks(self) -> bool:
        """Whether the runs show that the output is not smooth."""
        return False

    def describe(self) -> str:
        return "its own standard deviation"

    def _with_deviation(self, u: Floats, x: Floats) -> tuple[Floats, Floats]:
        return self.fitted.predict(x, return_std=True)


class CrossValidated(Learner):
    """A regressor that does not predict a standard deviation itself.

    The jackknife over the folds estimates its variance. That estimate omits the bias from a shape that the
    regressor cannot represent, so the cross-validation errors of the nearest runs are added.
    """

    def fit(self, u: Floats, x: Floats, y: Floats, slopes: Slopes | None = None) -> None:
        super().fit(u, x, y)
        self._errors = np.full(len(y), y.std())
        self._members = []
        for held, member in fold_fits(self.surrogate, x, y, _FOLDS):
            self._errors[held] = y[held] - member.predict(x[held])
            self._members.append(member)
        self._tree = KDTree(u)

    def describe(self) -> str:
        return f"{_FOLDS}-fold cross-validation"

    def _with_deviation(self, u: Floats, x: Floats) -> tuple[Floats, Floats]:
        mean = self.predict(u, x)
        variance = (self._errors[self._tree.query(u, k=3)[1]] ** 2).mean(axis=1)
        for member in self._members:
            variance += (1 - 1 / _FOLDS) * (member.predict(x) - mean) ** 2
        return mean, np.sqrt(variance)


@dataclass(frozen=True)
class _View:
    """One choice of kernel, input space and output scale for Kriging."""

    kernel: str = "matern-5/2"
    inputs: str = "physical"
    """It may also be ``standard normal``, for heavy tails, or ``logarithmic``, for a power law."""
    warp: str = "plain"
    directions: int = 0
    """The number of leading gradient directions that the kernel uses as further inputs."""


class AdaptiveKriging(Learner):
    """Kriging whose kernel, input space and output scale are selected by maximum likelihood."""

    _kind = Kriging

    def __init__(self, kernel: str | None = None) -> None:
        self._kernels = [kernel] if kernel else list(KERNELS)
        self._view = _View(kernel or _View.kernel)
        self._fits: dict[_View, Kriging] = {}
        self._directions: dict[str, Floats] = {}

    def fit(self, u: Floats, x: Floats, y: Floats, slopes: Slopes | None = None) -> None:
        self._warps = self._warps_for(y[: self.runs])
        self._floors = np.quantile(x, 0.1, axis=0).clip(0) / 10
        evidence = {self._view: self._evidence(self._view, u, x, y)}
        if self.is_due:
            self._select_view(evidence, u, x, y, slopes)
        self.fitted = self._fits[self._view]
        self._u = u
        self._spacing = np.sqrt(np.sort(squared_distances(u, u), axis=1)[:, 1]) + 1e-6

    def predict(self, u: Floats, x: Floats) -> Floats:
        return self._expand(self.fitted.predict(self._inputs(u, x)))

    def band(self, u: Floats, x: Floats, deviations: float) -> tuple[Floats, Floats, Floats]:
        mean, low, high = super().band(u, self._inputs(u, x), deviations)
        return self._expand(mean), self._expand(low), self._expand(high)

    def error_correlation(self, u: Floats, x: Floats) -> Floats:
        return self.fitted.error_correlation(self._inputs(u, x))

    def describe(self) -> str:
        view = f"{self._view.kernel} kernel, {self._view.inputs} inputs, {self._view.warp} output"
        view += f", {self._view.directions} oblique directions" * bool(self._view.directions)
        return f"{super().describe()} ({view})"

    def _with_deviation(self, u: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation, which is raised near a run that is predicted badly."""
        mean, deviation = super()._with_deviation(u, x)
        nearest = in_blocks(lambda part: squared_distances(part, self._u).argmin(axis=1), u, len(self._u))
        reach = np.minimum(np.linalg.norm(u - self._u[nearest], axis=1) / self._spacing[nearest], 1)
        nearby = np.abs(self.fitted.loo_errors_).T[..., nearest] * reach / 2  # an array's entries come first
        return mean, np.maximum(deviation, nearby.T)

    def _warps_for(self, y: Floats) -> dict[str, Warp]:
        return warps_for(y)

    def _select_view(
        self, evidence: dict[_View, float], u: Floats, x: Floats, y: Floats, slopes: Slopes | None
    ) -> None:
        """Move to the neighbouring view of highest likelihood, until no neighbour is better."""
        # A warm start can keep a variable inactive long after the runs have shown that it has an effect.
        warm = self._fits.pop(self._view)
        if slopes:
            self._directions = {
                "standard normal": leading_directions(slopes[0], u),
                "physical": leading_directions(slopes[1], x),
            }
            self._fits = {view: fit for view, fit in self._fits.items() if not view.directions}
        if (cold := self._evidence(self._view, u, x, y)) > evidence[self._view]:
            evidence[self._view] = cold
        else:
            self._fits[self._view] = warm
        while untried := [view for view in self._neighbours(u, x) if view not in evidence]:
            evidence |= {view: self._evidence(view, u, x, y) for view in untried}
            self._view = max(evidence, key=evidence.__getitem__)

    def noise(self, y: Floats) -> float | None:
        slopes = np.exp(self._warps[self._view.warp].log_slope(y))
        # 0.6745 is the median size of a standard normal error.
        return float(
            np.median(np.abs(self.fitted.loo_errors_) / slopes) / 0.6745 / (np.median(np.abs(y)) or np.inf)
        )

    def misses(self) -> Floats:
        return np.abs(self.fitted.loo_errors_) / self.fitted.output_scale_.spread

    def held_out(self, y: Floats) -> Floats:
        """The leave-one-out predictions of the fitted outputs."""
        return self._expand(self._warps[self._view.warp].apply(y) - self.fitted.loo_errors_)

    def has_kinks(self) -> bool:
        """Whether the roughest kernel is in use, or the leave-one-out error is large for this many runs."""
        runs, variables = self._u.shape
        miss = float(np.sqrt(np.mean(self.misses() ** 2)))
        is_missed = any(runs >= count * (variables + 4) and miss > most for count, most in _SMOOTH_ERRORS)
        return self._view.kernel == "matern-3/2" or is_missed

    def _inputs(self, u: Floats, x: Floats, view: _View | None = None) -> Floats:
        if (inputs := (view or self._view).inputs) != "logarithmic":
            return x if inputs == "physical" else u
        # Unlike a logarithm, this has a value where a normal variable's far tail is negative.
        return np.where(self._floors > 0, np.arcsinh(x / np.where(self._floors > 0, self._floors, 1)), x)

    def _expand(self, values: Floats) -> Floats:
        return self._warps[self._view.warp].undo(values)

    def _neighbours(self, u: Floats, x: Floats) -> list[_View]:
        """The views that differ from the current one in one choice, and the view that suits a power law."""
        views = [replace(self._view, kernel=kernel) for kernel in self._kernels]
        views += [replace(self._view, warp=warp) for warp in self._warps]
        # The logarithmic view has no directions of its own, so it uses those of the most similar view.
        oblique = "physical" if self._view.inputs == "physical" else "standard normal"
        known = min(len(self._directions.get(oblique, ())), len(u[: self.runs]) // 3)
        views += [replace(self._view, inputs=oblique, directions=count) for count in range(known + 1)]
        if not np.allclose(Scale.of(u).apply(u), Scale.of(x).apply(x)):
            other = "standard normal" if self._view.inputs == "physical" else "physical"
            count = min(self._view.directions, len(self._directions.get(other, ())))
            views.append(replace(self._view, inputs=other, directions=count))
        if self._floors.any():
            logarithmic = replace(self._view, inputs="logarithmic", directions=0)
            views += [logarithmic, replace(logarithmic, warp="strongly compressed")]
        return views

    def _evidence(self, view: _View, u: Floats, x: Floats, y: Floats) -> float:
        """Fit one view and return its log evidence, as a density of y, so that views are comparable."""
        warp = self._warps[view.warp]
        directions = self._directions[view.inputs][: view.directions] if view.directions else None
        if view not in self._fits:
            # The search starts from the parameters of the current view, which are usually close.
            known = self._fits.get(self._view, self._kind())
            self._fits[view] = copy(known).set_params(
                kernel=view.kernel, warm_start=True, directions=directions
            )
        kriging = self._fits[view]
        kriging.fit(self._inputs(u, x, view), warp.apply(y))
        # Directions that come from the fitted gradients are penalised for their parameters, as in the BIC.
        penalty = view.directions * u.shape[1] * np.log(len(y)) / 2 if len(y[: self.runs]) < len(y) else 0
        return kriging.log_evidence_ + (len(y) - 1) * warp.log_slope(y).mean() - penalty


class CollapseLearner(Learner):
    """The margin against collapse. A run shows only its sign, not its value."""

    def __init__(self) -> None:
        self.fitted = BoundaryClassifier()
        self.scale = 1.0

    def classify(self, u: Floats, collapsed: Mask, g: Floats) -> None:
        """Fit the boundary.

        The margin is scaled to the size of ``g``, the limit state at the finished runs.
        """
        self.fitted.fit(u, collapsed)
        sizes = np.abs(g[np.isfinite(g) & (g != 0)])
        self.scale = float(np.quantile(sizes, 0.75)) if len(sizes) else 1.0

    def predict(self, u: Floats, x: Floats) -> Floats:
        return self.scale * self.fitted.predict(u)

    def band(self, u: Floats, x: Floats, deviations: float) -> tuple[Floats, Floats, Floats]:
        mean, reach = self.predict(u, x), deviations * self.scale * self.fitted.deviation(u)
        return mean, mean - reach, mean + reach

    def error_correlation(self, u: Floats, x: Floats) -> Floats:
        return self.fitted.error_correlation(u)


@dataclass(frozen=True)
class InPhysicalUnits:
    """A learner as a plain regressor."""

    learner: Learner
    joint: JointDistribution

    @property
    def length(self) -> int:
        return self.learner.length

    def predict(self, x: Floats) -> Floats:
        u = self.joint.to_standard(x)
        return self.learner.predict(np.nan_to_num(u).clip(-FARTHEST, FARTHEST), x)  # x may lie past a bound


def learner_for(surrogate: Any) -> Learner:
    if type(surrogate) is Kriging:
        return AdaptiveKriging(surrogate.kernel)
    return Learner(surrogate) if gives_deviation(surrogate) else CrossValidated(surrogate)
