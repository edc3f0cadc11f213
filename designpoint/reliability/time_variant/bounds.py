"""The PHI2 method: first-order bounds on the probability of a failure within a period."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.reliability.best_estimate import best_estimate
from designpoint.reliability.estimate import CONVERGED, Estimate
from designpoint.reliability.first_order import OF_FURTHER_POINTS, form
from designpoint.reliability.normal import index_of
from designpoint.reliability.time_variant.profile import Profile
from designpoint.reliability.time_variant.repeated_crossings import first_crossing_share
from designpoint.reliability.time_variant.timeline import TimedLimitState, Timeline, at_instant
from designpoint.reliability.time_variant.tracing import trace
from designpoint.warning_codes import CodedWarning, prefixed

_MOST_SAVED_TIMES = 500
_LOOSE = 0.1
"""Above this probability, repeated crossings are common and the upper bound is of little use."""
FAR_ABOVE = 2.5
"""An upper bound of this multiple of Pf is about 0.25 too low in β, at the usual targets."""
_SAMPLE = "sample the paths with importance or monte-carlo"


def phi2(g: TimedLimitState, timeline: Timeline, *, noise: float = 0.0, search: bool = True) -> Estimate:
    """Bound the probability of a failure within a period, by PHI2 (Andrieu-Renaud, Sudret and Lemaire, 2004).

    The bounds are max Pf(t) ≤ Pf(0, T) ≤ Pf(0) + ∫ν dt. FORM gives both Pf(t) and the outcrossing rate ν, so
    both bounds carry FORM's own error.

    Parameters
    ----------
    g : callable
        The limit state g(u, t). It takes an (n, d) array of standard normal points and n times, and returns n
        values.
    timeline : Timeline
        The period, and the correlation length of each variable.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.
    search : bool, default True
        Whether to search in all directions for further design points.

    Returns
    -------
    Estimate
        ``pf`` is the upper bound and ``beta`` is its index. The design point is that of the lowest
        instantaneous β. ``details`` holds the ``pf_bounds`` and the curves ``over_time``. If repeated
        crossings matter, it also holds ``pf_best``, which counts each structure's failure once.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    By Rice's formula, the upper bound is Φ(−4) + 10 √2 exp(−8) / 2π = 0.00079.

    >>> from designpoint.reliability.time_variant import Timeline, phi2
    >>> round(phi2(lambda u, t: 4 - u[:, 0], Timeline(10, (1.0,))).pf, 5)
    0.00079
    """
    profile = trace(g, timeline, noise=noise, search=search)
    if profile.gaps:
        return Estimate(
            "not-converged", reason=f"FORM finds no design point at t = {profile.gaps[0]:g}; {_SAMPLE}"
        )
    if not profile.branches:
        return Estimate("no-failure", reason=f"no point tried at any instant failed; {_SAMPLE}")
    lower, upper = float(profile.curves.lower[-1]), float(profile.curves.upper[-1])
    critical = profile.critical()
    checked = form(
        at_instant(g, critical.times[0]), timeline.dimension, start=critical.points[0], noise=noise
    )
    has_several = sum(branch.covers(critical.times)[0] for branch in profile.branches) > 1
    relevant = (text for text in checked.warnings if not (has_several and text in OF_FURTHER_POINTS))
    warnings = [prefixed(f"at t = {critical.times[0]:g}, ", text) for text in relevant]
    details = {"pf_bounds": [lower, upper], "over_time": _saved_curves(profile)}
    beta = index_of(upper) if upper < 1 or lower < 0.99 else profile.index
    estimate = with_critical_point(
        Estimate(CONVERGED, beta, upper, warnings=tuple(warnings), details=details), profile
    )
    if not profile.is_resolved:
        reason = f"g changes too fast for {len(profile.instants)} instants; raise instants, or {_SAMPLE}"
        return replace(estimate, status="unresolved", reason=reason)
    if not checked.converged or (checked.beta or 0.0) < critical.betas[0] - 0.05:
        reason = f"the design point at t = {critical.times[0]:g} does not pass FORM's checks; {_SAMPLE}"
        return replace(estimate, status="not-converged", reason=reason)
    if upper > max(_LOOSE, 1.1 * lower):
        return replace(
            estimate, status="loose-bounds", reason=f"Pf lies between {lower:.3g} and {upper:.3g}; {_SAMPLE}"
        )
    return _with_best_estimate(estimate, lower, upper, first_crossing_share(profile))


def _with_best_estimate(estimate: Estimate, lower: float, upper: float, share: float) -> Estimate:
    if (pf := max(lower, share * upper)) > 0.99 * upper:
        return estimate
    best = best_estimate(pf, None, "phi2, with repeated crossings counted once")
    warning = CodedWarning(
        "loose-bound",
        f"the upper bound, {upper:.2e}, is about {upper / pf:.2g} times the Pf that sampling would give, "
        f"since it counts every crossing of a weak structure; take the best estimate, {pf:.2e}, or {_SAMPLE}",
    )
    warnings = (*estimate.warnings, warning) if upper > FAR_ABOVE * pf else estimate.warnings
    return replace(estimate, warnings=warnings, details={**estimate.details, **best})


def with_critical_point(estimate: Estimate, profile: Profile) -> Estimate:
    critical = profile.critical()
    details = {
        **estimate.details,
        "critical_time": critical.times[0],
        "beta_instantaneous": critical.betas[0],
    }
    return replace(estimate, u_star=critical.points[0], alpha=critical.alphas[0], details=details)


def _saved_curves(profile: Profile) -> dict[str, Any]:
    curves = profile.curves
    # The narrowest intervals hold a jump, inside which an interpolated value is meaningless.
    is_wide = np.diff(curves.times, append=np.inf) > 1e-5 * profile.timeline.duration
    kept = np.flatnonzero(is_wide | np.isin(curves.times, profile.instants))
    kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), _MOST_SAVED_TIMES)).round().astype(int)]
    columns = {
        "t": curves.times,
        "beta": curves.beta,
        "rate": curves.rate,
        "pf_lower": curves.lower,
        "pf_upper": curves.upper,
    }
    return {name: column[kept].tolist() for name, column in columns.items()}
