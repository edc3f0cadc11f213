"""The comparison of several surrogates that are fitted to the same runs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Surface
from designpoint.coupling.surface_checks import EXTRAPOLATION, distance_outside, margins_at_runs
from designpoint.errors import InputError
from designpoint.reliability import Estimate, auto, form
from designpoint.surrogates import held_out_errors, make_surrogate
from designpoint.surrogates.least_squares import explained

_SURROGATE_CALLS = 400_000
_FEWEST_NEAR = 5


@dataclass(frozen=True)
class Score:
    """The scores of one surrogate. A score that could not be computed is None, and ``remark`` says why."""

    surrogate: str
    q2: float | None = None
    """The lowest Q² of all the outputs."""
    error_near_limit_state: float | None = None
    """Root-mean-square held-out error of g at the runs nearest to g = 0, in units of β."""
    beta_form: float | None = None
    beta: float | None = None
    pf: float | None = None
    """The probability from sampling on the surrogate. ``beta`` is −Φ⁻¹ of it."""
    remark: str = ""
    held_out: Floats | None = None
    """The outputs of each run, as predicted by a fit without that run."""


@dataclass(frozen=True)
class Comparison:
    scores: tuple[Score, ...]
    sample: Sample
    output_names: tuple[str, ...]
    near: Mask
    """The runs at which the error near the limit state is taken."""


def compare_surrogates(
    problem: SplitProblem, sample: Sample, choices: Mapping[str, Any], seed: int = 0
) -> Comparison:
    """Score each surrogate on the finished runs. No new run is made.

    All the surrogates are judged at the same runs, which are the quarter with the smallest absolute g. The
    design point of the surrogate with the best Q² fixes the variables outside the model. The gradient there
    converts g into units of β.
    """
    sample = sample.where(sample.finished)
    trials = [_try(problem, sample, name, choice, seed) for name, choice in choices.items()]
    scores = [score for score, _ in trials]
    located = [
        (score.q2, point) for score, point in trials if point and point.converged and score.q2 is not None
    ]
    near = np.zeros(len(sample), dtype=bool)
    reference = max(located, key=lambda pair: pair[0])[1] if located else None
    if reference and reference.u_star is not None and (slope := reference.details.get("gradient_norm")):
        true = margins_at_runs(problem, reference.u_star, sample, sample.y)
        near[np.argsort(np.abs(true))[: max(_FEWEST_NEAR, len(sample) // 4)]] = True
        for index, score in enumerate(scores):
            if score.held_out is not None:
                misses = (margins_at_runs(problem, reference.u_star, sample, score.held_out) - true) / slope
                scores[index] = replace(score, error_near_limit_state=_root_mean_square(misses[near]))
    return Comparison(tuple(scores), sample, problem.output_names, near)


def _try(
    problem: SplitProblem, sample: Sample, name: str, choice: Any, seed: int
) -> tuple[Score, Estimate | None]:
    surrogate = make_surrogate(choice, seed, problem.model_joint.names)
    try:
        g = problem.limit_state(Surface.fit(surrogate, sample))
    except InputError as refusal:
        return Score(name, remark=str(refusal)), None
    errors = np.column_stack([held_out_errors(surrogate, sample.x, y) for y in sample.y.T])
    q2 = np.min([explained(y, error) for y, error in zip(sample.y.T, errors.T, strict=True)])
    dimension = problem.joint.dimension
    point = form(g, dimension, search=True, noise=1e-9)  # Kriging's sums lose some digits
    sampled = auto(g, dimension, seed=seed, max_calls=_SURROGATE_CALLS, noise=1e-9)
    score = Score(
        name,
        q2=None if np.isnan(q2) else float(q2),
        beta_form=point.beta if point.converged else None,
        beta=sampled.beta,
        pf=sampled.pf,
        remark="; ".join(_remarks(problem, sample, point, sampled)),
        held_out=sample.y - errors,
    )
    return score, point


def _remarks(problem: SplitProblem, sample: Sample, point: Estimate, sampled: Estimate) -> list[str]:
    remarks = [] if sampled.converged else [f"sampling ended with the status {sampled.status}"]
    if not point.converged or point.u_star is None:
        return [*remarks, "FORM found no design point"]
    if (outside := distance_outside(sample.u, point.u_star[: problem.span])) > EXTRAPOLATION:
        remarks.append(f"design point {outside:.1f} σ outside the runs")
    return remarks


def _root_mean_square(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else None
