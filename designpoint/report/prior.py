"""The table and the plot of a prior that tests have updated."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.special import ndtr

from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure
from designpoint.probability.fitting import Posterior, Prior
from designpoint.probability.fitting.posterior import prediction_factor
from designpoint.report.page import Page


def update_table(values: Floats, prior: Prior, known: Posterior) -> pd.DataFrame:
    before, y = Posterior.before_tests(prior, known.distribution), known.scaled(values)
    rows = [
        ("prior", before.mean, before.std, before.n, before.nu),
        ("tests", y.mean(), y.std(ddof=1) if len(y) > 1 else math.nan, len(y), len(y) - 1),
        ("updated", known.mean, known.std, known.n, known.nu),
    ]
    moments = ["mu_log", "sigma_log"] if known.distribution == "lognormal" else ["mean", "std"]
    return pd.DataFrame(rows, columns=["source", *moments, "n", "nu"])


def update_caption(known: Posterior) -> str:
    return (
        f"The {known.distribution} distribution. Its mean has the weight of n tests, and its standard "
        "deviation has nu degrees of freedom."
    )


def add_update(page: Page, label: str, values: Floats, prior: Prior, known: Posterior) -> None:
    page.table(update_table(values, prior, known), f"{label} update", update_caption(known))
    figure, axes = new_figure()
    p = ndtr(np.linspace(-2.5, 2.5, 200))
    for name, state in (("prior", Posterior.before_tests(prior, known.distribution)), ("updated", known)):
        if state.n and state.nu >= 2:  # a vaguer prior would run off the plot
            axes.plot(state.at(prediction_factor(p, state.n, state.nu)), p, label=name)
    axes.plot(values, (np.arange(len(values)) + 0.5) / len(values), "o", color="0.3", ms=4, label="tests")
    axes.set(xlabel=literal(label), ylabel="probability that a new value is lower")
    axes.legend(frameon=False)
    page.figure(
        figure, f"{label} before and after", "The distribution of a new value, before and after the tests."
    )
