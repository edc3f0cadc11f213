"""The answer of active learning, with the reason where it is not to be trusted."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.population import NEGLIGIBLE
from designpoint.coupling.active.rounds import Learning
from designpoint.coupling.active.stopping import FAILED_RUNS, FLAT, IMPRECISE, MAX_CALLS, UNDEFINED
from designpoint.coupling.run_record import Sample
from designpoint.reliability import Estimate, form


def estimate(learning: Learning, ending: Estimate, surrogate: str) -> Estimate:
    problem, emulator, runs = learning.problem, learning.emulator, learning.runs.sample
    if (assessment := learning.assessment) is None:
        return ending
    status, history = ending.status, ending.history
    if status == FLAT:
        return Estimate(status, reason=_reason(status, runs, assessment))
    pf, low, high = assessment.pf()
    sign = -1 if assessment.mirrored else 1
    beta = u_star = alpha = None
    if 0 < assessment.quoted < 1 and not assessment.negligible:
        beta = -sign * float(ndtri(assessment.quoted))
        if assessment.event.any():
            u_star, alpha = _design_point(emulator, assessment)
    learners = zip(problem.output_names, emulator.learners, strict=True)
    bounds_from = {name: learner.describe() for name, learner in learners}
    noise = dict(zip(problem.output_names, emulator.noise(), strict=True))
    return Estimate(
        status,
        beta,
        pf,
        reason=_reason(status, runs, assessment),
        u_star=u_star,
        alpha=alpha,
        cov=None if beta is None else assessment.cov * assessment.quoted / pf,
        pf_interval=(low, high),
        warnings=_warnings(runs, assessment) + ending.warnings,
        history=history,
        details={"surrogate": surrogate, "bounds_from": bounds_from, "rounds": len(history), "noise": noise},
    )


def _reason(status: str, runs: Sample, assessment: Assessment) -> str:
    _, low, high = assessment.pf()
    span = f"Pf could lie anywhere from {low:.3g} to {high:.3g}"
    gaps, undefined = assessment.unknown_probabilities()
    return {
        MAX_CALLS: f"{len(runs)} runs did not confirm the estimate; by the surrogate, {span}. "
        "Raise max_calls, or try another surrogate or a sampling method",
        FAILED_RUNS: f"{(~runs.finished).sum()} of {len(runs)} runs failed, in a region of probability "
        f"{gaps:.3g}; as that region is safe or not, {span}",
        UNDEFINED: f"the model or the limit state is undefined with probability {undefined:.3g}; as those "
        f"points are safe or not, {span}. Choose distributions that keep the inputs possible",
        IMPRECISE: f"sampling on the surrogate reached a cov of only {assessment.cov:.2g}",
        FLAT: f"all {runs.finished.sum()} runs gave the same output, so none shows the way to failure",
    }.get(status, "")


def _warnings(runs: Sample, assessment: Assessment) -> tuple[str, ...]:
    gaps, undefined = assessment.unknown_probabilities()
    warnings = []
    if not runs.finished.all():
        warnings.append(
            f"The failed runs leave a region of probability {gaps:.2g} unknown, which the interval counts "
            "both as safe and as failed. A failed run with good runs close by on both sides is bridged."
        )
    if undefined > 0.01 * assessment.probability:
        warnings.append(
            f"The inputs are impossible with probability {undefined:.2g}. Pf extrapolates the surrogate "
            "there, and the interval counts those points both as safe and as failed."
        )
    if assessment.negligible:
        outcome = "safe point" if assessment.mirrored else "failure"
        warnings.append(f"The surrogate shows no {outcome} down to a probability of {NEGLIGIBLE:g}.")
    return tuple(warnings)


def _design_point(emulator: Emulator, assessment: Assessment) -> tuple[Floats, Floats | None]:
    """FORM on the surrogate from the nearest sample of the event, or that sample if FORM does no better."""
    points = assessment.population.u[assessment.event]
    nearest = points[np.linalg.norm(points, axis=1).argmin()]
    distance = np.linalg.norm(nearest)
    found = form(emulator.g, len(nearest), start=nearest, noise=1e-8)
    if found.converged and found.u_star is not None and np.linalg.norm(found.u_star) <= distance + 0.05:
        return found.u_star, found.alpha
    return nearest, nearest / distance * (-1 if assessment.mirrored else 1)
