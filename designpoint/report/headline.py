"""The first screen of a study's report: for each limit state, the best estimate and what it means."""

from __future__ import annotations

from designpoint.analysis.results import Result, Results
from designpoint.report.numbers import beta_range, beta_text, pf_text
from designpoint.report.page import Headline
from designpoint.report.service_life import life_facts
from designpoint.report.surrogate_names import surrogate_names
from designpoint.study.study import Study

MOST_HEADLINES = 4
_TONES = {"met": "good", "not met": "bad", "undecided": "doubtful"}


def headlines(study: Study, results: Results) -> list[Headline]:
    """Systems first, then the limit states that are likeliest to fail."""
    best = [
        min((r for r in results if r.limit_state == name), key=_rank)
        for name in dict.fromkeys(r.limit_state for r in results)
    ]
    best.sort(key=lambda r: (r.limit_state not in study.systems, r.converged, -(r.pf_best or 0)))
    return [_headline(study, result) for result in best[:MOST_HEADLINES]]


def _rank(result: Result) -> tuple[bool, bool, float, int]:
    """A sampled estimate ranks above an approximation, and a narrow interval above a wide one.

    If two results give the same estimate, the one with more calls has computed it.
    """
    low, high = result.pf_best_interval or (0.0, 1.0)
    is_first_order = result.pf_best_interval is None and result.method != "sorm"
    return not result.converged, is_first_order, 1 - low / high if high else 0.0, -result.model_calls


def _headline(study: Study, result: Result) -> Headline:
    details, facts = result.details, {}
    if interval := result.pf_best_interval:
        facts["95 % interval"] = (
            f"β {beta_range(interval)}; Pf {pf_text(interval[0])} to {pf_text(interval[1])}"
        )
    if ends := result.beta_range:
        facts["Range of the fit"] = f"β {ends[0]:.2f} to {ends[1]:.2f}"
    facts["Reference period"] = _period(study)
    facts |= life_facts(result) | _model_error(result)
    facts["Found by"] = f"{result.best_by}, in {result.model_calls:,} calls" + ", with no interval" * (
        not interval
    )
    if name := surrogate_names(result).best:
        facts["Surrogate"] = name
    verdict, tone = "No target is set, so there is no verdict.", ""
    if result.verdict:
        basis, reason = (
            f" ({details[key]})" * bool(details[key]) for key in ("target_basis", "verdict_reason")
        )
        verdict = f"Target β = {details['target_beta']:g}{basis}: {result.verdict}{reason}."
        tone = _TONES[result.verdict]
    figures = f"β = {beta_text(result.beta_best)}, Pf = {pf_text(result.pf_best)}"
    if not result.converged:
        facts["Last reached"], figures = figures, "No trustworthy answer"
        verdict, tone = f"{result.method} ended as {result.status}.", "doubtful"
    kind = "System" if result.limit_state in study.systems else "Limit state"
    return Headline(f"{kind} {result.limit_state}", figures, verdict, tone, facts)


def _period(study: Study) -> str:
    if study.time:
        start = f"from t = {study.time.survived:g} to " * bool(study.time.survived)
        return f"{start}{study.time.duration:g} {study.time.unit}".strip()
    years = study.years
    return (
        f"{years:g} year{'s' * (years != 1)}"
        if years
        else "not stated; it is that of the loads' distributions"
    )


def _model_error(result: Result) -> dict[str, str]:
    if error := result.details.get("unapplied_model_error"):
        return {"Model error": f"left out (measured: mean {error['bias']:.3f}, cov {error['cov']:.3f})"}
    facts = {}
    if error := result.details.get("model_error"):
        facts["Model error"] = f"included (mean {error['bias']:.3f}, cov {error['cov']:.3f})"
    if without := result.without_model_error:
        status = f" ({without['status']})" * (without["status"] != "converged")
        facts["Without it"] = (
            f"β = {beta_text(without['beta_best'])}, Pf = {pf_text(without['pf_best'])}{status}"
        )
    return facts
