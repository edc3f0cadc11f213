"""Check the example ``eurocode4_calibration``: by sampling on the FE model, and against EN 1990 Annex D.

python benchmarks/eurocode4_safety.py [TESTS.csv ...] [--out DIR] [--workers N]

The runs are stored in the output folder, which ``designpoint calibrate`` may have filled already.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import designpoint as dp
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.formulas.eurocode4 import Column, Section, resistance
from designpoint.formulas.eurocode4.limits import breaches
from designpoint.probability.fitting.annex_d import model_factors
from designpoint.resources import shipped
from designpoint.tables import read_table

FE_RUNS = 200
LOADS_A_RUN = 2000


def sampled_beta(calibration: dp.Calibration, row: int, session: Session) -> tuple[float, float]:
    """Importance sampling about the design point, with no surrogate. It gives β and its standard error.

    Each FE run is combined with many loads and model errors, which cost nothing.
    """
    study, random = calibration.study_of(row), np.random.default_rng(row)
    problem = Task.of(study, "collapse", session).split
    joint, span = problem.joint, problem.span
    centre = joint.to_standard([calibration.design_points.loc[row, f"{name}*"] for name in joint.names])
    u = centre + random.standard_normal((FE_RUNS, LOADS_A_RUN, joint.dimension))
    u[:, :, :span] = u[:, :1, :span]
    capacities = problem.respond(problem.model_point(u[:, 0]))
    assert np.isfinite(capacities).all()
    u = u.reshape(-1, joint.dimension)
    fails = problem.margin(joint.to_physical(u), np.repeat(capacities, LOADS_A_RUN, axis=0)) <= 0
    by_run = (fails * np.exp(centre @ centre / 2 - u @ centre)).reshape(FE_RUNS, -1).mean(axis=1)
    beta = stats.norm.isf(by_run.mean())
    return beta, stats.sem(by_run) / stats.norm.pdf(beta)


def confirmations(calibration: dp.Calibration, session: Session) -> pd.DataFrame:
    """The least, the middle and the greatest index."""
    table = calibration.situations
    rows = table["beta_before"].sort_values().index[[0, len(table) // 2, -1]]
    return pd.DataFrame(
        [
            (
                calibration.code.situations[row],
                table["beta_before"][row],
                *sampled_beta(calibration, row, session),
            )
            for row in rows
        ],
        columns=["situation", "β", "β by sampling", "standard error"],
    )


def group_of(is_circular: bool, is_eccentric: bool, is_stub: bool) -> str:
    loading = "eccentric" if is_eccentric else "stub" if is_stub else "slender"
    return f"{'circular' if is_circular else 'rectangular'} {loading}"


def by_column(calibration: dp.Calibration) -> pd.DataFrame:
    """Each column's group, indices and fitted factor, and what Annex D needs to know of its variables."""
    rows, random = [], np.random.default_rng(0)
    for family in CalibrationPlan(calibration.study).families:
        study, use, own = family.study, family.study.model_use, calibration.situations.loc[family.members]
        code = study.replace(model=study.tables["model"] | {"type": "ec4"}).model_use.model
        x = study.joint.to_physical(random.standard_normal((2000, study.joint.dimension)))
        real = code(use.batch(study.constants | dict(zip(study.joint.names, x.T, strict=True)), len(x)))["N"]
        point = use.point(study.constants | study.analysis.characteristic)
        design = family.rule_use.model.run(point).outputs["N"]
        rows.append(
            {
                "group": group_of(
                    "diameter" in point, "eccentricity" in point, own["length"].iloc[0] == "3 B"
                ),
                "mean β": own["beta_before"].mean(),
                "least β": own["beta_before"].min(),
                "short": (own["beta_before"] < own["target_beta"]).mean(),
                "fitted": (own["design_before"] / own["design_after"]).mean(),
                "cov_basic": real.std() / real.mean(),
                "nominal_ratio": design / code.run(use.point(study.nominal)).outputs["N"],
            }
        )
    return pd.DataFrame(rows)


def tests_in_scope(paths: list[Path]) -> pd.DataFrame:
    """The physical tests within the limits of Eurocode 4's method, each once, with its prediction."""
    headings = ["width_mm", "depth_mm", "thickness_mm", "length_mm", "fc_MPa", "fy_MPa"]
    headings += ["ecc_top_mm", "ecc_bottom_mm", "N_test_kN"]
    tests = pd.concat(
        pd.DataFrame({"shape": table.texts("shape")} | {name: table.numbers(name) for name in headings})
        for table in map(read_table, paths)
    )
    rows = []
    for shape, width, depth, wall, length, fc, fy, *ends, load in tests.drop_duplicates().to_numpy().tolist():
        is_circular = shape == "circular"
        section = Section.circular(depth, wall) if is_circular else Section.rectangular(width, depth, wall)
        if not breaches(column := Column(section, length, fc, fy, eccentricities=tuple(ends))):
            group = group_of(is_circular, any(ends), length <= 4 * min(width, depth))
            rows.append({"group": group, "test": load, "predicted": float(resistance(column))})
    return pd.DataFrame(rows)


def by_group(calibration: dp.Calibration, paths: list[Path]) -> pd.DataFrame:
    """Annex D's γM* on the code's design resistance is the same kind of factor as the fitted one."""
    groups = by_column(calibration).groupby("group")
    table = groups.mean().assign(**{"least β": groups["least β"].min()})
    for group, tests in tests_in_scope(paths).groupby("group") if paths else ():
        basis = table.loc[group, ["cov_basic", "nominal_ratio"]]
        found = model_factors(tests["test"], tests["predicted"], **basis)
        table.loc[group, ["tests", "b", "Vδ", "Annex D"]] = (
            found.count,
            found.b,
            found.cov_error,
            found.nominal_partial_factor,
        )
        for warning in found.warnings:
            print(f"{group}: {warning}")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", type=Path, nargs="*")
    parser.add_argument("--out", type=Path, default=Path("results/eurocode4_calibration"))
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    study = dp.load_study(shipped("examples", "eurocode4_calibration.toml"))
    study = study.replace(calibrate=study.tables["calibrate"] | {"assumptions": {}})  # they are not checked
    calibration = dp.calibrate(study, out=given.out, workers=given.workers)
    print(f"{calibration.model_calls} runs, {calibration.new_model_calls} of them new")
    print(by_group(calibration, given.tests).round(3).to_string())
    with Session(given.out, workers=given.workers) as session:
        print(confirmations(calibration, session).round(3).to_string())


if __name__ == "__main__":
    main()
