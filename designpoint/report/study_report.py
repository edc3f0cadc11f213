"""The report of a study: warnings, results, inputs, then each limit state in turn."""

from __future__ import annotations

from typing import Any

from designpoint.analysis.results import Result, Results
from designpoint.report import plots
from designpoint.report.code_checks import load_cases, updated_variables, verdict_text
from designpoint.report.over_time import add_time_plots
from designpoint.report.page import Page, rows_of
from designpoint.report.random_fields import add_field_design_points
from designpoint.report.study_inputs import add_inputs
from designpoint.report.terminal import leading_results, notes_on
from designpoint.study.study import Study

MOST_ILLUSTRATED = 12
"""Limit states beyond this many get their tables but no figures."""

_INDICES = {
    "beta_form": "FORM",
    "beta_breitung": "SORM, Breitung",
    "beta_hohenbichler": "SORM, Hohenbichler",
    "beta_tvedt": "SORM, Tvedt",
    "beta_cornell": "Cornell (two moments, for comparison)",
}


def study_page(study: Study, results: Results, page: Page | None = None) -> Page:
    page = page or Page(study.title)
    for message in results.messages():
        page.warning(message)
    page.heading("Results")
    headings = ["limit state", "method", "status", "β", "Pf", "verdict", "cov", "calls", "new calls"]
    rows = [
        (
            r.limit_state,
            r.method,
            r.status,
            r.beta_best,
            r.pf_best,
            r.verdict,
            r.cov,
            r.model_calls,
            r.new_model_calls,
        )
        for r in results
    ]
    page.table(rows_of(headings, rows), "results")
    for result in results:
        if result.verdict:
            page.text(f"{result.limit_state}, {result.method}: {verdict_text(result)}")
    for result in results:
        if notes := notes_on(result):
            page.text(f"{result.limit_state}, {result.method}: {' '.join(notes)}")
    add_inputs(page, study)
    leading = {result.limit_state: result for result in leading_results(results)}
    for count, name in enumerate(dict.fromkeys(result.limit_state for result in results)):
        page.heading(f"{'System' if name in study.systems else 'Limit state'} {name}")
        if study.time and count < MOST_ILLUSTRATED:
            add_time_plots(page, study.time, [result for result in results if result.limit_state == name])
        if name in leading:
            _add_design_point(page, study, leading[name], count < MOST_ILLUSTRATED)
        for result in results:
            if result.limit_state == name:
                _add_method(page, study, result, count < MOST_ILLUSTRATED)
    page.heading("Record")
    versions = ", ".join(f"{package} {number}" for package, number in results.record["versions"].items())
    page.text(f"Seed {study.seed}. Computed with {versions}.")
    return page


def _add_design_point(page: Page, study: Study, result: Result, illustrated: bool) -> None:
    stem = result.limit_state
    doubt = "" if result.converged else f", which did not converge ({result.status})"
    case = f", with {result.combination['governing']} leading" if result.combination else ""
    caption = (
        f"The design point by {result.method}{case}{doubt}. "
        "Importance is α², in its correlated form if need be. "
        "An elasticity is the relative change of β for a relative change of the parameter. Partial "
        "factors refer to the means, or to the characteristic values that the study gives."
    )
    page.table(_variable_table(study, result), f"{stem}-design-point", caption)
    if defined := result.details.get("definitions"):
        page.table(rows_of(["definition", "design value"], defined.items()), f"{stem}-definitions")
    if constants := result.details.get("constants"):
        rows = [
            {"constant": name, "dβ/d(constant)": s["derivative"], "elasticity": s["elasticity"]}
            for name, s in constants.items()
        ]
        page.table(rows, f"{stem}-constants", "Sensitivity of β to the constants.")
    if not illustrated or result.evidence is None:
        return
    page.figure(
        plots.importance_plot(result.importance), f"{stem}-importance", "Importance of the variables."
    )
    add_field_design_points(page, study, result)
    if plane := result.evidence.plane:
        caption = (
            "The plane of the two leading variables through the design point; failure is shaded. "
            "Runs are projected on it; a variable that does not enter the model is at its design value."
        )
        page.figure(plots.plane_plot(plane, bool(result.evidence.fits)), f"{stem}-plane", caption)
    _add_nearest_run(page, result.evidence.nearest_run, stem)


def _variable_table(study: Study, result: Result) -> list[dict[str, Any]]:
    rows, sobol = [], result.sobol or {}
    for name, share in sorted(result.sensitivity.items(), key=lambda item: -item[1]["importance"]):
        shares = [
            share["importance"],
            share["partial_factor"],
            *(share[m]["elasticity"] for m in ("mean", "std")),
        ]
        shares += [sobol.get(order, {}).get(name) for order in ("first_order", "total")]
        rounded = [value and round(value, 4) for value in shares]
        rows.append([name, study.units.get(name, ""), share["design_value"], *rounded])
    headings = ["variable", "unit", "design value", "importance", "partial factor"]
    return rows_of([*headings, "elasticity, mean", "elasticity, std", "Sobol, first", "Sobol, total"], rows)


def _add_nearest_run(page: Page, run: dict[str, Any], stem: str) -> None:
    if not {"curve", "shape"} & set(run):
        return
    from designpoint.report.column import deformed_column

    where = ", ".join(f"{name} = {value:.4g}" for name, value in run["inputs"].items())
    if "curve" in run:
        page.figure(
            plots.load_curve_plot(run["curve"]),
            f"{stem}-load-curve",
            f"The run at the design point, or nearest to it: {where}.",
        )
    if "shape" in run:
        page.figure(
            deformed_column(run["shape"]),
            f"{stem}-column",
            "The deformed column of that run, at its capacity.",
        )


def _add_method(page: Page, study: Study, result: Result, illustrated: bool) -> None:
    stem, details = f"{result.limit_state}-{result.method}", result.details
    page.heading(f"Method {result.method}", 3)
    outcome = "Converged" if result.converged else f"Not converged ({result.reason})"
    page.text(f"{outcome}, after {result.model_calls:,} calls.")
    if result.combination:
        caption = "Each load in turn is at its maximum over the period, with the others as its companions."
        page.table(load_cases(result), f"{stem}-load-cases", caption)
    if updating := result.updating:
        rows = [(name, study.observations[name].text, chance) for name, chance in updating["chances"].items()]
        caption = "Beforehand: the chance that an inequality holds, or that a reading lies so far out."
        page.table(rows_of(["observation", "states", "chance"], rows), f"{stem}-observations", caption)
        if updating["variables"]:
            caption = "The variables before and after the observations, the most changed first."
            page.table(updated_variables(result, study.units), f"{stem}-updated", caption)
    indices = [
        (label, details[key], details.get(key.replace("beta", "pf")))
        for key, label in _INDICES.items()
        if key in details
    ]
    if details.get("pf_surface_sampling") is not None:
        indices.append(("Sampling on the surface", None, details["pf_surface_sampling"]))
    if without := details.get("without_model_error"):
        indices += [
            ("With the model error", result.beta, result.pf),
            ("Without it", without["beta"], without["pf"]),
        ]
    if indices:
        page.table(rows_of(["estimate", "β", "Pf"], indices), f"{stem}-indices")
    if illustrated and (figure := plots.history_plot(result.history)):
        page.figure(figure, f"{stem}-convergence", "Convergence.")
    for output, fit in details.get("surface", {}).get("outputs", {}).items():
        quality = ", ".join(
            f"{label} = {fit[key]:.6f}" for key, label in (("r2", "R²"), ("q2", "Q²")) if fit[key] is not None
        )
        terms = rows_of(["term", "coefficient"], fit["coefficients"].items())
        page.table(
            terms, f"{stem}-{output}-surface", f"The last surface for {output}, in physical units. {quality}."
        )
    for output, fit in result.evidence.fits.items() if illustrated and result.evidence else ():
        caption = (
            "Predicted by the last surface against computed. Refinement weights it toward the design point."
        )
        page.figure(plots.fit_plot(output, *fit), f"{stem}-{output}-fit", caption)
