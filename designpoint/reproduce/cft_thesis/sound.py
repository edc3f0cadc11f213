"""The study with a load: capacity against load, on a central-composite design with refinement."""

from pathlib import Path

import pandas as pd

from designpoint.analysis.running import run_study
from designpoint.analysis.session import Session
from designpoint.files import write_csv
from designpoint.report.outputs import write_outputs
from designpoint.report.page import Page
from designpoint.reproduce.cft_thesis.printed import CONCRETES, runs_of, variables_of
from designpoint.resources import shipped
from designpoint.study.loading import load_study
from designpoint.study.study import Study


def load_factor(concrete: str) -> float:
    """Each column carries the same share of its squash load, as it would if each were designed for it."""
    return float(runs_of(concrete)["Npl"]["S1"] / runs_of("ordinary")["Npl"]["S1"])


def sound_study(concrete: str) -> Study:
    example = load_study(shipped("examples", "cft_column.toml"))
    loads = {}
    for name in ("G", "Q"):
        given = example.tables["variables"][name]
        loads[name] = given | {
            key: given[key] * load_factor(concrete) for key in ("mean", "std") if key in given
        }
    return example.replace(
        title=f"Square filled tube, {CONCRETES[concrete]}",
        variables=variables_of(concrete) | loads,
        model=example.tables["model"] | {"model_error": True},
    )


def add_sound_study(page: Page, session: Session, out: Path) -> None:
    page.heading("The study with a load")
    page.text(
        "Here g = N − G − Q, with N from our model on a rotatable central-composite design of experiments. "
        "Runs are added until they confirm the design point. The thesis gives no load, so these are "
        "assumed: G normal (mean 1000 kN, cov 0.10) and Q Gumbel (mean 450 kN, cov 0.35) for the ordinary "
        f"column, and {load_factor('hpc'):.2f} times as much for the other column. That factor is the ratio "
        "of the squash loads. The difference in β therefore comes from the smaller scatter that the thesis "
        "gives the high-performance concrete. The measured model error reduces this difference."
    )
    rows = []
    for concrete in CONCRETES:
        study = sound_study(concrete)
        results = run_study(study, "response-surface", session)
        write_outputs(study, results, out / f"sound-{concrete}")
        result = results[0]
        bare = result.details["without_model_error"]
        status = result.status if bare["status"] == "converged" else bare["status"]
        rows.append(
            (concrete, status, bare["beta"], result.beta, result.details.get("beta_sorm"), result.model_calls)
        )
        for message in results.messages():
            page.warning(f"The study with a load, {concrete}: {message}")
    columns = [
        "concrete",
        "status",
        "beta_form",
        "beta_form_with_model_error",
        "beta_sorm_with_model_error",
        "runs",
    ]
    table = pd.DataFrame(rows, columns=columns)
    write_csv(table, out / "sound.csv")
    page.table(table, "sound", "The full reports are in the folders sound-ordinary and sound-hpc.")
