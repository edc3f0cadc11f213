"""The one rule by which a result meets its target, misses it, or leaves it undecided."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from designpoint.analysis.results import Result
from designpoint.reliability.normal import probability_of
from designpoint.study.target import Target
from designpoint.warning_codes import CodedWarning, coded


def with_warnings(result: Result, warnings: Iterable[str], acknowledge: Collection[str]) -> Result:
    """Replace the warnings of a result. Those that the study acknowledges are listed separately."""
    found = list(dict.fromkeys(coded(warning) for warning in warnings))
    listed = result.acknowledged + [each.as_dict() for each in found if each.code in acknowledge]
    return replace(
        result,
        warnings=tuple(each for each in found if each.code not in acknowledge),
        details={**result.details, "acknowledged": listed} if listed else result.details,
    )


def with_verdict(result: Result, target: Target, unconfirmed: str) -> Result:
    """``unconfirmed`` says why the best estimate is not a confirmed probability. It is empty if it is one."""
    verdict, reason = _verdict(result, target, unconfirmed)
    keys = {"verdict": verdict, "verdict_reason": reason, "target_beta": target.beta}
    return replace(result, details={**result.details, **keys, "target_basis": target.basis})


def reaches(result: Result, target: Target) -> bool:
    """Whether the best estimate is on the safe side of the target, whatever its uncertainty."""
    return result.pf_best is not None and result.pf_best <= probability_of(target.beta)


def _verdict(result: Result, target: Target, unconfirmed: str) -> tuple[str, str]:
    allowed, pf, interval = probability_of(target.beta), result.pf_best, result.pf_best_interval
    if not result.converged or pf is None:
        return "undecided", f"the method ended as {result.status}: {result.reason}".rstrip(". :")
    if unconfirmed:
        return "undecided", unconfirmed
    if (indices := result.beta_range) and indices[0] < target.beta < indices[1]:
        return "undecided", "the target lies within the range of β that the fit leaves open; add runs"
    if interval and 0 < pf < 1 and interval[0] < allowed < interval[1]:
        return "undecided", "the target lies within the 95 % interval; a lower target_cov narrows it"
    verdict = "met" if reaches(result, target) else "not met"
    deciding = ("critical", "major") if verdict == "met" else ("critical",)
    if codes := _codes(each for each in result.warnings if each.severity in deciding):
        return "undecided", (
            f"a warning ({codes}) could move β to the other side of the target; remove its cause or, once "
            "you have "
            "checked it, list its code under acknowledge in [analysis]"
        )
    accepted = ", ".join(dict.fromkeys(each["code"] for each in result.acknowledged))
    return verdict, f"the study acknowledges {accepted}" if accepted else ""


def _codes(warnings: Iterable[CodedWarning]) -> str:
    return ", ".join(dict.fromkeys(each.code for each in warnings))
