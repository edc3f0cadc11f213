"""The remaining life, β against time and the updated distributions, as sentences, rows and plots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from designpoint.analysis.results import Result
from designpoint.report.code_checks import updated_variables
from designpoint.report.page import Page

_MOST_PLOTTED = 3
_MOST_ROWS = 12


def life_facts(result: Result) -> dict[str, str]:
    """When each index falls to its target. An estimate that has not converged gives no time."""
    life, facts = result.service_life or {}, {}
    if result.converged and "target_beta" in life:
        remaining, end = life["remaining_life"], life["t"][-1]
        span = _duration(end - life["survived"] if remaining is None else remaining, life)
        name = "Remaining life" if life["survived"] else "Service life"
        facts[name] = f"{'more than ' * (remaining is None)}{span}; the cumulative β {_reaches(life, '')}"
    if result.converged and "annual_target_beta" in life:
        facts["Annual β"] = f"it {_reaches(life, 'annual_')}"
    return facts


def _reaches(life: Mapping[str, Any], prefix: str) -> str:
    target, time = life[f"{prefix}target_beta"], life[f"{prefix}time_at_target"]
    if time is None:
        return f"stays above {target:g} to t = {life['t'][-1]:g}"
    return (
        f"falls to {target:g} at t = {time:.3g}"
        if time > life["survived"]
        else f"is below {target:g} from the start"
    )


def _duration(span: float, life: Mapping[str, Any]) -> str:
    return f"{span:.3g} {life['unit']}".strip()


def add_service_life(page: Page, result: Result, illustrated: bool) -> None:
    from designpoint.plotting.service_life import service_life_plot

    if not (life := result.service_life):
        return
    stem = f"{result.limit_state}-{result.method}"
    start = f"between t = {life['survived']:g} and" if life["survived"] else "by"
    caption = f"The cumulative β is that of a failure {start} each time."
    if "annual_beta" in life:
        caption += " The annual β is that of a failure in the year to each time, given survival to its start."
    if illustrated:
        page.figure(service_life_plot(life), f"{stem}-service-life", caption)
    annual = dict(zip(life.get("year_end", ()), life.get("annual_beta", ()), strict=True))
    rows = [
        {"t": t, "cumulative Pf": pf, "cumulative β": beta, "annual β": annual.get(t)}
        for t, pf, beta in zip(life["t"], life["pf"], life["beta"], strict=True)
        if beta is not None
    ]
    if rows:
        page.table(
            rows[::-1],
            f"{stem}-over-time",
            "The cumulative Pf and β, starting with the latest time.",
            _MOST_ROWS,
        )


def add_updated_distributions(page: Page, result: Result, units: dict[str, str]) -> None:
    from designpoint.plotting.service_life import updated_plot

    if not (fractiles := (result.updating or {}).get("fractiles")):
        return
    rows = [row for row in updated_variables(result, units) if row["variable"] in fractiles["of"]]
    shown = {
        row["variable"] + f" ({row['unit']})" * bool(row["unit"]): fractiles["of"][row["variable"]]
        for row in rows[:_MOST_PLOTTED]
        if "after" in fractiles["of"][row["variable"]]
    }
    if shown:
        figure = updated_plot(fractiles["probabilities"], shown)
        page.figure(
            figure,
            f"{result.limit_state}-{result.method}-updated",
            "The distributions that the evidence changed most.",
        )
