"""The shipped model errors of the FE model and of Eurocode 4, from their residuals on physical tests.

Run: python benchmarks/column_error.py TESTS.csv... --duplicates FILE [--write DIR]

That command fits the error of Eurocode 4, which needs no FE run. ``column_calibration.py`` fits the error of
the FE model in the same way, from its cross-validated residuals.

One lognormal distribution serves all the groups of tests. It passes through their median and their 5 %
fractile. Tests that carried far too much, for example because their ends were not pinned, then do not
widen the lower tail.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.linear_model import QuantileRegressor
from sklearn.model_selection import GroupKFold, cross_val_predict

from designpoint.formulas.eurocode4.model import Eurocode4Model
from designpoint.validation.specimens import read_specimens

LOW = 0.05


def within_programmes(tests: pd.DataFrame, name: str) -> pd.Series:
    """A residual less the mean of its series: one programme's tests of one shape and group."""
    return tests[name] - tests.groupby("series")[name].transform("mean")


def variance_parts(tests: pd.DataFrame, name: str) -> tuple[float, float]:
    """Standard deviations between and within series, by one-way analysis of variance."""
    sizes, spread = tests.groupby("series").size(), within_programmes(tests, name)
    within = (spread**2).sum() / (len(tests) - len(sizes))
    explained = ((tests[name] - spread - tests[name].mean()) ** 2).sum() - (len(sizes) - 1) * within
    return np.sqrt(explained / (len(tests) - (sizes**2).sum() / len(tests))), np.sqrt(within)


def trend_gains(tests: pd.DataFrame, name: str, fractile: float) -> pd.Series:
    """How much better a trend in each measure places a fractile of new programmes, in standard errors."""
    residuals, programmes = tests[name], tests["programme"]
    measures = pd.DataFrame([column.measures() for column in tests["column"]])
    trends = np.log(measures + 0.05 * (measures.min() == 0)).assign(
        confinement=np.log(tests["confinement"]), circular=tests["shape"] == "circular"
    )

    def losses(trend: np.ndarray) -> pd.Series:
        line = QuantileRegressor(quantile=fractile, alpha=0)
        miss = residuals - cross_val_predict(
            line, trend[:, None], residuals, groups=programmes, cv=GroupKFold(5)
        )
        return (miss * (fractile - (miss < 0))).groupby(programmes).sum()

    constant = losses(np.zeros(len(tests)))
    gains = trends.apply(lambda trend: constant - losses(trend.to_numpy(dtype=float)))
    return gains.mean() / gains.sem()


def fitted_distribution(tests: pd.DataFrame, name: str) -> pd.DataFrame:
    """Print the checks of the fit to the column ``name`` of ln(test/predicted), and return its one row."""
    residuals = tests[name]
    print("Gain of a trend, which should reach 2 to be kept:")
    print(pd.DataFrame({fractile: trend_gains(tests, name, fractile) for fractile in (0.5, LOW)}).round(1))
    others = {one: residuals[tests["programme"] != one].quantile(LOW) for one in tests["programme"].unique()}
    below = residuals < tests["programme"].map(others)
    print(f"Below the 5 % fractile of the other programmes: {below.mean():.3f}")
    print(below.groupby([tests["shape"], tests["group"]]).mean().round(3).to_string())

    spread = (residuals.quantile(LOW) - residuals.median()) / norm.ppf(LOW)
    between, within = variance_parts(tests, name)
    counts = {"tests": len(tests), "programmes": tests["programme"].nunique()}
    fit = {"median": np.exp(residuals.median()), "log_std": spread, "between": between, "within": within}
    error = pd.DataFrame([counts | fit]).round(3)
    print(error.to_string(index=False))
    far_below = residuals < residuals.median() + norm.ppf(0.01) * spread
    print(f"Below the fitted 1 % fractile: {far_below.mean():.3f}")
    return error


def fit_error(tests: pd.DataFrame, write: Path | None) -> None:
    """The error of the FE model, and the ranges of the tests."""
    error = fitted_distribution(tests, "left_out")
    if write:
        write.mkdir(parents=True, exist_ok=True)
        error.to_csv(write / "model_error.csv", index=False)
        measures = tests[["shape", "group", *tests["column"][0].measures()]].melt(
            ["shape", "group"], var_name="measure"
        )
        ranges = measures.groupby(["shape", "group", "measure"])["value"].agg(low="min", high="max")
        ranges.loc[(slice(None), slice(None), "eccentricity/depth"), "low"] = (
            0  # the concentric tests lie there
        )
        ranges.to_csv(write / "tested_ranges.csv", float_format="%.4g")


def eurocode4_residuals(paths: list[Path], duplicates: Path | None) -> pd.DataFrame:
    """Eurocode 4 was not fitted to these tests, so its residuals need no cross-validation."""
    tables = []
    for specimens in map(read_specimens, paths):
        predicted = [Eurocode4Model(point).run(point).outputs["N"] for point in specimens.points]
        residuals = np.log(specimens.test_loads / predicted)
        tables.append(
            specimens.cells[["programme", "specimen"]].assign(column=specimens.columns(), ec4=residuals)
        )
    tests = pd.concat(tables)
    if duplicates:
        again = pd.read_csv(duplicates, dtype=str).set_index(["programme_b", "specimen_b"]).index
        tests = tests[~tests.set_index(["programme", "specimen"]).index.isin(again)]
    names = ("shape", "group", "confinement")
    tests = tests.assign(**{name: [getattr(column, name) for column in tests["column"]] for name in names})
    return tests.assign(series=tests.groupby(["shape", "group", "programme"]).ngroup()).reset_index(drop=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tests", type=Path, nargs="+")
    for option in ("--duplicates", "--write"):
        parser.add_argument(option, type=Path)
    arguments = parser.parse_args()
    table = eurocode4_residuals(arguments.tests, arguments.duplicates)
    print(np.exp(table.groupby(["shape", "group"])["ec4"].quantile([LOW, 0.5]).unstack()).round(3))
    error = fitted_distribution(table, "ec4")
    if arguments.write:
        error.to_csv(arguments.write / "eurocode4_error.csv", index=False)
