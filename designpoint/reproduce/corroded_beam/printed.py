"""The three printed optima, followed through their 100 years."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from designpoint.analysis.results import Result, Results
from designpoint.analysis.running import run_study
from designpoint.analysis.session import Session
from designpoint.plotting.figures import new_figure
from designpoint.reliability.time_variant.profile import discounted
from designpoint.report.over_time import CUMULATIVE_CAPTION, cumulative_plot
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.reproduce.corroded_beam.exposures import Exposure

_REAL_BAR = 32.0


def add_printed_optima(page: Page, comparison: Comparison, cases: Sequence[Exposure]) -> None:
    analyses = {case.name: case.analysed(case.printed_design, "phi2", "importance") for case in cases}
    page.heading("The printed optima")
    page.table(
        pd.DataFrame([_row(case, analyses[case.name]) for case in cases]),
        "printed-optima",
        "Pf is that of a failure at any time in 100 years; the target is 7.2e-5. The last column is the "
        f"instantaneous index with real bars of {_REAL_BAR:g} mm, all pitted alike, in place of the one bar.",
    )
    page.figure(
        _index_plot(analyses), "instantaneous-indices", "Instantaneous indices, as in the paper's Figure 3."
    )
    for case in cases:
        page.figure(
            cumulative_plot(list(analyses[case.name]), "t (years)"),
            f"cumulative-{case.name}",
            f"The printed optimum: {case.name}. {CUMULATIVE_CAPTION}",
        )
        _compare(comparison, case, analyses[case.name])


def sampled_risk(case: Exposure, design: dict[str, float], sampled: Result) -> float:
    """The expected cost of failure in k€, from sampled histories."""
    curve = sampled.details["over_time"]
    return _risk(case, design, curve["t"], np.array(curve["pf"]))


def _risk(case: Exposure, design: dict[str, float], times: list[float], cumulative: np.ndarray) -> float:
    study = case.study.with_values(design)
    assert study.brief is not None
    loss = study.brief.failure_costs["bending"](study.constants)
    return float(loss * discounted(np.array(times), cumulative, study.brief.discount_rate))


def _row(case: Exposure, results: Results) -> dict[str, object]:
    bounds, sampled = results["phi2"].details["pf_bounds"], results["importance"]
    return {
        "exposure": case.name,
        "lower bound": bounds[0],
        "sampled Pf": sampled.pf,
        "its cov": sampled.cov,
        "upper bound": bounds[1],
        "sampled β": sampled.beta,
        "β(100), real bars": _with_real_bars(case),
    }


def _with_real_bars(case: Exposure) -> float | None:
    model = case.study.tables["model"]
    inputs = model["inputs"] | {"bar_diameter": _REAL_BAR, "age": case.study.tables["time"]["duration"]}
    study = case.study.with_values(case.printed_design).replace(
        model=model | {"inputs": inputs}, time=None, optimize=None
    )
    return run_study(study, "form", Session())[0].beta


def _compare(comparison: Comparison, case: Exposure, results: Results) -> None:
    printed, design, curves = case.printed, case.printed_design, results["phi2"].details["over_time"]
    instantaneous = np.array(curves["pf_lower"])
    for quantity, value, computed, remark in (
        ("β at t = 0", printed.beta_start, curves["beta"][0], "instantaneous; the span was chosen to fit"),
        (
            "β at 100 years",
            printed.beta_end,
            curves["beta"][-1],
            "instantaneous; the pit model was chosen to fit",
        ),
        ("β over 100 years, PHI2", printed.beta_end, results["phi2"].beta, "from the upper bound"),
        ("β over 100 years, sampled", printed.beta_end, results["importance"].beta, "the target is 3.8"),
        (
            "initial cost (k€)",
            printed.initial_cost,
            case.study.with_values(design).constants["CI"],
            "not a check: the unit costs are derived from this",
        ),
        (
            "cost of failure, instantaneous (k€)",
            printed.failure_cost,
            _risk(case, design, curves["t"], instantaneous - instantaneous[0]),
            "from the growth of the instantaneous Pf alone",
        ),
        (
            "cost of failure, sampled (k€)",
            printed.failure_cost,
            sampled_risk(case, design, results["importance"]),
            "from every first failure",
        ),
    ):
        comparison.add(f"{case.name}, printed optimum: {quantity}", value, computed, remark)


def _index_plot(analyses: dict[str, Results]) -> Figure:
    figure, axes = new_figure()
    for name, results in analyses.items():
        curves = results["phi2"].details["over_time"]
        axes.plot(curves["t"], curves["beta"], label=name)
    axes.axhline(3.8, color="grey", linestyle="--", linewidth=1, label="target")
    axes.set(xlabel="t (years)", ylabel="instantaneous β")
    axes.legend()
    return figure
