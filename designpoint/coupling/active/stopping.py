"""The stopping rule, and the status that it gives."""

from __future__ import annotations

import numpy as np

from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.failed_regions import FailedRegions
from designpoint.coupling.run_record import Sample
from designpoint.reliability.estimate import CONVERGED

MAX_CALLS = "max-calls"
FAILED_RUNS = "failed-runs"
UNDEFINED = "impossible-inputs"
IMPRECISE = "imprecise"
FLAT = "flat"


def is_learnt(assessment: Assessment, tolerance: float) -> bool:
    """Whether the bounds are narrow enough, apart from the region where the model is undefined."""
    undefined = assessment.band.undefined
    return assessment.without(undefined).is_narrow(tolerance, assessment.population.probability(undefined))


def is_confirmed(before: Assessment | None, after: Assessment, tolerance: float) -> bool:
    """Whether the estimate still agrees with an earlier one, after the runs made since then."""
    if before is None:
        return False
    if before.negligible or after.negligible:
        return before.negligible == after.negligible and before.mirrored == after.mirrored
    earlier = before.probability if before.mirrored == after.mirrored else 1 - before.probability
    allowed = tolerance / 2 + 2 * np.hypot(before.cov, after.cov)
    return bool(abs(after.probability - earlier) <= allowed * after.probability)


def gaps_persist(assessment: Assessment, failed: FailedRegions, variables: int, tolerance: float) -> bool:
    """Whether the model has failed so often in a region that matters that more runs there would be wasted."""
    if len(failed.lasting) < 10 + 3 * variables:
        return False
    lasting = assessment.band.in_gap & np.isin(assessment.band.gap, list(failed.lasting))
    return assessment.population.probability(lasting) > tolerance * assessment.probability


def verdict(assessment: Assessment, sample: Sample, tolerance: float) -> str:
    """The status of an estimate that more runs would not change."""
    if assessment.negligible and not np.ptp(sample.y[sample.finished], axis=0).any():
        return FLAT
    if not assessment.is_narrow(tolerance):
        return UNDEFINED
    return CONVERGED if assessment.negligible or assessment.cov <= tolerance / 2 else IMPRECISE
