"""An answer is right, refused or wrong."""

from typing import NamedTuple

RIGHT, REFUSED, WRONG = VERDICTS = ("right", "refused", "wrong")
TOLERANCE = 0.08


class Answer(NamedTuple):
    verdict: str
    detail: str
    error: float | None = None  # In β.


def tolerance(truth):
    return TOLERANCE + 2 * truth.error


def judge(status, beta, truth):
    if status != "converged":
        return Answer(REFUSED, f"status {status}")
    if beta is None:
        return Answer(WRONG, f"converged with no β, true {truth.beta:.3f}")
    verdict = RIGHT if abs(beta - truth.beta) <= tolerance(truth) else WRONG
    return Answer(verdict, f"β {beta:.3f}, true {truth.beta:.3f}", beta - truth.beta)


def worst(answers):
    return max(answers, key=lambda answer: VERDICTS.index(answer.verdict))
