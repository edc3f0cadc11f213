"""A fragility curve in the terminal, and its files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from designpoint.analysis.fragility_result import Fragility
from designpoint.files import write_csv, write_json
from designpoint.report.method_section import add_fragility_method
from designpoint.report.numbers import MISSING, beta_text, pf_text
from designpoint.report.page import Headline, Page, rows_of
from designpoint.report.record import MOST_RUNS_SHOWN, add_record
from designpoint.report.study_inputs import add_inputs
from designpoint.report.terminal import print_table, say, say_warning
from designpoint.study.study import Study

type Table = list[dict[str, Any]]


def print_fragility(study: Study, found: Fragility) -> None:
    say(f"{study.title}: fragility in {found.intensity}", "bold")
    for name, rows in found.curve.groupby("limit_state", sort=False):
        say(f"\n{name}", "bold")
        print_table(_curve_table(rows))
    say()
    print_table(_fit_table(found), left=1)
    say(f"\n{_effort(found)}")
    for warning in found.warnings:
        say_warning(warning)


def write_fragility(study: Study, found: Fragility, out: Path) -> None:
    """The numbers are written first, so that an error in the report cannot lose them."""
    write_json(found.as_dict(), out / "fragility.json")
    write_csv(found.curve, out / "fragility.csv")
    page, intensity = Page(f"{study.title}: fragility"), found.intensity
    for message in found.messages():
        page.warning(message)
    for name, fit in found.fits.items():
        figures = (
            f"Median {intensity} = {fit.median:.4g}, dispersion {fit.dispersion:.3g}" if fit else "No fit"
        )
        is_reliable = found.converged and not found.warnings
        outcome = "A lognormal curve describes Pf." if is_reliable else "Read the warnings before you use it."
        page.headline(Headline(name, figures, outcome, "" if is_reliable else "doubtful", {}))
    page.heading("Fragility curves")
    caption = "The points are the computed Pf with its 95 % interval, and the lines are the lognormal fit."
    page.figure(found.plot(), "fragility", caption + " Crosses did not converge." * (not found.converged))
    caption = f"The lognormal fit, Pf = Φ(ln({intensity} / median) / dispersion)."
    caption += " It describes the middle of the curve. For a small Pf, use the computed values."
    caption += " Where Pf falls, the argument of Φ is negated." * any(
        f and not f.rises for f in found.fits.values()
    )
    page.table(_fit_table(found), "fits", caption)
    page.text(_effort(found))
    for name, rows in found.curve.groupby("limit_state", sort=False):
        page.table(
            _curve_table(rows),
            f"fragility-{name}",
            f"Pf of {name} at each level of {intensity}. β is that of the computed Pf, not of the fit.",
        )
    add_inputs(page, study, {intensity: found.curve.iloc[:, 0].tolist()})
    add_fragility_method(page, study, found)
    if found.run_rows:
        page.heading("Runs")
        runs = found.runs.drop(columns=["seconds", "attempts", "failure"], errors="ignore")
        page.table(
            runs,
            "fragility-runs",
            "The runs, in order. Stage 0 is the initial design of experiments.",
            MOST_RUNS_SHOWN,
        )
    add_record(page, found.record, found.curve["method"])
    page.write(out, "fragility.html")


def _effort(found: Fragility) -> str:
    return f"{found.note} Model calls: {found.model_calls:,} ({found.new_model_calls:,} new).".lstrip()


def _fit_table(found: Fragility) -> Table:
    rows = [
        (name, *((f"{fit.median:.4g}", f"{fit.dispersion:.3g}") if fit else (MISSING, MISSING)))
        for name, fit in found.fits.items()
    ]
    return rows_of(["limit state", f"median {found.intensity}", "dispersion"], rows)


def _curve_table(curve: pd.DataFrame) -> Table:
    intensity, has_stops = curve.columns[0], (curve["status"] != "converged").any()
    rows = [
        (
            row[intensity],
            _probability(row["pf_best"]),
            f"{_probability(row['pf_low'])} to {_probability(row['pf_high'])}"
            if row["pf_high"] >= 0
            else None,
            beta_text(None if pd.isna(row["beta_best"]) else row["beta_best"]),
            _probability(row["pf_fit"]),
            row["status"] if has_stops else None,
        )
        for _, row in curve.iterrows()
    ]
    return rows_of([f"{intensity} ", "Pf", "95 % interval", "β", "lognormal fit", "status"], rows)


def _probability(pf: float) -> str:
    return MISSING if pd.isna(pf) else f"{pf:.4f}" if pf >= 0.01 else pf_text(pf)
