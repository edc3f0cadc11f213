"""Results that are more likely to come from a slip in the study than from a structure."""

from __future__ import annotations

import math

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.results import Result
from designpoint.probability import Marginal
from designpoint.probability.further_laws import Empirical
from designpoint.reliability.normal import FARTHEST

HIGHEST_BETA = 8.0
HIGHEST_AMONG_SEVERAL = 20.0
"""Of several limit states, most do not govern, and may be far from failure."""

_FEWEST_BEYOND = 3  # values of an empirical law's sample


def questions_on(state: StudyLimitState, result: Result) -> list[str]:
    found = [_sign(state, result) or _ratio(state, result) or _height(state, result)]
    return [question for question in (*found, *_variables(state, result)) if question]


def _index(result: Result) -> float | None:
    """β before any observations, infinite where failure is certain or impossible."""
    updating = result.details.get("updating", {})
    beta, pf = updating.get("beta_before", result.beta_best), updating.get("pf_before", result.pf_best)
    if result.status == "no-survival":
        return -math.inf
    if result.status == "no-failure" and result.history:  # as far as the search for a design point went
        reached = result.history[-1].get("beta")
        return None if reached is None else abs(reached)
    return beta if beta is not None else {0: math.inf, 1: -math.inf}.get(pf)


def _sign(state: StudyLimitState, result: Result) -> str:
    """One variable against a number asks for a probability, of any size, rather than for a margin of safety.

    So it is questioned only if the opposite sign would give the index of a structure.
    """
    beta = _index(result)
    is_threshold = state.problem.joint.dimension == 1 and not state.model_use
    if beta is None or not (-HIGHEST_BETA < beta < -1.5 if is_threshold else beta < -0.05):
        return ""
    return (
        "β is negative: g fails more often than not. Failure is g <= 0, so check the sign "
        "of g (capacity - load), and that loads and capacity are in one unit."
    )


def _ratio(state: StudyLimitState, result: Result) -> str:
    """A ratio reaches zero only where its numerator does, whatever the other variables are."""
    for name, law in state.problem.joint.marginals.items():
        vanishes = abs(result.design_point.get(name, math.inf)) < 1e-3 * law.mean and law.mean > 2 * law.std
        if vanishes and state.problem.joint.dimension > 1 and result.importance[name] > 0.999:
            return (
                f"g fails only where {name} itself vanishes. If g is a ratio, subtract 1: failure is g <= 0."
            )
    return ""


def _height(state: StudyLimitState, result: Result) -> str:
    """Bounded variables can make failure impossible, or nearly so, by design."""
    beta, study = _index(result), state.study
    highest = HIGHEST_BETA if len(study.limit_states) == 1 else HIGHEST_AMONG_SEVERAL
    if beta is None or beta <= highest or all(map(_is_bounded, state.problem.joint.marginals.values())):
        return ""
    finding = f"β is above {highest:g}, which is implausible" if beta < math.inf else "g never reaches 0"
    return (
        f"{finding}. Check that loads and capacity are in one unit, that no cov is too small, and that g is "
        "a difference and not a ratio: failure is g <= 0."
    )


def _is_bounded(law: Marginal) -> bool:
    low, inner_low, inner_high, high = law.to_physical([-FARTHEST, -8.0, 8.0, FARTHEST])
    return bool(np.isfinite([low, high]).all() and high - low < 1.05 * (inner_high - inner_low))


def _variables(state: StudyLimitState, result: Result) -> list[str]:
    questions = []
    for name, law in state.problem.joint.marginals.items():
        share = (result.sensitivity or {}).get(name)
        if share and name in state.study.variables.loads and share["gamma"] < -0.05:
            questions.append(
                f"A larger {name} is safer here, so its maximum over the period is on the unsafe side; leave "
                "out a load that helps, or check its sign."
            )
        if isinstance(law, Empirical) and (result.pf_best or 0) * len(law.values) < _FEWEST_BEYOND:
            x = share["design_value"] if share else law.values[-1]
            if min((law.values < x).sum(), (law.values > x).sum()) < _FEWEST_BEYOND:
                questions.append(
                    f"The empirical law of {name} ends at the extremes of its {len(law.values)} values, too "
                    "few for so small a Pf; fit a law with a tail instead."
                )
    return questions
