"""A calibration in the terminal, and its files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from designpoint.analysis.calibration.result import Calibration, Spread
from designpoint.analysis.code_factors import CodeFactor
from designpoint.analysis.provenance import record_of
from designpoint.files import write_csv, write_json
from designpoint.report.calibration_plot import MOST_ALTERNATIVES, assumption_plot, beta_plot, varied_lists
from designpoint.report.method_section import add_calibration_method
from designpoint.report.page import Headline, Page
from designpoint.report.record import add_record
from designpoint.report.study_inputs import add_inputs
from designpoint.report.terminal import print_table, say, say_warning
from designpoint.runs.run import run_row

_WORST_SHOWN = 10
_CAPTIONS = {
    "Factors": "The partial factors.",
    "β over all the situations": "The statistics of β. The penalty is the weighted sum of (β − target)².",
    "Factors by situation": "The factors with which each situation reaches the target exactly.",
    "Design points at the target": "The design value of each variable X is in the column X*.",
}
_ASSUMPTION_HEADINGS = {
    "assumption": "assumption",
    "mean_beta": "mean β",
    "mean_shift": "mean shift",
    "largest_shift": "largest shift",
    "least_beta": "least β",
    "further_calls": "further runs",
}


def print_calibration(calibration: Calibration) -> None:
    say(calibration.study.title, "bold")
    say(_summary(calibration))
    for _, table in _main_tables(calibration):
        say()
        print_table(table, left=int(table.dtypes.iloc[0].kind not in "fi"))
    if len(calibration.assumptions):
        say(f"\n{_assumption_summary(calibration)}\n")
        print_table(_assumption_table(calibration), left=1)
    say()
    for warning in calibration.warnings:
        say_warning(warning)


def write_calibration(calibration: Calibration, out: Path) -> None:
    """The numbers are written first, so that an error in the report cannot lose them."""
    write_json(calibration.as_dict(), out / "result.json")
    write_csv(calibration.situations, out / "situations.csv")
    if len(calibration.assumptions):
        labels = calibration.situations[[*calibration.code.situations[0].labels, "beta_before"]]
        write_csv(calibration.assumptions, out / "assumptions.csv")
        write_csv(pd.concat([labels, calibration.beta_by_assumption], axis=1), out / "beta_by_assumption.csv")
    if calibration.runs:
        write_csv(pd.DataFrame(map(run_row, calibration.runs)), out / "runs.csv")
    page = Page(calibration.study.title)
    for message in calibration.messages():
        page.warning(message)
    page.text(_summary(calibration))
    if calibration.before:
        page.headline(_headline(calibration, calibration.after or calibration.before))
        caption = "The distribution of β over all the situations, and β for each of their alternatives."
        page.figure(beta_plot(calibration), "beta", caption)
        if len(calibration.assumptions):
            _add_assumptions(page, calibration)
        for title, table in _main_tables(calibration):
            page.heading(title)
            page.table(table, title, _CAPTIONS.get(title, f"The weighted mean and the least {title}."))
        if calibration.code.rule:
            page.heading("The least safe situations")
            page.table(
                calibration.situations.nsmallest(_WORST_SHOWN, "beta_before"),
                "least-safe",
                "The situations with the lowest β under the study's own factors.",
            )
            page.heading("Design points")
            factors = "the fitted" if calibration.after else "the study's own"
            caption = f"The design value of each variable X is in the column X*, for {factors} factors."
            page.table(calibration.design_points, "design-points", caption, _WORST_SHOWN)
    add_inputs(page, calibration.study)
    page.text("These inputs are the study's own, before any situation changes them.")
    add_calibration_method(page, calibration)
    add_record(page, record_of(calibration.study), [calibration.method])
    page.write(out)


def _add_assumptions(page: Page, calibration: Calibration) -> None:
    page.heading("Alternative assumptions")
    page.text(_assumption_summary(calibration))
    if calibration.assumptions["mean_beta"].notna().any():
        caption = (
            "The shift of β under each assumption. The bar is the weighted mean, and the line runs from the "
            "lowest to the highest shift of any situation."
        )
        page.figure(assumption_plot(calibration), "assumptions", caption)
    caption = (
        "β under each assumption, and its shift from the study as written. The file assumptions.csv beside "
        "this report also names the situation with the largest shift."
    )
    page.table(_assumption_table(calibration), "assumptions", caption)


def _assumption_summary(calibration: Calibration) -> str:
    assert calibration.before is not None
    return (
        f"With the study's own factors, the mean β is {calibration.before.mean:.2f}. If one assumption at a "
        f"time is changed, it ranges {_assumption_range(calibration)}."
    )


def _assumption_range(calibration: Calibration) -> str:
    assert calibration.before is not None
    means = [calibration.before.mean, *calibration.assumptions["mean_beta"].dropna()]
    return f"from {min(means):.2f} to {max(means):.2f}"


def _assumption_table(calibration: Calibration) -> pd.DataFrame:
    shown = [name for name in _ASSUMPTION_HEADINGS if name != "further_calls" or calibration.model_calls]
    return calibration.assumptions[shown].round(2).rename(columns=_ASSUMPTION_HEADINGS)


def _headline(calibration: Calibration, spread: Spread) -> Headline:
    figures = f"Mean β = {_range(spread)}"
    subject = "With the factors below" if calibration.after else "With the study's own factors"
    divisors = {name for name, factor in calibration.code_factors.items() if factor.operation == "divides"}
    factors = {
        name + " (divisor)" * (name in divisors): f"{calibration.factors[name]:.3f}"
        for name in list(calibration.code_factors or calibration.factors)[:_WORST_SHOWN]
    }
    if calibration.after and calibration.before:
        factors["Mean β with the study's own factors"] = _range(calibration.before)
    if len(calibration.assumptions):
        factors["That mean under other assumptions"] = _assumption_range(calibration)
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
        f"The study has {count:,} situation{'s' * (count > 1)}, and {code.design} is set {designed}.",
        f"The target β is {targets}. The indices are computed by the method {calibration.method}.",
    ]
    if "leading" in calibration.design_points:
        sentences.append("A situation's β is the least of its load cases, by Turkstra's rule.")
    if calibration.after and not code.rule:
        sentences.append(
            '"Before" is the safest design of any load case, and "after" is the design by the factors.'
        )
    elif calibration.after:
        sentences.append('"Before" refers to the study\'s own factors, and "after" to the fitted ones.')
    printed = calibration.code_factors
    loads = dict.fromkeys(each.variable for each in printed.values())
    if names := ", ".join(
        x for x in loads if f"gamma_{x}_model" in calibration.factors.keys() - printed.keys()
    ):
        sentences.append(f"The model error of a preset is included in the factor on its load: {names}.")
    if calibration.model_calls:
        sentences.append("The model is replaced by spline surrogates, which validation runs confirm.")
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
    yield "β over all the situations", spreads.rename(columns={"share_short": "share below target"}).round(3)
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
    return product + ", where it is favourable" * (name != f"gamma_{factor.variable}")
