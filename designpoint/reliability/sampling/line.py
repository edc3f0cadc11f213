"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004), along the direction that FORM finds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.first_order import OF_FURTHER_POINTS, form
from designpoint.reliability.options import evaluate
from designpoint.reliability.sampling.loop import Goal, Run, batch_rows, generator
from designpoint.reliability.sampling.running_mean import Batch
from designpoint.warning_codes import CodedWarning

_TOLERANCE = 2e-3
"""The tolerance on the position of a root, in standard deviations."""
_REACH = 6.0
"""A line is followed this far beyond both the median and the design point."""
_LONGEST_STEP = 2.0
_SECANT_STEPS = 8
"""After these, a root that lies between two known points is found by bisection."""
_CALLS_PER_LINE = 6
"""A line is started only if the budget allows this many calls. Most lines take 2 to 4."""


def line_sampling(
    g: LimitState,
    dimension: int,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int = 10**6,
    noise: float = 0.0,
    search: bool = False,
) -> Estimate:
    """Estimate Pf by line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004).

    Pf is the mean of Φ(−c) over random lines parallel to FORM's direction, where c is the distance along a
    line at which g is zero. Each line is assumed to cross the limit state once, from safety into failure.

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default the method aims at 0.02 and
        accepts 0.05. A target of 0 uses the whole budget.
    max_calls : int, default 1,000,000
        The largest number of evaluations of g. FORM uses at most half.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.
    search : bool, default False
        Whether FORM searches in all directions for the nearest design point.

    Returns
    -------
    Estimate
        Pf, β, the coefficient of variation, the 95% confidence interval and FORM's design point.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> from designpoint.reliability import line_sampling
    >>> round(line_sampling(lambda u: 4 - 0.6 * u[:, 0] - 0.8 * u[:, 1], 2).beta, 3)
    4.0
    """
    goal, rng = Goal.checked(target_cov, max_calls), generator(seed)
    first = form(g, dimension, noise=noise, search=search, max_calls=max(goal.max_calls // 2, 1))
    if not first.converged or first.alpha is None or first.beta is None:
        return replace(
            first, reason=f"FORM gave no direction for the lines, in half the budget: {first.reason}"
        )
    alpha, beta, slope = first.alpha, first.beta, first.details.get("gradient_norm")

    def draw(size: int, calls_left: int) -> Batch:
        u = rng.standard_normal((size, dimension))
        return _lines(g, u - np.outer(u @ alpha, alpha), alpha, beta, slope or np.nan, calls_left)

    run = Run(goal, calls=first.details["calls"])
    run.sample(draw, first=50, largest=batch_rows(dimension), cost=_CALLS_PER_LINE)
    kept = {key: first.details[key] for key in ("gradient_norm", "design_points") if key in first.details}
    result = run.estimate(beta_form=beta, **kept)
    if result.status == "no-failure":  # a bound on the fraction of these lines does not bound Pf
        result = replace(result, pf_interval=(0.0, 1.0), reason="no line met the failure region")
    warnings = (*result.warnings, *_other_regions(first))
    return replace(result, u_star=first.u_star, alpha=alpha, warnings=warnings)


def _other_regions(first: Estimate) -> list[CodedWarning]:
    has_others = first.details.get("pf_all_design_points", 0.0) > 1.05 * (first.pf or 0.0)
    has_others |= any(warning in OF_FURTHER_POINTS for warning in first.warnings)
    text = (
        "FORM points to several design points, and lines toward one of them can miss the failure regions of "
        "the others, so Pf may be too low; use importance or auto."
    )
    return [CodedWarning("unconfirmed-method", text)] if has_others else []


def _lines(g: LimitState, feet: Floats, alpha: Floats, beta: float, slope: float, max_calls: int) -> Batch:
    """The secant method from c = β, kept between the last safe point and the first that is not safe."""
    size, nearest, farthest = len(feet), min(beta, 0) - _REACH, max(beta, 0) + _REACH
    roots, is_unknown = np.full(size, beta), np.zeros(size, dtype=bool)
    safe, unsafe, previous, at_previous = (np.full(size, v) for v in (-np.inf, np.inf, np.nan, np.nan))
    rows, calls, unknown, steps = np.arange(size), 0, 0, 0
    while len(rows):
        if calls + len(rows) > max_calls:  # keeping only the lines that ended early would bias Pf
            return Batch(0, np.empty(0), np.empty(0), calls, unknown)
        c = roots[rows]
        values = evaluate(g, feet[rows] + np.outer(c, alpha))
        calls, unknown, is_safe = calls + len(rows), unknown + int(np.isnan(values).sum()), values > 0
        safe[rows[is_safe]], unsafe[rows[~is_safe]] = c[is_safe], c[~is_safe]
        is_unknown[rows[~is_safe]] = np.isnan(values[~is_safe])
        low, high = safe[rows], unsafe[rows]
        with np.errstate(all="ignore"):
            fall = (at_previous[rows] - values) / (c - previous[rows]) if steps else np.full(len(c), slope)
            is_guided = (fall > 0) & np.isfinite(fall * values) & (steps < _SECANT_STEPS)
            move = np.where(is_guided, values / fall, np.where(is_safe, np.inf, -np.inf))
            is_root = (np.abs(move) < _TOLERANCE) & ~(np.abs(values) > 50 * _TOLERANCE * slope)
            ahead = c + np.clip(move, -_LONGEST_STEP, _LONGEST_STEP)
            is_between = is_root | ((low < ahead) & (ahead < high)) | np.isinf(high - low)
            roots[rows] = np.where(is_between, ahead, (low + high) / 2)
        previous[rows], at_previous[rows], steps = c, values, steps + 1
        roots[rows[low > farthest]], roots[rows[high < nearest]] = np.inf, -np.inf
        rows = rows[~is_root & (high - low > _TOLERANCE) & np.isfinite(roots[rows])]
    beyond = ndtr(-roots)
    return Batch(size, beyond[~is_unknown], beyond, calls, unknown)
