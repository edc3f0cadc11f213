"""FORM and SORM on a model that returns its gradients, with one run per step.

Each output is replaced by its Taylor expansion about the latest run, with a curvature that matches the
gradients of the other runs. The loads and the rest of the limit state stay exact, so a few steps are enough.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.coupling.gradient_check import check_at_design_point, check_gradients
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.problem import SplitProblem, pulled_inside
from designpoint.coupling.run_record import RunRecord, Sample, Stop
from designpoint.coupling.surface import Answer
from designpoint.reliability import Estimate, form, sorm

_MOST_STEPS = 30
_LONGEST_MOVE, _SETTLED, _PROBE, _BENDS_WITHIN = 4.0, 0.05, 0.3, 4.0  # standard deviations
_LOCAL = 1.5
"""A gradient from farther away is not used for the curvature, because the model may yield in between."""
_MOST_PROBES = 8
"""FORM only estimates the curvature, so in more variables than this it probes some directions at random."""


@dataclass(frozen=True)
class TaylorSurface:
    """A quadratic in z = (x − centre) / scale. Its curvature fades far away, where there are no runs."""

    centre: Floats
    scale: Floats
    values: Floats
    slopes: Floats
    hessians: Floats

    def __call__(self, x: Floats) -> Floats:
        z = (x - self.centre) / self.scale
        fading = np.sqrt(1 + (z**2).sum(axis=1, keepdims=True) / _BENDS_WITHIN**2)
        return self.values + z @ self.slopes.T + ((z @ self.hessians) * z).sum(axis=2).T / 2 / fading


def taylor_surface(sample: Sample, row: int, scale: Floats, probes: Sequence[int] = ()) -> TaylorSurface:
    """Apply Powell's symmetric secant update. The farthest run comes first, so the nearest count most."""
    assert sample.gradients is not None
    steps, turns = (sample.x - sample.x[row]) / scale, (sample.gradients - sample.gradients[row]) * scale
    squares = (steps**2).sum(axis=1)
    is_usable = (
        (squares > 0) & (sample.distances(sample.u[row]) < _LOCAL) & np.isfinite(turns).all(axis=(1, 2))
    )
    order = [other for other in np.argsort(-squares) if is_usable[other]]
    hessians = np.zeros((sample.y.shape[1], len(scale), len(scale)))
    if order := [other for other in order if other in probes] * 3 or order:
        # Directions that are not probed get the mean curvature of the probed ones.
        usual = np.mean([turns[other] @ steps[other] / squares[other] for other in order], axis=0)
        hessians += bool(probes) * usual[:, None, None] * np.eye(len(scale))
    for other in order:
        step, rest = steps[other] / squares[other], turns[other] - hessians @ steps[other]
        crossed = rest[:, :, None] * step
        hessians += (
            crossed + crossed.transpose(0, 2, 1) - (rest @ steps[other])[:, None, None] * np.outer(step, step)
        )
    return TaylorSurface(sample.x[row], scale, sample.y[row], sample.gradients[row] * scale, hessians)


def tangent_search(problem: SplitProblem, second_order: bool, max_calls: int | None) -> Answer | None:
    """Search for the design point.

    Return None in any unusual case. The search by finite differences then handles it and reports the cause.
    """
    search = _Search(problem, RunRecord(problem, max_calls))
    if (ending := adapt(search)).converged:
        with suppress(Stop):
            estimate = search.checked(second_order)
            return Answer(replace(estimate, history=ending.history), sample=search.runs.sample)
    check_at_design_point(problem, search.runs.sample, search.target)  # wrong gradients may be the cause
    return None


class _Search:
    records: Sequence[RunRecord]

    def __init__(self, problem: SplitProblem, runs: RunRecord) -> None:
        self.problem, self.runs, self.records = problem, runs, [runs]
        self._scale = np.linalg.norm(problem.jacobian(np.zeros(problem.span)), axis=0)
        self._latest, self.target = 0, np.zeros(problem.joint.dimension)

    def run_initial_design(self) -> None:
        self._latest = self._run(np.zeros((1, self.problem.span)))[0]
        check_gradients(self.problem, self.runs)

    def fit_surrogate(self) -> None:
        self._surface = taylor_surface(self.runs.sample, self._latest, self._scale)

    def estimate(self) -> Round:
        surface = self._surface
        curved, flat = (
            form(self.problem.limit_state(each), len(self.target), start=self.target)
            for each in (surface, replace(surface, hessians=0 * surface.hessians))
        )
        if not flat.converged or flat.u_star is None:
            raise Stop("no-design-point")
        is_near = (
            curved.converged
            and curved.u_star is not None
            and np.linalg.norm(curved.u_star - flat.u_star) < _LOCAL
        )
        found = curved if is_near else flat
        self.target = np.asarray(found.u_star)
        return {"beta": float(np.linalg.norm(self.target)) * np.sign(flat.beta or 0)}

    def is_confirmed(self, latest: Round) -> bool:
        return bool(self.runs.sample.distances(self.target)[self._latest] < _SETTLED)

    def learn(self) -> None:
        if self.runs.stage > _MOST_STEPS:
            raise Stop("not-settled")
        u = self.runs.sample.u[self._latest]
        move = self.target[: len(u)] - u
        move *= min(1.0, _LONGEST_MOVE / float(np.linalg.norm(move)))
        self._latest = self._run(pulled_inside(self.problem, (u + move)[None], u))[0]

    def checked(self, second_order: bool) -> Estimate:
        """Measure the curvature, and look on the opposite side for another failure region."""
        problem, span = self.problem, self.problem.span
        self.runs.stage += 1
        axes = np.eye(span)
        if span > _MOST_PROBES and not second_order:
            axes = np.linalg.qr(np.random.default_rng(0).standard_normal((span, _MOST_PROBES))).Q.T
        probes = self._run(self.runs.sample.u[self._latest] + _PROBE * axes)
        g = problem.limit_state(taylor_surface(self.runs.sample, self._latest, self._scale, probes))
        found = (sorm if second_order else form)(g, len(self.target), start=self.target)
        if found.u_star is None or np.linalg.norm(found.u_star - self.target) > _PROBE:
            raise Stop("saddle")
        distance = max(float(np.linalg.norm(found.u_star)), 1e-9)
        opposite = found.u_star / distance * ndtri_exp(log_ndtr(-distance) - np.log(10))
        if (row := self.runs.add(opposite[None, :span])[0]) is not None:
            at_both = problem.limit_state(lambda x: self.runs.sample.y[[0, row]])(
                np.array([0 * opposite, opposite])
            )
            if at_both.prod() < 0:
                raise Stop("several-regions")
        return found

    def _run(self, u: Floats) -> list[int]:
        rows = [row for row in self.runs.add(u, whole=True) if row is not None]
        gradients = self.runs.sample.gradients
        if len(rows) < len(u) or not self.runs.finished(rows).all() or gradients is None:
            raise Stop("failed-runs")
        if self.runs.stage and not np.isfinite(gradients[rows]).all():
            raise Stop("failed-runs")
        return rows
