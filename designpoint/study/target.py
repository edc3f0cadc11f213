"""The reliability index that a limit state must reach."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy.special import log_ndtr, ndtri, ndtri_exp

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.problem.period import Period

CONSEQUENCE_CLASSES = {"CC1": (4.2, 3.3), "CC2": (4.7, 3.8), "CC3": (5.2, 4.3)}
"""Ultimate limit states over 1 and over 50 years: EN 1990:2002, Table B2, quoted from memory."""


@dataclass(frozen=True)
class Target:
    beta: float
    basis: str = ""
    annual: float | None = None
    """The index for one year, where a code states it."""
    over_remaining_life: Target | None = None
    """The equivalent for the remaining life, if this target is for a life that is partly survived."""


def check_is_index(beta: float) -> None:
    if beta <= 0.1:
        raise InputError(f"target_beta = {beta:g} looks like a probability; its index is {-ndtri(beta):.2f}")


def target_index(given: Any) -> float:
    if not 0 < (beta := keys.number(given)) <= 10:
        raise InputError(f"must be above 0 and at most 10, not {beta:g}")
    check_is_index(beta)
    return float(beta)


def index_over(beta: float, periods: float) -> float:
    """The index over this number of the periods of ``beta``, if failures in them are independent."""
    return round(float(ndtri_exp(log_ndtr(beta) * periods)), 2)


def targets_of(
    events: tuple[str, ...],
    stated: float | Mapping[str, float] | None,
    consequence_class: str | None,
    years: float | None,
    time: Period | None,
) -> dict[str, Target]:
    """The target of each limit state and system.

    A consequence class applies to those that ``stated`` omits.
    """
    if consequence_class and isinstance(stated, float):
        raise InputError(
            "give target_beta or consequence_class, not both; for a limit state with a target of its own, "
            "write target_beta = { deflection = 1.5 }"
        )
    remaining = time.remaining_years if time else None
    targets = (
        dict.fromkeys(events, _of_class(consequence_class, remaining or years)) if consequence_class else {}
    )
    indices = dict.fromkeys(events, stated) if isinstance(stated, float) else stated or {}
    with keys.at("target_beta"):
        keys.check_known(indices, events)
    share = remaining / years if remaining and years else 1.0
    for name, beta in indices.items():
        rest = Target(index_over(beta, share)) if share < 0.99 else None
        targets[name] = Target(beta, over_remaining_life=rest)
    return targets


def _of_class(consequence_class: str, years: float | None) -> Target:
    if years is None:
        raise InputError(
            "consequence_class needs reference_period: the years that the loads' distributions cover"
        )
    annual, lifetime = CONSEQUENCE_CLASSES[consequence_class]
    is_annual = math.isclose(years, 1, rel_tol=1e-3)
    basis = f"{consequence_class}, {years:.3g} year{'s' * (not is_annual)}"
    return Target(annual if is_annual else index_over(lifetime, years / 50), basis, annual)
