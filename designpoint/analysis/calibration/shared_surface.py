"""A costly model's stand-in, shared by all the situations that have the same structure.

It interpolates the runs, over coordinates in which 1 is a standard deviation of a variable or a fifth of
a design's size. It is then checked by runs wherever an answer rests on it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.model import Batch
from designpoint.study.study import Study

UNIT = 0.2
"""The change of ln(design), or of a factor, that counts as one standard deviation."""

_STAR_REACH = 2.0
"""The slopes that a star of runs has measured are believed this far from its centre."""
_LONGEST_STEP = 3.0
_SAME, _NEAR = 0.1, 0.5
_RETRIES = 3
_ROUGH = 0.2
"""Near a run, the surface of a smooth model does not miss by this share of the distance."""
_SMOOTHING = 0.1
_SURROUNDING_RUNS = (4, 6, 9, 14, 20, 30, 45, 70)
_SURROUNDING_SLACK = 10
"""Around a design point errors of both signs average out, so they may be so many tolerances."""


class SharedSurface:
    """``inputs_at`` gives the model's inputs at rows of coordinates; ``study`` holds the model.

    The first ``sampled`` coordinates are those over which a method other than FORM looks around.
    """

    def __init__(
        self,
        study: Study,
        outputs: Sequence[str],
        inputs_at: Callable[[Floats], Batch],
        centre: Floats,
        sampled: int = 0,
    ) -> None:
        assert study.model_use is not None
        self.study, self.model, self.outputs = study, study.model_use.model, tuple(outputs)
        self.inputs_at, self.dimension = inputs_at, len(centre)
        self.wanted: list[Floats] = []
        """The points on which the present answers rest."""
        self.noise = 0.0
        """The scatter of the model's results, in standard deviations, where it passes the tolerance."""
        self._tolerance = study.analysis.tolerance or 0.01
        self._points, self._values = np.empty((0, len(centre))), np.empty((0, len(outputs)))
        self._stars = centre[None]
        self._trusted = _SAME
        """The surface was last found right at this distance from the runs."""
        self._failures = 0
        self._sampled, self._surrounding_runs = sampled, list(_SURROUNDING_RUNS)
        self._judge: Callable[[Floats, Floats], None] | None = None

    def __call__(self, points: Floats) -> Floats:
        if not self.dimension:
            return np.repeat(self._values, len(points), axis=0)
        values = self._spline(points)
        with np.errstate(over="ignore"):
            return np.where(self._in_logs, np.exp(values), values)

    def next_runs(self) -> Floats:
        """The first star; then checks at the wanted points; then, for sampling, checks around them."""
        wanted, self.wanted = np.vstack([self._points[:0], *self.wanted]), []
        wanted = wanted[np.isfinite(wanted).all(axis=1)]
        if not len(self._points):
            return _star(self._stars[0], 1.0)
        if not wanted.size:
            return wanted[:0]
        distances = cdist(wanted, self._points)
        farthest = int(distances.min(axis=1).argmax())
        if (gap := distances[farthest].min()) <= self._trusted:
            return self._surroundings(wanted) if self._sampled else wanted[:0]
        nearest = self._points[distances[farthest].argmin()]
        share = min(1.0, _LONGEST_STEP / gap) * (1 - 0.1 * self._failures)
        check, self._judge = nearest + share * (wanted[farthest] - nearest), self._judge_check
        return _star(check, 0.5) if cdist(check[None], self._stars).min() > _STAR_REACH else check[None]

    def learn(self, points: Floats, values: Floats) -> None:
        """Take in the runs that ``next_runs`` asked for. A failed one is NaN."""
        if self._judge:
            self._judge(points, values)
        finished = np.isfinite(values).all(axis=1)
        points = np.vstack([self._points, points[finished]])
        distinct = np.sort(np.unique(points.round(9), axis=0, return_index=True)[1])
        self._points, self._values = points[distinct], np.vstack([self._values, values[finished]])[distinct]
        if not len(points) or (self.dimension and np.linalg.matrix_rank(points - points[0]) < self.dimension):
            raise Stop("failed-runs", "too many of the model's first runs failed")
        if self.dimension:
            # A capacity is nearly a product of powers, which its logarithm makes a plane.
            self._in_logs = (self._values > 0).all(axis=0)
            heights = np.log(self._values, where=self._in_logs, out=self._values.copy())
            self._spline = RBFInterpolator(
                self._points, heights, kernel="cubic", smoothing=_SMOOTHING * bool(self.noise)
            )

    def _surroundings(self, wanted: Floats) -> Floats:
        if not self._surrounding_runs:
            raise Stop("not-converged", "no surface follows the model around a design point")
        count, self._judge = self._surrounding_runs.pop(0), self._judge_surroundings
        random = np.random.default_rng([self.study.seed, count])
        points = wanted[random.integers(len(wanted), size=count)].round(2)
        points[:, : self._sampled] += random.standard_normal((count, self._sampled))
        return points

    def _judge_check(self, points: Floats, values: Floats) -> None:
        (error,), distance = self._errors(points[:1], values[:1]), cdist(points[:1], self._points).min()
        self._failures = self._failures + 1 if np.isnan(error) else 0
        if self._failures > _RETRIES:
            raise Stop("failed-runs", "the model gives no result at or near a design point")
        if distance < _NEAR and max(self._tolerance, _ROUGH * distance) < error < _NEAR:
            self.noise = max(self.noise, error)
        if len(points) > 1 and not self._failures:  # new slopes move the design points
            self._stars, self._trusted = np.vstack([self._stars, points[0]]), _SAME
        elif error <= self._tolerance:
            self._trusted = float(np.clip(distance, _SAME, 1.0))
        else:
            self._trusted = _NEAR if self.noise else _SAME

    def _judge_surroundings(self, points: Floats, values: Floats) -> None:
        errors = self._errors(points, values)
        errors = errors[~np.isnan(errors)]
        allowed = _SURROUNDING_SLACK * self._tolerance + 2 * self.noise
        if 2 * len(errors) > len(points) and np.sqrt(np.mean(errors**2)) <= allowed:
            self._sampled = 0

    def _errors(self, points: Floats, values: Floats) -> Floats:
        """The surface's error over its slope: a distance, which bounds the error that it makes in β."""
        predicted = self(points)
        rises = [self(points + 0.1 * axis) - predicted for axis in np.eye(self.dimension)]
        excess = np.abs(values - predicted) - (3 * self.model.noise + 1e-9) * np.abs(values)
        return (np.maximum(excess, 0) / (10 * np.linalg.norm(rises, axis=0) + 1e-300)).max(axis=1)


def _star(centre: Floats, step: float) -> Floats:
    axes = step * np.eye(len(centre))
    return centre + np.vstack([np.zeros(len(centre)), axes, -axes])
