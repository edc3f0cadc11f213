"""The most trustworthy probability that an estimate holds, and how it was found."""

from __future__ import annotations

from typing import Any

from designpoint.reliability.estimate import Estimate
from designpoint.reliability.normal import index_of


def best_estimate(pf: float | None, interval: tuple[float, float] | None, by: str) -> dict[str, Any]:
    """The keys by which a method puts forward another figure than its ``pf``."""
    beta = index_of(pf) if pf is not None else None
    return {"pf_best": pf, "beta_best": beta, "pf_best_interval": interval, "best_by": by}


def best_of(estimate: Estimate, method: str) -> dict[str, Any]:
    details = estimate.details
    if "pf_best" in details:
        return {key: details[key] for key in ("pf_best", "beta_best", "pf_best_interval", "best_by")}
    if method == "form" and "pf_all_design_points" in details:
        return best_estimate(details["pf_all_design_points"], None, "form, at all the design points found")
    by = f"{details['chosen']}, chosen by auto" if "chosen" in details else method
    return best_estimate(estimate.pf, estimate.pf_interval, by) | {"beta_best": estimate.beta}
