"""The section of a report that states what was analysed."""

from __future__ import annotations

from designpoint.report.over_time import describe_period
from designpoint.report.page import Page, rows_of
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study


def add_inputs(page: Page, study: Study) -> None:
    page.heading("Inputs")
    variables = [
        (name, study.units.get(name, ""), law.describe(), law.mean, law.std)
        for name, law in study.joint.marginals.items()
    ]
    page.table(rows_of(["variable", "unit", "law", "mean", "std"], variables), "variables")
    if study.joint.correlation:
        pairs = [(*pair, rho) for pair, rho in study.joint.correlation.items()]
        page.table(rows_of(["variable", "with", "Pearson ρ"], pairs), "correlation")
    if study.time:
        page.text(describe_period(study.time))
    if constants := [item for item in study.constants.items() if not (study.time and item[0] == TIME)]:
        page.table(rows_of(["constant", "value"], constants), "constants")
    if use := study.model_use:
        inputs = ", ".join(f"{name} = {expression.text}" for name, expression in use.inputs.items())
        page.text(f"Model: {use.model.describe()}. Inputs: {inputs}. Outputs: {', '.join(study.outputs)}.")
        if error := use.error:
            page.text(
                f"{error.output} is multiplied by a lognormal model error of mean {error.bias:.3f} "
                f"and cov {error.cov:.3f}: {error.source}"
            )
    margins = [(name, margin.text) for name, margin in study.limit_states.items()]
    margins += [(name, str(system)) for name, system in study.systems.items()]
    page.table(rows_of(["limit state", "g"], margins), "limit-states", "Failure is g ≤ 0.")
