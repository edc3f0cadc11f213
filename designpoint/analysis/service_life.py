"""The record ``service_life`` of a result: β against time, and when it falls to its target."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.histories import Histories
from designpoint.arrays import Floats
from designpoint.problem.period import Period
from designpoint.reliability.histories.life import Curve, Life
from designpoint.reliability.histories.sampling import Method
from designpoint.reliability.histories.service_life import (
    annual_indices,
    cumulative_indices,
    refined_curve,
    time_at,
)
from designpoint.reliability.sampling.loop import DEFAULT_COV
from designpoint.study.target import Target, index_over

_LEAST_POINTS, _EVEN_POINTS = 20, 100
_MOST_YEARS = 1_000


def curve_times(period: Period) -> Floats:
    """The time survived, then every whole year after it, with even parts of a year where there are few."""
    start, end = period.survived, period.duration
    if not (period.year and _has_years(period)):
        return np.linspace(start, end, _EVEN_POINTS + 1)
    step = period.year / math.ceil(_LEAST_POINTS * period.year / (end - start))
    return np.append(start + step * np.arange(math.ceil((end - start) / step - 1e-6)), end)


def _has_years(period: Period) -> bool:
    return 1 - 1e-6 <= (period.duration - period.survived) / (period.year or math.inf) <= _MOST_YEARS


def annual_target(target: Target | None, period: Period) -> float | None:
    """The stated annual target, that of the consequence class, or the one that adds up to the target."""
    if period.annual_target_beta or not (target and period.remaining_years):
        return period.annual_target_beta
    return target.annual or index_over(target.beta, 1 / period.remaining_years)


def curves_of(histories: Histories, life: Life, method: Method) -> dict[str, Any]:
    """The curves of β against time.

    Only importance sampling is fast enough to sample the early times again.
    """
    study, period, curve = histories.task.study, histories.problem.period, life.curve
    assert period is not None
    target = study.targets.get(histories.task.name)
    if curve is None or not life.estimate.pf:
        return {}

    def decisive(curve: Curve) -> list[int]:
        found = _record(curve, target, period)
        reached = (found.get(key) for key in ("time_at_target", "annual_time_at_target"))
        return [int(np.searchsorted(curve.times, time)) for time in reached if time is not None]

    if method == "importance" and life.estimate.converged:
        cov = max(study.analysis.target_cov or DEFAULT_COV, life.estimate.cov or 0.0)
        curve = refined_curve(curve, partial(histories.sample, method), decisive, cov)
    return _record(curve, target, period)


def _record(curve: Curve, target: Target | None, period: Period) -> dict[str, Any]:
    indices, start = cumulative_indices(curve), period.survived
    found: dict[str, Any] = {"t": curve.times, "pf": curve.pf, "beta": indices}
    if target:
        reached = time_at(curve.times, indices, target.beta, start)
        found |= {"target_beta": target.beta, "time_at_target": reached}
    if not (period.year and _has_years(period)):
        return found
    years = (curve.times[1:-1] - start) / period.year
    ends = np.append(1 + np.flatnonzero(np.abs(years - years.round()) < 1e-6), len(curve.times) - 1)
    annual = annual_indices(curve, ends)
    found |= {"year_end": curve.times[ends], "annual_beta": annual}
    if yearly := annual_target(target, period):
        reached = time_at(curve.times[ends], annual, yearly, start)
        found |= {"annual_target_beta": yearly, "annual_time_at_target": reached}
    return found


def service_life(after: dict[str, Any], before: dict[str, Any] | None, period: Period) -> dict[str, Any]:
    """The details of a result, from its curves given all the evidence and, if there is any, given none."""
    if not after:
        return {}
    record = (
        after | {"survived": period.survived, "unit": period.unit} | ({"before": before} if before else {})
    )
    if "time_at_target" in after:
        reached = after["time_at_target"]
        record["remaining_life"] = None if reached is None else reached - period.survived
    return {"over_time": {"t": after["t"], "pf": after["pf"]}, "service_life": record}
