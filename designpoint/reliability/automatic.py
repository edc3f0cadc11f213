"""The method ``auto``, which chooses among the samplers and checks them against each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.cross_check import Verdict, weigh
from designpoint.reliability.estimate import CONVERGED, Estimate, LimitState
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.options import evaluate, fraction, whole_number
from designpoint.reliability.sampling import crude, directional, importance
from designpoint.reliability.sampling.adaptive import learn_density, scout
from designpoint.reliability.sampling.loop import Goal, Run, generator
from designpoint.reliability.sampling.subset import Splitting
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin, Point
from designpoint.warning_codes import CodedWarning

_CHECK_COV = 0.05
_RAREST_CHECKED = 1e-15  # β = 8; the other samplers seldom reach so far, and have found nothing more probable
LEAST_CALLS = 2000
_LEAST_CALLS_TO_RULE_OUT = 100_000


def auto(
    g: LimitState,
    dimension: int,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
    noise: float = 0.0,
) -> Estimate:
    """Estimate Pf with the most suitable sampler, and check it against the others.

    Monte Carlo is used if it is affordable, and otherwise adaptive importance sampling (Geyer, Papaioannou
    and Straub, 2019). Subset simulation and directional sampling serve as checks. The method is meant for a
    limit state that is cheap to evaluate.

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
    max_calls : int, optional
        The largest number of evaluations of g, which must be at least 2,000. The default is 20 million, and
        less with more than 20 variables.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.

    Returns
    -------
    Estimate
        Pf, β and the 95% confidence interval. ``details`` holds the ``chosen`` method, an ``explanation``,
        and the ``checks`` by every method that was run. If a search of the whole space shows that g never
        changes sign, ``pf`` is 0 or 1 and ``beta`` is None.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> from designpoint.reliability import auto
    >>> estimate = auto(lambda u: 1 - u[:, 0], 1)
    >>> round(estimate.beta, 1), estimate.details["chosen"]
    (1.0, 'monte-carlo')
    """
    dimension = whole_number("dimension", dimension, 1)
    if max_calls is None:
        max_calls = max(4 * 10**8 // max(dimension, 20), 10**6)
    goal = Goal.checked(target_cov, whole_number("max_calls", max_calls, LEAST_CALLS))
    return _Analysis(g, dimension, generator(seed), goal, fraction("noise", noise)).answer()


class _Analysis:
    """Estimates the rarer of failure and survival, so that a negative β is as precise as a positive one."""

    def __init__(
        self, g: LimitState, dimension: int, rng: np.random.Generator, goal: Goal, noise: float
    ) -> None:
        self._original, self._dimension, self._rng, self._noise = g, dimension, rng, noise
        self._goal = goal
        # The default precision is doubled where that is cheap.
        self._aim = goal.aim if goal.accept <= goal.aim else goal.aim / 2
        self._check_aim = max(_CHECK_COV, goal.aim)
        self._samplers: dict[str, tuple[Run, Callable[[], None]]] = {}
        self._calls = 0
        self._of_survival = False
        self._estimates: dict[str, Estimate] = {}

    def answer(self) -> Estimate:
        first = evaluate(self._g, self._rng.standard_normal((200, self._dimension)))
        self._of_survival = bool((first <= 0).sum() > (first > 0).sum())
        solver = Solver.checked(Margin(self._counted, self._dimension, self._share(0.1)), self._noise)
        points = importance.find_points(solver).points
        rare_is_beyond = (solver.margin.sign < 0) == self._of_survival
        result = self._estimate([p for p in points if rare_is_beyond and p.distance < FARTHEST])
        checks = [_summary(name, self._as_failure(e)) for name, e in self._estimates.items()]
        result = self._as_failure(
            replace(result, details={**result.details, "checks": checks, "calls": self._calls})
        )
        if result.beta is None:
            return result
        return importance.with_design_point(result, solver.margin, points)

    def _counted(self, u: Floats) -> Floats:
        self._calls += len(u)
        return evaluate(self._original, u)

    def _g(self, u: Floats) -> Floats:
        """The limit state of the rarer event. g = 0 counts as failure, not as survival."""
        values = self._counted(u)
        return np.where(values == 0, np.finfo(float).tiny, -values) if self._of_survival else values

    def _share(self, share: float) -> int:
        """A fraction of the whole budget, limited to the calls that are left."""
        return max(min(int(share * self._goal.max_calls), self._goal.max_calls - self._calls), 0)

    def _sample(self, name: str, aim: float, share: float) -> Estimate:
        """Continue one sampler, for at most this fraction of the budget."""
        run, extend = self._samplers[name]
        run.goal = Goal(aim, self._goal.accept, run.calls + self._share(share))
        extend()
        self._estimates[name] = run.estimate()
        return self._estimates[name]

    def _start(
        self, name: str, extend: Callable[..., None], where: Any, aim: float, share: float
    ) -> Estimate:
        run = Run(self._goal, binomial=name == "monte-carlo")
        self._samplers[name] = run, partial(extend, run, self._g, where, self._rng)
        return self._sample(name, aim, share)

    def _estimate(self, points: list[Point]) -> Estimate:
        counted = self._start("monte-carlo", crude.extend, self._dimension, self._aim, 0.01)
        if counted.status == "unknown-samples" and counted.details["unknown_samples"] >= 30:
            return _explained(
                counted, "monte-carlo", "g has no value too often for any method to determine Pf"
            )
        if (counted.pf or 0) * self._share(0.15) * self._aim**2 > 1.2:
            counted = self._sample("monte-carlo", self._aim, 0.15)

        check = Goal(self._check_aim, self._goal.accept, self._share(0.15))
        splitting = Splitting(self._g, self._dimension, self._rng, check)
        self._samplers["subset"] = splitting.run, splitting.extend
        self._sample("subset", self._check_aim, 0.1)

        if not (counted.converged and (counted.cov or 0) <= self._aim):
            centres = [point.u for point in points]
            failures = scout(self._g, self._dimension, centres, self._rng, self._share(0.1))
            failures.append(splitting.failures)
            if points or any(map(len, failures)):
                density = learn_density(self._g, centres, failures, self._rng, self._share(0.1))
                self._start("importance", importance.extend, density, self._aim, 0.1)
            elif not counted.pf:
                return self._never_seen(splitting)
        return self._cross_checked()

    def _cross_checked(self) -> Estimate:
        verdict = weigh(self._estimates)
        if verdict is None or not verdict.confirmed_by or not self._is_precise(verdict.chosen):
            self._start("directional", directional.extend, self._dimension, self._check_aim, 0.1)
            verdict = weigh(self._estimates)
        if verdict is not None and not self._is_precise(verdict.chosen):
            self._sample(verdict.chosen, self._goal.aim, 1.0)
            verdict = weigh(self._estimates)
        gaps = [name for name, estimate in self._estimates.items() if estimate.status == "unknown-samples"]
        if verdict is None:
            name = gaps[-1] if gaps else "monte-carlo"
            return _explained(self._estimates[name], name, "no sampler found a failure")
        if gaps and not self._estimates[verdict.chosen].details["unknown_samples"]:
            return _explained(
                self._estimates[gaps[0]], gaps[0], "only this method found a region where g has no value"
            )
        return self._reported(verdict)

    def _is_precise(self, name: str) -> bool:
        return (self._estimates[name].cov or 0) <= self._goal.aim

    def _reported(self, verdict: Verdict) -> Estimate:
        result = self._estimates[verdict.chosen]
        explanation = f"{verdict.chosen} was the most precise"
        if verdict.confirmed_by:
            explanation += f", and agrees with {' and '.join(verdict.confirmed_by)}"
        if verdict.lower:
            explanation += (
                f"; {' and '.join(verdict.lower)} gave a lower Pf, as happens when a method misses a "
                "failure mode"
            )
        if not verdict.confirmed_by and (result.pf or 0) > _RAREST_CHECKED:
            warning = CodedWarning(
                "missed-mode",
                f"no other method could confirm {verdict.chosen}, so a failure mode may be missing",
            )
            result = replace(result, warnings=(*result.warnings, warning))
        return _explained(result, verdict.chosen, explanation)

    def _never_seen(self, splitting: Splitting) -> Estimate:
        """Call the event impossible only if g fell to a minimum above zero. A flat g could hide any event."""
        counted = self._estimates["monte-carlo"]
        thorough = splitting.bottomed_out and self._calls >= _LEAST_CALLS_TO_RULE_OUT
        if not (thorough and splitting.estimate().details["levels"]):
            cause = (
                "g is flat, so it does not show in which direction failure lies"
                if thorough
                else "the budget ended the search"
            )
            explanation = f"the event may be impossible or merely rare: {cause}"
            return _explained(
                replace(counted, reason=f"{counted.reason}; {explanation}"), "monte-carlo", explanation
            )
        event, nearest = (
            ("certain", -splitting.least) if self._of_survival else ("impossible", splitting.least)
        )
        explanation = (
            f"failure is {event}: g kept its sign at all {self._calls} points tried, out to "
            f"{FARTHEST:g} standard deviations, and subset simulation brought it no nearer to zero "
            f"than {nearest:.4g}"
        )
        return _explained(Estimate(CONVERGED, pf=0.0, pf_interval=counted.pf_interval), "search", explanation)

    def _as_failure(self, estimate: Estimate) -> Estimate:
        return _complement(estimate) if self._of_survival else estimate


def _complement(survival: Estimate) -> Estimate:
    """The estimate of failure, from that of survival."""
    pf = None if survival.pf is None else 1 - survival.pf
    interval = survival.pf_interval and (1 - survival.pf_interval[1], 1 - survival.pf_interval[0])
    note = "the probability of survival was estimated, and the following refers to it: "
    return replace(
        survival,
        status="no-survival" if survival.status == "no-failure" else survival.status,
        reason=survival.reason and note + survival.reason,
        beta=None if survival.beta is None else -survival.beta,
        pf=pf,
        cov=survival.cov * (1 - pf) / pf if pf and survival.cov is not None else None,
        pf_interval=interval,
        history=tuple(
            {**row, "pf": 1 - row["pf"], "low": 1 - row["high"], "high": 1 - row["low"]}
            for row in survival.history
        ),
    )


def _explained(estimate: Estimate, chosen: str, explanation: str) -> Estimate:
    return replace(estimate, details={**estimate.details, "chosen": chosen, "explanation": explanation})


def _summary(method: str, estimate: Estimate) -> dict[str, Any]:
    return {
        "method": method,
        "status": estimate.status,
        "pf": estimate.pf,
        "cov": estimate.cov,
        "calls": estimate.details["calls"],
    }
