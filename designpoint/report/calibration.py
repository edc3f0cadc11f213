"""A calibration in the terminal, and its files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from designpoint.analysis.calibration.result import Calibration, Spread
from designpoint.analysis.code_factors import CodeFactor
from designpoint.analysis.provenance import record_of
from designpoint.files import write_csv, write_json
from designpoint.report.calibration_plot import MOST_ALTERNATIVES, beta_plot, varied_lists
from designpoint.report.method_section import add_calibration_method
from designpoint.report.page import Headline, Page
from designpoint.report.record import add_record
from designpoint.report.study_inputs import add_inputs
from designpoint.report.terminal import print_table, say, say_warning
from designpoint.runs.run import run_row

_WORST_SHOWN = 10


def print_calibration(calibration: Calibration) -> None:
    say(calibration.study.title, "bold")
    say(_summary(calibration))
    for _, table in _main_tables(calibration):
        say()
        print_table(table, left=int(table.dtypes.iloc[0].kind not in "fi"))
    say()
    for warning in calibration.warnings:
        say_warning(warning)


def write_calibration(calibration: Calibration, out: Path) -> None:
    """The numbers go first, so that they are safe whatever becomes of the report."""
    write_json(calibration.as_dict(), out / "result.json")
    write_csv(calibration.situations, out / "situations.csv")
    if calibration.runs:
        write_csv(pd.DataFrame(map(run_row, calibration.runs)), out / "runs.csv")
    page = Page(calibration.study.title)
    for message in calibration.messages():
        page.warning(message)
    page.text(_summary(calibration))
    if calibration.before:
        page.headline(_headline(calibration, calibration.after or calibration.before))
        caption = "β over the situations, and within each list of them. The dashed line is the target."
        page.figure(beta_plot(calibration), "beta", caption)
        for title, table in _main_tables(calibration):
            page.heading(title)
            page.table(table, title, f"{title}.")
        if calibration.code.rule:
            page.heading("The least safe situations")
            page.table(
                calibration.situations.nsmallest(_WORST_SHOWN, "beta_before"),
                "least-safe",
                "By β before the fit.",
            )
            page.heading("Design points")
            page.table(calibration.design_points, "design-points", "Those of the last designs.", _WORST_SHOWN)
    add_inputs(page, calibration.study)
    page.text("These inputs are the study's own, before any situation changes them.")
    add_calibration_method(page, calibration)
    add_record(page, record_of(calibration.study), [calibration.method])
    page.write(out)


def _headline(calibration: Calibration, spread: Spread) -> Headline:
    figures = f"Mean β = {_range(spread)}"
    subject = "With the factors below" if calibration.after else "With the study's own factors"
    divisors = {name for name, factor in calibration.code_factors.items() if factor.operation == "divides"}
    factors = {
        name + " (divisor)" * (name in divisors): f"{calibration.factors[name]:.3f}"
        for name in list(calibration.code_factors or calibration.factors)[:_WORST_SHOWN]
    }
    if calibration.after and calibration.before:
        factors["Mean β before"] = _range(calibration.before)
    if not calibration.converged:
        ending = f"The calibration ended as {calibration.status}."
        return Headline("Last reached", figures, ending, "doubtful", factors)
    verdict = f"By weight, {100 * spread.share_short:.0f} % of the situations fall short of the target."
    return Headline(subject, figures, verdict, "", factors)


def _range(spread: Spread) -> str:
    return f"{spread.mean:.2f}, from {spread.least:.2f} to {spread.greatest:.2f}"


def _summary(calibration: Calibration) -> str:
    code, count = calibration.code, len(calibration.situations)
    targets = ", ".join(f"{target:g}" for target in calibration.situations["target_beta"].unique()[:5])
    designed = f"by the rule {code.rule.text} = 0" if code.rule else "to reach the target exactly"
    sentences = [
        f"{count:,} situation{'s' * (count > 1)}, with {code.design} set {designed}.",
        f"Target β: {targets}. Indices by {calibration.method}.",
    ]
    if "leading" in calibration.design_points:
        sentences.append("A situation's β is the least of its load cases, by Turkstra's rule.")
    if calibration.after and not code.rule:
        sentences.append("Before is the safest of their designs; after is the design by the factors.")
    printed = calibration.code_factors
    loads = dict.fromkeys(each.variable for each in printed.values())
    if names := ", ".join(
        x for x in loads if f"gamma_{x}_model" in calibration.factors.keys() - printed.keys()
    ):
        sentences.append(f"The model error of a preset is included in the factor on its load: {names}.")
    if calibration.model_calls:
        sentences.append(f"Model runs: {calibration.model_calls:,} ({calibration.new_model_calls:,} new).")
    return " ".join(sentences)


def _main_tables(calibration: Calibration) -> Iterator[tuple[str, pd.DataFrame]]:
    if not calibration.before:
        return
    if not calibration.code.rule:
        yield from _design_value_tables(calibration)
        return
    if factors := calibration.factors:
        columns = {"before": list(calibration.first_factors.values()), "after": list(factors.values())}
        yield "Factors", pd.DataFrame({"factor": list(factors), **columns}).round(3)
    stages = {"before": calibration.before, "after": calibration.after}
    spreads = pd.DataFrame([{"β": name, **vars(spread)} for name, spread in stages.items() if spread])
    yield "β over all the situations", spreads.rename(columns={"share_short": "share short"}).round(3)
    for name in varied_lists(calibration):
        if calibration.situations[name].nunique() <= MOST_ALTERNATIVES:
            means = calibration.mean_beta_by(name)
            headings = {column: column.replace("_", " β ") for column in means.columns[1:]}
            yield f"β by {name}", means.round(dict.fromkeys(headings, 2)).rename(columns=headings)


def _design_value_tables(calibration: Calibration) -> Iterator[tuple[str, pd.DataFrame]]:
    factors, heading = calibration.code_factors, "safest" if len(calibration.situations) > 1 else "value"
    if factors:
        rows = [(name, round(each.value, 3), _application(name, each)) for name, each in factors.items()]
        yield "Factors", pd.DataFrame(rows, columns=["factor", heading, "applied as"])
    if len(calibration.situations) > 1:
        shown = [*varied_lists(calibration), "design_before", *factors]
        yield (
            "Factors by situation",
            calibration.situations[shown].rename(columns={"design_before": "design"}),
        )
    yield "Design points at the target", calibration.design_points


def _application(name: str, factor: CodeFactor) -> str:
    if factor.operation == "divides":
        return f"divisor: {factor.variable} / {factor.value:.3f}"
    product = f"{factor.value:.3f} × {factor.variable}"
    if name.startswith("psi_"):
        return f"gamma_{factor.variable} × {product}, where another load leads"
    return product + ", where it helps" * (name != f"gamma_{factor.variable}")
