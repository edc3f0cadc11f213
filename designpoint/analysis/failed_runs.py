"""What failed and refused runs could do to a result."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.special import ndtr

from designpoint.coupling.run_record import Sample
from designpoint.runs.call_count import CallCount


def failure_warnings(count: CallCount, beta: float | None = None, sample: Sample | None = None) -> list[str]:
    """``sample`` holds the runs of a design-point method; samplers bound their own gaps."""
    warnings = []
    if count.refused:
        example = next(iter(count.refused.values())).failure
        warnings.append(
            f"{len(count.refused)} points were not run, being impossible for the model: {example}."
        )
    failed = len(count.failed) or (int((~sample.finished).sum()) if sample and not count.refused else 0)
    if failed:
        causes = Counter(run.failure for run in count.failed)
        cause = f" (most often: {causes.most_common(1)[0][0]})" if causes else ""
        warnings.append(
            f"{failed} of the model runs failed{cause}, and count as neither safe nor failed."
            + _what_they_could_do(beta, sample)
        )
    return warnings


def _what_they_could_do(beta: float | None, sample: Sample | None) -> str:
    if sample is None or beta is None or sample.finished.all():
        return ""
    nearest = float(np.linalg.norm(sample.u[~sample.finished], axis=1).min())
    if nearest >= abs(beta):
        return " All lie farther out than the design point, so they could not lower β."
    return (
        f" The result assumes that the model is smooth across them. If they mean collapse instead, β could "
        f"be as low as {nearest:.2f} (Pf about {ndtr(-nearest):.1e}), the distance of the nearest one."
    )
