"""The paper's problem solved here: by both methods, and once more with no cost of failure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from designpoint.analysis.optimisation.optimiser import Optimisation
from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.analysis.session import Session
from designpoint.errors import NotConverged
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.reproduce.corroded_beam.exposures import Exposure, in_printed_units
from designpoint.reproduce.corroded_beam.printed import sampled_risk


def add_our_optima(page: Page, comparison: Comparison, cases: Sequence[Exposure]) -> None:
    designs, methods = [], []
    for case in cases:
        decoupled, nested = (_optimum(case, method=method) for method in ("decoupled", "nested"))
        least_total = _design_row(case, "least total cost", decoupled)
        least_initial = _design_row(case, "least initial cost", _optimum(case, failure_cost={}, correct=True))
        designs += [least_total, least_initial]
        methods.append(
            {
                "exposure": case.name,
                "cost, decoupled": decoupled.cost,
                "cost, nested": nested.cost,
                "calls, decoupled": decoupled.optimiser_calls,
                "calls, nested": nested.optimiser_calls,
            }
        )
        _compare(comparison, case, least_total, least_initial)
    page.heading("Our optima")
    page.text(
        "A failure costs 10⁵ times as much as the beam, so the design of least total cost is safer than "
        "the target. The second design of each exposure is the cheapest to build that meets the target."
    )
    caption = (
        "The index and the cost of failure come from histories that the optimiser did not use. Costs are "
        "in k€."
    )
    page.table(pd.DataFrame(designs), "our-optima", caption)
    caption = (
        "The least total cost by both methods, from the same start. The calls are the optimiser's; the "
        "searches for further design points and the sampling, which both methods share, are left out."
    )
    page.table(pd.DataFrame(methods), "decoupled-and-nested", caption)


def _optimum(case: Exposure, **settings: Any) -> Optimum:
    study = case.study.replace(optimize=case.study.tables["optimize"] | settings)
    optimum = Optimisation(study, Session()).run()
    if not optimum.converged:
        raise NotConverged(f"{case.name}: {optimum.reason}", optimum)
    return optimum


def _design_row(case: Exposure, aim: str, optimum: Optimum) -> dict[str, Any]:
    (sampled,) = case.analysed(optimum.design, "importance")
    return {
        "exposure": case.name,
        "aim": aim,
        **in_printed_units(optimum.design),
        "initial cost": optimum.initial_cost,
        "cost of failure": sampled_risk(case, optimum.design, sampled),
        "sampled β": sampled.beta,
    }


def _compare(comparison: Comparison, case: Exposure, *rows: dict[str, Any]) -> None:
    printed = in_printed_units(case.printed_design) | {
        "initial cost": case.printed.initial_cost,
        "cost of failure": case.printed.failure_cost,
        "sampled β": case.printed.beta_end,
    }
    for row in rows:
        for quantity, value in printed.items():
            comparison.add(f"{case.name}, {row['aim']}: {quantity}", value, row[quantity], "our optimum")
