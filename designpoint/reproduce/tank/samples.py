"""The two samples of the thesis, and the distributions that fit them."""

from __future__ import annotations

from designpoint.probability.distributions import Gumbel
from designpoint.probability.fitting import fit_distribution, goodness_of_fit, rank_distributions
from designpoint.report.fitting import add_fits, sample_summary
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.resources import shipped
from designpoint.tables import read_table

_DISTRIBUTIONS = ("normal", "lognormal", "gumbel")
_PRINTED = {
    "concrete strength": {
        "count": 121, "mean": 22.82, "std": 2.67, "cov": 0.12, "median": 22.60, "minimum": 14.57,
        "maximum": 30.59, "mu_log": 3.12, "sigma_log": 0.12, "Gumbel location": 21.06, "Gumbel scale": 2.08,
    },
    "wind speed": {
        "count": 180, "mean": 30.49, "std": 8.14, "cov": 0.27, "median": 30.0, "minimum": 13.0,
        "maximum": 56.0, "mu_log": 3.38, "sigma_log": 0.26, "Gumbel location": 26.96, "Gumbel scale": 6.34,
    },
}  # fmt: skip
_PRINTED_VERDICTS = {
    "concrete strength": ("accepted (χ² 4.73)", "accepted (χ² 1.55)", "accepted (χ² 4.84)"),
    "wind speed": ("accepted (χ² 5.67)", "accepted (χ² 6.54)", "rejected (χ² 13.91)"),
}


def add_samples(page: Page, comparison: Comparison) -> None:
    page.heading("The two samples")
    page.text(
        "The statistics of both samples are reproduced. Three fitted parameters differ from the printed "
        "ones by 0.5 to 6 %: the two Gumbel locations and the wind's sigma_log. The thesis's χ² values "
        "cannot be repeated, since each compares the data with one random sample instead of the expected "
        "counts. Our tests support its choice of the normal distribution for both quantities. They reject "
        "the Gumbel distribution for both, but the thesis rejects it only for the wind."
    )
    for label, printed in _PRINTED.items():
        table = read_table(shipped("data", "tank", f"{label.replace(' ', '_')}.csv"))
        sample = table.numbers(table.columns[0])
        summary = sample_summary(sample)
        gumbel = Gumbel.from_moments(summary["mean"], summary["std"])
        computed = summary | dict(fit_distribution(sample, "lognormal").parameters)
        computed |= {"Gumbel location": gumbel.location, "Gumbel scale": gumbel.scale}
        for name, value in printed.items():
            remark = "by moments" if "Gumbel" in name else "by likelihood" if "_log" in name else ""
            comparison.add(f"{label}: {name}", value, float(computed[name]), remark)

        fits = rank_distributions(sample)
        tests = {fit.distribution: goodness_of_fit(fit) for fit in fits}
        for name, verdict in zip(_DISTRIBUTIONS, _PRINTED_VERDICTS[label], strict=True):
            test = tests[name]
            remark = f"χ² p = {test.chi_square.p:.3f}, Anderson–Darling p = {test.anderson_darling.p:.3f}"
            comparison.add(
                f"{label}: {name} distribution", verdict, "rejected" if test.rejected else "accepted", remark
            )
        page.heading(label.capitalize(), level=3)
        add_fits(page, label, fits, list(tests.values()))
