"""The limit state that every method takes, and the estimate that every method returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from designpoint.arrays import Floats
from designpoint.warning_codes import CodedWarning

type LimitState = Callable[[Floats], Floats]
"""The type of a limit state in standard normal space.

It is a function that takes an (n, d) array of points and returns the n values of g. Failure is g ≤ 0, and NaN
means that the value is unknown.
"""

CONVERGED = "converged"


@dataclass(frozen=True)
class Estimate:
    """The result of one reliability method for one limit state, in standard normal space.

    Attributes
    ----------
    status : str
        ``"converged"``, or a short code such as ``"no-failure"`` or ``"imprecise"``.
    beta : float or None
        The reliability index. It is negative if the median point has failed, and None if it is infinite or
        unknown.
    pf : float or None
        The probability of failure.
    reason : str
        The explanation of any status other than ``"converged"``.
    u_star : ndarray or None
        The design point.
    alpha : ndarray or None
        The unit vector toward failure. For FORM, ``u_star = beta * alpha``.
    cov : float or None
        The coefficient of variation of a sampled ``pf``.
    pf_interval : tuple of float or None
        The 95% confidence interval of ``pf``.
    warnings : tuple of str
        The warnings. Each is a string that also has a ``code``.
    history : tuple of dict
        One row for each iteration or batch. It holds ``calls``, and either ``beta`` or ``pf`` with ``low``
        and ``high``.
    details : dict
        The method's own results, which are written to ``result.json`` beside the common keys.

    Examples
    --------
    >>> from designpoint.reliability import form
    >>> estimate = form(lambda u: 3 - u[:, 0], 1)
    >>> estimate.converged, round(estimate.beta, 3), round(estimate.pf, 5)
    (True, 3.0, 0.00135)
    """

    status: str
    beta: float | None = None
    pf: float | None = None
    reason: str = ""
    u_star: Floats | None = None
    alpha: Floats | None = None
    cov: float | None = None
    pf_interval: tuple[float, float] | None = None
    warnings: tuple[CodedWarning, ...] = ()
    history: tuple[Mapping[str, Any], ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        """Whether the status is ``"converged"``."""
        return self.status == CONVERGED
