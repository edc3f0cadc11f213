"""What is known to fail, as rules on a study's features and the question. Delete a rule with its fault.

In the quick subset, a question that a rule matches must fail in the way that the rule states. In the long
run it may also be right, since a fault does not move every study's β past the tolerance.
"""

from collections.abc import Callable
from typing import NamedTuple

from .features import OBSERVATIONS, PULSES, SYSTEMS, TIMED
from .judging import REFUSED, WRONG
from .questions import has_combined_loads


class Rule(NamedTuple):
    reason: str
    outcome: str | type[Exception]  # A verdict, or the exception that escapes from the package.
    matches: Callable  # A function of the case and the question's name.


def is_observed(case, question):
    return case.has(OBSERVATIONS) or question == "empty_observation"


def has_member_without_model(case):
    return (
        case.has({"costly_model"})
        and case.has(SYSTEMS)
        and not case.has({"shared_capacity", "loads_in_model"})
    )


def gives_beta(question):
    return question != "sensitivity"


FIXED_BY_REDESIGN = [
    Rule(
        "compare ignores [time]",
        WRONG,
        lambda case, question: question == "compare" and case.has(TIMED),
    ),
    Rule(
        "the sensitivity to a constant leaves out the constants that derive from it",
        WRONG,
        lambda case, question: question == "sensitivity",
    ),
    Rule(
        "a limit-state function that reduces over its arguments is given a whole batch",
        WRONG,
        lambda case, question: question == "reducing_function",
    ),
    Rule(
        "max_calls is exceeded with combined loads or systems",
        WRONG,
        lambda case, question: (
            question == "max_calls"
            and (has_combined_loads(case) or case.has(SYSTEMS))
            and not has_member_without_model(case)
        ),
    ),
]

FIXED_LATER = [
    Rule(
        "a pulse load that helps or reverses is replaced by its maximum",
        WRONG,
        lambda case, question: (
            gives_beta(question)
            and case.has({"helpful_pulse", "reversing_pulse"})
            and not has_combined_loads(case)
        ),
    ),
    Rule(
        "observations make combined loads switch to Turkstra's rule",
        WRONG,
        lambda case, question: is_observed(case, question) and has_combined_loads(case),
    ),
    Rule(
        "[time] with observations or pulse loads is refused",
        REFUSED,
        lambda case, question: case.has(TIMED) and (is_observed(case, question) or case.has(PULSES)),
    ),
    Rule(
        "optimize with observations or combined loads is refused",
        REFUSED,
        lambda case, question: (
            question == "optimize" and (case.has(OBSERVATIONS) or has_combined_loads(case))
        ),
    ),
    Rule(
        "compare with observations or combined loads is refused",
        REFUSED,
        lambda case, question: question == "compare" and (case.has(OBSERVATIONS) or has_combined_loads(case)),
    ),
    Rule(
        "the best estimate of phi2 is first-order, and no sampling corrects it",
        WRONG,
        lambda case, question: question == "phi2",
    ),
    Rule(
        "FORM and optimize raise ValueError on a system in which only some members use the costly model",
        ValueError,
        lambda case, question: question in {"optimize", "sensitivity"} and has_member_without_model(case),
    ),
    Rule(
        "max_calls is applied to a plan over all variables if a member does not use the costly model",
        REFUSED,
        lambda case, question: question == "max_calls" and has_member_without_model(case),
    ),
]


def rules_for(case, question):
    return [rule for rule in FIXED_BY_REDESIGN + FIXED_LATER if rule.matches(case, question)]
