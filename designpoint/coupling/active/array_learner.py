"""The surrogate of an array output. Its entries are smooth functions even where their maximum is not."""

from __future__ import annotations

from copy import copy

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active.learners import AdaptiveKriging, Learner, Slopes
from designpoint.parsing.entries import Indices
from designpoint.surrogates.scaling import Scale
from designpoint.surrogates.shared_kriging import SharedKriging
from designpoint.surrogates.warps import Warp, warps_for

_MANY_VARIABLES = 6
_WARPS = ("plain", "compressed", "strongly compressed")


class _EntryKriging(AdaptiveKriging):
    """Kriging of an output y that has one column for each entry."""

    _kind = SharedKriging
    fitted: SharedKriging

    def extended(self, y: Floats) -> SharedKriging:
        """Fit other entries of the same runs, with the covariance and the scales already chosen."""
        return self.fitted.extended(self._warps[self._view.warp].apply(y))

    def _warps_for(self, y: Floats) -> dict[str, Warp]:
        warps = warps_for(np.abs(y).mean(axis=1))
        return {name: warps[name] for name in _WARPS}


class ArrayLearner(Learner):
    """Kriging of all the entries with one covariance, which is fitted to the entries in ``focus``.

    ``predict`` returns every entry. ``band`` and ``predict_kept`` return only the entries that were passed to
    ``keep``. If ``by_extremes`` is set, they return the minimum and the maximum, which then have their own
    surrogates.
    """

    focus: Indices
    kept: Indices | None = None
    by_extremes = False
    upper_share = 0.5
    """The fraction of the error of g that comes from the maximum, if ``by_extremes`` is set."""

    def __init__(self) -> None:
        self._entries = _EntryKriging()
        self._extremes = AdaptiveKriging(), AdaptiveKriging()

    def fit(self, u: Floats, x: Floats, y: Floats, slopes: Slopes | None = None) -> None:
        self._runs, self.length, entries = (u, x, y), y.shape[1], self._entries
        entries.is_due = self.is_due
        entries.fit(u, x, y[:, self.focus], _mean_slopes(u, x, y[:, self.focus]))
        self._noise = entries.noise(y[:, self.focus])
        entries.fitted = entries.extended(y)
        self._kept_entries = entries

    def keep(self, kept: Indices | None) -> None:
        self.kept, self._kept_entries = kept, copy(self._entries)
        if kept is not None:
            self._kept_entries.fitted = self._entries.fitted.part(kept)

    def held_out(self) -> Floats:
        """The leave-one-out predictions of the kept entries of each run."""
        y = self._runs[2]
        return self._kept_entries.held_out(y if self.kept is None else y[:, self.kept])

    def fit_extremes(self) -> Floats:
        """Fit the minimum and the maximum of the array, and return their leave-one-out predictions."""
        u, x, y = self._runs
        pairs = list(zip(self._extremes, extremes(y).T, strict=True))
        for learner, values in pairs:
            learner.is_due = self.is_due or not hasattr(learner, "fitted")
            learner.fit(u, x, values)
        return np.column_stack([learner.held_out(values) for learner, values in pairs])

    def kept_of(self, y: Floats) -> Floats:
        return extremes(y) if self.by_extremes else y if self.kept is None else y[:, self.kept]

    def predict(self, u: Floats, x: Floats) -> Floats:
        y = self._entries.predict(u, x)
        if not self.by_extremes:
            return y
        # The entries are rescaled to the predicted extremes, so that they give the same g as the sampling
        # did.
        (least, greatest), (low, high) = self.predict_kept(u, x).T[..., None], extremes(y).T[..., None]
        return least + (y - low) * ((greatest - least) / np.where(high > low, high - low, 1))

    def predict_kept(self, u: Floats, x: Floats) -> Floats:
        if self.by_extremes:
            return np.array([each.predict(u, x) for each in self._extremes]).T
        return self._kept_entries.predict(u, x)

    def band(self, u: Floats, x: Floats, deviations: float) -> tuple[Floats, Floats, Floats]:
        if not self.by_extremes:
            return self._kept_entries.band(u, x, deviations)
        mean, low, high = np.stack([each.band(u, x, deviations) for each in self._extremes], axis=1)
        return mean.T, low.T, high.T

    def error_correlation(self, u: Floats, x: Floats) -> Floats:
        if not self.by_extremes:
            return self._entries.error_correlation(u, x)
        lower, upper = (each.error_correlation(u, x) for each in self._extremes)
        return lower + self.upper_share * (upper - lower)

    def noise(self, y: Floats) -> float | None:
        return self._noise

    def describe(self) -> str:
        text = f"{self._entries.describe()}, shared by {self.length} entries"
        return text + ", with separate surrogates for the minimum and the maximum" * self.by_extremes


def _mean_slopes(u: Floats, x: Floats, y: Floats) -> Slopes | None:
    """The slopes of a linear fit to each entry. They show the few directions that drive the response."""
    if not _MANY_VARIABLES <= u.shape[1] < len(u) / 1.5:
        return None
    scale = Scale.of(x)
    standard, physical = (np.linalg.lstsq(a - a.mean(axis=0), y)[0].T for a in (u, scale.apply(x)))
    return standard, physical / scale.spread


def extremes(y: Floats) -> Floats:
    return np.column_stack([y.min(axis=1), y.max(axis=1)])
