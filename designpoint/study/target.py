"""The reliability index that a study must reach."""

from __future__ import annotations

from dataclasses import dataclass

from scipy.special import log_ndtr, ndtri, ndtri_exp

from designpoint.errors import InputError

CONSEQUENCE_CLASSES = {"CC1": (4.2, 3.3), "CC2": (4.7, 3.8), "CC3": (5.2, 4.3)}
"""Ultimate limit states over 1 and over 50 years: EN 1990:2002, Table B2, quoted from memory."""


@dataclass(frozen=True)
class Target:
    beta: float
    basis: str = ""


def check_is_index(beta: float) -> None:
    if beta <= 0.1:
        raise InputError(f"target_beta = {beta:g} looks like a probability; its index is {-ndtri(beta):.2f}")


def target_of(beta: float | None, consequence_class: str | None, years: float | None) -> Target | None:
    """For a period that is not tabled, Φ(β) is that of 50 years to the power of years / 50."""
    if beta is not None:
        check_is_index(beta)
    if consequence_class is None:
        return None if beta is None else Target(beta)
    if beta is not None:
        raise InputError("give target_beta or consequence_class, not both")
    if years is None:
        raise InputError("consequence_class needs reference_period: the years that the loads' laws cover")
    annual, lifetime = CONSEQUENCE_CLASSES[consequence_class]
    index = annual if years == 1 else round(float(ndtri_exp(log_ndtr(lifetime) * years / 50)), 2)
    return Target(index, f"{consequence_class}, {years:g} year{'s' * (years != 1)}")
