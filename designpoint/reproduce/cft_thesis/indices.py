"""Table V.5 and its figures: g = Npl − N on the printed and on the refitted surfaces."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from designpoint.analysis.running import run_study
from designpoint.analysis.session import Session
from designpoint.arrays import Floats
from designpoint.files import write_csv
from designpoint.parsing.expression import Expression
from designpoint.plotting.figures import new_figure
from designpoint.probability import JointDistribution
from designpoint.reliability import sorm
from designpoint.report.page import Page
from designpoint.reproduce.cft_thesis.printed import (
    CONCRETES,
    NAMES,
    printed_polynomial,
    printed_table,
    runs_of,
    variables_of,
)
from designpoint.reproduce.cft_thesis.surfaces import refitted
from designpoint.reproduce.comparison import Comparison
from designpoint.resources import shipped
from designpoint.study.study import Study

CASES = {"ordinary_printed": "ordinary", "ordinary_refit": "ordinary", "hpc": "hpc"}
INDICES = ("beta_form", "beta_breitung", "beta_hohenbichler", "beta_tvedt")
SAMPLES, BLOCK = 4_000_000, 200_000
AGREEMENT = 0.005
LEAST_SORM_BETA = 1.0
"""SORM's formulas are asymptotic in β; below this, the three contradict each other on these surfaces."""

_LABELS = {
    "ordinary_printed": "ordinary, printed surface",
    "ordinary_refit": "ordinary, refitted surface",
    "hpc": "high-performance",
}
_OURS = {"form": "beta_form", "sorm": "beta_hohenbichler"}  # our column for each printed index
_SHOWN_RUNS = ["S1", "S14", "S21"]
_PRINTED_IMPORTANCE_OF_FY = {"S1": 0.62, "S21": 0.68}


def table_study(concrete: str, run: str) -> Study:
    """The study of one row of Table V.5, with Table V.3 as the model."""
    return Study(
        variables=variables_of(concrete),
        constants={"Npl": runs_of(concrete)["Npl"][run]},
        model={
            "type": "table",
            "file": str(shipped("data", "cft-thesis", "runs.csv")),
            "inputs": {"B_mm": "B", "e_mm": "e", f"fc_{concrete}_MPa": "fc", "fy_MPa": "fy"},
            "outputs": {"N": f"N_abaqus_{concrete}_kN"},
        },
        limit_states="Npl - N",
        analysis={"refine": False},
    )


def reliability_table() -> pd.DataFrame:
    """Indices and importance factors by case and run. A SORM formula that does not apply is empty."""
    rows = []
    for case, concrete in CASES.items():
        joint, capacity, limits = table_study(concrete, "S1").joint, _capacity(case), runs_of(concrete)["Npl"]
        sampled = _exceedance(capacity, joint, limits.to_numpy())
        for (run, limit), pf in zip(limits.items(), sampled, strict=True):
            found = sorm(lambda u: limit - capacity(joint.to_physical(u)), len(NAMES), search=True)  # noqa: B023
            shares = np.full(len(NAMES), np.nan) if found.alpha is None else found.alpha**2
            indices = [found.details.get(key) for key in INDICES]
            if abs(indices[0] or 0) < LEAST_SORM_BETA:
                indices[1:] = [None] * 3
            rows.append([case, run, *indices, pf, *shares])
    columns = ["case", "run", *INDICES, "pf_monte_carlo", *(f"importance_{name}" for name in NAMES)]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(INDICES, float))


def _capacity(case: str) -> Callable[[Floats], Floats]:
    if case != "ordinary_printed":
        return refitted(CASES[case]).predict
    polynomial = Expression(printed_polynomial("ordinary"))
    return lambda x: polynomial(dict(zip(NAMES, x.T, strict=True)))


def _exceedance(capacity: Callable[[Floats], Floats], joint: JointDistribution, limits: Floats) -> Floats:
    """The rows differ only in a constant, so one sample of N serves all 25."""
    rng, counts = np.random.default_rng(1), np.zeros(len(limits))
    for _ in range(SAMPLES // BLOCK):
        values = capacity(joint.to_physical(rng.standard_normal((BLOCK, joint.dimension))))
        counts += (values[:, None] >= limits).sum(axis=0)
    return counts / SAMPLES


def add_indices(page: Page, comparison: Comparison, out: Path) -> None:
    table = reliability_table()
    write_csv(table[["case", "run", *INDICES, "pf_monte_carlo"]], out / "reliability.csv")
    cases = {case: rows.set_index("run") for case, rows in table.groupby("case", sort=False)}
    page.heading("Reliability indices (Table V.5)")
    missed = [
        name for case in ("ordinary_printed", "hpc") for name in _compare(comparison, case, cases[case])
    ]
    refit, miscopied = cases["ordinary_refit"]["beta_form"], cases["ordinary_printed"]["beta_form"]
    page.text(
        f"Of the 50 printed pairs of FORM and SORM indices, {50 - len(missed)} agree within "
        f"{AGREEMENT}, with Hohenbichler's formula for SORM. The others are {', '.join(missed)}; the text "
        "gives no cause."
    )
    page.text(
        f"The ordinary indices ({miscopied.min():.2f} to {miscopied.max():.2f}) follow only from the "
        f"wrongly copied coefficient. The correct fit gives {refit.min():.2f} to {refit.max():.2f}."
    )
    page.text(
        "The limit state g = Npl − N measures the chance that the computed capacity exceeds the Eurocode 4 "
        "value. It holds no load, so its Pf is not a probability of collapse, and a higher β does not mean a "
        "safer column."
    )
    with Session() as session:
        for concrete, words in CONCRETES.items():
            result = run_study(table_study(concrete, "S1"), None, session)[0]
            page.text(
                f"Given the thesis's runs with {words} as a table, row S1 ends as '{result.status}'. "
                + " ".join(warning for warning in result.warnings if "extrapolation" in warning)
            )
    for case, rows in cases.items():
        caption = (
            f"{_LABELS[case].capitalize()}. The printed SORM is Hohenbichler's, and needs a β above 1. "
            f"Monte Carlo takes {SAMPLES:,} samples."
        )
        page.table(_beside_printed(case, rows), f"reliability-{case}", caption)
    _add_figures(page, comparison, cases)


def _beside_printed(case: str, rows: pd.DataFrame) -> pd.DataFrame:
    printed = printed_table("reliability")
    columns = {}
    for method, own in _OURS.items():
        columns[f"beta_{method}_printed"] = printed[f"beta_{method}_{CASES[case]}"]
        columns[f"beta_{method}_computed"] = rows[own].round(3)
    return pd.DataFrame(columns | {"pf_mc": rows["pf_monte_carlo"]}).reset_index(names="run")


def _compare(comparison: Comparison, case: str, rows: pd.DataFrame) -> list[str]:
    """Add the printed pairs, and name those that are not reproduced."""
    printed, missed = printed_table("reliability"), []
    for run, row in rows.iterrows():
        agree = []
        for method, column in _OURS.items():
            value = printed.loc[run, f"beta_{method}_{CASES[case]}"]
            agree.append(abs(row[column] - value) <= AGREEMENT)
            remark = "agrees" if agree[-1] else "not reproduced"
            comparison.add(f"β {method.upper()}, {case}, {run}", value, row[column], remark)
        missed += [] if all(agree) else [f"{case} {run}"]
    return missed


def _add_figures(page: Page, comparison: Comparison, cases: dict[str, pd.DataFrame]) -> None:
    figure, panels = new_figure(2, 2)
    for axes, name in zip(panels.flat, NAMES, strict=True):
        for case, rows in cases.items():
            axes.plot(runs_of(CASES[case])[name], rows["beta_form"], "o", markersize=4, label=_LABELS[case])
        axes.set(xlabel=f"{name} ({variables_of('hpc')[name]['unit']})", ylabel="β (FORM)")
    panels[1, 0].legend()
    caption = "β of each row against its inputs. They change only the constant Npl."
    page.figure(figure, "beta-against-inputs", caption)

    page.heading("Importance factors")
    columns = {f"importance_{name}": name for name in NAMES}
    shares = pd.concat({case: rows.loc[_SHOWN_RUNS, list(columns)] for case, rows in cases.items()}).rename(
        columns=columns
    )
    figure, panels = new_figure(1, len(cases))
    for axes, case in zip(panels, cases, strict=True):
        (100 * shares.loc[case].T).plot.bar(
            ax=axes, rot=0, title=_LABELS[case], ylabel="α² (%)", ylim=(0, 100), grid=False
        )
    page.figure(figure, "importance", "Importance factors of S1, S14 and S21.")
    percent = (100 * shares).round(1).rename(index=_LABELS).reset_index(names=["case", "run"])
    page.table(percent, "importance", "Importance factors, in percent.")
    for run, printed in _PRINTED_IMPORTANCE_OF_FY.items():
        comparison.add(f"Importance of fy, hpc, {run}", printed, cases["hpc"].loc[run, "importance_fy"])
