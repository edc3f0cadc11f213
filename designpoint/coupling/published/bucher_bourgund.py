"""Bucher and Bourgund (1990): a quadratic without cross terms interpolates g twice, in 4n + 3 runs.

The first interpolation is centred on the means. One run at its design point places the second centre where
g is zero on the line from the means, by linear interpolation. Pf is sampled on the second surface.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint import reliability
from designpoint.arrays import Floats
from designpoint.coupling.loop import Round, adapt, ended
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.published.margin_runs import true_margins
from designpoint.coupling.published.options import BucherBourgundOptions
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.surface import Answer
from designpoint.errors import InputError
from designpoint.reliability import Estimate


class BucherBourgund:
    def __init__(self, problem: SplitProblem, options: BucherBourgundOptions) -> None:
        """Refuse a problem or a budget with which the method could not finish. No run is made."""
        self.problem, self.options, self.joint = problem, options, problem.joint
        self.runs = RunRecord(problem, options.max_calls)
        self.records = [self.runs]
        if not (is_finite := np.isfinite(self.joint.stds)).all():
            name = self.joint.names[is_finite.argmin()]
            raise InputError(
                f"bucher-bourgund takes steps in standard deviations, and {name} has no finite one"
            )
        if (needed := 4 * problem.span + 3) > self.runs.max_calls:
            raise InputError(
                f"bucher-bourgund takes {needed} runs, more than max_calls = {options.max_calls}"
            )
        self._found = Estimate("not-started")

    def answer(self) -> Answer:
        ending = adapt(self)
        return Answer(ended(self._found, ending), sample=self.runs.sample)

    def run_initial_design(self) -> None:
        self._run_star(self.joint.means)

    def fit_surrogate(self) -> None:
        """Fit the parabola through the centre and its two neighbours along each axis."""
        chords = (self._g[1:].reshape(2, -1) - self._g[0]) / self._steps
        self._squares = (chords[0] - chords[1]) / (self._steps[0] - self._steps[1])
        self._slopes = chords[0] - self._squares * self._steps[0]

    def estimate(self) -> Round:
        first = reliability.form(self._surface, self.joint.dimension, start=self._found.u_star)
        if not first.converged or first.u_star is None or first.beta is None:
            raise Stop("no-design-point", f"FORM finds no design point on the surface: {first.reason}")
        self._found = Estimate(first.status, first.beta, first.pf, u_star=first.u_star, alpha=first.alpha)
        if not self.runs.stage:
            return {"beta": first.beta, "pf": first.pf}
        sampled = self._sampled(first.u_star if first.beta > 0 else None)
        details = {"beta_form": first.beta, "pf_form": first.pf}
        self._found = replace(sampled, u_star=first.u_star, alpha=first.alpha, details=details)
        low, high = sampled.pf_interval or (None, None)
        return {"beta": sampled.beta, "pf": sampled.pf, "low": low, "high": high}

    def is_confirmed(self, latest: Round) -> bool:
        """The method has no criterion: it ends after its second surface."""
        if not self.runs.stage:
            return False
        reach = np.abs(self._design_point() - self._centre) / self.joint.stds
        if reach.max() > max(self.options.axial_distance, 1):
            raise Stop(
                "extrapolated",
                f"the design point lies {reach.max():.1f} standard deviations of "
                f"{self.joint.names[reach.argmax()]} from the second centre, outside its runs; use the "
                "method response-surface",
            )
        return True

    def learn(self) -> None:
        means, design_point = self._centre, self._accepted(self._design_point(), self._centre)
        at_means, (at_design_point,) = self._g[0], self._margins(design_point[None])
        share = at_means / (at_means - at_design_point) if at_means != at_design_point else 1.0
        self._run_star(self._accepted(means + share * (design_point - means), means))

    def _surface(self, u: Floats) -> Floats:
        offsets = self.joint.to_physical(u) - self._centre
        return self._g[0] + offsets @ self._slopes + offsets**2 @ self._squares

    def _sampled(self, u_star: Floats | None) -> Estimate:
        g, size, seed, cov = self._surface, self.joint.dimension, self.options.seed, self.options.target_cov
        if u_star is None:
            return reliability.monte_carlo(g, size, seed=seed, target_cov=cov)
        return reliability.importance(g, size, seed=seed, target_cov=cov, centres=[u_star])

    def _design_point(self) -> Floats:
        assert self._found.u_star is not None
        return self.joint.to_physical(self._found.u_star)

    def _run_star(self, centre: Floats) -> None:
        steps = np.diag(self.options.axial_distance * self.joint.stds)
        star = self._accepted(centre + np.vstack([0 * centre, steps, -steps]), centre)
        self._centre, self._g = centre, self._margins(star)
        self._steps = (star[1:] - centre).sum(axis=1).reshape(2, -1)

    def _margins(self, x: Floats) -> Floats:
        if lost := (~np.isfinite(g := true_margins(self.runs, x))).sum():
            reason = (
                f"g had no finite value at {lost} of {len(x)} points, and the interpolation needs them all"
            )
            raise Stop("failed-runs", f"{reason}; lower axial_distance, or use the method response-surface")
        return g

    def _accepted(self, x: Floats, anchor: Floats) -> Floats:
        """Move a point toward the anchor if it is outside a variable's range or the model refuses it."""
        points = np.array(x, ndmin=2)
        for _ in range(200):
            is_inside = np.isfinite(self.joint.to_standard(points)).all(axis=1)
            if (is_accepted := is_inside & self.problem.possible(points[:, : self.problem.span])).all():
                return points.reshape(x.shape)
            points[~is_accepted] = anchor + 0.9 * (points[~is_accepted] - anchor)
        raise Stop("outside-model", "the model refuses the points around the centre of the surface")
