"""A table whose failed rows mean collapse.

One round of active learning is made, and the user makes the runs.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint.coupling.active.assessment import Assessment, Assessor
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.learning_functions import most_informative
from designpoint.coupling.active.method import design_point
from designpoint.coupling.collapse import AT_THE_MEDIANS, COLLAPSE
from designpoint.coupling.options import SurfaceOptions
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.surface import Answer
from designpoint.reliability import Estimate
from designpoint.reliability.best_estimate import best_estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.normal import index_of
from designpoint.surrogates import Kriging
from designpoint.warning_codes import CodedWarning

_TOLERANCE = 0.1
"""The default tolerance on β. It is wide, because a run shows only its side of the boundary."""
_NEGLIGIBLE_SHARE = 0.05
_AT_THE_MEDIANS = 0.05  # standard deviations
_BY = "sampling on Kriging of the finished rows and a boundary around the failed ones"


def with_collapse(problem: SplitProblem, standing: Answer, options: SurfaceOptions) -> Answer:
    """Add collapse to ``standing``, the result from the finished rows.

    That is kept if collapse is negligible.
    """
    if standing.sample is None or standing.sample.finished.all():
        return standing
    sample = replace(standing.sample, collapses=~standing.sample.finished)
    if np.linalg.norm(sample.u[sample.collapsed], axis=1).min() < _AT_THE_MEDIANS:
        return Answer(Estimate(COLLAPSE, reason=AT_THE_MEDIANS), sample=sample)
    if sample.finished.sum() < 3:
        return Answer(
            Estimate(COLLAPSE, reason="fewer than three runs have finished; add some"), sample=sample
        )
    emulator = Emulator(problem, Kriging(), lambda u: np.full(len(u), -1), options.max_inflation)
    emulator.update(sample)
    emulator.update_collapse(sample)
    rng = np.random.default_rng(options.seed)
    assessment = Assessor(emulator, problem.padded(sample.u), np.empty(0), rng).assess(target_cov=0.02)
    if not assessment.event.any() or _is_negligible(problem, emulator, assessment):
        return replace(standing, sample=sample)
    estimate = _estimate(emulator, assessment, standing.estimate)
    _, low, high = assessment.pf()
    least, most = (index_of(float(np.clip(pf, 1e-15, 1 - 1e-15))) or 0.0 for pf in (high, low))
    answer = Answer(estimate, emulator.surface(), sample)
    if most - least <= 2 * (options.tolerance or _TOLERANCE):
        return answer
    bounds = f"with the failed rows counted as collapse, the runs leave β between {least:.2f} and {most:.2f}"
    if not options.refine:
        warning = CodedWarning(
            "imprecise",
            f"{bounds[0].upper()}{bounds[1:]}. Runs between the finished and the failed ones would narrow "
            "that.",
        )
        return answer.revised(warnings=(*estimate.warnings, warning))
    wanted = problem.model_point(
        most_informative(assessment, emulator, options.batch or 2 * problem.span + 2, rng)
    )
    reason = f"{bounds}, so refinement needs {len(wanted)} more runs"
    return replace(answer, wanted=list(wanted)).revised(status="needs-runs", reason=reason)


def _is_negligible(problem: SplitProblem, emulator: Emulator, assessment: Assessment) -> bool:
    """Whether collapse, at the edge of its band, adds little to the failures of the limit state."""
    assert emulator.collapse is not None
    u = assessment.population.u
    may_collapse = emulator.collapse.band(u[:, : problem.span], u, 2.0)[1] <= 0
    added = assessment.population.probability(may_collapse & (emulator.standing_g(u) > 0))
    return not assessment.mirrored and added < _NEGLIGIBLE_SHARE * assessment.quoted


def _estimate(emulator: Emulator, assessment: Assessment, standing: Estimate) -> Estimate:
    """The estimate with collapse. It keeps from ``standing`` only the details that describe the fit."""
    pf, low, high = assessment.pf()
    u_star, alpha = design_point(emulator, assessment)
    kept = {key: value for key, value in standing.details.items() if key in ("surface", "options")}
    details = kept | best_estimate(pf, (low, high), _BY)
    return Estimate(CONVERGED, index_of(pf), pf, "", u_star, alpha, None, (low, high), details=details)
