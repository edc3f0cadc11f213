"""A surrogate that true runs confirm where the updated variables lie, and where they fail."""

from __future__ import annotations

import numpy as np

from designpoint.analysis.observed_state import ObservedState
from designpoint.analysis.table_runs import table_sample
from designpoint.arrays import Floats
from designpoint.coupling.problem import Problem, pulled_inside
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.reliability import Estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.sampling.loop import generator
from designpoint.reliability.updating import Population
from designpoint.surrogates import make_surrogate

_MOST_ROUNDS = 15
_CHECKS = 4  # runs a round in each of the two regions
_TOLERANCE = 0.05  # of an output's deviation in the region
_PILOT_SIZE = 500


def posterior_surface(observed: ObservedState, earlier: Sample | None, prior: Floats) -> Answer:
    """Starts from the ``earlier`` runs. The estimate holds only the status: whether it was confirmed."""
    state = observed.state
    problem, settings, rng = state.problem, state.study.analysis, generator(state.study.seed)
    chosen = settings.surrogate if state.is_table and settings.surrogate is not None else "kriging"
    regressor = make_surrogate(chosen, state.study.seed, problem.model_joint.names)
    if state.is_table:
        sample = table_sample(state)
        return Answer(Estimate(CONVERGED), Surface.fit(regressor, sample), sample)
    lacking = max(2 * problem.span + 3 - (len(earlier) if earlier else 0), 0)
    sample = _run(
        problem,
        pulled_inside(problem, 1.5 * rng.standard_normal((lacking, problem.span)), np.zeros(problem.span)),
        0,
    )
    if earlier:  # the observations may need outputs that the limit state did not, which the store holds
        sample = Sample(earlier.u, earlier.x, problem.respond(earlier.x), earlier.stage).joined(sample)
    if sample.finished.sum() < problem.span + 2:
        return Answer(
            Estimate("failed-runs", reason="too few runs finished to fit a surrogate"), None, sample
        )
    surface, error = Surface.fit(regressor, sample), np.inf
    for _ in range(_MOST_ROUNDS):
        if settings.max_calls and state.count.calls + 2 * _CHECKS > settings.max_calls:
            break
        pilot = Population(observed.observed(surface, prior), problem.joint.dimension, rng, _PILOT_SIZE)
        regions = [u[:, : problem.span] for u in (pilot.posterior, pilot.u)]
        picks = np.vstack([_far_from(u, sample.u, rng) for u in regions])
        checks = _run(problem, picks, sample.stage.max() + 1)
        scaled_by = (
            regions if pilot.pf else regions[:1] * 2
        )  # with no failure the second has shrunk to a point
        spreads = np.repeat([surface(problem.model_point(u)).std(axis=0) for u in scaled_by], _CHECKS, axis=0)
        allowed = _TOLERANCE * spreads + (3 * problem.noise + 1e-9) * np.abs(checks.y) + 1e-300
        errors = ((surface(checks.x) - checks.y) / allowed)[checks.finished]
        error = float(np.sqrt((errors**2).mean(axis=0)).max()) if len(errors) > _CHECKS else np.inf
        sample = sample.joined(checks)
        surface = Surface.fit(regressor, sample)
        if error <= 1:
            return Answer(Estimate(CONVERGED), surface, sample)
    miss = (
        f"its error is {error:.2g} times that allowed" if np.isfinite(error) else "runs are lacking or fail"
    )
    reason = f"true runs did not confirm the surrogate where the updated variables lie: {miss}"
    return Answer(Estimate("unconfirmed", reason=reason), surface, sample)


def _run(problem: Problem, u: Floats, stage: float) -> Sample:
    x = problem.model_point(u)
    y = problem.respond(x) if len(x) else np.empty((0, len(problem.output_names)))
    return Sample(u, x, y, np.full(len(u), stage))


def _far_from(points: Floats, known: Floats, rng: np.random.Generator) -> Floats:
    """Of a few random points, those farthest from the runs and from each other, where errors show most."""
    candidates = points[rng.choice(len(points), 5 * _CHECKS, replace=False)]
    for _ in range(_CHECKS):
        gaps = np.linalg.norm(candidates[:, None] - known, axis=2).min(axis=1)
        known = np.vstack([known, candidates[gaps.argmax()]])
    return known[-_CHECKS:]
