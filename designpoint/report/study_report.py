"""The report of a study: the answer, warnings, results, inputs, each limit state in turn, and the runs."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.analysis.results import Result, Results
from designpoint.errors import RunFailed
from designpoint.plotting import plots
from designpoint.plotting.plane import Plane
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
from designpoint.report.surrogate_names import surrogate_names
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
_REASONS = {
    "FORM": "FORM replaces the limit state by its tangent plane at the design point.",
    "SORM": "SORM adds the curvatures there.",
    "Cornell": "Cornell's index uses only the mean and the standard deviation of g.",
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
    _add_results(page, results)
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


def _add_results(page: Page, results: Results) -> None:
    headings = ["limit state", "method", "status", "β", "Pf", "method's own β", "verdict", "cov"]
    rows = [
        (
            *(r.limit_state, r.method, r.status, r.beta_best, r.pf_best),
            r.beta if r.pf != r.pf_best else None,
            *(r.verdict, r.cov, r.model_calls, r.new_model_calls),
        )
        for r in results
    ]
    table = rows_of([*headings, "calls", "new calls"], rows)
    caption = "The best estimate of each method. Failure is g ≤ 0."
    if any(row[5] is not None for row in rows):
        caption += (
            " Where a further step, such as sampling, gave that estimate, the method's own index stands "
            "beside it. The text below explains each one."
        )
    page.table(table, "results", caption)


def _add_design_point(page: Page, study: Study, result: Result, illustrated: bool) -> None:
    stem = result.limit_state
    names = surrogate_names(result)
    place = f" on the {names.first_order}" * bool(names.first_order)
    status = "" if result.converged else f", which did not converge ({result.status})"
    case = f", with {result.combination['governing']} leading" if result.combination else ""
    caption = (
        f"The design point by {result.method}{place}{case}{status}. u* is its position in standard normal "
        "space, and α = u*/β is negative for a resistance. The importance is α², adjusted for any "
        "correlation. The partial factor turns the value in the last column into the design value. It can "
        "be compared with the γ of a code only if that value is the code's characteristic value."
    )
    caption += " The factor on a load includes the model error of its preset." * bool(
        study.variables.model_factors
    )
    page.table(_design_point_table(study, result), f"{stem}-design-point", caption)
    caption = "An elasticity is the relative change of β divided by the relative change of the parameter."
    if result.sobol:
        caption += (
            f" A Sobol index, computed on the {names.kept}, is a variable's share of the variance of g: "
            "alone (first), or with all its interactions (total). It covers the whole range of the "
            "variables, so it differs from the importance at the design point."
        )
    page.table(_sensitivity_table(result), f"{stem}-sensitivity", caption)
    if defined := result.details.get("definitions"):
        page.table(
            rows_of(["definition", "design value"], defined.items()),
            f"{stem}-definitions",
            "The definitions at the design point.",
        )
    if constants := result.details.get("constants"):
        rows = [
            {"constant": name, "dβ/d(constant)": s["derivative"], "elasticity": s["elasticity"]}
            for name, s in constants.items()
        ]
        page.table(rows, f"{stem}-constants", "The sensitivity of β to the constants.")
    if not illustrated or result.evidence is None:
        return
    page.figure(
        plots.importance_plot(result.importance), f"{stem}-importance", "The importance of the variables."
    )
    add_field_design_points(page, study, result)
    if plane := result.evidence.plane:
        caption = _plane_caption(plane, names.kept, len(result.sensitivity or ()) > 2)
        page.figure(plots.plane_plot(plane, bool(result.evidence.fits)), f"{stem}-plane", caption)
    _add_nearest_run(page, result.evidence.nearest_run, stem)


def _plane_caption(plane: Plane, surrogate: str, has_others: bool) -> str:
    first, second = plane.names
    is_one_input = np.isnan(plane.runs).any()
    if is_one_input:
        pair = f"{first}, the only variable that enters the model, and {second}"
    else:
        pair = f"{first} and {second}" + ", the two most important variables" * has_others
        pair += " that enter the model" * plane.is_of_model
    caption = f"The plane of {pair}." + " The other variables are at their design values." * has_others
    if plane.margin is None:
        caption += " The line is the tangent to the limit state, and the shaded side of it fails."
    else:
        caption += f" The shaded region fails{f', according to the {surrogate}' * bool(surrogate)}."
    if is_one_input:
        return f"{caption} The marks at the bottom are the values of {first} in the runs."
    if len(plane.runs) and has_others:
        caption += " The points are projected onto this plane, so a point in the shade may still be safe."
    return caption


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
        ["variable", "unit", "design value", "u*", "α", "importance", "partial factor", "applied as"], rows
    )


def _sensitivity_table(result: Result) -> list[dict[str, Any]]:
    rows, sobol = [], result.sobol or {}
    for name, share in _by_importance(result):
        shares = [sobol.get(order, {}).get(name) for order in ("first_order", "total")]
        rows.append([name, *_rounded(share["mean"]["elasticity"], share["std"]["elasticity"], *shares)])
    return rows_of(["variable", "elasticity, mean", "elasticity, std", "Sobol, first", "Sobol, total"], rows)


def _add_outputs_at_means(page: Page, study: Study, results: Results) -> None:
    """The report makes no costly run. It takes those outputs from a surrogate, or from the first run."""
    if not (use := study.model_use):
        return
    outputs: dict[str, Any] = {}
    source = "at the variables' means" + ", at t = 0" * bool(study.time)
    if fitted := [r for r in results if r.surrogate and set(r.surrogate.variables) <= study.nominal.keys()]:
        names: dict[str, str] = {}
        for result in fitted:
            assert result.surrogate is not None
            for name in result.surrogate.outputs:
                outputs[name] = result.surrogate.predict(study.nominal, name)[0]
                names[name] = surrogate_names(result).kept
        source += f", as predicted by the {' and the '.join(dict.fromkeys(names.values()))}"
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
            f"The load curve of the run that is nearest to the design point: {where}.",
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
    outcome = "converged" if result.converged else f"did not converge ({result.reason})"
    page.text(f"The method {outcome}. It needed {result.model_calls:,} calls.")
    if result.combination:
        caption = (
            "The load cases. Each load in turn takes its maximum over the period, and the others take their "
            "accompanying values. The column X* holds the design value of the load X."
        )
        page.table(load_cases(result), f"{stem}-load-cases", caption)
    add_service_life(page, result, illustrated)
    if updating := result.updating:
        seen = {name: (study.observations[name], chance) for name, chance in updating["chances"].items()}
        rows = [(name, each.text, each.at if study.time else None, p) for name, (each, p) in seen.items()]
        caption = (
            "The observations. The last column is the probability, before the update, that an inequality "
            "holds or that a measurement lies so far from the prediction."
        )
        if rows:
            page.table(
                rows_of(["observation", "statement", "t", "probability"], rows),
                f"{stem}-observations",
                caption,
            )
        if updating["variables"]:
            caption = "The variables before and after the evidence, starting with the one that changed most."
            caption += " A quantity that depends on t is given at the time of the last evidence." * bool(
                study.time
            )
            page.table(updated_variables(result, study.units), f"{stem}-updated", caption)
        if illustrated:
            add_updated_distributions(page, result, study.units)
    _add_indices(page, result, stem)
    names = surrogate_names(result)
    if illustrated and (figure := plots.history_plot(result.history)):
        if plots.history_shows_pf(result.history):
            caption, surrogate = "The estimate of Pf and its interval against the calls", names.best
            caption += " of g" * ("validation_options" in details)
        else:
            caption, surrogate = "The first-order index in each iteration", names.first_order
        page.figure(figure, f"{stem}-convergence", f"{caption}{f', on the {surrogate}' * bool(surrogate)}.")
    for output, fit in details.get("surface", {}).get("outputs", {}).items():
        terms = rows_of(["term", "coefficient"], fit["coefficients"].items())
        caption = (
            f"The {names.first_order} for {output} that gave the design point, in physical units. "
            f"{_fit_quality(fit)}"
        )
        page.table(terms, f"{stem}-{output}-surface", caption, formats={"coefficient": COPYABLE})
    for output, fit in result.evidence.fits.items() if illustrated and result.evidence else ():
        largest = cell_text(float(np.abs(fit[1] - fit[0]).max()))
        caption = f"The {names.kept} for {output}, against the runs. Its largest error at a run is {largest}."
        if names.kept != names.first_order:
            caption += f" It is a separate fit from the {names.first_order}, so their errors differ."
        if noise := (details.get("noise") or {}).get(output):
            caption += f" In cross-validation, the typical error of the {names.best} is {100 * noise:.2g} %."
        page.figure(plots.fit_plot(output, *fit), f"{stem}-{output}-fit", caption)


def _add_indices(page: Page, result: Result, stem: str) -> None:
    """Every index of the result, with the surrogate that gave it and the reason why they differ."""
    details, names = dict(result.details), surrogate_names(result)
    if result.method == "form" and "gradient_norm" in details and not (result.cov or result.updating):
        details = {"beta_form": result.beta, "pf_form": result.pf} | details
    rows = [
        (
            label,
            details[key],
            details.get(key.replace("beta", "pf")),
            (names.kept if key == "beta_cornell" else names.first_order) or None,
        )
        for key, label in _INDICES.items()
        if details.get(key) is not None
    ]
    if (sampled := details.get("pf_surface_sampling")) not in (None, result.pf_best):
        rows.append(("Sampling", index_of(sampled), sampled, names.kept or None))
    if not rows:
        return
    reasons = [text for label, text in _REASONS.items() if any(row[0].startswith(label) for row in rows)]
    if result.combination or result.updating or result.service_life:
        reasons.append("Only the best estimate covers all the load cases, the whole period and any evidence.")
    rows.append((f"Best estimate: {result.best_by}", result.beta_best, result.pf_best, names.best or None))
    caption = " ".join(["The indices differ because each makes its own approximation.", *reasons])
    page.table(rows_of(["estimate", "β", "Pf", "computed on"], rows), f"{stem}-indices", caption)


def _fit_quality(fit: dict[str, Any]) -> str:
    scores = ", ".join(
        f"{name} = {fit[key]:.6f}" for key, name in (("r2", "R²"), ("q2", "Q²")) if fit[key] is not None
    )
    weighting = (
        " The runs near the design point have the most weight, also in these scores." * fit["weighted"]
    )
    error = f"Its largest error at any run is {cell_text(fit['largest_error'])}"
    return f"{scores}.{weighting} {error}{', including the distant runs of little weight' * fit['weighted']}."
