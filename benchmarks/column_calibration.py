"""Fit the column models' five constants to physical tests, and measure their cross-validated error.

Run: python benchmarks/column_calibration.py TESTS.csv --store FILE [--write data/cft-model-error]

The models are linearised in the logarithms of the constants, on a coarse mesh, and the constants
fitted on that. Every test is then solved on the default mesh. To cross-validate, the fit is repeated
without each programme in turn, and that programme's predictions are moved along the linearisation.
The store makes the script resumable, and ``designpoint validate`` can share it.
"""

from __future__ import annotations

import argparse
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from designpoint.fe_models.calibration import CALIBRATED, Calibration
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.store import RunStore
from designpoint.validation.predictions import AnyColumn
from designpoint.validation.specimens import read_specimens

START = Calibration(in_place=1.1, dilatancy=0.53, buckling=2.15, compact=0.36, bow=0.0016)
COARSE = 0.5
DIFFERENCE = 0.1  # in the logarithm of each constant
SCATTER = 0.12  # residuals beyond this count linearly, so that no odd programme steers the fit
SLENDER_WEIGHT = 0.3  # the end conditions of slender tests are not recorded, and some were not pinned
AIM = 1.01  # of test/predicted: a little to the safe side
BIAS_WEIGHT = 5.0
RIDGE = 0.002  # holds a constant that the tests say little about


class Tests:
    def __init__(self, path: Path, store: RunStore) -> None:
        self.store = store
        self.specimens = read_specimens(path)
        columns = self.specimens.columns()
        self.table = pd.DataFrame([{"shape": c.shape, "group": c.group} | c.measures() for c in columns])
        self.programmes = self.specimens.cells["programme"].to_numpy()
        self.slender = (self.table["group"] == "slender").to_numpy()
        self.groups = self.table.groupby(["shape", "group"]).ngroup().to_numpy()
        # Tests of one programme share their errors, so n of them count as √n.
        repeats = self.table.groupby([self.groups, self.programmes])["shape"].transform("size").to_numpy()
        self.weights = np.where(self.slender, SLENDER_WEIGHT, 1.0) / np.sqrt(repeats)

    def residuals(self, logs: np.ndarray, refinement: float, chosen: np.ndarray) -> np.ndarray:
        """ln(test/predicted) of the chosen tests, with the constants exp(logs); NaN for a failed run."""
        model = AnyColumn(constants(logs), refinement)
        with Evaluator(model, store=self.store, workers=0, retries=0) as evaluator:
            runs = evaluator.runs(self.specimens.points[row] for row in np.flatnonzero(chosen))
        return np.log(
            self.specimens.test_loads[chosen] / [r.outputs["N"] if r.outputs else np.nan for r in runs]
        )

    def slopes(self, logs: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Derivatives of the residuals by the logarithms of the constants."""
        bears_on = {"buckling": self.table["shape"] == "rectangular", "bow": self.table["group"] != "stub"}
        slopes = np.zeros((len(residuals), len(logs)))
        for index, constant in enumerate(fields(Calibration)):
            chosen = np.asarray(bears_on.get(constant.name, np.full(len(residuals), True)))
            moved = self.residuals(logs + DIFFERENCE * np.eye(len(logs))[index], COARSE, chosen)
            slopes[chosen, index] = (moved - residuals[chosen]) / DIFFERENCE
        return np.nan_to_num(slopes)

    def step(self, residuals: np.ndarray, slopes: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The change of the logarithms that leaves the least scatter, and no bias by group."""
        used = used & np.isfinite(residuals)
        judged = [used & (self.groups == group) for group in np.unique(self.groups[used & ~self.slender])]

        def loss(change: np.ndarray) -> float:
            left = residuals + slopes @ change - np.log(AIM)
            scatter = np.average(np.hypot(SCATTER, left[used]), weights=self.weights[used])
            bias = np.mean([(np.exp(left[group]).mean() - 1) ** 2 for group in judged])
            return float(scatter + BIAS_WEIGHT * bias + RIDGE * change @ change)

        return minimize(loss, np.zeros(slopes.shape[1])).x

    def statistics(self, residuals: np.ndarray) -> pd.DataFrame:
        ratios = pd.Series(np.exp(residuals)).groupby([self.table["shape"], self.table["group"]])
        return ratios.agg(n="count", mean="mean", cov=lambda ratio: ratio.std() / ratio.mean()).round(3)

    def ranges(self) -> pd.DataFrame:
        measures = self.table.melt(["shape", "group"], var_name="measure")
        return measures.groupby(["shape", "group", "measure"])["value"].agg(low="min", high="max")


def constants(logs: np.ndarray) -> Calibration:
    return Calibration(*(float(f"{value:.4g}") for value in np.exp(logs)))


def calibrate(tests: Tests, write: Path | None) -> None:
    everything = np.full(len(tests.table), True)
    start = np.log(astuple(START))
    coarse = tests.residuals(start, COARSE, everything)
    slopes = tests.slopes(start, coarse)
    fitted = constants(start + tests.step(coarse, slopes, everything))
    print("Fitted:", fitted, "as shipped" if fitted == CALIBRATED else "NOT as shipped", flush=True)
    logs = np.log(astuple(fitted))
    left_out, folds = tests.residuals(logs, 1.0, everything), []
    print("Test/predicted:", tests.statistics(left_out), sep="\n")

    for programme in np.unique(tests.programmes):
        own = tests.programmes == programme
        folds.append(start + tests.step(coarse, slopes, ~own))
        left_out[own] += slopes[own] @ (folds[-1] - logs)
    print("Least over the folds:", constants(np.min(folds, axis=0)))
    print("Greatest over the folds:", constants(np.max(folds, axis=0)))
    print("With each programme left out of its own fit:", tests.statistics(left_out), sep="\n")
    if write:
        tests.statistics(left_out).to_csv(write / "model_error.csv")
        tests.ranges().to_csv(write / "tested_ranges.csv", float_format="%.4g")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tests", type=Path)
    parser.add_argument("--store", type=Path)
    parser.add_argument("--write", type=Path)
    arguments = parser.parse_args()
    with RunStore(arguments.store) as runs, threadpool_limits(1):
        calibrate(Tests(arguments.tests, runs), arguments.write)
