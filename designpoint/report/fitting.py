"""Tables and plots of distributions fitted to a sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure
from designpoint.probability.fitting import Fit, Fractile, Goodness
from designpoint.probability.fitting.bootstrap import MOST_VALUES
from designpoint.report.page import Page

_FIT_COLUMNS = ["distribution", "parameters", "mean", "std", "aic"]
_FITS_PLOTTED = 4
_MOST_POINTS = 400
_MOST_BARS = 60


def sample_summary(sample: Floats) -> dict[str, float]:
    """The standard deviation has the divisor n − 1."""
    mean, std = sample.mean(), sample.std(ddof=1)
    return {
        "count": len(sample),
        "mean": mean,
        "std": std,
        "cov": std / abs(mean) if mean else np.nan,
        "median": float(np.median(sample)),
        "minimum": sample.min(),
        "maximum": sample.max(),
    }


def fit_summary(fit: Fit) -> dict[str, float]:
    """A sample that is censored, or in classes, has no mean or deviation of its own."""
    if fit.censored is None and fit.widths is None:
        return sample_summary(fit.sample)
    bounds = {"lower bounds": int((fit.sides > 0).sum()), "upper bounds": int((fit.sides < 0).sum())}
    ends = np.array(fit.observed.ends)
    extent: dict[str, float] = {
        "minimum": ends[np.isfinite(ends)].min(),
        "maximum": ends[np.isfinite(ends)].max(),
    }
    return {"count": len(fit.sample), **{key: count for key, count in bounds.items() if count}, **extent}


def fractiles_table(found: Sequence[Fractile]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, found))


def fractiles_caption(distribution: str, confidence: float) -> str:
    return (
        f"The fractiles of the {distribution} distribution. With {100 * confidence:g} % confidence the true "
        "fractile lies above 'low', and with the same confidence below 'high'.\n"
        "A new value falls below 'predictive' with the stated probability."
    )


def add_fractiles(
    page: Page, label: str, distribution: str, found: Sequence[Fractile], confidence: float
) -> None:
    page.table(fractiles_table(found), f"{label} fractiles", fractiles_caption(distribution, confidence))


def fits_table(fits: Sequence[Fit], tests: Sequence[Goodness]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "distribution": fit.distribution,
            "parameters": parameters_text(fit),
            "mean": fit.marginal.mean,
            "std": fit.marginal.std,
            "aic": fit.aic,
            "chi2": test.chi_square.value,
            "chi2_p": test.chi_square.p,
            "ks": test.kolmogorov_smirnov.value,
            "ks_p": test.kolmogorov_smirnov.p,
            "ad": test.anderson_darling.value,
            "ad_p": test.anderson_darling.p,
            "verdict": "rejected" if test.rejected else "not rejected",
        }
        for fit, test in zip(fits, tests, strict=True)
    )


def parameters_text(fit: Fit) -> str:
    """The parameters as a study file writes them."""
    return ", ".join(f"{key} = {value:.7g}" for key, value in fit.parameters.items())


def add_fits(page: Page, label: str, fits: Sequence[Fit], tests: Sequence[Goodness]) -> None:
    """The summary, the ranking and the plots of one sample's fits, which come best first."""
    page.table(
        pd.DataFrame([fit_summary(fits[0])]),
        f"{label} summary",
        "The sample. Its standard deviation has the divisor n − 1.",
    )
    caption = (
        f"χ² has {tests[0].classes} equally likely "
        "classes. Each p allows for the fitted parameters and for rounding. The verdict is that of "
        "Anderson–Darling (ad) at 5 %."
    )
    if len(fits[0].sample) > MOST_VALUES:
        caption += f" The three tests take {MOST_VALUES} of the values, drawn at random."
    table = fits_table(fits, tests)
    of_fits = (
        f"The distributions, fitted by {fits[0].method} and ranked by AIC. The mean and the standard "
        "deviation are those of each distribution, so they can differ from those of the sample."
    )
    page.table(table[_FIT_COLUMNS], f"{label} fits", of_fits)
    page.table(table.drop(columns=_FIT_COLUMNS[1:]), f"{label} tests", caption)
    page.figure(
        (fits_figure if fits[0].widths is None else _classes_figure)(label, fits[:_FITS_PLOTTED]),
        f"{label} density and quantiles",
        "The best distributions. In the Q–Q plot on the right, a good fit lies along the diagonal.",
    )


def fits_figure(label: str, fits: Sequence[Fit]) -> Figure:
    """Censored values are not drawn, but they count in the bars' heights and in the others' ranks."""
    sample, is_exact = fits[0].sample, fits[0].sides == 0
    exact, z = sample[is_exact], ndtri(_plotting_positions(fits[0].sides)[is_exact])
    figure, (density, quantiles) = new_figure(1, 2)
    heights, edges = np.histogram(exact, _bin_edges(exact))
    density.stairs(heights / np.diff(edges) / len(sample), edges, fill=True, color="0.85")
    margin = 0.15 * np.ptp(sample)
    x = np.linspace(sample[0] - margin, sample[-1] + margin, 300)
    # Thinned evenly in z, so that a long sample keeps its tails.
    shown = np.unique(np.searchsorted(z, np.linspace(z[0], z[-1], _MOST_POINTS)))
    for fit in fits:
        (line,) = density.plot(x, np.exp(fit.log_density(x)), label=fit.distribution)
        quantiles.plot(fit.marginal.to_physical(z[shown]), exact[shown], ".", ms=4, color=line.get_color())
    if not is_exact.all():
        bounds = np.unique(sample[~is_exact])[:_MOST_POINTS]
        density.plot(bounds, 0 * bounds, "|", color="0.2", ms=12, clip_on=False, label="censored")
    quantiles.axline((exact[0], exact[0]), slope=1, color="0.3", lw=0.8)
    density.set(xlabel=literal(label), ylabel="density")
    density.legend(frameon=False)
    quantiles.set(xlabel="quantile of the distribution", ylabel=literal(f"observed {label}"))
    return figure


def _classes_figure(label: str, fits: Sequence[Fit]) -> Figure:
    """A bar for each class. The share of the values below is known only at the ends of the classes."""
    (lower, upper), count = fits[0].observed.ends, len(fits[0].sample)
    ends = np.unique([lower, upper])
    ends = ends[np.isfinite(ends)]
    ends = ends[np.diff(ends, prepend=-np.inf) > 1e-9 * np.ptp(ends)]
    ends = ends[np.unique(np.linspace(0, len(ends) - 1, _MOST_BARS).round().astype(int))]
    (starts, stops), repeats = np.unique([lower, upper], axis=1, return_counts=True)
    with np.errstate(all="ignore"):  # a value is spread evenly over its class
        passed = ((ends[:, None] - starts) / (stops - starts)).clip(0, 1)
    below = np.where(stops <= ends[:, None], 1.0, np.nan_to_num(passed)) @ repeats / count
    figure, (density, quantiles) = new_figure(1, 2)
    density.stairs(np.diff(below) / np.diff(ends), ends, fill=True, color="0.85")
    inner = (below > 0.1 / count) & (below < 1 - 0.1 / count)
    x = np.unique(np.linspace(ends[:-1], ends[1:], 40))
    for fit in fits:
        (line,) = density.plot(x, np.exp(fit.log_density(x)), label=fit.distribution)
        quantiles.plot(
            fit.marginal.to_physical(ndtri(below[inner])), ends[inner], "o", ms=4, color=line.get_color()
        )
    quantiles.plot(ends[inner], ends[inner], color="0.3", lw=0.8)
    if ends[0] >= 0 and np.diff(ends).max() > 30 * np.diff(ends).min():
        density.set_xscale("symlog", linthresh=ends[1])
        quantiles.set(xscale="log", yscale="log")
    density.set(xlabel=literal(label), ylabel="density", ylim=(0, 2 * (np.diff(below) / np.diff(ends)).max()))
    density.legend(frameon=False)
    quantiles.set(xlabel="quantile of the distribution", ylabel=literal(f"end of a class of {label}"))
    return figure


def _bin_edges(values: Floats) -> Floats:
    """Values in classes get a bar each; bars of another width would alternate between one class and two."""
    distinct, bins = np.unique(values), min(round(2 * len(values) ** (1 / 3)), 60)
    steps = np.diff(distinct)
    if len(distinct) <= 2 * bins and np.ptp(steps) < 1e-6 * steps[0]:
        return np.append(distinct, distinct[-1] + steps[0]) - steps[0] / 2
    return np.linspace(distinct[0], distinct[-1], bins + 1)


def _plotting_positions(sides: Floats) -> Floats:
    """Kaplan and Meier's estimate at the middle of each step, which is (i − ½)/n if none is censored.

    An upper bound keeps its rank, as suits a limit of detection.
    """
    surviving = np.cumprod(1 - (sides <= 0) / np.arange(len(sides), 0, -1))
    return 1 - (surviving + np.append(1.0, surviving[:-1])) / 2
