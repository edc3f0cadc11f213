"""A surrogate with its own runs, and the regions in which an answer needs it to be accurate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.placement import farthest_points
from designpoint.coupling.run_record import RunRecord, Sample
from designpoint.coupling.targeted.surrogate_model import SurrogateModel
from designpoint.surrogates import make_surrogate

_NEAR, _ROUGH = 0.5, 0.1
"""Within the first distance of its runs, a smooth model's error is below the second times the distance."""
_DOMAIN_MARGIN = 0.5
"""Runs are fitted up to this fraction of the domain's width outside it, as a root mean square."""


@dataclass(frozen=True, eq=False)
class Region:
    """Points at which validation runs may be made. Regions with the same name share their runs."""

    surrogate: TargetedSurrogate
    name: str
    x: Floats
    """The points, one per row, in the surrogate's inputs."""
    effect: Callable[[Floats], Floats]
    """The function from the outputs at all the points to the quantity that matters, such as g in units of β.
    """
    steps: Floats
    """The unit of distance for each input, such as its standard deviation."""
    tolerance: float | Floats
    """The allowed error of that quantity, as one value or one for each point."""
    spacing: float = 0.0
    """A point this near to a run needs none of its own. With 0, every point is run."""
    most_runs: int | None = None
    """The largest number of runs in one round. The points farthest from the runs are taken first."""
    is_essential: bool = False
    """Whether there is no answer if the model gives no result here."""
    is_sample: bool = False
    """Whether errors of both signs average out here, so that their root mean square counts."""
    is_deferred: bool = False
    """Whether it is validated only once all the others have passed."""

    def excess(self, row: int, true: Floats, predicted: Floats, noise: float) -> float:
        """The error at a point, less the tolerance and twice what the model's declared noise would cause."""

        def at(outputs: Floats) -> Floats:
            return self.effect(np.tile(outputs, (len(self.x), 1)))[row]

        expected = at(predicted)
        steps = noise * self.surrogate.runs.problem.columns.indicators
        disturbed = [at(predicted * (1 + step)) - expected for step in steps if noise]
        error = np.abs(at(true) - expected) - 2 * np.linalg.norm(disturbed, axis=0)
        return float(np.max(error) - np.broadcast_to(self.tolerance, len(self.x))[row])


@dataclass(frozen=True, eq=False)
class Check:
    """One point of a region, and the point ``x`` that is run for it. That may be an earlier run nearby."""

    region: Region
    row: int
    x: Floats
    nearest_run: Floats
    distance: float


@dataclass(eq=False)
class TargetedSurrogate:
    """A surrogate with its runs.

    Several may share one record of ``runs``, which is in the surrogate's inputs.
    """

    runs: RunRecord
    design: Floats
    steps: Floats
    """The usual unit of distance for each input; 0 for one that the design does not vary."""
    options: TargetedOptions
    logarithmic: Mask | bool = False
    """The inputs that are fitted on a logarithmic scale."""
    start: SurrogateModel | None = None
    """An earlier surrogate of the same runs. It is kept until it fails a validation."""

    def __post_init__(self) -> None:
        self.steps = np.where(self.steps > 0, self.steps, np.inf)
        self.regressor = make_surrogate(
            self.options.surrogate, self.options.seed, None, self.options.transform
        )
        self.times_missed = 0
        self.roughness = 0.0
        """The largest error that is so near to a run that only noise or a kink can explain it."""
        self._model, self._is_outdated = self.start, True
        self._rows: list[int] = []
        self._domain: Floats | None = None
        self._validated: dict[str, tuple[float, float]] = {}
        """For each region, the distance from the runs and the tolerance at which validation last passed."""

    @property
    def model(self) -> SurrogateModel:
        assert self._model is not None
        return self._model

    @property
    def is_fitted(self) -> bool:
        return self._model is not None

    @property
    def sample(self) -> Sample:
        return self.runs.sample.where(np.array(self._rows, dtype=int))

    def steps_at(self, x: Floats) -> Floats:
        """The unit of distance of each input.

        For an input on a logarithmic scale, it shrinks with the input.
        """
        with np.errstate(all="ignore"):
            shares = np.fmin.reduce(x, initial=np.inf) / self.design.mean(axis=0)
        return self.steps * np.where(self.logarithmic & (shares > 0) & (shares < 1), shares, 1)

    def run(self, x: Floats, centres: Floats) -> list[int | None]:
        """Run the points. A failed run is replaced by a nearby point on the line to its centre."""
        rows = self.runs.run_plan(x, centres)
        fresh = [row for row in dict.fromkeys(self.runs.rows_of(x) + rows) if row not in (None, *self._rows)]
        self._rows += [row for row in fresh if row is not None]
        self._is_outdated |= bool(fresh)
        return rows

    def restrict_to(self, plan: Floats, further: Floats) -> None:
        """Fit only the runs near these points, since far runs degrade the fit.

        If too few are near, run ``plan``.
        """
        self._domain, self._is_outdated = np.vstack([plan, further]), True
        if (lacking := len(plan) - self._training().finished.sum()) > 0:
            self.run(plan[:lacking], plan.mean(axis=0))

    def fit(self) -> None:
        if self._is_outdated and (self.times_missed or not self.start):
            self._model = SurrogateModel.fit(
                self.runs.problem, self.regressor, self._training(), self.logarithmic
            )
            self._is_outdated = False

    def checks(self, regions: Sequence[Region]) -> list[Check]:
        """The learning function: for each region name, choose the points that lie farthest from the runs."""
        sample, checks = self.sample, list[Check]()
        finished = sample.x[sample.finished] if len(sample) else self.design
        for name in dict.fromkeys(region.name for region in regions):
            points = [(r, row) for r in regions if r.name == name for row in self._possible_rows(r)]
            if not points:
                continue
            first, x = points[0][0], np.array([region.x[row] for region, row in points])
            steps = np.min([region.steps for region in regions if region.name == name], axis=0)
            known = np.vstack([sample.x, *(check.x for check in checks)]) / steps
            picks, distances = farthest_points(x / steps, known, first.most_runs or len(x), -1.0, "chebyshev")
            for pick, distance in zip(picks, distances, strict=True):
                nearest = finished[np.abs((finished - x[pick]) / steps).max(axis=1, initial=0).argmin()]
                if distance > self._reach(first):
                    checks.append(Check(*points[pick], x[pick], nearest, distance))
                elif first.is_essential:  # a surrogate that does not interpolate may miss its own runs
                    checks.append(Check(*points[pick], nearest, nearest, 0.0))
        return checks

    def validate(self, checks: Sequence[Check]) -> dict[Check, float]:
        """Run the model, and return each check's error beyond its tolerance. It is NaN if the run failed."""
        rows = self.run(np.array([c.x for c in checks]), np.array([c.nearest_run for c in checks]))
        sample, noise, excess = self.runs.sample, self.runs.problem.noise, dict.fromkeys(checks, np.nan)
        for check, row in zip(checks, rows, strict=True):
            if row is not None:
                predicted = self.model.predict(sample.x[[row]])[0]
                excess[check] = check.region.excess(check.row, sample.y[row], predicted, noise)
        for name in {check.region.name for check in checks if check.region.is_sample}:
            if own := [
                check for check in checks if check.region.name == name and not np.isnan(excess[check])
            ]:
                tolerance = float(np.min(own[0].region.tolerance))
                errors = np.clip([excess[check] + tolerance for check in own], 0, None)
                excess |= dict.fromkeys(own, float(np.sqrt(np.mean(errors**2))) - tolerance)
        if any(value > 0 for value in excess.values()):
            self._validated.clear()
            self.times_missed += 1
            self._note_roughness(excess)
        else:
            for check in sorted(checks, key=lambda check: check.distance):
                if check.distance and excess[check] <= 0:
                    self._validated[check.region.name] = check.distance, float(np.min(check.region.tolerance))
        return excess

    def _note_roughness(self, excess: dict[Check, float]) -> None:
        x = self.sample.x
        for check, value in excess.items():
            error, around = (
                value + self.options.tolerance,
                np.abs((x - check.x) / check.region.steps).max(axis=1),
            )
            knows_slopes = (around < 2 * _NEAR).sum() > 2 * np.isfinite(self.steps).sum()
            if (
                knows_slopes
                and not check.region.is_sample
                and value > 0
                and _ROUGH * check.distance < error < _NEAR
            ):
                self.roughness = max(self.roughness, error)

    def _possible_rows(self, region: Region) -> list[int]:
        return np.flatnonzero(
            np.isfinite(region.x).all(axis=1) & self.runs.problem.possible(region.x)
        ).tolist()

    def _reach(self, region: Region) -> float:
        """The distance from the runs within which a point needs no run, given the passed validations."""
        distance, tolerance = self._validated.get(region.name, (0.0, 0.0))
        if not region.spacing:
            return -1.0
        distance = distance if region.is_sample else min(distance, _NEAR)  # one point may pass by chance
        return max(region.spacing, distance if tolerance <= np.min(region.tolerance) else 0.0)

    def _training(self) -> Sample:
        sample = self.sample
        if self._domain is None:
            return sample
        low, high = np.nanmin(self._domain, axis=0), np.nanmax(self._domain, axis=0)
        outside = np.maximum(low - sample.x, sample.x - high).clip(0) / np.where(
            high > low, high - low, np.inf
        )
        return sample.where(np.linalg.norm(outside, axis=1) <= _DOMAIN_MARGIN * len(low) ** 0.5)
