"""The response-surface method: refine a local surface for β, then confirm the probability with model runs.

A local surface cannot be sampled, because it is wrong away from the design point. All the runs are therefore
passed to active learning. It adds a few runs in the failure region, and more if those show that more are
needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from designpoint.arrays import Floats
from designpoint.coupling.active.method import (
    LEAST_SCATTERED,
    answer_of,
    default_budget,
    first_runs,
    scattered_plan,
)
from designpoint.coupling.active.rounds import Learning
from designpoint.coupling.active.stopping import MAX_CALLS, UNDEFINED
from designpoint.coupling.collapse import COLLAPSE, continuous_limit_state, is_on_boundary
from designpoint.coupling.options import SurfaceOptions
from designpoint.coupling.placement import MOST_CROSSED_VARIABLES
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.refinement import refine
from designpoint.coupling.run_record import RunRecord
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import (
    margins_at_runs,
    misses_in_beta,
    sampled_as_it_is,
    second_order,
)
from designpoint.reliability import Estimate, form
from designpoint.reliability.best_estimate import best_estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.surrogates import Kriging
from designpoint.warning_codes import CodedWarning

_CAN_GO_ON = ("converged", "not-settled", "no-design-point", "contradicted", "extrapolated", COLLAPSE)
_FEW_VARIABLES = 6
_NEARLY_EXACT = 0.005  # relative to the output's spread
_DESIGN_POINT_RUNS = 3
_SAME_POINT = 0.1  # standard deviations
_MISLEADING = 10.0
"""FORM's probability gives a warning if it is wrong by this factor, because the result still shows it."""


def response_surface(problem: SplitProblem, options: SurfaceOptions) -> Answer:
    """``beta`` and ``pf`` come from FORM on the last surface, and ``pf_best`` from sampling."""
    runs = RunRecord(problem, options.max_calls)
    is_default = (
        options.plan is None and options.surrogate is None and options.refine and not options.stopping
    )
    is_brief = is_default and options.tolerance is None
    if is_default and problem.gradients and problem.span > MOST_CROSSED_VARIABLES:
        local = Answer(Estimate("not-settled"))  # a few gradients give more information than hundreds of runs
    else:
        local = refine(problem, runs, options, is_brief)
    if not options.refine or options.stopping or local.estimate.status not in _CAN_GO_ON:
        return sampled_as_it_is(problem, local, options)
    axial = local.surface if is_brief and problem.span > MOST_CROSSED_VARIABLES else None
    has_settled = local.estimate.converged and not axial
    # If the plans do not converge in few variables, their tight clusters hold most of the runs and distort
    # Kriging.
    has_wandered = is_brief and local.estimate.status == "not-settled" and problem.span <= _FEW_VARIABLES
    left_out = np.flatnonzero(runs.sample.stage > 0).tolist() if has_wandered else []
    sampled = _by_active_learning(runs, options, has_settled, has_settled or not len(runs), axial, left_out)
    if axial and local.estimate.converged and not _has_run_at_design_point(problem, sampled):
        sampled = sampled.revised(u_star=None)  # it must not replace a design point that a run has confirmed
    return _joined(problem, local, sampled, keeps_surface=options.surrogate is not None)


def confirmed_probability(
    runs: RunRecord, first: Estimate, options: SurfaceOptions, has_plan: bool
) -> Answer:
    """Confirm a system or a load combination from the ``runs`` of its parts and a first-order estimate."""
    sampled = _by_active_learning(runs, options, has_plan, expects_smooth=True)
    return replace(sampled, estimate=_with_best_estimate(sampled.estimate, first))


def _by_active_learning(
    runs: RunRecord,
    options: SurfaceOptions,
    has_plan: bool,
    expects_smooth: bool,
    axial: Surface | None = None,
    left_out: Sequence[int] = (),
) -> Answer:
    """Continue with active learning. Scattered runs are added if the plan was axial or did not converge.

    A few are enough if the ``axial`` surface predicts them. If it does not, its runs are left out, because
    such a tight cluster would set the correlation lengths for the whole space.
    """
    problem, rng, earlier = runs.problem, np.random.default_rng(options.seed), len(runs)
    scattered = scattered_plan(problem, None, rng)
    is_enough = has_plan and problem.span <= MOST_CROSSED_VARIABLES
    runs.max_calls = options.max_calls or earlier + default_budget(options, len(scattered))
    runs.stage += bool(earlier) and not is_enough
    if axial:
        is_enough = _predicts(axial, runs, scattered[:LEAST_SCATTERED])
    plan = runs.sample.u[runs.sample.stage == 0] if is_enough else scattered
    if axial and is_enough:
        plan = plan[:1]  # such a model has no oblique directions, so it needs no gradient at its plan
    on_pf = replace(options, surrogate=None, tolerance=None)  # the study's tolerance is on β
    first = None if is_enough or expects_smooth else first_runs(problem)
    learning = Learning(problem, Kriging(), runs, plan, on_pf, rng, expects_smooth, first)
    if axial and not is_enough:
        left_out = [row for row in range(earlier) if runs.sample.u[row].any()]
    learning.focus.left_out += left_out
    answer = answer_of(learning, on_pf)
    return _with_design_point_run(learning, answer, options.beta_tolerance) if axial else answer


def _with_design_point_run(learning: Learning, answer: Answer, tolerance: float) -> Answer:
    """Add runs at the design point, because in many variables the sampled failures lie far from it."""
    problem, runs = learning.problem, learning.runs
    if not answer.estimate.converged or answer.estimate.u_star is None or runs.sample.collapsed.any():
        return answer
    runs.stage += 1
    for _ in range(_DESIGN_POINT_RUNS):
        surface = answer.surface
        assert surface is not None
        g = problem.limit_state(surface)
        found = form(g, problem.joint.dimension, start=answer.estimate.u_star, noise=1e-8)
        if not found.converged or found.u_star is None:
            break
        (row,) = runs.add(found.u_star[None, : problem.span])
        answer = replace(answer.revised(u_star=found.u_star, alpha=found.alpha), sample=runs.sample)
        if row is None or not abs(misses_in_beta(problem, found, surface, runs.sample)[row]) > tolerance:
            break
        answer = replace(answer, surface=learning.surface())
    return answer


def _has_run_at_design_point(problem: SplitProblem, answer: Answer) -> bool:
    """Whether a run at the design point has a g that is a small fraction of g at the medians."""
    u_star, sample = answer.estimate.u_star, answer.sample
    if u_star is None or sample is None or answer.surface is None:
        return False
    g = margins_at_runs(problem, u_star, sample, sample.y)[sample.distances(u_star) < _SAME_POINT]
    at_medians = problem.limit_state(answer.surface)(np.zeros((1, len(u_star))))
    share = _SAME_POINT / max(float(np.linalg.norm(u_star)), 1)
    return bool((np.abs(g) <= share * np.abs(at_medians)).any())


def _predicts(surface: Surface, runs: RunRecord, points: Floats) -> bool:
    rows = runs.add(points)
    if not runs.finished(rows).all():
        return False
    made = runs.sample.where(np.array(rows, dtype=int))
    errors = np.sqrt(np.mean((surface(made.x) - made.y) ** 2, axis=0))
    return bool((errors <= _NEARLY_EXACT * made.y.std(axis=0)).all())


def _joined(problem: SplitProblem, local: Answer, sampled: Answer, keeps_surface: bool) -> Answer:
    first, best = local.estimate, sampled.estimate
    if sampled.surface is None or best.pf is None:
        return replace(local, sample=sampled.sample).revised(status=best.status, reason=best.reason)
    is_nearer = first.u_star is None or (
        best.u_star is not None and np.linalg.norm(best.u_star) < np.linalg.norm(first.u_star) - _SAME_POINT
    )
    if not first.converged or is_nearer:
        first, keeps_surface = _first_order(problem, sampled, first), False
    keeps_surface &= not (sampled.sample and sampled.sample.collapsed.any())
    return Answer(
        _with_best_estimate(best, first), local.surface if keeps_surface else sampled.surface, sampled.sample
    )


def _with_best_estimate(best: Estimate, first: Estimate) -> Estimate:
    """FORM's estimate, with the sampled probability as its best estimate, and that method's warnings."""
    by = f"sampling on a surrogate that validation runs have {'not ' * (not best.converged)}confirmed"
    details = {**first.details, "noise": best.details.get("noise"), "confirmation": best.history}
    details |= {key: best.details[key] for key in ("bounds_from", "surrogate_samples") if key in best.details}
    details |= best_estimate(best.pf, best.pf_interval, by) | {
        "beta_best": best.beta,
        "pf_surface_sampling": best.pf,
    }
    warnings = best.warnings
    if (
        best.beta is not None
        and first.beta is not None
        and abs(_log_odds(first.beta) - _log_odds(best.beta)) > np.log(_MISLEADING)
    ):
        warnings += (
            CodedWarning(
                "form-differs",
                f"FORM (Pf = {first.pf:.3g}) is far from the sampled probability ({best.pf:.3g}), as the "
                "limit state is strongly curved or has several failure regions. Quote pf_best and beta_best.",
            ),
        )
    # If the model refuses part of the space, the interval and a warning report that uncertainty.
    status = {MAX_CALLS: "unconfirmed", UNDEFINED: first.status}.get(best.status, best.status)
    return replace(
        first,
        status=status,
        reason="" if status == CONVERGED else best.reason,
        warnings=warnings,
        details=details,
    )


def _first_order(problem: SplitProblem, sampled: Answer, local: Estimate) -> Estimate:
    """Run FORM and SORM on the confirmed surface, if the local surface missed the nearest design point."""
    best, g = sampled.estimate, continuous_limit_state(problem, sampled.surface)
    found = best
    if best.u_star is not None:
        found = form(g, problem.joint.dimension, start=best.u_star, noise=1e-8)
        found = (
            replace(found, details={**found.details, **second_order(g, found, 1e-8)})
            if found.converged
            else best
        )
    details = {**({} if found is best else found.details), "surface": {"surrogate": "kriging", "outputs": {}}}
    if found.u_star is not None and is_on_boundary(problem, sampled.surface, found.u_star):
        details.pop("gradient_norm", None)  # it is not the gradient of g, so no sensitivity may use it
    return replace(found, history=local.history, details=details, cov=None, pf_interval=None)


def _log_odds(beta: float) -> float:
    return float(log_ndtr(-beta) - log_ndtr(beta))
