"""The best estimate of Pf that a result holds, and the method that gave it."""

from __future__ import annotations

from typing import Any

from designpoint.reliability.estimate import Estimate
from designpoint.reliability.normal import index_of
from designpoint.reliability.published import PUBLISHED


def best_estimate(pf: float | None, interval: tuple[float, float] | None, by: str) -> dict[str, Any]:
    """The keys with which a method reports a best estimate that differs from its ``pf``."""
    beta = index_of(pf) if pf is not None else None
    return {"pf_best": pf, "beta_best": beta, "pf_best_interval": interval, "best_by": by}


def best_of(estimate: Estimate, method: str) -> dict[str, Any]:
    details = estimate.details
    if "pf_best" in details:
        return {key: details[key] for key in ("pf_best", "beta_best", "pf_best_interval", "best_by")}
    if method == "form" and "pf_all_design_points" in details:
        return best_estimate(details["pf_all_design_points"], None, "form, at all the design points found")
    if method in PUBLISHED:
        return _as_published(estimate, method)
    by = f"{details['chosen']}, chosen by auto" if "chosen" in details else method
    return best_estimate(estimate.pf, estimate.pf_interval, by) | {"beta_best": estimate.beta}


def _as_published(estimate: Estimate, method: str) -> dict[str, Any]:
    """The published method's own estimate, with its source and with ``confirmed`` set to false."""
    source, details = PUBLISHED[method], estimate.details
    by, beta, pf = source.estimator, estimate.beta, estimate.pf
    if "system" in details:
        by = f"the first-order system of the members' results, each from {by}"
    elif method == "quadratic-surface":
        by = f"{'SORM' if 'pf_sorm' in details else 'FORM'} on {by}"
        beta, pf = details.get("beta_sorm", beta), details.get("pf_sorm", pf)
    return best_estimate(pf, estimate.pf_interval, by) | {
        "beta_best": beta,
        "confirmed": False,
        "reference": source.reference,
        "explanation": f"{method} follows {source.reference}, and does not confirm its Pf. {source.limit}",
    }
