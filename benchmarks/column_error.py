"""The shipped model error, from the cross-validated residuals of ``column_calibration.py``.

One lognormal serves all the groups. It passes through the median and the 5 % fractile of the tests, so
those that carried far too much, as with ends that were not pinned, do not set the lower tail.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.linear_model import QuantileRegressor
from sklearn.model_selection import GroupKFold, cross_val_predict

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


def trend_gains(tests: pd.DataFrame, fractile: float) -> pd.Series:
    """How much better a trend in each measure places a fractile of new programmes, in standard errors."""
    residuals, programmes = tests["left_out"], tests["programme"]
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


def fit_error(tests: pd.DataFrame, write: Path | None) -> None:
    residuals = tests["left_out"]
    print("Gain of a trend, which should reach 2 to be kept:")
    print(pd.DataFrame({fractile: trend_gains(tests, fractile) for fractile in (0.5, LOW)}).round(1))
    others = {
        name: residuals[tests["programme"] != name].quantile(LOW) for name in tests["programme"].unique()
    }
    below = residuals < tests["programme"].map(others)
    print(f"Below the 5 % fractile of the other programmes: {below.mean():.3f}")
    print(below.groupby([tests["shape"], tests["group"]]).mean().round(3).to_string())

    spread = (residuals.quantile(LOW) - residuals.median()) / norm.ppf(LOW)
    between, within = variance_parts(tests, "left_out")
    counts = {"tests": len(tests), "programmes": tests["programme"].nunique()}
    law = {"median": np.exp(residuals.median()), "log_std": spread, "between": between, "within": within}
    error = pd.DataFrame([counts | law]).round(3)
    print(error.to_string(index=False))
    far_below = residuals < residuals.median() + norm.ppf(0.01) * spread
    print(f"Below the law's 1 % fractile: {far_below.mean():.3f}")
    if write:
        error.to_csv(write / "model_error.csv", index=False)
        measures = tests[["shape", "group", *tests["column"][0].measures()]].melt(
            ["shape", "group"], var_name="measure"
        )
        ranges = measures.groupby(["shape", "group", "measure"])["value"].agg(low="min", high="max")
        ranges.loc[(slice(None), slice(None), "eccentricity/depth"), "low"] = (
            0  # the concentric tests lie there
        )
        ranges.to_csv(write / "tested_ranges.csv", float_format="%.4g")
