"""Values in classes, the GEV distribution, and the meaning of a column of marks."""

import numpy as np
import pytest
from scipy import stats

from designpoint.errors import InputError
from designpoint.probability.fitting import fit_distribution, fractiles, goodness_of_fit
from designpoint.study.fitted_variable import fitted_variable
from designpoint.study.measurements import read_measurements
from designpoint.tables import read_table

EDGES, COUNTS = np.array([0, 10, 100, 1000, 10_000]), [3, 46, 227, 24]


def in_classes(edges, counts, distribution="weibull", **options):
    middles = (edges[1:] + edges[:-1]) / 2
    return fit_distribution(middles, distribution, counts=counts, widths=np.diff(edges), **options)


def measured(tmp_path, text, **columns):
    (tmp_path / "data.csv").write_text(text)
    return read_measurements(read_table(tmp_path / "data.csv"), "life", **columns)


@pytest.mark.parametrize(("name", "family"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)])
def test_wide_classes_have_the_likelihood_of_their_intervals(name, family):
    data = stats.CensoredData.interval_censored(np.repeat(EDGES[:-1], COUNTS), np.repeat(EDGES[1:], COUNTS))
    expected, fit = family(*family.fit(data, 1, floc=0, scale=300)), in_classes(EDGES, COUNTS, name)
    assert fit.log_likelihood == pytest.approx(COUNTS @ np.log(np.diff(expected.cdf(EDGES))), abs=1e-4)
    (found,) = fractiles(fit, [0.05])
    assert (
        found.low < found.estimate == pytest.approx(expected.ppf(0.05), rel=1e-3)
        and found.estimate < found.high
    )
    assert goodness_of_fit(fit).rejected == (name == "lognormal")  # they were drawn from a Weibull


def test_bounds_from_classes_agree_with_the_fisher_information():
    edges, count = np.array([0, 50, 200, 600, 1500, 10_000]), 400

    def shares(log_fractile, shape):
        return np.diff(1 - 0.95 ** (edges / np.exp(log_fractile)) ** shape)

    slopes = np.array([shares(3.6 + 1e-6, 1.2), shares(3.6, 1.2 + 1e-6)]) / 1e-6 - shares(3.6, 1.2) / 1e-6
    error = np.linalg.inv(count * slopes / shares(3.6, 1.2) @ slopes.T)[0, 0] ** 0.5
    (found,) = fractiles(in_classes(edges, np.round(count * shares(3.6, 1.2))), [0.05], 0.84)
    assert np.log([found.low, found.high]) == pytest.approx([3.6 - error, 3.6 + error], abs=0.25 * error)


def test_overlapping_intervals_and_exact_values_together():
    generator = np.random.default_rng(1)
    lives, widths = generator.normal(50, 8, 60), generator.choice([0, 10, 20], 60)
    middles = lives + widths * generator.uniform(-0.5, 0.5, 60)
    data = stats.CensoredData.interval_censored(middles - widths / 2, middles + widths / 2)
    fit = fit_distribution(middles, "normal", widths=widths)
    assert (fit.marginal.mean, fit.marginal.std) == pytest.approx(stats.norm.fit(data), rel=1e-4)
    assert not goodness_of_fit(fit, replicates=39).rejected


def test_a_study_fits_open_classes_and_refuses_the_middles_of_wide_ones(tmp_path):
    (tmp_path / "lives.csv").write_text("life,count\n<10,3\n10-100,46\n100-1000,227\n>1000,24\n")
    keys = {"data": "lives.csv", "counts": "count", "distribution": "weibull"}
    dist, _, warnings = fitted_variable(keys, tmp_path)
    assert (dist.shape, dist.scale) == pytest.approx((1.159, 448.4), rel=1e-3) and not warnings
    with pytest.raises(InputError, match="too wide"):
        in_classes(EDGES, COUNTS, method="moments")
    with pytest.raises(InputError, match="3 different classes"):
        in_classes(EDGES, [0, 46, 227, 0])


def test_classes_of_rounded_values_meet_halfway(tmp_path):
    assert set(measured(tmp_path, "life,n\n10-19,3\n20-29,8\n30-39,4\n", counts="n").widths) == {10}


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.25])
def test_the_gev_agrees_with_scipy(shape):
    values = stats.genextreme(-shape, 25, 4).rvs(80, random_state=2)
    c, location, scale = stats.genextreme.fit(values, -shape, loc=25, scale=4)
    fit = fit_distribution(values, "GEV")
    assert fit.parameters == pytest.approx({"location": location, "scale": scale, "shape": -c}, abs=1e-3)
    assert fit.aic == pytest.approx(6 + 2 * stats.genextreme.nnlf((c, location, scale), values), abs=1e-3)
    assert not goodness_of_fit(fit, replicates=39).rejected


@pytest.mark.parametrize(
    "heading", ["event_observed", "status", "flag", "not_censored", "censored (1=failed)"]
)
def test_an_ambiguous_column_of_marks_needs_its_meaning(tmp_path, heading):
    text = f"life,{heading}\n100,1\n200,0\n300,1\n"
    with pytest.raises(InputError, match="which of these marks a run-out"):
        measured(tmp_path, text, censored=heading)
    assert measured(tmp_path, text, censored=f"{heading}=0").censored.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="no cell"):
        measured(tmp_path, text, censored=f"{heading}=2")


@pytest.mark.parametrize(
    ("heading", "cells", "side"),
    [("Run-out", ("", "x"), 1), ("status", ("failed", "runout"), 1), ("left_censored", ("0", "1"), -1)],
)
def test_a_plain_column_of_marks_needs_no_more(tmp_path, heading, cells, side):
    text = f"life,{heading}\n100,{cells[0]}\n200,{cells[1]}\n"
    assert measured(tmp_path, text, censored=heading).censored.tolist() == [0, side]
