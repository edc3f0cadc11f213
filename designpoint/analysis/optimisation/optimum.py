"""The immutable result of a design optimisation, and its form in ``result.json``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from designpoint.analysis.results import Results
from designpoint.files import plain
from designpoint.reliability.estimate import CONVERGED


@dataclass(frozen=True)
class Optimum:
    """The result of a design optimisation, which :func:`optimize` returns.

    Attributes
    ----------
    status : str
        ``converged``, or one of the following.

        - ``infeasible``: no design that was found meets the constraints and the targets. The nearest is
          given.
        - ``not-confirmed``: sampling contradicts the optimum, or could not check it.
        - ``not-converged``, ``no-start``: the designs did not converge, or FORM failed at every starting
          point.
        - ``not-settled``, ``budget-spent``, ``failed-runs``, ``no-surface``: the surrogate of a costly model
          could not be confirmed or fitted.
    reason : str
        Why the status is not ``converged``.
    converged : bool
        Whether the status is ``converged``.
    method : str
        ``decoupled`` or ``nested``; or ``sampled`` if the problem needs sampled reliability indices.
    design : dict
        The value of each design variable.
    cost, initial_cost, failure_cost : float or None
        The total cost and its two parts. The cost of failure is the expected, discounted one.
    beta : dict
        The index that the optimiser used for each limit state, including any correction.
    beta_best : dict
        The index of each limit state by sampling at the optimum.
    target_beta : dict
        The target of each limit state.
    constraints : dict
        The value of each constraint.
    active : tuple of str
        The targets, constraints and bounds that are active at the optimum.
    is_exhaustive : bool or None
        With discrete design variables, whether all the combinations of their values were covered. If not, the
        optimum is a local one.
    optimiser_calls : int
        The evaluations of g by the optimiser, without the searches for design points and the sampling.
    model_calls, new_model_calls : int
        The runs of a costly model, and how many of them were not in the store. With no costly model, both
        count all the evaluations of g.
    warnings : tuple of str
        The warnings on the optimum.
    history : tuple of dict
        The design, the cost and the indices at each iteration.
    results : Results
        The analyses at the optimum, by ``form`` or ``phi2`` and by ``importance``. A limit state that is far
        from failure is not sampled, and has ``inactive`` set in its ``details``; a β of 37 means 37 or more.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(
    ...     constants={"A": 2},
    ...     variables={"f": stats.norm(100, 10)},
    ...     limit_states="A * f - 70",
    ...     optimize={"design": {"A": [0.5, 3]}, "cost": "A", "target_beta": 3},
    ... )
    >>> dp.optimize(study).active
    ('target of g',)
    """

    status: str
    reason: str
    method: str
    design: dict[str, float]
    cost: float | None
    initial_cost: float | None
    failure_cost: float | None
    beta: dict[str, float]
    target_beta: dict[str, float]
    active: tuple[str, ...]
    optimiser_calls: int
    model_calls: int
    new_model_calls: int
    warnings: tuple[str, ...]
    history: tuple[Mapping[str, Any], ...] = field(repr=False)
    results: Results = field(repr=False)
    constraints: dict[str, float] = field(default_factory=dict)
    beta_best: dict[str, float | None] = field(default_factory=dict)
    is_exhaustive: bool | None = None

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    def messages(self) -> list[str]:
        """List what you should read before you use the design.

        Returns
        -------
        list of str
            The reason for not converging, if any, and then the warnings.
        """
        stop = [] if self.converged else [f"No trustworthy optimum ({self.status}): {self.reason}"]
        return [*stop, *self.warnings]

    def as_dict(self) -> dict[str, Any]:
        """Convert the optimum to plain data.

        Returns
        -------
        dict
            The content of ``result.json``, with the fields of this class under ``optimum``.
        """
        own = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "results"}
        content = self.results.as_dict()
        return {"format": content.pop("format"), "optimum": plain(own), **content}
