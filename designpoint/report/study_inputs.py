"""The section of a report that states what was analysed."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence

from designpoint.report.over_time import describe_period
from designpoint.report.page import Page, rows_of
from designpoint.report.random_fields import add_field_inputs, fields_of
from designpoint.study.correlation import as_entry
from designpoint.study.study import Study
from designpoint.study.variable import Variable


def add_inputs(page: Page, study: Study, varied: Mapping[str, Sequence[float]] | None = None) -> None:
    """``varied`` holds the values that a sweep gives to constants and parameters, case by case."""
    page.heading("Inputs")
    _add_variables(page, study)
    if moved := _moved_variables(study, varied or {}):
        page.text(
            f"The parameters of {', '.join(moved)} vary from case to case. The table shows the study's own."
        )
    add_field_inputs(page, study)
    if study.time:
        page.text(describe_period(study.time))
    if constants := list(_constants(study, varied or {}).items()):
        page.table(rows_of(["constant", "value"], constants), "constants", "The constants.")
    if use := study.model_use:
        whole = (re.sub(r"(#\d+|\[\d+\])", "", f"{name} = {each.text}") for name, each in use.inputs.items())
        inputs = ", ".join(dict.fromkeys(whole))  # an array's parts are named once
        page.text(f"Model: {use.model.describe()}. Inputs: {inputs}. Outputs: {', '.join(study.outputs)}.")
        if error := use.error:
            page.text(
                f"{error.output} is multiplied by a lognormal model error of mean {error.bias:.3f} "
                f"and cov {error.cov:.3f}: {error.source}"
            )
    if formulas := study.definitions.formulas:
        defined = [(name, formula.text) for name, formula in formulas.items()]
        page.table(rows_of(["name", "definition"], defined), "definitions", "The definitions.")
    margins = [(name, margin.text) for name, margin in study.limit_states.items()]
    margins += [(name, str(system)) for name, system in study.systems.items()]
    page.table(rows_of(["limit state", "g"], margins), "limit-states", "The limit states. Failure is g ≤ 0.")


def _constants(study: Study, varied: Mapping[str, Sequence[float]]) -> dict[str, float | str]:
    """A constant that is varied, or that depends on one that is varied, is shown by its range."""
    own = {name: values for name, values in varied.items() if name in study.constants}
    cases = [
        study.constants_at(dict(zip(own, case, strict=True))) for case in zip(*own.values(), strict=True)
    ]
    shown: dict[str, float | str] = dict(cases[0] if cases else study.constants)
    for name, values in ({name: [case[name] for case in cases] for name in shown} | dict(varied)).items():
        if len(set(values)) > 1 or name not in shown:
            shown[name] = "varied: " + " to ".join(dict.fromkeys(f"{end(values):.5g}" for end in (min, max)))
    return shown


def _moved_variables(study: Study, varied: Collection[str]) -> list[str]:
    def follows(entry: Variable) -> bool:
        used = (
            name for value in entry.distribution.parameters.values() for name in getattr(value, "names", ())
        )
        return not study.behind(used).isdisjoint(varied)

    named = {target.partition(".")[0] for target in varied}
    return [name for name, entry in study.variables.entries.items() if name in named or follows(entry)]


def _add_variables(page: Page, study: Study) -> None:
    entries, loads = study.variables.entries, study.variables.loads
    terms = {part for name, field in fields_of(study).items() for part in field.part_names(name)}
    rows = [
        (
            name,
            entries[name].description or None,
            study.units.get(name, ""),
            re.sub(r" \(mean [^()]*\)$", "", marginal.describe()),  # the next columns give them
            marginal.mean,
            marginal.std,
            round(marginal.std / abs(marginal.mean), 4)
            if marginal.mean and math.isfinite(marginal.std)
            else None,
            study.analysis.characteristic.get(name),
            loads[name].renewal if name in loads else None,
        )
        for name, marginal in study.joint.marginals.items()
        if name not in terms
    ]
    headings = [
        "variable",
        "description",
        "unit",
        "distribution",
        "mean",
        "std",
        "cov",
        "characteristic",
        "renewal (years)",
    ]
    period = f"A load with a renewal is shown as its maximum over {study.variables.reference_period:g} years."
    page.table(
        rows_of(headings, rows),
        "variables",
        "The random variables." + f" {period}" * any(row[-1] for row in rows),
    )
    if sources := [(name, entry.source) for name, entry in entries.items() if entry.source]:
        page.table(rows_of(["variable", "preset and source"], sources), "presets", "The presets.")
    if study.joint.correlation:
        kinds = {"rho": "Pearson ρ", "spearman": "Spearman ρ", "kendall": "Kendall τ"}
        kinds |= {"copula": "copula", "dof": "degrees of freedom"}
        pairs = [
            (*pair, *map(as_entry(pair, rho).get, kinds)) for pair, rho in study.joint.correlation.items()
        ]
        page.table(rows_of(["variable", "with", *kinds.values()], pairs), "correlation", "The correlations.")
