"""Table V.3: the 50 columns on our model, beside ABAQUS and Eurocode 4."""

from pathlib import Path

import numpy as np
import pandas as pd

from designpoint.files import write_csv
from designpoint.formulas.eurocode4 import Column, Section
from designpoint.plotting.figures import new_figure
from designpoint.plotting.plots import load_curve_plot
from designpoint.report.page import Page
from designpoint.reproduce.cft_thesis.printed import CONCRETES, LENGTH, TEST_LOAD, runs_of
from designpoint.reproduce.comparison import Comparison
from designpoint.runs.evaluator import Evaluator


def add_capacities(page: Page, comparison: Comparison, evaluator: Evaluator, out: Path) -> None:
    page.heading("Capacities (Table V.3)")
    tables, curves = {}, {}
    for concrete in CONCRETES:
        printed = runs_of(concrete)
        inputs = printed[["B", "e", "fc", "fy"]].rename(columns={"B": "width", "e": "thickness"})
        runs = evaluator.runs(inputs.assign(length=LENGTH).to_dict("records"))
        width, thickness, fc, fy = inputs.to_numpy().T
        tables[concrete] = pd.DataFrame(
            {
                "concrete": concrete,
                "run": printed.index,
                **{"B_mm": width, "e_mm": thickness, "fc_MPa": fc, "fy_MPa": fy},
                "N_dolfinx_kN": [run.outputs["N"] if run.outputs else np.nan for run in runs],
                "N_abaqus_kN": printed["N"].to_numpy(),
                "N_ec4_kN": Column(Section.rectangular(width, width, thickness), LENGTH, fc, fy).squash_load,
                "Npl_printed_kN": printed["Npl"].to_numpy(),
            }
        )
        curves[concrete] = runs[0].details.get("curve")
        _describe(page, comparison, concrete, tables[concrete])
    ours = tables["ordinary"]["N_dolfinx_kN"][0]
    page.text(
        f"Run S1 is test SU-070, which carried {TEST_LOAD} kN. Our model gives {ours:.0f} kN "
        f"({ours / TEST_LOAD - 1:+.1%})."
    )
    comparison.add("Test SU-070 (kN)", TEST_LOAD, ours, "physical test against our model")
    page.text(
        "The ABAQUS capacities with high-performance concrete lie far below the squash load. Published tests "
        "of such stubs (fc of 48 to 65 MPa, B/t above 50) reach 0.98 of it or more, so our model is not "
        "tuned to these capacities."
    )
    figure, panels = new_figure(1, 2)
    for axes, (concrete, table) in zip(panels, tables.items(), strict=True):
        for column, label, mark in (
            ("N_ec4_kN", "Eurocode 4", "_"),
            ("N_dolfinx_kN", "dolfinx", "o"),
            ("N_abaqus_kN", "ABAQUS", "x"),
        ):
            axes.plot(range(1, len(table) + 1), table[column], mark, label=label)
        axes.set(xlabel="run", ylabel="capacity (kN)", title=CONCRETES[concrete])
    panels[1].legend()
    page.figure(figure, "capacities", "The 50 columns.")
    for concrete, curve in curves.items():
        if curve:
            page.figure(load_curve_plot(curve), f"curve-S1-{concrete}", f"Run S1, {CONCRETES[concrete]}.")
    both = pd.concat(tables.values())
    write_csv(both, out / "capacities.csv")
    page.table(both, "capacities")


def _describe(page: Page, comparison: Comparison, concrete: str, table: pd.DataFrame) -> None:
    squash = table["N_ec4_kN"]
    departs = table["run"][(table["Npl_printed_kN"] - squash).abs() > 1]
    page.text(
        f"With {CONCRETES[concrete]}, our capacities average {(table['N_dolfinx_kN'] / squash).mean():.2f} "
        f"of the Eurocode 4 squash load, and the ABAQUS ones {(table['N_abaqus_kN'] / squash).mean():.2f}. "
        + (
            f"The printed Npl differs from Aa·fy + Ac·fc by over 1 kN in {', '.join(departs)}."
            if len(departs)
            else ""
        )
    )
    if failed := list(table["run"][table["N_dolfinx_kN"].isna()]):
        page.warning(f"Our model gave no result for {', '.join(failed)} with {CONCRETES[concrete]}.")
    first = table.iloc[0]
    comparison.add(
        f"S1 capacity, {concrete} (kN)",
        first["N_abaqus_kN"],
        first["N_dolfinx_kN"],
        "ABAQUS against our model",
    )
    comparison.add(f"S1 Npl, {concrete} (kN)", first["Npl_printed_kN"], first["N_ec4_kN"], "Aa·fy + Ac·fc")
