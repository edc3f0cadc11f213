"""What failed and refused runs could do to a result."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from designpoint.coupling.surface import Sample
from designpoint.reliability import Estimate
from designpoint.runs.call_count import CallCount


def with_failed_runs_explained(estimate: Estimate, call_count: CallCount, sample: Sample | None) -> Estimate:
    """``sample`` holds the runs of a design-point method; samplers bound their own gaps."""
    warnings = list(estimate.warnings)
    if call_count.refused:
        example = next(iter(call_count.refused.values())).failure
        warnings.append(
            f"{len(call_count.refused)} points were not run, being impossible for the model: {example}."
        )
    failed = len(call_count.failed) or (
        int((~sample.finished).sum()) if sample and not call_count.refused else 0
    )
    if failed:
        causes = Counter(run.failure for run in call_count.failed)
        cause = f" (most often: {causes.most_common(1)[0][0]})" if causes else ""
        warnings.append(
            f"{failed} of the model runs failed{cause}, and count as neither safe nor failed."
            + _what_they_could_do(estimate, sample)
        )
    return replace(estimate, warnings=tuple(warnings))


def _what_they_could_do(estimate: Estimate, sample: Sample | None) -> str:
    if sample is None or estimate.beta is None or sample.finished.all():
        return ""
    nearest = float(np.linalg.norm(sample.u[~sample.finished], axis=1).min())
    if nearest >= abs(estimate.beta):
        return " All lie farther out than the design point, so they could not lower β."
    return (
        f" The result assumes that the model is smooth across them. If they mean collapse instead, β could "
        f"be as low as {nearest:.2f} (Pf about {ndtr(-nearest):.1e}), the distance of the nearest one."
    )
