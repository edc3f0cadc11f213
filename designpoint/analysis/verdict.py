"""Whether a result reaches the study's target."""

from __future__ import annotations

from typing import Any

from designpoint.analysis.results import Result
from designpoint.reliability.normal import probability_of
from designpoint.study.target import Target


def verdict_on(result: Result, target: Target, is_questioned: bool) -> dict[str, Any]:
    """By the best estimate. It is "undecided" if that is untrusted, or if its range holds the target."""
    allowed, pf, interval = probability_of(target.beta), result.pf_best, result.pf_best_interval
    if not result.converged or pf is None:
        verdict, reason = "undecided", "the method gave no trustworthy answer"
    elif (indices := result.beta_range) and indices[0] < target.beta < indices[1]:
        verdict, reason = "undecided", "the range of β that the fit leaves open holds the target; add runs"
    elif interval and 0 < pf < 1 and interval[0] < allowed < interval[1]:
        verdict, reason = "undecided", "the 95 % interval holds the target; a lower target_cov narrows it"
    else:
        verdict = "met" if pf <= allowed else "not met"
        reason = "" if interval else f"by {result.best_by}, which gives no interval"
        reason = "but the warnings question the study itself" if is_questioned else reason
    return {
        "verdict": verdict,
        "verdict_reason": reason,
        "target_beta": target.beta,
        "target_basis": target.basis,
    }
