"""Fit the column models' constants to physical tests, and measure their cross-validated error.

Run: python benchmarks/column_calibration.py TESTS.csv... --duplicates FILE --store FILE [--write DIR]

Every test is solved with the shipped constants, and linearised in their logarithms. A robust fit with an
offset for each programme gives the next constants; repeat it until they stay put. To cross-validate,
the fit is repeated without each programme, whose predictions are moved along the linearisation.
The store makes the solves resumable, and ``designpoint validate`` can share it.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict, astuple, replace
from pathlib import Path

import numpy as np
import pandas as pd
from column_error import fit_error, variance_parts, within_programmes
from threadpoolctl import threadpool_limits

from designpoint.fe_models import cft
from designpoint.fe_models.calibration import CALIBRATED, Calibration
from designpoint.fe_models.column import Column
from designpoint.fe_models.fibre_laws import fibre_laws
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.fe_models.solid import interpolated_peak
from designpoint.runs.store import RunStore
from designpoint.validation.predictions import predict
from designpoint.validation.specimens import read_specimens

PRIOR = Calibration(1.1, 0.112, 10, 0.53, 0.1, 15, 0.04, 2.15, 0.36, 0.0014)
PRIOR_SPREAD = 0.4  # of each logarithm; it holds a constant that the tests say little about
SCALE, DEGREES = 0.08, 4  # of Student's t, for the programmes' offsets and for the tests about them
NUDGE = 1e-6
TRENDS = ("confinement", "side/thickness", "fc (MPa)", "length/least side")


def solved_tests(paths: list[Path], duplicates: Path | None, store: RunStore) -> pd.DataFrame:
    tables = []
    for path in paths:
        specimens = read_specimens(path)
        labels = {"column": specimens.columns(), "specimen": specimens.cells["specimen"]}
        tables.append(predict(specimens, store, workers=0).assign(**labels))
    tests = pd.concat(tables).dropna(subset="N_model_kN")
    print(f"{len(tests)} of {sum(map(len, tables))} tests are solved")
    if duplicates:
        again = pd.read_csv(duplicates, dtype=str).set_index(["programme_b", "specimen_b"]).index
        tests = tests[~tests.set_index(["programme", "specimen"]).index.isin(again)]
    return tests.reset_index(drop=True).assign(
        confinement=lambda t: [column.confinement for column in t["column"]],
        series=lambda t: t.groupby(["shape", "group", "programme"]).ngroup(),
        fitted=lambda t: np.log(t["N_test_kN"] / t["N_model_kN"]),
        ec4=lambda t: np.log(t["N_test_kN"] / t["N_ec4_kN"]),
    )


def slopes(column: Column) -> np.ndarray:
    """d ln N / d ln constant. A stub's are those of a slice of it, which lacks only the platens."""
    variants = [(column, replace(CALIBRATED, **{k: v * (1 + NUDGE)})) for k, v in asdict(CALIBRATED).items()]
    if column.group != "stub":
        solution = cft.solve(column, "member", variants=variants)
        return np.array(solution.changes or np.zeros(len(variants))) / solution.capacity / NUDGE
    walls = column.steel_area * np.array([1, 0] if column.circular else [column.width, column.depth])
    areas = np.array([column.core_area, *walls * column.steel_area / walls.sum()])
    peaks = []
    for variant in [(column, CALIBRATED), *variants]:
        laws = fibre_laws(*variant, like=(column, CALIBRATED))
        peaks.append(
            interpolated_peak(
                areas @ [laws[part].compression[:, 1] for part in (CORE, WIDTH_WALL, DEPTH_WALL)]
            )
        )
    return np.log(np.array(peaks[1:]) / peaks[0]) / NUDGE


def step(residuals: np.ndarray, jacobian: np.ndarray, series: np.ndarray) -> np.ndarray:
    """The change of the constants' logarithms, by reweighted least squares with the offsets eliminated."""
    pull = np.log(np.divide(astuple(PRIOR), astuple(CALIBRATED))) / PRIOR_SPREAD**2
    change, offsets = np.zeros(len(pull)), np.zeros(series.max() + 1)

    def weight(error: np.ndarray) -> np.ndarray:
        return (DEGREES + 1) / (DEGREES * SCALE**2 + error**2)

    for _ in range(25):
        weights = weight(residuals - jacobian @ change - offsets[series])
        totals = np.bincount(series, weights) + weight(offsets)
        *coupling, sums = (np.bincount(series, weights * values) for values in (*jacobian.T, residuals))
        shares = np.array(coupling) / totals
        matrix = (jacobian.T * weights) @ jacobian - shares @ np.transpose(coupling)
        matrix += np.eye(len(pull)) / PRIOR_SPREAD**2
        change = np.linalg.solve(matrix, jacobian.T @ (weights * residuals) - shares @ sums + pull)
        offsets = sums / totals - change @ shares
    return change


def cross_validate(tests: pd.DataFrame) -> np.ndarray:
    """Print the fit, and return ln(test/predicted) with each programme left out of its own."""
    jacobian = np.array([slopes(column) for column in tests["column"]])
    residuals, series = tests["fitted"].to_numpy(), tests["series"].to_numpy()
    left_out, folds = residuals.copy(), []
    for programme in tests["programme"].unique():
        own = (tests["programme"] == programme).to_numpy()
        folds.append(step(residuals[~own], jacobian[~own], series[~own]))
        left_out[own] -= jacobian[own] @ folds[-1]
    changes = {"shipped": 0, "fitted": step(residuals, jacobian, series)}
    changes |= {"least": np.min(folds, axis=0), "greatest": np.max(folds, axis=0)}
    shipped = pd.Series(asdict(CALIBRATED))
    print(pd.DataFrame({name: shipped * np.exp(change) for name, change in changes.items()}).round(5))
    return left_out


def statistics(rows: pd.DataFrame) -> pd.Series:
    found = {"n": len(rows)}
    for name in ("fitted", "left_out", "ec4"):
        ratios = np.exp(rows[name])
        found |= {f"{name} mean": ratios.mean(), f"{name} cov": ratios.std() / ratios.mean()}
    for name in ("left_out", "ec4"):
        found[f"{name} within"] = variance_parts(rows, name)[1]
    thirds = [pd.qcut(rows[measure].rank(method="first"), 3, labels=False) for measure in TRENDS]
    found["worst third"] = max(
        within_programmes(rows, "left_out").groupby(t).mean().abs().max() for t in thirds
    )
    return pd.Series(found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tests", type=Path, nargs="+")
    for option in ("--duplicates", "--store", "--write"):
        parser.add_argument(option, type=Path)
    arguments = parser.parse_args()
    with RunStore(arguments.store) as runs, threadpool_limits(1):
        table = solved_tests(arguments.tests, arguments.duplicates, runs)
        table["left_out"] = cross_validate(table)
        print(table.groupby(["shape", "group"]).apply(statistics).round(3).to_string())
        print(statistics(table).round(4).to_string())
        fit_error(table, arguments.write)
