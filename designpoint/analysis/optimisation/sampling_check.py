"""What sampling at an optimum says of the first-order indices that led to it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from designpoint.analysis.optimisation.optimum_checks import is_inactive
from designpoint.analysis.results import Result
from designpoint.coupling.optimisation import Appraisal
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.normal import FARTHEST, hazard, probability_of
from designpoint.reliability.time_variant.bounds import FAR_ABOVE
from designpoint.study.design_brief import DesignBrief

_GROSS = 2.0
"""An optimum is refused where sampling puts Pf above this multiple of the target's."""
_MARGIN = 3.0
"""A correction errs on the safe side by this many standard errors of the sample."""
_CLEAR = 0.5
"""A first-order index this far above its target needs no sample to bear it out."""
_STEADY = 0.02
_ADVICE = "set correct = true in [optimize] to meet the targets under sampling"


def corrected(
    corrections: Mapping[str, float], end: Appraisal, sampled: Sequence[Result]
) -> dict[str, float]:
    """What to add to each first-order index, given the corrections that ``end`` already holds."""
    updated = dict(corrections)
    for result, assumed in _beside(sampled, end):
        if result.converged and result.beta is not None:
            gap = result.beta - _MARGIN * _standard_error(result) - assumed
            updated[result.limit_state] = corrections.get(result.limit_state, 0.0) + gap
    return updated


def needs_correction(brief: DesignBrief, end: Appraisal, sampled: Sequence[Result]) -> bool:
    """Whether sampling may miss a target, or differs from an index that bears on the cost."""
    for result, assumed in _beside(sampled, end):
        if not result.converged or result.beta is None:
            continue
        target, error = brief.targets.get(result.limit_state, 0.0), _standard_error(result)
        matters = result.limit_state in brief.failure_costs or assumed < target + _STEADY
        differs = abs(result.beta - _MARGIN * error - assumed) > _STEADY + _MARGIN * error
        may_miss = result.pf_interval is not None and result.pf_interval[1] > probability_of(target)
        if may_miss or (matters and differs):
            return True
    return False


def sampling_verdict(
    brief: DesignBrief, end: Appraisal, sampled: Sequence[Result]
) -> tuple[str, str, tuple[str, ...]]:
    """The status, its reason and the warnings."""
    refusals: list[str] = []
    warnings: list[str] = []
    for result, assumed in _beside(sampled, end):
        name, target = result.limit_state, brief.targets.get(result.limit_state)
        is_clear = target is not None and min(assumed, result.beta or assumed) > target + _CLEAR
        is_binding = target is not None and assumed < target + _STEADY
        least = least_probability(result)
        found = f"sampling gives {name} β = {result.beta or 0.0:.3f}"
        if target is not None and least > probability_of(target):
            is_gross = least > _GROSS * probability_of(target)
            (refusals if is_gross else warnings).append(
                f"{found}, short of its target of {target:g}; {_ADVICE}"
            )
        elif not result.converged:
            (warnings if is_clear else refusals).append(f"sampling could not check {name}: {result.reason}")
        elif (
            name in brief.failure_costs
            and not 1 / _GROSS < (result.pf or 0.0) / probability_of(assumed) < _GROSS
        ):
            warnings.append(
                f"{found}, and the cost of failure assumes {assumed:.3f}; correct = true mends that"
            )
        elif is_binding and (result.pf_interval or (0, 1))[1] * FAR_ABOVE < probability_of(assumed):
            warnings.append(
                f"{found}, well above its target of {target:g}; correct = true gives a cheaper design"
            )
    return ("not-confirmed" if refusals else CONVERGED), "; ".join(refusals), tuple(warnings)


def least_probability(result: Result) -> float:
    """Pf less three standard errors: one sound target in 40 would lie below a 95 % interval."""
    if not result.pf_interval:
        return 0.0
    return min(result.pf_interval[0], (result.pf or 0.0) * math.exp(-_MARGIN * (result.cov or 0.0)))


def _beside(sampled: Sequence[Result], end: Appraisal) -> list[tuple[Result, float]]:
    """Each sample that was drawn, with the index that the optimiser assumed."""
    pairs = zip(sampled, end.betas, strict=True)
    return [(result, min(assumed, FARTHEST)) for result, assumed in pairs if not is_inactive(result)]


def _standard_error(result: Result) -> float:
    """Of a sampled β."""
    return (result.cov or 0.0) / hazard(result.beta or 0.0)
