"""An optimum in the terminal, and its files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.analysis.optimisation.optimum_checks import is_inactive, least_probability
from designpoint.analysis.results import Result
from designpoint.files import write_json
from designpoint.reliability.normal import probability_of
from designpoint.report.numbers import cell_text
from designpoint.report.optimum_history import history_plot
from designpoint.report.outputs import write_runs
from designpoint.report.page import Headline, Page, rows_of
from designpoint.report.study_report import study_page
from designpoint.report.surrogate_names import surrogate_names
from designpoint.report.terminal import print_results, print_table, say, say_warning
from designpoint.study.limit_states import Margin
from designpoint.study.study import Study

_MOST_HEADLINED = _MOST_LISTED = 8
_SEARCHES: dict[bool | None, str] = {
    True: " No other combination of the discrete values is cheaper and safe enough.",
    False: " No combination of the discrete values near this one is better; not all were tried.",
}

type Table = list[dict[str, Any]]


def print_optimum(study: Study, optimum: Optimum) -> None:
    if len(optimum.results):
        print_results(optimum.results, study.units)
    say(f"Optimisation, {optimum.method}: {optimum.status}", "bold")
    if optimum.design:
        for table in (
            _design_table(study, optimum),
            _index_table(optimum),
            _constraint_table(study, optimum),
        ):
            if table:
                print_table(table, left=1)
                say()
        say(_index_note(study, optimum))
        say(f"{_summary(optimum)} {_effort(optimum)}")
    said = {warning for entry in optimum.results for warning in entry.warnings}
    for warning in (each for each in optimum.warnings if each not in said):
        say_warning(warning)


def write_optimum(study: Study, optimum: Optimum, out: Path) -> None:
    write_json(optimum.as_dict(), out / "result.json")
    write_runs(study, optimum.results, out)
    page = Page(study.title)
    for message in optimum.messages():
        page.warning(message)
    if optimum.design:
        _add_optimum(page, study, optimum)
    if len(optimum.results):
        study_page(study.with_values(optimum.design), optimum.results, page, optimum)
    page.write(out)


def _add_optimum(page: Page, study: Study, optimum: Optimum) -> None:
    title, tone = ("Optimum", "") if optimum.converged else ("Last design", "doubtful")
    values = {name: cell_text(value) for name, value in list(optimum.design.items())[:_MOST_HEADLINED]}
    outcome = f"The optimisation ended as {optimum.status}."
    page.headline(Headline(title, f"Cost {cell_text(optimum.cost)}", outcome, tone, values))
    page.heading(title)
    page.text(_summary(optimum))
    page.table(_design_table(study, optimum), "design", "The design.")
    page.table(_cost_table(study, optimum), "cost", "The cost that was minimised.")
    caption = "The targets, and the indices at this design."
    page.table(_index_table(optimum), "indices", f"{caption} {_index_note(study, optimum)}")
    if constraints := _constraint_table(study, optimum):
        page.table(constraints, "constraints", "The constraints, none of which may be negative.")
    caption = (
        f"The cost and the indices in each iteration of the {optimum.method} method. The dashed lines are "
        f"the targets. {_effort(optimum)}"
    )
    page.figure(history_plot(optimum), "optimisation", caption)


def _summary(optimum: Optimum) -> str:
    parts = f" = {cell_text(optimum.initial_cost)} initial + {cell_text(optimum.failure_cost)} of risk"
    held = f" Active: {', '.join(optimum.active)}." if optimum.active else ""
    searched = _SEARCHES.get(optimum.is_exhaustive, "") if optimum.converged else ""
    return f"Cost {cell_text(optimum.cost)}{parts if optimum.failure_cost else ''}.{held}{searched}"


def _effort(optimum: Optimum) -> str:
    return (
        f"The optimiser evaluated g {optimum.optimiser_calls:,} times. "
        f"Model calls, with the checks: {optimum.model_calls:,} ({optimum.new_model_calls:,} new)."
    )


def _design_table(study: Study, optimum: Optimum) -> Table:
    assert study.brief is not None
    rows = [
        (name, optimum.design[name], study.constants[name], *ends, _listed(study.brief.values.get(name)))
        for name, ends in study.brief.bounds.items()
    ]
    return rows_of(["design variable", "value", "start", "lower bound", "upper bound", "values"], rows)


def _listed(values: tuple[float, ...] | None) -> str | None:
    texts = [f"{value:g}" for value in values or ()]
    return ", ".join(texts if len(texts) <= _MOST_LISTED else [*texts[:3], "…", texts[-1]]) or None


def _cost_table(study: Study, optimum: Optimum) -> Table:
    assert study.brief is not None
    brief = study.brief
    rows: list[tuple[Any, ...]] = [
        ("initial", _formula(brief.cost), optimum.initial_cost, float(brief.cost(study.constants)))
    ]
    if brief.failure_costs:
        risks = " + ".join(f"({_formula(cost)}) × Pf of {name}" for name, cost in brief.failure_costs.items())
        discount = f", discounted at {brief.discount_rate:.3g}" if brief.discount_rate else ""
        rows += [
            ("of failure", risks + discount, optimum.failure_cost, None),
            ("total", "", optimum.cost, None),
        ]
    return rows_of(["cost", "formula", "value", "at the start"], rows)


def _index_table(optimum: Optimum) -> Table:
    checks = {r.limit_state: r for r in optimum.results if r.method == "importance"}
    rows = []
    for name, beta in optimum.beta.items():
        check, target = checks.get(name), optimum.target_beta.get(name)
        sampled = check.beta if check and check.converged and not is_inactive(check) else None
        found = (target, _first_order(optimum).get(name), beta, sampled)
        indices = (None if index is None else round(index, 3) for index in found)
        rows.append((name, *indices, _standing(check, target, f"target of {name}" in optimum.active)))
    headings = ["limit state", "target", "first-order β", "optimiser's β", "β by sampling", "verdict"]
    return rows_of(headings, rows)


def _first_order(optimum: Optimum) -> dict[str, float | None]:
    return {r.limit_state: r.beta for r in optimum.results if r.method != "importance" and r.converged}


def _index_note(study: Study, optimum: Optimum) -> str:
    """Why the three indices of a limit state differ."""
    assert study.brief is not None
    if optimum.method == "sampled":
        note = "The optimiser's β comes from its own sample."
    elif study.brief.correct:
        note = (
            "The optimiser's β is the first-order β plus a correction. Earlier samples set that correction, "
            "with a margin for their sampling error."
        )
    else:
        note = "The optimiser uses the first-order β, which ignores the curvature of the limit state."
    note += " β by sampling comes from a new sample at this design, and is the best estimate."
    if name := next(filter(None, (surrogate_names(result).best for result in optimum.results)), ""):
        note += f" The model is replaced by a {name} in all of them."
    return note


def _standing(check: Result | None, target: float | None, is_active: bool) -> str | None:
    if check is None or not check.converged:
        return "not checked"
    if is_inactive(check):
        return "far from active"
    if target is None:
        return None
    allowed = probability_of(target)
    if least_probability(check) > allowed:
        return "missed"
    if any(warning.severity != "minor" for warning in check.warnings):
        return "undecided; see the warnings"
    met = "met" if (check.pf or 0.0) <= allowed else "met within the sampling error"
    return f"{met}, active" if is_active else met


def _constraint_table(study: Study, optimum: Optimum) -> Table:
    assert study.brief is not None
    rows = []
    for name, value in optimum.constraints.items():
        is_active = f"constraint {name}" in optimum.active
        state = "active" if is_active else "met" if value >= 0 else "violated"
        # An active constraint is zero apart from round-off, which could look like a violation.
        rows.append((name, _formula(study.brief.constraints[name]), 0.0 if is_active else value, state))
    return rows_of(["constraint", "formula", "value", "verdict"], rows)


def _formula(margin: Margin) -> str:
    return getattr(margin, "text", "a Python function")
