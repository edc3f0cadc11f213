"""What is known to fail, as rules on a study's features and the question. Delete a rule with its fault.

In the quick subset, a question that a rule matches must fail in the way that the rule states. In the long
run it may also be right, since a fault does not move every study's β past the tolerance.
"""

from collections.abc import Callable
from typing import NamedTuple

from .features import OBSERVATIONS, PULSES, TIMED
from .judging import REFUSED, WRONG
from .questions import has_combined_loads


class Rule(NamedTuple):
    reason: str
    outcome: str | type[Exception]  # A verdict, or the exception that escapes from the package.
    matches: Callable  # A function of the case and the question's name.
    is_slow: bool = False  # Only the long run shows it.


def is_observed(case, question):
    return case.has(OBSERVATIONS) or question == "empty_observation"


def gives_beta(question):
    return question != "sensitivity"


KNOWN_FAILURES = [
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
        "compare with [time], observations or combined loads is refused",
        REFUSED,
        lambda case, question: (
            question == "compare" and (case.has({*OBSERVATIONS, *TIMED}) or has_combined_loads(case))
        ),
    ),
    Rule(
        "the first-order index of a parallel system is too rough for the optimiser to settle on its target",
        REFUSED,
        lambda case, question: (
            question == "optimize" and case.has({"parallel"}) and case.has({"larger_of_two"})
        ),
        is_slow=True,
    ),
    Rule(
        "the best estimate of phi2 is first-order, and no sampling corrects it",
        WRONG,
        lambda case, question: question == "phi2",
    ),
]


def rules_for(case, question):
    return [rule for rule in KNOWN_FAILURES if rule.matches(case, question)]
