"""The checks of a design point on a surface: SORM, sampling, extrapolation, the fit and failed runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import nnls

from designpoint.arrays import Floats
from designpoint.coupling.options import SurfaceOptions
from designpoint.coupling.placement import surface_choice
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.training_set import affordable
from designpoint.reliability import Estimate, LimitState, form, importance, sorm
from designpoint.reliability.best_estimate import best_estimate
from designpoint.surrogates import Kriging
from designpoint.surrogates.catalogue import surrogate_name
from designpoint.surrogates.transformed import transformed
from designpoint.warning_codes import CodedWarning

EXTRAPOLATION = 0.25
"""A design point is extrapolated if it lies this many standard deviations outside the hull of the runs."""
NARROW = 1.0
"""Runs that span fewer standard deviations of a variable leave most of its probability unsampled."""
UNEXPLORED = 0.2
"""Runs that span fewer standard deviations in some direction do not even show the slope along it."""
DISAGREEMENT = 1.25
"""The ratio of FORM's probability to the sampled one that gives a warning."""
_SAME = 1.05
POOR_FIT = 0.5
"""The surface's error at a run, in units of β, that gives a warning."""
ACTIVE = "use the method active"
"""The remedy for a surface that cannot follow the model, if that model can be run."""


def design_point_on(problem: SplitProblem, surface: Surface, start: Floats | None) -> Estimate:
    """With no start, the nearest of all the surface's design points; otherwise the one near the start."""
    return form(problem.limit_state(surface), problem.joint.dimension, start=start, search=start is None)


def margins_at_runs(problem: SplitProblem, u_star: Floats, sample: Sample, outputs: Floats) -> Floats:
    """g with these outputs at each run, the other variables being held at the design point."""
    u = np.tile(u_star, (len(sample), 1))
    u[:, : problem.span] = sample.u
    x = problem.joint.to_physical(u)
    x[:, : problem.span] = sample.x
    return problem.margin(x, outputs)


def misses_in_beta(problem: SplitProblem, estimate: Estimate, surface: Surface, sample: Sample) -> Floats:
    """How far β would move if the surface were as wrong at the design point as it is at each run."""
    assert estimate.u_star is not None
    true, predicted = (
        margins_at_runs(problem, estimate.u_star, sample, y) for y in (sample.y, surface(sample.x))
    )
    return (true - predicted) / estimate.details["gradient_norm"]


def distance_outside(runs: Floats, point: Floats) -> float:
    """Distance from a point to the convex hull of the runs, by non-negative least squares."""
    offsets = (runs - point).T
    shares, _ = nnls(np.vstack([offsets, np.ones(len(runs))]), np.append(np.zeros(len(point)), 1.0))
    return float(np.linalg.norm(offsets @ shares) / shares.sum())


def appraise(problem: SplitProblem, answer: Answer, options: SurfaceOptions, remedy: str = ACTIVE) -> Answer:
    """Add the details and warnings. A result that the runs contradict loses the status ``converged``."""
    estimate, surface, sample = answer.estimate, answer.surface, answer.sample
    if surface is None or sample is None:
        return answer
    details = {**estimate.details, "surface": _fit_summary(problem, surface, sample, options)}
    if estimate.u_star is None or estimate.pf is None or "gradient_norm" not in estimate.details:
        return answer.revised(details=details)

    outside = distance_outside(sample.u[sample.finished], estimate.u_star[: problem.span])
    details |= second_order(problem.limit_state(surface), estimate) | {"extrapolation": outside}
    warnings = list(estimate.warnings)
    unsupported = extrapolation_warnings(problem, sample, estimate.u_star)
    warnings += unsupported
    warnings += _fit_warning(problem, estimate, surface, sample, remedy)
    estimate = replace(estimate, details=details, warnings=tuple(warnings))
    if estimate.converged and (rejection := _rejection(problem, estimate, sample, bool(unsupported), remedy)):
        estimate = replace(estimate, status=rejection[0], reason=rejection[1])
    return replace(answer, estimate=estimate)


def second_order(g: LimitState, first: Estimate, noise: float = 0.0) -> dict[str, Any]:
    """The details that compare SORM with FORM."""
    assert first.u_star is not None
    second = sorm(g, len(first.u_star), start=first.u_star, noise=noise)
    details = {key: value for key, value in second.details.items() if key.startswith(("beta_", "pf_"))}
    beta, pf = (second.beta, second.pf) if second.converged else (None, None)
    return details | {"beta_form": first.beta, "pf_form": first.pf, "beta_sorm": beta, "pf_sorm": pf}


def sampled_as_it_is(
    problem: SplitProblem, answer: Answer, options: SurfaceOptions, remedy: str = ACTIVE
) -> Answer:
    """Add the best estimate for the case in which no further run can be made.

    A surface that was fitted with equal weights is sampled directly. A surface that was weighted toward the
    design point is wrong elsewhere, so Kriging of the same runs is sampled instead.
    """
    estimate, surface, sample = answer.estimate, answer.surface, answer.sample
    if surface is None or sample is None or estimate.pf is None or "pf_form" not in estimate.details:
        return answer
    if surface.is_local:
        surface = Surface.fit(transformed(Kriging(), options.transform), affordable(sample))
    g, noise = problem.limit_state(surface), 1e-8 * (surface is not answer.surface)
    sampled = importance(g, problem.joint.dimension, seed=options.seed, max_calls=200_000, noise=noise)
    # Sampling measures the curvature that FORM's own warning only estimates.
    warnings = [text for text in estimate.warnings if not (sampled.converged and "curved" in text)]
    details = {**estimate.details, "pf_surface_sampling": sampled.pf}
    if sampled.converged:
        details |= best_estimate(sampled.pf, None, "sampling on a surface that no further run has confirmed")
    warnings += _sampling_warning(estimate.pf, details["pf_sorm"], sampled, remedy)
    return answer.revised(details=details, warnings=tuple(warnings))


def extrapolation_warnings(problem: SplitProblem, sample: Sample, u_star: Floats) -> list[CodedWarning]:
    runs, warnings = sample.u[sample.finished], []
    if (outside := distance_outside(runs, u_star[: problem.span])) > EXTRAPOLATION:
        warnings.append(
            CodedWarning(
                "extrapolation",
                f"The design point lies {outside:.1f} standard deviations outside the region that the runs "
                "sample, so the result rests on extrapolation.",
            )
        )
    spans = zip(problem.joint.names, np.ptp(runs, axis=0), u_star, strict=False)
    matters = 0.1 * np.linalg.norm(u_star)
    if narrow := [f"{span:.2f} for {name}" for name, span, u in spans if span < NARROW and abs(u) >= matters]:
        warnings.append(
            CodedWarning(
                "extrapolation",
                f"The runs span few standard deviations ({', '.join(narrow)}), so most of the probability "
                "rests on extrapolation.",
            )
        )
    return warnings + _unexplored(problem.model_joint.names, runs)


def _unexplored(names: tuple[str, ...], runs: Floats) -> list[CodedWarning]:
    """Warn of a direction in which the runs do not vary.

    The surrogate shows no effect there, even if there is one.
    """
    is_fixed = np.ptp(runs, axis=0) < UNEXPLORED
    if is_fixed.any():
        cause = f"{', '.join(np.array(names)[is_fixed])} hardly varies"
    else:
        thinnest = np.linalg.eigh(np.atleast_2d(np.cov(runs.T))).eigenvectors[:, 0]
        if np.ptp(runs @ thinnest) >= UNEXPLORED:
            return []
        tied = np.array(names)[np.abs(thinnest) > 0.2 * np.abs(thinnest).max()]
        cause = f"{' and '.join(tied)} only vary together"
    return [
        CodedWarning(
            "extrapolation",
            f"In the runs, {cause}, so its effect is unknown. Add runs that move each variable alone.",
        )
    ]


def _fit_summary(
    problem: SplitProblem, surface: Surface, sample: Sample, options: SurfaceOptions
) -> dict[str, Any]:
    names = problem.model_joint.names
    errors = np.nanmax(np.abs(surface(sample.x) - sample.y), axis=0)
    outputs = {
        name: {"r2": fitted.r2_, "q2": fitted.q2_, "weighted": surface.is_local, "largest_error": error}
        | {"coefficients": fitted.coefficients(names)}
        for name, fitted, error in zip(problem.output_names, surface.regressors, errors, strict=True)
        if hasattr(fitted, "coefficients")
    }
    return {"surrogate": surrogate_name(surface_choice(options, problem.span)), "outputs": outputs}


def _sampling_warning(
    pf_form: float, pf_sorm: float | None, sampled: Estimate, remedy: str
) -> Iterator[CodedWarning]:
    if (
        sampled.pf is None
        or sampled.pf_interval is None
        or _agrees(pf_form, sampled.pf_interval, DISAGREEMENT)
    ):
        return
    advice = (
        f"SORM (Pf = {pf_sorm:.3g}) agrees with the sample. To confirm both, add runs at the limit state."
        if pf_sorm is not None and _agrees(pf_sorm, sampled.pf_interval, _SAME)
        else f"The limit state is strongly curved or has several failure regions; {remedy}."
    )
    gap = f"FORM (Pf = {pf_form:.3g}) disagrees with sampling on the surface (Pf = {sampled.pf:.3g})."
    yield CodedWarning("form-differs", f"{gap} {advice}")


def _agrees(pf: float, interval: tuple[float, float], ratio: float) -> bool:
    low, high = interval
    # Above one half, the probabilities of survival are compared instead.
    tail, low, high = (pf, low, high) if pf <= 0.5 else (1 - pf, 1 - high, 1 - low)
    return low / ratio <= tail <= high * ratio


def _fit_warning(
    problem: SplitProblem, estimate: Estimate, surface: Surface, sample: Sample, remedy: str
) -> Iterator[CodedWarning]:
    """Warn of a poor fit. Only runs no farther out than the design point can hide a more probable failure."""
    likely = sample.finished & (np.linalg.norm(sample.u, axis=1) <= max(abs(estimate.beta or 0), 2.01))
    misses = np.abs(misses_in_beta(problem, estimate, surface, sample)[likely])
    if misses.size and np.nanmax(misses) > max(POOR_FIT, abs(estimate.beta or 0) / 4):
        yield (
            CodedWarning(
                "surrogate-fit",
                "Away from the design point, the error of the surface at a run is "
                f"{np.nanmax(misses):.1f} in units of β, so it could hide another failure region; "
                f"{remedy}.",
            )
        )


def _rejection(
    problem: SplitProblem, estimate: Estimate, sample: Sample, extrapolates: bool, remedy: str
) -> tuple[str, str] | None:
    if extrapolates:
        return "extrapolated", "the runs do not cover the region that decides the result"
    beta = estimate.beta or 0.0
    medians = np.zeros(problem.joint.dimension)
    beyond = np.sign(beta) * margins_at_runs(problem, medians, sample, sample.y) < 0
    nearest = np.linalg.norm(sample.u[beyond], axis=1).min(initial=np.inf)
    if nearest < abs(beta) - 0.1:
        return "contradicted", (
            f"a run {nearest:.2f} standard deviations from the medians is already past the limit state, "
            f"so this design point is not the nearest; {remedy}"
        )
    return None
