"""The report of a study: the answer, warnings, results, inputs, each limit state in turn, and the runs."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.analysis.results import Result, Results
from designpoint.errors import RunFailed
from designpoint.plotting import plots
from designpoint.reliability.normal import index_of
from designpoint.report.array_outputs import add_array_plots
from designpoint.report.code_checks import acknowledged_warnings, load_cases, updated_variables
from designpoint.report.headline import headlines
from designpoint.report.method_section import add_method
from designpoint.report.numbers import cell_text
from designpoint.report.over_time import add_time_plots
from designpoint.report.page import Page, rows_of
from designpoint.report.random_fields import add_field_design_points
from designpoint.report.record import add_record, add_runs
from designpoint.report.regression import COPYABLE, add_regressions
from designpoint.report.service_life import add_service_life, add_updated_distributions
from designpoint.report.study_inputs import add_inputs
from designpoint.report.terminal import leading_results, notes_on
from designpoint.runs.array_outputs import output_cells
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


def study_page(
    study: Study, results: Results, page: Page | None = None, optimum: Optimum | None = None
) -> Page:
    page = page or Page(study.title)
    for answer in headlines(study, results):
        page.headline(answer)
    for message in results.messages():
        page.warning(message)
    if acknowledged := acknowledged_warnings(results):
        page.heading("Acknowledged warnings")
        for text in acknowledged:
            page.text(text)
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
    page.table(rows_of(headings, rows), "results", "The best figure of each method. Failure is g ≤ 0.")
    for result in results:
        if notes := notes_on(result):
            page.text(f"{result.limit_state}, {result.method}: {' '.join(notes)}")
    add_inputs(page, study)
    _add_outputs_at_means(page, study, results)
    leading = {result.limit_state: result for result in leading_results(results)}
    for count, name in enumerate(dict.fromkeys(result.limit_state for result in results)):
        page.heading(f"{'System' if name in study.systems else 'Limit state'} {name}")
        if study.time and count < MOST_ILLUSTRATED:
            add_time_plots(page, study.time, [result for result in results if result.limit_state == name])
        if name in leading:
            _add_design_point(page, study, leading[name], count < MOST_ILLUSTRATED)
        with_arrays = [r for r in results if r.limit_state == name and r.governing_entry]
        if with_arrays and study.model_use and count < MOST_ILLUSTRATED:
            add_array_plots(page, max(with_arrays, key=lambda r: r.converged), study.model_use.model.units)
        for result in results:
            if result.limit_state == name:
                _add_method(page, study, result, count < MOST_ILLUSTRATED)
    add_regressions(page, results, MOST_ILLUSTRATED)
    add_method(page, study, results, optimum)
    add_runs(page, results)
    add_record(page, results.record, (result.method for result in results))
    return page


def _add_design_point(page: Page, study: Study, result: Result, illustrated: bool) -> None:
    stem = result.limit_state
    doubt = "" if result.converged else f", which did not converge ({result.status})"
    case = f", with {result.combination['governing']} leading" if result.combination else ""
    caption = (
        f"The design point by {result.method}{case}{doubt}. "
        "u* is its place in standard normal space. α = u*/β is negative for a resistance. Importance is α², "
        "in its correlated form if need be. A partial factor multiplies or divides the value beside it, and "
        "gives the design value: it is a code's γ only on the code's characteristic value. The factor on "
        "a load includes the model error of its preset."
    )
    page.table(_design_point_table(study, result), f"{stem}-design-point", caption)
    caption = (
        "An elasticity is the relative change of β for a relative change of the parameter. Sobol indices "
        "share out the variance of g over the whole range, alone and with all interactions."
    )
    page.table(
        _sensitivity_table(result),
        f"{stem}-sensitivity",
        caption if result.sobol else caption.partition(" Sobol")[0],
    )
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


def _by_importance(result: Result) -> list[tuple[str, dict[str, Any]]]:
    return sorted((result.sensitivity or {}).items(), key=lambda item: -item[1]["importance"])


def _rounded(*values: float | None) -> list[float | None]:
    return [value and round(value, 3) for value in values]


def _design_point_table(study: Study, result: Result) -> list[dict[str, Any]]:
    rows, stated = [], study.analysis.characteristic
    for name, share in _by_importance(result):
        kind = "characteristic" if name in stated else "mean"
        factor = share["code_factor"] or {}
        basis = factor and f"{factor['operation']} the {kind}, {cell_text(share['reference_value'])}"
        figures = _rounded(*(share[key] for key in ("u_star", "alpha", "importance")), factor.get("value"))
        rows.append([name, study.units.get(name) or None, share["design_value"], *figures, basis or None])
    return rows_of(
        ["variable", "unit", "design value", "u*", "α", "importance", "partial factor", "which"], rows
    )


def _sensitivity_table(result: Result) -> list[dict[str, Any]]:
    rows, sobol = [], result.sobol or {}
    for name, share in _by_importance(result):
        shares = [sobol.get(order, {}).get(name) for order in ("first_order", "total")]
        rows.append([name, *_rounded(share["mean"]["elasticity"], share["std"]["elasticity"], *shares)])
    return rows_of(["variable", "elasticity, mean", "elasticity, std", "Sobol, first", "Sobol, total"], rows)


def _add_outputs_at_means(page: Page, study: Study, results: Results) -> None:
    """No run is made for the report: a costly model's come from a surrogate, or from its first run."""
    if not (use := study.model_use):
        return
    outputs: dict[str, Any] = {}
    source = "at the variables' means" + ", at t = 0" * bool(study.time)
    if surrogates := [
        r.surrogate for r in results if r.surrogate and set(r.surrogate.variables) <= study.nominal.keys()
    ]:
        source += ", by the surrogate"
        for each in surrogates:
            outputs |= {name: each.predict(study.nominal, name)[0] for name in each.outputs}
    elif not (use.model.costly or study.table_of_runs):
        with suppress(RunFailed):
            outputs = use.model.run(use.point(study.nominal)).outputs
    elif first := next((r.run_rows[0].run for r in results if r.run_rows), None):
        outputs, source = first.outputs or {}, "in the first run"
    if rows := [
        (label, use.model.units.get(name) or None, float(value))
        for name, y in outputs.items()
        for label, value in output_cells({name: np.ravel(y) if np.ndim(y) else y}, with_entries=False).items()
    ]:
        page.table(rows_of(["output", "unit", "value"], rows), "outputs", f"The model's outputs {source}.")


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
    add_service_life(page, result, illustrated)
    if updating := result.updating:
        seen = {name: (study.observations[name], chance) for name, chance in updating["chances"].items()}
        rows = [(name, each.text, each.at if study.time else None, p) for name, (each, p) in seen.items()]
        caption = "Beforehand: the chance that an inequality holds, or that a reading lies so far out."
        if rows:
            page.table(
                rows_of(["observation", "states", "t", "chance"], rows), f"{stem}-observations", caption
            )
        if updating["variables"]:
            caption = "The variables before and after the evidence, the most changed first."
            caption += " What depends on t is taken at the time of the last evidence." * bool(study.time)
            page.table(updated_variables(result, study.units), f"{stem}-updated", caption)
        if illustrated:
            add_updated_distributions(page, result, study.units)
    indices = [
        (label, details[key], details.get(key.replace("beta", "pf")))
        for key, label in _INDICES.items()
        if key in details
    ]
    if (sampled := details.get("pf_surface_sampling")) is not None:
        indices.append(("Sampling on the surface", index_of(sampled), sampled))
    if indices:
        page.table(
            rows_of(["estimate", "β", "Pf"], indices), f"{stem}-indices", "The estimates side by side."
        )
    if illustrated and (figure := plots.history_plot(result.history)):
        page.figure(figure, f"{stem}-convergence", "Convergence.")
    for output, fit in details.get("surface", {}).get("outputs", {}).items():
        terms = rows_of(["term", "coefficient"], fit["coefficients"].items())
        caption = f"The last polynomial for {output}, in physical units. {_fit_quality(fit)}"
        page.table(terms, f"{stem}-{output}-surface", caption, formats={"coefficient": COPYABLE})
    for output, fit in result.evidence.fits.items() if illustrated and result.evidence else ():
        largest = cell_text(float(np.abs(fit[1] - fit[0]).max()))
        caption = f"The surrogate against the runs that it was fitted to. Its largest error is {largest}."
        if noise := (details.get("noise") or {}).get(output):
            caption += f" A run that is held out is usually missed by {100 * noise:.2g} %."
        page.figure(plots.fit_plot(output, *fit), f"{stem}-{output}-fit", caption)


def _fit_quality(fit: dict[str, Any]) -> str:
    scores = ", ".join(
        f"{name} = {fit[key]:.6f}" for key, name in (("r2", "R²"), ("q2", "Q²")) if fit[key] is not None
    )
    weighting = ", both weighted toward the design point" * fit["weighted"]
    return f"{scores}{weighting}. Its largest error at any run is {cell_text(fit['largest_error'])}."
