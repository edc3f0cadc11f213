"""Finds one wind or snow load that a study has written as two independent variables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from designpoint.study.parts import StudyParts
from designpoint.study.variables import ONE_VARIABLE, same_actions
from designpoint.warning_codes import CodedWarning


def shared_action_warnings(study: StudyParts) -> Iterator[str]:
    """Warn if two such variables occur in one limit state, unless the study correlates them."""
    factors = study.variables.model_factors
    correlated = {frozenset(pair) for pair, rho in study.joint.correlation.items() if rho}

    def are_independent(first: str, second: str) -> bool:
        has_factors = first in factors and second in factors
        pairs = [(first, second), *([(factors[first], factors[second])] if has_factors else [])]
        return not correlated.issuperset(map(frozenset, pairs))

    for action, names in same_actions(study.variables.entries).items():
        for limit_state, margin in study.limit_states.items():
            needed = study.needs(margin)
            met = [name for name in names if name in needed]
            if any(are_independent(*pair) for pair in combinations(met, 2)):
                yield CodedWarning(
                    "one-action-twice",
                    f"limit_states.{limit_state}: {' and '.join(met):.200} are independent {action} loads, "
                    "whose maxima seldom coincide and whose model errors differ. If they are effects of one "
                    f"{action} load, {ONE_VARIABLE}",
                )
                break
