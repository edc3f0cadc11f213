"""The method of active learning, from its options to its estimate and warnings."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.learning_functions import spread_points
from designpoint.coupling.active.population import NEGLIGIBLE
from designpoint.coupling.active.rounds import Learning
from designpoint.coupling.active.stopping import FAILED_RUNS, FLAT, IMPRECISE, MAX_CALLS, UNDEFINED
from designpoint.coupling.loop import adapt
from designpoint.coupling.options import ActiveOptions
from designpoint.coupling.placement import check_first_plan, own_plan
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import RunRecord, Sample
from designpoint.coupling.surface import Answer, sobol_details
from designpoint.coupling.surface_checks import distance_outside
from designpoint.errors import InputError
from designpoint.reliability import Estimate, form
from designpoint.reliability.options import whole_number
from designpoint.surrogates import Kriging, make_surrogate
from designpoint.surrogates.catalogue import surrogate_name
from designpoint.surrogates.polynomial import PolynomialSurface
from designpoint.warning_codes import CodedWarning

_LEAST_OWN_PLAN = 4
LEAST_SCATTERED = 12
_RUNS_WITH_GRADIENTS = 5
_WELL_INSIDE = 0.5  # standard deviations


def active_learning(
    problem: SplitProblem,
    *,
    seed: int = 0,
    surrogate: Any = None,
    batch: int | None = None,
    max_calls: int | None = None,
    tolerance: float = 0.1,
) -> Estimate:
    """Estimate Pf on a surrogate that is refined until the confidence interval is within the tolerance.

    This is the method ``active``. It is usually called as ``designpoint.run(study, "active")``.

    Parameters
    ----------
    problem : SplitProblem
        The joint distribution, the costly model and the limit state, as a
        ``designpoint.coupling.problem.SplitProblem``.
    seed : int, default 0
        The seed of the random numbers.
    surrogate : str or regressor, optional
        The name of a surrogate, or a scikit-learn regressor. The default is Kriging.
    batch : int, optional
        The number of model runs in each round. By default it starts at 4.
    max_calls : int, optional
        The largest number of model runs.
    tolerance : float, default 0.1
        The largest allowed relative distance from Pf to each end of its confidence interval.

    Returns
    -------
    Estimate
        Pf, β, the confidence interval and the design point on the surrogate. ``details["sobol"]`` holds the
        Sobol indices of g.

    Raises
    ------
    InputError
        If the model has no random input, an option is out of range, or the initial design needs more than
        ``max_calls`` runs.

    References
    ----------
    The method extends AK-MCS of Echard, Gayton and Lemaire (2011).

    Examples
    --------
    For g = 3 − x with a standard normal x, the reliability index is 3.

    >>> from designpoint.coupling.active import active_learning
    >>> from designpoint.coupling.problem import SplitProblem
    >>> from designpoint.probability import JointDistribution, marginal
    >>> joint = JointDistribution({"x": marginal("normal", mean=0, std=1)})
    >>> problem = SplitProblem(joint, span=1, respond=lambda x: 3 - x)
    >>> round(active_learning(problem).beta, 1)
    3.0
    """
    options = ActiveOptions(surrogate, tolerance=tolerance, batch=batch, max_calls=max_calls, seed=seed)
    answer = learn(problem, options)
    sobol = sobol_details(replace(problem, respond=answer.surface), seed) if answer.surface else {}
    return replace(answer.estimate, details={**answer.estimate.details, **sobol})


def learn(problem: SplitProblem, options: ActiveOptions) -> Answer:
    return answer_of(checked_learning(problem, options), options)


def answer_of(learning: Learning, options: ActiveOptions) -> Answer:
    estimate = _estimate(learning, adapt(learning, options.stopping), options)
    return Answer(estimate, learning.surface() if learning.assessment else None, learning.runs.sample)


def checked_learning(problem: SplitProblem, options: ActiveOptions) -> Learning:
    """Set up the method. Invalid options are refused here, before any run."""
    if not problem.span:
        raise InputError("active: the model depends on no random variable, so there is nothing to learn")
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        raise InputError(f"active: tolerance must lie between 0 and 1; got {options.tolerance}")
    if options.batch is not None:
        whole_number("active: batch", options.batch, 1)
    regressor = make_surrogate(_choice(options), options.seed, problem.model_joint.names)
    rng = np.random.default_rng(options.seed)
    plan = (
        _own_plan(problem, regressor, options)
        if options.has_own_plan
        else scattered_plan(problem, regressor, rng)
    )
    budget = default_budget(options, len(plan)) if options.max_calls is None else options.max_calls
    if whole_number("active: max_calls", budget, 1) < len(plan):
        raise InputError(
            f"active: max_calls is {budget}, but the initial design alone takes {len(plan)} runs"
        )
    runs = RunRecord(problem, int(budget))
    first = first_runs(problem) if type(regressor) is Kriging and not options.has_own_plan else None
    return Learning(problem, regressor, runs, plan, options, rng, problem.gradients is not None, first)


def first_runs(problem: SplitProblem) -> int:
    """The number of scattered runs that Kriging always gets: enough to fit a plane and to test it."""
    return problem.span + LEAST_SCATTERED


def default_budget(options: ActiveOptions, plan_runs: int) -> int:
    return 4 * plan_runs + max(200, 20 * (options.batch or 0))


def scattered_plan(problem: SplitProblem, regressor: Any, rng: np.random.Generator) -> Floats:
    """The initial design: the median and a Latin hypercube.

    It has enough runs for a linear trend, or for a fixed polynomial even if some runs fail or are held out.
    """
    span = problem.span
    terms = len(regressor.terms(span)) if isinstance(regressor, PolynomialSurface) else 0
    count = 2 * math.ceil(max(LEAST_SCATTERED, 2 * span + 2, 1.7 * terms) / 2)
    if problem.gradients and not terms:
        count = _RUNS_WITH_GRADIENTS
    return np.vstack([np.zeros(span), spread_points(problem, count - 1, rng)])


def _own_plan(problem: SplitProblem, regressor: Any, options: ActiveOptions) -> Floats:
    plan = own_plan(problem, options)
    if (count := len(np.unique(plan, axis=0))) < _LEAST_OWN_PLAN:
        raise InputError(f"active: the plan needs at least {_LEAST_OWN_PLAN} distinct runs, not {count}")
    check_first_plan(problem.model_point(plan), regressor, None)
    return plan


def _choice(options: ActiveOptions) -> Any:
    return "kriging" if options.surrogate is None else options.surrogate


def _estimate(learning: Learning, ending: Estimate, options: ActiveOptions) -> Estimate:
    problem, emulator, runs = learning.problem, learning.emulator, learning.runs.sample
    if (assessment := learning.assessment) is None:
        return ending
    status, history = ending.status, ending.history
    reason = _reason(status, runs, assessment, options)
    if status == FLAT:
        return Estimate(status, reason=reason)
    pf, low, high = assessment.pf()
    sign = -1 if assessment.mirrored else 1
    beta = u_star = alpha = None
    if 0 < assessment.quoted < 1 and not assessment.negligible:
        beta = -sign * float(ndtri(assessment.quoted))
        if assessment.event.any():
            u_star, alpha = design_point(emulator, assessment)
    learners = zip(problem.output_names, emulator.learners, strict=True)
    bounds_from = {name: learner.describe() for name, learner in learners}
    noise = dict(zip(problem.output_names, emulator.noise(), strict=True))
    return Estimate(
        status,
        beta,
        pf,
        reason=reason or ending.reason,
        u_star=u_star,
        alpha=alpha,
        cov=None if beta is None else assessment.cov * assessment.quoted / pf,
        pf_interval=(low, high),
        warnings=_warnings(runs, assessment) + ending.warnings,
        history=history,
        details={
            "surrogate": surrogate_name(_choice(options)),
            "bounds_from": bounds_from,
            "rounds": len(history),
            "noise": noise,
            "surrogate_samples": assessment.population.drawn,
        },
    )


def _remedies(runs: Sample, options: ActiveOptions) -> str:
    """What may help when the runs are spent. A remedy that is in use, or that cannot apply, is left out."""
    remedies = ['transform = "log"'] * bool(not options.transform and (runs.y[runs.answered] > 0).all())
    if surrogate_name(_choice(options)).lower() == "kriging":
        return " or ".join([*remedies, "a sampling method"])
    return ", or ".join([*remedies, 'surrogate = "kriging"', "the method response-surface"])


def _reason(status: str, runs: Sample, assessment: Assessment, options: ActiveOptions) -> str:
    _, low, high = assessment.pf()
    span = f"Pf could lie anywhere from {low:.3g} to {high:.3g}"
    gaps, undefined = assessment.unknown_probabilities()
    return {
        MAX_CALLS: (
            f"{len(runs)} runs did not confirm the estimate; according to the surrogate, {span}. Raise "
            f"max_calls, or try {_remedies(runs, options)}"
        ),
        FAILED_RUNS: (
            f"{(~runs.answered).sum()} of {len(runs)} runs failed, in a region of probability "
            f"{gaps:.3g}; depending on whether that region is safe, {span}, or higher if the model "
            "also fails where no run was made"
        ),
        UNDEFINED: (
            f"the model or the limit state is undefined with probability {undefined:.3g}; depending on "
            f"whether those points are safe, {span}. Choose distributions that keep the inputs possible"
        ),
        IMPRECISE: f"the sampled Pf still has a coefficient of variation of {assessment.cov:.2g}",
        FLAT: (
            f"all {runs.finished.sum()} runs gave the same output, so they do not show in which "
            "direction failure lies"
        ),
    }.get(status, "")


def _warnings(runs: Sample, assessment: Assessment) -> tuple[CodedWarning, ...]:
    gaps, undefined = assessment.unknown_probabilities()
    warnings = []
    if not runs.answered.all():
        warnings.append(
            CodedWarning(
                "failed-runs",
                f"The failed runs leave a region of probability {gaps:.2g} unknown. The lower end "
                "of the interval counts it as safe, and the upper end as failed. The surrogate "
                "interpolates across a failed run that has successful runs close by on both sides.",
            )
        )
    if isolated := _isolated_collapses(runs, assessment):
        warnings.append(
            CodedWarning(
                "possible-collapse",
                f"{isolated} runs collapsed well inside the safe region, with finished runs all "
                "around. Pf treats each as a small isolated failure region. If they are numerical "
                "failures, make the solver more robust; if such collapses are real and scattered, "
                "use monte-carlo.",
            )
        )
    if undefined > 0.01 * assessment.probability:
        warnings.append(
            CodedWarning(
                "undefined-points",
                f"The inputs are impossible with probability {undefined:.2g}. Pf extrapolates the "
                "surrogate there. The lower end of the interval counts those points as safe, and "
                "the upper end as failed.",
            )
        )
    if assessment.negligible:
        outcome = "safe point" if assessment.mirrored else "failure"
        warnings.append(
            CodedWarning(
                "imprecise", f"The surrogate shows no {outcome} down to a probability of {NEGLIGIBLE:g}."
            )
        )
    return tuple(warnings)


def _isolated_collapses(runs: Sample, assessment: Assessment) -> int:
    """Count the collapses so near to the medians that a whole region there would give a larger Pf."""
    nearest = -ndtri(np.clip(assessment.quoted, NEGLIGIBLE, 0.5)) - _WELL_INSIDE
    near = runs.u[runs.collapsed & (np.linalg.norm(runs.u, axis=1) < nearest)]
    return sum(distance_outside(runs.u[runs.finished], u) < 1e-6 for u in near)


def design_point(emulator: Emulator, assessment: Assessment) -> tuple[Floats, Floats | None]:
    """Run FORM on the surrogate from the nearest sample of the event.

    Keep that sample if FORM does no better.
    """
    points = assessment.population.u[assessment.event]
    nearest = points[np.linalg.norm(points, axis=1).argmin()]
    distance = np.linalg.norm(nearest)
    found = form(emulator.g, len(nearest), start=nearest, noise=1e-8)
    if found.converged and found.u_star is not None and np.linalg.norm(found.u_star) <= distance + 0.05:
        return found.u_star, found.alpha
    return nearest, nearest / distance * (-1 if assessment.mirrored else 1)
