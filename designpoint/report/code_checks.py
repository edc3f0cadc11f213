"""The verdict, the load cases and the updated variables, as sentences and as rows."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from designpoint.analysis.results import Result
from designpoint.report.numbers import beta_text, pf_text
from designpoint.warning_codes import CodedWarning, labelled

type Table = list[dict[str, Any]]


def verdict_text(result: Result) -> str:
    details = result.details
    basis = f" ({details['target_basis']})" if details["target_basis"] else ""
    found = (
        f"β = {beta_text(result.beta_best)}"
        if result.beta_best is not None
        else f"Pf = {pf_text(result.pf_best)}"
    )
    reason = f"; {details['verdict_reason']}" if details["verdict_reason"] else ""
    return (
        f"Verdict: {result.verdict}. {found} against a target of {details['target_beta']:g}{basis}{reason}."
    )


def acknowledged_warnings(results: Iterable[Result]) -> list[str]:
    entries = (each for result in results for each in result.acknowledged)
    return list(dict.fromkeys(labelled(CodedWarning(each["code"], each["text"])) for each in entries))


def code_notes(result: Result) -> list[str]:
    notes = []
    if combination := result.combination:
        cases = ", ".join(
            f"{name} {beta_text(case['beta_best'])}" for name, case in combination["cases"].items()
        )
        whole = (
            "Turkstra's rule takes the least of them, which can overestimate β"
            if combination["rule"] == "turkstra"
            else "The result for all the loads together uses Ferry Borges–Castanheta pulses"
        )
        notes.append(f"β over {combination['period']:g} years by leading load: {cases}. {whole}.")
    if updating := result.updating:
        status = "" if updating["status_before"] == "converged" else f" ({updating['status_before']})"
        whole_period = ", from t = 0" * bool((result.service_life or {}).get("survived"))
        notes.append(
            f"Before the evidence, β = {beta_text(updating['beta_before'])} and Pf = "
            f"{pf_text(updating['pf_before'])}{status}{whole_period}. "
            f"After it, β = {beta_text(result.beta_best)}, by "
            f"{result.best_by}."
        )
    return notes


def load_cases(result: Result) -> Table:
    """One row for each load case, with the design values of the loads."""
    assert result.combination is not None
    cases = result.combination["cases"]
    return [
        {"leading load": name, "status": case["status"], "β": case["beta_best"], "Pf": case["pf_best"]}
        | {
            f"{load}*": case["design_point"][load]
            for load in cases
            if all(c["design_point"] for c in cases.values())
        }
        for name, case in cases.items()
    ]


def updated_variables(result: Result, units: dict[str, str]) -> Table:
    """One row for each variable, starting with the one that changed most."""
    rows = [
        {"variable": name, "unit": units.get(name, "")}
        | {
            f"{key} {stage}": moments.get(stage, {}).get(key)
            for stage in ("before", "after")
            for key in ("mean", "std")
        }
        | {"mean at failure": moments.get("at_failure", {}).get("mean")}
        for name, moments in (result.updating or {})["variables"].items()
    ]
    return sorted(rows, key=_change, reverse=True)


def _change(row: dict[str, Any]) -> float:
    moments = [row[f"{key} {stage}"] for key in ("mean", "std") for stage in ("before", "after")]
    if None in moments or not row["std before"]:
        return 0.0
    return (abs(moments[1] - moments[0]) + abs(moments[3] - moments[2])) / row["std before"]
